//! Contracts that are slightly wrong, and sound ones that look like them. Each is tried in an open
//! search, a closed one and a simulation, which find doubts in three different ways.

use cdl_test::prelude::*;

use crate::support::{assert_says, contract};

#[derive(Payload, Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Code {
    Good = 0,
    Bad = 2,
}

#[derive(Payload, Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Plain {
    Low = 0,
    High = 1,
}

#[derive(Action, Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Wire {
    Req,
    Ask(u8),
    Ack,
    Fail,
    Reply(u8),
    Done(bool),
    State(Code),
    Level(Plain),
    Unlisted,
}
use Wire::*;

const PARTIES: &str = "parties client(req, ask), server(ack, fail, reply, done, state, level);";

type Answer = fn(&mut Input<Wire>) -> Vec<Wire>;

/// An agent whose output is a function of the previous step.
#[derive(Clone, Debug)]
struct Answers(Answer, Vec<Wire>);

impl PartialEq for Answers {
    fn eq(&self, other: &Self) -> bool {
        self.1 == other.1
    }
}

impl Eq for Answers {}

impl std::hash::Hash for Answers {
    fn hash<H: std::hash::Hasher>(&self, hasher: &mut H) {
        self.1.hash(hasher);
    }
}

impl Moore for Answers {
    type Action = Wire;

    fn output(&self) -> ActionSet<Wire> {
        self.1.iter().copied().collect()
    }

    fn step(&mut self, input: &mut Input<Wire>) {
        self.1 = (self.0)(input);
    }

    fn choose_start(&mut self, input: &mut Input<Wire>) {
        self.step(input);
    }
}

const MUTE: Answer = |_| vec![];
const ECHO: Answer = |input| {
    let ack = input.attempted(Req).then_some(Ack);
    ack.into_iter().chain(input.value(Ask).map(Reply)).collect()
};
const ANY_CLIENT: Answer = |input| {
    let ask = [None, Some(Ask(1)), Some(Ask(2))][input.choose(3)];
    ask.into_iter().chain(input.flip().then_some(Req)).collect()
};

/// The reports on a server. The closed search is left out where a client can be blamed.
fn reports(text: &str, server: Answer, allowed: Option<&str>) -> Vec<Report<Wire>> {
    let contract = contract(&format!("{PARTIES} {text}"));
    let agent = |answer| Answers(answer, Vec::new());
    let mut checker = Checker::new(contract).values(Ask, [1, 2]);
    let mut simulator = Simulator::new(contract).values(Ask, [1, 2]).runs(30).steps(30);
    if let Some(name) = allowed {
        checker = checker.allow(name);
        simulator = simulator.allow(name);
    }
    let mut reports = vec![
        checker.with("server", agent(server)).check(),
        checker.clone().__table_by_table().with("server", agent(server)).check(),
        simulator.with("server", || agent(server)).run(),
    ];
    if !text.contains("must_client") {
        reports
            .push(checker.with("server", agent(server)).with("client", agent(ANY_CLIENT)).check());
    }
    for report in &reports {
        assert_eq!(report.outcome(), Outcome::Passed, "{text}\n{report}");
    }
    reports
}

#[track_caller]
fn assert_clean(text: &str, server: Answer, allowed: Option<&str>) {
    for report in reports(text, server, allowed) {
        assert!(
            report.doubts().is_empty() && !report.to_string().contains("warning"),
            "{text}\n{report}"
        );
    }
}

/// Checks that each engine reports a doubt or a warning with these `parts`, and that `allow(name)`
/// silences it.
#[track_caller]
fn assert_finds(text: &str, server: Answer, name: &str, parts: &[&str]) {
    for report in reports(text, server, None) {
        assert_eq!(report.doubts().is_empty(), parts[0].starts_with("warning"), "{text}\n{report}");
        assert_says(&report, parts);
        assert_says(&report, &[&format!("allow(\"{name}\")")]);
    }
    assert_clean(text, server, Some(name));
}

fn always(rule: &str) -> String {
    format!("clause rule {{ {rule} }} always(rule & must_server(!(ack & fail)))")
}

#[test]
fn a_duty_that_was_never_met() {
    let excuse: Answer = |input| input.flip().then_some(Fail).into_iter().collect();
    for (rule, server) in [
        ("<req> must_server(ack) until fail |> top", excuse),
        ("<req> must_server(ack) within 3 unless prev(req, 2)", MUTE),
        ("must_server(req & !prev(req) -> ack) within 3", MUTE),
        ("<req> must_server(ack) |> top", MUTE),
        ("<req> must_server(reply > 0 | !prev(req, 2)) |> must_client(req)", MUTE),
        ("<ask & !prev(ask)> must_server(reply == prev(ask) | prev(ask, 2)) within 2", MUTE),
    ] {
        assert_finds(&always(rule), server, "rule", &["doubt: server never met"]);
    }
}

#[test]
fn duties_that_silence_keeps_or_that_were_met() {
    for (rule, server) in [
        ("<req> must_server(ack) within 3 unless fail", ECHO),
        ("<req> (must_server(fail) |> must_server(!fail))", ECHO),
        ("<req> must_server(stable(level))", MUTE),
        ("must_server(reply == prev(ask))", ECHO),
        ("must_server(!fail)", MUTE),
    ] {
        assert_clean(&always(rule), server, None);
    }
}

#[test]
fn a_counted_deadline_needs_an_answer_but_not_a_late_one() {
    let text = "var n = 0; on req & !ack { n += 1 } on ack | !req { n = 0 }
        always(must_server(req -> ack | n < 1000))";
    assert_clean(text, ECHO, None);
    let simulator = Simulator::new(contract(&format!("{PARTIES} {text}"))).runs(5);
    assert_says(simulator.with("server", || Answers(MUTE, Vec::new())).run(), &["never met"]);
}

#[test]
fn a_norm_with_the_wrong_subject() {
    for rule in ["<req> must_client(ack)", "<req> must_client(prev(ack) | reply == 1) within 2"] {
        assert_finds(
            &always(rule),
            MUTE,
            "rule",
            &["doubt: this rule blamed client", "`must_server`"],
        );
    }
    assert_clean(&always("must_client(ack -> !req)"), ECHO, None);
}

#[test]
fn two_integers_that_are_compared() {
    let one: Answer = |_| vec![Reply(1)];
    for rule in ["must_server(reply & 0x80 != 0)", "let M = 8; must_server(reply & M == M)"] {
        assert_finds(&always(rule), one, "rule", &["doubt:", "always true"]);
    }
    assert_clean(&always("for i in 0..2 { must_server(i == 1 | reply) }"), one, None);
}

#[test]
fn a_discriminant_that_is_not_a_position() {
    let bad: Answer = |_| vec![State(Code::Bad), Level(Plain::High)];
    for rule in [
        "must_server(state != 0)",
        "<state> must_server(0 != prev(state))",
        "var last = 1; on state { last = state } must_server(last != 0)",
    ] {
        assert_finds(&always(rule), bad, "rule", &["doubt:", "0 means `Code::Good`"]);
    }
    assert_clean(&always("must_server(state != Code::Good & level == 1)"), bad, None);
    assert_ne!(Code::Good as u8, Plain::Low as u8 + 1);
}

#[test]
fn a_lost_value_counts_only_where_it_is_judged() {
    let twice: Answer =
        |input| if input.attempted(Req) { vec![Reply(9), Reply(1)] } else { vec![] };
    assert_finds(
        &always("must_server(!fail)"),
        twice,
        "reply",
        &["doubt:", "two values of `reply`"],
    );
    assert_clean(&always("must_client(!req)"), twice, None);
}

#[test]
fn a_sum_that_was_emptied_and_then_read() {
    let read = "var n = 0; on req { n += ask - ask } must_server(!(n > 5))";
    assert_finds(&always(read), MUTE, "n", &["doubt:", "`n` was absent"]);
    assert_clean(&always(read), MUTE, Some("rule"));
    assert_clean(&always("var n = 0; on ask { n += ask - ask } must_server(!(n > 5))"), MUTE, None);
    let reset_first =
        "var n = 0; on !req { n += ask - ask } on req { n = 0 } <req> must_server(n == 0)";
    assert_clean(&always(reset_first), MUTE, None);
}

#[test]
fn what_may_be_intended_gets_a_warning() {
    let unsure: Answer = |_| vec![Done(false)];
    let curious: Answer = |input| input.attempted(Unlisted).then_some(Ack).into_iter().collect();
    assert_finds(
        &always("must_server((req -> !fail) & (done -> ack))"),
        MUTE,
        "rule",
        &["warning: `done` was never true"],
    );
    assert_finds(&always("must_server(!(reply > 9))"), MUTE, "rule", &["warning:", "absent"]);
    assert_finds(&always("<req> must_server(done)"), unsure, "rule", &["warning:", "`done == 1`"]);
    assert_finds(
        &always("must_server(!fail)"),
        curious,
        "unlisted",
        &["warning: server asks about `unlisted`"],
    );
    assert_clean(&always("must_server(done & done == 0)"), unsure, None);
}

#[test]
fn an_optional_action_that_the_enum_lacks_raises_nothing() {
    let text = "parties client(req), server(ack, user?);
        always(<req> must_server(ack & (user -> user < 4) & stable(user) & user != 7))";
    let server =
        Answers(|input| input.attempted(Req).then_some(Ack).into_iter().collect(), Vec::new());
    let report = assert_keeps!(contract(text), server = server);
    assert!(!report.to_string().contains("warning"), "{report}");
}
