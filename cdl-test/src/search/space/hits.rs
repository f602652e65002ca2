//! Finds the coverage goals that the steps of an expansion hit. It is the symbolic counterpart of
//! [`CoverageTracker::observe`](crate::doubts::CoverageTracker::observe), which sees one step.

use std::ops::Range;

use cdl_core::__private::description::NormId;
use cdl_core::__private::monitor::{Bindings, FlatCopies, StateId};
use cdl_core::__private::symbolic::{Diagram, Exhausted, LiveNorm};

use super::copy_sets::time_of;
use crate::doubts::{CoverageGoal, GoalProbe, NormGoal};
use crate::judge::step::RawStep;
use crate::search::{BranchCursor, ContractSpace, ExpansionId, NodeId};

/// Where a search first hit a coverage goal.
#[derive(Clone, Copy)]
pub(crate) struct Hit {
    pub node: NodeId,
    /// The steps from the node that hit the goal.
    pub steps: Diagram,
}

/// The steps from one node in which hits are looked for.
#[derive(Clone, Copy)]
struct Candidates<'s> {
    node: NodeId,
    /// What the given parties attempt.
    given: &'s RawStep,
    possible: Diagram,
}

impl ContractSpace<'_> {
    /// What the steps that are being judged hit if they meet a norm's goal. A forbidden step does not
    /// test the norms of the Mealy agents, which were not run on it.
    fn target(&self, norm: NormId, goal: NormGoal) -> CoverageGoal {
        if self.is_judging_forbidden && self.coverage.is_about(norm, self.roles.mealy) {
            CoverageGoal::Forbidden(norm, goal)
        } else {
            CoverageGoal::Norm(norm, goal)
        }
    }

    /// Records the covers that the steps of the expansion `id` reach without violating the contract.
    pub(super) fn find_covers(
        &mut self,
        node: NodeId,
        given: &RawStep,
        id: ExpansionId,
    ) -> Result<(), Exhausted> {
        let automaton = self.reader.automaton;
        for index in 0..self.covers.len() {
            let (goal, condition) = (CoverageGoal::Cover(index), self.covers[index]);
            if !self.hits.contains_key(&goal) {
                let possible = self.complying(id)?;
                self.try_values(Candidates { node, given, possible }, |space| {
                    let (step, cells) =
                        (&mut space.valuations.environment, space.contracts.cells());
                    let holds = automaton.follow(condition, step, cells) != 0;
                    Ok(holds.then_some((goal, Diagram::TRUE)))
                })?;
            }
        }
        Ok(())
    }
    /// The goals of the norms in force that have no hit yet, and that `select` accepts.
    fn open_goals(
        &self,
        states: &[StateId],
        select: fn(NormGoal) -> bool,
    ) -> Vec<(LiveNorm, NormGoal)> {
        let mut goals = Vec::new();
        for live in self.reader.automaton.live_norms(states) {
            for &goal in self.coverage.open(live.norm) {
                if select(goal) && !self.hits.contains_key(&self.target(live.norm, goal)) {
                    goals.push((live, goal));
                }
            }
        }
        goals
    }

    /// Records `hit` if the goal has none yet, and some of the hit's steps are `possible`.
    fn record_hit(
        &mut self,
        goal: CoverageGoal,
        mut hit: Hit,
        possible: Diagram,
    ) -> Result<(), Exhausted> {
        if let CoverageGoal::Forbidden(..) = goal {
            // The agents did not answer, so any answer counts.
            hit.steps = self.generated.logic.hiding(&self.roles.answer_facts, hit.steps)?;
        }
        if !self.hits.contains_key(&goal) && self.generated.logic.overlap(possible, hit.steps)? {
            self.hits.insert(goal, hit);
        }
        Ok(())
    }

    /// Records the hits that depend only on the facts of the `known` steps.
    pub(super) fn find_hits_by_facts(
        &mut self,
        node: NodeId,
        states: &[StateId],
        known: Diagram,
    ) -> Result<(), Exhausted> {
        for fact in self.coverage.unmade.iter() {
            let steps = self.generated.logic.is_true(fact);
            self.record_hit(CoverageGoal::Attempt(fact), Hit { node, steps }, known)?;
        }
        for (live, goal) in self.open_goals(states, |goal| !goal.needs_values()) {
            let steps = goal.steps(
                &mut self.reader,
                &mut self.generated.logic,
                live,
                &GoalProbe::default(),
            )?;
            self.record_hit(self.target(live.norm, goal), Hit { node, steps }, known)?;
        }
        Ok(())
    }

    /// Records the hits that depend on values, for these valuations of the loaded state.
    pub(super) fn find_hits_by_values(
        &mut self,
        node: NodeId,
        given: &RawStep,
        valuations: Range<usize>,
    ) -> Result<(), Exhausted> {
        let automaton = self.reader.automaton;
        let tables = self.contracts.loaded_tables;
        let goals = self.open_goals(self.contracts.tables(tables), |goal| goal.needs_values());
        if goals.is_empty() && self.coverage.sum_count() == 0 && !automaton.has_copies() {
            return Ok(());
        }
        let possible = self.possible(valuations)?;
        let candidates = Candidates { node, given, possible };
        self.find_hits_in_copies(candidates)?;
        for (live, goal) in goals {
            self.try_values(candidates, |space| {
                let (step, cells) = (&mut space.valuations.environment, space.contracts.cells());
                let probe = space.coverage.probe(&automaton, live.norm, goal, step, cells);
                let steps =
                    goal.steps(&mut space.reader, &mut space.generated.logic, live, &probe)?;
                Ok(Some((space.target(live.norm, goal), steps)))
            })?;
        }
        for sum in 0..self.coverage.sum_count() {
            let (states, cells) = self.contracts.loaded();
            let (reader, logic) = (&mut self.reader, &mut self.generated.logic);
            let steps = self.coverage.reading_absent(sum, reader, logic, states, cells)?;
            self.record_hit(CoverageGoal::SumRead(sum), Hit { node, steps }, possible)?;
            self.try_values(candidates, |space| {
                let (step, cells) = (&mut space.valuations.environment, space.contracts.cells());
                let goal = space.coverage.sum_emptied(sum, &automaton, step, cells);
                Ok(goal.map(|goal| (goal, Diagram::TRUE)))
            })?;
        }
        Ok(())
    }

    /// Records the hits of the norms in the loaded state's copies, whose facts all depend on values.
    fn find_hits_in_copies(&mut self, candidates: Candidates<'_>) -> Result<(), Exhausted> {
        let automaton = self.reader.automaton;
        let copies =
            self.valuations.copy_sets.in_memory(&automaton, self.contracts.cells()).to_vec();
        for copy in FlatCopies::read(&copies) {
            let template = automaton.template(copy.template);
            let bindings = Bindings::of(&template, copy, time_of(&automaton, candidates.given));
            for live in automaton.live(template.table, copy.state) {
                for goal in self.coverage.open(live.norm).to_vec() {
                    let target = self.target(live.norm, goal);
                    if self.hits.contains_key(&target) {
                        continue;
                    }
                    let read = goal.reads(&automaton, live);
                    self.try_values(candidates, |space| {
                        let step = &mut bindings.over(&mut space.valuations.environment);
                        let cells = space.contracts.cells();
                        let facts = read.iter().filter(|&it| automaton.is_true(it, step, cells));
                        let facts = facts.collect();
                        let probe = space.coverage.probe(&automaton, live.norm, goal, step, cells);
                        let is_hit = goal.is_met(&automaton, live, &facts, &probe);
                        Ok(is_hit.then_some((target, Diagram::TRUE)))
                    })?;
                }
            }
        }
        Ok(())
    }

    /// Runs `look` for each combination of the generated parties' attempts that it reads, until the
    /// goal and the steps that it returns make a hit.
    fn try_values(
        &mut self,
        Candidates { node, given, possible }: Candidates<'_>,
        mut look: impl FnMut(&mut Self) -> Result<Option<(CoverageGoal, Diagram)>, Exhausted>,
    ) -> Result<(), Exhausted> {
        self.generated.show(given, &mut self.valuations.environment);
        let mut cursor = BranchCursor::default();
        while let Ok(true) = cursor.next(&mut self.valuations.environment) {
            let found = look(self)?;
            // A value that is too wide to try counts as 0 here, since no verdict depends on it.
            let _ = self.valuations.environment.tape.finish();
            if let Some((goal, steps)) = found.filter(|(_, steps)| steps.is_possible()) {
                // Values that only coverage reads are not reported as tried.
                let tried = self.generated.tried;
                let drawn = self.generated.steps_with(&self.valuations.environment.drawn);
                self.generated.tried = tried;
                let steps = self.generated.logic.and(steps, drawn)?;
                self.record_hit(goal, Hit { node, steps }, possible)?;
                if self.hits.contains_key(&goal) {
                    break;
                }
            }
        }
        Ok(())
    }
}
