//! Lowers regexes to terms.

use super::frames::FrameId;
use super::{Context, Expander, Lowered, WrittenRemark};
use crate::compiler::Span;
use crate::compiler::automaton::{Regex, TermId};
use crate::compiler::diagnostic::too_much_work;
use crate::compiler::syntax::ast::{Bounds, Pattern, PatternKind};
use crate::diagram::Exhausted;
use crate::tables::RemarkKind;

impl<'s> Expander<'s> {
    pub(super) fn regex(&mut self, pattern: &'s Pattern<'s>, cx: Context) -> Lowered<TermId> {
        let regex = self.lower_regex(pattern, cx.frame)?;
        if regex.is_nullable() {
            let help = "a regex must match at least one step: replace `*` with `+`, or add a \
                step, as in `!a_0* ; a_0`";
            self.errors.add(pattern.span, "this regex can match zero steps", help);
            return Ok(TermId::TOP);
        } else if regex.has_dead_tail() {
            let remark = WrittenRemark::new(RemarkKind::DeadTail, cx.clause, pattern.span);
            self.output.remarks.push(remark);
        }
        self.add_regex(&regex, pattern.span)
    }

    pub(super) fn add_regex(&mut self, regex: &Regex, span: Span) -> Lowered<TermId> {
        let start = self.output.terms.add_regex(regex, span);
        start.map_err(|Exhausted| too_much_work(span, "this regex"))
    }

    fn lower_regex(&mut self, pattern: &'s Pattern<'s>, frame: FrameId) -> Lowered<Regex> {
        if pattern.is_formula() {
            return Ok(Regex::step(self.formula(pattern, frame)?.0));
        }
        let size_before = self.size;
        self.grow(1, pattern.span)?;
        let mut parts = Vec::new();
        for child in pattern.children() {
            parts.push(self.lower_regex(child, frame)?);
        }
        let PatternKind::Repeat(_, bounds) = &pattern.kind else {
            let is_choice = matches!(pattern.kind, PatternKind::Choice(_));
            return Ok(if is_choice { Regex::choice(parts) } else { Regex::concatenation(parts) });
        };
        let (body, body_size) = (parts.swap_remove(0), self.size - size_before - 1);
        let (min, max) = match &**bounds {
            Bounds::Sign(min, max) => (*min, *max),
            Bounds::Counts(min, max) => {
                let min = self.repetitions(min, frame)?;
                (min, Some(max.as_ref().map_or(Ok(min), |max| self.repetitions(max, frame))?))
            }
        };
        if let Some(max) = max.filter(|&max| max < min) {
            let message = format!("this repeats at least {min} times, but at most {max}");
            self.errors.add(pattern.span, message, "write the smaller count first");
            return Ok(body);
        }
        let further_copies = max.unwrap_or(min).saturating_sub(1);
        self.grow(body_size.saturating_mul(further_copies), pattern.span)?;
        Ok(Regex::repeat(body, min, max))
    }

    fn repetitions(&mut self, count: &'s Pattern<'s>, frame: FrameId) -> Lowered<usize> {
        Ok(match self.count(count, frame)?.unwrap_or(1) {
            negative @ ..0 => {
                let message = format!("this repeats {negative} times");
                self.errors.add(count.span, message, "the number of repetitions must be 0 or more");
                1
            }
            count => usize::try_from(count).unwrap_or(usize::MAX),
        })
    }
}
