//! The result of one run. A run that passes takes the same memory however long it is.

use cdl_core::__private::monitor::{StateId, Time};
use cdl_core::Blame;

use super::step_log::StepLog;
use crate::agent::AgentFailure;
use crate::judge::Outcome;
use crate::judge::copies::Duty;
use crate::judge::heap_monitor::HeapMonitor;
use crate::judge::question::ViolationKind;
use crate::judge::step::RawStep;

/// The steps of a run, and how the run ended.
#[derive(Clone)]
pub(super) struct RunResult {
    /// The first steps, or all of them. It is empty until [`Self::unpack_steps`] is called.
    pub steps: Vec<RawStep>,
    pub log: StepLog,
    len: usize,
    pub end: RunEnd,
    /// Whether the run passed through the checkpoint that it was given.
    pub has_met_checkpoint: bool,
}

/// Identifies the first steps of a run.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Checkpoint {
    pub len: usize,
    digest: u64,
}

impl RunResult {
    /// A run with no steps yet, which reuses the memory of an earlier run's `log`.
    pub fn reusing(log: StepLog) -> Self {
        let (steps, log) = (Vec::new(), log.emptied());
        Self { steps, log, len: 0, end: RunEnd::Complied, has_met_checkpoint: false }
    }

    /// The number of steps that were taken, stored or not.
    #[inline]
    pub fn len(&self) -> usize {
        self.len
    }

    /// Adds a step. It is stored if it is among the first `limit`.
    #[inline(always)]
    pub fn push(&mut self, step: &RawStep, party_count: usize, limit: usize) {
        self.log.push(step, party_count, self.len < limit);
        self.len += 1;
    }

    /// The steps so far.
    #[inline]
    pub fn checkpoint(&self) -> Checkpoint {
        Checkpoint { len: self.len, digest: self.log.digest }
    }

    pub fn unpack_steps(&mut self) {
        self.steps = self.log.steps();
    }

    pub fn has_all_steps(&self) -> bool {
        self.steps.len() == self.len
    }

    /// Whether both executions took the same steps and ended in the same way.
    pub fn repeats(&self, other: &Self) -> bool {
        (self.checkpoint(), &self.end) == (other.checkpoint(), &other.end)
    }
}

/// Why a run ended.
#[derive(Clone, PartialEq)]
pub(super) enum RunEnd {
    /// The contract is satisfied, or still pending at the end of the run.
    Complied,
    Violated {
        kind: ViolationKind,
        /// The offset in the contract's source of each norm that the last step broke.
        broken_norms: Vec<usize>,
    },
    /// An `eventually` waited for longer than the patience.
    Starved(Duty),
    AgentFailed(AgentFailure),
    /// Handlers kept sending past the limit of immediate steps in a row.
    EndlessImmediateSteps,
}

impl RunEnd {
    /// The violation that `monitor` just found in `step`. Its tables were in `states` before the step.
    pub fn violation(
        monitor: &HeapMonitor<'_>,
        states: &[StateId],
        step: &RawStep,
        blame: Blame,
    ) -> Self {
        if monitor.overflow().is_some() {
            return Self::Violated { kind: ViolationKind::overflow(), broken_norms: Vec::new() };
        }
        let automaton = monitor.automaton();
        // A violating step leaves the memory as it was, but the clock has moved on.
        let time = Time(monitor.time().0 - automaton.period().unwrap_or_default().0);
        let in_tables = automaton.live_norms(states).map(|live| (live, monitor.facts));
        let in_copies = monitor.copies.broken.iter().flat_map(|copy| {
            let facts = copy.facts(automaton, step, &monitor.cells, time);
            copy.live(automaton).map(move |live| (live, facts))
        });
        let broken = in_tables.chain(in_copies).filter(|(live, facts)| {
            automaton.holds(live.fatal, facts)
                && (automaton.is_broken(live.norm, facts) || automaton.holds(live.clashes, facts))
        });
        Self::Violated {
            kind: ViolationKind::of(automaton, states, &monitor.facts, blame),
            broken_norms: broken.map(|(live, _)| automaton.norm(live.norm).place.bytes.0).collect(),
        }
    }

    /// The outcome of a simulation that stops at a run with this end.
    pub fn outcome(&self) -> Outcome {
        match self {
            Self::Complied => Outcome::Passed,
            Self::Violated { .. } | Self::Starved(_) => Outcome::Failed,
            Self::AgentFailed(failure) => failure.error.outcome(),
            Self::EndlessImmediateSteps => Outcome::Incomplete,
        }
    }
}

#[cfg(test)]
mod tests {
    use cdl_core::__private::monitor::Fact;
    use cdl_core::Party;

    use super::*;

    fn result(values: &[i128], limit: usize) -> RunResult {
        let mut result = RunResult::reusing(StepLog::default());
        for &value in values {
            let mut step = RawStep::default();
            step.set(Fact::attempt(Party::P0, 0), value);
            result.push(&step, 1, limit);
        }
        result.unpack_steps();
        result
    }

    #[test]
    fn runs_are_compared_on_steps_that_were_not_stored() {
        let run = result(&[1, 2, 3], 1);
        assert!(!run.has_all_steps());
        assert!(run.repeats(&result(&[1, 2, 3], 9)));
        assert!(!run.repeats(&result(&[1, 2, 4], 1)));
    }
}
