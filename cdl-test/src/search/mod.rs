//! The exhaustive search of agents and a contract together.

pub(crate) mod agents;
pub(crate) mod bfs;
pub(crate) mod driver;
pub(crate) mod findings;
pub(crate) mod frontier;
pub(crate) mod joint_outputs;
pub(crate) mod node;
pub(crate) mod passes;
pub(crate) mod prefetch;
pub(crate) mod product;
pub(crate) mod progress;
pub(crate) mod visited;
pub(crate) mod witness;
