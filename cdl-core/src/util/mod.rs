//! Small helpers: bit sets, the escaping of text for a terminal, and the look-up of names.
//!
//! The three modules are independent of each other, and must not use the rest of the crate.

pub(crate) mod bits;
pub(crate) mod names;
pub(crate) mod sanitize;
