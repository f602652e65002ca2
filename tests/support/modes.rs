//! Runs one check in each way that the search can work.

use std::fmt::Debug;
use std::hash::Hash;

use cdl_test::Mealy;
use cdl_test::prelude::*;

/// An agent that implements both `Moore` and `Mealy`, and how to give it to a check.
pub struct GivenAgent<M> {
    pub party: String,
    pub agent: M,
    pub is_mealy: bool,
}

/// Adds each agent to a builder. `$give` turns an agent into the argument that the builder takes.
macro_rules! with_agents {
    ($builder:expr, $agents:expr, $give:expr) => {{
        let (GivenAgent { party, agent, is_mealy }, others) = $agents.split_first().unwrap();
        let builder = $builder;
        let mut system = match is_mealy {
            true => builder.with_mealy(party, $give(agent)),
            false => builder.with(party, $give(agent)),
        };
        for GivenAgent { party, agent, is_mealy } in others {
            system = match is_mealy {
                true => system.with_mealy(party, $give(agent)),
                false => system.with(party, $give(agent)),
            };
        }
        system
    }};
}

/// The reports on these agents: on one thread and on many, each with the usual tuning and with
/// every threshold at its minimum.
pub fn in_every_mode<A, M>(checker: &Checker<'_, A>, agents: &[GivenAgent<M>]) -> Vec<Report<A>>
where
    A: Action,
    M: Moore<Action = A> + Mealy<Action = A> + Clone + Eq + Hash + Debug + Send + Sync,
{
    let mut reports = Vec::new();
    for checker in [checker.clone(), checker.clone().__least_tuning()] {
        reports.push(with_agents!(&checker, agents, M::clone).check());
        reports.push(with_agents!(checker.threaded(), agents, M::clone).check());
    }
    reports
}

/// An agent that gives its whole state as its fingerprint, if it `has_key`.
#[derive(Clone)]
struct Keyed<M> {
    agent: M,
    has_key: bool,
}

impl<M: Hash + Debug> Keyed<M> {
    fn fingerprint<A: Action>(&self, input: &mut Input<A>) {
        if self.has_key {
            input.fingerprint(&self.agent);
        }
    }
}

impl<M: Moore + Hash + Debug> Moore for Keyed<M> {
    type Action = M::Action;

    fn output(&self) -> ActionSet<M::Action> {
        self.agent.output()
    }

    fn step(&mut self, input: &mut Input<M::Action>) {
        self.agent.step(input);
        self.fingerprint(input);
    }
}

impl<M: Mealy + Hash + Debug> Mealy for Keyed<M> {
    type Action = M::Action;

    fn step(&mut self, input: &mut Input<M::Action>) -> ActionSet<M::Action> {
        let answer = self.agent.step(input);
        self.fingerprint(input);
        answer
    }
}

/// The report of a bounded search on these agents, with or without fingerprints.
pub fn bounded<A, M>(
    checker: &Checker<'_, A>,
    steps: usize,
    agents: &[GivenAgent<M>],
    has_key: bool,
) -> Report<A>
where
    A: Action,
    M: Moore<Action = A> + Mealy<Action = A> + Clone + Hash + Debug,
{
    let maker = |agent: &M| {
        let keyed = Keyed { agent: agent.clone(), has_key };
        move || keyed.clone()
    };
    with_agents!(checker.clone().bounded(steps), agents, maker).check()
}
