//! Collects the terms that are reachable from a term, as the states of a table.

use rustc_hash::FxHashMap;

use super::derive::Terms;
use super::minimize::minimize;
use super::store::{Term, TermId, decode};
use super::{State, Table};
use crate::compiler::diagnostic::{Diagnostic, too_much_work};
use crate::compiler::{Span, limits};
use crate::diagram::Exhausted;
use crate::tables::{Edge, StateId, Target};

enum PassedLimit {
    States,
    Work,
}

impl From<Exhausted> for PassedLimit {
    fn from(Exhausted: Exhausted) -> Self {
        Self::Work
    }
}

/// The minimal table for `root`, which was written at `span`.
pub(in crate::compiler) fn table(
    terms: &mut Terms,
    root: TermId,
    span: Span,
) -> Result<Table, Diagnostic> {
    let mut found = vec![root];
    let table = explore(terms, &mut found);
    table.and_then(|table| Ok(minimize(&mut terms.diagrams, &table)?)).map_err(|limit| {
        let recent = found.iter().rev().take(64);
        let (span, part) = match recent.filter_map(|&term| widest_regex(terms, term)).max() {
            Some((4.., regex)) => (regex, "this regex"),
            _ => (span, "this part of the contract"),
        };
        match limit {
            PassedLimit::Work => too_much_work(span, part),
            PassedLimit::States => Diagnostic::new(
                span,
                format!("{part} exceeds the limit of {} states in a table", limits::STATES),
                "remembering which of the last n steps met a formula takes 2^n states, so use \
                 `prev(f, n)` for that. The states of rules joined by `&` also multiply, unless \
                 the `&` is at the top of the contract or of its `always`",
            ),
        }
    })
}

/// Explores breadth first. The caller keeps `found`, to explain a limit that is passed.
fn explore(terms: &mut Terms, found: &mut Vec<TermId>) -> Result<Table, PassedLimit> {
    let mut ids: FxHashMap<TermId, StateId> = [(found[0], StateId::START)].into_iter().collect();
    let mut table = Table::new();
    while let Some(&term) = found.get(table.len()) {
        let derivative = terms.derive(term)?;
        for leaf in terms.diagrams.leaves(derivative.next) {
            let Target::State(next) = decode(leaf) else { continue };
            terms.diagrams.budget.spend(4)?;
            if !ids.contains_key(&next) {
                let pruned = terms.prune(next);
                let id = *ids.entry(pruned).or_insert_with(|| {
                    found.push(pruned);
                    StateId(found.len() as u16 - 1)
                });
                ids.insert(next, id);
            }
            if found.len() > limits::STATES {
                return Err(PassedLimit::States);
            }
        }
        let edge = |leaf| Edge::to(decode(leaf).map(|term| ids[&term])).0;
        let edges = terms.diagrams.map(derivative.next, edge)?;
        table.push(State { edges, live: derivative.live });
    }
    Ok(table)
}

/// The regex in a term that is at the most positions at once: that number, and its span.
fn widest_regex(terms: &Terms, id: TermId) -> Option<(usize, Span)> {
    match terms.store.get(id) {
        Term::Then(first, _)
        | Term::After(first, _)
        | Term::Else(first, _)
        | Term::Unless(_, first)
        | Term::Trigger(first, _) => widest_regex(terms, first),
        Term::Guard(regex, body) => widest_regex(terms, regex).max(widest_regex(terms, body)),
        Term::And(members) => match terms.store.get(members[0]) {
            Term::Position(node) => Some((members.len(), terms.nfa.origin(node))),
            _ => members.iter().filter_map(|&member| widest_regex(terms, member)).max(),
        },
        _ => None,
    }
}
