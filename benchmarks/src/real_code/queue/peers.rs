//! The queue, checked by the peers. Each function returns whether the check passed.

use std::collections::VecDeque;
use std::hint::black_box;

use proptest::prelude::*;
use proptest::test_runner::{Config, TestRunner};
use proptest_state_machine::{ReferenceStateMachine, StateMachineTest};

use super::{Bounded, CAPACITY, DEPTH, RUNS, STEPS};

#[derive(Clone, Copy, Debug)]
pub enum Call {
    Push(bool),
    Pop,
    Rest,
}

pub const CALLS: [Call; 4] = [Call::Push(false), Call::Push(true), Call::Pop, Call::Rest];

/// What a call returns.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Reply {
    #[default]
    Nothing,
    Full,
    Item(bool),
}

pub fn make(queue: &mut Bounded, call: Call) -> Reply {
    match call {
        Call::Push(item) if !queue.push(item) => Reply::Full,
        Call::Pop => queue.pop().map_or(Reply::Nothing, Reply::Item),
        _ => Reply::Nothing,
    }
}

/// What the queue should hold, and what the last call should have returned.
#[derive(Clone, Debug, Default)]
pub struct Model {
    items: VecDeque<bool>,
    reply: Reply,
}

impl Model {
    pub fn make(&mut self, call: Call) -> Reply {
        self.reply = match call {
            Call::Push(_) if self.items.len() == CAPACITY => Reply::Full,
            Call::Push(item) => {
                self.items.push_back(item);
                Reply::Nothing
            }
            Call::Pop => self.items.pop_front().map_or(Reply::Nothing, Reply::Item),
            Call::Rest => Reply::Nothing,
        };
        self.reply
    }
}

/// Replays each run against the model.
pub fn by_hand(faulty: bool) -> bool {
    (0..CALLS.len().pow(DEPTH as u32)).all(|run| {
        let mut queue = black_box(Bounded::new(faulty));
        let mut model = Model::default();
        let mut calls = (0..DEPTH).map(|step| CALLS[run >> (2 * step) & 3]);
        calls.all(|call| make(&mut queue, call) == model.make(call))
    })
}

impl ReferenceStateMachine for Model {
    type State = Self;
    type Transition = Call;

    fn init_state() -> BoxedStrategy<Self> {
        Just(Self::default()).boxed()
    }

    fn transitions(_: &Self) -> BoxedStrategy<Call> {
        prop::sample::select(&CALLS[..]).boxed()
    }

    fn apply(mut state: Self, &call: &Call) -> Self {
        state.make(call);
        state
    }
}

struct Test<const FAULTY: bool>;

impl<const FAULTY: bool> StateMachineTest for Test<FAULTY> {
    type SystemUnderTest = Bounded;
    type Reference = Model;

    fn init_test(_: &Model) -> Bounded {
        Bounded::new(FAULTY)
    }

    fn apply(mut queue: Bounded, model: &Model, call: Call) -> Bounded {
        assert_eq!(make(&mut queue, call), model.reply);
        queue
    }
}

pub fn with_proptest(faulty: bool) -> bool {
    let config = Config { cases: RUNS as u32, failure_persistence: None, ..Config::default() };
    let test = if faulty { Test::<true>::test_sequential } else { Test::<false>::test_sequential };
    let result = TestRunner::new(config.clone()).run(
        &Model::sequential_strategy(STEPS),
        |(start, calls, counter)| {
            test(config.clone(), start, calls, counter);
            Ok(())
        },
    );
    result.is_ok()
}
