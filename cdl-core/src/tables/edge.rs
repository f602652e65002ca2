//! Where a step leads, packed in one word.

use super::StateId;
use crate::party::{Blame, Party};

/// Where a step leads.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Target<S = StateId> {
    /// The contract stays pending.
    State(S),
    /// The contract is satisfied.
    Satisfied,
    /// The contract is violated.
    Violated(Blame),
}

impl<S> Target<S> {
    /// Replaces the state.
    pub fn map<T>(self, change: impl FnOnce(S) -> T) -> Target<T> {
        match self {
            Self::State(state) => Target::State(change(state)),
            Self::Satisfied => Target::Satisfied,
            Self::Violated(blame) => Target::Violated(blame),
        }
    }

    /// Whether the step is a violation that blames `party`.
    pub fn blames(&self, party: Party) -> bool {
        matches!(self, Self::Violated(blame) if blame.contains(party))
    }
}

/// A [`Target`], and whether some norm counts as a mistake on the way there.
///
/// An edge does not say which norm, because 30 conjoined norms can be broken in 2^30 ways.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Edge(pub u32);

impl Edge {
    const MISTAKE: u32 = 1 << 16;
    const SATISFIED: u32 = 1 << 17;
    const VIOLATED: u32 = 1 << 18;
    const BLAME_SHIFT: u32 = 19;

    /// An edge with no mistake.
    pub const fn to(target: Target) -> Self {
        let done = StateId::DONE.0 as u32;
        Self(match target {
            Target::State(state) => state.0 as u32,
            Target::Satisfied => done | Self::SATISFIED,
            Target::Violated(blame) => {
                done | Self::VIOLATED | (blame.0 as u32) << Self::BLAME_SHIFT
            }
        })
    }

    /// The same edge, marked as having a mistake.
    pub const fn with_mistake(self) -> Self {
        Self(self.0 | Self::MISTAKE)
    }

    /// Whether the edge only changes the state, with no mistake and no verdict.
    #[inline(always)]
    pub const fn is_plain(self) -> bool {
        self.0 < Self::MISTAKE
    }

    /// Whether the state's norms must be consulted for the score.
    pub const fn has_mistake(self) -> bool {
        self.0 & Self::MISTAKE != 0
    }

    /// Whether the edge violates the contract.
    #[inline(always)]
    pub const fn is_violation(self) -> bool {
        self.0 & Self::VIOLATED != 0
    }

    /// The next state, or [`StateId::DONE`] after a verdict.
    #[inline(always)]
    pub const fn next(self) -> StateId {
        StateId(self.0 as u16)
    }

    /// Where the edge leads.
    pub const fn target(self) -> Target {
        if self.0 & Self::VIOLATED != 0 {
            Target::Violated(Blame((self.0 >> Self::BLAME_SHIFT) as u8))
        } else if self.0 & Self::SATISFIED != 0 {
            Target::Satisfied
        } else {
            Target::State(self.next())
        }
    }
}
