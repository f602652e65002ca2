//! A queue of three, checked by cdl and by its peers. `user_crate.rs` builds this folder in other profiles.

pub mod ours;
pub mod peers;

use std::collections::VecDeque;

const CAPACITY: usize = 3;
/// The steps of a run that is searched. There are four calls, so there are 65,536 such runs.
pub const DEPTH: usize = 8;
const RUNS: usize = 1000;
const STEPS: usize = 200;

/// The code under test.
pub struct Bounded {
    items: VecDeque<bool>,
    /// A faulty one puts the item that fills it first.
    faulty: bool,
}

impl Bounded {
    pub fn new(faulty: bool) -> Self {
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

/// Returns whether the check passed.
pub fn run(work: &str, faulty: bool) -> bool {
    match work {
        "mealy" => ours::bounded_mealy(faulty),
        "simulation" => ours::simulation(RUNS, STEPS, faulty),
        "2 million" => ours::simulation(1, 2_000_000, faulty),
        "20 million" => ours::simulation(1, 20_000_000, faulty),
        "by hand" => peers::by_hand(faulty),
        "proptest" => peers::with_proptest(faulty),
        _ => panic!("unknown workload {work}"),
    }
}
