//! Checks agents against a contract without multiplying its tables.
//!
//! The whole product is tried first. If it is large, each table is searched alone, where the
//! missing parties are freer than they really are, so no real run is missed. Each run found is then
//! played against the whole contract. If another table would have ended it, that table joins the
//! search.

use std::collections::VecDeque;
use std::time::Instant;

use cdl_core::__private::symbolic::{Budget, TableId};

use super::findings::{Findings, Path};
use super::missing::work_for;
use super::product::Product;
use super::question::{Aim, Question};
use super::realise::{Ending, Realiser, Setback};
use super::search::{Frontier, Limits, Stop, search};
use crate::report::Exercised;

/// The states to which each table is searched before any is searched in full.
const FIRST_LOOK: usize = 20_000;

pub(super) fn check(product: &mut Product<'_, '_>, question: Question, limits: Limits) -> Findings {
    let (automaton, started) = (product.automaton(), Instant::now());
    let all: Vec<TableId> = automaton.tables().collect();
    let can_split = all.len() > 1 && !product.is_closed();
    let work = if can_split { limits.whole_product } else { work_for(limits.states) };
    let mut findings = Findings::new(question, Exercised::new(automaton));
    search_tables(product, all.clone(), work, (limits, started), &mut findings);
    let is_contracts_fault = match findings.stop {
        Some((Stop::Work, _)) => true,
        Some((Stop::States, _)) => {
            product.sides.iter().all(|side| side.state_count() < findings.states / 4)
        }
        _ => false,
    };
    if !can_split || !is_contracts_fault {
        return findings;
    }
    findings = Findings { by_table: true, ..Findings::new(question, findings.exercised) };
    // A short search of every table comes first, so that an endless agent hides no early fault.
    let mut tables: VecDeque<_> =
        all.into_iter().map(|table| (table, FIRST_LOOK.min(limits.states))).collect();
    let (needs, mut too_deep) = (question.needs(automaton, product.given), None);
    while let Some((table, states)) = tables.pop_front() {
        // Only a shorter run could be news.
        let depth =
            |&aim: &Aim| findings.path(aim).map_or(limits.depth, |path| path.steps.len() - 1);
        let own_limits =
            Limits { depth: needs.iter().map(depth).max().unwrap_or(0), states, ..limits };
        search_tables(
            product,
            vec![table],
            work_for(limits.states),
            (own_limits, started),
            &mut findings,
        );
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
    (limits, started): (Limits, Instant),
    findings: &mut Findings,
) {
    let question = findings.question;
    let needs = question.needs(product.automaton(), product.given);
    loop {
        product.judge.focus(&tables);
        product.missing.allow(work);
        let is_found =
            |seen: &Frontier, aim| seen.violation(|found| question.accepts(aim, found)).is_some();
        let frontier =
            search(product, limits, started, &|seen| needs.iter().all(|&aim| is_found(seen, aim)));
        product.missing.allow(work_for(limits.states));
        match confirm(
            &mut Realiser { product, tables: &tables, frontier: &frontier, question },
            findings,
        ) {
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

fn confirm(realiser: &mut Realiser<'_, '_, '_>, findings: &mut Findings) -> Result<(), Setback> {
    let Realiser { frontier, question, .. } = *realiser;
    let (fatal_steps, given) = (realiser.product.fatal_steps, realiser.product.given);
    let mut sightings: Vec<_> = realiser.product.judge.sightings.clone().into_iter().collect();
    sightings.sort_unstable_by_key(|&(goal, (id, _))| (std::cmp::Reverse(id), goal));
    for aim in [Aim::Failure, Aim::Unblamed].into_iter().chain(given.iter().map(Aim::Blames)) {
        let is_wanted = aim != Aim::Unblamed || findings.path(aim).is_none();
        if let Some(id) = frontier.violation(|found| is_wanted && question.accepts(aim, found)) {
            findings.offer(aim, realiser.realise(id, Ending::Violating(aim))?);
        }
    }
    let stop = match &frontier.stop {
        Some(stop @ Stop::Agent(_)) if !frontier.nodes.is_empty() => Some((
            stop.clone(),
            realiser.realise(frontier.current, Ending::Complying(fatal_steps))?,
        )),
        stop => stop.clone().map(|stop| (stop, Path::last_node(frontier))),
    };
    if realiser.product.is_closed() {
        findings.exercised.clone_from(&realiser.product.judge.exercised);
    }
    let may_pass = findings.path(Aim::Failure).is_none() && stop.is_none();
    for (goal, (id, steps)) in sightings {
        if realiser.is_whole() {
            findings.exercised.insert(goal);
        } else if may_pass && !findings.exercised.contains(goal) {
            let path = realiser.realise(id, Ending::Judging(steps))?;
            findings.observe(realiser.product.automaton(), &path.steps);
        }
    }
    findings.stop = stop;
    Ok(())
}
