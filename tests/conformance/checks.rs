//! Searches of small machines. A state is `[attempts, question, next if no, next if yes]`, with a
//! free choice among the next states. A Mealy state is `[question, ways if no, ways if yes]`, and a way
//! is `[attempts, next state]`.

use std::hash::{Hash, Hasher};
use std::marker::PhantomData;
use std::sync::Arc;
use std::time::Duration;

use cdl_test::Mealy;
use cdl_test::prelude::*;
use serde_json::{Value, json};

use crate::modes::{GivenAgent, bounded, in_every_mode};
use crate::{Alphabet, Letter, Message, attempts, cases, in_every_layout};

#[derive(Clone, PartialEq, Eq)]
struct Machine<A> {
    states: Arc<Value>,
    at: usize,
    actions: PhantomData<A>,
}

impl<A: Alphabet> std::fmt::Debug for Machine<A> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.at.fmt(f)
    }
}

impl<A: Alphabet> Hash for Machine<A> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.at.hash(state);
    }
}

impl<A: Alphabet> Moore for Machine<A> {
    type Action = A;

    fn output(&self) -> ActionSet<A> {
        attempts(self.states[self.at][0].as_str().unwrap())
    }

    fn step(&mut self, input: &mut Input<A>) {
        let state = &self.states[self.at];
        let answer = ask(input, &state[1]);
        let next = state[2 + usize::from(answer)].as_array().unwrap();
        self.at = next[input.choose(next.len())].as_u64().unwrap() as usize;
    }

    fn describe(&self) -> Option<String> {
        Some(self.at.to_string())
    }
}

impl<A: Alphabet> Mealy for Machine<A> {
    type Action = A;

    fn step(&mut self, input: &mut Input<A>) -> ActionSet<A> {
        let state = &self.states[self.at];
        let ways = state[1 + usize::from(ask(input, &state[0]))].as_array().unwrap();
        let way = &ways[input.choose(ways.len())];
        self.at = way[1].as_u64().unwrap() as usize;
        attempts(way[0].as_str().unwrap())
    }
}

fn ask<A: Alphabet>(input: &Input<A>, question: &Value) -> bool {
    match question.as_str().unwrap() {
        "x" => input.value(A::X).is_some(),
        "y" => input.value(A::Y).is_some(),
        question => input.attempted(attempts::<A>(question).iter().next().unwrap()),
    }
}

fn given_agents<A: Alphabet>(case: &Value) -> Vec<GivenAgent<Machine<A>>> {
    let mut given_agents = Vec::new();
    for (party, machine) in case["machines"].as_array().unwrap().iter().enumerate() {
        if !machine.is_null() {
            let states = Arc::new(machine.get("mealy").unwrap_or(machine).clone());
            given_agents.push(GivenAgent {
                party: party.to_string(),
                agent: Machine { states, at: 0, actions: PhantomData },
                is_mealy: machine.is_object(),
            });
        }
    }
    given_agents
}

/// Applies the settings that every case assumes.
fn configured<A: Alphabet>(checker: Checker<'_, A>) -> Checker<'_, A> {
    let checker = checker.values(A::X, [0, 1, 2]).values(A::Y, [0, 1, 2]);
    checker.trying(A::tried()).period(Duration::from_millis(1))
}

fn assert_check<A: Alphabet>(checker: Checker<'_, A>, case: &Value) {
    for report in in_every_mode(&configured(checker), &given_agents(case)) {
        assert_agrees(&report, case);
    }
}

fn assert_agrees<A: Alphabet>(report: &Report<A>, case: &Value) {
    let shortest = report
        .counterexample()
        .filter(|run| run.loop_start().is_none())
        .map(|run| run.steps().len());
    let blamed: Vec<usize> =
        (0..8).filter(|&party| report.blaming(Party::nth(party)).is_some()).collect();
    let mut found = case.clone();
    (found["passes"], found["shortest"], found["blamed"]) =
        (json!(report.outcome() == Outcome::Passed), json!(shortest), json!(blamed));
    if report.is_deadlock()
        || (shortest.is_none() && blamed.is_empty() && !case["deadlock"].is_null())
    {
        found["deadlock"] = json!(report.is_deadlock());
    }
    assert_eq!(found.to_string(), case.to_string(), "{report}");
    assert!(report.is_exhaustive(), "{report}");
}

fn assert_checks<A: Alphabet>(file: &str) {
    for case in cases(file) {
        let contracts = in_every_layout::<A>(&case);
        contracts
            .iter()
            .for_each(|contract| assert_check(Checker::new(contract.as_contract()), &case));
        assert_check(Checker::new(contracts[2].as_contract()).__table_by_table(), &case);
    }
}

#[test]
fn open_systems_agree() {
    assert_checks::<Letter>(include_str!("open.jsonl"));
}

#[test]
fn systems_of_many_parties_agree() {
    assert_checks::<Letter>(include_str!("systems.jsonl"));
}

#[test]
fn endless_runs_agree() {
    assert_checks::<Letter>(include_str!("endless.jsonl"));
}

#[test]
fn mealy_agents_agree() {
    assert_checks::<Letter>(include_str!("mealy.jsonl"));
}

#[test]
fn checks_of_messages_agree() {
    assert_checks::<Message>(include_str!("keyed.jsonl"));
}

#[test]
fn checks_with_maps_agree() {
    assert_checks::<Message>(include_str!("mapped.jsonl"));
    assert_bounded::<Message>(include_str!("mapped.jsonl"));
}

#[test]
fn a_bounded_search_fails_exactly_if_the_shortest_violation_is_within_it() {
    assert_bounded::<Letter>(include_str!("mealy.jsonl"));
    assert_bounded::<Message>(include_str!("keyed.jsonl"));
}

fn assert_bounded<A: Alphabet>(file: &str) {
    const BOUND: usize = 3;
    for case in cases(file) {
        let contract = compile::<A>(case["contract"].as_str().unwrap()).unwrap();
        let checker = configured(Checker::new(contract.as_contract()));
        let report = bounded(&checker, BOUND, &given_agents(&case), false);
        let expected =
            case["shortest"].as_u64().map(|steps| steps as usize).filter(|&steps| steps <= BOUND);
        assert_eq!(
            report.counterexample().map(|run| run.steps().len()),
            expected,
            "{case}\n{report}"
        );
        assert_eq!(report.outcome() == Outcome::Passed, expected.is_none(), "{case}\n{report}");
        // With fingerprints the search reaches every state, so the whole result must agree.
        assert_agrees(&bounded(&checker, 1000, &given_agents(&case), true), &case);
    }
}
