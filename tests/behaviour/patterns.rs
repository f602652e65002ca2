//! Compiles each contract on the page of patterns, and plays the runs beside it.

use std::collections::BTreeMap;
use std::time::Duration;

use cdl_test::Mealy;
use cdl_test::prelude::*;

use crate::support::{agent, only_if};

const PERIOD: Duration = Duration::from_secs(1);

#[derive(Action, Clone, Copy)]
enum Signal {
    Req,
    Data(u8),
    Reset,
    Bus,
    Ack,
    Reply(u8),
    Err,
    Put { key: u8, word: u8 },
    Get(u8),
    Delete(u8),
    Found(Option<u8>),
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
        ("put", fields) => {
            let (key, word) = fields.split_once(',').unwrap();
            Signal::Put { key: key.parse().unwrap(), word: word.parse().unwrap() }
        }
        ("get", key) => Signal::Get(key.parse().unwrap()),
        ("delete", key) => Signal::Delete(key.parse().unwrap()),
        ("found", "none") => Signal::Found(None),
        ("found", word) => Signal::Found(Some(word.parse().unwrap())),
        _ => panic!("unknown action {text}"),
    };
    side.split('+').filter(|&text| text != "-").map(action).collect()
}

/// Only the last step may violate the contract.
fn play<'a>(contract: Contract<'a, Signal>, run: &str) -> Monitor<'a, Signal> {
    let mut monitor = contract.monitor();
    let mut now = Duration::ZERO;
    for step in run.split(' ') {
        let (step, times) = step.split_once('*').unwrap_or((step, "1"));
        let [client, server] = <[&str; 2]>::from(step.split_once('/').unwrap()).map(attempts);
        for _ in 0..times.parse().unwrap() {
            assert!(!matches!(monitor.verdict(), Verdict::Violated(_)), "{run} goes on too long");
            monitor.at(now).step(client, server);
            now += PERIOD;
        }
    }
    monitor
}

/// Each contract on the page, with its text and the prose after it.
fn patterns() -> Vec<(OwnedContract<Signal>, &'static str, &'static str)> {
    let sections: Vec<&str> = include_str!("../../docs/patterns.md").split("```cdl").collect();
    let parties = sections[0].lines().find(|line| line.starts_with("parties")).unwrap();
    assert!(sections.len() >= 15);
    let pattern = |section: &&'static str| {
        let (text, prose) = section.split_once("```").unwrap();
        let parties = if text.contains("parties") { "" } else { parties };
        (compile(&format!("{parties}{text}")).unwrap(), text, prose)
    };
    sections[1..].iter().map(pattern).collect()
}

/// Answers in the next step, and takes the bus when it was not asked.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct PromptServer(ActionSet<Signal>);

impl Moore for PromptServer {
    type Action = Signal;

    fn output(&self) -> ActionSet<Signal> {
        self.0
    }

    fn step(&mut self, input: &mut Input<Signal>) {
        let answer = if input.attempted(Signal::Req) { Signal::Ack } else { Signal::Bus };
        self.0 = input.value(Signal::Data).map(Signal::Reply).into_iter().chain([answer]).collect();
    }
}

/// Keeps the last `data`, and answers a request with it in the next step.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct Register(u8, bool);

impl Moore for Register {
    type Action = Signal;

    fn output(&self) -> ActionSet<Signal> {
        ActionSet::new().with(Signal::Reply(self.0), self.1)
    }

    fn step(&mut self, input: &mut Input<Signal>) {
        *self = Self(input.value(Signal::Data).unwrap_or(self.0), input.attempted(Signal::Req));
    }
}

/// Holds a request and its data until they are acknowledged.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct PatientClient(Option<u8>);

impl Moore for PatientClient {
    type Action = Signal;

    fn output(&self) -> ActionSet<Signal> {
        self.0.into_iter().flat_map(|data| [Signal::Req, Signal::Data(data)]).collect()
    }

    fn step(&mut self, input: &mut Input<Signal>) {
        if self.0.is_none() || input.attempted(Signal::Ack) {
            self.0 = [None, Some(7), Some(9)][input.choose(3)];
        }
    }
}

/// A key-value store that answers in the same step.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
struct Store(BTreeMap<u8, u8>);

impl Mealy for Store {
    type Action = Signal;

    fn step(&mut self, input: &mut Input<Signal>) -> ActionSet<Signal> {
        let found = input.value(Signal::Get).map(|key| Signal::Found(self.0.get(&key).copied()));
        self.0.extend(input.find(|action| match action {
            Signal::Put { key, word } => Some((key, word)),
            _ => None,
        }));
        if let Some(key) = input.value(Signal::Delete) {
            self.0.remove(&key);
        }
        found.into_iter().collect()
    }
}

#[test]
fn a_correct_agent_keeps_every_pattern_with_no_doubt_or_warning() {
    for (contract, text, _) in patterns() {
        let checker = Checker::new(contract.as_contract()).period(PERIOD);
        let contract = checker.clone().values(Signal::Data, [7, 9, 0x80]);
        let report = if text.contains("map model") {
            let puts = [(1, 7), (1, 9), (2, 7)].map(|(key, word)| Signal::Put { key, word });
            let checker =
                checker.trying(puts).values(Signal::Get, [1, 2]).values(Signal::Delete, [1, 2]);
            assert_keeps!(checker, server = Store::default())
        } else if text.contains("map used") {
            let counting = agent(|n| only_if(Signal::Data(n as u8), n < 3), |n, _| 3.min(n + 1));
            assert_keeps!(contract, client = counting)
        } else if text.contains("<err>") {
            let failing = agent(
                |has_failed| [if has_failed == 1 { Signal::Err } else { Signal::Ack }].into(),
                |has_failed, input| has_failed | u64::from(input.flip()),
            );
            assert_keeps!(contract, server = failing)
        } else if text.contains("var stored") {
            assert_keeps!(contract, server = Register(0, false))
        } else if text.contains("during 2s") {
            assert_keeps!(
                contract,
                server = agent(|beat| only_if(Signal::Ack, beat == 0), |beat, _| 1 - beat)
            )
        } else if text.contains("must_server") {
            assert_keeps!(contract, server = PromptServer(ActionSet::new()))
        } else {
            assert_keeps!(contract, client = PatientClient(None))
        };
        assert!(!report.to_string().contains("warning"), "{report}");
    }
}

#[test]
fn every_pattern_judges_its_runs_as_the_page_says() {
    for (contract, text, prose) in patterns() {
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
