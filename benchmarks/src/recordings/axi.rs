//! A VCD of an AXI4 bus that is busy for 500,000 cycles, with bursts of several ids open each way.

use std::collections::VecDeque;
use std::fs::File;
use std::io::{BufWriter, Write};
use std::path::Path;

use cdl_test::Recording;
use cdl_test::prelude::*;
use fastrand::Rng;

use super::{answer, path};
use crate::measure::Answer;

pub const FILE: &str = "axi4.vcd";
const CYCLES: usize = 500_000;
const MOST_OPEN: usize = 8;

/// Each channel's VALID, its READY and its payload, with their widths.
const CHANNELS: [&[(&str, u32)]; 5] = [
    &[
        ("awvalid", 1),
        ("awready", 1),
        ("awid", 4),
        ("awaddr", 32),
        ("awlen", 8),
        ("awsize", 3),
        ("awburst", 2),
    ],
    &[("wvalid", 1), ("wready", 1), ("wdata", 64), ("wstrb", 8), ("wlast", 1)],
    &[("bvalid", 1), ("bready", 1), ("bid", 4), ("bresp", 2)],
    &[
        ("arvalid", 1),
        ("arready", 1),
        ("arid", 4),
        ("araddr", 32),
        ("arlen", 8),
        ("arsize", 3),
        ("arburst", 2),
    ],
    &[("rvalid", 1), ("rready", 1), ("rid", 4), ("rdata", 64), ("rresp", 2), ("rlast", 1)],
];

#[rustfmt::skip]
#[derive(Action, Clone, Copy)]
enum Wire {
    Awvalid, Awready, Awid(u8), Awaddr(u32), Awlen(u8), Awsize(u8), Awburst(u8),
    Wvalid, Wready, Wdata(u64), Wstrb(u8), Wlast,
    Bvalid, Bready, Bid(u8), Bresp(u8),
    Arvalid, Arready, Arid(u8), Araddr(u32), Arlen(u8), Arsize(u8), Arburst(u8),
    Rvalid, Rready, Rid(u8), Rdata(u64), Rresp(u8), Rlast,
}

pub fn names() -> Vec<&'static str> {
    ["clk"].into_iter().chain(CHANNELS.concat().iter().map(|signal| signal.0)).collect()
}

/// The payloads that each channel has still to offer, and the bursts that are open.
#[derive(Default)]
struct Traffic {
    waiting: [VecDeque<Vec<u64>>; 5],
    /// The ids of the writes whose data is not all taken.
    writing: VecDeque<u64>,
}

impl Traffic {
    fn request(&mut self, rng: &mut Rng) {
        let open = [self.writing.len() + self.waiting[2].len(), self.waiting[4].len() / 4];
        for (channel, open) in [0, 3].into_iter().zip(open) {
            if self.waiting[channel].is_empty() && open < MOST_OPEN {
                let address = rng.u64(..1 << 24) << 8;
                self.waiting[channel].push_back(vec![rng.u64(..16), address, rng.u64(..8), 3, 1]);
            }
        }
    }

    /// Takes a channel's offer, and queues what follows from it.
    fn take(&mut self, channel: usize, rng: &mut Rng) {
        let payload = self.waiting[channel].pop_front().unwrap();
        match (channel, &payload[..]) {
            (0, &[id, _, len, ..]) => {
                self.writing.push_back(id);
                let beat = |beat| vec![rng.u64(..), 255, u64::from(beat == len)];
                self.waiting[1].extend((0..=len).map(beat));
            }
            (1, [.., 1]) => self.waiting[2].push_back(vec![self.writing.pop_front().unwrap(), 0]),
            (3, &[id, _, len, ..]) => {
                let beat = |beat| vec![id, rng.u64(..), 0, u64::from(beat == len)];
                self.waiting[4].extend((0..=len).map(beat));
            }
            _ => {}
        }
    }

    /// Each signal's value in the next cycle, or none if it stays as it is.
    fn cycle(&mut self, rng: &mut Rng) -> Vec<Option<u64>> {
        self.request(rng);
        let mut values = Vec::new();
        let mut taken = Vec::new();
        for (channel, signals) in CHANNELS.iter().enumerate() {
            let offer = self.waiting[channel].front();
            let is_ready = rng.u8(..4) > 0;
            values.extend([offer.is_some(), is_ready].map(|level| Some(u64::from(level))));
            values.extend((0..signals.len() - 2).map(|at| offer.map(|payload| payload[at])));
            taken.extend((offer.is_some() && is_ready).then_some(channel));
        }
        taken.into_iter().for_each(|channel| self.take(channel, rng));
        values
    }
}

/// In the faulty dump, which is short, RLAST is never high.
pub fn write(folder: &Path) {
    let signals = CHANNELS.concat();
    let code = |index: usize| char::from(b'A' + index as u8);
    for (faulty, cycles) in [(false, CYCLES), (true, 1000)] {
        let mut dump = BufWriter::new(File::create(path(folder, FILE, faulty)).unwrap());
        writeln!(dump, "$timescale 1ns $end\n$scope module top $end\n$var wire 1 ! clk $end")
            .unwrap();
        for (index, (name, width)) in signals.iter().enumerate() {
            writeln!(dump, "$var wire {width} {} {name} $end", code(index)).unwrap();
        }
        writeln!(dump, "$upscope $end\n$enddefinitions $end").unwrap();
        let mut rng = Rng::with_seed(1);
        let mut traffic = Traffic::default();
        let mut shown = vec![None; signals.len()];
        for cycle in 0..cycles {
            writeln!(dump, "#{}\n0!", 10 * cycle).unwrap();
            for (index, value) in traffic.cycle(&mut rng).into_iter().enumerate() {
                let is_stuck = faulty && signals[index].0 == "rlast";
                let value = value.or(shown[index]).filter(|_| !is_stuck).unwrap_or(0);
                match signals[index].1 {
                    _ if shown[index].replace(value) == Some(value) => {}
                    1 => writeln!(dump, "{value}{}", code(index)).unwrap(),
                    _ => writeln!(dump, "b{value:b} {}", code(index)).unwrap(),
                }
            }
            writeln!(dump, "#{}\n1!", 10 * cycle + 5).unwrap();
        }
    }
}

pub fn audit(folder: &Path, faulty: bool) -> Answer {
    const BUS: Contract<Wire> = cdl! { use axi4; axi4 };
    let recording = Recording::new(path(folder, FILE, faulty)).prefix("top.").clock("top.clk");
    answer(&recording.audit(BUS).unwrap())
}
