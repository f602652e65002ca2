//! Lowers `cover` declarations, which name situations that a check should reach.

use super::frames::FrameId;
use super::{Expander, Expression, Lowered};
use crate::compiler::syntax::ast::LocalKind;
use crate::compiler::{Diagnostic, Span, limits};
use crate::diagram::Diagram;

pub(in crate::compiler) struct WrittenCover<'s> {
    pub name: &'s str,
    /// The formula as reports show it.
    pub text: String,
    /// The steps that reach the cover.
    pub condition: Diagram,
    pub span: Span,
}

impl<'s> Expander<'s> {
    /// Lowers every cover. This comes after the main contract, so that a cover changes neither the
    /// order of the contract's facts nor its tables.
    pub(super) fn covers(&mut self) -> Lowered<()> {
        self.output.rule_unknowns = self.output.unknowns.len();
        // A cover belongs to the whole contract, and not to one of its rules.
        if self.kept_rule().is_some() {
            return Ok(());
        }
        let uses = self.output.unknown_uses.len();
        for local in &self.tree.locals {
            let (LocalKind::Cover(name), span) = (&local.kind, local.span) else { continue };
            if self.output.covers.len() == limits::COVERS {
                let help = "remove some of the covers";
                return Err(Diagnostic::over_limit(name.span, limits::COVERS, "covers", help));
            }
            let help =
                "no check could ever reach this cover: fix the formula, or remove the `cover`";
            let (condition, formula) =
                self.possible_formula(&local.value, FrameId::GLOBAL, help)?;
            // The past is recorded in every step, where an overflow would violate the contract.
            let may_overflow = |part: &Expression| {
                matches!(part, Expression::Prev(..) | Expression::Stable(_))
                    && part.bits(&self.output.bound).is_none()
            };
            if formula.has_part(&may_overflow) {
                let message = "in a `cover`, arithmetic that may overflow is not allowed inside \
                    `prev` or `stable`";
                let help = "move the arithmetic outside, as in `prev(n) + 1`";
                self.errors.add(local.value.span, message, help);
            }
            let text = self.written(&local.value, FrameId::GLOBAL);
            self.output.covers.push(WrittenCover { name: name.text, text, condition, span });
        }
        self.output.unknown_uses.truncate(uses);
        Ok(())
    }
}
