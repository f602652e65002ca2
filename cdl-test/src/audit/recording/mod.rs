//! Audits of logs and waveforms. The whole folder needs the feature `logs` or `waveform`.
//!
//! Start at [`Recording::audit`]. Each stage passes on one row or step at a time, so memory does
//! not grow with the file, and no stage after the readers knows the file's format.
//! - `plan` decides which columns or signals to look up, and how they make attempts.
//! - `log` or `waveform` reads the file into rows, with one [`Reading`] for each lookup.
//! - `stepper` turns rows into steps: one for each row, clock edge or period.
//! - `auditor` gives each step to the judges in `judge`, and collects notes.
//! - `review` turns the judges' results into an `Audit`, and into text, JSON and JUnit XML.

/// The pattern of every operation that needs its operands to be numbers: the orderings, the
/// arithmetic and the functions on bits. It keeps the matches on `Operation` exhaustive.
#[rustfmt::skip]
macro_rules! arithmetic {
    () => {
        Operation::Less | Operation::AtMost | Operation::Greater | Operation::AtLeast
            | Operation::Add | Operation::Subtract | Operation::Multiply | Operation::Divide
            | Operation::Remainder | Operation::Min | Operation::Max | Operation::Abs
            | Operation::ShiftLeft | Operation::ShiftRight | Operation::Bits | Operation::Ones
            | Operation::BitAnd | Operation::BitOr | Operation::BitXor | Operation::Span
    };
}

mod auditor;
mod builder;
#[cfg(feature = "logs")]
mod calendar;
mod decimal;
mod doubts;
mod error;
mod feed;
mod guess;
mod input;
mod judge;
#[cfg(feature = "logs")]
mod log;
mod plan;
mod reading;
mod review;
mod startup;
mod step_builder;
mod stepper;
mod time;
#[cfg(feature = "waveform")]
mod waveform;

pub use builder::Recording;
use decimal::Decimal;
pub use error::AuditError;
use error::{Result, excerpt, refuse, suggest};
use guess::Guess;
use plan::{Assignment, Contracts, Lookup, Options, Plan, Probe};
use reading::Reading;
#[cfg(all(feature = "logs", feature = "waveform"))]
pub(crate) use review::error_junit;
use stepper::{Halt, Row, Stepper};
use time::{Time, Unit};

#[cfg(feature = "logs")]
pub use log::{audit, audit_reader};

#[cfg(feature = "waveform")]
pub use waveform::{Scan, ScannedBus, Waveform};
