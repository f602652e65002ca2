//! Lowers spans of time. Each becomes a comparison with the age of a copy.

use super::frames::{Definition, FrameId};
use super::lower::Sort;
use super::{Context, Expander, Expression, Lowered, out_of_work};
use crate::compiler::automaton::Term;
use crate::compiler::limits;
use crate::compiler::syntax::ast::{Pattern, PatternKind};
use crate::tables::{BoundId, NormId, NormKind, Operation, Timing};

impl<'s> Expander<'s> {
    /// Whether `pattern` is a span of time, a product that ends in one, or a name for either.
    pub(super) fn is_span(&self, mut pattern: &'s Pattern<'s>, mut frame: FrameId) -> bool {
        // A longer chain of names is refused in any case.
        for _ in 0..=limits::EXPRESSION_DEPTH {
            match &pattern.kind {
                PatternKind::Span(..) => return true,
                PatternKind::Arithmetic(parts, operations)
                    if operations.last() == Some(&Operation::Multiply) =>
                {
                    pattern = &parts[parts.len() - 1];
                }
                PatternKind::Name(word) => match self.frames.follow(*word, frame).definition {
                    Some(Definition::Syntax(text, outer)) => (pattern, frame) = (text, outer),
                    _ => return false,
                },
                _ => return false,
            }
        }
        false
    }

    /// Lowers a product that ends in a span.
    pub(super) fn scaled_span(
        &mut self,
        parts: &'s [Pattern<'s>],
        operations: &[Operation],
        frame: FrameId,
    ) -> Lowered<Expression> {
        let last = parts.len() - 1;
        let mut factor = self.arithmetic(&parts[..last], &operations[..last - 1], frame)?;
        let Expression::Span(own, time, text) = self.lower(&parts[last], frame, Sort::Span)? else {
            return Ok(Expression::Invalid);
        };
        if *own != Expression::Number(1) {
            factor = Expression::binary(Operation::Multiply, factor, *own);
        }
        let varies = |part: &Expression| {
            use Expression::*;
            match part {
                Number(_) | Truth(_) | Variant(_) | Bound(_) | Absent | Bytes(_) | Invalid => false,
                Prev(..) | Stable(_) | Contains(..) | Lookup(..) | Known(_) => true,
                _ => part.children().is_empty(),
            }
        };
        if factor.has_part(&varies) {
            let help = "bind the value in the trigger, as in `<... & value as t> must_p(f) \
                within (t * 1ms)`. Put a longer term in parentheses before the `as`";
            let message = "a span of time can only be multiplied by constants and by names that its trigger binds";
            return Ok(self.invalid(parts[0].span.to(parts[last - 1].span), message, help));
        }
        Ok(Expression::Span(Box::new(factor), time, text))
    }

    /// The term for a norm that is followed by `within` or `during` and a span, and the span's text.
    pub(super) fn with_span(
        &mut self,
        id: NormId,
        timing: Timing,
        pattern: &'s Pattern<'s>,
        cx: Context,
    ) -> Lowered<(Term, String)> {
        let written = &self.output.norms[id.index()];
        if written.kind != NormKind::Duty {
            let help = "write the rule as `must_p(formula)`";
            self.errors.add(written.span, "only a `must` can have a span of time", help);
        } else if !cx.may_have_span {
            let help = "write `<a> must_p(f) within 3s`. Only `&`, `unless`, `for` and clauses \
                may come between the trigger and the `must`. To measure from step 0, write \
                `once(<true> ...)`";
            let message =
                "this span of time has no start: it needs a trigger of one step directly above it";
            self.errors.add(pattern.span, message, help);
        }
        let span = self.lower(pattern, cx.frame, Sort::Span)?;
        if span.is_invalid() || !cx.may_have_span {
            return Ok((Term::Norm(id), String::new()));
        }
        self.copying.spans += 1;
        let sign = if timing == Timing::Within { Operation::Greater } else { Operation::AtLeast };
        let is_past = Expression::binary(sign, Expression::Bound(BoundId::AGE), span.clone());
        let past = self.unknown(&is_past, pattern.span)?;
        let text = self.output.text(&span);
        let written = &mut self.output.norms[id.index()];
        written.time = Some((span, past));
        if timing == Timing::During {
            return Ok((Term::Until(id, past), text));
        }
        // A step that is too late breaks the norm, whatever is attempted in it.
        let terms = &mut self.output.terms;
        let breach = &mut terms.norms[id.index()];
        breach.broken =
            terms.diagrams.or(breach.broken, past).map_err(out_of_work(pattern.span))?;
        breach.blames[written.subject.index()] = breach.broken;
        Ok((Term::Eventually(id), text))
    }
}
