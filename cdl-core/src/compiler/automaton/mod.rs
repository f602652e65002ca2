//! Turns terms into minimal deterministic tables. Start at [`build`].
//!
//! A state is a term: what is left of the contract. `derive` computes the successors of a term,
//! `determinize` collects the reachable terms, `minimize` merges equivalent ones, and `split`
//! decides how many tables there are. This folder knows nothing of syntax, names or values.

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
pub(super) use regex::Regex;
pub use split::Layout;
pub(super) use store::{Term, TermId};

/// A state of a table.
pub(super) struct State {
    /// The diagram from a step's facts to the [`Edge`] that the step takes.
    pub edges: Diagram,
    /// The norms that are in force in this state.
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

/// The finished automaton, ready for `emit`.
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

/// Marks the edges on which a party breaks a norm that counts towards its score.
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
