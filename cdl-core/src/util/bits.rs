//! Sets of small numbers that need no allocator.

use core::marker::PhantomData;
use core::ops::{BitAnd, BitOr, BitOrAssign, Not};

/// The number of 64-bit words in a set.
pub(crate) const WORDS: usize = 12;

/// A type whose values can be stored in a bit set, because each has a number below the capacity.
pub trait Member: Copy {
    /// The index of this member's bit.
    fn number(self) -> usize;
    /// The inverse of [`Self::number`].
    fn numbered(number: usize) -> Self;
}

impl Member for u32 {
    fn number(self) -> usize {
        self as usize
    }

    fn numbered(number: usize) -> Self {
        number as Self
    }
}

/// A set of fixed capacity, with one bit for each possible member.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Bits<T>(pub(crate) [u64; WORDS], pub(crate) PhantomData<T>);

impl<T: Member> Bits<T> {
    /// The number of possible members.
    pub const CAPACITY: usize = 64 * WORDS;
    /// The empty set.
    pub const NONE: Self = Self([0; WORDS], PhantomData);
    /// The full set.
    pub const ALL: Self = Self([u64::MAX; WORDS], PhantomData);

    /// Whether `member` is in the set.
    #[inline(always)]
    pub fn contains(&self, member: T) -> bool {
        let number = member.number();
        self.0[number / 64] >> (number % 64) & 1 != 0
    }

    /// Inserts `member` if `present` is true, and removes it otherwise.
    #[inline(always)]
    pub fn set(&mut self, member: T, present: bool) {
        let number = member.number();
        let word = &mut self.0[number / 64];
        *word = *word & !(1 << (number % 64)) | (present as u64) << (number % 64);
    }

    /// Whether the set has no members.
    pub fn is_empty(&self) -> bool {
        self.0 == [0; WORDS]
    }

    /// The number of members.
    pub fn len(&self) -> usize {
        self.0.iter().map(|word| word.count_ones() as usize).sum()
    }

    /// The members, in ascending order.
    pub fn iter(&self) -> impl Iterator<Item = T> + use<T> {
        let (mut words, mut at) = (self.0, 0);
        core::iter::from_fn(move || {
            while *words.get(at)? == 0 {
                at += 1;
            }
            let bit = words[at].trailing_zeros() as usize;
            words[at] &= words[at] - 1;
            Some(T::numbered(64 * at + bit))
        })
    }
}

impl<T: Member> Default for Bits<T> {
    fn default() -> Self {
        Self::NONE
    }
}

impl<T: Member> FromIterator<T> for Bits<T> {
    fn from_iter<I: IntoIterator<Item = T>>(members: I) -> Self {
        let mut set = Self::NONE;
        members.into_iter().for_each(|member| set.set(member, true));
        set
    }
}

// Plain loops, since iterators are slow in the unoptimised builds that macros and tests run in.
impl<T> BitOrAssign for Bits<T> {
    fn bitor_assign(&mut self, other: Self) {
        let mut at = 0;
        while at < WORDS {
            self.0[at] |= other.0[at];
            at += 1;
        }
    }
}

impl<T> BitOr for Bits<T> {
    type Output = Self;

    fn bitor(mut self, other: Self) -> Self {
        self |= other;
        self
    }
}

impl<T> BitAnd for Bits<T> {
    type Output = Self;

    fn bitand(mut self, other: Self) -> Self {
        let mut at = 0;
        while at < WORDS {
            self.0[at] &= other.0[at];
            at += 1;
        }
        self
    }
}

impl<T> Not for Bits<T> {
    type Output = Self;

    fn not(mut self) -> Self {
        let mut at = 0;
        while at < WORDS {
            self.0[at] = !self.0[at];
            at += 1;
        }
        self
    }
}

#[cfg(test)]
#[cfg(feature = "compiler")]
mod tests {
    use super::*;

    fn set(members: &[u32]) -> Bits<u32> {
        members.iter().copied().collect()
    }

    #[test]
    fn members_at_word_boundaries_come_back_in_order() {
        let mut bits = set(&[767, 64, 0, 63, 64]);
        assert_eq!(bits.iter().collect::<Vec<_>>(), [0, 63, 64, 767]);
        bits.set(63, false);
        assert_eq!(bits.len(), 3);
        assert!(bits.contains(64) && !bits.contains(63) && !bits.contains(65));
    }

    #[test]
    fn operators_reach_every_word() {
        let (left, right) = (set(&[1, 100, 767]), set(&[100, 700]));
        assert_eq!(left | right, set(&[1, 100, 700, 767]));
        assert_eq!(left & right, set(&[100]));
        assert_eq!(left & !right, set(&[1, 767]));
        assert_eq!(Bits::<u32>::ALL.len(), Bits::<u32>::CAPACITY);
        assert!((!Bits::<u32>::ALL).is_empty());
    }
}
