//! The analyses that run on the product after the breadth-first search.
//!
//! Each file answers one question, and `search::driver` decides which to ask. Start with
//! [`liveness::find`]. A pass may compute transitions again, but it never adds to the search tree
//! and never words a report.

pub(crate) mod deadlines;
pub(crate) mod eq_test;
mod graph;
pub(crate) mod liveness;
pub(crate) mod lost_runs;
pub(crate) mod score;
pub(crate) mod survival;
mod waits;
