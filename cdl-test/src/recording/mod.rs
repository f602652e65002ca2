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

use std::fmt;
use std::path::PathBuf;

pub use builder::Recording;
use cdl_core::__private::description::Inert;
use cdl_core::{Blame, Party, Verdict};
pub use error::AuditError;
use error::excerpt;
#[cfg(feature = "logs")]
pub use log::{audit, audit_reader};
#[cfg(feature = "waveform")]
pub use waveform::Waveform;

use crate::report::{Trace, counted, indented};

/// A contract's judgement of a log or a waveform. `Display` shows the steps before the verdict,
/// with their lines or times.
#[must_use = "an audit fails no test by itself: look at its verdict"]
#[derive(Clone)]
pub struct Audit {
    trace: Trace,
    file: Option<PathBuf>,
    steps: u64,
    owing: Blame,
    pub(crate) notes: Vec<String>,
}

impl Audit {
    /// The verdict on the whole recording.
    #[must_use]
    pub fn verdict(&self) -> Verdict {
        self.trace.verdict
    }

    /// The step, counted from 0, in which the contract was satisfied or violated.
    #[must_use]
    pub fn decided_at(&self) -> Option<u64> {
        (self.verdict() != Verdict::Pending).then(|| self.trace.len() - 1)
    }

    /// How many norms `party` broke, repaired or not.
    #[must_use]
    pub fn score(&self, party: Party) -> u64 {
        self.trace.scores[party.index()]
    }

    /// How many steps the recording holds, those after the verdict too.
    #[must_use]
    pub fn step_count(&self) -> u64 {
        self.steps
    }

    /// The parties with a `must` under `within` or `eventually` that is still open at the end.
    #[must_use]
    pub fn owing(&self) -> Blame {
        self.owing
    }

    /// What may make the verdict mislead, such as uneven times. Each names the place and the mend.
    #[must_use]
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    /// One self-contained HTML page, as for [`Report::to_html`](crate::Report::to_html).
    #[must_use]
    pub fn to_html(&self) -> String {
        self.trace.page(&self.to_string())
    }
}

impl fmt::Display for Audit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.trace)?;
        self.trace
            .owed_text()
            .iter()
            .try_for_each(|owed| write!(f, "\n{}", Inert(indented(owed))))?;
        write!(f, "\n  recording: {}", counted(self.steps, "step"))?;
        if let Some(file) = &self.file {
            write!(f, " in {}", Inert(file.display()))?;
        }
        self.notes.iter().try_for_each(|note| write!(f, "\n\nnote: {}", Inert(note)))
    }
}

debug_as_display!(Audit);
