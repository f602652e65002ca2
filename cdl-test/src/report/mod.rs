//! The result of a check or a simulation.
//!
//! An engine fills in a [`RawReport`], which has no action type, and [`Report::from_raw`] turns that
//! into the public [`Report`]. Read [`Statement`] for the paragraphs that a search can add.
//!
//! This folder does not know how an engine found its runs, and it decides no outcome.

mod raw;
mod statement;

use std::fmt;

use cdl_core::__private::description::MAX_PARTIES;
use cdl_core::Party;
pub(crate) use raw::RawReport;
pub(crate) use statement::{Spread, SpreadKind, Statement, one_at_a_time};

use crate::doubts::{Coverage, Doubt};
use crate::judge::Outcome;
use crate::trace::Run;

/// The result of a check or a simulation. `Display` prints all of it.
///
/// ```
/// # use cdl_test::prelude::*;
/// # #[derive(Action, Clone, Copy)]
/// # enum Act { Lift }
/// # #[derive(Clone, Debug, PartialEq, Eq, Hash)]
/// # struct Idle;
/// # impl Moore for Idle {
/// #     type Action = Act;
/// #     fn output(&self) -> ActionSet<Act> { ActionSet::new() }
/// #     fn step(&mut self, _: &mut Input<Act>) {}
/// # }
/// let report = check(cdl! { top ; O_1(lift) }, Idle, Idle);
/// assert_eq!(report.outcome(), Outcome::Failed);
/// assert_eq!(report.blaming(Party::P1).unwrap().steps().len(), 2);
/// assert!(report.blaming(Party::P0).is_none());
/// ```
pub struct Report<A> {
    /// Everything but the runs, which are moved to the typed fields below.
    raw: RawReport,
    counterexample: Option<Run<A>>,
    blaming: [Option<Run<A>>; MAX_PARTIES],
}

impl<A> Report<A> {
    /// Gives a report its action type, which must be the one that its contract is bound to.
    pub(crate) fn from_raw(mut raw: RawReport) -> Self {
        let counterexample = raw.counterexample.take().map(Run::from_raw);
        let blaming = std::mem::take(&mut raw.blaming).map(|run| run.map(Run::from_raw));
        Self { raw, counterexample, blaming }
    }

    /// The text of the report, without its doubts, warnings and waivers.
    pub(crate) fn paragraphs(&self) -> &[String] {
        &self.raw.paragraphs
    }

    pub(crate) fn failed_agent(&self) -> Option<Party> {
        self.raw.failed_agent
    }

    pub(crate) fn doubts_and_warnings(&self) -> impl Iterator<Item = &Doubt> {
        self.raw.doubts.iter().chain(&self.raw.warnings)
    }

    /// The reasons why a pass proves less than it seems to. Only a pass has any. Warnings
    /// are not included, and appear only in the report's text.
    #[must_use]
    pub fn doubts(&self) -> &[Doubt] {
        &self.raw.doubts
    }

    /// Whether the counterexample ends in a deadlock: a state from which a duty waits for ever,
    /// whatever the parties choose.
    #[must_use]
    pub fn is_deadlock(&self) -> bool {
        self.counterexample.as_ref().is_some_and(|run| run.trace().is_deadlock())
    }

    /// Whether the check passed, failed or could not finish.
    #[must_use]
    pub fn outcome(&self) -> Outcome {
        self.raw.outcome
    }

    /// The run that failed the check. A search gives a shortest finite run, or else a loop. If an agent
    /// panicked, this has the steps that led to the panic, and its verdict is pending.
    #[must_use]
    pub fn counterexample(&self) -> Option<&Run<A>> {
        self.counterexample.as_ref()
    }

    /// A run that blames `party`. A search gives a shortest one, and looks only for runs that blame
    /// a party for which an agent was given.
    #[must_use]
    pub fn blaming(&self, party: Party) -> Option<&Run<A>> {
        self.blaming[party.index()].as_ref()
    }

    /// Whether the search was complete, so that a run which it looked for and did not find cannot exist.
    /// This is false after a limit, a panic or a simulation, and if a run reached the bound of a
    /// bounded search.
    #[must_use]
    pub fn is_exhaustive(&self) -> bool {
        self.raw.exhaustive
    }

    /// How many states a search stored, or how many steps a simulation took.
    #[must_use]
    pub fn states(&self) -> usize {
        self.raw.states
    }

    /// Which norms were in force in the runs that were tried.
    #[must_use]
    pub fn coverage(&self) -> &Coverage {
        &self.raw.coverage
    }

    /// After a failed simulation, the text that [`Simulator::replay`](crate::Simulator::replay)
    /// takes to run the counterexample again.
    #[must_use]
    pub fn replay(&self) -> Option<&str> {
        self.raw.replay.as_deref()
    }

    /// One self-contained HTML page: the report, a timing diagram of the counterexample, and the
    /// contract with the broken norms highlighted.
    #[must_use]
    pub fn to_html(&self) -> String {
        let trace = self.counterexample.as_ref().map(Run::trace);
        crate::trace::picture::page(self.coverage().automaton(), &self.to_string(), trace)
    }
}

impl<A> fmt::Display for Report<A> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.raw.fmt(f)
    }
}

debug_as_display!(Report<A>);
