//! Lowers the operators and functions of formulas and terms, and works them out on counts.

use super::frames::{FrameId, Meaning};
use super::lower::{Sort, too_deep};
use super::{Expander, Expression, Lowered, WrittenRemark};
use crate::compiler::automaton::TermId;
use crate::compiler::limits;
use crate::compiler::syntax::ast::{Function, Pattern, PatternKind, Query, Word};
use crate::tables::{Operation, RemarkKind};
use crate::values::need::Need;
use crate::values::payload::ABSENT;

impl<'s> Expander<'s, '_> {
    pub(super) fn junction(
        &mut self,
        pattern: &'s Pattern<'s>,
        frame: FrameId,
    ) -> Lowered<Expression> {
        let mut parts = Vec::new();
        for (index, child) in pattern.children().iter().enumerate() {
            let is_last = index + 1 == pattern.children().len();
            match (&pattern.kind, self.lower(child, frame, Sort::Formula)?) {
                (PatternKind::And(_), Expression::And(inner))
                | (PatternKind::Or(_), Expression::Or(inner))
                    if self.in_unknown =>
                {
                    parts.extend(inner)
                }
                (PatternKind::Implies(_), Expression::Implies(inner))
                    if self.in_unknown && is_last =>
                {
                    parts.extend(inner)
                }
                (_, part) => parts.push(part),
            }
        }
        Ok(match pattern.kind {
            PatternKind::And(_) => Expression::And(parts),
            PatternKind::Or(_) => Expression::Or(parts),
            _ => Expression::Implies(parts),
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
            _ => Sort::Term,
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
            Function::Known if self.origin(&first).is_none() && !first.is_invalid() => self
                .invalid(
                    parts[0].span,
                    "`known` takes an attempt or a field",
                    "for several, write `known(a) & known(b)`",
                ),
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
                    _ => Expression::Binary(
                        Operation::Add,
                        Box::new([low.clone(), Expression::Number(1)]),
                    ),
                };
                let bits = Expression::Call(Operation::Bits, vec![first, low, high]);
                Expression::Binary(Operation::Equal, Box::new([bits, Expression::Number(1)]))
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
        let sides = [
            left,
            self.lower(&parts[1], frame, if is_equality { Sort::Value } else { Sort::Term })?,
        ];
        if is_equality {
            self.demand_alike(&sides, parts);
        }
        for (side, other) in [(0, 1), (1, 0)] {
            let own = match sides[side] {
                Expression::Bound(id) => self.output.bound_value(id).source.clone(),
                ref own => own.clone(),
            };
            match (&own, &sides[other]) {
                (&Expression::Number(left), &Expression::Number(right)) if own == sides[side] => {
                    let words =
                        [&parts[0], &parts[1]].map(|part| part.word().map(|word| word.text));
                    if parts.iter().all(Pattern::is_integer)
                        || (words[0].is_some() && words[0] == words[1])
                    {
                        self.remark_on(parts, RemarkKind::Constant, None);
                    }
                    return Ok(Expression::Truth(operation.apply(left, right) != Some(ABSENT)));
                }
                (
                    term @ (Expression::Value(..) | Expression::Field(..)),
                    &Expression::Number(number),
                ) => {
                    let origin = self.origin(term).unwrap_or_default();
                    self.demand_at(
                        origin,
                        Need::Holds(number, number.to_string()),
                        parts[other].span,
                    )
                }
                (
                    term @ (Expression::Value(..) | Expression::Field(..)),
                    &Expression::Variant(index),
                ) => {
                    let of = self.output.interface.variants[usize::from(index)].of.clone();
                    self.demand_at(
                        self.origin(term).unwrap_or_default(),
                        Need::OfType(of),
                        parts[other].span,
                    );
                }
                _ => {}
            }
            if let Expression::Number(number) = sides[other] {
                self.remark_on(parts, RemarkKind::Numbered, Some((own, number)));
            }
        }
        Ok(Expression::Binary(operation, Box::new(sides)))
    }

    /// Makes a remark on the comparison of these `sides`.
    fn remark_on(
        &mut self,
        sides: &[Pattern<'_>],
        kind: RemarkKind,
        compared: Option<(Expression, i128)>,
    ) {
        let span = sides[0].span.to(sides[1].span);
        let remark = WrittenRemark { kind, term: TermId::TOP, compared, clause: self.clause, span };
        self.output.remarks.push(remark);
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
                    match operation.apply(left, right) {
                        Some(result) => Expression::Number(result),
                        None => self.invalid(
                            parts[0].span.to(part.span),
                            "this number does not fit an `i128`",
                            "write a smaller one",
                        ),
                    }
                }
                (left, _) if left.depth() > limits::EVALUATION_DEPTH => {
                    return Err(too_deep(part.span, limits::EVALUATION_DEPTH));
                }
                (left, right) => Expression::Binary(operation, Box::new([left, right])),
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
        let id = match self.frames.follow(queue, frame) {
            (_, Some(Meaning::Memory(id)), _) if self.output.memory[id.index()].is_queue => id,
            (word, ..) => {
                return Ok(self.invalid(
                    word.span,
                    format!("`{}` is not a queue", word.text),
                    format!("declare it above, as in `queue {}[4];`", word.text),
                ));
            }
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
