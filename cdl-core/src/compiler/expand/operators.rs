//! Lowers the operators and functions of formulas and terms, and folds constants.

use super::frames::FrameId;
use super::lower::{Sort, too_deep};
use super::{Expander, Expression, Lowered, WrittenRemark};
use crate::compiler::limits;
use crate::compiler::syntax::ast::{Connective, Function, Pattern, PatternKind, RangeEnd};
use crate::tables::{Operation, RemarkKind};
use crate::values::payload::ABSENT;
use crate::values::requirement::Requirement;

/// One side of a comparison, lowered and as it was written.
pub(super) struct Side<'s> {
    pub term: Expression,
    pub pattern: &'s Pattern<'s>,
    /// Whether this is the end of a `..`, which may be one past the greatest value of a type.
    is_excluded_end: bool,
}

impl<'s> Side<'s> {
    fn new(term: Expression, pattern: &'s Pattern<'s>) -> Self {
        Self { term, pattern, is_excluded_end: false }
    }
}

impl<'s> Expander<'s> {
    pub(super) fn connective(
        &mut self,
        connective: Connective,
        operands: &'s [Pattern<'s>],
        frame: FrameId,
    ) -> Lowered<Expression> {
        let (mut parts, size) = (Vec::new(), self.size);
        for (index, operand) in operands.iter().enumerate() {
            parts.push(self.lower(operand, frame, Sort::Formula)?);
            let is_premise = connective == Connective::Implies && index + 1 < operands.len();
            if is_premise || connective == Connective::Equivalent {
                self.note_spelling(&parts[index], operand, frame);
            }
        }
        if connective == Connective::Equivalent {
            self.grow(self.size - size, operands[0].span)?;
        }
        Ok(self.join(connective, parts))
    }

    fn join(&self, connective: Connective, operands: Vec<Expression>) -> Expression {
        let build = match connective {
            Connective::And => Expression::And,
            Connective::Or => Expression::Or,
            Connective::Implies => Expression::Implies,
            Connective::Equivalent => {
                let converse = operands.iter().rev().cloned().collect();
                let both = [operands, converse].map(|parts| self.join(Connective::Implies, parts));
                return Expression::And(both.into());
            }
        };
        let (mut parts, count) = (Vec::new(), operands.len());
        for (index, operand) in operands.into_iter().enumerate() {
            // `->` groups to the right, so only its last operand can be flattened into it.
            let flattens =
                self.unknown_depth > 0 && (connective != Connective::Implies || index + 1 == count);
            match (connective, operand) {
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
        build(parts)
    }

    /// Lowers `term in [items]` to a disjunction of comparisons.
    pub(super) fn membership(
        &mut self,
        term: &'s Pattern<'s>,
        items: &'s [Pattern<'s>],
        frame: FrameId,
    ) -> Lowered<Expression> {
        let size = self.size;
        let lowered = self.lower(term, frame, Sort::Value)?;
        let size = self.size - size;
        let mut compare = |operation, pattern: &'s Pattern<'s>| {
            self.grow(size, pattern.span)?;
            if operation != Operation::Equal {
                self.require_number(&lowered, term.span);
            }
            let mut right = self.right_side(operation, pattern, frame)?;
            right.is_excluded_end = operation == Operation::Less;
            Ok(self.compare(operation, [Side::new(lowered.clone(), term), right], frame))
        };
        let mut choices = Vec::new();
        for item in items {
            choices.push(match &item.kind {
                PatternKind::Range(ends, end) => {
                    let below = if *end == RangeEnd::Included {
                        Operation::AtMost
                    } else {
                        Operation::Less
                    };
                    Expression::And(vec![
                        compare(Operation::AtLeast, &ends[0])?,
                        compare(below, &ends[1])?,
                    ])
                }
                _ => compare(Operation::Equal, item)?,
            });
        }
        Ok(if choices.len() == 1 { choices.swap_remove(0) } else { Expression::Or(choices) })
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
            Function::Compare(operation) => {
                let right = self.right_side(operation, &parts[1], frame)?;
                self.compare(operation, [Side::new(first, &parts[0]), right], frame)
            }
            Function::Differ => {
                let right = self.right_side(Operation::Equal, &parts[1], frame)?;
                let sides = [Side::new(first, &parts[0]), right];
                Expression::Not(Box::new(self.compare(Operation::Equal, sides, frame)))
            }
            Function::Negate => match first {
                Expression::Number(number) => Expression::Number(-number),
                first => Expression::Negate(Box::new(first)),
            },
            Function::Stable => Expression::Stable(Box::new(first)),
            Function::Known if self.origin(&first).is_none() && !first.is_invalid() => {
                let help = "to test several, write `known(a) & known(b)`";
                self.invalid(parts[0].span, "`known` takes one action or one field", help)
            }
            Function::Known => Expression::Known(Box::new(first)),
            Function::Ones => Expression::Ones(Box::new(first)),
            Function::If => {
                let sort = if wanted == Sort::Term { wanted } else { Sort::Value };
                let then = self.lower(&parts[1], frame, sort)?;
                let otherwise = self.lower(&parts[2], frame, sort)?;
                self.require_alike([(&then, parts[1].span), (&otherwise, parts[2].span)]);
                Expression::If(Box::new([first, then, otherwise]))
            }
            Function::Prev => self.prev(first, parts.get(1), frame)?,
            Function::Bit => {
                let low = self.lower(&parts[1], frame, Sort::Term)?;
                self.repeat(low.size(), parts[1].span)?;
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
            Some(count) => self.size_of(count, frame, "`prev` must look back at least 1 step")?,
            None => 1,
        };
        Ok(match operand {
            Expression::Prev(inner, more) => Expression::Prev(inner, steps + more),
            operand => Expression::Prev(Box::new(operand), steps),
        })
    }

    fn right_side(
        &mut self,
        operation: Operation,
        pattern: &'s Pattern<'s>,
        frame: FrameId,
    ) -> Lowered<Side<'s>> {
        let sort = if operation == Operation::Equal { Sort::Value } else { Sort::Term };
        Ok(Side::new(self.lower(pattern, frame, sort)?, pattern))
    }

    fn compare(
        &mut self,
        operation: Operation,
        sides: [Side<'s>; 2],
        frame: FrameId,
    ) -> Expression {
        if operation == Operation::Equal {
            self.require_alike(sides.each_ref().map(|side| (&side.term, side.pattern.span)));
        }
        let patterns = sides.each_ref().map(|side| side.pattern);
        let remark =
            |kind| WrittenRemark::new(kind, self.clause, patterns[0].span.to(patterns[1].span));
        if let [&Expression::Number(left), &Expression::Number(right)] =
            sides.each_ref().map(|side| &side.term)
        {
            // A comparison of two named counts is usually deliberate, so it gets no remark.
            let words = patterns.map(|pattern| pattern.word().map(|word| word.text));
            let is_same_word = words[0].is_some() && words[0] == words[1];
            if is_same_word || patterns.into_iter().all(Pattern::is_integer) {
                self.output.remarks.push(remark(RemarkKind::Constant));
            }
            return Expression::Truth(operation.apply(left, right) != Some(ABSENT));
        }
        let numbered = remark(RemarkKind::Numbered);
        for (side, other) in [(&sides[0], &sides[1]), (&sides[1], &sides[0])] {
            let term = match side.term {
                Expression::Bound(id) => self.output.bound_value(id).source.clone(),
                ref term => term.clone(),
            };
            self.demand_comparable(&term, other);
            if let Expression::Number(number) = other.term {
                self.output
                    .remarks
                    .push(WrittenRemark { compared: Some((term, number)), ..numbered });
            }
        }
        let comparison =
            Expression::Binary(operation, Box::new(sides.each_ref().map(|side| side.term.clone())));
        self.note_comparison(&comparison, operation, &sides, frame);
        comparison
    }

    /// If `term` is an attempt, a field or an element, requires its type to include `constant`.
    fn demand_comparable(&mut self, term: &Expression, constant: &Side<'s>) {
        use Expression::{Element, Field, Value};
        let need = match constant.term {
            _ if !matches!(term, Value(..) | Field(..) | Element(_)) => return,
            Expression::Number(number) => {
                let held = number - i128::from(constant.is_excluded_end && number > 0);
                Requirement::Holds(held, number.to_string())
            }
            Expression::Variant(index) => {
                Requirement::OfType(self.output.interface.variants[usize::from(index)].of.clone())
            }
            _ => return,
        };
        self.demand_at(self.origin(term).unwrap_or_default(), need, constant.pattern.span);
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
                    "a constant divisor must be above zero",
                    "to divide by a negative number, write `-(a / b)`",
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
}
