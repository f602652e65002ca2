//! What the missing parties do. It stays a condition, which is cut only where an agent's next
//! state or the contract's differs.

use std::ops::Range;

use cdl_core::__private::description::Automaton;
use cdl_core::__private::monitor::Facts;
use cdl_core::__private::symbolic::{Budget, Diagram, Exhausted, Logic, TripleMap};
use cdl_core::Blame;

use super::ids::ShapeId;
use crate::agent::Drawn;
use crate::interner::SliceInterner;

/// The work allowed on conditions. It grows with the limit on states, so one setting raises both.
pub(super) fn work_for(max_states: usize) -> Budget {
    Budget((max_states as u64).saturating_mul(2).max(12_000_000))
}

pub(super) struct Missing {
    pub parties: Blame,
    /// What they may attempt.
    pub open: Facts,
    pub logic: Logic,
    /// For conditions on agents' moves, which do not depend on the tables in focus.
    agent_work: Budget,
    shapes: SliceInterner<Diagram>,
    /// From some steps and a shape to an index in `meeting_ends`.
    meeting_ids: TripleMap,
    meeting_ends: Vec<usize>,
    /// The number of a move, and those of the steps in which it is taken.
    pub meetings: Vec<(u32, Diagram)>,
    literals: Vec<(u32, bool)>,
}

impl Missing {
    pub fn new(automaton: Automaton<'_>, parties: Blame, max_states: usize) -> Self {
        let every_action = u64::MAX >> (64 - automaton.binding.names.len().max(1));
        let open =
            parties.iter().fold(Facts::NONE, |open, party| open | Facts::of(party, every_action));
        Self {
            parties,
            open,
            logic: Logic::new(&[automaton], Budget(u64::MAX)),
            agent_work: work_for(max_states),
            shapes: SliceInterner::new(),
            meeting_ids: TripleMap::default(),
            meeting_ends: vec![0],
            meetings: Vec::new(),
            literals: Vec::new(),
        }
    }

    /// Sets the work allowed from now on. With nobody missing it is bounded by the states.
    pub fn allow(&mut self, work: Budget) {
        self.logic.budget = if self.parties.is_empty() { Budget(u64::MAX) } else { work };
    }

    /// The steps in which the missing parties do what was drawn.
    pub fn steps_with(&mut self, drawn: &[Drawn]) -> Diagram {
        self.literals.clear();
        for &drawn in drawn {
            match drawn {
                Drawn::Attempted(fact, answer) => {
                    self.literals.push((self.logic.variable_of(fact), answer))
                }
            }
        }
        self.logic.cube(&mut self.literals)
    }

    pub fn for_agents<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        std::mem::swap(&mut self.logic.budget, &mut self.agent_work);
        let result = work(self);
        std::mem::swap(&mut self.logic.budget, &mut self.agent_work);
        result
    }

    pub fn shape(&mut self, conditions: &[Diagram]) -> ShapeId {
        ShapeId(self.shapes.intern(conditions))
    }

    /// The moves of a shape that some of `steps` allow, as a range of `meetings`.
    #[inline]
    pub fn meet(&mut self, steps: Diagram, shape: ShapeId) -> Result<Range<usize>, Exhausted> {
        let id = match self.meeting_ids.get(steps.number(), shape.0, 0) {
            Some(id) => id as usize,
            None => {
                self.meetings.truncate(self.meeting_ends[self.meeting_ends.len() - 1]);
                for (&condition, index) in self.shapes.get(shape.0).iter().zip(0..) {
                    let both = self.logic.and(steps, condition)?;
                    self.meetings.extend(both.is_possible().then_some((index, both)));
                }
                self.meeting_ends.push(self.meetings.len());
                self.meeting_ids.insert(
                    steps.number(),
                    shape.0,
                    0,
                    self.meeting_ends.len() as u32 - 2,
                );
                self.meeting_ends.len() - 2
            }
        };
        Ok(self.meeting_ends[id]..self.meeting_ends[id + 1])
    }

    /// One of `steps`, in which the given parties attempt `given`, read by the contract or not.
    pub fn witness(&self, given: &Facts, steps: Diagram) -> Facts {
        self.logic.witness(steps) & self.open | *given
    }
}
