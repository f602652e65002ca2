//! A framing codec, as a handler of bytes.

use cdl_test::prelude::*;
use cdl_test::{Blob, handler};

use crate::support::blamed;

#[derive(Action, Clone, Copy)]
enum Io {
    Send(Blob),
    Deliver(u8),
    Frame(Blob),
}

const FRAMING: Contract<Io> = cdl! {
    parties peer(send, deliver), codec(frame);
    queue sent[4];
    var in_transit = 0;
    var arrived = 0;
    on send { sent.push(send); in_transit += 2 + send.len() }
    on deliver { in_transit -= min(deliver, in_transit); arrived += min(deliver, in_transit) }
    on frame { sent.pop(); arrived -= 2 + frame.len() }
    always(must_peer(send -> sent.len() < 4)
        & must_codec(frame -> frame == sent.front())
        & must_codec(frame <-> arrived >= 2 + sent.front().len()))
};

/// Gives at most `most` frames for each call, and passes each through `change`.
fn codec(most: usize, change: fn(&[u8]) -> &[u8]) -> impl Moore<Action = Io> {
    let (mut wire, mut buffer) = (Vec::new(), Vec::new());
    handler(move |input| {
        if let Some(body) = input.value(Io::Send) {
            wire.extend((body.len() as u16).to_be_bytes());
            wire.extend_from_slice(&body);
        }
        if let Some(count) = input.value(Io::Deliver) {
            buffer.extend(wire.drain(..wire.len().min(count.into())));
        }
        let mut frames = Vec::new();
        while frames.len() < most && buffer.len() >= 2 {
            let end = 2 + usize::from(u16::from_be_bytes([buffer[0], buffer[1]]));
            let Some(body) = buffer.get(2..end) else { break };
            frames.push(Io::Frame(Blob::new(change(body))));
            buffer.drain(..end);
        }
        frames
    })
}

fn framing() -> Checker<'static, Io> {
    Checker::new(FRAMING)
        .one_at_a_time("peer")
        .values(Io::Send, [Blob::new(b""), Blob::new(b"ab")])
        .values(Io::Deliver, [1, 9])
}

#[test]
fn a_handler_gives_each_message_a_step_and_the_bound_counts_only_calls() {
    assert_keeps!(framing().bounded(5), codec = || codec(9, |body| body));
    let one_per_call = || codec(1, |body| body);
    assert_eq!(framing().bounded(3).with("codec", one_per_call).check().outcome(), Outcome::Passed);
    // Two sends, a delivery, the one frame, and the step that lacks the other.
    assert_eq!(
        blamed(&framing().bounded(4).with("codec", one_per_call).check(), Party::P1).steps().len(),
        5
    );
}

#[test]
fn a_bug_that_depends_on_one_byte_is_found_and_shrunk() {
    let simulator = || Simulator::new(FRAMING).one_at_a_time("peer");
    assert_keeps!(simulator().runs(50), codec = || codec(9, |body| body));
    for seed in 0..5 {
        let strips = || codec(9, |body| body.strip_suffix(b"\n").unwrap_or(body));
        let report = simulator().seed(seed).runs(50).with("codec", strips).run();
        let steps = blamed(&report, Party::P1).steps();
        assert_eq!(
            steps[0].attempts(Party::P0).value(Io::Send),
            Some(Blob::new(b"\n")),
            "{report}"
        );
    }
}
