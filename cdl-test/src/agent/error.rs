//! The ways in which an agent's code can misbehave.

use std::panic::Location;

use cdl_core::__private::description::Automaton;
use cdl_core::__private::monitor::{Fact, bits_of, overwritten_of, position_of};
use cdl_core::{Action, ActionSet, Party};

use crate::judge::Outcome;
use crate::judge::setup::too_wide;
use crate::judge::step::scalars_of;
use crate::util::guard::unwind;

/// The most free choices and questions in one step of a search.
pub(super) const MAX_DRAWS: usize = 4096;
/// The most free choices in one step of a simulation, where a loop may draw until it likes the answer.
pub(super) const MAX_RANDOM_DRAWS: usize = 1 << 20;
/// The most times that a replayed agent or a script may ask about one step.
pub(super) const MAX_QUERIES: usize = 1 << 20;
/// The most times that a script is polled for one step.
pub(super) const MAX_POLLS: usize = 10_000;
/// The most times that a blocking script may use its port while it is unwound.
pub(super) const MAX_LATE_CALLS: usize = 100_000;
/// The most combinations of answers to one step.
pub(crate) const MAX_BRANCHES: usize = 1 << 20;

/// Tokio stops a task's futures after 128 operations, until the task yields. A check never yields.
const IN_TOKIO: &str =
    "If a script runs inside a tokio runtime, wrap its future in `tokio::task::unconstrained`.";

/// Why an agent's code could not complete a turn, or why its results cannot be trusted.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum AgentError {
    Panic {
        message: Box<str>,
        location: Box<str>,
    },
    NothingToChoose(&'static Location<'static>),
    /// The agent called `elapsed` here, in a check that has no period.
    NoPeriod(&'static Location<'static>),
    /// The agent passed this limit on free choices in one step.
    EndlessDraws(usize),
    TooManyBranches,
    /// The same state and the same answers gave another result.
    Unrepeatable,
    /// The agent attempted the variant at this position, which its party does not own.
    UnownedAction(u8),
    /// The agent attempted the variant at this position with two values in one step. The text shows both,
    /// unless the agent itself collected them into a set, which keeps only the last.
    TwoValues(u8, Option<Box<str>>),
    /// The agent read a generated attempt whose type has too many values to try.
    TooWide(Fact),
    /// Stepping a clone of the agent changed the original.
    SharedState,
    /// Two states are equal but behave differently. The text shows both.
    EqIgnoresField(Box<str>),
    /// A replay behaved differently from the first run. The text shows both runs.
    Diverged(Box<str>),
    /// Two runs had this fingerprint at this place, and then behaved differently. `runs` shows both.
    WrongKey {
        key: Box<str>,
        place: Option<&'static Location<'static>>,
        runs: Box<str>,
    },
    /// The agent asks about one step without end.
    EndlessQueries,
    /// A script wakes itself without end.
    EndlessWakes,
    /// A blocking script's `Drop` uses the port without end.
    #[cfg_attr(not(feature = "blocking"), expect(dead_code))]
    EndlessDrop,
    /// The agent's `Drop` panicked. The text has the place and the message.
    PanicInDrop(Box<str>),
}

impl AgentError {
    /// Stops the agent's code, with this as the cause.
    pub fn raise(self) -> ! {
        unwind(self)
    }

    /// Refuses attempts that are not `owned`. Both have a bit for each variant.
    #[inline(always)]
    pub fn check_owned(attempts: u64, owned: u64) -> Result<(), Self> {
        match attempts & !owned {
            0 => Ok(()),
            foreign => Err(Self::UnownedAction(foreign.trailing_zeros() as u8)),
        }
    }

    /// Refuses attempts that were collected from two values of one action.
    pub fn check_single_values<A>(attempts: &ActionSet<A>) -> Result<(), Self> {
        match overwritten_of(attempts) {
            0 => Ok(()),
            lost => Err(Self::TwoValues(lost.trailing_zeros() as u8, None)),
        }
    }

    /// Adds an action to the attempts of one step. It is an error if they have another value for it.
    #[inline]
    pub fn add_attempt<A: Action>(attempts: &mut ActionSet<A>, action: A) -> Result<(), Self> {
        let position = position_of(action);
        if A::__HAS_VALUES && bits_of(attempts) >> position & 1 != 0 {
            let earlier = attempts.iter().find(|&earlier| position_of(earlier) == position);
            if let Some(earlier) =
                earlier.filter(|&earlier| !scalars_of(earlier).eq(scalars_of(action)))
            {
                let of = &A::__SLOTS[usize::from(position)].of;
                let show = |action: A| of.show_scalars(|index| action.__scalar(index)).to_string();
                let values = format!("{} and {}", show(earlier), show(action));
                return Err(Self::TwoValues(position, Some(values.into())));
            }
        }
        attempts.insert(action);
        Ok(())
    }

    /// Whether the agent broke an assumption of the search, so that nothing the search found can be
    /// trusted.
    pub fn invalidates_search(&self) -> bool {
        matches!(
            self,
            Self::Unrepeatable
                | Self::SharedState
                | Self::EqIgnoresField(_)
                | Self::Diverged(_)
                | Self::WrongKey { .. }
        )
    }

    /// Whether the error's message already shows the runs that led to it.
    pub fn has_runs(&self) -> bool {
        matches!(self, Self::Diverged(_) | Self::WrongKey { .. })
    }

    /// Whether two errors show the same bug. The numbers in a panic's message may differ.
    pub fn is_like(&self, other: &Self) -> bool {
        let words = |text: &str| text.replace(|c: char| c.is_ascii_digit() || c == '-', "");
        match (self, other) {
            (
                Self::Panic { message, location },
                Self::Panic { message: other, location: place },
            ) => location == place && words(message) == words(other),
            (Self::TwoValues(position, _), Self::TwoValues(other, _)) => position == other,
            _ => self == other,
        }
    }

    /// A bug in the agent fails the check. An error that only prevents an answer makes it incomplete.
    pub fn outcome(&self) -> Outcome {
        match self {
            Self::Panic { .. }
            | Self::NothingToChoose(_)
            | Self::UnownedAction(_)
            | Self::TwoValues(..)
            | Self::PanicInDrop(_) => Outcome::Failed,
            Self::EndlessDraws(_)
            | Self::NoPeriod(_)
            | Self::TooManyBranches
            | Self::Unrepeatable
            | Self::TooWide(_)
            | Self::SharedState
            | Self::EqIgnoresField(_)
            | Self::Diverged(_)
            | Self::WrongKey { .. }
            | Self::EndlessQueries
            | Self::EndlessWakes
            | Self::EndlessDrop => Outcome::Incomplete,
        }
    }
}

/// An [`AgentError`], with the party whose agent had it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct AgentFailure {
    pub party: Party,
    pub error: AgentError,
    /// The error came while a Mealy agent was answering the run's last step, and not after that step.
    pub is_in_step: bool,
}

impl AgentFailure {
    pub fn new(party: Party, error: AgentError) -> Self {
        Self { party, error, is_in_step: false }
    }

    /// [`Self::cause`] as the headline of a report.
    pub fn message(&self, automaton: Automaton<'_>, steps: usize) -> String {
        let label = if self.error.outcome() == Outcome::Incomplete { "incomplete: " } else { "" };
        format!("{label}{}", self.cause(automaton, steps))
    }

    /// What happened, when the agent had seen this many steps.
    pub fn cause(&self, automaton: Automaton<'_>, steps: usize) -> String {
        let agent = automaton.party_label(self.party);
        let (when, step) = match steps.checked_sub(1) {
            None => ("before step 0".into(), 0),
            Some(last) if self.is_in_step => (format!("in step {last}"), last),
            Some(last) => (format!("after step {last}"), steps),
        };
        match &self.error {
            AgentError::Panic { message, location } => {
                format!("{agent} panicked {when}{location}: {message}")
            }
            AgentError::NothingToChoose(location) => {
                format!(
                    "{agent} called `choose(0)` {when}, at {location}, but a choice needs at \
                     least one option\n\
                     Check that there is something to choose from before you call `choose`."
                )
            }
            AgentError::NoPeriod(location) => format!(
                "{agent} called `elapsed` {when}, at {location}, but the check has no period\n\
                 Set the time between two steps on the `Checker` or `Simulator`, as in \
                 `.period(Duration::from_millis(100))`."
            ),
            AgentError::EndlessDraws(limit) => format!(
                "{agent} draws choices without end {when}: it passed the limit of {limit} calls \
                 to `flip` and `choose` in one step\n\
                 Limit the number of times that the loop around those calls can repeat."
            ),
            AgentError::TooManyBranches => format!(
                "{agent} has more than the limit of {MAX_BRANCHES} ways to take one step, \
                 {when}\n\
                 A search tries every combination of the agent's free choices, and of the \
                 generated parties' actions that the agent asks about.\n\
                 Make fewer choices, call `attempted` for the actions that matter instead of \
                 `attempts`, or use a `Simulator`."
            ),
            AgentError::UnownedAction(position) => {
                let owners = automaton.owners(*position);
                let list = if owners.is_empty() {
                    "no party's list".into()
                } else {
                    format!("the list of {}", automaton.blame_label(owners))
                };
                format!(
                    "{agent} attempts `{}` in step {step}, which it does not own\n\
                     In the contract's `parties`, that action is in {list}. Add it to the list \
                     of {agent}, or check that the agent is given for the right party.",
                    automaton.action_name(*position)
                )
            }
            AgentError::TwoValues(position, values) => format!(
                "{agent} attempts `{}` with two values in step {step}{}\n\
                 An action can have only one value in each step. To send several messages, \
                 write the agent with `handler`, which gives each message a step of its own.\n\
                 For a pin that changes twice in a step, use one action for each edge.",
                automaton.action_name(*position),
                values.as_ref().map(|values| format!(": {values}")).unwrap_or_default()
            ),
            AgentError::TooWide(fact) => too_wide(automaton, *fact),
            AgentError::SharedState => format!(
                "the clones of {agent} share their state: a step of one clone changed the \
                 original, {when}\n\
                 A search needs clones that are independent of each other. Keep the state out \
                 of `Rc` and `Arc`, or give `assert_keeps!` a function that makes a new agent."
            ),
            AgentError::EqIgnoresField(states) => format!(
                "two states of {agent} are equal but then behave differently, so its `Eq` \
                 ignores a field that matters\n\
                 Derive `PartialEq` and `Hash`, or give `assert_keeps!` a function that makes a \
                 new agent.\n\
                 {states}"
            ),
            AgentError::Diverged(runs) => format!(
                "{agent} behaves differently on replay\n\
                 {runs}\n\
                 cdl repeats runs with a new agent, which must do the same whenever its `Input` \
                 is the same. Look for a real clock, a random number, a `static`, or a loop \
                 over a `HashMap`.\n\
                 {IN_TOKIO}"
            ),
            AgentError::WrongKey { key, place, runs } => format!(
                "two runs of {agent} have the fingerprint `{key}`{}, but then behave \
                 differently, so the fingerprint leaves out something that matters\n\
                 {runs}\n\
                 Pass all of the agent's state to `fingerprint`, or remove that call.",
                place.map(|place| format!(", at {place}")).unwrap_or_default()
            ),
            AgentError::EndlessWakes => format!(
                "{agent} wakes itself without end {when}: it passed the limit of {MAX_POLLS} \
                 polls in one step\n\
                 Nothing changes until the next step, so a loop that waits for something must \
                 await `port.step(...)`."
            ),
            AgentError::EndlessDrop => format!(
                "a `Drop` in {agent} calls `step` without end: it passed the limit of \
                 {MAX_LATE_CALLS} calls, and was stopped\n\
                 After a run has ended, `step` returns at once and no other party answers. \
                 Limit how long the `Drop` waits, or wrap the value in `ManuallyDrop`."
            ),
            AgentError::PanicInDrop(panic) => {
                format!("{agent} panicked when it was dropped at the end of a run{panic}")
            }
            AgentError::EndlessQueries => format!(
                "{agent} asks about the same step without end {when}: it passed the limit of \
                 {MAX_QUERIES} calls\n\
                 The answers do not change until the next step, so a loop that waits for \
                 something must call `step`."
            ),
            AgentError::Unrepeatable => format!(
                "{agent} behaves differently on replay, {when}\n\
                 The agent must depend only on its own state and its `Input`. Look for a real \
                 clock, a random number, shared data, or a field that `Eq` ignores. To make a \
                 random choice, use `flip` or `choose`.\n\
                 {IN_TOKIO}"
            ),
        }
    }
}
