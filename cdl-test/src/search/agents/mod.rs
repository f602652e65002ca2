//! What a search asks of a given agent, whatever its type.

pub(crate) mod cloned;
pub(crate) mod moves;
pub(crate) mod replayed;
pub(crate) mod side;

use std::ops::Range;
use std::sync::Arc;

use cdl_core::__private::monitor::Facts;
use rustc_hash::FxHashMap;

use crate::agent::{AgentError, Asked, Drawn, Turn};
use crate::judge::Outcome;
use crate::judge::setup::Choices;
use crate::judge::step::RawStep;
use crate::search::ids::{AgentId, JointOutputId, OutputId};
use crate::search::limits::{Deadline, Stop};
use crate::search::space::missing::Missing;
use crate::util::interner::{Interner, bytes_of};

/// A kind of agent. It numbers its own states and outputs, in the order in which it meets them.
pub(crate) trait Agent {
    /// Finds every way in which the jobs' steps can go. It always does the first job, but may leave
    /// others if they have very many ways.
    fn step(&mut self, batch: Batch<'_>, found: &mut Found) -> Result<(), Stop>;

    /// Says that nobody is shown a Mealy agent's last answer, so that need not be part of its state.
    fn forget_answers(&mut self) {}

    /// The next state that was merged with a stored one, and should be compared with it.
    fn next_twin(&mut self) -> Option<(Origin, AgentId)> {
        None
    }

    /// Tests the merges that rest on what the agent said of itself, and not on its `Eq`.
    fn test_fingerprints(&mut self, _: Deadline) -> Result<(), Stop> {
        Ok(())
    }

    /// Takes the agent itself through the `last` step, or to its start, and checks that it can
    /// arrive in `to` with this `output`.
    fn retrace(
        &mut self,
        last: Option<&RawStep>,
        to: AgentId,
        output: &RawStep,
    ) -> Result<(), AgentError>;

    /// The state as a report shows it.
    fn describe(&self, state: Origin) -> String;

    /// The memory that it holds.
    fn bytes(&self) -> usize;
}

/// What an agent's steps have shown.
#[derive(Default)]
pub(crate) struct Found {
    /// The ways of the last batch, in one part for each thread that had work.
    pub parts: Vec<Branches>,
    /// The outputs of the states that were numbered since this was last drained.
    pub new_states: Vec<OutputId>,
    /// The attempts that each output stands for.
    pub outputs: Vec<RawStep>,
    pub asked: Asked,
    /// The states whose output was collected from two values of an action, with a bit for each such.
    pub lost: FxHashMap<AgentId, u64>,
    /// The stored states that twins were merged with.
    pub merged: Vec<AgentId>,
    /// How many jobs the next batch should have. It is 0 if one step has ways enough.
    pub batch_size: usize,
}

impl Found {
    pub fn clear_parts(&mut self) {
        self.parts.iter_mut().for_each(Branches::clear);
    }
}

/// Set in a successor that is the index of a panic.
pub(crate) const PANIC: u32 = 1 << 31;

/// Where a step takes an agent, and what that attempts on arriving.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Move {
    pub next: AgentId,
    /// A Mealy agent's answer, or else the output of `next`.
    pub output: OutputId,
}

impl Move {
    /// The one that stands for the panic with this index.
    pub fn panic(index: usize) -> Self {
        Self { next: AgentId(PANIC | index as u32), ..Self::default() }
    }
}

/// One way in which a step can go. Its condition is what was drawn.
#[derive(Clone, Copy)]
pub(crate) struct Way {
    pub to: Move,
    /// Where its part of [`Branches::drawn`] ends.
    pub drawn_end: u32,
}

/// A step to work out.
#[derive(Clone, Copy)]
pub(crate) struct Job {
    pub from: Origin,
    /// The attempts that the agent is shown.
    pub joint: JointOutputId,
}

/// The ways in which some steps can go.
#[derive(Default)]
pub(crate) struct Branches {
    pub ways: Vec<Way>,
    /// What missing parties do on each way, end to end.
    pub drawn: Vec<Drawn>,
    pub panics: Vec<AgentError>,
    /// Each job that was done, and its ways.
    pub done: Vec<(Job, Range<u32>)>,
}

impl Branches {
    pub fn clear(&mut self) {
        self.ways.clear();
        self.drawn.clear();
        self.panics.clear();
        self.done.clear();
    }

    /// The move that stands for a panic, if that may not matter: the contract may forbid the `open`
    /// attempts that caused it, and a Mealy agent's step is judged even so. Otherwise it is the error.
    pub fn add_panic(
        &mut self,
        trouble: AgentError,
        turn: Turn,
        open: &Facts,
    ) -> Result<Move, AgentError> {
        if trouble.outcome() != Outcome::Failed || (turn == Turn::Moore && open.is_empty()) {
            return Err(trouble);
        }
        if self.panics.last() != Some(&trouble) {
            self.panics.push(trouble);
        }
        Ok(Move::panic(self.panics.len() - 1))
    }

    /// What missing parties do on a way.
    #[inline(always)]
    pub fn drawn_on(&self, way: usize) -> &[Drawn] {
        let start = if way == 0 { 0 } else { self.ways[way - 1].drawn_end };
        &self.drawn[start as usize..self.ways[way].drawn_end as usize]
    }

    /// Where a way leads.
    #[inline(always)]
    pub fn end_of(&self, way: usize) -> Result<Move, &AgentError> {
        match self.ways[way].to {
            to if to.next.0 & PANIC == 0 => Ok(to),
            panic => Err(&self.panics[(panic.next.0 ^ PANIC) as usize]),
        }
    }

    /// Whether the ways of two runs of a step are the same.
    pub fn repeats(&self, [first, second]: [Range<usize>; 2]) -> bool {
        let way = |way| (self.end_of(way), self.drawn_on(way));
        first.map(way).eq(second.map(way))
    }

    pub fn bytes(&self) -> usize {
        bytes_of(&self.ways) + bytes_of(&self.drawn) + bytes_of(&self.panics) + bytes_of(&self.done)
    }
}

/// One or more jobs, and the steps that their joint outputs stand for.
#[derive(Clone, Copy)]
pub(crate) struct Batch<'b> {
    pub jobs: &'b [Job],
    pub steps: &'b Interner<RawStep>,
    /// What the missing parties may attempt.
    pub open: Facts,
    /// The values that those attempts may have.
    pub choices: &'b Arc<Choices>,
    pub deadline: Deadline,
}

impl<'b> Batch<'b> {
    pub fn new(jobs: &'b [Job], steps: &'b Interner<RawStep>, missing: &'b Missing) -> Self {
        Self {
            jobs,
            steps,
            open: missing.open,
            choices: &missing.choices,
            deadline: missing.deadline,
        }
    }
}

/// A state of an agent.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Origin {
    /// As it was given, before its first choices.
    Start,
    Stored(AgentId),
    /// One that was not stored, since it equals a stored one.
    Twin(u32),
}
