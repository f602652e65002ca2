//! Finds the deadlines that no run of a bounded search is long enough to miss.

use cdl_core::__private::description::{NormId, Timing, common};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::search::{Product, SearchTree};

/// Each deadline of a given party that ends after `bound` steps even when it starts as early as
/// possible, with the length of the shortest run that could miss it.
pub(crate) fn out_of_reach(
    product: &Product<'_, '_>,
    tree: &SearchTree,
    bound: usize,
) -> Vec<(NormId, usize)> {
    let automaton = product.automaton();
    // For each norm, the fewest steps of a run in which it is missed.
    let mut needed: FxHashMap<NormId, usize> = FxHashMap::default();
    let mut seen = FxHashSet::default();
    let mut seen_lengths = FxHashSet::default();
    let space = &product.space;
    for (id, node) in tree.iter().take(tree.current.0 as usize) {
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
            // Nodes are in order of depth, so only the first deadline of each length matters.
            if seen_lengths.insert((norm, length)) {
                let steps = length.saturating_add(tree.path(id).len() - 1);
                needed.entry(norm).and_modify(|least| *least = steps.min(*least)).or_insert(steps);
            }
        }
    }
    let is_watched =
        |&id: &NormId| !common(automaton.norm(id).blamable, product.question.given).is_empty();
    let beyond =
        |id: NormId| needed.get(&id).filter(|&&steps| steps > bound).map(|&steps| (id, steps));
    automaton.norms().filter(is_watched).filter_map(beyond).collect()
}
