//! The grammar of arithmetic, and of the smallest parts of a formula or a term.

use super::Token;
use super::ast::{Function, Pattern, PatternKind, Query, Word, split_norm};
use super::cursor::{Mode, Parsed, Parser};
use super::hints::USE_LET;
use crate::compiler::diagnostic::Diagnostic;
use crate::tables::Operation;

const FORMULA_FORMS: &str =
    "a formula starts with an attempt such as `lift_0`, `both(lift)`, `!`, `true`, `false` or `(`";

/// The functions of two terms.
const PAIRWISE: [Operation; 5] =
    [Operation::BitAnd, Operation::BitOr, Operation::BitXor, Operation::Min, Operation::Max];

impl<'t> Parser<'t, '_> {
    pub(super) fn shifted(&mut self) -> Parsed<Pattern<'t>> {
        let mut parts = vec![self.sum()?];
        let mut operations = Vec::new();
        loop {
            let mode = self.mode;
            let operation = match mode {
                Mode::Regex
                    if self.is_pair('<', '<')
                        || (self.is_pair('>', '>') && self.starts_operand(2)) =>
                {
                    let help = "put it in parentheses, as in `<(x >> 4) == 1>`";
                    return Err(Diagnostic::new(
                        self.here(),
                        "a shift in a regex needs parentheses",
                        help,
                    ));
                }
                Mode::Regex => break,
                _ if self.eat_pair('<', '<') => Operation::ShiftLeft,
                _ if self.eat_pair('>', '>') => Operation::ShiftRight,
                _ => break,
            };
            operations.push(operation);
            parts.push(self.sum()?);
        }
        if operations.is_empty() {
            return Ok(parts.swap_remove(0));
        }
        Ok(Pattern {
            span: self.since(parts[0].span),
            kind: PatternKind::Arithmetic(parts, operations),
        })
    }

    pub(super) fn sum(&mut self) -> Parsed<Pattern<'t>> {
        self.arithmetic(Self::product, &[('+', Operation::Add), ('-', Operation::Subtract)])
    }

    fn product(&mut self) -> Parsed<Pattern<'t>> {
        let signs =
            [('*', Operation::Multiply), ('/', Operation::Divide), ('%', Operation::Remainder)];
        self.arithmetic(Self::primary, &signs)
    }

    fn arithmetic(
        &mut self,
        operand: fn(&mut Self) -> Parsed<Pattern<'t>>,
        signs: &[(char, Operation)],
    ) -> Parsed<Pattern<'t>> {
        let (mut parts, mut operations) = (vec![operand(self)?], Vec::new());
        while let Some(&(sign, operation)) =
            signs.iter().find(|sign| self.is(sign.0) && self.starts_operand(1))
        {
            if self.mode != Mode::Expression && sign == '+' {
                break;
            } else if self.mode != Mode::Expression {
                return Err(Diagnostic::new(
                    self.here(),
                    "arithmetic cannot stand in a regex",
                    USE_LET,
                ));
            }
            self.at += 1;
            operations.push(operation);
            parts.push(operand(self)?);
        }
        if operations.is_empty() {
            return Ok(parts.swap_remove(0));
        }
        Ok(Pattern {
            span: self.since(parts[0].span),
            kind: PatternKind::Arithmetic(parts, operations),
        })
    }

    pub(super) fn primary(&mut self) -> Parsed<Pattern<'t>> {
        let start = self.here();
        let kind = if self.starts_operand(0) && self.eat('-') {
            PatternKind::Apply(Function::Negate, vec![self.nested(Self::primary)?])
        } else if self.eat('(') {
            let mode = if self.mode == Mode::Regex { Mode::RegexInParentheses } else { self.mode };
            let inner = self.in_mode(mode, |parser| parser.nested(Self::regex))?;
            self.expect(')', "join steps with `;`, and the attempts of one step with `&` or `|`")?;
            inner.kind
        } else if self.starts_span() {
            self.span()?
        } else {
            self.named()?
        };
        let mut kind = self.fields(Pattern { kind, span: self.since(start) });
        if self.word_at(0) == Some("as") && self.word_at(1).is_some() {
            let value = Box::new(Pattern { kind, span: self.since(start) });
            self.at += 1;
            kind = PatternKind::Named(value, self.name("a name", "")?);
        }
        if self.is('=') && self.symbol_at(1) != Some('=') {
            return Err(Diagnostic::new(self.here(), "`=` does not compare", "write `==`"));
        } else if self.is('^') {
            let help = "write `bit_xor(a, b)` for numbers, and `(a | b) & !(a & b)` for formulas";
            return Err(Diagnostic::new(self.here(), "`^` is not an operator here", help));
        }
        Ok(Pattern { kind, span: self.since(start) })
    }

    /// A value, with the fields that follow it if any do.
    fn fields(&mut self, value: Pattern<'t>) -> PatternKind<'t> {
        let mut names = Vec::new();
        while let (true, Some(Token::Word(text) | Token::Literal(text))) =
            (self.is('.'), self.peek(1))
        {
            self.at += 1;
            // The end of `write.0.1` is one literal.
            names.extend(text.split_terminator('.').map(|text| Word { text, span: self.here() }));
            self.at += 1;
        }
        if names.is_empty() { value.kind } else { PatternKind::Field(Box::new(value), names) }
    }

    fn named(&mut self) -> Parsed<PatternKind<'t>> {
        let word = self.name_or_number("a formula", FORMULA_FORMS)?;
        Ok(match word.text {
            "both" if self.is('(') => {
                let help = "write `both(action)`";
                self.at += 1;
                let action = self.name("an action", help)?;
                self.expect(')', help)?;
                PatternKind::Both(action)
            }
            "if" if self.starts_operand(0) => self.nested(Self::conditional)?,
            "stable" if self.eat('(') => {
                PatternKind::Apply(Function::Stable, self.operands(word, 1..=1)?)
            }
            "known" if self.eat('(') => {
                PatternKind::Apply(Function::Known, self.operands(word, 1..=1)?)
            }
            "ones" if self.eat('(') => {
                PatternKind::Apply(Function::Ones, self.operands(word, 1..=1)?)
            }
            "prev" if self.eat('(') => {
                PatternKind::Apply(Function::Prev, self.operands(word, 1..=2)?)
            }
            "bit" if self.eat('(') => {
                PatternKind::Apply(Function::Bit, self.operands(word, 2..=2)?)
            }
            "bits" if self.eat('(') => self.nested(Self::bit_range)?,
            "abs" if self.eat('(') => {
                PatternKind::Apply(Function::Call(Operation::Abs), self.operands(word, 1..=1)?)
            }
            "eventually" if self.word_at(0).is_some_and(|next| split_norm(next).is_some()) => {
                return Err(no_function(word));
            }
            name if self.eat('(') => {
                let operation = PAIRWISE.into_iter().find(|operation| operation.sign() == name);
                let function = Function::Call(operation.ok_or_else(|| no_function(word))?);
                PatternKind::Apply(function, self.operands(word, 2..=2)?)
            }
            _ if self.eat_pair(':', ':') => {
                PatternKind::Variant(word, self.name("a variant", "write `Type::Variant`")?)
            }
            _ if self.is('.') && self.word_at(1).is_some() && self.symbol_at(2) == Some('(') => {
                self.query(word)?
            }
            _ => PatternKind::Name(word),
        })
    }

    /// What follows the `(` of a function.
    fn operands(
        &mut self,
        function: Word<'t>,
        counts: std::ops::RangeInclusive<usize>,
    ) -> Parsed<Vec<Pattern<'t>>> {
        let help = "the functions are `stable(e)`, `prev(e)`, `prev(e, n)`, `ones(t)`, `abs(t)`, `bit(t, i)`, `bits(t, low..high)`, five of two terms such as `min(a, b)`, and for a queue `len()`, `front()` and `contains(t)`";
        let operands = if self.eat(')') {
            Vec::new()
        } else {
            self.nested(|parser| parser.items(')', help, Self::expression))?
        };
        if counts.contains(&operands.len()) {
            return Ok(operands);
        }
        let message = format!("`{}` has the wrong number of arguments", function.text);
        Err(Diagnostic::new(self.since(function.span), message, help))
    }

    fn query(&mut self, queue: Word<'t>) -> Parsed<PatternKind<'t>> {
        let help = "ask a queue `len()`, `front()` or `contains(t)`; its updates stand in an `on`";
        self.at += 1;
        let (query, count) = match self.word_at(0) {
            Some("len") => (Query::Len, 0),
            Some("front") => (Query::Front, 0),
            Some("contains") => (Query::Contains, 1),
            _ => return Err(self.expected("`len`, `front` or `contains`", help)),
        };
        let method = self.name("a question", help)?;
        self.expect('(', help)?;
        Ok(PatternKind::Query(queue, query, self.operands(method, count..=count)?))
    }

    /// What follows `bits(`.
    fn bit_range(&mut self) -> Parsed<PatternKind<'t>> {
        const HELP: &str = "write `bits(t, low..high)`, which leaves `high` out";
        let value = self.expression()?;
        self.expect(',', HELP)?;
        let low = self.expression()?;
        if !self.eat_pair('.', '.') {
            return Err(self.expected("`..`", HELP));
        }
        let high = self.expression()?;
        self.expect(')', HELP)?;
        Ok(PatternKind::Apply(Function::Call(Operation::Bits), vec![value, low, high]))
    }

    fn conditional(&mut self) -> Parsed<PatternKind<'t>> {
        const HELP: &str = "write `if formula { term } else { term }`";
        let mut parts = vec![self.expression()?];
        for is_first in [true, false] {
            if !is_first && !self.eat_word("else") {
                return Err(self.expected("`else`", HELP));
            } else if !is_first && self.word_at(0) == Some("if") {
                let start = self.here();
                self.at += 1;
                let kind = self.nested(Self::conditional)?;
                parts.push(Pattern { kind, span: self.since(start) });
                break;
            }
            self.expect('{', HELP)?;
            parts.push(self.expression()?);
            self.expect('}', HELP)?;
        }
        Ok(PatternKind::Apply(Function::If, parts))
    }
}

fn no_function(word: Word<'_>) -> Diagnostic {
    let (message, help) = match word.text {
        text if split_norm(text).is_some() => (
            "a norm cannot stand in a formula".into(),
            "close the regex with `>` before it, or write an attempt such as `lift_0`",
        ),
        "eventually" | "always" => (
            format!("`{}` cannot stand in a formula, which is about one step", word.text),
            "put it outside the norm, as in `always(<a> eventually must_p(b))`",
        ),
        text => (
            format!("there is no function `{text}`"),
            "the functions are `both`, `stable`, `prev`, `known`, `ones`, `bit`, `bits`, `bit_and`, `bit_or`, `bit_xor`, `min`, `max` and `abs`",
        ),
    };
    Diagnostic::new(word.span, message, help)
}
