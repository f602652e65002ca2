//! Clones, steps and hashes a user's agent, and holds the successors until they are interned.

use std::hash::BuildHasher;

use cdl_core::__private::monitor::{Facts, overwritten_of};
use cdl_core::Action;

use super::duplicates::Duplicates;
use super::outputs::Outputs;
use super::runner::{JobStatus, Runner, SharingCheck, Stepper};
use super::store::{Stored, StoredStates};
use crate::agent::{
    AgentError, AnswerSource, Environment, Input, Moore, Phase, Searchable, guarded, take_turn,
};
use crate::search::agents::{AgentContext, Discoveries, Move, SourceState};
use crate::search::{AgentStateId, OutputId, Stop};
use crate::util::interner::{Key, Probe, Trails, bytes_of};

/// The output stored with a state whose answer is forgotten. It is a Mealy agent's first output, which
/// is empty because such an agent attempts nothing before its first step.
const NO_ANSWER: OutputId = OutputId(0);

/// A successor that has not been interned yet.
struct Pending<M> {
    stored: Stored<M>,
    probe: Probe,
    /// The index of the branch that led to it.
    branch: u32,
}

/// The typed buffers of one [`Runner`].
pub(super) struct Worker<M: Moore> {
    pub input: Input<M::Action>,
    pending: Vec<Pending<M>>,
    /// The successors that [`Stepper::resolve_known`] has looked up and left to be interned.
    unresolved: Vec<Pending<M>>,
    /// The number of successors that it has resolved since the last were interned.
    resolved: u64,
    /// Successors that were stored already. One is dropped before each clone, because an allocator is
    /// fastest at handing out the memory that was freed last.
    spent: Vec<M>,
    outputs: Outputs<M::Action>,
    trails: Trails,
    /// The first panic of the agent's `Drop`.
    pub drop_error: Option<AgentError>,
}

impl<M: Moore + Searchable> Worker<M> {
    pub fn new(context: AgentContext<'_>, attemptable: Facts) -> Self {
        let AgentContext { automaton, party, period, .. } = context;
        let mut input = Input::new(automaton, attemptable, party, AnswerSource::Exhaustive);
        input.environment().period = period;
        Self {
            input,
            pending: Vec::new(),
            unresolved: Vec::new(),
            resolved: 0,
            spent: Vec::new(),
            outputs: Outputs::new(attemptable[party]),
            trails: Trails::default(),
            drop_error: None,
        }
    }

    pub fn bytes(&self) -> usize {
        let successors = bytes_of(&self.pending) + bytes_of(&self.unresolved);
        successors + bytes_of(&self.spent) + bytes_of(&self.outputs.unnumbered)
    }

    /// Drops a state, and keeps any panic for the end of the search. States must be dropped one at a time,
    /// because a list that drops two states that both panic aborts the process.
    #[inline(always)]
    pub fn discard(&mut self, state: M) {
        if std::mem::needs_drop::<M>()
            && let Err(error) = guarded(|| drop(state))
        {
            self.note_drop_error(error);
        }
    }

    #[cold]
    fn note_drop_error(&mut self, error: AgentError) {
        self.drop_error.get_or_insert(match error {
            AgentError::Panic { message, location } => {
                AgentError::PanicInDrop(format!("{location}: {message}").into())
            }
            other => other,
        });
    }

    /// Drops the successors that were never interned.
    fn discard_pending(&mut self) {
        while let Some(next) = self.pending.pop().or_else(|| self.unresolved.pop()) {
            self.discard(next.stored.state);
        }
    }

    pub fn discard_all(&mut self) {
        self.discard_pending();
        std::mem::take(&mut self.spent).into_iter().for_each(|state| self.discard(state));
    }

    /// Steps a clone of `source` with the answers on the tape, and adds it to the pending successors.
    #[inline(always)]
    fn step_clone(
        &mut self,
        source: &M,
        phase: Phase,
        runner: &mut Runner,
        known: &StoredStates<M>,
    ) -> Result<Move, AgentError> {
        let count = self.pending.len();
        let branch = runner.results.branches.len();
        if std::mem::needs_drop::<M>()
            && let Some(spent) = self.spent.pop()
        {
            self.discard(spent);
        }
        let run = self.input.run(|input| {
            // The clone is stepped in place, because a state that was just written is slow to move.
            self.pending.push(Pending {
                stored: Stored { state: source.clone(), output: NO_ANSWER },
                probe: Probe::new(Key::default(), runner.position_in_run()),
                branch: branch as u32,
            });
            let Pending { stored, probe, .. } = &mut self.pending.as_mut_slice()[count];
            let output = take_turn(&mut stored.state, phase, input);
            if let Some(forget_answer) = known.forget_answer {
                forget_answer(&mut stored.state);
            }
            probe.key = Key::of(&stored.state);
            if M::Action::__HAS_VALUES && overwritten_of(&output) != 0 {
                runner.lost.push((branch, overwritten_of(&output)));
            }
            let output = self.outputs.number(&output, &known.outputs).map_err(Box::new)?;
            stored.output = if known.forget_answer.is_some() { NO_ANSWER } else { output };
            Ok::<OutputId, Box<AgentError>>(output)
        });
        let error = match run {
            Ok(Ok(output)) => return Ok(Move { next: AgentStateId(0), output }),
            Ok(Err(error)) => *error,
            Err(error) => error,
        };
        // The first error is the cause, even if dropping the state raises another.
        let _ = guarded(|| self.pending.truncate(count));
        Err(error)
    }

    /// Starts the look-ups of the pending successors together, so that their cache misses overlap.
    #[inline]
    fn prepare(&mut self, runner: &Runner, known: &StoredStates<M>) {
        if runner.is_large(known.states.len()) {
            let Self { pending, trails, .. } = self;
            known.states.prepare(pending, |it| &mut it.probe, trails, |stored| stored.output.0);
        }
    }

    /// Interns the pending successors, and fills in the targets of their branches.
    pub fn intern_pending(
        &mut self,
        runner: &mut Runner,
        known: &mut StoredStates<M>,
        duplicates: &mut Duplicates,
        found: &mut Discoveries,
    ) -> Result<(), AgentError> {
        if runner.looks_up {
            std::mem::swap(&mut self.pending, &mut self.unresolved);
        }
        self.prepare(runner, known);
        duplicates.count_skipped(std::mem::take(&mut self.resolved));
        let branches = runner.results.branches.as_mut_slice();
        if !self.outputs.unnumbered.is_empty() {
            for branch in &mut *branches {
                branch.to.output = self.outputs.intern(branch.to.output, &mut known.outputs);
            }
        }
        let interned = guarded(|| {
            for Pending { mut stored, probe, branch } in self.pending.drain(..) {
                stored.output = self.outputs.intern(stored.output, &mut known.outputs);
                branches[branch as usize].to.next =
                    AgentStateId(match known.states.probe(probe, &stored) {
                        Ok(id) if known.states.get(id).output == stored.output => {
                            if duplicates.keep(AgentStateId(id)) {
                                known.duplicates.push(stored.state);
                                found.merged.push(AgentStateId(id));
                            } else if std::mem::needs_drop::<M>() {
                                self.spent.push(stored.state);
                            }
                            id
                        }
                        Ok(_) => return Err(AgentError::Unrepeatable),
                        Err(vacancy) => {
                            found.new_states.push(stored.output);
                            known.states.fill(vacancy, stored)
                        }
                    });
            }
            Ok(())
        });
        self.outputs.unnumbered.clear();
        interned.flatten()
    }
}

/// A worker, with read access to the stored states.
pub(super) struct TypedStepper<'s, M: Moore> {
    pub worker: &'s mut Worker<M>,
    pub known: &'s StoredStates<M>,
}

impl<M: Moore + Searchable> Stepper for TypedStepper<'_, M> {
    fn environment(&mut self) -> &mut Environment {
        self.worker.input.environment()
    }

    fn clear(&mut self) {
        self.worker.discard_pending();
        self.worker.outputs.unnumbered.clear();
    }

    fn run_branches(
        &mut self,
        runner: &mut Runner,
        from: SourceState,
        check: SharingCheck,
    ) -> Result<JobStatus, Stop> {
        let (worker, known) = (&mut *self.worker, self.known);
        let source = known.get(from);
        let phase = if matches!(from, SourceState::Start) { Phase::Start } else { Phase::Step };
        // A clone that shares data with the source shows up as a change in the source's hash or output.
        let hash = || rustc_hash::FxBuildHasher.hash_one(source);
        let digest = || guarded(|| (hash(), (phase == Phase::Step).then(|| source.output()))).ok();
        let before = if matches!(check, SharingCheck::On) { Some(digest()) } else { None };
        loop {
            if let Some(status) = runner.next_branch(worker.input.environment())? {
                return Ok(status);
            }
            let result = worker.step_clone(source, phase, runner, known);
            if let Some(before) = &before
                && *before != digest()
            {
                return Err(runner.failure(AgentError::SharedState));
            }
            let added = runner.results.add(result, runner.turn, worker.input.environment());
            added.map_err(|error| runner.failure(error))?;
        }
    }

    fn resolve_known(&mut self, runner: &mut Runner, batch: usize) -> Result<(), AgentError> {
        let (worker, states) = (&mut *self.worker, &self.known.states);
        if worker.pending.len() < batch {
            return Ok(());
        }
        worker.prepare(runner, self.known);
        // The first known successor is left unresolved, so that there is a duplicate to sample.
        let mut has_sample = !worker.unresolved.is_empty();
        guarded(|| {
            for next in worker.pending.drain(..) {
                if let Ok(id) = states.probe(next.probe, &next.stored)
                    && states.get(id).output == next.stored.output
                    && std::mem::replace(&mut has_sample, true)
                {
                    runner.results.branches[next.branch as usize].to.next = AgentStateId(id);
                    worker.resolved += 1;
                    if std::mem::needs_drop::<M>() {
                        worker.spent.push(next.stored.state);
                    }
                } else {
                    worker.unresolved.push(next);
                }
            }
        })
    }
}
