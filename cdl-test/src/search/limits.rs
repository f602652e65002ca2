//! The limits that can end a search before it has its answer.

use std::time::{Duration, Instant};

use cdl_core::__private::description::Automaton;
use cdl_core::__private::monitor::Fact;
use cdl_core::__private::symbolic::{Budget, Exhausted};

use crate::agent::{AgentError, AgentFailure, MAX_IMMEDIATE_STEPS};
use crate::judge::setup::too_wide;
use crate::util::text::counted;

/// Why a search ended before it had its answer.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Stop {
    States,
    Depth,
    /// A bounded search has tried all its runs. This is not a limit, so no report mentions it.
    Bound,
    Time,
    Memory,
    /// The budget for work on symbolic conditions is spent.
    Work,
    /// The contract reads a generated party's value, and that has too many possible values to try.
    Values(Fact),
    /// The handlers send more than [`MAX_IMMEDIATE_STEPS`] messages in a row, or never stop.
    EndlessMessages,
    Agent(AgentFailure),
}

impl Stop {
    /// Whether the search was too large, although nothing is wrong with the agents or the settings.
    pub fn is_about_size(&self) -> bool {
        match self {
            Self::States | Self::Memory | Self::Work => true,
            Self::Agent(failure) => failure.error == AgentError::TooManyBranches,
            Self::Depth | Self::Bound | Self::Time | Self::Values(_) | Self::EndlessMessages => {
                false
            }
        }
    }
}

impl From<Exhausted> for Stop {
    fn from(Exhausted: Exhausted) -> Self {
        Self::Work
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Limits {
    pub states: usize,
    pub depth: usize,
    /// The number of ordinary steps in the longest run of a bounded search.
    pub bound: Option<usize>,
    pub time: Duration,
    /// In bytes.
    pub memory: usize,
}

impl Limits {
    pub const DEFAULT: Self = Self {
        states: 6_000_000,
        depth: usize::MAX,
        bound: None,
        time: Duration::MAX,
        memory: (1_usize << 30).saturating_mul(4),
    };

    /// The budget for work on conditions. It grows with `states`, so one setting raises both.
    pub fn work(self) -> Budget {
        Budget((self.states as u64).saturating_mul(2).max(12_000_000))
    }

    /// Whether this many bytes may be kept. Half the limit is held back, because a list may double
    /// in size before the next check.
    pub fn has_room_for(self, bytes: usize) -> bool {
        bytes <= self.memory / 2
    }

    /// Which limit stopped the search, and how to raise it.
    pub fn explain(self, automaton: Automaton<'_>, stop: &Stop) -> String {
        let (limit, setting) = match stop {
            Stop::Values(fact) => return too_wide(automaton, *fact),
            Stop::EndlessMessages => {
                return format!(
                    "the search stopped because the handlers kept sending messages, past the limit of \
                     {MAX_IMMEDIATE_STEPS} immediate steps in a row"
                );
            }
            Stop::Depth | Stop::Bound => {
                (format!("of {}", counted(self.depth, "step")), "max_depth(n)")
            }
            Stop::Time => (format!("of {:?}", self.time), "time_limit(duration)"),
            Stop::Memory => {
                (format!("of {} of memory", counted(self.memory, "byte")), "max_memory(bytes)")
            }
            Stop::Work => (
                "on the work of finding out what the generated parties can do".into(),
                "max_states(n)",
            ),
            Stop::States | Stop::Agent(_) => {
                (format!("of {}", counted(self.states, "state")), "max_states(n)")
            }
        };
        format!(
            "the search stopped at its limit {limit}\nTo raise the limit, pass \
             `Checker::new(contract).{setting}` to the assertion in place of the contract."
        )
    }
}

/// The instant at which a search must end, if there is one.
#[derive(Clone, Copy, Default)]
pub(crate) struct TimeLimit(Option<Instant>);

impl TimeLimit {
    #[inline(always)]
    pub fn check(self) -> Result<(), Stop> {
        match self.0 {
            Some(end) if Instant::now() >= end => Err(Stop::Time),
            _ => Ok(()),
        }
    }
}

/// The limits of one check, and the clock that all its passes share.
pub(crate) struct SearchBudget {
    pub limits: Limits,
    started: Instant,
    /// The time that had passed when the clock was last read.
    pub elapsed: Duration,
    /// The number of transitions since the clock was last read.
    effort: usize,
    /// The transitions between two readings, adapted to keep them a millisecond apart.
    interval: usize,
}

impl SearchBudget {
    pub fn start(limits: Limits) -> Self {
        Self { limits, started: Instant::now(), elapsed: Duration::ZERO, effort: 0, interval: 0 }
    }

    pub fn time_limit(&self) -> TimeLimit {
        TimeLimit(self.started.checked_add(self.limits.time))
    }

    /// Counts `effort` transitions, and returns whether it is time to check the limits.
    #[inline(always)]
    pub fn is_due(&mut self, effort: usize) -> bool {
        self.effort += effort;
        self.effort > self.interval
    }

    pub fn check_time(&mut self) -> Result<(), Stop> {
        let elapsed = self.started.elapsed();
        let was_soon = elapsed - self.elapsed < Duration::from_millis(1);
        self.interval =
            if was_soon { (2 * self.interval + 1).min(1 << 12) } else { self.interval / 4 };
        self.elapsed = elapsed;
        self.effort = 0;
        if elapsed < self.limits.time { Ok(()) } else { Err(Stop::Time) }
    }
}
