//! What a search asks of a given agent, whatever its type.

pub(crate) mod cloned;
pub(crate) mod moves;
pub(crate) mod schedule;
pub(crate) mod side;

use std::ops::Range;

use cdl_core::__private::monitor::Facts;
use cdl_core::Party;

use crate::agent::{Drawn, Environment, Trouble};
use crate::ids::{AgentId, JointOutputId, OutputId};
use crate::interner::{Interner, bytes_of};
use crate::limits::{Deadline, Stop};
use crate::step::RawStep;

/// Set in a successor that is the index of a panic.
pub(crate) const PANIC: u32 = 1 << 31;

/// One way in which a step can go.
#[derive(Clone, Copy)]
pub(crate) struct Way {
    pub next: AgentId,
    /// Where its part of [`Branches::drawn`] ends.
    pub drawn_end: u32,
}

/// A step to work out ahead of the search.
#[derive(Clone, Copy)]
pub(crate) struct Job {
    pub from: AgentId,
    pub joint: JointOutputId,
}

/// The ways in which some steps can go.
#[derive(Default)]
pub(crate) struct Branches {
    pub ways: Vec<Way>,
    /// What missing parties do on each way, end to end.
    pub drawn: Vec<Drawn>,
    pub panics: Vec<Trouble>,
    /// In a batch, each job that was done, and its ways.
    pub done: Vec<(Job, Range<u32>)>,
}

impl Branches {
    pub fn clear(&mut self) {
        self.ways.clear();
        self.drawn.clear();
        self.panics.clear();
        self.done.clear();
    }

    /// What missing parties do on a way.
    #[inline(always)]
    pub fn drawn_on(&self, way: usize) -> &[Drawn] {
        let start = if way == 0 { 0 } else { self.ways[way - 1].drawn_end };
        &self.drawn[start as usize..self.ways[way].drawn_end as usize]
    }

    /// Where a way leads.
    #[inline(always)]
    pub fn end_of(&self, way: usize) -> Result<AgentId, &Trouble> {
        match self.ways[way].next {
            next if next.0 & PANIC == 0 => Ok(next),
            AgentId(panic) => Err(&self.panics[(panic ^ PANIC) as usize]),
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

/// Some jobs, and the steps that their joint outputs stand for.
#[derive(Clone, Copy)]
pub(crate) struct Batch<'b> {
    pub jobs: &'b [Job],
    pub steps: &'b Interner<RawStep>,
    /// What the missing parties may attempt.
    pub open: &'b Facts,
}

/// A state of an agent.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Origin {
    /// As it was given, before its first choices.
    Start,
    Stored(AgentId),
    /// One that was not stored, since it equals a stored one.
    Twin(usize),
}

pub(crate) trait Agent {
    fn party(&self) -> Party;

    /// The outputs of the states that were numbered since this was last drained.
    fn news(&mut self) -> &mut Vec<OutputId>;

    fn add_attempts(&self, output: OutputId, step: &mut RawStep);

    fn bytes(&self) -> usize;

    fn set_deadline(&mut self, deadline: Deadline);

    fn environment(&mut self) -> &mut Environment;

    /// Every way to leave `from`, in the environment as it is set.
    fn branches(&mut self, from: Origin) -> Result<&Branches, Stop>;

    /// How many jobs the next batch should have. It is 0 if a step has ways enough by itself.
    fn reach(&self) -> usize;

    /// Runs the agent for the jobs, but leaves some if they have very many ways.
    fn work(&mut self, batch: Batch<'_>) -> Result<(), Stop>;

    /// Numbers the states that [`Self::work`] arrived in.
    fn settle(&mut self) -> Result<(), Stop>;

    /// What was found in one part of the batch, if it has so many.
    fn found(&self, part: usize) -> Option<&Branches>;

    /// The agent, if it was given for a threaded search.
    fn shared(&mut self) -> Option<&mut (dyn Agent + Send)>;

    /// The stored state that each twin was taken to be.
    fn twins(&self) -> Vec<AgentId>;

    /// The next twin to compare with its stored state.
    fn next_twin(&mut self) -> Option<(Origin, AgentId)>;

    /// Takes the agent itself through the `last` step, or to its start, and checks that it can
    /// arrive in `to`.
    fn retrace(&mut self, last: Option<&RawStep>, to: AgentId) -> Result<(), Trouble>;

    fn describe(&self, state: Origin) -> String;
}
