//! The questions that are asked of a product after the breadth-first search.

pub(crate) mod deadlines;
pub(crate) mod eq_test;
pub(crate) mod going_on;
mod graph;
pub(crate) mod liveness;
pub(crate) mod score;
mod waits;
