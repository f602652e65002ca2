//! An AXI4-Stream link between a source that sends packets and a sink that buffers them. It uses the
//! contract that comes with cdl. That contract lets a sink stall for ever, so this design adds a deadline.
//!
//! Run with `cargo run --example axi_stream`.

use cdl_test::prelude::*;

/// The protocol's other signals are optional, and this design has none of them.
#[derive(Action, Clone, Copy, Debug, PartialEq, Eq)]
enum Wire {
    Tvalid,
    Tdata(u8),
    Tlast,
    Tready,
    Reset,
}

const LINK: Contract<Wire> = cdl! {
    use axi_stream;
    /// The sink stalls a word for at most four cycles.
    clause prompt { must_sink(tvalid -> tready) within 5 }

    axi_stream & always(prompt unless reset)
};

const PACKET_WORDS: u8 = 3;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct Source {
    /// The bug: TLAST is a separate register, which is updated even while the sink stalls.
    last_ignores_stalls: bool,
    offer: Option<Word>,
    /// The index of the next word within its packet.
    next_index: u8,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
struct Word {
    data: u8,
    last: bool,
}

impl Moore for Source {
    type Action = Wire;

    fn output(&self) -> ActionSet<Wire> {
        self.offer.map_or(ActionSet::new(), |Word { data, last }| {
            ActionSet::from([Wire::Tvalid, Wire::Tdata(data)]).with(Wire::Tlast, last)
        })
    }

    fn step(&mut self, input: &mut Input<Wire>) {
        let last = self.next_index == PACKET_WORDS - 1;
        if input.attempted(Wire::Reset) {
            (self.offer, self.next_index) = (None, 0);
        } else if let Some(stalled) = self.offer.as_mut().filter(|_| !input.attempted(Wire::Tready))
        {
            if self.last_ignores_stalls {
                stalled.last = last;
            }
        } else {
            self.offer = input.flip().then_some(Word { data: 10 + self.next_index, last });
            self.next_index = (self.next_index + u8::from(self.offer.is_some())) % PACKET_WORDS;
        }
    }

    fn describe(&self) -> Option<String> {
        Some(format!("next word {}", self.next_index))
    }
}

/// A sink that is busy for a while after a word, and for longer after a packet.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct Sink {
    /// The most cycles that the sink needs to pass a packet on. More than 4 is a bug.
    flush_cycles: usize,
    busy: usize,
}

impl Moore for Sink {
    type Action = Wire;

    fn output(&self) -> ActionSet<Wire> {
        ActionSet::new().with(Wire::Tready, self.busy == 0)
    }

    fn step(&mut self, input: &mut Input<Wire>) {
        if self.busy > 0 {
            self.busy -= 1;
        } else if input.attempted(Wire::Tvalid) {
            let longest = if input.attempted(Wire::Tlast) { self.flush_cycles } else { 1 };
            self.busy = input.choose(longest + 1);
        }
    }

    fn describe(&self) -> Option<String> {
        Some(format!("busy for {}", self.busy))
    }
}

const SOURCE: Source = Source { last_ignores_stalls: false, offer: None, next_index: 0 };
const SINK: Sink = Sink { flush_cycles: 4, busy: 0 };
const FAULTY_SOURCE: Source = Source { last_ignores_stalls: true, ..SOURCE };
const FAULTY_SINK: Sink = Sink { flush_cycles: 5, ..SINK };

/// The party `board` has no agent, so cdl plays it, and tries a reset in every step.
fn link(source: Source, sink: Sink) -> Report<Wire> {
    Checker::new(LINK).with("source", source).with("sink", sink).check()
}

fn main() {
    println!("== A correct pair ==\n\n{}\n", link(SOURCE, SINK));
    println!("== TLAST changes during a stall ==\n\n{}\n", link(FAULTY_SOURCE, SINK));
    println!("== The sink flushes too slowly ==\n\n{}", link(SOURCE, FAULTY_SINK));
}

#[test]
fn each_side_keeps_the_contract_with_any_partner() {
    assert_keeps!(LINK, source = SOURCE);
    assert_keeps!(Checker::new(LINK).values(Wire::Tdata, [0, 1]), sink = SINK);
    assert_keeps!(LINK, source = SOURCE, sink = SINK);
}

#[test]
fn a_changing_last_blames_the_source() {
    let report = link(FAULTY_SOURCE, SINK);
    assert!(report.blaming(Party::P1).is_none());
    assert!(report.blaming(Party::P0).unwrap().to_string().contains("stable(tlast)"));
}

#[test]
fn a_long_stall_blames_the_sink() {
    let report = link(SOURCE, FAULTY_SINK);
    assert!(report.blaming(Party::P0).is_none());
    assert!(report.blaming(Party::P1).unwrap().to_string().contains("in clause prompt"));
}
