//! Agents that wrap the code that people ship.

mod aborts;
mod bounded;
mod end_to_end;
mod mealy;
mod scripts;
mod watch;
