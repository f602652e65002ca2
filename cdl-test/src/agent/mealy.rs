//! Agents that answer in the step in which they are asked.

use std::fmt;
use std::hash::{Hash, Hasher};
use std::marker::PhantomData;

use cdl_core::{Action, ActionSet};

use super::{AgentError, Input, Moore};

/// An agent that answers a call in the same step, as a function does. The easiest way to make one is
/// [`mealy`], which takes a closure.
///
/// In each step, the [`Moore`] agents and the generated parties move first. The Mealy agents then move one
/// after another, in the order of the contract's `parties`. Each sees what the parties before it did in
/// this step, and what the Mealy agents after it did in the previous step. So list a caller before the
/// party that it calls. An agent never sees its own actions.
///
/// If a generated party breaks the contract in a step, your Mealy agent is not blamed for that step, even
/// if it panics there.
///
/// ```
/// use cdl_test::Mealy;
/// use cdl_test::prelude::*;
///
/// #[derive(Action, Clone, Copy)]
/// enum Call { Ask(u8), Reply(u8) }
///
/// #[derive(Clone, Debug, PartialEq, Eq, Hash)]
/// struct Echo;
///
/// impl Mealy for Echo {
///     type Action = Call;
///
///     fn step(&mut self, input: &mut Input<Call>) -> ActionSet<Call> {
///         input.value(Call::Ask).map(Call::Reply).into_iter().collect()
///     }
/// }
///
/// let echo = cdl! { parties client(ask), server(reply); always(must_server(reply == ask)) };
/// assert_keeps!(echo, server = Echo);
/// ```
pub trait Mealy {
    /// The enum that lists the actions of all parties.
    type Action: Action;

    /// Reads what the other parties do in this step, and returns what this agent does in the same step.
    fn step(&mut self, input: &mut Input<Self::Action>) -> ActionSet<Self::Action>;

    /// Describes the agent's state for reports, like [`Moore::describe`].
    fn describe(&self) -> Option<String> {
        None
    }
}

/// Makes an agent from a closure that answers each call in the same step. This is the usual way to test
/// real code.
///
/// The closure reads the call from its [`Input`], calls your code, and returns the result as actions: an
/// `Option`, an array, a `Vec` or an [`ActionSet`]. An action can have only one value in a step, so
/// returning two values of one action fails the check. To send several messages, use
/// [`handler`](crate::handler).
///
/// A closure cannot be cloned or compared, so give the assertion a function that makes a new agent for each
/// run.
///
/// ```
/// use cdl_test::mealy;
/// use cdl_test::prelude::*;
///
/// #[derive(Action, Clone, Copy)]
/// enum Call { Add(bool), Fresh }
///
/// let set = || {
///     let mut seen = std::collections::BTreeSet::new();
///     mealy(move |input| input.value(Call::Add).filter(|&item| seen.insert(item)).map(|_| Call::Fresh))
/// };
/// let once = cdl! { parties user(add), set(fresh); always(<add> must_set(add == prev(add) -> !fresh)) };
/// assert_keeps!(Checker::new(once).bounded(4), set = set);
/// ```
pub fn mealy<A, F, I>(step: F) -> impl Mealy<Action = A>
where
    A: Action,
    F: FnMut(&mut Input<A>) -> I,
    I: IntoIterator<Item = A>,
{
    Closure(step, PhantomData)
}

struct Closure<F, A>(F, PhantomData<fn() -> A>);

impl<A: Action, F: FnMut(&mut Input<A>) -> I, I: IntoIterator<Item = A>> Mealy for Closure<F, A> {
    type Action = A;

    fn step(&mut self, input: &mut Input<A>) -> ActionSet<A> {
        let mut answer = ActionSet::new();
        for action in (self.0)(input) {
            if let Err(error) = AgentError::add_attempt(&mut answer, action) {
                error.raise();
            }
        }
        answer
    }
}

/// A Mealy agent as the engine holds it: a Moore agent whose output is its last answer.
pub struct MealyAsMoore<M: Mealy> {
    agent: M,
    answer: ActionSet<M::Action>,
}

impl<M: Mealy> MealyAsMoore<M> {
    pub(super) fn new(agent: M) -> Self {
        Self { agent, answer: ActionSet::new() }
    }

    pub(super) fn forget_answer(&mut self) {
        self.answer = ActionSet::new();
    }
}

impl<M: Mealy> Moore for MealyAsMoore<M> {
    type Action = M::Action;

    fn output(&self) -> ActionSet<M::Action> {
        self.answer
    }

    fn step(&mut self, input: &mut Input<M::Action>) {
        self.answer = self.agent.step(input);
        if let Err(error) = AgentError::check_single_values(&self.answer) {
            error.raise();
        }
    }

    fn describe(&self) -> Option<String> {
        self.agent.describe()
    }
}

impl<M: Mealy + Clone> Clone for MealyAsMoore<M> {
    fn clone(&self) -> Self {
        Self { agent: self.agent.clone(), answer: self.answer }
    }
}

impl<M: Mealy + PartialEq> PartialEq for MealyAsMoore<M> {
    fn eq(&self, other: &Self) -> bool {
        self.answer == other.answer && self.agent == other.agent
    }
}

impl<M: Mealy + Eq> Eq for MealyAsMoore<M> {}

impl<M: Mealy + Hash> Hash for MealyAsMoore<M> {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        self.agent.hash(hasher);
        self.answer.hash(hasher);
    }
}

impl<M: Mealy + fmt::Debug> fmt::Debug for MealyAsMoore<M> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.agent.fmt(f)
    }
}
