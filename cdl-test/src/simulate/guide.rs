//! Decides which long and guided runs a guided simulation makes between its plain runs.

use fastrand::Rng;

use super::features::{FeatureTracker, Prefix};

/// A run that a guided simulation adds to the plain ones.
pub(super) struct ExtraRun {
    /// The part of an earlier run that is repeated first. A long run has none.
    pub prefix: Option<Prefix>,
    /// The seed of the steps after the prefix.
    pub seed: u64,
    /// The number of ordinary steps, with those of the prefix.
    pub steps: usize,
}

/// Shares out the steps: 4 of 8 to plain runs, 1 to long runs, and 3 to guided runs.
pub(super) struct Guide {
    rng: Rng,
    /// The length of a plain run.
    steps: usize,
    /// The length of the next long run, which waits until its share has grown that large.
    long_length: usize,
    pub plain_steps: usize,
    pub long_steps: usize,
    pub guided_steps: usize,
}

impl Guide {
    pub fn new(seed: u64, steps: usize) -> Self {
        let mut rng = Rng::with_seed(seed).fork();
        let long_length = long_length(steps, &mut rng);
        Self { rng, steps, long_length, plain_steps: 0, long_steps: 0, guided_steps: 0 }
    }

    /// The next run of a kind that is behind its share. None if a plain run is due.
    pub fn next_run(&mut self, features: &mut FeatureTracker) -> Option<ExtraRun> {
        let rng = &mut self.rng;
        if self.steps > 0
            && self.long_steps.saturating_add(self.long_length) <= self.plain_steps / 4
        {
            let steps = std::mem::replace(&mut self.long_length, long_length(self.steps, rng));
            Some(ExtraRun { prefix: None, seed: rng.u64(..), steps })
        } else if self.guided_steps < self.plain_steps - self.plain_steps / 4 {
            let prefix = features.choose(rng)?;
            let steps = prefix.steps + rng.usize(1..=2 * prefix.steps.max(8));
            Some(ExtraRun { prefix: Some(prefix), seed: rng.u64(..), steps })
        } else {
            None
        }
    }
}

/// 2, 4, 8 or 16 times the length of a plain run.
fn long_length(steps: usize, rng: &mut Rng) -> usize {
    steps.saturating_mul(2 << rng.u8(..4))
}
