//! Deadlines in time.

use std::time::Duration;

use cdl_test::prelude::*;
use cdl_test::{Watch, mealy};

use super::{ASKS, Rpc, SECOND, mute, prompt, rpc};
use crate::support::{assert_ends, assert_says, panic_message};

const PROMPT: &str = "always(<ask as a> must_server(reply.id == a.id) within 30s)";

#[test]
fn steps_with_no_times_or_times_that_go_back_are_errors() {
    let (ask, none) = (ActionSet::from([ASKS[0]]), ActionSet::new());
    assert_says(panic_message(|| rpc(PROMPT).monitor().step(ask, none)), &["`monitor.at(time)"]);
    assert_says(
        panic_message(|| rpc(PROMPT).monitor().at(SECOND * 2).at(SECOND).verdict()),
        &["from 2s to 1s"],
    );
    assert_says(Watch::new(rpc(PROMPT)).step([]).unwrap_err(), &["`watch.at(time)"]);
    let mut watch = Watch::new(rpc(PROMPT));
    assert_says(watch.at(SECOND * 2).at(SECOND).step([]).unwrap_err(), &["goes back"]);
    assert_ne!(watch.finish().verdict(), Verdict::Pending);
    let report = Simulator::new(rpc(PROMPT)).with_mealy("server", prompt).run();
    assert_ends(&report, Outcome::Incomplete, &["period"]);
}

#[test]
fn a_span_may_be_a_bound_value_a_let_or_a_parameter() {
    let rules = "let TICK = 500ms;
        clause prompt(limit) { must_server(reply) within limit }
        always(<ask as a> prompt(a.word * TICK))";
    for (time, is_late) in [(5000, false), (5001, true)] {
        let mut watch = Watch::new(rpc(rules));
        watch.at(Duration::ZERO).step([ASKS[0]]).unwrap();
        assert_eq!(watch.at(Duration::from_millis(time)).step([]).is_err(), is_late);
    }
}

#[test]
fn of_requests_that_differ_only_in_age_one_is_kept() {
    let window = "always(<ask> (must_server(!reply) during 1h & must_server(reply) within 2h))";
    let mut monitor = rpc(window).monitor_with::<6>();
    for second in 0..1000 {
        assert_eq!(
            monitor.at(SECOND * second).step([ASKS[0]].into(), ActionSet::new()),
            Verdict::Pending
        );
    }
    let answer = [Rpc::Reply { id: 1, word: 0 }].into();
    let at = |second| monitor.clone().at(SECOND * second).step(ActionSet::new(), answer);
    let late = Verdict::Violated(Party::P1.into());
    assert_eq!([4598, 4599, 7200, 7201].map(at), [late, Verdict::Pending, Verdict::Pending, late]);
}

#[test]
fn a_deadline_longer_than_a_run_is_still_missed() {
    let simulator =
        Simulator::new(rpc(PROMPT)).trying(ASKS).period(SECOND * 3 / 2).steps(5).runs(20);
    let report = simulator.with_mealy("server", mute).run();
    assert_ends(&report, Outcome::Failed, &["in step 21", "31.5s had passed, of the 30s allowed"]);
    let report = Checker::new(rpc(PROMPT))
        .trying(ASKS)
        .period(SECOND * 10)
        .bounded(3)
        .with_mealy("server", || mealy(|_| None))
        .check();
    assert_ends(&report, Outcome::Passed, &["doubt: the bound is too short", "`bounded(5)`"]);
}

#[test]
fn a_span_shorter_than_the_period_or_times_that_stand_are_doubted() {
    let run = |rules, period| {
        Simulator::new(rpc(rules)).period(period).runs(5).with_mealy("server", prompt).run()
    };
    let pause = "always(<ask> must_server(!reply) during 5ms)";
    assert_ends(&run(pause, SECOND), Outcome::Passed, &["doubt: this span is shorter than the 1s"]);
    assert_ends(&run(PROMPT, SECOND * 60), Outcome::Failed, &["shorter than the period of 60s"]);
    assert_ends(
        &run(PROMPT, Duration::ZERO),
        Outcome::Passed,
        &["doubt: all steps have the same time"],
    );
    let mut watch = Watch::new(rpc(PROMPT));
    (0..3).for_each(|_| watch.at(SECOND).step([ASKS[0]]).unwrap());
    assert_says(watch.finish().notes().join("\n"), &["all steps have the same time"]);
}

#[test]
fn a_saved_run_keeps_its_fields_and_its_times() {
    let contract = rpc("always(<ask as a> must_server(reply.id == a.id) within 3s)");
    let checker = Checker::new(contract).period(SECOND * 2).trying(ASKS).bounded(5);
    let report = checker.with_mealy("server", mute).check();
    let run = report.counterexample().unwrap();
    let mut csv = Vec::new();
    let mut json = Vec::new();
    run.write_csv(&mut csv).unwrap();
    run.write_json_lines(&mut json).unwrap();
    for log in [&csv, &json] {
        assert_eq!(Run::read(contract, &log[..]).unwrap().steps(), run.steps());
        let audit = audit_reader(contract, &log[..]).unwrap();
        assert_eq!(audit.verdict(), Verdict::Violated(Party::P1.into()));
    }
    let stored = String::from_utf8([csv, json].concat()).unwrap();
    insta::assert_snapshot!("stored_logs_with_fields", stored);
}

#[test]
fn a_watch_that_ends_after_a_deadline_has_missed_it() {
    let end_at = |second| {
        let mut watch = Watch::new(rpc(PROMPT));
        watch.at(SECOND).step([ASKS[0]]).unwrap();
        watch.at(SECOND * second);
        watch.finish()
    };
    let server = Blame::from(Party::P1);
    assert_eq!((end_at(31).verdict(), end_at(31).owing()), (Verdict::Pending, server));
    let late = end_at(32);
    assert_eq!(late.verdict(), Verdict::Violated(server));
    assert_eq!((late.decided_at(), late.step_count()), (Some(1), 1));
    assert_says(late, &["31s had passed, of the 30s allowed"]);
}

#[test]
fn a_deadline_too_long_to_wait_for_is_a_doubt() {
    let rules = "always(<reset> must_server(reply) within 300h)";
    // Each party acts twice and no more, which makes the million steps cheap.
    let twice = |action| {
        let mut actions = std::iter::repeat_n(action, 2);
        mealy(move |_| actions.next())
    };
    let report = Simulator::new(rpc(rules))
        .period(SECOND)
        .steps(2)
        .runs(1)
        .with_mealy("client", || twice(Rpc::Reset))
        .with_mealy("server", || twice(Rpc::Reply { id: 1, word: 0 }))
        .run();
    assert_ends(&report, Outcome::Passed, &["doubt: this deadline was still open 1048576 steps"]);
}
