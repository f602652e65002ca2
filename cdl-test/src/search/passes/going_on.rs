//! Whether some run is never violated. If none is, a pass rests on the missing parties' blame.

use std::time::Instant;

use rustc_hash::FxHashMap;

use crate::limits::{Deadline, Limits, Stop};
use crate::question::Aim;
use crate::search::findings::GoingOn;
use crate::search::node::Node;
use crate::search::product::Product;
use crate::search::witness::{Ending, WitnessBuilder};

pub(crate) fn find(
    product: &mut Product<'_, '_>,
    is_wide: bool,
    limits: Limits,
    started: Instant,
) -> GoingOn {
    let (tables, deadline) =
        (product.automaton().tables().collect::<Vec<_>>(), Deadline::after(started, limits.time));
    product.missing.allow(limits.work());
    if is_wide {
        // The whole product is too large, but the plainest partner mostly goes on.
        product.space.focus(&tables, true);
        if let Ok(None) = longest(product, limits, deadline) {
            return GoingOn::Some;
        }
        product.space.focus(&tables, false);
    }
    match longest(product, limits, deadline) {
        Ok(None) => GoingOn::Some,
        Ok(Some(nodes)) => WitnessBuilder { product, tables: &tables }
            .build(nodes, Ending::Violating(Aim::Ends))
            .map_or(GoingOn::Unknown, GoingOn::None),
        Err(_) => GoingOn::Unknown,
    }
}

/// A node's longest way to an end, and the next node on it.
type Height = (usize, Option<Node>);

/// The nodes of the longest run, or None at the first loop or satisfied run. It goes depth first.
fn longest(
    product: &mut Product<'_, '_>,
    limits: Limits,
    deadline: Deadline,
) -> Result<Option<Vec<Node>>, Stop> {
    // None while the node is on the stack.
    let mut heights: FxHashMap<Node, Option<Height>> = FxHashMap::default();
    let mut stack: Vec<(Option<Node>, Vec<Node>, Height)> =
        vec![(None, product.starts()?, (0, None))];
    while let Some((node, successors, height)) = stack.last_mut() {
        let Some(&next) = successors.last() else {
            let Some(node) = *node else {
                return Ok(Some(
                    std::iter::successors(height.1, |node| heights[node]?.1).collect(),
                ));
            };
            heights.insert(node, Some(*height));
            stack.pop();
            continue;
        };
        match heights.get(&next) {
            Some(Some((below, _))) => {
                *height = if below + 1 >= height.0 { (below + 1, Some(next)) } else { *height };
                successors.pop();
            }
            Some(None) => return Ok(None),
            None if heights.len() >= limits.states => return Err(Stop::States),
            None => {
                deadline.check()?;
                heights.insert(next, None);
                let (mut onward, mut goes_on) = (Vec::new(), false);
                product.transitions(next, |transition| {
                    goes_on |= transition.next.is_none_or(|node| heights.get(&node) == Some(&None));
                    onward.extend(transition.next);
                })?;
                if goes_on {
                    return Ok(None);
                }
                onward.reverse();
                stack.push((Some(next), onward, (0, None)));
            }
        }
    }
    Ok(None)
}
