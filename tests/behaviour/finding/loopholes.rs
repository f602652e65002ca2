//! `loopholes!`: each kind of edit, the report, and a corpus of contracts with known holes.

mod corpus;

use std::time::Duration;

use cdl_test::prelude::*;
use cdl_test::{Blob, Loopholes, Mealy, Text, Watch, handler, loopholes, mealy};
use corpus::{Slip, System, Visitor};

use crate::support::{assert_says, contract, panic_message};

#[derive(Action, Clone, Copy)]
enum Call {
    Request,
    Allow,
    Deny,
    Ask(u32),
    Reply { id: u32, word: u8 },
    Say(Text),
    Echo(Text),
    Send(Blob),
    Found(Option<u8>),
}

/// Allows a request unless it allowed one in the step before.
fn limiter() -> impl Mealy<Action = Call> {
    let mut allowed = false;
    mealy(move |input| {
        let asked = input.attempted(Call::Request);
        allowed = asked && !allowed;
        asked.then_some(if allowed { Call::Allow } else { Call::Deny })
    })
}

fn limit(rules: &str) -> Contract<'static, Call> {
    contract(&format!("parties user(request), limiter(allow, deny); always({rules})"))
}

/// A quicker simulation than the default.
fn few(text: &str) -> Simulator<'static, Call> {
    Simulator::new(contract(text)).runs(6).steps(40)
}

#[test]
fn a_tight_contract_has_none_and_a_loose_one_shows_what_it_lets_through() {
    let names = |rules: &str| {
        let found = loopholes!(limit(rules), limiter = limiter);
        let is_shown = |name| found.to_string().contains(name);
        assert!(
            found
                .iter()
                .all(|hole| hole.run().verdict() == Verdict::Pending && is_shown(hole.name()))
        );
        assert_eq!(found.is_empty(), found.names().is_empty());
        found.names().join("; ")
    };
    let duties = "must_limiter(deny <-> request & prev(allow)) & must_limiter(request & !prev(allow) -> allow)";
    assert_eq!(names(&format!("{duties} & must_limiter(allow -> request & !prev(allow))")), "");
    assert_eq!(
        names(&format!("{duties} & must_limiter(allow -> !prev(allow))")),
        "limiter: add allow"
    );
}

#[test]
fn the_report_puts_first_what_was_never_caught_and_marks_the_edit() {
    let lenient = limit(
        "must_limiter(request <-> allow | deny) & must_limiter(!(allow & deny))
         & must_limiter(allow -> !prev(allow) | prev(request, 2))",
    );
    let found = loopholes!(lenient, limiter = limiter);
    assert_eq!(found.names(), ["limiter: allow for deny", "limiter: deny for allow"]);
    let first = found.iter().next().unwrap();
    assert_eq!(first.name(), "limiter: deny for allow");
    let sentence =
        "such edits)\n  The contract lets limiter do `deny` where your agent did `allow`.";
    assert_says(first, &[sentence, "edit: allow became deny"]);
    assert!(first.run().steps().len() >= 20, "the run has the steps that were judged");
}

/// Allows each request in the step after it.
fn prompt() -> impl Mealy<Action = Call> {
    let mut was_asked = false;
    mealy(move |input| {
        std::mem::replace(&mut was_asked, input.attempted(Call::Request)).then_some(Call::Allow)
    })
}

#[test]
fn a_duty_that_outlasts_the_judged_steps_is_waited_for() {
    let found = |duty: &str| {
        let text = format!(
            "parties user(request), limiter(allow);
             always(<request> (must_user(!request) during 35 & {duty}))"
        );
        loopholes!(
            few(&text).steps(100).period(Duration::from_secs(1)).patience(30),
            limiter = prompt
        )
    };
    let freedoms = ["limiter: add allow", "limiter: delay allow"];
    assert_eq!(found("must_limiter(allow) within 30").names(), freedoms);
    assert_eq!(found("must_limiter(allow) within 30s").names(), freedoms);
    assert_eq!(found("eventually must_limiter(allow)").names(), freedoms);
    assert_eq!(found("must_limiter(allow) within 3").names(), freedoms[..1]);
    assert_eq!(found("top").names()[2..], ["limiter: omit allow", "limiter: stop allow"]);
}

#[test]
fn an_edit_that_gets_another_party_blamed_counts_for_nothing() {
    let answer =
        || mealy(|input: &mut Input<Call>| input.attempted(Call::Request).then_some(Call::Allow));
    // Only the user has a duty: to ask exactly when it was not just allowed.
    let turns =
        "parties user(request), limiter(allow); always(must_user(request <-> !prev(allow)))";
    assert_says(
        panic_message(|| loopholes!(few(turns), limiter = answer)),
        &["no edit could be judged"],
    );
}

#[test]
fn each_field_is_changed_alone() {
    let server = || {
        mealy(|input: &mut Input<Call>| {
            input.value(Call::Ask).map(|id| Call::Reply { id, word: 7 })
        })
    };
    let found = |rule: &str| {
        let text = format!(
            "parties client(ask), server(reply); always(must_server(ask <-> reply) & must_server(reply -> {rule}))"
        );
        loopholes!(few(&text), server = server)
    };
    assert!(found("reply.id == ask & reply.word == 7").is_empty());
    assert_eq!(found("reply.id == ask & reply.word >= 7").names(), ["server: change reply.word"]);
    assert_eq!(
        found("reply.word == 7 & reply.id in [ask, prev(ask)]").names(),
        ["server: change reply.id"]
    );
}

#[test]
fn text_loses_its_last_character_and_an_option_becomes_none() {
    let server = || {
        mealy(|input: &mut Input<Call>| {
            let found = |text: Text| Call::Found((!text.is_empty()).then_some(1));
            let answer = move |text| [Call::Echo(text), Call::Send(text.into()), found(text)];
            input.value(Call::Say).into_iter().flat_map(answer)
        })
    };
    let found = |rule: &str| {
        let text = format!(
            "parties client(say), server(echo, send, found);
             always(must_server(say <-> echo) & must_server(say <-> send) & must_server(say <-> found)
                 & must_server(say -> {rule}))"
        );
        loopholes!(
            few(&text).values(Call::Say, ["", "a long text, é"].map(Text::new)),
            server = server
        )
    };
    let exact = "echo == say & send == say & found == if say.len() > 0 { 1 } else { none }";
    assert!(found(exact).is_empty());
    let truncated =
        found(&exact.replace("echo == say", "(echo == say | echo.len() + 2 == say.len())"));
    assert_eq!(truncated.names(), ["server: change echo"]);
    assert_says(truncated, &[r#"echo("a long text, ")"#, r#"echo("a long text, é") became"#]);
    assert_eq!(
        found(&exact.replace("send == say", "(send == say | send.len() + 1 == say.len())")).names(),
        ["server: change send"]
    );
    assert_eq!(
        found("echo == say & send == say & (found == none | found == 1 & say != \"\")").names(),
        ["server: change found"]
    );
}

#[test]
fn each_given_party_is_edited_and_a_handler_keeps_its_times() {
    let text = "parties app(request), client(allow), server(deny);
        always(<request> must_client(allow) within 0s & <allow> must_server(deny) within 0s
            & must_client(allow -> prev(request)))";
    let relay = |on, send| {
        move || handler(move |input: &mut Input<Call>| input.attempted(on).then_some(send))
    };
    let checker = Checker::new(contract(text)).period(Duration::from_secs(1));
    let found = loopholes!(
        checker,
        client = relay(Call::Request, Call::Allow),
        server = relay(Call::Allow, Call::Deny)
    );
    assert_eq!(found.names(), ["server: add deny"], "{found}");
}

#[test]
fn runs_that_fail_or_are_too_short_panic_but_doubts_do_not() {
    let failing = panic_message(|| loopholes!(limit("must_limiter(!deny)"), limiter = limiter));
    assert_says(failing, &["must_limiter(!deny)", "CDL_REPLAY"]);
    let loose = limit("must_limiter(allow -> request) & <allow & deny> must_limiter(allow)");
    assert_says(panic_message(|| loopholes!(loose, limitter = limiter)), &["limitter"]);
    let short = Simulator::new(loose).runs(3).steps(20);
    assert_says(
        panic_message(|| loopholes!(&short, limiter = limiter)),
        &["no edit could be judged"],
    );
    assert!(!loopholes!(short.steps(30), limiter = limiter).is_empty());
}

/// Counts the slips in the agents' duties, and lists those for which no loophole breaks the right contract.
#[derive(Default)]
struct Holes {
    tried: usize,
    missed: Vec<String>,
}

impl Visitor for Holes {
    fn visit<A: Action>(&mut self, system: System<A>) {
        let right = contract::<A>(&system.right.text);
        for trial in
            system.trials().filter(|trial| (Slip::Operator..=Slip::Deadline).contains(&trial.slip))
        {
            let simulator = system.simulator(trial, contract(&trial.text)).runs(10);
            let found: Loopholes<A> = loopholes!(simulator, 1 = || system.agent(trial, ""));
            self.tried += 1;
            if !found.iter().any(|hole| breaks(right, hole.run())) {
                self.missed.push(format!("{}: {}", system.name, trial.name));
            }
        }
    }
}

fn breaks<A: Action>(contract: Contract<'_, A>, run: &Run<A>) -> bool {
    let mut watch = Watch::new(contract);
    run.steps().iter().zip(0..).any(|(step, number)| {
        let attempts = [step.attempts(Party::P0), step.attempts(Party::P1)];
        watch.at(corpus::PERIOD * number).step_all(&attempts).is_err()
    })
}

#[test]
fn most_holes_in_the_corpus_are_shown_by_a_run_that_the_right_contract_refuses() {
    let mut holes = Holes::default();
    corpus::each(&mut holes);
    assert_eq!(holes.tried, 37);
    assert!(holes.missed.len() <= 3, "{:?}", holes.missed);
}

/// Checks that the corpus is what it claims: each right contract passes the correct agent and no other.
struct RightContracts;

impl Visitor for RightContracts {
    fn visit<A: Action>(&mut self, system: System<A>) {
        let right = &system.right;
        let checker = system.bounded(right, contract(&right.text));
        for &fault in [""].iter().chain(system.faults) {
            let outcome = checker.with_mealy("1", || system.agent(right, fault)).check().outcome();
            assert_eq!(outcome == Outcome::Passed, fault.is_empty(), "{}: {fault}", system.name);
        }
    }
}

#[test]
fn the_right_contracts_of_the_corpus_catch_every_planted_bug() {
    corpus::each(&mut RightContracts);
}
