//! Judging runs that were recorded elsewhere.
//!
//! `plan` says which signals are wanted. A reader of logs or of waveforms gives their readings, row
//! by row. `stepper` makes steps of rows, and `auditor` gives those to each `judge`. `review` says
//! what they found.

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
mod error;
mod feed;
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
use error::{excerpt, refuse, suggest};
use plan::{Assignment, Contracts, Lookup, Options, Plan, Probe};
use reading::Reading;
use stepper::{Halt, Row, Stepper};
use time::{Time, Unit};

#[cfg(feature = "logs")]
pub use log::{audit, audit_reader};

#[cfg(feature = "waveform")]
pub use waveform::{Scan, ScannedBus, Waveform};
