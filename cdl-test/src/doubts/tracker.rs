//! Tracks which coverage goals the steps of a check have reached.

use std::collections::BTreeSet;
use std::sync::Arc;

use cdl_core::__private::description::{Automaton, NormId, NormKind, Parties, common};
use cdl_core::__private::monitor::{ABSENT, Attempts, Fact, Facts, StateId};
use cdl_core::__private::symbolic::{Diagram, Exhausted, LiveNorm, Logic, Reader};
use cdl_core::Party;

use super::sums::Sum;
use super::{Covers, GoalProbe, NormGoal, Reads, UnknownReads};
use crate::judge::SharedAutomaton;
use crate::judge::heap_monitor::HeapMonitor;
use crate::judge::step::RawStep;
use crate::trace::RawRun;

/// A kind of step that a check looks out for, because a doubt depends on whether one occurs.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum CoverageGoal {
    Norm(NormId, NormGoal),
    /// The same goal, in a step that the contract forbids and on which the Mealy agents were not run.
    Forbidden(NormId, NormGoal),
    /// A step that violates nothing reaches the `cover` with this index.
    Cover(usize),
    /// A given party makes this attempt.
    Attempt(Fact),
    /// The sum with the first index is made absent by the update with the second index.
    SumEmptied(usize, usize),
    /// The sum with this index is read while it is absent.
    SumRead(usize),
}

/// What the steps so far have done to one [`Sum`].
#[derive(Clone, Copy, Default)]
struct SumHistory {
    /// The index of an update that made the sum absent.
    emptied_by: Option<usize>,
    was_read_while_absent: bool,
}

/// The goals of one check, and which of them some step has reached. A caller with concrete steps
/// passes each to [`Self::observe`]. The search finds goals symbolically, and calls [`Self::insert`].
#[derive(Clone)]
pub(crate) struct CoverageTracker {
    /// For each norm, the goals that no step has met.
    open: Vec<Vec<NormGoal>>,
    open_count: usize,
    /// For each norm, the goals that some step has met.
    met: Vec<Vec<NormGoal>>,
    /// The attempts of given parties that are goals, and that no step has made.
    pub unmade: Facts,
    /// The attempts of which an agent's output was given two values, so that one was lost.
    pub lost: Facts,
    /// For each party, the actions that it asked about, and that nobody may attempt.
    pub unlisted: Facts,
    /// The parties whose agents are handlers.
    pub handlers: Parties,
    pub covers: Covers,
    /// Whether a norm that only forbidden steps reached raises a doubt, and not just a warning.
    pub is_strict: bool,
    /// The goals that a forbidden step might have reached, had the Mealy agents been run on it.
    in_forbidden_steps: BTreeSet<(NormId, NormGoal)>,
    given: Parties,
    /// The norms that blamed a generated party which had no ordinary step in which to meet them.
    pub(super) lost_runs: BTreeSet<NormId>,
    sums: Arc<[Sum]>,
    sum_histories: Vec<SumHistory>,
    /// What each norm reads.
    reads: Arc<[Reads]>,
    pub(super) unknowns: Arc<UnknownReads>,
    /// For each norm, the parties that it can blame.
    blamable: Arc<[Parties]>,
}

impl CoverageTracker {
    /// Every norm should come into force. A norm that can blame a `given` party has further goals.
    pub fn new(automaton: Automaton<'_>, given: Parties) -> Self {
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
            unmade |= unknowns.own_premise(&automaton, id);
        }
        let sums: Arc<[Sum]> = Sum::all(&automaton).into();
        Self {
            open_count: open.iter().map(Vec::len).sum(),
            met: vec![Vec::new(); open.len()],
            open,
            unmade,
            lost: Facts::NONE,
            unlisted: Facts::NONE,
            handlers: Parties::default(),
            covers: Covers::new(&automaton),
            is_strict: false,
            in_forbidden_steps: BTreeSet::new(),
            given,
            lost_runs: BTreeSet::new(),
            sum_histories: vec![SumHistory::default(); sums.len()],
            sums,
            reads,
            unknowns: Arc::new(unknowns),
            blamable: automaton.norms().map(|id| automaton.norm(id).blamable).collect(),
        }
    }

    /// The goals of a norm that no step has reached, with the most basic one first.
    pub fn open(&self, norm: NormId) -> &[NormGoal] {
        &self.open[norm.index()]
    }

    pub(super) fn met(&self, norm: NormId) -> &[NormGoal] {
        &self.met[norm.index()]
    }

    pub(super) fn reads(&self, norm: NormId) -> &Reads {
        &self.reads[norm.index()]
    }

    /// Whether no step has reached a goal yet.
    pub fn lacks(&self, target: CoverageGoal) -> bool {
        match target {
            CoverageGoal::Norm(norm, goal) => self.open(norm).contains(&goal),
            CoverageGoal::Forbidden(norm, goal) => {
                self.open(norm).contains(&goal) && !self.in_forbidden_steps.contains(&(norm, goal))
            }
            CoverageGoal::Cover(index) => !self.covers.is_reached(index),
            CoverageGoal::Attempt(fact) => self.unmade.contains(fact),
            CoverageGoal::SumEmptied(sum, _) => self.sum_histories[sum].emptied_by.is_none(),
            CoverageGoal::SumRead(sum) => !self.sum_histories[sum].was_read_while_absent,
        }
    }

    /// Notes that some step has reached a goal.
    pub fn insert(&mut self, target: CoverageGoal) {
        match target {
            CoverageGoal::Norm(norm, goal) if self.lacks(target) => {
                self.open[norm.index()].retain(|&open| open != goal);
                self.met[norm.index()].push(goal);
                self.open_count -= 1;
            }
            CoverageGoal::Norm(..) => {}
            CoverageGoal::Forbidden(norm, goal) => _ = self.in_forbidden_steps.insert((norm, goal)),
            CoverageGoal::Cover(index) => self.covers.reach(index),
            CoverageGoal::Attempt(fact) => self.unmade.set(fact, false),
            CoverageGoal::SumEmptied(sum, update) => {
                self.sum_histories[sum].emptied_by = Some(update)
            }
            CoverageGoal::SumRead(sum) => self.sum_histories[sum].was_read_while_absent = true,
        }
    }

    /// Whether a run that ends with this step is worth passing to [`Self::note_lost_run`]. A deadline
    /// in time expires in an ordinary step, even if all the steps before the deadline were immediate.
    pub fn may_be_lost(automaton: Automaton<'_>, last_step: &RawStep) -> bool {
        last_step.is_immediate || automaton.has_spans()
    }

    /// Takes a run with handlers that ended by blaming a generated party, and notes each norm that
    /// the party had no chance to meet, because it can attempt nothing in immediate steps.
    pub fn note_lost_run(&mut self, contract: &SharedAutomaton, steps: &[RawStep]) {
        let run = RawRun::judge(contract, steps);
        for culprit in run.trace().culprits() {
            let Some(party) = culprit.party.filter(|&it| !self.given.contains(it)) else {
                continue;
            };
            // A norm that reads only the memory was broken by what the party chose earlier.
            let own = self.reads(culprit.norm).now & Facts::by(party.into());
            if !own.is_empty() && run.trace().had_only_immediate_steps(&culprit) {
                self.lost_runs.insert(culprit.norm);
            }
        }
    }

    /// The sums that were made absent and then read, each with the index of the update to blame.
    pub(super) fn absent_sums(&self) -> impl Iterator<Item = (&Sum, usize)> {
        let sums = self.sums.iter().zip(&self.sum_histories);
        // A key that a map has lost leaves no trace, so any later read of the map may be wrong.
        let read = sums.filter(|(sum, history)| sum.is_map || history.was_read_while_absent);
        read.filter_map(|(sum, history)| Some((sum, history.emptied_by?)))
    }

    pub fn sum_count(&self) -> usize {
        self.sums.len()
    }

    /// The goal that this step reaches if it makes the sum with the index `sum` absent.
    pub fn sum_emptied(
        &self,
        sum: usize,
        automaton: &Automaton<'_>,
        step: &mut impl Attempts,
        cells: &[i128],
    ) -> Option<CoverageGoal> {
        Some(CoverageGoal::SumEmptied(sum, self.sums[sum].emptied_by(automaton, step, cells)?))
    }

    /// The steps from these states and this memory that read a sum while the sum is absent.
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

    /// Computes what a goal needs to know about a step's values.
    pub fn probe(
        &self,
        automaton: &Automaton<'_>,
        norm: NormId,
        goal: NormGoal,
        step: &mut impl Attempts,
        cells: &[i128],
    ) -> GoalProbe {
        goal.probe(automaton, norm, self.reads(norm), step, cells)
    }

    /// Whether a norm can blame one of these parties.
    pub fn is_about(&self, norm: NormId, parties: Parties) -> bool {
        !common(self.blamable[norm.index()], parties).is_empty()
    }

    /// Notes the goals that `step` reaches. Call this before the monitor judges the step, and
    /// [`Covers::after_step`] afterwards.
    pub fn observe(&mut self, monitor: &HeapMonitor<'_>, step: &RawStep) {
        self.observe_forbidden(monitor, step, Parties::default());
    }

    /// [`Self::observe`] for a step that a generated party may not take, so that the agents of the
    /// `skipped` parties were not run on it. The step does not test the norms that can blame them.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn observe_forbidden(
        &mut self,
        monitor: &HeapMonitor<'_>,
        step: &RawStep,
        skipped: Parties,
    ) {
        if !self.covers.0.is_empty() {
            self.covers.before_step(monitor, step);
        }
        let mut index = 0;
        while index < monitor.automaton().party_count() {
            let party = Party::nth(index);
            if self.unmade[party] != 0 && !skipped.contains(party) {
                self.unmade[party] &= !step.attempts[party];
            }
            index += 1;
        }
        if self.open_count > 0 {
            self.observe_goals(monitor, step, skipped);
        }
        if !self.sum_histories.is_empty() {
            self.observe_sums(monitor, step);
        }
    }

    fn observe_goals(&mut self, monitor: &HeapMonitor<'_>, mut step: &RawStep, skipped: Parties) {
        let automaton = monitor.automaton();
        let facts = monitor.facts_of(step);
        let mut reached = Vec::new();
        for live in automaton.live_norms(monitor.states()) {
            self.find_reached(monitor, live, &facts, &mut step, skipped, &mut reached);
        }
        for copy in monitor.copies.sample(automaton, step, &monitor.cells) {
            for live in copy.live(automaton).filter(|live| !self.open(live.norm).is_empty()) {
                let facts = monitor.facts_in(copy, step);
                let step = &mut copy.bindings(automaton, monitor.time_of(step)).over(&mut step);
                self.find_reached(monitor, live, &facts, step, skipped, &mut reached);
            }
        }
        reached.into_iter().for_each(|target| self.insert(target));
    }

    fn observe_sums(&mut self, monitor: &HeapMonitor<'_>, mut step: &RawStep) {
        let (automaton, mut reached) = (monitor.automaton(), Vec::new());
        for (index, sum) in self.sums.iter().enumerate() {
            if monitor.cells[sum.cell] == ABSENT
                && self.lacks(CoverageGoal::SumRead(index))
                && sum.is_read(automaton, monitor.states(), &monitor.facts_of(step))
            {
                reached.push(CoverageGoal::SumRead(index));
            }
            reached.extend(self.sum_emptied(index, automaton, &mut step, &monitor.cells));
        }
        reached.into_iter().for_each(|target| self.insert(target));
    }

    /// Appends to `reached` each open goal of one norm in force that the step reaches.
    #[inline]
    fn find_reached(
        &self,
        monitor: &HeapMonitor<'_>,
        live: LiveNorm,
        facts: &Facts,
        step: &mut impl Attempts,
        skipped: Parties,
        reached: &mut Vec<CoverageGoal>,
    ) {
        let automaton = monitor.automaton();
        for &goal in self.open(live.norm) {
            let probe = self.probe(automaton, live.norm, goal, step, &monitor.cells);
            let is_met = goal.is_met(automaton, live, facts, &probe);
            if !self.is_about(live.norm, skipped) {
                reached.extend(is_met.then_some(CoverageGoal::Norm(live.norm, goal)));
            } else if self.lacks(CoverageGoal::Forbidden(live.norm, goal)) {
                // What a skipped agent would have attempted is unknown, so any answer counts.
                let read = self.unknowns.of(goal.reads(automaton, live)).now;
                let may_be_met =
                    is_met || (goal != NormGoal::Needed && !(read & Facts::by(skipped)).is_empty());
                reached.extend(may_be_met.then_some(CoverageGoal::Forbidden(live.norm, goal)));
            }
        }
    }
}
