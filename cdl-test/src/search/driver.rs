//! Runs the searches and the passes of one check, without multiplying out a large contract.
//!
//! The product of all tables is tried first. If that is large, each table is searched alone. The
//! generated parties are then freer than they really are, so no real run is missed. Each run found
//! is replayed against the whole contract, and if another table would have ended it, that table
//! joins the search.

use std::collections::VecDeque;

use cdl_core::__private::symbolic::{Budget, Diagram, TableId};

use super::space::Hit;
use crate::doubts::{CoverageGoal, CoverageTracker};
use crate::judge::question::{QuestionKind, RunGoal};
use crate::search::bfs::search;
use crate::search::passes::{deadlines, eq_test, liveness, lost_runs, survival};
use crate::search::{
    Breadth, Findings, GivenAgent, Interruption, Limits, Product, RunEnding, SearchTree, Stop,
    TimeLimit, WitnessError, WitnessPath,
};

pub(crate) fn check(product: &mut Product<'_, '_>) -> Findings {
    let findings = Findings::new(CoverageTracker::new(product.automaton(), product.question.given));
    let mut driver = Driver { product, findings };
    driver.find_failures();
    let mut findings = driver.findings;
    if findings.may_pass() && findings.has_ends && !findings.is_bounded {
        findings.survival = survival::find(product, &findings);
    }
    findings
}

struct Driver<'p, 'a, 'm> {
    product: &'p mut Product<'a, 'm>,
    findings: Findings,
}

impl Driver<'_, '_, '_> {
    fn find_failures(&mut self) {
        let (automaton, limits) = (self.product.automaton(), self.product.budget.limits);
        // Tables cannot be split if they share memory, or if a loop or a cover must keep them all.
        let is_entangled = automaton.has_unknowns()
            || automaton.eventualities().next().is_some()
            || automaton.covers().len() > 0;
        let is_open_ended = !self.product.is_closed() && limits.bound.is_none();
        let can_split = automaton.table_count() > 1 && is_open_ended && !is_entangled;
        let work = if can_split { self.product.tuning.whole_product } else { limits.work() };
        self.search_tables(automaton.tables().collect(), work, limits);
        let is_small =
            |agent: &GivenAgent<'_>| agent.table.state_count() < self.findings.states / 4;
        let is_contract_too_large = self.findings.stop() == Some(&Stop::Work)
            || (self.findings.stop() == Some(&Stop::States)
                && self.product.agents.iter().all(is_small));
        if can_split && is_contract_too_large {
            self.findings = Findings::new(self.findings.coverage.clone());
            self.findings.by_table = true;
            self.search_apart();
        }
    }

    /// Searches one table at a time.
    fn search_apart(&mut self) {
        let (automaton, limits) = (self.product.automaton(), self.product.budget.limits);
        // Every table gets a short search first, so that an agent with endless states cannot hide an
        // early failure in a later table.
        let first_look = self.product.tuning.first_look.min(limits.states);
        let mut tables: VecDeque<_> = automaton.tables().map(|table| (table, first_look)).collect();
        let needs = self.product.question.needs(automaton);
        let mut too_deep = None;
        while let Some((table, states)) = tables.pop_front() {
            // Only a run that is shorter than the known one is of interest.
            let known = needs.iter().map(|&aim| self.findings.path(aim));
            let depths =
                known.map(|path| path.map_or(limits.depth, |path| path.ordinary_steps() - 1));
            let depth = depths.max().unwrap_or(0);
            self.search_tables(vec![table], limits.work(), Limits { depth, states, ..limits });
            match self.findings.stop() {
                Some(Stop::States) if states < limits.states => {
                    tables.push_back((table, limits.states))
                }
                Some(Stop::Depth) => too_deep = self.findings.interruption.take(),
                Some(_) => return,
                None => {}
            }
        }
        let is_answered = needs.iter().all(|&aim| self.findings.path(aim).is_some());
        self.findings.interruption = too_deep.filter(|_| !is_answered);
    }

    /// Searches `tables`, together with any others that turn out to matter.
    fn search_tables(&mut self, mut tables: Vec<TableId>, work: Budget, limits: Limits) {
        let question = self.product.question;
        let needs = question.needs(self.product.automaton());
        let enough = |seen: &SearchTree| {
            needs.iter().all(|&aim| seen.violation(|kind| question.accepts(aim, kind)).is_some())
        };
        loop {
            let product = &mut *self.product;
            product.space.focus(&tables, Breadth::AllSteps);
            product.space.generated.set_budget(work);
            let tree = search(product, limits, &enough);
            product.space.generated.set_budget(product.budget.limits.work());
            // Building a run expands nodes again, which must not add to the search's hits.
            let hits = Vec::from_iter(product.space.hits.clone());
            let result = self.confirm(&tree).and_then(|()| self.add_coverage(&tree, hits));
            match result.and_then(|()| self.run_passes(&tree)) {
                Ok(()) => {}
                Err(WitnessError::Stopped(stop)) => self.findings.interruption = Some(stop.into()),
                Err(WitnessError::Needs(mut more)) => {
                    tables.append(&mut more);
                    continue;
                }
            }
            return self.findings.count(&tree);
        }
    }

    /// Turns the violations that a search found into runs of the whole contract.
    fn confirm(&mut self, tree: &SearchTree) -> Result<(), WitnessError> {
        let Self { product, findings } = self;
        let question = product.question;
        let fatal = match product.fatal_steps.take() {
            Some(fatal) => RunEnding::Fatal(fatal),
            // With no record of the steps, the agent failed after the only step from the node, or
            // else before a Mealy agent had answered.
            None if question.mealy_parties.is_empty() => RunEnding::Judging(Diagram::TRUE),
            None => RunEnding::Before,
        };
        let only_given = (question.kind == QuestionKind::Keeps && product.space.has_all_in_focus())
            .then_some(RunGoal::OnlyGiven);
        let blames = question.given.iter().map(RunGoal::Blames);
        for aim in [RunGoal::Failure, RunGoal::Unblamed].into_iter().chain(only_given).chain(blames)
        {
            let is_wanted = aim != RunGoal::Unblamed || findings.path(aim).is_none();
            if let Some(id) = tree.violation(|found| is_wanted && question.accepts(aim, found)) {
                findings.offer(aim, product.run_along(tree.path(id), RunEnding::Violating(aim))?);
            }
        }
        findings.has_ends |= tree.violation(|_| true).is_some();
        findings.interruption = match tree.stop.clone() {
            Some(stop @ Stop::Agent(_)) if !tree.nodes.is_empty() => {
                let path = product.run_along(tree.path(tree.current), fatal)?;
                Some(Interruption { stop, path })
            }
            Some(stop @ Stop::EndlessMessages) => {
                let path = product.run_along(tree.endless.clone(), RunEnding::Before)?;
                Some(Interruption { stop, path })
            }
            Some(Stop::Bound) | None => None,
            Some(stop) => Some(Interruption { stop, path: WitnessPath::last_node(tree) }),
        };
        findings.is_bounded = tree.stop == Some(Stop::Bound);
        Ok(())
    }

    /// Adds the `hits` of a search to the coverage. A hit in only some of the tables counts only
    /// through a run of the whole contract.
    fn add_coverage(
        &mut self,
        tree: &SearchTree,
        mut hits: Vec<(CoverageGoal, Hit)>,
    ) -> Result<(), WitnessError> {
        let Self { product, findings } = self;
        // The deepest hits come first, because their runs tend to cover the others.
        hits.sort_unstable_by_key(|&(goal, hit)| (std::cmp::Reverse(hit.node), goal));
        if product.is_closed() {
            findings.coverage.clone_from(&product.space.coverage);
        }
        for (goal, Hit { node, steps }) in hits {
            if let CoverageGoal::Cover(index) = goal {
                let path = tree.path(node).into_iter();
                let steps = path.filter(|&node| !product.is_immediate(node)).count();
                findings.coverage.covers.note_depth(index, steps);
            } else if product.space.has_all_in_focus()
                || matches!(goal, CoverageGoal::Forbidden(..))
            {
                findings.coverage.insert(goal);
            } else if findings.coverage.lacks(goal) && findings.may_pass() {
                let path = product.run_along(tree.path(node), RunEnding::Judging(steps))?;
                findings.observe(product.automaton(), &path.steps);
            }
        }
        note_agents(product, tree, &mut findings.coverage);
        findings.coverage.handlers = product.handlers();
        Ok(())
    }

    fn run_passes(&mut self, tree: &SearchTree) -> Result<(), WitnessError> {
        let Self { product, findings } = self;
        let has_its_answer = tree.is_full && findings.stop().is_none();
        if !has_its_answer && !matches!(findings.stop(), Some(Stop::Agent(_))) {
            liveness::find(product, tree, findings)?;
        }
        // A pass is only as good as the merging of states, and so is a loop.
        if findings.may_pass() || findings.counterexample().is_some_and(|path| path.cycle.is_some())
        {
            let time_limit = if findings.may_pass() {
                product.budget.time_limit()
            } else {
                TimeLimit::default()
            };
            for agent in &mut product.agents {
                agent.explorer.get_mut().test_fingerprints(time_limit)?;
            }
        }
        if findings.may_pass() {
            eq_test::compare_duplicates(product, tree)?;
        }
        if findings.may_pass() && findings.is_bounded {
            findings.out_of_reach = deadlines::out_of_reach(product, tree)?;
        }
        if findings.may_pass() && !product.handlers().is_empty() {
            lost_runs::find(product, tree, &mut findings.coverage)?;
        }
        Ok(())
    }
}

/// Records what the agents' own code did that raises a doubt.
fn note_agents(product: &Product<'_, '_>, tree: &SearchTree, coverage: &mut CoverageTracker) {
    for (index, GivenAgent { party, found, .. }) in product.agents.iter().enumerate() {
        coverage.unlisted[*party] |= found.asked.unlisted;
        // Only outputs that were judged count, which excludes those of states after a violation.
        for (_, node) in tree.iter().take_while(|_| !found.lost.is_empty()) {
            coverage.lost[*party] |=
                found.lost.get(&product.tuples.agent(node, index)).unwrap_or(&0);
        }
    }
}
