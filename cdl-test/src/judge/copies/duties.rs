//! An `eventually` under bound names is a duty for each value.

use std::sync::Arc;

use cdl_core::__private::description::{NormId, TemplateId, Timing};
use cdl_core::__private::symbolic::LiveNorm;

use super::KeptCopy;
use crate::judge::heap_monitor::HeapMonitor;
use crate::judge::step::RawStep;
use crate::judge::waiting::{assumed, waits};

/// A norm, and if it stands in a copy, that one's values.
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
        let automaton = self.monitor.automaton();
        let is_one = |norm: NormId| automaton.timing(norm) == Timing::Eventually;
        let own = self
            .monitor
            .open_norms()
            .filter(|&norm| is_one(norm))
            .map(|norm| Duty::new(norm, None));
        let copied = self.copies.with_norm(automaton, |live| is_one(live.norm));
        own.chain(copied.map(|(_, copy, live)| Duty::new(live.norm, Some(copy)))).collect()
    }

    /// Replaces `found` with each `eventually` that the next step would leave unmet, in order. Each has a
    /// bit for each of its assumptions that is true in that step.
    pub fn find_waiting(&self, step: &RawStep, found: &mut Vec<(Duty, u32)>) {
        found.clear();
        let automaton = self.monitor.automaton();
        let is_one = |norm: NormId| automaton.timing(norm) == Timing::Eventually;
        let mut facts = None;
        for norm in self.monitor.open_norms().filter(|&norm| is_one(norm)) {
            let facts = facts.get_or_insert_with(|| self.facts_of(step));
            if waits(automaton, self.states(), norm, facts) {
                found.push((Duty::new(norm, None), assumed(automaton, norm, facts)));
            }
        }
        for (_, copy, LiveNorm { norm, judged, .. }) in
            self.copies.with_norm(automaton, |live| is_one(live.norm))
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
