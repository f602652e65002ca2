//! The queue, searched by shuttle.

use std::panic;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex};

use shuttle::scheduler::{DfsScheduler, Schedule, Scheduler, Task, TaskId};

use super::queue::peers::{CALLS, Model, make};
use super::queue::{Bounded, DEPTH};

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
pub fn search(faulty: bool) -> bool {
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
