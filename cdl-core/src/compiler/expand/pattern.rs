//! Lowers formulas to conditions, and regexes to terms.

use super::{Expander, Lowered, out_of_work};
use crate::compiler::automaton::{Regex, TermId};
use crate::compiler::diagnostic::too_much_work;
use crate::compiler::syntax::ast::{Pattern, PatternKind, Word};
use crate::diagram::{Diagram, Exhausted};
use crate::party::Party;

impl<'s> Expander<'s, '_> {
    /// The action and party of `action_party`, unless it is misspelt.
    fn attempt_in(&mut self, word: Word<'s>) -> Lowered<Option<(u32, Party)>> {
        let is_party = |text: &str| {
            matches!(text, "0" | "1")
                || self.output.parties.contains(&text)
                || self.scope.arguments.contains_key(text)
        };
        let Some((action, party)) = word.split_attempt(is_party) else { return Ok(None) };
        Ok(Some((self.action(action)?, self.party(party))))
    }

    pub(super) fn formula(&mut self, formula: &'s Pattern<'s>) -> Lowered<Diagram> {
        let mut unresolved = false;
        let condition = self.condition(formula, &mut unresolved)?;
        // What a misspelt formula means is unknown, so it must cause no further error.
        Ok(if unresolved { Diagram::TRUE } else { condition })
    }

    fn condition(&mut self, formula: &'s Pattern<'s>, unresolved: &mut bool) -> Lowered<Diagram> {
        self.grow(1, formula.span)?;
        let mut parts = Vec::new();
        for child in formula.children() {
            parts.push(self.condition(child, unresolved)?);
        }
        match formula.kind {
            PatternKind::Constant(value) => return Ok(Diagram::truth(value)),
            PatternKind::Attempt(word) => match self.attempt_in(word)? {
                Some((action, party)) => return Ok(self.attempt(action, party)),
                None => *unresolved = true,
            },
            PatternKind::Both(action) => {
                let action = self.action(action)?;
                parts = vec![self.attempt(action, Party::P0), self.attempt(action, Party::P1)];
            }
            _ => {}
        }
        let diagrams = &mut self.output.terms.diagrams;
        match formula.kind {
            PatternKind::Not(_) => diagrams.not(parts[0]),
            PatternKind::Or(_) => diagrams.any(parts),
            PatternKind::Implies(_) => {
                let conclusion = parts.pop().unwrap_or(Diagram::TRUE);
                let premises = diagrams.all(parts);
                premises.and_then(|premises| diagrams.choose(premises, conclusion, Diagram::TRUE))
            }
            _ => diagrams.all(parts),
        }
        .map_err(out_of_work(formula.span))
    }

    /// Writes a formula with its parameters replaced, in brackets if it binds below `context`.
    pub(super) fn write_formula(
        &mut self,
        formula: &'s Pattern<'s>,
        context: u8,
        text: &mut String,
    ) -> Lowered<()> {
        let (strength, operator) = match formula.kind {
            PatternKind::Implies(_) => (1, " -> "),
            PatternKind::Or(_) => (2, " | "),
            PatternKind::And(_) => (3, " & "),
            _ => (4, ""),
        };
        let (open, close) = if strength <= context { ("(", ")") } else { ("", "") };
        *text += open;
        match formula.kind {
            PatternKind::Constant(value) => *text += &value.to_string(),
            PatternKind::Both(action) => *text += &format!("both({{{}}})", self.action(action)?),
            PatternKind::Not(_) => *text += "!",
            PatternKind::Attempt(word) => {
                if let Some((action, party)) = self.attempt_in(word)? {
                    *text += &format!("{{{action}}}_{}", self.party_name(party));
                }
            }
            _ => {}
        }
        for (index, child) in formula.children().iter().enumerate() {
            *text += if index == 0 { "" } else { operator };
            self.write_formula(child, strength.min(3), text)?;
        }
        *text += close;
        Ok(())
    }

    pub(super) fn regex(&mut self, pattern: &'s Pattern<'s>) -> Lowered<TermId> {
        let regex = self.language(pattern)?;
        if regex.is_nullable() {
            let help = "it must take at least one step: write `+` for `*`, or add a step, \
                        as in `!a_0* ; a_0`";
            self.errors.add(pattern.span, "this regex matches zero steps", help);
            return Ok(TermId::TOP);
        }
        let start = self.output.terms.add_regex(&regex, pattern.span);
        start.map_err(|Exhausted| too_much_work(pattern.span, "this regex"))
    }

    fn language(&mut self, pattern: &'s Pattern<'s>) -> Lowered<Regex> {
        if pattern.is_formula() {
            return Ok(Regex::step(self.formula(pattern)?));
        }
        let size_before = self.size;
        self.grow(1, pattern.span)?;
        let mut parts = Vec::new();
        for child in pattern.children() {
            parts.push(self.language(child)?);
        }
        let PatternKind::Repeat { min, max, .. } = pattern.kind else {
            let is_choice = matches!(pattern.kind, PatternKind::Choice(_));
            return Ok(if is_choice { Regex::choice(parts) } else { Regex::concatenation(parts) });
        };
        let (min, max) = (self.count(min), max.map(|max| self.count(max)));
        let body = parts.swap_remove(0);
        if let Some(max) = max.filter(|&max| max < min) {
            let message = format!("this repeats at least {min} times, but at most {max}");
            self.errors.add(pattern.span, message, "write the smaller count first");
            return Ok(body);
        }
        let further_copies = max.unwrap_or(min).saturating_sub(1);
        self.grow((self.size - size_before - 1).saturating_mul(further_copies), pattern.span)?;
        Ok(Regex::repeat(body, min, max))
    }

    fn count(&self, word: Word<'s>) -> usize {
        let word = self.resolve(word);
        if word.is_number() { word.text.parse().unwrap_or(usize::MAX) } else { 1 }
    }
}
