//! Actions, the values that they carry, and sets of actions.
//!
//! The rest of cdl sees a value as a list of **scalars**: one `i128` for each integer, `bool`, enum or text
//! in it. Read [`types::ValueType`] first, which describes that list, and then [`action::ActionSet`].
//! This folder must not know about tables, parties or the syntax of contracts.

pub(crate) mod action;
pub(crate) mod bytes;
mod domain;
pub(crate) mod layout;
pub(crate) mod opaque;
pub(crate) mod payload;
pub(crate) mod requirement;
mod show;
pub(crate) mod types;
pub(crate) mod whole;

#[cfg(feature = "compiler")]
mod interner;
#[cfg(feature = "compiler")]
pub(crate) mod literal;
#[cfg(feature = "compiler")]
pub(crate) mod text;
