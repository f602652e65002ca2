//! Numbers values in the order in which they are first seen. Values are compared in full, never only by
//! hash.
//!
//! Start at `Interner::intern`. A large search mostly waits for memory, so `prepare` lets a batch of
//! look-ups overlap their cache misses. Nothing here may know what the values mean.

mod slots;

use std::hash::Hash;
use std::ops::Range;

pub(crate) use slots::{Key, Probe, Trails, Vacancy, warm};
use slots::{OVERLAPPING, Slots};

/// The bytes that a list has allocated.
pub(crate) fn bytes_of<T>(list: &Vec<T>) -> usize {
    list.capacity() * size_of::<T>()
}

/// A set of values, each with a number. Unlike a hash map beside a list, it stores each value once.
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

    /// The value's number, or the place where the value would go.
    #[inline(always)]
    pub fn find(&self, key: Key, value: &T) -> Result<u32, Vacancy> {
        self.slots.find(key, |number| self.get(number) == value)
    }

    pub fn len(&self) -> usize {
        self.values.len()
    }

    /// Guesses the number of each item and loads the guessed values into the cache, for [`Self::probe`].
    /// `read` must read some part of a value.
    #[inline(always)]
    pub fn prepare<I>(
        &self,
        items: &mut [I],
        probe: impl Fn(&mut I) -> &mut Probe,
        trails: &mut Trails,
        read: impl Fn(&T) -> u32,
    ) {
        for items in items.chunks_mut(OVERLAPPING) {
            self.slots.guess(items, &probe, trails);
            let guessed =
                items.iter_mut().filter_map(|item| self.values.get(probe(item).guess as usize));
            warm(guessed.map(&read));
        }
    }

    /// [`Self::find`], which is quicker if the probe was prepared.
    #[inline(always)]
    pub fn probe(&self, probe: Probe, value: &T) -> Result<u32, Vacancy> {
        match self.values.get(probe.guess as usize) {
            Some(guessed) if guessed == value => Ok(probe.guess),
            _ => self.find(probe.key, value),
        }
    }

    /// Adds a value that [`Self::find`] did not find, and returns its number.
    #[inline(always)]
    pub fn fill(&mut self, vacancy: Vacancy, value: T) -> u32 {
        self.values.push(value);
        self.slots.fill(vacancy)
    }

    pub fn bytes(&self) -> usize {
        bytes_of(&self.values) + self.slots.bytes()
    }

    /// The values, in the order of their numbers.
    pub fn into_values(self) -> Vec<T> {
        self.values
    }

    /// The value's number. A new value is added, and gets the next number.
    pub fn intern(&mut self, value: T) -> u32 {
        self.find(Key::of(&value), &value).unwrap_or_else(|vacancy| self.fill(vacancy, value))
    }
}

impl<T: Hash + Eq> Default for Interner<T> {
    fn default() -> Self {
        Self::new()
    }
}

impl<T: Copy + Hash + Eq> Default for SliceInterner<T> {
    fn default() -> Self {
        Self::new()
    }
}

/// An [`Interner`] for slices, which it stores end to end.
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
        &self.items.as_slice()[self.range(number)]
    }

    /// All the slices, end to end.
    pub fn items(&self) -> &[T] {
        &self.items
    }

    /// Where a slice lies in [`Self::items`].
    #[inline(always)]
    pub fn range(&self, number: u32) -> Range<usize> {
        let ends = self.ends.as_slice();
        ends[number as usize]..ends[number as usize + 1]
    }

    pub fn len(&self) -> usize {
        self.ends.len() - 1
    }

    pub fn bytes(&self) -> usize {
        bytes_of(&self.items) + bytes_of(&self.ends) + self.slots.bytes()
    }

    /// [`Interner::prepare`], for [`Self::intern_with`]. `read` must read some part of an item.
    #[inline(always)]
    pub fn prepare(&self, probes: &mut [Probe], trails: &mut Trails, read: impl Fn(&T) -> u32) {
        for probes in probes.chunks_mut(OVERLAPPING) {
            self.slots.guess(probes, |probe| probe, trails);
            let starts = probes.iter().filter_map(|probe| self.ends.get(probe.guess as usize));
            warm(starts.clone().map(|&start| start as u32));
            warm(starts.filter_map(|&start| self.items.get(start).map(&read)));
        }
    }

    #[inline]
    pub fn intern(&mut self, slice: &[T]) -> u32 {
        self.intern_as(Key::of(slice), slice)
    }

    #[inline]
    pub fn intern_with(&mut self, probe: Probe, slice: &[T]) -> u32 {
        if (probe.guess as usize) < self.len() && self.get(probe.guess) == slice {
            probe.guess
        } else {
            self.intern_as(probe.key, slice)
        }
    }

    /// [`Self::intern`] for a caller that computes its own keys. Equal slices must have equal keys.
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

#[cfg(test)]
mod tests {
    use std::collections::HashMap;
    use std::hash::Hasher;

    use super::*;

    /// Ten values share each hash, so buckets spill and guesses are wrong.
    #[derive(Clone, Copy, PartialEq, Eq)]
    struct Clashing(u32);

    impl Hash for Clashing {
        fn hash<H: Hasher>(&self, hasher: &mut H) {
            (self.0 / 10).hash(hasher);
        }
    }

    #[test]
    fn values_with_one_hash_keep_their_own_numbers() {
        let mut rng = fastrand::Rng::with_seed(1);
        let mut expected = HashMap::new();
        let mut values = Interner::new();
        let mut slices = SliceInterner::new();
        let [mut trails, mut slice_trails] = [(); 2].map(|()| Trails::default());
        for _ in 0..60 {
            let start = rng.u32(..5000);
            let stride = rng.u32(..4);
            let batch: Vec<_> = (0..300).map(|at| Clashing(start + stride * at)).collect();
            let mut probes: Vec<_> =
                batch.iter().map(|value| Probe::new(Key::of(value), 0)).collect();
            let mut slice_probes: Vec<_> =
                batch.chunks(1).map(|slice| Probe::new(Key::of(slice), 0)).collect();
            values.prepare(&mut probes, |probe| probe, &mut trails, |value: &Clashing| value.0);
            slices.prepare(&mut slice_probes, &mut slice_trails, |value: &Clashing| value.0);
            for (at, value) in batch.into_iter().enumerate() {
                let next = expected.len() as u32;
                let number = *expected.entry(value.0).or_insert(next);
                let found = values.probe(probes[at], &value);
                assert_eq!(found.unwrap_or_else(|vacancy| values.fill(vacancy, value)), number);
                assert_eq!(slices.intern_with(slice_probes[at], &[value]), number);
            }
        }
    }
}
