//! The builders of a search on several threads.

use std::fmt::{self, Debug};
use std::hash::Hash;

use cdl_core::{Action, Party};

use super::Checker;
use crate::agent::{Moore, Role, Searchable};
use crate::api::builder::builder_methods;
use crate::judge::question::QuestionKind;
use crate::report::Report;
use crate::search::agents::cloned;
use crate::search::{Request, SharedAgentFactory};

/// A [`Checker`] that searches on every core. Create one with [`Checker::threaded`]. It needs the feature
/// `threads`, and agents that are `Send + Sync`.
///
/// The agents' steps run in parallel, so threads help most if those steps are slow. The report is the same
/// each time, on any number of cores. A counterexample is as short as the one that a single thread finds,
/// but may be a different run. Set `RAYON_NUM_THREADS` to choose the number of threads.
///
/// ```
/// # use cdl_test::{Link, prelude::*};
/// # #[derive(Action, Clone, Copy)]
/// # enum Net { Send, Arrive }
/// let prompt = cdl! { parties sender(send), wire(arrive); always(<send> must_wire(arrive)) };
/// assert_keeps!(Checker::new(prompt).threaded(), wire = Link::plain(Net::Send, Net::Arrive));
/// ```
#[must_use = "a checker does nothing until it is given agents"]
pub struct ThreadedChecker<'a, A>(Checker<'a, A>);

impl<'a, A: Action> Checker<'a, A> {
    /// Turns this checker into one that searches on every core. Call it after all the other settings.
    pub fn threaded(self) -> ThreadedChecker<'a, A> {
        ThreadedChecker(self)
    }
}

builder_methods!(
    ThreadedChecker, ThreadedSystem { checker }.check(), agent: Searchable, Send, Sync,
    "Adds a [`Moore`] agent for the party with this name or number. The agent must be `Clone + Eq + Hash + Debug`."
);

impl<'a, A: Action> ThreadedChecker<'a, A> {
    fn settings(&self) -> Checker<'a, A> {
        self.0.clone()
    }

    /// What `assert_complies!` calls.
    #[doc(hidden)]
    pub fn for_assert_complies<M0, M1>(&self, first: M0, second: M1) -> Report<A>
    where
        M0: Moore<Action = A> + Searchable + Send + Sync,
        M1: Moore<Action = A> + Searchable + Send + Sync,
    {
        self.with("0", first).with("1", second).assert(QuestionKind::Complies)
    }

    /// What `assert_blameless!` calls.
    #[doc(hidden)]
    pub fn for_assert_blameless<M>(&self, party: Party, agent: M) -> Report<A>
    where
        M: Moore<Action = A> + Searchable + Send + Sync,
    {
        self.with(&party.index().to_string(), agent).assert(QuestionKind::Blameless)
    }

    /// Like [`Checker::check`], but on every core.
    #[must_use = "a report fails no test by itself: use `assert_complies!`, or look at its outcome"]
    pub fn check<M0, M1>(&self, agent0: M0, agent1: M1) -> Report<A>
    where
        M0: Moore<Action = A> + Clone + Eq + Hash + Debug + Send + Sync,
        M1: Moore<Action = A> + Clone + Eq + Hash + Debug + Send + Sync,
    {
        self.with("0", agent0).with("1", agent1).ask(Request::FullReport(QuestionKind::Complies))
    }

    /// Like [`Checker::check_alone`], but on every core.
    #[must_use = "a report fails no test by itself: use `assert_blameless!`, or look at its outcome"]
    pub fn check_alone<M>(&self, party: Party, agent: M) -> Report<A>
    where
        M: Moore<Action = A> + Clone + Eq + Hash + Debug + Send + Sync,
    {
        self.with(&party.index().to_string(), agent)
            .ask(Request::FullReport(QuestionKind::Blameless))
    }
}

impl<A> Clone for ThreadedChecker<'_, A> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<A> Debug for ThreadedChecker<'_, A> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("ThreadedChecker").field(&self.0).finish()
    }
}

/// A search on every core, together with its agents. Create one with [`ThreadedChecker::with`].
#[must_use = "a system does nothing until it is checked"]
pub struct ThreadedSystem<'a, A> {
    checker: Checker<'a, A>,
    agents: Vec<(String, SharedAgentFactory<'a>)>,
}

impl<'a, A: Action> ThreadedSystem<'a, A> {
    /// What `assert_keeps!` calls, for either kind of agent.
    #[doc(hidden)]
    pub fn __with<K, M>(mut self, party: &str, agent: M) -> Self
    where
        M: Role<A, K, Held: Searchable + Send + Sync + 'a>,
    {
        let agent = cloned::Original::new(agent.hold());
        let create: SharedAgentFactory<'a> =
            Box::new(move |context| cloned::shared::<A, K, M>(context, agent.get()));
        self.agents.push((party.into(), create));
        self
    }

    /// Like [`System::check`](super::System::check), but on every core.
    #[must_use = "a report fails no test by itself: use `assert_keeps!`, or look at its outcome"]
    pub fn check(&self) -> Report<A> {
        self.ask(Request::FullReport(QuestionKind::Keeps))
    }

    fn assert(&self, kind: QuestionKind) -> Report<A> {
        self.ask(Request::Assertion(kind))
    }

    fn ask(&self, request: Request) -> Report<A> {
        Report::from_raw(self.checker.search.check_in_pool(request, &self.agents))
    }
}
