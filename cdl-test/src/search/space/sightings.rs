//! Looks out for the steps that doubts are about, among all that an expansion covers. It is to
//! [`CoverageTracker::observe`](crate::doubts::Exercised::observe) what an expansion is to one step.

use std::ops::Range;

use cdl_core::__private::monitor::{Bindings, FlatCopies, StateId, Time};
use cdl_core::__private::symbolic::{Diagram, Exhausted, LiveNorm};

use super::Space;
use crate::agent::MAX_BRANCHES;
use crate::doubts::{CoverageGoal, NormGoal, Probe};
use crate::judge::step::RawStep;
use crate::search::ids::NodeId;

impl Space<'_> {
    /// The goals of the norms in force that were not seen yet, and that need values or do not.
    fn unsighted(&self, states: &[StateId], need_values: bool) -> Vec<(LiveNorm, NormGoal)> {
        let automaton = &self.reader.automaton;
        let mut goals = Vec::new();
        for live in automaton.live_norms(states) {
            for &goal in self.exercised.open(live.norm) {
                if goal.needs_values() == need_values
                    && !self.sightings.contains_key(&CoverageGoal::NormGoal(live.norm, goal))
                {
                    goals.push((live, goal));
                }
            }
        }
        goals
    }

    /// Notes a sighting if it is the first, and some of its `steps` are `possible`.
    fn sight(
        &mut self,
        at: NodeId,
        sought: CoverageGoal,
        steps: Diagram,
        possible: Diagram,
    ) -> Result<(), Exhausted> {
        if !self.sightings.contains_key(&sought) && self.missing.logic.overlap(possible, steps)? {
            self.sightings.insert(sought, (at, steps));
        }
        Ok(())
    }

    /// Looks for what the facts of the `known` steps show.
    pub(super) fn sight_by_facts(
        &mut self,
        at: NodeId,
        states: &[StateId],
        known: Diagram,
    ) -> Result<(), Exhausted> {
        for fact in self.exercised.unmade.iter() {
            let steps = self.missing.logic.is_true(fact);
            self.sight(at, CoverageGoal::Attempt(fact), steps, known)?;
        }
        for (live, goal) in self.unsighted(states, false) {
            let steps =
                goal.steps(&mut self.reader, &mut self.missing.logic, live, &Probe::default())?;
            self.sight(at, CoverageGoal::NormGoal(live.norm, goal), steps, known)?;
        }
        Ok(())
    }

    /// Looks for what only values show, in the steps from the loaded state that have these valuations.
    pub(super) fn sight_by_values(
        &mut self,
        at: NodeId,
        given: &RawStep,
        valuations: Range<usize>,
    ) -> Result<(), Exhausted> {
        let automaton = self.reader.automaton;
        let tables = self.contracts.loaded_tables();
        let goals = self.unsighted(self.contracts.tables(tables), true);
        if goals.is_empty() && self.exercised.sum_count() == 0 && !automaton.has_copies() {
            return Ok(());
        }
        let possible = self.possible(valuations)?;
        self.sight_in_copies(at, given, possible)?;
        for (live, goal) in goals {
            self.try_values(at, given, possible, |space| {
                let Space { exercised, valuations, contracts, reader, missing, .. } = space;
                let probe = exercised.probe(
                    &automaton,
                    live.norm,
                    goal,
                    &mut valuations.environment,
                    contracts.cells(),
                );
                Ok(Some((
                    CoverageGoal::NormGoal(live.norm, goal),
                    goal.steps(reader, &mut missing.logic, live, &probe)?,
                )))
            })?;
        }
        for sum in 0..self.exercised.sum_count() {
            let (states, cells) = self.contracts.loaded();
            let steps = self.exercised.reading_absent(
                sum,
                &mut self.reader,
                &mut self.missing.logic,
                states,
                cells,
            )?;
            self.sight(at, CoverageGoal::SumRead(sum), steps, possible)?;
            self.try_values(at, given, possible, |space| {
                let Space { exercised, valuations, contracts, .. } = space;
                let sought = exercised.sum_emptied(
                    sum,
                    &automaton,
                    &mut valuations.environment,
                    contracts.cells(),
                );
                Ok(sought.map(|sought| (sought, Diagram::TRUE)))
            })?;
        }
        Ok(())
    }

    /// Looks for what the norms in the loaded state's copies show, whose facts all depend on values.
    fn sight_in_copies(
        &mut self,
        at: NodeId,
        given: &RawStep,
        possible: Diagram,
    ) -> Result<(), Exhausted> {
        let automaton = self.reader.automaton;
        let copies =
            self.valuations.copy_sets.in_memory(&automaton, self.contracts.cells()).to_vec();
        for copy in FlatCopies::read(&copies) {
            let template = automaton.template(copy.template);
            let bindings = Bindings::of(&template, copy, Time(0));
            for live in automaton.live(template.table, copy.state) {
                for goal in self.exercised.open(live.norm).to_vec() {
                    let sought = CoverageGoal::NormGoal(live.norm, goal);
                    if self.sightings.contains_key(&sought) {
                        continue;
                    }
                    let read = goal.reads(&automaton, live);
                    self.try_values(at, given, possible, |space| {
                        let step = &mut bindings.over(&mut space.valuations.environment);
                        let cells = space.contracts.cells();
                        let facts = read
                            .iter()
                            .filter(|&fact| automaton.is_true(fact, step, cells))
                            .collect();
                        let probe = space.exercised.probe(&automaton, live.norm, goal, step, cells);
                        Ok(goal
                            .is_met(&automaton, live, &facts, &probe)
                            .then_some((sought, Diagram::TRUE)))
                    })?;
                }
            }
        }
        Ok(())
    }

    /// Runs `look` for each answer to what it asks about the missing parties, until it sights something.
    fn try_values(
        &mut self,
        at: NodeId,
        given: &RawStep,
        possible: Diagram,
        mut look: impl FnMut(&mut Self) -> Result<Option<(CoverageGoal, Diagram)>, Exhausted>,
    ) -> Result<(), Exhausted> {
        self.valuations.environment.show(given, &self.missing.open);
        for _ in 0..MAX_BRANCHES {
            self.valuations.environment.rewind();
            let found = look(self)?;
            // A value that is too wide to try counts as 0 here, since no verdict depends on it.
            let _ = self.valuations.environment.tape.finish();
            if let Some((sought, steps)) = found.filter(|found| found.1.is_possible()) {
                let tried = self.missing.tried;
                let drawn = self.missing.steps_with(&self.valuations.environment.drawn);
                self.missing.tried = tried;
                let steps = self.missing.logic.and(steps, drawn)?;
                self.sight(at, sought, steps, possible)?;
                if self.sightings.contains_key(&sought) {
                    break;
                }
            }
            if !self.valuations.environment.tape.next_combination() {
                break;
            }
        }
        Ok(())
    }
}
