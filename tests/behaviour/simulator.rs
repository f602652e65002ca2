//! Seeds, shards, shrinking and replay.

use std::cell::Cell;

use cdl_test::prelude::*;

use crate::support::{
    Act, Agent, agent, assert_ends, assert_says, idle, in_child, in_child_with, is_child, only_if,
    quiet,
};

const NEVER_A: Contract<Act> = cdl! { always(must_0(!a_0)) };

/// Adds up its choices, and attempts `a` at 20.
fn adder() -> Agent<Act> {
    agent(|sum| only_if(Act::A, sum >= 20), |sum, input| sum + input.choose(5) as u64)
}

/// Attempts `a` after its partner has attempted `b` and not `c` three times running.
fn ticklish() -> Agent<Act> {
    agent(
        |run| only_if(Act::A, run == 3),
        |run, input| if input.attempted(Act::B) && !input.attempted(Act::C) { run + 1 } else { 0 },
    )
}

#[test]
fn a_pass_says_how_much_was_run_and_that_it_is_no_proof() {
    let report = Simulator::new(NEVER_A).seed(9).runs(30).steps(10).run(idle, idle);
    assert_ends(
        &report,
        Outcome::Passed,
        &["30 random runs, 300 steps in all", "seed 9", "not a proof"],
    );
    assert!(!report.is_exhaustive());
}

#[test]
fn running_nothing_is_no_pass() {
    let simulator = || Simulator::new(NEVER_A);
    for empty in [
        simulator().runs(0),
        simulator().steps(0),
        simulator().shard(3, 3),
        simulator().shard(0, 0),
        simulator().runs(2).shard(2, 3),
    ] {
        assert_eq!(empty.run(idle, idle).outcome(), Outcome::Incomplete);
    }
}

#[test]
fn failures_shrink_to_the_shortest_and_plainest_run_from_any_seed() {
    for seed in 0..20 {
        let simulator = Simulator::new(NEVER_A).seed(seed);
        assert_eq!(simulator.run(adder, idle).replay(), Some("v1/:/:4:@5/::"));
        assert_eq!(simulator.run_alone(Party::P0, ticklish).replay(), Some("v1/:/b::@3/::"));
    }
}

#[test]
fn the_partner_is_persistent_enough_to_reach_a_long_deadline() {
    let contract = cdl! {
        always(<a_1 & !b_0> must_1(a_1) & <(a_1 & !c_1){100}> must_0(b_0))
    };
    let report = Simulator::new(contract).runs(200).steps(200).run_alone(Party::P0, idle::<Act>);
    assert_eq!(report.counterexample().unwrap().steps().len(), 101);
}

#[test]
fn the_partner_looks_ahead_to_keep_its_side() {
    let contract = cdl! { always(O_1(a) & <b_1 ; true> bottom) };
    let report = Simulator::new(contract)
        .runs(50)
        .steps(50)
        .run_alone(Party::P0, || agent(|_| [Act::A].into(), |_, _| 0));
    assert!(report.states() > 2000, "{report}");
    assert!(!report.to_string().contains("a generated party broke the contract"), "{report}");
}

#[test]
fn shards_make_the_same_runs_between_them() {
    let ends_on_b = cdl! { guard <!b_0* ; b_0> always(top) };
    let rarely = || agent(|draw| only_if(Act::B, draw == 7), |_, input| input.choose(20) as u64);
    let steps = |simulator: Simulator<Act>| simulator.runs(50).run(rarely, idle).states();
    let shares: Vec<usize> =
        (0..3).map(|index| steps(Simulator::new(ends_on_b).shard(index, 3))).collect();
    assert_eq!(shares.iter().sum::<usize>(), steps(Simulator::new(ends_on_b)));
    assert_ne!(steps(Simulator::new(ends_on_b).seed(1)), steps(Simulator::new(ends_on_b)));
}

#[test]
fn agents_may_borrow_and_need_not_be_clone() {
    struct Wrapper<'c>(&'c Cell<usize>);

    impl Moore for Wrapper<'_> {
        type Action = Act;

        fn output(&self) -> ActionSet<Act> {
            ActionSet::new()
        }

        fn step(&mut self, _: &mut Input<Act>) {
            self.0.set(self.0.get() + 1);
        }
    }
    let calls = Cell::new(0);
    assert_complies!(Simulator::new(NEVER_A).runs(10).steps(10), || Wrapper(&calls), idle);
    assert!(calls.get() >= 100);
}

#[test]
fn a_violation_that_does_not_recur_still_fails() {
    let is_first = Cell::new(true);
    let make =
        || if is_first.replace(false) { agent(|_| [Act::A].into(), |_, _| 0) } else { idle() };
    let report = Simulator::new(NEVER_A).run(make, idle);
    assert_ends(
        &report,
        Outcome::Failed,
        &["party 0 is to blame", "behaves differently on replay"],
    );
}

/// Users keep these strings, so each must mean the same in every later version.
#[test]
fn version_1_replay_strings_stay_readable() {
    let replayed = |text: &str| Simulator::new(NEVER_A).runs(0).replay(text);
    assert_ends(&replayed("v1/:/:4:@5/::").run(adder, idle), Outcome::Failed, &["in step 5"]);
    assert_ends(
        &replayed("v1/:/b+c::/b::@3/::").run_alone(Party::P0, ticklish),
        Outcome::Failed,
        &["in step 4"],
    );
    let two_draws = || {
        agent(
            |sum| only_if(Act::A, sum == 12),
            |_, input| (10 * input.choose(3) + input.choose(3)) as u64,
        )
    };
    assert_ends(
        &replayed("v1/:/:1.2:0/::").run(two_draws, || quiet(|_, input| input.flip().into())),
        Outcome::Failed,
        &["in step 1"],
    );
    assert_ends(
        &replayed("v1/:/:1:@5").run(adder, idle),
        Outcome::Passed,
        &["the replayed run does not fail"],
    );
    for (text, problem) in [
        ("v9/:", "`v1/`"),
        ("v1/:/d::", "unknown action `d`"),
        ("v1/:/:x:", "`x`"),
        ("v1/:/::@99999999999", "limit"),
        ("v1", "`:`"),
    ] {
        assert_ends(
            &replayed(text).run(adder, idle),
            Outcome::Incomplete,
            &["cannot be read", problem],
        );
    }
}

#[test]
fn the_printed_command_keeps_the_flag_that_runs_ignored_tests() {
    let report = Simulator::new(NEVER_A).run_alone(Party::P0, ticklish);
    if is_child() {
        return println!("{report}");
    }
    let (_, output) = in_child_with("RUST_BACKTRACE", "0", &["--include-ignored"]);
    assert_says(output, &["runs_ignored_tests --include-ignored\n"]);
}

#[test]
fn the_printed_variable_replays_the_failure() {
    if is_child() {
        assert_blameless!(Simulator::new(NEVER_A).runs(1).steps(1), Party::P0, ticklish);
        return;
    }
    let report = Simulator::new(NEVER_A).run_alone(Party::P0, ticklish).to_string();
    assert_says(
        &report,
        &["cargo test -- --exact simulator::the_printed_variable_replays_the_failure"],
    );
    let (variable, value) =
        report.split_whitespace().find_map(|word| word.split_once('=')).unwrap();
    let (passed, output) = in_child(variable, value);
    assert!(!passed);
    assert_says(output, &["violated in step 3", "found by the replay"]);
    assert_says(in_child("CDL_SEED", "77").1, &["from seed 77", "1 passed"]);
    assert_says(in_child("CDL_SEED", "x").1, &["CDL_SEED must be a whole number", "1 failed"]);
}
