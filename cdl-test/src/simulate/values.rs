//! The values that missing parties draw, and the ones that they turn to for a comparison's sake.

use cdl_core::__private::description::{Automaton, Operand, ValueType};
use cdl_core::__private::monitor::{ABSENT, Bindings, Fact, Facts};
use fastrand::Rng;

use crate::judge::setup::{Setup, Value};
use crate::judge::step::RawStep;

/// The most remembered values, and the most constants, that are tried for one comparison.
const MAX_CANDIDATES: usize = 24;

pub(crate) struct Values<'a> {
    automaton: Automaton<'a>,
    setup: Setup,
    /// The attempts of missing parties that carry a value.
    valued: Vec<Fact>,
    constants: Vec<i128>,
    /// The unknowns that missing parties can sway, each with the attempts by which they can.
    pub swayed: Vec<(Fact, Facts)>,
}

/// What a drawn step can look back on.
#[derive(Clone, Copy)]
pub(crate) struct Past<'p> {
    pub cells: &'p [i128],
    pub last: &'p RawStep,
    /// The latest values that any party has attempted.
    pub seen: &'p [i128],
    /// The values of the copy for whose sake the step is changed.
    pub bindings: Bindings<'p>,
}

impl Past<'_> {
    fn value_of(
        &self,
        automaton: &Automaton<'_>,
        operand: Operand,
        mut step: &RawStep,
    ) -> Option<i128> {
        automaton.value_of(operand, &mut self.bindings.over(&mut step), self.cells)
    }
}

/// The latest values that any party has attempted, in no order.
#[derive(Default)]
pub(crate) struct Seen {
    pub values: Vec<i128>,
    count: usize,
}

impl Seen {
    /// Adds the values of a step, in place of the oldest.
    #[inline]
    pub fn remember(&mut self, step: &RawStep) {
        for &(_, value) in step.values() {
            match self.values.get_mut(self.count % MAX_CANDIDATES) {
                Some(oldest) => *oldest = value,
                None => self.values.push(value),
            }
            self.count += 1;
        }
    }
}

impl<'a> Values<'a> {
    pub fn new(automaton: Automaton<'a>, setup: &Setup, open: Facts) -> Self {
        let swayed = automaton.unknowns().map(|fact| {
            (fact, automaton.attempts_under(automaton.unknown(fact).operand).all & open)
        });
        Self {
            automaton,
            setup: setup.clone(),
            valued: open
                .iter()
                .filter(|fact| !automaton.value_type(fact.position()).is_plain())
                .collect(),
            constants: automaton.numbers().collect(),
            swayed: swayed.filter(|unknown| !unknown.1.is_empty()).collect(),
        }
    }

    /// Whether a missing party may have this scalar, in place of the one that it has in `step`.
    pub fn allows(&self, scalar: Fact, value: i128, step: &RawStep) -> bool {
        let (fact, part) = scalar.split();
        let fits = |listed: &Value| {
            let expected = |index| if index == part { value } else { step.get(fact.scalar(index)) };
            listed.iter().enumerate().all(|(index, &scalar)| scalar == expected(index))
        };
        match self.setup.values(fact.position()) {
            Some(values) => values.iter().any(fits),
            None => self.automaton.value_type(fact.position()).scalar(part).0.holds(value),
        }
    }

    /// Gives a value to each attempt of a missing party that carries one.
    #[inline]
    pub fn fill(&self, step: &mut RawStep, past: &Past<'_>, rng: &mut Rng) {
        for &fact in &self.valued {
            if step.attempts.contains(fact) {
                self.attempt(fact, step, *past, rng);
            }
        }
    }

    /// Makes an attempt, with a value that is listed, or else with each scalar drawn by itself.
    pub fn attempt(&self, fact: Fact, step: &mut RawStep, past: Past<'_>, rng: &mut Rng) {
        match self.setup.values(fact.position()) {
            Some(values) => step.set_value(fact, values[rng.usize(..values.len())].iter().copied()),
            None => {
                let count = self.automaton.value_type(fact.position()).count;
                step.set_value(
                    fact,
                    (0..count).map(|index| self.draw(fact.scalar(index), past, rng)),
                );
            }
        }
    }

    fn type_of(&self, scalar: Fact) -> &'static ValueType {
        let (fact, part) = scalar.split();
        let slots = self.automaton.binding.slots;
        slots
            .get(usize::from(fact.position()))
            .map_or(&ValueType::PLAIN, |slot| slot.of.scalar(part).0)
    }

    fn draw(&self, fact: Fact, past: Past<'_>, rng: &mut Rng) -> i128 {
        let of = self.type_of(fact);
        if !of.variants.is_empty() {
            return rng.u32(..of.variants.len() as u32).into();
        }
        // A counter that starts a little below a boundary crosses it within a run.
        let near = |value: i128, rng: &mut Rng| {
            let reach = [1, 1, 4, 32][rng.usize(..4)];
            value.saturating_add(rng.i128(-reach..=reach))
        };
        let bits = (of.max + 1).ilog2().max(1);
        let notable = match rng.u8(..17) {
            0 => Some(0),
            1 => Some(of.min + rng.i128(0..=1)),
            2 => Some(of.max - rng.i128(0..=1)),
            3 | 4 => rng
                .choice(&self.constants)
                .map(|constant| constant.saturating_add(rng.i128(-1..=1))),
            5 => rng.choice(past.cells).copied(),
            6 => Some(past.last.get(fact)),
            7 => Some(rng.i128(0..8)),
            8 => Some(rng.i128(of.min..=of.max) >> rng.u32(..bits)),
            9 => Some(
                near(1 << rng.u32(..bits), rng) * if of.min < 0 && rng.bool() { -1 } else { 1 },
            ),
            10 => Some(near(of.min + (of.max - of.min + 1) / 2, rng)),
            11 => Some(near(if rng.bool() { of.max } else { of.min }, rng)),
            12 | 13 => rng.choice(past.seen).map(|&seen| near(seen, rng)),
            _ => None,
        };
        notable.filter(|&value| of.holds(value)).unwrap_or_else(|| rng.i128(of.min..=of.max))
    }

    fn is_true(&self, unknown: Fact, mut step: &RawStep, past: Past<'_>) -> bool {
        self.automaton.is_true(unknown, &mut past.bindings.over(&mut step), past.cells)
    }

    /// Whole values that an attempt could have in place of its own, for the sake of an unknown.
    fn candidates(
        &self,
        unknown: Fact,
        fact: Fact,
        step: &RawStep,
        past: Past<'_>,
        rng: &mut Rng,
    ) -> Vec<Option<Value>> {
        let mut found: Vec<Value> = Vec::new();
        let of = self.automaton.value_type(fact.position());
        let value_in = |step: &RawStep| -> Value {
            (0..of.count).map(|index| step.get(fact.scalar(index))).collect()
        };
        let mut own = step.clone();
        if !step.attempts.contains(fact) {
            self.attempt(fact, &mut own, past, rng);
        }
        match self.setup.values(fact.position()) {
            Some(values) if values.len() <= 256 => found.extend_from_slice(values),
            _ => {
                for part in self.parts_read(unknown, fact) {
                    let scalars =
                        self.scalar_candidates(unknown, fact.scalar(part), step, past, rng);
                    for scalar in scalars
                        .into_iter()
                        .filter(|&scalar| self.allows(fact.scalar(part), scalar, &own))
                    {
                        let mut value = value_in(&own);
                        value[part] = scalar;
                        found.push(value);
                    }
                }
                found.extend(past.last.attempts.contains(fact).then(|| value_in(past.last)));
                found.extend(
                    self.unpacked_sides(unknown, fact, &own, past)
                        .into_iter()
                        .filter(|_| self.setup.values(fact.position()).is_none()),
                );
                found.push(value_in(&own));
            }
        }
        rng.shuffle(&mut found);
        let mut found: Vec<Option<Value>> = found.into_iter().map(Some).collect();
        // The first of the best is taken, so an attempt is added or dropped only if it must be.
        found.insert(if step.attempts.contains(fact) { found.len() } else { 0 }, None);
        found
    }

    /// The indices of the scalars of an attempt that an unknown reads.
    fn parts_read(&self, unknown: Fact, fact: Fact) -> Vec<usize> {
        let mut parts = Vec::new();
        self.automaton.leaves_under(self.automaton.unknown(unknown).operand, &mut |leaf| {
            if let Some((_, first, of)) = self.automaton.part_of(leaf).filter(|part| part.0 == fact)
            {
                parts.extend(first..first + of.count);
            }
        });
        parts.sort_unstable();
        parts.dedup();
        parts
    }

    /// If an unknown compares several fields of an attempt at once, the value that would make it true.
    fn unpacked_sides(
        &self,
        unknown: Fact,
        fact: Fact,
        step: &RawStep,
        past: Past<'_>,
    ) -> Option<Value> {
        let [left, right] = self.automaton.unknown(unknown).sides.map(|side| side.0);
        [(left, right), (right, left)].into_iter().find_map(|(own, other)| {
            let (_, first, of) =
                self.automaton.part_of(own).filter(|part| part.0 == fact && part.2.count > 1)?;
            let whole = past.value_of(&self.automaton, other, step)?;
            let count = self.automaton.value_type(fact.position()).count;
            let scalar =
                |index: usize| match index.checked_sub(first).filter(|&index| index < of.count) {
                    Some(index) => of.unpacked(whole, index),
                    None => Some(step.get(fact.scalar(index))),
                };
            let value: Value = (0..count).map(scalar).collect::<Option<_>>()?;
            value
                .iter()
                .enumerate()
                .all(|(index, &scalar)| self.type_of(fact.scalar(index)).holds(scalar))
                .then_some(value)
        })
    }

    fn scalar_candidates(
        &self,
        unknown: Fact,
        fact: Fact,
        step: &RawStep,
        past: Past<'_>,
        rng: &mut Rng,
    ) -> Vec<i128> {
        let of = self.type_of(fact);
        let mut found = Vec::new();
        if of.max - of.min < 8 {
            found.extend(of.min..=of.max);
        } else {
            let sides =
                self.automaton.unknown(unknown).sides.into_iter().filter(|side| !side.1.is_empty());
            let sides: Vec<i128> = sides
                .filter_map(|side| past.value_of(&self.automaton, side.0, step))
                .filter(|&value| value != ABSENT)
                .collect();
            let own = step.get(fact).max(of.min);
            let mut near = sides.clone();
            if let [left, right] = sides[..] {
                // Right for a sum, and the two after it for a product and a remainder.
                let gap = right.saturating_sub(left);
                near.extend([own.saturating_add(gap), own.saturating_sub(gap)]);
                near.extend(
                    [(left, right), (right, left)]
                        .into_iter()
                        .filter_map(|(from, to)| own.checked_mul(to)?.checked_div(from)),
                );
            }
            near.extend(some_of(self.constants.clone(), rng));
            found.extend(
                near.into_iter()
                    .flat_map(|value| [value.saturating_sub(1), value, value.saturating_add(1)]),
            );
            found.extend(some_of(
                past.cells.iter().copied().filter(|&cell| cell != 0).collect(),
                rng,
            ));
            found.extend([
                0,
                1,
                of.min,
                of.max,
                past.last.get(fact),
                1 << rng.u32(..(of.max + 1).ilog2()),
            ]);
            found.extend((0..4).map(|_| self.draw(fact, past, rng)));
        }
        found.retain(|&value| value != ABSENT);
        found
    }

    /// Changes the step so that `unknown` is as in `wanted`, and with it as many as it can of the
    /// `decided` facts. Returns whether it could.
    pub fn sway(
        &self,
        (unknown, levers): (Fact, Facts),
        [decided, wanted]: [&Facts; 2],
        step: &mut RawStep,
        past: Past<'_>,
        rng: &mut Rng,
    ) -> bool {
        let is_right =
            |fact: Fact, step: &RawStep| self.is_true(fact, step, past) == wanted.contains(fact);
        if is_right(unknown, step) {
            return true;
        }
        let neighbours: Vec<Fact> = self
            .swayed
            .iter()
            .filter(|other| decided.contains(other.0) && !(other.1 & levers).is_empty())
            .map(|other| other.0)
            .collect();
        let mut best: Option<(usize, RawStep)> = None;
        let mut consider = |trial: &RawStep| {
            if is_right(unknown, trial) {
                let attempts_kept = (levers & *decided)
                    .iter()
                    .filter(|&fact| trial.attempts.contains(fact) == wanted.contains(fact))
                    .count();
                let merit = attempts_kept
                    + neighbours.iter().filter(|&&other| is_right(other, trial)).count();
                if best.as_ref().is_none_or(|known| known.0 < merit) {
                    best = Some((merit, trial.clone()));
                }
            }
        };
        let mut trial = step.clone();
        let mut order = levers.iter().collect::<Vec<_>>();
        rng.shuffle(&mut order);
        for &fact in &order {
            for value in self.candidates(unknown, fact, step, past, rng) {
                match value {
                    Some(value) => trial.set_value(fact, value),
                    None => trial.set(fact, ABSENT),
                }
                consider(&trial);
            }
            trial.clone_from(step);
        }
        // Several at once: as they were in the last step, or all at their least.
        trial = step.part(!levers, !levers);
        trial.add(&past.last.part(levers, levers));
        consider(&trial);
        let least = RawStep::from(levers);
        for &fact in order.iter().filter(|&&fact| self.allows(fact, 0, &least)) {
            trial.set(fact, ABSENT);
            trial.set(fact, 0);
        }
        consider(&trial);
        best.map(|best| *step = best.1).is_some()
    }
}

fn some_of(mut values: Vec<i128>, rng: &mut Rng) -> Vec<i128> {
    rng.shuffle(&mut values);
    values.truncate(MAX_CANDIDATES);
    values
}
