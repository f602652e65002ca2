//! The values that missing parties draw, and the ones that they turn to for a comparison's sake.

use cdl_core::__private::description::Automaton;
use cdl_core::__private::monitor::{ABSENT, Fact, Facts};
use fastrand::Rng;

use crate::setup::Setup;
use crate::step::RawStep;

/// The most remembered values, and the most constants, that are tried for one comparison.
const MAX_CANDIDATES: usize = 24;

pub(super) struct Values<'a> {
    automaton: Automaton<'a>,
    setup: Setup,
    open: Facts,
    constants: Vec<i128>,
    /// The unknowns that missing parties can sway, each with the attempts by which they can.
    pub swayed: Vec<(Fact, Facts)>,
}

/// What a drawn step can look back on.
#[derive(Clone, Copy)]
pub(super) struct Past<'p> {
    pub cells: &'p [i128],
    pub last: &'p RawStep,
    /// The latest values that any party has attempted.
    pub seen: &'p [i128],
}

/// Adds the values of a step to those that were `seen`, in place of the oldest.
pub(super) fn remember(seen: &mut Vec<i128>, step: &RawStep) {
    for &(_, value) in step.values() {
        if seen.len() == MAX_CANDIDATES {
            seen.remove(0);
        }
        seen.push(value);
    }
}

impl<'a> Values<'a> {
    pub fn new(automaton: Automaton<'a>, setup: &Setup, open: Facts) -> Self {
        let swayed = automaton.unknowns().map(|fact| {
            (fact, automaton.attempts_under(automaton.unknown(fact).operand)[0] & open)
        });
        Self {
            automaton,
            setup: setup.clone(),
            open,
            constants: automaton.numbers().collect(),
            swayed: swayed.filter(|unknown| !unknown.1.is_empty()).collect(),
        }
    }

    pub fn allows(&self, fact: Fact, value: i128) -> bool {
        value == ABSENT
            || self
                .setup
                .values(fact.position())
                .map_or(self.automaton.value_type(fact.position()).holds(value), |values| {
                    values.contains(&value)
                })
    }

    /// Gives a value to each attempt of a missing party that carries one.
    pub fn fill(&self, step: &mut RawStep, past: Past<'_>, rng: &mut Rng) {
        for fact in (step.attempts & self.open).iter() {
            if !self.automaton.value_type(fact.position()).is_plain() {
                step.set(fact, self.draw(fact, past, rng));
            }
        }
    }

    pub fn draw(&self, fact: Fact, past: Past<'_>, rng: &mut Rng) -> i128 {
        if let Some(values) = self.setup.values(fact.position()) {
            return values[rng.usize(..values.len())];
        }
        let of = self.automaton.value_type(fact.position());
        // A counter that starts a little below a boundary crosses it within a run.
        let near = |value: i128, rng: &mut Rng| {
            let reach = [1, 1, 4, 32][rng.usize(..4)];
            value.saturating_add(rng.i128(-reach..=reach))
        };
        let bits = (of.max + 1).ilog2().max(1);
        let notable = match rng.u8(..17) {
            _ if !of.variants.is_empty() => None,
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

    fn is_true(&self, unknown: Fact, mut step: &RawStep, cells: &[i128]) -> bool {
        self.automaton
            .value_of(self.automaton.unknown(unknown).operand, &mut step, cells)
            .is_some_and(|truth| truth != ABSENT)
    }

    fn candidates(
        &self,
        unknown: Fact,
        fact: Fact,
        step: &RawStep,
        past: Past<'_>,
        rng: &mut Rng,
    ) -> Vec<i128> {
        let of = self.automaton.value_type(fact.position());
        let mut found = Vec::new();
        if let Some(values) =
            self.setup.values(fact.position()).filter(|values| values.len() <= 256)
        {
            found.extend(values);
        } else if of.max - of.min < 8 {
            found.extend(of.min..=of.max);
        } else {
            let sides =
                self.automaton.unknown(unknown).sides.into_iter().filter(|side| !side.1.is_empty());
            let sides: Vec<i128> = sides
                .filter_map(|side| self.automaton.value_of(side.0, &mut &*step, past.cells))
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
        found.retain(|&value| value != ABSENT && self.allows(fact, value));
        rng.shuffle(&mut found);
        // The first of the best is taken, so an attempt is added or dropped only if it must be.
        found.insert(if step.attempts.contains(fact) { found.len() } else { 0 }, ABSENT);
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
        let is_right = |fact: Fact, step: &RawStep| {
            self.is_true(fact, step, past.cells) == wanted.contains(fact)
        };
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
                trial.set(fact, value);
                consider(&trial);
            }
            trial.set(fact, step.get(fact));
        }
        // Several at once: as they were in the last step, or all at their least.
        order.iter().for_each(|&fact| trial.set(fact, past.last.get(fact)));
        consider(&trial);
        order.iter().filter(|&&fact| self.allows(fact, 0)).for_each(|&fact| trial.set(fact, 0));
        consider(&trial);
        best.map(|best| *step = best.1).is_some()
    }
}

fn some_of(mut values: Vec<i128>, rng: &mut Rng) -> Vec<i128> {
    rng.shuffle(&mut values);
    values.truncate(MAX_CANDIDATES);
    values
}
