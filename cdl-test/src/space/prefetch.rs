//! Where the contract goes from the next nodes, worked out together so that the look-ups overlap.

use std::ops::Range;

use crate::ids::{ContractId, ExpansionId, JointOutputId, NodeId};
use crate::interner::bytes_of;
use crate::space::expansion::{Case, Expansions};
use crate::space::states::ContractStates;

/// So many states wait to be numbered together.
const BATCHED_CASES: usize = 256;
/// It looks no further once it has this many.
const MAX_CASES: usize = 1 << 16;

pub(crate) struct PrefetchedNode {
    from: (ContractId, JointOutputId),
    pub expansion: ExpansionId,
    /// A range of [`PrefetchedCases::cases`].
    pub cases: Range<usize>,
}

#[derive(Default)]
pub(crate) struct PrefetchedCases {
    first: NodeId,
    /// None for a node whose expansion is still to be made.
    nodes: Vec<Option<PrefetchedNode>>,
    pub cases: Vec<Case>,
}

impl PrefetchedCases {
    pub fn bytes(&self) -> usize {
        bytes_of(&self.nodes) + bytes_of(&self.cases)
    }

    /// Looks ahead to the nodes from `first` on.
    pub fn take(
        &mut self,
        first: NodeId,
        nodes: impl Iterator<Item = (ContractId, JointOutputId)>,
        expansions: &mut Expansions,
        contracts: &mut ContractStates,
    ) {
        self.first = first;
        self.nodes.clear();
        self.cases.clear();
        let mut settled = 0;
        for from in nodes {
            let expansion = expansions.find(from.0, from.1, contracts).ok();
            self.nodes.push(expansion.and_then(|expansion| {
                let (leads, start) =
                    (expansions.all[expansion.0 as usize].leads.clone()?, self.cases.len());
                expansions.follow(leads, contracts, &mut self.cases);
                Some(PrefetchedNode { from, expansion, cases: start..self.cases.len() })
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
    pub fn get(&self, at: NodeId, from: (ContractId, JointOutputId)) -> Option<&PrefetchedNode> {
        let found = self.nodes.get(at.0.wrapping_sub(self.first.0) as usize)?;
        found.as_ref().filter(|found| found.from == from)
    }
}
