//! Finds values that make an unknown, such as `put.key == model.front()`, true or false.
//!
//! There is no solver. Likely values are derived from the two sides of the comparison, and each is tried.

use cdl_core::__private::description::{Automaton, Operand};
use cdl_core::__private::monitor::{ABSENT, Fact, Facts};
use fastrand::Rng;

use super::repair::Repair;
use crate::judge::setup::Value;
use crate::judge::step::RawStep;

/// The most remembered values, and the most constants, that are tried for one scalar.
const MAX_SAMPLE: usize = 24;
/// If the user listed at most this many values for an action, all are tried.
const MAX_LISTED: usize = 256;

/// An unknown whose truth the generated parties can change.
pub(super) struct Controllable {
    pub fact: Fact,
    /// The generated attempts that the unknown reads.
    inputs: Facts,
}

impl Controllable {
    /// The unknowns that read one of the `open` attempts.
    pub fn all(automaton: Automaton<'_>, open: Facts) -> Vec<Self> {
        let inputs = |fact| automaton.attempts_under(automaton.unknown(fact).operand).all & open;
        let all = automaton.unknowns().map(|fact| Self { fact, inputs: inputs(fact) });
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

impl Repair<'_, '_> {
    /// Changes the step so that `unknown` is as wanted, along with as many other wanted facts as possible.
    /// Returns whether it could.
    pub(super) fn set_unknown(&mut self, unknown: &Controllable, wanted: &WantedFacts) -> bool {
        let (automaton, context, inputs) = (self.monitor.automaton(), self.context, unknown.inputs);
        let is_as_wanted = |fact: Fact, mut step: &RawStep| {
            let step = &mut context.bindings.over(&mut step);
            automaton.is_true(fact, step, context.cells) == wanted.truth.contains(fact)
        };
        if is_as_wanted(unknown.fact, self.step) {
            return true;
        }
        let affected =
            self.generator.controllable.iter().filter(|other| !(other.inputs & inputs).is_empty());
        let affected = wanted.decided & affected.map(|other| other.fact).collect();
        // The first trial with the most facts as wanted, and how many it has.
        let mut best: Option<(usize, RawStep)> = None;
        let mut consider = |trial: &RawStep| {
            if is_as_wanted(unknown.fact, trial) {
                let is_kept =
                    |&fact: &Fact| trial.attempts.contains(fact) == wanted.truth.contains(fact);
                let score = (inputs & wanted.decided).iter().filter(is_kept).count()
                    + affected.iter().filter(|&other| is_as_wanted(other, trial)).count();
                if best.as_ref().is_none_or(|&(best_score, _)| best_score < score) {
                    best = Some((score, trial.clone()));
                }
            }
        };
        let mut trial = self.step.clone();
        let mut order: Vec<Fact> = inputs.iter().collect();
        self.rng.shuffle(&mut order);
        for &attempt in &order {
            for value in self.candidates(unknown.fact, attempt) {
                match value {
                    Some(value) => trial.set_value(attempt, value),
                    None => trial.set(attempt, ABSENT),
                }
                consider(&trial);
            }
            trial.clone_from(self.step);
        }
        // Two trials change all the inputs at once: to what they were in the last step, and to zero.
        trial = self.step.part(!inputs, !inputs);
        trial.add(&context.last_step.part(inputs, inputs));
        consider(&trial);
        let zeros = RawStep::from(inputs);
        for &attempt in
            order.iter().filter(|&&attempt| self.generator.values.allows(attempt, 0, &zeros))
        {
            trial.set(attempt, ABSENT);
            trial.set(attempt, 0);
        }
        consider(&trial);
        best.map(|(_, step)| *self.step = step).is_some()
    }

    /// The values to try for an `attempt` that `unknown` reads. None stands for not making the attempt.
    fn candidates(&mut self, unknown: Fact, attempt: Fact) -> Vec<Option<Value>> {
        let (context, is_attempted) = (self.context, self.step.attempts.contains(attempt));
        let count = self.monitor.automaton().value_type(attempt.position()).count;
        let value_in = |step: &RawStep| {
            (0..count).map(|index| step.get(attempt.scalar(index))).collect::<Value>()
        };
        let mut base = self.step.clone();
        if !is_attempted {
            self.generator.values.attempt(attempt, &mut base, context, self.rng);
        }
        let mut found: Vec<Value> = Vec::new();
        match self.generator.values.listed(attempt) {
            Some(listed) if listed.len() <= MAX_LISTED => found.extend_from_slice(listed),
            listed => {
                for index in self.scalars_read(unknown, attempt) {
                    for scalar in self.scalar_candidates(unknown, attempt.scalar(index)) {
                        if self.generator.values.allows(attempt.scalar(index), scalar, &base) {
                            let mut value = value_in(&base);
                            value[index] = scalar;
                            found.push(value);
                        }
                    }
                }
                let last = context.last_step;
                found.extend(last.attempts.contains(attempt).then(|| value_in(last)));
                if listed.is_none() {
                    found.extend(self.equal_to_other_side(unknown, attempt, &base));
                }
                found.push(value_in(&base));
            }
        }
        self.rng.shuffle(&mut found);
        let mut found: Vec<Option<Value>> = found.into_iter().map(Some).collect();
        // The first of the best trials wins, so an attempt is added or dropped only if that is better.
        found.insert(if is_attempted { found.len() } else { 0 }, None);
        found
    }

    /// The indices of the scalars of `attempt` that `unknown` reads.
    fn scalars_read(&self, unknown: Fact, attempt: Fact) -> Vec<usize> {
        let (automaton, mut indices) = (self.monitor.automaton(), Vec::new());
        automaton.leaves_under(automaton.unknown(unknown).operand, &mut |leaf| {
            if let Some((_, first, of)) = automaton.part_of(leaf).filter(|part| part.0 == attempt) {
                indices.extend(first..first + of.count);
            }
        });
        indices.sort_unstable();
        indices.dedup();
        indices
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
            let packed = self.evaluate(other, step)?;
            let scalar = |index: usize| {
                let is_compared = (first..first + of.count).contains(&index);
                let scalar = attempt.scalar(index);
                let value = if is_compared {
                    of.unpacked(packed, index - first)?
                } else {
                    step.get(scalar)
                };
                self.generator.values.type_of(scalar).holds(value).then_some(value)
            };
            (0..automaton.value_type(attempt.position()).count).map(scalar).collect()
        })
    }

    /// The values to try for one `scalar` that `unknown` reads. Some may be outside its type.
    fn scalar_candidates(&mut self, unknown: Fact, scalar: Fact) -> Vec<i128> {
        let (values, context) = (&self.generator.values, self.context);
        let of = values.type_of(scalar);
        if of.max - of.min < 8 {
            return (of.min..=of.max).collect();
        }
        let sides = self.monitor.automaton().unknown(unknown).sides.into_iter();
        let sides = sides.filter(|(_, text)| !text.is_empty());
        let sides = sides.filter_map(|(side, _)| self.evaluate(side, self.step));
        let mut targets: Vec<i128> = sides.filter(|&value| value != ABSENT).collect();
        if let [left, right] = targets[..] {
            // These make the sides equal if the scalar is a term of a sum, or a factor of a product.
            let (own, gap) = (self.step.get(scalar).max(of.min), right.saturating_sub(left));
            let scaled = |from, to| own.checked_mul(to)?.checked_div(from);
            targets.extend([own.saturating_add(gap), own.saturating_sub(gap)]);
            targets.extend(scaled(left, right).into_iter().chain(scaled(right, left)));
        }
        let rng = &mut *self.rng;
        targets.extend(sample(values.constants.clone(), rng));
        let around = |value: i128| [value.saturating_sub(1), value, value.saturating_add(1)];
        let mut found: Vec<i128> = targets.into_iter().flat_map(around).collect();
        found
            .extend(sample(context.cells.iter().copied().filter(|&cell| cell != 0).collect(), rng));
        let power_of_two = 1 << rng.u32(..(of.max + 1).ilog2());
        found.extend([0, 1, of.min, of.max, context.last_step.get(scalar), power_of_two]);
        found.extend((0..4).map(|_| values.draw(scalar, context, rng)));
        found.retain(|&value| value != ABSENT);
        found
    }
}

/// Up to [`MAX_SAMPLE`] of the values, in random order.
fn sample(mut values: Vec<i128>, rng: &mut Rng) -> Vec<i128> {
    rng.shuffle(&mut values);
    values.truncate(MAX_SAMPLE);
    values
}
