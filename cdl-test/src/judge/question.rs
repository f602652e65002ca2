//! What a search or a simulation is asked, and the runs that answer it.

use cdl_core::__private::description::{Automaton, common};
use cdl_core::__private::monitor::{Facts, StateId};
use cdl_core::{Blame, Party};

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum QuestionKind {
    /// Any violation fails.
    Complies,
    /// Only a violation that blames the one given party fails.
    Blameless,
    /// Every violation fails, but for those that are the missing parties' alone.
    Keeps,
}

#[derive(Clone, Copy)]
pub(crate) struct Question {
    pub kind: QuestionKind,
    pub given: Blame,
    /// The given parties whose agents are Mealy.
    pub answering: Blame,
    /// After a failure, it still looks for a run that blames each given party.
    pub for_each_party: bool,
}

/// What a violation means for a check.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct ViolationKind {
    pub blame: Blame,
    /// In a conflict nobody is blamed. These parties would be, were there no conflict.
    at_fault: Blame,
}

impl ViolationKind {
    /// The contract's memory overflowed, which is no party's fault.
    pub fn overflow() -> Self {
        Self::conflict(Blame::default())
    }

    pub fn blaming(blame: Blame) -> Self {
        Self { blame, at_fault: blame }
    }

    pub fn conflict(at_fault: Blame) -> Self {
        Self { blame: Blame::default(), at_fault }
    }

    /// The kind of a step with these facts, for which a monitor gave this `blame`.
    pub fn of(automaton: &Automaton<'_>, states: &[StateId], facts: &Facts, blame: Blame) -> Self {
        if !blame.is_empty() {
            return Self::blaming(blame);
        }
        let live = automaton.live_norms(states);
        let fatal: Vec<_> = live.filter(|live| automaton.holds(live.fatal, facts)).collect();
        let is_at_fault = |&party: &Party| {
            fatal.iter().any(|live| automaton.holds(automaton.blames(live.norm, party), facts))
        };
        Self::conflict(automaton.parties().filter(is_at_fault).collect())
    }
}

/// A kind of run, of which a search keeps a shortest.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Aim {
    /// It fails the check.
    Failure,
    /// It blames given parties, and no other.
    OnlyGiven,
    Blames(Party),
    /// It is violated with nobody to blame, and does not fail the check.
    Unblamed,
    /// It is violated in any way.
    Ends,
}

impl Question {
    /// The runs without which a search is not done.
    pub fn needs(self, automaton: Automaton<'_>) -> Vec<Aim> {
        let each =
            self.given.iter().filter(|&party| self.for_each_party && automaton.can_blame(party));
        each.map(Aim::Blames).chain([Aim::Failure]).collect()
    }

    pub fn blames_missing(self, blame: Blame) -> bool {
        common(blame, self.given) != blame
    }

    /// The given parties that are held to account in a step with this blame. A Mealy agent has seen the
    /// step that it answers, so it is let off where a missing party is blamed.
    pub fn accountable(self, blame: Blame) -> Blame {
        let is_let_off = |party| self.answering.contains(party) && self.blames_missing(blame);
        self.given.iter().filter(|&party| !is_let_off(party)).collect()
    }

    pub fn fails(self, violation: ViolationKind) -> bool {
        let has_given = |parties| !common(parties, self.accountable(violation.blame)).is_empty();
        match self.kind {
            QuestionKind::Complies => true,
            QuestionKind::Blameless => has_given(violation.blame),
            // This is the rule for conflicts: one is let go only if missing parties alone are at fault.
            QuestionKind::Keeps => has_given(violation.at_fault) || violation.at_fault.is_empty(),
        }
    }

    /// Whether a run that ends in this violation is what `aim` looks for.
    pub fn accepts(self, aim: Aim, violation: ViolationKind) -> bool {
        let blame = violation.blame;
        match aim {
            Aim::Failure => self.fails(violation),
            Aim::OnlyGiven => !blame.is_empty() && common(blame, self.given) == blame,
            Aim::Blames(party) => blame.contains(party) && self.accountable(blame).contains(party),
            Aim::Unblamed => self.kind == QuestionKind::Blameless && blame.is_empty(),
            Aim::Ends => true,
        }
    }
}
