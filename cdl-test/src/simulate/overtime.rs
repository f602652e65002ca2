//! Lets a run go on past its length, until what was open there is settled. Otherwise a deadline that
//! is longer than the run could never be missed.

use cdl_core::__private::description::{Automaton, NormId, Timing, common};
use cdl_core::__private::monitor::{Facts, StateId};
use cdl_core::Blame;

use super::patience::Patience;

/// The deadlines and `during`s that were open at the run's length, each with its most steps left.
pub(super) struct Overtime(Vec<(NormId, usize)>);

fn is_in_force(automaton: &Automaton<'_>, states: &[StateId], norm: NormId) -> bool {
    let mut live =
        automaton.pending(states).flat_map(|(table, state)| automaton.live(table, state));
    live.any(|live| live.norm == norm)
}

impl Overtime {
    /// Begins in these states, with the norms that can blame a `given` party.
    pub fn begin(
        automaton: &Automaton<'_>,
        states: &[StateId],
        given: Blame,
        patience: &mut Patience,
    ) -> Self {
        let mut open = Vec::new();
        for (table, state) in automaton.pending(states) {
            for live in automaton.live(table, state) {
                let norm = automaton.norm(live.norm);
                if norm.steps > 0 && !common(norm.blamable, given).is_empty() {
                    open.push((live.norm, norm.steps));
                }
                patience.see_out(live.norm);
            }
        }
        Self(open)
    }

    pub fn is_over(&self, patience: &Patience) -> bool {
        self.0.is_empty() && !patience.is_seeing_out()
    }

    /// Drops what a step with these facts has settled. It led to the states `after`.
    pub fn step(&mut self, automaton: &Automaton<'_>, facts: &Facts, after: &[StateId]) {
        self.0.retain_mut(|(norm, left)| {
            *left -= 1;
            // One step that meets a deadline meets all its open copies.
            let is_met =
                automaton.timing(*norm) == Timing::Within && !automaton.is_broken(*norm, facts);
            *left > 0 && !is_met && is_in_force(automaton, after, *norm)
        });
    }
}
