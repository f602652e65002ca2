//! Helpers that know nothing about steps, agents or reports.

pub(crate) mod guard;
pub(crate) mod interner;
pub(crate) mod suggest;
pub(crate) mod text;
