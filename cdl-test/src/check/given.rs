//! What a search asks of a given agent, whatever its type.

use cdl_core::Party;

use super::ids::{AgentId, OutputId};
use super::limits::{Deadline, Stop};
use crate::agent::{Drawn, Scene, Trouble};
use crate::step::RawStep;

/// The ways in which a step can go.
#[derive(Default, PartialEq)]
pub(super) struct Branches {
    /// Where each leads, and where its part of `drawn` ends.
    pub ways: Vec<(Result<AgentId, Box<Trouble>>, usize)>,
    /// What missing parties do on each way, end to end.
    pub drawn: Vec<Drawn>,
}

/// A state of an agent.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Origin {
    /// As it was given, before its first choices.
    Start,
    Stored(AgentId),
    /// One that was not stored, since it equals a stored one.
    Twin(usize),
}

pub(super) trait Agent {
    fn party(&self) -> Party;

    fn state_count(&self) -> usize;

    fn output(&self, id: AgentId) -> OutputId;

    fn add_attempts(&self, output: OutputId, step: &mut RawStep);

    fn bytes(&self) -> usize;

    fn set_deadline(&mut self, deadline: Deadline);

    fn scene(&mut self) -> &mut Scene;

    /// Every way to leave `from`, in the scene as it is set.
    fn branches(&mut self, from: Origin) -> Result<&Branches, Stop>;

    /// Forgets the ways found so far.
    fn clear(&mut self);

    /// Adds the ways to leave `from`, and returns how many there are in all. It returns None if it
    /// is this step's turn to be checked, which only [`Self::branches`] does.
    fn add_ways(&mut self, from: AgentId) -> Result<Option<usize>, Stop>;

    /// Numbers the states that the added ways lead to.
    fn settle(&mut self) -> Result<(), Stop>;

    /// The ways as last settled.
    fn found(&self) -> &Branches;

    /// The stored state that each twin was taken to be.
    fn twins(&self) -> Vec<AgentId>;

    /// The next twin to compare with its stored state.
    fn next_twin(&mut self) -> Option<(Origin, AgentId)>;

    /// Takes the agent itself through the `last` step, or to its start, and checks that it can
    /// arrive in `to`.
    fn retrace(&mut self, last: Option<&RawStep>, to: AgentId) -> Result<(), Trouble>;

    fn describe(&self, state: Origin) -> String;
}
