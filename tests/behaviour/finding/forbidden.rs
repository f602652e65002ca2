//! What a search does not show to agents, the covers that it reaches, and states that panic when dropped.

use std::cell::Cell;
use std::time::Duration;

use cdl_test::prelude::*;
use cdl_test::{Mealy, handler, mealy};

#[derive(Action, Clone, Copy)]
enum Call {
    Send(u8),
    Recv(u8),
    Got,
    Tick,
}

const CAREFUL: Contract<Call> = cdl! {
    parties user(send, recv), channel(got);
    var waiting = 0;
    on send { waiting += 1 }
    on recv { waiting -= recv }
    always(must_user(recv -> recv <= waiting) & must_user(send -> waiting < 3) & must_channel(recv -> got))
};

/// Counts the calls that ask for more than it holds, on which a real channel would block. A panic would
/// not do, since a search excuses one on a forbidden call.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
struct Channel(u8);

thread_local!(static FORBIDDEN_CALLS: Cell<u32> = const { Cell::new(0) });

impl Mealy for Channel {
    type Action = Call;

    fn step(&mut self, input: &mut Input<Call>) -> ActionSet<Call> {
        let wanted = input.value(Call::Recv);
        FORBIDDEN_CALLS.set(FORBIDDEN_CALLS.get() + u32::from(wanted > Some(self.0)));
        self.0 =
            self.0.saturating_sub(wanted.unwrap_or(0)) + u8::from(input.attempted(Call::Send(0)));
        ActionSet::new().with(Call::Got, wanted.is_some())
    }
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
struct SlowChannel(Channel);

impl Moore for SlowChannel {
    type Action = Call;

    fn output(&self) -> ActionSet<Call> {
        [Call::Got].into()
    }

    fn step(&mut self, input: &mut Input<Call>) {
        self.0.step(input);
    }
}

#[test]
fn no_kind_of_agent_is_run_on_a_forbidden_call() {
    let plain = Checker::new(CAREFUL).values(Call::Send, [0]).values(Call::Recv, [0, 1, 2]);
    for checker in [plain.clone(), plain.__least_tuning()] {
        for report in [
            checker.with_mealy("channel", Channel(0)).check(),
            checker.with("channel", SlowChannel::default()).check(),
            checker.clone().bounded(4).with_mealy("channel", Channel::default).check(),
            checker.clone().bounded(4).with("channel", SlowChannel::default).check(),
        ] {
            assert_eq!(report.outcome(), Outcome::Passed, "{report}");
            assert_eq!(FORBIDDEN_CALLS.get(), 0, "{report}");
        }
        let threaded = checker.clone().threaded().with_mealy("channel", Channel(0)).check();
        assert_eq!(threaded.states(), checker.with_mealy("channel", Channel(0)).check().states());
    }
}

#[test]
fn an_allowed_call_is_still_made_where_another_is_forbidden() {
    let stingy =
        || mealy(|input| input.value(Call::Recv).filter(|&count| count != 2).map(|_| Call::Got));
    let checker = Checker::new(CAREFUL).values(Call::Send, [0]).values(Call::Recv, [3, 2, 1]);
    let report = checker.bounded(5).with_mealy("channel", stingy).check();
    assert_eq!(report.blaming(Party::P1).unwrap().steps().len(), 3, "{report}");
}

/// The outcome, and whether the Mealy agent was shown a `Recv(1)`.
fn check_with(rules: &str) -> (Outcome, bool) {
    let text = format!("parties user(send, recv), channel(got), clock(tick); always({rules})");
    let contract = compile::<Call>(&text).unwrap();
    let was_called = &Cell::new(false);
    let channel = || {
        mealy(move |input| {
            was_called.set(was_called.get() | (input.value(Call::Recv) == Some(1)));
            [Call::Got]
        })
    };
    let clock = || handler(|_| None);
    let checker =
        Checker::new(contract.as_contract()).values(Call::Send, [1]).values(Call::Recv, [0, 1]);
    let system = checker.period(Duration::from_secs(1)).bounded(3).with_mealy("channel", channel);
    (system.with("clock", clock).check().outcome(), was_called.get())
}

#[test]
fn a_mealy_agent_is_run_if_the_verdict_depends_on_its_answer() {
    assert_eq!(check_with("must_user(recv != 1)"), (Outcome::Passed, false));
    assert_eq!(check_with("must_user(got -> recv != 1)"), (Outcome::Passed, true));
    assert_eq!(check_with("must_user(recv != 1) unless got"), (Outcome::Passed, true));
    assert_eq!(check_with("must_user(recv != 1) |> top"), (Outcome::Passed, true));
    // Judging these without the answer would blame the clock.
    assert_eq!(check_with("must_user(recv != 1) & must_clock(got)"), (Outcome::Passed, true));
    assert_eq!(
        check_with("must_user(recv != 1) & (must_clock(tick) unless got)"),
        (Outcome::Passed, true)
    );
}

#[test]
fn a_moore_agent_is_still_blamed_in_a_forbidden_step() {
    assert_eq!(
        check_with("must_user(recv != 1) & must_clock(recv == 1 -> tick)"),
        (Outcome::Failed, false)
    );
}

#[test]
fn a_norm_under_a_bound_name_forbids_calls_too() {
    let rules = "must_user(recv == 1 -> prev(send)) & <send as id> must_user(recv != id) during 2s";
    assert_eq!(check_with(rules), (Outcome::Passed, false));
}

#[test]
fn a_handler_is_not_called_on_a_step_that_blames_it() {
    let never = cdl! { parties user(recv), channel(got); always(must_channel(recv -> got)) };
    let calls = &Cell::new(0);
    let channel = || {
        handler(move |input| {
            calls.set(calls.get() + u32::from(input.attempted(Call::Recv(0))));
            None
        })
    };
    let report =
        Checker::new(never).values(Call::Recv, [0]).bounded(2).with("channel", channel).check();
    assert_eq!((report.outcome(), calls.get()), (Outcome::Failed, 0));
}

#[test]
fn a_rule_that_only_forbidden_steps_reach_is_a_warning() {
    let polite = cdl! { parties user(tick), channel(got); always(must_user(!tick) & must_channel(tick -> got)) };
    let channel = || mealy(|input| input.attempted(Call::Tick).then_some(Call::Got));
    let report = Checker::new(polite).bounded(2).with_mealy("channel", channel).check();
    assert!(report.doubts().is_empty() && report.to_string().contains("warning"), "{report}");
}

#[test]
fn a_search_gives_the_fewest_steps_to_each_cover() {
    let contract = cdl! {
        parties user(send, recv), channel(got);
        var waiting = 0;
        on send { waiting += 1 }
        on recv { waiting -= recv }
        cover both { got & recv == 2 }
        cover greedy { recv > waiting }
        always(must_user(recv -> recv <= waiting) & must_user(send -> waiting < 3) & must_channel(recv -> got))
    };
    let checker = Checker::new(contract).values(Call::Send, [0]).values(Call::Recv, [1, 2]);
    for report in [
        checker.with_mealy("channel", Channel(0)).check(),
        checker.clone().bounded(4).with_mealy("channel", Channel::default).check(),
    ] {
        let text = report.to_string();
        assert!(
            text.lines().any(|line| line.contains("both") && line.contains("3 steps")),
            "{text}"
        );
        // Only a step that violates the contract is greedy.
        assert!(
            matches!(report.doubts(), [doubt] if doubt.to_string().contains("greedy")),
            "{text}"
        );
    }
}

/// Counts to 9, and panics when it is dropped with a count of at least `limit`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct Leaky {
    count: u8,
    limit: u8,
}

impl Drop for Leaky {
    fn drop(&mut self) {
        assert!(self.count < self.limit, "it leaks");
    }
}

impl Moore for Leaky {
    type Action = Call;

    fn output(&self) -> ActionSet<Call> {
        [Call::Got].into()
    }

    fn step(&mut self, input: &mut Input<Call>) {
        self.count = (self.count + u8::from(input.flip())).min(9);
    }
}

#[test]
fn a_cover_is_reached_with_no_generated_party() {
    let contract = cdl! { cover twice { got_0 & prev(got_0) } always(must_0(got_0)) };
    let agent = || Leaky { count: 0, limit: 10 };
    let text = check(contract, agent(), agent()).to_string();
    assert!(text.lines().any(|line| line.contains("twice") && line.contains("2 steps")), "{text}");
}

#[test]
fn a_model_whose_drop_panics_fails_the_check() {
    let checker =
        Checker::new(cdl! { parties user(tick), channel(got); always(must_channel(got)) });
    for limit in [0, 3, 9] {
        let agent = || Leaky { count: 0, limit };
        let threaded = checker.clone().threaded().with("channel", agent()).check();
        for report in [checker.with("channel", agent()).check(), threaded] {
            assert_eq!(report.outcome(), Outcome::Failed);
            assert!(
                report.to_string().contains("dropped") && report.to_string().contains("it leaks"),
                "{report}"
            );
        }
    }
}
