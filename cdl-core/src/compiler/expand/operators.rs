//! Lowers the operators and functions of formulas and terms, and folds constants.

use super::frames::FrameId;
use super::lower::{Sort, too_deep};
use super::{Expander, Expression, Lowered, WrittenRemark};
use crate::compiler::syntax::ast::{Connective, Function, Pattern, Query, Word};
use crate::compiler::{Span, limits};
use crate::tables::{Operation, RemarkKind};
use crate::values::payload::ABSENT;
use crate::values::requirement::Requirement;

impl<'s> Expander<'s> {
    pub(super) fn connective(
        &mut self,
        connective: Connective,
        operands: &'s [Pattern<'s>],
        frame: FrameId,
    ) -> Lowered<Expression> {
        let mut parts = Vec::new();
        for (index, operand) in operands.iter().enumerate() {
            // `->` groups to the right, so only its last operand can be flattened into it.
            let flattens = self.in_unknown
                && (connective != Connective::Implies || index + 1 == operands.len());
            match (connective, self.lower(operand, frame, Sort::Formula)?) {
                (Connective::And, Expression::And(inner))
                | (Connective::Or, Expression::Or(inner))
                | (Connective::Implies, Expression::Implies(inner))
                    if flattens =>
                {
                    parts.extend(inner)
                }
                (_, part) => parts.push(part),
            }
        }
        Ok(match connective {
            Connective::And => Expression::And(parts),
            Connective::Or => Expression::Or(parts),
            Connective::Implies => Expression::Implies(parts),
        })
    }

    pub(super) fn apply(
        &mut self,
        function: Function,
        parts: &'s [Pattern<'s>],
        frame: FrameId,
        wanted: Sort,
    ) -> Lowered<Expression> {
        let sort = match function {
            Function::Stable | Function::Known => Sort::Either,
            Function::Prev => wanted,
            Function::If => Sort::Formula,
            Function::Compare(Operation::Equal) | Function::Differ => Sort::Value,
            Function::Compare(_) | Function::Call(_) => Sort::Term,
            Function::Negate | Function::Ones | Function::Bit => Sort::Term,
        };
        let is_past = matches!(function, Function::Prev | Function::Stable);
        self.copying.pasts += usize::from(is_past);
        let first = self.lower(&parts[0], frame, sort)?;
        self.copying.pasts -= usize::from(is_past);
        Ok(match function {
            Function::Compare(operation) => self.compare(operation, first, parts, frame)?,
            Function::Differ => {
                Expression::Not(Box::new(self.compare(Operation::Equal, first, parts, frame)?))
            }
            Function::Negate => match first {
                Expression::Number(number) => Expression::Number(-number),
                first => Expression::Negate(Box::new(first)),
            },
            Function::Stable => Expression::Stable(Box::new(first)),
            Function::Known if self.origin(&first).is_none() && !first.is_invalid() => {
                let help = "for several, write `known(a) & known(b)`";
                self.invalid(parts[0].span, "`known` takes an attempt or a field", help)
            }
            Function::Known => Expression::Known(Box::new(first)),
            Function::Ones => Expression::Ones(Box::new(first)),
            Function::If => Expression::If(Box::new([
                first,
                self.lower(&parts[1], frame, Sort::Term)?,
                self.lower(&parts[2], frame, Sort::Term)?,
            ])),
            Function::Prev => self.prev(first, parts.get(1), frame)?,
            Function::Bit => {
                let low = self.lower(&parts[1], frame, Sort::Term)?;
                let high = match low {
                    Expression::Number(low) => Expression::Number(low.saturating_add(1)),
                    _ => Expression::binary(Operation::Add, low.clone(), Expression::Number(1)),
                };
                let bits = Expression::Call(Operation::Bits, vec![first, low, high]);
                Expression::binary(Operation::Equal, bits, Expression::Number(1))
            }
            Function::Call(operation) => {
                let mut operands = vec![first];
                for part in &parts[1..] {
                    operands.push(self.lower(part, frame, Sort::Term)?);
                }
                Expression::Call(operation, operands)
            }
        })
    }

    fn prev(
        &mut self,
        operand: Expression,
        count: Option<&'s Pattern<'s>>,
        frame: FrameId,
    ) -> Lowered<Expression> {
        let steps = match count {
            Some(count) => self.size_of(count, frame, "`prev` looks back at least 1 step")?,
            None => 1,
        };
        Ok(match operand {
            Expression::Prev(inner, more) => Expression::Prev(inner, steps + more),
            operand => Expression::Prev(Box::new(operand), steps),
        })
    }

    pub(super) fn compare(
        &mut self,
        operation: Operation,
        left: Expression,
        parts: &'s [Pattern<'s>],
        frame: FrameId,
    ) -> Lowered<Expression> {
        let is_equality = operation == Operation::Equal;
        let sort = if is_equality { Sort::Value } else { Sort::Term };
        let sides = [left, self.lower(&parts[1], frame, sort)?];
        if is_equality {
            self.demand_alike(&sides, parts);
        }
        let span = parts[0].span.to(parts[1].span);
        if let [Expression::Number(left), Expression::Number(right)] = sides {
            // A comparison of two named counts is usually deliberate, so it gets no remark.
            let words = [&parts[0], &parts[1]].map(|part| part.word().map(|word| word.text));
            let is_same_word = words[0].is_some() && words[0] == words[1];
            if is_same_word || parts.iter().all(Pattern::is_integer) {
                let remark = WrittenRemark::new(RemarkKind::Constant, self.clause, span);
                self.output.remarks.push(remark);
            }
            return Ok(Expression::Truth(operation.apply(left, right) != Some(ABSENT)));
        }
        for (side, other) in [(0, 1), (1, 0)] {
            let term = match sides[side] {
                Expression::Bound(id) => self.output.bound_value(id).source.clone(),
                ref term => term.clone(),
            };
            self.demand_comparable(&term, &sides[other], parts[other].span);
            if let Expression::Number(number) = sides[other] {
                let remark = WrittenRemark::new(RemarkKind::Numbered, self.clause, span);
                self.output
                    .remarks
                    .push(WrittenRemark { compared: Some((term, number)), ..remark });
            }
        }
        Ok(Expression::Binary(operation, Box::new(sides)))
    }

    /// If `term` is an attempt or a field, requires its type to include the `constant` at `span`.
    fn demand_comparable(&mut self, term: &Expression, constant: &Expression, span: Span) {
        let need = match *constant {
            _ if !matches!(term, Expression::Value(..) | Expression::Field(..)) => return,
            Expression::Number(number) => Requirement::Holds(number, number.to_string()),
            Expression::Variant(index) => {
                Requirement::OfType(self.output.interface.variants[usize::from(index)].of.clone())
            }
            _ => return,
        };
        self.demand_at(self.origin(term).unwrap_or_default(), need, span);
    }

    pub(super) fn arithmetic(
        &mut self,
        parts: &'s [Pattern<'s>],
        operations: &[Operation],
        frame: FrameId,
    ) -> Lowered<Expression> {
        let mut left = self.lower(&parts[0], frame, Sort::Term)?;
        for (&operation, part) in operations.iter().zip(&parts[1..]) {
            let right = self.lower(part, frame, Sort::Term)?;
            let divides = matches!(operation, Operation::Divide | Operation::Remainder);
            left = match (left, right) {
                (Expression::Invalid, _) | (_, Expression::Invalid) => Expression::Invalid,
                (_, Expression::Number(..=0)) if divides => self.invalid(
                    part.span,
                    "a divisor that is a count must be above zero",
                    "to change the sign, write `-` before the quotient",
                ),
                (Expression::Number(left), Expression::Number(right))
                    if operation.apply(left, right) != Some(ABSENT) =>
                {
                    self.fitting(operation.apply(left, right), parts[0].span.to(part.span))
                }
                (left, _) if left.depth() > limits::EVALUATION_DEPTH => {
                    return Err(too_deep(part.span, limits::EVALUATION_DEPTH));
                }
                (left, right) => Expression::binary(operation, left, right),
            };
        }
        Ok(left)
    }

    pub(super) fn query(
        &mut self,
        queue: Word<'s>,
        query: Query,
        parts: &'s [Pattern<'s>],
        frame: FrameId,
    ) -> Lowered<Expression> {
        let Some(id) = self.queue_named(queue, frame) else {
            let Word { text, span } = self.frames.follow(queue, frame).word;
            let help = format!("declare it above, as in `queue {text}[4];`");
            return Ok(self.invalid(span, &format!("`{text}` is not a queue"), &help));
        };
        Ok(match query {
            Query::Len => Expression::Len(id),
            Query::Front => Expression::Front(id),
            Query::Contains => {
                Expression::Contains(id, Box::new(self.lower(&parts[0], frame, Sort::Term)?))
            }
        })
    }
}
