//! Time, bounds and blame in the steps that a handler's queued messages take.

use std::time::Duration;

use cdl_test::handler;
use cdl_test::prelude::*;

use crate::support::blamed;

const SECOND: Duration = Duration::from_secs(1);

#[derive(Action, Clone, Copy)]
enum Net {
    Go,
    Ask(u8),
    Credit,
    Part(u8),
    Done(u8),
    Beat,
}

/// Answers with five parts, and then `dones` copies of `Done`.
fn server(dones: usize) -> impl Moore<Action = Net> {
    handler(move |input| {
        let answer = move |id| (0..5).map(Net::Part).chain(vec![Net::Done(id); dones]);
        input.value(Net::Ask).into_iter().flat_map(answer)
    })
}

fn asking(rules: &str) -> Report<Net> {
    let owned = compile::<Net>(&format!(
        "parties client(ask, credit), server(part, done); always({rules})"
    ))
    .unwrap();
    let checker = Checker::new(owned.as_contract()).values(Net::Ask, [1, 2]).period(SECOND);
    checker.bounded(4).with("server", || server(1)).check()
}

#[test]
fn immediate_steps_take_no_time_but_are_counted() {
    let timed = asking("<ask as id> must_server(done == id) within 1s");
    assert!(timed.outcome() == Outcome::Passed && timed.doubts().is_empty(), "{timed}");
    let at_once = asking("<ask as id> must_server(done == id) within 0s");
    assert!(at_once.outcome() == Outcome::Passed && at_once.doubts().is_empty(), "{at_once}");
    assert_eq!(
        blamed(&asking("<ask as id> must_server(done == id + 1) within 0s"), Party::P1)
            .steps()
            .len(),
        8
    );
    assert_eq!(
        blamed(&asking("<ask as id> must_server(done == id) within 5"), Party::P1).steps().len(),
        6
    );
}

#[test]
fn a_party_that_had_no_turn_raises_a_doubt() {
    let report = asking("<ask> must_server(part) & <part> must_client(credit)");
    assert_eq!(report.outcome(), Outcome::Passed, "{report}");
    assert!(
        report.doubts().iter().any(|doubt| doubt.to_string().contains("immediate")),
        "{report}"
    );
}

#[test]
fn of_two_handlers_the_right_one_is_blamed() {
    let pair: Contract<Net> = cdl! {
        parties app(go), client(ask), server(part, done);
        map open[2];
        on ask { open[ask] = 1 }
        on done { open.remove(done) }
        always(must_client(ask -> !open.contains(ask)) & must_server(done -> open.contains(done)))
    };
    let client = |asks| {
        move || {
            handler(move |input| vec![Net::Ask(7); if input.attempted(Net::Go) { asks } else { 0 }])
        }
    };
    let check = |asks, dones| {
        Checker::new(pair)
            .bounded(3)
            .with("client", client(asks))
            .with("server", move || server(dones))
            .check()
    };
    assert_eq!(check(1, 1).outcome(), Outcome::Passed);
    assert_eq!(blamed(&check(2, 1), Party::nth(1)).steps().len(), 3);
    assert_eq!(blamed(&check(1, 2), Party::nth(2)).steps().len(), 9);
}

#[test]
fn elapsed_drives_a_fake_clock() {
    let beats: Contract<Net> = cdl! {
        parties app(go), timer(beat, part);
        always(<beat> (must_timer(!beat) during 3s & must_timer(beat) within 3s))
    };
    let timer = || {
        let mut waited = Duration::ZERO;
        handler(move |input| {
            waited += input.elapsed();
            let mut messages = vec![Net::Part(0); if input.attempted(Net::Go) { 2 } else { 0 }];
            if waited >= 3 * SECOND {
                waited = Duration::ZERO;
                messages.push(Net::Beat);
            }
            messages
        })
    };
    assert_keeps!(Checker::new(beats).period(SECOND).bounded(9), timer = timer);
    assert_keeps!(Simulator::new(beats).period(SECOND).runs(20), timer = timer);
}

#[test]
fn handlers_that_never_stop_are_no_pass() {
    let chat: Contract<Net> =
        cdl! { parties app(go), client(ask), server(done); always(<ask> must_server(done)) };
    let client = || {
        handler(|input| {
            input.fingerprint(());
            (input.attempted(Net::Go) || input.value(Net::Done).is_some()).then_some(Net::Ask(0))
        })
    };
    let server = || {
        handler(|input| {
            input.fingerprint(());
            input.value(Net::Ask).map(Net::Done)
        })
    };
    assert_eq!(
        Checker::new(chat)
            .bounded(2)
            .with("client", client)
            .with("server", server)
            .check()
            .outcome(),
        Outcome::Incomplete
    );
    assert_eq!(
        Simulator::new(chat).with("client", client).with("server", server).run().outcome(),
        Outcome::Incomplete
    );
}
