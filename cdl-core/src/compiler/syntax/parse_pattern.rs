//! The grammar of regexes and formulas.

use super::ast::{Bounds, Connective, Function, Pattern, PatternKind};
use super::cursor::{Mode, Parsed, Parser};
use super::hints::USE_LET;
use crate::compiler::diagnostic::Diagnostic;
use crate::tables::Operation;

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
            let sign = self.here();
            let bounds = match self.bounds() {
                Ok(Some(bounds)) => Box::new(bounds),
                Ok(None) => break Ok(pattern),
                Err(error) => break Err(error),
            };
            let span = self.since(pattern.span);
            self.depth = depth + repetition_depth(&pattern);
            if let Err(error) = self.descend() {
                break Err(Diagnostic { span: sign, ..error });
            }
            pattern = Pattern { kind: PatternKind::Repeat(Box::new(pattern), bounds), span };
        };
        self.depth = depth;
        repeated
    }

    /// The counts of a postfix operator, if one comes next.
    fn bounds(&mut self) -> Parsed<Option<Bounds<'t>>> {
        Ok(Some(if !self.starts_operand(1) && self.eat('+') {
            Bounds::Sign(1, None)
        } else if self.eat('*') {
            Bounds::Sign(0, None)
        } else if self.eat('?') {
            Bounds::Sign(0, Some(1))
        } else if self.eat('{') {
            let min = self.count()?;
            let max = self.eat(',').then(|| self.count()).transpose()?;
            self.expect('}', COUNT_FORMS)?;
            Bounds::Counts(min, max)
        } else {
            return Ok(None);
        }))
    }

    fn count(&mut self) -> Parsed<Pattern<'t>> {
        if !self.starts_operand(0) {
            return Err(self.expected("a count", COUNT_FORMS));
        }
        self.in_mode(Mode::Expression, Self::sum)
    }

    /// A formula or a term, outside any regex.
    pub(super) fn expression(&mut self) -> Parsed<Pattern<'t>> {
        let pattern = self.in_mode(Mode::Expression, Self::implication)?;
        self.require_formula(&pattern, "this place")?;
        Ok(pattern)
    }

    /// An expression between the symbols `opener` and `closer`.
    pub(super) fn enclosed(
        &mut self,
        opener: char,
        closer: char,
        help: &str,
    ) -> Parsed<Pattern<'t>> {
        self.expect(opener, help)?;
        let expression = self.expression()?;
        self.expect(closer, help)?;
        Ok(expression)
    }

    fn implication(&mut self) -> Parsed<Pattern<'t>> {
        let build = |parts| PatternKind::Connective(Connective::Implies, parts);
        self.chain(Self::disjunction, |parser| parser.eat_pair('-', '>'), build)
    }

    fn disjunction(&mut self) -> Parsed<Pattern<'t>> {
        let build = |parts| PatternKind::Connective(Connective::Or, parts);
        self.chain(Self::all_of, |parser| parser.eat_single('|', "write `|`"), build)
    }

    fn all_of(&mut self) -> Parsed<Pattern<'t>> {
        let build = |parts| PatternKind::Connective(Connective::And, parts);
        self.chain(Self::negation, |parser| parser.eat_single('&', "write `&`"), build)
    }

    fn chain(
        &mut self,
        operand: fn(&mut Self) -> Parsed<Pattern<'t>>,
        operator: fn(&mut Self) -> bool,
        build: impl FnOnce(Vec<Pattern<'t>>) -> PatternKind<'t>,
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

    pub(super) fn negation(&mut self) -> Parsed<Pattern<'t>> {
        let start = self.here();
        if !self.eat('!') {
            return self.comparison();
        }
        let operand = self.nested(Self::negation)?;
        self.require_formula(&operand, "`!`")?;
        Ok(Pattern { kind: PatternKind::Not(Box::new(operand)), span: self.since(start) })
    }

    fn comparison(&mut self) -> Parsed<Pattern<'t>> {
        let (in_regex, follows_choice) = (self.mode != Mode::Expression, self.follows('+'));
        let left = self.shifted()?;
        let Some(function) = self.comparator() else { return Ok(left) };
        let right = self.shifted()?;
        let span = left.span.to(right.span);
        let meets_choice = follows_choice || (self.is('+') && self.starts_operand(1));
        if in_regex && (meets_choice || !left.is_formula() || !right.is_formula()) {
            let message = "a `+` or `*` next to this comparison would be no arithmetic";
            return Err(Diagnostic::new(span, message, USE_LET));
        } else if self.comparator().is_some() {
            let help = "write `a < b & b < c`";
            return Err(Diagnostic::new(self.since(span), "comparisons cannot be chained", help));
        }
        Ok(Pattern { kind: PatternKind::Apply(function, vec![left, right]), span })
    }

    fn comparator(&mut self) -> Option<Function> {
        let (operation, len) = match (self.symbol_at(0)?, self.symbol_at(1) == Some('=')) {
            ('!', true) => (None, 2),
            ('=', true) => (Some(Operation::Equal), 2),
            ('<', true) => (Some(Operation::AtMost), 2),
            ('>', true) => (Some(Operation::AtLeast), 2),
            ('<', false) => (Some(Operation::Less), 1),
            ('>', false) if self.mode != Mode::Regex => (Some(Operation::Greater), 1),
            _ => return None,
        };
        self.at += len;
        Some(operation.map_or(Function::Differ, Function::Compare))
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

/// The greatest number of repetitions that are nested inside one another.
fn repetition_depth(pattern: &Pattern<'_>) -> usize {
    let inner = pattern.children().iter().map(repetition_depth).max().unwrap_or(0);
    inner + usize::from(matches!(pattern.kind, PatternKind::Repeat(..)))
}
