//! What a simulator is told, by its methods and by the environment.

use std::env;
use std::io::{Write, stderr};

use cdl_core::__private::description::Automaton;
use cdl_core::Blame;

use super::replay::{Script, Unplayable};
use crate::judge::setup::Setup;

pub(crate) const SEED_VARIABLE: &str = "CDL_SEED";
pub(crate) const REPLAY_VARIABLE: &str = "CDL_REPLAY";

#[derive(Clone, Debug)]
pub(crate) struct Settings {
    pub seed: u64,
    pub runs: usize,
    pub steps: usize,
    pub shard: (usize, usize),
    pub replay: Option<String>,
    pub patience: Option<usize>,
    pub setup: Setup,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            seed: 0,
            runs: 1000,
            steps: 200,
            shard: (0, 1),
            replay: None,
            patience: None,
            setup: Setup::default(),
        }
    }
}

fn variable(name: &str) -> Option<String> {
    env::var_os(name)
        .filter(|text| !text.is_empty())
        .map(|text| text.to_string_lossy().into_owned())
}

impl Settings {
    /// The seed and the runs to replay, once the environment has had its say.
    pub fn resolve(
        &self,
        automaton: Automaton<'_>,
        missing: Blame,
    ) -> Result<(u64, Vec<Script>), String> {
        let (shard, shards) = self.shard;
        if shard >= shards {
            return Err(format!("there is no shard {shard} of {shards}: they are counted from 0"));
        } else if self.patience == Some(0) {
            return Err("`patience` must be at least 1".into());
        }
        let seed = variable(SEED_VARIABLE).map_or(Ok(self.seed), |text| {
            text.trim()
                .parse()
                .map_err(|_| format!("{SEED_VARIABLE} must be a whole number, but is `{text}`"))
        })?;
        let mut scripts = Vec::new();
        for (origin, text) in [
            (REPLAY_VARIABLE, variable(REPLAY_VARIABLE)),
            ("the replay string", self.replay.clone()),
        ] {
            match text.map(|text| Script::read(&text, automaton, missing)) {
                // A test may hold several simulators, and the variable is meant for one of them.
                Some(Err(Unplayable { problem, is_misfit: true })) if origin == REPLAY_VARIABLE => {
                    let _ = writeln!(
                        stderr(),
                        "cdl: {origin} is not played by this simulator, which it does not fit: {problem}"
                    );
                }
                Some(Err(Unplayable { problem, .. })) => {
                    return Err(format!("{origin} cannot be read: {problem}"));
                }
                script => scripts.extend(script.and_then(Result::ok)),
            }
        }
        Ok((seed, scripts))
    }
}
