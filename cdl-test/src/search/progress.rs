//! A line on the terminal that shows the progress of a long search.

use std::io::{IsTerminal, Write, stderr};
use std::time::Duration;

const FIRST_AFTER: Duration = Duration::from_secs(3);
const INTERVAL: Duration = Duration::from_millis(500);
const CLEAR_LINE: &str = "\r\x1b[2K";

pub(crate) struct Progress {
    due: Duration,
    shown: bool,
}

impl Progress {
    pub fn new() -> Self {
        Self { due: FIRST_AFTER, shown: false }
    }

    pub fn update(&mut self, elapsed: Duration, states: usize, depth: usize) {
        if elapsed < self.due {
            return;
        }
        self.due = elapsed + INTERVAL;
        if stderr().is_terminal() {
            let rate = states as f64 / elapsed.as_secs_f64();
            // The test harness would hold the output of `eprint!` back until the test ends.
            let line =
                format!("{CLEAR_LINE}cdl: {states} states, depth {depth}, {rate:.0} states/s");
            self.shown |= stderr().write_all(line.as_bytes()).is_ok();
        }
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        if self.shown {
            let _ = stderr().write_all(CLEAR_LINE.as_bytes());
        }
    }
}
