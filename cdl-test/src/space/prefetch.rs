//! Where the contract goes from the next nodes, worked out together so that the look-ups overlap.

use std::ops::Range;

use super::cache::Expansions;
use super::states::ContractStates;
use super::{Case, Departure};
use crate::ids::{ExpansionId, NodeId};
use crate::interner::bytes_of;

/// It looks no further once it has this many batches of cases.
const MAX_BATCHES: usize = 256;

#[derive(Default)]
pub(super) struct PrefetchedCases {
    first: NodeId,
    /// For each node from `first` on whose expansion was known, that and its range of `cases`.
    nodes: Vec<Option<(Departure, ExpansionId, Range<usize>)>>,
    pub cases: Vec<Case>,
}

impl PrefetchedCases {
    pub fn bytes(&self) -> usize {
        bytes_of(&self.nodes) + bytes_of(&self.cases)
    }

    /// Works out the cases of the nodes from `first` on, and numbers a `batch` of states at a time.
    pub fn fill(
        &mut self,
        first: NodeId,
        nodes: impl Iterator<Item = Departure>,
        expansions: &mut Expansions,
        contracts: &mut ContractStates,
        batch: usize,
    ) {
        self.first = first;
        self.nodes.clear();
        self.cases.clear();
        let mut settled = 0;
        for from in nodes {
            self.nodes.push(expansions.find(from, contracts).and_then(|id| {
                let start = self.cases.len();
                expansions.follow(expansions.get(id).cases.clone()?, contracts, &mut self.cases);
                Some((from, id, start..self.cases.len()))
            }));
            if self.cases.len() > MAX_BATCHES * batch {
                break;
            }
            if self.cases.len() > settled + batch {
                contracts.settle(|place, id| self.cases[place].next = Some(id));
                settled = self.cases.len();
            }
        }
        contracts.settle(|place, id| self.cases[place].next = Some(id));
    }

    #[inline]
    pub fn get(&self, at: NodeId, from: Departure) -> Option<(ExpansionId, Range<usize>)> {
        let index = at.0.wrapping_sub(self.first.0) as usize;
        let (prefetched, id, cases) = self.nodes.get(index)?.as_ref()?;
        (*prefetched == from).then(|| (*id, cases.clone()))
    }
}
