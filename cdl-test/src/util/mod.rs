//! General helpers: catching panics, numbering values, suggesting names and formatting text.
//!
//! Each file stands alone. Nothing here may know about contracts, steps or agents.

pub(crate) mod guard;
pub(crate) mod interner;
pub(crate) mod suggest;
pub(crate) mod text;
