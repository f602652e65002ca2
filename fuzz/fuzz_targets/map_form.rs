//! The forms that `--map`, `--when` and `--mask` take, on a fixed waveform and a fixed log.
//!
//! Each line of the input is one option, such as `map reset=!top.ready`.

#![no_main]

use cdl_fuzz::{SIGNALS, check_reports, file_with};
use cdl_test::Recording;

const WAVEFORM: &[u8] = include_bytes!("../seeds/vcd/handshake.vcd");
const LOG: &[u8] = b"top.clk,top.valid,top.ready,top.reset,top.data,top.level,dir
0,1,0,0,5,0.25,in
1,1,0,0,5,-1e3,out
0,1,1,0,0xff,,in
1,0,1,1,,7,in
";

libfuzzer_sys::fuzz_target!(|options: &str| {
    for bytes in [WAVEFORM, LOG] {
        let file = file_with(bytes);
        let recording = Recording::new(file.path()).clock("top.clk").prefix("top.");
        check_reports(options.lines().fold(recording, with_option).audit(SIGNALS));
    }
});

fn with_option(recording: Recording, line: &str) -> Recording {
    let Some((option, form)) = line.split_once('=') else { return recording };
    match option.split_once(' ') {
        Some(("map", attempt)) => recording.map(attempt, form),
        Some(("when", attempt)) => recording.when(attempt, form),
        Some(("mask", attempt)) => recording.mask(attempt, form),
        _ => recording,
    }
}
