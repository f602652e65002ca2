//! The questions that are asked of a product after the breadth-first search.

pub(crate) mod going_on;
pub(crate) mod graph;
pub(crate) mod liveness;
pub(crate) mod score;
