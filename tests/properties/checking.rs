//! Checks, simulations and worst scores against enumerated runs of random machines.

use std::collections::{BTreeSet, HashMap};

use cdl_test::prelude::*;

use crate::explicit::{Explicit, step_of};
use crate::generate::{Machine, Random, Small};
use crate::reference::{Decision, Started, judge};
use crate::syntax::{Step, Tree};
use crate::{Letter, PARTIES, check_property, layouts, tally, trace_of};

/// The two agents. `None` stands for a generated party, which may do anything.
type Agents = [Option<Machine>; 2];

/// Each step that the agents can take, with each state of the agents that can follow it.
fn moves(agents: &Agents) -> Vec<(Step, Agents)> {
    let outputs = |agent: &Option<Machine>| {
        agent.as_ref().map_or(0..4, |agent| agent.bits()..agent.bits() + 1)
    };
    let next = |agent: &Option<Machine>, partner| match agent {
        Some(agent) => agent.successors(partner).into_iter().map(Some).collect(),
        None => vec![None],
    };
    let mut moves = Vec::new();
    for step in outputs(&agents[0])
        .flat_map(|first| outputs(&agents[1]).map(move |second| Step::from([first, second])))
    {
        for first in next(&agents[0], step[1]) {
            moves.extend(
                next(&agents[1], step[0]).into_iter().map(|second| (step, [first.clone(), second])),
            );
        }
    }
    moves
}

fn alone(party: Party, agent: &Machine) -> Agents {
    PARTIES.map(|other| (other == party).then(|| agent.clone()))
}

/// The length and the blame of every violating run of up to `depth` steps, according to the reference.
fn violations(tree: &Tree, agents: &Agents, depth: usize) -> BTreeSet<(usize, BTreeSet<usize>)> {
    let (mut found, mut runs) = (BTreeSet::new(), vec![(Vec::new(), agents.clone())]);
    while let Some((before, agents)) = runs.pop() {
        for (step, next) in moves(&agents) {
            let trace = [&before[..], &[step]].concat();
            match Started::new(tree).decision(&trace) {
                Some(Decision::Violated(_)) => {
                    found.insert((trace.len(), Started::new(tree).blame(&trace)));
                }
                None if trace.len() < depth => runs.push((trace, next)),
                _ => {}
            }
        }
    }
    found
}

/// Checks that the agents can produce the run, and that the reference judges it as the report does.
fn assert_genuine(tree: &Tree, agents: &Agents, run: &Run<Letter>) {
    let (trace, mut agent_states) = (trace_of(run.steps()), vec![agents.clone()]);
    for step in &trace {
        agent_states = agent_states
            .iter()
            .flat_map(moves)
            .filter(|next| next.0 == *step)
            .map(|next| next.1)
            .collect();
        agent_states.sort_by_key(|agents| {
            agents.each_ref().map(|agent| agent.as_ref().map(|agent| agent.state))
        });
        agent_states.dedup();
    }
    assert!(!agent_states.is_empty(), "the agents cannot make this run:\n{run}");
    let judgement = judge(tree, &trace);
    assert_eq!(PARTIES.map(|party| run.score(party)), judgement.scores[..2]);
    if let Verdict::Violated(blame) = run.verdict() {
        assert_eq!(judgement.decision, Some(Decision::Violated(trace.len() - 1)));
        assert_eq!(judgement.blame, blame.iter().map(Party::index).collect());
        assert!(run.to_string().contains("violation: "), "no reason is given:\n{run}");
    }
}

/// Checks that `run` is genuine, and that it has the `expected` length if that is at most `depth`.
fn assert_shortest(
    tree: &Tree,
    agents: &Agents,
    run: Option<&Run<Letter>>,
    expected: Option<usize>,
    depth: usize,
) {
    run.inspect(|run| assert_genuine(tree, agents, run));
    assert_eq!(run.map(|run| run.steps().len()).filter(|&len| len <= depth), expected);
}

/// The greatest score of any run, or `None` if scores are unbounded, and whether some run blames `party`.
fn worst(contract: &Explicit, agents: &Agents, party: Party) -> (Option<u64>, bool) {
    let (mut nodes, mut edges, mut blamed) = (vec![(0, agents.clone())], Vec::new(), false);
    let mut ids = HashMap::from([(nodes[0].clone(), 0)]);
    for from in 0.. {
        let Some((state, agents)) = nodes.get(from).cloned() else { break };
        for (step, next) in moves(&agents) {
            let edge = contract.edge(state, step);
            blamed |= edge.blames(party);
            let to = *ids.entry((edge.next, next)).or_insert_with_key(|node| {
                nodes.push(node.clone());
                nodes.len() - 1
            });
            edges.push((from, to, edge.mistakes[party.index()]));
        }
    }
    let mut gains = vec![0; nodes.len()];
    for _ in 0..=nodes.len() {
        let before = gains.clone();
        edges.iter().for_each(|&(from, to, cost)| gains[from] = gains[from].max(cost + before[to]));
        if gains == before {
            return (Some(gains[0]), blamed);
        }
    }
    (None, blamed)
}

#[test]
fn check_agrees_with_enumerated_runs() {
    fn property(Small(tree): Small, Random(first): Random, Random(second): Random) {
        const DEPTH: usize = 5;
        let Some(contracts) = layouts(&tree) else { return };
        let agents = [Some(first.clone()), Some(second.clone())];
        let found = violations(&tree, &agents, DEPTH);
        for contract in &contracts {
            let report = check(contract.as_contract(), first.clone(), second.clone());
            assert!(report.is_exhaustive());
            assert_eq!(report.outcome() == Outcome::Passed, report.counterexample().is_none());
            assert_shortest(
                &tree,
                &agents,
                report.counterexample(),
                found.first().map(|run| run.0),
                DEPTH,
            );
            for party in PARTIES {
                let blaming = found.iter().find(|run| run.1.contains(&party.index()));
                assert_shortest(
                    &tree,
                    &agents,
                    report.blaming(party),
                    blaming.map(|run| run.0),
                    DEPTH,
                );
                if let Some(explicit) = Explicit::new(contract.as_contract()) {
                    assert_eq!(report.blaming(party).is_some(), worst(&explicit, &agents, party).1);
                }
            }
        }
        tally("a pass", found.is_empty());
        tally("a late violation", found.first().is_some_and(|run| run.0 > 2));
        tally(
            "runs with different blame",
            found.iter().any(|run| found.iter().any(|other| other.1 != run.1)),
        );
    }
    check_property(
        400,
        property as fn(_, _, _),
        &[("a pass", 15), ("a late violation", 5), ("runs with different blame", 1)],
    );
}

#[test]
fn check_alone_agrees_with_enumerated_partners() {
    fn property(Small(tree): Small, Random(agent): Random, plays_first: bool) {
        const DEPTH: usize = 4;
        let (Some(contracts), party) = (layouts(&tree), PARTIES[usize::from(!plays_first)]) else {
            return;
        };
        let agents = alone(party, &agent);
        let shortest = violations(&tree, &agents, DEPTH)
            .into_iter()
            .find(|run| run.1.contains(&party.index()))
            .map(|run| run.0);
        let whole = Checker::new(contracts[0].as_contract());
        let split = Checker::new(contracts[1].as_contract());
        let mut reports = Vec::new();
        for checker in [whole, split.clone(), split.__table_by_table()] {
            for checker in [checker.clone(), checker.__least_tuning()] {
                reports.push(checker.check_alone(party, agent.clone()));
                reports.push(checker.threaded().check_alone(party, agent.clone()));
            }
        }
        for report in &reports {
            assert_shortest(&tree, &agents, report.counterexample(), shortest, DEPTH);
            assert_eq!(
                report.counterexample().map(|run| run.steps().len()),
                reports[0].blaming(party).map(|run| run.steps().len())
            );
            assert_eq!(report.outcome(), reports[0].outcome());
            if report.outcome() == Outcome::Passed {
                assert_eq!(report.coverage().in_force(), reports[0].coverage().in_force());
                let warns = |report: &Report<Letter>| report.to_string().contains("can hide a bug");
                assert!(warns(report) || !warns(&reports[0]));
            }
        }
        if let Some(explicit) = Explicit::new(contracts[0].as_contract()) {
            assert_eq!(reports[0].outcome() == Outcome::Failed, worst(&explicit, &agents, party).1);
        }
        tally("a pass", shortest.is_none());
        tally("a late violation", shortest.is_some_and(|len| len > 2));
    }
    check_property(500, property as fn(_, _, _), &[("a pass", 25), ("a late violation", 5)]);
}

#[test]
fn simulation_finds_only_genuine_runs_and_replays_them() {
    fn property(Small(tree): Small, Random(agent): Random, Random(partner): Random) {
        let Some([_, contract]) = layouts(&tree) else { return };
        let (contract, make) = (contract.as_contract(), || agent.clone());
        let simulator = Simulator::new(contract).runs(40).steps(12);
        let pair = simulator.run(make, || partner.clone());
        pair.counterexample()
            .inspect(|run| assert_genuine(&tree, &[Some(make()), Some(partner.clone())], run));
        let (simulated, checked) =
            (simulator.run_alone(Party::P0, make), check_alone(contract, Party::P0, make()));
        let length =
            |report: &Report<Letter>| report.blaming(Party::P0).map(|run| run.steps().len());
        tally("the shortest run of the checker, or none", length(&simulated) == length(&checked));
        let Some(run) = simulated.counterexample() else { return };
        assert_genuine(&tree, &alone(Party::P0, &agent), run);
        assert_eq!(checked.outcome(), Outcome::Failed);
        let replayed =
            simulator.runs(0).replay(simulated.replay().unwrap()).run_alone(Party::P0, make);
        assert_eq!(replayed.counterexample().unwrap().steps(), run.steps());
    }
    check_property(
        300,
        property as fn(_, _, _),
        &[("the shortest run of the checker, or none", 95)],
    );
}

#[test]
fn worst_scores_agree_with_brute_force() {
    fn property(Small(tree): Small, Random(first): Random, Random(second): Random) {
        let Some(contracts) = layouts(&tree) else { return };
        let Some(explicit) = Explicit::new(contracts[0].as_contract()) else { return };
        let checkers = contracts.iter().map(|contract| Checker::new(contract.as_contract()));
        for checker in checkers.flat_map(|checker| [checker.clone(), checker.__least_tuning()]) {
            let pair = checker.worst_score(Party::P1, first.clone(), second.clone());
            let lone = checker.worst_score_alone(Party::P1, second.clone());
            for (found, agents) in [
                (pair, [Some(first.clone()), Some(second.clone())]),
                (lone, alone(Party::P1, &second)),
            ] {
                let found = found.unwrap();
                assert_eq!(found.greatest(), worst(&explicit, &agents, Party::P1).0);
                assert_genuine(&tree, &agents, found.run());
                let trace = trace_of(found.run().steps());
                match found.repeating_steps() {
                    None => assert_eq!(Some(found.run().score(Party::P1)), found.greatest()),
                    Some(steps) => {
                        let twice = judge(&tree, &[&trace[..], &trace[steps]].concat());
                        assert!(
                            twice.decision.is_none()
                                && twice.scores[1] > found.run().score(Party::P1)
                        );
                    }
                }
                tally("no bound", found.greatest().is_none());
                tally("a score above 1", found.greatest() > Some(1));
            }
        }
    }
    check_property(650, property as fn(_, _, _), &[("no bound", 4), ("a score above 1", 32)]);
}

#[test]
fn coverage_is_the_norms_in_force_in_the_run() {
    fn property(Small(tree): Small, own: u8, other: u8) {
        let Some([_, contract]) = layouts(&tree) else { return };
        let step = step_of(Party::P0, own % 4, other % 4);
        let report = check(contract.as_contract(), Steady(step[0]), Steady(step[1]));
        let trace = vec![step; report.states() + 1];
        let prefixes = crate::reference::judged_prefixes(&tree, &trace);
        let norms: BTreeSet<_> = prefixes
            .flat_map(|prefix| Started::new(&tree).in_force(prefix))
            .map(|norm| norm.0)
            .collect();
        assert_eq!(report.coverage().in_force().len(), norms.len());
        tally("a norm never in force", !report.coverage().is_complete());
    }

    #[derive(Clone, Debug, PartialEq, Eq, Hash)]
    struct Steady(u8);

    impl Moore for Steady {
        type Action = Letter;

        fn output(&self) -> ActionSet<Letter> {
            crate::set(self.0)
        }

        fn step(&mut self, _: &mut Input<Letter>) {}
    }
    check_property(400, property as fn(_, _, _), &[("a norm never in force", 30)]);
}
