//! Samples the **duplicates**: the successors that were not stored, because they equal a stored state.
//! The test of the agent's `Eq` later steps each beside its stored state.

use std::collections::VecDeque;
use std::hash::BuildHasher;

use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::store::StateStore;
use crate::agent::guarded;
use crate::search::AgentStateId;
use crate::search::agents::SourceState;

/// This many of the first duplicates are kept. After that the sample gets ever sparser.
const ALWAYS_KEPT: u64 = 256;
const MAX_KEPT: usize = 2048;

/// Decides which duplicates to keep and to test. The states themselves are in the [`StateStore`].
#[derive(Default)]
pub(super) struct Duplicates {
    /// Set while a duplicate is stepped. Its successors are all kept, because a field that `Eq` ignores
    /// may matter only some steps later.
    pub keeps_all: bool,
    /// For each kept duplicate, the stored state that it equals.
    originals: Vec<AgentStateId>,
    merges: u64,
    /// The number of merges after which the next duplicate is kept.
    next_sample: u64,
    /// The number of kept duplicates that have been queued.
    queued: usize,
    /// The duplicates still to test. Those whose `Debug` text is new come first.
    queue: VecDeque<usize>,
    /// The hashes of the `Debug` texts seen so far.
    texts: FxHashSet<u64>,
    /// That hash for each stored state. It changes only if the state shares data with its clones.
    stored_texts: FxHashMap<AgentStateId, u64>,
    /// Whether the test of `Eq` is under way.
    pub is_comparing: bool,
}

impl Duplicates {
    /// Counts duplicates that were never offered to [`Self::keep`], so the sample keeps its density.
    pub fn count_skipped(&mut self, merges: u64) {
        self.merges += merges;
    }

    /// Counts a duplicate of `original`, and returns whether the store must keep it.
    #[inline(always)]
    pub fn keep(&mut self, original: AgentStateId) -> bool {
        self.merges += 1;
        let is_due = self.merges > self.next_sample || self.keeps_all;
        if !is_due || self.originals.len() == MAX_KEPT {
            return false;
        }
        self.next_sample =
            if self.merges < ALWAYS_KEPT { 0 } else { self.merges + self.merges / 32 };
        self.originals.push(original);
        true
    }

    /// The next duplicate to test, and its stored state.
    pub fn next(
        &mut self,
        store: &mut (impl StateStore + ?Sized),
    ) -> Option<(SourceState, AgentStateId)> {
        while let Some(&original) = self.originals.get(self.queued) {
            let [stored, own] =
                [SourceState::Stored(original), SourceState::Duplicate(self.queued as u32)].map(
                    |state| {
                        guarded(|| FxBuildHasher.hash_one(store.debug_text(state))).unwrap_or(0)
                    },
                );
            let has_changed =
                self.stored_texts.insert(original, stored).is_some_and(|it| it != stored);
            self.texts.insert(stored);
            if self.texts.insert(own) || has_changed {
                self.queue.push_front(self.queued);
            } else if self.is_comparing {
                // A duplicate's successor that looks like a known state is not worth testing.
                self.originals.swap_remove(self.queued);
                store.swap_remove_duplicate(self.queued);
                continue;
            } else {
                self.queue.push_back(self.queued);
            }
            self.queued += 1;
        }
        let next = self.queue.pop_front();
        self.is_comparing = next.is_some();
        next.map(|index| (SourceState::Duplicate(index as u32), self.originals[index]))
    }
}
