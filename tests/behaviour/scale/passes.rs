//! The passes that follow a search, and long simulations. Each must keep to its limits.

use std::cell::Cell;
use std::time::Duration;

use cdl_test::prelude::*;

use crate::support::{
    Act, Port, agent, assert_ends, assert_says, contract, idle, in_child, is_child, only_if, quiet,
};

#[test]
fn a_worst_score_keeps_the_limit_on_memory() {
    // The search has few states, but the score needs an edge between every two of them.
    let spreading = quiet(|_, input| input.choose(1 << 9) as u64);
    let checker = Checker::new(contract::<Act>("always(must_0(a_0) |> top)")).max_memory(4 << 20);
    assert_eq!(checker.check_alone(Party::P0, spreading).outcome(), Outcome::Passed);
    assert_says(checker.worst_score_alone(Party::P0, spreading).unwrap_err(), &["max_memory"]);
}

#[test]
fn the_search_for_a_run_that_goes_on_names_the_limit_that_stopped_it() {
    // Each state leads to all later ones, which a depth-first search must keep on its stack.
    let rising = agent(
        |state| only_if(Act::A, state == 999),
        |state, input| {
            (state + 1 + input.choose(999_u64.saturating_sub(state).max(1) as usize) as u64)
                .min(999)
        },
    );
    let checker = Checker::new(contract("always(must_0(!b_0) & must_1(!a_0 | c_1 & !c_1))"));
    assert_says(checker.with("0", rising).check(), &["no run goes on"]);
    let report = checker.max_memory(2 << 20).with("0", rising).check();
    assert_ends(&report, Outcome::Passed, &["doubt: no run that goes on was found", "max_memory"]);
}

#[test]
fn a_search_that_is_cut_short_reports_a_deadlock_that_it_has_seen() {
    let waits = contract::<Act>("always(eventually must_0(a_0) assuming b_1)");
    // State 1 is stuck, and the others count without end.
    let stuck = agent(
        |state| only_if(Act::A, state != 1),
        |state, input| match state {
            0 => 1 + input.choose(2) as u64,
            1 => 1,
            _ => state + 1,
        },
    );
    let counting = agent(|_| ActionSet::new(), |state, _| state + 1);
    let limits: [fn(Checker<'static, Act>) -> Checker<'static, Act>; 4] = [
        |checker| checker.max_states(100),
        |checker| checker.max_depth(10),
        |checker| checker.max_memory(1 << 20),
        |checker| checker.time_limit(Duration::from_millis(500)),
    ];
    for limit in limits {
        let checker = limit(Checker::new(waits));
        let report = checker.with("0", stuck).with("1", idle()).check();
        assert!(report.is_deadlock() && !report.is_exhaustive(), "{report}");
        // This agent also waits in every state that was explored, but might act in a later one.
        let report = checker.with("0", counting).with("1", idle()).check();
        assert_eq!(report.outcome(), Outcome::Incomplete, "{report}");
    }
}

#[test]
fn a_cost_for_no_clause_is_refused() {
    let checker = Checker::new(contract::<Act>("clause quiet { must_0(!a_0) } always(quiet)"));
    let report = checker.cost("quite", 10).with("0", idle()).check();
    assert_ends(&report, Outcome::Incomplete, &["`quite`", "`quiet`"]);
}

#[test]
fn a_value_is_seen_from_any_party() {
    let text = "parties a(ask), b(ask), c(ready); always(<ask_b == 2> must_c(ready))";
    let listener = agent(
        |state| only_if(Port::Ready, state == 1),
        |_, input| input.attempted(Port::Ask(2)).into(),
    );
    assert_keeps!(Checker::new(contract(text)).values(Port::Ask, [1, 2]), c = listener);
}

#[test]
fn shrinking_keeps_to_the_clause_that_broke() {
    // Most runs break `late`. A run in which the client is silent breaks `early`, and is shorter.
    let text = "parties client(a), server(b, c);
        clause late { must_server(!b) } clause early { must_server(!c) } always(late & early)";
    let server = agent(
        |state| only_if(Act::B, state == 130).with(Act::C, state == 12),
        |state, input| match state {
            ..100 if input.attempted(Act::A) => 100 + state,
            _ => state + 1,
        },
    );
    let mut found = 0;
    for seed in 0..20 {
        let report =
            Simulator::new(contract(text)).seed(seed).runs(1).with("server", || server).run();
        assert!(!report.to_string().contains("shrunk from"), "{report}");
        found += usize::from(report.to_string().contains("clause late"));
    }
    assert!(found > 5);
}

#[test]
fn a_run_goes_on_for_what_is_open_at_its_end_and_no_further() {
    let run = |text: &str| {
        let late = || agent(|state| only_if(Act::A, state == 50), |state, _| state + 1);
        Simulator::new(contract(text)).runs(1).steps(10).with("0", late).run()
    };
    assert_eq!(run("once(must_0(!a_0) during 51)").outcome(), Outcome::Failed);
    assert_eq!(run("always(must_0(!a_0) during 5)").states(), 15);
    assert_eq!(run("always(must_0(a_0) within 500)").states(), 51);
    assert_eq!(run("always(must_0(!b_0) & must_1(!b_1) during 500)").states(), 10);
}

#[test]
fn a_difference_late_in_a_long_run_is_found() {
    thread_local!(static PLAYS: Cell<u64> = const { Cell::new(0) });
    let erratic = || {
        PLAYS.set(PLAYS.get() + 1);
        agent(|state| only_if(Act::B, state == 30_000 + PLAYS.get()), |state, _| state + 1)
    };
    let simulator = Simulator::new(contract("always(must_0(!a_0))")).runs(1).steps(40_000);
    assert_ends(
        &simulator.with("0", erratic).run(),
        Outcome::Incomplete,
        &["differently on replay"],
    );
}

#[cfg(target_os = "linux")]
#[test]
fn a_passing_simulation_does_not_keep_its_steps() {
    if !is_child() {
        let (passed, output) = in_child("RUST_BACKTRACE", "0");
        return assert!(passed, "{output}");
    }
    let simulator = Simulator::new(contract::<Act>("always(must_0(!a_0))")).runs(1).steps(400_000);
    assert_keeps!(simulator, 0 = idle, 1 = idle);
    let status = std::fs::read_to_string("/proc/self/status").unwrap();
    let peak = status.lines().find_map(|line| line.strip_prefix("VmHWM:")).unwrap();
    let kibibytes: u64 = peak.trim().trim_end_matches(" kB").parse().unwrap();
    assert!(kibibytes < 40_000, "{peak}");
}

#[test]
fn a_panic_is_reported_as_text_after_the_user_sets_a_hook() {
    if !is_child() {
        let (passed, output) = in_child("RUST_BACKTRACE", "0");
        return assert!(passed && output.contains("the user's hook"), "{output}");
    }
    let checker = Checker::new(contract::<Act>("always(must_0(!a_0))"));
    assert_keeps!(checker, 0 = idle());
    std::panic::set_hook(Box::new(|_| eprintln!("the user's hook")));
    let report = checker.with("0", quiet(|_, _| panic!("\u{1b}[2J\u{202e}oops"))).check();
    drop(std::panic::take_hook());
    assert_ends(&report, Outcome::Failed, &["panicked after step 0", r"\u001b[2J\u202eoops"]);
}
