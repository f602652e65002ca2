//! Compiles each contract on the page of patterns, and plays the runs beside it.

use cdl_test::prelude::*;

#[derive(Action, Clone, Copy)]
enum Signal {
    Req,
    Data(u8),
    Reset,
    Bus,
    Ack,
    Reply(u8),
    Err,
}

fn attempts(side: &str) -> ActionSet<Signal> {
    let action = |text: &str| match text.split_once('=').unwrap_or((text, "")) {
        ("req", _) => Signal::Req,
        ("data", value) => Signal::Data(value.parse().unwrap()),
        ("reset", _) => Signal::Reset,
        ("bus", _) => Signal::Bus,
        ("ack", _) => Signal::Ack,
        ("reply", value) => Signal::Reply(value.parse().unwrap()),
        ("err", _) => Signal::Err,
        _ => panic!("unknown action {text}"),
    };
    side.split('+').filter(|&text| text != "-").map(action).collect()
}

/// Only the last step may violate the contract.
fn play<'a>(contract: Contract<'a, Signal>, run: &str) -> Monitor<'a, Signal> {
    let mut monitor = contract.monitor();
    for step in run.split(' ') {
        let (step, times) = step.split_once('*').unwrap_or((step, "1"));
        let [client, server] = <[&str; 2]>::from(step.split_once('/').unwrap()).map(attempts);
        for _ in 0..times.parse().unwrap() {
            assert!(!matches!(monitor.verdict(), Verdict::Violated(_)), "{run} goes on too long");
            monitor.step(client, server);
        }
    }
    monitor
}

#[test]
fn every_pattern_judges_its_runs_as_the_page_says() {
    let sections: Vec<&str> = include_str!("../../docs/patterns.md").split("```cdl").collect();
    let parties = sections[0].lines().find(|line| line.starts_with("parties")).unwrap();
    assert!(sections.len() >= 15);
    for section in &sections[1..] {
        let (text, prose) = section.split_once("```").unwrap();
        let contract = compile::<Signal>(&format!("{parties}{text}")).unwrap();
        if let Ok(analysis) = analyze(contract.as_contract()) {
            assert!(analysis.is_sound(), "{text}{analysis}");
        }
        let claims = prose.lines().filter_map(|line| line.strip_prefix("- ")?.split_once(": `"));
        let claims: Vec<_> =
            claims.filter(|claim| !["SystemVerilog", "LTL"].contains(&claim.0)).collect();
        assert!(!claims.is_empty(), "{text}");
        for (claim, run) in claims {
            let monitor = play(contract.as_contract(), run.trim_end_matches('`'));
            let found = match monitor.verdict() {
                Verdict::Violated(blame) if blame == Party::P0.into() => "Blames the client",
                Verdict::Violated(blame) if blame == Party::P1.into() => "Blames the server",
                Verdict::Violated(_) => "Blames both or neither",
                _ if claim != "Complies" && monitor.owing().contains(Party::P1) => {
                    "Leaves the server owing"
                }
                _ => "Complies",
            };
            assert_eq!(found, claim, "{text}{run}");
        }
    }
}
