//! Tests code against a **contract**, which says what each side of an interface owes the other. cdl tries
//! many runs of your code. If one breaks the contract, cdl shows that run and says which side is to blame.
//!
//! This is the only crate that you need as a dev-dependency.
//!
//! # Start with `assert_keeps!`
//!
//! [`assert_keeps!`] is the one assertion that most tests need. This test checks that a set reports an item
//! as new only if the item was not added in the step before:
//!
//! ```
//! use std::collections::BTreeSet;
//!
//! use cdl_test::{mealy, prelude::*};
//!
//! // 1. List the calls and their results. These are the actions.
//! #[derive(Action, Clone, Copy)]
//! enum Call { Add(u8), IsNew }
//!
//! // 2. Name the parties with their actions, and write the rules.
//! const SET: Contract<Call> = cdl! {
//!     parties user(add), set(is_new);
//!     always(must_set(add & add == prev(add) -> !is_new))
//! };
//!
//! // 3. Wrap your code in an agent, which plays one party.
//! let set = || {
//!     let mut items = BTreeSet::new();
//!     mealy(move |input| {
//!         let item = input.value(Call::Add)?;
//!         items.insert(item).then_some(Call::IsNew)
//!     })
//! };
//!
//! // 4. You gave no agent for `user`, so cdl generates the calls.
//! assert_keeps!(SET, set = set);
//! ```
//!
//! A **run** is a sequence of **steps**, and in each step every party does some actions, or none. A party for
//! which you give no agent is a **generated party**. A step that breaks the contract is a **violation**.
//!
//! The API uses two more words. A **norm** is one rule of a contract, such as `must_set(...)`. A party
//! **attempts** an action when it does that action in a step.
//!
//! # What to use next
//!
//! | To | Use |
//! |---|---|
//! | write a contract | [`cdl!`](macro.cdl.html), or [`compile`] for text that is known only at run time |
//! | test code that returns one result for each call | [`mealy`] |
//! | test code that sends any number of messages in reply | [`handler`] |
//! | test code that makes calls and waits | [`script`] for `async` code, or `blocking` (feature `blocking`) |
//! | write a state machine, and prove it correct for runs of every length | [`Moore`], [`Mealy`] |
//! | delay, lose and reorder the messages between two parties | [`Link`] |
//! | choose the values to try, set limits, or get a [`Report`] without panicking | [`Checker`] |
//! | try every short run, and nothing else | [`Checker::bounded`] |
//! | try random runs, and nothing else | [`Simulator`] |
//! | search on every core | `Checker::threaded` (feature `threads`) |
//! | check the steps that an ordinary test makes | [`Watch`] |
//! | check a log or a waveform | `Recording` (feature `logs` or `waveform`) |
//! | check that a known bug is found | [`assert_blames!`] |
//! | find bugs in the contract itself | [`loopholes!`], [`assert_sound!`], [`analyze`], [`compare`] |
//! | get an agent for a party that you have not written yet | [`stand_in`] |
//! | limit how many repairable mistakes a party makes | [`assert_score_at_most!`] |
//! | draw a contract or a run | [`to_dot`], [`to_mermaid`], [`Report::to_html`] |
//!
//! # When you want a narrower or less strict check
//!
//! You do not need the items below to get started. `assert_keeps!` asks several questions at once, and also
//! fails if a pass has a [`Doubt`], such as a rule that never applied. Each of these asks just one question,
//! and a doubt does not make it fail. They suit a model of [`Moore`] agents whose parties are numbered
//! instead of named.
//!
//! | When you want to | Use |
//! |---|---|
//! | assert that two agents never violate the contract together | [`assert_complies!`] |
//! | assert that one agent is never blamed, and accept violations that blame nobody | [`assert_blameless!`] |
//! | get the [`Report`] of either check without panicking | [`check`], [`check_alone`] |
//! | also require, after one of those checks, that every rule came into force | [`assert_covered!`] |
//! | check a waveform by naming each signal, without the options of `Recording` | `Waveform` (feature `waveform`) |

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

/// Write a contract and its actions, and check steps against it with a [`Monitor`].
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

/// Wrap your code in an agent, write a state machine, or use a ready-made agent.
pub mod agents {
    pub use crate::agent::Link;
    #[cfg(feature = "blocking")]
    pub use crate::agent::{BlockingPort, blocking};
    pub use crate::agent::{Input, Mealy, Moore, Port, handler, mealy, script};
    pub use crate::analysis::{StandIn, nondeterministic_stand_in, stand_in};
}

/// Set up a search or a simulation of your agents.
pub mod checks {
    pub use crate::api::check::{
        BoundedChecker, BoundedSystem, Checker, System, WorstScore, check, check_alone,
    };
    #[cfg(feature = "threads")]
    pub use crate::api::check::{ThreadedChecker, ThreadedSystem};
    pub use crate::api::loopholes::{Loophole, Loopholes};
    pub use crate::api::simulator::{Simulation, Simulator};
}

/// Read what a check found, and draw contracts and runs.
pub mod reports {
    pub use crate::doubts::{Coverage, Doubt};
    pub use crate::judge::Outcome;
    pub use crate::report::Report;
    pub use crate::trace::picture::{to_dot, to_mermaid};
    pub use crate::trace::{Run, Step};
}

/// Find problems in a contract itself, without any agent.
pub mod analyses {
    pub use crate::analysis::{Analysis, AnalysisError, Comparison, analyze, compare};
}

/// Check steps that cdl did not generate: those of an ordinary test, a log or a waveform.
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

/// The items that most tests need. Import them with `use cdl_test::prelude::*`.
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
