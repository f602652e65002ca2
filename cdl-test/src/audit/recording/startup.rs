//! The startup phase of a waveform, in which `x` is normal. It lasts until the first reset ends, or
//! in a contract without a reset, until all levels are known.

use cdl_core::__private::monitor::{Fact, Facts};

use super::{Plan, Reading};
use crate::judge::step::RawStep;

#[derive(Clone, Copy, PartialEq)]
enum Phase {
    BeforeReset,
    InReset,
    Over,
}

pub(super) struct Startup {
    pub resets: Facts,
    /// The indices of the resets' probes.
    probes: Vec<usize>,
    phase: Phase,
    pub has_been_known: bool,
}

impl Startup {
    /// Finds the resets. A plain action is one if it is called `reset`, or if it has `reset` or
    /// `rst` in its name and ends some `unless` by itself.
    pub fn new(plan: &Plan<'_>) -> Self {
        let automaton = &plan.automaton;
        let is_reset = |&attempt: &Fact| {
            let name = automaton.action_name(attempt.position()).to_lowercase();
            let alone: Facts = [attempt].into_iter().collect();
            let ends = |id| {
                automaton.holds(automaton.escape(id), &alone)
                    && !automaton.holds(automaton.escape(id), &Facts::NONE)
            };
            automaton.value_type(attempt.position()).is_plain()
                && (name == "reset"
                    || ((name.contains("reset") || name.contains("rst"))
                        && automaton.norms().any(ends)))
        };
        let attempt_of = |&index: &usize| plan.probes[index].attempt;
        let probes: Vec<usize> =
            (0..plan.probes.len()).filter(|index| is_reset(&attempt_of(index))).collect();
        let resets = probes.iter().map(attempt_of).collect();
        Self { resets, probes, phase: Phase::BeforeReset, has_been_known: false }
    }

    #[inline]
    pub fn is_resetting(&self, plan: &Plan<'_>, readings: &[Reading]) -> bool {
        let mut levels = self.probes.iter().filter_map(|&index| plan.probes[index].level.as_ref());
        levels.any(|level| matches!(plan.read(level, readings), Reading::Value(1)))
    }

    /// Advances the phase by one step, and returns whether that step is part of the startup.
    #[inline]
    pub fn takes(&mut self, step: &RawStep) -> bool {
        if self.phase == Phase::Over {
            return false;
        }
        let are_levels_known = !step.has_unknown_level();
        if !(step.attempts & self.resets).is_empty() {
            self.phase = Phase::InReset;
        } else if (self.resets.is_empty() && are_levels_known)
            || (self.phase == Phase::InReset
                && !self.resets.iter().any(|reset| step.is_unknown_level(reset)))
        {
            self.phase = Phase::Over;
        }
        self.has_been_known |= are_levels_known;
        self.phase != Phase::Over
    }

    /// Whether the startup ends with a reset, rather than when all levels are known.
    pub fn ends_with_reset(&self) -> bool {
        !self.resets.is_empty() && self.has_seen_reset()
    }

    pub fn has_seen_reset(&self) -> bool {
        self.phase != Phase::BeforeReset
    }
}
