//! Large contracts and searches, and their limits.

mod large;
mod limits;
mod passes;
mod rings;
mod stops;
mod threads;
mod wide;
