//! Judges one step of one run.

pub(crate) mod copies;
pub(crate) mod heap_monitor;
pub(crate) mod patience;
pub(crate) mod question;
pub(crate) mod setup;
pub(crate) mod step;
pub(crate) mod waiting;

use std::sync::Arc;

use cdl_core::__private::description::{Automaton, OwnedAutomaton};

/// How a check or a simulation ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Outcome {
    /// Nothing was wrong. From a search this is a proof, and from a simulation it is not.
    Passed,
    /// There is a violation or a deadlock, or an agent panicked or attempted what it does not own.
    Failed,
    /// There is no answer: a limit was reached, or an agent cannot be searched. It is no pass.
    Incomplete,
}

/// A copy of a contract's tables, so that results borrow nothing.
pub(crate) type SharedAutomaton = Arc<OwnedAutomaton>;

pub(crate) fn share(automaton: Automaton<'_>) -> SharedAutomaton {
    Arc::new(OwnedAutomaton::new(automaton))
}
