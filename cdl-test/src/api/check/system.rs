//! A checker together with its agents.

use cdl_core::{Action, Party};

use super::{Checker, WorstScore};
use crate::agent::{Moore, Role, Searchable};
use crate::analysis::AnalysisError;
use crate::api::builder::builder_methods;
use crate::judge::question::QuestionKind;
use crate::report::Report;
use crate::search::agents::cloned;
use crate::search::{AgentFactory, Request};
use crate::trace::Run;

/// A search together with its agents. Create one with [`Checker::with`], and run it with
/// [`check`](Self::check).
///
/// ```
/// # use cdl_test::{Link, prelude::*};
/// # #[derive(Action, Clone, Copy)]
/// # enum Net { Send, Arrive }
/// let prompt = cdl! { parties sender(send), wire(arrive); always(<send> must_wire(arrive)) };
/// let lossy = Link::plain(Net::Send, Net::Arrive).losing(1);
///
/// let report = Checker::new(prompt).with("wire", lossy).check();
/// assert_eq!(report.counterexample().unwrap().steps().len(), 2);
/// ```
#[must_use = "a system does nothing until it is checked"]
pub struct System<'a, A> {
    checker: Checker<'a, A>,
    agents: Vec<(String, AgentFactory<'a>)>,
}

builder_methods!(
    Checker, System { checker }.check(), agent: Searchable,
    "Adds a [`Moore`] agent for the party with this name or number. The agent must be `Clone + Eq + Hash + Debug`."
);

impl<A: Action> Checker<'_, A> {
    fn settings(&self) -> Self {
        self.clone()
    }

    /// What `assert_complies!` calls.
    #[doc(hidden)]
    pub fn for_assert_complies<M0, M1>(&self, first: M0, second: M1) -> Report<A>
    where
        M0: Moore<Action = A> + Searchable,
        M1: Moore<Action = A> + Searchable,
    {
        self.with("0", first).with("1", second).assert(QuestionKind::Complies)
    }

    /// What `assert_blameless!` calls.
    #[doc(hidden)]
    pub fn for_assert_blameless<M>(&self, party: Party, agent: M) -> Report<A>
    where
        M: Moore<Action = A> + Searchable,
    {
        self.with(&party.index().to_string(), agent).assert(QuestionKind::Blameless)
    }
}

impl<'a, A: Action> System<'a, A> {
    /// What `assert_keeps!` calls, for either kind of agent.
    #[doc(hidden)]
    pub fn __with<K, M: Role<A, K, Held: Searchable + 'a>>(
        mut self,
        party: &str,
        agent: M,
    ) -> Self {
        let agent = cloned::Original::new(agent.hold());
        let create: AgentFactory<'a> =
            Box::new(move |context| cloned::local::<A, K, M>(context, agent.get()));
        self.agents.push((party.into(), create));
        self
    }

    /// Searches every run as [`assert_keeps!`](crate::assert_keeps) does, but returns the report instead of
    /// panicking. The search continues after the first failure, to look for a run that blames each of your
    /// agents.
    ///
    /// The report is incomplete if the contract has no party of a given name, or if a party has two agents.
    #[must_use = "a report fails no test by itself: use `assert_keeps!`, or look at its outcome"]
    pub fn check(&self) -> Report<A> {
        self.ask(Request::FullReport(QuestionKind::Keeps))
    }

    fn assert(&self, kind: QuestionKind) -> Report<A> {
        self.ask(Request::Assertion(kind))
    }

    pub(super) fn ask(&self, request: Request) -> Report<A> {
        Report::from_raw(self.checker.search.check(request, &self.agents))
    }

    pub(super) fn worst_score(
        &self,
        party: Party,
        kind: QuestionKind,
    ) -> Result<WorstScore<A>, AnalysisError> {
        let (score, run) = self.checker.search.worst_score(party, kind, &self.agents)?;
        Ok(WorstScore { party, score, run: Run::from_raw(run) })
    }
}
