//! How long the README's test command takes in a fresh clone, compared with building the command `cdl`.

use std::process::Command;

use crate::ROOT;
use crate::measure::{Answer, Sample, medians, succeed, timed};
use crate::race::{heading, ratio};

/// Fewer than for the other workloads, because one round takes minutes.
const ROUNDS: usize = 3;

/// Times a cargo command in a new clone of the last commit. Cloning and downloading are not timed.
fn in_a_fresh_clone(arguments: &[&str]) -> Sample {
    let clone = tempfile::tempdir().unwrap();
    succeed(
        Command::new("git").args(["clone", "--quiet", &format!("{ROOT}/..")]).arg(clone.path()),
    );
    let cargo = |arguments: &[&str]| {
        let mut command = Command::new(env!("CARGO"));
        succeed(command.args(arguments).env_remove("CARGO_TARGET_DIR").current_dir(&clone));
    };
    cargo(&["fetch", "--locked"]);
    timed(|| {
        cargo(arguments);
        Answer { passed: true, count: 0 }
    })
}

pub fn building() {
    let test = || in_a_fresh_clone(&["test", "--workspace"]);
    let build = || in_a_fresh_clone(&["build", "-p", "cdl-cli"]);
    let [test, build] = medians(ROUNDS, [&test, &build]);
    heading("`cargo test --workspace` | `cargo build -p cdl-cli` | The first over the second");
    println!("| {:.0} s | {:.0} s | {} |", test.seconds, build.seconds, ratio(test, build));
}
