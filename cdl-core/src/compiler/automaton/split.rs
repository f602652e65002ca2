//! Keeps the conjuncts of a contract in separate tables where their product would be large.
//!
//! Users store snapshots of the result, so these thresholds are part of that format.

use super::derive::Terms;
use super::determinize::table;
use super::store::{Store, Term, TermId};
use super::{Table, is_violation};
use crate::compiler::{Diagnostic, Span, limits};
use crate::diagram::{Budget, actions_of, connected};
use crate::tables::MAX_TABLES;

/// Conjuncts share a table if the product of their edge counts is at most this.
const SMALL: u64 = 32;
/// The same for conjuncts that read common actions, whose product is mostly unreachable.
const SMALL_IF_RELATED: u64 = 2048;

/// How conjuncts are spread over tables. All give the same verdicts, blame and scores.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Layout {
    /// What users get.
    Automatic,
    /// One table, for tests.
    Single,
    /// A table for each conjunct, for tests.
    Split,
}

struct Part {
    term: TermId,
    table: Table,
    /// How many edges do not violate.
    weight: u64,
    /// A bit for each action that it reads.
    actions: u64,
}

/// Indices of parts that will share a table.
type Group = Vec<usize>;

pub(super) fn tables(
    terms: &mut Terms,
    root: TermId,
    layout: Layout,
) -> Result<Vec<Table>, Diagnostic> {
    let whole = terms.store.origin(root);
    let conjuncts = conjuncts(&mut terms.store, root, 0);
    if layout == Layout::Single || conjuncts.len() == 1 {
        return Ok(vec![table(terms, root, whole)?]);
    }
    let mut parts = Vec::new();
    for (term, span) in conjuncts {
        let table = table(terms, term, span)?;
        let (mut weight, mut variables) = (0, 0);
        for state in &table {
            let leaves = terms.diagrams.leaves(state.edges);
            weight += leaves.into_iter().filter(|&leaf| !is_violation(leaf)).count() as u64;
            variables |= terms.diagrams.support(state.edges);
        }
        parts.push(Part { term, table, weight: weight.max(1), actions: actions_of(variables) });
    }
    let groups = match layout {
        Layout::Split => (0..parts.len()).map(|index| vec![index]).collect(),
        _ => group(&parts),
    };
    let groups = pack(&parts, groups);
    let (mut tables, mut spare_tables) = (Vec::new(), MAX_TABLES - groups.len());
    let mut optional_work = Budget(limits::WORK / 4);
    for group in groups {
        // Sharing a table is optional while there are tables to spare, so it may give up.
        let optional = group.len() <= spare_tables + 1;
        if group.len() > 1 {
            let members: Vec<_> = group.iter().map(|&index| parts[index].term).collect();
            let joined = terms.store.conjoin(&members);
            if !optional {
                tables.push(table(terms, joined, whole)?);
                continue;
            }
            std::mem::swap(&mut terms.diagrams.budget, &mut optional_work);
            let shared = table(terms, joined, whole);
            std::mem::swap(&mut terms.diagrams.budget, &mut optional_work);
            if let Ok(shared) = shared {
                tables.push(shared);
                continue;
            }
        }
        spare_tables -= group.len() - 1;
        tables.extend(group.iter().map(|&index| std::mem::take(&mut parts[index].table)));
    }
    Ok(tables)
}

/// The top-level conjuncts, with where each was written. `always`, a trigger and `top ;` judge
/// nothing themselves, so they distribute. A guard does not: it would hide a conflict.
fn conjuncts(store: &mut Store, id: TermId, depth: usize) -> Vec<(TermId, Span)> {
    let whole = vec![(id, store.origin(id))];
    let (body, wrap): (_, &dyn Fn(TermId) -> Term) = match store.get(id) {
        _ if depth > limits::NESTING => return whole,
        Term::And(members) => {
            return members.iter().flat_map(|&part| conjuncts(store, part, depth + 1)).collect();
        }
        Term::Always(body) => (body, &Term::Always),
        Term::Trigger(regex, body) => (body, &move |part| Term::Trigger(regex, part)),
        Term::Then(TermId::TOP, body) => (body, &|part| Term::Then(TermId::TOP, part)),
        _ => return whole,
    };
    let mut inner = conjuncts(store, body, depth + 1);
    // Norms that wait for one trigger have no more states together than one has alone.
    if !matches!(store.get(id), Term::Always(_)) {
        let norms = inner.extract_if(.., |part| matches!(store.get(part.0), Term::Norm(_)));
        let norms: Vec<TermId> = norms.map(|(norm, _)| norm).collect();
        if !norms.is_empty() {
            inner.insert(0, (store.conjoin(&norms), store.origin(id)));
        }
    }
    if inner.len() == 1 {
        return whole;
    }
    inner.into_iter().map(|(part, span)| (store.intern(wrap(part)), span)).collect()
}

fn weight(parts: &[Part], group: &[usize]) -> u64 {
    group.iter().fold(1, |product, &index| product.saturating_mul(parts[index].weight))
}

fn group(parts: &[Part]) -> Vec<Group> {
    let all: Group = (0..parts.len()).collect();
    if weight(parts, &all) <= SMALL {
        return vec![all];
    }
    let mut groups = Vec::new();
    let actions: Vec<u64> = parts.iter().map(|part| part.actions).collect();
    for mut related in connected(&actions) {
        if weight(parts, &related) <= SMALL_IF_RELATED {
            groups.push(related);
            continue;
        }
        related.sort_by_key(|&index| actions[index]);
        for alike in related.chunk_by(|&a, &b| actions[a] == actions[b]) {
            groups.extend(runs(parts, alike.iter().map(|&index| vec![index]), SMALL_IF_RELATED));
        }
    }
    groups.sort_unstable();
    groups
}

/// Joins neighbours for as long as their weight stays within `bound`.
fn runs(parts: &[Part], groups: impl Iterator<Item = Group>, bound: u64) -> Vec<Group> {
    let (mut runs, mut product): (Vec<Group>, u64) = (Vec::new(), 1);
    for mut group in groups {
        let own = weight(parts, &group);
        match runs.last_mut().filter(|_| product.saturating_mul(own) <= bound) {
            Some(run) => {
                run.append(&mut group);
                product = product.saturating_mul(own);
            }
            None => {
                runs.push(group);
                product = own;
            }
        }
    }
    runs
}

/// Joins groups until a monitor has room for them.
fn pack(parts: &[Part], groups: Vec<Group>) -> Vec<Group> {
    let (mut packed, mut bound) = (groups.clone(), 1_u64);
    while packed.len() > MAX_TABLES {
        packed = runs(parts, groups.iter().cloned(), bound);
        bound = bound.saturating_mul(2);
    }
    packed
}
