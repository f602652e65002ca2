//! A state of the product, which takes three words however many agents there are.

use cdl_core::__private::description::MAX_PARTIES;

use crate::search::{AgentStateId, ContractId};
use crate::util::interner::SliceInterner;

/// The state of each given agent, in the order of their parties.
pub(crate) type AgentStates = [AgentStateId; MAX_PARTIES];

/// A state of the product, before a step.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Node {
    /// The first agent's state, and then the second's. With more than two agents, the second entry
    /// is the id that [`StateTuples`] gives to the states of all but the first.
    pub agents: [AgentStateId; 2],
    pub contract: ContractId,
}

/// Converts between a [`Node`] and the states of its agents.
pub(crate) struct StateTuples {
    agent_count: usize,
    rests: SliceInterner<AgentStateId>,
}

impl StateTuples {
    pub fn new(agent_count: usize) -> Self {
        Self { agent_count, rests: SliceInterner::new() }
    }

    pub fn bytes(&self) -> usize {
        self.rests.bytes()
    }

    /// The state at `node` of the agent with this index.
    #[inline(always)]
    pub fn agent(&self, node: Node, index: usize) -> AgentStateId {
        match index {
            0 => node.agents[0],
            _ if self.agent_count == 2 => node.agents[1],
            _ => self.rests.get(node.agents[1].0)[index - 1],
        }
    }

    #[inline(always)]
    pub fn agents(&self, node: Node) -> AgentStates {
        let mut agents = [AgentStateId(0); MAX_PARTIES];
        if self.agent_count > 2 {
            agents[1..self.agent_count].copy_from_slice(self.rests.get(node.agents[1].0));
        } else {
            agents[1] = node.agents[1];
        }
        agents[0] = node.agents[0];
        agents
    }

    #[inline(always)]
    pub fn node(&mut self, agents: &AgentStates, contract: ContractId) -> Node {
        let rest = match self.agent_count {
            ..=2 => agents[1],
            count => AgentStateId(self.rests.intern(&agents[1..count])),
        };
        Node { agents: [agents[0], rest], contract }
    }
}
