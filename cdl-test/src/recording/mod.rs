//! Judging runs that were recorded elsewhere.

#[cfg(feature = "logs")]
mod log;
#[cfg(feature = "waveform")]
mod waveform;

use std::fmt;
use std::path::{Path, PathBuf};

use cdl_core::{Party, Verdict};
#[cfg(feature = "logs")]
pub use log::{audit, audit_reader};
#[cfg(feature = "waveform")]
pub use waveform::Waveform;

use crate::report::{Trace, counted, printable};

const PARTIES: [Party; 2] = [Party::P0, Party::P1];

/// A contract's judgement of a log or a waveform. `Display` shows the steps before the verdict,
/// with their lines or times.
#[must_use = "an audit fails no test by itself: look at its verdict"]
#[derive(Clone)]
pub struct Audit {
    trace: Trace,
    file: Option<PathBuf>,
    steps: u64,
    note: Option<String>,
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

    /// One self-contained HTML page, as for [`Report::to_html`](crate::Report::to_html).
    #[must_use]
    pub fn to_html(&self) -> String {
        self.trace.page(&self.to_string())
    }
}

impl fmt::Display for Audit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}\n  recording: {}", self.trace, counted(self.steps, "step"))?;
        if let Some(file) = &self.file {
            write!(f, " in {}", file.display())?;
        }
        self.note.iter().try_for_each(|note| write!(f, "\n\n{note}"))
    }
}

debug_as_display!(Audit);

/// Why a log or a waveform could not be judged. `Display` gives the place and the cause.
#[derive(Clone, PartialEq, Eq)]
pub struct AuditError {
    file: Option<PathBuf>,
    line: Option<u64>,
    column: Option<usize>,
    message: String,
}

impl AuditError {
    fn new(message: impl Into<String>) -> Self {
        Self { file: None, line: None, column: None, message: message.into() }
    }

    fn at(line: u64, column: usize, message: impl Into<String>) -> Self {
        Self { line: Some(line), column: Some(column), ..Self::new(message) }
    }

    fn in_file(self, file: &Path) -> Self {
        Self { file: Some(file.into()), ..self }
    }

    /// The line, counted from 1, if the fault is on one.
    #[must_use]
    pub fn line(&self) -> Option<u64> {
        self.line
    }

    /// The column, counted from 1: in cells for CSV and TSV, and otherwise in bytes.
    #[must_use]
    pub fn column(&self) -> Option<usize> {
        self.column
    }
}

impl fmt::Display for AuditError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(file) = &self.file {
            write!(f, "{}: ", file.display())?;
        }
        if let (Some(line), Some(column)) = (self.line, self.column) {
            write!(f, "line {line}, column {column}: ")?;
        }
        f.write_str(&self.message)
    }
}

debug_as_display!(AuditError);

impl std::error::Error for AuditError {}

/// A piece of a file, short and printable enough to quote in a message.
fn excerpt(text: &str) -> String {
    const SHOWN: usize = 60;
    printable(text, SHOWN, '?')
}
