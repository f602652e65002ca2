//! The bounded search: what its pass says, its limits, and agents that it must not trust.

use std::cell::Cell;
use std::hash::{Hash, Hasher};
use std::time::Duration;

use cdl_test::prelude::*;
use cdl_test::{Link, Mealy, mealy};

use crate::support::{Act, assert_ends, assert_says, contract, idle, panic_message};

const PARTIES: &str = "parties client(a), server(b, c);";

fn checker(text: &str) -> Checker<'static, Act> {
    Checker::new(contract(&format!("{PARTIES} {text}")))
}

fn echo() -> impl Mealy<Action = Act> {
    mealy(|input| input.attempted(Act::A).then_some(Act::B))
}

/// Echoes until it has been asked `limit` times. Its fingerprint is `key(count)`.
fn tiring<K: Hash + std::fmt::Debug>(limit: u32, key: fn(u32) -> K) -> impl Mealy<Action = Act> {
    let mut count = 0;
    mealy(move |input| {
        let is_asked = input.attempted(Act::A);
        count += u32::from(is_asked);
        input.fingerprint(key(count));
        (is_asked && count <= limit).then_some(Act::B)
    })
}

const ECHO: &str = "always(must_server(a -> b))";

#[test]
fn a_pass_leads_with_its_bound() {
    let report = assert_keeps!(checker(ECHO).bounded(3), server = echo);
    assert!(report.to_string().starts_with("passed for runs of up to 3 steps"), "{report}");
    let report = assert_keeps!(checker(ECHO).bounded(3), server = || tiring(u32::MAX, |_| ()));
    assert_says(report, &["bound of 3 steps", "this is a proof"]);
    assert_ends(
        &checker(ECHO).bounded(0).with_mealy("server", echo).check(),
        Outcome::Incomplete,
        &["bounded(0)"],
    );
}

#[test]
fn the_two_questions_of_the_paper_take_a_bound() {
    assert_complies!(checker("always(must_server(!b))").bounded(3), idle, idle);
    let message = panic_message(|| assert_blameless!(checker(ECHO).bounded(3), Party::P1, idle));
    assert_says(message, &["server is to blame"]);
}

#[test]
fn a_limit_is_no_pass_and_says_how_deep_the_search_was_complete() {
    for (checker, parts) in [
        (checker(ECHO).max_depth(4), ["max_depth", "complete to depth 4"]),
        (checker(ECHO).max_states(20), ["max_states", "complete to depth 4"]),
        (checker(ECHO).max_memory(1 << 19), ["max_memory", "complete to depth"]),
        (checker(ECHO).time_limit(Duration::from_millis(50)), ["time_limit", "complete to depth"]),
    ] {
        assert_ends(
            &checker.bounded(60).with_mealy("server", echo).check(),
            Outcome::Incomplete,
            &parts,
        );
    }
    assert_keeps!(checker(ECHO).max_depth(4).bounded(4), server = echo);
    let report = checker(ECHO).max_states(20).bounded(5).with_mealy("server", echo).check();
    assert_eq!(report.outcome(), Outcome::Incomplete, "{report}");
}

#[test]
fn a_deadline_past_the_bound_is_a_doubt_and_so_is_an_eventually() {
    let doubts = |text, bound| {
        checker(text).bounded(bound).with_mealy("server", echo).check().doubts().to_vec()
    };
    let deadline = "always(<a> must_server(b | !a & !prev(a, 4)) within 5)";
    assert_says(&doubts(deadline, 5)[0], &["too short", "`bounded(6)`"]);
    assert!(doubts(deadline, 6).is_empty());
    let liveness = "always(eventually must_server(a -> b))";
    assert_says(&doubts(liveness, 6)[0], &["only if its pass is a proof"]);
    assert_keeps!(checker(liveness).bounded(6), server = || tiring(u32::MAX, |_| ()));
    let starving =
        checker(liveness).bounded(9).with_mealy("server", || tiring(2, |count| count.min(3)));
    assert_ends(&starving.check(), Outcome::Failed, &["is never met"]);
}

#[test]
fn a_wrong_key_is_found_also_past_the_bound() {
    for limit in [5, 40, 600] {
        let report =
            checker(ECHO).bounded(4).with_mealy("server", || tiring(limit, |_| "idle")).check();
        let parts = [
            "fingerprint `\"idle\"`",
            "real_code/bounded.rs",
            "leaves out",
            "one run:",
            "another:",
        ];
        assert_ends(&report, Outcome::Incomplete, &parts);
    }
}

#[test]
fn a_wrong_key_is_not_blamed_for_a_loop() {
    let slow = || {
        let mut ticks = 0;
        mealy(move |input| {
            ticks += 1;
            input.fingerprint(());
            (ticks % 9 == 0).then_some(Act::B)
        })
    };
    let report =
        checker("always(eventually must_server(b))").bounded(4).with_mealy("server", slow).check();
    assert_ends(&report, Outcome::Incomplete, &["leaves out"]);
}

#[test]
fn keys_are_compared_in_full_and_shown() {
    #[derive(Debug)]
    struct Colliding(#[expect(dead_code)] u32);
    impl Hash for Colliding {
        fn hash<H: Hasher>(&self, _: &mut H) {}
    }
    let report = checker(ECHO).bounded(9).with_mealy("server", || tiring(3, Colliding)).check();
    assert_ends(&report, Outcome::Failed, &["step 3", "Colliding(3)"]);
}

#[test]
fn an_agent_that_differs_on_replay_is_shown_with_both_runs() {
    let runs = Cell::new(0);
    let changeable = || {
        let action = [Act::B, Act::C][runs.replace(runs.get() + 1) % 2];
        mealy(move |_| [action])
    };
    // The first contract passes in one run with no branch, and the second fails in its last step.
    for text in ["always(must_server(b | c))", "always(must_server(c))"] {
        runs.set(0);
        let report = checker(text).bounded(3).with_mealy("server", changeable).check();
        let parts =
            ["differently on replay", "one run: {b}", "another: {c}", "`HashMap`", "`static`"];
        assert_ends(&report, Outcome::Incomplete, &parts);
    }
}

#[test]
fn a_link_and_a_stand_in_give_their_own_fingerprints() {
    let relay = "always(<a> must_server(b) within 3)";
    let link = || Link::plain(Act::A, Act::B).delay(1..=3);
    assert!(assert_keeps!(checker(relay).bounded(30), server = link).is_exhaustive());
    let contract = contract::<Act>(&format!("{PARTIES} {relay}"));
    let server = nondeterministic_stand_in(contract, Party::P1).unwrap();
    assert!(assert_keeps!(checker(relay).bounded(30), server = || server.clone()).is_exhaustive());
}
