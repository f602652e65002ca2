//! One cell of a log, and the value that it stands for.

use cdl_core::__private::description::ScalarKind;
use cdl_core::__private::monitor::{
    ABSENT, bytes_scalar, digest, intern, parse_literal, text as text_value,
};

use super::level_words::LevelWords;
use crate::audit::recording::auditor::Auditor;
use crate::audit::recording::plan::without_literal_mark;
use crate::audit::recording::{Decimal, Lookup};

/// How a cell's text is to be understood.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) enum Notation {
    /// A number, a level or a word. An empty cell has no value.
    #[default]
    Plain,
    /// A text in a format that can tell an empty text from no value: a JSON string or a regex group.
    String,
    /// A JSON number, which is decimal and may have an exponent.
    Number,
    /// A JSON string for a value that the contract does not use as text.
    Word,
    /// A Rust literal such as `"text"`, `b"\xff"`, `Some(3)` or `None`.
    Literal,
}

impl Notation {
    /// The notation of the cells under a heading or a key.
    pub fn of_name(name: &str) -> Self {
        if without_literal_mark(name).len() < name.len() { Self::Literal } else { Self::Plain }
    }
}

/// The text that a row has for one lookup.
#[derive(Clone, Default)]
pub(super) struct Cell {
    pub text: String,
    pub is_there: bool,
    pub notation: Notation,
    /// Whether the lookup is for text or bytes, so that spaces at the ends of the cell count.
    pub is_text: bool,
    /// The column, counted from 0.
    pub column: usize,
    /// The name of the column, if it has one.
    pub heading: String,
    /// The base that the file declares for the column.
    pub radix: Option<u32>,
}

/// Like `str::trim`, but faster in the usual case that there is nothing to trim.
#[inline(always)]
pub(super) fn trimmed(text: &str) -> &str {
    match text.as_bytes() {
        [first, .., last] if first.is_ascii_graphic() && last.is_ascii_graphic() => text,
        _ => text.trim(),
    }
}

/// The contents of `Some(..)`.
fn inside_some(text: &str) -> Option<&str> {
    text.strip_prefix("Some(")?.strip_suffix(')').map(str::trim)
}

impl Cell {
    pub fn new(lookup: &Lookup) -> Self {
        Self { is_text: lookup.of.is_bytes(), ..Self::default() }
    }

    #[inline]
    pub fn set(&mut self, text: &str) {
        self.text.clear();
        self.text.push_str(text);
        self.is_there = true;
    }

    /// Sets the cell to a JSON value, which is `written` in the file and stands for `text`.
    /// `notation` is that of its key.
    #[inline]
    pub fn set_json(&mut self, written: &str, text: &str, notation: Notation) {
        self.notation = match written.as_bytes().first() {
            _ if notation == Notation::Literal => notation,
            Some(b'"') if self.is_text => Notation::String,
            Some(b'"') => Notation::Word,
            Some(b'-' | b'0'..=b'9') => Notation::Number,
            _ => notation,
        };
        self.set(if self.notation == Notation::String { text } else { trimmed(text) });
    }

    /// Whether the cell has no value. An empty text is a value.
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.text.is_empty() && self.notation != Notation::String
    }

    /// Parses the cell, and tells the auditor how to print its value. `None` gives [`ABSENT`]. An
    /// error is advice on what to write.
    #[inline]
    pub fn value(
        &self,
        lookup: &Lookup,
        auditor: &mut Auditor<'_>,
        level_words: &mut LevelWords,
    ) -> Result<i128, String> {
        let mut text = self.text.as_str();
        if self.notation == Notation::Literal {
            // A contract without an enum may use an action that has a value only as a formula.
            if lookup.of.is_plain() && lookup.name.is_none() {
                return Ok(1);
            } else if text == "None" {
                return Ok(if lookup.of.is_plain() { 0 } else { ABSENT });
            }
            text = inside_some(text).unwrap_or(text);
            if self.is_text || text.ends_with(['"', '#']) {
                return quoted_value(&parse_literal(text)?, lookup, auditor);
            }
        } else if self.is_text {
            return Ok(auditor.bytes_value(text.as_bytes(), lookup.of.kind));
        }
        let automaton = auditor.plan.automaton;
        // In a table, `1e2` may be an id.
        let is_exponential =
            self.notation == Notation::Number && text.bytes().any(|byte| byte | 0x20 == b'e');
        let expanded = is_exponential
            .then(|| Decimal::parse(text)?.whole())
            .flatten()
            .map(|it| it.to_string());
        let text = expanded.as_deref().unwrap_or(text);
        let value = lookup.parse(text, self.radix, &automaton).or_else(|fix| {
            // No number looks like an `Option`, so its column needs no mark.
            match inside_some(text) {
                None if lookup.may_be_none && text == "None" => Ok(ABSENT),
                Some(inner) if lookup.may_be_none => lookup.parse(inner, self.radix, &automaton),
                _ => Err(fix),
            }
        })?;
        if self.notation == Notation::Word {
            level_words.compare_spelling(auditor, lookup, text, value);
        }
        Ok(level_words.admit(auditor, lookup, text, value))
    }
}

impl Auditor<'_> {
    /// The scalar for a cell of text or bytes. Only `Run::read` interns them, since it makes typed actions.
    fn bytes_value(&mut self, bytes: &[u8], kind: ScalarKind) -> i128 {
        if self.kept.is_some() {
            return intern(bytes);
        }
        let value = bytes_scalar(bytes);
        self.new_bytes += bytes.len();
        self.spelling.note_literal(value, bytes, kind);
        value
    }
}

/// The value of a string or byte literal.
fn quoted_value(bytes: &[u8], lookup: &Lookup, auditor: &mut Auditor<'_>) -> Result<i128, String> {
    let value = match str::from_utf8(bytes) {
        _ if lookup.of.is_bytes() => return Ok(auditor.bytes_value(bytes, lookup.of.kind)),
        // The word of a condition is parsed as a plain cell is.
        Ok(text) if lookup.word.is_some() => lookup.parse(text, None, &auditor.plan.automaton)?,
        // The contract does not know that the column is text, so it must equal a plain cell's word.
        Ok(text) if lookup.is_only_matched() => text_value(text),
        Err(_) if lookup.is_only_matched() || lookup.word.is_some() => digest(bytes),
        _ => {
            return Err("that is text, but the contract does not use this value as text".into());
        }
    };
    auditor.spelling.note_literal(value, bytes, lookup.of.kind);
    Ok(value)
}
