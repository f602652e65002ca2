//! Describes a copy, which is the instance of a sub-contract that one match of a trigger started.

use std::time::Duration;

use cdl_core::__private::description::{Ageing, NormId};
use cdl_core::__private::monitor::{Fact, Time};

use super::citation::operand_as_written;
use super::values::attempts_read_by;
use super::{Row, Trace};
use crate::judge::copies::KeptCopy;

impl Trace {
    /// The step that started a copy, with the step's line or time if it has one.
    pub(super) fn start_text(&self, copy: &KeptCopy) -> String {
        let step = copy.born.step;
        match (copy.born.line, &copy.time_text) {
            (Some(line), _) => format!("step {step}, on line {line}"),
            (None, Some(time)) => format!("step {step}, at {time}"),
            (None, None)
                if self.automaton().has_spans()
                    && (self.handlers.is_empty() || self.period.is_some()) =>
            {
                format!("step {step}, at {}", copy.born.time)
            }
            (None, None) => format!("step {step}"),
        }
    }

    /// Identifies a copy by its bound values and by the step that started it.
    pub(super) fn copy_text(&self, copy: &KeptCopy) -> String {
        match self.view.spelling.values_text(self.automaton(), copy.template, &copy.values) {
            values if values.is_empty() => format!("triggered in {}", self.start_text(copy)),
            values => format!("{values}, bound in {}", self.start_text(copy)),
        }
    }

    /// Says by how much the step of `row` missed the deadline in time of a copy.
    pub(super) fn lateness_text(&self, row: &Row, copy: &KeptCopy) -> String {
        let (age, span) =
            (Time(row.time.0 - copy.born.time.0), self.automaton().span_of(copy.open()));
        if span == Time(0) && !self.handlers.is_empty() {
            return "it was due before this ordinary step, while the handlers were sending their \
                messages"
                .into();
        }
        format!("{} had passed, of the {} allowed", span_text(age), span_text(span))
    }

    /// Hints that a duty missed in this copy may come from a bug in the contract and not in the agent.
    pub(super) fn contract_hints(&self, copy: &KeptCopy, norm: NormId) -> Vec<String> {
        let automaton = self.automaton();
        let mut hints = Vec::new();
        // If the trigger names the awaited action too, the advice would keep it from ever matching.
        let triggers = automaton.norm(norm).triggers.unwrap_or(0);
        let is_named = |attempt: Fact| triggers >> attempt.position() & 1 != 0;
        if copy.was_met_early && !attempts_read_by(automaton, norm).iter().any(is_named) {
            let unmet = negated(&operand_as_written(automaton, norm));
            hints.push(format!(
                "step {} would have met it, but the rule after a trigger applies only from the \
                 next step on. To accept an answer in the same step, add `& {unmet}` to the \
                 trigger.",
                copy.born.step
            ));
        }
        // A handler's messages take no time, so they can meet any span.
        if self.handlers.is_empty()
            && automaton.template(copy.template).ageing == Ageing::Deadline
            && let Some(period) = automaton.period()
            && automaton.span_of(copy.open()) < period
        {
            hints.push(format!(
                "the span is shorter than the period of {period}, so no step can meet the \
                 deadline: set a shorter `period`"
            ));
        }
        hints
    }
}

/// Writes a span of an hour or more in several units, as in `90d 23h`, and a shorter one as `Time` does.
fn span_text(span: Time) -> String {
    let seconds = |count| Time::from(Duration::from_secs(count)).0;
    if span.0 < seconds(3600) {
        return span.to_string();
    }
    let (mut parts, mut rest) = (Vec::new(), span.0);
    for (unit, size) in [("d", seconds(86_400)), ("h", seconds(3600)), ("min", seconds(60))] {
        parts.extend((rest >= size).then(|| format!("{}{unit}", rest / size)));
        rest %= size;
    }
    parts.extend((rest > 0).then(|| Time(rest).to_string()));
    parts.join(" ")
}

/// The negation of a formula's text, without parentheses if it is a name or a single equality.
fn negated(formula: &str) -> String {
    match formula.split(" == ").collect::<Vec<_>>()[..] {
        [left, right] if !formula.contains(['&', '|', '>', '!', '"']) => {
            format!("{left} != {right}")
        }
        [name] if !name.contains(' ') && !name.starts_with('!') => format!("!{name}"),
        _ => format!("!({formula})"),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_long_span_is_written_exactly_in_several_units() {
        let text = |millis| span_text(Duration::from_millis(millis).into());
        assert_eq!(text(3_599_000), "3599s");
        assert_eq!(text(3_661_500), "1h 1min 1.5s");
        assert_eq!(text((90 * 24 + 23) * 3_600_000), "90d 23h");
    }

    #[test]
    fn a_negation_has_parentheses_unless_the_formula_is_simple() {
        assert_eq!(negated("ack"), "!ack");
        assert_eq!(negated("ack == id"), "ack != id");
        assert_eq!(negated("!ack"), "!(!ack)");
        assert_eq!(negated("ack & ack == id"), "!(ack & ack == id)");
        assert_eq!(negated("busy -> ack == id"), "!(busy -> ack == id)");
    }
}
