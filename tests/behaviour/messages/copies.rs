//! A rule for each id.

use cdl_test::prelude::*;
use cdl_test::{Watch, mealy};

use super::{ASKS, Rpc, SECOND, echo, mute, prompt, rpc};
use crate::support::{assert_ends, assert_says};

const ANSWERED: &str = "always(<ask as a> must_server(reply.id == a.id) within 3)";
const SERVED: &str = "always(<ask as a> eventually must_server(reply.id == a.id))";

fn ask(id: u32) -> Rpc {
    Rpc::Ask { id, word: 0 }
}

fn reply(id: u32) -> Rpc {
    Rpc::Reply { id, word: 0 }
}

#[test]
fn a_report_gives_the_bound_values_and_their_step() {
    let mut watch = Watch::new(rpc(ANSWERED));
    for step in [vec![], vec![ask(7)], vec![ask(8)], vec![reply(8)]] {
        watch.step(step).unwrap();
    }
    assert_says(watch.step([]).unwrap_err(), &["in step 4", "for a.id = 7, bound in step 1"]);
}

#[test]
fn a_hundred_thousand_ids_may_be_open() {
    let rules = "always(<ask as a> (eventually must_server(reply.id == a.id & reply.word == a.word)
        & must_client(ask.id != a.id) through reply.id == a.id))";
    let mut watch = Watch::new(rpc(rules));
    (0..100_000).for_each(|id| watch.step([ask(id)]).unwrap());
    (1..100_000).for_each(|id| watch.step([reply(id)]).unwrap());
    let text = watch.finish().to_string();
    assert_says(&text, &["for a.id = 0, a.word = 0, since step 0"]);
    assert_eq!(text.matches("server owes").count(), 1, "{text}");
}

#[test]
fn a_monitor_reuses_the_room_of_a_copy_that_is_done() {
    let mut monitor = rpc(ANSWERED).monitor_with::<6>();
    for id in 1..1000 {
        assert_eq!(monitor.step([ask(id)].into(), [reply(id - 1)].into()), Verdict::Pending);
    }
    assert_eq!(monitor.owing(), Party::P1.into());
}

#[test]
fn a_search_and_a_simulation_find_the_id_that_starves() {
    let partial = || {
        mealy(|input| {
            input.fingerprint(());
            Some(reply(1))
        })
    };
    let checker = Checker::new(rpc(SERVED)).trying(ASKS).bounded(20);
    assert_ends(&checker.with_mealy("server", partial).check(), Outcome::Failed, &["for a.id = 2"]);
    assert!(assert_keeps!(checker, server = prompt).is_exhaustive());
    let simulator = Simulator::new(rpc(SERVED)).trying(ASKS).runs(20).patience(9);
    assert_ends(&simulator.with_mealy("server", partial).run(), Outcome::Failed, &["for a.id = 2"]);
    assert_keeps!(simulator, server = prompt);
}

#[test]
fn a_generated_party_answers_open_ids_rightly_and_in_time() {
    for deadline in ["3", "3s"] {
        let rules = format!(
            "always(<ask as a> (must_server(reply.id == a.id) within {deadline}
                & must_server(reply.id == a.id -> reply.word == bit_xor(a.word, 5)) through reply.id == a.id
                & must_client(ask.id != a.id) through reply.id == a.id))"
        );
        let client = || {
            let mut id = 1_000_000;
            mealy(move |input| {
                id += 77;
                (input.choose(8) > 0).then_some(Rpc::Ask { id, word: id as u8 })
            })
        };
        let simulator = Simulator::new(rpc(&rules)).period(SECOND).runs(20).steps(100);
        let text = assert_keeps!(simulator, client = client).to_string();
        assert!(text.contains("2000 steps") && !text.contains("ended early"), "{text}");
    }
}

#[test]
fn an_answer_in_the_step_of_the_trigger_is_explained() {
    let instant = || mealy(|input| echo(input));
    let check = |rules| {
        Checker::new(rpc(rules)).trying(ASKS).bounded(4).with_mealy("server", instant).check()
    };
    assert_ends(
        &check(ANSWERED),
        Outcome::Failed,
        &["step 0 would have met it", "`& reply.id != a.id`"],
    );
    let fixed = "always(<ask as a & reply.id != a.id> must_server(reply.id == a.id) within 3)";
    assert_eq!(check(fixed).outcome(), Outcome::Passed);
}

#[test]
fn the_near_misses_of_a_bound_name_are_doubted() {
    let doubts = |rules: &str| {
        let report =
            Checker::new(rpc(rules)).trying(ASKS).bounded(9).with_mealy("server", mute).check();
        assert!(!report.doubts().is_empty(), "{report}");
        report.to_string()
    };
    let unbound =
        "always(must_client(ask -> !prev(ask)) & <ask> must_server(reply.id == ask.id) within 3)";
    assert_says(doubts(unbound), &["two absent sides are equal", "bind it with `as`"]);
    for ending in
        ["until reply.id != id", "until !(reply.id == id)", "within 3 unless reply.id != id"]
    {
        let rules = format!("always(<ask.id as id> (must_server(reply.word > 0) {ending}))");
        assert_says(doubts(&rules), &["never in force", "silence ends it"]);
    }
    // A bound name is never absent, and this comparison is not why the norm was never in force.
    for rules in [
        "always(<ask.id as id> must_server(reply.id == id) within 20)",
        "always(<reply.id as id> must_server(reply.word > 0) until (ask & ask.id != id))",
    ] {
        assert!(!doubts(rules).contains("absent"), "{}", doubts(rules));
    }
}

#[test]
fn the_analyses_name_the_form_that_they_do_not_cover() {
    assert_says(analyze(rpc(ANSWERED)).unwrap_err(), &["bound names", "<ask as a>"]);
}

#[test]
fn a_template_is_printed_and_drawn_as_a_table() {
    let contract = rpc("always(<ask as a> (must_server(reply.id == a.id) within 2s unless reset))");
    insta::assert_snapshot!("automaton_copies", contract);
    assert_says(to_dot(contract), &["copied at each match of <ask as a>"]);
    assert_says(to_mermaid(contract), &["copied at each match of #60;ask as a#62;"]);
}

#[test]
fn the_limits_on_copies_are_refused_by_name() {
    let error = |rules: &str| {
        compile::<Rpc>(&format!("parties client(ask), server(reply); {rules}")).unwrap_err()
    };
    assert_says(
        error("<ask as a> for i in 0..129 { must_server(reply == a) within (i + 1) }"),
        &["limit of 128 conjuncts"],
    );
    let steps = vec!["must_server(reply == a)"; 257].join(" ; ");
    assert_says(error(&format!("<ask as a> ({steps})")), &["limit of 256 norms"]);
    let names: Vec<String> = (0..65).map(|n| format!("ask.id as n{n}x & n{n}x > 0")).collect();
    assert_says(
        error(&format!("<{}> top", names.join(" & ")).replace("> 0", ">= 0")),
        &["limit of 64 names"],
    );
}
