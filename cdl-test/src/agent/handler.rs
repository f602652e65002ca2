//! Agents that take a message and give any number of messages back.

use std::collections::VecDeque;

use cdl_core::__private::monitor::position_of;
use cdl_core::{Action, ActionSet};

use super::{Input, Moore};
use crate::judge::step::scalars_of;

/// The most immediate steps in a row. One more makes a check incomplete.
pub(crate) const MAX_IMMEDIATE_STEPS: usize = 10_000;

/// Makes an agent from a closure that takes a message and returns any number of messages, as a codec, an
/// actor or a sans-io protocol does. If each call has exactly one result, use [`mealy`](crate::mealy)
/// instead.
///
/// The closure is called after a step, and reads that step from its [`Input`]. The actions that it returns
/// are queued, and each is sent in an extra step of its own, called an **immediate step**. In an immediate
/// step no time passes, generated parties do nothing, and a [`Link`](crate::Link) accepts messages but
/// delivers none. Immediate steps do not count toward the length of a run, but more than 10,000 in a row
/// make the check incomplete.
///
/// The closure is called after every ordinary step, and after each immediate step in which another party
/// did something. If your code has a fake clock, advance it by [`Input::elapsed`].
///
/// ```
/// use cdl_test::handler;
/// use cdl_test::prelude::*;
///
/// #[derive(Action, Clone, Copy)]
/// enum Net { Ask(u8), Part(u8), Done }
///
/// let server = || handler(|input| match input.value(Net::Ask) {
///     Some(count) => (0..count).map(Net::Part).chain([Net::Done]).collect(),
///     None => Vec::new(),
/// });
/// // `within 0s` means "before the next ordinary step".
/// let answers = cdl! { parties client(ask), server(part, done); always(<ask> must_server(done) within 0s) };
/// assert_keeps!(Checker::new(answers).values(Net::Ask, [0, 3]).bounded(3), server = server);
/// ```
pub fn handler<A, F, I>(handle: F) -> impl Moore<Action = A>
where
    A: Action,
    F: FnMut(&mut Input<A>) -> I,
    I: IntoIterator<Item = A>,
{
    Handler { handle, queue: VecDeque::new() }
}

struct Handler<A, F> {
    handle: F,
    /// The messages that are not sent yet, oldest first.
    queue: VecDeque<A>,
}

impl<A: Action, F: FnMut(&mut Input<A>) -> I, I: IntoIterator<Item = A>> Moore for Handler<A, F> {
    type Action = A;

    fn output(&self) -> ActionSet<A> {
        self.queue.front().copied().into_iter().collect()
    }

    fn step(&mut self, input: &mut Input<A>) {
        // The engine learns of a handler through the input, which also works from inside a user's wrapper.
        input.environment().is_handler = true;
        self.queue.pop_front();
        if input.is_immediate() && !input.has_any_attempt() {
            return;
        }
        // A longer queue could never be sent, and the closure's iterator may be endless.
        let room = MAX_IMMEDIATE_STEPS + 1 - self.queue.len();
        self.queue.extend((self.handle)(input).into_iter().take(room));
        let messages = self.queue.iter().flat_map(|&message| {
            std::iter::once(position_of(message).into()).chain(scalars_of(message))
        });
        input.environment().journal.extend_key(messages);
    }

    fn choose_start(&mut self, input: &mut Input<A>) {
        input.environment().is_handler = true;
    }
}
