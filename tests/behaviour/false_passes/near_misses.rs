//! Buggy agents with slightly wrong contracts. Each must get a message that suggests the fix.

use cdl_test::prelude::*;

use super::{Plays, fails_with, plays};

#[derive(Payload, Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Status {
    Ready = 0,
    Busy = 2,
    Broken = 1,
}

#[derive(Action, Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Wire {
    Ask(u8),
    Reply(u8),
    State(Status),
    Done(bool),
    Tick,
    Req,
    Ack,
    Fail,
}

#[test]
fn collecting_two_values_of_one_action_loses_one() {
    let small =
        cdl! { parties client(ask), server(reply); always(must_server(reply -> reply < 10)) };
    fails_with("two values", || {
        assert_keeps!(small, server = plays(&[&[Wire::Reply(99), Wire::Reply(1)]]))
    });
    assert_keeps!(small, server = plays(&[&[Wire::Reply(1), Wire::Reply(1)]]));
}

#[test]
fn insert_and_with_still_replace_a_value() {
    let replaced = ActionSet::from([Wire::Reply(99)]).with(Wire::Reply(1), true);
    assert_eq!(replaced, ActionSet::from([Wire::Reply(1)]));
    assert_eq!(replaced, ActionSet::from([Wire::Reply(99), Wire::Reply(1)]));
}

#[test]
fn a_mask_is_read_as_a_logical_and() {
    let high =
        cdl! { parties client(ask), server(reply); always(must_server(reply & 0x80 == 0x80)) };
    fails_with("always true", || assert_keeps!(high, server = plays(&[&[Wire::Reply(1)]])));
}

#[test]
fn silence_meets_a_deadline() {
    let echo = cdl! { parties client(ask), server(reply); always(<ask> must_server(reply == prev(ask)) within 3) };
    let client = plays(&[&[Wire::Ask(7)], &[]]);
    fails_with("absent", || assert_keeps!(echo, client = client, server = plays::<Wire>(&[&[]])));
}

#[test]
fn a_variant_is_compared_with_its_discriminant() {
    let never_broken = cdl! { parties client(ask), server(state); always(must_server(state != 1)) };
    fails_with("Status::", || {
        assert_keeps!(never_broken, server = plays(&[&[Wire::State(Status::Broken)]]))
    });
}

#[test]
fn an_absent_value_empties_a_sum_for_good() {
    let budget = cdl! {
        parties client(ask), server(reply, tick);
        var spent = 0;
        on tick { spent += reply }
        always(must_server(!(spent > 100)))
    };
    let server = plays(&[&[Wire::Tick], &[Wire::Tick, Wire::Reply(200)]]);
    fails_with("absent", || assert_keeps!(budget, server = server));
}

#[test]
fn the_sound_uses_of_absent_raise_no_doubt() {
    let echo = cdl! { parties client(ask), server(reply); always(must_server(reply == prev(ask))) };
    assert_keeps!(
        echo,
        client = plays(&[&[Wire::Ask(7)], &[]]),
        server = plays(&[&[], &[Wire::Reply(7)], &[]])
    );
    let fast = cdl! { parties client(ask), server(reply); let DEPTH = 2; always(must_server(DEPTH == 2 -> reply)) };
    assert_keeps!(fast, server = plays(&[&[Wire::Reply(1)]]));
}

#[test]
fn a_duty_that_its_party_never_met_is_not_tested() {
    let mute = || plays::<Wire>(&[&[]]);
    let own_excuse = cdl! { parties client(req), server(ack, fail); always(<req> must_server(ack) within 3 unless fail) };
    fails_with("never", || assert_keeps!(own_excuse, server = Fails(0)));
    let brief = cdl! { parties client(req), server(ack); always(must_server(req & !prev(req) -> ack) within 3) };
    fails_with("never", || assert_keeps!(brief, server = mute()));
    let passed_on = cdl! {
        parties client(req, tick), server(ack, fail);
        always((<req> must_server(ack) |> must_client(tick)) & must_server(!fail))
    };
    fails_with("never", || assert_keeps!(passed_on, server = mute()));
}

#[test]
fn a_generated_party_takes_the_blame_for_a_given_one() {
    let swapped = cdl! { parties client(req), server(ack, fail); always(<req> must_client(ack) & must_server(!fail)) };
    fails_with("must_server", || assert_keeps!(swapped, server = plays::<Wire>(&[&[]])));
}

/// Attempts `Fail` in every third step.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct Fails(u8);

impl Moore for Fails {
    type Action = Wire;
    fn output(&self) -> ActionSet<Wire> {
        ActionSet::new().with(Wire::Fail, self.0 == 2)
    }
    fn step(&mut self, _: &mut Input<Wire>) {
        self.0 = (self.0 + 1) % 3
    }
}

/// Answers `left` requests, and then stops answering.
struct Tires {
    left: usize,
    owes: bool,
}

impl Moore for Tires {
    type Action = Wire;
    fn output(&self) -> ActionSet<Wire> {
        ActionSet::new().with(Wire::Ack, self.owes)
    }
    fn step(&mut self, input: &mut Input<Wire>) {
        self.owes = input.attempted(Wire::Req) && self.left > 0;
        self.left -= usize::from(self.owes);
    }
}

#[test]
fn a_simulated_run_goes_on_until_its_deadlines_are_settled() {
    let slow = cdl! { parties client(req), server(ack); always(<req> must_server(ack) within 500) };
    let patient =
        cdl! { parties client(req), server(ack); always(<req> eventually must_server(ack)) };
    for (left, outcome) in [(3, Outcome::Failed), (usize::MAX, Outcome::Passed)] {
        for simulator in [Simulator::new(slow), Simulator::new(patient).patience(200)] {
            assert_eq!(
                simulator.runs(20).with("server", || Tires { left, owes: false }).run().outcome(),
                outcome
            );
        }
    }
}

#[test]
fn what_may_be_meant_passes_with_a_warning() {
    let warns = |contract: Contract<Wire>, word: &str, server: Plays<Wire>| {
        let shown = assert_keeps!(contract, server = server).to_string();
        assert!(shown.contains("warning") && shown.contains(word), "{shown}");
    };
    warns(
        cdl! { parties client(req), server(done); always(<req> must_server(done)) },
        "== 1",
        plays(&[&[Wire::Done(false)]]),
    );
    warns(
        cdl! { parties client(req), server(state); always(<req> must_server(state != Status::Broken)) },
        "absent",
        plays::<Wire>(&[&[]]),
    );
    warns(
        cdl! { parties client(req), server(ack, fail); always(must_server((req -> !fail) & (ack -> !req))) },
        "ack",
        plays::<Wire>(&[&[]]),
    );
}

#[test]
fn an_agent_that_asks_about_an_unlisted_action_gets_a_warning() {
    let quiet = cdl! { parties client(tick), server(ack); always(must_server(!ack)) };
    let shown =
        assert_keeps!(Simulator::new(quiet).runs(1), server = || Tires { left: 1, owes: false })
            .to_string();
    assert!(shown.contains("warning") && shown.contains("req"), "{shown}");
}
