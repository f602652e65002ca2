//! A VCD of 500 MB with 5,000 signals, of which three are read.

use std::fs::File;
use std::io::{BufWriter, Write};
use std::path::Path;

use cdl_test::Recording;
use cdl_test::prelude::*;

use super::{answer, path};
use crate::measure::Answer;

pub const FILE: &str = "sparse.vcd";

const SIGNALS: usize = 5000;
pub const NAMES: [&str; 3] = ["clk", "valid", "ready"];

#[derive(Action, Clone, Copy)]
enum Wire {
    Valid,
    Ready,
}

fn code(signal: usize) -> String {
    [signal % 94, signal / 94].map(|digit| char::from(b'!' + digit as u8)).iter().collect()
}

/// Every fourth signal is a word, and a hundred signals change in each cycle. The faulty dump is short.
pub fn write(folder: &Path) {
    let codes: Vec<String> = (0..SIGNALS).map(code).collect();
    for (faulty, size) in [(false, 500_000_000), (true, 1_000_000)] {
        let mut text = String::from("$timescale 1ns $end\n$scope module top $end\n");
        for (signal, code) in codes.iter().enumerate() {
            let name = NAMES.get(signal).map_or(format!("s{signal}"), |&name| name.into());
            text +=
                &format!("$var wire {} {code} {name} $end\n", if signal % 4 == 3 { 32 } else { 1 });
        }
        text += "$upscope $end\n$enddefinitions $end\n";
        let mut file = BufWriter::new(File::create(path(folder, FILE, faulty)).unwrap());
        let (mut rng, mut written, mut time, mut stalled) =
            (fastrand::Rng::with_seed(1), 0, 0, false);
        while written < size {
            let (valid, ready) = ((stalled && !faulty) || rng.bool(), rng.bool());
            text += &format!(
                "#{time}\n0{}\n{}{}\n{}{}\n",
                codes[0],
                u8::from(valid),
                codes[1],
                u8::from(ready),
                codes[2]
            );
            for _ in 0..100 {
                text += &match rng.usize(3..SIGNALS) {
                    word if word % 4 == 3 => format!("b{:b} {}\n", rng.u32(..), codes[word]),
                    bit => format!("{}{}\n", rng.u8(..2), codes[bit]),
                };
            }
            text += &format!("#{}\n1{}\n", time + 5, codes[0]);
            file.write_all(text.as_bytes()).unwrap();
            (written, time, stalled) = (written + text.len(), time + 10, valid && !ready);
            text.clear();
        }
    }
}

pub fn audit(folder: &Path, faulty: bool) -> Answer {
    const HELD: Contract<Wire> =
        cdl! { parties source(valid), sink(ready); always(<valid & !ready> must_source(valid)) };
    let recording = Recording::new(path(folder, FILE, faulty)).prefix("top.").clock("top.clk");
    answer(&recording.audit(HELD).unwrap())
}
