//! Tests code that returns any number of messages for each call: a reader built on tokio-util's
//! `LengthDelimitedCodec`.

use std::iter::from_fn;

use bytes::{Bytes, BytesMut};
use cdl_test::prelude::*;
use cdl_test::{Blob, handler};
use tokio_util::codec::{Decoder, Encoder, LengthDelimitedCodec};

#[derive(Action, Clone, Copy)]
enum Io {
    /// The peer sends a message with this body.
    Send(Blob),
    /// The network delivers up to this many bytes.
    Deliver(u8),
    /// The reader passes on the body of a frame.
    Frame(Blob),
}

const FRAMING: Contract<Io> = cdl! {
    parties peer(send, deliver), reader(frame);
    let HEADER = 2;
    queue sent[4];
    var in_transit = 0;
    var arrived = 0;
    on send { sent.push(send); in_transit += HEADER + send.len() }
    on deliver { in_transit -= min(deliver, in_transit); arrived += min(deliver, in_transit) }
    on frame { sent.pop(); arrived -= HEADER + frame.len() }
    /// At most four messages are in transit.
    clause window { must_peer(send -> sent.len() < 4) }
    /// Frames come out unchanged and in order.
    clause intact { must_reader(frame -> frame == sent.front()) }
    /// A frame comes out as soon as all its bytes have arrived, and no sooner.
    clause prompt { must_reader(frame <-> arrived >= HEADER + sent.front().len()) }
    always(window & intact & prompt)
};

/// The code under test. It takes the complete frames out of a buffer after each read.
type Read = fn(&mut LengthDelimitedCodec, &mut BytesMut) -> Vec<BytesMut>;

/// The bug: one read can complete several frames, but this decodes only the first.
const FAULTY: Read = |codec, buffer| codec.decode(buffer).unwrap().into_iter().collect();
const FIXED: Read = |codec, buffer| from_fn(|| codec.decode(buffer).unwrap()).collect();

fn reader(read: Read) -> impl Moore<Action = Io> {
    let mut codec = LengthDelimitedCodec::builder().length_field_length(2).new_codec();
    let (mut wire, mut buffer) = (BytesMut::new(), BytesMut::new());
    handler(move |input| {
        let mut frames = Vec::new();
        if let Some(body) = input.value(Io::Send) {
            codec.encode(Bytes::copy_from_slice(&body), &mut wire).unwrap();
        }
        if let Some(count) = input.value(Io::Deliver) {
            buffer.extend(wire.split_to(wire.len().min(count.into())));
            frames = read(&mut codec, &mut buffer);
        }
        frames.into_iter().map(|body| Io::Frame(Blob::new(&body)))
    })
}

fn checker() -> cdl_test::BoundedChecker<'static, Io> {
    Checker::new(FRAMING)
        .one_at_a_time("peer")
        .values(Io::Send, [Blob::new(b""), Blob::new(b"hi")])
        .values(Io::Deliver, [1, 3, 9])
        .bounded(5)
}

#[test]
fn the_second_frame_of_one_read_is_held_back() {
    let report = checker().with("reader", || reader(FAULTY)).check();
    println!("{report}");
    // Two sends, one delivery, the first frame, and the step that lacks the second.
    assert_eq!(report.blaming(Party::P1).unwrap().steps().len(), 5);
}

#[test]
fn the_fix_passes_on_listed_and_on_random_bytes() {
    assert_keeps!(checker(), reader = || reader(FIXED));
    assert_keeps!(
        Simulator::new(FRAMING).one_at_a_time("peer").runs(50),
        reader = || reader(FIXED)
    );
}
