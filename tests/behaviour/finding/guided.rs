//! Guided runs.
