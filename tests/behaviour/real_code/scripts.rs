//! Scripts and their ports, especially scripts that misbehave.

use std::cell::Cell;
use std::future::poll_fn;
use std::pin::pin;
use std::rc::Rc;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::task::{Context, Poll, Wake, Waker};

use cdl_test::prelude::*;
use cdl_test::{BlockingPort, Port, blocking, script};

use crate::support::{Act, assert_ends, contract};

const QUIET: &str = "always(must_client(!c))";

/// The reports of a bounded search and of a simulation.
fn reports<M: Moore<Action = Act>>(text: &str, client: impl Fn() -> M) -> [Report<Act>; 2] {
    let contract = contract(&format!("parties client(a, c), server(b); {text}"));
    [
        Checker::new(contract).bounded(4).with("client", &client).check(),
        Simulator::new(contract).runs(10).steps(10).with("client", &client).run(),
    ]
}

#[track_caller]
fn assert_both<M: Moore<Action = Act>>(
    text: &str,
    client: impl Fn() -> M,
    outcome: Outcome,
    parts: &[&str],
) {
    reports(text, client).iter().for_each(|report| assert_ends(report, outcome, parts));
}

#[test]
fn a_port_and_its_futures_go_between_threads() {
    fn shared(_: &(impl Send + Sync + 'static)) {}
    let client = || {
        script(async |port: Port<Act>| {
            shared(&port);
            shared(&port.step([Act::A]));
        })
    };
    assert_both("always(must_client(!a))", client, Outcome::Passed, &[]);
}

#[test]
fn a_cancelled_step_stands_once_it_was_polled() {
    let client = || {
        script(async |port| {
            let mut polled = Some(port.step([Act::A]));
            poll_fn(|context| Poll::Ready(pin!(polled.take().unwrap()).poll(context).is_pending()))
                .await;
            drop(port.step([Act::C]));
            port.step([]).await;
        })
    };
    assert_both("once(must_client(a & !c) ; must_client(!a & !c))", client, Outcome::Passed, &[]);
}

#[test]
fn a_step_wakes_the_waker_that_polled_it_last() {
    struct Flag(AtomicBool);
    impl Wake for Flag {
        fn wake(self: Arc<Self>) {
            self.0.store(true, Ordering::Relaxed);
        }
    }
    // Like an executor, it polls the step only when its own waker was woken.
    let client = || {
        script(async |port| {
            let flag = Arc::new(Flag(AtomicBool::new(true)));
            let waker = Waker::from(flag.clone());
            let mut step = pin!(port.step([]));
            let _ = step.as_mut().poll(&mut Context::from_waker(Waker::noop()));
            poll_fn(|_| match flag.0.swap(false, Ordering::Relaxed) {
                true => step.as_mut().poll(&mut Context::from_waker(&waker)),
                false => Poll::Pending,
            })
            .await;
            port.step([Act::A]).await;
        })
    };
    assert_both("once(must_client(!a) ; must_client(a))", client, Outcome::Passed, &[]);
}

async fn yield_now() {
    let mut has_yielded = false;
    poll_fn(|context| {
        context.waker().wake_by_ref();
        if std::mem::replace(&mut has_yielded, true) { Poll::Ready(()) } else { Poll::Pending }
    })
    .await
}

#[test]
fn a_script_may_wake_itself_but_not_for_ever() {
    let yielding = |times: u64| {
        move || {
            script(async move |port| {
                for _ in 0..times {
                    yield_now().await;
                }
                port.step([Act::A]).await;
            })
        }
    };
    assert_both("once(must_client(a))", yielding(50), Outcome::Passed, &[]);
    assert_both(
        QUIET,
        yielding(u64::MAX),
        Outcome::Incomplete,
        &["wakes itself without end", "10000"],
    );
}

#[test]
fn a_loop_that_waits_with_no_step_is_stopped() {
    let parts = ["without end", "must call `step`"];
    assert_both(
        QUIET,
        || script(async |port| while !port.attempted(Act::B) {}),
        Outcome::Incomplete,
        &parts,
    );
    assert_both(
        QUIET,
        || blocking(|port| while !port.attempted(Act::B) {}),
        Outcome::Incomplete,
        &parts,
    );
}

/// Runs a function when it is dropped.
struct OnDrop<F: FnMut()>(F);

impl<F: FnMut()> Drop for OnDrop<F> {
    fn drop(&mut self) {
        (self.0)();
    }
}

#[test]
fn a_panic_in_a_script_is_reported_with_its_steps() {
    let awaiting = || {
        script(async |port| {
            loop {
                let _guard = OnDrop(|| port.attempt([Act::A, Act::C][port.choose(1)]));
                port.step([Act::A]).await;
                assert!(!port.attempted(Act::B), "oops");
            }
        })
    };
    let plain = || {
        blocking(|port| {
            let _guard = OnDrop(|| port.step([Act::C]));
            loop {
                port.step([Act::A]);
                assert!(!port.attempted(Act::B), "oops");
            }
        })
    };
    let parts = ["client panicked after step 0", "scripts.rs", "oops"];
    assert_both(QUIET, awaiting, Outcome::Failed, &parts);
    assert_both(QUIET, plain, Outcome::Failed, &parts);
    let forbidden = "always(must_client(!c) & must_server(!b))";
    assert_both(forbidden, awaiting, Outcome::Passed, &[]);
    assert_both(forbidden, plain, Outcome::Passed, &[]);
}

#[test]
fn a_blocking_script_is_unwound_when_its_run_ends() {
    let alive = Rc::new(Cell::new(0));
    let client = || {
        let alive = alive.clone();
        blocking(move |port| {
            alive.set(alive.get() + 1);
            let _guard = OnDrop(|| {
                port.step([Act::C]);
                alive.set(alive.get() - 1);
            });
            loop {
                port.step(port.flip().then_some(Act::A));
            }
        })
    };
    assert_both(QUIET, client, Outcome::Passed, &[]);
    assert_eq!(alive.get(), 0);
}

#[test]
fn a_drop_that_steps_without_end_is_stopped_and_later_checks_still_work() {
    let flushing = || {
        blocking(|port| {
            let _guard = OnDrop(|| {
                while !port.attempted(Act::B) {
                    port.step([Act::A])
                }
            });
            loop {
                port.step([]);
            }
        })
    };
    assert_both(
        QUIET,
        flushing,
        Outcome::Incomplete,
        &["a `Drop` in client calls `step` without end"],
    );
    let echo = || {
        blocking(|port| {
            loop {
                port.step(port.attempted(Act::B).then_some(Act::A))
            }
        })
    };
    assert_both("always(<b> must_client(a))", echo, Outcome::Passed, &[]);
}

#[test]
fn a_panic_in_a_drop_at_the_end_of_a_run_is_reported() {
    let client = || {
        script(async |port| {
            let _guard = OnDrop(|| panic!("unfinished"));
            loop {
                port.step([Act::A]).await;
            }
        })
    };
    assert_both(QUIET, client, Outcome::Failed, &["when it was dropped", "unfinished"]);
}

#[test]
fn two_blocking_scripts_take_turns() {
    let both =
        contract("parties client(a), server(b); always(<a> must_server(b) & <b> must_client(!a))");
    let client = || {
        blocking(|port: BlockingPort<Act>| {
            loop {
                port.fingerprint(());
                port.step([Act::A]);
                port.step([]);
                port.step([]);
            }
        })
    };
    let server = || {
        blocking(|port| {
            loop {
                let answer = port.attempted(Act::A).then_some(Act::B);
                port.fingerprint(());
                port.step(answer);
            }
        })
    };
    assert!(
        assert_keeps!(Checker::new(both).bounded(9), client = client, server = server)
            .is_exhaustive()
    );
}

#[test]
fn all_ended_scripts_are_one_state() {
    let brief = || script(async |port| port.step(port.flip().then_some(Act::A)).await);
    assert!(reports(QUIET, brief)[0].is_exhaustive());
}

#[test]
fn the_closure_of_find_may_use_the_port() {
    let client = || {
        script(async |port: Port<Act>| {
            let mut answer = None;
            loop {
                port.step(answer).await;
                answer = port.find(|action| port.attempted(action).then_some(Act::A));
            }
        })
    };
    let echo = "always(<b> must_client(a) & <!b> must_client(!a))";
    assert_both(echo, client, Outcome::Passed, &[]);
}
