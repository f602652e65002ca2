//! Reads formulas and terms: replaces names, works out counts and checks which is which.

use super::frames::{FrameId, Meaning};
use super::{Expander, Expression, Lowered};
use crate::compiler::syntax::ast::{Pattern, PatternKind, Word, digits};
use crate::compiler::{Diagnostic, NamedVariant, Span, limits};
use crate::party::Party;
use crate::tables::MAX_VARIANTS;
use crate::values::need::Need;

/// What the place of an expression calls for.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Sort {
    Formula,
    Term,
    /// A term that may have several fields.
    Value,
    Either,
    /// A span of time.
    Span,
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
            PatternKind::Field(value, names) => self.field(value, names, frame)?,
            // The rules on names have refused it, since it stands outside a trigger's conjuncts.
            PatternKind::Named(..) => Expression::Invalid,
            PatternKind::Span(word, time) => {
                Expression::Span(Box::new(Expression::Number(1)), *time, word.text.into())
            }
            PatternKind::Arithmetic(parts, operations) if self.is_span(pattern, frame) => {
                self.scaled_span(parts, operations, frame)?
            }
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
            Binary, Bound, Call, Field, Front, If, Invalid, Len, Negate, Number, Ones, Prev, Value,
            Var, Variant,
        };
        if wanted == Sort::Term {
            self.demand_scalar(&expression, span);
        }
        let is_term = match &expression {
            Expression::Span(..) if !matches!(wanted, Sort::Span | Sort::Either) => {
                let help = "it follows `within` or `during`, alone or last in a product, as in `within (n * 5ms)`";
                return self.invalid(span, "a span of time cannot stand here", help);
            }
            Field(..) | Prev(..) | Bound(_)
                if wanted == Sort::Formula
                    && self.origin(&expression).is_some_and(|origin| !origin.1.is_empty()) =>
            {
                return self.invalid(
                    span,
                    "a field is a number, but a formula must stand here",
                    "compare it: for a `bool`, write `== 1`",
                );
            }
            Invalid | Prev(..) => return expression,
            Binary(operation, _) => !operation.compares(),
            other => matches!(
                other,
                Number(_)
                    | Variant(_)
                    | Value(..)
                    | Field(..)
                    | Bound(_)
                    | Var(_)
                    | Len(_)
                    | Front(_)
                    | Call(..)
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
            Sort::Term | Sort::Value if !is_term => self.invalid(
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
            Meaning::Bound(id) => self.bound_name(id, word),
            Meaning::Memory(id) if self.output.memory[id.index()].is_flag => Expression::Flag(id),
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
        self.named_actions |= 1 << action;
        let named = &mut self.output.interface.actions[usize::from(action)];
        named.is_formula |= wanted == Sort::Formula;
        let is_term = matches!(wanted, Sort::Term | Sort::Value);
        named.is_term |= is_term;
        if is_term {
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
        self.named_actions |= 1 << action;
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
        if index + 2 * self.output.interface.fields.len() >= MAX_VARIANTS {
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

    pub(super) fn is_queue(&self, word: Word<'s>, frame: FrameId) -> bool {
        matches!(self.frames.follow(word, frame).1, Some(Meaning::Memory(id)) if self.output.memory[id.index()].is_queue)
    }

    pub(super) fn is_count(&self, pattern: &'s Pattern<'s>, frame: FrameId) -> bool {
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
        if self.names_bound_value(pattern, frame) {
            let help = "a count is fixed before the run; for a time that a value gives, write `within (t * 1ms)`";
            self.errors.add(pattern.span, "a bound name cannot stand in a count", help);
            return Ok(None);
        } else if !self.is_count(pattern, frame) {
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
        if let Expression::Binary(..) = expression {
            self.errors.add(pattern.span, "this count has no value", "a shift is by 0 to 127 bits");
        }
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
