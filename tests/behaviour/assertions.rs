//! When each assertion fails, and where it says that it did.

use cdl_test::prelude::*;

use crate::support::{Act, assert_says, idle, in_child, is_child, panic_message, quiet};

const LIFT: Contract<Act> = cdl! { O_0(a) };

#[test]
fn each_assertion_fails_with_its_reason() {
    let cut_short = Checker::<Act>::new(cdl! { always(top) }).max_states(5);
    let never_asked: Contract<Act> = cdl! { always(<a_0> O_1(b)) };
    let repaired: Contract<Act> = cdl! { O_0(a) |> O_0(a) |> top };
    let for_ever: Contract<Act> = cdl! { always(O_0(a) |> top) };
    for (message, reason) in [
        (panic_message(|| assert_complies!(LIFT, idle(), idle())), "party 0 is to blame"),
        (panic_message(|| assert_complies!(Simulator::new(LIFT), idle, idle)), "CDL_REPLAY=v1"),
        (panic_message(|| assert_blameless!(LIFT, Party::P1, idle())), "party 1 did not join in a"),
        (
            panic_message(|| assert_complies!(&cut_short, quiet(|n, _| n + 1), idle())),
            "max_states(n)",
        ),
        (
            panic_message(|| assert_covered!(check(never_asked, idle(), idle()))),
            "never in force: O_1(b)",
        ),
        (panic_message(|| assert_covered!(check(LIFT, idle(), idle()))), "is to blame"),
        (
            panic_message(|| {
                assert_sound!(compile::<Act>("top ; bottom").unwrap().as_contract()).is_sound()
            }),
            "unsatisfiable",
        ),
        (
            panic_message(|| assert_score_at_most!(repaired, Party::P0, 1, idle(), idle())),
            "the score must be at most 1, but the greatest score of party 0 is 2",
        ),
        (panic_message(|| assert_score_at_most!(for_ever, Party::P0, 99, idle())), "unbounded"),
        (
            panic_message(|| assert_score_at_most!(LIFT, Party::P0, 99, idle(), idle())),
            "is to blame",
        ),
    ] {
        assert_says(message, &[reason]);
    }
}

#[test]
fn assert_complies_stops_at_the_first_violation() {
    // `check` would go on to look for a run that blames party 1, and meet the panic.
    let contract = cdl! { always(must_0(!a_0) & must_1(!a_1)) };
    let mine = crate::support::agent(
        |state| crate::support::only_if(Act::A, state == 1),
        |state, input| {
            if state == 5 {
                panic!("too far")
            } else {
                state + 1 + u64::from(state == 0 && input.flip())
            }
        },
    );
    assert!(!panic_message(|| assert_complies!(contract, mine, idle())).contains("too far"));
    assert_says(check(contract, mine, idle()), &["violated in step 1", "too far"]);
}

#[test]
fn a_failure_is_at_the_callers_line_and_writes_its_page() {
    let line = line!() + 2;
    if is_child() {
        assert_complies!(LIFT, idle(), idle());
    }
    let folder = tempfile::tempdir().unwrap();
    let inner = folder.path().join("new folder");
    for file in ["page.html", "page-2.html"] {
        let (_, output) = in_child("CDL_REPORT_DIR", inner.to_str().unwrap());
        assert_says(&output, &[&format!("panicked at {}:{line}:", file!()), file]);
        let path = output.lines().find_map(|line| line.strip_prefix("HTML report: ")).unwrap();
        assert_says(std::fs::read_to_string(path).unwrap(), &["<mark>O_0(a)</mark>"]);
    }
    assert_says(in_child("CDL_REPORT_DIR", file!()).1, &["party 0 is to blame", "no HTML report"]);
}
