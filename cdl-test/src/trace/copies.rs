//! Copies in words: their values, the step that bound them, and the slips that spans invite.

use cdl_core::__private::description::{Ageing, Automaton, NormId};

use super::Spelling;
use crate::judge::copies::KeptCopy;

/// The step that started a copy, with its line and its time if it has them.
pub(super) fn birth_text(automaton: Automaton<'_>, copy: &KeptCopy) -> String {
    match copy.born.line {
        Some(line) => format!("step {}, on line {line}", copy.born.step),
        None if copy.time_text.is_some() => {
            format!("step {}, at {}", copy.born.step, copy.time_text.as_deref().unwrap_or_default())
        }
        None if automaton.has_spans() => format!("step {}, at {}", copy.born.step, copy.born.time),
        None => format!("step {}", copy.born.step),
    }
}

/// Which copy a norm was broken in.
pub(super) fn copy_text(automaton: Automaton<'_>, spelling: &Spelling, copy: &KeptCopy) -> String {
    match spelling.values_text(automaton, copy.template, &copy.values) {
        values if values.is_empty() => format!("triggered in {}", birth_text(automaton, copy)),
        values => format!("{values}, bound in {}", birth_text(automaton, copy)),
    }
}

/// Why a duty that was missed in a copy may not be the party's fault.
pub(super) fn slips(automaton: Automaton<'_>, copy: &KeptCopy, norm: NormId) -> Vec<String> {
    let mut slips = Vec::new();
    if copy.was_met_early {
        let formula = automaton.with_names(automaton.norm(norm).operand);
        let unmet = match formula.split(" == ").collect::<Vec<_>>()[..] {
            [left, right] if !formula.contains(['&', '|', '>', '!']) => {
                format!("{left} != {right}")
            }
            [name] if !name.contains(' ') && !name.starts_with('!') => format!("!{name}"),
            _ => format!("!({formula})"),
        };
        slips.push(format!(
            "step {} would have met it, but a trigger's contract starts in the next step: to accept an answer at once, add `& {unmet}` to the trigger",
            copy.born.step
        ));
    }
    if automaton.template(copy.template).ageing == Ageing::Deadline
        && let Some(period) =
            automaton.period().filter(|&period| automaton.span_of(copy.open()) < period)
    {
        slips.push(format!("the span is shorter than the period of {period}, so no step can be in time: give a shorter `period`"));
    }
    slips
}
