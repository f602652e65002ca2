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

/// Searches every run of two agents for a violation of the contract, and returns the report. `agent0` plays
/// party 0, and `agent1` plays party 1.
///
/// The report has a shortest run that violates the contract, and for each party a shortest run that blames
/// it. This function does not panic on a violation. To fail a test, use
/// [`assert_complies!`](crate::assert_complies). To change the limits, use [`Checker::check`].
#[must_use = "a report fails no test by itself: use `assert_complies!`, or look at its outcome"]
pub fn check<A, M0, M1>(contract: Contract<'_, A>, agent0: M0, agent1: M1) -> Report<A>
where
    A: Action,
    M0: Moore<Action = A> + Clone + Eq + Hash + Debug,
    M1: Moore<Action = A> + Clone + Eq + Hash + Debug,
{
    Checker::new(contract).check(agent0, agent1)
}

/// Searches for a run that blames `agent`, which plays `party`, and returns the report. cdl generates the
/// other parties, and tries everything that they can do.
///
/// A run ends without failing if only a generated party breaks the contract, so the rules for those parties
/// act as assumptions. This function does not panic on a violation. To fail a test, use
/// [`assert_blameless!`](crate::assert_blameless).
#[must_use = "a report fails no test by itself: use `assert_blameless!`, or look at its outcome"]
pub fn check_alone<A, M>(contract: Contract<'_, A>, party: Party, agent: M) -> Report<A>
where
    A: Action,
    M: Moore<Action = A> + Clone + Eq + Hash + Debug,
{
    Checker::new(contract).check_alone(party, agent)
}

/// The settings of a search. To use them, pass the checker to an assertion in place of the contract.
///
/// To get a [`Report`] without panicking, give the agents with [`with`](Self::with) or
/// [`with_mealy`](Self::with_mealy), and then call [`System::check`].
///
/// ```
/// # use cdl_test::{mealy, prelude::*};
/// # #[derive(Action, Clone, Copy)]
/// # enum Call { Ask(u8), Reply(u8) }
/// let echo = cdl! { parties client(ask), server(reply); always(must_server(reply == ask)) };
/// let server = || mealy(|input| input.value(Call::Ask).map(Call::Reply));
///
/// let checker = Checker::new(echo).values(Call::Ask, [0, 7, 255]).budget(10_000);
/// assert_keeps!(checker, server = server);
/// ```
///
/// # `max_depth` or `bounded`?
///
/// Both stop a search at runs of a given length, but they mean different things.
///
/// - [`max_depth`](Self::max_depth) is a safety limit, like [`max_states`](Self::max_states) and
///   [`time_limit`](Self::time_limit). You still ask about runs of every length. A search that reaches a limit
///   before it finds a failure is [`Incomplete`](crate::Outcome::Incomplete), and the assertion fails.
/// - [`bounded`](Self::bounded) asks only about runs up to that length. If none of them fails, the assertion
///   passes, and the report says that longer runs were not tried.
///
/// ```
/// # use cdl_test::prelude::*;
/// # #[derive(Action, Clone, Copy)]
/// # enum Act { Ring }
/// /// An agent that reaches a new state in every step, so no search of it can finish.
/// #[derive(Clone, Debug, PartialEq, Eq, Hash)]
/// struct Clock(u64);
///
/// impl Moore for Clock {
///     type Action = Act;
///     fn output(&self) -> ActionSet<Act> { ActionSet::new() }
///     fn step(&mut self, _: &mut Input<Act>) { self.0 += 1 }
/// }
///
/// let checker = Checker::new(cdl! { parties clock(ring), user(); always(must_clock(!ring)) });
/// let limited = checker.clone().max_depth(10).with("clock", Clock(0)).check();
/// assert_eq!(limited.outcome(), Outcome::Incomplete);
///
/// let bounded = checker.bounded(10).with("clock", || Clock(0)).check();
/// assert_eq!(bounded.outcome(), Outcome::Passed);
/// ```
#[must_use = "a checker does nothing until it is given agents"]
pub struct Checker<'a, A> {
    pub(crate) search: SearchSettings<'a>,
    pub(crate) contract: Contract<'a, A>,
}

impl<'a, A: Action> Checker<'a, A> {
    /// Creates a checker with the default limits: 6 million states and 4 GiB of memory, with no limit on
    /// depth or time.
    pub fn new(contract: Contract<'a, A>) -> Self {
        Self { search: SearchSettings::new(automaton_of(contract)), contract }
    }

    /// Lists the values that generated parties try for an action, as in `values(Call::Push, [7, 9])`.
    ///
    /// Without a list, a search tries every value of a `bool`, an enum or a byte. If a rule or an agent
    /// reads a wider value that has no list, the search is incomplete. The exception is
    /// [`assert_keeps!`](crate::assert_keeps) with functions that make the agents, which picks a few values
    /// itself.
    ///
    /// A list may have up to 65,536 values. A second call for the same action replaces the first list.
    pub fn values<V: Payload>(
        mut self,
        variant: impl Fn(V) -> A,
        values: impl IntoIterator<Item = V>,
    ) -> Self {
        self.search.setup.set_values(variant, values);
        self
    }

    /// Like [`values`](Self::values), but takes whole actions. Use it for a variant with fields, as in
    /// `trying([Call::Put { key: 0, word: 7 }, Call::Put { key: 1, word: 9 }])`. It sets the list of each
    /// variant that occurs in `actions`.
    pub fn trying(mut self, actions: impl IntoIterator<Item = A>) -> Self {
        self.search.setup.set_actions(actions);
        self
    }

    /// Limits a generated party to at most one action in each step, like a caller that makes one call at a
    /// time. If the contract has no such party, the check is incomplete.
    pub fn one_at_a_time(mut self, party: &str) -> Self {
        self.search.setup.one_at_a_time.push(party.into());
        self
    }

    /// Sets the time between two steps. A contract with a span of time, such as `within 2s`, needs a
    /// period, and without one the check is incomplete.
    pub fn period(mut self, period: Duration) -> Self {
        self.search.setup.period = Some(period.into());
        self
    }

    /// Silences the [doubts](crate::Doubt) and warnings about the clause, cover, action or `var` with this
    /// name. The contract is still checked in full. If it has no such name, the check is incomplete.
    pub fn allow(mut self, clause: &str) -> Self {
        self.search.setup.allowed.push(clause.into());
        self
    }

    /// Limits the memory of the search to this many bytes. Memory that the agents hold on the heap is not
    /// counted.
    pub fn max_memory(mut self, bytes: usize) -> Self {
        self.search.limits.memory = bytes;
        self
    }

    /// Limits the search to `n` states. A state consists of the states of all the agents and of the
    /// contract.
    pub fn max_states(mut self, n: usize) -> Self {
        self.search.limits.states = n;
        self
    }

    /// Limits the search to runs of `steps` steps. If longer runs would reach new states, the search is
    /// incomplete, and an assertion fails. To check short runs only and pass, use
    /// [`bounded`](Self::bounded).
    pub fn max_depth(mut self, steps: usize) -> Self {
        self.search.limits.depth = steps;
        self
    }

    /// Limits how long the search may take. A search that runs out of time before it finds a failure is
    /// incomplete.
    pub fn time_limit(mut self, limit: Duration) -> Self {
        self.search.limits.time = limit;
        self
    }

    /// Makes each mistake inside `clause` add `cost` to a [worst score](Self::worst_score), instead of 1.
    /// If nested clauses have costs, the innermost one counts. If the contract has no such clause, every
    /// check is incomplete.
    pub fn cost(mut self, clause: &str, cost: u32) -> Self {
        self.search.costs.push((clause.into(), cost));
        self
    }

    /// Like the function [`check`], but with this checker's settings.
    #[must_use = "a report fails no test by itself: use `assert_complies!`, or look at its outcome"]
    pub fn check<M0, M1>(&self, agent0: M0, agent1: M1) -> Report<A>
    where
        M0: Moore<Action = A> + Clone + Eq + Hash + Debug,
        M1: Moore<Action = A> + Clone + Eq + Hash + Debug,
    {
        self.with("0", agent0).with("1", agent1).ask(Request::FullReport(QuestionKind::Complies))
    }

    /// Like the function [`check_alone`], but with this checker's settings.
    #[must_use = "a report fails no test by itself: use `assert_blameless!`, or look at its outcome"]
    pub fn check_alone<M>(&self, party: Party, agent: M) -> Report<A>
    where
        M: Moore<Action = A> + Clone + Eq + Hash + Debug,
    {
        self.with(&party.index().to_string(), agent)
            .ask(Request::FullReport(QuestionKind::Blameless))
    }

    /// Finds the highest score that `party` reaches in any run of the two agents, including runs that
    /// violate the contract. The score counts the party's mistakes, whether or not they are repaired.
    ///
    /// # Errors
    ///
    /// Returns an error if the search reaches a limit, if an agent fails, or if a [`cost`](Self::cost)
    /// names no clause. It also does so if the contract has values, memory, more than two parties or
    /// `eventually`.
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

    /// Finds the highest score that `agent` reaches when it plays `party`, whatever the other party does.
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
