//! Runs a reader against a stepper, and turns the outcome into an audit or an error.

use cdl_core::Verdict;

use super::input::Medium;
use super::{Halt, Plan, Result, Stepper};
use crate::audit::Audit;

/// Judges the rows that `read` gives.
pub(super) fn audit(
    plan: &Plan<'_>,
    medium: Medium,
    read: impl FnOnce(&mut Stepper<'_>) -> Result<(), Halt>,
) -> Result<Audit> {
    let mut stepper = Stepper::new(plan, medium);
    let result = read(&mut stepper);
    conclude(stepper, result)
}

/// Finishes the audit after the reader has returned `result`. If reading failed after the contract
/// was decided, the error includes that verdict.
pub(super) fn conclude(mut stepper: Stepper<'_>, result: Result<(), Halt>) -> Result<Audit> {
    let result = stepper.finish(result);
    match (result, stepper.auditor.finish()) {
        (Err(error), Ok(audit)) if audit.verdict() != Verdict::Pending => {
            let verdict = audit.review().map(|review| review.verdict_text(&audit.trace));
            Err(error
                .and(&format!("The result up to this error was: {}", verdict.unwrap_or_default())))
        }
        (result, audit) => result.and(audit),
    }
}
