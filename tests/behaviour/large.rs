//! Searches so large that moves are worked out ahead, in batches.

use std::sync::atomic::{AtomicU64, Ordering};

use cdl_test::prelude::*;

use crate::support::{Act, Agent, agent, assert_ends, idle, only_if, quiet};

const BITS: u32 = 16;
const ALL: u64 = (1 << BITS) - 1;
const QUIET: Contract<Act> = cdl! { always(must_0(!a_0)) };

fn shifted(history: u64, bit: bool) -> u64 {
    (history << 1 | u64::from(bit)) & ALL
}

fn free() -> Agent<Act> {
    agent(|state| only_if(Act::B, state == 1), |_, input| input.flip().into())
}

#[test]
fn every_state_is_counted_once() {
    let listener = quiet(|history, input| shifted(history, input.attempted(Act::B)));
    assert_eq!(check_alone(QUIET, Party::P0, listener).states(), 1 << BITS);
    assert_eq!(check(QUIET, listener, free()).states(), 2 << BITS);
}

#[test]
fn a_question_that_is_first_asked_late_is_answered_both_ways() {
    let late = agent(
        |state| only_if(Act::A, state > ALL),
        |history, input| match history {
            ALL if input.attempted(Act::B) => ALL + 1,
            _ => shifted(history, input.flip()),
        },
    );
    for report in [check(QUIET, late, free()), check_alone(QUIET, Party::P0, late)] {
        assert_eq!(report.counterexample().unwrap().steps().len(), BITS as usize + 2);
    }
}

#[test]
fn a_panic_is_reported_at_its_own_node() {
    let fragile = quiet(|history, input| {
        assert_ne!(history, ALL - 1000);
        shifted(history, input.flip())
    });
    assert_ends(
        &check(QUIET, fragile, idle()),
        Outcome::Failed,
        &["panicked after step 16", "s64535"],
    );
}

#[test]
fn an_agent_that_turns_erratic_late_is_no_pass() {
    static CALLS: AtomicU64 = AtomicU64::new(0);
    let erratic = quiet(|history, input| {
        let noise = CALLS.fetch_add(1, Ordering::Relaxed).is_multiple_of(7);
        shifted(history, input.flip() ^ (noise && history > ALL / 4 * 3))
    });
    assert_eq!(check(QUIET, erratic, idle()).outcome(), Outcome::Incomplete);
}
