//! The search of every run up to some length, for agents that cannot be cloned.

use std::fmt;

use cdl_core::{Action, Party};

use super::Checker;
use crate::agent::{AgentMaker, Moore, Role};
use crate::api::builder::builder_methods;
use crate::judge::question::QuestionKind;
use crate::report::Report;
use crate::search::agents::replayed;
use crate::search::{AgentFactory, Request};

/// A [`Checker`] that tries every run up to a given length. Create one with [`Checker::bounded`].
///
/// Each agent is given as a function that makes it, and need not be `Clone` or `Eq`. To return to a state,
/// the search makes a new agent and replays the steps that led there. The function must therefore make an
/// agent that behaves the same every time.
///
/// A pass normally says nothing about longer runs. But if the agents call
/// [`fingerprint`](crate::Input::fingerprint), the search can recognise states that it has seen, and may
/// run out of new ones before the bound. The pass is then a proof, and [`Report::is_exhaustive`] is true.
///
/// ```
/// use cdl_test::mealy;
/// use cdl_test::prelude::*;
///
/// #[derive(Action, Clone, Copy)]
/// enum Call { Ask, Allow }
///
/// let never_twice = cdl! { parties user(ask), gate(allow); always(<allow> must_gate(!allow)) };
/// let gate = || {
///     let mut is_open = true;
///     mealy(move |input| {
///         let allows = is_open && input.attempted(Call::Ask);
///         is_open = !allows;
///         input.fingerprint(is_open);
///         allows.then_some(Call::Allow)
///     })
/// };
/// let report = assert_keeps!(Checker::new(never_twice).bounded(8), gate = gate);
/// assert!(report.is_exhaustive());
/// ```
#[must_use = "a checker does nothing until it is given agents"]
pub struct BoundedChecker<'a, A>(Checker<'a, A>);

impl<'a, A: Action> Checker<'a, A> {
    /// Turns this checker into one that tries every run of up to `steps` steps, and passes if none of them
    /// fails. Call it after all the other settings. See [`Checker`] for how it differs from
    /// [`max_depth`](Self::max_depth).
    pub fn bounded(mut self, steps: usize) -> BoundedChecker<'a, A> {
        self.search.limits.bound = Some(steps);
        BoundedChecker(self)
    }
}

builder_methods!(
    BoundedChecker,
    BoundedSystem { checker }.check(),
    make,
    "Adds a function that makes the [`Moore`] agent for the party with this name or number."
);

impl<'a, A: Action> BoundedChecker<'a, A> {
    fn settings(&self) -> Checker<'a, A> {
        self.0.clone()
    }

    /// What `assert_complies!` calls.
    #[doc(hidden)]
    pub fn for_assert_complies<M0, M1>(
        &self,
        first: impl FnMut() -> M0,
        second: impl FnMut() -> M1,
    ) -> Report<A>
    where
        M0: Moore<Action = A>,
        M1: Moore<Action = A>,
    {
        self.with("0", first).with("1", second).assert(QuestionKind::Complies)
    }

    /// What `assert_blameless!` calls.
    #[doc(hidden)]
    pub fn for_assert_blameless<M>(&self, party: Party, agent: impl FnMut() -> M) -> Report<A>
    where
        M: Moore<Action = A>,
    {
        self.with(&party.index().to_string(), agent).assert(QuestionKind::Blameless)
    }
}

impl<A> Clone for BoundedChecker<'_, A> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<A> fmt::Debug for BoundedChecker<'_, A> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("BoundedChecker").field(&self.0).finish()
    }
}

/// A bounded search together with its agents. Create one with [`BoundedChecker::with`].
#[must_use = "a system does nothing until it is checked"]
pub struct BoundedSystem<'a, A> {
    checker: Checker<'a, A>,
    agents: Vec<(String, AgentFactory<'a>)>,
}

impl<'a, A: Action> BoundedSystem<'a, A> {
    /// What `assert_keeps!` calls, for either kind of agent.
    #[doc(hidden)]
    pub fn __with<K, M: Role<A, K, Held: 'a>>(
        mut self,
        party: &str,
        make: impl FnMut() -> M + 'a,
    ) -> Self {
        self.agents.push((party.into(), replayed::factory(AgentMaker::new(make), None)));
        self
    }

    /// Searches every run up to the bound, and returns the report. See
    /// [`System::check`](super::System::check).
    #[must_use = "a report fails no test by itself: use `assert_keeps!`, or look at its outcome"]
    pub fn check(&self) -> Report<A> {
        Report::from_raw(
            self.checker.search.check(Request::FullReport(QuestionKind::Keeps), &self.agents),
        )
    }

    fn assert(&self, kind: QuestionKind) -> Report<A> {
        Report::from_raw(self.checker.search.check(Request::Assertion(kind), &self.agents))
    }
}
