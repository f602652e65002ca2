//! The hash table behind an interner. It holds only numbers and hashes, so values are never hashed twice.

use std::hash::{BuildHasher, Hash};
use std::hint::{black_box, select_unpredictable as select};

use rustc_hash::FxBuildHasher;

use super::bytes_of;

const BUCKET_SLOTS: usize = 7;
/// The most slots in use, on average, in a bucket.
const BUCKET_LOAD: usize = 5;
/// How many look-ups are prepared together. With more, the first would be pushed out of the cache.
pub(super) const OVERLAPPING: usize = 256;
/// How many sequences of look-ups are predicted separately. See [`Trails`].
const TRAILS: usize = 16;
/// How many numbers after a trail's last one are tried as a guess.
const NEAR: usize = 6;
const NO_GUESS: u32 = u32::MAX;

/// A bucket is one cache line, so that a look-up seldom waits for a second line. It fills from the front.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
struct Bucket {
    /// One non-zero byte of each slot's hash. The top byte is the number of slots in use.
    tags: u64,
    /// A hash and a number.
    slots: [(u32, u32); BUCKET_SLOTS],
}

impl Bucket {
    #[inline(always)]
    fn tag(hash: u32) -> u64 {
        (hash >> 25 | 0x80) as u64
    }

    /// Sets the top bit of each tag that may belong to this hash, without a branch to mispredict.
    #[inline(always)]
    fn matches(&self, hash: u32) -> u64 {
        const ONES: u64 = 0x0001_0101_0101_0101;
        let differences = self.tags ^ (Self::tag(hash) * ONES);
        differences.wrapping_sub(ONES) & !differences & ONES << 7
    }

    /// The slot of the first match, or an arbitrary slot if there is none.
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
    /// The length is a power of two. A full bucket overflows into the next.
    buckets: Box<[Bucket]>,
    /// The hash of each value, by its number.
    hashes: Vec<u32>,
}

/// A value's hash.
#[derive(Clone, Copy, Default)]
pub(crate) struct Key(u32);

impl Key {
    #[inline(always)]
    pub fn of(value: &(impl Hash + ?Sized)) -> Self {
        Self(0).with(FxBuildHasher.hash_one(value))
    }

    /// The key with one more word mixed in. In an unoptimised build this is far quicker than `Hash`.
    #[inline(always)]
    pub fn with(self, word: u64) -> Self {
        let word = word ^ (self.0 as u64) << 16;
        Self(((word ^ word >> 32).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 32) as u32)
    }
}

/// A look-up that is prepared together with others.
#[derive(Clone, Copy)]
pub(crate) struct Probe {
    pub key: Key,
    trail: u8,
    /// The number of a value with the same hash, or `NO_GUESS`.
    pub(super) guess: u32,
}

impl Probe {
    /// Probes that are alike, such as the second successor of each state, should share a `trail`.
    #[inline(always)]
    pub fn new(key: Key, trail: usize) -> Self {
        Self { key, trail: trail as u8, guess: NO_GUESS }
    }
}

/// The number that each sequence of similar look-ups found last. States are numbered in the order of the
/// choices that lead to them. So in counters, queues and the like, the next number is often just after the
/// last one, and already in the cache.
#[derive(Default)]
pub(crate) struct Trails([u32; TRAILS]);

/// Reads the words to bring them into the cache. The reads do not depend on each other, so the processor
/// waits for all of them at once.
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

    /// Guesses the numbers of at most [`OVERLAPPING`] items: first along their trails, and then from their
    /// buckets.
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
