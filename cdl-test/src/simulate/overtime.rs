//! Lets a run go on past its length, until what was open there is settled. Otherwise a deadline that
//! is longer than the run could never be missed.

use cdl_core::__private::description::{Ageing, NormId, Timing, common};
use cdl_core::__private::symbolic::LiveNorm;
use cdl_core::Blame;

use crate::judge::copies::CopyId;
use crate::judge::heap_monitor::HeapMonitor;
use crate::judge::patience::Patience;

/// The most steps that a run goes on for a deadline with a span.
pub(crate) const MAX_OVERTIME: u64 = 1 << 20;
/// The most for a `during` with a span. It is the longest that one with a count can be.
const MAX_STRETCH: u64 = 16_000;

/// What a run waits for, once it has its length. It is fixed before the run, so that each play of that run
/// is as long.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Ending {
    /// Nothing.
    Cut,
    /// All that is open.
    Settled,
    /// All but spans, since an earlier run waited for one in vain.
    SettledButSpans,
}

/// The deadlines and `during`s that were open at the run's length.
pub(crate) struct Overtime {
    /// The step at which it began.
    start: u64,
    /// Those with a count, each with its most steps left, and whether it stands in a copy.
    counted: Vec<(NormId, usize, bool)>,
    /// Those with a span.
    timed: Vec<(NormId, CopyId)>,
    /// A deadline that was still open after [`MAX_OVERTIME`] steps.
    pub out_of_reach: Option<NormId>,
}

fn is_in_force(monitor: &HeapMonitor<'_>, norm: NormId) -> bool {
    let automaton = monitor.monitor.automaton();
    let mut live = automaton.live_norms(monitor.states());
    live.any(|live| live.norm == norm)
        || monitor.copies.with_norm(automaton, |live| live.norm == norm).next().is_some()
}

impl Overtime {
    /// Begins with the norms that can blame a `given` party.
    pub fn begin(
        monitor: &HeapMonitor<'_>,
        given: Blame,
        ending: Ending,
        patience: &mut Patience,
    ) -> Self {
        let automaton = monitor.monitor.automaton();
        let is_watched = |live: LiveNorm| {
            let norm = automaton.norm(live.norm);
            matches!(norm.timing, Timing::Within | Timing::During)
                && !common(norm.blamable, given).is_empty()
        };
        let steps = |live: LiveNorm| automaton.norm(live.norm).steps;
        let own = automaton.live_norms(monitor.states());
        let mut counted: Vec<_> = own
            .filter(|&live| is_watched(live))
            .map(|live| (live.norm, steps(live), false))
            .collect();
        let mut timed = Vec::new();
        for (id, _, live) in monitor.copies.with_norm(automaton, is_watched) {
            match steps(live) {
                0 => timed.extend((ending == Ending::Settled).then_some((live.norm, id))),
                steps => counted.push((live.norm, steps, true)),
            }
        }
        counted.sort_unstable();
        counted.dedup();
        patience.see_out(monitor);
        Self { start: monitor.copies.next.step, counted, timed, out_of_reach: None }
    }

    pub fn is_over(&self, patience: &Patience) -> bool {
        self.counted.is_empty() && self.timed.is_empty() && !patience.is_seeing_out()
    }

    /// Drops what the monitor's last step has settled.
    pub fn step(&mut self, monitor: &HeapMonitor<'_>) {
        let automaton = monitor.monitor.automaton();
        self.counted.retain_mut(|(norm, left, is_copied)| {
            *left -= 1;
            // With no bound values, one step that meets a deadline meets it each time that it is open.
            let is_met = !*is_copied
                && automaton.timing(*norm) == Timing::Within
                && !automaton.is_broken(*norm, &monitor.facts);
            *left > 0 && !is_met && is_in_force(monitor, *norm)
        });
        let taken = monitor.copies.next.step - self.start;
        while let Some(&(norm, id)) = self.timed.last() {
            let open = monitor.copies.get(id).filter(|copy| copy.born.step < self.start);
            match open.map(|copy| automaton.template(copy.template).ageing) {
                Some(Ageing::Deadline) if taken < MAX_OVERTIME => break,
                Some(Ageing::Deadline) => self.out_of_reach = Some(norm),
                Some(_) if taken < MAX_STRETCH => break,
                _ => {}
            }
            self.timed.pop();
        }
    }
}
