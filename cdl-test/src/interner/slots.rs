//! A hash table of numbers, whose values are kept elsewhere and never hashed again.

use std::hash::{BuildHasher, Hash};

use rustc_hash::FxBuildHasher;

const BUCKET_SLOTS: usize = 7;
/// The most slots in use, on average, in a bucket.
const BUCKET_LOAD: usize = 5;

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
    len: u32,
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

/// Reads each of these, to bring it into the cache. The reads do not depend on each other, so the
/// processor waits for all at once, where look-ups one by one would wait for each.
#[inline(always)]
pub(crate) fn warm(words: impl Iterator<Item = u32>) {
    std::hint::black_box(words.fold(0, |all, word| all ^ word));
}

/// Where a value that has no number yet belongs.
pub(crate) struct Vacancy {
    hash: u32,
    bucket: usize,
}

impl Slots {
    pub fn new() -> Self {
        Self { buckets: vec![Bucket::default(); 8].into(), len: 0 }
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&*self.buckets)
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

    /// Warms the buckets of `keys`, and gives the number that each probably has, or else any.
    #[inline(always)]
    pub fn candidates(&self, keys: impl Iterator<Item = Key> + Clone) -> impl Iterator<Item = u32> {
        warm(keys.clone().map(|key| self.bucket(key.0 as usize).tags as u32));
        keys.map(|Key(hash)| {
            let bucket = self.bucket(hash as usize);
            let matches = bucket.matches(hash);
            let goes_on = (bucket.len() == BUCKET_SLOTS) & (matches == 0);
            std::hint::black_box(self.bucket(hash as usize + goes_on as usize).tags);
            std::hint::select_unpredictable(matches == 0, 0, bucket.slot(matches).1)
        })
    }

    #[inline(always)]
    pub fn fill(&mut self, Vacancy { hash, bucket }: Vacancy) -> u32 {
        self.buckets[bucket].push(hash, self.len);
        self.len += 1;
        if self.len as usize > BUCKET_LOAD * self.buckets.len() {
            self.grow();
        }
        self.len - 1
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
