//! The races, as Markdown tables.

use std::env;
use std::path::Path;
use std::process::Command;

use crate::measure::{Cores, ROUNDS, Sample, in_child, medians, succeed};
use crate::{ROOT, compiling, recordings, rtlola, spin, transfers};

/// A workload, correct or faulty.
type Side<'s> = &'s dyn Fn(bool) -> Sample;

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

fn on<'s>(cores: Cores, arguments: &'s [&'s str]) -> impl Fn(bool) -> Sample + 's {
    move |faulty| in_child(env::current_exe().unwrap().as_os_str(), cores, arguments, faulty)
}

fn own<'s>(arguments: &'s [&'s str]) -> impl Fn(bool) -> Sample + 's {
    on(Cores::One, arguments)
}

/// Measures the sides, and checks that they agree.
fn race<const N: usize>(sides: [Side<'_>; N]) -> [Sample; N] {
    assert!(sides.iter().all(|side| !side(true).answer.passed), "a side passed the faulty variant");
    let correct = sides.map(|side| move || side(false));
    let samples = medians(ROUNDS, correct.each_ref().map(|side| side as &dyn Fn() -> Sample));
    assert!(samples.iter().all(|sample| sample.answer.passed), "{samples:?}");
    samples
}

fn assert_same_size<const N: usize>(samples: [Sample; N]) -> [Sample; N] {
    let ours = samples[0].answer.count;
    assert!(
        samples.iter().all(|other| 100 * ours.abs_diff(other.answer.count) < ours),
        "{samples:?}"
    );
    samples
}

fn heading(columns: &str) {
    println!("\n| {columns} |\n|{}", "---|".repeat(columns.split('|').count()));
}

fn cost(sample: Sample) -> String {
    format!("{:.2} s, {:.0} MB", sample.seconds, sample.megabytes)
}

pub fn checking() {
    let beside =
        |ours: Sample, peer: Sample| format!("{} | {:.1}", cost(ours), peer.seconds / ours.seconds);
    let against_stateright = |program: &Path, work: &str, size: &str, remark: &str| {
        let run =
            |tool, cores, faulty| in_child(program.as_os_str(), cores, &[tool, work, size], faulty);
        let [one, all] =
            [Cores::One, Cores::All].map(|cores| run("stateright", cores, false).seconds);
        let better = if one < all { Cores::One } else { Cores::All };
        let [ours, threaded, peer] = assert_same_size(race([
            &|faulty| run("cdl", Cores::One, faulty),
            &|faulty| run("threaded", Cores::All, faulty),
            &|faulty| run("stateright", better, faulty),
        ]));
        assert_eq!(ours.answer, threaded.answer, "threads changed the answer");
        let (states, [ours, threaded]) =
            (ours.answer.count, [ours, threaded].map(|it| beside(it, peer)));
        println!("| {work}({size}){remark} | {states} | {} | {ours} | {threaded} |", cost(peer));
    };
    heading("Work | States | stateright | cdl | Times as fast | cdl, threaded | Times as fast");
    for (work, [size, _]) in SEARCHES.into_iter().filter(|search| search.0 != "live") {
        against_stateright(&env::current_exe().unwrap(), work, size, "");
    }
    let target = Path::new(ROOT).join("target");
    succeed(
        Command::new(env!("CARGO")).args(["build", "--target-dir"]).arg(&target).current_dir(ROOT),
    );
    against_stateright(&target.join("debug/cdl-benchmarks"), "counters", "150", ", unoptimised");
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

pub fn monitoring() {
    let folder = tempfile::tempdir().unwrap();
    let sources = ["peers/stream.c2po", "peers/stream.map"];
    succeed(
        Command::new("r2u2_cli")
            .arg("compile")
            .args(sources)
            .arg("--output")
            .arg(folder.path())
            .current_dir(ROOT),
    );
    let specification = folder.path().join("spec.bin");
    let (r2u2, rtlola) = (["r2u2", specification.to_str().unwrap()], rtlola::Program::build());
    heading("Work | Peer | cdl, a step | Peer, a step | cdl's time over the peer's");
    let races: [(&str, &str, Side<'_>); 5] = [
        ("one clause", "a bare table", &own(&["bare table"])),
        ("one clause", "R2U2", &own(&r2u2)),
        ("fifty clauses", "cdl on one clause", &own(&["one clause"])),
        ("values", "plain Rust", &own(&["by hand"])),
        ("values", "RTLola", &|faulty| rtlola.run(faulty)),
    ];
    for (work, name, peer) in races {
        assert_eq!(
            own(&[work])(true).answer,
            peer(true).answer,
            "the sides are violated in different steps"
        );
        let [ours, peer] = race([&own(&[work]), peer])
            .map(|sample| 1e9 * sample.seconds / transfers::STEPS as f64);
        let ratio = if ours < peer {
            format!("1/{:.1}", peer / ours)
        } else {
            format!("{:.1}", ours / peer)
        };
        println!("| {work} | {name} | {ours:.1} ns | {peer:.1} ns | {ratio} |");
    }
}

pub fn recordings() {
    let folder = recordings::write_dumps();
    let path = folder.path().to_str().unwrap();
    let (ours, peer) = (["audit", path], ["wellen", path]);
    assert!(!own(&ours)(true).answer.passed, "the faulty dump passed");
    let [ours, peer] = medians(ROUNDS, [&|| own(&ours)(false), &|| own(&peer)(false)]);
    assert_eq!(ours.answer, peer.answer, "the sides count different cycles");
    heading("Cycles | cdl | `wellen::stream` | cdl's time over wellen's");
    println!(
        "| {} | {} | {} | {:.2} |",
        ours.answer.count,
        cost(ours),
        cost(peer),
        ours.seconds / peer.seconds
    );
}

pub fn compiling() {
    let user = compiling::Crate::new();
    heading("Contract | With it | With `top` | Adds, in checks of `top`");
    for compiling::Workload { name, actions, contract, is_refused } in compiling::workloads() {
        let (with_it, with_top) = (
            || user.check("contract", &actions, &contract),
            || user.check("yardstick", &actions, "top"),
        );
        // The first check builds the dependencies, and fills rustc's cache.
        assert_eq!(
            [with_it().answer.passed, with_top().answer.passed],
            [!is_refused, true],
            "{name}"
        );
        let [ours, yardstick] = medians(2 * ROUNDS - 1, [&with_it, &with_top]);
        let added = ours.seconds / yardstick.seconds - 1.0;
        println!("| {name} | {} | {:.2} s | {added:.1} |", cost(ours), yardstick.seconds);
    }
}
