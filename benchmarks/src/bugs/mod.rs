//! How many steps of the code under test it takes to find a bug, for each way of choosing calls.
//!
//! Start at [`bugs`]. The counts do not depend on the machine or on the build profile. The times
//! of a step, which `speed` prints after them, do.

mod case;
mod collections;
mod protocols;
mod speed;

use std::cell::RefCell;
use std::panic::resume_unwind;
use std::rc::Rc;

use case::{Case, Component, Op};
use cdl_test::mealy;
use cdl_test::prelude::*;

/// A bug that takes more steps than this counts as not found.
const LIMIT: u64 = 200_000;
const SEEDS: u64 = 7;
/// The length of a uniform run, which is the simulator's default.
const RUN_STEPS: usize = 200;

const CASES: [fn() -> Case; 11] = {
    use {collections::*, protocols::*};
    [indexmap, lru, table, lease, timers, retry, reassembly, ring, window, flash, session]
};

#[derive(Clone, Copy, PartialEq)]
enum Strategy {
    Uniform,
    Plain,
    Guided,
    Hinted,
}

pub fn bugs() {
    let strategies = [Strategy::Uniform, Strategy::Plain, Strategy::Guided, Strategy::Hinted];
    println!("\n| Bug | Uniform | Plain | Guided | With hints |\n|---|---|---|---|---|");
    let mut found = [0; 4];
    for case in CASES.map(|make| make()) {
        let correct = steps_to_failure(&case, Strategy::Hinted, 0, Version::Correct);
        assert_eq!(correct, None, "the correct version of `{}` is blamed", case.name);
        let medians = strategies.map(|strategy| median(&case, strategy));
        found.iter_mut().zip(medians).for_each(|(count, it)| *count += usize::from(it.is_some()));
        let cells = medians.map(|it| it.map_or("not found".to_owned(), |steps| steps.to_string()));
        println!("| `{}` | {} |", case.name, cells.join(" | "));
    }
    println!("| found, of {} | {} |", CASES.len(), found.map(|it| it.to_string()).join(" | "));
    speed::step_times(&CASES.map(|make| make()), &collections::lru());
}

/// The median over the seeds, or None if most of them miss the bug.
fn median(case: &Case, strategy: Strategy) -> Option<u64> {
    let (mut counts, mut misses) = (Vec::new(), 0);
    for seed in 0..SEEDS {
        match steps_to_failure(case, strategy, seed, Version::Buggy) {
            Some(steps) => counts.push(steps),
            None if misses == SEEDS / 2 => return None,
            None => misses += 1,
        }
    }
    counts.sort_unstable();
    Some(counts[SEEDS as usize / 2])
}

#[derive(Clone, Copy, PartialEq)]
enum Version {
    Correct,
    Buggy,
}

/// The progress of one campaign, which all its runs share.
#[derive(Default)]
struct Campaign {
    steps: u64,
    has_failed: bool,
}

impl Campaign {
    fn is_over(&self) -> bool {
        self.has_failed || self.steps >= LIMIT
    }
}

/// One run of a component. It has its own monitor, so that the count stops at the first failure and
/// leaves out the simulator's shrinking.
struct CountedRun {
    component: Box<dyn Component>,
    monitor: Monitor<'static, Op>,
    campaign: Rc<RefCell<Campaign>>,
}

impl CountedRun {
    fn step(&mut self, call: Option<Op>) -> Option<Op> {
        let answer = self.component.step(call);
        let verdict = self.monitor.step(call.into_iter().collect(), answer.into_iter().collect());
        let mut campaign = self.campaign.borrow_mut();
        campaign.steps += 1;
        campaign.has_failed |= verdict == Verdict::Violated(Party::P1.into());
        answer
    }

    /// Whether the contract lets the user make this call now.
    fn allows(&self, call: Option<Op>) -> bool {
        let verdict = self.monitor.clone().step(call.into_iter().collect(), ActionSet::new());
        !matches!(verdict, Verdict::Violated(blame) if blame.contains(Party::P0))
    }
}

fn steps_to_failure(case: &Case, strategy: Strategy, seed: u64, version: Version) -> Option<u64> {
    let campaign = Rc::new(RefCell::new(Campaign::default()));
    let start = || CountedRun {
        component: (case.make)(version == Version::Buggy),
        monitor: case.contract.monitor(),
        campaign: campaign.clone(),
    };
    match strategy {
        Strategy::Uniform => call_uniformly(case, seed, start),
        Strategy::Plain | Strategy::Guided | Strategy::Hinted => {
            simulate(case, strategy, seed, start)
        }
    }
    let campaign = campaign.borrow();
    assert!(campaign.is_over(), "the campaign on `{}` ended early", case.name);
    campaign.has_failed.then_some(campaign.steps)
}

/// Draws a kind of call and then its value, as a hand-written property test would.
fn call_uniformly(case: &Case, seed: u64, start: impl Fn() -> CountedRun) {
    let mut rng = fastrand::Rng::with_seed(seed);
    let mut draw = || {
        let kind = case.calls.get(rng.usize(..case.calls.len() + usize::from(case.is_timed)))?;
        rng.choice(kind).copied()
    };
    loop {
        let mut run = start();
        for _ in 0..RUN_STEPS {
            if run.campaign.borrow().is_over() {
                return;
            }
            let call = std::iter::repeat_with(&mut draw).find(|&call| run.allows(call)).flatten();
            run.step(call);
        }
    }
}

fn simulate(case: &Case, strategy: Strategy, seed: u64, start: impl Fn() -> CountedRun) {
    let agent = || {
        let mut run = start();
        mealy(move |input| {
            if run.campaign.borrow().is_over() {
                // This ends the simulation, and prints nothing.
                resume_unwind(Box::new("the campaign is over"));
            }
            let answer = run.step(input.find(Some));
            if strategy == Strategy::Hinted {
                input.hint(run.component.hint());
            }
            answer
        })
    };
    let simulator = case.simulator().seed(seed).runs(LIMIT as usize);
    let simulator = if strategy == Strategy::Plain { simulator } else { simulator.guided() };
    let _ = simulator.with_mealy("code", agent).run();
}
