//! What users call: the builders, the assertions, `Watch`, and the entry points of the `cdl` command.
//!
//! Start at `assert_keeps!` in `assert.rs`. The types here are thin shells that are generic over the action
//! type. They erase that type and hand the work to an engine, and must hold no semantics of their own.

pub(crate) mod arguments;
pub(crate) mod assert;
pub(crate) mod blames;
mod builder;
pub(crate) mod check;
#[cfg(all(feature = "logs", feature = "waveform"))]
pub(crate) mod command;
pub(crate) mod loopholes;
pub(crate) mod simulator;
mod two_stages;
pub(crate) mod watch;
