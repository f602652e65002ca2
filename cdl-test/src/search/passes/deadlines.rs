//! Finds the deadlines that no run of a bounded search is long enough to miss.

use cdl_core::__private::description::{NormId, Timing, common};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::search::{Node, Product, SearchTree, Stop};

/// Each deadline of a given party that ends after the bound even when it starts as early as possible,
/// with a bound that would be enough to miss it.
pub(crate) fn out_of_reach(
    product: &mut Product<'_, '_>,
    tree: &SearchTree,
) -> Result<Vec<(NormId, usize)>, Stop> {
    let automaton = product.automaton();
    if automaton.norms().all(|norm| automaton.timing(norm) != Timing::Within) {
        return Ok(Vec::new());
    }
    let needed = needed_bounds(product, tree);
    let mut found = Vec::new();
    for norm in automaton.norms() {
        let is_watched = !common(automaton.norm(norm).blamable, product.question.given).is_empty();
        if let Some(&steps) = needed.get(&norm)
            && is_watched
            && steps > tree.depth
            && !is_reached_by_messages(product, tree, norm)?
        {
            found.push((norm, steps));
        }
    }
    Ok(found)
}

/// For each norm with a deadline, the fewest ordinary steps that are sure to contain that deadline.
fn needed_bounds(product: &mut Product<'_, '_>, tree: &SearchTree) -> FxHashMap<NormId, usize> {
    let automaton = product.automaton();
    let mut seen = FxHashSet::default();
    // Nodes are in order of depth, so only the first node with each norm and length matters.
    let mut first_nodes = FxHashMap::default();
    let space = &product.space;
    for (id, node) in tree.judged() {
        let mut open = Vec::new();
        if seen.insert(space.contracts.tables_of(node.contract)) {
            let live = automaton.live_norms(space.states(node.contract));
            open.extend(live.map(|live| (live.norm, None)));
        }
        open.extend(space.copied_norms(node.contract).map(|(norm, copy)| (norm, Some(copy))));
        open.retain(|&(norm, _)| automaton.timing(norm) == Timing::Within);
        for (norm, copy) in open {
            let length = match (automaton.norm(norm).steps, copy, automaton.period()) {
                (0, Some(copy), Some(period)) => {
                    let periods = automaton.span_of(copy).0.checked_div(period.0).unwrap_or(0);
                    usize::try_from(periods).unwrap_or(usize::MAX).saturating_add(1)
                }
                (steps, ..) => steps,
            };
            first_nodes.entry((norm, length)).or_insert(id);
        }
    }
    let mut needed: FxHashMap<NormId, usize> = FxHashMap::default();
    for ((norm, length), id) in first_nodes {
        let path = tree.path(id);
        let earlier = path[..path.len() - 1].iter().filter(|&&node| !product.is_immediate(node));
        let steps = length.saturating_add(earlier.count());
        needed.entry(norm).and_modify(|least| *least = steps.min(*least)).or_insert(steps);
    }
    needed
}

/// Whether some run within the bound lasts for the whole of a deadline in steps, thanks to its
/// immediate steps.
fn is_reached_by_messages(
    product: &mut Product<'_, '_>,
    tree: &SearchTree,
    norm: NormId,
) -> Result<bool, Stop> {
    let automaton = product.automaton();
    let length = automaton.norm(norm).steps;
    if product.handlers().is_empty() || length == 0 {
        return Ok(false);
    }
    // The nodes that runs reach some number of steps after the norm was in force, each with the fewest
    // ordinary steps of such a run.
    let mut layer: FxHashMap<Node, usize> = FxHashMap::default();
    let mut depths = vec![0; tree.nodes.len()];
    for (id, node) in tree.iter() {
        let parent = tree.nodes[id.0 as usize].parent;
        let is_ordinary = parent != id && !product.is_immediate(tree.node(parent));
        depths[id.0 as usize] = depths[parent.0 as usize] + usize::from(is_ordinary);
        let space = &product.space;
        if automaton.live_norms(space.states(node.contract)).any(|live| live.norm == norm)
            || space.copied_norms(node.contract).any(|(copied, _)| copied == norm)
        {
            layer.insert(node, depths[id.0 as usize]);
        }
    }
    for remaining in (0..length).rev() {
        let mut next_layer: FxHashMap<Node, usize> = FxHashMap::default();
        for (node, depth) in layer {
            let depth = depth + usize::from(!product.is_immediate(node));
            if depth > tree.depth {
                continue;
            } else if remaining == 0 {
                return Ok(true);
            } else if product.budget.is_due(1) {
                product.check_limits(tree.bytes())?;
            }
            product.transitions(node, |_, transition| {
                if let Some(next) = transition.next {
                    next_layer.entry(next).and_modify(|it| *it = depth.min(*it)).or_insert(depth);
                }
            })?;
        }
        layer = next_layer;
    }
    Ok(false)
}
