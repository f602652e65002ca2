//! How reports show text, maps and handlers, and the doubts about them.

use std::time::Duration;

use cdl_test::prelude::*;
use cdl_test::{Blob, Text, Watch, handler};

use crate::support::assert_says;

#[derive(Payload, Clone, Copy)]
struct Entry {
    key: u8,
    word: u8,
}

#[derive(Payload, Clone, Copy)]
struct Letter {
    to: u8,
    body: Text,
}

#[derive(Action, Clone, Copy)]
enum Io {
    Ask(u8),
    Credit,
    Put(Entry),
    Post(Letter),
    Say(Text),
    Done(u8),
    Found(Option<u8>),
    Deliver(Letter),
    Echo(Blob),
}

fn contract(rules: &str) -> OwnedContract<Io> {
    let parties = "parties client(ask, credit, put, post, say), server(done, found, deliver, echo)";
    compile(&format!("{parties}; {rules}")).unwrap()
}

/// The report of the last of these steps, which must be the first to violate the contract.
fn violation(rules: &str, steps: &[&[Io]]) -> String {
    let contract = contract(rules);
    let mut watch = Watch::new(contract.as_contract());
    let (last, earlier) = steps.split_last().unwrap();
    earlier.iter().for_each(|step| watch.step(step.iter().copied()).unwrap());
    watch.step(last.iter().copied()).unwrap_err().to_string()
}

/// The doubts and warnings about steps that keep the contract.
fn notes(rules: &str, steps: &[&[Io]]) -> String {
    let contract = contract(rules);
    let mut watch = Watch::new(contract.as_contract());
    steps.iter().for_each(|step| watch.step(step.iter().copied()).unwrap());
    watch.finish().to_string()
}

fn letter(body: &str) -> Letter {
    Letter { to: 1, body: Text::new(body) }
}

#[test]
fn texts_are_literals_that_cannot_move_the_cursor() {
    let step = [Io::Say(Text::new("a\n\x1b[2J")), Io::Echo(Blob::new(b"\xff<b>"))];
    let report = violation("always(must_server(echo == say))", &[&step]);
    assert_says(&report, &[r#"say("a\n\u{1b}[2J")"#, r#"echo was b"\xff<b>""#]);
}

#[test]
fn long_texts_are_cut_around_their_first_difference() {
    let long = |middle| format!("{0}{middle}{0}", "x".repeat(5000));
    let (say, echo) =
        (Io::Say(Text::new(&long("sent"))), Io::Echo(Blob::new(long("lost").as_bytes())));
    let report = violation("always(<say as s> must_server(echo == s))", &[&[say], &[echo]]);
    assert_says(&report, &["xsentx", "xlostx", "(10004 bytes)"]);
    assert!(report.len() < 2000, "{report}");

    let step = [Io::Post(letter(&long("sent"))), Io::Deliver(letter(&long("lost")))];
    let report = violation("always(must_server(deliver == post))", &[&step]);
    assert_says(&report, &["deliver was (to: 1, body: ...\"x", "xsentx", "xlostx"]);
}

#[test]
fn memory_shows_maps_and_whole_messages() {
    let rules = "map seen[4]; var last = none;
        on put { seen[put.key] = put.word; last = put }
        always(must_server(ask -> found == seen[ask] & last != put))";
    let put = |key, word| [Io::Put(Entry { key, word })];
    let report = violation(rules, &[&put(2, 7), &put(1, 9), &[Io::Ask(2), Io::Found(None)]]);
    assert_says(
        &report,
        &["seen={1: 9, 2: 7} last=(key: 1, word: 9)", "found(None)", "seen[ask] was 7"],
    );
}

#[test]
fn a_wide_message_is_shown_long_after_its_step() {
    let rules = "queue sent[2]; on post & credit { sent.push(post) }
        always(must_server(deliver -> deliver == sent.front()))";
    let mut steps: Vec<_> =
        (0..6000).map(|n| vec![Io::Post(letter(&format!("letter {n}")))]).collect();
    steps[100].push(Io::Credit);
    steps.push(vec![Io::Deliver(letter("other"))]);
    let report = violation(rules, &steps.iter().map(Vec::as_slice).collect::<Vec<_>>());
    assert_says(&report, &["sent.front() was (to: 1, body: \"letter 100\")"]);
}

#[test]
fn a_full_map_is_named_and_a_large_one_is_shown() {
    let rules = |size| {
        format!(
            "map open[{size}]; on ask {{ open[ask] = 1 }} always(must_server(done -> open.contains(done)))"
        )
    };
    assert_says(
        violation(&rules(1), &[&[Io::Ask(1)], &[Io::Ask(2)]]),
        &["the map `open` holds more keys than its capacity of 1"],
    );
    assert_says(
        violation(&rules(5000), &[&[Io::Ask(1)], &[Io::Done(2)]]),
        &["open={}", "open={1: 1}"],
    );
}

#[test]
fn formulas_keep_their_names_parentheses_and_hexadecimal_constants() {
    let rules = "let is_write = bit(ask, 7); always(must_server(is_write -> (done == 0x5a)))";
    let report = violation(rules, &[&[Io::Ask(128), Io::Done(0x5b)]]);
    assert_says(
        &report,
        &["must_server(is_write -> (done == 0x5a))", "done(0x5b)", "done was 0x5b", "ask(128)"],
    );
    assert!(!report.contains("(ask, 7"), "{report}");
}

#[test]
fn the_memory_of_a_clause_is_named_by_its_arguments() {
    let rules = "clause once_only(n) { var seen = 0; on done == n { seen += 1 } must_server(done == n -> seen == 0) }
        always(once_only(1) & once_only(2))";
    let report = violation(rules, &[&[Io::Done(2)], &[Io::Done(2)]]);
    assert_says(&report, &["once_only(1).seen=0 once_only(2).seen=1"]);
    assert!(!report.contains('#'), "{report}");
}

#[test]
fn a_run_of_single_messages_is_a_list() {
    let rules = "always(must_server(done != 9))";
    let both = [Io::Ask(2), Io::Done(2)];
    let report = violation(rules, &[&[Io::Ask(1)], &[Io::Done(1)], &both, &[], &[Io::Done(9)]]);
    let list = "
  step  sender  message
     0  client  ask(1)
     1  server  done(1)
     2  client  ask(2)
        server  done(2)
     3  -
     4  server  done(9)  violation: server did not ensure done != 9
";
    assert_says(&report, &[list]);
    assert_says(violation(rules, &[&both, &[Io::Done(9)]]), &["step  client  server"]);
}

#[test]
fn a_chart_that_is_too_large_for_mermaid_says_so() {
    let chart = |steps| {
        to_mermaid(contract(&format!("<ask> must_server(done) within {steps}")).as_contract())
    };
    assert!(!chart(3).contains("%%"));
    assert_says(chart(300), &["%% By default Mermaid draws at most", "use DOT"]);
}

#[test]
fn advice_does_not_switch_a_rule_off() {
    let report = |rule: &str| {
        let contract = contract(&format!("always({rule} within 1s)"));
        let mut watch = Watch::new(contract.as_contract());
        watch.at(Duration::ZERO).step([Io::Credit, Io::Done(0)]).unwrap();
        watch.at(Duration::from_secs(7200)).step([]).unwrap_err().to_string()
    };
    assert_says(report("<credit> must_server(done)"), &["add `& !done`", "2h had passed"]);
    assert!(!report("<credit> must_client(credit)").contains("& !credit"));
}

fn simulated(rules: &str, configure: fn(Simulator<'_, Io>) -> Simulator<'_, Io>) -> Report<Io> {
    let server = || handler(|input| input.value(Io::Ask).map(Io::Done));
    let contract = contract(rules);
    configure(Simulator::new(contract.as_contract()).runs(20)).with("server", server).run()
}

#[test]
fn steps_have_times_and_immediate_ones_are_marked() {
    let rules = "always(must_server(!done))";
    let timed = simulated(rules, |simulator| simulator.period(Duration::from_secs(2)));
    assert_says(timed.to_string(), &["0s, immediate"]);
    assert_says(timed.to_html(), &["<th>time</th>", "0s, immediate"]);
    let untimed = simulated(rules, |simulator| simulator).to_string();
    assert!(untimed.contains("immediate") && !untimed.contains("0s"), "{untimed}");
}

#[test]
fn a_handler_that_must_answer_in_the_same_step_is_pointed_to_mealy() {
    let report = simulated("always(must_server(ask -> done))", |simulator| simulator);
    assert_says(report.to_string(), &["server is a handler", "`ask` in the same step", "`mealy`"]);

    let report =
        simulated("always(<ask> must_server(found) within 0s)", |simulator| simulator).to_string();
    assert_says(&report, &["due before this ordinary step"]);
    assert!(
        !report.contains("`mealy`") && !report.contains("period") && !report.contains("at 0s"),
        "{report}"
    );
}

#[test]
fn only_a_duty_with_no_ordinary_step_loses_the_run() {
    let is_lost = |duty: &str| {
        let rules =
            format!("always(<ask> must_server(done) & <ask == 1> must_client(credit) {duty})");
        let report = simulated(&rules, |simulator| simulator.period(Duration::from_secs(1)));
        assert_eq!(report.outcome(), Outcome::Passed, "{report}");
        report.doubts().iter().any(|doubt| doubt.to_string().contains("immediate"))
    };
    assert_eq!(["", "within 0s", "within 2", "within 1s"].map(is_lost), [true, true, false, false]);
}

#[test]
fn adding_an_absent_value_to_a_map_is_a_doubt() {
    let rules = "map total[2]; on ask { total[ask] += put.word } always(must_server(done -> done == total[done]))";
    let put = Io::Put(Entry { key: 0, word: 1 });
    let doubt = "`total` lost that key";
    assert!(!notes(rules, &[&[Io::Ask(1), put], &[Io::Done(1)]]).contains(doubt));
    assert_says(notes(rules, &[&[Io::Ask(1), put], &[Io::Done(1)], &[Io::Ask(1)]]), &[doubt]);
}

#[test]
fn a_comparison_with_none_is_meant_to_have_an_absent_side() {
    let notes = notes(
        "always(must_server(ask -> found & found == none))",
        &[&[Io::Ask(1), Io::Found(None)]],
    );
    assert!(!notes.contains("absent"), "{notes}");
}

#[test]
fn a_norm_that_waits_for_a_violation_is_pointed_to_reparation() {
    let steps: &[&[Io]] = &[&[Io::Ask(1)], &[Io::Found(None)], &[]];
    for rules in [
        "must_server(!done) & <done> must_client(credit)",
        "must_server(!done) & <done as d> must_client(ask == d) within 3",
        "must_server(done -> done < 5) & <done >= 5> must_client(credit)",
        "must_server(!done) & must_client(prev(done) -> credit)",
        "<ask> must_server(found) & <ask; !found> must_client(credit)",
    ] {
        assert_says(notes(&format!("always({rules})"), steps), &["use `|>`"]);
    }
    let unrelated = notes("always(<ask> must_server(found) & <done> must_client(credit))", steps);
    assert!(unrelated.contains("never in force") && !unrelated.contains("|>"), "{unrelated}");
}

#[test]
fn bytes_in_memory_are_written_as_bytes() {
    let rules =
        "queue sent[2]; map seen[2]; on echo & echo.len() < 9 { sent.push(echo); seen[echo] = 1 }
        always(must_server(done -> echo == sent.front() & seen.contains(echo)))";
    let [empty, letters] = [&b""[..], b"ab"].map(|bytes| [Io::Echo(Blob::new(bytes))]);
    let report = violation(rules, &[&empty, &letters, &[Io::Done(0)]]);
    assert_says(&report, &[r#"sent=[b"", b"ab"]"#, r#"b"ab": 1"#]);
}

#[test]
fn values_that_another_line_shows_are_not_repeated() {
    let rules = "map seen[2]; on ask { seen[ask] = ask } always(must_server(done -> seen[1] in [none, done]))";
    let report = violation(rules, &[&[Io::Ask(1)], &[Io::Done(0)]]);
    assert_eq!(report.matches("seen[1] was 1").count(), 1, "{report}");
}
