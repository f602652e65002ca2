//! The states and outputs that an agent has shown, each with its number.

use std::hash::{Hash, Hasher};

use cdl_core::ActionSet;

use super::twins::Twins;
use crate::agent::{Moore, Searchable};
use crate::search::agents::Origin;
use crate::search::ids::OutputId;
use crate::search::tuning::Tuning;
use crate::util::interner::Interner;

/// A state with its output. It is compared by the state alone.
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

pub(super) struct Catalogue<M: Moore> {
    /// The agent as it was given.
    pub initial: M,
    pub states: Interner<Stored<M>>,
    pub outputs: Interner<ActionSet<M::Action>>,
    pub twins: Twins<M>,
    pub tuning: Tuning,
    /// Takes the answer out of a Mealy agent's state, once it is known that nobody is shown it.
    pub forget_answer: Option<fn(&mut M)>,
}

impl<M: Moore + Searchable> Catalogue<M> {
    pub fn new(initial: M, tuning: Tuning) -> Self {
        Self {
            initial,
            states: Interner::new(),
            outputs: Interner::new(),
            twins: Twins::new(),
            tuning,
            forget_answer: None,
        }
    }

    pub fn bytes(&self) -> usize {
        self.states.bytes() + self.outputs.bytes()
    }

    #[inline(always)]
    pub fn state(&self, origin: Origin) -> &M {
        match origin {
            Origin::Start => &self.initial,
            Origin::Stored(id) => &self.states.get(id.0).state,
            Origin::Twin(index) => self.twins.get(index as usize),
        }
    }

    /// Whether the states no longer fit in the processor's cache.
    pub fn is_large(&self) -> bool {
        self.states.len() > self.tuning.caches.states
    }
}
