//! The explorer for an agent that is `Clone + Eq + Hash`. It stores the agent's states, and steps clones.
//!
//! Start with [`ClonedExplorer::step`]. It splits a batch of jobs among [`Runner`]s, which may run in
//! parallel because they only read the stored states. Each runner's successors are then interned in
//! turn, so the numbering of states does not depend on the threads.
//!
//! Only `store`, `worker` and `outputs` are generic over the agent's type, and so are compiled in the
//! user's crate. The rest reaches them through [`StateStore`] and [`runner::Stepper`].

mod duplicates;
mod outputs;
mod runner;
mod store;
mod worker;

use cdl_core::__private::monitor::Facts;
use duplicates::Duplicates;
use runner::Runner;
use store::{StateStore, TypedStore};

use super::{AgentContext, Batch, BatchResults, BoxedExplorer, Discoveries, Explorer, SourceState};
use crate::agent::{AgentError, Phase, Role, Searchable, Turn, drop_agent, guarded};
use crate::judge::step::RawStep;
use crate::search::{AgentStateId, BranchCursor, GivenAgent, JointOutput, Stop, Tuning};

/// The number of runners in a threaded search. It does not depend on the cores, so no report does.
#[cfg(feature = "threads")]
const THREADED_RUNNERS: usize = 32;

/// The agent as the user gave it, which each search clones. A panic of its `Drop` is ignored, because
/// the search has dropped a clone and reported that.
pub(crate) struct Original<M>(Option<M>);

impl<M: Clone> Original<M> {
    pub fn new(agent: M) -> Self {
        Self(Some(agent))
    }

    pub fn get(&self) -> M {
        self.0.clone().expect("the agent is taken only to be dropped")
    }
}

impl<M> Drop for Original<M> {
    fn drop(&mut self) {
        let _ = drop_agent(self.0.take());
    }
}

/// A given agent that runs on the thread of the search.
pub(crate) fn local<'m, A, K, R: Role<A, K, Held: Searchable + 'm>>(
    context: AgentContext<'_>,
    agent: R::Held,
) -> GivenAgent<'m> {
    let store = TypedStore::new(context, agent, R::forget_answer, 1, store::run_first);
    with_local_store(context, R::TURN, Box::new(store))
}

fn with_local_store<'m>(
    AgentContext { party, tuning, .. }: AgentContext<'_>,
    turn: Turn,
    store: Box<dyn StateStore + 'm>,
) -> GivenAgent<'m> {
    let explorer = ClonedExplorer::new(store, Runner::new(party, turn, tuning), 1, tuning);
    GivenAgent::new(party, turn, BoxedExplorer::Local(Box::new(explorer)))
}

/// A given agent that runs on the threads of the current pool.
#[cfg(feature = "threads")]
pub(crate) fn shared<'m, A, K, R: Role<A, K, Held: Searchable + Send + Sync + 'm>>(
    context: AgentContext<'_>,
    agent: R::Held,
) -> GivenAgent<'m> {
    let (count, run) = (THREADED_RUNNERS, store::run_in_pool);
    let store = TypedStore::new(context, agent, R::forget_answer, count, run);
    with_shared_store(context, R::TURN, Box::new(store))
}

#[cfg(feature = "threads")]
fn with_shared_store<'m>(
    AgentContext { party, tuning, .. }: AgentContext<'_>,
    turn: Turn,
    store: Box<dyn StateStore + Send + 'm>,
) -> GivenAgent<'m> {
    let runner = Runner::new(party, turn, tuning);
    let explorer = ClonedExplorer::new(store, runner, THREADED_RUNNERS, tuning);
    GivenAgent::new(party, turn, BoxedExplorer::Shared(Box::new(explorer)))
}

/// `S` is `dyn StateStore`, with or without `Send`.
struct ClonedExplorer<S: ?Sized> {
    store: Box<S>,
    runners: Vec<Runner>,
    duplicates: Duplicates,
    tuning: Tuning,
    job_count: u64,
    /// Decaying counts of jobs and of their branches, which estimate the branches per job.
    recent_jobs: usize,
    recent_branches: usize,
}

impl<S: StateStore + ?Sized> ClonedExplorer<S> {
    fn new(store: Box<S>, runner: Runner, count: usize, tuning: Tuning) -> Self {
        let (runners, duplicates) = (vec![runner; count], Duplicates::default());
        Self {
            store,
            runners,
            duplicates,
            tuning,
            job_count: 0,
            recent_jobs: 1,
            recent_branches: 1,
        }
    }

    /// The number of branches that one runner should get. It leaves room for jobs with more than usual.
    fn branches_per_part(&self) -> usize {
        self.tuning.max_pending / 4
    }

    /// The number of parts grows with the stored states, so that the clones of a batch take little more
    /// memory than the stored states do.
    fn max_parts(&self) -> usize {
        self.runners.len().min(2 + 2 * self.store.len() / self.branches_per_part())
    }

    /// The number of jobs that one runner should get, or 0 if a job that is run twice would not fit.
    fn jobs_per_part(&self) -> usize {
        if 2 * self.recent_branches > self.tuning.max_pending * self.recent_jobs {
            return 0;
        }
        (self.branches_per_part() * self.recent_jobs / self.recent_branches.max(1)).max(1)
    }

    /// Splits the jobs among the first runners, and returns the number of those runners.
    fn distribute(&mut self, batch: Batch<'_>) -> usize {
        let jobs = batch.jobs.len();
        let fewest = self.jobs_per_part().clamp(1, self.tuning.fewest_jobs);
        let parts = jobs.div_ceil(fewest).clamp(1, self.max_parts());
        let first_job = (!self.duplicates.is_comparing).then_some(self.job_count);
        for (part, runner) in self.runners[..parts].iter_mut().enumerate() {
            runner.begin(batch, part * jobs / parts..(part + 1) * jobs / parts, first_job);
        }
        self.job_count += jobs as u64;
        parts
    }

    /// Runs the first `parts` runners and interns their successors, until the first job is complete.
    fn run(
        &mut self,
        batch: Batch<'_>,
        mut parts: usize,
        found: &mut Discoveries,
    ) -> Result<(), Stop> {
        self.duplicates.keeps_all = matches!(batch.jobs[0].from, SourceState::Duplicate(_));
        while self.runners[0].results.done.is_empty() {
            let runners = &mut self.runners[..parts];
            // Looking states up in parallel makes the `alone` benchmark 1.4 times as fast on two
            // cores. A new state is looked up again when it is interned, so it pays only if few are
            // new.
            let looks_up =
                parts > 1 && runners[0].is_large(self.store.len()) && runners[0].finds_few_new;
            runners.iter_mut().for_each(|runner| runner.looks_up = looks_up);
            self.store.run(runners, batch)?;
            for (part, runner) in runners.iter_mut().enumerate() {
                let known = self.store.len();
                let interned = self.store.intern_pending(part, runner, &mut self.duplicates, found);
                runner.finds_few_new =
                    2 * (self.store.len() - known) < runner.results.branches.len();
                interned
                    .and_then(|()| runner.finish_round(found))
                    .map_err(|it| runner.failure(it))?;
            }
            parts = 1;
        }
        Ok(())
    }

    fn collect(&mut self, parts: usize, found: &mut Discoveries) {
        found.parts.resize_with(found.parts.len().max(parts), BatchResults::default);
        found.clear_parts();
        for (runner, part) in self.runners[..parts].iter_mut().zip(&mut found.parts) {
            std::mem::swap(&mut runner.results, part);
            found.asked.attempts |= runner.asked.attempts;
            found.asked.values |= runner.asked.values;
            found.asked.unlisted |= runner.asked.unlisted;
            found.asked.is_first |= runner.asked.is_first;
            let jobs = self.recent_jobs + part.done.len();
            let decay = if jobs > 64 { 2 } else { 1 };
            self.recent_jobs = jobs / decay;
            self.recent_branches = (self.recent_branches + part.branches.len()) / decay;
        }
        self.store.add_new_outputs(&mut found.outputs);
        found.batch_size = self.max_parts() * self.jobs_per_part();
    }
}

impl<S: StateStore + ?Sized> Explorer for ClonedExplorer<S> {
    fn step(&mut self, batch: Batch<'_>, found: &mut Discoveries) -> Result<(), Stop> {
        let parts = self.distribute(batch);
        let result = self.run(batch, parts, found);
        // States that were interned before an error keep their ids, so their outputs are needed too.
        self.collect(parts, found);
        result
    }

    fn forget_answers(&mut self) {
        self.store.forget_answers();
    }

    fn next_duplicate(&mut self) -> Option<(SourceState, AgentStateId)> {
        self.duplicates.next(&mut *self.store)
    }

    fn retrace(
        &mut self,
        last: Option<&JointOutput>,
        to: AgentStateId,
        output: &RawStep,
    ) -> Result<(), AgentError> {
        let phase = if last.is_some() { Phase::Step } else { Phase::Start };
        let environment = self.store.environment();
        environment.show(last.map_or(&RawStep::default(), |last| &last.step), &Facts::NONE);
        environment.is_first = last.is_none_or(|last| last.is_first);
        let mut cursor = BranchCursor::default();
        while let Ok(true) = cursor.next(self.store.environment()) {
            if self.store.retrace_branch(phase, to, output) {
                return Ok(());
            }
        }
        Err(AgentError::Unrepeatable)
    }

    fn drop_states(&mut self) -> Result<(), AgentError> {
        self.store.drop_states()
    }

    fn describe(&self, state: SourceState) -> String {
        let store = &self.store;
        let text = guarded(|| store.describe(state).unwrap_or_else(|| store.debug_text(state)));
        text.unwrap_or_else(|_| "(formatting this state panicked)".into())
    }

    fn bytes(&self) -> usize {
        self.store.bytes() + self.runners.iter().map(|it| it.results.bytes()).sum::<usize>()
    }
}
