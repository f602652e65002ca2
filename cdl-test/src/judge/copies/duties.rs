//! Finds the `eventually` duties that are waiting. Under bound names, each value has a duty of its own.

use std::sync::Arc;

use cdl_core::__private::description::{Automaton, NormId, TemplateId, Timing};
use cdl_core::__private::monitor::{Attempts, StateId};
use cdl_core::__private::symbolic::LiveNorm;

use super::keys::Unnamed;
use super::{CopyId, KeptCopy};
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
        let mut scan = WaitScan { needs_all: true, ..WaitScan::default() };
        scan.run(self, step, &Vec::from_iter(self.automaton().eventualities()));
        found.clear();
        found.extend(scan.found.into_iter().filter_map(|it| Some((it.duty, it.assumed?))));
    }
}

/// What a step does to one `eventually` duty.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct DutyStep {
    pub duty: Duty,
    /// If the duty waits, a bit for each of its assumptions that is true.
    pub assumed: Option<u32>,
    /// Whether the step may treat the duty unlike others of its norm. If so, the next scan finds the duty
    /// again unless it has ended.
    pub is_named: bool,
}

/// Finds the `eventually` duties that a step treats specially, without looking at every open copy.
///
/// It must be run before each step. A duty that it does not find is one that also waited in the step before,
/// and that [`Self::assumed_by_others`] describes.
#[derive(Clone, Default)]
pub(crate) struct WaitScan {
    /// The duties that were looked at, in order.
    pub found: Vec<DutyStep>,
    /// Whether the next scan must look at every copy.
    pub needs_all: bool,
    /// The copies that the last step concerned.
    named: Vec<CopyId>,
    /// A buffer for the copies to look at.
    examined: Vec<CopyId>,
    assumed: Vec<(NormId, u32)>,
}

impl WaitScan {
    /// The assumptions that are true for the duties of `norm` that were not found.
    pub fn assumed_by_others(&self, norm: NormId) -> u32 {
        self.assumed.iter().find(|known| known.0 == norm).map_or(0, |known| known.1)
    }

    /// Looks at the duties of `norms` in `step`, which the monitor is about to judge.
    pub fn run(&mut self, monitor: &HeapMonitor<'_>, step: &RawStep, norms: &[NormId]) {
        self.found.clear();
        let automaton = monitor.automaton();
        let mut facts = None;
        for norm in monitor.monitor.open_norms().filter(|norm| norms.contains(norm)) {
            let facts = facts.get_or_insert_with(|| monitor.facts_of(step));
            let assumed = waits(automaton, monitor.states(), norm, facts)
                .then(|| assumed(automaton, norm, facts));
            self.found.push(DutyStep { duty: Duty::new(norm, None), assumed, is_named: true });
        }
        if automaton.has_copies() {
            self.choose_copies(monitor, step, norms);
        }
        for &id in &self.examined {
            let Some(copy) = monitor.copies.get(id) else { continue };
            let is_named = self.named.binary_search(&id).is_ok();
            for LiveNorm { norm, judged, .. } in
                copy.live(automaton).filter(|live| norms.contains(&live.norm))
            {
                let facts = monitor.facts_in(copy, step);
                let waits = automaton.holds(judged, &facts) && automaton.is_broken(norm, &facts);
                let assumed = waits.then(|| assumed(automaton, norm, &facts));
                self.found.push(DutyStep { duty: Duty::new(norm, Some(copy)), assumed, is_named });
            }
        }
        self.found.sort_unstable();
        self.found.dedup();
    }

    /// Chooses the copies that this step or the last one concerns, and those that the last one added.
    fn choose_copies(&mut self, monitor: &HeapMonitor<'_>, mut step: &RawStep, norms: &[NormId]) {
        let (automaton, copies, cells) = (monitor.automaton(), &monitor.copies, &monitor.cells);
        let counted = |(template, state): (TemplateId, StateId)| {
            let live = automaton.live(automaton.template(template).table, state);
            live.filter(|live| norms.contains(&live.norm))
        };
        self.examined.clear();
        self.examined.append(&mut self.named);
        self.examined.extend(&copies.added);
        self.assumed.clear();
        let mut shared = Vec::new();
        for (&place, group) in &copies.groups {
            for live in counted(place) {
                // One duty may then be in several copies, which a step can treat differently.
                if group.countdown.is_some() || self.assumed.iter().any(|it| it.0 == live.norm) {
                    shared.push(live.norm);
                } else {
                    let unnamed =
                        &mut copies.keys[place.0.index()].unnamed(automaton, &mut step, cells);
                    self.assumed
                        .push((live.norm, assumed_by_all(automaton, live, unnamed).unwrap_or(0)));
                }
            }
        }
        let needs_all = std::mem::take(&mut self.needs_all);
        copies.find_affected(automaton, &mut step, cells, &mut self.named, |place, unnamed| {
            counted(place).all(|live| {
                !needs_all
                    && !shared.contains(&live.norm)
                    && assumed_by_all(automaton, live, unnamed).is_some()
            })
        });
        self.examined.extend(&self.named);
        self.examined.sort_unstable();
        self.examined.dedup();
    }
}

/// If a duty is sure to wait in all the unnamed copies with the same assumptions true, a bit for each of those.
fn assumed_by_all(
    automaton: &Automaton<'_>,
    LiveNorm { norm, judged, .. }: LiveNorm,
    unnamed: &mut Unnamed<'_, impl Attempts>,
) -> Option<u32> {
    let mut holds = |condition| unnamed.leaf(condition).map(|leaf| leaf != 0);
    let waits = holds(judged)?
        && automaton.parties().any(|party| holds(automaton.blames(norm, party)) == Some(true));
    let bits = automaton.assumptions(norm).enumerate();
    bits.map(|(index, assumed)| Some(u32::from(holds(assumed.0)?) << index))
        .sum::<Option<u32>>()
        .filter(|_| waits)
}
