//! The ways in which a step can go for the contract's expressions. A missing party's attempts and
//! values are tried only where one of them asks.

use std::ops::Range;

use cdl_core::__private::description::{Automaton, Operand};
use cdl_core::__private::monitor::{ABSENT, Fact, Facts};
use cdl_core::__private::symbolic::{Diagram, Exhausted, Logic};

use crate::agent::{Answers, Drawn, Environment, MAX_BRANCHES, Trouble};
use crate::interner::{SliceInterner, bytes_of};
use crate::limits::Stop;
use crate::space::missing::Missing;
use crate::space::states::{ContractStates, Edit};
use crate::step::RawStep;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Overflows {
    Never,
    /// In the steps that leave the contract pending.
    InUpdate,
    Always,
}

/// Some steps that the expressions do not tell apart.
#[derive(Clone)]
pub(crate) struct Valuation {
    /// The attempts that they asked about, and the truth of the unknowns.
    pub facts: Diagram,
    /// The values that they asked about.
    pub values: Diagram,
    pub overflows: Overflows,
    /// What it does to the memory, as a range of the edits that were found.
    pub edits: Range<usize>,
}

impl Valuation {
    /// The only one, for a contract with no expressions.
    pub const PLAIN: Self = Self {
        facts: Diagram::TRUE,
        values: Diagram::TRUE,
        overflows: Overflows::Never,
        edits: 0..0,
    };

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
            relevant: Vec::new(),
            outcomes: SliceInterner::new(),
            conditions: Vec::new(),
        }
    }

    pub fn bytes(&self) -> usize {
        bytes_of(&self.found) + self.outcomes.bytes() + bytes_of(&self.conditions)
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
            let matters =
                |&fact: &Fact| read.contains(fact) || automaton.unknown(fact).may_overflow;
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
            let overflows = self.run(automaton, &unknowns, contracts, edits);
            if let Err(Trouble::TooWide(fact)) = self.environment.tape.finish() {
                return Err(Stop::Values(fact));
            }
            let [facts, values] = self.conditions(missing)?;
            self.found.push(Valuation { facts, values, overflows, edits: start..edits.len() });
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
    ) -> Overflows {
        self.environment.rewind();
        for &(fact, operand) in unknowns {
            let Some(truth) = automaton.value_of(operand, &mut self.environment, contracts.cells())
            else {
                return Overflows::Always;
            };
            self.environment.drawn.push(Drawn::Attempted(fact, truth != ABSENT));
        }
        let Self { environment, values, taken, .. } = self;
        let start = edits.len();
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
