//! An agent that is an `async` function.

use std::fmt;
use std::pin::Pin;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::task::{Context, Poll, Wake, Waker};

use cdl_core::{Action, ActionSet};

use super::{Handle, port_methods};
use crate::agent::error::MAX_POLLS;
use crate::agent::{AgentError, Input, Moore};

/// Makes an agent from an `async` function. Use it for code that makes calls and waits for answers, such as
/// a client or a driver. The function takes each step by awaiting [`Port::step`].
///
/// In each step, cdl polls the script until it stops waking itself, which it must do within 10,000 polls.
/// If the script is then waiting for something other than the port, or has returned, the step contains
/// whatever it has done so far. When a run ends, the script is dropped, and any actions of its `Drop`s are
/// ignored.
///
/// ```
/// use cdl_test::prelude::*;
/// use cdl_test::script;
///
/// #[derive(Action, Clone, Copy)]
/// enum Bus { Read(u8), Data(bool) }
///
/// let client = || script(async |port| loop {
///     port.step([Bus::Read(0x40)]).await;
///     if port.value(Bus::Data).is_some() {
///         port.step([]).await;
///     }
/// });
/// let rests = cdl! { parties client(read), chip(data); always(<read & data> must_client(!read)) };
/// assert_keeps!(Checker::new(rests).bounded(5), client = client);
/// ```
pub fn script<A, F, T>(code: F) -> impl Moore<Action = A>
where
    A: Action,
    F: FnOnce(Port<A>) -> T,
    T: Future<Output = ()>,
{
    let is_woken = Arc::new(WakeFlag(AtomicBool::new(false)));
    let waker = Waker::from(is_woken.clone());
    Script {
        code: Some(code),
        future: None,
        handle: Handle::new(Some(&waker)),
        waker,
        is_woken,
        wakers: Vec::new(),
        output: ActionSet::new(),
    }
}

/// The handle through which a [`script`] takes steps, and reads what the other parties did in the last
/// step.
///
/// A port is `Clone + Send + Sync + 'static`, so you can wrap it in a newtype and implement your code's
/// async trait for that.
pub struct Port<A>(Handle<A>);

impl<A: Action> Port<A> {
    fn handle(&self) -> &Handle<A> {
        &self.0
    }

    /// Does these actions in the next step. The future completes when that step is over.
    ///
    /// The actions are submitted when the future is first polled, and dropping the future afterwards does
    /// not take them back. Futures that wait on the same port at the same time share one step. Two values
    /// of one action in a step fail the check.
    pub fn step(&self, attempts: impl IntoIterator<Item = A>) -> Stepping<A> {
        let mut stepping = Stepping {
            handle: self.0.clone(),
            attempts: ActionSet::new(),
            duplicate: None,
            since: None,
        };
        for action in attempts {
            if let Err(error) = AgentError::add_attempt(&mut stepping.attempts, action) {
                stepping.duplicate.get_or_insert(Box::new(error));
            }
        }
        stepping
    }

    port_methods!();
}

impl<A> Clone for Port<A> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<A> fmt::Debug for Port<A> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Port").finish_non_exhaustive()
    }
}

/// The future of [`Port::step`]. It is `Send + Sync + Unpin + 'static`.
#[must_use = "a step does nothing until it is awaited"]
pub struct Stepping<A> {
    handle: Handle<A>,
    attempts: ActionSet<A>,
    /// The error if `attempts` was given two values of one action. It is boxed to keep the future small.
    duplicate: Option<Box<AgentError>>,
    /// How many steps had been judged when this future was first polled.
    since: Option<u64>,
}

impl<A: Action> Future for Stepping<A> {
    type Output = ();

    fn poll(self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<()> {
        let Self { handle, attempts, duplicate, since } = self.get_mut();
        let is_judged = |since: u64| since < handle.steps();
        if since.is_some_and(is_judged) {
            return Poll::Ready(());
        }
        let mut shared = handle.call();
        if since.is_none() {
            attempts.into_iter().for_each(|action| shared.attempt(action));
            if let Some(error) = duplicate.take() {
                shared.duplicate = Some(*error);
            }
        }
        // On another thread, the step may have been judged meanwhile.
        if is_judged(*since.get_or_insert(handle.steps())) {
            return Poll::Ready(());
        }
        let is_own = shared.own_waker == Some(context.waker().data().addr());
        if !is_own && !shared.wakers.last().is_some_and(|waker| waker.will_wake(context.waker())) {
            shared.wakers.push(context.waker().clone());
        }
        Poll::Pending
    }
}

/// A waker that only records that it was woken.
struct WakeFlag(AtomicBool);

impl Wake for WakeFlag {
    fn wake(self: Arc<Self>) {
        self.wake_by_ref();
    }

    fn wake_by_ref(self: &Arc<Self>) {
        self.0.store(true, Ordering::Relaxed);
    }
}

struct Script<A, F, T> {
    /// The script's function, until it has started.
    code: Option<F>,
    /// The running script: None before it starts and after it returns.
    future: Option<Pin<Box<T>>>,
    handle: Handle<A>,
    is_woken: Arc<WakeFlag>,
    waker: Waker,
    /// A buffer for the port's wakers.
    wakers: Vec<Waker>,
    output: ActionSet<A>,
}

impl<A: Action, F: FnOnce(Port<A>) -> T, T: Future<Output = ()>> Moore for Script<A, F, T> {
    type Action = A;

    fn output(&self) -> ActionSet<A> {
        self.output
    }

    fn step(&mut self, input: &mut Input<A>) {
        self.output = self.handle.run(input, &mut self.wakers, || {
            if let Some(code) = self.code.take() {
                self.future = Some(Box::pin(code(Port(self.handle.clone()))));
            }
            for _ in 0..MAX_POLLS {
                let Some(future) = &mut self.future else { return };
                self.is_woken.0.store(false, Ordering::Relaxed);
                if future.as_mut().poll(&mut Context::from_waker(&self.waker)).is_ready() {
                    self.future = None;
                }
                if self.future.is_none() || !self.is_woken.0.load(Ordering::Relaxed) {
                    return;
                }
            }
            AgentError::EndlessWakes.raise()
        });
        if self.future.is_none() {
            input.note_end();
        }
    }

    fn choose_start(&mut self, input: &mut Input<A>) {
        self.step(input);
    }
}

impl<A, F, T> Drop for Script<A, F, T> {
    fn drop(&mut self) {
        // A waker may own a task that owns the port, and then nothing would ever be freed.
        let wakers = std::mem::take(&mut self.handle.lock().wakers);
        drop(wakers);
    }
}
