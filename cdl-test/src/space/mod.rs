//! The contract in a search: where the steps from a state lead, and which violate it.

pub(crate) mod decisions;
pub(crate) mod expansion;
pub(crate) mod missing;
pub(crate) mod packing;
pub(crate) mod prefetch;
pub(crate) mod states;
pub(crate) mod valuation;

use std::ops::Range;

use cdl_core::__private::description::{Automaton, NormId};
use cdl_core::__private::monitor::{Fact, Facts, StateId};
use cdl_core::__private::symbolic::{
    Diagram, Exhausted, Logic, Reader, States, TableId, TripleMap,
};
use cdl_core::Blame;
use rustc_hash::FxHashMap;

use crate::ids::{ContractId, ExpansionId, JointOutputId, JudgementId, NodeId, TablesId};
use crate::interner::bytes_of;
use crate::limits::Stop;
use crate::question::ViolationKind;
use crate::report::{Exercised, Goal};
use crate::search::joint_outputs::JointOutputs;
use crate::space::decisions::{Decision, Decisions};
use crate::space::expansion::{Case, ExpansionKey, Expansions, SharedCase, SharedExpansion};
use crate::space::missing::Missing;
use crate::space::prefetch::PrefetchedCases;
use crate::space::states::ContractStates;
use crate::space::valuation::{Overflows, Valuation, Valuations};
use crate::step::HeapMonitor;

/// What the tables make of the steps in which some facts are settled.
struct Judgement {
    tables: TablesId,
    known: Diagram,
    violations: Vec<ViolationKind>,
    /// Worked out apart, since a wide contract can be violated where this is too much work.
    onward: Option<Vec<(Option<TablesId>, Diagram)>>,
}

/// What some step must show for a pass to have no doubt.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Sought {
    Goal(NormId, Goal),
    Attempt(Fact),
}

pub(crate) struct Space<'a> {
    pub reader: Reader<'a>,
    given: Blame,
    /// The attempts that the contract names, and that no missing party chooses.
    settled: Facts,
    start: States,
    /// Of the steps that comply it follows only the plainest.
    is_narrow: bool,
    pub contracts: ContractStates,
    decisions: Decisions,
    /// For each joint output, the steps in which the given parties attempt it.
    own_steps: Vec<Option<Diagram>>,
    judgement_ids: TripleMap,
    judgements: Vec<Judgement>,
    valuations: Valuations,
    expansions: Expansions,
    prefetched: PrefetchedCases,
    /// What [`Self::weigh`] found last, and its cases in the prefetched cases if it has them.
    weighed: (ExpansionId, Option<Range<usize>>),
    pub exercised: Exercised,
    /// The first node at which each can be seen, and in which steps.
    pub sightings: FxHashMap<Sought, (NodeId, Diagram)>,
}

impl<'a> Space<'a> {
    pub fn new(automaton: Automaton<'a>, given: Blame, missing: &Missing) -> Self {
        let reader = Reader::new(automaton);
        Self {
            given,
            settled: automaton.facts().filter(|fact| fact.party().is_some()).collect::<Facts>()
                & !missing.open,
            start: reader.start(),
            is_narrow: false,
            reader,
            contracts: ContractStates::new(automaton),
            decisions: Decisions::new(),
            own_steps: Vec::new(),
            judgement_ids: TripleMap::default(),
            judgements: Vec::new(),
            valuations: Valuations::new(automaton, missing),
            expansions: Expansions::new(automaton),
            prefetched: PrefetchedCases::default(),
            weighed: Default::default(),
            exercised: Exercised::new(automaton, given),
            sightings: FxHashMap::default(),
        }
    }

    pub fn bytes(&self) -> usize {
        // A judgement's own lists are short, and counted as one more of its size.
        self.contracts.bytes()
            + bytes_of(&self.own_steps)
            + self.judgement_ids.bytes()
            + 2 * bytes_of(&self.judgements)
            + self.valuations.bytes()
            + self.expansions.bytes()
            + self.prefetched.bytes()
    }

    /// Drops what can be worked out again.
    pub fn forget(&mut self) {
        (self.judgement_ids, self.judgements) = Default::default();
        self.forget_expansions();
    }

    fn forget_expansions(&mut self) {
        self.expansions.forget();
        self.prefetched = PrefetchedCases::default();
    }

    /// Makes the next search ignore all other tables.
    pub fn focus(&mut self, tables: &[TableId], is_narrow: bool) {
        (self.start, self.is_narrow) = (self.reader.start_of(tables), is_narrow);
        self.forget();
        self.sightings.clear();
    }

    pub fn start(&mut self) -> ContractId {
        self.contracts.intern(&self.start, &HeapMonitor::new(self.reader.automaton).cells)
    }

    pub fn states(&self, contract: ContractId) -> &[StateId] {
        self.contracts.tables(self.contracts.tables_of(contract))
    }

    #[inline(always)]
    pub fn decide(
        &mut self,
        contract: ContractId,
        joint: JointOutputId,
        joint_outputs: &JointOutputs,
    ) -> Decision {
        let Self { decisions, reader, contracts, exercised, .. } = self;
        match decisions.get(contract, joint) {
            Some(decision) => decision,
            None => decisions.add(
                (contract, joint),
                joint_outputs,
                reader.automaton,
                contracts,
                exercised,
            ),
        }
    }

    #[inline]
    fn own_steps(
        &mut self,
        joint: JointOutputId,
        joint_outputs: &JointOutputs,
        logic: &mut Logic,
    ) -> Diagram {
        let index = joint.0 as usize;
        if self.own_steps.len() <= index {
            self.own_steps.resize(index + 1, None);
        }
        *self.own_steps[index]
            .get_or_insert_with(|| logic.exactly(&self.settled, &joint_outputs.get(joint).attempts))
    }

    /// Works out where the contract goes from the nodes from `first` on, as far as it has seen their
    /// like. It changes no result.
    pub fn prefetch(
        &mut self,
        first: NodeId,
        nodes: impl Iterator<Item = (ContractId, JointOutputId)>,
    ) {
        self.prefetched.take(first, nodes, &mut self.expansions, &mut self.contracts);
    }

    /// Judges all steps from the node `at`, for the methods below to tell about.
    #[inline]
    pub fn weigh(
        &mut self,
        at: NodeId,
        contract: ContractId,
        joint: JointOutputId,
        joint_outputs: &JointOutputs,
        missing: &mut Missing,
    ) -> Result<(), Stop> {
        if let Some(found) = self.prefetched.get(at, (contract, joint)) {
            self.weighed = (found.expansion, Some(found.cases.clone()));
            return Ok(());
        }
        let mut found = self.expansions.find(contract, joint, &mut self.contracts);
        if found.is_err() && self.expansions.is_full() {
            self.forget_expansions();
            found = self.expansions.find(contract, joint, &mut self.contracts);
        }
        let id = found.or_else(|key| self.expansion(at, key, joint_outputs, missing))?;
        self.weighed = (id, None);
        Ok(())
    }

    fn expansion(
        &mut self,
        at: NodeId,
        key: ExpansionKey,
        joint_outputs: &JointOutputs,
        missing: &mut Missing,
    ) -> Result<ExpansionId, Stop> {
        let ExpansionKey { tables, joint, .. } = key;
        let own = self.own_steps(joint, joint_outputs, &mut missing.logic);
        if self.reader.automaton.has_unknowns() {
            self.valuations.find(
                &self.reader.automaton,
                (tables, &mut self.contracts),
                joint_outputs.get(joint),
                &mut self.expansions.edits,
                missing,
            )?;
        }
        let (start, mut can_violate) = (self.expansions.valuations.len(), false);
        for index in 0..self.valuations.found.len() {
            let valuation @ Valuation { facts, overflows, .. } =
                self.valuations.found[index].clone();
            let known = if facts == Diagram::TRUE { own } else { missing.logic.and(own, facts)? };
            let id = match self.judgement_ids.get(tables.0, known.number(), overflows as u32) {
                Some(id) => JudgementId(id),
                None => self.add_judgement(at, tables, known, overflows, missing)?,
            };
            can_violate |= !self.judgements[id.0 as usize].violations.is_empty();
            self.expansions.valuations.push((valuation, id));
        }
        let valuations = start..self.expansions.valuations.len();
        Ok(self.expansions.add(key, SharedExpansion { valuations, leads: None, can_violate }))
    }

    fn add_judgement(
        &mut self,
        at: NodeId,
        tables: TablesId,
        known: Diagram,
        overflows: Overflows,
        missing: &mut Missing,
    ) -> Result<JudgementId, Exhausted> {
        let states = self.contracts.tables(tables).to_vec();
        missing.logic.budget.spend(4 + states.len() / 4)?;
        self.sight(at, &states, known, &mut missing.logic)?;
        let violations =
            self.violating(&states, known, overflows, missing)?.iter().map(|case| case.0).collect();
        self.judgement_ids.insert(
            tables.0,
            known.number(),
            overflows as u32,
            self.judgements.len() as u32,
        );
        self.judgements.push(Judgement { tables, known, violations, onward: None });
        Ok(JudgementId(self.judgements.len() as u32 - 1))
    }

    fn sight(
        &mut self,
        at: NodeId,
        states: &[StateId],
        known: Diagram,
        logic: &mut Logic,
    ) -> Result<(), Exhausted> {
        let mut sought: Vec<_> = self
            .exercised
            .unmade
            .iter()
            .map(|fact| (Sought::Attempt(fact), logic.is_true(fact)))
            .collect();
        for live in self.reader.live(states) {
            for &goal in self.exercised.open(live.norm) {
                if !self.sightings.contains_key(&Sought::Goal(live.norm, goal)) {
                    sought.push((
                        Sought::Goal(live.norm, goal),
                        goal.steps(&mut self.reader, logic, live)?,
                    ));
                }
            }
        }
        for (what, steps) in sought {
            if !self.sightings.contains_key(&what) && logic.overlap(known, steps)? {
                self.sightings.insert(what, (at, steps));
            }
        }
        Ok(())
    }

    /// Those of the `known` steps that violate, by their kind.
    fn violating(
        &mut self,
        states: &[StateId],
        known: Diagram,
        overflows: Overflows,
        missing: &mut Missing,
    ) -> Result<Vec<(ViolationKind, Diagram)>, Exhausted> {
        let (logic, mut cases) = (&mut missing.logic, Vec::new());
        if overflows == Overflows::Always {
            return Ok(vec![(ViolationKind::default(), known)]);
        }
        for (blame, mut steps) in self.reader.violations(logic, states, known)? {
            if blame.is_empty() {
                let theirs =
                    self.reader.blaming_despite_conflict(logic, states, missing.parties)?;
                let ours = self.reader.blaming_despite_conflict(logic, states, self.given)?;
                let only_theirs = logic.without(theirs, ours)?;
                cases.push((
                    ViolationKind { blame, is_let_go: true },
                    logic.and(steps, only_theirs)?,
                ));
                steps = logic.without(steps, only_theirs)?;
            }
            cases.push((ViolationKind { blame, is_let_go: false }, steps));
        }
        if overflows == Overflows::InUpdate {
            let pending = self
                .reader
                .successors(logic, states, known)?
                .into_iter()
                .filter(|case| is_pending(&case.0));
            cases.extend(pending.map(|case| (ViolationKind::default(), case.1)));
        }
        cases.retain(|case| case.1.is_possible());
        Ok(cases)
    }

    /// The weighed steps that would violate as `accept` wants, were the tables in `states`.
    pub fn ending(
        &mut self,
        states: &[StateId],
        missing: &mut Missing,
        accept: impl Fn(ViolationKind) -> bool,
    ) -> Result<Diagram, Exhausted> {
        let mut found = Vec::new();
        for (valuation, id) in self.expansions.valuations_of(self.weighed.0).to_vec() {
            let Judgement { known, tables, ref violations, .. } = self.judgements[id.0 as usize];
            if self.contracts.tables(tables) != states
                || violations.iter().any(|&violation| accept(violation))
            {
                for (_, steps) in self
                    .violating(states, known, valuation.overflows, missing)?
                    .into_iter()
                    .filter(|case| accept(case.0))
                {
                    found.push(missing.logic.and(steps, valuation.values)?);
                }
            }
        }
        missing.logic.any(found)
    }

    /// The steps that can happen.
    pub fn possible(&self, logic: &mut Logic) -> Result<Diagram, Exhausted> {
        let each = self.expansions.valuations_of(self.weighed.0).iter();
        let steps = each
            .map(|(valuation, id)| {
                logic.and(self.judgements[id.0 as usize].known, valuation.values)
            })
            .collect::<Result<_, _>>()?;
        logic.any(steps)
    }

    #[inline]
    pub fn violations(&self, mut note: impl FnMut(ViolationKind)) {
        if !self.expansions.all[self.weighed.0.0 as usize].can_violate {
            return;
        }
        for (_, id) in self.expansions.valuations_of(self.weighed.0) {
            self.judgements[id.0 as usize].violations.iter().for_each(|&violation| note(violation));
        }
    }

    /// Replaces `cases` with the steps that do not violate.
    #[inline]
    pub fn onward(
        &mut self,
        missing: &mut Missing,
        cases: &mut Vec<Case>,
    ) -> Result<(), Exhausted> {
        cases.clear();
        if let Some(found) = self.weighed.1.clone() {
            cases.extend_from_slice(&self.prefetched.cases[found]);
            return Ok(());
        }
        let leads = match self.expansions.all[self.weighed.0.0 as usize].leads.clone() {
            Some(leads) => leads,
            None => self.add_leads(self.weighed.0, missing)?,
        };
        self.expansions.follow(leads, &mut self.contracts, cases);
        self.contracts.settle(|place, id| cases[place].next = Some(id));
        Ok(())
    }

    fn add_leads(
        &mut self,
        expansion: ExpansionId,
        missing: &mut Missing,
    ) -> Result<Range<usize>, Exhausted> {
        let start = self.expansions.leads.len();
        for index in self.expansions.all[expansion.0 as usize].valuations.clone() {
            let (valuation, id) = self.expansions.valuations[index].clone();
            let id = id.0 as usize;
            if self.judgements[id].onward.is_none() {
                self.judgements[id].onward =
                    Some(self.successors(id, valuation.overflows, missing)?);
            }
            let Judgement { known, ref onward, .. } = self.judgements[id];
            for &(tables, steps) in onward.iter().flatten() {
                let steps = if valuation.values == Diagram::TRUE {
                    steps
                } else {
                    missing.logic.and(steps, valuation.values)?
                };
                self.expansions.leads.push(SharedCase {
                    tables,
                    edits: valuation.edits.clone(),
                    known,
                    steps,
                });
            }
        }
        let leads = start..self.expansions.leads.len();
        Ok(self.expansions.all[expansion.0 as usize].leads.insert(leads).clone())
    }

    fn successors(
        &mut self,
        judgement: usize,
        overflows: Overflows,
        missing: &mut Missing,
    ) -> Result<Vec<(Option<TablesId>, Diagram)>, Exhausted> {
        let Judgement { tables, mut known, .. } = self.judgements[judgement];
        let (logic, states, mut cases) =
            (&mut missing.logic, self.contracts.tables(tables), Vec::new());
        if self.is_narrow {
            let violating = self.reader.violating(logic, states)?;
            known = logic.without(known, violating)?;
            if known.is_possible() {
                let plainest = logic.witness(known);
                known = logic.exactly(&(self.settled | missing.open), &plainest);
            }
        }
        for (states, steps) in self.reader.successors(logic, states, known)? {
            let next = is_pending(&states).then(|| self.contracts.intern_tables(&states));
            if overflows == Overflows::Never || (overflows == Overflows::InUpdate && next.is_none())
            {
                cases.push((next, logic.hiding(&!missing.open, steps)?));
            }
        }
        Ok(cases)
    }
}

fn is_pending(states: &[StateId]) -> bool {
    states.iter().any(|&state| state != StateId::DONE)
}
