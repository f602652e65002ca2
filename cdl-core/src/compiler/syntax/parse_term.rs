//! The grammar of arithmetic, and of the smallest parts of a formula or a term.

use std::ops::RangeInclusive;

use super::Token;
use super::ast::{Function, Pattern, PatternKind, Query, Word, split_norm};
use super::cursor::{Mode, Parsed, Parser};
use super::hints::USE_LET;
use crate::compiler::diagnostic::Diagnostic;
use crate::tables::Operation;

const FORMULA_FORMS: &str =
    "a formula starts with an attempt such as `lift_0`, `both(lift)`, `!`, `true`, `false` or `(`";

const SUM_SIGNS: [(char, Operation); 2] = [('+', Operation::Add), ('-', Operation::Subtract)];
const PRODUCT_SIGNS: [(char, Operation); 3] =
    [('*', Operation::Multiply), ('/', Operation::Divide), ('%', Operation::Remainder)];

/// The function with this name, and how many arguments it takes.
fn function_named(name: &str) -> Option<(Function, RangeInclusive<usize>)> {
    use Operation::{Abs, BitAnd, BitOr, BitXor, Max, Min};
    Some(match name {
        "stable" => (Function::Stable, 1..=1),
        "known" => (Function::Known, 1..=1),
        "ones" => (Function::Ones, 1..=1),
        "prev" => (Function::Prev, 1..=2),
        "bit" => (Function::Bit, 2..=2),
        "abs" => (Function::Call(Abs), 1..=1),
        _ => {
            let mut binary = [BitAnd, BitOr, BitXor, Min, Max].into_iter();
            (Function::Call(binary.find(|operation| operation.sign() == name)?), 2..=2)
        }
    })
}

impl<'t> Parser<'t, '_> {
    pub(super) fn shifted(&mut self) -> Parsed<Pattern<'t>> {
        self.arithmetic(Self::sum, Self::shift_operator)
    }

    pub(super) fn sum(&mut self) -> Parsed<Pattern<'t>> {
        self.arithmetic(Self::product, |parser| parser.operator(&SUM_SIGNS))
    }

    fn product(&mut self) -> Parsed<Pattern<'t>> {
        self.arithmetic(Self::primary, |parser| parser.operator(&PRODUCT_SIGNS))
    }

    /// One or more operands, with operators of one precedence between them.
    fn arithmetic(
        &mut self,
        operand: fn(&mut Self) -> Parsed<Pattern<'t>>,
        operator: fn(&mut Self) -> Parsed<Option<Operation>>,
    ) -> Parsed<Pattern<'t>> {
        let (mut parts, mut operations) = (vec![operand(self)?], Vec::new());
        while let Some(operation) = operator(self)? {
            operations.push(operation);
            parts.push(operand(self)?);
        }
        if operations.is_empty() {
            return Ok(parts.swap_remove(0));
        }
        let span = self.since(parts[0].span);
        Ok(Pattern { kind: PatternKind::Arithmetic(parts, operations), span })
    }

    /// Takes a `<<` or a `>>`, if one comes next.
    fn shift_operator(&mut self) -> Parsed<Option<Operation>> {
        let (is_left, is_right) = (self.is_pair('<', '<'), self.is_pair('>', '>'));
        if self.mode != Mode::Regex && (is_left || is_right) {
            self.at += 2;
            return Ok(Some(if is_left { Operation::ShiftLeft } else { Operation::ShiftRight }));
        } else if is_left || (is_right && self.starts_operand(2)) {
            let help = "put it in parentheses, as in `<(x >> 4) == 1>`";
            return self.refuse("a shift in a regex needs parentheses", help);
        }
        Ok(None)
    }

    /// Takes one of `signs`, if it comes next and has an operand. In a regex, `+` is left as a choice.
    fn operator(&mut self, signs: &[(char, Operation)]) -> Parsed<Option<Operation>> {
        match signs.iter().find(|sign| self.is(sign.0) && self.starts_operand(1)) {
            Some(&(_, operation)) if self.mode == Mode::Expression => {
                self.at += 1;
                Ok(Some(operation))
            }
            None | Some(('+', _)) => Ok(None),
            Some(_) => self.refuse("arithmetic cannot stand in a regex", USE_LET),
        }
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
            return self.refuse("`=` does not compare", "write `==`");
        } else if self.is('^') {
            let help = "write `bit_xor(a, b)` for numbers, and `(a | b) & !(a & b)` for formulas";
            return self.refuse("`^` is not an operator here", help);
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
            "bits" if self.eat('(') => self.nested(Self::bit_range)?,
            "eventually" if self.word_at(0).is_some_and(|next| split_norm(next).is_some()) => {
                return Err(no_function(word));
            }
            name if self.eat('(') => {
                let (function, counts) = function_named(name).ok_or_else(|| no_function(word))?;
                PatternKind::Apply(function, self.operands(word, counts)?)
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

    /// Parses the arguments of a function, after its `(`.
    fn operands(
        &mut self,
        function: Word<'t>,
        counts: RangeInclusive<usize>,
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

    /// Parses `t, low..high)`, after `bits(`.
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
        let (condition, then) = (self.expression()?, self.enclosed('{', '}', HELP)?);
        if !self.eat_word("else") {
            return Err(self.expected("`else`", HELP));
        }
        let start = self.here();
        let otherwise = if self.eat_word("if") {
            Pattern { kind: self.nested(Self::conditional)?, span: self.since(start) }
        } else {
            self.enclosed('{', '}', HELP)?
        };
        Ok(PatternKind::Apply(Function::If, vec![condition, then, otherwise]))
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
