//! Random runs of agents that cannot be searched.

mod campaign;
mod partner;
mod script;
mod shrink;
mod stage;

use std::{env, fmt};

use campaign::Campaign;
use cdl_core::__private::description::{Automaton, automaton_of, partner_of};
use cdl_core::{Action, Contract, Party};
use partner::Partner;
use script::Script;
use stage::{Maker, Stage};

use crate::agent::Moore;
use crate::report::Report;

const SEED_VARIABLE: &str = "CDL_SEED";
const REPLAY_VARIABLE: &str = "CDL_REPLAY";

/// Tests agents with random runs, and shrinks a failure to a short one. A pass is no proof.
///
/// Agents need only be [`Moore`], so they may be large or wrap real code. Each run gets new ones
/// from a function, which must make the same agent every time. The assertions take a simulator in
/// place of a contract, and such functions in place of agents.
///
/// The environment variable `CDL_SEED` overrides [`seed`](Self::seed), and `CDL_REPLAY` overrides
/// [`replay`](Self::replay).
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
/// assert_blameless!(simulator, Party::P1, || Server { log: Vec::new() });
/// ```
#[must_use = "a simulator does nothing until it is given agents"]
pub struct Simulator<'a, A> {
    contract: Contract<'a, A>,
    settings: Settings,
}

#[derive(Clone, Debug)]
struct Settings {
    seed: u64,
    runs: usize,
    steps: usize,
    shard: (usize, usize),
    replay: Option<String>,
}

impl Settings {
    /// The seed and the run to replay, once the environment has had its say.
    fn resolve(&self, automaton: Automaton<'_>) -> Result<(u64, Option<Script>), String> {
        let variable = |name| {
            env::var_os(name)
                .filter(|text| !text.is_empty())
                .map(|text| text.to_string_lossy().into_owned())
        };
        let (shard, shards) = self.shard;
        if shard >= shards {
            return Err(format!("there is no shard {shard} of {shards}: they are counted from 0"));
        }
        let seed = variable(SEED_VARIABLE).map_or(Ok(self.seed), |text| {
            text.trim()
                .parse()
                .map_err(|_| format!("{SEED_VARIABLE} must be a whole number, but is `{text}`"))
        })?;
        let replay = variable(REPLAY_VARIABLE).map(|text| (REPLAY_VARIABLE, text));
        let replay = replay.or(self.replay.clone().map(|text| ("the replay string", text)));
        let read = |(origin, text): (&str, String)| {
            Script::read(&text, automaton)
                .map_err(|problem| format!("{origin} cannot be read: {problem}"))
        };
        Ok((seed, replay.map(read).transpose()?))
    }
}

fn maker<'m, M: Moore + 'm>(mut make: impl FnMut() -> M + 'm) -> Option<Maker<'m, M::Action>> {
    Some(Box::new(move || Box::new(make())))
}

impl<'a, A: Action> Simulator<'a, A> {
    /// A simulator for 1,000 runs of up to 200 steps, from seed 0.
    pub fn new(contract: Contract<'a, A>) -> Self {
        Self {
            contract,
            settings: Settings { seed: 0, runs: 1000, steps: 200, shard: (0, 1), replay: None },
        }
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

    /// The most steps in a run.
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

    /// Runs two agents together. Any violation fails.
    #[must_use = "a report fails no test by itself: use `assert_complies!`, or look at its outcome"]
    pub fn run<M0, M1>(&self, make0: impl FnMut() -> M0, make1: impl FnMut() -> M1) -> Report<A>
    where
        M0: Moore<Action = A>,
        M1: Moore<Action = A>,
    {
        let automaton = automaton_of(self.contract);
        Campaign::new(Stage { automaton, makers: [maker(make0), maker(make1)], partner: None })
            .run(&self.settings)
    }

    /// Runs one agent as `party`, against a random partner that avoids its own blame where it can
    /// and is sometimes persistent. Only a violation that blames the agent fails.
    #[must_use = "a report fails no test by itself: use `assert_blameless!`, or look at its outcome"]
    pub fn run_alone<M: Moore<Action = A>>(
        &self,
        party: Party,
        make: impl FnMut() -> M,
    ) -> Report<A> {
        let (automaton, mut makers) = (automaton_of(self.contract), [None, None]);
        makers[party.index()] = maker(make);
        let partner = Some(Partner::new(automaton, partner_of(party)));
        Campaign::new(Stage { automaton, makers, partner }).run(&self.settings)
    }

    /// What `assert_complies!` calls.
    #[doc(hidden)]
    pub fn __complies<M0, M1>(
        &self,
        make0: impl FnMut() -> M0,
        make1: impl FnMut() -> M1,
    ) -> Report<A>
    where
        M0: Moore<Action = A>,
        M1: Moore<Action = A>,
    {
        self.run(make0, make1)
    }

    /// What `assert_blameless!` calls.
    #[doc(hidden)]
    pub fn __blameless<M: Moore<Action = A>>(
        &self,
        party: Party,
        make: impl FnMut() -> M,
    ) -> Report<A> {
        self.run_alone(party, make)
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
