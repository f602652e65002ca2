//! Long queues and pasts, which are kept as rings where there is room.

use std::collections::VecDeque;

use cdl_test::Watch;
use cdl_test::prelude::*;

use crate::support::{assert_says, contract};

#[derive(Action, Clone, Copy)]
enum Line {
    Put(u32),
    Take,
    Flush,
    Front(u32),
    Near(u32),
    Far(u32),
}

const CAPACITY: usize = 310;
const NEAR: usize = 3;
const FAR: usize = 400;
/// The cells of memory: the queue, its length and room for one push too many, and the history.
const CELLS: usize = CAPACITY + 2 + FAR;

fn rules() -> Contract<'static, Line> {
    contract(&format!(
        "parties user(put, take, flush), line(front, near, far);
        queue held[{CAPACITY}];
        on put {{ held.push(put) }} on take {{ held.pop() }} on flush {{ held.clear() }}
        always(must_line(front == held.front() & near == prev(put, {NEAR}) & far == prev(put, {FAR})))"
    ))
}

#[test]
fn a_ring_holds_what_a_plain_memory_does() {
    let mut plain = rules().monitor_with::<CELLS>();
    let mut roomy = rules().monitor_with::<{ CELLS + 2 }>();
    let mut watch = Watch::new(rules());
    let mut held = VecDeque::new();
    let mut past = VecDeque::from([None; FAR]);
    for number in 1..4000_u32 {
        // It fills up and stays full for some turns of the ring, and then drains or is flushed.
        let phase = number % 1700;
        let put = (phase < 1200 && number % 11 != 0).then_some(number);
        let takes = held.len() == CAPACITY || phase >= 1200 || number % 7 == 0;
        let flushes = number == 2500;
        let user = ActionSet::from_iter(put.map(Line::Put))
            .with(Line::Take, takes)
            .with(Line::Flush, flushes);
        let shown = [
            held.front().copied().map(Line::Front),
            past[NEAR - 1].map(Line::Near),
            past[FAR - 1].map(Line::Far),
        ];
        let line: ActionSet<Line> = shown.into_iter().flatten().collect();
        assert_eq!(
            [plain.step(user, line), roomy.step(user, line)],
            [Verdict::Pending; 2],
            "{number}"
        );
        watch.step_all(&[user, line]).unwrap();
        held.extend(put);
        held.drain(..if flushes { held.len() } else { usize::from(takes).min(held.len()) });
        past.pop_back();
        past.push_front(put);
    }
    assert!(roomy.owing().is_empty());
    let first: Vec<String> = held.iter().take(3).map(u32::to_string).collect();
    assert_says(watch.step([]).unwrap_err(), &[&format!("held=[{}, ", first.join(", "))]);
}
