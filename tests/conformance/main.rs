//! Expected results for several hundred contracts, one JSON object a line.
//!
//! In a `trace`, `ab/-` is a step in which party 0 attempts `a` and `b`, and party 1 nothing.
//! In `x2`, `x` carries the value 2.
//! `at` is the deciding step, and many traces go on past it.

mod alphabet;
mod checks;
mod inline;
#[path = "../support/modes.rs"]
mod modes;

use alphabet::{Alphabet, Letter, Message, attempts};
use cdl_core::__private::compiler::{Layout, compile_with_layout};
use cdl_test::Watch;
use cdl_test::prelude::*;
use serde_json::{Value, json};
use std::time::Duration;

const CORE: &str = include_str!("core.jsonl");
const EXTENDED: &str = include_str!("extended.jsonl");
const DURATIONS: &str = include_str!("durations.jsonl");
const VALUES: &str = include_str!("values.jsonl");
const MANY: &str = include_str!("parties.jsonl");
const PARTIES: [Party; 2] = [Party::P0, Party::P1];

fn cases(file: &str) -> Vec<Value> {
    let cases: Vec<Value> = file.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    assert!(cases.len() >= 50);
    cases
}

fn text(case: &Value) -> &str {
    case["contract"].as_str().unwrap()
}

fn in_every_layout<A: Action>(case: &Value) -> [OwnedContract<A>; 3] {
    [Layout::Automatic, Layout::Single, Layout::Split].map(|layout| {
        compile_with_layout(text(case), layout).unwrap_or_else(|error| panic!("{error}"))
    })
}

/// Plays each run through a monitor and through a watch, which keep their copies in different ways.
fn assert_runs<A: Alphabet>(contract: Contract<'_, A>, case: &Value) {
    for run in case["runs"].as_array().unwrap() {
        let mut monitor = contract.monitor();
        let mut watch = Watch::new(contract);
        let mut at = None;
        for (number, step) in run["trace"].as_str().unwrap().split_whitespace().enumerate() {
            if let Some(time) = run["times"][number].as_u64().map(Duration::from_millis) {
                monitor.at(time);
                watch.at(time);
            }
            let sets: Vec<_> = step.split('/').map(attempts).collect();
            let verdict = match sets[..] {
                [first, second] => monitor.step(first, second),
                _ => monitor.step_all(&sets),
            };
            if verdict != Verdict::Pending {
                at.get_or_insert(number as u64);
            }
            let _ = watch.step_all(&sets);
        }
        assert_ends(monitor.verdict(), at, |party| monitor.score(party), run, case);
        let audit = watch.finish();
        assert_ends(audit.verdict(), audit.decided_at(), |party| audit.score(party), run, case);
        assert_eq!(audit.owing(), monitor.owing(), "{}", text(case));
    }
}

fn assert_ends(
    verdict: Verdict,
    at: Option<u64>,
    score: impl Fn(Party) -> u64,
    run: &Value,
    case: &Value,
) {
    let (verdict, blame) = match verdict {
        Verdict::Pending => ("pending", Blame::default()),
        Verdict::Satisfied => ("satisfied", Blame::default()),
        Verdict::Violated(blame) => ("violated", blame),
    };
    let mut found = run.clone();
    found["verdict"] = json!(verdict);
    found["at"] = json!(at);
    found["blame"] = blame.iter().map(Party::index).collect();
    found["score"] =
        (0..run["score"].as_array().unwrap().len()).map(Party::nth).map(score).collect();
    assert_eq!(&found, run, "{}", text(case));
}

#[test]
fn runs_of_messages_agree() {
    for file in
        [include_str!("terms.jsonl"), include_str!("copies.jsonl"), include_str!("spans.jsonl")]
    {
        for case in cases(file) {
            for contract in in_every_layout::<Message>(&case) {
                assert_runs(contract.as_contract(), &case);
            }
        }
    }
}

#[test]
fn runs_with_maps_agree() {
    for case in cases(include_str!("maps.jsonl")) {
        for contract in in_every_layout::<Message>(&case) {
            assert_runs(contract.as_contract(), &case);
        }
    }
}

#[test]
fn runs_agree_however_the_tables_are_split() {
    for case in [CORE, EXTENDED, DURATIONS, VALUES, MANY].into_iter().flat_map(cases) {
        for contract in in_every_layout::<Letter>(&case) {
            assert_runs(contract.as_contract(), &case);
        }
    }
}

#[test]
fn runs_agree_through_the_macro() {
    for (contracts, file) in [
        (inline::CORE, CORE),
        (inline::EXTENDED, EXTENDED),
        (inline::DURATIONS, DURATIONS),
        (inline::VALUES, VALUES),
        (inline::MANY, MANY),
    ] {
        for (&(written, contract), case) in contracts.iter().zip(cases(file)) {
            let unspaced = |text: &str| text.split_whitespace().collect::<String>();
            assert_eq!(unspaced(written), unspaced(text(&case)));
            assert_runs(contract, &case);
            assert_eq!(contract.to_string(), compile::<Letter>(text(&case)).unwrap().to_string());
        }
    }
}

#[test]
fn analyses_agree_however_the_tables_are_split() {
    for case in cases(include_str!("analysis.jsonl")) {
        for contract in in_every_layout::<Letter>(&case) {
            let analysis = analyze(contract.as_contract()).unwrap();
            let found = json!({
                "contract": text(&case),
                "conflict_after": analysis.conflict().map(<[_]>::len),
                "satisfiable": analysis.is_satisfiable(),
                "can_stay_blameless": PARTIES.map(|party| analysis.can_stay_blameless(party)),
            });
            assert_eq!(found, case);
        }
    }
}
