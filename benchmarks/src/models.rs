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

fn answer<M>(model: M) -> Answer
where
    M: Model + Send + Sync + 'static,
    M::State: Clone + Debug + PartialEq + Hash + Send + Sync,
    M::Action: Clone + PartialEq,
{
    let checker = model.checker().threads(1).spawn_bfs().join();
    Answer { passed: checker.discovery("held").is_none(), count: checker.unique_state_count() }
}

pub fn counters(n: u16, faulty: bool) -> Answer {
    answer(Counters { n, faulty })
}

pub fn queue(n: u16, faulty: bool) -> Answer {
    answer(Queue { n: n.into(), faulty })
}
