//! The simulator: random runs of agents that cannot be searched, with shrinking and replay of failures.
//!
//! Read [`simulate`] first, then `Driver::run`, which makes all the runs, and `ActiveRun::take_steps`,
//! which makes one. A scheduler (`scheduler/`) supplies every free choice of a run,
//! `guide.rs` picks the extra runs of a guided simulation, and `generator/`
//! draws the attempts of the parties that have no agent.
//!
//! Nothing here knows the action type or the public builders. A run depends only on its scheduler, so
//! little is kept of a run at first, and a run that turns out to matter is executed again. Released tests
//! rely on their seeds, so the order in which random numbers are drawn must not change.

mod driver;
mod extension;
mod failure;
mod features;
mod forbidden;
mod generator;
mod guide;
mod replay;
mod result;
mod runner;
mod running_agent;
mod scheduler;
mod settings;
mod shrink;
mod step_log;

use cdl_core::__private::description::Automaton;
use driver::Driver;
pub(crate) use extension::{Extension, ExtensionPolicy};
pub(crate) use failure::replay_command;
pub(crate) use replay::replay_string;
use runner::Runner;
pub(crate) use settings::{Settings, Shard};

use crate::agent::AgentMaker;
use crate::doubts::CoverageTracker;
use crate::judge::heap_monitor::SpecialisedStep;
use crate::judge::question::QuestionKind;
use crate::judge::step::RawStep;
use crate::report::RawReport;

/// A function that is shown the steps of a run.
type RunObserver<'e> = &'e mut dyn FnMut(&[RawStep]);

/// What a caller other than `Simulator` may add to a simulation.
#[derive(Default)]
pub(crate) struct Extras<'e> {
    pub earlier: Option<EarlierStage>,
    /// Is given the steps of each run that ends without a violation.
    pub on_pass: Option<RunObserver<'e>>,
}

/// A search that passed before the simulation. The report speaks of both, and judges their doubts together.
pub(crate) struct EarlierStage {
    pub coverage: CoverageTracker,
    /// What the search covered, as in "every run of up to 5 steps".
    pub extent: String,
}

/// Simulates the `agents`, each of which comes with the name of its party.
pub(crate) fn simulate<'m>(
    automaton: Automaton<'_>,
    specialised: Option<SpecialisedStep<'m>>,
    kind: QuestionKind,
    settings: &Settings,
    agents: Vec<(String, AgentMaker<'m>)>,
    extras: Extras<'_>,
) -> RawReport {
    let (names, makers): (Vec<_>, Vec<_>) = agents.into_iter().unzip();
    let parties =
        match settings.setup.given_parties(automaton, kind, names.iter().map(String::as_str)) {
            Ok(parties) => parties,
            Err(problem) => return RawReport::refused(automaton, &problem),
        };
    let mut makers: Vec<_> = parties.into_iter().zip(makers).collect();
    let has_handler =
        || makers.iter_mut().any(|(party, maker)| maker.makes_handler(automaton, *party));
    let contract = match settings.setup.timed_contract(automaton, has_handler) {
        Ok(contract) => contract,
        Err(problem) => return RawReport::refused(automaton, &problem),
    };
    // The specialised code is valid only for the tables exactly as `cdl!` made them.
    let specialised = specialised.filter(|_| contract.borrow().contents() == automaton.contents());
    let runner = Runner::new(contract.borrow(), specialised, kind, settings, makers);
    Driver::new(runner, &contract, settings, extras).run()
}
