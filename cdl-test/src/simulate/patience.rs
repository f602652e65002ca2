//! Counts how long each `eventually` has waited.

use cdl_core::__private::description::{Automaton, NormId};
use cdl_core::__private::monitor::{Facts, StateId};
use cdl_core::Blame;

use crate::report::{all_assumed, assumed, waits};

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
}

impl Patience {
    pub fn new(automaton: Automaton<'_>, given: Blame, limit: usize) -> Self {
        let duties =
            automaton.eventualities().filter(|&norm| given.contains(automaton.norm(norm).subject));
        Self { limit, duties: duties.map(|norm| Wait { norm, rounds: 0, seen: 0 }).collect() }
    }

    /// The duty that is taken as starved after this step, if one is.
    #[inline]
    pub fn step(
        &mut self,
        automaton: &Automaton<'_>,
        states: &[StateId],
        facts: &Facts,
    ) -> Option<NormId> {
        for Wait { norm, rounds, seen } in &mut self.duties {
            if !waits(automaton, states, *norm, facts) {
                (*rounds, *seen) = (0, 0);
                continue;
            }
            *seen |= assumed(automaton, *norm, facts);
            if *seen == all_assumed(automaton, *norm) {
                (*rounds, *seen) = (*rounds + 1, 0);
            }
        }
        self.duties.iter().find(|wait| wait.rounds >= self.limit).map(|wait| wait.norm)
    }
}
