//! Random runs of agents that cannot be searched.

use std::fmt;
use std::time::Duration;

use crate::judge::patience::Patience;
use crate::simulate::campaign::Campaign;
use crate::simulate::partner::Partner;
use crate::simulate::settings::Settings;
use crate::simulate::stage::Stage;
use cdl_core::__private::description::automaton_of;
use cdl_core::__private::monitor::stepper_of;
use cdl_core::{Action, Blame, Contract, Party, Payload};

use crate::agent::{Maker, Moore, Role, Turn};
use crate::api::builder::builder_methods;
use crate::judge::question::{Question, QuestionKind};
use crate::report::Report;

/// Tests agents with random runs, and shrinks a failure to a short one. A pass is no proof.
///
/// Agents need only be [`Moore`] or [`Mealy`](crate::Mealy), so they may be large or wrap real code. Each run gets new ones
/// from a function, which must make the same agent every time. The assertions take a simulator in
/// place of a contract, and such functions in place of agents.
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
    contract: Contract<'a, A>,
    settings: Settings,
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

    /// The length of a run. It goes on past that until each deadline, `during` and patience that was
    /// open there is settled.
    pub fn steps(mut self, steps: usize) -> Self {
        self.settings.steps = steps;
        self
    }

    /// Makes only share `index` of the runs, of `count` shares numbered from 0. With a test for
    /// each share, `cargo nextest` can spread a long campaign over processes and machines.
    pub fn shard(mut self, index: usize, count: usize) -> Self {
        self.settings.shard = (index, count);
        self
    }

    /// Plays the run of a [replay string](Report::replay) first, and then the random runs.
    pub fn replay(mut self, text: &str) -> Self {
        self.settings.replay = Some(text.into());
        self
    }

    /// The values that missing parties draw for a variant. Without it they draw from the whole type.
    /// A second call for one variant replaces the first.
    pub fn values<V: Payload>(
        mut self,
        variant: impl Fn(V) -> A,
        values: impl IntoIterator<Item = V>,
    ) -> Self {
        self.settings.setup.set_values(variant, values);
        self
    }

    /// [`values`](Self::values), for each variant that is among these actions. It suits variants with
    /// fields.
    pub fn trying(mut self, actions: impl IntoIterator<Item = A>) -> Self {
        self.settings.setup.set_actions(actions);
        self
    }

    /// Lets this party, if it is missing, attempt at most one action in a step, as a sender of messages
    /// does. An unknown party makes the report incomplete.
    pub fn one_at_a_time(mut self, party: &str) -> Self {
        self.settings.setup.one_at_a_time.push(party.into());
        self
    }

    /// The time from each step to the next. A contract with a span is incomplete without it.
    pub fn period(mut self, period: Duration) -> Self {
        self.settings.setup.period = Some(period.into());
        self
    }

    /// As [`Checker::allow`](crate::Checker::allow).
    pub fn allow(mut self, clause: &str) -> Self {
        self.settings.setup.allowed.push(clause.into());
        self
    }

    /// Takes an `eventually` as starved once it has waited through this many rounds. A round is the
    /// fewest steps, at least one, in which each of its `assuming` formulas is true.
    pub fn patience(mut self, rounds: usize) -> Self {
        self.settings.patience = Some(rounds);
        self
    }

    fn settings(&self) -> Self {
        self.clone()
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

    /// Runs one agent as `party`, against a random partner that avoids its own blame where it can
    /// and is sometimes persistent. Only a violation that blames the agent fails.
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
    Simulation { simulator },
    make,
    "Gives a function that makes the agent for the party with this name or number."
);

/// A simulation of some agents, each given for a party. [`Simulator::with`] makes one.
#[must_use = "a simulation does nothing until it is run"]
pub struct Simulation<'a, A> {
    simulator: Simulator<'a, A>,
    agents: Vec<(String, Maker<'a, A>)>,
}

impl<'a, A: Action> Simulation<'a, A> {
    /// What `assert_keeps!` calls, for either kind of agent.
    #[doc(hidden)]
    pub fn __with<K, M: Role<A, K, Held: 'a>>(
        mut self,
        party: &str,
        make: impl FnMut() -> M + 'a,
    ) -> Self {
        self.agents.push((party.into(), Maker::new(make)));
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
        let automaton = automaton_of(self.simulator.contract);
        let settings = &self.simulator.settings;
        let seats = match settings.setup.given_parties(
            automaton,
            kind,
            self.agents.iter().map(|maker| maker.0.as_str()),
        ) {
            Ok(seats) => seats,
            Err(problem) => return Report::refused(automaton, &problem),
        };
        let contract = match settings.setup.timed(automaton) {
            Ok(contract) => contract,
            Err(problem) => return Report::refused(automaton, &problem),
        };
        // The stepper is for the tables as `cdl!` made them.
        let is_unchanged = contract.borrow().contents() == automaton.contents();
        let stepper = stepper_of(self.simulator.contract).filter(|_| is_unchanged);
        let automaton = contract.borrow();
        let given: Blame = seats.iter().copied().collect();
        let mut makers: Vec<_> =
            seats.into_iter().zip(self.agents).map(|(party, maker)| (party, maker.1)).collect();
        makers.sort_by_key(|maker| maker.0);
        let answering = makers
            .iter()
            .filter(|maker| maker.1.turn == Turn::Mealy)
            .map(|maker| maker.0)
            .collect();
        let question = Question { kind, given, answering, for_each_party: false };
        let partner = (makers.len() < automaton.parties().len())
            .then(|| Partner::new(automaton, question, &settings.setup));
        let patience = settings
            .patience
            .map(|rounds| Patience::new(automaton, given, rounds))
            .unwrap_or_default();

        let attemptable = automaton.attemptable();
        Campaign::new(Stage {
            automaton,
            stepper,
            attemptable,
            question,
            makers,
            partner,
            patience,
            asked: Default::default(),
            out_of_reach: None,
            spare: Vec::new(),
        })
        .run(settings)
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
