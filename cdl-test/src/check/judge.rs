//! The contract in a search: where the steps from a state lead, and which violate it.

use cdl_core::__private::description::{Automaton, NormId};
use cdl_core::__private::monitor::{Facts, RawMonitor, StateId};
use cdl_core::__private::symbolic::{
    Diagram, Exhausted, Logic, Reader, States, TableId, Target, TripleMap,
};
use cdl_core::{Blame, Verdict};
use rustc_hash::FxHashMap;

use super::contexts::Contexts;
use super::ids::{ContextId, ContractId, JudgementId, NodeId, TablesId};
use super::missing::Missing;
use super::search::Stop;
use crate::interner::SliceInterner;
use crate::report::Exercised;

/// Slots in the cache of single steps. One that is pushed out is judged again.
const CACHED_STEPS: usize = 1 << 12;

/// What the tables make of the steps in which the given parties attempt one thing.
struct Judgement {
    tables: TablesId,
    /// What is settled in those steps.
    known: Diagram,
    violations: Vec<Blame>,
    /// Worked out apart, since a wide contract can be violated where this is too much work.
    onward: Option<Vec<(Option<TablesId>, Diagram)>>,
}

/// Some steps that do not violate the contract, and that it does not tell apart.
#[derive(Clone, Copy)]
pub(super) struct Case {
    /// None if they satisfy it.
    pub next: Option<ContractId>,
    /// What is settled in them.
    pub known: Diagram,
    /// What the missing parties do in them.
    pub steps: Diagram,
}

pub(super) struct Judge<'a> {
    pub reader: Reader<'a>,
    /// The settled facts that the tables read.
    settled: Facts,
    start: States,
    tables: SliceInterner<StateId>,
    single_steps: Box<[(ContractId, ContextId, Target<ContractId>)]>,
    /// For each context, the steps in which the given parties attempt it.
    own_steps: Vec<Option<Diagram>>,
    judgement_ids: TripleMap,
    judgements: Vec<Judgement>,
    /// What [`Self::weigh`] found last.
    weighed: Vec<JudgementId>,
    pub exercised: Exercised,
    /// For each norm, the first node at which it can be judged, and in which steps.
    pub sightings: FxHashMap<NormId, (NodeId, Diagram)>,
}

impl<'a> Judge<'a> {
    pub fn new(automaton: Automaton<'a>, missing: &Missing) -> Self {
        let reader = Reader::new(automaton);
        let unused = (ContractId(u32::MAX), ContextId(0), Target::Satisfied);
        Self {
            settled: automaton.reads() & !missing.open,
            start: reader.start(),
            reader,
            tables: SliceInterner::new(),
            single_steps: vec![unused; CACHED_STEPS].into(),
            own_steps: Vec::new(),
            judgement_ids: TripleMap::default(),
            judgements: Vec::new(),
            weighed: Vec::new(),
            exercised: Exercised::new(automaton),
            sightings: FxHashMap::default(),
        }
    }

    /// Makes the next search ignore all other tables.
    pub fn focus(&mut self, tables: &[TableId]) {
        (self.start, self.judgement_ids) = (self.reader.start_of(tables), TripleMap::default());
        self.judgements.clear();
        self.sightings.clear();
    }

    pub fn start(&mut self) -> ContractId {
        ContractId(self.tables.intern(&self.start))
    }

    pub fn states(&self, contract: ContractId) -> &[StateId] {
        self.tables.get(contract.0)
    }

    /// Judges the one step that there is when nobody is missing.
    #[inline(always)]
    pub fn decide(
        &mut self,
        contract: ContractId,
        context: ContextId,
        contexts: &Contexts,
    ) -> Target<ContractId> {
        let slot = (context.0.wrapping_mul(0x9e37_79b9) >> 20 ^ contract.0) as usize % CACHED_STEPS;
        let known = &self.single_steps[slot];
        if known.0.0 != contract.0 || known.1.0 != context.0 {
            self.single_steps[slot] =
                (contract, context, self.decide_afresh(contract, contexts.get(context)));
        }
        self.single_steps[slot].2
    }

    fn decide_afresh(&mut self, contract: ContractId, step: &Facts) -> Target<ContractId> {
        let (automaton, states) = (self.reader.automaton, self.tables.get(contract.0));
        self.exercised.observe(&automaton, states, step);
        let mut monitor = RawMonitor::resume(automaton, states);
        match monitor.step(step) {
            Verdict::Pending => Target::State(ContractId(self.tables.intern(monitor.states()))),
            Verdict::Satisfied => Target::Satisfied,
            Verdict::Violated(blame) => Target::Violated(blame),
        }
    }

    #[inline]
    fn own_steps(&mut self, context: ContextId, contexts: &Contexts, logic: &mut Logic) -> Diagram {
        let index = context.0 as usize;
        if self.own_steps.len() <= index {
            self.own_steps.resize(index + 1, None);
        }
        *self.own_steps[index]
            .get_or_insert_with(|| logic.exactly(&self.settled, contexts.get(context)))
    }

    /// Judges all steps from the node `at`, for the methods below to tell about.
    pub fn weigh(
        &mut self,
        at: NodeId,
        contract: ContractId,
        context: ContextId,
        contexts: &Contexts,
        missing: &mut Missing,
    ) -> Result<(), Stop> {
        let known = self.own_steps(context, contexts, &mut missing.logic);
        let judgement = self.judgement(at, TablesId(contract.0), known, &mut missing.logic)?;
        self.weighed.clear();
        self.weighed.push(judgement);
        Ok(())
    }

    fn judgement(
        &mut self,
        at: NodeId,
        tables: TablesId,
        known: Diagram,
        logic: &mut Logic,
    ) -> Result<JudgementId, Exhausted> {
        if let Some(id) = self.judgement_ids.get(tables.0, known.number(), 0) {
            return Ok(JudgementId(id));
        }
        let states = self.tables.get(tables.0);
        logic.budget.spend(4 + states.len() / 4)?;
        for live in self.reader.live(states) {
            let judged = self.reader.condition(logic, live.judged)?;
            if !self.sightings.contains_key(&live.norm) && logic.overlap(known, judged)? {
                self.sightings.insert(live.norm, (at, judged));
            }
        }
        let violations = self.reader.violations(logic, states, known)?;
        let violations = violations.iter().map(|case| case.0).collect();
        self.judgement_ids.insert(tables.0, known.number(), 0, self.judgements.len() as u32);
        self.judgements.push(Judgement { tables, known, violations, onward: None });
        Ok(JudgementId(self.judgements.len() as u32 - 1))
    }

    /// The steps that can happen.
    pub fn possible(&self, logic: &mut Logic) -> Result<Diagram, Exhausted> {
        logic.any(self.weighed.iter().map(|id| self.judgements[id.0 as usize].known).collect())
    }

    pub fn violations(&self, mut note: impl FnMut(Blame)) {
        for id in &self.weighed {
            self.judgements[id.0 as usize].violations.iter().for_each(|&violation| note(violation));
        }
    }

    /// Replaces `cases` with the steps that do not violate.
    pub fn onward(
        &mut self,
        missing: &mut Missing,
        cases: &mut Vec<Case>,
    ) -> Result<(), Exhausted> {
        cases.clear();
        for index in 0..self.weighed.len() {
            let id = self.weighed[index].0 as usize;
            if self.judgements[id].onward.is_none() {
                self.judgements[id].onward = Some(self.successors(id, missing)?);
            }
            let Judgement { known, ref onward, .. } = self.judgements[id];
            for &(tables, steps) in onward.iter().flatten() {
                cases.push(Case { next: tables.map(|tables| ContractId(tables.0)), known, steps });
            }
        }
        Ok(())
    }

    fn successors(
        &mut self,
        judgement: usize,
        missing: &mut Missing,
    ) -> Result<Vec<(Option<TablesId>, Diagram)>, Exhausted> {
        let Judgement { tables, known, .. } = self.judgements[judgement];
        let mut cases = Vec::new();
        for (states, steps) in
            self.reader.successors(&mut missing.logic, self.tables.get(tables.0), known)?
        {
            let is_pending = states.iter().any(|&state| state != StateId::DONE);
            let next = is_pending.then(|| TablesId(self.tables.intern(&states)));
            cases.push((next, missing.logic.hiding(&!missing.open, steps)?));
        }
        Ok(cases)
    }
}
