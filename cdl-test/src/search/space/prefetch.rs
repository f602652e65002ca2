//! Computes the contract's successors for a batch of upcoming nodes, so that the cache misses of
//! interning them overlap.

use std::ops::Range;

use super::cache::Expansions;
use super::states::ContractStates;
use crate::search::{ContractCase, ExpansionId, NodeId, StepQuery};
use crate::util::interner::bytes_of;

/// Prefetching stops after this many batches of cases.
const MAX_BATCHES: usize = 256;

/// The prefetched cases of one node, for one answer of its Mealy agents.
struct PrefetchedEntry {
    at: NodeId,
    from: StepQuery,
    expansion: ExpansionId,
    /// A range of [`PrefetchedCases::cases`].
    cases: Range<usize>,
}

#[derive(Default)]
pub(super) struct PrefetchedCases {
    /// Sorted in the order in which the search will ask for them.
    entries: Vec<PrefetchedEntry>,
    /// The number of entries that the search has used or skipped.
    taken: usize,
    pub cases: Vec<ContractCase>,
}

impl PrefetchedCases {
    pub fn bytes(&self) -> usize {
        bytes_of(&self.entries) + bytes_of(&self.cases)
    }

    /// Computes the cases of each cached query, interning `batch` states at a time.
    pub fn fill(
        &mut self,
        queries: impl Iterator<Item = (NodeId, StepQuery)>,
        expansions: &mut Expansions,
        contracts: &mut ContractStates,
        batch: usize,
    ) {
        self.taken = 0;
        self.entries.clear();
        self.cases.clear();
        let mut interned = 0;
        for (at, from) in queries {
            if let Some(expansion) = expansions.find(from, contracts)
                && let Some(shared) = expansions.get(expansion).cases.clone()
            {
                let start = self.cases.len();
                expansions.follow(shared, contracts, &mut self.cases);
                self.entries.push(PrefetchedEntry {
                    at,
                    from,
                    expansion,
                    cases: start..self.cases.len(),
                });
            }
            if self.cases.len() > MAX_BATCHES * batch {
                break;
            }
            if self.cases.len() > interned + batch {
                contracts.intern_pending(|place, id| self.cases[place].next = Some(id));
                interned = self.cases.len();
            }
        }
        contracts.intern_pending(|place, id| self.cases[place].next = Some(id));
    }

    /// The expansion and the cases of a query, if that query is the next one that was prefetched.
    #[inline]
    pub fn take(&mut self, at: NodeId, from: StepQuery) -> Option<(ExpansionId, Range<usize>)> {
        while self.entries.get(self.taken)?.at < at {
            self.taken += 1;
        }
        let entry = &self.entries[self.taken];
        if entry.at != at || entry.from != from {
            return None;
        }
        self.taken += 1;
        Some((entry.expansion, entry.cases.clone()))
    }
}
