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

/// The result of a check. Print it with `{}` to see the outcome, the failing run and any doubts.
///
/// The assertions return a report when they pass. To look at a failure without panicking, give the agents to
/// a [`Checker`](crate::Checker) or a [`Simulator`](crate::Simulator) yourself:
///
/// ```
/// # use cdl_test::{mealy, prelude::*};
/// # #[derive(Action, Clone, Copy)]
/// # enum Call { Ask(u8), Reply(u8) }
/// let echo = cdl! { parties client(ask), server(reply); always(must_server(reply == ask)) };
/// let silent = || mealy(|_| None::<Call>);
///
/// let report = Simulator::new(echo).with_mealy("server", silent).run();
/// assert_eq!(report.outcome(), Outcome::Failed);
/// assert_eq!(report.blaming(Party::P1).unwrap().steps().len(), 1);
/// println!("{report}");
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

    /// Returns the reasons not to trust a pass. The list is empty unless the check passed. It does not
    /// include warnings, which appear only in the report's text.
    #[must_use]
    pub fn doubts(&self) -> &[Doubt] {
        &self.raw.doubts
    }

    /// Returns true if the counterexample ends in a deadlock, which is a state in which some `eventually`
    /// is never met, whatever the parties do.
    #[must_use]
    pub fn is_deadlock(&self) -> bool {
        self.counterexample.as_ref().is_some_and(|run| run.trace().is_deadlock())
    }

    /// Returns whether the check passed, failed or could not finish.
    #[must_use]
    pub fn outcome(&self) -> Outcome {
        self.raw.outcome
    }

    /// Returns the run that failed the check. A search finds a shortest run that violates the contract, or,
    /// if there is none, a run that ends in an endless loop. If an agent panicked, the run has the steps
    /// that led to the panic, and its verdict is pending.
    #[must_use]
    pub fn counterexample(&self) -> Option<&Run<A>> {
        self.counterexample.as_ref()
    }

    /// Returns a run that blames `party`, if the check found one. A search finds a shortest such run, but
    /// only for the parties that have an agent.
    #[must_use]
    pub fn blaming(&self, party: Party) -> Option<&Run<A>> {
        self.blaming[party.index()].as_ref()
    }

    /// Returns true if the search covered every run, so that any failure which it did not find cannot
    /// happen. It is false for a simulation, and for a search that reached a limit or its bound, or in
    /// which an agent panicked.
    #[must_use]
    pub fn is_exhaustive(&self) -> bool {
        self.raw.exhaustive
    }

    /// Returns the number of states that a search stored, or the number of steps that a simulation took.
    #[must_use]
    pub fn states(&self) -> usize {
        self.raw.states
    }

    /// Returns which rules were in force in the runs that were tried.
    #[must_use]
    pub fn coverage(&self) -> &Coverage {
        &self.raw.coverage
    }

    /// Returns a string that [`Simulator::replay`](crate::Simulator::replay) takes to repeat the
    /// counterexample. A failed simulation has one, and so does a failure that
    /// [`assert_blames!`](crate::assert_blames) finds with functions that make the agents. A run that ends
    /// in an endless loop, or that could not be repeated, has none.
    #[must_use]
    pub fn replay(&self) -> Option<&str> {
        self.raw.replay.as_deref()
    }

    /// Returns a self-contained HTML page with the report, a timing diagram of the counterexample, and the
    /// contract with its broken rules highlighted.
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
