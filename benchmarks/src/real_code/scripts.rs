//! The queue as a script. Each function returns whether the check passed.

use cdl_test::prelude::*;
use cdl_test::{blocking, script};

use super::queue::ours::{Call, answer, is_pass};
use super::queue::{Bounded, DEPTH};

/// A script sees a call only once its step is judged, so it answers in the next.
const NEXT_STEP: Contract<Call> = cdl! {
    parties user(push, pop), fifo(item, full);
    queue held[3];
    var oldest = 0;
    on push & held.len() < 3 { held.push(push) }
    on pop { oldest = held.front(); held.pop() }
    always(
        <pop> must_fifo(item == oldest)
            & <push & held.len() == 3> must_fifo(full)
            & must_fifo(full -> held.len() == 3)
    )
};

pub fn bounded_script(faulty: bool) -> bool {
    let fifo = move || {
        script(async move |port| {
            let mut queue = Bounded::new(faulty);
            let mut next = None;
            loop {
                port.step(next).await;
                next = answer(&mut queue, port.value(Call::Push), port.attempted(Call::Pop));
            }
        })
    };
    is_pass(
        &Checker::new(NEXT_STEP).one_at_a_time("user").bounded(DEPTH).with("fifo", fifo).check(),
    )
}

pub fn bounded_blocking(faulty: bool) -> bool {
    let fifo = move || {
        blocking(move |port| {
            let mut queue = Bounded::new(faulty);
            let mut next = None;
            loop {
                port.step(next);
                next = answer(&mut queue, port.value(Call::Push), port.attempted(Call::Pop));
            }
        })
    };
    is_pass(
        &Checker::new(NEXT_STEP).one_at_a_time("user").bounded(DEPTH).with("fifo", fifo).check(),
    )
}
