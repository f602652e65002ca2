//! The doubts about a recording. Looking for every coverage goal in every row would be too slow, so an
//! audit looks only for the flaws that absent values cause.

use cdl_core::__private::description::{Automaton, NormId, NormKind, Operation};
use cdl_core::__private::monitor::{ABSENT, Attempts, Fact, Facts};
use cdl_core::__private::symbolic::{Budget, Logic, NodeRef, Reader};

use crate::doubts::{Finding, Flaw, Reads, UnknownReads, is_ended_by_silence};

/// What each norm reads, indexed by norm.
pub(super) fn norm_reads(automaton: &Automaton<'_>) -> Vec<Reads> {
    let unknowns = UnknownReads::new(automaton);
    automaton.norms().map(|id| unknowns.of_norm(automaton, id)).collect()
}

/// The attempts of the judged step on which a decision diagram depends.
pub(super) fn attempts_deciding(automaton: &Automaton<'_>, diagram: NodeRef) -> Facts {
    UnknownReads::new(automaton).of(automaton.facts_under(vec![diagram])).now
}

/// An equality of two attempts of one step, such as `reply.id == ask.id`, in a `must`. It holds in
/// every step that makes neither attempt, since two absent values are equal.
#[derive(Clone, Copy)]
pub(super) struct Equality {
    pub norm: NormId,
    fact: Fact,
}

impl Equality {
    pub fn all(automaton: &Automaton<'_>) -> Vec<Self> {
        let is_one = |&fact: &Fact| {
            fact.party().is_none() && {
                let unknown = automaton.unknown(fact);
                unknown.comparison == Some(Operation::Equal)
                    && unknown.sides.iter().all(|side| automaton.part_of(side.0).is_some())
            }
        };
        let duties = automaton.norms().filter(|&id| automaton.norm(id).kind == NormKind::Duty);
        let of_norm = |norm| {
            automaton.facts_of(norm).iter().filter(is_one).map(move |fact| Self { norm, fact })
        };
        duties.flat_map(of_norm).collect()
    }

    /// Whether a step gives both sides of the equality a value.
    pub fn has_values(self, automaton: &Automaton<'_>, step: &mut impl Attempts) -> bool {
        let sides = automaton.unknown(self.fact).sides;
        sides.iter().all(|side| automaton.value_of(side.0, step, &[]) != Some(ABSENT))
    }
}

/// The findings about a recording that passed. `was_judged` is indexed by norm, the `valueless`
/// equalities never had two values, and the user has declared that the design lacks the `absent` attempts.
pub(super) fn about_recording(
    automaton: Automaton<'_>,
    was_judged: &[bool],
    valueless: &[Equality],
    absent: Facts,
) -> Vec<Finding<'static>> {
    let mut found = Vec::new();
    for &Equality { norm, fact } in valueless {
        let reads = automaton.attempts_under(automaton.unknown(fact).operand).all;
        if was_judged[norm.index()] && (reads & absent).is_empty() {
            found.push(Finding::Norm(norm, Flaw::NeverMetButByAbsence(fact)));
        }
    }
    let mut logic = Logic::new(&[automaton], Budget(1 << 24));
    let mut reader = Reader::new(automaton);
    for norm in automaton.norms().filter(|norm| !was_judged[norm.index()]) {
        if is_ended_by_silence(&mut reader, &mut logic, norm) {
            found.push(Finding::Norm(norm, Flaw::EndedBySilence));
        }
    }
    found
}
