//! What a search or a simulation is asked, and which violations count as a failure.

use cdl_core::__private::description::{Automaton, Parties, common};
use cdl_core::__private::monitor::{Facts, StateId};
use cdl_core::{Blame, Party};

/// Which assertion is being made.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum QuestionKind {
    /// Any violation fails.
    Complies,
    /// Only a violation that blames the one given party fails.
    Blameless,
    /// Every violation fails, unless only generated parties are at fault.
    Keeps,
}

#[derive(Clone, Copy)]
pub(crate) struct Question {
    pub kind: QuestionKind,
    /// The parties that have an agent. The others are generated.
    pub given: Parties,
    /// The given parties whose agents are Mealy.
    pub mealy_parties: Parties,
    /// Whether to keep looking after a failure, for a run that blames each given party.
    pub for_each_party: bool,
}

/// What a violation means for a check.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct ViolationKind {
    pub blame: Blame,
    /// The parties that broke a norm. This differs from `blame` in a conflict, which blames nobody.
    at_fault: Parties,
}

impl ViolationKind {
    /// The contract's memory overflowed, which is no party's fault.
    pub fn overflow() -> Self {
        Self::conflict(Blame::default())
    }

    pub fn blaming(blame: Blame) -> Self {
        Self { blame, at_fault: blame }
    }

    pub fn conflict(at_fault: Parties) -> Self {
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

/// A kind of run that a search looks for. It keeps a shortest run of each kind.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum RunGoal {
    /// The run fails the check.
    Failure,
    /// The run blames given parties, and no generated party.
    OnlyGiven,
    Blames(Party),
    /// The run is violated with nobody to blame, and does not fail the check.
    Unblamed,
    /// The run is violated in any way.
    Ends,
}

impl Question {
    /// The kinds of run that a search must find before it may stop early.
    pub fn needs(self, automaton: Automaton<'_>) -> Vec<RunGoal> {
        let each =
            self.given.iter().filter(|&party| self.for_each_party && automaton.can_blame(party));
        each.map(RunGoal::Blames).chain([RunGoal::Failure]).collect()
    }

    /// Whether `blame` includes a generated party.
    pub fn blames_generated(self, blame: Blame) -> bool {
        common(blame, self.given) != blame
    }

    /// The given parties that can be held responsible in a step with this blame. A Mealy agent has seen the
    /// step that it answers, so it is excused if a generated party is blamed in that step.
    pub fn responsible(self, blame: Blame) -> Parties {
        let is_let_off = |party| self.mealy_parties.contains(party) && self.blames_generated(blame);
        self.given.iter().filter(|&party| !is_let_off(party)).collect()
    }

    /// Whether a violation fails the check.
    pub fn fails(self, violation: ViolationKind) -> bool {
        let has_given = |parties| !common(parties, self.responsible(violation.blame)).is_empty();
        match self.kind {
            QuestionKind::Complies => true,
            QuestionKind::Blameless => has_given(violation.blame),
            // A conflict is ignored only if generated parties alone are at fault.
            QuestionKind::Keeps => has_given(violation.at_fault) || violation.at_fault.is_empty(),
        }
    }

    /// Whether a run that ends in this violation is what `goal` looks for.
    pub fn accepts(self, goal: RunGoal, violation: ViolationKind) -> bool {
        let blame = violation.blame;
        match goal {
            RunGoal::Failure => self.fails(violation),
            RunGoal::OnlyGiven => !blame.is_empty() && common(blame, self.given) == blame,
            RunGoal::Blames(party) => {
                blame.contains(party) && self.responsible(blame).contains(party)
            }
            RunGoal::Unblamed => self.kind == QuestionKind::Blameless && blame.is_empty(),
            RunGoal::Ends => true,
        }
    }
}
