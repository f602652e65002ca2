//! Runs the sides of a workload in turns, checks that they agree, and prints rows of a Markdown table.

use std::env;

use crate::measure::{Cores, ROUNDS, Sample, in_child, medians};

/// A workload, correct or faulty.
pub type Side<'s> = &'s dyn Fn(bool) -> Sample;

/// A workload of this program, in a process of its own.
pub fn on<'s>(cores: Cores, arguments: &'s [&'s str]) -> impl Fn(bool) -> Sample + 's {
    move |faulty| in_child(env::current_exe().unwrap().as_os_str(), cores, arguments, faulty)
}

/// The same, on one core.
pub fn own<'s>(arguments: &'s [&'s str]) -> impl Fn(bool) -> Sample + 's {
    on(Cores::One, arguments)
}

/// Measures the sides. Each must fail the faulty variant, and pass the correct one.
pub fn race<const N: usize>(sides: [Side<'_>; N]) -> [Sample; N] {
    assert!(sides.iter().all(|side| !side(true).answer.passed), "a side passed the faulty variant");
    race_correct(sides)
}

/// Measures sides of which some judge nothing.
pub fn race_correct<const N: usize>(sides: [Side<'_>; N]) -> [Sample; N] {
    let correct = sides.map(|side| move || side(false));
    let samples = medians(ROUNDS, correct.each_ref().map(|side| side as &dyn Fn() -> Sample));
    assert!(samples.iter().all(|sample| sample.answer.passed), "{samples:?}");
    samples
}

pub fn assert_same_size<const N: usize>(samples: [Sample; N]) -> [Sample; N] {
    let ours = samples[0].answer.count;
    assert!(
        samples.iter().all(|other| 100 * ours.abs_diff(other.answer.count) < ours),
        "{samples:?}"
    );
    samples
}

pub fn heading(columns: &str) {
    println!("\n| {columns} |\n|{}", "---|".repeat(columns.split('|').count()));
}

pub fn cost(sample: Sample) -> String {
    let time = match sample.seconds {
        seconds if seconds < 0.1 => format!("{:.1} ms", 1e3 * seconds),
        seconds => format!("{seconds:.2} s"),
    };
    format!("{time}, {:.0} MB", sample.megabytes)
}

/// Our time over the peer's, as in `2.5` or `1/40.0`.
pub fn ratio(ours: Sample, peer: Sample) -> String {
    match ours.seconds / peer.seconds {
        ratio if ratio < 0.5 => format!("1/{:.1}", 1.0 / ratio),
        ratio => format!("{ratio:.2}"),
    }
}

/// The heading of the rows that [`row`] prints.
pub const PAIR: &str = "Work | Peer | cdl | The peer | cdl's time over the peer's";

pub fn row(work: &str, name: &str, [ours, peer]: [Sample; 2]) {
    println!("| {work} | {name} | {} | {} | {} |", cost(ours), cost(peer), ratio(ours, peer));
}
