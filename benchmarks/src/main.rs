//! Runs each workload beside its peer, and prints tables of times, ratios, memory and goals.
//!
//! Give `checking`, `monitoring` or `compiling` to run only those. Both sides must agree on the
//! verdict, for a faulty variant too.

mod agents;
mod compiling;
mod measure;
mod models;
mod monitors;
mod spin;

use std::path::Path;
use std::process::{Command, ExitCode};
use std::{env, fs};

use measure::{ROUNDS, Sample, in_child, medians, succeed, timed};

const ROOT: &str = env!("CARGO_MANIFEST_DIR");

fn main() -> ExitCode {
    let arguments: Vec<String> = env::args().skip(1).collect();
    let arguments: Vec<&str> = arguments.iter().map(String::as_str).collect();
    if let ["--child", faulty, workload @ ..] = &arguments[..] {
        let Sample { answer, seconds, .. } = child(workload, *faulty == "true");
        println!("{} {} {seconds}", answer.passed, answer.count);
        return ExitCode::SUCCESS;
    }
    let sections: [(&str, fn()); 3] =
        [("checking", checking), ("monitoring", monitoring), ("compiling", compiling)];
    if cfg!(debug_assertions)
        || arguments.iter().any(|&name| sections.iter().all(|section| section.0 != name))
    {
        eprintln!(
            "usage: cargo run --release --manifest-path benchmarks/Cargo.toml [checking] [monitoring] [compiling]"
        );
        return ExitCode::FAILURE;
    }
    let wanted = |name: &str| arguments.is_empty() || arguments.contains(&name);
    let tools = [
        (true, "taskset", "apt-get install util-linux"),
        (true, "time", "apt-get install time"),
        (wanted("checking"), "spin", "apt-get install spin"),
        (wanted("checking"), "gcc", "apt-get install gcc"),
        (wanted("monitoring"), "r2u2_cli", "cargo install r2u2_cli"),
    ];
    let missing =
        tools.iter().filter(|tool| tool.0 && Command::new(tool.1).arg("-V").output().is_err());
    if missing
        .inspect(|(_, name, remedy)| eprintln!("`{name}` is missing: install it with `{remedy}`"))
        .count()
        > 0
    {
        return ExitCode::FAILURE;
    }
    sections.iter().filter(|section| wanted(section.0)).for_each(|section| section.1());
    ExitCode::SUCCESS
}

fn child(workload: &[&str], faulty: bool) -> Sample {
    let size = |text: &str| text.parse().unwrap();
    match *workload {
        ["cdl", "counters", n] => timed(|| agents::counters(size(n), faulty)),
        ["cdl", "queue", n] => timed(|| agents::queue(size(n), faulty)),
        ["stateright", "counters", n] => timed(|| models::counters(size(n), faulty)),
        ["stateright", "queue", n] => timed(|| models::queue(size(n), faulty)),
        ["one clause"] => monitors::one_clause(faulty),
        ["fifty clauses"] => monitors::fifty_clauses(faulty),
        ["bare table"] => monitors::bare_table(faulty),
        ["r2u2", specification] => monitors::r2u2(faulty, &fs::read(specification).unwrap()),
        _ => panic!("unknown workload {workload:?}"),
    }
}

/// A workload, correct or faulty.
type Side<'s> = &'s dyn Fn(bool) -> Sample;

fn own<'s>(arguments: &'s [&'s str]) -> impl Fn(bool) -> Sample + 's {
    |faulty| in_child(env::current_exe().unwrap().as_os_str(), arguments, faulty)
}

/// Measures both sides, and checks that they agree.
fn race(ours: Side<'_>, peer: Side<'_>) -> [Sample; 2] {
    assert!(
        !ours(true).answer.passed && !peer(true).answer.passed,
        "a side passed the faulty variant"
    );
    let [ours, peer] = medians(ROUNDS, [&|| ours(false), &|| peer(false)]);
    let apart = ours.answer.count.abs_diff(peer.answer.count);
    assert!(
        ours.answer.passed && peer.answer.passed && 100 * apart < ours.answer.count,
        "{ours:?} but {peer:?}"
    );
    [ours, peer]
}

fn heading(columns: &str) {
    println!("\n| {columns} | Goal | Met |\n|{}", "---|".repeat(columns.split('|').count() + 2));
}

fn row(cells: &str, goal: &str, is_met: bool) {
    println!("| {cells} | {goal} | {} |", if is_met { "yes" } else { "NO" });
}

fn cost(sample: Sample) -> String {
    format!("{:.3} s, {:.0} MB", sample.seconds, sample.megabytes)
}

fn checking() {
    let compare =
        |work: &str, name: &str, [ours, peer]: [Sample; 2], goal: f64, in_less_memory: bool| {
            let ratio = peer.seconds / ours.seconds;
            let cells = format!(
                "{work} | {} | {name} | {} | {} | {ratio:.1}",
                ours.answer.count,
                cost(ours),
                cost(peer)
            );
            let goal_text =
                format!("{goal}{}", if in_less_memory { ", in no more memory" } else { "" });
            row(
                &cells,
                &goal_text,
                ratio >= goal && (!in_less_memory || ours.megabytes <= peer.megabytes),
            );
        };
    let target = Path::new(ROOT).join("target");
    succeed(
        Command::new(env!("CARGO")).args(["build", "--target-dir"]).arg(&target).current_dir(ROOT),
    );
    let unoptimised = |tool, faulty| {
        in_child(
            target.join("debug/cdl-benchmarks").as_os_str(),
            &[tool, "counters", "150"],
            faulty,
        )
    };
    let verifiers = [false, true].map(|faulty| spin::Verifier::build(500, faulty));
    let (counters, queue) = (own(&["cdl", "counters", "500"]), own(&["cdl", "queue", "18"]));
    heading("Work | States | Peer | cdl | Peer's cost | Times as fast");
    compare(
        "counters(500)",
        "stateright",
        race(&counters, &own(&["stateright", "counters", "500"])),
        15.0,
        true,
    );
    compare(
        "counters(500)",
        "SPIN",
        race(&counters, &|faulty| verifiers[usize::from(faulty)].run()),
        5.0,
        false,
    );
    compare(
        "queue(18)",
        "stateright",
        race(&queue, &own(&["stateright", "queue", "18"])),
        4.0,
        true,
    );
    let samples =
        race(&|faulty| unoptimised("cdl", faulty), &|faulty| unoptimised("stateright", faulty));
    compare("counters(150), unoptimised", "stateright", samples, 2.0, false);

    heading("Work | Cost | Larger work | Cost | States | Time | Memory");
    for (work, sizes) in [("counters", ["500", "1581"]), ("queue", ["18", "21"])] {
        let run = |size: &str| own(&["cdl", work, size])(false);
        let [small, large] = medians(ROUNDS, [&|| run(sizes[0]), &|| run(sizes[1])]);
        let states = large.answer.count as f64 / small.answer.count as f64;
        let (time, memory) = (large.seconds / small.seconds, large.megabytes / small.megabytes);
        let cells = format!(
            "{work}({}) | {} | {work}({}) | {} | {states:.1}× | {time:.1}× | {memory:.1}×",
            sizes[0],
            cost(small),
            sizes[1],
            cost(large)
        );
        row(
            &cells,
            &format!("{:.1}× and {:.1}×", 1.5 * states, 1.2 * states),
            time <= 1.5 * states && memory <= 1.2 * states,
        );
    }
}

fn monitoring() {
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
    let r2u2 = ["r2u2", specification.to_str().unwrap()];
    heading("Work | Peer | cdl, a step | Peer, a step | cdl's time over the peer's");
    let races: [(&str, &str, &[&str], f64); 3] = [
        ("one clause", "a bare table", &["bare table"], 1.5),
        ("one clause", "R2U2", &r2u2, 1.0 / 50.0),
        ("fifty clauses", "cdl on one clause", &["one clause"], 50.0),
    ];
    for (work, name, peer, goal) in races {
        assert_eq!(
            own(&[work])(true).answer,
            own(peer)(true).answer,
            "the sides are violated in different steps"
        );
        let [ours, peer] = race(&own(&[work]), &own(peer));
        let per_step = |sample: Sample| {
            format!(
                "{:.1} ns, {:.0} MB",
                1e9 * sample.seconds / monitors::STEPS as f64,
                sample.megabytes
            )
        };
        let text = |ratio: f64| {
            if ratio < 0.1 { format!("1/{:.0}", 1.0 / ratio) } else { format!("{ratio:.1}") }
        };
        let ratio = ours.seconds / peer.seconds;
        row(
            &format!("{work} | {name} | {} | {} | {}", per_step(ours), per_step(peer), text(ratio)),
            &text(goal),
            ratio <= goal,
        );
    }
}

fn compiling() {
    let user = compiling::Crate::new();
    heading("Contract | With it | With `top` | Adds, in checks of `top`");
    for compiling::Workload { name, contract, goal, is_refused } in compiling::workloads() {
        let (with_it, with_top) =
            (|| user.check("contract", &contract), || user.check("yardstick", "top"));
        // The first check builds the dependencies, and fills rustc's cache.
        assert_eq!(
            [with_it().answer.passed, with_top().answer.passed],
            [!is_refused, true],
            "{name}"
        );
        let [ours, yardstick] = medians(2 * ROUNDS - 1, [&with_it, &with_top]);
        let added = ours.seconds / yardstick.seconds - 1.0;
        let goal_text = format!("{goal}{}", if is_refused { ", in 1 GB" } else { "" });
        row(
            &format!("{name} | {} | {} | {added:.1}", cost(ours), cost(yardstick)),
            &goal_text,
            added <= goal && ours.megabytes <= 1024.0,
        );
    }
}
