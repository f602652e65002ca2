//! How the time and the memory of audits, scans and refusals grow with their input.

mod workloads;

use crate::measure::{ROUNDS, medians};
use crate::race::{cost, heading, own};
pub use workloads::run;

/// Each workload's name and description, with its small and its large size.
const WORKLOADS: [(&str, &str, [usize; 2]); 7] = [
    ("patience", "open ids, with `--patience`", [300, 3000]),
    ("within", "open ids, with `within 16000`", [300, 3000]),
    ("scan", "buses in a scan", [400, 4096]),
    ("chain", "norms in a refused chain of `\\|>`", [30_000, 100_000]),
    ("duties", "open duties, as JSON", [100_000, 1_000_000]),
    ("key", "items under a JSON key of 20 bytes for each", [1000, 10_000]),
    ("map", "keys of a map, for the same number of steps", [3000, 30_000]),
];

/// The contracts that must refuse a gap of a billion periods.
const GAPS: [(&str, &str); 3] = [
    ("gap, counter", "a counter"),
    ("gap, span", "a `var`, a `prev` and a span"),
    ("gap, queue", "a counter, and a search of a queue of 10,000"),
];

pub fn growing() {
    heading("Work | Cost of the smaller | Cost of the larger | Size | Time | Memory");
    for (work, description, [from, to]) in WORKLOADS {
        let run = |size: usize, faulty| own(&["growing", work, &size.to_string()])(faulty);
        assert!(!run(from, true).answer.passed, "{work}: the faulty variant passed");
        let [small, large] = medians(ROUNDS, [&|| run(from, false), &|| run(to, false)]);
        assert!(small.answer.passed && large.answer.passed, "{work}: {small:?} {large:?}");
        println!(
            "| {description}, from {from} to {to} | {} | {} | {:.1}× | {:.1}× | {:.1}× |",
            cost(small),
            cost(large),
            to as f64 / from as f64,
            large.seconds / small.seconds,
            large.megabytes / small.megabytes
        );
    }
    heading("A gap of a billion periods, under a contract with | Cost of refusing it");
    for (work, description) in GAPS {
        let run = |faulty| own(&["growing", work, "1000000000"])(faulty);
        assert!(!run(true).answer.passed, "{work}: a gap of 1,000 periods was refused");
        let [sample] = medians(ROUNDS, [&|| run(false)]);
        assert!(sample.answer.passed, "{work}: the gap was accepted");
        println!("| {description} | {} |", cost(sample));
    }
}
