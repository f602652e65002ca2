//! Numbers values in the order in which they are first seen. They are compared exactly.

mod slots;

use std::hash::Hash;

use slots::Slots;
pub(crate) use slots::{Key, Vacancy, warm};

/// What a list has allocated.
pub(crate) fn bytes_of<T>(list: &Vec<T>) -> usize {
    list.capacity() * size_of::<T>()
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
        warm(self.slots.candidates(keys).filter_map(|at| self.values.get(at as usize).map(&read)));
    }

    #[inline(always)]
    pub fn fill(&mut self, vacancy: Vacancy, value: T) -> u32 {
        self.values.push(value);
        self.slots.fill(vacancy)
    }

    pub fn bytes(&self) -> usize {
        bytes_of(&self.values) + self.slots.bytes()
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
        bytes_of(&self.items) + bytes_of(&self.ends) + self.slots.bytes()
    }

    /// Prepares to intern these. `read` reads some part of an item.
    #[inline(always)]
    pub fn warm(&self, keys: &[Key], read: impl Fn(&T) -> u32) {
        for keys in keys.chunks(256) {
            let mut places = [0; 256];
            let places = &mut places[..keys.len()];
            for (place, number) in
                places.iter_mut().zip(self.slots.candidates(keys.iter().copied()))
            {
                *place = self.ends[number as usize];
            }
            warm(places.iter().filter_map(|&place| self.items.get(place).map(&read)));
        }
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
