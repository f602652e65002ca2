//! `calls`, for the peers. Each function returns whether the check passed.

use std::collections::VecDeque;
use std::hint::black_box;
use std::panic;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex};

use proptest::prelude::*;
use proptest::test_runner::{Config, TestRunner};
use proptest_state_machine::{ReferenceStateMachine, StateMachineTest};
use shuttle::scheduler::{DfsScheduler, Schedule, Scheduler, Task, TaskId};

use super::{Bounded, CAPACITY, DEPTH, RUNS, STEPS};

#[derive(Clone, Copy, Debug)]
enum Call {
    Push(bool),
    Pop,
    Rest,
}

const CALLS: [Call; 4] = [Call::Push(false), Call::Push(true), Call::Pop, Call::Rest];

/// What a call returns.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
enum Reply {
    #[default]
    Nothing,
    Full,
    Item(bool),
}

fn make(queue: &mut Bounded, call: Call) -> Reply {
    match call {
        Call::Push(item) if !queue.push(item) => Reply::Full,
        Call::Pop => queue.pop().map_or(Reply::Nothing, Reply::Item),
        _ => Reply::Nothing,
    }
}

/// What the queue should hold, and what the last call should have returned.
#[derive(Clone, Debug, Default)]
struct Model {
    items: VecDeque<bool>,
    reply: Reply,
}

impl Model {
    fn make(&mut self, call: Call) -> Reply {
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

/// Shuttle's depth-first search, asked only while the order of the tasks chooses a call. Left to itself it
/// also tries each order in which they start and end, which makes the same runs many times over.
struct OnlyCalls {
    search: DfsScheduler,
    calls: Arc<AtomicUsize>,
}

impl Scheduler for OnlyCalls {
    fn new_execution(&mut self) -> Option<Schedule> {
        self.calls.store(0, Relaxed);
        self.search.new_execution()
    }

    fn next_task(
        &mut self,
        tasks: &[&Task],
        current: Option<TaskId>,
        yields: bool,
    ) -> Option<TaskId> {
        let is_spawning = tasks[0].id() == TaskId::from(0);
        if is_spawning || self.calls.load(Relaxed) == DEPTH {
            return Some(tasks[0].id());
        }
        self.search.next_task(tasks, current, yields)
    }

    fn next_u64(&mut self) -> u64 {
        self.search.next_u64()
    }
}

/// A task for each kind of call. The scheduler's choice of the next task is the choice of the call.
pub fn with_shuttle(faulty: bool) -> bool {
    let calls = Arc::new(AtomicUsize::new(0));
    let scheduler = OnlyCalls { search: DfsScheduler::new(None, false), calls: calls.clone() };
    let test = move || {
        // Shuttle's own lock would add choices that lead to no other run.
        let shared = Arc::new(Mutex::new((Bounded::new(faulty), Model::default())));
        let tasks = CALLS.map(|call| {
            let shared = shared.clone();
            let calls = calls.clone();
            shuttle::future::spawn(async move {
                while calls.load(Relaxed) < DEPTH {
                    calls.fetch_add(1, Relaxed);
                    {
                        let (queue, model) = &mut *shared.lock().unwrap();
                        assert_eq!(make(queue, call), model.make(call));
                    }
                    shuttle::future::yield_now().await;
                }
            })
        });
        for task in tasks {
            shuttle::future::block_on(task).unwrap();
        }
    };
    let mut config = shuttle::Config::new();
    config.failure_persistence = shuttle::FailurePersistence::None;
    let runner = shuttle::Runner::new(scheduler, config);
    let runs = panic::catch_unwind(panic::AssertUnwindSafe(|| runner.run(test)));
    runs.inspect(|&runs| assert_eq!(runs, CALLS.len().pow(DEPTH as u32))).is_ok()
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
