//! From terms to minimal deterministic tables.
//!
//! A state is what is left of the contract. `derive` gives a term's next terms, `determinize`
//! collects them, `minimize` merges the alike ones, and `split` decides how many tables there are.

mod conflict;
mod conjuncts;
mod derive;
mod determinize;
mod duration;
mod ending;
mod minimize;
mod regex;
mod split;
mod store;
mod subsume;

use std::rc::Rc;

use super::diagnostic::{Diagnostic, too_much_work};
use crate::diagram::{Diagram, Exhausted};
use crate::tables::{Edge, LiveNorm, NormId};
pub(super) use conflict::Conflicts;
pub(super) use derive::{Blames, NO_BLAME, Terms};
pub(super) use determinize::table;
pub(super) use ending::Termination;
pub(super) use regex::Regex;
pub use split::Layout;
pub(super) use store::{Term, TermId};

/// A state of a table.
pub(super) struct State {
    /// Its leaves are [`Edge`]s.
    pub edges: Diagram,
    pub live: Rc<[LiveNorm<Diagram>]>,
}

/// The states of one automaton. The first is its start.
pub(super) type Table = Vec<State>;

/// The table that each copy of one conjunct follows, under a trigger that starts copies.
pub(super) struct BuiltTemplate {
    /// The index of the trigger, among those that start copies.
    pub trigger: usize,
    /// The conjunct's only norm, if that norm has a span of time.
    pub timed: Option<NormId>,
    pub table: Table,
}

pub(super) struct Built {
    pub tables: Vec<Table>,
    pub conflicts: Conflicts,
    pub templates: Vec<BuiltTemplate>,
}

pub(super) fn build(
    terms: &mut Terms,
    root: TermId,
    mut templates: Vec<BuiltTemplate>,
    layout: Layout,
) -> Result<Built, Diagnostic> {
    let mut tables = split::tables(terms, root, layout)?;
    let span = terms.store.origin(root);
    let out_of_work = |Exhausted| too_much_work(span, "this contract");
    let conflicts = conflict::find_conflicts(&mut terms.diagrams, &tables).map_err(out_of_work)?;
    let copied = templates.iter_mut().map(|template| &mut template.table);
    for state in tables.iter_mut().chain(copied).flatten() {
        flag_mistakes(terms, state).map_err(out_of_work)?;
    }
    Ok(Built { tables, conflicts, templates })
}

fn flag_mistakes(terms: &mut Terms, state: &mut State) -> Result<(), Exhausted> {
    let mut mistakes = Vec::new();
    for live in state.live.iter() {
        let norm = terms.norms[live.norm.index()];
        if norm.blames != NO_BLAME {
            mistakes.push(terms.diagrams.and(live.counts, norm.broken)?);
        }
    }
    let mistake = terms.diagrams.any(mistakes)?;
    let flag = |edge, mistake| if mistake == 0 { edge } else { Edge(edge).with_mistake().0 };
    state.edges = terms.diagrams.zip(state.edges, mistake, &mut |e, m, _| Ok(flag(e, m)))?;
    Ok(())
}

fn is_violation(edge: u32) -> bool {
    Edge(edge).is_violation()
}
