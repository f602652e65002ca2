//! Actions, the values that they carry, and sets of them.

pub(crate) mod action;
pub(crate) mod layout;
pub(crate) mod need;
pub(crate) mod opaque;
pub(crate) mod payload;
pub(crate) mod types;
