//! Merges the states that have the same behaviour and live norms, and numbers the rest canonically.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::{State, Table};
use crate::diagram::{Diagram, Diagrams, Exhausted};
use crate::tables::{Edge, StateId, Target};

pub(super) fn minimize(diagrams: &mut Diagrams, table: &Table) -> Result<Table, Exhausted> {
    let successors: Vec<Vec<StateId>> =
        table.iter().map(|state| targets(diagrams, state)).collect();
    let classes = refine(diagrams, table, &successors)?;
    // Breadth first, in the order of the diagrams' leaves, which depends on behaviour alone.
    let mut numbers = vec![StateId::DONE; table.len()];
    let mut representatives = vec![StateId::START];
    numbers[classes[0].index()] = StateId::START;
    let mut minimal = Table::new();
    while let Some(&id) = representatives.get(minimal.len()) {
        for &next in &successors[id.index()] {
            let number = &mut numbers[classes[next.index()].index()];
            if *number == StateId::DONE {
                *number = StateId(representatives.len() as u16);
                representatives.push(next);
            }
        }
        let state = &table[id.index()];
        let edges = rename(diagrams, state, |next| numbers[classes[next.index()].index()])?;
        minimal.push(State { edges, live: state.live.clone() });
    }
    Ok(minimal)
}

fn targets(diagrams: &Diagrams, state: &State) -> Vec<StateId> {
    let nexts = diagrams.leaves(state.edges).into_iter().map(|leaf| Edge(leaf).next());
    nexts.filter(|&next| next != StateId::DONE).collect()
}

fn rename(
    diagrams: &mut Diagrams,
    state: &State,
    name: impl Fn(StateId) -> StateId,
) -> Result<Diagram, Exhausted> {
    diagrams.map(state.edges, |leaf| match Edge(leaf).target() {
        Target::State(next) => Edge::to(Target::State(name(next))).0,
        _ => leaf,
    })
}

/// Partition refinement: returns the class of each state. It revisits only the states whose
/// successors changed class, so a long chain takes linear time and not quadratic.
fn refine(
    diagrams: &mut Diagrams,
    table: &Table,
    successors: &[Vec<StateId>],
) -> Result<Vec<StateId>, Exhausted> {
    let (mut classes, mut sizes) = (Vec::new(), Vec::new());
    let mut explanations = FxHashMap::default();
    let mut predecessors = vec![Vec::new(); table.len()];
    for (index, state) in table.iter().enumerate() {
        diagrams.budget.spend(state.live.len())?;
        let class = *explanations.entry(&state.live).or_insert_with(|| {
            sizes.push(0);
            StateId(sizes.len() as u16 - 1)
        });
        classes.push(class);
        sizes[class.index()] += 1;
        for next in &successors[index] {
            predecessors[next.index()].push(index);
        }
    }
    let mut stale: Vec<usize> = (0..table.len()).collect();
    while !stale.is_empty() {
        let mut groups: BTreeMap<(StateId, Diagram), Vec<usize>> = BTreeMap::new();
        for index in stale.drain(..).filter(|&index| sizes[classes[index].index()] > 1) {
            let behaviour = rename(diagrams, &table[index], |next| classes[next.index()])?;
            groups.entry((classes[index], behaviour)).or_default().push(index);
        }
        // A stale state leads to a new class, so it differs from every state that is not stale. If
        // a whole class is stale, its last group keeps the class, so the largest goes last.
        let mut groups: Vec<_> = groups.into_iter().collect();
        groups.sort_by_key(|(_, members)| members.len());
        for ((class, _), members) in groups {
            if members.len() < sizes[class.index()] {
                sizes[class.index()] -= members.len();
                sizes.push(members.len());
                for index in members {
                    classes[index] = StateId(sizes.len() as u16 - 1);
                    diagrams.budget.spend(predecessors[index].len())?;
                    stale.extend_from_slice(&predecessors[index]);
                }
            }
        }
        stale.sort_unstable();
        stale.dedup();
    }
    Ok(classes)
}
