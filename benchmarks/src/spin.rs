//! The counters workload, for SPIN. Only the verifier's search is timed.

use std::fs;
use std::process::Command;

use tempfile::TempDir;

use crate::measure::{Answer, Sample, megabytes, pinned, succeed};

pub struct Verifier(TempDir);

impl Verifier {
    pub fn build(n: u16, faulty: bool) -> Self {
        let folder = tempfile::tempdir().unwrap();
        fs::write(folder.path().join("counters.pml"), include_str!("../peers/counters.pml"))
            .unwrap();
        let constants = [format!("-DN={n}"), format!("-DFAULTY={}", u8::from(faulty))];
        succeed(
            Command::new("spin").args(constants).args(["-a", "counters.pml"]).current_dir(&folder),
        );
        succeed(
            Command::new("gcc")
                .args(["-O2", "-DSAFETY", "-o", "pan", "pan.c"])
                .current_dir(&folder),
        );
        Self(folder)
    }

    pub fn run(&self) -> Sample {
        let output =
            succeed(pinned("./pan").args(["-m1600000", "-w22", "-n"]).current_dir(&self.0));
        let text = String::from_utf8_lossy(&output.stdout);
        assert!(!text.contains("max search depth too small"), "{text}");
        let number = |marker: &str| {
            let line =
                text.lines().find(|line| line.contains(marker)).unwrap_or_else(|| panic!("{text}"));
            line.split_whitespace().find_map(|word| word.parse::<f64>().ok()).unwrap()
        };
        let answer =
            Answer { passed: text.contains("errors: 0"), count: number("states, stored") as usize };
        Sample { answer, seconds: number("elapsed time"), megabytes: megabytes(&output) }
    }
}
