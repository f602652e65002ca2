//! Why a recording cannot be judged.

use std::fmt;
use std::path::{Path, PathBuf};

use cdl_core::__private::description::Sanitized;

use crate::util::suggest::suggestion;
use crate::util::text::printable;

/// An error that kept a log or a waveform from being checked. `Display` says what is wrong and where.
#[derive(Clone, PartialEq, Eq)]
pub struct AuditError {
    file: Option<PathBuf>,
    line: Option<u64>,
    column: Option<usize>,
    message: String,
}

pub(super) type Result<T, E = AuditError> = std::result::Result<T, E>;

impl AuditError {
    pub(super) fn new(message: impl Into<String>) -> Self {
        Self { file: None, line: None, column: None, message: message.into() }
    }

    pub(super) fn at(line: u64, column: usize, message: impl Into<String>) -> Self {
        Self { line: Some(line), column: Some(column), ..Self::new(message) }
    }

    /// An error at the start of a log's line. For a waveform, `line` is `None`.
    pub(super) fn on(line: Option<u64>, message: impl Into<String>) -> Self {
        Self { line, column: line.map(|_| 1), ..Self::new(message) }
    }

    /// Places an error on `line`, unless it has a place already.
    pub(super) fn or_on(self, line: Option<u64>) -> Self {
        if self.line.is_some() { self } else { Self::on(line, self.message) }
    }

    pub(super) fn and(self, more: &str) -> Self {
        Self { message: format!("{}\n{more}", self.message), ..self }
    }

    pub(super) fn in_file(self, file: &Path) -> Self {
        Self { file: Some(file.into()), ..self }
    }

    /// The line of the problem, counted from 1, if it is on one line.
    #[must_use]
    pub fn line(&self) -> Option<u64> {
        self.line
    }

    /// The column of the problem, counted from 1. It counts cells in CSV and TSV, and bytes in other
    /// formats.
    #[must_use]
    pub fn column(&self) -> Option<usize> {
        self.column
    }
}

impl fmt::Display for AuditError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(file) = &self.file {
            write!(f, "{}: ", Sanitized(file.display()))?;
        }
        if let (Some(line), Some(column)) = (self.line, self.column) {
            write!(f, "line {line}, column {column}: ")?;
        }
        Sanitized(&self.message).fmt(f)
    }
}

debug_as_display!(AuditError);

impl std::error::Error for AuditError {}

/// Fails with a message that has no place in the file.
pub(super) fn refuse<T, E: From<AuditError>>(message: impl Into<String>) -> Result<T, E> {
    Err(AuditError::new(message).into())
}

/// The end of an error message that suggests the nearest of the `known` names.
pub(super) fn suggest(name: &str, known: &[impl AsRef<str>]) -> String {
    suggestion(name, &known.iter().map(AsRef::as_ref).collect::<Vec<_>>())
}

/// A piece of a file, short and printable enough to quote in a message.
pub(super) fn excerpt(text: &str) -> String {
    const SHOWN: usize = 60;
    printable(text, SHOWN, '?')
}
