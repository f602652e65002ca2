//! What a contract makes of all the steps from one of its states.

use std::ops::Range;

use cdl_core::__private::monitor::StateId;
use cdl_core::__private::symbolic::{Diagram, Exhausted};

use super::Space;
use super::cache::SharedCase;
use crate::judge::question::ViolationKind;
use crate::search::ids::{ContractId, ExpansionId};

/// Some steps that do not violate the contract, and that it does not tell apart.
#[derive(Clone, Copy)]
pub(crate) struct Case {
    /// None if they satisfy it.
    pub next: Option<ContractId>,
    /// What is settled in them.
    pub known: Diagram,
    /// What the missing parties do in them.
    pub steps: Diagram,
}

/// The answer of [`Space::expand`]. It borrows the space, so that no other state can be expanded
/// while this one is asked about.
pub(crate) struct Expansion<'s, 'a> {
    space: &'s mut Space<'a>,
    id: ExpansionId,
    /// Its range of the prefetched cases, if it has one.
    prefetched: Option<Range<usize>>,
}

impl<'s, 'a> Expansion<'s, 'a> {
    #[inline(always)]
    pub(super) fn new(
        space: &'s mut Space<'a>,
        id: ExpansionId,
        prefetched: Option<Range<usize>>,
    ) -> Self {
        Self { space, id, prefetched }
    }

    /// Calls `note` with each kind of violation that some step is.
    #[inline]
    pub fn violations(&self, mut note: impl FnMut(ViolationKind)) {
        let Space { expansions, judgements, .. } = &*self.space;
        if expansions.get(self.id).can_violate {
            for &(_, id) in expansions.valuations_of(self.id) {
                judgements.get(id).violations.iter().for_each(|&kind| note(kind));
            }
        }
    }

    /// Replaces `cases` with the steps that do not violate, and where they lead.
    #[inline]
    pub fn successors(self, cases: &mut Vec<Case>) -> Result<(), Exhausted> {
        cases.clear();
        if let Some(range) = self.prefetched {
            cases.extend_from_slice(&self.space.prefetched.cases[range]);
            return Ok(());
        }
        let shared = match self.space.expansions.get(self.id).cases.clone() {
            Some(shared) => shared,
            None => add_cases(self.space, self.id)?,
        };
        let Space { expansions, contracts, .. } = self.space;
        expansions.follow(shared, contracts, cases);
        contracts.settle(|place, id| cases[place].next = Some(id));
        Ok(())
    }

    /// The steps that can happen.
    pub fn possible(&mut self) -> Result<Diagram, Exhausted> {
        self.space.possible(self.space.expansions.get(self.id).valuations.clone())
    }

    /// The steps that would violate as `accept` wants, were the tables in `states`.
    pub fn violating(
        &mut self,
        states: &[StateId],
        accept: impl Fn(ViolationKind) -> bool,
    ) -> Result<Diagram, Exhausted> {
        let mut found = Vec::new();
        for (valuation, id) in self.space.expansions.valuations_of(self.id).to_vec() {
            let judgement = self.space.judgements.get(id);
            let is_judged = self.space.contracts.tables(judgement.tables) == states;
            if is_judged && !judgement.violations.iter().any(|&kind| accept(kind)) {
                continue;
            }
            let known = judgement.known;
            for (kind, steps) in self.space.violations(states, known, valuation.effects)? {
                if accept(kind) {
                    found.push(self.space.missing.logic.and(steps, valuation.values)?);
                }
            }
        }
        self.space.missing.logic.any(found)
    }
}

/// Works out the cases of an expansion, when they are first asked for.
fn add_cases(space: &mut Space<'_>, id: ExpansionId) -> Result<Range<usize>, Exhausted> {
    let start = space.expansions.cases.len();
    for index in space.expansions.get(id).valuations.clone() {
        let (valuation, judged) = space.expansions.valuations[index].clone();
        space.find_successors(judged, valuation.effects)?;
        let judgement = space.judgements.get(judged);
        for &(tables, mut steps) in judgement.successors.iter().flatten() {
            if valuation.values != Diagram::TRUE {
                steps = space.missing.logic.and(steps, valuation.values)?;
            }
            let edits = valuation.edits.clone();
            space.expansions.cases.push(SharedCase {
                tables,
                edits,
                known: judgement.known,
                steps,
            });
        }
    }
    Ok(space.expansions.set_cases(id, start))
}

impl Space<'_> {
    /// The steps that these valuations of an expansion cover.
    pub(super) fn possible(&mut self, valuations: Range<usize>) -> Result<Diagram, Exhausted> {
        let logic = &mut self.missing.logic;
        let mut steps = Vec::new();
        for (valuation, id) in &self.expansions.valuations[valuations] {
            steps.push(logic.and(self.judgements.get(*id).known, valuation.values)?);
        }
        logic.any(steps)
    }
}
