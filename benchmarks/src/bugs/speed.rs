//! How long a simulated step takes in each case, plain and guided. The correct versions are run.

use std::cell::Cell;

use cdl_test::mealy;
use cdl_test::prelude::*;

use super::case::Case;
use crate::measure::{Answer, ROUNDS, Sample, medians, timed};
use crate::race::heading;

/// The plain runs of one measurement, of 200 steps each.
const RUNS: usize = 1000;

/// Prints each case's times, and its plain step over that of `peer`.
pub fn step_times(cases: &[Case], peer: &Case) {
    let name = peer.name;
    heading(&format!("Case | Plain step | Guided step | Guided over plain | Plain over `{name}`"));
    for case in cases {
        let sides: [&dyn Fn() -> Sample; 3] =
            [&|| per_step(case, false), &|| per_step(case, true), &|| per_step(peer, false)];
        let [plain, guided, peer] = medians(ROUNDS, sides).map(|sample| 1e9 * sample.seconds);
        let (name, guiding, cost) = (case.name, guided / plain, plain / peer);
        println!("| `{name}` | {plain:.0} ns | {guided:.0} ns | {guiding:.2} | {cost:.1} |");
    }
}

/// Simulates a case, and divides the time by the number of the component's steps.
fn per_step(case: &Case, is_guided: bool) -> Sample {
    let steps = &Cell::new(0);
    let agent = || {
        let mut component = (case.make)(false);
        mealy(move |input| {
            steps.set(steps.get() + 1);
            component.step(input.find(Some))
        })
    };
    let simulator = case.simulator().seed(0).runs(RUNS);
    let simulator = if is_guided { simulator.guided() } else { simulator };
    let sample = timed(|| {
        let outcome = simulator.with_mealy("code", agent).run().outcome();
        Answer { passed: outcome == Outcome::Passed, count: steps.get() }
    });
    assert!(sample.answer.passed, "the correct version of `{}` is blamed", case.name);
    Sample { seconds: sample.seconds / sample.answer.count as f64, ..sample }
}
