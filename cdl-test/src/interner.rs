//! Numbers values in the order in which they are first seen. They are compared exactly.

use std::borrow::Borrow;
use std::hash::{BuildHasher, Hash};

use rustc_hash::FxBuildHasher;

const EMPTY: u32 = u32::MAX;

/// Unlike a map beside a list, it stores each value once, and never hashes one again.
pub(crate) struct Interner<T> {
    values: Vec<T>,
    /// A hash and an index into `values`. The length is a power of two.
    slots: Vec<(u32, u32)>,
}

impl<T> Interner<T> {
    pub fn new() -> Self {
        Self { values: Vec::new(), slots: vec![(0, EMPTY); 64] }
    }

    pub fn get(&self, index: u32) -> &T {
        &self.values[index as usize]
    }

    /// The index of `key`, or its hash and the slot where it belongs.
    fn find<K: Hash + Eq + ?Sized>(&self, key: &K) -> Result<u32, (u32, usize)>
    where
        T: Borrow<K>,
    {
        let hash = FxBuildHasher.hash_one(key);
        let hash = ((hash ^ hash >> 32).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 32) as u32;
        let mut slot = hash as usize;
        loop {
            slot &= self.slots.len() - 1;
            match self.slots[slot] {
                (_, EMPTY) => return Err((hash, slot)),
                (known, index) if known == hash && self.get(index).borrow() == key => {
                    return Ok(index);
                }
                _ => slot += 1,
            }
        }
    }

    fn insert(&mut self, (hash, slot): (u32, usize), value: T) -> u32 {
        self.slots[slot] = (hash, self.values.len() as u32);
        self.values.push(value);
        if 2 * self.values.len() > self.slots.len() {
            let mask = 2 * self.slots.len() - 1;
            for entry in std::mem::replace(&mut self.slots, vec![(0, EMPTY); mask + 1]) {
                if entry.1 != EMPTY {
                    let mut slot = entry.0 as usize & mask;
                    while self.slots[slot].1 != EMPTY {
                        slot = (slot + 1) & mask;
                    }
                    self.slots[slot] = entry;
                }
            }
        }
        self.values.len() as u32 - 1
    }

    /// The value's index, which is the old length if it is new.
    pub fn intern(&mut self, value: T) -> u32
    where
        T: Hash + Eq,
    {
        self.find(&value).unwrap_or_else(|place| self.insert(place, value))
    }

    /// The same, with a copy made only if the value is new.
    pub fn intern_copy<'k, K: Hash + Eq + ?Sized>(&mut self, key: &'k K) -> u32
    where
        T: Borrow<K> + From<&'k K>,
    {
        self.find(key).unwrap_or_else(|place| self.insert(place, key.into()))
    }
}
