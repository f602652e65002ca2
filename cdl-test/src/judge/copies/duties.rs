//! Finds the `eventually` duties that are waiting. Under bound names, each value has a duty of its own.

use std::sync::Arc;

use cdl_core::__private::description::{NormId, TemplateId, Timing};
use cdl_core::__private::symbolic::LiveNorm;

use super::KeptCopy;
use crate::judge::heap_monitor::HeapMonitor;
use crate::judge::step::RawStep;
use crate::judge::waiting::{assumed, waits};

/// One duty: a norm, with the values of its copy if it lies under bound names.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Duty {
    pub norm: NormId,
    pub copy: Option<(TemplateId, Arc<[i128]>)>,
}

impl Duty {
    pub fn new(norm: NormId, copy: Option<&KeptCopy>) -> Self {
        Self { norm, copy: copy.map(|copy| (copy.template, copy.values.clone())) }
    }
}

impl HeapMonitor<'_> {
    /// Each `eventually` that is in force.
    pub fn eventualities(&self) -> Vec<Duty> {
        let automaton = self.automaton();
        let is_eventually = |norm: NormId| automaton.timing(norm) == Timing::Eventually;
        let own = self
            .monitor
            .open_norms()
            .filter(|&norm| is_eventually(norm))
            .map(|norm| Duty::new(norm, None));
        let copied = self.copies.with_norm(automaton, |live| is_eventually(live.norm));
        own.chain(copied.map(|(_, copy, live)| Duty::new(live.norm, Some(copy)))).collect()
    }

    /// Fills `found` with the `eventually` duties that `step` would leave unmet, in order. With each comes
    /// a bit for each of its assumptions that is true in `step`.
    pub fn find_waiting(&self, step: &RawStep, found: &mut Vec<(Duty, u32)>) {
        found.clear();
        let automaton = self.automaton();
        let is_eventually = |norm: NormId| automaton.timing(norm) == Timing::Eventually;
        let mut facts = None;
        for norm in self.monitor.open_norms().filter(|&norm| is_eventually(norm)) {
            let facts = facts.get_or_insert_with(|| self.facts_of(step));
            if waits(automaton, self.states(), norm, facts) {
                found.push((Duty::new(norm, None), assumed(automaton, norm, facts)));
            }
        }
        for (_, copy, LiveNorm { norm, judged, .. }) in
            self.copies.with_norm(automaton, |live| is_eventually(live.norm))
        {
            let facts = self.facts_in(copy, step);
            if automaton.holds(judged, &facts) && automaton.is_broken(norm, &facts) {
                found.push((Duty::new(norm, Some(copy)), assumed(automaton, norm, &facts)));
            }
        }
        found.sort_unstable();
        found.dedup();
    }
}
