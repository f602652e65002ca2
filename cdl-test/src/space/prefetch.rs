//! Where the contract goes from the next nodes, worked out together so that the look-ups overlap.

use std::ops::Range;

use crate::ids::{ContextId, ContractId, NodeId, SurveyId};
use crate::interner::bytes_of;
use crate::space::expansion::{Case, Surveys};
use crate::space::states::ContractStates;

/// So many states wait to be numbered together.
const BATCHED_CASES: usize = 256;
/// It looks no further once it has this many.
const MAX_CASES: usize = 1 << 16;

pub(crate) struct Foreseen {
    from: (ContractId, ContextId),
    pub survey: SurveyId,
    /// A range of [`Outlook::cases`].
    pub cases: Range<usize>,
}

#[derive(Default)]
pub(crate) struct Outlook {
    first: NodeId,
    /// None for a node whose survey is still to be made.
    nodes: Vec<Option<Foreseen>>,
    pub cases: Vec<Case>,
}

impl Outlook {
    pub fn bytes(&self) -> usize {
        bytes_of(&self.nodes) + bytes_of(&self.cases)
    }

    /// Looks ahead to the nodes from `first` on.
    pub fn take(
        &mut self,
        first: NodeId,
        nodes: impl Iterator<Item = (ContractId, ContextId)>,
        surveys: &mut Surveys,
        contracts: &mut ContractStates,
    ) {
        self.first = first;
        self.nodes.clear();
        self.cases.clear();
        let mut settled = 0;
        for from in nodes {
            let survey = surveys.find(from.0, from.1, contracts).ok();
            self.nodes.push(survey.and_then(|survey| {
                let (leads, start) =
                    (surveys.all[survey.0 as usize].leads.clone()?, self.cases.len());
                surveys.follow(leads, contracts, &mut self.cases);
                Some(Foreseen { from, survey, cases: start..self.cases.len() })
            }));
            if self.cases.len() > MAX_CASES {
                break;
            } else if self.cases.len() > settled + BATCHED_CASES {
                contracts.settle(|place, id| self.cases[place].next = Some(id));
                settled = self.cases.len();
            }
        }
        contracts.settle(|place, id| self.cases[place].next = Some(id));
    }

    #[inline]
    pub fn get(&self, at: NodeId, from: (ContractId, ContextId)) -> Option<&Foreseen> {
        let foreseen = self.nodes.get(at.0.wrapping_sub(self.first.0) as usize)?;
        foreseen.as_ref().filter(|foreseen| foreseen.from == from)
    }
}
