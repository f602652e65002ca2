//! What users call.

pub(crate) mod assert;
mod builder;
pub(crate) mod check;
#[cfg(all(feature = "logs", feature = "waveform"))]
pub(crate) mod command;
pub(crate) mod simulator;
pub(crate) mod watch;
