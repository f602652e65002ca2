//! Searches of models, beside stateright and SPIN.

pub mod agents;
pub mod models;
mod spin;

use std::env;
use std::path::Path;
use std::process::Command;

use crate::ROOT;
use crate::measure::{Cores, ROUNDS, Sample, in_child, medians, succeed};
use crate::race::{assert_same_size, cost, heading, own, race};

/// Each with a size of one to two million states, and one with about ten times as many.
const SEARCHES: [(&str, [&str; 2]); 8] = [
    ("counters", ["500", "1581"]),
    ("queue", ["18", "21"]),
    ("mirror", ["19", "22"]),
    ("alone", ["18", "21"]),
    ("fifo", ["19", "22"]),
    ("ring", ["21", "37"]),
    ("scatter", ["21", "24"]),
    ("live", ["500", "1581"]),
];

pub fn checking() {
    let beside =
        |ours: Sample, peer: Sample| format!("{} | {:.1}", cost(ours), peer.seconds / ours.seconds);
    let against_stateright = |program: &Path, work: &str, size: &str, remark: &str| {
        let run =
            |tool, cores, faulty| in_child(program.as_os_str(), cores, &[tool, work, size], faulty);
        let [one, all] =
            [Cores::One, Cores::All].map(|cores| run("stateright", cores, false).seconds);
        let better = if one < all { Cores::One } else { Cores::All };
        let samples = race([
            &|faulty| run("cdl", Cores::One, faulty),
            &|faulty| run("threaded", Cores::All, faulty),
            &|faulty| run("stateright", better, faulty),
        ]);
        let [ours, threaded, peer] = assert_same_size(samples);
        assert_eq!(ours.answer, threaded.answer, "threads changed the answer");
        let (states, [ours, threaded]) =
            (ours.answer.count, [ours, threaded].map(|it| beside(it, peer)));
        println!("| {work}({size}){remark} | {states} | {} | {ours} | {threaded} |", cost(peer));
    };
    heading("Work | States | stateright | cdl | Times as fast | cdl, threaded | Times as fast");
    for (work, [size, _]) in SEARCHES.into_iter().filter(|search| search.0 != "live") {
        against_stateright(&env::current_exe().unwrap(), work, size, "");
    }
    against_stateright(&env::current_exe().unwrap(), "mealy_fifo", "19", "");
    against_stateright(&env::current_exe().unwrap(), "costly", "17", "");
    let target = Path::new(ROOT).join("target");
    succeed(
        Command::new(env!("CARGO")).args(["build", "--target-dir"]).arg(&target).current_dir(ROOT),
    );
    against_stateright(&target.join("debug/cdl-benchmarks"), "counters", "150", ", in `dev`");
    heading("Work | States | SPIN's states | SPIN | cdl | Times as fast");
    for work in ["counters", "live"] {
        let verifiers =
            [false, true].map(|faulty| spin::Verifier::build(500, work == "live", faulty));
        let samples =
            race([&own(&["cdl", work, "500"]), &|faulty| verifiers[usize::from(faulty)].run()]);
        // With a claim, SPIN counts a state once for each state of that.
        let [ours, peer] = if work == "live" { samples } else { assert_same_size(samples) };
        let states = [ours, peer].map(|sample| sample.answer.count);
        println!(
            "| {work}(500) | {} | {} | {} | {} |",
            states[0],
            states[1],
            cost(peer),
            beside(ours, peer)
        );
    }
}

pub fn growth() {
    heading("Work | Cost of the larger | States | Time | Memory");
    for (work, [from, to]) in SEARCHES {
        let run = |size: &str| own(&["cdl", work, size])(false);
        let [small, large] = medians(ROUNDS, [&|| run(from), &|| run(to)]);
        let states = large.answer.count as f64 / small.answer.count as f64;
        let (time, memory) = (large.seconds / small.seconds, large.megabytes / small.megabytes);
        println!(
            "| {work}, from {from} to {to} | {} | {states:.1}× | {time:.1}× | {memory:.1}× |",
            cost(large)
        );
    }
}
