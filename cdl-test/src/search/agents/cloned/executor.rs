//! The two ways to do an agent's batch: on the thread of the search, or on many.

use std::fmt::Debug;
use std::hash::Hash;

use crate::agent::Moore;
use crate::limits::Stop;
use crate::search::agents::cloned::catalogue::Catalogue;
use crate::search::agents::cloned::runner::Runner;
use crate::search::agents::cloned::{ClonedAgent, Executor};
use crate::search::agents::{Agent, Batch};

/// One runner, on the thread of the search.
pub(crate) enum Sequential {}

impl<M: Moore + Clone + Eq + Hash + Debug> Executor<M> for Sequential {
    const PARTS: usize = 1;

    fn run(
        runners: &mut [Runner<M>],
        batch: Batch<'_>,
        first: u64,
        known: &Catalogue<M>,
    ) -> Result<(), Stop> {
        runners[0].work(batch, first, known, false)
    }

    fn shared(_: &mut ClonedAgent<M, Self>) -> Option<&mut (dyn Agent + Send)> {
        None
    }
}

/// Runners on the threads of the current pool.
#[cfg(feature = "threads")]
pub(crate) enum Parallel {}

#[cfg(feature = "threads")]
impl<M: Moore + Clone + Eq + Hash + Debug + Send + Sync> Executor<M> for Parallel {
    const PARTS: usize = 32;

    fn run(
        runners: &mut [Runner<M>],
        batch: Batch<'_>,
        first: u64,
        known: &Catalogue<M>,
    ) -> Result<(), Stop> {
        use rayon::prelude::*;
        let count = runners.len();
        // A new state must be looked up again when it is numbered, so this pays only if few are new.
        let sifts = known.is_large() && runners[0].meets_mostly_known;
        let parts = runners.par_iter_mut().enumerate().with_max_len(1).map(|(part, runner)| {
            let [start, end] = [part, part + 1].map(|part| part * batch.jobs.len() / count);
            let own = Batch { jobs: &batch.jobs[start..end], ..batch };
            runner.work(own, first + start as u64, known, sifts)
        });
        parts.reduce(|| Ok(()), Result::and)
    }

    fn shared(machine: &mut ClonedAgent<M, Self>) -> Option<&mut (dyn Agent + Send)> {
        Some(machine)
    }
}
