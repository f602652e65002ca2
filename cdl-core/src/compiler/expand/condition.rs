//! Turns a formula into a condition on facts. A part that depends on values becomes an unknown.

use super::frames::FrameId;
use super::lower::{Sort, too_deep};
use super::{Expander, Expression, Lowered, out_of_work};
use crate::compiler::syntax::ast::Pattern;
use crate::compiler::{Diagnostic, Span, limits};
use crate::diagram::Diagram;
use crate::tables::facts::Fact;

impl<'s> Expander<'s> {
    pub(super) fn formula(
        &mut self,
        pattern: &'s Pattern<'s>,
        frame: FrameId,
    ) -> Lowered<(Diagram, Expression)> {
        let expression = self.lower(pattern, frame, Sort::Formula)?;
        // A formula with an error has no meaning, so it must cause no further error.
        if expression.is_invalid() {
            return Ok((Diagram::TRUE, Expression::Invalid));
        }
        Ok((self.condition(&expression, pattern.span)?, expression))
    }

    /// Lowers a formula that a norm waits for, and reports an error if it can never be true.
    pub(super) fn possible_formula(
        &mut self,
        pattern: &'s Pattern<'s>,
        frame: FrameId,
        help: &str,
    ) -> Lowered<(Diagram, Expression)> {
        let formula = self.formula(pattern, frame)?;
        if !formula.0.is_possible() {
            self.errors.add(pattern.span, "this formula can never be true", help);
        }
        Ok(formula)
    }

    pub(super) fn text_of(&mut self, pattern: &'s Pattern<'s>, frame: FrameId) -> Lowered<String> {
        let expression = self.lower(pattern, frame, Sort::Either)?;
        Ok(self.output.text(&expression))
    }

    pub(super) fn condition(&mut self, formula: &Expression, span: Span) -> Lowered<Diagram> {
        let mut parts = Vec::new();
        if formula.is_connective() {
            for child in formula.children() {
                parts.push(self.condition(child, span)?);
            }
        }
        let diagrams = &mut self.output.terms.diagrams;
        match *formula {
            Expression::Truth(value) => Ok(Diagram::truth(value)),
            Expression::Attempt(action, party) => Ok(self.attempt(action, party)),
            Expression::Both(action) => {
                parts.extend(self.owners(action).iter().map(|party| self.attempt(action, party)));
                self.output.terms.diagrams.all(parts)
            }
            Expression::Not(_) => diagrams.not(parts[0]),
            Expression::And(_) => diagrams.all(parts),
            Expression::Or(_) => diagrams.any(parts),
            Expression::Implies(_) => {
                let conclusion = parts.pop().unwrap_or(Diagram::TRUE);
                let premises = diagrams.all(parts);
                premises.and_then(|premises| diagrams.choose(premises, conclusion, Diagram::TRUE))
            }
            _ => return self.unknown(formula, span),
        }
        .map_err(out_of_work(span))
    }

    /// The diagram variable for a formula that the monitor evaluates. Equal formulas share one.
    pub(super) fn unknown(&mut self, formula: &Expression, span: Span) -> Lowered<Diagram> {
        let (terms, unknowns) = (&mut self.output.terms, &mut self.output.unknowns);
        if let Some(&variable) = self.unknown_variables.get(formula) {
            self.output.unknown_uses.push(terms.facts[variable as usize].unknown_index());
            return Ok(terms.diagrams.variable(variable));
        } else if unknowns.len() == limits::UNKNOWNS {
            let what = "different comparisons";
            let help = "each `stable`, `prev`, `contains` and item after `in` counts as a \
                comparison too. To make a whole formula `f` count as one, write `(if f { 1 } \
                else { 0 }) == 1`";
            return Err(Diagnostic::over_limit(span, limits::UNKNOWNS, what, help));
        } else if formula.depth() > limits::EVALUATION_DEPTH {
            return Err(too_deep(span, limits::EVALUATION_DEPTH));
        }
        let variable = terms.facts.len() as u32;
        terms.facts.push(Fact::unknown(unknowns.len()));
        self.output.unknown_uses.push(unknowns.len());
        unknowns.push(formula.clone());
        self.unknown_variables.insert(formula.clone(), variable);
        let spelling = self.spelling_of(formula);
        self.output.spellings.push(spelling);
        Ok(self.output.terms.diagrams.variable(variable))
    }
}
