//! What a search is asked, and the runs that answer it.

use cdl_core::__private::description::Automaton;
use cdl_core::{Blame, Party};

/// What a search is asked.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Question {
    AnyViolation,
    EachParty,
    Alone(Party),
}

/// A kind of run, of which a search keeps a shortest.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Aim {
    /// It fails the check.
    Failure,
    Blames(Party),
    /// It is violated with nobody to blame, and does not fail the check.
    Unblamed,
}

impl Question {
    /// The runs without which a search is not done.
    pub fn needs(self, automaton: Automaton<'_>, given: Blame) -> Vec<Aim> {
        let each =
            given.iter().filter(|&party| self == Self::EachParty && automaton.can_blame(party));
        each.map(Aim::Blames).chain([Aim::Failure]).collect()
    }

    fn fails(self, blame: Blame) -> bool {
        match self {
            Self::Alone(party) => blame.contains(party),
            _ => true,
        }
    }

    /// Whether a run that ends in this violation is what `aim` looks for.
    pub fn accepts(self, aim: Aim, blame: Blame) -> bool {
        match aim {
            Aim::Failure => self.fails(blame),
            Aim::Blames(party) => blame.contains(party),
            Aim::Unblamed => blame.is_empty() && !self.fails(blame),
        }
    }
}
