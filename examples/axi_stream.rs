//! An AXI4-Stream link: a source that sends packets, and a sink that buffers them.
//!
//! `xfer` is TVALID when the source attempts it and TREADY when the sink does, so it succeeds
//! exactly in a transfer. One `data` bit stands for the payload. The source's side drives reset.
//! The bound on stalls is this system's own: the protocol lets a sink wait for ever.
//!
//! Run with `cargo run --example axi_stream`.

use cdl_test::prelude::*;

#[derive(Action, Clone, Copy, Debug, PartialEq, Eq)]
enum Wire {
    Xfer,
    Data,
    Last,
    Reset,
}

const AXI_STREAM: Contract<Wire> = cdl! {
    parties source, sink;
    /// TVALID stays high until the transfer, or a reset.
    clause valid_held { <xfer_source & !xfer_sink> must_source(xfer_source | reset_source) }
    /// TDATA and TLAST do not change during a stall.
    clause stable(wire) {
        <xfer_source & !xfer_sink & wire_source> must_source(wire_source | reset_source)
            & <xfer_source & !xfer_sink & !wire_source> must_source(!wire_source | reset_source)
    }
    /// TVALID is low during reset, and in the first cycle after it.
    clause quiet_in_reset {
        must_source(reset_source -> !xfer_source) & <reset_source> must_source(!xfer_source)
    }
    /// The sink stalls a word for a bounded number of cycles.
    clause stalls_at_most(n) { <(xfer_source & !xfer_sink){n}> must_sink(xfer_source -> xfer_sink) }

    always(valid_held & stable(data) & stable(last) & quiet_in_reset & stalls_at_most(4))
};

const PACKET_WORDS: u8 = 3;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct Source {
    /// The fault: TLAST is a register of its own that is updated in every cycle, stalled or not.
    last_ignores_stalls: bool,
    in_reset: bool,
    offer: Option<Word>,
    /// The place in its packet of the next word to be offered.
    next_index: u8,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
struct Word {
    data: bool,
    last: bool,
}

impl Moore for Source {
    type Action = Wire;

    fn output(&self) -> ActionSet<Wire> {
        match self.offer {
            Some(Word { data, last }) => {
                ActionSet::from([Wire::Xfer]).with(Wire::Data, data).with(Wire::Last, last)
            }
            None => ActionSet::new().with(Wire::Reset, self.in_reset),
        }
    }

    fn step(&mut self, input: &mut Input<Wire>) {
        let was_in_reset = std::mem::replace(&mut self.in_reset, input.flip());
        let last = self.next_index == PACKET_WORDS - 1;
        if self.in_reset || was_in_reset {
            (self.offer, self.next_index) = (None, 0);
        } else if let Some(stalled) = self.offer.as_mut().filter(|_| !input.attempted(Wire::Xfer)) {
            if self.last_ignores_stalls {
                stalled.last = last;
            }
        } else {
            self.offer = input.flip().then(|| Word { data: input.flip(), last });
            self.next_index = (self.next_index + u8::from(self.offer.is_some())) % PACKET_WORDS;
        }
    }

    fn describe(&self) -> Option<String> {
        Some(format!("next word {}", self.next_index))
    }
}

/// Is busy for a while after a word, and for longer after a packet.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct Sink {
    /// The fault, if above 4: the cycles that it can take to hand a packet on.
    flush_cycles: usize,
    busy: usize,
}

impl Moore for Sink {
    type Action = Wire;

    fn output(&self) -> ActionSet<Wire> {
        ActionSet::new().with(Wire::Xfer, self.busy == 0)
    }

    fn step(&mut self, input: &mut Input<Wire>) {
        if self.busy > 0 {
            self.busy -= 1;
        } else if input.attempted(Wire::Xfer) {
            let longest = if input.attempted(Wire::Last) { self.flush_cycles } else { 1 };
            self.busy = input.choose(longest + 1);
        }
    }

    fn describe(&self) -> Option<String> {
        Some(format!("busy for {}", self.busy))
    }
}

const SOURCE: Source =
    Source { last_ignores_stalls: false, in_reset: true, offer: None, next_index: 0 };
const SINK: Sink = Sink { flush_cycles: 4, busy: 0 };
const FAULTY_SOURCE: Source = Source { last_ignores_stalls: true, ..SOURCE };
const FAULTY_SINK: Sink = Sink { flush_cycles: 5, ..SINK };

fn main() {
    println!("== A correct pair ==\n\n{}\n", check(AXI_STREAM, SOURCE, SINK));
    println!(
        "== TLAST changes during a stall ==\n\n{}\n",
        check_alone(AXI_STREAM, Party::P0, FAULTY_SOURCE)
    );
    println!("== The sink flushes too slowly ==\n\n{}", check(AXI_STREAM, SOURCE, FAULTY_SINK));
}

#[test]
fn the_correct_pair_complies_and_each_side_is_blameless() {
    assert_sound!(AXI_STREAM);
    assert_covered!(assert_complies!(AXI_STREAM, SOURCE, SINK));
    assert_covered!(assert_blameless!(AXI_STREAM, Party::P0, SOURCE));
    assert_covered!(assert_blameless!(AXI_STREAM, Party::P1, SINK));
}

#[test]
fn a_changing_last_blames_the_source() {
    let report = check(AXI_STREAM, FAULTY_SOURCE, SINK);
    assert!(report.blaming(Party::P1).is_none());
    assert!(report.blaming(Party::P0).unwrap().to_string().contains("in clause stable(last)"));
}

#[test]
fn a_long_stall_blames_the_sink() {
    let report = check(AXI_STREAM, SOURCE, FAULTY_SINK);
    assert!(report.blaming(Party::P0).is_none());
    assert!(report.blaming(Party::P1).unwrap().to_string().contains("in clause stalls_at_most(4)"));
}
