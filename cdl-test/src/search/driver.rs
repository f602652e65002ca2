//! Checks agents against a contract without multiplying its tables.
//!
//! The whole product is tried first. If it is large, each table is searched alone, where the
//! missing parties are freer than they really are, so no real run is missed. Each run found is then
//! played against the whole contract. If another table would have ended it, that table joins the
//! search.

use std::collections::VecDeque;
use std::time::Instant;

use cdl_core::__private::symbolic::{Budget, TableId};

use crate::limits::{Deadline, Limits, Stop};
use crate::question::{Aim, Kind};
use crate::report::Exercised;
use crate::search::bfs::search;
use crate::search::findings::{Findings, Path};
use crate::search::frontier::Frontier;
use crate::search::passes::{going_on, liveness};
use crate::search::product::Product;
use crate::search::witness::{Ending, Setback, WitnessBuilder};
use crate::space::Sought;

/// The states to which each table is searched before any is searched in full.
const FIRST_LOOK: usize = 20_000;

pub(crate) fn check(product: &mut Product<'_, '_>, limits: Limits) -> Findings {
    let started = Instant::now();
    let mut findings = find_failures(product, limits, started);
    if findings.may_pass() && findings.has_ends {
        findings.going_on = going_on::find(product, findings.by_table, limits, started);
    }
    findings
}

fn find_failures(product: &mut Product<'_, '_>, limits: Limits, started: Instant) -> Findings {
    let (automaton, question) = (product.automaton(), product.question);
    let all: Vec<TableId> = automaton.tables().collect();
    // Tables share the memory, and a loop must keep all of them pending.
    let is_entangled = automaton.has_unknowns() || automaton.eventualities().next().is_some();
    let can_split = all.len() > 1 && !product.is_closed() && !is_entangled;
    let work = if can_split { limits.whole_product } else { limits.work() };
    let mut findings = Findings::new(Exercised::new(automaton, question.given));
    search_tables(product, all.clone(), work, (limits, started), &mut findings);
    let is_contracts_fault = match findings.stop {
        Some((Stop::Work, _)) => true,
        Some((Stop::States, _)) => {
            product.sides.iter().all(|side| side.table.state_count() < findings.states / 4)
        }
        _ => false,
    };
    if !can_split || !is_contracts_fault {
        return findings;
    }
    findings = Findings { by_table: true, ..Findings::new(findings.exercised) };
    // A short search of every table comes first, so that an endless agent hides no early fault.
    let mut tables: VecDeque<_> =
        all.into_iter().map(|table| (table, FIRST_LOOK.min(limits.states))).collect();
    let (needs, mut too_deep) = (question.needs(automaton), None);
    while let Some((table, states)) = tables.pop_front() {
        // Only a shorter run could be news.
        let depth =
            |&aim: &Aim| findings.path(aim).map_or(limits.depth, |path| path.steps.len() - 1);
        let own_limits =
            Limits { depth: needs.iter().map(depth).max().unwrap_or(0), states, ..limits };
        search_tables(product, vec![table], limits.work(), (own_limits, started), &mut findings);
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
    let question = product.question;
    let needs = question.needs(product.automaton());
    loop {
        product.space.focus(&tables, false);
        product.missing.allow(work);
        let is_found =
            |seen: &Frontier, aim| seen.violation(|found| question.accepts(aim, found)).is_some();
        let frontier =
            search(product, limits, started, &|seen| needs.iter().all(|&aim| is_found(seen, aim)));
        product.missing.allow(limits.work());
        let mut builder = WitnessBuilder { product, tables: &tables };
        match confirm(&mut builder, &frontier, findings)
            .and_then(|()| look_further(&mut builder, &frontier, (limits, started), findings))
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

fn confirm(
    builder: &mut WitnessBuilder<'_, '_, '_>,
    frontier: &Frontier,
    findings: &mut Findings,
) -> Result<(), Setback> {
    let (fatal_steps, question) = (builder.product.fatal_steps, builder.product.question);
    let mut sightings: Vec<_> = builder.product.space.sightings.clone().into_iter().collect();
    sightings.sort_unstable_by_key(|&(sought, (id, _))| (std::cmp::Reverse(id), sought));
    let only_given = (question.kind == Kind::Keeps && builder.is_whole()).then_some(Aim::OnlyGiven);
    for aim in [Aim::Failure, Aim::Unblamed]
        .into_iter()
        .chain(only_given)
        .chain(question.given.iter().map(Aim::Blames))
    {
        let is_wanted = aim != Aim::Unblamed || findings.path(aim).is_none();
        if let Some(id) = frontier.violation(|found| is_wanted && question.accepts(aim, found)) {
            findings.offer(aim, builder.build(frontier.path(id), Ending::Violating(aim))?);
        }
    }
    findings.has_ends |= frontier.violation(|_| true).is_some();
    findings.stop = match &frontier.stop {
        Some(stop @ Stop::Agent(_)) if !frontier.nodes.is_empty() => Some((
            stop.clone(),
            builder.build(frontier.path(frontier.current), Ending::Complying(fatal_steps))?,
        )),
        stop => stop.clone().map(|stop| (stop, Path::last_node(frontier))),
    };
    if builder.product.is_closed() {
        findings.exercised.clone_from(&builder.product.space.exercised);
    }
    for (sought, (id, steps)) in sightings {
        let is_open = match sought {
            Sought::Goal(norm, goal) => findings.exercised.lacks(norm, goal),
            Sought::Attempt(fact) => findings.exercised.unmade.contains(fact),
        };
        match sought {
            Sought::Goal(norm, goal) if builder.is_whole() => findings.exercised.insert(norm, goal),
            Sought::Attempt(fact) if builder.is_whole() => {
                findings.exercised.unmade.set(fact, false)
            }
            _ if is_open && findings.may_pass() => {
                let path = builder.build(frontier.path(id), Ending::Judging(steps))?;
                findings.observe(builder.product.automaton(), &path.steps);
            }
            _ => {}
        }
    }
    Ok(())
}

/// What can be asked only of a search that has met every state.
fn look_further(
    builder: &mut WitnessBuilder<'_, '_, '_>,
    frontier: &Frontier,
    (limits, started): (Limits, Instant),
    findings: &mut Findings,
) -> Result<(), Setback> {
    let deadline = Deadline::after(started, limits.time);
    if findings.stop.is_none() && !frontier.is_full {
        liveness::find(builder, frontier, (limits, deadline), findings)?;
    }
    if findings.may_pass() {
        builder.product.set_deadline(deadline);
        let result = builder.product.compare_twins(frontier);
        builder.product.set_deadline(Deadline::default());
        result?;
    }
    Ok(())
}
