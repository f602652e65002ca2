//! Lowers the operators on contracts.

use std::ops::Range;

use super::frames::{Count, Definition, FrameId, Resolved};
use super::text::escaped;
use super::{ClauseUse, Context, Expander, Lowered, WrittenRemark, out_of_work};
use crate::compiler::Span;
use crate::compiler::automaton::{Term, TermId};
use crate::compiler::syntax::ast::{Chain, Expr, ExprKind, Pattern, Values, Word};
use crate::compiler::syntax::{Role, no_values};
use crate::party::{Parties, union};
use crate::tables::{ClauseId, RemarkKind, Timing};

/// Whether the operator only groups conjuncts, which then count as conjuncts of its parent.
fn only_groups(kind: &ExprKind<'_>) -> bool {
    use ExprKind::{For, Use};
    matches!(kind, ExprKind::Chain(Chain::Conjunction, _) | Use { .. } | For { .. })
}

impl Context {
    /// The context of the operands of an operator that stands in this context.
    fn under(self, kind: &ExprKind<'_>) -> Self {
        use ExprKind::{Always, Once, Timed, Trigger, Unless};
        let groups = only_groups(kind);
        let distributes = groups || matches!(kind, Always(_) | Once(_) | Unless(..));
        let is_conjunction = matches!(kind, ExprKind::Chain(Chain::Conjunction, _));
        Self {
            is_outermost: self.is_outermost && groups,
            is_waivable: is_conjunction || (self.is_waivable && distributes),
            may_copy: self.may_copy && distributes,
            is_separable: self.is_separable && (distributes || matches!(kind, Trigger(..))),
            may_have_span: self.may_have_span && (groups || matches!(kind, Unless(..) | Timed(..))),
            ..self
        }
    }
}

impl<'s> Expander<'s> {
    /// Lowers a contract to a term. A part that is waived or not selected becomes `top`.
    pub(super) fn expr(&mut self, expr: &'s Expr<'s>, cx: Context) -> Lowered<TermId> {
        self.grow(1, expr.span)?;
        self.left_out = None;
        if cx.is_separable && !self.is_wanted(expr, cx.is_selected) {
            return Ok(TermId::TOP);
        }
        let term = self.operator(expr, cx)?;
        if let Some(span) = self.left_out {
            if !cx.is_waivable {
                let help = "a waived clause must be joined to other rules by `&`, as in `a & b`, \
                    and at least one of those rules must remain";
                self.errors.add(
                    span,
                    "this clause is waived, but it cannot be left out at this position",
                    help,
                );
                self.left_out = None;
            }
            return Ok(TermId::TOP);
        }
        let (kind, span) = (&expr.kind, expr.span);
        if cx.is_outermost && !only_groups(kind) && !matches!(kind, ExprKind::Once(_)) {
            let remark = WrittenRemark::new(RemarkKind::Ends, cx.clause, span);
            self.output.remarks.push(WrittenRemark { term, ..remark });
        }
        self.output.terms.store.note_origin(term, span);
        Ok(term)
    }

    /// Lowers the outermost operator of a contract, and its operands.
    fn operator(&mut self, expr: &'s Expr<'s>, outer: Context) -> Lowered<TermId> {
        let cx = outer.under(&expr.kind);
        Ok(match &expr.kind {
            ExprKind::Top | ExprKind::Invalid => TermId::TOP,
            ExprKind::Bottom | ExprKind::Norm { .. } | ExprKind::Must { .. } => {
                let norm = self.norm(expr, cx)?;
                self.intern(Term::Norm(norm))
            }
            ExprKind::Timed(norm, timing, bounds) => {
                self.timed(norm, *timing, bounds, expr.span, cx)?
            }
            ExprKind::Chain(operator, parts) => self.chain(*operator, parts, cx)?,
            ExprKind::Trigger(formula, body) if formula.is_formula() => {
                self.step_trigger(formula, body, Context { may_copy: outer.may_copy, ..cx })?
            }
            ExprKind::Trigger(regex, body) => {
                self.named_actions = 0;
                let regex = self.regex(regex, cx)?;
                let body = self.nested(body, self.triggered(cx))?;
                self.intern(Term::Trigger(regex, body))
            }
            ExprKind::Guard(regex, body) => {
                let (regex, first) = (self.regex(regex, cx)?, self.output.norms.len());
                let body = self.nested(body, cx)?;
                let help = "to stop waiting when a formula `g` is true, write `eventually must_p(f) unless g`";
                self.refuse_eventually(first, "under a `guard`", help);
                self.intern(Term::Guard(regex, body))
            }
            ExprKind::Always(body) => {
                let body = self.nested(body, cx)?;
                self.intern(Term::Always(body))
            }
            ExprKind::Once(body) => self.nested(body, cx)?,
            ExprKind::Unless(body, escapes) => self.unless(body, escapes, cx)?,
            ExprKind::For { variable, values, body } => {
                self.for_loop(*variable, values, body, cx)?
            }
            ExprKind::Rec { variable, body, .. } => {
                self.copying.note_rec(variable.span);
                let (jump, frame) =
                    (self.output.terms.store.new_jump(), self.frames.open(cx.frame));
                self.frames.declare(
                    frame,
                    variable.text,
                    Definition::Jump(jump),
                    variable.span.last,
                );
                let body = self.nested(body, Context { frame, ..cx })?;
                self.output.terms.store.set_jump_target(jump, body);
                body
            }
            ExprKind::Use { name, arguments } => {
                self.clause_use(*name, arguments, expr.span, cx)?
            }
        })
    }

    /// Reports an error for each `eventually` among the norms from index `first` on.
    fn refuse_eventually(&mut self, first: usize, position: &str, help: &str) {
        let norms = self.output.norms[first..].iter();
        for norm in norms.filter(|norm| norm.timing == Timing::Eventually) {
            self.errors.add(norm.span, format!("`eventually` is not allowed {position}"), help);
        }
    }

    /// The context of the body of the trigger that has just been lowered.
    pub(super) fn triggered(&self, cx: Context) -> Context {
        Context { triggers: Some(cx.triggers.unwrap_or(0) | self.named_actions), ..cx }
    }

    fn chain(&mut self, operator: Chain, operands: &'s [Expr<'s>], cx: Context) -> Lowered<TermId> {
        let (mut parts, mut is_any_kept) = (Vec::new(), false);
        // For each operand of a `|>`: its norms, and whether it uses a recursion variable.
        let mut links = Vec::new();
        for (index, part) in operands.iter().enumerate() {
            let (first, jumps) = (self.output.norms.len(), self.jumps);
            // Only parentheses count towards the nesting limit, as they do in the parser.
            let was_bracketed = match part.kind {
                ExprKind::Chain(inner, _) => inner <= operator,
                ExprKind::Unless(..) => operator == Chain::Reparation,
                _ => false,
            };
            let lower = if was_bracketed { Self::nested } else { Self::expr };
            parts.push(lower(self, part, cx)?);
            is_any_kept |= self.left_out.is_none();
            if operator == Chain::Reparation {
                links.push((first..self.output.norms.len(), self.jumps > jumps));
                if index + 1 < operands.len() {
                    let help = "no single step violates an `eventually`, so the right side would never \
                         start. Give the rule a deadline instead, as in `must_p(f) within 3`";
                    self.refuse_eventually(first, "on the left of `|>`", help);
                }
            }
        }
        self.note_repairs(links);
        self.left_out.take_if(|_| is_any_kept);
        let store = &mut self.output.terms.store;
        let join = match operator {
            Chain::Sequence => Term::Then,
            Chain::Reparation => Term::Else,
            Chain::Conjunction => return Ok(store.conjoin(&parts)),
        };
        let joined = parts.into_iter().rev().reduce(|rest, part| store.intern(join(part, rest)));
        Ok(joined.unwrap_or(TermId::TOP))
    }

    /// Records, for each norm in a chain of `|>`, the parties that the later operands can blame.
    fn note_repairs(&mut self, links: Vec<(Range<usize>, bool)>) {
        let (mut so_far, mut blamable) = (Parties::default(), Vec::new());
        for (norms, loops_back) in &links {
            let own = norms.clone().flat_map(|norm| self.output.blamable(norm).iter()).collect();
            so_far = union(so_far, own);
            // A reparation that loops back holds the repaired norms again.
            blamable.push(if *loops_back { so_far } else { own });
        }
        let mut later = Parties::default();
        for (index, (norms, _)) in links.into_iter().enumerate().rev() {
            for norm in &mut self.output.norms[norms] {
                norm.is_repair |= index > 0;
                norm.repair_blames = union(norm.repair_blames, later);
            }
            later = union(later, blamable[index]);
        }
    }

    fn unless(
        &mut self,
        body: &'s Expr<'s>,
        escapes: &'s [Pattern<'s>],
        cx: Context,
    ) -> Lowered<TermId> {
        let (first, mut conditions) = (self.output.norms.len(), Vec::new());
        let term = self.nested(body, cx)?;
        for escape in escapes {
            let help = "the `unless` would have no effect: fix the formula, or remove the `unless`";
            conditions.push(self.possible_formula(escape, cx.frame, help)?.0);
        }
        let terms = &mut self.output.terms;
        let escape = terms.diagrams.any(conditions).map_err(out_of_work(body.span))?;
        for norm in &mut self.output.norms[first..] {
            norm.escape = terms.diagrams.or(norm.escape, escape).map_err(out_of_work(body.span))?;
        }
        Ok(terms.store.unless(escape, term))
    }

    fn for_loop(
        &mut self,
        variable: Word<'s>,
        values: &'s Values<'s>,
        body: &'s Expr<'s>,
        cx: Context,
    ) -> Lowered<TermId> {
        let definitions: Vec<Definition<'s>> = match values {
            Values::List(values) => {
                let definitions = values.iter().map(|value| self.argument(value, cx.frame));
                definitions.collect::<Lowered<_>>()?
            }
            Values::Range(ends) => {
                let (Some(start), Some(end)) =
                    (self.count(&ends[0], cx.frame)?, self.count(&ends[1], cx.frame)?)
                else {
                    return Ok(TermId::TOP);
                };
                let span = ends[0].span.to(ends[1].span);
                if start >= end {
                    self.errors.push(no_values(span));
                    return Ok(TermId::TOP);
                }
                self.grow(usize::try_from(end.abs_diff(start)).unwrap_or(usize::MAX), span)?;
                let is_hex = ends.iter().any(|end| self.is_hex(end, cx.frame));
                (start..end).map(|value| Definition::Count(Count { value, is_hex })).collect()
            }
        };
        let mut parts = Vec::new();
        for definition in definitions {
            let frame = self.frames.open(cx.frame);
            self.frames.pass(frame, variable.text, definition);
            parts.push(self.nested(body, Context { frame, ..cx })?);
        }
        Ok(self.output.terms.store.conjoin(&parts))
    }

    /// The text of an argument, as `Display` shows it.
    fn shown_text(
        &mut self,
        argument: &'s Pattern<'s>,
        role: Option<Role>,
        frame: FrameId,
    ) -> Lowered<String> {
        let Some(word) = argument.word() else { return self.text_of(argument, frame) };
        let Resolved { word: last, definition, is_written } = self.frames.follow(word, frame);
        Ok(match (role, definition) {
            (Some(Role::Party), _) => {
                self.party(word, frame).map_or("", |party| self.output.party_name(party)).into()
            }
            (Some(Role::Action), _) => format!("${}$", self.action(word, frame)?.unwrap_or(0)),
            (_, Some(Definition::Count(count))) => count.value.to_string(),
            (Some(Role::Value), Some(Definition::Syntax(..))) if !is_written => {
                self.text_of(argument, frame)?
            }
            (Some(Role::Value), None) => {
                self.listed(last).map_or(escaped(last.text), |action| format!("${action}$"))
            }
            _ => escaped(last.text),
        })
    }

    fn clause_use(
        &mut self,
        name: Word<'s>,
        arguments: &'s [Pattern<'s>],
        span: Span,
        cx: Context,
    ) -> Lowered<TermId> {
        if let Some(Definition::Jump(jump)) = self.frames.declared(name, cx.frame) {
            self.jumps += 1;
            return Ok(jump);
        }
        let index = self.clause_indices.get(name.text).copied().filter(|&index| {
            index < cx.visible_clauses && self.signatures[index].len() == arguments.len()
        });
        let Some(index) = index else { return Ok(TermId::TOP) };
        if let Some(is_met) = self.waivers.get_mut(name.text) {
            if !std::mem::replace(is_met, true) {
                self.output.waived.push(name.text);
            }
            self.left_out = Some(span);
            return Ok(TermId::TOP);
        }
        let (clause, frame) = (&self.tree.clauses[index], self.frames.open(FrameId::GLOBAL));
        self.grow(arguments.len(), span)?;
        let [arguments, written_arguments] =
            self.pass_arguments(index, arguments, cx.frame, frame)?;
        let id = Some(ClauseId(self.output.clauses.len() as u32));
        self.output.clauses.push(ClauseUse {
            name: clause.name.text,
            arguments,
            written_arguments,
            description: &clause.description,
            parent: cx.clause,
            is_general: clause.is_general(),
        });
        let (outer, memory) = (self.outermost_use, self.output.memory.len());
        (self.outermost_use, self.clause) = (outer.or(Some(span)), id);
        self.locals(&clause.locals, frame)?;
        if self.output.memory.len() > memory {
            self.copying.note_memory(span);
        }
        let is_selected = self.selects(index, cx.is_selected);
        let inner = Context { frame, visible_clauses: index, clause: id, is_selected, ..cx };
        let body = self.nested(&clause.body, inner)?;
        (self.outermost_use, self.clause) = (outer, cx.clause);
        Ok(body)
    }

    /// Defines the parameters of a clause in its `callee` frame. Returns the list of arguments
    /// as `Display` shows it, and as it was written.
    fn pass_arguments(
        &mut self,
        clause: usize,
        arguments: &'s [Pattern<'s>],
        caller: FrameId,
        callee: FrameId,
    ) -> Lowered<[String; 2]> {
        let parameters = self.tree.clauses[clause].parameters.iter().zip(&self.signatures[clause]);
        let (mut shown, mut written) = (Vec::new(), Vec::new());
        for (argument, (parameter, &role)) in arguments.iter().zip(parameters) {
            let definition = self.argument(argument, caller)?;
            self.frames.pass(callee, parameter.text, definition);
            let text = self.shown_text(argument, role, caller)?;
            let is_expression = role == Some(Role::Value) || argument.word().is_none();
            written.push(if is_expression { self.written(argument, caller) } else { text.clone() });
            shown.push(text);
        }
        let list = |texts: Vec<String>| format!("({})", texts.join(", "));
        Ok(if shown.is_empty() { Default::default() } else { [shown, written].map(list) })
    }
}
