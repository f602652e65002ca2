//! Runs each workload beside its peer, and prints tables of times, ratios and memory.
//!
//! Name sections to run only those. Both sides must agree on the verdict, for a faulty variant too.

mod bugs;
mod building;
mod compiling;
mod growing;
mod measure;
mod monitoring;
mod race;
mod real_code;
mod recordings;
mod searching;

use std::process::{Command, ExitCode};
use std::{env, fs};

use measure::{Sample, timed};
use monitoring::monitors;
use searching::{agents, models};

const ROOT: &str = env!("CARGO_MANIFEST_DIR");

fn main() -> ExitCode {
    let arguments: Vec<String> = env::args().skip(1).collect();
    let arguments: Vec<&str> = arguments.iter().map(String::as_str).collect();
    if let ["--child", faulty, workload @ ..] = &arguments[..] {
        let Sample { answer, seconds, .. } = child(workload, *faulty == "true");
        println!("{} {} {seconds}", answer.passed, answer.count);
        return ExitCode::SUCCESS;
    }
    let sections: &[(&str, fn())] = &[
        ("bugs", bugs::bugs),
        ("cargo-test", real_code::cargo_test),
        ("real-code", real_code::real_code),
        ("checking", searching::checking),
        ("growth", searching::growth),
        ("growing", growing::growing),
        ("monitoring", monitoring::monitoring),
        ("recordings", recordings::recordings),
        ("compiling", compiling::compiling),
        ("building", building::building),
    ];
    if cfg!(debug_assertions)
        || arguments.iter().any(|&name| sections.iter().all(|section| section.0 != name))
    {
        let names: String = sections.iter().map(|section| format!(" [{}]", section.0)).collect();
        eprintln!("usage: cargo run --release --manifest-path benchmarks/Cargo.toml{names}");
        return ExitCode::FAILURE;
    }
    let wanted = |name: &str| arguments.is_empty() || arguments.contains(&name);
    let tools = [
        (true, "taskset", "apt-get install util-linux"),
        (true, "time", "apt-get install time"),
        (wanted("checking"), "spin", "apt-get install spin"),
        (wanted("checking"), "gcc", "apt-get install gcc"),
        (wanted("monitoring"), "r2u2_cli", "cargo install r2u2_cli"),
        (wanted("monitoring"), "rtlola2rust", "cargo install rtlola2rust"),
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
        ["cdl", work, n] => timed(|| agents::run(work, size(n), faulty, false)),
        ["threaded", work, n] => timed(|| agents::run(work, size(n), faulty, true)),
        ["stateright", work, n] => timed(|| models::run(work, size(n), faulty, cores())),
        ["calls", work] => timed(|| real_code::run(work, faulty)),
        ["recording", work, folder] => timed(|| recordings::run(work, folder.as_ref(), faulty)),
        ["growing", work, n] => growing::run(work, n.parse().unwrap(), faulty),
        ["values"] => monitors::values(faulty, false),
        ["values, from `compile`"] => monitors::values(faulty, true),
        ["values, in a field"] => monitors::fields(faulty),
        ["by hand"] => monitors::by_hand(faulty),
        ["one clause"] => monitors::one_clause(faulty),
        ["one clause, from `bool`s"] => monitors::one_clause_from_bools(faulty),
        ["fifty clauses"] => monitors::fifty_clauses(faulty),
        ["bare table"] => monitors::bare_table(faulty),
        ["r2u2", specification] => monitors::r2u2(faulty, &fs::read(specification).unwrap()),
        _ => panic!("unknown workload {workload:?}"),
    }
}

/// The number of cores that this process may use.
fn cores() -> usize {
    std::thread::available_parallelism().map_or(1, usize::from)
}
