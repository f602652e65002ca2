//! Contracts between two synchronous agents, and a monitor that says who broke one.
//!
//! This crate needs neither `std` nor an allocator. Use it with `cdl-macros` to watch a contract
//! in a running program. For tests, depend on `cdl-test` alone, which includes both.
//!
//! ```
//! use cdl_core::{ActionSet, Contract, Party, Verdict};
//! use cdl_macros::{Action, cdl};
//!
//! #[derive(Action, Clone, Copy)]
//! enum Wire { Xfer }
//!
//! // An offer that is not taken must be made again.
//! const HELD: Contract<Wire> = cdl! { always(<xfer_0 & !xfer_1> must_0(xfer_0)) };
//!
//! let mut monitor = HELD.monitor();
//! assert_eq!(monitor.step([Wire::Xfer].into(), ActionSet::new()), Verdict::Pending);
//! let verdict = monitor.step(ActionSet::new(), ActionSet::new());
//! assert_eq!(verdict, Verdict::Violated(Party::P0.into()));
//! ```
//!
//! The feature `compiler` needs `std`. It adds `compile`, which reads a contract from a string,
//! and `Display` for [`Contract`].

#![cfg_attr(not(feature = "compiler"), no_std)]

mod action;
mod contract;
mod monitor;
mod names;
mod party;
mod tables;

#[cfg(feature = "compiler")]
mod compiler;
#[cfg(feature = "compiler")]
mod diagram;
#[cfg(feature = "compiler")]
mod owned;
#[cfg(feature = "compiler")]
mod symbolic;

pub use action::{Action, ActionSet};
pub use contract::Contract;
pub use monitor::{Monitor, Verdict};
pub use party::{Blame, Party};
#[cfg(feature = "compiler")]
pub use {
    compiler::CompileError,
    owned::{OwnedContract, compile},
};

/// For generated code and the other cdl crates. Anything here may change in any release.
#[doc(hidden)]
pub mod __private {
    pub use core::compile_error;

    pub use crate::action::{Action, Mask, Names, bits_of, set_of};
    pub use crate::contract::{Spellings, automaton_of, bind, contract, refused};
    pub use crate::monitor::RawMonitor;
    pub use crate::names::nearest;
    pub use crate::party::{PARTIES, partner_of};
    pub use crate::tables::*;
    #[cfg(feature = "compiler")]
    pub use crate::{
        compiler::{
            Compiled, Diagnostic, Layout, Location, Span, Token, action_key, compile_tokens,
        },
        diagram::{Budget, Diagram, Diagrams, Exhausted, connected},
        owned::{OwnedAutomaton, compile_with_layout},
        symbolic::*,
    };
}
