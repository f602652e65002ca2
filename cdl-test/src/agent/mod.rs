//! The agents that users write, and the one way in which the engines call them.
//!
//! Start at the [`Moore`] trait, and then read `take_turn` in `raw.rs`. Every other kind of agent (a
//! [`Mealy`], a script, a [`Link`]) is held as a `Moore`. An agent learns about a step, and makes free
//! choices, only through its [`Input`], so an engine can enumerate, draw or replay the answers.
//!
//! This folder must not know which engine is calling, or how a result is reported.

mod environment;
mod error;
mod guard;
mod handler;
mod input;
mod journal;
mod link;
mod mealy;
mod ports;
mod raw;
mod role;
mod tape;

use cdl_core::{Action, ActionSet};
pub(crate) use environment::{Asked, Drawn, Environment, HintSource, StepFilter};
pub(crate) use error::{AgentError, AgentFailure, MAX_BRANCHES};
pub(crate) use guard::{drop_agent, guarded};
pub(crate) use handler::MAX_IMMEDIATE_STEPS;
pub use handler::handler;
pub use input::Input;
pub(crate) use journal::{Fingerprint, Journal, JournalEntry, JournalMode, Query};
pub use link::Link;
pub use mealy::{Mealy, mealy};
#[cfg(feature = "blocking")]
pub use ports::{BlockingPort, blocking};
pub use ports::{Port, script};
pub(crate) use raw::{AgentMaker, BoxedAgent, Phase, RawInput, take_turn};
pub use role::{AsMealy, AsMoore, Role, Turn};
pub(crate) use tape::{AnswerBias, AnswerSource, Draw};

/// An agent that is a state machine, whose actions in a step depend only on its state. It can therefore
/// react to what the others do no sooner than the next step. For an agent that answers in the same step,
/// see [`Mealy`].
///
/// The value of your type is the state. In each step, cdl collects the [`output`](Self::output) of every
/// agent, checks those actions against the contract, and then calls each agent's [`step`](Self::step).
///
/// To have every run searched, derive `Clone`, `PartialEq`, `Eq`, `Hash` and `Debug`. Where the agent could
/// go either way, use [`Input::flip`] or [`Input::choose`] instead of a random number.
///
/// ```
/// use cdl_test::prelude::*;
///
/// #[derive(Action, Clone, Copy)]
/// enum Wire { Xfer }
///
/// #[derive(Clone, Debug, PartialEq, Eq, Hash)]
/// struct Source { offering: bool }
///
/// impl Moore for Source {
///     type Action = Wire;
///
///     fn output(&self) -> ActionSet<Wire> {
///         ActionSet::new().with(Wire::Xfer, self.offering)
///     }
///
///     fn step(&mut self, input: &mut Input<Wire>) {
///         let stalled = self.offering && !input.attempted(Wire::Xfer);
///         self.offering = stalled || input.flip();
///     }
/// }
///
/// let held = cdl! { always(<xfer_0 & !xfer_1> must_0(xfer_0)) };
/// assert_keeps!(held, 0 = Source { offering: false });
/// ```
pub trait Moore {
    /// The enum that lists the actions of all parties.
    type Action: Action;

    /// Returns the actions that the agent does in its current state.
    fn output(&self) -> ActionSet<Self::Action>;

    /// Moves to the next state. `input` has what the other parties did in the step that just ended.
    fn step(&mut self, input: &mut Input<Self::Action>);

    /// Chooses the initial state, for an agent that has several. It is called once before step 0, when the
    /// other parties have done nothing yet. The default leaves the agent as it is.
    fn choose_start(&mut self, input: &mut Input<Self::Action>) {
        let _ = input;
    }

    /// Describes the agent's state for the table of steps in a report. If this returns `None`, as it does
    /// by default, a search shows the agent's `Debug` form, a bounded search shows its last
    /// [fingerprint](Input::fingerprint), and a simulation shows nothing.
    fn describe(&self) -> Option<String> {
        None
    }
}

/// The traits that a search needs of an agent. This alias exists to give a helpful compile error.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be searched, because it is not `Clone + Eq + Hash + Debug`",
    note = "derive those traits, or use a `Simulator` or `Checker::bounded`, which take a function that makes the agent, as in `|| agent`"
)]
pub trait Searchable: Clone + Eq + std::hash::Hash + std::fmt::Debug {}

#[diagnostic::do_not_recommend]
impl<T: Clone + Eq + std::hash::Hash + std::fmt::Debug> Searchable for T {}
