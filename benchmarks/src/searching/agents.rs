//! The checking workloads, for cdl.

use cdl_test::Mealy;
use std::collections::VecDeque;

use cdl_test::prelude::*;

use super::models::{COSTLY_ROUNDS, scattered};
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

fn unlimited<A: Action>(contract: Contract<'_, A>) -> Checker<'_, A> {
    Checker::new(contract).max_states(usize::MAX).max_memory(usize::MAX)
}

fn answer<A>(report: &Report<A>) -> Answer {
    assert_ne!(report.outcome(), Outcome::Incomplete, "{report}");
    Answer { passed: report.outcome() == Outcome::Passed, count: report.states() }
}

/// Makes these calls on a checker with no limits, threaded or not.
macro_rules! search {
    ($contract:expr, $threaded:expr, $($calls:tt)+) => {{
        let checker = unlimited($contract);
        answer(&if $threaded { checker.threaded()$($calls)+ } else { checker$($calls)+ })
    }};
}

fn counters(n: u16, faulty: bool, threaded: bool) -> Answer {
    let counter = |is_source| Counter { n, is_source, faulty, count: 0, flag: false };
    search!(STREAM, threaded, .check(counter(true), counter(false)))
}

fn queue(n: u16, faulty: bool, threaded: bool) -> Answer {
    let source = Queue { n, faulty, items: VecDeque::new() };
    search!(STREAM, threaded, .check(source, Sink(false)))
}

fn alone(n: u16, faulty: bool, threaded: bool) -> Answer {
    search!(STREAM, threaded, .with("0", Queue { n, faulty, items: VecDeque::new() }).check())
}

fn live(n: u16, faulty: bool, threaded: bool) -> Answer {
    const SERVED: Contract<Wire> =
        cdl! { always(<xfer_0 & !xfer_1> eventually must_0(xfer_0 & xfer_1) assuming xfer_1) };
    let counter = |is_source| Counter { n, is_source, faulty, count: 0, flag: false };
    search!(SERVED, threaded, .check(counter(true), counter(false)))
}

/// Holds party 0's last bits. As party 0 it always offers, unless it is faulty and they are all set.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct Mirror {
    n: u8,
    is_source: bool,
    faulty: bool,
    bit: bool,
    history: u32,
}

impl Moore for Mirror {
    type Action = Wire;

    fn output(&self) -> ActionSet<Wire> {
        let gives_up = self.faulty && self.history.count_ones() > self.n.into();
        ActionSet::new().with(Wire::Xfer, self.is_source && !gives_up).with(Wire::Bit, self.bit)
    }

    fn step(&mut self, input: &mut Input<Wire>) {
        let bit = if self.is_source { self.bit } else { input.attempted(Wire::Bit) };
        self.history = (self.history << 1 | u32::from(bit)) & ((2 << self.n) - 1);
        self.bit = self.is_source && input.flip();
    }
}

fn mirror(n: u16, faulty: bool, threaded: bool) -> Answer {
    let mirror = |is_source| Mirror { n: n as u8, is_source, faulty, bit: false, history: 0 };
    let held = cdl! { always(<xfer_0 & !xfer_1> must_0(xfer_0)) };
    search!(held, threaded, .check(mirror(true), mirror(false)))
}

/// Jumps among `2^n` states by a hash, so that nothing about its graph is regular. `ROUNDS` sets
/// the cost of a step.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct Scatter<const ROUNDS: u32> {
    n: u8,
    /// A faulty one stops offering in state 1.
    faulty: bool,
    state: u32,
}

impl<const ROUNDS: u32> Moore for Scatter<ROUNDS> {
    type Action = Wire;

    fn output(&self) -> ActionSet<Wire> {
        ActionSet::new().with(Wire::Xfer, !(self.faulty && self.state == 1))
    }

    fn step(&mut self, input: &mut Input<Wire>) {
        self.state = scattered::<ROUNDS>(self.n, self.state, input.choose(4) as u8);
    }
}

fn scatter<const ROUNDS: u32>(n: u16, faulty: bool, threaded: bool) -> Answer {
    let always = cdl! { always(must_0(xfer_0)) };
    let agent = Scatter::<ROUNDS> { n: n as u8, faulty, state: 0 };
    search!(always, threaded, .with("0", agent).check())
}

#[derive(Action, Clone, Copy)]
enum Port {
    Push(bool),
    Room,
    Pop(bool),
    Take,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct Fifo {
    n: u16,
    /// A faulty one puts the word that fills it first.
    faulty: bool,
    words: VecDeque<bool>,
}

impl Moore for Fifo {
    type Action = Port;

    fn output(&self) -> ActionSet<Port> {
        let offer: ActionSet<Port> =
            self.words.front().copied().map(Port::Pop).into_iter().collect();
        offer.with(Port::Room, self.words.len() < self.n.into())
    }

    fn step(&mut self, input: &mut Input<Port>) {
        let has_room = self.words.len() < self.n.into();
        if !self.words.is_empty() && input.attempted(Port::Take) {
            self.words.pop_front();
        }
        match has_room.then(|| input.value(Port::Push)).flatten() {
            Some(word) if self.faulty && self.words.len() + 1 == usize::from(self.n) => {
                self.words.push_front(word)
            }
            word => self.words.extend(word),
        }
    }
}

fn fifo_contract(n: u16) -> OwnedContract<Port> {
    let text = format!(
        "parties source(push), fifo(room, pop), sink(take); queue words[{n}];
        on room & push {{ words.push(push) }} on pop & take {{ words.pop() }}
        always(must_fifo(pop -> pop == words.front()))"
    );
    compile(&text).unwrap()
}

fn fifo(n: u16, faulty: bool, threaded: bool) -> Answer {
    let contract = fifo_contract(n);
    search!(contract.as_contract(), threaded, .with("fifo", Fifo { n, faulty, words: VecDeque::new() }).check())
}

/// The same FIFO, which shows what it did in the step that asks for it.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct MealyFifo(Fifo);

impl Mealy for MealyFifo {
    type Action = Port;

    fn step(&mut self, input: &mut Input<Port>) -> ActionSet<Port> {
        let Fifo { n, faulty, words } = &mut self.0;
        let has_room = words.len() < usize::from(*n);
        let popped = (!words.is_empty() && input.attempted(Port::Take)).then(|| words.pop_front());
        match has_room.then(|| input.value(Port::Push)).flatten() {
            Some(word) if *faulty && words.len() + 1 == usize::from(*n) => words.push_front(word),
            word => words.extend(word),
        }
        let answer: ActionSet<Port> = popped.flatten().map(Port::Pop).into_iter().collect();
        answer.with(Port::Room, has_room)
    }
}

fn mealy_fifo(n: u16, faulty: bool, threaded: bool) -> Answer {
    let contract = fifo_contract(n);
    let fifo = MealyFifo(Fifo { n, faulty, words: VecDeque::new() });
    search!(contract.as_contract(), threaded, .with_mealy("fifo", fifo).check())
}

#[derive(Action, Clone, Copy)]
enum Token {
    Hold,
    Pass,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct Station {
    n: u16,
    /// A faulty one keeps the token that it passes at its highest count.
    faulty: bool,
    before: Party,
    holds: bool,
    passes: bool,
    count: u16,
}

impl Moore for Station {
    type Action = Token;

    fn output(&self) -> ActionSet<Token> {
        ActionSet::new().with(Token::Hold, self.holds).with(Token::Pass, self.passes)
    }

    fn step(&mut self, input: &mut Input<Token>) {
        let keeps = self.holds && (!self.passes || (self.faulty && self.count == self.n - 1));
        self.holds = keeps || input.attempted_by(self.before, Token::Pass);
        self.passes = self.holds && input.flip();
        self.count = (self.count + u16::from(input.flip())) % self.n;
    }
}

/// Four stations, each of which counts modulo `n`.
fn ring(n: u16, faulty: bool, threaded: bool) -> Answer {
    const ALONE: Contract<Token> = cdl! {
        parties a, b, c, d;
        always(must_b(hold_b -> !hold_a) & must_c(hold_c -> !hold_a & !hold_b) & must_d(hold_d -> !hold_a & !hold_b & !hold_c))
    };
    let station = |at: usize| Station {
        n,
        faulty,
        before: Party::nth((at + 3) % 4),
        holds: at == 0,
        passes: false,
        count: 0,
    };
    search!(
        ALONE,
        threaded,
        .with("a", station(0)).with("b", station(1)).with("c", station(2)).with("d", station(3)).check()
    )
}

pub fn run(work: &str, n: u16, faulty: bool, threaded: bool) -> Answer {
    match work {
        "counters" => counters(n, faulty, threaded),
        "queue" => queue(n, faulty, threaded),
        "alone" => alone(n, faulty, threaded),
        "live" => live(n, faulty, threaded),
        "mirror" => mirror(n, faulty, threaded),
        "fifo" => fifo(n, faulty, threaded),
        "mealy_fifo" => mealy_fifo(n, faulty, threaded),
        "scatter" => scatter::<1>(n, faulty, threaded),
        "costly" => scatter::<COSTLY_ROUNDS>(n, faulty, threaded),
        "ring" => ring(n, faulty, threaded),
        _ => panic!("unknown workload {work}"),
    }
}
