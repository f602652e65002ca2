//! CSV and JSON Lines, read both as columns of signals and as one message in each row.

#![no_main]

use cdl_fuzz::{MESSAGES, SIGNALS, check_reports, file_with};
use cdl_test::Recording;
use cdl_test::prelude::*;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    check_reports(audit_reader(SIGNALS, bytes));
    let file = file_with(bytes);
    check_reports(Recording::new(file.path()).event("type").all(true).audit(MESSAGES));

    // A run that cdl saves must read back as the same steps.
    if let Ok(run) = Run::read(SIGNALS, bytes) {
        let (mut csv, mut json_lines) = (Vec::new(), Vec::new());
        run.write_csv(&mut csv).unwrap();
        run.write_json_lines(&mut json_lines).unwrap();
        for saved in [csv, json_lines] {
            assert_eq!(Run::read(SIGNALS, &saved[..]).unwrap().steps(), run.steps());
        }
    }
});
