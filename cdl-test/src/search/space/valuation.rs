//! Enumerates the results that the contract's expressions can have in a step. A generated party's
//! attempts and values are split only where an expression reads them.

use std::ops::Range;

use cdl_core::__private::description::{Automaton, Operand};
use cdl_core::__private::monitor::{ABSENT, Fact, Facts, OverflowStage, StepEffects};
use cdl_core::__private::symbolic::{Diagram, Exhausted, Logic};

use super::copy_sets::{CopySets, time_of};
use crate::agent::{AgentError, AnswerSource, Drawn, Environment};
use crate::judge::step::RawStep;
use crate::search::space::states::{ContractStates, Edit};
use crate::search::{BranchCursor, CopiesId, GeneratedParties, Stop};
use crate::util::interner::{SliceInterner, bytes_of};

/// A set of steps in which the expressions have the same results.
#[derive(Clone)]
pub(crate) struct Valuation {
    /// The attempts that the expressions read, and the truth of the unknowns.
    pub facts: Diagram,
    /// The values that the expressions read.
    pub values: Diagram,
    pub effects: StepEffects,
    /// The updates of the memory, as a range of the `edits` of [`Valuations::find`].
    pub edits: Range<usize>,
}

impl Valuation {
    /// The only valuation of a contract with no expressions.
    pub const PLAIN: Self = Self {
        facts: Diagram::TRUE,
        values: Diagram::TRUE,
        effects: StepEffects::NONE,
        edits: 0..0,
    };

    /// Restricts the valuation to the steps in which the given parties make their `own` attempts
    /// and `condition` holds. Returns what is known in those steps.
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

const UNKNOWN_OVERFLOWS: StepEffects =
    StepEffects { overflow: Some(OverflowStage::Unknowns), ..StepEffects::NONE };

/// Unknowns, each with the expression that decides it.
type Unknowns = Box<[(Fact, Operand)]>;

/// Ends one evaluation of the expressions. Fails if they read a value with too many choices to try.
pub(super) fn finish_evaluation(environment: &mut Environment) -> Result<(), Stop> {
    match environment.tape.finish() {
        Err(AgentError::TooWide(fact)) => Err(Stop::Values(fact)),
        _ => Ok(()),
    }
}

pub(crate) struct Valuations {
    /// The result of the last call of [`Self::find`].
    pub found: Vec<Valuation>,
    /// For each update, its operand's value and whether its condition holds.
    values: Vec<i128>,
    taken: Vec<bool>,
    pub environment: Environment,
    pub(super) copy_sets: CopySets,
    /// For each state of the tables, the unknowns that can matter there.
    relevant: Vec<Option<Unknowns>>,
    /// What each evaluation read and found. `conditions` holds the same as diagrams.
    outcomes: SliceInterner<Drawn>,
    conditions: Vec<Valuation>,
}

impl Valuations {
    pub fn new(automaton: Automaton<'_>, generated: &GeneratedParties) -> Self {
        let mut environment = Environment::new(AnswerSource::Exhaustive);
        environment.choices = Some(generated.choices.clone());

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

    /// Finds the valuations from the loaded state, when the given parties attempt `given`.
    pub fn find(
        &mut self,
        automaton: &Automaton<'_>,
        contracts: &mut ContractStates,
        given: &RawStep,
        edits: &mut Vec<Edit>,
        generated: &mut GeneratedParties,
    ) -> Result<(), Stop> {
        let tables = contracts.loaded_tables;
        let index = tables.0 as usize;
        self.relevant.resize(self.relevant.len().max(index + 1), None);
        let unknowns = self.relevant[index].take().unwrap_or_else(|| {
            let read: Facts = automaton.facts_in(contracts.tables(tables));
            let can_fail = |fact| automaton.may_overflow(fact) && !automaton.is_for_copies(fact);
            let facts = automaton.unknowns().filter(|&fact| read.contains(fact) || can_fail(fact));
            facts.map(|fact| (fact, automaton.unknown(fact).operand)).collect()
        });
        self.found.clear();
        generated.show(given, &mut self.environment);
        let mut cursor = BranchCursor::default();
        while cursor.next(&mut self.environment).or(Err(Stop::Work))? {
            if self.found.len() % 1024 == 1023 {
                generated.time_limit.check()?;
            }
            let start = edits.len();
            let effects = self.run(automaton, &unknowns, contracts, edits);
            finish_evaluation(&mut self.environment)?;
            let conditions = self.conditions(generated)?;
            self.found.push(Valuation { effects, edits: start..edits.len(), ..conditions });
        }
        self.relevant[index] = Some(unknowns);
        Ok(())
    }

    /// Evaluates the expressions once, recording each unknown's truth as a drawn attempt.
    #[inline]
    fn run(
        &mut self,
        automaton: &Automaton<'_>,
        unknowns: &[(Fact, Operand)],
        contracts: &mut ContractStates,
        edits: &mut Vec<Edit>,
    ) -> StepEffects {
        for &(fact, operand) in unknowns {
            let Some(truth) = automaton.value_of(operand, &mut self.environment, contracts.cells())
            else {
                return UNKNOWN_OVERFLOWS;
            };
            self.environment.drawn.push(Drawn::Attempted(fact, truth != ABSENT));
        }
        let mut effects = StepEffects::NONE;
        if automaton.has_copies() {
            let (states, cells) = contracts.loaded();
            let now = time_of(automaton, &self.environment.step);
            let (tally, next) =
                self.copy_sets.step(automaton, states, &mut self.environment, cells, now);
            effects.violation = tally.violation;
            effects.leaves_copies = next != CopiesId::default();
            // A search always has room for new copies, so an overflow here is an arithmetic one.
            if tally.overflow.is_some() {
                return UNKNOWN_OVERFLOWS;
            } else if effects.violation.is_some() {
                return effects;
            }
            edits.push(Edit { update: self.taken.len(), value: next.0.into() });
        }
        StepEffects { overflow: self.run_updates(automaton, contracts, edits), ..effects }
    }

    /// Appends the step's updates to `edits`, and returns whether they overflow.
    #[inline]
    fn run_updates(
        &mut self,
        automaton: &Automaton<'_>,
        contracts: &mut ContractStates,
        edits: &mut Vec<Edit>,
    ) -> Option<OverflowStage> {
        let Self { environment, values, taken, .. } = self;
        let start = edits.len();
        taken.fill(false);
        let cells = contracts.cells();
        if automaton.evaluate_updates::<_, false>(environment, cells, values, taken).is_err() {
            return Some(OverflowStage::Updates);
        }
        let updates = (0..taken.len()).filter(|&update| taken[update]);
        edits.extend(updates.map(|update| Edit { update, value: values[update] }));
        match contracts.edit(&edits[start..]).map(|cells| automaton.check_queues(cells)) {
            Some(Ok(())) => None,
            _ => Some(OverflowStage::Updates),
        }
    }

    /// The steps that the last evaluation stands for, as a valuation with no effects.
    #[inline]
    fn conditions(&mut self, generated: &mut GeneratedParties) -> Result<Valuation, Exhausted> {
        let drawn = &self.environment.drawn;
        let id = self.outcomes.intern(drawn) as usize;
        if id == self.conditions.len() {
            let (facts, values): (Vec<Drawn>, Vec<Drawn>) =
                drawn.iter().partition(|drawn| matches!(drawn, Drawn::Attempted(..)));
            let (facts, values) = (generated.steps_with(&facts), generated.steps_with(&values));
            self.conditions.push(Valuation { facts, values, ..Valuation::PLAIN });
            generated.logic.budget.spend(1)?;
        }
        Ok(self.conditions[id].clone())
    }
}
