//! Counts how long each `eventually` has waited.

use cdl_core::__private::description::{Automaton, NormId};
use cdl_core::__private::monitor::{Facts, StateId};
use cdl_core::Blame;

use crate::report::{all_assumed, assumed, waits};

/// The most rounds that a simulation waits for.
pub(super) const MAX_PATIENCE: usize = 1_000_000;
/// Past the end of a run, a wait is let go once one round has taken so many steps.
const MAX_ROUND: usize = 1000;

#[derive(Clone, Default)]
pub(super) struct Patience {
    pub limit: usize,
    duties: Vec<Wait>,
}

#[derive(Clone)]
struct Wait {
    norm: NormId,
    rounds: usize,
    /// A bit for each assumption that was true in this round.
    seen: u32,
    /// If the run goes on for this wait, the steps that its round may still take. Otherwise 0.
    overtime: usize,
}

impl Patience {
    pub fn new(automaton: Automaton<'_>, given: Blame, limit: usize) -> Self {
        let duties =
            automaton.eventualities().filter(|&norm| given.contains(automaton.norm(norm).subject));
        Self {
            limit,
            duties: duties.map(|norm| Wait { norm, rounds: 0, seen: 0, overtime: 0 }).collect(),
        }
    }

    /// Has the run go on until the present wait of this norm ends, if it is an `eventually`.
    pub fn see_out(&mut self, norm: NormId) {
        for wait in
            self.duties.iter_mut().filter(|wait| wait.norm == norm && self.limit <= MAX_PATIENCE)
        {
            wait.overtime = MAX_ROUND;
        }
    }

    pub fn is_seeing_out(&self) -> bool {
        self.duties.iter().any(|wait| wait.overtime > 0)
    }

    /// The duty that is taken as starved after this step, if one is.
    #[inline]
    pub fn step(
        &mut self,
        automaton: &Automaton<'_>,
        states: &[StateId],
        facts: &Facts,
    ) -> Option<NormId> {
        for Wait { norm, rounds, seen, overtime } in &mut self.duties {
            if !waits(automaton, states, *norm, facts) {
                *rounds = 0;
                *seen = 0;
                *overtime = 0;
                continue;
            }
            *seen |= assumed(automaton, *norm, facts);
            if *seen == all_assumed(automaton, *norm) {
                *rounds += 1;
                *seen = 0;
                *overtime = if *overtime > 0 { MAX_ROUND } else { 0 };
            } else {
                *overtime = overtime.saturating_sub(1);
            }
        }
        self.duties.iter().find(|wait| wait.rounds >= self.limit).map(|wait| wait.norm)
    }
}
