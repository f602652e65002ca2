//! CSV and JSON Lines, read both as columns of signals and as one message in each row.

#![no_main]

use cdl_fuzz::{DATA, MESSAGES, SIGNALS, Wire, check_reports, file_with};
use cdl_test::Recording;
use cdl_test::prelude::*;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    for contract in [SIGNALS, DATA] {
        check_reports(audit_reader(contract, bytes));
        check_round_trip(contract, bytes);
    }
    let file = file_with(bytes);
    check_reports(Recording::new(file.path()).event("type").audit(MESSAGES));
});

/// If the log can be read as a run, that run must read back the same after it is saved.
fn check_round_trip(contract: Contract<'_, Wire>, log: &[u8]) {
    let Ok(run) = Run::read(contract, log) else { return };
    let (mut csv, mut json_lines) = (Vec::new(), Vec::new());
    run.write_csv(&mut csv).unwrap();
    run.write_json_lines(&mut json_lines).unwrap();
    for saved in [csv, json_lines] {
        assert_eq!(Run::read(contract, &saved[..]).unwrap().steps(), run.steps());
    }
}
