//! Reasons about steps in which one party is silent, which means that it attempts nothing.

use cdl_core::__private::description::{
    Automaton, BoundId, Change, NormId, Operand, OperandKind, Operation,
};
use cdl_core::__private::monitor::{ABSENT, Attempts, Fact, Facts};
use cdl_core::__private::symbolic::{Diagram, Exhausted, LiveNorm, Logic, Reader};
use cdl_core::Party;

use crate::judge::step::RawStep;

/// A view of a step that hides the attempts of one party.
pub(super) struct Silenced<'s, S>(pub &'s mut S, pub Party);

impl<S: Attempts> Attempts for Silenced<'_, S> {
    fn attempted(&mut self, fact: Fact) -> bool {
        fact.party() != Some(self.1) && self.0.attempted(fact)
    }

    fn value(&mut self, fact: Fact) -> i128 {
        if fact.split().0.party() == Some(self.1) { ABSENT } else { self.0.value(fact) }
    }

    fn bound(&self, id: BoundId) -> i128 {
        self.0.bound(id)
    }
}

/// For how long a party has attempted nothing.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum SilentFor {
    ThisStep,
    WholeRun,
}

/// Works out what is certain about an expression if one party is silent, whatever the others do.
pub(super) struct Silence<'a> {
    pub automaton: Automaton<'a>,
    pub party: Party,
    pub duration: SilentFor,
}

impl Silence<'_> {
    /// Fixes, in a diagram over `facts`, the party's attempts and each unknown that its silence decides.
    pub fn restrict(
        &self,
        logic: &mut Logic,
        of: Diagram,
        facts: Facts,
    ) -> Result<Diagram, Exhausted> {
        let (mut known, mut truths) = (Facts::by(self.party.into()), Facts::NONE);
        for fact in facts.iter().filter(|fact| fact.party().is_none()) {
            if let Some(truth) = self.is_present(self.automaton.unknown(fact).operand) {
                known.set(fact, true);
                truths.set(fact, truth);
            }
        }
        logic.given(of, &known, &truths)
    }

    /// Whether a formula is true or a term has a value, or `None` if the silence does not decide that.
    pub fn is_present(&self, operand: Operand) -> Option<bool> {
        let automaton = &self.automaton;
        match operand.kind() {
            OperandKind::Number => automaton
                .value_of(operand, &mut &RawStep::default(), &[])
                .map(|number| number != ABSENT),
            OperandKind::Variant | OperandKind::Bound => Some(true),
            OperandKind::Attempt | OperandKind::Value | OperandKind::Field => {
                let fact = automaton.attempt_of(operand)?;
                (fact.party() == Some(self.party) || automaton.is_left_out(fact)).then_some(false)
            }
            OperandKind::Cell => {
                let mut pasts = automaton.updates().filter(|update| update.change == Change::Shift);
                let past = pasts
                    .find(|past| (past.cell..past.cell + past.size).contains(&operand.index()))?;
                // `prev` is absent in the first step, so it can only be certain to be absent.
                let is_lasting = self.duration == SilentFor::WholeRun;
                self.is_present(past.value).filter(|&is_present| is_lasting && !is_present)
            }
            OperandKind::Operation => {
                let (operation, operands) = automaton.operation(operand.index());
                let part = |part| if part == Operand::NONE { None } else { self.is_present(part) };
                is_result_present(operation, operands.map(part))
            }
        }
    }
}

/// Three-valued evaluation: whether an operation's result is present, given the same of its operands.
fn is_result_present(operation: Operation, operands: [Option<bool>; 3]) -> Option<bool> {
    use Operation::*;
    let [first, second, third] = operands;
    let some_is = |value: bool| [first, second].contains(&Some(value));
    match operation {
        Known => Some(true),
        Not => first.map(|is_true| !is_true),
        If if first == Some(true) => second,
        If if first == Some(false) => third,
        If => second.filter(|_| second == third),
        Or | EagerOr if some_is(true) => Some(true),
        Or | EagerOr => first.and(second),
        // Two absent values are equal, and an absent value differs from every present one.
        Equal => first.zip(second).filter(|_| some_is(false)).map(|(left, right)| left == right),
        Front | Contains => None,
        Unpack => first.filter(|&is_present| !is_present),
        // The remaining operations are absent if an operand is. Only some are present otherwise.
        Add | Subtract | Multiply | And | EagerAnd if !some_is(false) => first.and(second),
        Add | Subtract | Multiply | And | EagerAnd | Less | AtMost | Greater | AtLeast | Divide
        | Remainder | Ones | ShiftLeft | ShiftRight | Bits | BitAnd | BitOr | BitXor | Min
        | Max | Abs | Span | Lookup | ByteLen | Element => some_is(false).then_some(false),
    }
}

/// A norm in the first state in which it is in force, if the automaton has such a state.
pub(super) fn first_live(automaton: Automaton<'_>, id: NormId) -> Option<LiveNorm> {
    let in_table =
        |table| automaton.states(table).flat_map(move |state| automaton.live(table, state));
    automaton.all_tables().flat_map(in_table).find(|live| live.norm == id)
}

/// Whether a comparison, as in `until (ack != id)`, ends a norm in every step in which some party is
/// silent. The answer is no if the budget runs out, since it only chooses the wording of a doubt.
pub(crate) fn is_ended_by_silence(reader: &mut Reader<'_>, logic: &mut Logic, id: NormId) -> bool {
    let automaton = reader.automaton;
    let Some(live) = first_live(automaton, id) else { return false };
    let facts = automaton.facts_under(vec![live.judged]);
    automaton.parties().any(|party| {
        let silence = Silence { automaton, party, duration: SilentFor::ThisStep };
        let judged = reader.condition(logic, live.judged);
        let silent = judged.and_then(|judged| logic.given_party(judged, party, &Facts::NONE));
        silent.is_ok_and(|silent| {
            silent.is_possible()
                && silence.restrict(logic, silent, facts).is_ok_and(|it| !it.is_possible())
        })
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Whatever the three-valued evaluation claims must be true of all concrete operands.
    #[test]
    fn a_certain_result_agrees_with_the_arithmetic() {
        use Operation::*;
        let known = |value: i128| [Some(value != ABSENT), None];
        for operation in [Equal, Less, Add, Multiply, Divide, EagerAnd, EagerOr, ShiftLeft, Min] {
            for (left, right) in
                [ABSENT, 0, 3].into_iter().flat_map(|a| [(a, ABSENT), (a, 0), (a, 3)])
            {
                let actual = operation.apply(left, right).unwrap() != ABSENT;
                for (first, second) in
                    known(left).into_iter().flat_map(|a| known(right).map(|b| (a, b)))
                {
                    let claim = is_result_present(operation, [first, second, None]);
                    assert_ne!(claim, Some(!actual), "{operation:?} of {left} and {right}");
                }
            }
        }
        assert_eq!(is_result_present(Equal, [Some(false), Some(false), None]), Some(true));
        assert_eq!(is_result_present(Less, [None, Some(false), None]), Some(false));
    }
}
