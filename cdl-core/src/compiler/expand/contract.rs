//! Lowers the operators on contracts.

use std::ops::Range;

use super::frames::{FrameId, Meaning};
use super::{ClauseUse, Expander, Lowered, Place, WrittenRemark, out_of_work};
use crate::compiler::Span;
use crate::compiler::automaton::{Term, TermId};
use crate::compiler::syntax::ast::{Expr, ExprKind, Pattern, Values, Word};
use crate::compiler::syntax::{Role, no_values};
use crate::party::{Blame, union};
use crate::tables::{ClauseId, RemarkKind, Timing};

impl<'s> Expander<'s, '_> {
    pub(super) fn expr(&mut self, expr: &'s Expr<'s>, outer: Place) -> Lowered<TermId> {
        self.grow(1, expr.span)?;
        if outer.is_separable && !self.is_wanted(expr, outer.is_selected) {
            self.left_out = None;
            return Ok(TermId::TOP);
        }
        let is_seen_through = matches!(
            expr.kind,
            ExprKind::Conjunction(_) | ExprKind::Use { .. } | ExprKind::For { .. }
        );
        let is_wrapper =
            matches!(expr.kind, ExprKind::Always(_) | ExprKind::Once(_) | ExprKind::Unless(..));
        let place = Place {
            is_outermost: outer.is_outermost && is_seen_through,
            is_waivable: matches!(expr.kind, ExprKind::Conjunction(_))
                || (outer.is_waivable && (is_seen_through || is_wrapper)),
            may_copy: outer.may_copy && (is_seen_through || is_wrapper),
            is_separable: outer.is_separable
                && (is_seen_through || is_wrapper || matches!(expr.kind, ExprKind::Trigger(..))),
            may_have_span: outer.may_have_span
                && (is_seen_through
                    || matches!(expr.kind, ExprKind::Unless(..) | ExprKind::Timed(..))),
            ..outer
        };
        self.left_out = None;
        let term = match &expr.kind {
            ExprKind::Top | ExprKind::Invalid => TermId::TOP,
            ExprKind::Bottom | ExprKind::Norm { .. } | ExprKind::Must { .. } => {
                let norm = self.norm(expr, place)?;
                self.output.terms.store.intern(Term::Norm(norm))
            }
            ExprKind::Timed(norm, timing, bounds) => {
                self.timed(norm, *timing, bounds, expr.span, place)?
            }
            ExprKind::Sequence(_) | ExprKind::Reparation(_) | ExprKind::Conjunction(_) => {
                self.chain(expr, place)?
            }
            ExprKind::Trigger(formula, body) if formula.is_formula() => {
                self.after_step(formula, body, Place { may_copy: outer.may_copy, ..place })?
            }
            ExprKind::Trigger(regex, body) | ExprKind::Guard(regex, body) => {
                self.after_regex(regex, body, matches!(expr.kind, ExprKind::Guard(..)), place)?
            }
            ExprKind::Always(body) => {
                let body = self.nested(body, place)?;
                self.output.terms.store.intern(Term::Always(body))
            }
            ExprKind::Once(body) => self.nested(body, place)?,
            ExprKind::Unless(body, escapes) => self.unless(body, escapes, place)?,
            ExprKind::For { variable, values, body } => {
                self.each(*variable, values, body, place)?
            }
            ExprKind::Rec { variable, body, .. } => {
                self.copying.note_rec(variable.span);
                let (jump, frame) =
                    (self.output.terms.store.new_jump(), self.frames.open(place.frame));
                self.frames.declare(frame, variable.text, Meaning::Jump(jump), variable.span.last);
                let body = self.nested(body, Place { frame, ..place })?;
                self.output.terms.store.aim(jump, body);
                body
            }
            ExprKind::Use { name, arguments } => self.use_of(*name, arguments, expr.span, place)?,
        };
        if let Some(span) = self.left_out {
            if !outer.is_waivable {
                let help = "only a conjunct can be waived, as in `a & b`, and one of each conjunction must stay";
                self.errors.add(span, "this clause is waived, but cannot be left out here", help);
                self.left_out = None;
            }
            return Ok(TermId::TOP);
        }
        if outer.is_outermost && !is_seen_through && !matches!(expr.kind, ExprKind::Once(_)) {
            self.output.remarks.push(WrittenRemark {
                kind: RemarkKind::Ends,
                compared: None,
                term,
                clause: place.clause,
                span: expr.span,
            });
        }
        self.output.terms.store.note_origin(term, expr.span);
        Ok(term)
    }

    /// Refuses each `eventually` among the norms from `first` on.
    fn refuse_eventually(&mut self, first: usize, place: &str, help: &str) {
        for norm in
            self.output.norms[first..].iter().filter(|norm| norm.timing == Timing::Eventually)
        {
            self.errors.add(norm.span, format!("`eventually` cannot stand {place}"), help);
        }
    }

    /// The place under a trigger that has just been lowered.
    pub(super) fn triggered(&self, place: Place) -> Place {
        Place { triggers: Some(place.triggers.unwrap_or(0) | self.named_actions), ..place }
    }

    fn after_regex(
        &mut self,
        regex: &'s Pattern<'s>,
        body: &'s Expr<'s>,
        is_guard: bool,
        place: Place,
    ) -> Lowered<TermId> {
        self.named_actions = 0;
        let (regex, first) = (self.regex(regex, place)?, self.output.norms.len());
        let body = self.nested(body, if is_guard { place } else { self.triggered(place) })?;
        if is_guard {
            self.refuse_eventually(
                first,
                "under a `guard`",
                "to let a step end the wait, write `C unless g`",
            );
        }
        Ok(self.output.terms.store.intern(if is_guard {
            Term::Guard(regex, body)
        } else {
            Term::Trigger(regex, body)
        }))
    }

    fn chain(&mut self, expr: &'s Expr<'s>, place: Place) -> Lowered<TermId> {
        let strength = |expr: &Expr<'_>| match expr.kind {
            ExprKind::Sequence(_) => 0,
            ExprKind::Conjunction(_) => 1,
            ExprKind::Unless(..) => 2,
            ExprKind::Reparation(_) => 3,
            _ => 4,
        };
        let mut parts = Vec::new();
        let mut is_any_kept = false;
        let chain_start = self.output.norms.len();
        for (index, part) in expr.children().iter().enumerate() {
            let was_bracketed = strength(part) <= strength(expr);
            let first = self.output.norms.len();
            let jumps = self.jumps;
            parts.push(if was_bracketed {
                self.nested(part, place)?
            } else {
                self.expr(part, place)?
            });
            is_any_kept |= self.left_out.is_none();
            if matches!(expr.kind, ExprKind::Reparation(_)) {
                self.output.norms[first..].iter_mut().for_each(|norm| norm.is_repair |= index > 0);
                self.note_repair(chain_start..first, self.jumps > jumps);
                if index + 1 < expr.children().len() {
                    self.refuse_eventually(
                        first,
                        "on the left of `|>`",
                        "no step violates it, so the repair would never start: write `within`",
                    );
                }
            }
        }
        self.left_out.take_if(|_| is_any_kept);
        let store = &mut self.output.terms.store;
        let join = match expr.kind {
            ExprKind::Sequence(_) => Term::Then,
            ExprKind::Reparation(_) => Term::Else,
            _ => return Ok(store.conjoin(&parts)),
        };
        let joined = parts.into_iter().rev().reduce(|rest, part| store.intern(join(part, rest)));
        Ok(joined.unwrap_or(TermId::TOP))
    }

    /// Notes that the norms after the `repaired` ones are their reparation. If that `recurs`, it holds
    /// those norms again.
    fn note_repair(&mut self, repaired: Range<usize>, recurs: bool) {
        let first = if recurs { repaired.start } else { repaired.end };
        let norms = first..self.output.norms.len();
        let blamable: Blame = norms.flat_map(|norm| self.output.blamable(norm).iter()).collect();
        for norm in &mut self.output.norms[repaired] {
            norm.repair_blames = union(norm.repair_blames, blamable);
        }
    }

    fn unless(
        &mut self,
        body: &'s Expr<'s>,
        escapes: &'s [Pattern<'s>],
        place: Place,
    ) -> Lowered<TermId> {
        let (first, mut conditions) = (self.output.norms.len(), Vec::new());
        let term = self.nested(body, place)?;
        for escape in escapes {
            conditions.push(self.possible_formula(escape, place.frame)?.0);
        }
        let terms = &mut self.output.terms;
        let escape = terms.diagrams.any(conditions).map_err(out_of_work(body.span))?;
        for norm in &mut self.output.norms[first..] {
            norm.escape = terms.diagrams.or(norm.escape, escape).map_err(out_of_work(body.span))?;
        }
        Ok(terms.store.unless(escape, term))
    }

    fn each(
        &mut self,
        variable: Word<'s>,
        values: &'s Values<'s>,
        body: &'s Expr<'s>,
        place: Place,
    ) -> Lowered<TermId> {
        let meanings: Vec<Meaning<'s>> = match values {
            Values::List(values) => values
                .iter()
                .map(|value| self.argument(value, place.frame))
                .collect::<Lowered<_>>()?,
            Values::Range(ends) => {
                let (Some(start), Some(end)) =
                    (self.count(&ends[0], place.frame)?, self.count(&ends[1], place.frame)?)
                else {
                    return Ok(TermId::TOP);
                };
                let span = ends[0].span.to(ends[1].span);
                if start >= end {
                    self.errors.push(no_values(span));
                    return Ok(TermId::TOP);
                }
                self.grow(usize::try_from(end.abs_diff(start)).unwrap_or(usize::MAX), span)?;
                (start..end).map(Meaning::Count).collect()
            }
        };
        let mut parts = Vec::new();
        for meaning in meanings {
            let frame = self.frames.open(place.frame);
            self.frames.pass(frame, variable.text, meaning);
            parts.push(self.nested(body, Place { frame, ..place })?);
        }
        Ok(self.output.terms.store.conjoin(&parts))
    }

    /// A lone word is left for its uses to read.
    fn argument(&mut self, argument: &'s Pattern<'s>, frame: FrameId) -> Lowered<Meaning<'s>> {
        if argument.word().is_some() {
            Ok(Meaning::Text(argument, frame))
        } else {
            self.meaning_of(argument, frame)
        }
    }

    /// An argument as reports show it.
    fn shown(
        &mut self,
        argument: &'s Pattern<'s>,
        role: Option<Role>,
        frame: FrameId,
    ) -> Lowered<String> {
        let Some(word) = argument.word() else { return self.text_of(argument, frame) };
        Ok(match (role, self.frames.follow(word, frame)) {
            (Some(Role::Party), _) => {
                self.party(word, frame).map_or("", |party| self.output.party_name(party)).into()
            }
            (Some(Role::Action), _) => format!("${}$", self.action(word, frame)?.unwrap_or(0)),
            (_, (_, Some(Meaning::Count(count)), _)) => count.to_string(),
            (Some(Role::Value), (_, Some(Meaning::Text(..)), false)) => {
                self.text_of(argument, frame)?
            }
            (Some(Role::Value), (written, None, _)) => {
                self.listed(written).map_or(written.text.into(), |action| format!("${action}$"))
            }
            (_, (written, ..)) => written.text.into(),
        })
    }

    fn use_of(
        &mut self,
        name: Word<'s>,
        arguments: &'s [Pattern<'s>],
        span: Span,
        place: Place,
    ) -> Lowered<TermId> {
        if let Some(Meaning::Jump(jump)) = self.frames.declared(name, place.frame) {
            self.jumps += 1;

            return Ok(jump);
        }
        let index = self.clause_indices.get(name.text).copied().filter(|&index| {
            index < place.visible_clauses && self.signatures[index].len() == arguments.len()
        });
        let Some(index) = index else { return Ok(TermId::TOP) };
        if self.source.waived.iter().any(|waived| waived.text == name.text) {
            if !self.output.waived.contains(&name.text) {
                self.output.waived.push(name.text);
            }
            self.left_out = Some(span);
            return Ok(TermId::TOP);
        }
        self.grow(arguments.len(), span)?;
        let (clause, frame, mut shown) =
            (&self.source.clauses[index], self.frames.open(FrameId::GLOBAL), Vec::new());
        for ((argument, parameter), &role) in
            arguments.iter().zip(&clause.parameters).zip(&self.signatures[index])
        {
            let meaning = self.argument(argument, place.frame)?;
            self.frames.pass(frame, parameter.text, meaning);
            shown.push(self.shown(argument, role, place.frame)?);
        }
        let id = ClauseId(self.output.clauses.len() as u32);
        self.output.clauses.push(ClauseUse {
            name: clause.name.text,
            arguments: if shown.is_empty() {
                String::new()
            } else {
                format!("({})", shown.join(", "))
            },
            description: &clause.description,
            parent: place.clause,
            is_general: clause.is_general(),
        });
        let outer = self.outermost_use;
        self.outermost_use.get_or_insert(span);
        self.clause = Some(id);
        let memory = self.output.memory.len();
        self.locals(&clause.locals, frame)?;
        if self.output.memory.len() > memory {
            self.copying.note_memory(span);
        }
        let body = self.nested(
            &clause.body,
            Place {
                frame,
                visible_clauses: index,
                clause: Some(id),
                is_selected: self.selects(index, place.is_selected),
                ..place
            },
        )?;
        self.outermost_use = outer;
        self.clause = place.clause;
        Ok(body)
    }
}
