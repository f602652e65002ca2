//! Takes a reader's rows through the stepper to the auditor.

use cdl_core::Verdict;

use super::auditor::Auditor;
use super::plan::Plan;
use super::stepper::{Halt, Stepper};
use super::{Audit, AuditError};
use crate::report::share;

/// Judges the rows that `read` gives.
pub(super) fn audit(
    plan: &Plan<'_>,
    has_lines: bool,
    read: impl FnOnce(&mut Stepper<'_, '_>) -> Result<(), Halt>,
) -> Result<Audit, AuditError> {
    let contract = share(plan.automaton);
    let mut auditor = Auditor::new(plan, &contract, has_lines);
    let result = feed(plan, &mut auditor, read);
    let audit = auditor.finish();
    match result {
        Err(error) if audit.verdict() != Verdict::Pending => {
            Err(error.and(&format!("The lines before it say: {}", audit.trace)))
        }
        result => result.map(|()| audit),
    }
}

/// Gives `auditor` the steps in the rows that `read` gives.
pub(super) fn feed<'a>(
    plan: &'a Plan<'a>,
    auditor: &mut Auditor<'a>,
    read: impl FnOnce(&mut Stepper<'_, '_>) -> Result<(), Halt>,
) -> Result<(), AuditError> {
    let mut stepper = Stepper::new(plan, auditor);
    let ended = match read(&mut stepper) {
        Ok(()) | Err(Halt::Done) => stepper.finish(),
        error => error,
    };
    if let Err(Halt::Error(error)) = ended {
        return Err(error);
    }
    if auditor.step_count() == 0 {
        Err(AuditError::new("the recording has no steps between `--from` and `--to`"))
    } else {
        Ok(())
    }
}
