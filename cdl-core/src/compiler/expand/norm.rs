//! Lowers norms, and the durations that follow them.

use super::frames::FrameId;
use super::{Context, Expander, Expression, Lowered, NormText, WrittenNorm, out_of_work};
use crate::compiler::automaton::{Blames, NO_BLAME, Term, TermId};
use crate::compiler::syntax::ast::{Expr, ExprKind, Pattern, Word};
use crate::compiler::{Diagnostic, Span, limits};
use crate::diagram::{Diagram, Exhausted};
use crate::party::{Parties, Party};
use crate::tables::{NormId, NormKind, Timing};
use crate::values::requirement::Requirement;

/// The greatest number of inner premises of one norm whose coverage a check tracks.
const MAX_PREMISES: usize = 64;

impl WrittenNorm {
    /// A `bottom`, from which the other kinds of norm are filled in.
    pub(super) fn new(cx: Context, span: Span) -> Self {
        Self {
            kind: NormKind::Bottom,
            subject: Party::P0,
            operand: String::new(),
            action: 0,
            timing: Timing::Now,
            suffix: String::new(),
            written: NormText::default(),
            premise: Diagram::TRUE,
            inner_premises: Vec::new(),
            steps: 0,
            repair_blames: Parties::default(),
            escape: Diagram::FALSE,
            time: None,
            triggers: cx.triggers,
            assumptions: Vec::new(),
            is_repair: false,
            clause: cx.clause,
            span,
        }
    }
}

impl<'s> Expander<'s> {
    pub(super) fn norm(&mut self, expr: &'s Expr<'s>, cx: Context) -> Lowered<NormId> {
        let mut norm = WrittenNorm::new(cx, expr.span);
        let blames = if let ExprKind::Norm { kind, party, action } = expr.kind {
            norm.kind = kind;
            Some(self.joint_norm(&mut norm, party, action, cx.frame)?)
        } else if let ExprKind::Must { party, formula } = &expr.kind {
            Some(self.must(&mut norm, *party, formula, cx.frame)?)
        } else {
            None
        };
        self.output.norms.push(norm);
        self.output.terms.add_norm(blames).map_err(out_of_work(expr.span))
    }

    /// Fills in an `O`, `F` or `P`, and returns the steps in which it blames each party.
    fn joint_norm(
        &mut self,
        norm: &mut WrittenNorm,
        party: Word<'s>,
        word: Word<'s>,
        frame: FrameId,
    ) -> Lowered<Blames> {
        match (self.party(party, frame), self.action(word, frame)?) {
            (Some(subject), Some(action))
                if self.is_joint(norm.kind, subject, action, norm.span) =>
            {
                (norm.subject, norm.action, norm.operand) =
                    (subject, action, format!("${action}$"));
                norm.written.operand = norm.operand.clone();
                self.demand(
                    action,
                    Requirement::NoValue,
                    self.frames.follow(word, frame).word.span,
                );
                self.blames(norm.kind, subject, action).map_err(out_of_work(norm.span))
            }
            _ => Ok(NO_BLAME),
        }
    }

    /// Fills in a `must`, and returns the steps in which it blames each party.
    fn must(
        &mut self,
        norm: &mut WrittenNorm,
        party: Word<'s>,
        formula: &'s Pattern<'s>,
        frame: FrameId,
    ) -> Lowered<Blames> {
        (norm.kind, norm.subject) = (NormKind::Duty, self.party(party, frame).unwrap_or(Party::P0));
        let (met, expression) = self.formula(formula, frame)?;
        if !met.is_possible() {
            let help = "the formula is false in every step. If this point should never be \
                reached, write `bottom` instead";
            self.errors.add(formula.span, "this `must` can never be met", help);
        }
        let mut blames = NO_BLAME;
        blames[norm.subject.index()] =
            self.output.terms.diagrams.not(met).map_err(out_of_work(norm.span))?;
        norm.operand = self.output.text(&expression);
        norm.written.operand = self.written(formula, frame);
        if let Expression::Implies(parts) = &expression {
            norm.premise = self.condition(&parts[0], formula.span)?;
        }
        self.find_premises(&expression, formula.span, norm)?;
        Ok(blames)
    }

    /// Adds the left side of each `->` in a formula to the norm's inner premises.
    fn find_premises(
        &mut self,
        formula: &Expression,
        span: Span,
        norm: &mut WrittenNorm,
    ) -> Lowered<()> {
        if let Expression::Implies(parts) = formula {
            for part in &parts[..parts.len() - 1] {
                let premise = self.condition(part, span)?;
                let is_known = premise == norm.premise
                    || norm.inner_premises.iter().any(|known| known.0 == premise);
                if premise.leaf().is_none() && !is_known && norm.inner_premises.len() < MAX_PREMISES
                {
                    norm.inner_premises.push((premise, self.spelling_of(part).text));
                }
            }
        }
        if formula.is_connective() {
            for part in formula.children() {
                self.find_premises(part, span, norm)?;
            }
        }
        Ok(())
    }

    /// Whether `subject` shares the action with another party. If not, an error is reported.
    fn is_joint(&mut self, kind: NormKind, subject: Party, action: u8, span: Span) -> bool {
        let owners = self.owners(action);
        if owners.iter().count() > 1 {
            return self.check_owner(action, subject, span);
        }
        let (name, party) = (&self.output.action(action).spelling, self.output.party_name(subject));
        let sign = if kind == NormKind::Prohibition { "!" } else { "" };
        let message = format!(
            "`O`, `F` and `P` need an action that several parties do together, but only one \
             party owns `{name}`"
        );
        self.errors.add(span, message, format!("write `must_{party}({sign}{name})`"));
        false
    }

    /// The steps that break a norm on one action, by the party that they blame.
    fn blames(&mut self, kind: NormKind, subject: Party, action: u8) -> Result<Blames, Exhausted> {
        let (own, mut blames) = (self.attempt(action, subject), NO_BLAME);
        blames[subject.index()] = match kind {
            NormKind::Obligation => self.output.terms.diagrams.not(own)?,
            NormKind::Prohibition => own,
            NormKind::Permission | NormKind::Duty | NormKind::Bottom | NormKind::Trigger => {
                Diagram::FALSE
            }
        };
        for party in self.owners(action).iter().filter(|&party| party != subject) {
            let (other, diagrams) = (self.attempt(action, party), &mut self.output.terms.diagrams);
            if kind == NormKind::Prohibition {
                blames[subject.index()] = diagrams.and(blames[subject.index()], other)?;
            } else {
                blames[party.index()] = diagrams.without(own, other)?;
            }
        }
        Ok(blames)
    }

    pub(super) fn timed(
        &mut self,
        norm: &'s Expr<'s>,
        timing: Timing,
        bounds: &'s [Pattern<'s>],
        span: Span,
        cx: Context,
    ) -> Lowered<TermId> {
        let (id, sign) = (self.norm(norm, cx)?, timing.sign());
        let (mut suffix, mut written_suffix) = (String::new(), String::new());
        let mut add_suffix = |keyword: &str, text: &str, written: &str| {
            suffix += &format!(" {keyword} {text}");
            written_suffix += &format!(" {keyword} {written}");
        };
        let term = match timing {
            Timing::Until | Timing::Through => {
                let help = "fix the formula. For a rule that applies in every step, write `always(must_p(f))`";
                let (end, expression) = self.possible_formula(&bounds[0], cx.frame, help)?;
                let written = self.written_operand(&bounds[0], cx.frame);
                add_suffix(sign, &self.output.operand_text(&expression), &written);
                if timing == Timing::Until { Term::Until(id, end) } else { Term::Through(id, end) }
            }
            Timing::Within | Timing::During if self.is_span(&bounds[0], cx.frame) => {
                let (term, text) = self.with_span(id, timing, &bounds[0], cx)?;
                add_suffix(sign, &text, &text);
                term
            }
            Timing::Within | Timing::During => {
                let steps = self.steps(&bounds[0], cx)?;
                self.output.norms[id.index()].steps = steps;
                add_suffix(sign, &steps.to_string(), &steps.to_string());
                if timing == Timing::Within {
                    Term::Within(id, steps)
                } else {
                    Term::During(id, steps)
                }
            }
            Timing::Now => Term::Norm(id),
            Timing::Eventually => {
                for assumption in bounds {
                    let help = "the party could then wait for ever without blame: fix the formula, or \
                         remove the `assuming`";
                    let (condition, expression) =
                        self.possible_formula(assumption, cx.frame, help)?;
                    let written = self.written_operand(assumption, cx.frame);
                    add_suffix("assuming", &self.output.operand_text(&expression), &written);
                    self.output.norms[id.index()].assumptions.push((condition, written));
                }
                if let Some(excess) = bounds.get(limits::ASSUMPTIONS) {
                    let (limit, what) = (limits::ASSUMPTIONS, "assumptions for one `eventually`");
                    let help = "remove some of the `assuming` formulas";
                    self.errors.push(Diagnostic::over_limit(excess.span, limit, what, help));
                }
                Term::Eventually(id)
            }
        };
        let norm = &mut self.output.norms[id.index()];
        (norm.suffix, norm.written.suffix, norm.timing, norm.span) =
            (suffix, written_suffix, timing, span);
        Ok(self.intern(term))
    }

    fn steps(&mut self, count: &'s Pattern<'s>, cx: Context) -> Lowered<u32> {
        let (message, help) = match self.count(count, cx.frame)?.unwrap_or(1) {
            steps @ ..1 => (
                format!("a duration of {steps} steps is too short"),
                "a duration includes the current step, so it must be at least 1",
            ),
            steps if steps > limits::DURATION as i128 => (
                format!("a duration of {steps} steps exceeds the limit of {}", limits::DURATION),
                "for a longer duration, count the steps in a `var`, as in `on waiting { age += 1 }`",
            ),
            steps => return Ok(steps as u32),
        };
        self.errors.add(count.span, message, help);
        Ok(1)
    }
}
