//! The tables' verdicts on a set of steps, once the truth of each expression is fixed.

use cdl_core::__private::description::{Automaton, Parties};
use cdl_core::__private::monitor::{Conclusion, Facts, StateId, StepEffects};
use cdl_core::__private::symbolic::{Diagram, Exhausted, Logic, TripleMap};
use cdl_core::{Blame, Verdict};

use crate::judge::question::ViolationKind;
use crate::judge::step::RawStep;
use crate::search::{
    ContractSpace, GeneratedParties, JointOutputId, JudgementId, NodeId, TablesId,
};
use crate::util::interner::bytes_of;

/// The verdicts on the `known` steps from one state of the tables.
pub(super) struct Judgement {
    pub tables: TablesId,
    pub known: Diagram,
    pub violations: Vec<ViolationKind>,
    /// Each next state of the tables (`None` if they are satisfied), with the steps that lead
    /// there. They are computed on demand, because a wide contract may be violated before they are
    /// affordable.
    pub successors: Option<Vec<(Option<TablesId>, Diagram)>>,
}

/// Which of the steps that comply with the contract a search follows.
#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) enum Breadth {
    #[default]
    AllSteps,
    /// Only the step with the fewest attempts.
    SimplestStep,
}

#[derive(Default)]
pub(super) struct Judgements {
    /// The attempts that the contract mentions and that no generated party can make.
    settled: Facts,
    pub breadth: Breadth,
    own_steps: Vec<Option<Diagram>>,
    ids: TripleMap,
    all: Vec<Judgement>,
}

impl Judgements {
    pub fn new(automaton: Automaton<'_>, generated: &GeneratedParties) -> Self {
        let attempts: Facts = automaton.facts().filter(|fact| fact.party().is_some()).collect();
        Self { settled: attempts & !generated.open, ..Self::default() }
    }

    pub(super) fn bytes(&self) -> usize {
        // A judgement's lists are short, so they are estimated at the size of the judgement itself.
        bytes_of(&self.own_steps) + self.ids.bytes() + 2 * bytes_of(&self.all)
    }

    pub(super) fn clear_caches(&mut self) {
        self.ids = TripleMap::default();
        self.all = Vec::new();
    }

    #[inline(always)]
    pub(super) fn get(&self, id: JudgementId) -> &Judgement {
        &self.all[id.0 as usize]
    }

    /// The steps in which the given parties attempt `given`, whose id is `joint`.
    #[inline]
    pub(super) fn own_steps(
        &mut self,
        joint: JointOutputId,
        given: &RawStep,
        logic: &mut Logic,
    ) -> Diagram {
        let index = joint.0 as usize;
        if self.own_steps.len() <= index {
            self.own_steps.resize(index + 1, None);
        }
        *self.own_steps[index].get_or_insert_with(|| logic.exactly(&self.settled, &given.attempts))
    }
}

impl ContractSpace<'_> {
    /// Judges the `known` steps. Any new coverage hits are attributed to the node `at`.
    #[inline]
    pub(super) fn judgement(
        &mut self,
        at: NodeId,
        tables: TablesId,
        known: Diagram,
        effects: StepEffects,
    ) -> Result<JudgementId, Exhausted> {
        let effects_key = key_of(effects) | u32::from(self.is_judging_forbidden) << 31;
        if let Some(id) = self.judgements.ids.get(tables.0, known.number(), effects_key) {
            return Ok(JudgementId(id));
        }
        let states = self.contracts.tables(tables).to_vec();
        self.generated.logic.budget.spend(4 + states.len() / 4)?;
        self.find_hits_by_facts(at, &states, known)?;
        let cases = self.violations(&states, known, effects)?;
        let violations = cases.iter().map(|case| case.0).collect();
        let id = self.judgements.all.len() as u32;
        self.judgements.ids.insert(tables.0, known.number(), effects_key, id);
        self.judgements.all.push(Judgement { tables, known, violations, successors: None });
        Ok(JudgementId(id))
    }

    /// The violations among the `known` steps, grouped by kind.
    pub(super) fn violations(
        &mut self,
        states: &[StateId],
        known: Diagram,
        effects: StepEffects,
    ) -> Result<Vec<(ViolationKind, Diagram)>, Exhausted> {
        if effects.conclude(Verdict::Violated(Blame::default())) == Conclusion::Overflow {
            return Ok(vec![(ViolationKind::overflow(), known)]);
        }
        let mut cases = Vec::new();
        for (blame, steps) in self.reader.violations(&mut self.generated.logic, states, known)? {
            if blame.is_empty() {
                cases.extend(self.conflicts(states, steps)?);
            } else {
                cases.push((ViolationKind::blaming(blame), steps));
            }
        }
        for (kind, _) in &mut cases {
            let with_copies = violation_in(effects.conclude(Verdict::Violated(kind.blame)));
            *kind = with_copies.filter(|it| it.blame != kind.blame).unwrap_or(*kind);
        }
        // Successors are costly, so the remaining steps are split by them only if that matters.
        let logic = &mut self.generated.logic;
        let if_pending = violation_in(effects.conclude(Verdict::Pending));
        if if_pending != violation_in(effects.conclude(Verdict::Satisfied)) {
            for (after, steps) in self.reader.successors(logic, states, known)? {
                let kind = violation_in(effects.conclude(verdict_of(&after)));
                cases.extend(kind.map(|kind| (kind, steps)));
            }
        } else if let Some(kind) = if_pending {
            let violating = self.reader.violating(logic, states)?;
            let rest = logic.without(known, violating)?;
            cases.extend(rest.is_possible().then_some((kind, rest)));
        }
        Ok(cases)
    }

    /// Splits the conflicts in `steps` by the parties that would otherwise be blamed.
    fn conflicts(
        &mut self,
        states: &[StateId],
        steps: Diagram,
    ) -> Result<Vec<(ViolationKind, Diagram)>, Exhausted> {
        let logic = &mut self.generated.logic;
        let mut cases = vec![(Parties::default(), steps)];
        for party in self.reader.automaton.parties() {
            let alone = [party].into_iter().collect();
            let at_fault = self.reader.blaming_despite_conflict(logic, states, alone)?;
            for (others, steps) in std::mem::take(&mut cases) {
                cases.push((others, logic.without(steps, at_fault)?));
                cases.push((others.iter().chain([party]).collect(), logic.and(steps, at_fault)?));
            }
            cases.retain(|case| case.1.is_possible());
        }
        Ok(cases.into_iter().map(|case| (ViolationKind::conflict(case.0), case.1)).collect())
    }

    /// Computes [`Judgement::successors`], unless that was done already.
    pub(super) fn find_successors(
        &mut self,
        id: JudgementId,
        effects: StepEffects,
    ) -> Result<(), Exhausted> {
        let Judgement { tables, mut known, successors: None, .. } = *self.judgements.get(id) else {
            return Ok(());
        };
        let GeneratedParties { logic, open, .. } = &mut self.generated;
        let states = self.contracts.tables(tables);
        if self.judgements.breadth == Breadth::SimplestStep {
            let violating = self.reader.violating(logic, states)?;
            known = logic.without(known, violating)?;
            if known.is_possible() {
                let simplest = logic.witness(known);
                let simplest = logic.exactly(&(self.judgements.settled | *open), &simplest);
                known = logic.and(known, simplest)?;
            }
        }
        let mut cases = Vec::new();
        for (states, steps) in self.reader.successors(logic, states, known)? {
            let next = match effects.conclude(verdict_of(&states)) {
                Conclusion::Verdict(Verdict::Pending) => {
                    Some(self.contracts.intern_tables(&states))
                }
                Conclusion::Verdict(Verdict::Satisfied) => None,
                Conclusion::Verdict(Verdict::Violated(_)) | Conclusion::Overflow => continue,
            };
            cases.push((next, logic.hiding(&!*open, steps)?));
        }
        self.judgements.all[id.0 as usize].successors = Some(cases);
        Ok(())
    }
}

/// The verdict of tables that have moved to `states` without a violation.
fn verdict_of(states: &[StateId]) -> Verdict {
    let is_done = states.iter().all(|&state| state == StateId::DONE);
    if is_done { Verdict::Satisfied } else { Verdict::Pending }
}

fn violation_in(conclusion: Conclusion) -> Option<ViolationKind> {
    match conclusion {
        Conclusion::Verdict(Verdict::Pending | Verdict::Satisfied) => None,
        Conclusion::Verdict(Verdict::Violated(blame)) => Some(ViolationKind::blaming(blame)),
        Conclusion::Overflow => Some(ViolationKind::overflow()),
    }
}

/// An injective encoding of the effects, for the key of the cache.
#[inline]
fn key_of(StepEffects { overflow, violation, leaves_copies }: StepEffects) -> u32 {
    let blame = |blame: Blame| blame.iter().fold(1, |bits, party| bits | 2 << party.index());
    let overflow = overflow.map_or(0, |stage| 1 + stage as u32);
    overflow | u32::from(leaves_copies) << 2 | violation.map_or(0, blame) << 3
}
