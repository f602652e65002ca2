//! What the steps of a check have shown so far.

use std::sync::Arc;

use cdl_core::__private::description::{Automaton, NormId, NormKind, common};
use cdl_core::__private::monitor::{ABSENT, Attempts, Fact, Facts, StateId};
use cdl_core::__private::symbolic::{Diagram, Exhausted, Logic, Reader};
use cdl_core::Blame;

use super::goals::{NormGoal, Probe};
use super::reads::{Reads, UnknownReads};
use super::sums::Sum;
use crate::judge::heap_monitor::HeapMonitor;
use crate::judge::step::RawStep;

/// Something that a step may show.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum CoverageGoal {
    NormGoal(NormId, NormGoal),
    Attempt(Fact),
    /// The sum with this index is made absent, by the update with that one.
    SumEmptied(usize, usize),
    /// The sum with this index is read while it is absent.
    SumRead(usize),
}

#[derive(Clone)]
pub(crate) struct CoverageTracker {
    /// For each norm, the goals that no step has met.
    open: Vec<Vec<NormGoal>>,
    open_count: usize,
    /// For each norm, the goals that some step has met.
    met: Vec<Vec<NormGoal>>,
    /// The attempts of given parties that no step has had.
    pub unmade: Facts,
    /// The attempts that an agent's output held two values of.
    pub lost: Facts,
    /// For each party, the actions that it asked about, and that nobody may attempt.
    pub unlisted: Facts,
    sums: Arc<[Sum]>,
    /// For each sum, the update that made it absent, and whether it was read while absent.
    sum_events: Vec<(Option<usize>, bool)>,
    reads: Arc<[Reads]>,
}

impl CoverageTracker {
    /// All norms are to come into force, and those that can blame a `given` party to be tested.
    pub fn new(automaton: Automaton<'_>, given: Blame) -> Self {
        let unknowns = UnknownReads::new(&automaton);
        let reads: Arc<[Reads]> =
            automaton.norms().map(|id| unknowns.of_norm(&automaton, id)).collect();
        let mut open = Vec::new();
        let mut unmade = Facts::NONE;
        for id in automaton.norms() {
            let norm = automaton.norm(id);
            let own = &reads[id.index()];
            open.push(NormGoal::all(&automaton, id, given, own, &unknowns));
            if !given.contains(norm.subject) {
                continue;
            }
            if matches!(norm.kind, NormKind::Prohibition | NormKind::Permission) {
                let owners = common(automaton.owners(norm.position), given).iter();
                unmade |= owners.map(|party| Fact::attempt(party, norm.position)).collect();
            }
            unmade |= own.now & own.remembered & Facts::by(norm.subject.into());
        }
        let sums: Arc<[Sum]> = Sum::all(&automaton).into();
        Self {
            open_count: open.iter().map(Vec::len).sum(),
            met: vec![Vec::new(); open.len()],
            open,
            unmade,
            lost: Facts::NONE,
            unlisted: Facts::NONE,
            sum_events: vec![(None, false); sums.len()],
            sums,
            reads,
        }
    }

    pub fn open(&self, norm: NormId) -> &[NormGoal] {
        &self.open[norm.index()]
    }

    pub(super) fn met(&self, norm: NormId) -> &[NormGoal] {
        &self.met[norm.index()]
    }

    pub(super) fn reads(&self, norm: NormId) -> &Reads {
        &self.reads[norm.index()]
    }

    /// Whether no step has shown this yet.
    pub fn lacks(&self, sought: CoverageGoal) -> bool {
        match sought {
            CoverageGoal::NormGoal(norm, goal) => self.open(norm).contains(&goal),
            CoverageGoal::Attempt(fact) => self.unmade.contains(fact),
            CoverageGoal::SumEmptied(sum, _) => self.sum_events[sum].0.is_none(),
            CoverageGoal::SumRead(sum) => !self.sum_events[sum].1,
        }
    }

    pub fn insert(&mut self, sought: CoverageGoal) {
        match sought {
            CoverageGoal::NormGoal(norm, goal) if self.lacks(sought) => {
                self.open[norm.index()].retain(|&open| open != goal);
                self.met[norm.index()].push(goal);
                self.open_count -= 1;
            }
            CoverageGoal::NormGoal(..) => {}
            CoverageGoal::Attempt(fact) => self.unmade.set(fact, false),
            CoverageGoal::SumEmptied(sum, update) => self.sum_events[sum].0 = Some(update),
            CoverageGoal::SumRead(sum) => self.sum_events[sum].1 = true,
        }
    }

    /// The sums that were made absent and then read, each with the index of the update to blame.
    pub(super) fn absent_sums(&self) -> impl Iterator<Item = (&Sum, usize)> {
        let sums = self.sums.iter().zip(&self.sum_events);
        sums.filter_map(|(sum, &(update, was_read))| Some((sum, update.filter(|_| was_read)?)))
    }

    pub fn sum_count(&self) -> usize {
        self.sums.len()
    }

    /// The event of a sum's being made absent, if this step is one.
    pub fn sum_emptied(
        &self,
        sum: usize,
        automaton: &Automaton<'_>,
        step: &mut impl Attempts,
        cells: &[i128],
    ) -> Option<CoverageGoal> {
        Some(CoverageGoal::SumEmptied(sum, self.sums[sum].emptied_by(automaton, step, cells)?))
    }

    /// The steps from a state of the contract that read a sum while it is absent.
    pub fn reading_absent(
        &self,
        sum: usize,
        reader: &mut Reader<'_>,
        logic: &mut Logic,
        states: &[StateId],
        cells: &[i128],
    ) -> Result<Diagram, Exhausted> {
        let sum = &self.sums[sum];
        if cells[sum.cell] == ABSENT {
            sum.reading_steps(reader, logic, states)
        } else {
            Ok(Diagram::FALSE)
        }
    }

    /// Works out what a goal needs to know of a step's values.
    pub fn probe(
        &self,
        automaton: &Automaton<'_>,
        norm: NormId,
        goal: NormGoal,
        step: &mut impl Attempts,
        cells: &[i128],
    ) -> Probe {
        goal.probe(automaton, norm, self.reads(norm), step, cells)
    }

    /// Adds what a step shows, which the monitor is about to take.
    #[inline]
    pub fn observe(&mut self, monitor: &HeapMonitor<'_>, step: &RawStep) {
        for party in monitor.monitor.automaton().parties() {
            self.unmade[party] &= !step.attempts[party];
        }
        if self.open_count > 0 || !self.sums.is_empty() {
            self.observe_closely(monitor, step);
        }
    }

    fn observe_closely(&mut self, monitor: &HeapMonitor<'_>, mut step: &RawStep) {
        let automaton = monitor.monitor.automaton();
        let facts = monitor.facts_of(step);
        let mut shown = Vec::new();
        for (table, state) in automaton.pending(monitor.states()) {
            for live in automaton.live(table, state) {
                for &goal in self.open(live.norm) {
                    let probe = self.probe(automaton, live.norm, goal, &mut step, &monitor.cells);
                    if goal.is_met(automaton, live, &facts, &probe) {
                        shown.push(CoverageGoal::NormGoal(live.norm, goal));
                    }
                }
            }
        }
        for copy in monitor.copies.sample(automaton, step, &monitor.cells) {
            for live in copy.live(automaton).filter(|live| !self.open(live.norm).is_empty()) {
                let facts = monitor.facts_in(copy, step);
                let step = &mut copy.bindings(automaton, monitor.copies.next.time).over(&mut step);
                for &goal in self.open(live.norm) {
                    let probe = self.probe(automaton, live.norm, goal, step, &monitor.cells);
                    shown.extend(
                        goal.is_met(automaton, live, &facts, &probe)
                            .then_some(CoverageGoal::NormGoal(live.norm, goal)),
                    );
                }
            }
        }
        for (index, sum) in self.sums.iter().enumerate() {
            if monitor.cells[sum.cell] == ABSENT
                && self.lacks(CoverageGoal::SumRead(index))
                && sum.is_read(automaton, monitor.states(), &facts)
            {
                shown.push(CoverageGoal::SumRead(index));
            }
            shown.extend(self.sum_emptied(index, automaton, &mut step, &monitor.cells));
        }
        shown.into_iter().for_each(|sought| self.insert(sought));
    }
}
