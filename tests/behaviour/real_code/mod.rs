//! Agents that wrap the code that people ship.

mod bounded;
mod mealy;
mod scripts;
mod watch;
