//! Runs the searches and the passes of one check, without multiplying out a large contract.
//!
//! The whole product is tried first. If it is large, each table is searched alone, where the
//! missing parties are freer than they really are, so no real run is missed. Each run found is then
//! played against the whole contract. If another table would have ended it, that table joins the
//! search.

use std::collections::VecDeque;

use cdl_core::__private::symbolic::{Budget, Diagram, TableId};

use crate::doubts::CoverageTracker;
use crate::judge::question::{Aim, QuestionKind};
use crate::search::agents::side::Side;
use crate::search::bfs::search;
use crate::search::findings::{Findings, Path};
use crate::search::frontier::Frontier;
use crate::search::limits::{Deadline, Limits, Stop};
use crate::search::passes::{deadlines, eq_test, going_on, liveness};
use crate::search::product::Product;
use crate::search::witness::{Ending, Setback};

pub(crate) fn check(product: &mut Product<'_, '_>) -> Findings {
    let mut findings = find_failures(product);
    if findings.may_pass() && findings.has_ends && !findings.is_bounded {
        findings.going_on = going_on::find(product, findings.by_table);
    }
    findings
}

fn find_failures(product: &mut Product<'_, '_>) -> Findings {
    let automaton = product.automaton();
    let limits = product.budget.limits;
    // Tables share the memory, and a loop must keep all of them pending.
    let is_entangled = automaton.has_unknowns() || automaton.eventualities().next().is_some();
    let can_split = automaton.table_count() > 1
        && !product.is_closed()
        && !is_entangled
        && limits.bound.is_none();
    let work = if can_split { product.tuning.whole_product } else { limits.work() };
    let mut findings = Findings::new(CoverageTracker::new(automaton, product.question.given));
    search_tables(product, automaton.tables().collect(), work, limits, &mut findings);
    let is_contract_too_large = match findings.stop {
        Some((Stop::Work, _)) => true,
        Some((Stop::States, _)) => {
            product.sides.iter().all(|side| side.table.state_count() < findings.states / 4)
        }
        _ => false,
    };
    if can_split && is_contract_too_large {
        search_apart(product, Findings { by_table: true, ..Findings::new(findings.exercised) })
    } else {
        findings
    }
}

fn search_apart(product: &mut Product<'_, '_>, mut findings: Findings) -> Findings {
    let automaton = product.automaton();
    let limits = product.budget.limits;
    // A short search of every table comes first, so that an endless agent hides no early fault.
    let first_look = product.tuning.first_look.min(limits.states);
    let mut tables: VecDeque<_> = automaton.tables().map(|table| (table, first_look)).collect();
    let needs = product.question.needs(automaton);
    let mut too_deep = None;
    while let Some((table, states)) = tables.pop_front() {
        // Only a shorter run could be news.
        let depth =
            |&aim: &Aim| findings.path(aim).map_or(limits.depth, |path| path.steps.len() - 1);
        let own_limits =
            Limits { depth: needs.iter().map(depth).max().unwrap_or(0), states, ..limits };
        search_tables(product, vec![table], limits.work(), own_limits, &mut findings);
        match findings.stop {
            Some((Stop::States, _)) if states < limits.states => {
                tables.push_back((table, limits.states))
            }
            Some((Stop::Depth, _)) => too_deep = findings.stop.take(),
            Some(_) => return findings,
            None => {}
        }
    }
    let is_answered = needs.iter().all(|&aim| findings.path(aim).is_some());
    Findings { stop: too_deep.filter(|_| !is_answered), ..findings }
}

/// Adds to `findings` what holds of `tables` in the whole contract.
fn search_tables(
    product: &mut Product<'_, '_>,
    mut tables: Vec<TableId>,
    work: Budget,
    limits: Limits,
    findings: &mut Findings,
) {
    let question = product.question;
    let needs = question.needs(product.automaton());
    let enough = |seen: &Frontier| {
        needs.iter().all(|&aim| seen.violation(|kind| question.accepts(aim, kind)).is_some())
    };
    loop {
        product.space.focus(&tables, false);
        product.space.missing.allow(work);
        let frontier = search(product, limits, &enough);
        product.space.missing.allow(product.budget.limits.work());
        match confirm(product, &frontier, findings)
            .and_then(|()| run_passes(product, &frontier, findings))
        {
            Ok(()) => {}
            Err(Setback::Stopped(stop)) => findings.stop = Some((stop, Path::default())),
            Err(Setback::Needs(mut more)) => {
                tables.append(&mut more);
                continue;
            }
        }
        return findings.count(&frontier);
    }
}

/// Turns what a search saw into runs of the whole contract.
fn confirm(
    product: &mut Product<'_, '_>,
    frontier: &Frontier,
    findings: &mut Findings,
) -> Result<(), Setback> {
    let fatal = match product.fatal_steps.take() {
        Some(fatal) => Ending::Fatal(fatal),
        // The fault came after the one step from the node, or else before a Mealy agent had answered.
        None if product.question.answering.is_empty() => Ending::Judging(Diagram::TRUE),
        None => Ending::Before,
    };
    let question = product.question;
    let mut sightings: Vec<_> = product.space.sightings.clone().into_iter().collect();
    sightings.sort_unstable_by_key(|&(sought, (id, _))| (std::cmp::Reverse(id), sought));
    let only_given = (question.kind == QuestionKind::Keeps && product.space.has_all_in_focus())
        .then_some(Aim::OnlyGiven);
    for aim in [Aim::Failure, Aim::Unblamed]
        .into_iter()
        .chain(only_given)
        .chain(question.given.iter().map(Aim::Blames))
    {
        let is_wanted = aim != Aim::Unblamed || findings.path(aim).is_none();
        if let Some(id) = frontier.violation(|found| is_wanted && question.accepts(aim, found)) {
            findings.offer(aim, product.run_along(frontier.path(id), Ending::Violating(aim))?);
        }
    }
    findings.has_ends |= frontier.violation(|_| true).is_some();
    findings.stop = match &frontier.stop {
        Some(stop @ Stop::Agent(_)) if !frontier.nodes.is_empty() => {
            Some((stop.clone(), product.run_along(frontier.path(frontier.current), fatal)?))
        }
        Some(Stop::Bound) => None,
        stop => stop.clone().map(|stop| (stop, Path::last_node(frontier))),
    };
    findings.is_bounded = frontier.stop == Some(Stop::Bound);
    if product.is_closed() {
        findings.exercised.clone_from(&product.space.exercised);
    }
    for (sought, (id, steps)) in sightings {
        if product.space.has_all_in_focus() {
            findings.exercised.insert(sought);
        } else if findings.exercised.lacks(sought) && findings.may_pass() {
            let path = product.run_along(frontier.path(id), Ending::Judging(steps))?;
            findings.observe(product.automaton(), &path.steps);
        }
    }
    note_agents(product, frontier, &mut findings.exercised);
    Ok(())
}

/// Asks about the endless runs among the nodes that were met, and about the agents' `Eq`.
fn run_passes(
    product: &mut Product<'_, '_>,
    frontier: &Frontier,
    findings: &mut Findings,
) -> Result<(), Setback> {
    let has_its_answer = frontier.is_full && findings.stop.is_none();
    if !has_its_answer && !matches!(findings.stop, Some((Stop::Agent(_), _))) {
        liveness::find(product, frontier, findings)?;
    }
    // A pass rests on the states that were merged, and so does a loop.
    if findings.may_pass() || findings.counterexample().is_some_and(|path| path.cycle.is_some()) {
        let deadline =
            if findings.may_pass() { product.budget.deadline() } else { Deadline::default() };
        product
            .sides
            .iter_mut()
            .try_for_each(|side| side.agent.get_mut().test_fingerprints(deadline))?;
    }
    if findings.may_pass() {
        eq_test::compare_twins(product, frontier)?;
    }
    if findings.may_pass() && findings.is_bounded {
        findings.out_of_reach = deadlines::out_of_reach(product, frontier, frontier.depth);
    }
    Ok(())
}

/// Adds what the agents' own code did that is doubtful.
fn note_agents(product: &Product<'_, '_>, frontier: &Frontier, exercised: &mut CoverageTracker) {
    for (index, Side { party, found, .. }) in product.sides.iter().enumerate() {
        exercised.unlisted[*party] |= found.asked.unlisted;
        // An output counts only if it was judged, which a state that follows a violation never is.
        for &(node, _) in frontier.nodes.iter().take_while(|_| !found.lost.is_empty()) {
            exercised.lost[*party] |=
                found.lost.get(&product.tuples.agent(node, index)).unwrap_or(&0);
        }
    }
}
