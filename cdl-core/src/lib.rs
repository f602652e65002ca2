//! Contracts between synchronous agents, and a monitor that says who broke one.
//!
//! Use this crate together with `cdl-macros` to check a contract inside a running program. It needs
//! neither `std` nor an allocator. For tests, depend only on `cdl-test`, which includes both crates.
//!
//! ```
//! use cdl_core::{ActionSet, Contract, Party, Verdict};
//! use cdl_macros::{Action, cdl};
//!
//! #[derive(Action, Clone, Copy)]
//! enum Wire { Valid, Ready }
//!
//! // The source must repeat an offer until the sink takes it.
//! const HELD: Contract<Wire> = cdl! {
//!     parties source(valid), sink(ready);
//!     always(<valid & !ready> must_source(valid))
//! };
//!
//! let mut monitor = HELD.monitor();
//! assert_eq!(monitor.step([Wire::Valid].into(), ActionSet::new()), Verdict::Pending);
//! let verdict = monitor.step(ActionSet::new(), ActionSet::new());
//! assert_eq!(verdict, Verdict::Violated(Party::P0.into()));
//! ```
//!
//! The feature `compiler` adds the function `compile`, which reads a contract from a string at run
//! time, and implements `Display` for [`Contract`]. That feature needs `std`, and Cargo's resolver 1
//! always turns it on. So a `no_std` crate needs resolver 2 or later, the default since edition 2021.

#![cfg_attr(any(not(feature = "compiler"), target_os = "none"), no_std)]
// The compiler cannot be built for bare metal. The crate is emptied there, so that this error is not
// buried under a thousand others. Only an attribute before the `cfg` survives that.
#![cfg_attr(all(feature = "compiler", target_os = "none"), doc = compile_error!(
    "the feature `compiler` of cdl-core needs `std`, which this target does not have\n\
     help: if you did not ask for that feature, Cargo's resolver 1 copied it from cdl-macros: \
     write `resolver = \"2\"` under `[workspace]`, or under `[package]` if there is no workspace"
))]
#![cfg(not(all(feature = "compiler", target_os = "none")))]

mod bind;
mod contract;
mod monitor;
mod party;
mod runtime;
mod tables;
mod time;
mod util;
mod values;

#[cfg(feature = "compiler")]
mod compiler;
#[cfg(feature = "compiler")]
mod diagram;
#[cfg(feature = "compiler")]
mod symbolic;

pub use contract::Contract;
pub use monitor::Monitor;
pub use party::{Blame, Party};
pub use runtime::verdict::Verdict;
pub use values::action::{Action, ActionSet};
pub use values::payload::Payload;
#[cfg(feature = "compiler")]
pub use {
    compiler::CompileError,
    compiler::owned::{OwnedContract, compile},
};

#[doc(hidden)]
pub mod __private;
