//! The limits that keep a contract from hanging a build or overflowing rustc's stack.
//!
//! `docs/language.md` states each of them. A limit may rise, but must never fall.

/// Levels of brackets, prefixes, repetitions and clause uses.
pub(super) const NESTING: usize = 128;
/// Operators and operands, after clauses and counts are expanded.
pub(super) const SIZE: usize = 100_000;
/// Operators and operands that bound names and `bit` repeat.
pub(super) const REPEATED: usize = 1_000_000;
/// States of one table, before it is minimised.
pub(super) const STATES: usize = 16_384;
/// Operations on diagrams and terms, for the whole contract.
pub(super) const WORK: u64 = 4_000_000;
/// Bytes in a name.
pub(super) const NAME: usize = 255;
/// Bytes in a text or byte literal, as it is written.
pub(super) const LITERAL: usize = 65_536;
/// Different actions.
pub(super) const ACTIONS: usize = 64;
/// Errors reported at once.
pub(super) const ERRORS: usize = 20;

/// Levels of operators in a formula or term, after names are replaced.
pub(super) const EXPRESSION_DEPTH: usize = 512;
/// Levels of operators that the monitor evaluates, inside a comparison or an update.
pub(super) const EVALUATION_DEPTH: usize = 128;
/// Different comparisons, and uses of `stable`, `prev` and `contains` as formulas.
pub(super) const UNKNOWNS: usize = 256;
/// Remembered values.
pub(super) const CELLS: usize = 65_536;
/// Files inside one another.
pub(super) const FILE_DEPTH: usize = 32;
/// Bytes in all files together.
pub(super) const FILE_BYTES: u64 = 4 << 20;

/// Steps of a `within` or a `during`.
pub(super) const DURATION: usize = 16_000;
/// `assuming` formulas of one duty.
pub(super) const ASSUMPTIONS: usize = 16;
/// Variables, queues and maps.
pub(super) const MEMORIES: usize = 1024;

/// Covers.
pub(super) const COVERS: usize = 256;
