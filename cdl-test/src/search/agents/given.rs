//! One given agent in a search: its explorer, and its known moves.

use cdl_core::__private::monitor::Facts;
use cdl_core::Party;

use super::moves::{MoveTable, Moves};
use super::{Batch, Discoveries, Explorer, Job, Move, SourceState};
use crate::agent::{AgentError, AgentFailure, Turn};
use crate::judge::step::RawStep;
use crate::search::{AgentStateId, GeneratedParties, JointOutput, JointOutputId, OutputId, Stop};
use crate::util::interner::{Interner, bytes_of};

/// An explorer, and whether other threads may run it.
pub(crate) enum BoxedExplorer<'m> {
    Local(Box<dyn Explorer + 'm>),
    #[cfg(feature = "threads")]
    Shared(Box<dyn Explorer + Send + 'm>),
}

pub(crate) struct GivenAgent<'m> {
    pub party: Party,
    pub turn: Turn,
    pub explorer: BoxedExplorer<'m>,
    pub found: Discoveries,
    pub table: MoveTable,
}

impl<'m> GivenAgent<'m> {
    pub fn new(party: Party, turn: Turn, explorer: BoxedExplorer<'m>) -> Self {
        Self { party, turn, explorer, found: Discoveries::default(), table: MoveTable::new(turn) }
    }

    pub fn explorer(&self) -> &(dyn Explorer + 'm) {
        match &self.explorer {
            BoxedExplorer::Local(explorer) => &**explorer,
            #[cfg(feature = "threads")]
            BoxedExplorer::Shared(explorer) => &**explorer,
        }
    }

    #[inline(always)]
    pub fn is_mealy(&self) -> bool {
        matches!(self.turn, Turn::Mealy)
    }

    pub fn attempts(&self, output: OutputId) -> &RawStep {
        &self.found.outputs[output.0 as usize]
    }

    pub fn bytes(&self) -> usize {
        let parts: usize = self.found.parts.iter().map(|part| part.bytes()).sum();
        self.explorer().bytes() + self.table.bytes() + parts + bytes_of(&self.found.outputs)
    }

    pub fn failure(&self, error: AgentError) -> Stop {
        Stop::Agent(AgentFailure::new(self.party, error))
    }

    /// The moves from a stored state, when the agent is shown a joint output.
    #[inline(always)]
    pub fn moves(
        &mut self,
        id: AgentStateId,
        joint: JointOutputId,
        steps: &Interner<JointOutput>,
        generated: &mut GeneratedParties,
    ) -> Result<Moves, Stop> {
        let view = self.table.view(joint, steps);
        match self.table.get(id, view) {
            Some(moves) => Ok(moves),
            None => self.new_moves(Job { from: SourceState::Stored(id), joint }, steps, generated),
        }
    }

    /// Runs the agent for one job, whether or not its moves are known.
    pub fn new_moves(
        &mut self,
        job: Job,
        steps: &Interner<JointOutput>,
        generated: &mut GeneratedParties,
    ) -> Result<Moves, Stop> {
        self.step(Batch::new(&[job], steps, generated))?;
        self.table.collect(&self.found, steps, generated.if_any())
    }

    /// The agent's moves when it is shown one concrete step, with no open attempts.
    pub fn successors(
        &mut self,
        from: SourceState,
        step: JointOutput,
        generated: &GeneratedParties,
    ) -> Result<Vec<Move>, Stop> {
        let mut steps = Interner::new();
        let jobs = [Job { from, joint: JointOutputId(steps.intern(step)) }];
        self.step(Batch { open: Facts::NONE, ..Batch::new(&jobs, &steps, generated) })?;
        let part = &self.found.parts[0];
        let branches = &part.branches[..part.done[0].1.end as usize];
        Ok(branches.iter().map(|branch| branch.to).collect())
    }

    fn step(&mut self, batch: Batch<'_>) -> Result<(), Stop> {
        let result = self.explorer.get_mut().step(batch, &mut self.found);
        self.table.catch_up(&mut self.found);
        result
    }
}

impl<'m> BoxedExplorer<'m> {
    #[cfg(feature = "threads")]
    pub fn shared(&mut self) -> Option<&mut (dyn Explorer + Send + 'm)> {
        match self {
            Self::Local(_) => None,
            Self::Shared(explorer) => Some(&mut **explorer),
        }
    }

    pub fn get_mut(&mut self) -> &mut (dyn Explorer + 'm) {
        match self {
            Self::Local(explorer) => &mut **explorer,
            #[cfg(feature = "threads")]
            Self::Shared(explorer) => &mut **explorer,
        }
    }
}
