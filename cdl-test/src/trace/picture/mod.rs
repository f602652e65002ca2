//! Pictures: a contract's automaton as DOT or Mermaid, and a run as a page of HTML.
//!
//! Read [`to_dot`] first for automata, and [`page`] for runs. Names and values come from users, so
//! each format has one escaping function, and all such text passes through it. Nothing here judges
//! a step or words a report: a page is given the report's finished text.

mod graph;
pub(crate) mod html;
pub(crate) mod timing;

pub use graph::{to_dot, to_mermaid};
pub(crate) use html::page;
