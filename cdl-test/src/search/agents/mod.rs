//! The agents' side of the search: their states, and their moves.
//!
//! Start with [`GivenAgent::moves`]. It looks a step up in the agent's [`moves::MoveTable`], and on
//! a miss asks the agent's [`Explorer`] to run the user's code. There are two explorers: [`cloned`]
//! stores and clones states, and [`replayed`] reaches a state by replaying the steps that lead to
//! it.
//!
//! A **branch** is one run of an agent's step, for one combination of answers to what it asks. A
//! **move** is a next state and an output, which several branches may share.
//!
//! This folder knows nothing about the contract's states or verdicts.

pub(crate) mod cloned;
mod given;
pub(crate) mod moves;
pub(crate) mod replayed;

pub(crate) use given::{BoxedExplorer, GivenAgent};

use std::ops::Range;
use std::sync::Arc;

use cdl_core::__private::description::Automaton;
use cdl_core::__private::monitor::{Facts, Time};
use cdl_core::Party;
use rustc_hash::FxHashMap;

use crate::agent::{AgentError, Asked, Drawn, Environment, Turn};
use crate::judge::Outcome;
use crate::judge::setup::Choices;
use crate::judge::step::RawStep;
use crate::search::{
    AgentStateId, GeneratedParties, JointOutput, JointOutputId, OutputId, Stop, TimeLimit, Tuning,
};
use crate::util::interner::{Interner, bytes_of};

/// What a search tells an agent's explorer when it creates one.
#[derive(Clone, Copy)]
pub(crate) struct AgentContext<'a> {
    pub automaton: Automaton<'a>,
    pub party: Party,
    pub tuning: Tuning,
    pub period: Option<Time>,
}

/// Runs an agent's code, and numbers its states and outputs in the order of their discovery.
pub(crate) trait Explorer {
    /// Finds every branch of the jobs in `batch`. It always completes the first job, but may leave
    /// later ones undone if they have very many branches.
    fn step(&mut self, batch: Batch<'_>, found: &mut Discoveries) -> Result<(), Stop>;

    /// Says that no agent is shown this Mealy agent's last answer, so its states may omit that.
    fn forget_answers(&mut self) {}

    /// Whether the agent is a handler, asked before the search starts. A handler is a closure, so only
    /// a replayed agent can be one.
    fn is_handler(&mut self, _: Automaton<'_>) -> bool {
        false
    }

    /// The next sampled duplicate to test, and the stored state that it was merged with.
    fn next_duplicate(&mut self) -> Option<(SourceState, AgentStateId)> {
        None
    }

    /// Tests the merges that rely on the agent's fingerprints.
    fn test_fingerprints(&mut self, _: TimeLimit) -> Result<(), Stop> {
        Ok(())
    }

    /// Takes a live agent through the `last` step of a run, or through its start if that is `None`,
    /// and checks that it can reach the state `to` with this `output`.
    fn retrace(
        &mut self,
        last: Option<&JointOutput>,
        to: AgentStateId,
        output: &RawStep,
    ) -> Result<(), AgentError>;

    /// The answers to the agent's free choices in each turn of the run that was retraced last. Only a
    /// replayed agent keeps them.
    fn retraced_choices(&self) -> Vec<Vec<usize>> {
        Vec::new()
    }

    /// The answers that make the agent fail at the end of that run, when it is shown the `last` step.
    fn failed_choices(&self, _last: Option<&JointOutput>) -> Vec<usize> {
        Vec::new()
    }

    /// Drops the stored states, and returns the first panic of the agent's `Drop` in the whole search.
    fn drop_states(&mut self) -> Result<(), AgentError> {
        Ok(())
    }

    /// The state as a report shows it.
    fn describe(&self, state: SourceState) -> String;

    fn bytes(&self) -> usize;
}

/// What an explorer has found so far.
#[derive(Default)]
pub(crate) struct Discoveries {
    /// The branches of the last batch, in one part for each worker that had jobs.
    pub parts: Vec<BatchResults>,
    /// The output of each state that was numbered since this list was last drained.
    pub new_states: Vec<OutputId>,
    /// The attempts that each [`OutputId`] stands for.
    pub outputs: Vec<RawStep>,
    pub asked: Asked,
    /// Whether the agent has shown itself to be a handler.
    pub is_handler: bool,
    /// For a link, a bit for each action that it holds back in an immediate step.
    pub deliveries: u64,
    /// The states whose output was given two values of an action, with a bit for each such action.
    pub lost: FxHashMap<AgentStateId, u64>,
    /// The stored states that sampled duplicates were merged with.
    pub merged: Vec<AgentStateId>,
    /// The number of jobs that the next batch should have, or 0 if batches would not help.
    pub batch_size: usize,
}

impl Discoveries {
    pub fn clear_parts(&mut self) {
        self.parts.iter_mut().for_each(BatchResults::clear);
    }
}

/// Set in a successor's id if it is the index of a panic, and not a state.
pub(crate) const PANIC: u32 = 1 << 31;

/// The state that a step takes an agent to, and what the agent then attempts.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Move {
    pub next: AgentStateId,
    /// A Mealy agent's answer, or else the output of `next`.
    pub output: OutputId,
}

impl Move {
    pub fn panic(index: usize) -> Self {
        Self { next: AgentStateId(PANIC | index as u32), ..Self::default() }
    }
}

/// One run of a step.
#[derive(Clone, Copy)]
pub(crate) struct Branch {
    pub to: Move,
    /// The end of its range of [`BatchResults::drawn`].
    pub drawn_end: u32,
}

/// A step whose branches are wanted.
#[derive(Clone, Copy)]
pub(crate) struct Job {
    pub from: SourceState,
    /// The attempts that the agent is shown.
    pub joint: JointOutputId,
}

/// The branches of some jobs.
#[derive(Clone, Default)]
pub(crate) struct BatchResults {
    pub branches: Vec<Branch>,
    /// The generated parties' attempts that each branch read, end to end.
    pub drawn: Vec<Drawn>,
    pub panics: Vec<AgentError>,
    /// Each job that was completed, with its range of `branches`.
    pub done: Vec<(Job, Range<u32>)>,
}

impl BatchResults {
    pub fn clear(&mut self) {
        self.branches.clear();
        self.drawn.clear();
        self.panics.clear();
        self.done.clear();
    }

    /// Records the branch that an agent has just run in `environment`.
    ///
    /// A panic becomes a move if it may not matter: the contract may forbid the generated attempts that
    /// caused it, and a Mealy agent's step is judged anyway. Any other error is returned.
    #[inline(always)]
    pub fn add(
        &mut self,
        result: Result<Move, AgentError>,
        turn: Turn,
        environment: &Environment,
    ) -> Result<(), AgentError> {
        let to = match result {
            Ok(to) => to,
            Err(error) => self.add_panic(error, turn, &environment.open)?,
        };
        // There are so few that a call of `memcpy` would take longer.
        for &drawn in &environment.drawn {
            self.drawn.push(drawn);
        }
        self.branches.push(Branch { to, drawn_end: self.drawn.len() as u32 });
        Ok(())
    }

    #[cold]
    fn add_panic(
        &mut self,
        error: AgentError,
        turn: Turn,
        open: &Facts,
    ) -> Result<Move, AgentError> {
        if error.outcome() != Outcome::Failed || (turn != Turn::Mealy && open.is_empty()) {
            return Err(error);
        }
        if self.panics.last() != Some(&error) {
            self.panics.push(error);
        }
        Ok(Move::panic(self.panics.len() - 1))
    }

    /// The generated parties' attempts that a branch read.
    #[inline(always)]
    pub fn drawn_on(&self, branch: usize) -> &[Drawn] {
        let start = if branch == 0 { 0 } else { self.branches[branch - 1].drawn_end };
        &self.drawn[start as usize..self.branches[branch].drawn_end as usize]
    }

    /// The move of a branch, or its panic.
    #[inline(always)]
    pub fn move_of(&self, branch: usize) -> Result<Move, &AgentError> {
        match self.branches[branch].to {
            to if to.next.0 & PANIC == 0 => Ok(to),
            panic => Err(&self.panics[(panic.next.0 ^ PANIC) as usize]),
        }
    }

    /// Whether two runs of the same job found the same branches.
    pub fn repeats(&self, first: Range<usize>, second: Range<usize>) -> bool {
        let branch = |branch| (self.move_of(branch), self.drawn_on(branch));
        first.map(branch).eq(second.map(branch))
    }

    pub fn bytes(&self) -> usize {
        bytes_of(&self.branches)
            + bytes_of(&self.drawn)
            + bytes_of(&self.panics)
            + bytes_of(&self.done)
    }
}

/// One or more jobs, with what an explorer needs to run them.
#[derive(Clone, Copy)]
pub(crate) struct Batch<'b> {
    pub jobs: &'b [Job],
    /// The attempts that each [`JointOutputId`] stands for.
    pub steps: &'b Interner<JointOutput>,
    /// What the generated parties may attempt.
    pub open: Facts,
    /// The values that those attempts may have.
    pub choices: &'b Arc<Choices>,
    pub time_limit: TimeLimit,
}

impl<'b> Batch<'b> {
    pub fn new(
        jobs: &'b [Job],
        steps: &'b Interner<JointOutput>,
        generated: &'b GeneratedParties,
    ) -> Self {
        let GeneratedParties { open, ref choices, time_limit, .. } = *generated;
        Self { jobs, steps, open, choices, time_limit }
    }

    /// Shows the agent the step with this joint output.
    #[inline]
    pub fn show(&self, joint: JointOutputId, environment: &mut Environment) {
        let JointOutput { step, is_first, allowed } = self.steps.get(joint.0);
        environment.step.clone_from(step);
        environment.open = if step.is_immediate { Facts::NONE } else { self.open };
        environment.is_first = *is_first;
        environment.filter = allowed.clone().map(|allowed| allowed as _);
    }

    /// Prepares `environment` for the batch. It drops the answers of a step that was left unfinished.
    pub fn begin(&self, environment: &mut Environment) {
        environment.show(&RawStep::default(), &self.open);
        environment.choices.get_or_insert_with(|| self.choices.clone());
    }
}

/// The state of an agent that a step starts from.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum SourceState {
    /// The agent as it was given, before [`Moore::choose_start`](crate::Moore::choose_start).
    Start,
    Stored(AgentStateId),
    /// A sampled state that was not stored, because it equals a stored one.
    Duplicate(u32),
}
