//! Handlers, elapsed time, maps and text in the searches.

use std::time::Duration;

use cdl_test::prelude::*;
use cdl_test::{Link, Mealy, Text, handler, mealy};

use crate::support::length;

const SECOND: Duration = Duration::from_secs(1);

#[derive(Action, Clone, Copy)]
enum Net {
    Ask(u8),
    Credit,
    Part(u8),
    Done,
    Arrive(u8),
    Echo(u8),
}

/// Answers `Ask(n)` with `n` parts, and then `Done`.
fn server() -> impl Moore<Action = Net> {
    handler(|input| {
        let answer = |count| (0..count).map(Net::Part).chain([Net::Done]);
        input.value(Net::Ask).into_iter().flat_map(answer)
    })
}

/// Checks [`server`] against `rules`, with a client that asks for these numbers of parts.
fn check_server(rules: &str, counts: &[u8], bound: usize) -> Report<Net> {
    let text = format!("parties client(ask, credit), server(part, done); {rules}");
    let contract = compile::<Net>(&text).unwrap();
    let checker = Checker::new(contract.as_contract()).values(Net::Ask, counts.to_vec());
    checker.period(SECOND).bounded(bound).with("server", server).check()
}

#[track_caller]
fn doubts<A>(report: &Report<A>) -> String {
    assert_eq!(report.outcome(), Outcome::Passed, "{report}");
    report.doubts().iter().map(ToString::to_string).collect()
}

#[test]
fn a_bounded_run_does_not_end_while_a_message_is_queued() {
    assert_eq!(length(check_server("always(must_server(part != 4))", &[9], 1)), 6);
}

#[test]
fn the_counterexample_has_the_fewest_ordinary_steps() {
    // Two short answers break this in 4 steps, but they need two calls. One long answer takes 9 steps.
    let rules = "var dones = 0; on done { dones += 1 }
        always(must_server(part != 7 & (done -> dones == 0)))";
    assert_eq!(length(check_server(rules, &[0], 3)), 4);
    assert_eq!(length(check_server(rules, &[0, 9], 3)), 9);
}

#[test]
fn max_depth_counts_only_ordinary_steps() {
    let once = cdl! { parties client(ask), server(part, done); must_client(ask) ; must_server(done) within 30 };
    let checker = Checker::new(once).values(Net::Ask, [20]).max_depth(1).bounded(5);
    let report = checker.with("server", server).check();
    assert!(report.outcome() == Outcome::Passed && report.is_exhaustive(), "{report}");
}

#[test]
fn a_generated_party_never_interrupts() {
    let rules = "always(must_server(part | done -> !ask & !credit))";
    assert_eq!(check_server(rules, &[2], 3).outcome(), Outcome::Passed);
}

#[test]
fn no_time_passes_in_an_immediate_step() {
    let at_once = "always(<ask> must_server(done) within 0s)";
    assert_eq!(doubts(&check_server(at_once, &[0, 5], 3)), "");
    // A span that starts in an immediate step starts at the time of the call.
    let late = "always(<done> must_server(part) within 2s)";
    assert_eq!(check_server(late, &[0], 3).outcome(), Outcome::Passed);
    assert_eq!(length(check_server(late, &[0], 4)), 5);
}

#[test]
fn within_zero_seconds_needs_no_period_only_beside_a_handler() {
    let at_once =
        cdl! { parties client(ask), server(part, done); always(<ask> must_server(done) within 0s) };
    let checker = Checker::new(at_once).values(Net::Ask, [2]).bounded(3);
    assert_keeps!(checker.clone(), server = server);
    let report = checker.with_mealy("server", || mealy(|_| [Net::Done])).check();
    assert!(report.outcome() == Outcome::Incomplete && report.to_string().contains("period"));
}

#[test]
fn immediate_steps_bring_a_deadline_in_steps_within_reach() {
    let rules = "always(<ask> must_server(done) within 8)";
    assert_eq!(doubts(&check_server(rules, &[7], 1)), "");
    assert_ne!(doubts(&check_server(rules, &[6], 1)), "");
    // The steps after the duty is met count too, since the run lasts that long.
    assert_eq!(doubts(&check_server(rules, &[3], 2)), "");
    assert_ne!(doubts(&check_server(rules, &[2], 2)), "");
}

#[test]
fn a_run_that_is_lost_for_want_of_a_turn_raises_a_doubt() {
    let doubts_of = |duty| {
        let rules = format!("always(<ask> must_server(part | done) & <part> {duty})");
        doubts(&check_server(&rules, &[0, 1], 4))
    };
    assert!(doubts_of("must_client(credit)").contains("immediate"));
    assert!(doubts_of("must_client(credit) within 0s").contains("immediate"));
    assert!(!doubts_of("must_client(credit) within 2").contains("immediate"));
    assert!(!doubts_of("must_client(credit) within 1s").contains("immediate"));
}

const BURST: Contract<Net> =
    cdl! { parties client(credit), server(done); always(<credit> must_server(done)) };

#[test]
fn ten_thousand_immediate_steps_in_a_row_are_the_limit() {
    let check = |count| {
        let burst = move || {
            handler(move |input| vec![Net::Done; count * usize::from(input.attempted(Net::Credit))])
        };
        Checker::new(BURST).bounded(1).with("server", burst).check()
    };
    assert_eq!(check(10_000).outcome(), Outcome::Passed);
    let report = check(10_001);
    assert_eq!(report.outcome(), Outcome::Incomplete);
    assert!(
        report.to_string().contains("immediate") && report.to_string().len() < 3000,
        "{report}"
    );
}

#[test]
fn handlers_that_answer_each_other_for_ever_are_no_pass() {
    let chat =
        cdl! { parties app(credit), client(ask), server(done); always(<ask> must_server(done)) };
    for has_fingerprints in [true, false] {
        let party = move |is_client: bool| {
            handler(move |input| {
                if has_fingerprints {
                    input.fingerprint(());
                }
                if is_client {
                    (input.attempted(Net::Credit) || input.attempted(Net::Done))
                        .then_some(Net::Ask(0))
                } else {
                    input.value(Net::Ask).map(|_| Net::Done)
                }
            })
        };
        let checker = Checker::new(chat).bounded(3);
        let report = checker.with("client", || party(true)).with("server", || party(false)).check();
        assert_eq!(report.outcome(), Outcome::Incomplete, "{report}");
        assert!(report.to_string().contains("immediate"), "{report}");
    }
}

#[test]
fn a_fingerprint_need_not_hold_the_queue() {
    // Both answers start alike, so merging them by the key alone would hide the second.
    let server = || {
        handler(|input| {
            let last = input.value(Net::Ask);
            input.fingerprint(());
            last.into_iter().flat_map(|last| [Net::Part(0), Net::Part(last)])
        })
    };
    let small = cdl! { parties client(ask), server(part); always(must_server(part != 9)) };
    let check = |values| {
        Checker::new(small).values(Net::Ask, values).bounded(9).with("server", server).check()
    };
    assert_eq!(length(check([1, 9])), 3);
    assert!(check([1, 2]).is_exhaustive());
}

#[test]
fn a_link_delivers_only_in_ordinary_steps() {
    let contract = cdl! {
        parties client(ask), server(part, done), wire(arrive);
        queue sent[9];
        on part { sent.push(part) }
        on arrive { sent.pop() }
        always(must_client(ask -> sent.len() == 0)
            & must_wire(arrive -> arrive == sent.front() & !part & !done))
    };
    let checker = Checker::new(contract).values(Net::Ask, [3]).bounded(6);
    let wire = || Link::new(Net::Part, Net::Arrive).delay(1..=2);
    let report = checker.with("server", server).with("wire", wire).check();
    assert_eq!(doubts(&report), "");
}

#[test]
fn a_mealy_agent_answers_in_immediate_steps() {
    let contract = cdl! {
        parties client(ask), server(part, done), model(echo);
        always(must_model(echo == part))
    };
    let check = |limit| {
        let model =
            move || mealy(move |input| input.value(Net::Part).map(|it| Net::Echo(it.min(limit))));
        let checker = Checker::new(contract).values(Net::Ask, [4]).bounded(2);
        checker.with("server", server).with_mealy("model", model).check()
    };
    assert_eq!(check(3).outcome(), Outcome::Passed);
    assert_eq!(length(check(2)), 5);
}

#[test]
fn a_handlers_panic_is_reported_with_its_steps() {
    let client = || {
        handler(|input| {
            assert_ne!(input.value(Net::Part), Some(2), "too many parts");
            input.attempted(Net::Credit).then_some(Net::Ask(5))
        })
    };
    let contract = cdl! { parties app(credit), client(ask), server(part, done); always(<ask> must_server(part)) };
    let report =
        Checker::new(contract).bounded(1).with("client", client).with("server", server).check();
    assert_eq!(length(&report), 5);
    assert!(report.to_string().contains("too many parts"), "{report}");
}

/// For each state and each call (or none), the parts to send and the next state.
type Machine = Vec<[(Vec<u8>, usize); 3]>;

/// The fewest ordinary steps of a run that violates the contract, by trying every sequence of calls.
fn fewest_calls(
    machine: &Machine,
    state: usize,
    monitor: Monitor<'_, Net>,
    bound: usize,
) -> Option<usize> {
    let after = |call: usize| {
        let (parts, next) = &machine[state][call];
        let mut monitor = monitor.clone();
        let asks: ActionSet<Net> = (call < 2).then_some(Net::Ask(call as u8)).into_iter().collect();
        monitor.step(asks, ActionSet::new());
        for &part in parts {
            monitor.step(ActionSet::new(), [Net::Part(part)].into());
        }
        match monitor.verdict() {
            Verdict::Violated(_) => Some(1),
            _ => Some(1 + fewest_calls(machine, *next, monitor, bound - 1)?),
        }
    };
    (0..3).filter(|_| bound > 0).filter_map(after).min()
}

#[test]
fn random_handlers_agree_with_a_loop_over_all_calls() {
    const RULES: Contract<Net> = cdl! {
        parties client(ask), server(part);
        always(<part == 1 ; part == 2> must_server(part != 0) during 3
            & <ask == 1 ; part == 0 ; !part> must_server(part) within 2)
    };
    let mut seed = 1_u64;
    let mut below = |count: u64| {
        seed = seed.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        (seed >> 33) % count
    };
    let mut failures = 0;
    for _ in 0..150 {
        let mut row = |_| ((0..below(3)).map(|_| below(3) as u8).collect(), below(4) as usize);
        let machine: &Machine = &(0..4).map(|_| std::array::from_fn(&mut row)).collect();
        let expected = fewest_calls(machine, 0, RULES.monitor(), 4);
        failures += usize::from(expected.is_some());
        for (has_fingerprint, is_least) in [(false, false), (true, false), (true, true)] {
            let make = || {
                let mut state = 0;
                handler(move |input| {
                    let (parts, next) =
                        &machine[state][input.value(Net::Ask).map_or(2, usize::from)];
                    state = *next;
                    if has_fingerprint {
                        input.fingerprint(state);
                    }
                    parts.iter().map(|&part| Net::Part(part))
                })
            };
            let checker = Checker::new(RULES).values(Net::Ask, [0, 1]);
            let checker = if is_least { checker.__least_tuning() } else { checker };
            let report = checker.bounded(4).with("server", make).check();
            assert_ne!(report.outcome(), Outcome::Incomplete, "{report}");
            let calls = report.counterexample().map(|run| {
                run.steps().iter().filter(|step| step.attempts(Party::P1).is_empty()).count()
            });
            assert_eq!(calls, expected, "{machine:?}\n{report}");
        }
    }
    assert!((40..130).contains(&failures), "{failures} machines fail");
}

/// Says whether any time has elapsed, and has no state.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct Stopwatch;

impl Mealy for Stopwatch {
    type Action = Net;

    fn step(&mut self, input: &mut Input<Net>) -> ActionSet<Net> {
        ActionSet::new().with(Net::Done, input.elapsed() == SECOND)
    }
}

#[test]
fn no_time_has_elapsed_at_step_zero_even_if_its_state_comes_again() {
    let never = cdl! { parties user(credit), clock(done); always(must_clock(!done)) };
    let checker = Checker::new(never).period(SECOND);
    assert_eq!(length(checker.with_mealy("clock", Stopwatch).check()), 2);
    assert_eq!(length(checker.clone().threaded().with_mealy("clock", Stopwatch).check()), 2);
    let fingerprinted = || {
        mealy(|input| {
            let answer = Stopwatch.step(input);
            input.fingerprint(());
            answer
        })
    };
    assert_eq!(length(checker.bounded(5).with_mealy("clock", fingerprinted).check()), 2);

    let later =
        cdl! { parties user(credit), clock(done); must_clock(!done) ; always(must_clock(done)) };
    assert_keeps!(Checker::new(later).period(SECOND), clock = Stopwatch);
    let report = Checker::new(later).with_mealy("clock", Stopwatch).check();
    assert!(report.outcome() == Outcome::Incomplete && report.to_string().contains("period"));
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct Mirror;

#[derive(Action, Clone, Copy)]
enum Rpc {
    Call(Option<Text>),
    Reply(Option<Text>),
}

impl Mealy for Mirror {
    type Action = Rpc;

    fn step(&mut self, input: &mut Input<Rpc>) -> ActionSet<Rpc> {
        let short = |text: &Text| text.len() < 20;
        input.value(Rpc::Call).map(|text| Rpc::Reply(text.filter(short))).into_iter().collect()
    }
}

#[test]
fn text_and_options_are_tried_in_every_search() {
    let echo = cdl! { parties client(call), server(reply); always(must_server(call -> reply & reply == call)) };
    let long = Text::new("more than twenty bytes of text");
    for (last, outcome) in [(Text::new("under twenty"), Outcome::Passed), (long, Outcome::Failed)] {
        let checker = Checker::new(echo).values(Rpc::Call, [None, Some(Text::new("")), Some(last)]);
        for report in [
            checker.with_mealy("server", Mirror).check(),
            checker.clone().threaded().with_mealy("server", Mirror).check(),
            checker.clone().bounded(2).with_mealy("server", || Mirror).check(),
        ] {
            assert_eq!(report.outcome(), outcome, "{report}");
            let call = |run: &Run<Rpc>| run.steps()[0].attempts(Party::P0).value(Rpc::Call);
            assert!(report.counterexample().is_none_or(|run| call(run) == Some(Some(long))));
        }
    }
    let report = Checker::new(echo).with_mealy("server", Mirror).check();
    assert!(report.outcome() == Outcome::Incomplete && report.to_string().contains("values("));
}

#[test]
fn a_period_adds_no_state_unless_an_agent_asks_for_the_time() {
    let echo = cdl! { parties client(call), server(reply); always(must_server(call -> reply)) };
    let checker = Checker::new(echo).values(Rpc::Call, [None]).period(SECOND);
    assert_eq!(checker.with_mealy("server", Mirror).check().states(), 1);
}
