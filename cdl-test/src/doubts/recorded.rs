//! The near misses that an audit looks for. It has no time to seek every goal in every row, so it looks only
//! for those that come of an absent value.

use cdl_core::__private::description::{Automaton, NormId, NormKind, Operation};
use cdl_core::__private::monitor::{ABSENT, Attempts, Fact, Facts};
use cdl_core::__private::symbolic::{Budget, Logic, Reader};

use super::Finding;
use super::norms::Flaw;
use super::silence::is_ended_by_silence;

/// An equality of two attempts of one step, such as `reply.id == ask.id`, in a `must`. It is true of
/// every step that has neither.
#[derive(Clone, Copy)]
pub(crate) struct Equality {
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

    /// Whether a step gives both its sides a value.
    pub fn has_values(self, automaton: &Automaton<'_>, step: &mut impl Attempts) -> bool {
        let sides = automaton.unknown(self.fact).sides;
        sides.iter().all(|side| automaton.value_of(side.0, step, &[]) != Some(ABSENT))
    }
}

/// What is found about a recording that passed. `was_judged` says that of each norm, and the `valueless`
/// equalities never had two values. The user has said that some attempts are `absent`.
pub(crate) fn about_recording(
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
        if is_ended_by_silence(&mut reader, &mut logic, norm).unwrap_or(false) {
            found.push(Finding::Norm(norm, Flaw::EndedBySilence));
        }
    }
    found
}
