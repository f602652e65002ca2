//! Takes a reader's rows through the stepper to the auditor.

use cdl_core::Verdict;

use super::auditor::Auditor;
use super::plan::Plan;
use super::stepper::{Halt, Stepper};
use super::{Audit, AuditError};

/// Judges the rows that `read` gives.
pub(super) fn audit(
    plan: &Plan<'_>,
    is_waveform: bool,
    read: impl FnOnce(&mut Stepper<'_>) -> Result<(), Halt>,
) -> Result<Audit, AuditError> {
    let mut stepper = Stepper::new(plan, Auditor::new(plan, is_waveform));
    let result = read(&mut stepper);
    conclude(stepper, result)
}

/// The audit of what a stepper was given, by a reader that ended with this `result`.
pub(super) fn conclude(
    mut stepper: Stepper<'_>,
    result: Result<(), Halt>,
) -> Result<Audit, AuditError> {
    let result = stepper.finish(result);
    match (result, stepper.auditor.finish()) {
        (Err(error), Ok(audit)) if audit.verdict() != Verdict::Pending => {
            Err(error.and(&format!("The lines before it say: {}", audit.verdict_text())))
        }
        (result, audit) => result.and(audit),
    }
}
