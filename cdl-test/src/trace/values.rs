//! Values and memory in words.

use cdl_core::__private::description::{
    Ageing, Automaton, Change, Memory, Operand, OperandKind, ValueType,
};
use cdl_core::__private::monitor::{ABSENT, Bindings, Fact, Overflow, Time};
use cdl_core::Party;

use super::{Mark, Row, Spelling};
use crate::judge::copies::MAX_COPIES;
use crate::judge::step::RawStep;

/// With more than this many, only those that have changed are shown.
const ALWAYS_SHOWN: usize = 4;

/// What `party` attempts, or `-`.
pub(crate) fn attempts_text(
    automaton: Automaton<'_>,
    spelling: &Spelling,
    step: &RawStep,
    party: Party,
) -> String {
    let positions = (0..64).filter(|position| step.attempts[party] >> position & 1 != 0);
    let text = |position| match (automaton.action_name(position), automaton.value_type(position)) {
        (name, of) if of.is_plain() => name.to_owned(),
        (name, _) => format!(
            "{name}({})",
            spelling.show_attempt(&automaton, step, Fact::attempt(party, position))
        ),
    };
    if step.attempts[party] == 0 {
        "-".into()
    } else {
        positions.map(text).collect::<Vec<_>>().join(" ")
    }
}

/// Each `var` and `queue`.
pub(crate) fn memory_text(automaton: Automaton<'_>, spelling: &Spelling, cells: &[i128]) -> String {
    if cells.is_empty() {
        return String::new();
    }
    let mut cells = cells.to_vec();
    automaton.straighten(&mut cells);
    let is_few = automaton.memory().count() <= ALWAYS_SHOWN;
    let has_changed =
        |memory: &Memory<'_>| cells[memory.cell] != if memory.is_queue { 0 } else { memory.number };
    let show = |value: &i128| spelling.show_term(&ValueType::PLAIN, *value);
    let text = |memory: Memory<'_>| match memory.is_queue {
        true => format!(
            "{}=[{}]",
            memory.name,
            cells[memory.cell + 1..][..cells[memory.cell] as usize]
                .iter()
                .take(100)
                .map(show)
                .collect::<Vec<_>>()
                .join(", ")
        ),
        false if memory.is_flag => format!("{}={}", memory.name, cells[memory.cell] != ABSENT),
        false => format!("{}={}", memory.name, show(&cells[memory.cell])),
    };
    automaton
        .memory()
        .filter(|memory| is_few || has_changed(memory))
        .map(text)
        .collect::<Vec<_>>()
        .join(" ")
}

/// The type of an attempt's value, now or in an earlier step.
pub(super) fn type_of(automaton: Automaton<'_>, operand: Operand) -> Option<ValueType> {
    if operand.kind() == OperandKind::Bound {
        return type_of(automaton, automaton.source_of(operand)?);
    }
    let past = automaton.updates().find(|update| {
        let cells = update.cell..update.cell + update.size;
        update.change == Change::Shift
            && operand.kind() == OperandKind::Cell
            && cells.contains(&operand.index())
    });
    let operand = past.map_or(operand, |update| update.value);
    automaton.part_of(operand).map(|part| *part.2)
}

/// Both sides of each comparison on which a broken norm turns.
pub(super) fn sides_text(
    automaton: Automaton<'_>,
    spelling: &Spelling,
    row: &Row,
    mark: &Mark,
) -> Vec<String> {
    let norm = mark.norm;
    let (facts, bindings) = match &mark.copy {
        Some(copy) => (
            copy.facts(&automaton, &row.step, &row.memory, row.time),
            copy.bindings(&automaton, row.time),
        ),
        None => (row.facts, Bindings::default()),
    };
    if let Some(copy) = &mark.copy
        && automaton.template(copy.template).ageing == Ageing::Deadline
    {
        let age = Time(row.time.0 - copy.born.time.0);
        return vec![format!(
            "{age} had passed, of the {} allowed",
            automaton.span_of(copy.open())
        )];
    }
    let mut unknowns: Vec<Fact> =
        automaton.facts_of(norm).iter().filter(|fact| fact.party().is_none()).collect();
    let would_mend = |fact: &Fact| {
        let mut flipped = facts;
        flipped.set(*fact, !facts.contains(*fact));
        !automaton.is_broken(norm, &flipped)
    };
    let value = |operand| {
        automaton
            .value_of(operand, &mut bindings.over(&mut &row.step), &row.memory)
            .unwrap_or(ABSENT)
    };
    // Of several that must all hold, show those that do not.
    if unknowns.iter().any(would_mend) {
        unknowns.retain(would_mend);
    } else if unknowns.iter().any(|&fact| !facts.contains(fact)) {
        unknowns.retain(|&fact| !facts.contains(fact));
    }
    let describe = |fact: Fact| {
        let unknown = automaton.unknown(fact);
        let of = unknown.sides.iter().find_map(|side| type_of(automaton, side.0));
        let is_truth = unknown.is_about_formulas || of.is_some_and(|of| of.is_plain());
        let shown = unknown.sides.iter().filter(|side| {
            !side.1.is_empty()
                && !matches!(
                    side.0.kind(),
                    OperandKind::Number | OperandKind::Variant | OperandKind::Bound
                )
        });
        let side = |&(operand, text): &(Operand, &str)| match is_truth {
            true => format!("{} was {}", automaton.with_names(text), value(operand) != ABSENT),
            false => format!(
                "{} was {}",
                automaton.with_names(text),
                spelling.show(&of.unwrap_or(ValueType::PLAIN), value(operand))
            ),
        };
        shown.map(side).collect::<Vec<_>>().join(", ")
    };
    let mut texts: Vec<String> =
        unknowns.into_iter().map(describe).filter(|text| !text.is_empty()).collect();
    texts.dedup();
    texts
}

/// Why the memory violated the contract, and the mend.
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
        Overflow::Queue(cell) => automaton.memory().filter(|queue| queue.cell == cell).map(|Memory { name, number, .. }| {
            format!("the queue `{name}` holds more than its {number}\nMake it longer, or add a norm that says who must not fill it.")
        }).collect(),
    }
}
