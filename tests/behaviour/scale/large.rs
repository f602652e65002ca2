//! Searches so large that moves are worked out ahead, in batches, on one thread and on several.

use std::sync::atomic::{AtomicU64, Ordering};

use cdl_test::prelude::*;

use crate::support::{Act, Agent, agent, assert_ends, contract, idle, length, only_if, quiet};

const BITS: u32 = 16;
const ALL: u64 = (1 << BITS) - 1;
const QUIET: Contract<Act> = cdl! { always(must_0(!a_0)) };

/// The reports of these calls on a plain checker and on a threaded one.
macro_rules! both {
    ($checker:expr, $($calls:tt)+) => {
        [$checker $($calls)+, $checker.threaded() $($calls)+]
    };
}

fn shifted(history: u64, bit: bool) -> u64 {
    (history << 1 | u64::from(bit)) & ALL
}

fn free() -> Agent<Act> {
    agent(|state| only_if(Act::B, state == 1), |_, input| input.flip().into())
}

#[test]
fn every_state_is_counted_once() {
    let listener = quiet(|history, input| shifted(history, input.attempted(Act::B)));
    let alone = both!(Checker::new(QUIET), .check_alone(Party::P0, listener).states());
    assert_eq!(alone, [1 << BITS; 2]);
    assert_eq!(both!(Checker::new(QUIET), .check(listener, free()).states()), [2 << BITS; 2]);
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
    let shortest = [BITS as usize + 2; 2];
    assert_eq!(both!(Checker::new(QUIET), .check(late, free())).map(length), shortest);
    assert_eq!(both!(Checker::new(QUIET), .check_alone(Party::P0, late)).map(length), shortest);
}

#[test]
fn a_panic_is_reported_at_its_own_node() {
    let fragile = quiet(|history, input| {
        assert_ne!(history, ALL - 1000);
        shifted(history, input.flip())
    });
    let closed = both!(Checker::new(QUIET), .check(fragile, idle()));
    for report in closed.into_iter().chain(both!(Checker::new(QUIET), .with("0", fragile).check()))
    {
        assert_ends(&report, Outcome::Failed, &["panicked after step 16", "s64535"]);
    }
}

#[test]
fn an_agent_that_turns_erratic_late_is_no_pass() {
    static CALLS: AtomicU64 = AtomicU64::new(0);
    let erratic = quiet(|history, input| {
        let noise = CALLS.fetch_add(1, Ordering::Relaxed).is_multiple_of(7);
        shifted(history, input.flip() ^ (noise && history > ALL / 4 * 3))
    });
    let outcomes = both!(Checker::new(QUIET), .check(erratic, idle()).outcome());
    assert_eq!(outcomes, [Outcome::Incomplete; 2]);
}

#[test]
fn the_less_busy_of_two_large_agents_is_searched_as_closely() {
    let talker = agent(
        |history| only_if(Act::B, history & 1 == 1),
        |history, input| shifted(history, input.flip()),
    );
    let listener = quiet(|history, input| shifted(history, input.attempted(Act::B)));
    assert_eq!(both!(Checker::new(QUIET), .check(listener, talker).states()), [2 << BITS; 2]);
    let fragile = quiet(|history, input| {
        assert_ne!(history, ALL - 1000);
        shifted(history, input.attempted(Act::B))
    });
    for report in both!(Checker::new(QUIET), .check(fragile, talker)) {
        assert_ends(&report, Outcome::Failed, &["party 0", "panicked after step 17"]);
    }
}

#[test]
fn a_step_with_more_ways_than_a_batch_holds_loses_none() {
    let bushy = quiet(|history, input| match history {
        50_000 => ALL + 1 + input.choose(5000) as u64,
        0..=ALL => shifted(history, input.flip()),
        _ => history,
    });
    // The two states that would have followed state 50,000 are also reached from another state.
    let states = both!(Checker::new(QUIET), .check(bushy, idle()).states());
    assert_eq!(states, [(1 << BITS) + 5000; 2]);
}

#[derive(Action, Clone, Copy)]
enum Port {
    Push(bool),
    Room,
    Pop(bool),
    Take,
}

const DEPTH: u32 = 14;

/// A FIFO of one-bit words. The state holds the words below a leading 1 bit, with the oldest in the
/// lowest bit. In the state `FLAW` it loses a word.
fn fifo<const FLAW: u64>() -> Agent<Port> {
    let mut fifo = agent(
        |words| {
            let room = only_if(Port::Room, words.ilog2() < DEPTH);
            room.with(Port::Pop(words & 1 == 1), words > 1)
        },
        |words, input| {
            let pushed = input.value(Port::Push).filter(|_| words.ilog2() < DEPTH);
            let kept =
                words >> u32::from(words > 1 && (input.attempted(Port::Take) || words == FLAW));
            pushed.map_or(kept, |word| kept + ((1 + u64::from(word)) << kept.ilog2()))
        },
    );
    fifo.state = 1;
    fifo
}

#[test]
fn each_state_of_a_large_memory_is_followed() {
    let in_order = contract(&format!(
        "parties source(push), fifo(room, pop), sink(take); queue words[{DEPTH}];
        on room & push {{ words.push(push) }} on pop & take {{ words.pop() }}
        always(must_fifo(pop -> pop == words.front()))"
    ));
    for report in both!(Checker::new(in_order), .with("fifo", fifo::<0>()).check()) {
        assert_eq!((report.outcome(), report.states()), (Outcome::Passed, (2 << DEPTH) - 1));
    }
    // Full, with the oldest word false and all others true.
    let flawed = fifo::<{ (2 << DEPTH) - 2 }>();
    let reports = both!(Checker::new(in_order), .with("fifo", flawed).check());
    assert_eq!(reports.map(length), [DEPTH as usize + 2; 2]);
}
