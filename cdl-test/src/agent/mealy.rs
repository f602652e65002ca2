//! Agents that answer in the step in which they are asked.

use std::fmt;
use std::hash::{Hash, Hasher};
use std::marker::PhantomData;

use cdl_core::{Action, ActionSet};

use super::{AgentError, Input, Moore};

/// An agent that is called: it sees a step, and answers in the same step.
///
/// In a step, [`Moore`] agents and generated parties move first. Then the Mealy agents move, in the order
/// of `parties`. Each sees the attempts of the parties that moved before it, and sees a later Mealy agent's
/// attempts from the step before. So list callers first. An agent never sees its own attempts.
///
/// If a generated party breaks the contract in a step, a Mealy agent is not blamed for that step, even if
/// it panics there. [`mealy`] makes a Mealy agent from a closure.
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
    /// The enum of actions.
    type Action: Action;

    /// Sees what the others attempt in this step, and gives its own attempts in the same step.
    fn step(&mut self, input: &mut Input<Self::Action>) -> ActionSet<Self::Action>;

    /// The state as reports show it, as for [`Moore::describe`].
    fn describe(&self) -> Option<String> {
        None
    }
}

/// A [`Mealy`] agent whose step is a closure. The closure may return an array, an `Option`, a `Vec` or an
/// [`ActionSet`]. Two values of one action fail the check.
///
/// A closure cannot be compared, so check it with [`Checker::bounded`](crate::Checker::bounded) or a
/// [`Simulator`](crate::Simulator).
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
