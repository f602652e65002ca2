//! Lets one assertion take both Moore and Mealy agents.

use super::mealy::MealyAsMoore;
use super::{Mealy, Moore};

/// When in a step an agent moves.
#[derive(Clone, Copy, PartialEq)]
pub enum Turn {
    /// The agent shows its output first, and takes its step once the contract has judged.
    Moore,
    /// The agent sees the step and answers it, before the contract judges.
    Mealy,
}

/// Marks the implementation of [`Role`] for a [`Moore`] agent, so that the two do not overlap.
pub enum AsMoore {}
/// Marks the implementation of [`Role`] for a [`Mealy`] agent.
pub enum AsMealy {}

/// An agent of either kind, with actions `A`. rustc infers the `Kind`.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is no agent with the actions `{A}`",
    note = "implement `Moore` or `Mealy`, or use `mealy`, `handler`, `script` or `blocking`",
    note = "if one agent of an assertion is given as a function, all must be: write `|| agent`"
)]
pub trait Role<A, Kind> {
    /// The agent as the engine holds it.
    type Held: Moore<Action = A>;
    /// When in a step the agent moves.
    const TURN: Turn;

    /// Wraps the agent for the engine.
    fn hold(self) -> Self::Held;

    /// Clears a Mealy agent's last answer, so that states that differ only in that answer are equal.
    fn forget_answer(_: &mut Self::Held) {}
}

impl<M: Moore> Role<M::Action, AsMoore> for M {
    type Held = M;
    const TURN: Turn = Turn::Moore;

    fn hold(self) -> M {
        self
    }
}

impl<M: Mealy> Role<M::Action, AsMealy> for M {
    type Held = MealyAsMoore<M>;
    const TURN: Turn = Turn::Mealy;

    fn hold(self) -> MealyAsMoore<M> {
        MealyAsMoore::new(self)
    }

    fn forget_answer(held: &mut MealyAsMoore<M>) {
        held.forget_answer();
    }
}
