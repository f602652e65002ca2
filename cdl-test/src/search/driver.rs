//! Runs the searches and the passes of one check, without multiplying out a large contract.
//!
//! The whole product is tried first. If it is large, each table is searched alone, where the
//! generated parties are freer than they really are, so no real run is missed. Each run found is then
//! played against the whole contract. If another table would have ended it, that table joins the
//! search.

use std::collections::VecDeque;

use cdl_core::__private::symbolic::{Budget, Diagram, TableId};

use super::space::Hit;
use crate::doubts::{CoverageGoal, CoverageTracker};
use crate::judge::question::{Aim, QuestionKind};
use crate::search::bfs::search;
use crate::search::passes::{deadlines, eq_test, liveness, survival};
use crate::search::{
    Breadth, Findings, GivenAgent, Interruption, Limits, Product, RunEnding, SearchTree, Stop,
    TimeLimit, WitnessError, WitnessPath,
};

/// Finds everything that the report of a check needs.
pub(crate) fn check(product: &mut Product<'_, '_>) -> Findings {
    let mut findings = find_failures(product);
    if findings.may_pass() && findings.has_ends && !findings.is_bounded {
        findings.survival = survival::find(product, &findings);
    }
    findings
}

fn find_failures(product: &mut Product<'_, '_>) -> Findings {
    let automaton = product.automaton();
    let limits = product.budget.limits;
    // Tables cannot be searched apart if they share memory, or if a loop must keep all of them
    // pending.
    let is_entangled = automaton.has_unknowns() || automaton.eventualities().next().is_some();
    let can_split = automaton.table_count() > 1
        && !product.is_closed()
        && !is_entangled
        && limits.bound.is_none();
    let work = if can_split { product.tuning.whole_product } else { limits.work() };
    let mut findings = Findings::new(CoverageTracker::new(automaton, product.question.given));
    search_tables(product, automaton.tables().collect(), work, limits, &mut findings);
    let is_contract_too_large = match findings.stop() {
        Some(Stop::Work) => true,
        Some(Stop::States) => {
            product.agents.iter().all(|agent| agent.table.state_count() < findings.states / 4)
        }
        _ => false,
    };
    if can_split && is_contract_too_large {
        search_apart(product, Findings { by_table: true, ..Findings::new(findings.coverage) })
    } else {
        findings
    }
}

/// Searches one table at a time.
fn search_apart(product: &mut Product<'_, '_>, mut findings: Findings) -> Findings {
    let automaton = product.automaton();
    let limits = product.budget.limits;
    // Every table gets a short search first, so that an agent with endless states cannot hide an
    // early failure in a later table.
    let first_look = product.tuning.first_look.min(limits.states);
    let mut tables: VecDeque<_> = automaton.tables().map(|table| (table, first_look)).collect();
    let needs = product.question.needs(automaton);
    let mut too_deep = None;
    while let Some((table, states)) = tables.pop_front() {
        let depth =
            // Only a run that is shorter than the known one is of interest.
            |&aim: &Aim| findings.path(aim).map_or(limits.depth, |path| path.steps.len() - 1);
        let own_limits =
            Limits { depth: needs.iter().map(depth).max().unwrap_or(0), states, ..limits };
        search_tables(product, vec![table], limits.work(), own_limits, &mut findings);
        match findings.stop() {
            Some(Stop::States) if states < limits.states => {
                tables.push_back((table, limits.states))
            }
            Some(Stop::Depth) => too_deep = findings.interruption.take(),
            Some(_) => return findings,
            None => {}
        }
    }
    let is_answered = needs.iter().all(|&aim| findings.path(aim).is_some());
    Findings { interruption: too_deep.filter(|_| !is_answered), ..findings }
}

/// Searches `tables`, adding any others that turn out to matter, and records the result in
/// `findings`.
fn search_tables(
    product: &mut Product<'_, '_>,
    mut tables: Vec<TableId>,
    work: Budget,
    limits: Limits,
    findings: &mut Findings,
) {
    let question = product.question;
    let needs = question.needs(product.automaton());
    let enough = |seen: &SearchTree| {
        needs.iter().all(|&aim| seen.violation(|kind| question.accepts(aim, kind)).is_some())
    };
    loop {
        product.space.focus(&tables, Breadth::AllSteps);
        product.space.generated.set_budget(work);
        let tree = search(product, limits, &enough);
        product.space.generated.set_budget(product.budget.limits.work());
        let confirmed = confirm(product, &tree, findings);
        match confirmed.and_then(|()| run_passes(product, &tree, findings)) {
            Ok(()) => {}
            Err(WitnessError::Stopped(stop)) => findings.interruption = Some(stop.into()),
            Err(WitnessError::Needs(mut more)) => {
                tables.append(&mut more);
                continue;
            }
        }
        return findings.count(&tree);
    }
}

/// Turns the violations and the coverage that a search found into runs of the whole contract.
fn confirm(
    product: &mut Product<'_, '_>,
    tree: &SearchTree,
    findings: &mut Findings,
) -> Result<(), WitnessError> {
    let fatal = match product.fatal_steps.take() {
        Some(fatal) => RunEnding::Fatal(fatal),
        // With no record of the steps, the agent failed after the only step from the node, or else
        // before a Mealy agent had answered.
        None if product.question.answering.is_empty() => RunEnding::Judging(Diagram::TRUE),
        None => RunEnding::Before,
    };
    let question = product.question;
    // Building a run expands nodes again, which must not add to the search's hits.
    let hits = Vec::from_iter(product.space.hits.clone());
    let only_given = (question.kind == QuestionKind::Keeps && product.space.has_all_in_focus())
        .then_some(Aim::OnlyGiven);
    let blames = question.given.iter().map(Aim::Blames);
    for aim in [Aim::Failure, Aim::Unblamed].into_iter().chain(only_given).chain(blames) {
        let is_wanted = aim != Aim::Unblamed || findings.path(aim).is_none();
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
        Some(Stop::Bound) | None => None,
        Some(stop) => Some(Interruption { stop, path: WitnessPath::last_node(tree) }),
    };
    findings.is_bounded = tree.stop == Some(Stop::Bound);
    add_coverage(product, tree, hits, findings)
}

/// Adds the `hits` of a search to the coverage. A hit in some of the tables counts only through a run
/// of the whole contract.
fn add_coverage(
    product: &mut Product<'_, '_>,
    tree: &SearchTree,
    mut hits: Vec<(CoverageGoal, Hit)>,
    findings: &mut Findings,
) -> Result<(), WitnessError> {
    // The deepest hits come first, because their runs tend to cover the others.
    hits.sort_unstable_by_key(|&(goal, hit)| (std::cmp::Reverse(hit.node), goal));
    if product.is_closed() {
        findings.coverage.clone_from(&product.space.coverage);
    }
    for (goal, Hit { node: id, steps }) in hits {
        if product.space.has_all_in_focus() {
            findings.coverage.insert(goal);
        } else if findings.coverage.lacks(goal) && findings.may_pass() {
            let path = product.run_along(tree.path(id), RunEnding::Judging(steps))?;
            findings.observe(product.automaton(), &path.steps);
        }
    }
    note_agents(product, tree, &mut findings.coverage);
    Ok(())
}

/// Runs the passes that the search's result still calls for.
fn run_passes(
    product: &mut Product<'_, '_>,
    tree: &SearchTree,
    findings: &mut Findings,
) -> Result<(), WitnessError> {
    let has_its_answer = tree.is_full && findings.stop().is_none();
    if !has_its_answer && !matches!(findings.stop(), Some(Stop::Agent(_))) {
        liveness::find(product, tree, findings)?;
    }
    // A pass is only as good as the merging of states, and so is a loop.
    if findings.may_pass() || findings.counterexample().is_some_and(|path| path.cycle.is_some()) {
        let time_limit =
            if findings.may_pass() { product.budget.time_limit() } else { TimeLimit::default() };
        for agent in &mut product.agents {
            agent.explorer.get_mut().test_fingerprints(time_limit)?;
        }
    }
    if findings.may_pass() {
        eq_test::compare_duplicates(product, tree)?;
    }
    if findings.may_pass() && findings.is_bounded {
        findings.out_of_reach = deadlines::out_of_reach(product, tree, tree.depth);
    }
    Ok(())
}

/// Records what the agents' own code did that raises a doubt.
fn note_agents(product: &Product<'_, '_>, tree: &SearchTree, coverage: &mut CoverageTracker) {
    for (index, GivenAgent { party, found, .. }) in product.agents.iter().enumerate() {
        coverage.unlisted[*party] |= found.asked.unlisted;
        // An output counts only if it was judged, and the output of a state after a violation is
        // not.
        for (_, node) in tree.iter().take_while(|_| !found.lost.is_empty()) {
            coverage.lost[*party] |=
                found.lost.get(&product.tuples.agent(node, index)).unwrap_or(&0);
        }
    }
}
