//! Compiles each contract on the page of patterns, and plays the runs beside it.

use cdl_test::prelude::*;
use serde_json::json;

#[derive(Action, Clone, Copy)]
enum Signal {
    Req,
    Ack,
    Err,
    Data,
    Bus,
    Reset,
}

fn log(run: &str) -> String {
    let list = |side: &str| {
        side.split('+').filter(|&name| name != "-").map(String::from).collect::<Vec<_>>()
    };
    let line = |step: &str| {
        let (first, second) = step.split_once('/').unwrap();
        format!("{}\n", json!({ "0": list(first), "1": list(second) }))
    };
    run.split(' ').map(line).collect()
}

#[test]
fn every_pattern_judges_its_runs_as_the_page_says() {
    let sections: Vec<&str> =
        include_str!("../../docs/patterns.md").split("```cdl").skip(1).collect();
    assert!(sections.len() >= 5);
    for section in sections {
        let (text, prose) = section.split_once("```").unwrap();
        let contract = compile::<Signal>(text).unwrap();
        assert_sound!(contract.as_contract());
        let claims = [
            ("- Complies: `", None),
            ("- Blames party 0: `", Some(Party::P0)),
            ("- Blames party 1: `", Some(Party::P1)),
        ];
        let runs = prose
            .lines()
            .flat_map(|line| claims.map(|(label, party)| Some((line.strip_prefix(label)?, party))));
        let runs: Vec<_> = runs.flatten().collect();
        assert!(!runs.is_empty(), "{text}");
        for (run, culprit) in runs {
            let audit =
                audit_reader(contract.as_contract(), log(run.trim_end_matches('`')).as_bytes())
                    .unwrap();
            let blame =
                if let Verdict::Violated(blame) = audit.verdict() { Some(blame) } else { None };
            assert_eq!(blame, culprit.map(Blame::from), "{text}{audit}");
        }
    }
}
