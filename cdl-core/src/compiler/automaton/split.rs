//! Keeps the conjuncts of a contract in separate tables where their product would be large.
//!
//! Users store snapshots of the result. So the thresholds, the order of work and the budgets in
//! this file and in `conjuncts` must not change. `tests/stored` pins them.

use super::conjuncts::{Conjunct, Sequences, conjuncts};
use super::derive::Terms;
use super::determinize::table;
use super::store::TermId;
use super::{Table, is_violation};
use crate::compiler::{Diagnostic, Span, limits};
use crate::diagram::{Budget, Variables, connected};
use crate::tables::MAX_TABLES;
use crate::tables::facts::Facts;

/// Conjuncts share a table if the product of their edge counts is at most this.
const SMALL: u64 = 32;
/// The bound for conjuncts that read common actions, whose product is mostly unreachable.
const SMALL_IF_RELATED: u64 = 2048;

/// How conjuncts are spread over tables. Every layout gives the same verdicts, blame and scores.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Layout {
    /// The layout that users get, in which small conjuncts share a table.
    Automatic,
    /// One table, for tests.
    Single,
    /// A table for each conjunct, for tests.
    Split,
}

struct SizedTable {
    term: TermId,
    table: Table,
    /// The number of edges that are not violations.
    weight: u64,
    /// The topics of the facts that the table reads.
    actions: Facts,
}

impl SizedTable {
    fn new(terms: &mut Terms, term: TermId, span: Span) -> Result<Self, Diagnostic> {
        let table = table(terms, term, span)?;
        let (mut weight, mut variables) = (0, Variables::NONE);
        for state in &table {
            let leaves = terms.diagrams.leaves(state.edges);
            weight += leaves.into_iter().filter(|&leaf| !is_violation(leaf)).count() as u64;
            variables |= terms.diagrams.support(state.edges);
        }
        let actions =
            variables.iter().map(|variable| terms.facts[variable as usize].topic()).collect();
        Ok(Self { term, table, weight: weight.max(1), actions })
    }
}

/// Indices of parts that will share a table.
type Group = Vec<usize>;

pub(super) fn tables(
    terms: &mut Terms,
    root: TermId,
    layout: Layout,
) -> Result<Vec<Table>, Diagnostic> {
    let whole = terms.store.origin(root);
    let conjuncts = chosen_conjuncts(terms, root, layout);
    if conjuncts.len() == 1 {
        return Ok(vec![table(terms, root, whole)?]);
    }
    let parts = conjuncts.into_iter().map(|(term, span)| SizedTable::new(terms, term, span));
    let mut parts = parts.collect::<Result<Vec<_>, _>>()?;
    let groups = match layout {
        Layout::Split => (0..parts.len()).map(|index| vec![index]).collect(),
        Layout::Automatic | Layout::Single => group(&parts),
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
            let shared = terms.with_budget(&mut optional_work, |terms| table(terms, joined, whole));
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

/// The conjuncts of `root`. Only large sequences are split, since each table repeats the left side.
fn chosen_conjuncts(terms: &mut Terms, root: TermId, layout: Layout) -> Vec<Conjunct> {
    if layout == Layout::Single {
        return vec![(root, terms.store.origin(root))];
    }
    let (mut chosen, mut trial_work) = (Vec::new(), Budget(limits::WORK / 8));
    for (term, span) in conjuncts(&mut terms.store, root, Sequences::Keep) {
        let finer = conjuncts(&mut terms.store, term, Sequences::Split);
        let mut is_small = || {
            let trial =
                terms.with_budget(&mut trial_work, |terms| SizedTable::new(terms, term, span));
            trial.is_ok_and(|part| part.weight <= SMALL_IF_RELATED)
        };
        if finer.len() == 1 || layout == Layout::Automatic && is_small() {
            chosen.push((term, span));
        } else {
            chosen.extend(finer);
        }
    }
    chosen
}

fn weight(parts: &[SizedTable], group: &[usize]) -> u64 {
    group.iter().fold(1, |product, &index| product.saturating_mul(parts[index].weight))
}

/// Groups the parts that are small together, preferring those that read the same actions.
fn group(parts: &[SizedTable]) -> Vec<Group> {
    let all: Group = (0..parts.len()).collect();
    if weight(parts, &all) <= SMALL {
        return vec![all];
    }
    let mut groups = Vec::new();
    let actions: Vec<Facts> = parts.iter().map(|part| part.actions).collect();
    for mut related in connected(&actions) {
        if weight(parts, &related) <= SMALL_IF_RELATED {
            groups.push(related);
            continue;
        }
        related.sort_by_key(|&index| actions[index]);
        for alike in related.chunk_by(|&a, &b| actions[a] == actions[b]) {
            groups.extend(join_neighbours(
                parts,
                alike.iter().map(|&index| vec![index]),
                SMALL_IF_RELATED,
            ));
        }
    }
    groups.sort_unstable();
    groups
}

/// Joins neighbours for as long as their weight stays within `bound`.
fn join_neighbours(
    parts: &[SizedTable],
    groups: impl Iterator<Item = Group>,
    bound: u64,
) -> Vec<Group> {
    let (mut joined, mut product): (Vec<Group>, u64) = (Vec::new(), 1);
    for mut group in groups {
        let own = weight(parts, &group);
        match joined.last_mut().filter(|_| product.saturating_mul(own) <= bound) {
            Some(run) => {
                run.append(&mut group);
                product = product.saturating_mul(own);
            }
            None => {
                joined.push(group);
                product = own;
            }
        }
    }
    joined
}

/// Joins groups until there are no more than [`MAX_TABLES`].
fn pack(parts: &[SizedTable], groups: Vec<Group>) -> Vec<Group> {
    let (mut packed, mut bound) = (groups.clone(), 1_u64);
    while packed.len() > MAX_TABLES {
        packed = join_neighbours(parts, groups.iter().cloned(), bound);
        bound = bound.saturating_mul(2);
    }
    packed
}
