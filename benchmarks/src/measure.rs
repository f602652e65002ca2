//! Runs a workload in a process of its own, and takes medians.

use std::ffi::OsStr;
use std::process::{Command, Output};
use std::time::Instant;

pub const ROUNDS: usize = 5;

/// What both sides must agree on.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Answer {
    pub passed: bool,
    /// States searched, or steps before the violation.
    pub count: usize,
}

#[derive(Clone, Copy, Debug)]
pub struct Sample {
    pub answer: Answer,
    pub seconds: f64,
    /// The peak resident memory of the whole process.
    pub megabytes: f64,
}

pub fn timed(work: impl FnOnce() -> Answer) -> Sample {
    let started = Instant::now();
    let answer = work();
    Sample { answer, seconds: started.elapsed().as_secs_f64(), megabytes: 0.0 }
}

#[derive(Clone, Copy)]
pub enum Cores {
    One,
    All,
}

/// `program` under GNU time.
pub fn measured(program: impl AsRef<OsStr>, cores: Cores) -> Command {
    let prefix: &[&str] = match cores {
        Cores::One => &["taskset", "--cpu-list", "0"],
        Cores::All => &[],
    };
    let mut command = Command::new("time");
    command.args(["--format", "%M"]).args(prefix).arg(program);
    command
}

/// The peak memory of a [`measured`] command.
pub fn megabytes(output: &Output) -> f64 {
    let errors = String::from_utf8_lossy(&output.stderr);
    errors
        .lines()
        .last()
        .and_then(|line| line.parse::<f64>().ok())
        .unwrap_or_else(|| panic!("{errors}"))
        / 1024.0
}

pub fn succeed(command: &mut Command) -> Output {
    let output = command.output().unwrap_or_else(|error| panic!("{command:?}: {error}"));
    assert!(output.status.success(), "{command:?}: {}", String::from_utf8_lossy(&output.stderr));
    output
}

/// Runs a workload in a program that prints its answer and its time.
pub fn in_child(program: &OsStr, cores: Cores, arguments: &[&str], faulty: bool) -> Sample {
    let output =
        succeed(measured(program, cores).args(["--child", &faulty.to_string()]).args(arguments));
    let text = String::from_utf8_lossy(&output.stdout);
    let fields: Vec<&str> = text.split_whitespace().collect();
    let answer = Answer { passed: fields[0] == "true", count: fields[1].parse().unwrap() };
    Sample { answer, seconds: fields[2].parse().unwrap(), megabytes: megabytes(&output) }
}

/// Takes turns, so that a slow spell of the machine falls on all sides.
pub fn medians<const N: usize>(rounds: usize, sides: [&dyn Fn() -> Sample; N]) -> [Sample; N] {
    let samples: Vec<[Sample; N]> = (0..rounds).map(|_| sides.map(|side| side())).collect();
    std::array::from_fn(|side| {
        let mut own: Vec<Sample> = samples.iter().map(|round| round[side]).collect();
        own.sort_by(|a, b| a.seconds.total_cmp(&b.seconds));
        own[rounds / 2]
    })
}
