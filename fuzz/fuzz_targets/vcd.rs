//! VCD files, in an audit of one bus and in a scan for all buses.

#![no_main]

use cdl_fuzz::{SIGNALS, check_reports, check_well_formed, file_with};
use cdl_test::Recording;
use libfuzzer_sys::Corpus;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| -> Corpus {
    // Other crates read FST and GHW. cdl catches their panics, but libFuzzer would abort on them.
    if !bytes.starts_with(b"$") {
        return Corpus::Reject;
    }
    let file = file_with(bytes);
    let recording = || Recording::new(file.path());
    check_reports(recording().clock("top.clk").prefix("top.").audit(SIGNALS));
    if let Ok(scan) = recording().patience(3).scan() {
        assert!(!scan.to_string().is_empty());
        check_well_formed(&scan.to_json(), &scan.to_junit());
    }
    Corpus::Keep
});
