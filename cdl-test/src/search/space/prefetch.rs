//! Where the contract goes from the next nodes, worked out together so that the look-ups overlap.

use std::ops::Range;

use super::cache::Expansions;
use super::states::ContractStates;
use super::{Case, Departure};
use crate::search::ids::{ExpansionId, NodeId};
use crate::util::interner::bytes_of;

/// It looks no further once it has this many batches of cases.
const MAX_BATCHES: usize = 256;

/// A departure whose expansion was known.
struct Entry {
    at: NodeId,
    from: Departure,
    expansion: ExpansionId,
    /// A range of [`PrefetchedCases::cases`].
    cases: Range<usize>,
}

#[derive(Default)]
pub(super) struct PrefetchedCases {
    /// In the order in which the search will ask for them.
    entries: Vec<Entry>,
    /// How many it has taken or passed.
    taken: usize,
    pub cases: Vec<Case>,
}

impl PrefetchedCases {
    pub fn bytes(&self) -> usize {
        bytes_of(&self.entries) + bytes_of(&self.cases)
    }

    /// Works out the cases of some departures, and numbers a `batch` of states at a time.
    pub fn fill(
        &mut self,
        departures: impl Iterator<Item = (NodeId, Departure)>,
        expansions: &mut Expansions,
        contracts: &mut ContractStates,
        batch: usize,
    ) {
        self.taken = 0;
        self.entries.clear();
        self.cases.clear();
        let mut settled = 0;
        for (at, from) in departures {
            if let Some(expansion) = expansions.find(from, contracts)
                && let Some(shared) = expansions.get(expansion).cases.clone()
            {
                let start = self.cases.len();
                expansions.follow(shared, contracts, &mut self.cases);
                self.entries.push(Entry { at, from, expansion, cases: start..self.cases.len() });
            }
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

    /// The expansion and the cases of a departure, if it is the next that was worked out.
    #[inline]
    pub fn take(&mut self, at: NodeId, from: Departure) -> Option<(ExpansionId, Range<usize>)> {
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
