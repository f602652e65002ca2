//! Agents that answer in the same step, in each engine.

use cdl_test::prelude::*;
use cdl_test::{Mealy, mealy};

use crate::support::{Act, Port, assert_ends, assert_says, contract, idle};

const ECHO: &str =
    "parties client(ask), server(reply); always(must_client(ask != 3) & must_server(reply == ask))";

/// Echoes, but panics at one value.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct Fragile(u64);

impl Mealy for Fragile {
    type Action = Port;

    fn step(&mut self, input: &mut Input<Port>) -> ActionSet<Port> {
        let asked = input.value(Port::Ask);
        assert!(asked != Some(self.0), "oops");
        asked.map(Port::Reply).into_iter().collect()
    }
}

fn in_each_engine(server: Fragile) -> [Report<Port>; 4] {
    let checker = Checker::new(contract(ECHO)).values(Port::Ask, [1, 2, 3]);
    let simulator = Simulator::new(contract(ECHO)).values(Port::Ask, [1, 2, 3]).runs(20);
    [
        checker.with_mealy("server", server.clone()).check(),
        checker.clone().threaded().with_mealy("server", server.clone()).check(),
        checker.bounded(3).with_mealy("server", || server.clone()).check(),
        simulator.with_mealy("server", || server.clone()).run(),
    ]
}

#[test]
fn a_panic_is_reported_with_the_step_that_caused_it() {
    for report in in_each_engine(Fragile(2)) {
        assert_ends(&report, Outcome::Failed, &["server panicked in step 0", "oops", "ask(2)"]);
        assert_eq!(report.blaming(Party::P1).unwrap().steps().len(), 1);
    }
    for report in in_each_engine(Fragile(3)) {
        assert_eq!(report.outcome(), Outcome::Passed, "{report}");
    }
}

#[test]
fn a_given_caller_that_causes_a_panic_is_blamed() {
    let client = || mealy(|_| [Port::Ask(3)]);
    let bounded = Checker::new(contract(ECHO)).bounded(2).with_mealy("client", client);
    let simulated = Simulator::new(contract(ECHO)).with_mealy("client", client);
    for report in [
        bounded.with_mealy("server", || Fragile(3)).check(),
        simulated.with_mealy("server", || Fragile(3)).run(),
    ] {
        assert!(report.blaming(Party::P0).is_some(), "{report}");
    }
}

#[test]
fn two_values_and_a_foreign_action_fail() {
    for (answer, part) in [
        ([Port::Reply(1), Port::Reply(2)], "two values in step 0"),
        ([Port::Ask(1); 2], "in step 0, which it does not own"),
    ] {
        let quiet = contract("parties client(ask), server(reply); always(must_server(reply != 9))");
        let server = || mealy(move |_| answer);
        assert_ends(
            &Checker::new(quiet).bounded(2).with_mealy("server", server).check(),
            Outcome::Failed,
            &[part],
        );
        assert_ends(
            &Simulator::new(quiet).with_mealy("server", server).run(),
            Outcome::Failed,
            &[part],
        );
    }
}

#[test]
fn a_failure_says_if_a_caller_is_listed_after_its_callee() {
    let wrong_way = contract("parties server(b), client(a); always(must_server(a -> b))");
    let client = || mealy(|_| [Act::A]);
    let server = || mealy(|input| input.attempted(Act::A).then_some(Act::B));
    let parts = ["server asks about `a`", "List callers first"];
    assert_says(
        Checker::new(wrong_way)
            .bounded(2)
            .with_mealy("client", client)
            .with_mealy("server", server)
            .check(),
        &parts,
    );
    assert_says(
        Simulator::new(wrong_way).with_mealy("client", client).with_mealy("server", server).run(),
        &parts,
    );
}

#[test]
fn a_replay_string_holds_the_choices_of_a_mealy_agent() {
    let simulator = Simulator::new(contract("always(<a_1> must_1(!b_1))"));
    let moody = || mealy(|input| [Act::A, Act::B, Act::C].get(input.choose(4)).copied());
    let found = simulator.with("0", idle).with_mealy("1", moody).run();
    let again = simulator
        .runs(0)
        .replay(found.replay().unwrap())
        .with("0", idle)
        .with_mealy("1", moody)
        .run();
    assert_eq!(found.counterexample().unwrap().steps().len(), 2);
    assert_eq!(again.counterexample().unwrap().steps(), found.counterexample().unwrap().steps());
}

#[test]
fn a_sequence_number_is_drawn_near_the_middle_of_its_type() {
    #[derive(Action, Clone, Copy)]
    enum Tcp {
        Open(u32),
        Next,
        Stale,
    }
    let fresh = contract("parties peer(open, next), socket(stale); always(must_socket(!stale))");
    // It takes only the first `open`, and compares the numbers as signed.
    let socket = || {
        let mut last: Option<u32> = None;
        mealy(move |input| {
            let before = last.or_else(|| input.value(Tcp::Open))?;
            let now = before.wrapping_add(input.attempted(Tcp::Next).into());
            last = Some(now);
            ((now as i32) < before as i32).then_some(Tcp::Stale)
        })
    };
    for seed in 0..10 {
        let report = Simulator::new(fresh).seed(seed).with_mealy("socket", socket).run();
        assert_ends(&report, Outcome::Failed, &["open(21474"]);
    }
}

#[test]
fn the_first_agents_last_answer_makes_no_new_state() {
    let [plain, threaded, ..] = in_each_engine(Fragile(3));
    assert_eq!([plain.states(), threaded.states()], [1, 1]);
}

/// Has one state, and gives any one of its answers.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct Fickle;

impl Mealy for Fickle {
    type Action = Port;

    fn step(&mut self, input: &mut Input<Port>) -> ActionSet<Port> {
        [Port::Reply(input.choose(3) as u64)].into()
    }
}

#[test]
fn a_run_shows_the_answers_that_lead_to_its_violation_though_the_state_is_the_same() {
    let never_both = contract(
        "parties client(ask), server(reply); always(must_server(!(prev(reply, 2) == 2 & prev(reply) == 1)))",
    );
    let alone = Checker::new(never_both).with_mealy("server", Fickle).check();
    let run = alone.counterexample().unwrap();
    let answers: Vec<_> =
        run.steps().iter().map(|step| step.attempts(Party::P1).value(Port::Reply)).collect();
    assert_eq!(answers[..2], [Some(2), Some(1)], "{alone}");
}

#[test]
fn a_loop_shows_the_answer_that_starves_a_duty() {
    let starved = contract(
        "parties client(ask), server(reply); eventually must_server(reply == 0) assuming (reply == 2)",
    );
    let report = Checker::new(starved).with_mealy("server", Fickle).check();
    let run = report.counterexample().unwrap();
    let cycle = &run.steps()[run.loop_start().unwrap()..];
    assert_eq!(cycle.len(), 1, "{report}");
    assert_eq!(cycle[0].attempts(Party::P1).value(Port::Reply), Some(2), "{report}");
}

#[test]
fn an_agent_sees_no_attempt_of_its_own() {
    /// Attempts `A`, and `B` too if it sees its own `A`.
    #[derive(Clone, Debug, PartialEq, Eq, Hash)]
    struct Vain(Party);

    impl Mealy for Vain {
        type Action = Act;

        fn step(&mut self, input: &mut Input<Act>) -> ActionSet<Act> {
            ActionSet::from([Act::A]).with(Act::B, input.attempted_by(self.0, Act::A))
        }
    }

    let quiet = contract("always(must_0(a_0 & !b_0) & must_1(a_1 & !b_1))");
    let [first, second] = [|| Vain(Party::P0), || Vain(Party::P1)];
    for report in [
        Checker::new(quiet).with_mealy("0", first()).with_mealy("1", second()).check(),
        Checker::new(quiet).bounded(3).with_mealy("0", first).with_mealy("1", second).check(),
        Simulator::new(quiet).runs(2).with_mealy("0", first).with_mealy("1", second).run(),
    ] {
        assert_eq!(report.outcome(), Outcome::Passed, "{report}");
    }
}

#[test]
fn a_wrong_eq_is_found_in_an_agent_that_only_another_mealy_agent_calls() {
    /// Answers from the second time that it is asked. Its `Eq` leaves the count out.
    #[derive(Clone, Debug)]
    struct Forgetful {
        asked: u8,
    }

    impl PartialEq for Forgetful {
        fn eq(&self, _: &Self) -> bool {
            true
        }
    }

    impl Eq for Forgetful {}

    impl std::hash::Hash for Forgetful {
        fn hash<H: std::hash::Hasher>(&self, _: &mut H) {}
    }

    impl Mealy for Forgetful {
        type Action = Act;

        fn step(&mut self, input: &mut Input<Act>) -> ActionSet<Act> {
            let is_asked = input.attempted(Act::A);
            self.asked = self.asked.saturating_add(is_asked.into());
            ActionSet::new().with(Act::B, is_asked && self.asked > 1)
        }
    }

    #[derive(Clone, Debug, PartialEq, Eq, Hash)]
    struct Caller;

    impl Mealy for Caller {
        type Action = Act;

        fn step(&mut self, _: &mut Input<Act>) -> ActionSet<Act> {
            [Act::A].into()
        }
    }

    let quiet = contract("parties client(a), server(b); always(must_server(!b))");
    let system = Checker::new(quiet).with_mealy("client", Caller);
    let report = system.with_mealy("server", Forgetful { asked: 0 }).check();
    assert_ends(&report, Outcome::Incomplete, &["Forgetful { asked: 1 }"]);
}

#[test]
fn a_bounded_search_takes_no_step_past_its_bound_even_with_a_large_memory() {
    const BOUND: usize = 10;
    let remembering = contract(
        "parties client(ask), server(reply); always(must_server(reply == ask & prev(ask, 11) != 9))",
    );
    let most_steps = std::cell::Cell::new(0);
    let server = || {
        let mut steps = 0;
        let most_steps = &most_steps;
        mealy(move |input| {
            steps += 1;
            most_steps.set(most_steps.get().max(steps));
            input.value(Port::Ask).map(Port::Reply)
        })
    };
    let checker = Checker::new(remembering).values(Port::Ask, [1, 2]).bounded(BOUND);
    let report = checker.with_mealy("server", server).check();
    assert_eq!(report.outcome(), Outcome::Passed, "{report}");
    assert_eq!(most_steps.get(), BOUND);
}
