//! The settings of a simulation, from the builder's methods and from environment variables.

use std::io::{Write, stderr};

use cdl_core::__private::description::{Automaton, Parties};

use super::replay::ReplayError::{Malformed, Mismatch};
use super::replay::{self, ReplayError};
use super::scheduler::Script;
use crate::judge::setup::Setup;

pub(super) const SEED_VARIABLE: &str = "CDL_SEED";
pub(super) const REPLAY_VARIABLE: &str = "CDL_REPLAY";

/// What the methods of [`Simulator`](crate::Simulator) have set.
#[derive(Clone, Debug)]
pub(crate) struct Settings {
    pub seed: u64,
    pub runs: usize,
    pub steps: usize,
    pub shard: Shard,
    pub replay: Option<String>,
    pub patience: Option<usize>,
    pub is_guided: bool,
    /// No run begins once the agents have together taken this many steps.
    pub budget: Option<usize>,
    pub setup: Setup,
}

/// Selects the runs whose number is `index` modulo `count`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Shard {
    pub index: usize,
    pub count: usize,
}

/// The settings that environment variables can change.
pub(super) struct Start {
    pub seed: u64,
    /// The runs to make before the random ones.
    pub replays: Vec<Script>,
}

impl Default for Settings {
    fn default() -> Self {
        let (shard, setup) = (Shard { index: 0, count: 1 }, Setup::default());
        Self {
            seed: 0,
            runs: 1000,
            steps: 200,
            shard,
            replay: None,
            patience: None,
            is_guided: false,
            budget: None,
            setup,
        }
    }
}

impl Settings {
    /// Validates the settings, and applies the environment variables.
    pub(super) fn resolve(
        &self,
        automaton: Automaton<'_>,
        generated: Parties,
    ) -> Result<Start, String> {
        let Shard { index, count } = self.shard;
        if index >= count {
            return Err(format!(
                "there is no shard {index} of {count}: shards are numbered from 0, so the index \
                 must be less than the count"
            ));
        } else if self.patience == Some(0) {
            return Err("`patience` must be at least 1".into());
        }
        let seed = variable(SEED_VARIABLE).map_or(Ok(self.seed), |text| {
            let seed = text.trim().parse();
            seed.map_err(|_| format!("{SEED_VARIABLE} must be a whole number, but is `{text}`"))
        })?;
        let read = |text: &str| replay::read(text, automaton, generated);
        let unreadable = |origin: &str, (Malformed(problem) | Mismatch(problem)): ReplayError| {
            format!("{origin} cannot be read: {problem}")
        };
        let mut replays = Vec::new();
        match variable(REPLAY_VARIABLE).as_deref().map(read).transpose() {
            // A test may hold several simulators, and the variable is meant for only one of them.
            Err(Mismatch(problem)) => {
                let note = "does not fit this check, which ignores it";
                let _ = writeln!(stderr(), "cdl: {REPLAY_VARIABLE} {note}: {problem}");
            }
            script => replays.extend(script.map_err(|error| unreadable(REPLAY_VARIABLE, error))?),
        }
        let script = self.replay.as_deref().map(read).transpose();
        replays.extend(script.map_err(|error| unreadable("the replay string", error))?);
        Ok(Start { seed, replays })
    }
}

/// The value of an environment variable, unless it is unset or empty.
fn variable(name: &str) -> Option<String> {
    let text = std::env::var_os(name).filter(|text| !text.is_empty())?;
    Some(text.to_string_lossy().into_owned())
}
