//! Sides for some of the parties, by name.

use std::fmt;

use cdl_core::__private::description::Automaton;
use cdl_core::{Action, Party};

use super::Checker;
use crate::agent::{AsMealy, AsMoore, Mealy, Moore, Role, Searchable};
use crate::judge::question::QuestionKind;
use crate::report::Report;
use crate::search::agents::cloned;
use crate::search::agents::side::Side;
use crate::search::tuning::Tuning;

/// Makes a party's side from a clone of the agent.
type SideMaker<'a> = Box<dyn Fn(Automaton<'_>, Party, Tuning) -> Side<'a> + 'a>;

/// A search of some agents, each given for a party. [`Checker::with`] makes one.
///
/// ```
/// # use cdl_test::prelude::*;
/// # #[derive(Action, Clone, Copy)]
/// # enum Wire { Req, Ack }
/// # #[derive(Clone, Debug, PartialEq, Eq, Hash)]
/// # struct Idle;
/// # impl Moore for Idle {
/// #     type Action = Wire;
/// #     fn output(&self) -> ActionSet<Wire> { ActionSet::new() }
/// #     fn step(&mut self, _: &mut Input<Wire>) {}
/// # }
/// let answer = cdl! { parties client(req), server(ack); always(<req> eventually must_server(ack)) };
/// let report = Checker::new(answer).with("server", Idle).check();
/// assert_eq!(report.counterexample().unwrap().loop_start(), Some(1));
/// ```
#[must_use = "a system does nothing until it is checked"]
pub struct System<'a, A> {
    checker: Checker<'a, A>,
    agents: Vec<(String, SideMaker<'a>)>,
}

impl<'a, A: Action> System<'a, A> {
    pub(super) fn new(checker: Checker<'a, A>) -> Self {
        Self { checker, agents: Vec::new() }
    }

    /// Gives an agent for one more party. It must be `Clone + Eq + Hash + Debug`.
    pub fn with<M: Moore<Action = A> + Searchable + 'a>(self, party: &str, agent: M) -> Self {
        self.__with::<AsMoore, M>(party, agent)
    }

    /// [`with`](Self::with), for an agent that answers in the same step.
    pub fn with_mealy<M: Mealy<Action = A> + Searchable + 'a>(self, party: &str, agent: M) -> Self {
        self.__with::<AsMealy, M>(party, agent)
    }

    /// What `assert_keeps!` calls, for either kind of agent.
    #[doc(hidden)]
    pub fn __with<K, M: Role<A, K, Held: Searchable + 'a>>(
        mut self,
        party: &str,
        agent: M,
    ) -> Self {
        let agent = agent.hold();
        let make: SideMaker<'a> = Box::new(move |automaton, party, tuning| {
            cloned::local::<A, K, M>(automaton, party, agent.clone(), tuning)
        });
        self.agents.push((party.into(), make));
        self
    }

    /// Searches every run, as [`assert_keeps!`](crate::assert_keeps) does. After a failure it goes
    /// on, to find a run that blames each given party.
    ///
    /// An unknown party, or one that is given twice, makes the report incomplete.
    #[must_use = "a report fails no test by itself: use `assert_keeps!`, or look at its outcome"]
    pub fn check(&self) -> Report<A> {
        self.checker.ask(self.checker.by_name(&self.agents), QuestionKind::Keeps, true)
    }

    /// What `assert_keeps!` calls. It stops at the first failure.
    #[doc(hidden)]
    pub fn for_assert_keeps(&self) -> Report<A> {
        self.checker.ask(self.checker.by_name(&self.agents), QuestionKind::Keeps, false)
    }
}

impl<A> fmt::Debug for System<'_, A> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let given: Vec<&String> = self.agents.iter().map(|agent| &agent.0).collect();
        f.debug_struct("System").field("checker", &self.checker).field("given", &given).finish()
    }
}
