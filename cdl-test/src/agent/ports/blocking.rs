//! An agent that is a plain function. It runs on a stack of its own, and is suspended at each step.

use std::cell::{Cell, RefCell};
use std::fmt;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::rc::Rc;
use std::thread::panicking;

use cdl_core::{Action, ActionSet};
use corosensei::stack::DefaultStack;
use corosensei::{Coroutine, CoroutineResult, Yielder};
use scoped_reference::{ScopedBorrow, ScopedReference};

use super::{Handle, port_methods};
use crate::agent::error::MAX_LATE_CALLS;
use crate::agent::guard::in_drop;
use crate::agent::{AgentError, Input, Moore};
use crate::util::guard::ABORT_CAUSE;

/// The size of a script's stack. Only the pages that are used take memory.
const STACK_BYTES: usize = 8 << 20;

/// What is printed if the process aborts while a script is unwound. Rust offers no way to prevent that.
const WHILE_UNWINDING: &str = "cdl was unwinding a `blocking` script whose run had ended. That aborts if a `Drop` panics, \
    or if the script called `step` through an `extern \"C\"` function. Check `std::thread::panicking()` in the `Drop`, \
    or declare the function `extern \"C-unwind\"`.\n";

thread_local! {
    /// The stacks of runs that have ended, for reuse. Mapping a new stack takes longer than most runs.
    static STACKS: RefCell<Vec<DefaultStack>> = const { RefCell::new(Vec::new()) };
}

/// Makes an agent from an ordinary function that blocks, such as a device driver. The function takes each
/// step by calling [`BlockingPort::step`]. This needs the feature `blocking`.
///
/// To test a driver, wrap the port in a newtype, and implement the driver's bus trait for that. When a run
/// ends, cdl unwinds the function to drop its values. During the unwinding, `step` returns at once and all
/// actions are ignored.
///
/// ```
/// use cdl_test::blocking;
/// use cdl_test::prelude::*;
///
/// #[derive(Action, Clone, Copy)]
/// enum Bus { Poll, Write, Ready }
///
/// let driver = || blocking(|port| loop {
///     port.step([Bus::Poll]);
///     if port.attempted(Bus::Ready) {
///         port.step([Bus::Write]);
///     }
/// });
/// let waits = cdl! { parties driver(poll, write), chip(ready); always(must_driver(write -> prev(ready))) };
/// assert_keeps!(Checker::new(waits).bounded(5), driver = driver);
/// ```
pub fn blocking<A, F>(code: F) -> impl Moore<Action = A>
where
    A: Action,
    F: FnOnce(BlockingPort<A>) + 'static,
{
    let port = BlockingPort { handle: Handle::new(None), control: Rc::default() };
    Blocking { code: Some(code), coroutine: None, port, output: ActionSet::new() }
}

/// The handle through which a [`blocking`] script takes steps, and reads what the other parties did in the
/// last step. It is `Clone + 'static`.
pub struct BlockingPort<A> {
    handle: Handle<A>,
    control: Rc<Control>,
}

/// Why a script is suspended.
enum Pause {
    Step,
    /// The script is being unwound, and one of its `Drop`s does not end.
    Stuck,
}

/// The panic payload that unwinds a script when its run ends.
struct RunEnded;

#[derive(Default)]
struct Control {
    /// Suspends the script. It is present for as long as the script's function runs.
    yielder: RefCell<Option<ScopedBorrow<Yielder<(), Pause>>>>,
    /// Whether the thread is on the script's stack.
    is_inside: Cell<bool>,
    has_ended: Cell<bool>,
    /// Whether the thread was already panicking when it switched to the script's stack.
    was_panicking: Cell<bool>,
    /// How often the port was used while the script was unwound.
    late_calls: Cell<usize>,
}

impl Control {
    fn is_unwinding(&self) -> bool {
        self.has_ended.get() || (panicking() && !self.was_panicking.get())
    }

    fn pause(&self, reason: Pause) {
        if let Some(yielder) = &*self.yielder.borrow() {
            yielder.suspend(reason);
        }
    }
}

impl<A: Action> BlockingPort<A> {
    /// Counts the calls that are made while the script unwinds. Past a limit the script is suspended for
    /// good, because stopping it with a second panic would abort.
    fn handle(&self) -> &Handle<A> {
        let control = &self.control;
        if control.is_inside.get() && control.is_unwinding() {
            control.late_calls.set(control.late_calls.get() + 1);
            if control.late_calls.get() > MAX_LATE_CALLS {
                control.pause(Pause::Stuck);
            }
        }
        &self.handle
    }

    /// Does these actions in the next step, and returns when that step is over. Two values of one action in
    /// a step fail the check.
    ///
    /// # Panics
    ///
    /// If it is called from outside the script while the run is still going.
    #[track_caller]
    pub fn step(&self, attempts: impl IntoIterator<Item = A>) {
        let handle = self.handle();
        let control = &self.control;
        if control.is_unwinding() {
            return;
        }
        assert!(
            control.is_inside.get(),
            "`step` was called on a `BlockingPort` from outside its script: only the function \
             that was passed to `blocking` may call it"
        );
        attempts.into_iter().for_each(|action| handle.call().attempt(action));
        control.pause(Pause::Step);
        if control.has_ended.get() {
            resume_unwind(Box::new(RunEnded));
        }
    }

    port_methods!();
}

impl<A> Clone for BlockingPort<A> {
    fn clone(&self) -> Self {
        Self { handle: self.handle.clone(), control: self.control.clone() }
    }
}

impl<A> fmt::Debug for BlockingPort<A> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("BlockingPort").finish_non_exhaustive()
    }
}

/// A started script. Its result is the script's panic, if there was one.
type Running = Coroutine<(), Pause, std::thread::Result<()>>;

struct Blocking<A, F> {
    /// The script's function, until it has started.
    code: Option<F>,
    /// The running script: None before it starts and after it returns.
    coroutine: Option<Running>,
    port: BlockingPort<A>,
    output: ActionSet<A>,
}

fn start<A: Action>(
    code: impl FnOnce(BlockingPort<A>) + 'static,
    port: BlockingPort<A>,
) -> Running {
    let stack = STACKS.with_borrow_mut(Vec::pop).map_or_else(|| DefaultStack::new(STACK_BYTES), Ok);
    let stack = stack.unwrap_or_else(|error| {
        panic!("could not allocate a stack for the `blocking` script: {error}")
    });
    Coroutine::with_stack(stack, move |yielder, ()| {
        // The port is `'static`, so the borrow of the yielder has to be checked at run time.
        let loan = ScopedReference::new(yielder);
        let control = port.control.clone();
        control.yielder.replace(Some(loan.borrow()));
        let result = catch_unwind(AssertUnwindSafe(|| code(port)));
        control.yielder.take();
        result
    })
}

/// Runs the script until it pauses or ends. The error is its panic.
fn resume(coroutine: &mut Option<Running>, control: &Control) -> std::thread::Result<()> {
    let Some(mut running) = coroutine.take() else { return Ok(()) };
    control.was_panicking.set(panicking());
    control.is_inside.set(true);
    let result = running.resume(());
    control.is_inside.set(false);
    match result {
        CoroutineResult::Yield(Pause::Step) => {
            *coroutine = Some(running);
            Ok(())
        }
        CoroutineResult::Yield(Pause::Stuck) => {
            // Dropping the coroutine would unwind it a second time, and abort.
            std::mem::forget(running);
            Err(Box::new(AgentError::EndlessDrop))
        }
        CoroutineResult::Return(result) => {
            // The thread may be ending, and then the stack is just freed.
            let _ = STACKS.try_with(|stacks| stacks.borrow_mut().push(running.into_stack()));
            result.or_else(|payload| if payload.is::<RunEnded>() { Ok(()) } else { Err(payload) })
        }
    }
}

impl<A: Action, F: FnOnce(BlockingPort<A>) + 'static> Moore for Blocking<A, F> {
    type Action = A;

    fn output(&self) -> ActionSet<A> {
        self.output
    }

    fn step(&mut self, input: &mut Input<A>) {
        if let Some(code) = self.code.take() {
            self.coroutine = Some(start(code, self.port.clone()));
        }
        self.output = self.port.handle.run(input, &mut Vec::new(), || {
            resume(&mut self.coroutine, &self.port.control)
                .unwrap_or_else(|panic| resume_unwind(panic));
        });
        if self.coroutine.is_none() {
            input.note_end();
        }
    }

    fn choose_start(&mut self, input: &mut Input<A>) {
        self.step(input);
    }
}

impl<A, F> Drop for Blocking<A, F> {
    fn drop(&mut self) {
        let control = &self.port.control;
        control.has_ended.set(true);
        if cfg!(panic = "abort") {
            // Unwinding the script would abort the process, so it stays suspended and its stack is lost.
            return std::mem::forget(self.coroutine.take());
        }
        let outer = ABORT_CAUSE.replace(WHILE_UNWINDING);
        in_drop(|| {
            resume(&mut self.coroutine, control).unwrap_or_else(|panic| resume_unwind(panic))
        });
        ABORT_CAUSE.set(outer);
    }
}
