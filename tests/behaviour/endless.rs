//! Starvation and deadlock as users read them.

use cdl_test::prelude::*;
use insta::assert_snapshot;

use crate::support::{Act, agent, assert_ends, assert_says, contract, idle, only_if};

const SERVED: &str = "parties client(a), server(b);
    /// Each request is served.
    clause served { <a> eventually must_server(b) }
    always(served)";

#[test]
fn a_loop_that_rests_on_a_free_choice() {
    let moody = agent(|state| only_if(Act::B, state == 1), |_, input| input.flip().into());
    let report = Checker::new(contract(SERVED)).with("server", moody).check();
    assert_snapshot!(report);
    assert_says(report.to_html(), &["class=\"loop\""]);
}

#[test]
fn a_deadlock_lists_each_duty_and_its_excuse() {
    let circle = contract::<Act>(
        "parties left(a), right(b);
        always(eventually must_left(a) assuming b & eventually must_right(b) assuming a)",
    );
    assert_snapshot!(Checker::new(circle).with("left", idle()).with("right", idle()).check());
}

#[test]
fn the_released_checks_see_starvation_too() {
    let (served, asking) = (contract(SERVED), agent(|_| [Act::A].into(), |_, _| 0));
    assert!(check(served, asking, idle()).blaming(Party::P1).unwrap().loop_start().is_some());
    assert!(check_alone(served, Party::P1, idle()).blaming(Party::P1).is_some());
}

#[test]
fn a_long_loop_is_found_and_a_search_cut_short_is_no_pass() {
    let (served, counting) =
        (contract::<Act>(SERVED), agent(|_| ActionSet::new(), |count, _| (count + 1) % 20_000));
    let report = Checker::new(served).with("server", counting).check();
    let run = report.counterexample().unwrap();
    assert_eq!(run.steps().len() - run.loop_start().unwrap(), 20_000);
    let report = Checker::new(served).max_states(1000).with("server", counting).check();
    assert_ends(&report, Outcome::Incomplete, &["max_states"]);
}

#[test]
fn an_audit_lists_what_is_open_at_its_end() {
    let open = contract::<Act>(
        "parties client(a, c), server(b);
        always(<a> eventually must_server(b) & <a> must_client(c) within 9)",
    );
    let audit =
        audit_reader(open, &b"time,a,b,c\n0,0,0,0\n5,1,0,0\n10,0,0,0\n15,0,0,0\n"[..]).unwrap();
    assert_eq!(audit.owing().iter().count(), 2);
    assert_snapshot!(audit);
}
