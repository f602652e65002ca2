//! Shrinking long runs.
