//! Checks of any given parties against brute force: violations, starvation, deadlock and doubts.

use std::collections::BTreeSet;

use cdl_core::__private::description::{NormId, NormKind, automaton_of};
use cdl_core::__private::monitor::{Fact, Facts};
use cdl_test::prelude::*;
use quickcheck::Gen;

use crate::generate::below;
use crate::memory::{FullContract, VALUES, Valued, step_of};
use crate::modes::{GivenAgent, bounded, in_every_mode};
use crate::reference::{self, Decision, Started};
use crate::state_graph::{Agents, Edge, Machine, StateGraph, moves_of};
use crate::syntax::Step;
use crate::{check_property, tally};

/// Works out from the whole state graph what a report should say.
struct BruteForce<'a> {
    graph: StateGraph<'a>,
    given: Blame,
    mealy: Blame,
}

impl BruteForce<'_> {
    fn is_given(&self, parties: Blame) -> bool {
        parties.iter().any(|party| self.given.contains(party))
    }

    /// A Mealy agent is not blamed in a step that also blames a generated party.
    fn is_blamed(&self, blame: Blame, party: Party) -> bool {
        let is_excused =
            self.mealy.contains(party) && blame.iter().any(|other| !self.given.contains(other));
        blame.contains(party) && self.given.contains(party) && !is_excused
    }

    fn fails(&self, edge: &Edge) -> bool {
        let (Verdict::Violated(blame), automaton) = (edge.verdict, self.graph.automaton) else {
            return false;
        };
        let fatal = automaton.norms().filter(|&norm| self.graph.judges(edge, norm)[1]);
        let at_fault: Blame = fatal
            .flat_map(|norm| {
                automaton.parties().filter(move |&party| {
                    automaton.holds(automaton.blames(norm, party), &edge.facts)
                })
            })
            .collect();
        if blame.is_empty() {
            edge.has_overflowed || at_fault.is_empty() || self.is_given(at_fault)
        } else {
            blame.iter().any(|party| self.is_blamed(blame, party))
        }
    }

    fn shortest(&self, accept: impl Fn(&Edge) -> bool) -> Option<usize> {
        self.graph
            .edges
            .iter()
            .filter(|edge| accept(edge))
            .map(|edge| self.graph.nodes[edge.from].0 + 1)
            .min()
    }

    fn edges(&self, accept: impl Fn(&Edge) -> bool) -> Vec<&Edge> {
        self.graph.edges.iter().filter(|edge| accept(edge)).collect()
    }

    fn starves(&self, party: Party) -> bool {
        let automaton = self.graph.automaton;
        automaton.eventualities().filter(|&duty| automaton.norm(duty).subject == party).any(
            |duty| {
                let assumed = automaton.assumptions(duty).map(|(formula, _)| {
                    self.edges(|edge| {
                        self.graph.waits(edge, duty) && automaton.holds(formula, &edge.facts)
                    })
                });
                !self
                    .graph
                    .infinite_runs(
                        &self.edges(|edge| self.graph.waits(edge, duty)),
                        &assumed.collect::<Vec<_>>(),
                    )
                    .is_empty()
            },
        )
    }

    fn deadlocks(&self) -> bool {
        let automaton = self.graph.automaton;
        automaton.eventualities().any(|duty| {
            let edges = self.edges(|edge| {
                !matches!(edge.verdict, Verdict::Violated(_))
                    && !automaton.holds(automaton.escape(duty), &edge.facts)
            });
            let free = edges
                .iter()
                .filter(|edge| !self.graph.waits(edge, duty))
                .map(|edge| edge.from)
                .collect();
            !self.graph.infinite_runs(&edges, &[]).is_subset(&StateGraph::reaching(&edges, free))
        })
    }

    /// Whether the search may skip this step's Mealy agents, because a generated party breaks a norm
    /// that has no reparation and does not name their attempts. This overestimates: the agents still run
    /// if a comparison or an enclosing `unless` reads their attempts.
    fn may_be_skipped(&self, edge: &Edge) -> bool {
        let automaton = self.graph.automaton;
        let forbids = |norm| {
            let mut generated = automaton.parties().filter(|&party| !self.given.contains(party));
            (automaton.facts_of(norm) & Facts::by(self.mealy)).is_empty()
                && self.graph.judges(edge, norm)[1]
                && generated
                    .any(|party| automaton.holds(automaton.blames(norm, party), &edge.facts))
        };
        !self.mealy.is_empty()
            && matches!(edge.verdict, Verdict::Violated(_))
            && automaton.norms().any(forbids)
    }

    /// For each doubt, a part of its text and whether the report should have it.
    /// Only the `edges` count as testing a norm.
    fn doubts(&self, edges: &[&Edge]) -> [(&'static str, bool); 5] {
        let automaton = self.graph.automaton;
        let seen = |norm, also: &dyn Fn(&Edge) -> bool| {
            edges.iter().any(|edge| self.graph.judges(edge, norm)[0] && also(edge))
        };
        let tested: Vec<NormId> = automaton
            .norms()
            .filter(|&norm| {
                !automaton.norm(norm).is_repair && self.is_given(automaton.norm(norm).blamable)
            })
            .collect();
        let is_tried =
            |norm| seen(norm, &|edge| automaton.holds(automaton.premise(norm), &edge.facts));
        let is_excused = |norm| {
            let waits = |edge: &Edge| self.graph.waits(edge, norm);
            seen(norm, &waits)
                && automaton
                    .assumptions(norm)
                    .any(|(formula, _)| !seen(norm, &|edge| automaton.holds(formula, &edge.facts)))
        };
        let is_one_sided = |norm: NormId| {
            let norm = automaton.norm(norm);
            let attempts = |party| {
                edges.iter().any(|edge| edge.facts.contains(Fact::attempt(party, norm.position)))
            };
            self.given.contains(norm.subject)
                && match norm.kind {
                    NormKind::Prohibition => {
                        attempts(norm.subject) && !self.given.iter().all(attempts)
                    }
                    NormKind::Permission => !attempts(norm.subject),
                    _ => false,
                }
        };
        let goes_on = edges.iter().any(|edge| edge.verdict == Verdict::Satisfied)
            || !self.graph.infinite_runs(&self.edges(|_| true), &[]).is_empty();
        [
            ("never in force", tested.iter().any(|&norm| !seen(norm, &|_| true))),
            (
                "never put to the test",
                tested.iter().any(|&norm| seen(norm, &|_| true) && !is_tried(norm)),
            ),
            ("excused every wait", tested.iter().any(|&norm| is_tried(norm) && is_excused(norm))),
            ("To forbid the attempt", automaton.norms().any(is_one_sided)),
            ("no run goes on", !goes_on),
        ]
    }
}

/// Checks that the agents can produce the run, and that the reference judges it as the report does.
fn assert_genuine(full: &FullContract, agents: &Agents, run: &Run<Valued>) {
    let mut steps: Vec<Step> = run.steps().iter().map(|step| step_of(step, agents.len())).collect();
    let (len, Verdict::Violated(blame)) = (steps.len(), run.verdict()) else { panic!("{run}") };
    steps.extend_from_within(run.loop_start().unwrap_or(len)..);
    let mut agent_states = vec![agents.clone()];
    for step in &steps {
        let next = agent_states
            .iter()
            .flat_map(moves_of)
            .filter(|way| way.0 == *step)
            .flat_map(|way| way.1);
        agent_states = next.collect::<std::collections::HashSet<_>>().into_iter().collect();
    }
    assert!(!agent_states.is_empty(), "the agents cannot make this run:\n{run}");
    let blame: BTreeSet<usize> = blame.iter().map(Party::index).collect();
    if steps.len() > 12 {
        return;
    } else if run.loop_start().is_none() {
        let judgement = full.judge(&steps);
        return assert_eq!(
            (judgement.decision, judgement.blame),
            (Some(Decision::Violated(len - 1)), blame),
            "{run}"
        );
    }
    let (steps, contract) = (full.with_unknowns(&steps).0, Started::new(&full.tree));
    assert_eq!(contract.decision(&steps), None, "{run}");
    let mut duties = contract.waiting(&steps);
    (len..steps.len()).for_each(|at| {
        duties.retain(|duty| contract.waiting(&steps[..=at]).iter().any(|other| other.0 == duty.0))
    });
    let starved = duties.iter().filter(|duty| {
        duty.2
            .iter()
            .all(|assumed| steps[len..].iter().any(|&step| reference::holds(assumed, step)))
    });
    assert!(
        !duties.is_empty() && starved.map(|duty| duty.1).collect::<BTreeSet<_>>() == blame,
        "{run}"
    );
}

fn compare(
    full: &FullContract,
    agents: &Agents,
    checker: &Checker<'_, Valued>,
    expected: &BruteForce<'_>,
) {
    let given = agents.iter().enumerate();
    let given: Vec<_> = given
        .filter_map(|(party, agent)| {
            let agent = agent.clone()?;
            Some(GivenAgent { party: party.to_string(), is_mealy: agent.is_mealy, agent })
        })
        .collect();
    for report in in_every_mode(&checker.clone().values(Valued::X, VALUES), &given) {
        compare_report(full, agents, &report, expected);
    }
    // Testing the fingerprints takes long random walks, so only some cases get a bounded search.
    if expected.graph.edges.len().is_multiple_of(7) {
        let report = bounded(&checker.clone().values(Valued::X, VALUES), 1000, &given, true);
        compare_report(full, agents, &report, expected);
    }
}

fn compare_report(
    full: &FullContract,
    agents: &Agents,
    report: &Report<Valued>,
    expected: &BruteForce<'_>,
) {
    let finite = |run: Option<&Run<Valued>>| {
        run.filter(|run| run.loop_start().is_none()).map(|run| run.steps().len())
    };
    let shortest = expected.shortest(|edge| expected.fails(edge));
    assert_eq!(finite(report.counterexample()), shortest, "{report}");
    let mut starves = false;
    for party in expected.given.iter() {
        let blamed = expected.shortest(
            |edge| matches!(edge.verdict, Verdict::Violated(blame) if expected.is_blamed(blame, party)),
        );
        starves |= expected.starves(party);
        assert_eq!(
            (finite(report.blaming(party)), report.blaming(party).is_some()),
            (blamed, blamed.is_some() || expected.starves(party)),
            "{party:?} in {report}"
        );
    }
    let is_deadlock = shortest.is_none() && !starves && expected.deadlocks();
    assert_eq!(
        report.outcome(),
        if shortest.is_some() || starves || is_deadlock {
            Outcome::Failed
        } else {
            Outcome::Passed
        },
        "{report}"
    );
    assert!(if report.is_deadlock() { expected.deadlocks() } else { !is_deadlock }, "{report}");
    expected
        .given
        .iter()
        .filter_map(|party| report.blaming(party))
        .chain(report.counterexample())
        .for_each(|run| assert_genuine(full, agents, run));
    compare_doubts(report, expected);
    if report.outcome() == Outcome::Passed
        && !full.to_string().contains("once")
        && expected.shortest(|edge| edge.verdict == Verdict::Satisfied).is_some()
    {
        assert!(
            report.to_string().contains("once(") || full.tree.to_string().contains("top"),
            "{report}"
        );
    }
    tally("starvation", shortest.is_none() && starves);
    tally("only a deadlock", is_deadlock);
    tally("a pass", report.outcome() == Outcome::Passed);
    tally("a third party", agents.len() > 2);
    tally("a Mealy agent", !expected.mealy.is_empty());
    tally("two Mealy agents", expected.mealy.iter().count() > 1);
    tally("a generated party's values", report.to_string().contains("values tried"));
}

/// The warning that replaces "never put to the test" if the premise reads only its subject's attempts.
const OWN_PREMISE: &str = "was never true, although";
/// The warning that replaces a doubt if only a forbidden step could have tested the norm.
const ONLY_FORBIDDEN: &str = "only steps that the contract forbids";

/// Checks that the report raises no doubt without cause, and misses none that is due. A doubt that
/// depends on a step which the search may skip is not checked.
fn compare_doubts(report: &Report<Valued>, expected: &BruteForce<'_>) {
    if report.outcome() != Outcome::Passed {
        return assert!(report.doubts().is_empty(), "{report}");
    }
    let all = expected.edges(|_| true);
    let unskipped = expected.edges(|edge| !expected.may_be_skipped(edge));
    let printed = report.to_string();
    let doubts = expected.doubts(&all).into_iter().zip(expected.doubts(&unskipped));
    for ((text, is_due), (_, is_due_if_skipped)) in doubts {
        tally("a doubt that is not compared", is_due != is_due_if_skipped);
        if is_due != is_due_if_skipped {
            continue;
        }
        let is_doubted = report.doubts().iter().any(|doubt| doubt.to_string().contains(text));
        let is_warning = (text == "never put to the test" && printed.contains(OWN_PREMISE))
            || (unskipped.len() < all.len() && printed.contains(ONLY_FORBIDDEN));
        assert!(
            is_doubted == is_due || is_due && is_warning,
            "`{text}` due: {is_due}, in {report}"
        );
        tally(text, is_due && is_doubted);
    }
}

#[test]
fn systems_agree_with_brute_force() {
    fn property(full: FullContract, seed: u64) {
        let (Some(contracts), g, parties) =
            (full.layouts(), &mut Gen::from_size_and_seed(10, seed), full.forms.parties)
        else {
            return;
        };
        let mut agents: Agents = (0..parties).map(|_| Some(Machine::random(g))).collect();
        (0..below(g, parties.min(3))).for_each(|_| agents[below(g, parties)] = None);
        let given = (0..parties).filter(|&party| agents[party].is_some()).map(Party::nth).collect();
        let is_mealy = |&party: &usize| agents[party].as_ref().is_some_and(|agent| agent.is_mealy);
        let mealy = (0..parties).filter(is_mealy).map(Party::nth).collect();
        let Some(graph) = StateGraph::new(automaton_of(contracts[0].as_contract()), &agents) else {
            return;
        };
        let ([single, split], expected) = (
            contracts.each_ref().map(|contract| Checker::new(contract.as_contract())),
            BruteForce { graph, given, mealy },
        );
        [single, split.__table_by_table()]
            .iter()
            .for_each(|checker| compare(&full, &agents, checker, &expected));
    }
    let reach = [
        ("starvation", 10),
        ("only a deadlock", 2),
        ("a pass", 30),
        ("a third party", 30),
        ("a Mealy agent", 100),
        ("two Mealy agents", 20),
        ("a generated party's values", 5),
        ("never in force", 5),
        ("never put to the test", 1),
        ("excused every wait", 1),
        ("To forbid the attempt", 1),
        ("no run goes on", 1),
    ];
    check_property(700, property as fn(FullContract, u64), &reach);
}
