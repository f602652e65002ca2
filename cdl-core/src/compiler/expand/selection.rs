//! Keeps one rule of a contract that was compiled before, for audits that judge rules separately.

use rustc_hash::FxHashMap;

use super::{Expander, Lowered};
use crate::compiler::Interface;
use crate::compiler::syntax::ast::{Expr, ExprKind};

/// The one rule that is kept.
#[derive(Clone, Copy)]
pub(in crate::compiler) enum KeptRule<'s> {
    /// The norms whose innermost clause, ignoring general clauses, has this name.
    Clause(&'s str),
    /// The norm that begins at this token.
    Norm(usize),
}

pub(in crate::compiler) struct Selection<'s> {
    /// The interface of the whole contract. Reusing its numbering keeps the binding valid.
    interface: &'s Interface,
    only: Option<KeptRule<'s>>,
    /// Caches whether a clause contains part of the rule, by its index and by `is_selected`.
    holding: FxHashMap<(usize, bool), bool>,
}

impl<'s> Selection<'s> {
    pub fn new(interface: &'s Interface, only: Option<KeptRule<'s>>) -> Self {
        Self { interface, only, holding: FxHashMap::default() }
    }
}

impl<'s> Expander<'s> {
    /// Takes the actions from the whole contract if there is a selection, and else from the lists.
    pub(super) fn declare_actions(&mut self) -> Lowered<()> {
        let Some(selection) = &self.selection else { return self.list_actions() };
        self.output.interface.clone_from(selection.interface);
        let keys = selection.interface.actions.iter().map(|action| action.key.clone());
        self.action_indices = keys.zip(0..).collect();
        Ok(())
    }

    pub(super) fn kept_rule(&self) -> Option<KeptRule<'s>> {
        self.selection.as_ref()?.only
    }

    /// Whether the body of a clause is inside the rule, given whether its use `is_selected`.
    pub(super) fn selects(&self, index: usize, is_selected: bool) -> bool {
        let clause = &self.tree.clauses[index];
        match self.kept_rule() {
            Some(KeptRule::Clause(name)) if !clause.is_general() => clause.name.text == name,
            _ => is_selected,
        }
    }

    /// Whether `expr` contains a norm that is to be kept.
    pub(super) fn is_wanted(&mut self, expr: &'s Expr<'s>, is_selected: bool) -> bool {
        let Some(only) = self.kept_rule() else {
            return true;
        };
        match &expr.kind {
            ExprKind::Bottom
            | ExprKind::Norm { .. }
            | ExprKind::Must { .. }
            | ExprKind::Timed(..) => {
                let tokens = expr.span.first..=expr.span.last;
                is_selected || matches!(only, KeptRule::Norm(token) if tokens.contains(&token))
            }
            ExprKind::Use { name, .. } => {
                // A clause uses only earlier ones, so any other name is that of a recursion variable.
                let index = self.clause_indices.get(name.text).copied();
                index.is_some_and(|index| {
                    self.tree.clauses[index].body.span.last < name.span.first
                        && self.holds_rule(index, self.selects(index, is_selected))
                })
            }
            _ => expr.children().iter().any(|child| self.is_wanted(child, is_selected)),
        }
    }

    fn holds_rule(&mut self, clause: usize, is_selected: bool) -> bool {
        let key = (clause, is_selected);
        if let Some(&known) = self.selection.as_ref().and_then(|it| it.holding.get(&key)) {
            return known;
        }
        let holds = self.is_wanted(&self.tree.clauses[clause].body, is_selected);
        if let Some(selection) = &mut self.selection {
            selection.holding.insert(key, holds);
        }
        holds
    }
}
