//! Judging runs that were recorded elsewhere.
//!
//! `plan` says which signals are wanted. A reader of logs or of waveforms gives their readings, row
//! by row. `stepper` makes steps of rows, and `auditor` gives those to each `judge`. `review` says
//! what they found.

mod attempts;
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
mod opening;
mod plan;
mod reading;
mod review;
mod stepper;
mod time;
#[cfg(feature = "waveform")]
mod waveform;

pub use builder::Recording;
pub use error::AuditError;
use error::excerpt;
#[cfg(feature = "logs")]
pub use log::{audit, audit_reader};
pub(crate) use review::Review;
#[cfg(feature = "waveform")]
pub use waveform::{Scan, ScannedBus, Waveform};

use crate::audit::Audit;
