//! Finds the deadlines that a bounded search is too short to see missed.

use cdl_core::__private::description::{NormId, Timing, common};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::ids::NodeId;
use crate::search::frontier::Frontier;
use crate::search::product::Product;

/// Each deadline of a given party that ends after the `bound` even when it starts earliest, with the
/// steps of a run in which it would end.
pub(crate) fn out_of_reach(
    product: &Product<'_, '_>,
    frontier: &Frontier,
    bound: usize,
) -> Vec<(NormId, usize)> {
    let automaton = product.automaton();
    let mut first_starts: FxHashMap<NormId, usize> = FxHashMap::default();
    let mut seen = FxHashSet::default();
    for (&(node, _), id) in frontier.nodes[..frontier.current.0 as usize].iter().zip(0..) {
        if seen.insert(product.space.contracts.tables_of(node.contract)) {
            for live in product.space.reader.live(product.space.states(node.contract)) {
                first_starts
                    .entry(live.norm)
                    .or_insert_with(|| frontier.path(NodeId(id)).len() - 1);
            }
        }
    }
    let needed = |id: NormId| {
        let norm = automaton.norm(id);
        let is_deadline = norm.timing == Timing::Within
            && !common(norm.blamable, product.question.given).is_empty();
        let steps = first_starts.get(&id)? + norm.steps;
        (is_deadline && steps > bound).then_some((id, steps))
    };
    automaton.norms().filter_map(needed).collect()
}
