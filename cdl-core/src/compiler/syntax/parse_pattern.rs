//! The grammar of regexes and formulas.

use super::Token;
use super::ast::{Pattern, PatternKind, Word, split_norm};
use super::cursor::{Parsed, Parser};
use crate::compiler::diagnostic::Diagnostic;

type Build<'t> = fn(Vec<Pattern<'t>>) -> PatternKind<'t>;

const FORMULA_FORMS: &str =
    "a formula starts with an attempt such as `lift_0`, `both(lift)`, `!`, `true`, `false` or `(`";
const COUNT_FORMS: &str = "a repetition is `{n}` or `{n,m}`; for n or more, write `r{n} ; r*`";

impl<'t> Parser<'t, '_> {
    pub(super) fn regex(&mut self) -> Parsed<Pattern<'t>> {
        self.chain(Self::concatenation, |parser| parser.eat('+'), PatternKind::Choice)
    }

    fn concatenation(&mut self) -> Parsed<Pattern<'t>> {
        self.chain(Self::repetition, |parser| parser.eat(';'), PatternKind::Concatenation)
    }

    fn repetition(&mut self) -> Parsed<Pattern<'t>> {
        let mut pattern = self.implication()?;
        // Postfix operators wrap what came before, so they add to its deepest level.
        let depth = self.depth;
        let repeated = loop {
            let (min, max) = match self.bounds() {
                Ok(Some(bounds)) => bounds,
                Ok(None) => break Ok(pattern),
                Err(error) => break Err(error),
            };
            let span = self.since(pattern.span);
            self.depth = depth + repetition_depth(&pattern);
            if let Err(error) = self.descend() {
                break Err(Diagnostic { span: min.span, ..error });
            }
            pattern =
                Pattern { kind: PatternKind::Repeat { body: Box::new(pattern), min, max }, span };
        };
        self.depth = depth;
        repeated
    }

    /// The least and greatest count of a postfix operator, if one comes next.
    fn bounds(&mut self) -> Parsed<Option<(Word<'t>, Option<Word<'t>>)>> {
        let span = self.here();
        let number = |text| Word { text, span };
        let operand_follows =
            matches!(self.peek(1), Some(Token::Word(_) | Token::Symbol('!' | '(')));
        Ok(if !operand_follows && self.eat('+') {
            Some((number("1"), None))
        } else if self.eat('*') {
            Some((number("0"), None))
        } else if self.eat('?') {
            Some((number("0"), Some(number("1"))))
        } else if self.eat('{') {
            let min = self.name_or_number("a count", COUNT_FORMS)?;
            let max =
                if self.eat(',') { self.name_or_number("a count", COUNT_FORMS)? } else { min };
            self.expect('}', COUNT_FORMS)?;
            Some((min, Some(max)))
        } else {
            None
        })
    }

    fn implication(&mut self) -> Parsed<Pattern<'t>> {
        self.chain(Self::disjunction, |parser| parser.eat_pair('-', '>'), PatternKind::Implies)
    }

    fn disjunction(&mut self) -> Parsed<Pattern<'t>> {
        self.chain(Self::all_of, |parser| parser.eat_single('|', "write `|`"), PatternKind::Or)
    }

    fn all_of(&mut self) -> Parsed<Pattern<'t>> {
        self.chain(Self::atom, |parser| parser.eat_single('&', "write `&`"), PatternKind::And)
    }

    fn chain(
        &mut self,
        operand: fn(&mut Self) -> Parsed<Pattern<'t>>,
        operator: fn(&mut Self) -> bool,
        build: Build<'t>,
    ) -> Parsed<Pattern<'t>> {
        let first = operand(self)?;
        if !operator(self) {
            return Ok(first);
        }
        let mut parts = vec![first, operand(self)?];
        while operator(self) {
            parts.push(operand(self)?);
        }
        let pattern = Pattern { span: self.since(parts[0].span), kind: build(parts) };
        if pattern.is_formula() {
            for part in pattern.children() {
                self.require_formula(part, "`&`, `|` or `->`")?;
            }
        }
        Ok(pattern)
    }

    fn atom(&mut self) -> Parsed<Pattern<'t>> {
        let start = self.here();
        let kind = if self.eat('!') {
            let operand = self.nested(Self::atom)?;
            self.require_formula(&operand, "`!`")?;
            PatternKind::Not(Box::new(operand))
        } else if self.eat('(') {
            let inner = self.nested(Self::regex)?;
            self.expect(')', "join steps with `;`, and the attempts of one step with `&` or `|`")?;
            inner.kind
        } else {
            self.named_atom()?
        };
        Ok(Pattern { kind, span: self.since(start) })
    }

    fn named_atom(&mut self) -> Parsed<PatternKind<'t>> {
        let word = self.name("a formula", FORMULA_FORMS)?;
        Ok(match word.text {
            "true" | "false" => PatternKind::Constant(word.text == "true"),
            "both" => {
                let help = "write `both(action)`";
                self.expect('(', help)?;
                let action = self.name("an action", help)?;
                self.expect(')', help)?;
                PatternKind::Both(action)
            }
            text if split_norm(text).is_some() && self.is('(') => {
                let help =
                    "close the regex with `>` before it, or write an attempt such as `lift_0`";
                return Err(Diagnostic::new(word.span, "a norm cannot stand in a formula", help));
            }
            _ => PatternKind::Attempt(word),
        })
    }

    pub(super) fn require_formula(&self, pattern: &Pattern<'t>, operator: &str) -> Parsed<()> {
        if pattern.is_formula() {
            return Ok(());
        }
        let message = format!("{operator} takes a formula about one step, but this is a regex");
        let help = "`;`, `+` and repetitions go outside formulas, in a trigger or a guard";
        Err(Diagnostic::new(pattern.span, message, help))
    }
}

/// The most repetitions that lie inside one another.
fn repetition_depth(pattern: &Pattern<'_>) -> usize {
    let inner = pattern.children().iter().map(repetition_depth).max().unwrap_or(0);
    inner + usize::from(matches!(pattern.kind, PatternKind::Repeat { .. }))
}
