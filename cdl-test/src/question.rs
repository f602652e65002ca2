//! What a search or a simulation is asked, and the runs that answer it.

use cdl_core::__private::description::{Automaton, common};
use cdl_core::__private::monitor::{Facts, StateId};
use cdl_core::{Blame, Party};

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Kind {
    /// Any violation fails.
    Complies,
    /// Only a violation that blames the one given party fails.
    Blameless,
    /// Every violation fails, but for those that are the missing parties' alone.
    Keeps,
}

#[derive(Clone, Copy)]
pub(crate) struct Question {
    pub kind: Kind,
    pub given: Blame,
    /// After a failure, it still looks for a run that blames each given party.
    pub for_each_party: bool,
}

#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) struct ViolationKind {
    pub blame: Blame,
    /// It blames nobody, but were there no conflicts, it would blame missing parties and only them.
    pub is_let_go: bool,
}

impl ViolationKind {
    /// The violation that a step with these facts is, unless the memory overflowed.
    pub fn of(
        automaton: &Automaton<'_>,
        states: &[StateId],
        facts: &Facts,
        blame: Blame,
        given: Blame,
    ) -> Self {
        let live =
            automaton.pending(states).flat_map(|(table, state)| automaton.live(table, state));
        let fatal = live.filter(|live| automaton.holds(live.fatal, facts));
        let at_fault: Blame = fatal
            .flat_map(|live| {
                automaton.parties().filter(move |&party| {
                    automaton.holds(automaton.blames(live.norm, party), facts)
                })
            })
            .collect();
        Self {
            blame,
            is_let_go: blame.is_empty()
                && !at_fault.is_empty()
                && common(at_fault, given).is_empty(),
        }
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

    pub fn fails(self, ViolationKind { blame, is_let_go }: ViolationKind) -> bool {
        let blames_given = !common(blame, self.given).is_empty();
        match self.kind {
            Kind::Complies => true,
            Kind::Blameless => blames_given,
            Kind::Keeps => blames_given || (blame.is_empty() && !is_let_go),
        }
    }

    /// Whether a run that ends in this violation is what `aim` looks for.
    pub fn accepts(self, aim: Aim, violation: ViolationKind) -> bool {
        let blame = violation.blame;
        match aim {
            Aim::Failure => self.fails(violation),
            Aim::OnlyGiven => !blame.is_empty() && common(blame, self.given) == blame,
            Aim::Blames(party) => blame.contains(party),
            Aim::Unblamed => self.kind == Kind::Blameless && blame.is_empty(),
            Aim::Ends => true,
        }
    }
}
