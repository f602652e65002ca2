//! Judges one step of one run, for every engine and for audits.
//!
//! Start at `HeapMonitor::step`, which takes a `RawStep`: a step with its action type erased. `setup.rs`
//! and `question.rs` say what a check was asked.
//!
//! This folder must not know where steps come from, or how results are worded.

pub(crate) mod copies;
pub(crate) mod heap_monitor;
pub(crate) mod patience;
pub(crate) mod question;
pub(crate) mod setup;
pub(crate) mod step;
pub(crate) mod waiting;

use std::sync::Arc;

use cdl_core::__private::description::{Automaton, OwnedAutomaton};

/// How a check ended. [`Report::outcome`](crate::Report::outcome) returns it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Outcome {
    /// The check found no failure. That is a proof only if the report [is
    /// exhaustive](crate::Report::is_exhaustive).
    Passed,
    /// A run violated the contract or deadlocked, or an agent panicked or did an action that is not in its
    /// party's list.
    Failed,
    /// The check has no answer, for example because it reached a limit or has a wrong setting. The report
    /// says why. The assertions treat this as a failure.
    Incomplete,
}

/// A shared copy of a contract's tables, so that results need not borrow the contract.
pub(crate) type SharedAutomaton = Arc<OwnedAutomaton>;

pub(crate) fn share(automaton: Automaton<'_>) -> SharedAutomaton {
    Arc::new(OwnedAutomaton::new(automaton))
}
