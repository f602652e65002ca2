//! Judging runs that were recorded elsewhere.
//!
//! `plan` says which signals are wanted. A reader of logs or of waveforms gives their readings, row
//! by row. `stepper` makes steps of rows, and `auditor` judges the steps.

mod auditor;
mod builder;
mod error;
mod feed;
mod input;
#[cfg(feature = "logs")]
mod log;
mod options;
mod plan;
mod reading;
mod stepper;
mod time;
mod uncertain;
#[cfg(feature = "waveform")]
mod waveform;

pub use builder::Recording;
pub use error::AuditError;
use error::excerpt;
#[cfg(feature = "logs")]
pub use log::{audit, audit_reader};
#[cfg(feature = "waveform")]
pub use waveform::Waveform;

use crate::report::Audit;
