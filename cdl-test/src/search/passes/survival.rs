//! Finds out whether some run is never violated.
//!
//! If every run ends in a violation, a check passes only because the generated parties are always
//! blamed first. The report raises that as a doubt.

use rustc_hash::FxHashMap;

use crate::judge::question::RunGoal;
use crate::search::{Breadth, Findings, Node, Product, RunEnding, Stop, Survival, WitnessError};
use crate::util::interner::bytes_of;

/// Looks for a run that is satisfied or never ends. `findings` is the result of the main search.
pub(crate) fn find(product: &mut Product<'_, '_>, findings: &Findings) -> Survival {
    let tables: Vec<_> = product.automaton().tables().collect();
    product.space.generated.set_budget(product.budget.limits.work());
    if findings.by_table {
        // The whole product is too large to search, but the simplest partner usually survives.
        product.space.focus(&tables, Breadth::SimplestStep);
        if let Ok(None) = product.in_time(longest_run) {
            return Survival::SomeRun;
        }
        product.space.focus(&tables, Breadth::AllSteps);
    }
    match product.in_time(longest_run) {
        Ok(None) => Survival::SomeRun,
        Ok(Some(nodes)) => match product.run_along(nodes, RunEnding::Violating(RunGoal::Ends)) {
            Ok(longest) => Survival::NoRun { longest },
            Err(WitnessError::Stopped(stop)) => Survival::Unknown(stop),
            Err(WitnessError::Needs(_)) => unreachable!("all tables are in focus"),
        },
        Err(stop) => Survival::Unknown(stop),
    }
}

/// The longest path from a node: its length, and the next node on it.
#[derive(Clone, Copy, Default, PartialEq)]
struct Height {
    steps: usize,
    next: Option<Node>,
}

/// A node on the stack of the depth-first search.
struct Frame {
    /// `None` in the bottom frame, whose successors are the initial nodes.
    node: Option<Node>,
    /// The successors that are still to be explored, last first.
    successors: Vec<Node>,
    height: Height,
}

/// The nodes of the longest run, found depth first. Returns `None` at the first loop or satisfied run.
fn longest_run(product: &mut Product<'_, '_>) -> Result<Option<Vec<Node>>, Stop> {
    // A node's height is `None` while the node is on the stack.
    let mut heights: FxHashMap<Node, Option<Height>> = FxHashMap::default();
    let frame = |node, successors| Frame { node, successors, height: Height::default() };
    let mut stack = vec![frame(None, product.starts()?)];
    let mut successor_bytes = bytes_of(&stack[0].successors);
    let mut effort = 0;
    while let Some(Frame { node, successors, height }) = stack.last_mut() {
        let Some(&next) = successors.last() else {
            let Some(node) = *node else {
                let run = std::iter::successors(height.next, |node| heights[node]?.next);
                return Ok(Some(run.collect()));
            };
            heights.insert(node, Some(*height));
            successor_bytes -= bytes_of(successors);
            stack.pop();
            continue;
        };
        match heights.get(&next) {
            Some(Some(below)) => {
                if below.steps + 1 >= height.steps {
                    *height = Height { steps: below.steps + 1, next: Some(next) };
                }
                successors.pop();
            }
            Some(None) => return Ok(None),
            None if heights.len() >= product.budget.limits.states => return Err(Stop::States),
            None => {
                if product.budget.is_due(1 + effort) {
                    let map = heights.capacity() * (1 + size_of::<(Node, Option<Height>)>());
                    product.check_limits(map + bytes_of(&stack) + successor_bytes)?;
                }
                heights.insert(next, None);
                let mut onward = Vec::new();
                let mut survives = false;
                product.transitions(next, |_, transition| {
                    survives |= transition.next.is_none_or(|to| heights.get(&to) == Some(&None));
                    onward.extend(transition.next);
                })?;
                if survives {
                    return Ok(None);
                }
                onward.reverse();
                effort = onward.len();
                successor_bytes += bytes_of(&onward);
                stack.push(frame(Some(next), onward));
            }
        }
    }
    Ok(None)
}
