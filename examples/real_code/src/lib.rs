//! Tests of code that uses published crates. Each file in `tests` shows a bug, the blame and the fix.

/// Runs the manual's recipes as doctests. They are here because one of them needs tokio.
#[cfg(doctest)]
#[doc = include_str!("../../../docs/recipes.md")]
mod recipes {}
