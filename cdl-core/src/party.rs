//! The parties to a contract, and sets of them.

use core::fmt;

/// One side of a contract, such as the client or the server. Parties are numbered from 0, in the order
/// of the contract's `parties`.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Party(pub(crate) u8);

/// The most parties to a contract. A [`Blame`] has a bit for each.
pub const MAX_PARTIES: usize = 8;

impl Party {
    /// Party 0: the first name after `parties`, and the first agent of a pair.
    pub const P0: Self = Self(0);
    /// Party 1: the second name after `parties`, and the second agent of a pair.
    pub const P1: Self = Self(1);

    /// The party with this number, counted from 0 in the order of `parties`.
    ///
    /// # Panics
    ///
    /// If `n` is above 7, since a contract has at most eight parties.
    #[must_use]
    #[track_caller]
    #[inline(always)]
    pub const fn nth(n: usize) -> Self {
        assert!(n < MAX_PARTIES, "a contract has at most eight parties, numbered from 0 to 7");
        Self(n as u8)
    }

    pub(crate) const fn digit(self) -> &'static str {
        ["0", "1", "2", "3", "4", "5", "6", "7"][self.index()]
    }

    /// The party's number.
    #[must_use]
    #[inline(always)]
    pub const fn index(self) -> usize {
        self.0 as usize
    }
}

impl fmt::Debug for Party {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "P{}", self.0)
    }
}

/// The set of parties that are to blame for a violation. It is empty if no party could have avoided
/// the violation, as when two rules conflict or the contract reaches `bottom`.
///
/// To build an expected value, convert a [`Party`] with `into()`, collect an iterator of parties, or
/// use `Blame::default()` for nobody.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct Blame(pub(crate) u8);

/// A set of parties that is not a verdict, such as the parties that have an agent.
pub type Parties = Blame;

impl Blame {
    /// Whether `party` is to blame.
    #[must_use]
    #[inline(always)]
    pub const fn contains(&self, party: Party) -> bool {
        self.0 >> party.0 & 1 != 0
    }

    /// Whether nobody is to blame.
    #[must_use]
    pub const fn is_empty(&self) -> bool {
        self.0 == 0
    }

    /// The parties that are to blame, in the order of their numbers.
    #[inline]
    pub fn iter(&self) -> impl Iterator<Item = Party> + Clone + use<> {
        let mut rest = self.0;
        core::iter::from_fn(move || {
            let first = (rest != 0).then(|| Party(rest.trailing_zeros() as u8));
            rest &= rest.wrapping_sub(1);
            first
        })
    }
}

impl From<Party> for Blame {
    fn from(party: Party) -> Self {
        Self(1 << party.0)
    }
}

impl FromIterator<Party> for Blame {
    fn from_iter<I: IntoIterator<Item = Party>>(parties: I) -> Self {
        Self(parties.into_iter().fold(0, |bits, party| bits | 1 << party.0))
    }
}

impl fmt::Debug for Blame {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_set().entries(self.iter()).finish()
    }
}

/// The parties in either set.
pub const fn union(left: Parties, right: Parties) -> Parties {
    Blame(left.0 | right.0)
}

/// The parties in both sets.
pub const fn common(left: Parties, right: Parties) -> Parties {
    Blame(left.0 & right.0)
}
