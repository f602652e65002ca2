//! The workload with values, for RTLola: the generated monitor, with a `main` that feeds it.

use std::fs;
use std::process::Command;

use tempfile::TempDir;

use crate::ROOT;
use crate::measure::{Cores, Sample, in_child, succeed};

const MANIFEST: &str =
    "[package]\nname = 'peer'\nedition = '2024'\n[workspace]\n[dependencies]\nfastrand = '2'\n";

const MAIN: &str = r#"
mod transfers;

fn main() {
    let steps = transfers::transfers(std::env::args().nth(2).unwrap() == "true");
    let (mut monitor, started) = (Monitor::new(Default::default()), std::time::Instant::now());
    let violation = steps.iter().zip(0..).position(|(step, time)| {
        let event = Event {
            offered: Some(step.offer.is_some()),
            word: Some(step.offer.unwrap_or(0)),
            ready: Some(step.ready),
            done: Some(step.done),
        };
        let verdicts = monitor.accept_event(event, core::time::Duration::from_nanos(time)).unwrap();
        verdicts.iter().any(|verdict| verdict.trigger_0.is_some() || verdict.trigger_1.is_some())
    });
    println!("{} {} {}", violation.is_none(), violation.unwrap_or(steps.len()), started.elapsed().as_secs_f64());
}
"#;

pub struct Program(TempDir);

impl Program {
    pub fn build() -> Self {
        let folder = tempfile::tempdir().unwrap();
        let source = folder.path().join("src");
        fs::create_dir(&source).unwrap();
        succeed(
            Command::new("rtlola2rust")
                .args(["-o", "-v", "trigger", "peers/values.lola", "-d"])
                .arg(&source)
                .current_dir(ROOT),
        );
        let monitor = fs::read_to_string(source.join("main.rs")).unwrap();
        fs::write(source.join("main.rs"), monitor + MAIN).unwrap();
        fs::write(source.join("transfers.rs"), include_str!("transfers.rs")).unwrap();
        fs::write(folder.path().join("Cargo.toml"), MANIFEST).unwrap();
        succeed(
            Command::new(env!("CARGO"))
                .args(["build", "--release", "--target-dir", "target"])
                .current_dir(&folder),
        );
        Self(folder)
    }

    pub fn run(&self, faulty: bool) -> Sample {
        in_child(self.0.path().join("target/release/peer").as_os_str(), Cores::One, &[], faulty)
    }
}
