//! Random values for the generated parties' attempts, biased toward those that tend to expose bugs.

use cdl_core::__private::description::{Automaton, ValueType};
use cdl_core::__private::monitor::{Bindings, Fact, Facts};
use fastrand::Rng;

use crate::judge::setup::{Setup, Value};
use crate::judge::step::RawStep;

/// How many of a run's latest values are kept to draw from.
const MAX_RECENT: usize = 24;

/// The latest non-zero scalars that any party has attempted in a run, in no particular order.
#[derive(Default)]
pub(in crate::simulate) struct RecentValues {
    values: Vec<i128>,
    /// How many have been added in all.
    count: usize,
}

impl RecentValues {
    /// Adds the values of a step, in place of the oldest.
    #[inline]
    pub fn remember(&mut self, step: &RawStep) {
        for &(_, value) in step.values() {
            match self.values.get_mut(self.count % MAX_RECENT) {
                Some(oldest) => *oldest = value,
                None => self.values.push(value),
            }
            self.count += 1;
        }
    }
}

/// The values of a run that new values can be derived from.
#[derive(Clone, Copy)]
pub(in crate::simulate) struct ValueContext<'c> {
    /// The contract's memory.
    pub(super) cells: &'c [i128],
    pub(super) last_step: &'c RawStep,
    pub(super) recent: &'c [i128],
    /// The bound values of the copy whose condition is being met, if any.
    pub(super) bindings: Bindings<'c>,
}

impl<'c> ValueContext<'c> {
    #[inline]
    pub fn new(cells: &'c [i128], last_step: &'c RawStep, recent: &'c RecentValues) -> Self {
        Self { cells, last_step, recent: &recent.values, bindings: Bindings::default() }
    }
}

/// Draws the values of attempts: from the user's list if there is one, and otherwise from the whole type.
pub(in crate::simulate) struct ValueGenerator<'a> {
    automaton: Automaton<'a>,
    setup: &'a Setup,
    /// The generated parties' attempts that carry a value.
    valued: Vec<Fact>,
    /// The numbers that the contract mentions.
    pub constants: Vec<i128>,
}

impl<'a> ValueGenerator<'a> {
    /// `open` holds the attempts that the generated parties may make.
    pub fn new(automaton: Automaton<'a>, setup: &'a Setup, open: Facts) -> Self {
        let valued = open.iter().filter(|fact| !automaton.value_type(fact.position()).is_plain());
        Self {
            automaton,
            setup,
            valued: valued.collect(),
            constants: automaton.numbers().collect(),
        }
    }

    /// The values that the user listed for an attempt, if any.
    #[inline]
    pub fn listed(&self, attempt: Fact) -> Option<&'a [Value]> {
        self.setup.values(attempt.position())
    }

    pub fn type_of(&self, scalar: Fact) -> &'static ValueType {
        let (attempt, index) = scalar.split();
        let slot = self.automaton.binding.slots.get(usize::from(attempt.position()));
        slot.map_or(&ValueType::PLAIN, |slot| slot.of.scalar_type(index))
    }

    /// Whether an attempt of `step` would still have a listed or valid value with `scalar` set to `value`.
    pub fn allows(&self, scalar: Fact, value: i128, step: &RawStep) -> bool {
        let (attempt, changed) = scalar.split();
        let Some(listed) = self.listed(attempt) else { return self.type_of(scalar).holds(value) };
        let expected =
            |index| if index == changed { value } else { step.get(attempt.scalar(index)) };
        listed.iter().any(|listed| {
            listed.iter().enumerate().all(|(index, &scalar)| scalar == expected(index))
        })
    }

    /// Gives a value to each generated attempt of `step` that carries one.
    #[inline]
    pub fn fill(&self, step: &mut RawStep, context: &ValueContext<'_>, rng: &mut Rng) {
        for &attempt in &self.valued {
            if step.attempts.contains(attempt) {
                self.attempt(attempt, step, *context, rng);
            }
        }
    }

    /// Adds an attempt to `step`, with a listed value, or else with each scalar drawn independently.
    pub fn attempt(
        &self,
        attempt: Fact,
        step: &mut RawStep,
        context: ValueContext<'_>,
        rng: &mut Rng,
    ) {
        if let Some(listed) = self.listed(attempt) {
            return step.set_value(attempt, listed[rng.usize(..listed.len())].iter().copied());
        }
        let indices = 0..self.automaton.value_type(attempt.position()).count;
        step.set_value(
            attempt,
            indices.map(|index| self.draw(attempt.scalar(index), context, rng)),
        );
    }

    /// Draws one scalar. Most draws are boundary values, or are related to the contract or to the run.
    pub fn draw(&self, scalar: Fact, context: ValueContext<'_>, rng: &mut Rng) -> i128 {
        let of = self.type_of(scalar);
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
            5 => rng.choice(context.cells).copied(),
            6 => Some(context.last_step.get(scalar)),
            7 => Some(rng.i128(0..8)),
            8 => Some(rng.i128(of.min..=of.max) >> rng.u32(..bits)),
            9 => Some(
                near(1 << rng.u32(..bits), rng) * if of.min < 0 && rng.bool() { -1 } else { 1 },
            ),
            10 => Some(near(of.min + (of.max - of.min + 1) / 2, rng)),
            11 => Some(near(if rng.bool() { of.max } else { of.min }, rng)),
            12 | 13 => rng.choice(context.recent).map(|&recent| near(recent, rng)),
            _ => None,
        };
        notable.filter(|&value| of.holds(value)).unwrap_or_else(|| rng.i128(of.min..=of.max))
    }
}
