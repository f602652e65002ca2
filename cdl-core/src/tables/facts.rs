//! What the tables read: numbered facts, each true or false in a step.

use core::marker::PhantomData;
use core::ops::{Index, IndexMut};

use crate::party::{MAX_PARTIES, Parties, Party};
use crate::util::bits::{Bits, Member, WORDS};

/// A fact fits in this many bits. The bits above hold the index that [`Fact::scalar`] adds.
pub(crate) const SCALAR_SHIFT: u32 = 10;

/// The fact that a party attempts an action, or that an unknown such as a comparison is true.
///
/// Each party has a word of facts, with a bit for each variant of the enum. The bits of an
/// `ActionSet` are such a word already, so a contract on attempts alone does no work to find its facts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Fact(pub(crate) u16);

impl Fact {
    /// The fact that `party` attempts the variant at `position`.
    #[inline(always)]
    pub const fn attempt(party: Party, position: u8) -> Self {
        Self(64 * party.index() as u16 + position as u16)
    }

    /// The contract's unknown with this index.
    #[inline(always)]
    pub(crate) const fn unknown(index: usize) -> Self {
        Self((64 * MAX_PARTIES + index) as u16)
    }

    pub(crate) const fn unknown_index(self) -> usize {
        self.0 as usize - 64 * MAX_PARTIES
    }

    /// Whether the fact is an attempt, and not an unknown.
    #[inline(always)]
    pub(crate) const fn is_attempt(self) -> bool {
        self.0 < const { 64 * MAX_PARTIES as u16 }
    }

    /// The party that makes the attempt, or None for an unknown.
    #[inline(always)]
    pub const fn party(self) -> Option<Party> {
        let word = self.0 as usize / 64;
        if word < MAX_PARTIES { Some(Party(word as u8)) } else { None }
    }

    /// For an attempt, the position of its variant.
    #[inline(always)]
    pub const fn position(self) -> u8 {
        (self.0 % 64) as u8
    }

    /// Forgets the party of an attempt, so that all attempts of one action are equal. An unknown stays as it is.
    pub const fn topic(self) -> Self {
        if self.party().is_some() { Self(self.0 % 64) } else { self }
    }

    /// Names one scalar of the attempt's value, for `Attempts::value`.
    /// The attempt itself names the first. The result cannot be put in [`Facts`].
    #[inline(always)]
    pub const fn scalar(self, index: usize) -> Self {
        Self(self.0 | (index as u16) << SCALAR_SHIFT)
    }

    /// The attempt and the index that [`Self::scalar`] was given.
    #[inline(always)]
    pub const fn split(self) -> (Self, usize) {
        (Self(self.0 & ((1 << SCALAR_SHIFT) - 1)), (self.0 >> SCALAR_SHIFT) as usize)
    }
}

impl Member for Fact {
    #[inline(always)]
    fn number(self) -> usize {
        self.0 as usize
    }

    fn numbered(number: usize) -> Self {
        Self(number as u16)
    }
}

/// The facts that are true in a step. Indexed by a party, it gives that party's attempts.
pub type Facts = Bits<Fact>;

impl Facts {
    /// The attempts of party 0 and party 1.
    #[inline(always)]
    pub const fn pair(first: u64, second: u64) -> Self {
        let mut words = [0; WORDS];
        (words[0], words[1]) = (first, second);
        Self(words, PhantomData)
    }

    /// Sets the truth of 64 unknowns at once, starting with the unknown at index `64 * word`.
    #[inline(always)]
    pub(crate) fn set_unknowns(&mut self, word: usize, truths: u64) {
        self.0[MAX_PARTIES + word] = truths;
    }

    /// Every attempt by one of `parties`.
    pub fn by(parties: Parties) -> Self {
        parties.iter().fold(Self::NONE, |all, party| all | Self::of(party, u64::MAX))
    }

    /// The attempts of `party` that have a bit in `attempts`.
    pub const fn of(party: Party, attempts: u64) -> Self {
        let mut words = [0; WORDS];
        words[party.index()] = attempts;
        Self(words, PhantomData)
    }
}

impl Index<Party> for Facts {
    type Output = u64;

    #[inline(always)]
    fn index(&self, party: Party) -> &u64 {
        &self.0[party.index()]
    }
}

impl IndexMut<Party> for Facts {
    #[inline(always)]
    fn index_mut(&mut self, party: Party) -> &mut u64 {
        &mut self.0[party.index()]
    }
}
