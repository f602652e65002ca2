//! The builders of exhaustive checks: [`Checker`], and its bounded and threaded forms.
//!
//! Start with [`Checker::new`] and [`System::check`]. These types only collect settings and agents,
//! and attach the action type to the result. They know nothing about how the search works.

mod bounded;
mod system;
#[cfg(feature = "threads")]
mod threaded;
mod worst_score;

pub use bounded::{BoundedChecker, BoundedSystem};
pub use system::System;
#[cfg(feature = "threads")]
pub use threaded::{ThreadedChecker, ThreadedSystem};
pub use worst_score::WorstScore;

use std::fmt::{self, Debug};
use std::hash::Hash;

use std::time::Duration;

use cdl_core::__private::description::automaton_of;
use cdl_core::__private::symbolic::Budget;
use cdl_core::{Action, Contract, Party, Payload};

use crate::agent::Moore;
use crate::analysis::AnalysisError;
use crate::judge::question::QuestionKind;
use crate::report::Report;
use crate::search::{Request, SearchSettings, Tuning};

/// Searches every run of two agents for violations of a contract.
///
/// The report has a shortest violation, and for each party a shortest one that blames it. To fail
/// a test, use [`assert_complies!`](crate::assert_complies). To set limits, use [`Checker`].
#[must_use = "a report fails no test by itself: use `assert_complies!`, or look at its outcome"]
pub fn check<A, M0, M1>(contract: Contract<'_, A>, agent0: M0, agent1: M1) -> Report<A>
where
    A: Action,
    M0: Moore<Action = A> + Clone + Eq + Hash + Debug,
    M1: Moore<Action = A> + Clone + Eq + Hash + Debug,
{
    Checker::new(contract).check(agent0, agent1)
}

/// Searches for any partner at all that gets `agent` blamed, when it plays `party`.
///
/// A violation that blames only the partner ends that branch, so the partner's duties serve as
/// assumptions. To fail a test, use [`assert_blameless!`](crate::assert_blameless).
#[must_use = "a report fails no test by itself: use `assert_blameless!`, or look at its outcome"]
pub fn check_alone<A, M>(contract: Contract<'_, A>, party: Party, agent: M) -> Report<A>
where
    A: Action,
    M: Moore<Action = A> + Clone + Eq + Hash + Debug,
{
    Checker::new(contract).check_alone(party, agent)
}

/// A search with settings. The assertions take one in place of a contract.
///
/// A search that reaches a limit is [`Incomplete`](crate::Outcome::Incomplete), unless it has
/// already found a violation.
///
/// ```
/// use cdl_test::prelude::*;
/// # #[derive(Action, Clone, Copy)]
/// # enum Act { Lift }
///
/// #[derive(Clone, Debug, PartialEq, Eq, Hash)]
/// struct Clock(u64);
///
/// impl Moore for Clock {
///     type Action = Act;
///     fn output(&self) -> ActionSet<Act> { ActionSet::new() }
///     fn step(&mut self, _: &mut Input<Act>) { self.0 += 1 }
/// }
///
/// let checker = Checker::new(cdl! { always(F_0(lift)) }).max_states(1000);
/// assert_eq!(checker.check(Clock(0), Clock(0)).outcome(), Outcome::Incomplete);
/// ```
#[must_use = "a checker does nothing until it is given agents"]
pub struct Checker<'a, A> {
    pub(crate) search: SearchSettings<'a>,
    pub(crate) contract: Contract<'a, A>,
}

impl<'a, A: Action> Checker<'a, A> {
    /// A checker that stops at 6 million states or 4 GiB, at any depth and after any time.
    pub fn new(contract: Contract<'a, A>) -> Self {
        Self { search: SearchSettings::new(automaton_of(contract)), contract }
    }

    /// Lists the values that generated parties try for a variant, as in
    /// `values(Wire::Push, [7, 9])`.
    ///
    /// Without a list they try every value of a `bool`, an enum or a byte, and reading a wider
    /// value makes the search incomplete. A list may have up to 65,536 values. A second call for
    /// the same variant replaces the first.
    pub fn values<V: Payload>(
        mut self,
        variant: impl Fn(V) -> A,
        values: impl IntoIterator<Item = V>,
    ) -> Self {
        self.search.setup.set_values(variant, values);
        self
    }

    /// Like [`values`](Self::values), but takes whole actions, which suits variants with fields. It
    /// sets the values of each variant that occurs among `actions`.
    pub fn trying(mut self, actions: impl IntoIterator<Item = A>) -> Self {
        self.search.setup.set_actions(actions);
        self
    }

    /// Makes this party attempt at most one action per step if it is generated, as a sender of
    /// messages would. An unknown party makes the report incomplete.
    pub fn one_at_a_time(mut self, party: &str) -> Self {
        self.search.setup.one_at_a_time.push(party.into());
        self
    }

    /// Sets the time from each step to the next. A contract with a span of time needs it, or the
    /// report is incomplete.
    pub fn period(mut self, period: Duration) -> Self {
        self.search.setup.period = Some(period.into());
        self
    }

    /// Silences the doubts and warnings about the clause, action or `var` with this name. An
    /// unknown name makes the report incomplete.
    pub fn allow(mut self, clause: &str) -> Self {
        self.search.setup.allowed.push(clause.into());
        self
    }

    /// Limits the search's memory to this many bytes, not counting what agents hold on the heap.
    pub fn max_memory(mut self, bytes: usize) -> Self {
        self.search.limits.memory = bytes;
        self
    }

    /// Stores at most `n` states of agents and contract together.
    pub fn max_states(mut self, n: usize) -> Self {
        self.search.limits.states = n;
        self
    }

    /// Limits runs to `steps` steps. A search that reaches this limit is incomplete.
    pub fn max_depth(mut self, steps: usize) -> Self {
        self.search.limits.depth = steps;
        self
    }

    /// Stops searching after `limit`.
    pub fn time_limit(mut self, limit: Duration) -> Self {
        self.search.limits.time = limit;
        self
    }

    /// Makes a mistake inside `clause` count `cost` in worst scores, and not 1. Of nested clauses
    /// with a cost, the innermost decides. An unknown clause makes every report incomplete.
    pub fn cost(mut self, clause: &str, cost: u32) -> Self {
        self.search.costs.push((clause.into(), cost));
        self
    }

    /// [`check`], with these settings.
    #[must_use = "a report fails no test by itself: use `assert_complies!`, or look at its outcome"]
    pub fn check<M0, M1>(&self, agent0: M0, agent1: M1) -> Report<A>
    where
        M0: Moore<Action = A> + Clone + Eq + Hash + Debug,
        M1: Moore<Action = A> + Clone + Eq + Hash + Debug,
    {
        self.with("0", agent0).with("1", agent1).ask(Request::FullReport(QuestionKind::Complies))
    }

    /// [`check_alone`], with these settings.
    #[must_use = "a report fails no test by itself: use `assert_blameless!`, or look at its outcome"]
    pub fn check_alone<M>(&self, party: Party, agent: M) -> Report<A>
    where
        M: Moore<Action = A> + Clone + Eq + Hash + Debug,
    {
        self.with(&party.index().to_string(), agent)
            .ask(Request::FullReport(QuestionKind::Blameless))
    }

    /// The greatest score that `party` reaches in any run of the two agents, violating or not.
    ///
    /// # Errors
    ///
    /// If the search reaches a limit, an agent misbehaves, a cost names no clause, or the contract has
    /// values, memory, a third party or `eventually`.
    pub fn worst_score<M0, M1>(
        &self,
        party: Party,
        agent0: M0,
        agent1: M1,
    ) -> Result<WorstScore<A>, AnalysisError>
    where
        M0: Moore<Action = A> + Clone + Eq + Hash + Debug,
        M1: Moore<Action = A> + Clone + Eq + Hash + Debug,
    {
        self.with("0", agent0).with("1", agent1).worst_score(party, QuestionKind::Complies)
    }

    /// The greatest score that any partner can bring `agent` to, when it plays `party`.
    ///
    /// # Errors
    ///
    /// As for [`worst_score`](Self::worst_score).
    pub fn worst_score_alone<M>(
        &self,
        party: Party,
        agent: M,
    ) -> Result<WorstScore<A>, AnalysisError>
    where
        M: Moore<Action = A> + Clone + Eq + Hash + Debug,
    {
        self.with(&party.index().to_string(), agent).worst_score(party, QuestionKind::Blameless)
    }

    /// For tests: searches tables apart even where their product is small.
    #[doc(hidden)]
    pub fn __table_by_table(mut self) -> Self {
        self.search.tuning.whole_product = Budget(0);
        self
    }

    /// For tests: makes a small search take the paths of a large one.
    #[doc(hidden)]
    pub fn __least_tuning(mut self) -> Self {
        let whole_product = self.search.tuning.whole_product;
        self.search.tuning = Tuning { whole_product, ..Tuning::LEAST };
        self
    }
}

impl<A> Clone for Checker<'_, A> {
    fn clone(&self) -> Self {
        Self { search: self.search.clone(), contract: self.contract }
    }
}

impl<A> Debug for Checker<'_, A> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Checker")
            .field("limits", &self.search.limits)
            .field("setup", &self.search.setup)
            .field("costs", &self.search.costs)
            .finish_non_exhaustive()
    }
}
