//! The exhaustive search of agents and a contract together. [`bfs`] is the loop, and [`product`]
//! finds the successors of a node. [`driver`] decides which searches and passes a check needs.

pub(crate) mod agents;
pub(crate) mod answers;
pub(crate) mod bfs;
mod budget;
pub(crate) mod driver;
pub(crate) mod findings;
pub(crate) mod frontier;
pub(crate) mod ids;
mod joint_outputs;
pub(crate) mod limits;
pub(crate) mod node;
pub(crate) mod passes;
mod prefetch;
pub(crate) mod product;
mod progress;
pub(crate) mod space;
pub(crate) mod summary;
pub(crate) mod tuning;
mod visited;
mod witness;
