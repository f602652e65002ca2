//! Checks one agent against a contract without multiplying its tables.
//!
//! The whole product is tried first. If it is large, each table is searched alone, where the
//! partner is freer than it really is, so no real run is missed. Each run found is then played
//! against the whole contract. If another table would have ended it, that table joins the search.

use std::collections::VecDeque;
use std::time::Instant;

use cdl_core::__private::description::partner_of;
use cdl_core::__private::monitor::{Facts, RawMonitor};
use cdl_core::__private::symbolic::{Budget, Diagram, TableId, Target};
use cdl_core::Blame;

use super::alone::{Alone, work_for};
use super::findings::{Findings, Path};
use super::search::{Frontier, Limits, Node, NodeId, Stop, search};
use crate::report::Exercised;

/// The states to which each table is searched before any is searched in full.
const FIRST_LOOK: usize = 20_000;

/// Why a search of some tables does not stand.
enum Setback {
    /// These other tables would have ended one of its runs.
    Needs(Vec<TableId>),
    Stopped(Stop),
}

impl<S: Into<Stop>> From<S> for Setback {
    fn from(stop: S) -> Self {
        Self::Stopped(stop.into())
    }
}

/// How a run is to end.
#[derive(Clone, Copy)]
enum Ending {
    Blamed,
    Unblamed,
    /// With one of these steps, whatever the verdict.
    Judging(Diagram),
    /// With one of these steps, and no violation.
    Complying(Diagram),
}

pub(super) fn check(space: &mut Alone<'_, '_>, limits: Limits) -> Findings {
    let (automaton, started) = (space.reader.automaton, Instant::now());
    let all: Vec<TableId> = automaton.tables().collect();
    let work = if all.len() == 1 { work_for(limits.states) } else { limits.whole_product };
    let mut findings = Findings::new(Exercised::new(automaton));
    search_tables(space, all.clone(), work, (limits, started), &mut findings);
    let is_contracts_fault = match findings.stop {
        Some((Stop::Work, _)) => true,
        Some((Stop::States, _)) => space.agent_states() < findings.states / 4,
        _ => false,
    };
    if all.len() == 1 || !is_contracts_fault {
        return findings;
    }
    findings = Findings { by_table: true, ..Findings::new(findings.exercised) };
    // A short search of every table comes first, so that an endless agent hides no early fault.
    let mut tables: VecDeque<_> =
        all.into_iter().map(|table| (table, FIRST_LOOK.min(limits.states))).collect();
    let mut too_deep = None;
    while let Some((table, states)) = tables.pop_front() {
        // Only a shorter run could be news.
        let shorter = findings.first.as_ref().map(|path| path.steps.len() - 1);
        let own_limits = Limits { depth: shorter.unwrap_or(limits.depth), states, ..limits };
        search_tables(
            space,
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
    Findings { stop: too_deep.filter(|_| findings.first.is_none()), ..findings }
}

/// Adds to `findings` what holds of `tables` in the whole contract.
fn search_tables(
    space: &mut Alone<'_, '_>,
    mut tables: Vec<TableId>,
    work: Budget,
    (limits, started): (Limits, Instant),
    findings: &mut Findings,
) {
    let party = space.party;
    loop {
        space.focus(&tables, work);
        let frontier =
            search(space, limits, started, &|seen| seen.violation(|b| b.contains(party)).is_some());
        space.logic.budget = work_for(limits.states);
        match confirm(space, &tables, &frontier, findings) {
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
    space: &mut Alone<'_, '_>,
    tables: &[TableId],
    frontier: &Frontier,
    findings: &mut Findings,
) -> Result<(), Setback> {
    let (party, fatal_steps) = (space.party, space.fatal_steps);
    let is_whole = tables.len() == space.reader.automaton.table_count();
    let blamed = frontier.violation(|blame| blame.contains(party));
    let blamed =
        blamed.map(|id| realise(space, tables, frontier, id, Ending::Blamed)).transpose()?;
    let stop = match &frontier.stop {
        Some(stop @ Stop::Agent(_)) if !frontier.nodes.is_empty() => {
            let ending = Ending::Complying(fatal_steps);
            Some((stop.clone(), realise(space, tables, frontier, frontier.current, ending)?))
        }
        stop => stop.clone().map(|stop| (stop, Path::last_node(frontier))),
    };
    let mut sightings: Vec<_> = space.sightings.clone().into_iter().collect();
    sightings.sort_unstable_by_key(|&(norm, (id, _))| (std::cmp::Reverse(id), norm));
    for (norm, (id, judged)) in sightings {
        if is_whole {
            findings.exercised.insert(norm);
        } else if !findings.exercised.contains(norm) && blamed.is_none() && stop.is_none() {
            let path = realise(space, tables, frontier, id, Ending::Judging(judged))?;
            findings.observe(space.reader.automaton, &path.steps);
        }
    }
    if let Some(id) =
        frontier.violation(|blame| blame.is_empty()).filter(|_| findings.unblamed.is_none())
    {
        findings.unblamed = Some(realise(space, tables, frontier, id, Ending::Unblamed)?);
    }
    if blamed.is_some() {
        findings.blaming[party.index()].clone_from(&blamed);
        findings.first = blamed;
    }
    findings.stop = stop;
    Ok(())
}

/// Finds a partner that takes the whole contract along the path to `id`, and then to `ending`.
fn realise(
    space: &mut Alone<'_, '_>,
    tables: &[TableId],
    frontier: &Frontier,
    id: NodeId,
    ending: Ending,
) -> Result<Path, Setback> {
    let nodes = frontier.path(id);
    let (mut monitor, mut steps) = (RawMonitor::new(space.reader.automaton), Vec::new());
    for (index, &node) in nodes.iter().enumerate() {
        let goal = match nodes.get(index + 1) {
            Some(&next) => Ending::Complying(space.steps_between(node, next)?),
            None => ending,
        };
        let attempts = take_step(space, tables, &monitor, node, goal)?;
        monitor.step(&attempts);
        steps.push(attempts);
    }
    Ok(Path { nodes, steps })
}

fn take_step(
    space: &mut Alone<'_, '_>,
    tables: &[TableId],
    monitor: &RawMonitor<'_>,
    node: Node,
    goal: Ending,
) -> Result<Facts, Setback> {
    let (own, focused, party) = (space.own_steps(node), space.states(node), space.party);
    let Alone { logic, reader, .. } = space;
    let (automaton, whole) = (reader.automaton, monitor.states());
    let partner_blamed = reader.blaming(logic, whole, partner_of(party))?;
    let (wanted, barred) = match goal {
        Ending::Complying(steps) => (steps, reader.violating(logic, whole)?),
        Ending::Judging(steps) => (steps, Diagram::FALSE),
        Ending::Blamed => {
            (reader.blaming(logic, &focused, party)?, Diagram::truth(automaton.in_conflict(whole)))
        }
        Ending::Unblamed => {
            let cases = reader.violations(logic, &focused, own)?;
            let unblamed = cases.iter().find(|case| case.0 == Blame::default());
            let agent_blamed = reader.blaming(logic, whole, party)?;
            (
                unblamed.map_or(Diagram::FALSE, |case| case.1),
                logic.or(agent_blamed, partner_blamed)?,
            )
        }
    };
    let wanted = logic.and(own, wanted)?;
    let possible = logic.without(wanted, barred)?;
    if possible.is_possible() {
        // A report is clearest where the partner does nothing wrong.
        let clean = logic.without(possible, partner_blamed)?;
        return Ok(space.witness(node, if clean.is_possible() { clean } else { possible }));
    }
    let mut needed = Vec::new();
    let clash = if matches!(goal, Ending::Blamed) { reader.clash(logic, whole)? } else { None };
    let example = logic.witness(wanted);
    for (table, state) in automaton.pending(whole).filter(|(table, _)| !tables.contains(table)) {
        let interferes = match &clash {
            Some(norms) => automaton.live(table, state).any(|live| norms.contains(&live.norm)),
            None => matches!(automaton.edge(table, state, &example).target(), Target::Violated(_)),
        };
        needed.extend(interferes.then_some(table));
    }
    assert!(!needed.is_empty(), "a step that the searched tables allow is barred by another table");
    Err(Setback::Needs(needed))
}
