//! More than two parties, and links.

use std::collections::BTreeSet;

use cdl_test::Link;
use cdl_test::prelude::*;
use insta::assert_snapshot;

use crate::support::{
    Act, agent, assert_ends, assert_says, contract, idle, only_if, panic_message,
};

#[derive(Action, Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Carry {
    Call,
    Lift,
}

const PIANO: Contract<Carry> = cdl! {
    parties lead(call, lift), left(lift), right(lift);
    /// All three lift after a call, with one more chance.
    clause together { <call> (O_lead(lift) |> O_lead(lift)) }
    clause rested { for p in [left, right] { <!call & !prev(call)> must_p(!lift_p) } }
    always(together & rested)
};

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
enum Lead {
    #[default]
    Idle,
    Calling,
    Lifting,
    Retrying,
}

impl Moore for Lead {
    type Action = Carry;
    fn output(&self) -> ActionSet<Carry> {
        ActionSet::new()
            .with(Carry::Call, *self == Self::Calling)
            .with(Carry::Lift, matches!(self, Self::Lifting | Self::Retrying))
    }
    fn step(&mut self, input: &mut Input<Carry>) {
        *self = match self {
            Self::Calling => Self::Lifting,
            Self::Lifting if !(1..3).all(|n| input.attempted_by(Party::nth(n), Carry::Lift)) => {
                Self::Retrying
            }
            _ if input.flip() => Self::Calling,
            _ => Self::Idle,
        }
    }
}

/// Lifts from `delay` steps after a call until two steps after it.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct Helper {
    delay: u8,
    since_call: u8,
}

fn helper(delay: u8) -> Helper {
    Helper { delay, since_call: 3 }
}

impl Moore for Helper {
    type Action = Carry;
    fn output(&self) -> ActionSet<Carry> {
        ActionSet::new().with(Carry::Lift, (self.delay..=2).contains(&self.since_call))
    }
    fn step(&mut self, input: &mut Input<Carry>) {
        self.since_call = if input.attempted(Carry::Call) { 1 } else { 3.min(self.since_call + 1) }
    }
}

#[test]
fn any_of_the_parties_can_be_given() {
    assert_keeps!(PIANO, right = helper(2), lead = Lead::Idle, left = helper(1));
    assert_keeps!(PIANO, left = helper(1));
    assert_keeps!(PIANO, lead = Lead::Idle, right = helper(1));
    assert_keeps!(Simulator::new(PIANO), lead = Lead::default, left = || helper(1));
}

#[test]
fn only_the_idle_helper_is_blamed() {
    let report = Checker::new(PIANO)
        .with("lead", Lead::Idle)
        .with("left", helper(1))
        .with("right", helper(3))
        .check();
    let (run, right) = (report.counterexample().unwrap(), PIANO.party("right").unwrap());
    assert_eq!(
        (run.verdict(), run.steps().len(), run.score(right)),
        (Verdict::Violated(right.into()), 4, 2)
    );
    assert!(report.blaming(Party::P0).is_none() && report.blaming(Party::P1).is_none());
    assert!(report.to_string().contains("right is to blame"));
}

#[test]
fn two_can_share_the_blame() {
    let (none, lift) = (ActionSet::new(), ActionSet::from([Carry::Lift]));
    let mut monitor = PIANO.monitor();
    monitor.step_all(&[[Carry::Call].into(), none, none]);
    monitor.step_all(&[lift, lift, none]);
    let helpers = [Party::nth(1), Party::nth(2)];
    assert_eq!(
        monitor.step_all(&[lift, none, none]),
        Verdict::Violated(helpers.into_iter().collect())
    );
    assert_eq!(helpers.map(|party| monitor.score(party)), [1, 2]);
}

const THREE: Contract<Act> = cdl! { parties p(a), q(b), r(c); always(<a> must_q(b)) };

#[test]
fn wrong_use_is_named() {
    let checker = Checker::new(THREE);
    assert_ends(
        &checker.clone().with("q", idle()).with("1", idle()).check(),
        Outcome::Incomplete,
        &["twice"],
    );
    assert_ends(
        &checker.clone().with("s", idle()).check(),
        Outcome::Incomplete,
        &["`s`", "p, q, r"],
    );
    assert_ends(
        &check(THREE, idle(), idle()),
        Outcome::Incomplete,
        &["3 parties", "assert_keeps!"],
    );
    let trespasser = agent(|_| [Act::C].into(), |_, _| 0);
    assert_ends(&checker.with("q", trespasser).check(), Outcome::Failed, &["`c`", "does not own"]);
    let none = ActionSet::new();
    assert_says(panic_message(|| THREE.monitor().step(none, none)), &["3 parties", "step_all"]);
    assert_says(panic_message(|| THREE.monitor().step_all(&[none; 4])), &["3 parties", "has 4"]);
    assert!(std::panic::catch_unwind(|| Party::nth(8)).is_err());
}

#[test]
fn a_report_of_six_parties_fits_100_columns() {
    let names = ["conveyor", "left_gripper", "right_gripper", "camera", "supervisor", "packer"];
    let contract = contract(&format!(
        "parties {}; always(<a_camera & b_supervisor> must_packer(!a_packer))",
        names.join(", ")
    ));
    let busy =
        agent(|step| only_if(Act::A, step > 0).with(Act::B, true), |step, _| 9.min(step + 1));
    let system = Checker::new(contract).with(names[0], busy);
    let report = names[1..].iter().fold(system, |system, name| system.with(name, busy)).check();
    let text = report.counterexample().unwrap().to_string();
    assert!(text.lines().all(|line| line.len() <= 100), "{text}");
    assert_snapshot!(text);
}

#[derive(Action, Clone, Copy, Debug)]
enum Net {
    Send(u8),
    Arrive(u8),
}

/// Every way in which the link delivers 1 and 2, sent in steps 0 and 1: a digit for each of steps 1 to 5.
fn deliveries(link: Link<Net>) -> String {
    let sender =
        agent(|step| only_if(Net::Send(step as u8 + 1), step < 2), |step, _| 2.min(step + 1));
    let mut found = BTreeSet::new();
    loop {
        let known: String =
            found.iter().map(|digits: &u32| format!(" | seen == {digits}")).collect();
        let text = format!(
            "parties sender(send), wire(arrive); var seen = 0; var step = 0;
            on step < 6 {{ step += 1; seen = 10 * seen + if arrive {{ arrive }} else {{ 0 }} }}
            always(must_wire(step < 6 | seen < 0{known}))"
        );
        let report =
            Checker::new(contract(&text)).with("sender", sender).with("wire", link.clone()).check();
        let Some(run) = report.counterexample() else {
            assert_eq!(report.outcome(), Outcome::Passed);
            return found.iter().map(|digits| format!("{digits:05}")).collect::<Vec<_>>().join(" ");
        };
        let arrivals = run.steps()[..6]
            .iter()
            .map(|step| step.attempts(Party::P1).value(Net::Arrive).unwrap_or(0));
        assert!(found.insert(arrivals.fold(0, |digits, digit| 10 * digits + u32::from(digit))));
    }
}

#[test]
fn a_link_does_all_that_its_options_allow_and_no_more() {
    let link = || Link::new(Net::Send, Net::Arrive);
    assert_eq!(deliveries(link()), "12000");
    assert_eq!(deliveries(link().delay(2..=3)), "00120 01020 01200");
    assert_eq!(deliveries(link().losing(1)), "02000 10000 12000");
    assert_eq!(deliveries(link().losing(2)), "00000 02000 10000 12000");
    assert_eq!(deliveries(link().duplicating()), "12000 12200");
    assert_eq!(
        deliveries(link().delay(1..=3).reordering()),
        "00120 01020 01200 02100 10020 10200 12000"
    );
}

#[test]
fn a_link_that_is_overrun_or_misused_fails_the_check() {
    let any =
        contract("parties sender(send), wire(arrive); always(must_wire(arrive -> arrive < 2))");
    let checked = |link| Checker::new(any).values(Net::Send, [0, 1]).with("wire", link).check();
    let link = || Link::new(Net::Send, Net::Arrive).delay(2..=2);
    assert_eq!(checked(link().capacity(2)).outcome(), Outcome::Passed);
    assert_ends(&checked(link().capacity(1)), Outcome::Failed, &["overrun"]);
    assert_ends(&checked(link().reordering()), Outcome::Failed, &["cannot reorder"]);
    assert_says(panic_message(|| link().delay(0..=1)), &["from 1 up"]);
    assert_says(panic_message(|| link().and(link())), &["two links deliver `arrive`"]);
}

#[test]
fn a_link_shows_its_options_and_its_whole_state() {
    let link = Link::new(Net::Send, Net::Arrive).delay(2..=2).duplicating();
    assert_says(format!("{link:?}"), &["send[]", "delay: 2..=2", "duplicating: true"]);

    let sender = agent(|step| [Net::Send(step as u8 + 7)].into(), |step, _| step + 1);
    let silent = contract("parties sender(send), wire(arrive); always(must_wire(!arrive))");
    let report = Checker::new(silent).max_depth(4).with("sender", sender).with("wire", link);
    assert_says(report.check(), &["send[8 age 1] arriving 7 may repeat [7 age 0]"]);
}
