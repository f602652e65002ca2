//! Each doubt as users read it, and its fix.

use cdl_test::prelude::*;
use insta::assert_snapshot;

use crate::support::{
    Act, Agent, Port, agent, assert_ends, assert_says, contract, idle, in_child, is_child, only_if,
    panic_message,
};

const PARTIES: &str = "parties client(a, c), server(b, c);\n";

/// Attempts `b` in the step after each `a`.
fn echo() -> Agent<Act> {
    agent(|state| only_if(Act::B, state == 1), |_, input| input.attempted(Act::A).into())
}

fn checker(text: &str) -> Checker<'static, Act> {
    Checker::new(contract(&format!("{PARTIES}{text}")))
}

#[track_caller]
fn only_doubt<A>(report: Report<A>) -> String {
    assert_eq!((report.outcome(), report.doubts().len()), (Outcome::Passed, 1), "{report}");
    report.doubts()[0].to_string()
}

#[test]
fn a_contract_that_ends() {
    assert_snapshot!(only_doubt(checker("<a> must_server(b)").with("server", echo()).check()));
    let after_reset = checker("always(<a> must_server(b)) unless c_client").with("server", echo());
    assert_says(only_doubt(after_reset.check()), &["outside any `unless`"]);
    assert_keeps!(checker("once(<a> must_server(b))"), server = echo());
}

#[test]
fn a_dead_tail() {
    assert_snapshot!(only_doubt(
        checker("always(<a ; !a*> must_server(b))").with("server", echo()).check()
    ));
}

#[test]
fn nothing_at_stake() {
    assert_snapshot!(only_doubt(
        checker("always(<a> must_server(b))").with("client", idle()).check()
    ));
}

#[test]
fn an_untested_norm() {
    let pair = |checker: Checker<'static, Act>| {
        checker.with("client", idle()).with("server", echo()).check()
    };
    let untriggered =
        checker("/// Requests are served.\nclause served { <a> must_server(b) } always(served)");
    let no_premise = checker("always(must_server(a -> b))");
    assert_snapshot!([untriggered.clone(), no_premise].map(pair).map(only_doubt).join("\n\n"));
    assert!(pair(untriggered.clone().allow("served")).doubts().is_empty());
    assert_ends(&pair(untriggered.allow("servd")), Outcome::Incomplete, &["`servd`", "`served`"]);
}

#[test]
fn an_assumption_that_never_held() {
    let twice = agent(|state| only_if(Act::B, state == 1), |state, _| 1 - state);
    let system = checker("always(eventually must_server(b) assuming a)")
        .with("client", idle())
        .with("server", twice);
    assert_snapshot!(only_doubt(system.check()));
}

#[test]
fn a_one_sided_norm() {
    let pair = |text| {
        let eager = agent(|_| [Act::C].into(), |_, _| 0);
        only_doubt(checker(text).with("client", idle()).with("server", eager).check())
    };
    assert_snapshot!(["always(F_server(c))", "always(P_client(c))"].map(pair).join("\n\n"));
}

#[test]
fn an_own_excuse() {
    let system =
        checker("always(<a> eventually must_server(b) assuming c_server)").with("server", echo());
    assert_snapshot!(only_doubt(system.check()));
}

#[test]
fn one_value() {
    let echo = agent(
        |state| only_if(Port::Reply(state / 2), state % 2 == 1),
        |_, input| input.value(Port::Ask).map_or(0, |word| 2 * word + 1),
    );
    let checker = Checker::new(contract(
        "parties client(ask), server(reply); always(<ask> must_server(reply == prev(ask)))",
    ));
    assert_snapshot!(only_doubt(
        checker.clone().values(Port::Ask, [7]).with("server", echo).check()
    ));
    assert_keeps!(checker.values(Port::Ask, [7, 9]), server = echo);
}

#[test]
fn no_run_goes_on() {
    let text =
        "clause b_comes { must_client(b) within 2 } always(must_server(!c_server) & b_comes)";
    let system = checker(text).allow("b_comes").with("server", idle());
    assert_snapshot!(only_doubt(system.check()));
}

#[test]
fn a_simulation_with_no_patience() {
    let simulator =
        Simulator::new(contract(&format!("{PARTIES}always(<a> eventually must_server(b))")))
            .runs(5);
    assert_snapshot!(only_doubt(simulator.clone().with("server", echo).run()));
    assert_keeps!(simulator.patience(3), server = echo);
}

#[test]
fn assert_keeps_fails_on_a_doubt() {
    let message = panic_message(|| assert_keeps!(checker("<a> must_server(b)"), server = echo()));
    assert_says(message, &["proves less than it seems to", "`always(...)`"]);
}

#[test]
fn the_released_assertions_pass_and_print_each_doubt_once() {
    if is_child() {
        for _ in 0..2 {
            assert_blameless!(checker("<a> must_server(b)"), Party::P1, echo());
        }
        return;
    }
    let (passed, output) = in_child("RUST_BACKTRACE", "0");
    assert!(passed && output.matches("passed with a doubt").count() == 1, "{output}");
}
