//! `calls`: a queue of three that is called, checked in each shape and by its peers.

mod ours;
mod peers;

use std::collections::VecDeque;

use crate::measure::Answer;
use crate::race::{PAIR, cost, heading, own, race, race_correct, row};

const CAPACITY: usize = 3;
/// The steps of a run that is searched. There are four calls, so there are 65,536 such runs.
const DEPTH: usize = 8;
const RUNS: usize = 1000;
const STEPS: usize = 200;

/// The code under test.
struct Bounded {
    items: VecDeque<bool>,
    /// A faulty one puts the item that fills it first.
    faulty: bool,
}

impl Bounded {
    fn new(faulty: bool) -> Self {
        Self { items: VecDeque::new(), faulty }
    }

    /// Returns whether there was room.
    fn push(&mut self, item: bool) -> bool {
        match self.items.len() {
            CAPACITY => return false,
            len if self.faulty && len + 1 == CAPACITY => self.items.push_front(item),
            _ => self.items.push_back(item),
        }
        true
    }

    fn pop(&mut self) -> Option<bool> {
        self.items.pop_front()
    }
}

pub fn run(work: &str, faulty: bool) -> Answer {
    let passed = match work {
        "mealy" => ours::bounded_mealy(faulty),
        "script" => ours::bounded_script(faulty),
        "blocking" => ours::bounded_blocking(faulty),
        "simulation" => ours::simulation(RUNS, STEPS, faulty),
        "2 million" => ours::simulation(1, 2_000_000, faulty),
        "20 million" => ours::simulation(1, 20_000_000, faulty),
        "by hand" => peers::by_hand(faulty),
        "shuttle" => peers::with_shuttle(faulty),
        "proptest" => peers::with_proptest(faulty),
        _ => panic!("unknown workload {work}"),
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
