//! The breadth-first search of the product. Every kind of exhaustive check uses this one loop.
//!
//! Level `n` holds the nodes that `n` ordinary steps reach, and no fewer. Immediate steps stay
//! within a level, and `immediate` takes them before this loop starts on that level.

use super::immediate::{Drained, ImmediateNodes};
use super::prefetch::Prefetch;
use super::progress::Progress;
use crate::judge::question::QuestionKind;
use crate::search::{Limits, NodeId, Product, SearchTree, Stop, Visited};

/// Searches until no node is left, a limit is reached, or `enough` accepts the violations found so
/// far. Only the states and the depth are taken from `limits`, and they may be lower than the
/// budget's.
pub(crate) fn search(
    product: &mut Product<'_, '_>,
    limits: Limits,
    enough: &dyn Fn(&SearchTree) -> bool,
) -> SearchTree {
    let mut tree = SearchTree::new(limits.states, Visited::new(product.tuning.tiled_states));
    let was_separate = product.separates_first_step;
    let result = product.in_time(|product| explore(product, limits.depth, enough, &mut tree));
    product.leave_first_level();
    if product.separates_first_step != was_separate {
        drop(tree);
        return search(product, limits, enough);
    } else if !product.handlers().is_empty() {
        tree.allow_for_dropped_messages();
    }
    match result {
        // If states were left out, reaching the bound does not make the search complete.
        Err(Stop::Bound) if tree.stop.is_some() => {}
        Err(stop) => tree.stop = Some(stop),
        Ok(()) => {}
    }
    if let Some(meter) = &product.meter {
        meter.stop();
        if tree.stop.as_ref().is_some_and(Stop::is_about_size) {
            tree.stop = Some(Stop::Bound);
            tree.depth = tree.complete_depth();
        }
    }
    // No pass needs the visited set, so its memory is freed for them.
    tree.visited = Visited::default();
    tree
}

fn explore(
    product: &mut Product<'_, '_>,
    max_depth: usize,
    enough: &dyn Fn(&SearchTree) -> bool,
    tree: &mut SearchTree,
) -> Result<(), Stop> {
    for node in product.starts()? {
        tree.current = NodeId(tree.nodes.len() as u32);
        tree.visit(&node);
    }
    product.enter_first_level();
    // Agents with fingerprints may take no new step while the contract's memory grows, so a budget of
    // steps limits the nodes too.
    let max_nodes = product.meter.as_ref().map_or(u64::MAX, |meter| meter.budget);
    let mut progress = Progress::new();
    let mut prefetch = Prefetch::default();
    let mut prefetched_to = 0;
    let mut immediate = ImmediateNodes::default();
    let mut has_immediate_nodes = false;
    // An error met while prefetching is met again when its node is expanded, so it can be ignored.
    // The exception is an agent that is not repeatable, whose error is kept here.
    let mut unrepeatable = Ok(());
    let mut level_end = tree.nodes.len();
    // Nodes are stored in the order of their discovery, so the list of nodes is also the queue.
    let mut index = 0;
    while index < tree.nodes.len() {
        tree.queue_head = index;
        if index == level_end {
            if product.leave_first_level() {
                break;
            } else if !product.handlers().is_empty() {
                if immediate.drain(product, tree, enough)? == Drained::Answered {
                    finish_level(product, tree, immediate.level.into_iter());
                    break;
                }
                has_immediate_nodes = !immediate.level.is_empty();
            }
            tree.depth += 1;
            level_end = tree.nodes.len();
        }
        if has_immediate_nodes && immediate.contains(tree.nodes[index].node) {
            index += 1;
            continue;
        }
        tree.current = NodeId(index as u32);
        if product.budget.limits.bound == Some(tree.depth) || index as u64 >= max_nodes {
            return Err(Stop::Bound);
        }
        if tree.depth >= max_depth {
            return Err(Stop::Depth);
        }
        if product.budget.is_due(1 + tree.effort) {
            product.check_limits(tree.bytes() + immediate.bytes())?;
            progress.update(product.budget.elapsed, tree.nodes.len(), tree.depth);
        }
        tree.effort = 0;
        if index >= prefetched_to && !tree.is_full {
            std::mem::replace(&mut unrepeatable, Ok(()))?;
            // The first level may show the agents step 0, so its batches hold no later nodes.
            let end = if tree.depth == 0 { level_end } else { tree.nodes.len() };
            prefetched_to = end.min(index + prefetch.plan(product));
            let nodes = &tree.nodes[index..prefetched_to];
            let result = prefetch.run(product, tree.current, nodes, &tree.visited);
            if matches!(&result, Err(Stop::Agent(failure)) if failure.error.invalidates_search()) {
                unrepeatable = result;
            }
        }
        let node = tree.nodes[index].node;
        let joint = match prefetch.joint(tree.current) {
            Some(joint) => joint,
            None => product.joint(node),
        };
        let known_violations = tree.violations.len();
        let expanded = match prefetch.answers(tree.current) {
            Some(answers) => product.expand_each(answers, tree),
            None => product.expand(node, joint, tree),
        };
        if tree.violations.len() > known_violations && enough(tree) {
            finish_level(product, tree, (index as u32 + 1..level_end as u32).map(NodeId));
            break;
        }
        expanded?;
        index += 1;
    }
    unrepeatable
}

/// Ends a search that has its answer. The `rest` of the current level is still judged, because
/// another run of the same length may blame only the given parties, which makes a clearer report.
fn finish_level(
    product: &mut Product<'_, '_>,
    tree: &mut SearchTree,
    rest: impl Iterator<Item = NodeId>,
) {
    tree.stop = None;
    tree.is_full = true;
    if product.question.kind != QuestionKind::Keeps {
        return;
    }
    for id in rest {
        tree.current = id;
        let node = tree.node(id);
        let joint = product.joint(node);
        if product.expand(node, joint, tree).is_err() {
            return;
        }
    }
}
