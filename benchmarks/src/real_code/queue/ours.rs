//! The queue, checked by cdl. Each function returns whether the check passed.

use cdl_test::prelude::*;
use cdl_test::{Mealy, mealy};

use super::{Bounded, DEPTH};

#[derive(Action, Clone, Copy)]
pub enum Call {
    Push(bool),
    Pop,
    Item(bool),
    Full,
}

const SAME_STEP: Contract<Call> = cdl! {
    parties user(push, pop), fifo(item, full);
    queue held[3];
    on push & held.len() < 3 { held.push(push) }
    on pop { held.pop() }
    always(
        must_fifo(pop -> item == held.front())
            & must_fifo(push & held.len() == 3 -> full)
            & must_fifo(full -> held.len() == 3)
    )
};

pub fn answer(queue: &mut Bounded, pushed: Option<bool>, pops: bool) -> Option<Call> {
    match pushed {
        Some(item) => (!queue.push(item)).then_some(Call::Full),
        None if pops => queue.pop().map(Call::Item),
        None => None,
    }
}

fn called(faulty: bool) -> impl Mealy<Action = Call> {
    let mut queue = Bounded::new(faulty);
    mealy(move |input| answer(&mut queue, input.value(Call::Push), input.attempted(Call::Pop)))
}

pub fn is_pass(report: &Report<Call>) -> bool {
    assert_ne!(report.outcome(), Outcome::Incomplete, "{report}");
    report.outcome() == Outcome::Passed
}

pub fn bounded_mealy(faulty: bool) -> bool {
    let checker = Checker::new(SAME_STEP).one_at_a_time("user").bounded(DEPTH);
    is_pass(&checker.with_mealy("fifo", move || called(faulty)).check())
}

pub fn simulation(runs: usize, steps: usize, faulty: bool) -> bool {
    let simulator = Simulator::new(SAME_STEP).one_at_a_time("user").runs(runs).steps(steps);
    is_pass(&simulator.with_mealy("fifo", move || called(faulty)).run())
}
