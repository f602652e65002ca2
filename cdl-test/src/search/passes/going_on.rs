//! Whether some run is never violated. If none is, a pass rests on the missing parties' blame.

use rustc_hash::FxHashMap;

use crate::judge::question::Aim;
use crate::search::findings::GoingOn;
use crate::search::limits::Stop;
use crate::search::node::Node;
use crate::search::product::Product;
use crate::search::witness::{Ending, Setback};
use crate::util::interner::bytes_of;

/// If the contract `is_wide`, its tables were searched apart.
pub(crate) fn find(product: &mut Product<'_, '_>, is_wide: bool) -> GoingOn {
    let tables: Vec<_> = product.automaton().tables().collect();
    product.space.missing.allow(product.budget.limits.work());
    if is_wide {
        // The whole product is too large, but the plainest partner mostly goes on.
        product.space.focus(&tables, true);
        if let Ok(None) = product.in_time(longest) {
            return GoingOn::Some;
        }
        product.space.focus(&tables, false);
    }
    match product.in_time(longest) {
        Ok(None) => GoingOn::Some,
        Ok(Some(nodes)) => match product.run_along(nodes, Ending::Violating(Aim::Ends)) {
            Ok(path) => GoingOn::None(path),
            Err(Setback::Stopped(stop)) => GoingOn::Unknown(stop),
            Err(Setback::Needs(_)) => unreachable!("all tables are in focus"),
        },
        Err(stop) => GoingOn::Unknown(stop),
    }
}

/// A node's longest way to an end, and the next node on it.
type Height = (usize, Option<Node>);

/// The nodes of the longest run, or None at the first loop or satisfied run. It goes depth first.
fn longest(product: &mut Product<'_, '_>) -> Result<Option<Vec<Node>>, Stop> {
    // None while the node is on the stack.
    let mut heights: FxHashMap<Node, Option<Height>> = FxHashMap::default();
    let mut stack: Vec<(Option<Node>, Vec<Node>, Height)> =
        vec![(None, product.starts()?, (0, None))];
    // The room for successors on the stack, and how many the last node had.
    let mut waiting = stack[0].1.capacity();
    let mut effort = 0;
    while let Some((node, successors, height)) = stack.last_mut() {
        let Some(&next) = successors.last() else {
            let Some(node) = *node else {
                return Ok(Some(
                    std::iter::successors(height.1, |node| heights[node]?.1).collect(),
                ));
            };
            heights.insert(node, Some(*height));
            waiting -= successors.capacity();
            stack.pop();
            continue;
        };
        match heights.get(&next) {
            Some(Some((below, _))) => {
                *height = if below + 1 >= height.0 { (below + 1, Some(next)) } else { *height };
                successors.pop();
            }
            Some(None) => return Ok(None),
            None if heights.len() >= product.budget.limits.states => return Err(Stop::States),
            None => {
                if product.budget.is_due(1 + effort) {
                    let tables = heights.capacity() * (1 + size_of::<(Node, Option<Height>)>());
                    product.keep_limits(tables + bytes_of(&stack) + waiting * size_of::<Node>())?;
                }
                heights.insert(next, None);
                let mut onward = Vec::new();
                let mut goes_on = false;
                product.transitions(next, |_, transition| {
                    goes_on |= transition.next.is_none_or(|node| heights.get(&node) == Some(&None));
                    onward.extend(transition.next);
                })?;
                if goes_on {
                    return Ok(None);
                }
                onward.reverse();
                effort = onward.len();
                waiting += onward.capacity();
                stack.push((Some(next), onward, (0, None)));
            }
        }
    }
    Ok(None)
}
