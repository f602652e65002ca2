//! Stores the states of a user's agent, behind a trait that hides their type.

use std::hash::{Hash, Hasher};

use cdl_core::{ActionSet, Party};

use super::duplicates::Duplicates;
use super::runner::Runner;
use super::worker::{TypedStepper, Worker};
use crate::agent::{AgentError, Environment, Moore, Phase, Searchable, take_turn};
use crate::judge::step::RawStep;
use crate::search::agents::{AgentContext, Batch, Discoveries, SourceState};
use crate::search::{AgentStateId, OutputId, Stop};
use crate::util::interner::Interner;

/// A state with its output. Only the state is compared and hashed.
pub(super) struct Stored<M> {
    pub state: M,
    pub output: OutputId,
}

impl<M: PartialEq> PartialEq for Stored<M> {
    #[inline(always)]
    fn eq(&self, other: &Self) -> bool {
        self.state == other.state
    }
}

impl<M: Eq> Eq for Stored<M> {}

impl<M: Hash> Hash for Stored<M> {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        self.state.hash(hasher);
    }
}

/// The states and outputs of an agent. All workers may read them at once.
pub(super) struct StoredStates<M: Moore> {
    /// The agent as it was given. It is `None` once the states are dropped.
    initial: Option<M>,
    pub states: Interner<Stored<M>>,
    pub outputs: Interner<ActionSet<M::Action>>,
    /// The states that [`Duplicates`] has sampled, in the same order.
    pub duplicates: Vec<M>,
    /// Removes the answer from a Mealy agent's state. It is set if no other agent is shown that answer.
    pub forget_answer: Option<fn(&mut M)>,
}

impl<M: Moore + Searchable> StoredStates<M> {
    #[inline(always)]
    pub fn get(&self, state: SourceState) -> &M {
        match state {
            SourceState::Start => self.initial.as_ref().expect("the search has not ended"),
            SourceState::Stored(id) => &self.states.get(id.0).state,
            SourceState::Duplicate(index) => &self.duplicates[index as usize],
        }
    }
}

/// All that the explorer does with values of the user's type.
pub(super) trait StateStore {
    fn len(&self) -> usize;

    fn bytes(&self) -> usize;

    /// Calls [`Runner::work`] for each runner, and returns the first runner's error.
    fn run(&mut self, runners: &mut [Runner], batch: Batch<'_>) -> Result<(), Stop>;

    /// [`Worker::intern_pending`] for the runner with the index `part`.
    fn intern_pending(
        &mut self,
        part: usize,
        runner: &mut Runner,
        duplicates: &mut Duplicates,
        found: &mut Discoveries,
    ) -> Result<(), AgentError>;

    /// Appends the attempts of each output that `outputs` does not have yet.
    fn add_new_outputs(&self, outputs: &mut Vec<RawStep>);

    fn forget_answers(&mut self);

    /// Drops every state, and returns the first panic of the agent's `Drop` so far.
    fn drop_states(&mut self) -> Result<(), AgentError>;

    /// Drops a sampled duplicate, and moves the last one into its place.
    fn swap_remove_duplicate(&mut self, index: usize);

    /// The environment in which [`Self::retrace_branch`] runs the agent.
    fn environment(&mut self) -> &mut Environment;

    /// Runs one branch of the run that is being retraced. If the branch reaches `to` with this `output`,
    /// the run moves on, and the result is true.
    fn retrace_branch(&mut self, phase: Phase, to: AgentStateId, output: &RawStep) -> bool;

    /// The state's [`Moore::describe`]. Like `debug_text`, it needs a guard against panics.
    fn describe(&self, state: SourceState) -> Option<String>;

    fn debug_text(&self, state: SourceState) -> String;
}

/// Implements [`StateStore::run`], on this thread or in the pool.
type Executor<M> = fn(&mut TypedStore<M>, &mut [Runner], Batch<'_>) -> Result<(), Stop>;

pub(super) struct TypedStore<M: Moore + Searchable> {
    party: Party,
    known: StoredStates<M>,
    workers: Vec<Worker<M>>,
    /// The agent at the end of the run that is being retraced.
    retraced: Option<M>,
    forget_answer: fn(&mut M),
    executor: Executor<M>,
}

impl<M: Moore + Searchable> TypedStore<M> {
    pub fn new(
        context: AgentContext<'_>,
        initial: M,
        forget_answer: fn(&mut M),
        workers: usize,
        executor: Executor<M>,
    ) -> Self {
        let (party, attemptable) = (context.party, context.automaton.attemptable());
        let workers = (0..workers).map(|_| Worker::new(context, attemptable)).collect();
        let (initial, (retraced, states, outputs, duplicates)) =
            (Some(initial), Default::default());
        let known = StoredStates { initial, states, outputs, duplicates, forget_answer: None };
        Self { party, known, workers, retraced, forget_answer, executor }
    }
}

pub(super) fn run_first<M: Moore + Searchable>(
    store: &mut TypedStore<M>,
    runners: &mut [Runner],
    batch: Batch<'_>,
) -> Result<(), Stop> {
    runners[0].work(&mut TypedStepper { worker: &mut store.workers[0], known: &store.known }, batch)
}

#[cfg(feature = "threads")]
pub(super) fn run_in_pool<M: Moore + Searchable + Send + Sync>(
    store: &mut TypedStore<M>,
    runners: &mut [Runner],
    batch: Batch<'_>,
) -> Result<(), Stop> {
    let known = &store.known;
    let workers = store.workers[..runners.len()].iter_mut();
    let steppers = workers.map(|worker| Box::new(TypedStepper { worker, known }) as _);
    Runner::work_in_pool(runners, steppers.collect(), batch)
}

impl<M: Moore + Searchable> StateStore for TypedStore<M> {
    fn len(&self) -> usize {
        self.known.states.len()
    }

    fn bytes(&self) -> usize {
        let workers: usize = self.workers.iter().map(Worker::bytes).sum();
        self.known.states.bytes() + self.known.outputs.bytes() + workers
    }

    fn run(&mut self, runners: &mut [Runner], batch: Batch<'_>) -> Result<(), Stop> {
        (self.executor)(self, runners, batch)
    }

    fn intern_pending(
        &mut self,
        part: usize,
        runner: &mut Runner,
        duplicates: &mut Duplicates,
        found: &mut Discoveries,
    ) -> Result<(), AgentError> {
        self.workers[part].intern_pending(runner, &mut self.known, duplicates, found)
    }

    fn add_new_outputs(&self, outputs: &mut Vec<RawStep>) {
        for id in outputs.len()..self.known.outputs.len() {
            outputs.push(RawStep::default());
            outputs[id].add_set(self.party, self.known.outputs.get(id as u32));
        }
    }

    fn forget_answers(&mut self) {
        self.known.forget_answer = Some(self.forget_answer);
    }

    fn swap_remove_duplicate(&mut self, index: usize) {
        self.workers[0].discard(self.known.duplicates.swap_remove(index));
    }

    fn drop_states(&mut self) -> Result<(), AgentError> {
        let StoredStates { initial, states, duplicates, .. } = &mut self.known;
        let stored = std::mem::take(states).into_values().into_iter().map(|stored| stored.state);
        let others = duplicates.drain(..).chain(initial.take()).chain(self.retraced.take());
        stored.chain(others).for_each(|state| self.workers[0].discard(state));
        self.workers.iter_mut().for_each(Worker::discard_all);
        self.workers.iter_mut().find_map(|worker| worker.drop_error.take()).map_or(Ok(()), Err)
    }

    fn environment(&mut self) -> &mut Environment {
        self.workers[0].input.environment()
    }

    fn retrace_branch(&mut self, phase: Phase, to: AgentStateId, output: &RawStep) -> bool {
        let retraced = self.retraced.as_ref().filter(|_| phase == Phase::Step);
        let source = retraced.unwrap_or_else(|| self.known.get(SourceState::Start));
        // The clone outlives the guard, so that it is not dropped while its own panic unwinds.
        let mut clone = None;
        let has_arrived = self.workers[0].input.run(|input| {
            let agent = clone.insert(source.clone());
            let mut attempts = RawStep::default();
            attempts.add_set(self.party, &take_turn(agent, phase, input));
            if let Some(forget_answer) = self.known.forget_answer {
                forget_answer(agent);
            }
            *agent == *self.known.get(SourceState::Stored(to)) && attempts == *output
        }) == Ok(true);
        if has_arrived {
            std::mem::swap(&mut self.retraced, &mut clone);
        }
        clone.into_iter().for_each(|state| self.workers[0].discard(state));
        has_arrived
    }

    fn describe(&self, state: SourceState) -> Option<String> {
        self.known.get(state).describe()
    }

    fn debug_text(&self, state: SourceState) -> String {
        format!("{:?}", self.known.get(state))
    }
}

impl<M: Moore + Searchable> Drop for TypedStore<M> {
    fn drop(&mut self) {
        let _ = self.drop_states();
    }
}
