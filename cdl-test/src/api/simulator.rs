//! The builders of a simulation. They collect settings and agents, and hand both to `simulate/`.

use std::fmt;
use std::time::Duration;

use cdl_core::__private::description::automaton_of;
use cdl_core::{Action, Contract, Party, Payload};

use crate::agent::{AgentMaker, Moore, Role};
use crate::api::builder::builder_methods;
use crate::judge::heap_monitor::SpecialisedStep;
use crate::judge::question::QuestionKind;
use crate::report::Report;
use crate::simulate::{Extras, Settings, Shard, simulate};

/// Tests agents with random runs, and shrinks a failure to a short one. A pass is not a proof.
///
/// Agents need only be [`Moore`] or [`Mealy`](crate::Mealy), so they may be large or wrap real code. Each
/// run gets a new agent from a function, which must make the same agent every time. The assertions
/// take a simulator in place of a contract, and such functions in place of agents.
///
/// The environment variable `CDL_SEED` overrides [`seed`](Self::seed), and `CDL_REPLAY` adds a
/// run to [`replay`](Self::replay), if it fits the contract.
///
/// ```
/// use cdl_test::prelude::*;
///
/// #[derive(Action, Clone, Copy)]
/// enum Wire { Req, Ack }
///
/// struct Server { log: Vec<bool> }
///
/// impl Moore for Server {
///     type Action = Wire;
///     fn output(&self) -> ActionSet<Wire> {
///         ActionSet::new().with(Wire::Ack, self.log.last() == Some(&true))
///     }
///     fn step(&mut self, input: &mut Input<Wire>) {
///         self.log.push(input.attempted(Wire::Req));
///     }
/// }
///
/// let simulator = Simulator::new(cdl! { always(<req_0> must_1(ack_1)) }).runs(50).steps(100);
/// assert_keeps!(simulator, 1 = || Server { log: Vec::new() });
/// ```
#[must_use = "a simulator does nothing until it is given agents"]
pub struct Simulator<'a, A> {
    pub(crate) contract: Contract<'a, A>,
    pub(crate) settings: Settings,
}

impl<'a, A: Action> Simulator<'a, A> {
    /// A simulator for 1,000 runs of 200 steps, from seed 0.
    pub fn new(contract: Contract<'a, A>) -> Self {
        Self { contract, settings: Settings::default() }
    }

    /// The same seed gives the same runs, within one version of this crate.
    pub fn seed(mut self, seed: u64) -> Self {
        self.settings.seed = seed;
        self
    }

    /// How many runs to make.
    pub fn runs(mut self, runs: usize) -> Self {
        self.settings.runs = runs;
        self
    }

    /// The length of a run, not counting the immediate steps of a [`handler`](crate::handler).
    ///
    /// A run is extended past this length until every deadline, `during` and wait
    /// under [`patience`](Self::patience) that was open at that point is settled.
    pub fn steps(mut self, steps: usize) -> Self {
        self.settings.steps = steps;
        self
    }

    /// Adds about as many steps again, in runs that look for deeper bugs. Some are up to 16 times as long.
    /// The others repeat the way to a situation that few runs have reached, and go on from there at random.
    ///
    /// Situations are told apart by the contract's state and memory, by its `cover`s, and by the agents'
    /// [hints](crate::Input::hint). The plain runs stay the same, and [`runs`](Self::runs) counts only those.
    pub fn guided(mut self) -> Self {
        self.settings.is_guided = true;
        self
    }

    /// Splits the runs into `count` shards, numbered from 0, and makes only those of shard `index`. With a
    /// test for each shard, `cargo nextest` can spread a long simulation over processes and machines.
    pub fn shard(mut self, index: usize, count: usize) -> Self {
        self.settings.shard = Shard { index, count };
        self
    }

    /// Repeats the run of a [replay string](Report::replay) first, and then makes the random runs.
    pub fn replay(mut self, text: &str) -> Self {
        self.settings.replay = Some(text.into());
        self
    }

    /// The values that generated parties draw for a variant. By default they draw from the whole type.
    /// A second call for one variant replaces the first.
    pub fn values<V: Payload>(
        mut self,
        variant: impl Fn(V) -> A,
        values: impl IntoIterator<Item = V>,
    ) -> Self {
        self.settings.setup.set_values(variant, values);
        self
    }

    /// Like [`values`](Self::values), for each variant that is among these actions. Use it for variants
    /// with fields.
    pub fn trying(mut self, actions: impl IntoIterator<Item = A>) -> Self {
        self.settings.setup.set_actions(actions);
        self
    }

    /// Limits this party, if it is generated, to at most one action in a step, like a sender of messages.
    /// An unknown party makes the report incomplete.
    pub fn one_at_a_time(mut self, party: &str) -> Self {
        self.settings.setup.one_at_a_time.push(party.into());
        self
    }

    /// The time from each step to the next. A contract with a span of time requires it.
    pub fn period(mut self, period: Duration) -> Self {
        self.settings.setup.period = Some(period.into());
        self
    }

    /// Silences the doubts about a clause, like [`Checker::allow`](crate::Checker::allow).
    pub fn allow(mut self, clause: &str) -> Self {
        self.settings.setup.allowed.push(clause.into());
        self
    }

    /// Fails an `eventually` once it has waited for this many rounds. A round lasts until each of its
    /// `assuming` formulas has been true, and at least one step.
    pub fn patience(mut self, rounds: usize) -> Self {
        self.settings.patience = Some(rounds);
        self
    }

    fn settings(&self) -> Self {
        self.clone()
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

    /// Runs two agents together. Any violation fails.
    #[must_use = "a report fails no test by itself: use `assert_complies!`, or look at its outcome"]
    pub fn run<M0, M1>(&self, make0: impl FnMut() -> M0, make1: impl FnMut() -> M1) -> Report<A>
    where
        M0: Moore<Action = A>,
        M1: Moore<Action = A>,
    {
        self.for_assert_complies(make0, make1)
    }

    /// Runs one agent as `party`, against a generated party that acts at random but avoids being
    /// blamed where it can. Only a violation that blames the agent fails.
    #[must_use = "a report fails no test by itself: use `assert_blameless!`, or look at its outcome"]
    pub fn run_alone<M: Moore<Action = A>>(
        &self,
        party: Party,
        make: impl FnMut() -> M,
    ) -> Report<A> {
        self.for_assert_blameless(party, make)
    }
}

builder_methods!(
    Simulator,
    Simulation { simulator }.run(),
    make,
    "Gives a function that makes the agent for the party with this name or number."
);

/// A simulator together with the agents for some of the parties. [`Simulator::with`] makes one.
#[must_use = "a simulation does nothing until it is run"]
pub struct Simulation<'a, A> {
    pub(crate) simulator: Simulator<'a, A>,
    pub(crate) agents: Vec<(String, AgentMaker<'a>)>,
}

impl<'a, A: Action> Simulation<'a, A> {
    /// What `assert_keeps!` calls, for either kind of agent.
    #[doc(hidden)]
    pub fn __with<K, M: Role<A, K, Held: 'a>>(
        mut self,
        party: &str,
        make: impl FnMut() -> M + 'a,
    ) -> Self {
        self.agents.push((party.into(), AgentMaker::new(make)));
        self
    }

    /// Makes the runs. They fail as for [`assert_keeps!`](crate::assert_keeps), except that a
    /// simulation finds no deadlock. The other parties act at random, and keep their duties where
    /// they can.
    #[must_use = "a report fails no test by itself: use `assert_keeps!`, or look at its outcome"]
    pub fn run(self) -> Report<A> {
        self.assert(QuestionKind::Keeps)
    }

    fn assert(self, kind: QuestionKind) -> Report<A> {
        let Simulator { contract, settings } = self.simulator;
        let specialised = SpecialisedStep::of(contract);
        Report::from_raw(simulate(
            automaton_of(contract),
            specialised,
            kind,
            &settings,
            self.agents,
            Extras::default(),
        ))
    }
}

impl<A> Clone for Simulator<'_, A> {
    fn clone(&self) -> Self {
        Self { contract: self.contract, settings: self.settings.clone() }
    }
}

impl<A> fmt::Debug for Simulator<'_, A> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Simulator").field(&self.settings).finish()
    }
}
