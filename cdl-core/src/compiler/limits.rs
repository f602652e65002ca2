//! What keeps a contract from hanging a build or overflowing rustc's stack.
//!
//! `docs/language.md` states these. They may rise, but never fall.

/// Levels of brackets, prefixes, repetitions and clause uses.
pub(super) const NESTING: usize = 128;
/// Operators and operands, after clauses and counts are expanded.
pub(super) const SIZE: usize = 100_000;
/// States of one table, before alike ones are merged.
pub(super) const STATES: usize = 16_384;
/// Operations on diagrams and terms, for the whole contract.
pub(super) const WORK: u64 = 4_000_000;
/// Bytes in a name.
pub(super) const NAME: usize = 255;
/// Different actions.
pub(super) const ACTIONS: usize = 64;
/// Errors reported at once.
pub(super) const ERRORS: usize = 20;
