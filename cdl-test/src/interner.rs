//! Numbers values in the order in which they are first seen. They are compared exactly.

use std::hash::{BuildHasher, Hash};

use rustc_hash::FxBuildHasher;

const EMPTY: u32 = u32::MAX;

/// What a list has allocated.
pub(crate) fn bytes_of<T>(list: &Vec<T>) -> usize {
    list.capacity() * size_of::<T>()
}

/// A hash table of numbers, whose values are kept elsewhere and never hashed again.
struct Slots {
    /// A hash and a number. The length is a power of two.
    slots: Box<[(u32, u32)]>,
    len: u32,
}

/// A value's hash.
#[derive(Clone, Copy)]
pub(crate) struct Key(u32);

impl Key {
    #[inline(always)]
    pub fn of(value: &(impl Hash + ?Sized)) -> Self {
        let hash = FxBuildHasher.hash_one(value);
        Self(((hash ^ hash >> 32).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 32) as u32)
    }
}

/// Reads each of these, to bring it into the cache. The reads do not depend on each other, so the
/// processor waits for all at once, where look-ups one by one would wait for each.
#[inline(always)]
pub(crate) fn warm(words: impl Iterator<Item = u32>) {
    std::hint::black_box(words.fold(0, |all, word| all ^ word));
}

/// Where a value that has no number yet belongs.
pub(crate) struct Vacancy {
    hash: u32,
    slot: usize,
}

impl Slots {
    fn new() -> Self {
        Self { slots: vec![(0, EMPTY); 64].into(), len: 0 }
    }

    #[inline(always)]
    fn find(&self, Key(hash): Key, is_same: impl Fn(u32) -> bool) -> Result<u32, Vacancy> {
        let mut slot = hash as usize;
        loop {
            slot &= self.slots.len() - 1;
            match self.slots[slot] {
                (_, EMPTY) => return Err(Vacancy { hash, slot }),
                (known, number) if known == hash && is_same(number) => return Ok(number),
                _ => slot += 1,
            }
        }
    }

    /// Warms the slots of `keys`, and gives the number that each probably has.
    #[inline(always)]
    fn candidates(
        &self,
        keys: impl Iterator<Item = Key> + Clone,
    ) -> impl Iterator<Item = u32> + Clone {
        warm(keys.clone().map(|key| self.slots[key.0 as usize & (self.slots.len() - 1)].1));
        keys.filter_map(|key| self.find(key, |_| true).ok())
    }

    #[inline]
    fn fill(&mut self, Vacancy { hash, slot }: Vacancy) -> u32 {
        self.slots[slot] = (hash, self.len);
        self.len += 1;
        if 4 * self.len as usize > 3 * self.slots.len() {
            self.grow();
        }
        self.len - 1
    }

    #[cold]
    fn grow(&mut self) {
        let mask = 2 * self.slots.len() - 1;
        for entry in std::mem::replace(&mut self.slots, vec![(0, EMPTY); mask + 1].into()) {
            if entry.1 != EMPTY {
                let mut slot = entry.0 as usize & mask;
                while self.slots[slot].1 != EMPTY {
                    slot = (slot + 1) & mask;
                }
                self.slots[slot] = entry;
            }
        }
    }
}

/// Unlike a map beside a list, it stores each value once.
pub(crate) struct Interner<T> {
    values: Vec<T>,
    slots: Slots,
}

impl<T: Hash + Eq> Interner<T> {
    pub fn new() -> Self {
        Self { values: Vec::new(), slots: Slots::new() }
    }

    #[inline(always)]
    pub fn get(&self, number: u32) -> &T {
        &self.values.as_slice()[number as usize]
    }

    #[inline(always)]
    pub fn find(&self, key: Key, value: &T) -> Result<u32, Vacancy> {
        self.slots.find(key, |number| self.get(number) == value)
    }

    pub fn len(&self) -> usize {
        self.values.len()
    }

    /// Prepares to find these. `read` reads some part of a value.
    #[inline(always)]
    pub fn warm(&self, keys: impl Iterator<Item = Key> + Clone, read: impl Fn(&T) -> u32) {
        warm(self.slots.candidates(keys).map(|number| read(self.get(number))));
    }

    #[inline(always)]
    pub fn fill(&mut self, vacancy: Vacancy, value: T) -> u32 {
        self.values.push(value);
        self.slots.fill(vacancy)
    }

    pub fn bytes(&self) -> usize {
        bytes_of(&self.values) + size_of_val(&*self.slots.slots)
    }

    /// The value's number, which is the old length if it is new.
    pub fn intern(&mut self, value: T) -> u32 {
        self.find(Key::of(&value), &value).unwrap_or_else(|vacancy| self.fill(vacancy, value))
    }
}

/// The same for slices, which it keeps end to end.
pub(crate) struct SliceInterner<T> {
    items: Vec<T>,
    /// Slice `n` lies between `ends[n]` and `ends[n + 1]`.
    ends: Vec<usize>,
    slots: Slots,
}

impl<T: Copy + Hash + Eq> SliceInterner<T> {
    pub fn new() -> Self {
        Self { items: Vec::new(), ends: vec![0], slots: Slots::new() }
    }

    #[inline(always)]
    pub fn get(&self, number: u32) -> &[T] {
        &self.items[self.ends[number as usize]..self.ends[number as usize + 1]]
    }

    pub fn len(&self) -> usize {
        self.ends.len() - 1
    }

    pub fn bytes(&self) -> usize {
        bytes_of(&self.items) + bytes_of(&self.ends) + size_of_val(&*self.slots.slots)
    }

    /// Prepares to intern these. `read` reads some part of an item.
    #[inline(always)]
    pub fn warm(&self, keys: &[Key], read: impl Fn(&T) -> u32) {
        let numbers = self.slots.candidates(keys.iter().copied());
        warm(numbers.clone().map(|number| self.ends[number as usize] as u32));
        warm(numbers.filter_map(|number| self.get(number).first().map(&read)));
    }

    #[inline]
    pub fn intern(&mut self, slice: &[T]) -> u32 {
        self.intern_as(Key::of(slice), slice)
    }

    #[inline]
    pub fn intern_as(&mut self, key: Key, slice: &[T]) -> u32 {
        let found = self.slots.find(key, |number| self.get(number) == slice);
        found.unwrap_or_else(|vacancy| {
            self.items.extend_from_slice(slice);
            self.ends.push(self.items.len());
            self.slots.fill(vacancy)
        })
    }
}
