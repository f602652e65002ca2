//! Pictures of automata and runs. Users' text is escaped for each format.

mod graph;
mod html;

pub use graph::{to_dot, to_mermaid};
pub(crate) use html::page;
