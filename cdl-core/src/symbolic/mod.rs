//! Reads compiled tables back as conditions on steps, for `Display`, reports, searches and analyses.
//!
//! Read [`Reader::successors`] first. A step meets the condition of an edge exactly if the monitor takes
//! that edge. This folder works from the tables alone, and must not use the compiler.

mod formula;
mod logic;
mod outline;
mod reader;
mod spelling;

pub use logic::Logic;
pub use outline::{Arrow, Outline};
pub use reader::{Reader, States};
