//! The checking workloads, for stateright. Constants stay out of the state, as its users have it.

use std::collections::VecDeque;
use std::fmt::Debug;
use std::hash::Hash;

use stateright::{Checker, Model, Property};

use crate::measure::Answer;

struct Counters {
    n: u16,
    faulty: bool,
}

#[derive(Clone, Debug, Default, PartialEq, Hash)]
struct CountersState {
    source_count: u16,
    sink_count: u16,
    offering: bool,
    ready: bool,
    stalled: bool,
}

impl Model for Counters {
    type State = CountersState;
    /// A bit for each free choice. The highest is the source's flag.
    type Action = u8;

    fn init_states(&self) -> Vec<CountersState> {
        vec![CountersState::default()]
    }

    fn actions(&self, state: &CountersState, actions: &mut Vec<u8>) {
        let holds =
            state.offering && !state.ready && !(self.faulty && state.source_count == self.n - 1);
        actions.extend(if holds { 8..16 } else { 0..16 });
    }

    fn next_state(&self, state: &CountersState, choices: u8) -> Option<CountersState> {
        Some(CountersState {
            source_count: (state.source_count + u16::from(choices & 1)) % self.n,
            sink_count: (state.sink_count + u16::from(choices >> 1 & 1)) % self.n,
            ready: choices & 4 != 0,
            offering: choices & 8 != 0,
            stalled: state.offering && !state.ready,
        })
    }

    fn properties(&self) -> Vec<Property<Self>> {
        vec![Property::always("held", |_, state: &CountersState| !state.stalled || state.offering)]
    }
}

struct Queue {
    n: usize,
    faulty: bool,
}

#[derive(Clone, Debug, Default, PartialEq, Hash)]
struct QueueState {
    items: VecDeque<bool>,
    ready: bool,
    /// The item that was offered and not taken.
    stalled: Option<bool>,
}

impl Queue {
    fn pops(&self, state: &QueueState) -> bool {
        state.ready || (self.faulty && state.items.len() == self.n)
    }
}

impl Model for Queue {
    type State = QueueState;
    /// What to push, and whether the sink is ready.
    type Action = (Option<bool>, bool);

    fn init_states(&self) -> Vec<QueueState> {
        vec![QueueState::default()]
    }

    fn actions(&self, state: &QueueState, actions: &mut Vec<Self::Action>) {
        let pushes = if self.pops(state) || state.items.len() < self.n { 3 } else { 1 };
        for &push in &[None, Some(false), Some(true)][..pushes] {
            actions.extend([(push, false), (push, true)]);
        }
    }

    fn next_state(&self, state: &QueueState, (push, ready): Self::Action) -> Option<QueueState> {
        let mut items = state.items.clone();
        if self.pops(state) {
            items.pop_front();
        }
        items.extend(push);
        Some(QueueState {
            items,
            ready,
            stalled: state.items.front().copied().filter(|_| !state.ready),
        })
    }

    fn properties(&self) -> Vec<Property<Self>> {
        let held = |_: &Self, state: &QueueState| {
            state.stalled.is_none_or(|item| state.items.front() == Some(&item))
        };
        vec![Property::always("held", held)]
    }
}

/// The source of [`Queue`], against a sink that has no state.
struct Alone(Queue);

impl Model for Alone {
    type State = QueueState;
    /// What to push, and whether the sink takes the front item.
    type Action = (Option<bool>, bool);

    fn init_states(&self) -> Vec<QueueState> {
        vec![QueueState::default()]
    }

    fn actions(&self, state: &QueueState, actions: &mut Vec<Self::Action>) {
        for ready in [false, true] {
            let pushes = if ready || self.0.faulty || state.items.len() < self.0.n { 3 } else { 1 };
            actions.extend(
                [None, Some(false), Some(true)][..pushes].iter().map(|&push| (push, ready)),
            );
        }
    }

    fn next_state(&self, state: &QueueState, (push, ready): Self::Action) -> Option<QueueState> {
        let mut items = state.items.clone();
        if ready || self.0.pops(state) {
            items.pop_front();
        }
        items.extend(push);
        Some(QueueState {
            items,
            ready: false,
            stalled: state.items.front().copied().filter(|_| !ready),
        })
    }

    fn properties(&self) -> Vec<Property<Self>> {
        vec![Property::always("held", |_, state: &QueueState| {
            state.stalled.is_none_or(|item| state.items.front() == Some(&item))
        })]
    }
}

struct Mirror {
    n: u32,
    faulty: bool,
}

#[derive(Clone, Debug, Default, PartialEq, Hash)]
struct MirrorState {
    histories: [u32; 2],
    bit: bool,
    stalled: bool,
}

impl Model for Mirror {
    type State = MirrorState;
    type Action = bool;

    fn init_states(&self) -> Vec<MirrorState> {
        vec![MirrorState::default()]
    }

    fn actions(&self, _: &MirrorState, actions: &mut Vec<bool>) {
        actions.extend([false, true]);
    }

    fn next_state(&self, state: &MirrorState, bit: bool) -> Option<MirrorState> {
        let histories = state
            .histories
            .map(|history| (history << 1 | u32::from(state.bit)) & ((2 << self.n) - 1));
        Some(MirrorState { histories, bit, stalled: true })
    }

    fn properties(&self) -> Vec<Property<Self>> {
        vec![Property::always("held", |model: &Self, state: &MirrorState| {
            !(state.stalled && model.faulty && state.histories[0].count_ones() > model.n)
        })]
    }
}

/// The rounds of hashing that make a step of the `costly` workload take about two microseconds.
pub const COSTLY_ROUNDS: u32 = 1000;

/// The state, among `2^n`, that a choice leads to. It is found by `ROUNDS` rounds of hashing.
#[inline]
pub fn scattered<const ROUNDS: u32>(n: u8, state: u32, choice: u8) -> u32 {
    const ODD: u64 = 0x9e37_79b9_7f4a_7c15;
    let seed = (u64::from(state) << 8 | u64::from(choice + 1)).wrapping_mul(ODD);
    let mixed = (0..ROUNDS).fold(seed, |mixed, _| (mixed ^ mixed >> 32).wrapping_mul(ODD));
    (mixed >> (64 - n)) as u32
}

struct Scatter<const ROUNDS: u32> {
    n: u8,
    faulty: bool,
}

impl<const ROUNDS: u32> Model for Scatter<ROUNDS> {
    type State = u32;
    type Action = u8;

    fn init_states(&self) -> Vec<u32> {
        vec![0]
    }

    fn actions(&self, _: &u32, actions: &mut Vec<u8>) {
        actions.extend(0..4);
    }

    fn next_state(&self, &state: &u32, choice: u8) -> Option<u32> {
        Some(scattered::<ROUNDS>(self.n, state, choice))
    }

    fn properties(&self) -> Vec<Property<Self>> {
        vec![Property::always("held", |model: &Self, &state| !(model.faulty && state == 1))]
    }
}

struct Fifo {
    n: usize,
    faulty: bool,
}

#[derive(Clone, Debug, Default, PartialEq, Hash)]
struct FifoState {
    words: VecDeque<bool>,
    expected: VecDeque<bool>,
}

impl Model for Fifo {
    type State = FifoState;
    /// What is pushed, and whether the front word is taken.
    type Action = (Option<bool>, bool);

    fn init_states(&self) -> Vec<FifoState> {
        vec![FifoState::default()]
    }

    fn actions(&self, state: &FifoState, actions: &mut Vec<Self::Action>) {
        for &push in
            &[None, Some(false), Some(true)][..if state.words.len() < self.n { 3 } else { 1 }]
        {
            actions.extend(
                &[(push, false), (push, true)][..if state.words.is_empty() { 1 } else { 2 }],
            );
        }
    }

    fn next_state(&self, state: &FifoState, (push, takes): Self::Action) -> Option<FifoState> {
        let mut next = state.clone();
        if takes {
            next.words.pop_front();
            next.expected.pop_front();
        }
        match push {
            Some(word) if self.faulty && next.words.len() + 1 == self.n => {
                next.words.push_front(word)
            }
            word => next.words.extend(word),
        }
        next.expected.extend(push);
        Some(next)
    }

    fn properties(&self) -> Vec<Property<Self>> {
        vec![Property::always("held", |_, state: &FifoState| {
            state.words.front() == state.expected.front()
        })]
    }
}

struct Ring {
    n: u16,
    faulty: bool,
}

/// With a bit for each station.
#[derive(Clone, Debug, Default, PartialEq, Hash)]
struct RingState {
    holding: u8,
    passing: u8,
    counts: [u16; 4],
}

impl Model for Ring {
    type State = RingState;
    /// A bit for each counter, and one for whether the token is passed next.
    type Action = u8;

    fn init_states(&self) -> Vec<RingState> {
        vec![RingState { holding: 1, ..RingState::default() }]
    }

    fn actions(&self, _: &RingState, actions: &mut Vec<u8>) {
        actions.extend(0..32);
    }

    fn next_state(&self, state: &RingState, choices: u8) -> Option<RingState> {
        let clings =
            self.faulty && state.counts[state.holding.trailing_zeros() as usize] == self.n - 1;
        let holding = state.holding & !(if clings { 0 } else { state.passing })
            | (state.passing << 1 | state.passing >> 3) & 15;
        let counts =
            std::array::from_fn(|at| (state.counts[at] + u16::from(choices >> at & 1)) % self.n);
        Some(RingState { holding, passing: if choices & 16 == 0 { 0 } else { holding }, counts })
    }

    fn properties(&self) -> Vec<Property<Self>> {
        vec![Property::always("held", |_, state: &RingState| state.holding.count_ones() == 1)]
    }
}

fn answer<M>(model: M, threads: usize) -> Answer
where
    M: Model + Send + Sync + 'static,
    M::State: Clone + Debug + PartialEq + Hash + Send + Sync,
    M::Action: Clone + PartialEq,
{
    let checker = model.checker().threads(threads).spawn_bfs().join();
    Answer { passed: checker.discovery("held").is_none(), count: checker.unique_state_count() }
}

pub fn run(work: &str, n: u16, faulty: bool, threads: usize) -> Answer {
    match work {
        "counters" => answer(Counters { n, faulty }, threads),
        "queue" => answer(Queue { n: n.into(), faulty }, threads),
        "alone" => answer(Alone(Queue { n: n.into(), faulty }), threads),
        "mirror" => answer(Mirror { n: n.into(), faulty }, threads),
        "fifo" | "mealy_fifo" => answer(Fifo { n: n.into(), faulty }, threads),
        "scatter" => answer(Scatter::<1> { n: n as u8, faulty }, threads),
        "costly" => answer(Scatter::<COSTLY_ROUNDS> { n: n as u8, faulty }, threads),
        "ring" => answer(Ring { n, faulty }, threads),
        _ => panic!("unknown workload {work}"),
    }
}
