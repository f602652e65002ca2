//! Finds out whether some run is never violated.
//!
//! If every run ends in a violation, a check passes only because the generated parties are always
//! blamed first. The report raises that as a doubt.

use crate::judge::question::RunGoal;
use crate::search::longest_paths::{LongestPaths, Visit};
use crate::search::{Breadth, Findings, Node, Product, RunEnding, Stop, Survival, WitnessError};

/// Looks for a run that is satisfied or never ends. `findings` is the result of the main search.
pub(crate) fn find(product: &mut Product<'_, '_>, findings: &Findings) -> Survival {
    let tables: Vec<_> = product.automaton().tables().collect();
    product.space.generated.set_budget(product.budget.limits.work());
    if findings.by_table {
        // The whole product is too large to search, but a run of the simplest steps usually survives.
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

/// The nodes of the longest run. Returns `None` at the first loop or satisfied run.
fn longest_run(product: &mut Product<'_, '_>) -> Result<Option<Vec<Node>>, Stop> {
    let mut paths = LongestPaths::default();
    paths.start(product.starts()?);
    let mut effort = 0;
    loop {
        let node = match paths.next() {
            Visit::New(node) => node,
            Visit::Cycle(_) => return Ok(None),
            Visit::Done(height) => return Ok(Some(paths.path(height))),
        };
        if paths.len() >= product.budget.limits.states {
            return Err(Stop::States);
        } else if product.budget.is_due(1 + effort) {
            product.check_limits(paths.bytes())?;
        }
        let mut successors = Vec::new();
        let mut survives = false;
        product.transitions(node, |_, transition| {
            survives |= transition.next.is_none_or(|to| to == node || paths.is_on_stack(to));
            successors.extend(transition.next);
        })?;
        if survives {
            return Ok(None);
        }
        effort = successors.len();
        paths.enter(node, successors);
    }
}
