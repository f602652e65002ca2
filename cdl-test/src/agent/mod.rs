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

/// An agent: a machine whose attempts depend on its state alone.
///
/// The value is the state. In each step all agents show their [`output`](Self::output), the
/// contract judges it, and then all take a [`step`](Self::step). To be searched, an agent must
/// also be `Clone + Eq + Hash + Debug`, and draw every free choice from [`Input`].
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
    /// The enum of actions.
    type Action: Action;

    /// What the agent attempts in this state.
    fn output(&self) -> ActionSet<Self::Action>;

    /// Moves to the next state, given what the others attempted in the step just judged.
    fn step(&mut self, input: &mut Input<Self::Action>);

    /// Makes free choices before step 0, for an agent with several first states. The others have
    /// attempted nothing yet. By default the agent starts as it is.
    fn choose_start(&mut self, input: &mut Input<Self::Action>) {
        let _ = input;
    }

    /// The state as reports show it. By default a search shows `Debug`, a bounded one the last
    /// fingerprint, and a simulation nothing.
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
