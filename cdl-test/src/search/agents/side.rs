//! One given agent in a search, with its moves.

use cdl_core::__private::monitor::Facts;
use cdl_core::Party;

use super::moves::{MoveTable, Moves};
use super::{Agent, Batch, Found, Job, Move, Origin};
use crate::agent::{AgentError, AgentFailure, Turn};
use crate::judge::step::RawStep;
use crate::search::ids::{AgentId, JointOutputId};
use crate::search::limits::Stop;
use crate::search::space::missing::Missing;
use crate::util::interner::{Interner, bytes_of};

/// An agent, and whether other threads may run it.
pub(crate) enum AnyAgent<'m> {
    Local(Box<dyn Agent + 'm>),
    #[cfg(feature = "threads")]
    SharedAutomaton(Box<dyn Agent + Send + 'm>),
}

pub(crate) struct Side<'m> {
    pub party: Party,
    pub turn: Turn,
    pub agent: AnyAgent<'m>,
    pub found: Found,
    pub table: MoveTable,
}

impl<'m> Side<'m> {
    pub fn new(party: Party, turn: Turn, agent: AnyAgent<'m>) -> Self {
        Self { party, turn, agent, found: Found::default(), table: MoveTable::new(turn) }
    }

    pub fn agent(&self) -> &(dyn Agent + 'm) {
        match &self.agent {
            AnyAgent::Local(agent) => &**agent,
            #[cfg(feature = "threads")]
            AnyAgent::SharedAutomaton(agent) => &**agent,
        }
    }

    #[inline(always)]
    pub fn is_mealy(&self) -> bool {
        matches!(self.turn, Turn::Mealy)
    }

    pub fn bytes(&self) -> usize {
        let parts: usize = self.found.parts.iter().map(|part| part.bytes()).sum();
        self.agent().bytes() + self.table.bytes() + parts + bytes_of(&self.found.outputs)
    }

    pub fn fault(&self, trouble: AgentError) -> Stop {
        Stop::Agent(AgentFailure::new(self.party, trouble))
    }

    /// The moves from a stored state, when the agent is shown a joint output.
    #[inline(always)]
    pub fn moves(
        &mut self,
        id: AgentId,
        joint: JointOutputId,
        steps: &Interner<RawStep>,
        missing: &mut Missing,
    ) -> Result<Moves, Stop> {
        let view = self.table.view(joint, steps);
        match self.table.get(id, view) {
            Some(moves) => Ok(moves),
            None => self.new_moves(Job { from: Origin::Stored(id), joint }, steps, missing),
        }
    }

    /// Runs the agent for one job, whether or not its moves are known.
    pub fn new_moves(
        &mut self,
        job: Job,
        steps: &Interner<RawStep>,
        missing: &mut Missing,
    ) -> Result<Moves, Stop> {
        self.step(Batch::new(&[job], steps, missing))?;
        self.table.collect(&self.found, steps, missing.if_any())
    }

    /// Where the agent can go when all that it is shown is settled, as in one run.
    pub fn successors(
        &mut self,
        from: Origin,
        step: &RawStep,
        missing: &Missing,
    ) -> Result<Vec<Move>, Stop> {
        let mut steps = Interner::new();
        let jobs = [Job { from, joint: JointOutputId(steps.intern(step.clone())) }];
        self.step(Batch { open: Facts::NONE, ..Batch::new(&jobs, &steps, missing) })?;
        let part = &self.found.parts[0];
        let ways = &part.ways[..part.done[0].1.end as usize];
        Ok(ways.iter().map(|way| way.to).collect())
    }

    fn step(&mut self, batch: Batch<'_>) -> Result<(), Stop> {
        let result = self.agent.get_mut().step(batch, &mut self.found);
        self.table.take_in_news(&mut self.found);
        result
    }
}

impl<'m> AnyAgent<'m> {
    #[cfg(feature = "threads")]
    pub fn shared(&mut self) -> Option<&mut (dyn Agent + Send + 'm)> {
        match self {
            Self::Local(_) => None,
            Self::SharedAutomaton(agent) => Some(&mut **agent),
        }
    }

    pub fn get_mut(&mut self) -> &mut (dyn Agent + 'm) {
        match self {
            Self::Local(agent) => &mut **agent,
            #[cfg(feature = "threads")]
            Self::SharedAutomaton(agent) => &mut **agent,
        }
    }
}
