//! The error of the run-time compiler.

use std::fmt;
use std::ops::Range;

use crate::compiler::syntax::lexer::with_line_feeds;
use crate::util::sanitize::{Sanitized, is_display_control};

/// The errors that [`compile`](crate::compile) found in a contract.
///
/// `Display` shows up to 20 errors, each with the line that it is in and a hint on how to fix it. The
/// methods describe only the first error.
#[derive(Clone, PartialEq, Eq)]
pub struct CompileError {
    /// In the order of the text, and never empty.
    errors: Vec<TextError>,
}

/// One error, with the line of text that it points into.
#[derive(Clone, PartialEq, Eq)]
pub(super) struct TextError {
    message: String,
    help: String,
    line: usize,
    column: usize,
    excerpt: String,
    carets: String,
}

/// The number of characters shown on each side of an error in a long line.
const CONTEXT: usize = 80;

impl TextError {
    pub(super) fn new(text: &str, bytes: Range<usize>, message: String, help: String) -> Self {
        let text = &with_line_feeds(text);
        let message = Sanitized(message).to_string();
        let help = Sanitized(help).to_string();
        let (before, after) = text.split_at(bytes.start);
        let head = before.rsplit('\n').next().unwrap_or("");
        let tail = after.lines().next().unwrap_or("");
        let column = head.chars().count();
        let printable = |c: char| if is_display_control(c) { ' ' } else { c };
        let cut = column.saturating_sub(CONTEXT);
        let mut excerpt = String::from(if cut > 0 { "..." } else { "" });
        excerpt.extend(head.chars().skip(cut).map(printable));
        let indent = " ".repeat(excerpt.chars().count());
        excerpt.extend(tail.chars().take(CONTEXT).map(printable));
        if tail.chars().nth(CONTEXT).is_some() {
            excerpt.push_str("...");
        }
        let marked = tail.char_indices().take(CONTEXT).filter(|&(at, _)| at < bytes.len()).count();
        let carets = indent + &"^".repeat(marked.max(1));
        let line = before.matches('\n').count() + 1;
        Self { message, help, line, column: column + 1, excerpt, carets }
    }
}

impl CompileError {
    pub(super) fn new(errors: Vec<TextError>) -> Self {
        Self { errors }
    }

    /// What is wrong, without the position or the hint.
    #[must_use]
    pub fn message(&self) -> &str {
        &self.errors[0].message
    }

    /// The line of the error, counted from 1.
    #[must_use]
    pub fn line(&self) -> usize {
        self.errors[0].line
    }

    /// The column of the error in characters, counted from 1.
    #[must_use]
    pub fn column(&self) -> usize {
        self.errors[0].column
    }
}

impl fmt::Display for CompileError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (index, error) in self.errors.iter().enumerate() {
            let TextError { message, help, line, column, excerpt, carets } = error;
            let gap = if index == 0 { "" } else { "\n\n" };
            let margin = " ".repeat(line.to_string().len());
            writeln!(f, "{gap}line {line}, column {column}: {message}")?;
            write!(f, " {line} | {excerpt}\n {margin} | {carets}")?;
            if !help.is_empty() {
                write!(f, "\n {margin} = help: {help}")?;
            }
        }
        Ok(())
    }
}

// `unwrap` prints the `Debug` form, so that form is the readable one too.
impl fmt::Debug for CompileError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl std::error::Error for CompileError {}
