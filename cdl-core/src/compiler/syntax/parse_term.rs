//! The grammar of arithmetic, and of the smallest parts of a formula or a term.

use std::ops::RangeInclusive;

use super::Token;
use super::ast::{Function, Pattern, PatternKind, Query, Word, split_norm};
use super::cursor::{Mode, Parsed, Parser};
use super::hints::{self, USE_A_MODEL, USE_LET};
use super::parse_pattern::postfix_depth;
use crate::compiler::diagnostic::Diagnostic;
use crate::tables::Operation;
use crate::values::literal::parse_literal;

const FORMULA_FORMS: &str = "a formula starts with an action such as `lift_0`, another name, a value, a function such as \
     `both(lift)`, `!`, `true`, `false` or `(`";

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
            let help = "put the shift in parentheses, as in `<(x >> 4) == 1>`";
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
            Some(_) => self.refuse("arithmetic is not allowed in a regex", USE_LET),
        }
    }

    pub(super) fn primary(&mut self) -> Parsed<Pattern<'t>> {
        let start = self.here();
        let kind = if self.starts_operand(0) && self.eat('-') {
            PatternKind::Apply(Function::Negate, vec![self.nested(Self::primary)?])
        } else if self.eat('(') {
            let mode = if self.mode == Mode::Regex { Mode::RegexInParentheses } else { self.mode };
            let inner = self.in_mode(mode, |parser| parser.nested(Self::regex))?;
            self.expect(
                ')',
                "separate steps with `;`, and join the actions of one step with `&` or `|`",
            )?;
            self.parenthesised.insert(self.since(start));
            inner.kind
        } else if self.starts_quoted() {
            self.quoted()?
        } else if self.starts_span() {
            self.span()?
        } else {
            self.named()?
        };
        let mut kind = self.selectors(Pattern { kind, span: self.since(start) })?.kind;
        if self.word_at(0) == Some("as") && self.word_at(1).is_some() {
            let value = Box::new(Pattern { kind, span: self.since(start) });
            self.at += 1;
            kind = PatternKind::Named(value, self.name("a name", "")?);
        }
        if self.is('=') && self.symbol_at(1) != Some('=') {
            return self.refuse("`=` is not a comparison", "write `==`");
        } else if self.is('^') {
            let help = "write `bit_xor(a, b)` for numbers, and `(a | b) & !(a & b)` for formulas";
            return self.refuse("`^` is not an operator here", help);
        }
        Ok(Pattern { kind, span: self.since(start) })
    }

    /// Whether the next token is a string, byte or character literal.
    pub(super) fn starts_quoted(&self) -> bool {
        matches!(self.peek(0), Some(Token::Literal(text)) if text.contains(['"', '\'']))
    }

    fn quoted(&mut self) -> Parsed<PatternKind<'t>> {
        let Some(Token::Literal(text)) = self.peek(0) else { return self.named() };
        let word = Word { text, span: self.here() };
        let bytes = match parse_literal(text) {
            Ok(bytes) => bytes,
            Err(_) if text.starts_with('\'') => {
                let help = "write `\"x\"` for text, or `b'x'` for the number of a byte";
                return self.refuse("a contract cannot contain a `char`", help);
            }
            Err(problem) => return self.refuse("this literal is not valid", problem),
        };
        self.at += 1;
        Ok(if word.is_number() {
            PatternKind::Name(word)
        } else {
            PatternKind::Bytes(word, bytes.into())
        })
    }

    /// Whether `.name(` comes next.
    fn starts_method(&self) -> bool {
        self.is('.') && self.word_at(1).is_some() && self.symbol_at(2) == Some('(')
    }

    /// Parses the fields, indices and method calls that follow a value.
    fn selectors(&mut self, mut value: Pattern<'t>) -> Parsed<Pattern<'t>> {
        loop {
            let (start, names) = (value.span, self.field_names());
            if !names.is_empty() {
                value = Pattern {
                    kind: PatternKind::Field(Box::new(value), names),
                    span: self.since(start),
                };
            }
            let kind = if self.starts_method() {
                self.query(value)?
            } else if self.is('[') {
                let help = "write `a[i]` for an element of an array, or `m[k]` for a map";
                let index = self.nested(|parser| parser.enclosed('[', ']', help))?;
                PatternKind::Index(Box::new([value, index]))
            } else {
                return Ok(value);
            };
            value = Pattern { kind, span: self.since(start) };
            if let Some(outer_levels) = postfix_depth(&value).checked_sub(1) {
                let depth = self.depth;
                self.depth += outer_levels;
                let within_limit = self.descend();
                self.depth = depth;
                within_limit?;
            }
        }
    }

    /// Parses `.a.b`. A name may be in quotes, which are then part of the name.
    fn field_names(&mut self) -> Vec<Word<'t>> {
        let mut names = Vec::new();
        while let Some(Token::Word(text) | Token::Literal(text)) = self.peek(1)
            && self.is('.')
            && !self.starts_method()
            && (text.starts_with('"') || !text.contains(['"', '\'']))
        {
            self.at += 1;
            // The end of `write.0.1` is one literal.
            names.extend(text.split_terminator('.').map(|text| Word { text, span: self.here() }));
            self.at += 1;
        }
        names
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
                let name = self.name("a variant", "write `Type::Variant`")?;
                if self.is('(') || self.is_pair(':', ':') {
                    let message =
                        format!("`{}::{}` is not a variant without fields", word.text, name.text);
                    let help = format!("write a variant as `Type::Variant`. {USE_A_MODEL}");
                    return Err(Diagnostic::new(self.since(word.span), message, help));
                }
                PatternKind::Variant(word, name)
            }
            _ if self.is_pair('!', '(') => return Err(no_function(word)),
            _ => PatternKind::Name(word),
        })
    }

    /// Parses the arguments of a function, after its `(`.
    fn operands(
        &mut self,
        function: Word<'t>,
        counts: RangeInclusive<usize>,
    ) -> Parsed<Vec<Pattern<'t>>> {
        let help = "the forms are `stable(e)`, `prev(e)`, `prev(e, n)`, `known(a)`, `ones(t)`, \
            `abs(t)`, `bit(t, i)`, `bits(t, low..high)`, `min(a, b)`, `max(a, b)`, `bit_and(a, \
            b)`, `bit_or(a, b)`, `bit_xor(a, b)`, `q.len()`, `q.front()` and `q.contains(t)`";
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

    /// Parses `.name(arguments)`, after its `receiver`.
    fn query(&mut self, receiver: Pattern<'t>) -> Parsed<PatternKind<'t>> {
        self.at += 1;
        let method = self.name("a method", "")?;
        let Some(query) = Query::ALL.into_iter().find(|query| query.name() == method.text) else {
            let message = format!("there is no method `{}` in a formula", method.text);
            return Err(Diagnostic::new(method.span, message, hints::unknown_method(method.text)));
        };
        self.at += 1;
        let count = usize::from(query == Query::Contains);
        let mut parts = self.operands(method, count..=count)?;
        parts.insert(0, receiver);
        Ok(PatternKind::Query(query, parts))
    }

    /// Parses `t, low..high)`, after `bits(`.
    fn bit_range(&mut self) -> Parsed<PatternKind<'t>> {
        const HELP: &str = "write `bits(t, low..high)`. The range does not include bit `high`";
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
            "`must`, `O`, `F` and `P` are not allowed inside a formula".to_owned(),
            "if a regex is open, close it with `>` first. To test whether a party does an \
             action, name the action, as in `lift_0`",
        ),
        "eventually" | "always" => (
            format!(
                "`{}` is not allowed inside a formula, because a formula is about one step",
                word.text
            ),
            "move it outside the `must`, as in `always(<a> eventually must_p(b))`",
        ),
        text => {
            let functions = "the functions are `both`, `stable`, `prev`, `known`, `ones`, `bit`, \
                `bits`, `bit_and`, `bit_or`, `bit_xor`, `min`, `max` and `abs`";
            let help = match text {
                "len" => "write `t.len()`".into(),
                "matches" => hints::IN_FORM.into(),
                _ => hints::rust_option(text)
                    .map_or(format!("{functions}. {USE_A_MODEL}"), str::to_owned),
            };
            return Diagnostic::new(word.span, format!("there is no function `{text}`"), help);
        }
    };
    Diagnostic::new(word.span, message, help)
}
