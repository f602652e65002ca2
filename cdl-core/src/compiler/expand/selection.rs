//! Keeps only a part of a contract that was compiled before, for an audit that judges its rules apart.

use rustc_hash::FxHashMap;

use super::Expander;
use crate::compiler::Interface;
use crate::compiler::syntax::ast::{Expr, ExprKind};

/// The one rule that is kept.
#[derive(Clone, Copy)]
pub(in crate::compiler) enum KeptRule<'s> {
    /// The norms whose innermost clause, of those that are not general, has this name.
    Clause(&'s str),
    /// The norm that begins at this token.
    Norm(usize),
}

pub(in crate::compiler) struct Selection<'s> {
    /// That of the whole contract. Its numbers are kept, so that its binding still fits.
    interface: &'s Interface,
    only: Option<KeptRule<'s>>,
    /// Whether a clause holds some of the rule, by its index and by whether it stands in the rule.
    holding: FxHashMap<(usize, bool), bool>,
}

impl<'s> Selection<'s> {
    pub fn new(interface: &'s Interface, only: Option<KeptRule<'s>>) -> Self {
        Self { interface, only, holding: FxHashMap::default() }
    }
}

impl<'s> Expander<'s, '_> {
    /// Starts from the actions, variants and fields of the whole contract, if there is a selection.
    pub(super) fn take_interface(&mut self) -> bool {
        let Some(selection) = &self.selection else { return false };
        self.output.interface.clone_from(selection.interface);
        let keys = selection.interface.actions.iter().map(|action| action.key.clone());
        self.action_indices = keys.zip(0..).collect();
        true
    }

    /// Whether the body of the clause with this index stands in the rule, if its use `is_selected`.
    pub(super) fn selects(&self, index: usize, is_selected: bool) -> bool {
        let clause = &self.tree.clauses[index];
        match self.selection.as_ref().and_then(|selection| selection.only) {
            Some(KeptRule::Clause(name)) if !clause.is_general() => clause.name.text == name,
            _ => is_selected,
        }
    }

    /// Whether a part holds some norm that is to be kept.
    pub(super) fn is_wanted(&mut self, expr: &'s Expr<'s>, is_selected: bool) -> bool {
        let Some(only) = self.selection.as_ref().and_then(|selection| selection.only) else {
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
                let is_earlier =
                    |&index: &usize| self.tree.clauses[index].body.span.last < name.span.first;
                let Some(index) = self.clause_indices.get(name.text).copied().filter(is_earlier)
                else {
                    return false;
                };
                self.holds_rule(index, self.selects(index, is_selected))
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
