//! The startup phase of a waveform, in which `x` is normal. It lasts until the first reset ends, or
//! in a contract without a reset, until all levels are known.

use cdl_core::__private::description::{OperandKind, Operation};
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
    /// The attempts that the contract asks about with `known`.
    controls: Facts,
    /// The controls that have had no unknown bits in some step outside reset.
    settled: Facts,
    /// The number of steps before the first one in reset.
    steps_before_reset: u64,
}

/// The shipped rules that match a response or a beat with what came before it.
const RULES_WITH_HISTORY: [&str; 15] = [
    "write_answer_follows",
    "read_answer_follows",
    "write_answer_matches",
    "read_data_matches",
    "write_burst_length",
    "read_burst_length",
    "strobes_in_lanes",
    "exokay_is_exclusive",
    "one_answer_each",
    "answer_needs_request",
    "only_when_asked",
    "write_data_offered",
    "write_address_offered",
    "first_in_first_out",
    "out_in_any_order",
];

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
        let mut controls = Facts::NONE;
        for operand in automaton.unknowns().map(|fact| automaton.truth_of(fact)) {
            if operand.kind() == OperandKind::Operation
                && automaton.operation(operand.index()).0 == Operation::Known
            {
                controls |= automaton.attempts_under(operand).all;
            }
        }
        Self {
            resets,
            probes,
            phase: Phase::BeforeReset,
            has_been_known: false,
            controls,
            settled: Facts::NONE,
            steps_before_reset: 0,
        }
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
        if self.phase == Phase::BeforeReset {
            self.steps_before_reset += 1;
            if (step.attempts & self.resets).is_empty() {
                self.settled |= self.controls & !step.unknown_attempts().collect::<Facts>();
            }
        }
        self.has_been_known |= are_levels_known;
        self.phase != Phase::Over
    }

    /// If a control level that was known outside reset is unknown in `step`, returns the step without
    /// its other unknown attempts, which the startup still excuses.
    pub fn relapse(&self, step: &RawStep) -> Option<RawStep> {
        let lapsed: Facts = self.settled.iter().filter(|&it| step.is_unknown_level(it)).collect();
        let excused = step.unknown_attempts().collect::<Facts>() & !lapsed;
        (self.phase == Phase::BeforeReset && !lapsed.is_empty())
            .then(|| step.part(!excused, Facts::ALL))
    }

    /// Whether a violation of `rule` in this step may come from a transaction that began before the
    /// recording did. A reset ends every transaction.
    pub fn may_have_missed_start(&self, rule: &str, step: u64) -> bool {
        let is_before_reset = !self.ends_with_reset() || step < self.steps_before_reset;
        is_before_reset && RULES_WITH_HISTORY.iter().any(|name| rule.starts_with(name))
    }

    /// Whether the startup ends with a reset, rather than when all levels are known.
    pub fn ends_with_reset(&self) -> bool {
        !self.resets.is_empty() && self.has_seen_reset()
    }

    pub fn has_seen_reset(&self) -> bool {
        self.phase != Phase::BeforeReset
    }
}
