//! Finds values that make an unknown, such as `put.key == model.front()`, true or false.
//!
//! There is no solver. Likely values are derived from the two sides of the comparison, and each is tried.

use std::borrow::Cow;

use cdl_core::__private::description::{Automaton, Operand};
use cdl_core::__private::monitor::{ABSENT, Fact, Facts, byte_len};
use rustc_hash::FxHashMap;

use super::history::MessagePlace;
use super::memory::sample;
use super::repair::Repair;
use super::values::has_containers;
use crate::judge::setup::Value;
use crate::judge::step::RawStep;

/// If the user listed at most this many values for an action, all are tried.
const MAX_LISTED: usize = 256;

/// If an unknown reads more scalars of one attempt than this, as of an array, each gets only a few trials.
const MAX_SEARCHED_SCALARS: u32 = 4;

/// An unknown whose truth the generated parties can change.
pub(super) struct Controllable {
    pub fact: Fact,
    /// The generated attempts that the unknown reads.
    inputs: Facts,
    /// Whether an input has text, an `Option` or an array, which can be read by length, field or index.
    reads_indirectly: bool,
    /// A bit for the index of each scalar that the unknown may read, of any of its inputs.
    scalars: u64,
}

impl Controllable {
    /// The unknowns that read one of the `open` attempts.
    pub fn all(automaton: Automaton<'_>, open: Facts) -> Vec<Self> {
        let all = automaton.unknowns().map(|fact| {
            let inputs = automaton.attempts_under(automaton.unknown(fact).operand).all & open;
            let reads_indirectly =
                inputs.iter().any(|input| has_containers(&automaton.value_type(input.position())));
            let read =
                inputs.iter().fold(0, |all, input| all | scalars_read(automaton, fact, input));
            let scalars = if reads_indirectly { u64::MAX } else { read };
            Self { fact, inputs, reads_indirectly, scalars }
        });
        all.filter(|unknown| !unknown.inputs.is_empty()).collect()
    }
}

/// The truth values that a repair aims for.
pub(super) struct WantedFacts {
    /// The facts that matter.
    pub decided: Facts,
    /// The facts that should be true.
    pub truth: Facts,
}

/// The best of the steps that were tried so far.
struct BestTrial {
    /// The attempts and the unknowns that count toward the score, if they are as wanted.
    scored: Facts,
    found: Option<(usize, RawStep)>,
    /// Whether all of those facts are as wanted, so that no later trial can be better.
    is_perfect: bool,
}

impl<'a> Repair<'_, 'a> {
    /// Changes the step so that `unknown` is as wanted, along with as many other wanted facts as possible.
    /// Returns whether it could.
    pub(super) fn set_unknown(&mut self, unknown: &Controllable, wanted: &WantedFacts) -> bool {
        let truth = wanted.truth.contains(unknown.fact);
        let is_set = |repair: &Self, trial: &RawStep| repair.is_true(unknown.fact, trial) == truth;
        if is_set(self, self.step) || self.adopt_best_trial(unknown, wanted, is_set) {
            return true;
        } else if !unknown.reads_indirectly {
            return false;
        }
        // A side may be absent, because an index is out of range or a text is not sent. No one change can
        // then set the unknown, so a first change only gives both sides a value.
        let before = self.step.clone();
        for attempt in (unknown.inputs & !before.attempts).iter() {
            self.generator.values.attempt(attempt, self.step, self.context, self.rng);
        }
        let has_sides =
            |repair: &Self, trial: &RawStep| repair.sides(unknown.fact, trial).len() == 2;
        let is_done = self.adopt_best_trial(unknown, wanted, has_sides)
            && self.adopt_best_trial(unknown, wanted, is_set);
        if !is_done {
            *self.step = before;
        }
        is_done
    }

    fn is_true(&self, unknown: Fact, mut step: &RawStep) -> bool {
        let step = &mut self.context.bindings.over(&mut step);
        self.monitor.automaton().is_true(unknown, step, self.context.cells)
    }

    /// Tries changes to the inputs of `unknown`. Of the trials that `is_good` accepts, the first with the
    /// most facts as wanted becomes the step. Returns whether there was one.
    fn adopt_best_trial(
        &mut self,
        unknown: &Controllable,
        wanted: &WantedFacts,
        is_good: impl Fn(&Self, &RawStep) -> bool,
    ) -> bool {
        let (context, inputs) = (self.context, unknown.inputs);
        let (mut scored, mut scalars) = (inputs & wanted.decided, unknown.scalars);
        for other in &self.generator.controllable {
            if wanted.decided.contains(other.fact) && !(other.inputs & inputs).is_empty() {
                scored.set(other.fact, true);
                scalars |= other.scalars;
            }
        }
        let mut best = BestTrial { scored, found: None, is_perfect: false };
        let consider = |repair: &Self, trial: &RawStep, best: &mut BestTrial| {
            if !best.is_perfect && is_good(repair, trial) {
                repair.score(trial, wanted, best);
            }
        };
        let mut order: Vec<Fact> = inputs.iter().collect();
        self.rng.shuffle(&mut order);
        for &attempt in &order {
            // The values are drawn even if none will be tried, because a seed must keep its runs.
            let values = self.candidates(unknown.fact, attempt);
            let mut indices = Vec::from_iter(0..values.len() as u32);
            self.rng.shuffle(&mut indices);
            if let Cow::Borrowed(listed) = values {
                let groups = self.cache.value_groups.entry((attempt, scalars));
                groups.or_insert_with(|| ValueGroups::new(listed, scalars)).thin_out(&mut indices);
            }
            let mut trial = self.step.clone();
            // The first of the best trials wins, so an attempt is added or dropped only if that is better.
            let is_attempted = trial.attempts.contains(attempt);
            if !is_attempted {
                consider(self, &trial, &mut best);
            }
            for index in indices {
                if best.is_perfect {
                    break;
                }
                trial.set_value(attempt, values[index as usize].iter().copied());
                consider(self, &trial, &mut best);
            }
            if is_attempted {
                trial.set(attempt, ABSENT);
                consider(self, &trial, &mut best);
            }
        }
        // Two trials change all the inputs at once: to what they were in the last step, and to zero.
        if !best.is_perfect {
            let mut trial = self.step.part(!inputs, !inputs);
            trial.add(&context.last_step.part(inputs, inputs));
            consider(self, &trial, &mut best);
            let zeros = RawStep::from(inputs);
            for &attempt in &order {
                if let Some(value) = self.generator.values.with_scalar(&zeros, attempt, 0) {
                    trial.set_value(attempt, value);
                }
            }
            consider(self, &trial, &mut best);
        }
        best.found.map(|(_, step)| *self.step = step).is_some()
    }

    /// Makes `trial` the `best` if it has more facts as wanted.
    fn score(&self, trial: &RawStep, wanted: &WantedFacts, best: &mut BestTrial) {
        let (mut score, mut is_perfect) = (0, true);
        for fact in best.scored.iter() {
            let is_attempt = fact.party().is_some();
            let truth =
                if is_attempt { trial.attempts.contains(fact) } else { self.is_true(fact, trial) };
            score += usize::from(truth == wanted.truth.contains(fact));
            is_perfect &= truth == wanted.truth.contains(fact);
        }
        if best.found.as_ref().is_none_or(|&(best_score, _)| best_score < score) {
            (best.found, best.is_perfect) = (Some((score, trial.clone())), is_perfect);
        }
    }

    /// The values to try for an `attempt` that `unknown` reads. They are borrowed if they are the user's list.
    fn candidates(&mut self, unknown: Fact, attempt: Fact) -> Cow<'a, [Value]> {
        let values = &self.generator.values;
        let mut base = self.step.clone();
        if !base.attempts.contains(attempt) {
            values.attempt(attempt, &mut base, self.context, self.rng);
        }
        match values.listed(attempt) {
            Some(listed) if listed.len() <= MAX_LISTED => listed.into(),
            _ => self.derived_values(unknown, attempt, &base).into(),
        }
    }

    /// Variations on the value that `base` has for `attempt`, each with one scalar or one message changed.
    fn derived_values(&mut self, unknown: Fact, attempt: Fact, base: &RawStep) -> Vec<Value> {
        let (values, context) = (&self.generator.values, self.context);
        let mut found = Vec::new();
        let read = scalars_read(*self.monitor.automaton(), unknown, attempt);
        let is_large =
            read.count_ones() > MAX_SEARCHED_SCALARS && has_containers(values.type_of(attempt));
        for index in (0..64).filter(|index| read >> index & 1 != 0) {
            let scalar = attempt.scalar(index);
            let candidates = if is_large {
                let sides = self.sides(unknown, self.step).into_iter().flat_map(neighbours);
                sides.chain([values.draw(scalar, context, self.rng)]).collect()
            } else {
                self.scalar_candidates(unknown, scalar)
            };
            found.extend(
                candidates.into_iter().filter_map(|new| values.with_scalar(base, scalar, new)),
            );
        }
        let last = context.last_step;
        found.extend(last.attempts.contains(attempt).then(|| values.value_in(last, attempt)));
        if values.listed(attempt).is_none() {
            found.extend(self.equal_to_other_side(unknown, attempt, base));
        }
        for &place in values.repeatable.iter().filter(|place| place.attempt == attempt) {
            let mut wholes = self.remembered(unknown);
            wholes.extend(self.sides(unknown, self.step));
            found.extend(
                wholes
                    .into_iter()
                    .filter_map(|whole| values.with_message(base, place, whole, context.history)),
            );
        }
        let of = values.type_of(attempt);
        let options = (0..of.count).filter(|&index| of.starts_option(index));
        found.extend(
            options.filter_map(|index| values.with_scalar(base, attempt.scalar(index), ABSENT)),
        );
        found.push(values.value_in(base, attempt));
        found
    }

    fn evaluate(&self, operand: Operand, mut step: &RawStep) -> Option<i128> {
        let step = &mut self.context.bindings.over(&mut step);
        self.monitor.automaton().value_of(operand, step, self.context.cells)
    }

    /// If one side of `unknown` is several fields of `attempt` at once, the value that equals the other side.
    fn equal_to_other_side(&self, unknown: Fact, attempt: Fact, step: &RawStep) -> Option<Value> {
        let automaton = self.monitor.automaton();
        let [left, right] = automaton.unknown(unknown).sides.map(|side| side.0);
        [(left, right), (right, left)].into_iter().find_map(|(own, other)| {
            let (_, first, of) =
                automaton.part_of(own).filter(|part| part.0 == attempt && part.2.count > 1)?;
            let (place, whole) = (MessagePlace { attempt, first, of }, self.evaluate(other, step)?);
            self.generator.values.with_message(step, place, whole, self.context.history)
        })
    }

    /// The values that the sides of `unknown` have in `step`, unless they are absent.
    fn sides(&self, unknown: Fact, step: &RawStep) -> Vec<i128> {
        let sides = self.monitor.automaton().unknown(unknown).sides.into_iter();
        let sides = sides.filter(|(_, text)| !text.is_empty());
        sides
            .filter_map(|(side, _)| self.evaluate(side, step))
            .filter(|&value| value != ABSENT)
            .collect()
    }

    fn remembered(&mut self, unknown: Fact) -> Vec<i128> {
        let expression = self.monitor.automaton().unknown(unknown).operand;
        self.generator.values.memory.some(expression, self.context.cells, self.rng)
    }

    /// The values to try for one `scalar` that `unknown` reads. Some may be outside its type.
    fn scalar_candidates(&mut self, unknown: Fact, scalar: Fact) -> Vec<i128> {
        let (values, context) = (&self.generator.values, self.context);
        let (attempt, index) = scalar.split();
        let of = values.type_of(attempt).scalar_type(index);
        let (sides, own) = (self.sides(unknown, self.step), self.step.get(scalar));
        let mut found: Vec<i128>;
        if of.is_bytes() {
            let lengths = solutions(&sides, byte_len(own).max(0)).into_iter().flat_map(neighbours);
            let lengths = lengths.filter_map(|len| usize::try_from(len).ok()).chain([0, 1]);
            found = lengths
                .filter_map(|len| values.bytes.with_length(of.kind, len, self.rng))
                .collect();
            found.extend(sides);
            found.extend(sample(values.bytes.literals.clone(), self.rng));
            found.extend(self.remembered(unknown));
        } else if of.max - of.min < 8 {
            return (of.min..=of.max).collect();
        } else {
            let mut targets = solutions(&sides, own.max(of.min));
            targets.extend(sample(values.constants.clone(), self.rng));
            found = targets.into_iter().flat_map(neighbours).collect();
            found.extend(self.remembered(unknown));
            let power_of_two = 1 << self.rng.u32(..(of.max + 1).ilog2());
            found.extend([0, 1, of.min, of.max, context.last_step.get(scalar), power_of_two]);
            found.extend(0..self.longest_array(unknown) as i128);
        }
        found.extend((0..4).map(|_| values.draw(scalar, context, self.rng)));
        found.retain(|&value| value != ABSENT);
        found
    }

    /// The length of the longest array that `unknown` reads, or 0. A number may be an index into it.
    fn longest_array(&self, unknown: Fact) -> usize {
        let (automaton, mut longest) = (self.monitor.automaton(), 0);
        automaton.leaves_under(automaton.unknown(unknown).operand, &mut |leaf| {
            let array = automaton.type_of(leaf).filter(|of| of.is_array);
            longest = longest.max(array.map_or(0, |of| of.fields.len()));
        });
        longest
    }
}

/// A bit for the index of each scalar of `attempt` that `unknown` reads.
fn scalars_read(automaton: Automaton<'_>, unknown: Fact, attempt: Fact) -> u64 {
    let mut read = 0;
    automaton.leaves_under(automaton.unknown(unknown).operand, &mut |leaf| {
        if let Some((_, first, of)) = automaton.part_of(leaf).filter(|part| part.0 == attempt) {
            (first..first + of.count).for_each(|index| read |= 1 << index);
        }
    });
    read
}

/// Groups the listed values of an action that differ only in scalars that no unknown reads. All values
/// of a group have the same score, so only one is tried. In the `timers` benchmark that is 6 of 180.
pub(super) struct ValueGroups {
    /// For each value, the index of the first value of its group.
    firsts: Box<[u8]>,
    count: usize,
}

impl ValueGroups {
    /// `scalars` has a bit for the index of each scalar that is read.
    fn new(values: &[Value], scalars: u64) -> Self {
        let mut groups = FxHashMap::default();
        let firsts = values.iter().zip(0..=u8::MAX).map(|(value, index)| {
            let read = (0..value.len()).filter(|scalar| scalars >> scalar & 1 != 0);
            *groups.entry(Vec::from_iter(read.map(|scalar| value[scalar]))).or_insert(index)
        });
        Self { firsts: firsts.collect(), count: groups.len() }
    }

    /// Keeps only the first of each group among these indices of values.
    fn thin_out(&self, indices: &mut Vec<u32>) {
        let (mut is_seen, mut kept, mut next) = ([false; MAX_LISTED], 0, 0);
        while kept < self.count {
            let group = usize::from(self.firsts[indices[next] as usize]);
            if !std::mem::replace(&mut is_seen[group], true) {
                indices[kept] = indices[next];
                kept += 1;
            }
            next += 1;
        }
        indices.truncate(kept);
    }
}

/// The values that make two `sides` equal if they replace `own`, a number in one of the sides. They are
/// right if that number is the whole side, a term of a sum, or a factor of a product.
fn solutions(sides: &[i128], own: i128) -> Vec<i128> {
    let mut found = sides.to_vec();
    if let [left, right] = *sides {
        let gap = right.saturating_sub(left);
        let scaled = |from, to| own.checked_mul(to)?.checked_div(from);
        found.extend([own.saturating_add(gap), own.saturating_sub(gap)]);
        found.extend(scaled(left, right).into_iter().chain(scaled(right, left)));
    }
    found
}

/// A number and the two next to it, which turn a solution of `==` into one of `<` or `>`.
fn neighbours(value: i128) -> [i128; 3] {
    [value.saturating_sub(1), value, value.saturating_add(1)]
}
