//! Takes a contract through one step. Start at `RawMonitor::step_with` in `stepping.rs`.
//!
//! A step evaluates the unknowns (`memory/`), advances the open copies (`copies/`), takes an edge in each
//! table, and then applies the updates. `verdict.rs` combines the results of these stages.
//!
//! This code never allocates, and must not know how the tables were compiled or who the agents are.

pub(crate) mod copies;
pub(crate) mod memory;
pub(crate) mod stepping;
pub(crate) mod unrolled;
pub(crate) mod verdict;
