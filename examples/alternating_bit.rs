//! The alternating-bit protocol, over links that delay, lose and duplicate frames. The search proves
//! that each message is delivered exactly once and in order. It then shows how the protocol fails
//! if the receiver ignores the bit, or if the link may reorder frames.
//!
//! Run with `cargo run --example alternating_bit`.

use cdl_test::Link;
use cdl_test::prelude::*;

/// A frame is encoded as `2 * message + bit`.
#[derive(Action, Clone, Copy, Debug, PartialEq, Eq)]
enum Net {
    /// The sender takes a message from its user.
    Accept(u8),
    SendFrame(u8),
    Frame(u8),
    /// The receiver hands a message to its user.
    Deliver(u8),
    SendAck(bool),
    Ack(bool),
}

const TRANSFER: Contract<Net> = cdl! {
    parties sender(accept, send_frame), network(frame, ack), receiver(deliver, send_ack);

    queue messages[2];
    on accept { messages.push(accept) }
    on deliver { messages.pop() }

    /// The sender takes a message only after the previous one has been delivered.
    clause one_at_a_time { must_sender(accept -> messages.len() == 0) }
    /// Each message is delivered once, and in order.
    clause in_order { must_receiver(deliver -> deliver == messages.front()) }
    /// Each message is delivered eventually.
    clause arrives { <accept> eventually must_receiver(deliver) }

    always(one_at_a_time & in_order & arrives)
};

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
struct Sender {
    bit: bool,
    /// The current message, which is sent in every step until it is acknowledged.
    message: Option<u8>,
    /// Whether the sender takes this message from its user in the coming step.
    is_new: bool,
}

impl Moore for Sender {
    type Action = Net;

    fn output(&self) -> ActionSet<Net> {
        self.message.map_or(ActionSet::new(), |message| {
            ActionSet::from([Net::SendFrame(2 * message + u8::from(self.bit))])
                .with(Net::Accept(message), self.is_new)
        })
    }

    fn step(&mut self, input: &mut Input<Net>) {
        if self.message.is_some() && input.attempted(Net::Ack(self.bit)) {
            (self.message, self.bit) = (None, !self.bit);
        }
        self.is_new = self.message.is_none() && input.flip();
        if self.is_new {
            self.message = Some(input.choose(2) as u8);
        }
    }

    fn describe(&self) -> Option<String> {
        Some(format!("bit {}", u8::from(self.bit)))
    }
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
struct Receiver {
    /// The bug: the receiver treats every frame as a new message.
    ignores_bit: bool,
    expected: bool,
    delivery: Option<u8>,
    ack: Option<bool>,
}

impl Moore for Receiver {
    type Action = Net;

    fn output(&self) -> ActionSet<Net> {
        self.delivery.map(Net::Deliver).into_iter().chain(self.ack.map(Net::SendAck)).collect()
    }

    fn step(&mut self, input: &mut Input<Net>) {
        let frame = input.value(Net::Frame);
        self.ack = frame.map(|frame| frame % 2 == 1);
        let is_new = self.ignores_bit || self.ack == Some(self.expected);
        self.delivery = frame.filter(|_| is_new).map(|frame| frame / 2);
        self.expected ^= self.delivery.is_some();
    }

    fn describe(&self) -> Option<String> {
        Some(format!("expects {}", u8::from(self.expected)))
    }
}

fn network() -> Link<Net> {
    let both_ways = Link::new(Net::SendFrame, Net::Frame).and(Link::new(Net::SendAck, Net::Ack));
    both_ways.delay(1..=2).losing(1).duplicating()
}

fn transfer(network: Link<Net>, receiver: Receiver) -> Report<Net> {
    Checker::new(TRANSFER)
        .with("sender", Sender::default())
        .with("network", network)
        .with("receiver", receiver)
        .check()
}

fn with_a_forgetful_receiver() -> Report<Net> {
    transfer(network(), Receiver { ignores_bit: true, ..Receiver::default() })
}

/// With only one bit, the receiver cannot tell an old frame that arrives late from a new frame.
fn with_reordering() -> Report<Net> {
    let frames = Link::new(Net::SendFrame, Net::Frame).delay(1..=3).reordering();
    transfer(frames.and(Link::new(Net::SendAck, Net::Ack)), Receiver::default())
}

fn main() {
    println!("== The protocol ==\n\n{}\n", transfer(network(), Receiver::default()));
    println!("== The receiver ignores the bit ==\n\n{}\n", with_a_forgetful_receiver());
    println!("== Frames may overtake each other ==\n\n{}", with_reordering());
}

#[test]
fn each_message_arrives_once_and_in_order() {
    assert_keeps!(
        TRANSFER,
        sender = Sender::default(),
        network = network(),
        receiver = Receiver::default()
    );
}

#[test]
fn a_receiver_that_ignores_the_bit_is_blamed() {
    let report = with_a_forgetful_receiver();
    let run = report.blaming(TRANSFER.party("receiver").unwrap()).unwrap();
    assert!(run.to_string().contains("in clause in_order"), "{run}");
}

#[test]
fn the_protocol_fails_once_a_link_may_reorder() {
    let report = with_reordering();
    assert!(
        report.counterexample().unwrap().to_string().contains("in clause in_order"),
        "{report}"
    );
}
