//! The ways in which an agent's code can misbehave, and catching them.

use std::cell::{Cell, RefCell};
use std::panic::{self, AssertUnwindSafe, Location};
use std::sync::Once;

use cdl_core::__private::description::Automaton;
use cdl_core::Party;

use crate::report::Outcome;

/// The most free choices and questions in one step of a search.
pub(super) const MAX_DRAWS: usize = 4096;
/// The same in a simulation, where a loop may draw until it likes the answer.
pub(super) const MAX_RANDOM_DRAWS: usize = 1 << 20;
/// The most combinations of answers to one step.
pub(crate) const MAX_BRANCHES: usize = 1 << 20;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Trouble {
    Panic { message: Box<str>, location: Box<str> },
    NothingToChoose(&'static Location<'static>),
    EndlessDraws(usize),
    TooManyBranches,
    Unrepeatable,
}

impl Trouble {
    /// A fault of the agent fails it. What only prevents an answer does not.
    pub fn outcome(&self) -> Outcome {
        match self {
            Self::Panic { .. } | Self::NothingToChoose(_) => Outcome::Failed,
            _ => Outcome::Incomplete,
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Fault {
    pub party: Party,
    pub trouble: Trouble,
}

impl Fault {
    /// What happened, when the agent had seen this many steps.
    pub fn message(&self, automaton: Automaton<'_>, steps: usize) -> String {
        let agent = automaton.party_label(self.party);
        let when = steps
            .checked_sub(1)
            .map_or("before step 0".into(), |step| format!("after step {step}"));
        match &self.trouble {
            Trouble::Panic { message, location } => {
                format!("{agent} panicked {when}{location}: {message}")
            }
            Trouble::NothingToChoose(location) => {
                format!(
                    "{agent} called `choose(0)` {when}, at {location}: a choice needs at least one option"
                )
            }
            Trouble::EndlessDraws(limit) => format!(
                "incomplete: {agent} draws choices without end {when}: one step passed the limit of \
                 {limit} draws\nBound the loop that calls `flip` or `choose`."
            ),
            Trouble::TooManyBranches => format!(
                "incomplete: {agent} passes the limit of {MAX_BRANCHES} ways to take one step, {when}\n\
                 Each free choice multiplies them, and against every partner so does each action asked \
                 about: call `attempted` for those that matter, not `attempts`. Or use `Simulator`."
            ),
            Trouble::Unrepeatable => format!(
                "incomplete: {agent} behaves differently on replay, {when}\nIt depends on something \
                 besides its state and its `Input`, such as a clock, a random source, shared data or a \
                 field that `Eq` ignores. Draw free choices with `flip` or `choose`."
            ),
        }
    }
}

thread_local! {
    static GUARDED: Cell<bool> = const { Cell::new(false) };
    static LOCATION: RefCell<String> = const { RefCell::new(String::new()) };
}

/// Runs code that may panic. The panic is not printed, since it may lie on a branch that does not
/// matter, and is reported with its steps if it does. Other panics print as before.
pub(crate) fn guarded<T>(code: impl FnOnce() -> T) -> Result<T, Trouble> {
    static HOOK: Once = Once::new();
    if !HOOK.is_completed() && !std::thread::panicking() {
        HOOK.call_once(|| {
            let previous = panic::take_hook();
            panic::set_hook(Box::new(move |info| match info.location() {
                Some(location) if GUARDED.get() => LOCATION.set(format!(", at {location}")),
                _ => previous(info),
            }));
        });
    }
    let outer = GUARDED.replace(true);
    let result = panic::catch_unwind(AssertUnwindSafe(code));
    GUARDED.set(outer);
    result.map_err(|payload| {
        let text = payload.downcast_ref::<String>().map(String::as_str);
        let message = text.or(payload.downcast_ref::<&str>().copied()).unwrap_or("(no message)");
        Trouble::Panic { message: message.into(), location: LOCATION.take().into() }
    })
}
