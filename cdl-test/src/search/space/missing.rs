//! What the missing parties do. It stays a condition, which is cut only where an agent's next
//! state or the contract's differs.

use std::ops::Range;
use std::sync::Arc;

use cdl_core::__private::description::Automaton;
use cdl_core::__private::monitor::{Fact, Facts};
use cdl_core::__private::symbolic::{Budget, Diagram, Exhausted, Logic, TripleMap};
use cdl_core::Blame;

use crate::agent::Drawn;
use crate::judge::setup::{Choices, MAX_VALUES, Setup};
use crate::judge::step::RawStep;
use crate::search::ids::ShapeId;
use crate::search::limits::{Deadline, Limits};
use crate::util::interner::{SliceInterner, bytes_of};

/// Each attempt has this many variables, for the index of its value among the choices.
const VALUE_BITS: u32 = MAX_VALUES.ilog2();

pub(crate) struct Missing {
    pub parties: Blame,
    /// What they may attempt.
    pub open: Facts,
    pub choices: Arc<Choices>,
    /// The attempts whose values were tried.
    pub tried: Facts,
    pub logic: Logic,
    /// The steps that they may take at all.
    pub allowed: Diagram,
    /// When to give up on trying all that they may do.
    pub deadline: Deadline,
    /// The work allowed on the conditions of agents' moves, which do not depend on the tables in focus.
    agent_work: Budget,
    /// A shape is the list of the conditions of an agent's moves in one step.
    shapes: SliceInterner<Diagram>,
    /// From some steps and a shape to an index in `meeting_ends`.
    meeting_ids: TripleMap,
    meeting_ends: Vec<usize>,
    /// The number of a move, and those of the steps in which it is taken.
    pub meetings: Vec<(u32, Diagram)>,
    literals: Vec<(u32, bool)>,
}

impl Missing {
    pub fn new(automaton: Automaton<'_>, given: Blame, setup: &Setup, limits: Limits) -> Self {
        let open = setup.open(automaton, given);
        let mut logic = Logic::new(&[automaton], Budget(u64::MAX));
        let allowed = one_at_a_time(&mut logic, open, setup.single(automaton, given));
        Self {
            allowed,
            parties: automaton.parties().filter(|&party| !given.contains(party)).collect(),
            open,
            choices: Arc::new(Choices::new(automaton, setup)),
            tried: Facts::NONE,
            logic,
            deadline: Deadline::default(),
            agent_work: limits.work(),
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

    /// None if every party is given.
    #[inline(always)]
    pub fn if_any(&mut self) -> Option<&mut Self> {
        (!self.parties.is_empty()).then_some(self)
    }

    pub fn bytes(&self) -> usize {
        self.logic.bytes()
            + self.shapes.bytes()
            + self.meeting_ids.bytes()
            + bytes_of(&self.meeting_ends)
            + bytes_of(&self.meetings)
    }

    /// Drops what can be worked out again.
    pub fn forget(&mut self) {
        self.shapes = SliceInterner::new();
        self.meeting_ids = TripleMap::default();
        self.meeting_ends = vec![0];
        self.meetings = Vec::new();
    }

    fn value_variable(&self, fact: Fact) -> u32 {
        Logic::FIRST_FREE + VALUE_BITS * self.logic.variable_of(fact)
    }

    /// The steps in which the missing parties do what was drawn.
    pub fn steps_with(&mut self, drawn: &[Drawn]) -> Diagram {
        self.literals.clear();
        for &drawn in drawn {
            match drawn {
                Drawn::Attempted(fact, answer) => {
                    self.literals.push((self.logic.variable_of(fact), answer))
                }
                Drawn::Value(fact, index) => {
                    self.tried.set(fact, true);
                    let first = self.value_variable(fact);
                    let count = self.choices.of(fact).map_or(1, <[_]>::len);
                    let bits = 0..count.next_power_of_two().ilog2();
                    self.literals.extend(bits.map(|bit| (first + bit, index >> bit & 1 != 0)));
                }
            }
        }
        self.logic.cube(&mut self.literals)
    }

    /// Does some `work` on the agents' own allowance.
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
    #[inline(always)]
    pub fn meet(&mut self, steps: Diagram, shape: ShapeId) -> Result<Range<usize>, Exhausted> {
        let id = match self.meeting_ids.get(steps.number(), shape.0, 0) {
            Some(id) => id as usize,
            None => self.add_meeting(steps, shape)?,
        };
        let ends = self.meeting_ends.as_slice();
        Ok(ends[id]..ends[id + 1])
    }

    #[cold]
    fn add_meeting(&mut self, steps: Diagram, shape: ShapeId) -> Result<usize, Exhausted> {
        let id = self.meeting_ends.len() - 1;
        self.meetings.truncate(self.meeting_ends[id]);
        for (&condition, index) in self.shapes.get(shape.0).iter().zip(0..) {
            let both = self.logic.and(steps, condition)?;
            self.meetings.extend(both.is_possible().then_some((index, both)));
        }
        self.meeting_ends.push(self.meetings.len());
        self.meeting_ids.insert(steps.number(), shape.0, 0, id as u32);
        Ok(id)
    }

    /// One of `steps`, in which the given parties attempt `given`, read by the contract or not.
    pub fn witness(&self, given: &RawStep, steps: Diagram) -> RawStep {
        let set = self.logic.fewest_variables(steps);
        let mut step = given.clone();
        for fact in self.open.iter().filter(|&fact| set.contains(&self.logic.variable_of(fact))) {
            let index: usize = (0..VALUE_BITS)
                .filter(|bit| set.contains(&(self.value_variable(fact) + bit)))
                .map(|bit| 1 << bit)
                .sum();
            step.set_value(
                fact,
                self.choices.of(fact).map_or(&[0][..], |values| &values[index]).iter().copied(),
            );
        }
        step
    }
}

/// The steps in which each of these `parties` makes at most one of the `open` attempts.
pub(crate) fn one_at_a_time(logic: &mut Logic, open: Facts, parties: Blame) -> Diagram {
    // The diagram is small, so it is made at no cost to the budget.
    let budget = std::mem::replace(&mut logic.budget, Budget(u64::MAX));
    let mut each = Vec::new();
    for party in parties.iter() {
        let own = open & Facts::by(party.into());
        let choices = own.iter().map(|fact| [fact].into_iter().collect()).chain([Facts::NONE]);
        let steps = choices.map(|made| logic.exactly(&own, &made)).collect();
        each.extend(logic.any(steps));
    }
    let allowed = logic.all(each).unwrap_or(Diagram::TRUE);
    logic.budget = budget;
    allowed
}
