//! The states and outputs that an agent has shown, each with its number.

use std::hash::{Hash, Hasher};

use cdl_core::ActionSet;

use crate::agent::Moore;
use crate::ids::{AgentId, OutputId};
use crate::interner::Interner;

/// With no more states than this, all are in the cache.
pub(crate) const CACHED_STATES: usize = 1 << 14;

/// Compared by its state alone.
pub(crate) struct Stored<M> {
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

pub(crate) struct Catalogue<M: Moore> {
    pub states: Interner<Stored<M>>,
    pub outputs: Interner<ActionSet<M::Action>>,
}

impl<M: Moore + Eq + Hash> Catalogue<M> {
    pub fn new() -> Self {
        Self { states: Interner::new(), outputs: Interner::new() }
    }

    pub fn bytes(&self) -> usize {
        self.states.bytes() + self.outputs.bytes()
    }

    #[inline(always)]
    pub fn state(&self, id: AgentId) -> &M {
        &self.states.get(id.0).state
    }

    pub fn is_large(&self) -> bool {
        self.states.len() > CACHED_STATES
    }
}
