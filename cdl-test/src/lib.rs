//! Checks synchronous agents against a contract in `cargo test`, and says whose fault a failure is.
//! This crate alone is enough as a dev-dependency. [`assert_keeps!`] is the one assertion to learn.
//!
//! ```
//! use cdl_test::prelude::*;
//!
//! #[derive(Action, Clone, Copy)]
//! enum Wire { Req, Ack }
//!
//! const PROMPT: Contract<Wire> = cdl! {
//!     parties client(req), server(ack);
//!     always(<req> must_server(ack) within 2)
//! };
//!
//! #[derive(Clone, Debug, PartialEq, Eq, Hash)]
//! struct Server { was_asked: bool }
//!
//! impl Moore for Server {
//!     type Action = Wire;
//!
//!     fn output(&self) -> ActionSet<Wire> {
//!         ActionSet::new().with(Wire::Ack, self.was_asked)
//!     }
//!
//!     fn step(&mut self, input: &mut Input<Wire>) {
//!         self.was_asked = input.attempted(Wire::Req);
//!     }
//! }
//!
//! // No client is given, so every client is tried.
//! assert_keeps!(PROMPT, server = Server { was_asked: false });
//! ```
//!
//! | To | Use |
//! |---|---|
//! | write a contract and an agent | [`cdl!`](macro.cdl.html), [`Moore`] |
//! | set values and limits, or look at a [`Report`] | [`Checker`] |
//! | search on every core | `Checker::threaded`, with the feature `threads` |
//! | test real code | [`mealy`], [`handler`], [`script`], `blocking` with the feature `blocking`, [`Checker::bounded`] |
//! | judge the steps of an ordinary test | [`Watch`] |
//! | test agents that are too large to search | [`Simulator`] |
//! | delay, lose and reorder messages | [`Link`] |
//! | show that a planted bug is found | [`assert_blames!`] |
//! | test the contract itself | [`loopholes!`], [`assert_sound!`], [`analyze`], [`compare`] |
//! | get the side that is not written yet | [`stand_in`] |
//! | bound the mistakes that are repaired | [`assert_score_at_most!`] |
//! | judge a log or a waveform | `Recording`, with the feature `logs` or `waveform` |
//! | draw | [`to_dot`], [`to_mermaid`], [`Report::to_html`] |

/// `unwrap` and `assert_eq!` print `Debug`, so for results it is the readable form.
macro_rules! debug_as_display {
    ($name:ident $(<$action:ident>)?) => {
        impl$(<$action>)? std::fmt::Debug for $name$(<$action>)? {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                std::fmt::Display::fmt(self, f)
            }
        }
    };
}

mod agent;
mod analysis;
mod api;
mod audit;
mod doubts;
mod judge;
mod report;
mod search;
mod simulate;
mod trace;
mod util;

// The docs list each item once, in the module for its job. Its short path works too.
#[doc(no_inline)]
pub use agents::*;
#[doc(no_inline)]
pub use analyses::*;
#[doc(no_inline)]
pub use audits::*;
#[doc(no_inline)]
pub use checks::*;
#[doc(no_inline)]
pub use contracts::*;
#[doc(no_inline)]
pub use reports::*;

/// Write a contract, and judge steps by it.
pub mod contracts {
    #[doc(inline)]
    pub use cdl_core::__private::description::{Blob, Text};
    #[doc(inline)]
    pub use cdl_core::{
        Action, ActionSet, Blame, CompileError, Contract, Monitor, OwnedContract, Party, Payload,
        Verdict, compile,
    };
    #[doc(inline)]
    pub use cdl_macros::{
        __ActionInTests as Action, __PayloadInTests as Payload, __cdl_in_tests as cdl,
    };
}

/// Write an agent, or take one that is ready.
pub mod agents {
    pub use crate::agent::Link;
    #[cfg(feature = "blocking")]
    pub use crate::agent::{BlockingPort, blocking};
    pub use crate::agent::{Input, Mealy, Moore, Port, handler, mealy, script};
    pub use crate::analysis::{StandIn, nondeterministic_stand_in, stand_in};
}

/// Check agents, by a search or by random runs.
pub mod checks {
    pub use crate::api::check::{
        BoundedChecker, BoundedSystem, Checker, System, WorstScore, check, check_alone,
    };
    #[cfg(feature = "threads")]
    pub use crate::api::check::{ThreadedChecker, ThreadedSystem};
    pub use crate::api::loopholes::{Loophole, Loopholes};
    pub use crate::api::simulator::{Simulation, Simulator};
}

/// Read what a check found, and draw it.
pub mod reports {
    pub use crate::doubts::{Coverage, Doubt};
    pub use crate::judge::Outcome;
    pub use crate::report::Report;
    pub use crate::trace::picture::{to_dot, to_mermaid};
    pub use crate::trace::{Run, Step};
}

/// Test a contract by itself, with no agent.
pub mod analyses {
    pub use crate::analysis::{Analysis, AnalysisError, Comparison, analyze, compare};
}

/// Judge steps that were made elsewhere: by a test, or in a log or a waveform.
pub mod audits {
    pub use crate::api::watch::{Violation, Watch};
    pub use crate::audit::Audit;
    #[cfg(any(feature = "logs", feature = "waveform"))]
    pub use crate::audit::recording::{AuditError, Recording};
    #[cfg(feature = "waveform")]
    pub use crate::audit::recording::{Scan, ScannedBus, Waveform};
    #[cfg(feature = "logs")]
    pub use crate::audit::recording::{audit, audit_reader};
}

/// What most tests need, for `use cdl_test::prelude::*`.
pub mod prelude {
    // Only the derive, since a trait could clash with a user's type.
    #[doc(inline)]
    pub use cdl_macros::__PayloadInTests as Payload;

    #[cfg(feature = "waveform")]
    pub use crate::Waveform;
    #[cfg(feature = "logs")]
    pub use crate::audits::{audit, audit_reader};
    pub use crate::{
        Action, ActionSet, Analysis, AnalysisError, Blame, Checker, Comparison, CompileError,
        Contract, Coverage, Input, Monitor, Moore, Outcome, OwnedContract, Party, Report, Run,
        Simulator, StandIn, Step, Verdict, WorstScore, analyze, assert_blameless, assert_complies,
        assert_covered, assert_keeps, assert_score_at_most, assert_sound, cdl, check, check_alone,
        compare, compile, nondeterministic_stand_in, stand_in, to_dot, to_mermaid,
    };
    #[cfg(any(feature = "logs", feature = "waveform"))]
    pub use crate::{Audit, AuditError};
}

/// For generated code and the command. Anything here may change in any release.
#[doc(hidden)]
pub mod __private {
    pub use cdl_core::__private::description::Sanitized;
    pub use cdl_core::__private::generated;

    pub use crate::agent::Searchable;
    pub use crate::api::arguments::TakesAgents;
    pub use crate::api::assert::{Judge, bounded, copy, covered, kept, passed, sound};
    pub use crate::api::blames::blamed;
    #[cfg(all(feature = "logs", feature = "waveform"))]
    pub use crate::api::command::{ContractFile, protocol_list, protocol_text};
    pub use crate::api::loopholes::LoopholeSource;
}
