//! Finds the runs that may have ended only because a generated party had no turn.
//!
//! A generated party attempts nothing in an immediate step. If a duty of that party has no ordinary step,
//! the party is blamed whatever it would have done, and the rest of the run goes unchecked.

use rustc_hash::FxHashSet;

use crate::doubts::CoverageTracker;
use crate::judge::question::RunGoal;
use crate::judge::share;
use crate::search::{Node, Product, RunEnding, SearchTree, Stop, WitnessError};

/// Gives `coverage` a run for each state in which the generated parties cannot avoid the blame.
pub(crate) fn find(
    product: &mut Product<'_, '_>,
    tree: &SearchTree,
    coverage: &mut CoverageTracker,
) -> Result<(), WitnessError> {
    if product.is_closed() || tree.violations.is_empty() {
        return Ok(());
    }
    let contract = share(product.automaton());
    let mut seen = FxHashSet::default();
    for (id, node) in tree.judged() {
        let joint = product.joint(node);
        let step = product.joint_outputs.get(joint);
        if !CoverageTracker::may_be_lost(product.automaton(), step) || !is_forced(product, node)? {
            continue;
        }
        // The contract's state does not tell which steps of a deadline were immediate, so that counts too.
        let path = tree.path(id);
        let burst = path.iter().rev().take_while(|&&node| product.is_immediate(node)).count();
        if seen.insert((node.contract, joint, burst)) {
            let run = product.run_along(path, RunEnding::Violating(RunGoal::Ends))?;
            coverage.note_lost_run(&contract, &run.steps);
        }
        if product.budget.is_due(1 + burst) {
            product.check_limits(tree.bytes())?;
        }
    }
    Ok(())
}

/// Whether a step from `node` violates the contract without the generated parties having had a choice.
fn is_forced(product: &mut Product<'_, '_>, node: Node) -> Result<bool, Stop> {
    let (mut can_violate, mut can_comply) = (false, false);
    for answers in product.answers(node)? {
        product.expansion(&answers)?.violations(|_| can_violate = true);
    }
    if can_violate && !product.is_immediate(node) {
        product.transitions(node, |_, _| can_comply = true)?;
    }
    Ok(can_violate && !can_comply)
}
