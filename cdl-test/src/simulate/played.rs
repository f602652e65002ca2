//! What is kept of one run. A run that passes takes the same memory however long it is.

use std::hash::{Hash, Hasher};

use cdl_core::__private::monitor::{StateId, Time};
use cdl_core::Party;
use rustc_hash::FxHasher;

use crate::agent::AgentFailure;
use crate::judge::copies::Duty;
use crate::judge::heap_monitor::HeapMonitor;
use crate::judge::question::ViolationKind;
use crate::judge::step::RawStep;

/// The steps that are kept of a run that is not known to be wanted.
pub(crate) const KEPT_STEPS: usize = 1 << 14;

#[derive(Clone, Default)]
pub(crate) struct Played {
    /// The first steps, or all of them. While it is played, those of an earlier run may follow.
    pub steps: Vec<RawStep>,
    pub len: usize,
    /// A hash of all steps, by which two plays are compared.
    digest: u64,
    pub end: End,
}

#[derive(Clone, Default, PartialEq)]
pub(crate) enum End {
    /// Pending, or satisfied.
    #[default]
    Complied,
    /// With where each norm that it broke is written.
    Violated(ViolationKind, Vec<usize>),
    Starved(Duty),
    AgentFailure(AgentFailure),
}

impl Played {
    /// Adds a step of these parties, and keeps it unless so many are `kept` already.
    #[inline]
    pub fn push(&mut self, step: &RawStep, parties: impl Iterator<Item = Party>, kept: usize) {
        let mut hasher = FxHasher::with_seed(self.digest as usize);
        parties.for_each(|party| step.attempts[party].hash(&mut hasher));
        step.values().hash(&mut hasher);
        self.digest = hasher.finish();
        match self.steps.get_mut(self.len) {
            Some(earlier) => earlier.clone_from(step),
            None if self.len < kept => self.steps.push(step.clone()),
            None => {}
        }
        self.len += 1;
    }

    pub fn is_whole(&self) -> bool {
        self.steps.len() == self.len
    }

    /// Whether both plays made the same run.
    pub fn repeats(&self, other: &Self) -> bool {
        (self.len, self.digest, &self.end) == (other.len, other.digest, &other.end)
    }
}

/// Where the norms are written that the monitor's last step has broken, from these `states`.
pub(crate) fn culprits(
    monitor: &HeapMonitor<'_>,
    states: &[StateId],
    step: &RawStep,
) -> Vec<usize> {
    let automaton = monitor.monitor.automaton();
    let own = automaton.live_norms(states);
    // A violating step leaves the memory as it was, but the time has moved on.
    let time = Time(monitor.copies.next.time.0 - automaton.period().unwrap_or_default().0);
    let copied = monitor.copies.broken.iter().flat_map(|copy| {
        let facts = copy.facts(automaton, step, &monitor.cells, time);
        copy.live(automaton).map(move |live| (live, facts))
    });
    let culprits = own.map(|live| (live, monitor.facts)).chain(copied).filter(|(live, facts)| {
        automaton.holds(live.fatal, facts)
            && (automaton.is_broken(live.norm, facts) || automaton.holds(live.clashes, facts))
    });
    culprits.map(|(live, _)| automaton.norm(live.norm).place.bytes.0).collect()
}
