//! The copies of one template that are in one state, by their keys and by when they are due.

use std::collections::hash_map::Entry;
use std::collections::{BTreeSet, VecDeque};
use std::sync::Arc;

use cdl_core::__private::monitor::Time;
use rustc_hash::FxHashMap;

use super::CopyId;

/// A key's number in its template, and a value that it has.
pub(super) type KeyValue = (u16, i128);

/// Most values of a key belong to one copy, which then needs no allocation.
#[derive(Clone)]
enum Holders {
    One(CopyId),
    Many(BTreeSet<CopyId>),
}

/// When a copy's span is past, and which copy that is.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Due {
    pub time: Time,
    /// It rises with each copy that is added.
    pub serial: u64,
    pub id: CopyId,
}

#[derive(Clone, Default)]
pub(super) struct Group {
    pub members: FxHashMap<Arc<[i128]>, CopyId>,
    holders: FxHashMap<KeyValue, Holders>,
    /// Those that fall due in the order in which they came, as all do under a constant span. One that has
    /// left stays until it comes to the front, or until the queue is swept.
    in_order: VecDeque<Due>,
    out_of_order: BTreeSet<Due>,
}

impl Group {
    /// Adds up to `most` of the copies for which a key has this value.
    pub fn find(&self, key: KeyValue, most: usize, found: &mut Vec<CopyId>) {
        match self.holders.get(&key) {
            None => {}
            Some(Holders::One(id)) => found.push(*id),
            Some(Holders::Many(ids)) => found.extend(ids.iter().take(most)),
        }
    }

    pub fn add_key(&mut self, key: KeyValue, id: CopyId) {
        let add = |holders: &mut Holders| match holders {
            Holders::One(first) => *holders = Holders::Many([*first, id].into()),
            Holders::Many(ids) => drop(ids.insert(id)),
        };
        self.holders.entry(key).and_modify(add).or_insert(Holders::One(id));
    }

    pub fn remove_key(&mut self, key: KeyValue, id: CopyId) {
        let Entry::Occupied(mut entry) = self.holders.entry(key) else { return };
        let is_last = match entry.get_mut() {
            Holders::One(_) => true,
            Holders::Many(ids) => ids.remove(&id) && ids.is_empty(),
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

    /// Forgets a copy that has left. `is_open` tells which others are still there.
    pub fn remove_due(&mut self, due: Due, is_open: impl Fn(&Due) -> bool) {
        self.out_of_order.remove(&due);
        while self.in_order.front().is_some_and(|first| !is_open(first)) {
            self.in_order.pop_front();
        }
        if self.in_order.len() > 4 * self.members.len() + 64 {
            self.in_order.retain(is_open);
        }
    }

    /// The copies that are due by this time, and some that have left.
    pub fn due_by(&self, time: Time) -> impl Iterator<Item = &Due> {
        let is_due = move |due: &&Due| due.time <= time;
        self.in_order.iter().take_while(is_due).chain(self.out_of_order.iter().take_while(is_due))
    }

    /// The earliest time at which a copy is due.
    #[cfg(any(feature = "logs", feature = "waveform"))]
    pub fn first_due(&self) -> Option<Time> {
        self.in_order.front().into_iter().chain(self.out_of_order.first()).map(|due| due.time).min()
    }
}
