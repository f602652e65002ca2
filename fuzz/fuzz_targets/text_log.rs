//! Lines of text that start with a time, read with `--match`.

#![no_main]

use cdl_fuzz::{MESSAGES, check_reports, file_with};
use cdl_test::Recording;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let file = file_with(bytes);
    // The classes are ASCII because each input compiles the patterns again.
    let recording = Recording::new(file.path())
        .matching("ask", "ask (?P<id>[!-~]+)")
        .matching("reply", "reply (?P<id>[!-~]+)")
        .matching("pick", "pick ([!-~]+)")
        .jitter("1s");
    check_reports(recording.audit(MESSAGES));
});
