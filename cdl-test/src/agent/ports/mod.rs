//! Scripts: agents that are written as straight-line code, and take their steps through a port.
//!
//! `script.rs` polls an `async` function, and `blocking.rs` runs a plain function on its own stack. Both
//! are Moore agents. Start at `Handle::run`, which lends the agent's input to the port for one turn.
//! Nothing here may know which engine runs the script.

#[cfg(feature = "blocking")]
mod blocking;
mod script;

use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::task::Waker;
use std::thread::panicking;

#[cfg(feature = "blocking")]
pub use blocking::{BlockingPort, blocking};
use cdl_core::{Action, ActionSet};
pub use script::{Port, script};

use super::error::MAX_QUERIES;
use super::{AgentError, Input};

/// The state that a port shares with its agent, under a lock.
struct Locked<A> {
    /// The agent's input while its code runs, and a placeholder at other times.
    input: Input<A>,
    is_running: bool,
    /// Whether the thread was panicking before the code ran.
    was_panicking: bool,
    /// The attempts for the coming step.
    pending: ActionSet<A>,
    /// The error for the first action that was attempted with two values.
    duplicate: Option<AgentError>,
    /// The wakers of the futures that wait for the coming step.
    wakers: Vec<Waker>,
    /// The address of the script's own waker. It is not stored in `wakers`, because a script is polled in
    /// every step anyway.
    own_waker: Option<usize>,
    /// How often the code has used the port since the last step.
    calls: usize,
}

struct PortState<A> {
    shared: Mutex<Locked<A>>,
    /// How many steps were judged. It is read without the lock, because locking takes half the time of a
    /// script's step.
    steps: AtomicU64,
}

/// A port's reference to the state that it shares with its agent.
struct Handle<A>(Arc<PortState<A>>);

impl<A> Clone for Handle<A> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<A> Handle<A> {
    /// Ignores poisoning: a panic under the lock ends the run, so nothing will trust the state afterwards.
    fn lock(&self) -> MutexGuard<'_, Locked<A>> {
        self.0.shared.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn steps(&self) -> u64 {
        self.0.steps.load(Ordering::Acquire)
    }

    /// Takes the lock for a call of the agent's code, and stops code that calls without end.
    fn call(&self) -> MutexGuard<'_, Locked<A>> {
        let mut shared = self.lock();
        shared.calls += 1;
        if shared.calls > MAX_QUERIES && !shared.is_unwinding() {
            AgentError::EndlessQueries.raise();
        }
        shared
    }

    /// Asks the agent's input. Once the run has ended, the answer is the type's default.
    fn ask<T: Default>(&self, query: impl FnOnce(&mut Input<A>) -> T) -> T {
        self.running().map_or_else(T::default, |mut shared| query(&mut shared.input))
    }

    /// Takes the lock if the agent is in its turn.
    fn running(&self) -> Option<MutexGuard<'_, Locked<A>>> {
        Some(self.call()).filter(|shared| shared.is_running && !shared.is_unwinding())
    }
}

impl<A: Action> Handle<A> {
    fn new(own_waker: Option<&Waker>) -> Self {
        let own_waker = own_waker.map(|waker| waker.data().addr());
        let shared = Mutex::new(Locked {
            input: Input::placeholder(),
            is_running: false,
            was_panicking: false,
            pending: ActionSet::new(),
            duplicate: None,
            wakers: Vec::new(),
            own_waker,
            calls: 0,
        });
        Self(Arc::new(PortState { shared, steps: AtomicU64::new(0) }))
    }

    /// Lends `input` to the port while the agent's `code` runs, and returns what the code attempted. The
    /// previous step has been judged by now, so the futures that waited for it are woken first. `wakers` is
    /// an empty buffer.
    fn run(
        &self,
        input: &mut Input<A>,
        wakers: &mut Vec<Waker>,
        code: impl FnOnce(),
    ) -> ActionSet<A> {
        let mut loan = Loan { handle: self, input, is_open: false };
        let mut shared = loan.swap();
        self.0.steps.store(self.steps() + 1, Ordering::Release);
        // A waker may use the port, so none is woken under the lock.
        std::mem::swap(&mut shared.wakers, wakers);
        drop(shared);
        wakers.drain(..).for_each(Waker::wake);
        code();
        let mut shared = loan.swap();
        if let Some(error) = &shared.duplicate {
            error.clone().raise();
        }
        std::mem::take(&mut shared.pending)
    }
}

impl<A> Locked<A> {
    /// Whether the agent's code is unwinding. Its `Drop`s must not be stopped by a second panic, which
    /// would abort.
    fn is_unwinding(&self) -> bool {
        panicking() && !self.was_panicking
    }
}

impl<A: Action> Locked<A> {
    fn attempt(&mut self, action: A) {
        if let Err(error) = AgentError::add_attempt(&mut self.pending, action) {
            self.duplicate.get_or_insert(error);
        }
    }
}

/// The loan of an input to a port. Dropping it returns the input even after a panic, because the input's
/// tape holds the choices that led there.
struct Loan<'l, A> {
    handle: &'l Handle<A>,
    input: &'l mut Input<A>,
    is_open: bool,
}

impl<'l, A> Loan<'l, A> {
    /// Starts or ends the loan, and returns the lock.
    fn swap(&mut self) -> MutexGuard<'l, Locked<A>> {
        let mut shared = self.handle.lock();
        std::mem::swap(&mut shared.input, self.input);
        self.is_open = !self.is_open;
        shared.is_running = self.is_open;
        shared.was_panicking = panicking();
        shared.calls = 0;
        shared
    }
}

impl<A> Drop for Loan<'_, A> {
    fn drop(&mut self) {
        if self.is_open {
            drop(self.swap());
        }
    }
}

/// The methods that both ports have. Each port has a `handle` method.
macro_rules! port_methods {
    () => {
        /// Adds an action to the next step, and returns without waiting for that step. Use it to set a pin,
        /// or in a `Drop`.
        pub fn attempt(&self, action: A) {
            self.handle().call().attempt(action);
        }

        /// Returns whether another party did `action` in the last step. See [`Input::attempted`].
        pub fn attempted(&self, action: A) -> bool {
            self.handle().ask(|input| input.attempted(action))
        }

        /// Returns the value of another party's action in the last step. See [`Input::value`].
        pub fn value<V: cdl_core::Payload>(&self, variant: impl Fn(V) -> A) -> Option<V> {
            self.handle().ask(|input| input.value(variant))
        }

        /// Looks through the other parties' actions in the last step. See [`Input::find`].
        pub fn find<T>(&self, read: impl FnMut(A) -> Option<T>) -> Option<T> {
            let mut passed = 0;
            // `read` may use the port too, so it is not called under the lock.
            std::iter::from_fn(|| self.handle().ask(|input| input.next_action(&mut passed)))
                .find_map(read)
        }

        /// Returns whether `party` did `action` in the last step. See [`Input::attempted_by`].
        pub fn attempted_by(&self, party: cdl_core::Party, action: A) -> bool {
            self.handle().ask(|input| input.attempted_by(party, action))
        }

        /// Returns the value of an action that `party` did in the last step. See [`Input::value_by`].
        pub fn value_by<V: cdl_core::Payload>(
            &self,
            party: cdl_core::Party,
            variant: impl Fn(V) -> A,
        ) -> Option<V> {
            self.handle().ask(|input| input.value_by(party, variant))
        }

        /// Returns the time between the last step and the one before it. See [`Input::elapsed`].
        #[track_caller]
        pub fn elapsed(&self) -> std::time::Duration {
            let Some(shared) = self.handle().running() else { return std::time::Duration::ZERO };
            shared.input.elapsed()
        }

        /// Makes a free choice between `false` and `true`. See [`Input::flip`].
        pub fn flip(&self) -> bool {
            self.handle().ask(Input::flip)
        }

        /// Makes a free choice of a number in `0..n`. See [`Input::choose`].
        #[track_caller]
        pub fn choose(&self, n: usize) -> usize {
            // A closure would lose the caller's place.
            let Some(mut shared) = self.handle().running() else { return 0 };
            shared.input.choose(n)
        }

        /// Tells a guided simulation which part of the script's state is interesting. See [`Input::hint`].
        pub fn hint(&self, key: impl std::hash::Hash) {
            self.handle().ask(|input| input.hint(key));
        }

        /// Tells a bounded search that `key` is the script's whole state. See [`Input::fingerprint`].
        ///
        /// Call it at the top of the script's main loop. A function that the script calls does not know the
        /// state of its caller, so its key would be incomplete.
        #[track_caller]
        pub fn fingerprint(&self, key: impl std::hash::Hash + std::fmt::Debug) {
            if let Some(mut shared) = self.handle().running() {
                shared.input.fingerprint(key);
            }
        }
    };
}
use port_methods;
