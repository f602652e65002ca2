//! A state of the product in three words, however many agents it has.

use cdl_core::__private::description::MAX_PARTIES;

use crate::search::ids::{AgentId, ContractId};
use crate::util::interner::SliceInterner;

/// The state of each side.
pub(crate) type Agents = [AgentId; MAX_PARTIES];

/// A state of the product, before a step.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Node {
    /// The first agent's state, and a number for those of the rest.
    pub agents: [AgentId; 2],
    pub contract: ContractId,
}

/// Numbers the states of all agents but the first, where there are more than two.
pub(crate) struct Tuples {
    sides: usize,
    rests: SliceInterner<AgentId>,
}

impl Tuples {
    pub fn new(sides: usize) -> Self {
        Self { sides, rests: SliceInterner::new() }
    }

    pub fn bytes(&self) -> usize {
        self.rests.bytes()
    }

    #[inline(always)]
    pub fn agent(&self, node: Node, side: usize) -> AgentId {
        match side {
            0 => node.agents[0],
            _ if self.sides == 2 => node.agents[1],
            _ => self.rests.get(node.agents[1].0)[side - 1],
        }
    }

    #[inline(always)]
    pub fn agents(&self, node: Node) -> Agents {
        let mut agents = [AgentId(0); MAX_PARTIES];
        if self.sides > 2 {
            agents[1..self.sides].copy_from_slice(self.rests.get(node.agents[1].0));
        } else {
            agents[1] = node.agents[1];
        }
        agents[0] = node.agents[0];
        agents
    }

    #[inline(always)]
    pub fn node(&mut self, agents: &Agents, contract: ContractId) -> Node {
        let rest = match self.sides {
            ..=2 => agents[1],
            count => AgentId(self.rests.intern(&agents[1..count])),
        };
        Node { agents: [agents[0], rest], contract }
    }
}
