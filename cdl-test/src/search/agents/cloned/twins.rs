//! States that a search took to be ones it had stored. Some are kept, to test the agent's `Eq`.

use std::collections::VecDeque;
use std::fmt::Debug;
use std::hash::{BuildHasher, Hash};

use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use crate::search::ids::AgentId;
use crate::util::guard::guarded;

/// This many of the first merges are kept, and then fewer and fewer.
const ALWAYS_KEPT: u64 = 256;
/// The most that are kept in all. Twins lead to more, since a field may matter only steps later.
const MAX_TWINS: usize = 2048;

pub(crate) struct Twins<M> {
    kept: Vec<(M, AgentId)>,
    merges: u64,
    next_sample: u64,
    /// How many of `kept` were looked at.
    sorted: usize,
    /// The twins still to compare. Those that look unlike their stored state come first.
    waiting: VecDeque<usize>,
    /// The hashes of the `Debug` texts that were seen.
    looks: FxHashSet<u64>,
    /// That hash for each stored state. It changes only if the state shares data with its clones.
    stored_looks: FxHashMap<AgentId, u64>,
    is_comparing: bool,
}

impl<M: Hash + Eq + Debug> Twins<M> {
    pub fn new() -> Self {
        Self {
            kept: Vec::new(),
            merges: 0,
            next_sample: 0,
            sorted: 0,
            waiting: VecDeque::new(),
            looks: FxHashSet::default(),
            stored_looks: FxHashMap::default(),
            is_comparing: false,
        }
    }

    pub fn get(&self, index: usize) -> &M {
        &self.kept[index].0
    }

    pub fn is_comparing(&self) -> bool {
        self.is_comparing
    }

    /// Counts merges that were not offered, so that the sample stays as dense.
    pub fn count_unseen(&mut self, merges: u64) {
        self.merges += merges;
    }

    /// Gives the state back unless it is kept.
    #[inline(always)]
    pub fn offer(&mut self, state: M, original: AgentId, is_from_twin: bool) -> Option<M> {
        self.merges += 1;
        if (self.merges > self.next_sample || is_from_twin) && self.kept.len() < MAX_TWINS {
            self.next_sample =
                if self.merges < ALWAYS_KEPT { 0 } else { self.merges + self.merges / 32 };
            self.kept.push((state, original));
            return None;
        }
        Some(state)
    }

    pub fn next<'s>(&mut self, stored: impl Fn(AgentId) -> &'s M) -> Option<(usize, AgentId)>
    where
        M: 's,
    {
        let look =
            |state: &M| guarded(|| FxBuildHasher.hash_one(format!("{state:?}"))).unwrap_or(0);
        let mut index = self.sorted;
        while let Some((twin, original)) = self.kept.get(index) {
            let now = look(stored(*original));
            let has_drifted =
                self.stored_looks.insert(*original, now).is_some_and(|then| then != now);
            self.looks.insert(now);
            if self.looks.insert(look(twin)) || has_drifted {
                self.waiting.push_front(index);
            } else if self.is_comparing {
                self.kept.swap_remove(index);
                continue;
            } else {
                self.waiting.push_back(index);
            }
            index += 1;
        }
        let next = self.waiting.pop_front();
        self.sorted = index;
        self.is_comparing = next.is_some();
        next.map(|index| (index, self.kept[index].1))
    }
}
