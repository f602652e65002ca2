//! Large contracts and searches, and their limits.

mod large;
mod limits;
mod passes;
mod stops;
mod threads;
mod wide;
