//! What a norm would make of a step in which its party attempts nothing.

use cdl_core::__private::description::{
    Automaton, BoundId, Change, NormId, Operand, OperandKind, Operation,
};
use cdl_core::__private::monitor::{ABSENT, Attempts, Fact, Facts};
use cdl_core::__private::symbolic::{Exhausted, Logic, Reader};
use cdl_core::Party;

/// A step, less the attempts of one party.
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

/// Works out what is sure of an expression when a party is silent, whatever the others do.
pub(super) struct Silence<'a> {
    pub automaton: Automaton<'a>,
    pub party: Party,
    /// Whether the party was silent in all earlier steps too.
    pub is_lasting: bool,
}

impl Silence<'_> {
    /// The party's attempts and those of the `facts` that are sure, and which of them are true.
    pub fn settles(&self, facts: Facts) -> (Facts, Facts) {
        let mut known = Facts::by(self.party.into());
        let mut truths = Facts::NONE;
        for fact in facts.iter().filter(|fact| fact.party().is_none()) {
            if let Some(truth) = self.is_present(self.automaton.unknown(fact).operand) {
                known.set(fact, true);
                truths.set(fact, truth);
            }
        }
        (known, truths)
    }

    /// Whether a formula is true, or a term has a value. None if that depends on more.
    pub fn is_present(&self, operand: Operand) -> Option<bool> {
        let automaton = &self.automaton;
        match operand.kind() {
            OperandKind::Number => automaton
                .value_of(operand, &mut &crate::judge::step::RawStep::default(), &[])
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
                // The past starts as absent, so only that can be sure.
                self.is_present(past.value).filter(|&is_present| self.is_lasting && !is_present)
            }
            OperandKind::Operation => self.of_operation(operand.index()),
        }
    }

    fn of_operation(&self, index: usize) -> Option<bool> {
        let (operation, operands) = self.automaton.operation(index);
        let part = |operand| if operand == Operand::NONE { None } else { self.is_present(operand) };
        let [first, second, third] = operands.map(part);
        let some_is = |value: bool| [first, second].contains(&Some(value));
        match operation {
            Operation::Known => Some(true),
            Operation::Not => first.map(|is_true| !is_true),
            Operation::If => match first {
                Some(is_true) => {
                    if is_true {
                        second
                    } else {
                        third
                    }
                }
                None => second.filter(|_| second == third),
            },
            Operation::Or | Operation::EagerOr if some_is(true) => Some(true),
            Operation::Or | Operation::EagerOr => first.and(second),
            // Two absent values are equal.
            Operation::Equal => {
                first.zip(second).filter(|_| some_is(false)).map(|sides| sides.0 == sides.1)
            }
            Operation::Front | Operation::Contains => None,
            _ if some_is(false) => Some(false),
            Operation::Add
            | Operation::Subtract
            | Operation::Multiply
            | Operation::And
            | Operation::EagerAnd => first.and(second),
            _ => None,
        }
    }
}

/// Whether a norm is not judged in a step in which some party is silent, because of a comparison.
pub(super) fn is_ended_by_silence(
    reader: &mut Reader<'_>,
    logic: &mut Logic,
    id: NormId,
) -> Result<bool, Exhausted> {
    let automaton = reader.automaton;
    let states = automaton
        .all_tables()
        .flat_map(|table| automaton.states(table).map(move |state| (table, state)));
    let mut in_force = states.flat_map(|(table, state)| automaton.live(table, state));
    let Some(live) = in_force.find(|live| live.norm == id) else { return Ok(false) };
    let judged = reader.condition(logic, live.judged)?;
    let facts = automaton.facts_under(vec![live.judged]);
    for party in automaton.parties() {
        let (known, truths) = Silence { automaton, party, is_lasting: false }.settles(facts);
        let silent = logic.given_party(judged, party, &Facts::NONE)?;
        if silent.is_possible() && !logic.given(silent, &known, &truths)?.is_possible() {
            return Ok(true);
        }
    }
    Ok(false)
}
