//! The one breadth-first search, whoever is given and whoever is missing.

use super::frontier::Frontier;
use super::prefetch::Prefetch;
use super::product::Product;
use super::progress::Progress;
use super::visited::Visited;
use crate::judge::question::QuestionKind;
use crate::search::ids::NodeId;
use crate::search::limits::{Limits, Stop};

/// Searches until nothing is left, or a limit is reached, or a new kind of violation is `enough`.
/// Of the `limits` it reads the states and the depth, which may be less than the budget's.
pub(crate) fn search(
    product: &mut Product<'_, '_>,
    limits: Limits,
    enough: &dyn Fn(&Frontier) -> bool,
) -> Frontier {
    let mut frontier = Frontier::new(limits.states, Visited::new(product.tuning.tiled_states));
    let result = product.in_time(|product| explore(product, limits.depth, enough, &mut frontier));
    match result {
        // The bound does not make up for the states that were left out.
        Err(Stop::Bound) if frontier.stop.is_some() => {}
        Err(stop) => frontier.stop = Some(stop),
        Ok(()) => {}
    }
    // No pass needs the visited set, and they do need its memory.
    frontier.visited = Visited::new(0);
    frontier
}

fn explore(
    product: &mut Product<'_, '_>,
    max_depth: usize,
    enough: &dyn Fn(&Frontier) -> bool,
    frontier: &mut Frontier,
) -> Result<(), Stop> {
    for node in product.starts()? {
        frontier.current = NodeId(frontier.nodes.len() as u32);
        frontier.visit(&node);
    }
    let mut progress = Progress::new();
    let mut prefetch = Prefetch::default();
    let mut prefetched_to = 0;
    // A fault that is met early comes again at its node, unless the agent is not repeatable.
    let mut unrepeatable = Ok(());
    let mut level_end = frontier.nodes.len();
    // The nodes are stored in the order in which they were met, so that list is also the queue.
    let mut index = 0;
    while index < frontier.nodes.len() {
        frontier.current = NodeId(index as u32);
        if index == level_end {
            frontier.depth += 1;
            level_end = frontier.nodes.len();
        }
        if product.budget.limits.bound == Some(frontier.depth) {
            return Err(Stop::Bound);
        }
        if frontier.depth >= max_depth {
            return Err(Stop::Depth);
        }
        if product.budget.is_due(1 + frontier.effort) {
            product.keep_limits(frontier.bytes())?;
            progress.update(product.budget.elapsed, frontier.nodes.len(), frontier.depth);
        }
        frontier.effort = 0;
        if index == prefetched_to && !frontier.is_full {
            std::mem::replace(&mut unrepeatable, Ok(()))?;
            prefetched_to = frontier.nodes.len().min(index + prefetch.plan(product));
            let nodes = &frontier.nodes[index..prefetched_to];
            let result = prefetch.run(product, frontier.current, nodes, &frontier.visited);
            if matches!(&result, Err(Stop::Agent(fault)) if fault.trouble.misleads()) {
                unrepeatable = result;
            }
        }
        let node = frontier.nodes[index].0;
        let joint = match prefetch.joint(frontier.current) {
            Some(joint) => joint,
            None => product.joint(node),
        };
        let known_violations = frontier.violations.len();
        let expanded = match prefetch.answers(frontier.current) {
            Some(answers) => product.expand_each(answers, frontier),
            None => product.expand(node, joint, frontier),
        };
        if frontier.violations.len() > known_violations && enough(frontier) {
            finish_level(product, frontier, index + 1..level_end);
            break;
        }
        expanded?;
        index += 1;
    }
    unrepeatable
}

/// Ends a search that has its answer. It still judges the `rest` of the level, since another run of
/// this length may blame only the given parties, which is the clearer report.
fn finish_level(
    product: &mut Product<'_, '_>,
    frontier: &mut Frontier,
    rest: std::ops::Range<usize>,
) {
    frontier.stop = None;
    frontier.is_full = true;
    if product.question.kind != QuestionKind::Keeps {
        return;
    }
    for index in rest {
        frontier.current = NodeId(index as u32);
        let node = frontier.node(frontier.current);
        let joint = product.joint(node);
        if product.expand(node, joint, frontier).is_err() {
            return;
        }
    }
}
