//! An expansion: the contract's verdicts on all the steps from one of its states.

use std::ops::Range;

use cdl_core::__private::monitor::StateId;
use cdl_core::__private::symbolic::{Diagram, Exhausted};

use super::cache::{JudgedValuation, SharedCase, SharedExpansion};
use super::judgements::Judgement;
use crate::judge::question::ViolationKind;
use crate::search::{ContractId, ContractSpace, ExpansionId, StepQuery};

/// A set of steps that do not violate the contract, and that all lead to the same state.
#[derive(Clone, Copy)]
pub(crate) struct Case<State> {
    /// The next state, or `None` if the steps satisfy the contract.
    pub next: Option<State>,
    /// What holds in these steps: the given parties' attempts and the truth of the unknowns.
    pub known: Diagram,
    /// The condition on the generated parties' attempts.
    pub steps: Diagram,
}

pub(crate) type ContractCase = Case<ContractId>;

/// The result of [`ContractSpace::expand`]. It borrows the space, because expanding another state
/// would replace the loaded state that it relies on.
pub(crate) struct Expansion<'s, 'a> {
    pub(super) space: &'s mut ContractSpace<'a>,
    pub(super) from: StepQuery,
    pub(super) id: ExpansionId,
    /// The range of its cases among the prefetched ones, if it was prefetched.
    pub(super) prefetched: Option<Range<usize>>,
}

impl Expansion<'_, '_> {
    /// Calls `note` with each kind of violation among the steps.
    #[inline]
    pub fn violations(&self, mut note: impl FnMut(ViolationKind)) {
        let ContractSpace { expansions, judgements, .. } = &*self.space;
        if expansions.get(self.id).can_violate {
            for judged in expansions.valuations_of(self.id) {
                judgements.get(judged.judgement).violations.iter().for_each(|&kind| note(kind));
            }
        }
    }

    /// The steps that an agent may be shown, or `None` if no step violates the contract.
    #[inline]
    pub fn complying(&mut self) -> Result<Option<Diagram>, Exhausted> {
        if !self.space.expansions.get(self.id).can_violate {
            return Ok(None);
        }
        self.space.complying(self.id).map(Some)
    }

    /// Replaces the contents of `cases` with the steps that do not violate the contract.
    #[inline]
    pub fn successors(self, cases: &mut Vec<ContractCase>) -> Result<(), Exhausted> {
        cases.clear();
        if let Some(range) = self.prefetched {
            cases.extend_from_slice(&self.space.prefetched.cases[range]);
            return Ok(());
        }
        let shared = match self.space.expansions.get(self.id).cases.clone() {
            Some(shared) => shared,
            None => add_cases(self.space, self.id)?,
        };
        let ContractSpace { expansions, contracts, prefetched, .. } = self.space;
        expansions.follow(shared, contracts, cases);
        contracts.intern_pending(|place, id| cases[place].next = Some(id));
        if !contracts.is_large() {
            prefetched.remember(self.from, self.id, cases);
        }
        Ok(())
    }

    /// The steps that can happen.
    pub fn possible(&mut self) -> Result<Diagram, Exhausted> {
        self.space.possible(self.space.expansions.get(self.id).valuations.clone())
    }

    /// The steps that would be a violation that `accept` selects, if the tables were in `states`.
    /// The states may include tables that are out of focus.
    pub fn violating(
        &mut self,
        states: &[StateId],
        accept: impl Fn(ViolationKind) -> bool,
    ) -> Result<Diagram, Exhausted> {
        let mut found = Vec::new();
        let valuations = self.space.expansions.valuations_of(self.id).to_vec();
        for JudgedValuation { valuation, judgement: id } in valuations {
            let judgement = self.space.judgements.get(id);
            let is_judged = self.space.contracts.tables(judgement.tables) == states;
            if is_judged && !judgement.violations.iter().any(|&kind| accept(kind)) {
                continue;
            }
            let known = judgement.known;
            for (kind, steps) in self.space.violations(states, known, valuation.effects)? {
                if accept(kind) {
                    found.push(self.space.generated.logic.and(steps, valuation.values)?);
                }
            }
        }
        self.space.generated.logic.any(found)
    }
}

fn add_cases(space: &mut ContractSpace<'_>, id: ExpansionId) -> Result<Range<usize>, Exhausted> {
    let start = space.expansions.cases.len();
    for index in space.expansions.get(id).valuations.clone() {
        let JudgedValuation { valuation, judgement } = space.expansions.valuations[index].clone();
        space.find_successors(judgement, valuation.effects)?;
        let Judgement { known, ref successors, .. } = *space.judgements.get(judgement);
        for &(tables, mut steps) in successors.iter().flatten() {
            if valuation.values != Diagram::TRUE {
                steps = space.generated.logic.and(steps, valuation.values)?;
            }
            let edits = valuation.edits.clone();
            space.expansions.cases.push(SharedCase { tables, edits, known, steps });
        }
    }
    Ok(space.expansions.set_cases(id, start))
}

impl ContractSpace<'_> {
    /// The condition on the generated parties under which the steps of an expansion are no violation.
    pub(super) fn complying(&mut self, id: ExpansionId) -> Result<Diagram, Exhausted> {
        let cases = match self.expansions.get(id) {
            &SharedExpansion { complying: Some(steps), .. } => return Ok(steps),
            SharedExpansion { cases: Some(cases), .. } => cases.clone(),
            SharedExpansion { .. } => add_cases(self, id)?,
        };
        let steps = self.expansions.cases[cases].iter().map(|case| case.steps).collect();
        let steps = self.generated.logic.any(steps)?;
        self.expansions.set_complying(id, steps);
        Ok(steps)
    }
    /// The steps that these valuations of an expansion cover.
    pub(super) fn possible(&mut self, valuations: Range<usize>) -> Result<Diagram, Exhausted> {
        let logic = &mut self.generated.logic;
        let mut steps = Vec::new();
        for JudgedValuation { valuation, judgement } in &self.expansions.valuations[valuations] {
            steps.push(logic.and(self.judgements.get(*judgement).known, valuation.values)?);
        }
        logic.any(steps)
    }
}
