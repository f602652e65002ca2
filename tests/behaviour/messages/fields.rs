//! Actions with fields.

use cdl_test::prelude::*;
use cdl_test::{Watch, mealy};

use super::{ASKS, Rpc, echo, prompt, rpc};
use crate::support::{assert_ends, assert_says, contract, panic_message};

#[derive(Payload, Clone, Copy, Debug, PartialEq)]
struct Pair(i8, bool);

#[derive(Action, Clone, Copy, Debug, PartialEq)]
enum Nested {
    Put(Pair, u64, u64),
    Got(Pair, u64, u64),
}

#[test]
fn a_whole_message_is_compared_in_every_field_however_wide() {
    let same = contract(
        "parties p(put), q(got); always(must_q(got.0 == put.0 & got.0.1 == 1 & stable(got) | !prev(got)))",
    );
    let first = Nested::Got(Pair(-3, true), u64::MAX, 7);
    for (second, is_violated) in [(first, false), (Nested::Got(Pair(-3, true), u64::MAX, 6), true)]
    {
        let mut watch = Watch::new(same);
        watch.step([first]).unwrap();
        let step = watch.step([Nested::Put(Pair(-3, true), 0, 0), second]);
        assert_eq!(step.is_err(), is_violated);
    }
}

#[test]
fn a_set_refuses_more_bits_than_it_holds() {
    #[derive(Action, Clone, Copy)]
    enum Wide {
        A(u64, u64, u64, u64, u64),
        B(u64, u64, u64, u64, u64),
    }
    let both = || ActionSet::from([Wide::A(1, 2, 3, 4, 5), Wide::B(1, 2, 3, 4, 5)]);
    assert_says(panic_message(both), &["512 bits"]);
}

#[test]
fn a_generated_party_needs_to_be_told_which_messages_to_try() {
    let contract = rpc("always(<ask> must_server(reply.id == prev(ask).id))");
    let report = Checker::new(contract).bounded(3).with_mealy("server", prompt).check();
    assert_ends(&report, Outcome::Incomplete, &["trying"]);
    let report = assert_keeps!(Checker::new(contract).trying(ASKS).bounded(9), server = prompt);
    assert_says(report, &["(id: 1, word: 10), (id: 2, word: 20)"]);
}

#[test]
fn a_sender_attempts_one_action_at_a_time() {
    let contract = rpc("always(must_server(ask -> reply))");
    let server = || mealy(|input| echo(input).filter(|_| !input.attempted(Rpc::Reset)));
    let checker = Checker::new(contract).trying(ASKS);
    assert_eq!(
        checker.clone().bounded(2).with_mealy("server", server).check().outcome(),
        Outcome::Failed
    );
    let report = assert_keeps!(checker.one_at_a_time("client").bounded(2), server = server);
    assert_says(report, &["one action at a time: client"]);
    assert_keeps!(Simulator::new(contract).one_at_a_time("client").runs(20), server = server);
    let misspelt =
        Simulator::new(contract).one_at_a_time("clinet").with_mealy("server", server).run();
    assert_ends(&misspelt, Outcome::Incomplete, &["`clinet`", "`client`"]);
}

#[test]
fn a_simulation_draws_each_field_and_replays_it_as_version_3() {
    let contract = rpc("always(must_server(ask -> reply.word == ask.word))");
    let server = || {
        mealy(|input| match echo(input) {
            Some(Rpc::Reply { id, word }) if id >= 1 << 31 && word > 7 => {
                Some(Rpc::Reply { id, word: 0 })
            }
            answer => answer,
        })
    };
    let report = Simulator::new(contract).with_mealy("server", server).run();
    assert_ends(&report, Outcome::Failed, &["ask(id: 2147483648, word: 8)", "CDL_REPLAY=v3/"]);
    let stored = Simulator::new(contract).runs(0).replay("v3/:/0.ask=2147483648,8::");
    assert_ends(
        &stored.with_mealy("server", server).run(),
        Outcome::Failed,
        &["found by the replay"],
    );
}
