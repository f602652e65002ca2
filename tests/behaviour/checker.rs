//! Limits of a search, and agents that misbehave.

use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Duration;

use cdl_test::prelude::*;

use crate::support::{Act, Agent, agent, assert_ends, idle, only_if, quiet};

const NEVER_A: Contract<Act> = cdl! { always(must_0(!a_0)) };

/// The agent as party 0, in open and closed searches and simulations.
fn every_way(agent: Agent<Act>) -> [Report<Act>; 4] {
    let simulator = Simulator::new(NEVER_A).runs(20).steps(20);
    [
        check(NEVER_A, agent, idle()),
        check_alone(NEVER_A, Party::P0, agent),
        simulator.run(|| agent, idle),
        simulator.run_alone(Party::P0, || agent),
    ]
}

fn counter() -> Agent<Act> {
    quiet(|count, _| count + 1)
}

#[test]
fn each_limit_is_incomplete_and_says_how_to_raise_it() {
    let checker = Checker::new(NEVER_A);
    for (checker, setting) in [
        (checker.clone().max_states(100), "max_states"),
        (checker.clone().max_states(0), "max_states"),
        (checker.clone().max_depth(10), "max_depth"),
        (checker.time_limit(Duration::ZERO), "time_limit"),
    ] {
        for report in [checker.check(counter(), idle()), checker.check_alone(Party::P0, counter())]
        {
            assert_ends(&report, Outcome::Incomplete, &["the check has not passed", setting]);
            assert!(!report.is_exhaustive() && report.counterexample().is_none());
        }
    }
}

#[test]
fn a_search_that_just_fits_passes() {
    let cycle = quiet(|count, _| (count + 1) % 10);
    let outcome = |checker: Checker<Act>| checker.check(cycle, idle()).outcome();
    assert_eq!(
        [10, 9].map(|n| outcome(Checker::new(NEVER_A).max_states(n))),
        [Outcome::Passed, Outcome::Incomplete]
    );
    assert_eq!(
        [10, 9].map(|n| outcome(Checker::new(NEVER_A).max_depth(n))),
        [Outcome::Passed, Outcome::Incomplete]
    );
}

#[test]
fn the_default_limit_is_six_million_states() {
    let spreading = quiet(|count, input| 2 * count + 1 + u64::from(input.flip()));
    let report = check(NEVER_A, spreading, spreading);
    assert_ends(
        &report,
        Outcome::Incomplete,
        &["limit of 6000000 states", "last state: party 0 s"],
    );
}

#[test]
fn a_violation_before_the_limit_is_still_reported() {
    let contract = cdl! { always(must_0(!a_0) & must_1(!a_1)) };
    let sometimes = agent(
        |count| only_if(Act::A, count == 3),
        |count, input| count + 1 + u64::from(input.flip()),
    );
    let report = Checker::new(contract).max_states(50).check(sometimes, idle());
    assert_ends(
        &report,
        Outcome::Failed,
        &["violated in step 2", "not known whether some run blames party 1"],
    );
    assert!(!report.is_exhaustive());
}

#[test]
fn states_are_compared_exactly_even_if_all_hashes_collide() {
    #[derive(Clone, Debug, PartialEq, Eq)]
    struct Colliding(u32);

    impl std::hash::Hash for Colliding {
        fn hash<H: std::hash::Hasher>(&self, _: &mut H) {}
    }

    impl Moore for Colliding {
        type Action = Act;

        fn output(&self) -> ActionSet<Act> {
            only_if(Act::A, self.0 == 500)
        }

        fn step(&mut self, _: &mut Input<Act>) {
            self.0 += 1;
        }
    }
    assert_ends(
        &check(NEVER_A, Colliding(0), idle()),
        Outcome::Failed,
        &["violated in step 500", "471 steps left out"],
    );
}

#[test]
fn a_panic_comes_with_the_steps_that_led_there() {
    let in_step = quiet(|count, _| if count == 2 { panic!("worn out") } else { count + 1 });
    let in_output = agent(
        |count| if count == 3 { panic!("worn out") } else { ActionSet::new() },
        |count, _| count + 1,
    );
    for report in [in_step, in_output].into_iter().flat_map(every_way) {
        assert_ends(
            &report,
            Outcome::Failed,
            &["party 0 panicked after step 2, at tests/behaviour/checker.rs:", "worn out"],
        );
        assert_eq!(report.counterexample().unwrap().steps().len(), 3);
    }
    for report in every_way(agent(|_| panic!("at once"), |_, _| 0)) {
        assert_ends(&report, Outcome::Failed, &["panicked before step 0", "at once"]);
    }
}

#[test]
fn a_panic_that_only_a_blamed_partner_can_cause_is_not_a_failure() {
    let trusting =
        quiet(
            |_, input| {
                if input.attempted(Act::A) { unreachable!("the contract forbids it") } else { 0 }
            },
        );
    assert_blameless!(NEVER_A, Party::P1, trusting);
    let report = check_alone(cdl! { must_0(!a_0) ; top ; top }, Party::P1, trusting);
    assert_ends(&report, Outcome::Failed, &["party 1 panicked after step 1"]);
    assert_eq!(report.counterexample().unwrap().steps()[1].attempts(Party::P0), [Act::A].into());
}

#[test]
fn choices_that_cannot_be_made_get_clear_messages() {
    for report in every_way(quiet(|_, input| input.choose(0) as u64)) {
        assert_ends(
            &report,
            Outcome::Failed,
            &["called `choose(0)` after step 0, at tests/behaviour/checker.rs:"],
        );
    }
    let endless = quiet(|_, input| {
        loop {
            input.flip();
        }
    });
    for report in every_way(endless) {
        assert_ends(&report, Outcome::Incomplete, &["draws choices without end"]);
    }
    for report in &every_way(quiet(|_, input| input.choose(usize::MAX) as u64))[..2] {
        assert_ends(report, Outcome::Incomplete, &["ways to take one step"]);
    }
}

#[test]
fn a_hidden_clock_is_noticed() {
    static CLOCK: AtomicU64 = AtomicU64::new(0);
    let hidden =
        agent(|time| only_if(Act::B, time % 7 == 0), |_, _| CLOCK.fetch_add(1, Ordering::Relaxed));
    for report in every_way(hidden) {
        assert_ends(&report, Outcome::Incomplete, &["party 0 behaves differently on replay"]);
    }
}

#[test]
fn several_first_states_are_all_searched() {
    #[derive(Clone, Debug, PartialEq, Eq, Hash)]
    struct Dial(usize);

    impl Moore for Dial {
        type Action = Act;

        fn output(&self) -> ActionSet<Act> {
            only_if(Act::A, self.0 == 2)
        }

        fn step(&mut self, _: &mut Input<Act>) {}

        fn choose_start(&mut self, input: &mut Input<Act>) {
            self.0 = input.choose(3);
        }
    }
    let simulated = Simulator::new(NEVER_A).run(|| Dial(0), idle);
    for report in
        [check(NEVER_A, Dial(0), idle()), check_alone(NEVER_A, Party::P0, Dial(0)), simulated]
    {
        assert_ends(&report, Outcome::Failed, &["violated in step 0"]);
    }
}

#[test]
fn a_pass_that_rests_on_a_conflict_says_so() {
    let contract = cdl! { <b_1> (O_0(a) & F_0(a)) };
    for report in [
        check_alone(contract, Party::P0, idle::<Act>()),
        Simulator::new(contract).run_alone(Party::P0, idle),
    ] {
        assert_ends(&report, Outcome::Passed, &["can hide a bug", "in conflict: O_0(a)"]);
    }
}
