//! The copies of one template that are in one state or one countdown, indexed by their keys and by when
//! they are due.

use std::collections::hash_map::Entry;
use std::collections::{BTreeSet, VecDeque};
use std::sync::Arc;

use cdl_core::__private::monitor::Time;
use rustc_hash::FxHashMap;

use super::CopyId;
use super::countdown::Countdown;

/// A key's number in its template, and a value that it has.
pub(super) type KeyValue = (u16, i128);

/// The copies that have one value for a key. Usually there is only one, which needs no allocation.
#[derive(Clone)]
enum CopiesWithKey {
    One(CopyId),
    Many(BTreeSet<CopyId>),
}

/// The time at which a copy's span runs out. In a countdown, it is the tick in which the copy is in the last
/// state.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Due {
    pub time: Time,
    /// The copy's serial number, which tells it from a later copy with the same id.
    pub serial: u64,
    pub id: CopyId,
}

#[derive(Clone, Default)]
pub(super) struct Group {
    pub countdown: Option<Countdown>,
    /// The copies, by their [identities](super::KeptCopy::identity).
    pub members: FxHashMap<Arc<[i128]>, CopyId>,
    holders: FxHashMap<KeyValue, CopiesWithKey>,
    /// The copies that fall due in the order in which they were added, as all do under a constant span. The
    /// entry of a removed copy stays until it reaches the front, or until the queue is swept.
    in_order: VecDeque<Due>,
    out_of_order: BTreeSet<Due>,
}

impl Group {
    /// Adds to `found` up to `most` of the copies that have this value for the key.
    pub fn find(&self, key: KeyValue, most: usize, found: &mut Vec<CopyId>) {
        match self.holders.get(&key) {
            None => {}
            Some(CopiesWithKey::One(id)) => found.push(*id),
            Some(CopiesWithKey::Many(ids)) => found.extend(ids.iter().take(most)),
        }
    }

    pub fn add_key(&mut self, key: KeyValue, id: CopyId) {
        let add = |holders: &mut CopiesWithKey| match holders {
            CopiesWithKey::One(first) => *holders = CopiesWithKey::Many([*first, id].into()),
            CopiesWithKey::Many(ids) => drop(ids.insert(id)),
        };
        self.holders.entry(key).and_modify(add).or_insert(CopiesWithKey::One(id));
    }

    pub fn remove_key(&mut self, key: KeyValue, id: CopyId) {
        let Entry::Occupied(mut entry) = self.holders.entry(key) else { return };
        let is_last = match entry.get_mut() {
            CopiesWithKey::One(_) => true,
            CopiesWithKey::Many(ids) => ids.remove(&id) && ids.is_empty(),
        };
        if is_last {
            entry.remove();
        }
    }

    pub fn add_due(&mut self, due: Due) {
        if self.in_order.back().is_none_or(|last| last.time <= due.time) {
            self.in_order.push_back(due);
        } else {
            self.out_of_order.insert(due);
        }
    }

    /// Forgets the due time of a removed copy. `is_open` says whether another entry's copy is still open.
    pub fn remove_due(&mut self, due: Due, is_open: impl Fn(&Due) -> bool) {
        self.out_of_order.remove(&due);
        while self.in_order.front().is_some_and(|first| !is_open(first)) {
            self.in_order.pop_front();
        }
        if self.in_order.len() > 4 * self.members.len() + 64 {
            self.in_order.retain(is_open);
        }
    }

    /// The entries that are due by `time`. Some may belong to copies that were removed.
    pub fn due_by(&self, time: Time) -> impl Iterator<Item = &Due> {
        let is_due = move |due: &&Due| due.time <= time;
        self.in_order.iter().take_while(is_due).chain(self.out_of_order.iter().take_while(is_due))
    }

    /// The earliest time at which the span of a copy runs out.
    pub fn first_due(&self) -> Option<Time> {
        let firsts = self.in_order.front().into_iter().chain(self.out_of_order.first());
        firsts.map(|due| due.time).min().filter(|_| self.countdown.is_none())
    }
}
