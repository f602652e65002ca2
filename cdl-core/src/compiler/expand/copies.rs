//! Lowers triggers of one step. A trigger that binds a name, or has a span of time under it, starts
//! a copy of its body at each match.

use std::ops::Range;

use super::frames::{Definition, FrameId};
use super::lower::Sort;
use super::{Context, Expanded, Expander, Expression, Lowered, WrittenNorm, out_of_work};
use crate::compiler::automaton::{NO_BLAME, Regex, Term, TermId};
use crate::compiler::syntax::ast::{Expr, Pattern, PatternKind, Word};
use crate::compiler::{Diagnostic, Span};
use crate::tables::{BoundId, MAX_BOUND, MAX_COPIED_NORMS, NormId, NormKind};

/// A value that a trigger binds, or a field of one.
pub(in crate::compiler) struct BoundValue {
    /// The name that reports show, such as `p.id`.
    pub name: String,
    /// The expression that gives the value, in the trigger's step.
    pub source: Expression,
}

/// A trigger that starts copies.
pub(in crate::compiler) struct CopiedTrigger {
    /// A norm that nothing breaks, which stands for the trigger in the contract's own tables.
    pub norm: NormId,
    pub formula: Expression,
    pub body: TermId,
    /// The indices of the norms in the body.
    pub norms: Range<usize>,
    pub first_bound: BoundId,
}

/// The expander's state for triggers that may start copies.
#[derive(Default)]
pub(super) struct CopyState {
    /// The number of `prev` and `stable` calls around the expression that is being lowered.
    pub pasts: usize,
    /// The number of spans of time found so far under the innermost trigger.
    pub spans: usize,
    /// Whether a trigger's own formula is being lowered, where a bound name means its source.
    is_matching: bool,
    /// The first value that the innermost trigger binds.
    first_bound: usize,
    /// The number of norms so far under triggers that start copies.
    norms: usize,
    /// The errors to report if an enclosing trigger turns out to start copies.
    unfit: Vec<Diagnostic>,
}

impl CopyState {
    pub fn note_rec(&mut self, span: Span) {
        let message = "`rec` is not allowed under a trigger that binds a name with `as` or \
            starts a time limit";
        self.unfit.push(Diagnostic::new(
            span,
            message,
            "to repeat a rule here, use `always`, `until` or `unless`",
        ));
    }

    pub fn note_memory(&mut self, span: Span) {
        let message = "this clause declares its own memory, so it is not allowed under a trigger \
            that binds a name with `as` or starts a time limit";
        let help = "all matches of the trigger would share that memory. If that is what you \
            want, declare the memory outside the clause";
        self.unfit.push(Diagnostic::new(span, message, help));
    }
}

impl Expanded<'_> {
    pub fn bound_value(&self, id: BoundId) -> &BoundValue {
        &self.bound[id.0 as usize - 1]
    }
}

impl<'s> Expander<'s> {
    /// Lowers `<formula> body`.
    pub(super) fn step_trigger(
        &mut self,
        formula: &'s Pattern<'s>,
        body: &'s Expr<'s>,
        cx: Context,
    ) -> Lowered<TermId> {
        let binds =
            formula.conjuncts().iter().any(|part| matches!(part.kind, PatternKind::Named(..)));
        let uses = self.output.unknown_uses.len();
        let first_bound = self.output.bound.len();
        let mut frame = cx.frame;
        let mut regex = TermId::TOP;
        self.named_actions = 0;
        let matched = if binds {
            frame = self.frames.open(frame);
            self.copying.first_bound = first_bound;
            self.bind(formula, frame)?
        } else {
            let (steps, matched) = self.formula(formula, frame)?;
            regex = self.add_regex(&Regex::step(steps), formula.span)?;
            matched
        };
        let norms = self.output.norms.len();
        let unfit = self.copying.unfit.len();
        let outer_spans = std::mem::take(&mut self.copying.spans);
        let inner = Context { frame, may_copy: false, may_have_span: true, ..self.triggered(cx) };
        let body = self.nested(body, inner)?;
        let spans = std::mem::replace(&mut self.copying.spans, outer_spans);
        if !binds && spans == 0 {
            return Ok(self.intern(Term::Trigger(regex, body)));
        }
        self.copying.unfit.drain(unfit..).for_each(|error| self.errors.push(error));
        if !cx.may_copy {
            let help = "such a trigger may only be inside `always`, `once`, `&`, `unless`, `for` \
                and clauses. To make it depend on an earlier step, use `prev` or a `var`";
            let message =
                "a trigger that binds a name with `as` or starts a time limit is not allowed here";
            self.errors.add(formula.span, message, help);
        }
        self.register_copy_reads(&matched, uses, formula.span)?;
        let trigger = CopiedTrigger {
            norm: NormId(self.output.norms.len() as u32),
            formula: matched,
            body,
            norms: norms..self.output.norms.len(),
            first_bound: BoundId(first_bound as u32 + 1),
        };
        self.add_trigger(trigger, formula, Context { frame, ..cx })
    }

    /// Lowers the conjuncts of a trigger, and declares its names in `frame`.
    fn bind(&mut self, formula: &'s Pattern<'s>, frame: FrameId) -> Lowered<Expression> {
        let mut parts = Vec::new();
        self.copying.is_matching = true;
        for conjunct in formula.conjuncts() {
            let PatternKind::Named(value, name) = &conjunct.kind else {
                parts.push(self.lower(conjunct, frame, Sort::Formula)?);
                continue;
            };
            let source = self.lower(value, frame, Sort::Value)?;
            let id = self.add_bound(name.text.into(), source.clone(), name.span)?;
            self.frames.declare(frame, name.text, Definition::Bound(id), name.span.last);
            parts.push(Expression::Named(Box::new(source), name.text.into()));
        }
        self.copying.is_matching = false;
        Ok(if parts.len() == 1 { parts.swap_remove(0) } else { Expression::And(parts) })
    }

    fn add_bound(&mut self, name: String, source: Expression, span: Span) -> Lowered<BoundId> {
        let first = self.copying.first_bound;
        let own = &self.output.bound[first..];
        let index = own.iter().position(|known| known.name == name).unwrap_or(own.len());
        if index == MAX_BOUND {
            let what = "names and fields that one trigger binds";
            let help = "write two triggers, and give each some of the rules";
            return Err(Diagnostic::over_limit(span, MAX_BOUND, what, help));
        } else if index == own.len() {
            self.output.bound.push(BoundValue { name, source });
        }
        Ok(BoundId((first + index + 1) as u32))
    }

    pub(super) fn bound_name(&mut self, id: BoundId, word: Word<'s>) -> Lowered<Expression> {
        self.repeat(self.output.bound_value(id).source.size(), word.span)?;
        let source = &self.output.bound_value(id).source;
        Ok(if self.copying.pasts > 0 {
            let message =
                format!("the bound name `{}` is not allowed inside `prev` or `stable`", word.text);
            let help = "a bound name keeps its value from step to step, so move it outside, as \
                in `prev(x) == id`";
            self.invalid(word.span, &message, help)
        } else if self.copying.is_matching || source.is_invalid() {
            source.clone()
        } else {
            Expression::Bound(id)
        })
    }

    /// Binds a field of a bound value separately, so a copy keeps only the fields that it reads.
    pub(super) fn bound_field(
        &mut self,
        id: BoundId,
        path: &str,
        span: Span,
    ) -> Lowered<Expression> {
        let whole = self.output.bound_value(id);
        let name = format!("{}{path}", whole.name);
        match self.field_of(whole.source.clone(), path, span)? {
            Expression::Invalid => Ok(Expression::Invalid),
            source => self.add_bound(name, source, span).map(Expression::Bound),
        }
    }

    pub(super) fn names_bound_value(&self, pattern: &'s Pattern<'s>, frame: FrameId) -> bool {
        match pattern.word() {
            Some(word) => {
                matches!(self.frames.follow(word, frame).definition, Some(Definition::Bound(_)))
            }
            None => pattern.children().iter().any(|part| self.names_bound_value(part, frame)),
        }
    }

    /// Registers the trigger's formula and bound values as unknowns, so the memory that they read
    /// is kept. Then forgets the uses of unknowns from index `uses` on, which belong to copies.
    fn register_copy_reads(
        &mut self,
        matched: &Expression,
        uses: usize,
        span: Span,
    ) -> Lowered<()> {
        let mut read = Vec::new();
        for &index in &self.output.unknown_uses[uses..] {
            self.output.unknowns[index].bound_values(&mut read);
        }
        for id in read {
            self.unknown(&self.output.bound_value(id).source.clone(), span)?;
        }
        self.unknown(matched, span)?;
        self.output.unknown_uses.truncate(uses);
        Ok(())
    }

    fn add_trigger(
        &mut self,
        trigger: CopiedTrigger,
        formula: &'s Pattern<'s>,
        cx: Context,
    ) -> Lowered<TermId> {
        let (span, operand) = (formula.span, self.output.text(&trigger.formula));
        let mut norm =
            WrittenNorm { kind: NormKind::Trigger, operand, ..WrittenNorm::new(cx, span) };
        norm.written.operand = self.written(formula, cx.frame);
        self.output.norms.push(norm);
        let norm = self.output.terms.add_norm(Some(NO_BLAME)).map_err(out_of_work(span))?;
        self.copying.norms += trigger.norms.len();
        self.output.triggers.push(trigger);
        if self.copying.norms > MAX_COPIED_NORMS {
            let what = "norms under triggers that bind a name or start a time limit";
            let help = "merge some of the rules, as in `must_p(f & g)` for `must_p(f) & must_p(g)`";
            return Err(Diagnostic::over_limit(span, MAX_COPIED_NORMS, what, help));
        }
        Ok(self.intern(Term::Norm(norm)))
    }
}
