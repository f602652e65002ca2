//! Takes a contract through one step. Start at `RawMonitor::step_with` in `stepping.rs`.
//!
//! This code never allocates, and must not know how the tables were compiled.

pub(crate) mod copies;
pub(crate) mod memory;
pub(crate) mod stepping;
pub(crate) mod unrolled;
pub(crate) mod verdict;
