//! The workloads counters and live, for SPIN. Only the verifier's search is timed.

use std::fs;
use std::process::Command;

use tempfile::TempDir;

use crate::measure::{Answer, Cores, Sample, measured, megabytes, succeed};

pub struct Verifier {
    folder: TempDir,
    is_live: bool,
}

impl Verifier {
    pub fn build(n: u16, is_live: bool, faulty: bool) -> Self {
        let folder = tempfile::tempdir().unwrap();
        fs::write(folder.path().join("counters.pml"), include_str!("../../peers/counters.pml"))
            .unwrap();
        let constants = [
            format!("-DN={n}"),
            format!("-DLIVE={}", u8::from(is_live)),
            format!("-DFAULTY={}", u8::from(faulty)),
        ];
        succeed(
            Command::new("spin").args(constants).args(["-a", "counters.pml"]).current_dir(&folder),
        );
        succeed(
            Command::new("gcc")
                .args(["-O2", "-o", "pan", "pan.c"])
                .args((!is_live).then_some("-DSAFETY"))
                .current_dir(&folder),
        );
        Self { folder, is_live }
    }

    pub fn run(&self) -> Sample {
        let output = succeed(
            measured("./pan", Cores::One)
                .args(["-m4000000", "-w22", "-n"])
                .args(self.is_live.then_some("-a"))
                .current_dir(&self.folder),
        );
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
