//! The ways in which a step can go for the contract's expressions. A missing party's attempts and
//! values are tried only where one of them asks.

use std::ops::Range;

use cdl_core::__private::description::{Automaton, Operand};
use cdl_core::__private::monitor::{ABSENT, Fact, Facts};
use cdl_core::__private::symbolic::{Diagram, Exhausted, Logic};
use cdl_core::Blame;

use super::copy_sets::CopySets;
use crate::agent::{AgentError, Answers, Drawn, Environment, MAX_BRANCHES};
use crate::judge::step::RawStep;
use crate::search::ids::CopiesId;
use crate::search::limits::Stop;
use crate::search::space::missing::Missing;
use crate::search::space::states::{ContractStates, Edit};
use crate::util::interner::{SliceInterner, bytes_of};

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Overflows {
    Never,
    /// In the steps that leave the contract pending.
    InUpdate,
    Always,
}

/// What some steps do besides moving the tables.
#[derive(Clone, Copy)]
pub(crate) struct Effects {
    pub overflows: Overflows,
    /// Who is blamed, if they violate a copy.
    pub violation: Option<Blame>,
    /// Some copy is open after them.
    pub leaves_copies: bool,
}

impl Effects {
    const NONE: Self = Self { overflows: Overflows::Never, violation: None, leaves_copies: false };

    /// Only equal effects have equal numbers.
    #[inline]
    pub fn number(self) -> u32 {
        let blame = |blame: Blame| blame.iter().fold(1, |bits, party| bits | 2 << party.index());
        self.overflows as u32
            | u32::from(self.leaves_copies) << 2
            | self.violation.map_or(0, blame) << 3
    }
}

/// Some steps that the expressions do not tell apart.
#[derive(Clone)]
pub(crate) struct Valuation {
    /// The attempts that they asked about, and the truth of the unknowns.
    pub facts: Diagram,
    /// The values that they asked about.
    pub values: Diagram,
    pub effects: Effects,
    /// What it does to the memory, as a range of the edits that were found.
    pub edits: Range<usize>,
}

impl Valuation {
    /// The only one, for a contract with no expressions.
    pub const PLAIN: Self =
        Self { facts: Diagram::TRUE, values: Diagram::TRUE, effects: Effects::NONE, edits: 0..0 };

    /// What is known in those of its steps that have the given parties' `own` attempts and meet the
    /// `condition`.
    pub fn narrow(
        &mut self,
        own: Diagram,
        condition: Diagram,
        logic: &mut Logic,
    ) -> Result<Diagram, Exhausted> {
        let known = if self.facts == Diagram::TRUE { own } else { logic.and(own, self.facts)? };
        if condition == Diagram::TRUE {
            return Ok(known);
        }
        // The condition may tie values to attempts, so the two can no longer be kept apart.
        let values = std::mem::replace(&mut self.values, Diagram::TRUE);
        let allowed = logic.and(condition, values)?;
        logic.and(known, allowed)
    }
}

type Unknowns = Box<[(Fact, Operand)]>;

pub(crate) struct Valuations {
    pub found: Vec<Valuation>,
    /// For each update, its value and whether it is taken.
    values: Vec<i128>,
    taken: Vec<bool>,
    pub environment: Environment,
    pub(super) copy_sets: CopySets,
    /// For each state of the tables, the unknowns that can matter there.
    relevant: Vec<Option<Unknowns>>,
    /// All that a run of the expressions found, and at the same index its two conditions.
    outcomes: SliceInterner<Drawn>,
    conditions: Vec<[Diagram; 2]>,
}

impl Valuations {
    pub fn new(automaton: Automaton<'_>, missing: &Missing) -> Self {
        let mut environment = Environment::new(Answers::Exhaustive);
        environment.choices = Some(missing.choices.clone());

        Self {
            found: vec![Valuation::PLAIN],
            values: vec![0; automaton.updates().len()],
            taken: vec![false; automaton.updates().len()],
            environment,
            copy_sets: CopySets::new(&automaton),
            relevant: Vec::new(),
            outcomes: SliceInterner::new(),
            conditions: Vec::new(),
        }
    }

    pub fn bytes(&self) -> usize {
        bytes_of(&self.found)
            + self.copy_sets.bytes()
            + self.outcomes.bytes()
            + bytes_of(&self.conditions)
    }

    /// Finds those from the loaded state, when the given parties attempt `given`.
    pub fn find(
        &mut self,
        automaton: &Automaton<'_>,
        contracts: &mut ContractStates,
        given: &RawStep,
        edits: &mut Vec<Edit>,
        missing: &mut Missing,
    ) -> Result<(), Stop> {
        let tables = contracts.loaded_tables();
        let index = tables.0 as usize;
        self.relevant.resize(self.relevant.len().max(index + 1), None);
        let unknowns = self.relevant[index].take().unwrap_or_else(|| {
            let read: Facts = automaton.facts_in(contracts.tables(tables));
            let matters = |&fact: &Fact| {
                read.contains(fact)
                    || (automaton.may_overflow(fact) && !automaton.is_for_copies(fact))
            };
            automaton
                .unknowns()
                .filter(matters)
                .map(|fact| (fact, automaton.unknown(fact).operand))
                .collect()
        });
        self.found.clear();
        self.environment.show(given, &missing.open);
        loop {
            let start = edits.len();
            let effects = self.run(automaton, &unknowns, contracts, edits);
            if let Err(AgentError::TooWide(fact)) = self.environment.tape.finish() {
                return Err(Stop::Values(fact));
            }
            let [facts, values] = self.conditions(missing)?;
            self.found.push(Valuation { facts, values, effects, edits: start..edits.len() });
            if !self.environment.tape.next_combination() {
                self.relevant[index] = Some(unknowns);
                return Ok(());
            } else if self.found.len() == MAX_BRANCHES {
                return Err(Stop::Work);
            } else if self.found.len().is_multiple_of(1024) {
                missing.deadline.check()?;
            }
        }
    }

    /// Evaluates the expressions once. The truth of each unknown is noted among the drawn attempts.
    #[inline]
    fn run(
        &mut self,
        automaton: &Automaton<'_>,
        unknowns: &[(Fact, Operand)],
        contracts: &mut ContractStates,
        edits: &mut Vec<Edit>,
    ) -> Effects {
        self.environment.rewind();
        for &(fact, operand) in unknowns {
            let Some(truth) = automaton.value_of(operand, &mut self.environment, contracts.cells())
            else {
                return Effects { overflows: Overflows::Always, ..Effects::NONE };
            };
            self.environment.drawn.push(Drawn::Attempted(fact, truth != ABSENT));
        }
        let mut effects = Effects::NONE;
        if automaton.has_copies() {
            let (states, cells) = contracts.loaded();
            let (tally, next) =
                self.copy_sets.step(automaton, states, &mut self.environment, cells);
            effects.violation = tally.violation;
            effects.leaves_copies = next != CopiesId::default();
            // There is always room for new copies, so this is a result that does not fit.
            if tally.overflow.is_some() {
                return Effects { overflows: Overflows::Always, ..Effects::NONE };
            } else if effects.violation.is_some() {
                return effects;
            }
            edits.push(Edit { update: self.taken.len(), value: next.0.into() });
        }
        Effects { overflows: self.run_updates(automaton, contracts, edits), ..effects }
    }

    #[inline]
    fn run_updates(
        &mut self,
        automaton: &Automaton<'_>,
        contracts: &mut ContractStates,
        edits: &mut Vec<Edit>,
    ) -> Overflows {
        let Self { environment, values, taken, .. } = self;
        let start = edits.len();
        taken.fill(false);
        if automaton
            .evaluate_updates::<_, false>(environment, contracts.cells(), values, taken)
            .is_err()
        {
            return Overflows::InUpdate;
        }
        let updates = (0..taken.len()).filter(|&update| taken[update]);
        edits.extend(updates.map(|update| Edit { update, value: values[update] }));
        match contracts.edit(&edits[start..]).map(|cells| automaton.check_queues(cells)) {
            Some(Ok(())) => Overflows::Never,
            _ => Overflows::InUpdate,
        }
    }

    #[inline]
    fn conditions(&mut self, missing: &mut Missing) -> Result<[Diagram; 2], Exhausted> {
        let id = self.outcomes.intern(&self.environment.drawn) as usize;
        if id == self.conditions.len() {
            let (facts, values): (Vec<Drawn>, Vec<Drawn>) = self
                .environment
                .drawn
                .iter()
                .partition(|drawn| matches!(drawn, Drawn::Attempted(..)));
            self.conditions.push([missing.steps_with(&facts), missing.steps_with(&values)]);
            missing.logic.budget.spend(1)?;
        }
        Ok(self.conditions[id])
    }
}
