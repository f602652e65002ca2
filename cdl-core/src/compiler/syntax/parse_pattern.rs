//! The grammar of regexes and formulas.

use super::ast::{Bounds, Connective, Function, Pattern, PatternKind, RangeEnd};
use super::cursor::{Mode, Parsed, Parser};
use super::hints::{IN_FORM, REGEX_PLACE, USE_LET};
use crate::compiler::diagnostic::Diagnostic;
use crate::tables::Operation;

const COUNT_FORMS: &str =
    "write a repetition as `r{n}` or `r{n,m}`. For n or more, write `r{n} ; r*`";

impl<'t> Parser<'t, '_> {
    pub(super) fn regex(&mut self) -> Parsed<Pattern<'t>> {
        self.chain(Self::concatenation, |parser| parser.eat('+'), PatternKind::Choice)
    }

    fn concatenation(&mut self) -> Parsed<Pattern<'t>> {
        self.chain(Self::repetition, |parser| parser.eat(';'), PatternKind::Concatenation)
    }

    fn repetition(&mut self) -> Parsed<Pattern<'t>> {
        let mut pattern = self.equivalence()?;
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
            self.depth = depth + postfix_depth(&pattern);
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
        let pattern = self.in_mode(Mode::Expression, Self::equivalence)?;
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

    fn equivalence(&mut self) -> Parsed<Pattern<'t>> {
        let left = self.implication()?;
        if !self.is_equivalence() {
            return Ok(left);
        } else if self.mode == Mode::Regex {
            return self.refuse("`<->` needs parentheses in a regex", "write `<(a <-> b)>`");
        }
        self.at += 3;
        let parts = vec![left, self.implication()?];
        if self.is_equivalence() {
            return self.refuse("`<->` cannot be chained", "write `(a <-> b) & (b <-> c)`");
        }
        parts.iter().try_for_each(|part| self.require_formula(part, "`<->`"))?;
        let span = self.since(parts[0].span);
        Ok(Pattern { kind: PatternKind::Connective(Connective::Equivalent, parts), span })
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
        let start = left.span;
        let kind = if self.eat_word("in") {
            self.membership(left)?
        } else if let Some(function) = self.comparator() {
            PatternKind::Apply(function, vec![left, self.shifted()?])
        } else {
            return Ok(left);
        };
        let pattern = Pattern { kind, span: self.since(start) };
        let meets_choice = follows_choice || (self.is('+') && self.starts_operand(1));
        if in_regex && (meets_choice || !pattern.children().iter().all(Pattern::is_formula)) {
            let message =
                "a `+` or `*` next to this comparison is a regex operator, and not arithmetic";
            return Err(Diagnostic::new(pattern.span, message, USE_LET));
        } else if self.eat_word("in") || self.comparator().is_some() {
            let help = "write `a < b & b < c`";
            return Err(Diagnostic::new(self.since(start), "comparisons cannot be chained", help));
        }
        Ok(pattern)
    }

    /// Parses the list in `term in [items]`.
    fn membership(&mut self, term: Pattern<'t>) -> Parsed<PatternKind<'t>> {
        let start = self.here();
        if self.eat_pair('[', ']') {
            let help = "list at least one value, or write `false`";
            return Err(Diagnostic::new(self.since(start), "this list is empty", help));
        }
        self.expect('[', &format!("{IN_FORM}. For a queue or a map, write `q.contains(t)`"))?;
        let mut parts = vec![term];
        while parts.len() == 1 || (self.eat(',') && !self.is(']')) {
            parts.push(self.in_mode(Mode::Expression, |parser| parser.nested(Self::list_item))?);
        }
        self.expect(']', IN_FORM)?;
        Ok(PatternKind::In(parts))
    }

    fn list_item(&mut self) -> Parsed<Pattern<'t>> {
        let bound =
            |parser: &mut Self| match parser.starts_operand(0) {
                true => parser.shifted(),
                false => Err(parser
                    .expected("a value", format!("{IN_FORM}. A range needs both of its ends"))),
            };
        let first = bound(self)?;
        if !self.eat_pair('.', '.') {
            return Ok(first);
        }
        let end = if self.eat('=') { RangeEnd::Included } else { RangeEnd::Excluded };
        let ends = Box::new([first, bound(self)?]);
        Ok(Pattern { span: self.since(ends[0].span), kind: PatternKind::Range(ends, end) })
    }

    fn comparator(&mut self) -> Option<Function> {
        let (operation, len) = match (self.symbol_at(0)?, self.symbol_at(1) == Some('=')) {
            ('!', true) => (None, 2),
            ('=', true) => (Some(Operation::Equal), 2),
            ('<', true) => (Some(Operation::AtMost), 2),
            ('>', true) => (Some(Operation::AtLeast), 2),
            ('<', false) if !self.is_equivalence() => (Some(Operation::Less), 1),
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
        Err(Diagnostic::new(pattern.span, message, REGEX_PLACE))
    }
}

/// The greatest number of postfix operators that are nested inside one another. They wrap what was
/// parsed before them, so the parser's own depth does not count them.
pub(super) fn postfix_depth(pattern: &Pattern<'_>) -> usize {
    let inner = pattern.children().iter().map(postfix_depth).max().unwrap_or(0);
    let wraps = match &pattern.kind {
        PatternKind::Query(_, parts) => parts[0].word().is_none(),
        kind => matches!(kind, PatternKind::Repeat(..) | PatternKind::Index(_)),
    };
    inner + usize::from(wraps)
}
