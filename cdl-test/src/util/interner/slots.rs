//! A hash table of numbers, whose values are kept elsewhere and never hashed again.

use std::hash::{BuildHasher, Hash};
use std::hint::{black_box, select_unpredictable as select};

use rustc_hash::FxBuildHasher;

use super::bytes_of;

const BUCKET_SLOTS: usize = 7;
/// The most slots in use, on average, in a bucket.
const BUCKET_LOAD: usize = 5;
/// So many look-ups overlap. More would push the first out of the cache.
pub(super) const OVERLAPPING: usize = 256;
const TRAILS: usize = 16;
/// A trail is followed over this many numbers.
const NEAR: usize = 6;
const NO_GUESS: u32 = u32::MAX;

/// One line of the cache, so that a look-up seldom waits for a second. It fills from the front.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
struct Bucket {
    /// A byte of each slot's hash, which is not zero, and in the top byte the number of slots in use.
    tags: u64,
    /// A hash and a number.
    slots: [(u32, u32); BUCKET_SLOTS],
}

impl Bucket {
    #[inline(always)]
    fn tag(hash: u32) -> u64 {
        (hash >> 25 | 0x80) as u64
    }

    /// The top bit of each tag that may be of this hash. There is no branch to mispredict.
    #[inline(always)]
    fn matches(&self, hash: u32) -> u64 {
        const ONES: u64 = 0x0001_0101_0101_0101;
        let differences = self.tags ^ (Self::tag(hash) * ONES);
        differences.wrapping_sub(ONES) & !differences & ONES << 7
    }

    /// The slot of the first of `matches`, or any if there is none.
    #[inline(always)]
    fn slot(&self, matches: u64) -> (u32, u32) {
        self.slots[(matches | 1 << (8 * BUCKET_SLOTS - 1)).trailing_zeros() as usize / 8]
    }

    #[inline(always)]
    fn len(&self) -> usize {
        (self.tags >> 56) as usize
    }

    #[inline(always)]
    fn push(&mut self, hash: u32, number: u32) {
        let len = self.len();
        self.slots[len] = (hash, number);
        self.tags += Self::tag(hash) << (8 * len) | 1 << 56;
    }
}

pub(super) struct Slots {
    /// The length is a power of two. What a bucket cannot hold goes to the next.
    buckets: Box<[Bucket]>,
    /// By number.
    hashes: Vec<u32>,
}

/// A value's hash.
#[derive(Clone, Copy, Default)]
pub(crate) struct Key(u32);

impl Key {
    #[inline(always)]
    pub fn of(value: &(impl Hash + ?Sized)) -> Self {
        let hash = FxBuildHasher.hash_one(value);
        Self(((hash ^ hash >> 32).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 32) as u32)
    }
}

/// A look-up that is prepared together with others.
#[derive(Clone, Copy)]
pub(crate) struct Probe {
    pub key: Key,
    trail: u8,
    /// A number with this key, or one that no value has.
    pub(super) guess: u32,
}

impl Probe {
    /// Probes that are alike, such as the second successor of each state, should share a `trail`.
    #[inline(always)]
    pub fn new(key: Key, trail: usize) -> Self {
        Self { key, trail: trail as u8, guess: NO_GUESS }
    }
}

/// The number that each trail found last. States are numbered in the order of the choices that lead
/// to them, so in counters, queues and the like the next is often just after it, and in the cache.
#[derive(Default)]
pub(crate) struct Trails([u32; TRAILS]);

/// Reads each of these, to bring it into the cache. The reads do not depend on each other, so the
/// processor waits for all at once, where look-ups one by one would wait for each.
#[inline(always)]
pub(crate) fn warm(words: impl Iterator<Item = u32>) {
    black_box(words.fold(0, |all, word| all ^ word));
}

/// Where a value that has no number yet belongs.
pub(crate) struct Vacancy {
    hash: u32,
    bucket: usize,
}

impl Slots {
    pub fn new() -> Self {
        Self { buckets: vec![Bucket::default(); 8].into(), hashes: Vec::new() }
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&*self.buckets) + bytes_of(&self.hashes)
    }

    #[inline(always)]
    fn bucket(&self, index: usize) -> &Bucket {
        &self.buckets[index & (self.buckets.len() - 1)]
    }

    #[inline(always)]
    pub fn find(&self, Key(hash): Key, is_same: impl Fn(u32) -> bool) -> Result<u32, Vacancy> {
        let mut index = hash as usize;
        loop {
            let bucket = self.bucket(index);
            let mut matches = bucket.matches(hash);
            while matches != 0 {
                let (known, number) = bucket.slot(matches);
                if known == hash && is_same(number) {
                    return Ok(number);
                }
                matches &= matches - 1;
            }
            if bucket.len() < BUCKET_SLOTS {
                return Err(Vacancy { hash, bucket: index & (self.buckets.len() - 1) });
            }
            index += 1;
        }
    }

    /// Guesses the numbers of at most [`OVERLAPPING`] items, and warms the buckets of the rest.
    #[inline(always)]
    pub fn guess<I>(
        &self,
        items: &mut [I],
        probe: impl Fn(&mut I) -> &mut Probe,
        trails: &mut Trails,
    ) {
        let mut far = [(0, 0); OVERLAPPING];
        let mut count = 0;
        for (item, index) in items.iter_mut().zip(0_u32..) {
            let Probe { key: Key(hash), trail, guess } = probe(item);
            let last = &mut trails.0[usize::from(*trail) % TRAILS];
            let near = self.hashes.get(*last as usize..).and_then(<[u32]>::first_chunk::<NEAR>);
            if let Some(offset) = near.and_then(|near| near.iter().position(|known| known == hash))
            {
                *last += offset as u32;
                *guess = *last;
            } else {
                far[count] = (index, *hash);
                count += 1;
            }
        }
        warm(far[..count].iter().map(|far| self.bucket(far.1 as usize).tags as u32));
        for &(index, hash) in &far[..count] {
            let bucket = self.bucket(hash as usize);
            let probe = probe(&mut items[index as usize]);
            let matches = bucket.matches(hash);
            let (known, number) = bucket.slot(matches);
            let is_found = (matches != 0) & (known == hash);
            let goes_on = (bucket.len() == BUCKET_SLOTS) & !is_found;
            black_box(self.bucket(hash as usize + goes_on as usize).tags);
            probe.guess = select(is_found, number, NO_GUESS);
            let last = &mut trails.0[usize::from(probe.trail) % TRAILS];
            *last = select(is_found, number, *last);
        }
    }

    #[inline(always)]
    pub fn fill(&mut self, Vacancy { hash, bucket }: Vacancy) -> u32 {
        let number = self.hashes.len();
        self.buckets[bucket].push(hash, number as u32);
        self.hashes.push(hash);
        if number >= BUCKET_LOAD * self.buckets.len() {
            self.grow();
        }
        number as u32
    }

    #[cold]
    fn grow(&mut self) {
        let mask = 2 * self.buckets.len() - 1;
        for old in &std::mem::replace(&mut self.buckets, vec![Bucket::default(); mask + 1].into()) {
            for &(hash, number) in &old.slots[..old.len()] {
                let mut index = hash as usize & mask;
                while self.buckets[index].len() == BUCKET_SLOTS {
                    index = (index + 1) & mask;
                }
                self.buckets[index].push(hash, number);
            }
        }
    }
}
