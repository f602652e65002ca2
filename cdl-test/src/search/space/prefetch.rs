//! Keeps the contract's successors ready for the search.
//!
//! While the contract has few states, many nodes share each one, so the successors of every query are
//! remembered. Once it has many, they are computed for a batch of upcoming nodes instead, so that the
//! cache misses of interning them overlap.

use std::ops::Range;

use cdl_core::__private::symbolic::TripleMap;

use super::cache::Expansions;
use super::states::ContractStates;
use crate::search::{ContractCase, ExpansionId, NodeId, StepQuery};
use crate::util::interner::bytes_of;

/// Prefetching stops after this many batches of cases.
const MAX_BATCHES: usize = 256;
/// No more queries are remembered once there are this many cases.
const MAX_REMEMBERED: usize = 1 << 12;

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
    /// The expansion and the range of cases of each remembered query, and its index in that list.
    remembered: Vec<(ExpansionId, u32, u32)>,
    indices: TripleMap,
    pub cases: Vec<ContractCase>,
}

impl PrefetchedCases {
    pub fn bytes(&self) -> usize {
        let remembered = bytes_of(&self.remembered) + self.indices.bytes();
        bytes_of(&self.entries) + remembered + bytes_of(&self.cases)
    }

    /// Remembers the cases of a query.
    pub fn remember(&mut self, from: StepQuery, expansion: ExpansionId, cases: &[ContractCase]) {
        if self.cases.len() + self.remembered.len() < MAX_REMEMBERED {
            let ([contract, joint, condition], start) = (key_of(from), self.cases.len() as u32);
            self.indices.insert(contract, joint, condition, self.remembered.len() as u32);
            self.cases.extend_from_slice(cases);
            self.remembered.push((expansion, start, self.cases.len() as u32));
        }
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
        self.remembered.clear();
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

    /// The expansion and the cases of a query, if that query is remembered or is the next one that was
    /// prefetched.
    #[inline]
    pub fn take(&mut self, at: NodeId, from: StepQuery) -> Option<(ExpansionId, Range<usize>)> {
        if let remembered @ [_, ..] = self.remembered.as_slice() {
            let [contract, joint, condition] = key_of(from);
            let index = self.indices.get(contract, joint, condition)?;
            let (expansion, start, end) = remembered[index as usize];
            return Some((expansion, start as usize..end as usize));
        }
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

#[inline(always)]
fn key_of(from: StepQuery) -> [u32; 3] {
    [from.contract.0, from.joint.0 << 1 | from.is_forbidden as u32, from.condition.number()]
}
