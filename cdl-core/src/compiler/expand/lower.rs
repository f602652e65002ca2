//! Reads formulas and terms: replaces names, works out counts and checks which is which.

use super::frames::{FrameId, Meaning};
use super::{Expander, Expression, Lowered};
use crate::compiler::syntax::ast::{Function, Pattern, PatternKind, Query, Word, digits};
use crate::compiler::{Diagnostic, NamedVariant, Span, limits};
use crate::need::Need;
use crate::party::Party;
use crate::payload::ABSENT;
use crate::tables::{MAX_VARIANTS, Operation};

/// What the place of an expression calls for.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Sort {
    Formula,
    Term,
    Either,
}

impl<'s> Expander<'s, '_> {
    pub(super) fn invalid(
        &mut self,
        span: Span,
        message: impl Into<String>,
        help: impl Into<String>,
    ) -> Expression {
        self.errors.add(span, message, help);
        Expression::Invalid
    }

    pub(super) fn lower(
        &mut self,
        pattern: &'s Pattern<'s>,
        frame: FrameId,
        wanted: Sort,
    ) -> Lowered<Expression> {
        self.grow(1, pattern.span)?;
        self.expression_depth += 1;
        if self.expression_depth > limits::EXPRESSION_DEPTH {
            return Err(too_deep(pattern.span, limits::EXPRESSION_DEPTH));
        }
        let was_in_unknown = self.in_unknown;
        self.in_unknown |= matches!(pattern.kind, PatternKind::Apply(..) | PatternKind::Query(..));
        let expression = match &pattern.kind {
            PatternKind::Name(word) => self.name(*word, frame, wanted)?,
            PatternKind::Variant(of, name) => self.variant(*of, *name, pattern.span),
            PatternKind::Both(action) => self.both(*action, frame)?,
            PatternKind::Not(body) => {
                Expression::Not(Box::new(self.lower(body, frame, Sort::Formula)?))
            }
            PatternKind::And(_) | PatternKind::Or(_) | PatternKind::Implies(_) => {
                self.junction(pattern, frame)?
            }
            PatternKind::Apply(function, parts) => self.apply(*function, parts, frame, wanted)?,
            PatternKind::Arithmetic(parts, operations) => {
                self.arithmetic(parts, operations, frame)?
            }
            PatternKind::Query(queue, query, parts) => self.query(*queue, *query, parts, frame)?,
            _ => self.invalid(
                pattern.span,
                "a regex cannot stand here",
                "`;`, `+` and repetitions go outside formulas, in a trigger or a guard",
            ),
        };
        (self.expression_depth, self.in_unknown) = (self.expression_depth - 1, was_in_unknown);
        Ok(self.of_sort(expression, wanted, pattern.span))
    }

    fn of_sort(&mut self, expression: Expression, wanted: Sort, span: Span) -> Expression {
        use Expression::{
            Binary, Front, If, Invalid, Len, Negate, Number, Ones, Prev, Value, Var, Variant,
        };
        let is_term = match &expression {
            Invalid | Prev(..) => return expression,
            Binary(operation, _) => !operation.compares(),
            other => matches!(
                other,
                Number(_)
                    | Variant(_)
                    | Value(..)
                    | Var(_)
                    | Len(_)
                    | Front(_)
                    | Negate(_)
                    | Ones(_)
                    | If(_)
            ),
        };
        match wanted {
            Sort::Formula if is_term => self.invalid(
                span,
                "this is a number, but a formula must stand here",
                "compare it, as in `n > 0`",
            ),
            Sort::Term if !is_term => self.invalid(
                span,
                "this is true or false, but a number must stand here",
                "a `bool` value is 0 or 1; to count a formula, write `if f { 1 } else { 0 }`",
            ),
            _ => expression,
        }
    }

    /// A word in an expression. `Validator::name` reads it in the same order.
    fn name(
        &mut self,
        mut word: Word<'s>,
        mut frame: FrameId,
        wanted: Sort,
    ) -> Lowered<Expression> {
        let meaning = loop {
            if word.is_number() {
                return Ok(self.number(word));
            } else if let Ok(truth) = word.text.parse() {
                return Ok(Expression::Truth(truth));
            } else if let Some(meaning) = self
                .frames
                .declared(word, frame)
                .filter(|meaning| !matches!(meaning, Meaning::Jump(_)))
            {
                break meaning;
            }
            let passed = self.frames.passed(word, frame);
            if let Some(action) = self.listed(word).filter(|_| passed.is_none()) {
                return Ok(self.bare(action, word, wanted));
            }
            let is_party = |text| {
                self.party_named(text).is_some()
                    || self.frames.passed(Word { text, ..word }, frame).is_some()
            };
            if let Some((action, party)) = word.split_attempt(is_party) {
                return Ok(match (self.action(action, frame)?, self.party(party, frame)) {
                    (Some(action), Some(party)) if self.check_owner(action, party, word.span) => {
                        self.attempted(action, party, word.span, wanted)
                    }
                    _ => Expression::Invalid,
                });
            }
            match passed {
                Some(Meaning::Text(Pattern { kind: PatternKind::Name(next), .. }, outer)) => {
                    (word, frame) = (*next, outer)
                }
                Some(meaning) => break meaning,
                None => {
                    let (text, party) = (word.text, self.output.party_name(Party::P0));
                    let help = format!(
                        "the clause uses it in a formula, so write an attempt such as `{text}_{party}`"
                    );
                    self.unresolved(
                        word.span,
                        format!("`{text}` does not say whose attempt it is"),
                        &help,
                    );
                    return Ok(Expression::Invalid);
                }
            }
        };
        Ok(match meaning {
            Meaning::Text(text, outer) => self.lower(text, outer, wanted)?,
            Meaning::Count(count) => Expression::Number(count),
            Meaning::Memory(id) if !self.output.memory[id.index()].is_queue => Expression::Var(id),
            _ => self.invalid(
                word.span,
                format!("the queue `{}` is not one value", word.text),
                "ask for its `len()` or its `front()`",
            ),
        })
    }

    fn number(&mut self, word: Word<'s>) -> Expression {
        match digits(word.text)
            .and_then(|(digits, radix)| i128::from_str_radix(&digits, radix).ok())
        {
            Some(number) => Expression::Number(number),
            None => {
                self.invalid(word.span, "this number does not fit an `i128`", "write a smaller one")
            }
        }
    }

    fn bare(&mut self, action: u8, word: Word<'s>, wanted: Sort) -> Expression {
        let owners: Vec<Party> = self.owners(action).iter().collect();
        if let [only] = owners[..] {
            self.order_facts(action);
            return self.attempted(action, only, word.span, wanted);
        }
        let spellings: Vec<_> = owners
            .iter()
            .map(|&owner| format!("`{}_{}`", word.text, self.output.party_name(owner)))
            .collect();
        self.invalid(
            word.span,
            format!("`{}` does not say whose attempt it is", word.text),
            format!("it has several owners: write {}", spellings.join(" or ")),
        )
    }

    /// A plain action counts as carrying 0, so that `stable` need not know whether it has a value.
    fn attempted(&mut self, action: u8, party: Party, span: Span, wanted: Sort) -> Expression {
        let named = &mut self.output.interface.actions[usize::from(action)];
        named.is_formula |= wanted == Sort::Formula;
        named.is_term |= wanted == Sort::Term;
        if wanted == Sort::Term {
            self.demand(action, Need::Value, span);
        }
        if wanted == Sort::Formula {
            Expression::Attempt(action, party)
        } else {
            Expression::Value(action, party)
        }
    }

    fn both(&mut self, word: Word<'s>, frame: FrameId) -> Lowered<Expression> {
        let Some(action) = self.action(word, frame)? else { return Ok(Expression::Invalid) };
        let (word, owners) =
            (self.frames.follow(word, frame).0, self.owners(action).iter().count());
        if owners != 2 {
            let message =
                format!("`both` needs an action with two owners, but `{}` has {owners}", word.text);
            return Ok(self.invalid(
                word.span,
                message,
                "name the attempts, and join them with `&`",
            ));
        }
        self.demand(action, Need::NoValue, word.span);
        self.output.interface.actions[usize::from(action)].is_formula = true;
        Ok(Expression::Both(action))
    }

    fn variant(&mut self, of: Word<'s>, name: Word<'s>, span: Span) -> Expression {
        let variants = &mut self.output.interface.variants;
        let index = variants
            .iter()
            .position(|known| known.of == of.text && known.name == name.text)
            .unwrap_or(variants.len());
        if index == MAX_VARIANTS {
            return self.invalid(
                span,
                format!("this passes the limit of {MAX_VARIANTS} different variants"),
                "write the others as their numbers",
            );
        } else if index == variants.len() {
            variants.push(NamedVariant {
                of: of.text.into(),
                name: name.text.into(),
                span: name.span,
            });
        }
        Expression::Variant(index as u8)
    }

    fn junction(&mut self, pattern: &'s Pattern<'s>, frame: FrameId) -> Lowered<Expression> {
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

    fn apply(
        &mut self,
        function: Function,
        parts: &'s [Pattern<'s>],
        frame: FrameId,
        wanted: Sort,
    ) -> Lowered<Expression> {
        let sort = match function {
            Function::Stable => Sort::Either,
            Function::Prev => wanted,
            Function::If => Sort::Formula,
            _ => Sort::Term,
        };
        let first = self.lower(&parts[0], frame, sort)?;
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
            Function::Ones => Expression::Ones(Box::new(first)),
            Function::If => Expression::If(Box::new([
                first,
                self.lower(&parts[1], frame, Sort::Term)?,
                self.lower(&parts[2], frame, Sort::Term)?,
            ])),
            Function::Prev => self.prev(first, parts.get(1), frame)?,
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

    fn compare(
        &mut self,
        operation: Operation,
        left: Expression,
        parts: &'s [Pattern<'s>],
        frame: FrameId,
    ) -> Lowered<Expression> {
        let sides = [left, self.lower(&parts[1], frame, Sort::Term)?];
        for (side, other) in [(0, 1), (1, 0)] {
            match (&sides[side], &sides[other]) {
                (&Expression::Number(left), &Expression::Number(right)) => {
                    return Ok(Expression::Truth(operation.apply(left, right) != Some(ABSENT)));
                }
                (&Expression::Value(action, _), &Expression::Number(number)) => {
                    self.demand(action, Need::Holds(number, number.to_string()), parts[other].span)
                }
                (&Expression::Value(action, _), &Expression::Variant(index)) => {
                    let of = self.output.interface.variants[usize::from(index)].of.clone();
                    self.demand(action, Need::OfType(of), parts[other].span);
                }
                _ => {}
            }
        }
        Ok(Expression::Binary(operation, Box::new(sides)))
    }

    fn arithmetic(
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
                (_, right) if divides && !matches!(right, Expression::Number(1..)) => self.invalid(
                    part.span,
                    "a divisor is a count above zero",
                    "multiply the other side instead",
                ),
                (Expression::Number(left), Expression::Number(right)) => {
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

    fn query(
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

    fn is_count(&self, pattern: &'s Pattern<'s>, frame: FrameId) -> bool {
        match pattern.word().map(|word| self.frames.follow(word, frame)) {
            Some((word, meaning, _)) => {
                word.is_number() || matches!(meaning, Some(Meaning::Count(_)))
            }
            None => {
                pattern.is_arithmetic()
                    && pattern.children().iter().all(|part| self.is_count(part, frame))
            }
        }
    }

    /// What a name for `pattern` stands for. A count is worked out once, here.
    pub(super) fn meaning_of(
        &mut self,
        pattern: &'s Pattern<'s>,
        frame: FrameId,
    ) -> Lowered<Meaning<'s>> {
        let count = if self.is_count(pattern, frame) { self.count(pattern, frame)? } else { None };
        Ok(count.map_or(Meaning::Text(pattern, frame), Meaning::Count))
    }

    /// None after an error.
    pub(super) fn count(
        &mut self,
        pattern: &'s Pattern<'s>,
        frame: FrameId,
    ) -> Lowered<Option<i128>> {
        if !self.is_count(pattern, frame) {
            self.unresolved(
                pattern.span,
                "expected a count here".into(),
                "a count is made of integers, and of names that stand for them",
            );
            return Ok(None);
        }
        let expression = match pattern.word().map(|word| self.frames.follow(word, frame)) {
            Some((_, Some(Meaning::Count(count)), _)) => return Ok(Some(count)),
            Some((word, ..)) => self.number(word),
            None => self.lower(pattern, frame, Sort::Term)?,
        };
        Ok(if let Expression::Number(count) = expression { Some(count) } else { None })
    }
}

pub(super) fn too_deep(span: Span, limit: usize) -> Diagnostic {
    let message =
        format!("this expression passes the limit of {limit} levels, once names are replaced");
    Diagnostic::new(
        span,
        message,
        "each operator of a chain such as `a + b + c` adds a level: simplify it",
    )
}
