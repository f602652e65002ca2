//! The checking workloads, for cdl.

use std::collections::VecDeque;

use cdl_test::prelude::*;

use crate::measure::Answer;

#[derive(Action, Clone, Copy)]
enum Wire {
    Xfer,
    Bit,
}

const STREAM: Contract<Wire> = cdl! {
    always(
        <xfer_0 & !xfer_1 & bit_0> must_0(xfer_0 & bit_0)
            & <xfer_0 & !xfer_1 & !bit_0> must_0(xfer_0 & !bit_0)
    )
};

/// Counts freely modulo `n`, and sets its flag freely. A source keeps the flag while stalled.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct Counter {
    n: u16,
    is_source: bool,
    /// A faulty source forgets the stall at its highest count.
    faulty: bool,
    count: u16,
    flag: bool,
}

impl Moore for Counter {
    type Action = Wire;

    fn output(&self) -> ActionSet<Wire> {
        ActionSet::new().with(Wire::Xfer, self.flag)
    }

    fn step(&mut self, input: &mut Input<Wire>) {
        let stalled = self.is_source && self.flag && !input.attempted(Wire::Xfer);
        self.flag = (stalled && !(self.faulty && self.count == self.n - 1)) || input.flip();
        self.count = (self.count + u16::from(input.flip())) % self.n;
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct Queue {
    n: u16,
    /// A faulty source drops its front item when it is full.
    faulty: bool,
    items: VecDeque<bool>,
}

impl Moore for Queue {
    type Action = Wire;

    fn output(&self) -> ActionSet<Wire> {
        ActionSet::new()
            .with(Wire::Xfer, !self.items.is_empty())
            .with(Wire::Bit, self.items.front() == Some(&true))
    }

    fn step(&mut self, input: &mut Input<Wire>) {
        let n = usize::from(self.n);
        if input.attempted(Wire::Xfer) || (self.faulty && self.items.len() == n) {
            self.items.pop_front();
        }
        if self.items.len() < n {
            self.items.extend([None, Some(false), Some(true)][input.choose(3)]);
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct Sink(bool);

impl Moore for Sink {
    type Action = Wire;

    fn output(&self) -> ActionSet<Wire> {
        ActionSet::new().with(Wire::Xfer, self.0)
    }

    fn step(&mut self, input: &mut Input<Wire>) {
        self.0 = input.flip();
    }
}

fn answer(report: &Report<Wire>) -> Answer {
    assert_ne!(report.outcome(), Outcome::Incomplete, "{report}");
    Answer { passed: report.outcome() == Outcome::Passed, count: report.states() }
}

pub fn counters(n: u16, faulty: bool) -> Answer {
    let counter = |is_source| Counter { n, is_source, faulty, count: 0, flag: false };
    answer(&Checker::new(STREAM).max_states(usize::MAX).check(counter(true), counter(false)))
}

pub fn queue(n: u16, faulty: bool) -> Answer {
    let source = Queue { n, faulty, items: VecDeque::new() };
    answer(&Checker::new(STREAM).max_states(usize::MAX).check(source, Sink(false)))
}
