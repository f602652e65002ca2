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

/// The settings of a simulation, which tests agents with random runs and shrinks a failing run to a short
/// one. A pass is not a proof.
///
/// Pass a simulator to an assertion in place of the contract, and give each agent as a function that makes
/// it. Every run gets a new agent, which must behave the same whenever it sees the same steps. The agents
/// need not be `Clone` or `Eq`, so they can be large or wrap real code.
///
/// The environment variable `CDL_SEED` overrides the [`seed`](Self::seed). `CDL_REPLAY` adds a run to
/// [`replay`](Self::replay), and is ignored by a simulator whose contract it does not fit.
///
/// ```
/// # use cdl_test::{mealy, prelude::*};
/// # #[derive(Action, Clone, Copy)]
/// # enum Call { Ask(u8), Reply(u8) }
/// let echo = cdl! { parties client(ask), server(reply); always(must_server(reply == ask)) };
/// let server = || mealy(|input| input.value(Call::Ask).map(Call::Reply));
/// assert_keeps!(Simulator::new(echo).runs(50).steps(100), server = server);
/// ```
#[must_use = "a simulator does nothing until it is given agents"]
pub struct Simulator<'a, A> {
    pub(crate) contract: Contract<'a, A>,
    pub(crate) settings: Settings,
}

impl<'a, A: Action> Simulator<'a, A> {
    /// Creates a simulator that makes 1,000 runs of 200 steps, from seed 0.
    pub fn new(contract: Contract<'a, A>) -> Self {
        Self { contract, settings: Settings::default() }
    }

    /// Sets the seed of the random choices. Within one version of this crate, the same seed gives the same
    /// runs.
    pub fn seed(mut self, seed: u64) -> Self {
        self.settings.seed = seed;
        self
    }

    /// Sets the number of random runs.
    pub fn runs(mut self, runs: usize) -> Self {
        self.settings.runs = runs;
        self
    }

    /// Sets the number of steps in a run. The immediate steps of a [`handler`](crate::handler) are not
    /// counted.
    ///
    /// If a deadline, a `during` or an `eventually` with [`patience`](Self::patience) is still open after
    /// that many steps, the run continues until it is met or broken.
    pub fn steps(mut self, steps: usize) -> Self {
        self.settings.steps = steps;
        self
    }

    /// Adds runs that look for deeper bugs, which about doubles the total number of steps. Some of these
    /// runs are up to 16 times as long as usual. The others replay the steps to a situation that few runs
    /// have reached, and continue at random from there.
    ///
    /// cdl tells situations apart by the contract's state and memory, by its `cover`s, and by the agents'
    /// [hints](crate::Input::hint). The ordinary runs do not change, and [`runs`](Self::runs) does not
    /// count the added ones.
    pub fn guided(mut self) -> Self {
        self.settings.is_guided = true;
        self
    }

    /// Splits the runs into `count` shards, numbered from 0, and makes only the runs of shard `index`.
    /// Write one test for each shard to spread a long simulation over several processes or machines, for
    /// example with `cargo nextest`.
    pub fn shard(mut self, index: usize, count: usize) -> Self {
        self.settings.shard = Shard { index, count };
        self
    }

    /// Repeats the run of a [replay string](Report::replay) before the random runs. Use it to keep a
    /// failure as a regression test.
    pub fn replay(mut self, text: &str) -> Self {
        self.settings.replay = Some(text.into());
        self
    }

    /// Lists the values from which generated parties pick for an action. Without a list, they pick from the
    /// whole type. A second call for the same action replaces the first list.
    pub fn values<V: Payload>(
        mut self,
        variant: impl Fn(V) -> A,
        values: impl IntoIterator<Item = V>,
    ) -> Self {
        self.settings.setup.set_values(variant, values);
        self
    }

    /// Like [`values`](Self::values), but takes whole actions. Use it for a variant with fields.
    pub fn trying(mut self, actions: impl IntoIterator<Item = A>) -> Self {
        self.settings.setup.set_actions(actions);
        self
    }

    /// Limits a generated party to at most one action in each step, like a caller that makes one call at a
    /// time. If the contract has no such party, the check is incomplete.
    pub fn one_at_a_time(mut self, party: &str) -> Self {
        self.settings.setup.one_at_a_time.push(party.into());
        self
    }

    /// Sets the time between two steps. A contract with a span of time, such as `within 2s`, needs a
    /// period.
    pub fn period(mut self, period: Duration) -> Self {
        self.settings.setup.period = Some(period.into());
        self
    }

    /// Silences the doubts and warnings about one part of the contract. See
    /// [`Checker::allow`](crate::Checker::allow).
    pub fn allow(mut self, clause: &str) -> Self {
        self.settings.setup.allowed.push(clause.into());
        self
    }

    /// Sets how long an `eventually` may wait before the run fails. A finite run cannot show that something
    /// never happens, so without this setting a simulation does not check `eventually`.
    ///
    /// The wait is counted in rounds. Without `assuming`, a round is one step. With `assuming`, a round
    /// lasts until each of the assumed conditions has been true.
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

    /// Simulates two agents together, and returns the report. Any violation counts as a failure. To fail a
    /// test, use [`assert_complies!`](crate::assert_complies).
    #[must_use = "a report fails no test by itself: use `assert_complies!`, or look at its outcome"]
    pub fn run<M0, M1>(&self, make0: impl FnMut() -> M0, make1: impl FnMut() -> M1) -> Report<A>
    where
        M0: Moore<Action = A>,
        M1: Moore<Action = A>,
    {
        self.for_assert_complies(make0, make1)
    }

    /// Simulates one agent as `party`, and returns the report. The generated parties act at random, but
    /// keep the contract where they can. Only a violation that blames the agent counts as a failure. To
    /// fail a test, use [`assert_blameless!`](crate::assert_blameless).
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
    "Adds a function that makes the [`Moore`] agent for the party with this name or number."
);

/// A simulator together with its agents. Create one with [`Simulator::with`], and start it with
/// [`run`](Self::run).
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

    /// Makes the runs, and returns the report instead of panicking. A run fails for the same reasons as in
    /// [`assert_keeps!`](crate::assert_keeps), except that a simulation cannot detect a deadlock. The
    /// generated parties act at random, but keep the contract where they can.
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
