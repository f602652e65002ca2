//! The generated parties: the parties with no agent, whose attempts the search chooses.
//!
//! Their attempts are never enumerated. They stay a symbolic condition, which is split only where
//! an agent's next state or the contract's next state depends on them.

use std::ops::Range;
use std::sync::Arc;

use cdl_core::__private::description::{Automaton, Parties};
use cdl_core::__private::monitor::{Fact, Facts};
use cdl_core::__private::symbolic::{Budget, Diagram, Exhausted, Logic, TripleMap};

use crate::agent::{Drawn, Environment};
use crate::judge::setup::{Choices, MAX_VALUES, Setup};
use crate::judge::step::RawStep;
use crate::search::{GuardsId, Limits, TimeLimit};
use crate::util::interner::{SliceInterner, bytes_of};

/// The number of diagram variables that encode the index of an attempt's value among the choices.
const VALUE_BITS: u32 = MAX_VALUES.ilog2();

/// A move of an agent whose guard overlaps some set of steps.
#[derive(Clone, Copy)]
pub(crate) struct EnabledMove {
    /// The position of the move among the agent's moves.
    pub index: u32,
    /// The steps of the set in which the move is taken.
    pub steps: Diagram,
}

pub(crate) struct GeneratedParties {
    pub parties: Parties,
    /// The attempts that the generated parties may make.
    pub open: Facts,
    pub choices: Arc<Choices>,
    /// The attempts whose values some agent or expression has read.
    pub tried: Facts,
    pub logic: Logic,
    /// The steps that the generated parties may take at all, given `one_at_a_time`.
    allowed: Diagram,
    /// The steps in which the generated parties attempt nothing.
    silent: Diagram,
    /// When to abandon the enumeration of a single step.
    pub time_limit: TimeLimit,
    /// The budget for agents' guards, which do not depend on the tables in focus.
    agent_work: Budget,
    /// For one step of an agent, the guard of each move: the condition under which it is taken.
    guard_lists: SliceInterner<Diagram>,
    /// Maps a set of steps and a list of guards to an index in `enabled_ends`.
    enabled_ids: TripleMap,
    enabled_ends: Vec<usize>,
    /// The results of [`Self::enabled_moves`], end to end.
    pub enabled: Vec<EnabledMove>,
    literals: Vec<(u32, bool)>,
}

impl GeneratedParties {
    pub fn new(automaton: Automaton<'_>, given: Parties, setup: &Setup, limits: Limits) -> Self {
        let open = setup.open(automaton, given);
        let mut logic = Logic::new(&[automaton], Budget(u64::MAX));
        let allowed = one_at_a_time(&mut logic, open, setup.single(automaton, given));
        Self {
            allowed,
            silent: logic.exactly(&open, &Facts::NONE),
            parties: automaton.parties().filter(|&party| !given.contains(party)).collect(),
            open,
            choices: Arc::new(Choices::new(automaton, setup)),
            tried: Facts::NONE,
            logic,
            time_limit: TimeLimit::default(),
            agent_work: limits.work(),
            guard_lists: SliceInterner::new(),
            enabled_ids: TripleMap::default(),
            enabled_ends: vec![0],
            enabled: Vec::new(),
            literals: Vec::new(),
        }
    }

    /// The condition on the generated parties in a step in which the given parties attempt `given`.
    #[inline(always)]
    pub fn allowed_in(&self, given: &RawStep) -> Diagram {
        if given.is_immediate { self.silent } else { self.allowed }
    }

    /// Shows `given` in an environment, with the attempts that the generated parties may add to it.
    pub fn show(&self, given: &RawStep, environment: &mut Environment) {
        environment.show(given, if given.is_immediate { &Facts::NONE } else { &self.open });
    }

    /// Sets the budget for work on conditions. A closed system needs none.
    pub fn set_budget(&mut self, work: Budget) {
        self.logic.budget = if self.parties.is_empty() { Budget(u64::MAX) } else { work };
    }

    /// Returns `None` if every party has an agent.
    #[inline(always)]
    pub fn if_any(&mut self) -> Option<&mut Self> {
        (!self.parties.is_empty()).then_some(self)
    }

    pub fn bytes(&self) -> usize {
        self.logic.bytes()
            + self.guard_lists.bytes()
            + self.enabled_ids.bytes()
            + bytes_of(&self.enabled_ends)
            + bytes_of(&self.enabled)
    }

    /// Frees the memory of everything that can be computed again.
    pub fn clear_caches(&mut self) {
        self.guard_lists = SliceInterner::new();
        self.enabled_ids = TripleMap::default();
        self.enabled_ends = vec![0];
        self.enabled = Vec::new();
    }

    /// The first of the variables that encode the value of an attempt.
    fn value_variable(&self, fact: Fact) -> u32 {
        Logic::FIRST_FREE + VALUE_BITS * self.logic.variable_of(fact)
    }

    /// The attempt that a variable is about, and the bit of its value's index if it is such a bit.
    pub(super) fn meaning_of(&self, variable: u32) -> (Fact, Option<u32>) {
        match variable.checked_sub(Logic::FIRST_FREE) {
            Some(offset) => (self.logic.fact(offset / VALUE_BITS), Some(offset % VALUE_BITS)),
            None => (self.logic.fact(variable), None),
        }
    }

    /// The steps in which the generated parties make the `drawn` attempts, with the drawn values.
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

    /// Runs `work`, charging it to the agents' budget.
    pub fn for_agents<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        std::mem::swap(&mut self.logic.budget, &mut self.agent_work);
        let result = work(self);
        std::mem::swap(&mut self.logic.budget, &mut self.agent_work);
        result
    }

    pub fn guards(&mut self, conditions: &[Diagram]) -> GuardsId {
        GuardsId(self.guard_lists.intern(conditions))
    }

    /// The moves whose guards overlap `steps`, as a range of [`Self::enabled`].
    #[inline(always)]
    pub fn enabled_moves(
        &mut self,
        steps: Diagram,
        guards: GuardsId,
    ) -> Result<Range<usize>, Exhausted> {
        let id = match self.enabled_ids.get(steps.number(), guards.0, 0) {
            Some(id) => id as usize,
            None => self.add_enabled_moves(steps, guards)?,
        };
        let ends = self.enabled_ends.as_slice();
        Ok(ends[id]..ends[id + 1])
    }

    #[cold]
    fn add_enabled_moves(&mut self, steps: Diagram, guards: GuardsId) -> Result<usize, Exhausted> {
        let id = self.enabled_ends.len() - 1;
        self.enabled.truncate(self.enabled_ends[id]);
        for (&condition, index) in self.guard_lists.get(guards.0).iter().zip(0..) {
            let both = self.logic.and(steps, condition)?;
            self.enabled.extend(both.is_possible().then_some(EnabledMove { index, steps: both }));
        }
        self.enabled_ends.push(self.enabled.len());
        self.enabled_ids.insert(steps.number(), guards.0, 0, id as u32);
        Ok(id)
    }

    /// One concrete step of `steps`. It has all the attempts in `given`, read or not.
    pub fn witness(&self, given: &RawStep, steps: Diagram) -> RawStep {
        let set = self.logic.fewest_variables(steps);
        let mut step = given.clone();
        for fact in self.open.iter().filter(|&fact| set.contains(&self.logic.variable_of(fact))) {
            let index: usize = (0..VALUE_BITS)
                .filter(|bit| set.contains(&(self.value_variable(fact) + bit)))
                .map(|bit| 1 << bit)
                .sum();
            let value = self.choices.of(fact).map_or(&[0][..], |values| &values[index]);
            step.set_value(fact, value.iter().copied());
        }
        step
    }
}

/// The steps in which each of these `parties` makes at most one of the `open` attempts.
pub(crate) fn one_at_a_time(logic: &mut Logic, open: Facts, parties: Parties) -> Diagram {
    // The diagram is small, so it is not charged to the budget.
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
