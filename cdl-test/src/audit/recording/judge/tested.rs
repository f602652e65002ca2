//! Tracks which norms the steps of a recording have tested.

use cdl_core::__private::description::{Automaton, NormId, NormKind};
use cdl_core::__private::monitor::{Attempts, StateId};
use cdl_core::__private::symbolic::{LiveNorm, NodeRef};

use crate::audit::recording::doubts::Equality;
use crate::judge::heap_monitor::HeapMonitor;
use crate::judge::step::RawStep;

#[derive(Clone)]
pub(crate) struct TestedNorms {
    /// For each norm, whether it was judged with the left side of its `->` true.
    pub norms: Vec<bool>,
    /// The number of false entries in `norms`. Once it is 0, most steps need no work here.
    untested: usize,
    /// The equalities that never had a value on both sides while their norm was in force.
    pub never_compared: Vec<Equality>,
    /// The conditions of every `unless`. This is emptied as soon as one is false in some step, so
    /// if any are left, the whole recording was in reset.
    pub unbroken_resets: Vec<NodeRef>,
    /// The monitor's states in the last step that was observed.
    states: Vec<StateId>,
}

impl TestedNorms {
    pub fn new(automaton: &Automaton<'_>) -> Self {
        let is_trigger = |id: NormId| automaton.norm(id).kind == NormKind::Trigger;
        let norms: Vec<bool> = automaton.norms().map(is_trigger).collect();
        let own = automaton.norms().filter(|&id| automaton.template_of(id).is_none());
        let mut resets: Vec<NodeRef> =
            own.map(|id| automaton.escape(id)).filter(|link| link.leaf().is_none()).collect();
        resets.dedup();
        Self {
            untested: norms.iter().filter(|&&is_tested| !is_tested).count(),
            norms,
            never_compared: Equality::all(automaton),
            unbroken_resets: resets,
            states: Vec::new(),
        }
    }

    /// Whether the monitor has moved since the last observed step, and some norm is still untested.
    #[inline]
    pub fn has_moved(&self, monitor: &HeapMonitor<'_>) -> bool {
        self.untested > 0 && self.states != monitor.states()
    }

    /// Records what `step` tests. Call this before the monitor takes the step.
    #[inline]
    pub fn observe(&mut self, monitor: &HeapMonitor<'_>, mut step: &RawStep) {
        let automaton = monitor.automaton();
        let cells = &monitor.cells;
        if self.unbroken_resets.iter().any(|&reset| automaton.follow(reset, &mut step, cells) == 0)
        {
            self.unbroken_resets.clear();
        }
        // An equality's sides read only the step, so this test is cheap and usually ends the work.
        let has_values =
            self.never_compared.iter().any(|equality| equality.has_values(automaton, &mut step));
        if self.untested == 0 && !has_values {
            return;
        }
        monitor.states().clone_into(&mut self.states);
        self.observe_norms(automaton, automaton.live_norms(monitor.states()), &mut step, cells);
        let is_untested = |live: LiveNorm| !self.norms[live.norm.index()];
        if has_values || monitor.copies.with_norm(automaton, is_untested).next().is_some() {
            for copy in monitor.copies.sample(automaton, step, cells) {
                let step = &mut copy.bindings(automaton, monitor.time()).over(&mut step);
                self.observe_norms(automaton, copy.live(automaton), step, cells);
            }
        }
    }

    fn observe_norms(
        &mut self,
        automaton: &Automaton<'_>,
        norms: impl Iterator<Item = LiveNorm>,
        step: &mut impl Attempts,
        cells: &[i128],
    ) {
        for LiveNorm { norm, judged, .. } in norms {
            self.never_compared
                .retain(|equality| equality.norm != norm || !equality.has_values(automaton, step));
            if !self.norms[norm.index()]
                && automaton.follow(automaton.premise(norm), step, cells) != 0
                && automaton.follow(judged, step, cells) != 0
            {
                self.norms[norm.index()] = true;
                self.untested -= 1;
            }
        }
    }
}
