//! Whether a duty waits in a step, and which of its assumptions hold.

use cdl_core::__private::description::{Automaton, NormId};
use cdl_core::__private::monitor::{Facts, StateId};

/// Whether the norm is in force in `states`, and a step with these facts leaves it unmet.
pub(crate) fn waits(
    automaton: &Automaton<'_>,
    states: &[StateId],
    norm: NormId,
    facts: &Facts,
) -> bool {
    automaton.is_broken(norm, facts)
        && automaton
            .live_norms(states)
            .any(|live| live.norm == norm && automaton.holds(live.judged, facts))
}

/// A bit for each of a norm's assumptions that is true.
pub(crate) fn assumed(automaton: &Automaton<'_>, norm: NormId, facts: &Facts) -> u32 {
    automaton
        .assumptions(norm)
        .enumerate()
        .map(|(index, assumed)| u32::from(automaton.holds(assumed.0, facts)) << index)
        .sum()
}

/// A bit for each of a norm's assumptions.
pub(crate) fn all_assumed(automaton: &Automaton<'_>, norm: NormId) -> u32 {
    (1 << automaton.assumptions(norm).len()) - 1
}
