//! Extends a run past its planned length, until the duties that were open at that point are settled.
//! Otherwise a deadline that is longer than the run could never be missed.

use cdl_core::__private::description::{Ageing, NormId, Parties, Timing, common};
use cdl_core::__private::symbolic::LiveNorm;

use crate::judge::copies::CopyId;
use crate::judge::heap_monitor::HeapMonitor;
use crate::judge::patience::Patience;

/// The most steps by which a run is extended for a deadline that is a span of time.
pub(super) const MAX_DEADLINE_STEPS: u64 = 1 << 20;
/// The same for a `during`. It equals the longest `during` that can be written in steps.
const MAX_DURING_STEPS: u64 = 16_000;

/// Which open duties extend a run. It is fixed beforehand, so that every execution of a run is equally long.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum ExtensionPolicy {
    Never,
    All,
    /// All but those with a span of time, because an earlier run waited for one in vain.
    AllButSpans,
}

/// A deadline or a `during` that is measured in steps.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct CountedDuty {
    norm: NormId,
    /// An upper bound on the steps until the duty is settled.
    steps_left: usize,
    is_in_copy: bool,
}

/// The deadlines and `during`s that were open at the planned end of a run, and are not settled yet.
pub(crate) struct Extension {
    /// The number of the first extra step.
    start: u64,
    counted: Vec<CountedDuty>,
    /// The duties that are measured in time. Each of them is in a copy.
    timed: Vec<(NormId, CopyId)>,
}

impl Extension {
    /// Collects the open duties that can blame a `given` party, and tells `patience` to finish its waits.
    pub fn begin(
        monitor: &HeapMonitor<'_>,
        given: Parties,
        policy: ExtensionPolicy,
        patience: &mut Patience,
    ) -> Self {
        let automaton = monitor.automaton();
        let is_awaited = |live: LiveNorm| {
            let norm = automaton.norm(live.norm);
            matches!(norm.timing, Timing::Within | Timing::During)
                && !common(norm.blamable, given).is_empty()
        };
        let in_tables = automaton.live_norms(monitor.states()).filter(|&live| is_awaited(live));
        let in_copies =
            monitor.copies.with_norm(automaton, is_awaited).map(|(id, _, live)| (live, Some(id)));
        let (mut counted, mut timed) = (Vec::new(), Vec::new());
        for (LiveNorm { norm, .. }, copy) in in_tables.map(|live| (live, None)).chain(in_copies) {
            match (automaton.norm(norm).steps, copy) {
                (0, Some(id)) => {
                    timed.extend((policy == ExtensionPolicy::All).then_some((norm, id)))
                }
                (steps_left, _) => {
                    counted.push(CountedDuty { norm, steps_left, is_in_copy: copy.is_some() })
                }
            }
        }
        counted.sort_unstable();
        counted.dedup();
        patience.extend_run(monitor);
        Self { start: monitor.next_position().step, counted, timed }
    }

    pub fn is_over(&self, patience: &Patience) -> bool {
        self.counted.is_empty() && self.timed.is_empty() && !patience.needs_more_steps()
    }

    /// Drops the duties that the monitor's last step settled. Returns a deadline that is given up because
    /// it is still open after [`MAX_DEADLINE_STEPS`], if there is one.
    pub fn step(&mut self, monitor: &HeapMonitor<'_>) -> Option<NormId> {
        let automaton = monitor.automaton();
        self.counted.retain_mut(|duty| {
            duty.steps_left -= 1;
            // Outside a copy, a step that meets a deadline meets every open instance of it.
            let is_met = !duty.is_in_copy
                && automaton.timing(duty.norm) == Timing::Within
                && !automaton.is_broken(duty.norm, &monitor.facts);
            duty.steps_left > 0 && !is_met && is_in_force(monitor, duty.norm)
        });
        let taken = monitor.next_position().step - self.start;
        let mut unreached = None;
        while let Some(&(norm, id)) = self.timed.last() {
            // A copy that began during the extension only reuses the id of the awaited one.
            let open = monitor.copies.get(id).filter(|copy| copy.born.step < self.start);
            match open.map(|copy| automaton.template(copy.template).ageing) {
                Some(Ageing::Deadline) if taken < MAX_DEADLINE_STEPS => break,
                Some(Ageing::Deadline) => unreached = Some(norm),
                Some(Ageing::Stretch | Ageing::Never) if taken < MAX_DURING_STEPS => break,
                Some(Ageing::Stretch | Ageing::Never) | None => {}
            }
            self.timed.pop();
        }
        unreached
    }
}

fn is_in_force(monitor: &HeapMonitor<'_>, norm: NormId) -> bool {
    let automaton = monitor.automaton();
    automaton.live_norms(monitor.states()).any(|live| live.norm == norm)
        || monitor.copies.with_norm(automaton, |live| live.norm == norm).next().is_some()
}
