//! What the contract's tables make of some steps, once the truth of each expression is settled.

use cdl_core::__private::description::{Automaton, union};
use cdl_core::__private::monitor::{Facts, StateId};
use cdl_core::__private::symbolic::{Diagram, Exhausted, Logic, TripleMap};
use cdl_core::Blame;

use super::Space;
use super::missing::Missing;
use super::valuation::{Effects, Overflows};
use crate::judge::question::ViolationKind;
use crate::judge::step::RawStep;
use crate::search::ids::{JointOutputId, JudgementId, NodeId, TablesId};
use crate::util::interner::bytes_of;

/// The verdicts on the `known` steps from one state of the tables.
pub(super) struct Judgement {
    pub tables: TablesId,
    pub known: Diagram,
    pub violations: Vec<ViolationKind>,
    /// These are worked out later, since a wide contract may be violated where they cost too much.
    pub successors: Option<Vec<(Option<TablesId>, Diagram)>>,
}

#[derive(Default)]
pub(super) struct Judgements {
    /// The attempts that the contract names, and that no missing party chooses.
    settled: Facts,
    /// Whether only the plainest of the steps that comply is followed.
    pub is_narrow: bool,
    /// For each joint output, the steps in which the given parties attempt it.
    own_steps: Vec<Option<Diagram>>,
    ids: TripleMap,
    all: Vec<Judgement>,
}

impl Judgements {
    pub fn new(automaton: Automaton<'_>, missing: &Missing) -> Self {
        let attempts: Facts = automaton.facts().filter(|fact| fact.party().is_some()).collect();
        Self { settled: attempts & !missing.open, ..Self::default() }
    }

    pub(super) fn bytes(&self) -> usize {
        // A judgement's own lists are short, so they count as one more of its size.
        bytes_of(&self.own_steps) + self.ids.bytes() + 2 * bytes_of(&self.all)
    }

    pub(super) fn forget(&mut self) {
        self.ids = TripleMap::default();
        self.all = Vec::new();
    }

    #[inline(always)]
    pub(super) fn get(&self, id: JudgementId) -> &Judgement {
        &self.all[id.0 as usize]
    }

    /// The steps in which the given parties attempt a joint output.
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

impl Space<'_> {
    /// The judgement of the `known` steps. If it is new, it was first needed at the node `at`.
    #[inline]
    pub(super) fn judgement(
        &mut self,
        at: NodeId,
        tables: TablesId,
        known: Diagram,
        effects: Effects,
    ) -> Result<JudgementId, Exhausted> {
        if let Some(id) = self.judgements.ids.get(tables.0, known.number(), effects.number()) {
            return Ok(JudgementId(id));
        }
        let states = self.contracts.tables(tables).to_vec();
        self.missing.logic.budget.spend(4 + states.len() / 4)?;
        self.sight_by_facts(at, &states, known)?;
        let cases = self.violations(&states, known, effects)?;
        let violations = cases.iter().map(|case| case.0).collect();
        let id = self.judgements.all.len() as u32;
        self.judgements.ids.insert(tables.0, known.number(), effects.number(), id);
        self.judgements.all.push(Judgement { tables, known, violations, successors: None });
        Ok(JudgementId(id))
    }

    /// Those of the `known` steps that violate, by their kind.
    pub(super) fn violations(
        &mut self,
        states: &[StateId],
        known: Diagram,
        effects: Effects,
    ) -> Result<Vec<(ViolationKind, Diagram)>, Exhausted> {
        if effects.overflows == Overflows::Always {
            return Ok(vec![(ViolationKind::overflow(), known)]);
        }
        let mut cases = Vec::new();
        for (blame, steps) in self.reader.violations(&mut self.missing.logic, states, known)? {
            if blame.is_empty() {
                cases.extend(self.conflicts(states, steps)?);
            } else {
                cases.push((ViolationKind::blaming(blame), steps));
            }
        }
        if let Some(copies) = effects.violation {
            // The copies add their blame to that of the tables, and all other steps have it alone.
            let violating = self.reader.violating(&mut self.missing.logic, states)?;
            let rest = self.missing.logic.without(known, violating)?;
            cases.extend(rest.is_possible().then_some((ViolationKind::blaming(copies), rest)));
            for (kind, _) in cases.iter_mut().filter(|_| !copies.is_empty()) {
                *kind = ViolationKind::blaming(union(kind.blame, copies));
            }
        } else if effects.overflows == Overflows::InUpdate {
            for (after, steps) in self.reader.successors(&mut self.missing.logic, states, known)? {
                if is_pending(&after) || effects.leaves_copies {
                    cases.push((ViolationKind::overflow(), steps));
                }
            }
        }
        Ok(cases)
    }

    /// Splits `steps` that blame nobody by who would be blamed, were there no conflict.
    fn conflicts(
        &mut self,
        states: &[StateId],
        steps: Diagram,
    ) -> Result<Vec<(ViolationKind, Diagram)>, Exhausted> {
        let logic = &mut self.missing.logic;
        let mut cases = vec![(Blame::default(), steps)];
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

    /// Fills in the successors of a judgement, if it has none yet.
    pub(super) fn find_successors(
        &mut self,
        id: JudgementId,
        effects: Effects,
    ) -> Result<(), Exhausted> {
        let Judgement { tables, mut known, successors: None, .. } = *self.judgements.get(id) else {
            return Ok(());
        };
        let Missing { logic, open, .. } = &mut self.missing;
        let states = self.contracts.tables(tables);
        if self.judgements.is_narrow {
            let violating = self.reader.violating(logic, states)?;
            known = logic.without(known, violating)?;
            if known.is_possible() {
                let plainest = logic.witness(known);
                let plainest = logic.exactly(&(self.judgements.settled | *open), &plainest);
                known = logic.and(known, plainest)?;
            }
        }
        let mut cases = Vec::new();
        for (states, steps) in self.reader.successors(logic, states, known)? {
            let next = (is_pending(&states) || effects.leaves_copies)
                .then(|| self.contracts.intern_tables(&states));
            let overflows = match effects.overflows {
                Overflows::Never => false,
                Overflows::InUpdate => next.is_some(),
                Overflows::Always => true,
            };
            if !overflows && effects.violation.is_none() {
                cases.push((next, logic.hiding(&!*open, steps)?));
            }
        }
        self.judgements.all[id.0 as usize].successors = Some(cases);
        Ok(())
    }
}

fn is_pending(states: &[StateId]) -> bool {
    states.iter().any(|&state| state != StateId::DONE)
}
