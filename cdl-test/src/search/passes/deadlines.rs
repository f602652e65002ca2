//! Finds the deadlines that a bounded search is too short to see missed.

use cdl_core::__private::description::{NormId, Timing, common};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::search::frontier::Frontier;
use crate::search::ids::NodeId;
use crate::search::product::Product;

/// Each deadline of a given party that ends after the `bound` even when it starts earliest, with the
/// steps of a run in which it would end.
pub(crate) fn out_of_reach(
    product: &Product<'_, '_>,
    frontier: &Frontier,
    bound: usize,
) -> Vec<(NormId, usize)> {
    let automaton = product.automaton();
    // For each norm, the fewest steps of a run in which it is missed.
    let mut needed: FxHashMap<NormId, usize> = FxHashMap::default();
    let mut seen = FxHashSet::default();
    let mut seen_lengths = FxHashSet::default();
    let space = &product.space;
    for (&(node, _), id) in frontier.nodes[..frontier.current.0 as usize].iter().zip(0..) {
        let mut open = Vec::new();
        if seen.insert(space.contracts.tables_of(node.contract)) {
            open.extend(
                space.reader.live(space.states(node.contract)).iter().map(|live| (live.norm, None)),
            );
        }
        open.extend(space.copied_norms(node.contract).map(|(norm, copy)| (norm, Some(copy))));
        for (norm, copy) in
            open.into_iter().filter(|open| automaton.timing(open.0) == Timing::Within)
        {
            let length = match (automaton.norm(norm).steps, copy, automaton.period()) {
                (0, Some(copy), Some(period)) => {
                    let periods = automaton.span_of(copy).0.checked_div(period.0).unwrap_or(0);
                    usize::try_from(periods).unwrap_or(usize::MAX).saturating_add(1)
                }
                (steps, ..) => steps,
            };
            // The nodes are in the order of their depth, so only a shorter deadline can end sooner.
            if seen_lengths.insert((norm, length)) {
                let steps = length.saturating_add(frontier.path(NodeId(id)).len() - 1);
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
