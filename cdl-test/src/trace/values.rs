//! Describes the attempts of a step, the contract's memory, and the values that broke a norm.

use cdl_core::__private::description::{
    Automaton, Change, Memory, MemoryKind, NormId, Operand, OperandKind, ValueType,
};
use cdl_core::__private::monitor::{ABSENT, Bindings, Fact, Facts, Overflow};
use cdl_core::Party;

use super::spelling::Style;
use super::{BrokenNorm, Row, Spelling, norm_as_written};
use crate::judge::copies::MAX_COPIES;
use crate::judge::step::RawStep;

/// If the memory has more names than this, only those that differ from their start are shown.
const ALWAYS_SHOWN: usize = 4;
/// The most items that are shown of a queue or a map.
const MAX_ITEMS: usize = 100;

/// An attempt that `step` makes, with its value if it has one.
pub(crate) fn attempt_text(
    automaton: Automaton<'_>,
    spelling: &Spelling,
    step: &RawStep,
    attempt: Fact,
) -> String {
    match automaton.action_name(attempt.position()) {
        name if automaton.value_type(attempt.position()).is_plain() => name.to_owned(),
        name => format!("{name}({})", spelling.show_attempt(&automaton, step, attempt)),
    }
}

/// The actions that `party` attempts, with their values, or `-` if it attempts none.
pub(super) fn attempts_text(
    automaton: Automaton<'_>,
    spelling: &Spelling,
    step: &RawStep,
    party: Party,
) -> String {
    let text = |attempt| attempt_text(automaton, spelling, step, attempt);
    let texts: Vec<String> = (step.attempts & Facts::by(party.into())).iter().map(text).collect();
    if texts.is_empty() { "-".into() } else { texts.join(" ") }
}

/// The name and the contents of each `var`, `queue` and `map`.
pub(crate) fn memory_text(automaton: Automaton<'_>, spelling: &Spelling, cells: &[i128]) -> String {
    if cells.is_empty() {
        return String::new();
    }
    let mut cells = cells.to_vec();
    automaton.straighten(&mut cells);
    let is_few = automaton.memory().count() <= ALWAYS_SHOWN;
    let has_changed = |memory: &Memory<'_>| match memory.kind {
        MemoryKind::Var | MemoryKind::Flag => cells[memory.cell] != memory.number,
        MemoryKind::Queue | MemoryKind::Map => cells[memory.cell] != 0,
    };
    let shown = automaton.memory().filter(|memory| is_few || has_changed(memory));
    let text = |memory: Memory<'_>| {
        let contents = contents_text(automaton, spelling, &memory, &cells);
        format!("{}={contents}", automaton.with_names(memory.label))
    };
    shown.map(text).collect::<Vec<_>>().join(" ")
}

/// What one piece of memory holds. The `cells` must have been straightened.
fn contents_text(
    automaton: Automaton<'_>,
    spelling: &Spelling,
    memory: &Memory<'_>,
    cells: &[i128],
) -> String {
    // The tables give no type for memory that is known to hold text or bytes, but what is stored in it has one.
    let stored_bytes = |is_key: bool| {
        let updates = automaton.updates().filter(|update| update.cell == memory.cell);
        let stored = updates.filter(|update| (update.change == Change::MapKey) == is_key);
        stored.filter_map(|update| automaton.type_of(update.value)).find(|of| of.is_bytes())
    };
    let types = automaton.memory_types(memory);
    let keys = types.keys.or_else(|| stored_bytes(true));
    let values = types.values.or_else(|| stored_bytes(false));
    let show = |of: Option<&ValueType>, value, style| {
        // A number may have been computed, and then it is no longer a variant of its source's type.
        let of = of.filter(|of| of.as_scalar().is_none_or(ValueType::is_bytes));
        spelling.show_term(of.unwrap_or(&ValueType::PLAIN), value, style)
    };
    let style = Style { is_hex: memory.is_hex, ..Style::default() };
    let value = |value: &i128| show(values, *value, style);
    let first = cells[memory.cell];
    match memory.kind {
        MemoryKind::Var => value(&first),
        MemoryKind::Flag => (first != ABSENT).to_string(),
        MemoryKind::Queue => {
            let items = cells[memory.cell + 1..][..first as usize].iter().take(MAX_ITEMS);
            format!("[{}]", items.map(value).collect::<Vec<_>>().join(", "))
        }
        MemoryKind::Map => {
            let entry = |[key, held]: &[i128; 2]| {
                format!("{}: {}", show(keys, *key, Style::default()), value(held))
            };
            let entries = memory.entries(cells).iter().take(MAX_ITEMS);
            format!("{{{}}}", entries.map(entry).collect::<Vec<_>>().join(", "))
        }
    }
}

/// The attempts that a norm reads in the step that it judges.
pub(super) fn attempts_read_by(automaton: Automaton<'_>, norm: NormId) -> Facts {
    automaton.facts_of(norm).iter().fold(Facts::NONE, |read, fact| match fact.party() {
        Some(_) => read | Facts::from_iter([fact]),
        None => read | automaton.attempts_under(automaton.unknown(fact).operand).all,
    })
}

/// Whether an operand is a value of an action that the contract compares with a hexadecimal constant.
pub(super) fn is_hex(automaton: Automaton<'_>, operand: Operand) -> bool {
    automaton.part_of(operand).is_some_and(|(attempt, scalar, _)| automaton.is_hex(attempt, scalar))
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
    let value = |operand| {
        let step = &mut &row.step;
        automaton.value_of(operand, &mut bindings.over(step), &row.memory).unwrap_or(ABSENT)
    };
    let describe = |fact: Fact| {
        let (unknown, written) = (automaton.unknown(fact), automaton.written_unknown(fact));
        let operands = unknown.sides.map(|side| side.0);
        if written.sides == ["", ""] {
            // A formula such as `bit(x, 7)` is a comparison, but the user wrote no sides.
            let text = automaton.with_names(written.text);
            return unknown
                .comparison
                .map(|_| vec![format!("{text} was {}", facts.contains(fact))]);
        }
        let sides = operands.into_iter().zip(written.sides).filter(|side| !side.1.is_empty());
        let shared_type = sides.clone().find_map(|(operand, _)| automaton.type_of(operand));
        let is_truth = unknown.is_about_formulas || shared_type.is_some_and(ValueType::is_plain);
        let focus = match sides.clone().map(|(operand, _)| value(operand)).collect::<Vec<_>>()[..] {
            [left, right] => spelling.first_difference(left, right),
            _ => 0,
        };
        let mut texts = Vec::new();
        for (operand, text) in sides {
            // A constant speaks for itself, and the line about the copy shows how a bound value starts.
            use OperandKind::{Bound, Number, Variant};
            if matches!(operand.kind(), Number | Variant) || (operand.kind() == Bound && focus == 0)
            {
                continue;
            }
            let of = automaton.type_of(operand).filter(|of| of.is_bytes()).or(shared_type);
            let style = Style { is_hex: written.is_hex || is_hex(automaton, operand), focus };
            let shown = match value(operand) {
                value if is_truth => (value != ABSENT).to_string(),
                value => spelling.show_in(of.unwrap_or(&ValueType::PLAIN), value, style),
            };
            texts.push(format!("{} was {shown}", automaton.with_names(text)));
        }
        (!texts.is_empty()).then_some(texts)
    };
    let unknowns = deciding_unknowns(automaton, broken.norm, facts);
    let mut lines: Vec<Vec<String>> = unknowns.into_iter().filter_map(describe).collect();
    lines.dedup();
    let is_in_longer_line = |line: &[String]| {
        lines.iter().any(|other| other.len() > line.len() && other.contains(&line[0]))
    };
    lines.iter().filter(|line| !is_in_longer_line(line)).map(|line| line.join(", ")).collect()
}

/// Says what overflowed, and how to fix the contract.
pub(super) fn overflow_text(automaton: Automaton<'_>, overflow: Overflow) -> String {
    let result_in =
        |text: &str| format!("a result in `{}` does not fit an `i128`", automaton.with_names(text));
    match overflow {
        Overflow::Unknown(fact) => result_in(automaton.written_unknown(fact).text),
        Overflow::Update(index) => match automaton.written_update(index) {
            [past, ""] => result_in(past),
            [update, condition] => result_in(&format!("on {condition} {{ {update} }}")),
        },
        Overflow::Copies(id) => format!(
            "`{}` passes the limit of {MAX_COPIES} open copies\n\
             Each match of this trigger starts a copy of the rule after it. Use `through` or \
             `unless` to end a copy when it is no longer needed.",
            norm_as_written(automaton, automaton.template(id).trigger)
        ),
        Overflow::Queue(cell) => {
            let full = automaton.memory().find(|memory| memory.cell == cell);
            full.map_or_else(String::new, |Memory { label, kind, number, .. }| {
                let name = automaton.with_names(label);
                if kind == MemoryKind::Map {
                    format!(
                        "the map `{name}` holds more keys than its capacity of {number}\n\
                         Make the map larger, remove keys that are no longer needed, or add a \
                         rule that forbids a party to overfill it."
                    )
                } else {
                    format!(
                        "the queue `{name}` holds more items than its capacity of {number}\n\
                         Make the queue longer, or add a rule that forbids a party to overfill \
                         it."
                    )
                }
            })
        }
    }
}
