//! Expected results for several hundred contracts, one JSON object a line.
//!
//! In a `trace`, `ab/-` is a step in which party 0 attempts `a` and `b`, and party 1 nothing.
//! In `x2`, `x` carries the value 2.
//! `at` is the deciding step, and many traces go on past it.

mod checks;
mod inline;
#[path = "../support/modes.rs"]
mod modes;

use cdl_core::__private::compiler::{Layout, compile_with_layout};
use cdl_test::prelude::*;
use serde_json::{Value, json};

#[derive(Action, Clone, Copy, Debug, PartialEq, Eq)]
enum Letter {
    A,
    B,
    C,
    D,
    E,
    X(u8),
    Y(u8),
}

const CORE: &str = include_str!("core.jsonl");
const EXTENDED: &str = include_str!("extended.jsonl");
const DURATIONS: &str = include_str!("durations.jsonl");
const VALUES: &str = include_str!("values.jsonl");
const MANY: &str = include_str!("parties.jsonl");
const PARTIES: [Party; 2] = [Party::P0, Party::P1];

fn cases(file: &str) -> Vec<Value> {
    let cases: Vec<Value> = file.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    assert!(cases.len() >= 150);
    cases
}

fn text(case: &Value) -> &str {
    case["contract"].as_str().unwrap()
}

fn in_every_layout(case: &Value) -> [OwnedContract<Letter>; 3] {
    [Layout::Automatic, Layout::Single, Layout::Split].map(|layout| {
        compile_with_layout(text(case), layout).unwrap_or_else(|error| panic!("{error}"))
    })
}

fn attempts(letters: &str) -> ActionSet<Letter> {
    let value =
        |at: usize| letters[at + 1..].split(char::is_alphabetic).next().unwrap().parse().unwrap();
    let letters = letters.char_indices().filter(|(_, letter)| letter.is_alphabetic());
    let action = |(at, letter)| match letter {
        'x' => Letter::X(value(at)),
        'y' => Letter::Y(value(at)),
        _ => [Letter::A, Letter::B, Letter::C, Letter::D, Letter::E]
            [usize::from(letter as u8 - b'a')],
    };
    letters.map(action).collect()
}

fn assert_runs(contract: Contract<'_, Letter>, case: &Value) {
    for run in case["runs"].as_array().unwrap() {
        let (mut monitor, mut at) = (contract.monitor(), None);
        for (number, step) in run["trace"].as_str().unwrap().split_whitespace().enumerate() {
            let sets: Vec<_> = step.split('/').map(attempts).collect();
            let verdict = match sets[..] {
                [first, second] => monitor.step(first, second),
                _ => monitor.step_all(&sets),
            };
            if verdict != Verdict::Pending {
                at.get_or_insert(number);
            }
        }
        let (verdict, blame) = match monitor.verdict() {
            Verdict::Pending => ("pending", Blame::default()),
            Verdict::Satisfied => ("satisfied", Blame::default()),
            Verdict::Violated(blame) => ("violated", blame),
        };
        let blame: Vec<usize> = blame.iter().map(Party::index).collect();
        let score: Vec<u64> = (0..run["score"].as_array().unwrap().len())
            .map(|n| monitor.score(Party::nth(n)))
            .collect();
        let found = json!({ "trace": run["trace"], "verdict": verdict, "at": at, "blame": blame, "score": score });
        assert_eq!(&found, run, "{}", text(case));
    }
}

#[test]
fn runs_agree_however_the_tables_are_split() {
    for case in [CORE, EXTENDED, DURATIONS, VALUES, MANY].into_iter().flat_map(cases) {
        for contract in in_every_layout(&case) {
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
        for contract in in_every_layout(&case) {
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
