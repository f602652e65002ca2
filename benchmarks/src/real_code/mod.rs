//! Checks of real code: a queue of three, as each kind of agent and in each profile.

mod cargo_test;
mod queue;
mod scripts;
mod with_shuttle;

pub use cargo_test::cargo_test;

use crate::measure::Answer;
use crate::race::{PAIR, cost, heading, own, race, race_correct, row};

pub fn run(work: &str, faulty: bool) -> Answer {
    let passed = match work {
        "script" => scripts::bounded_script(faulty),
        "blocking" => scripts::bounded_blocking(faulty),
        "shuttle" => with_shuttle::search(faulty),
        _ => queue::run(work, faulty),
    };
    Answer { passed, count: 0 }
}

pub fn real_code() {
    heading(PAIR);
    for (work, ours, name, peer) in [
        ("`bounded(8)`, as `mealy`", "mealy", "a loop by hand", "by hand"),
        ("`bounded(8)`, as `script`", "script", "cdl as `mealy`", "mealy"),
        ("`bounded(8)`, as `blocking`", "blocking", "cdl as `mealy`", "mealy"),
        ("`bounded(8)`, as `mealy`", "mealy", "shuttle", "shuttle"),
        ("1,000 runs of 200 steps", "simulation", "proptest-state-machine", "proptest"),
    ] {
        row(work, name, race([&own(&["calls", ours]), &own(&["calls", peer])]));
    }
    let [short, long] =
        race_correct([&own(&["calls", "2 million"]), &own(&["calls", "20 million"])]);
    heading("One run of 2 million steps | Of 20 million");
    println!("| {} | {} |", cost(short), cost(long));
}
