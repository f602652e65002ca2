//! Describes the attempts of a step, the contract's memory, and the values that broke a norm.

use cdl_core::__private::description::{
    Automaton, Change, Memory, NormId, Operand, OperandKind, ValueType,
};
use cdl_core::__private::monitor::{ABSENT, Bindings, Fact, Facts, Overflow};
use cdl_core::Party;

use super::spelling::Style;
use super::{BrokenNorm, Row, Spelling};
use crate::judge::copies::MAX_COPIES;
use crate::judge::step::RawStep;

/// If the memory has more names than this, only those that differ from their start are shown.
const ALWAYS_SHOWN: usize = 4;
/// The most items that are shown of a queue.
const MAX_ITEMS: usize = 100;

/// The path of each scalar in a type, as in `header.id`. A type with no fields has one empty path.
pub(crate) fn scalar_paths(of: &ValueType) -> Vec<String> {
    (0..of.count).map(|index| of.scalar_path(index)).collect()
}

/// The actions that `party` attempts, with their values, or `-` if it attempts none.
pub(super) fn attempts_text(
    automaton: Automaton<'_>,
    spelling: &Spelling,
    step: &RawStep,
    party: Party,
) -> String {
    let text = |attempt: Fact| match automaton.action_name(attempt.position()) {
        name if automaton.value_type(attempt.position()).is_plain() => name.to_owned(),
        name => format!("{name}({})", spelling.show_attempt(&automaton, step, attempt)),
    };
    let texts: Vec<String> = (step.attempts & Facts::by(party.into())).iter().map(text).collect();
    if texts.is_empty() { "-".into() } else { texts.join(" ") }
}

/// The name and the contents of each `var` and `queue`.
pub(crate) fn memory_text(automaton: Automaton<'_>, spelling: &Spelling, cells: &[i128]) -> String {
    if cells.is_empty() {
        return String::new();
    }
    let mut cells = cells.to_vec();
    automaton.straighten(&mut cells);
    let is_few = automaton.memory().count() <= ALWAYS_SHOWN;
    let is_shown = |memory: &Memory<'_>| {
        is_few || cells[memory.cell] != if memory.is_queue { 0 } else { memory.number }
    };
    let show = |value: &i128| spelling.show_term(&ValueType::PLAIN, *value, Style::default());
    let text = |Memory { name, cell, is_queue, is_flag, .. }| {
        if is_queue {
            let items = cells[cell + 1..][..cells[cell] as usize].iter().take(MAX_ITEMS);
            format!("{name}=[{}]", items.map(show).collect::<Vec<_>>().join(", "))
        } else if is_flag {
            format!("{name}={}", cells[cell] != ABSENT)
        } else {
            format!("{name}={}", show(&cells[cell]))
        }
    };
    automaton.memory().filter(is_shown).map(text).collect::<Vec<_>>().join(" ")
}

/// The type of an operand that is an attempt's value, directly or through `as` or `prev`.
pub(super) fn type_of(automaton: Automaton<'_>, operand: Operand) -> Option<ValueType> {
    if operand.kind() == OperandKind::Bound {
        return type_of(automaton, automaton.source_of(operand)?);
    }
    let past = automaton.updates().find(|update| {
        update.change == Change::Shift
            && operand.kind() == OperandKind::Cell
            && (update.cell..update.cell + update.size).contains(&operand.index())
    });
    automaton.part_of(past.map_or(operand, |update| update.value)).map(|part| *part.2)
}

/// The attempts that a norm reads in the step that it judges.
pub(super) fn attempts_read_by(automaton: Automaton<'_>, norm: NormId) -> Facts {
    automaton.facts_of(norm).iter().fold(Facts::NONE, |read, fact| match fact.party() {
        Some(_) => read | Facts::from_iter([fact]),
        None => read | automaton.attempts_under(automaton.unknown(fact).operand).all,
    })
}

/// The unknowns that best explain why a step with these facts broke a norm: those whose truth alone
/// made the difference, or else those that are false, or else all that the norm reads.
fn deciding_unknowns(automaton: Automaton<'_>, norm: NormId, facts: Facts) -> Vec<Fact> {
    let mut unknowns: Vec<Fact> =
        automaton.facts_of(norm).iter().filter(|fact| fact.party().is_none()).collect();
    let is_decisive = |fact: &Fact| {
        let mut flipped = facts;
        flipped.set(*fact, !facts.contains(*fact));
        !automaton.is_broken(norm, &flipped)
    };
    if unknowns.iter().any(is_decisive) {
        unknowns.retain(is_decisive);
    } else if unknowns.iter().any(|&fact| !facts.contains(fact)) {
        unknowns.retain(|&fact| !facts.contains(fact));
    }
    unknowns
}

/// A line for each comparison that made `row` break a norm, with the values of its sides.
pub(super) fn comparison_texts(
    automaton: Automaton<'_>,
    spelling: &Spelling,
    row: &Row,
    broken: &BrokenNorm,
) -> Vec<String> {
    let (facts, bindings) = match &broken.copy {
        Some(copy) => (
            copy.facts(&automaton, &row.step, &row.memory, row.time),
            copy.bindings(&automaton, row.time),
        ),
        None => (row.facts, Bindings::default()),
    };
    let describe = |fact: Fact| {
        let unknown = automaton.unknown(fact);
        let of = unknown.sides.iter().find_map(|side| type_of(automaton, side.0));
        let is_truth = unknown.is_about_formulas || of.is_some_and(|of| of.is_plain());
        let value = |operand| {
            let step = &mut &row.step;
            automaton.value_of(operand, &mut bindings.over(step), &row.memory).unwrap_or(ABSENT)
        };
        let shown = unknown.sides.iter().filter(|side| !side.1.is_empty());
        let focus = match shown.clone().map(|side| value(side.0)).collect::<Vec<_>>()[..] {
            [left, right] => spelling.first_difference(left, right),
            _ => 0,
        };
        let mut sides = Vec::new();
        for &(operand, text) in shown {
            // A constant speaks for itself, and the line about the copy gives the start of a bound value.
            use OperandKind::{Bound, Number, Variant};
            if matches!(operand.kind(), Number | Variant) || (operand.kind() == Bound && focus == 0)
            {
                continue;
            }
            let of = type_of(automaton, operand).filter(ValueType::is_bytes).or(of);
            let style = Style { is_hex: false, focus };
            let value = match value(operand) {
                value if is_truth => (value != ABSENT).to_string(),
                value => spelling.show_in(&of.unwrap_or(ValueType::PLAIN), value, style),
            };
            sides.push(format!("{} was {value}", automaton.with_names(text)));
        }
        (!sides.is_empty()).then(|| sides.join(", "))
    };
    let unknowns = deciding_unknowns(automaton, broken.norm, facts);
    let mut texts: Vec<String> = unknowns.into_iter().filter_map(describe).collect();
    texts.dedup();
    texts
}

/// Says what overflowed, and how to fix the contract.
pub(super) fn overflow_text(automaton: Automaton<'_>, overflow: Overflow) -> String {
    let result_in =
        |text: &str| format!("a result in `{}` does not fit an `i128`", automaton.with_names(text));
    match overflow {
        Overflow::Unknown(fact) => result_in(automaton.unknown(fact).text),
        Overflow::Update(index) => match automaton.update_text(index) {
            [past, ""] => result_in(past),
            [update, condition] => result_in(&format!("on {condition} {{ {update} }}")),
        },
        Overflow::Copies(id) => format!(
            "`{}` passes the limit of {MAX_COPIES} open copies\nEnd its contract once it is done, with `through` or `unless`.",
            automaton.norm_text(automaton.template(id).trigger)
        ),
        Overflow::Queue(cell) => {
            let queue = automaton.memory().find(|queue| queue.cell == cell);
            queue.map_or_else(String::new, |Memory { name, number, .. }| format!(
                "the queue `{name}` holds more than its {number}\nMake it longer, or add a norm that says who must not fill it."
            ))
        }
    }
}
