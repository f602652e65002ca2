//! Small helpers that know nothing about contracts: bit sets, safe printing, and the comparison of names.

pub(crate) mod bits;
pub(crate) mod inert;
pub(crate) mod names;
