//! Lowers formulas and terms: resolves names, evaluates counts and checks sorts.

use std::rc::Rc;

use super::frames::{Count, Definition, FrameId, Resolved};
use super::{Expander, Expression, Lowered};
use crate::compiler::syntax::REGEX_PLACE;
use crate::compiler::syntax::ast::{Pattern, PatternKind, Word, digits};
use crate::compiler::{Diagnostic, NamedVariant, Span, limits};
use crate::party::Party;
use crate::tables::MAX_VARIANTS;
use crate::values::requirement::Requirement;

/// The kind of expression that a position requires.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Sort {
    Formula,
    /// A number.
    Term,
    /// A term of any kind: a number, text or a whole message.
    Value,
    Either,
    /// A span of time.
    Span,
}

/// What a word in an expression is taken to mean.
pub(super) enum Reading<'s> {
    Number,
    Truth(bool),
    Absent,
    /// A name from a `let`, an `as` or a declaration of memory.
    Declared(Definition<'s>),
    /// A listed action, with no party after it.
    Action(u8),
    /// An attempt, split into its action and its party.
    Attempt(Word<'s>, Word<'s>),
    /// A parameter or the variable of a `for`.
    Argument(Definition<'s>),
    Unknown,
}

impl<'s> Expander<'s> {
    /// Reports an error, and returns the placeholder for the expression that has it.
    pub(super) fn invalid(&mut self, span: Span, message: &str, help: &str) -> Expression {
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
        use PatternKind::{Apply, In, Index, Query};
        let outer_unknowns = self.unknown_depth;
        self.unknown_depth +=
            usize::from(matches!(pattern.kind, Apply(..) | Query(..) | Index(_) | In(_)));
        let expression = match &pattern.kind {
            PatternKind::Bytes(word, bytes) => self.literal(bytes, word.span)?,
            PatternKind::Index(parts) => self.index(parts, frame)?,
            PatternKind::In(parts) => self.membership(&parts[0], &parts[1..], frame)?,
            // The parser allows a range only in a list, where `membership` takes it apart.
            PatternKind::Range(..) => Expression::Invalid,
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
            PatternKind::Connective(connective, parts) => {
                self.connective(*connective, parts, frame)?
            }
            PatternKind::Apply(function, parts) => self.apply(*function, parts, frame, wanted)?,
            PatternKind::Arithmetic(parts, operations) => {
                self.arithmetic(parts, operations, frame)?
            }
            PatternKind::Query(query, parts) => self.query(*query, parts, frame)?,
            PatternKind::Choice(_) | PatternKind::Concatenation(_) | PatternKind::Repeat(..) => {
                self.invalid(pattern.span, "a regex is not allowed here", REGEX_PLACE)
            }
        };
        (self.expression_depth, self.unknown_depth) = (self.expression_depth - 1, outer_unknowns);
        let is_attempt = matches!(expression, Expression::Attempt(..));
        if wanted == Sort::Formula && !is_attempt && !expression.is_connective() {
            self.note_spelling(&expression, pattern, frame);
        }
        Ok(self.of_sort(expression, wanted, pattern.span))
    }

    /// Returns the expression if it has the `wanted` sort, and otherwise reports an error.
    fn of_sort(&mut self, expression: Expression, wanted: Sort, span: Span) -> Expression {
        if wanted == Sort::Term {
            self.require_number(&expression, span);
        }
        let is_field = || self.origin(&expression).is_some_and(|origin| !origin.path.is_empty());
        let (message, help) = match (wanted, expression.is_term()) {
            (Sort::Span | Sort::Either, _) => return expression,
            _ if matches!(expression, Expression::Span(..)) => (
                "a span of time is not allowed here",
                "write a span after `within` or `during`, either alone or at the end of a \
                 product, as in `within (n * 5ms)`",
            ),
            (Sort::Formula, _) if is_field() => (
                "expected a formula, found the value of a field",
                "compare the field with a value. For a `bool` field, write `== 1`",
            ),
            (Sort::Formula, _) if matches!(expression, Expression::Lookup(..)) => (
                "expected a formula, found a value from a map",
                "compare the value with something, or write `m.contains(k)` to test whether the \
                 map has the key",
            ),
            (Sort::Formula, _)
                if matches!(expression, Expression::Absent | Expression::Bytes(_)) =>
            {
                (
                    "expected a formula, found a value",
                    "compare something with it, as in `x == none` or `t == \"text\"`",
                )
            }
            (Sort::Formula, Some(true)) => (
                "expected a formula, found a number",
                "compare the number with something, as in `n > 0`",
            ),
            (Sort::Term | Sort::Value, Some(false)) => (
                "expected a number, found a formula",
                "a `bool` that an action carries is the number 0 or 1. To turn a formula into a \
                 number, write `if f { 1 } else { 0 }`",
            ),
            (Sort::Formula | Sort::Term | Sort::Value, _) => return expression,
        };
        self.invalid(span, message, help)
    }

    /// Decides what a word means. `Validator::name` must try the readings in the same order.
    pub(super) fn reading(&self, word: Word<'s>, frame: FrameId) -> Reading<'s> {
        let passed = self.frames.passed(word, frame);
        let is_party = |text| {
            self.party_named(text).is_some()
                || self.frames.passed(Word { text, ..word }, frame).is_some()
        };
        if word.is_number() {
            Reading::Number
        } else if let Ok(truth) = word.text.parse() {
            Reading::Truth(truth)
        } else if let Some(definition) = self.frames.declared(word, frame)
            && !matches!(definition, Definition::Jump(_))
        {
            Reading::Declared(definition)
        } else if let Some(action) = self.listed(word).filter(|_| passed.is_none()) {
            Reading::Action(action)
        } else if let Some((action, party)) = word.split_attempt(is_party) {
            Reading::Attempt(action, party)
        } else if let Some(definition) = passed {
            Reading::Argument(definition)
        } else if word.text == "none" {
            Reading::Absent
        } else {
            Reading::Unknown
        }
    }

    /// Lowers a word in an expression.
    fn name(
        &mut self,
        mut word: Word<'s>,
        mut frame: FrameId,
        wanted: Sort,
    ) -> Lowered<Expression> {
        loop {
            return Ok(match self.reading(word, frame) {
                Reading::Number => self.number(word),
                Reading::Truth(truth) => Expression::Truth(truth),
                Reading::Absent => Expression::Absent,
                Reading::Action(action) => self.bare_action(action, word, wanted),
                Reading::Attempt(action, party) => {
                    match (self.action(action, frame)?, self.party(party, frame)) {
                        (Some(action), Some(party))
                            if self.check_owner(action, party, word.span) =>
                        {
                            self.attempted(action, party, word.span, wanted)
                        }
                        _ => Expression::Invalid,
                    }
                }
                // An argument of one word adds nothing to the size or the depth.
                Reading::Argument(Definition::Syntax(
                    Pattern { kind: PatternKind::Name(next), .. },
                    outer,
                )) => {
                    (word, frame) = (*next, outer);
                    continue;
                }
                Reading::Declared(definition) | Reading::Argument(definition) => {
                    self.defined(definition, word, wanted)?
                }
                Reading::Unknown => {
                    let (text, party) = (word.text, self.output.party_name(Party::P0));
                    let help = format!(
                        "the clause uses this argument in a formula, so add the party, as in `{text}_{party}`"
                    );
                    let message = format!("`{text}` does not say which party does the action");
                    self.unresolved(word.span, &message, &help);
                    Expression::Invalid
                }
            });
        }
    }

    /// Lowers a use of the name `word`, which has this definition.
    fn defined(
        &mut self,
        definition: Definition<'s>,
        word: Word<'s>,
        wanted: Sort,
    ) -> Lowered<Expression> {
        Ok(match definition {
            Definition::Syntax(text, outer) => self.lower(text, outer, wanted)?,
            Definition::Count(count) => Expression::Number(count.value),
            Definition::Bound(id) => self.bound_name(id, word)?,
            Definition::Memory(id) => self.memory_value(id, word),
            // `reading` never gives a recursion variable.
            Definition::Jump(_) => Expression::Invalid,
        })
    }

    /// Lowers a text or byte literal. A long one counts as several operands.
    pub(super) fn literal(&mut self, bytes: &Rc<[u8]>, span: Span) -> Lowered<Expression> {
        self.grow(bytes.len() / 64, span)?;
        if self.literals.insert(bytes.clone()) {
            self.output.literals.push(bytes.clone());
        }
        Ok(Expression::Bytes(bytes.clone()))
    }

    fn number(&mut self, word: Word<'s>) -> Expression {
        let parse = |(digits, radix): (String, u32)| i128::from_str_radix(&digits, radix).ok();
        let number = digits(word.text).and_then(parse);
        self.fitting(number, word.span)
    }

    /// The number as an expression, or an error if computing it overflowed.
    pub(super) fn fitting(&mut self, number: Option<i128>, span: Span) -> Expression {
        let overflow =
            || self.invalid(span, "this number does not fit an `i128`", "use a smaller number");
        number.map_or_else(overflow, Expression::Number)
    }

    fn bare_action(&mut self, action: u8, word: Word<'s>, wanted: Sort) -> Expression {
        let owners: Vec<Party> = self.owners(action).iter().collect();
        if let [only] = owners[..] {
            self.order_facts(action);
            return self.attempted(action, only, word.span, wanted);
        }
        let spell = |&owner| format!("`{}_{}`", word.text, self.output.party_name(owner));
        let spellings: Vec<_> = owners.iter().map(spell).collect();
        let help = format!("several parties own this action, so write {}", spellings.join(" or "));
        self.invalid(
            word.span,
            &format!("`{}` does not say which party does the action", word.text),
            &help,
        )
    }

    /// An attempt, as a formula or as its value. An action with no value counts as carrying 0, so
    /// `stable` works on both kinds.
    fn attempted(&mut self, action: u8, party: Party, span: Span, wanted: Sort) -> Expression {
        self.named_actions |= 1 << action;
        let named = self.output.action_mut(action);
        named.is_formula |= wanted == Sort::Formula;
        let is_term = matches!(wanted, Sort::Term | Sort::Value);
        named.is_term |= is_term;
        if is_term {
            self.demand(action, Requirement::Value, span);
        }
        if wanted == Sort::Formula {
            Expression::Attempt(action, party)
        } else {
            Expression::Value(action, party)
        }
    }

    fn both(&mut self, word: Word<'s>, frame: FrameId) -> Lowered<Expression> {
        let Some(action) = self.action(word, frame)? else { return Ok(Expression::Invalid) };
        let word = self.frames.follow(word, frame).word;
        let owners = self.owners(action).iter().count();
        if owners != 2 {
            let message =
                format!("`both` needs an action with two owners, but `{}` has {owners}", word.text);
            let help = "name each party's action, as in `a_p & a_q & a_r`";
            return Ok(self.invalid(word.span, &message, help));
        }
        self.named_actions |= 1 << action;
        self.demand(action, Requirement::NoValue, word.span);
        self.output.action_mut(action).is_formula = true;
        Ok(Expression::Both(action))
    }

    fn variant(&mut self, of: Word<'s>, name: Word<'s>, span: Span) -> Expression {
        let variants = &mut self.output.interface.variants;
        let (of, name, name_span) = (of.text.to_owned(), name.text.to_owned(), name.span);
        let index = variants.iter().position(|known| known.of == of && known.name == name);
        let index = index.unwrap_or(variants.len());
        if index + 2 * self.output.interface.fields.len() >= MAX_VARIANTS {
            let (what, help) = (
                "different variants",
                "write the other variants as their positions in the enum, counted from 0",
            );
            self.errors.push(Diagnostic::over_limit(span, MAX_VARIANTS, what, help));
            return Expression::Invalid;
        } else if index == variants.len() {
            variants.push(NamedVariant { of, name, span: name_span });
        }
        Expression::Variant(index as u8)
    }

    pub(super) fn is_count(&self, pattern: &'s Pattern<'s>, frame: FrameId) -> bool {
        match pattern.word().map(|word| self.frames.follow(word, frame)) {
            Some(Resolved { word, definition, .. }) => {
                word.is_number() || matches!(definition, Some(Definition::Count(_)))
            }
            None => {
                pattern.is_arithmetic()
                    && pattern.children().iter().all(|part| self.is_count(part, frame))
            }
        }
    }

    /// The definition that an argument gives its parameter. A lone word is resolved at each use.
    pub(super) fn argument(
        &mut self,
        argument: &'s Pattern<'s>,
        frame: FrameId,
    ) -> Lowered<Definition<'s>> {
        match argument.word() {
            Some(_) => Ok(Definition::Syntax(argument, frame)),
            None => self.definition_of(argument, frame),
        }
    }

    /// The definition of a name for `pattern`. A count is evaluated here, once.
    pub(super) fn definition_of(
        &mut self,
        pattern: &'s Pattern<'s>,
        frame: FrameId,
    ) -> Lowered<Definition<'s>> {
        let count = if self.is_count(pattern, frame) { self.count(pattern, frame)? } else { None };
        let count = count.map(|value| Count { value, is_hex: self.is_hex(pattern, frame) });
        Ok(count.map_or(Definition::Syntax(pattern, frame), Definition::Count))
    }

    /// Evaluates a compile-time count. Returns `None` after reporting an error.
    pub(super) fn count(
        &mut self,
        pattern: &'s Pattern<'s>,
        frame: FrameId,
    ) -> Lowered<Option<i128>> {
        if self.names_bound_value(pattern, frame) {
            let help = "a count must be known at compile time. For a deadline that depends on a \
                value, use a span of time, as in `within (t * 1ms)`";
            self.errors.add(pattern.span, "a bound name is not allowed in a count", help);
            return Ok(None);
        } else if !self.is_count(pattern, frame) {
            let help =
                "a count is a constant, made of integers and of names that stand for integers";
            self.unresolved(pattern.span, "expected a count here", help);
            return Ok(None);
        }
        let expression = match pattern.word().map(|word| self.frames.follow(word, frame)) {
            Some(Resolved { definition: Some(Definition::Count(count)), .. }) => {
                return Ok(Some(count.value));
            }
            Some(Resolved { word, .. }) => self.number(word),
            None => self.lower(pattern, frame, Sort::Term)?,
        };
        if let Expression::Binary(..) = expression {
            self.errors.add(
                pattern.span,
                "this count has no value",
                "the right side of a shift must be from 0 to 127",
            );
        }
        Ok(if let Expression::Number(count) = expression { Some(count) } else { None })
    }
}

pub(super) fn too_deep(span: Span, limit: usize) -> Diagnostic {
    let message =
        format!("this expression exceeds the limit of {limit} levels, once its names are expanded");
    let help = "simplify the expression. Each operator in a chain such as `a + b + c` adds a level";
    Diagnostic::new(span, message, help)
}
