//! Reads JSON Lines. A line has either keys like a table's columns (`json_fields`), or a list of
//! actions for each party (`json_lists`). The first line decides which.

use std::borrow::Cow;
use std::fmt;

use serde_core::de::{DeserializeSeed, Deserializer, Visitor};
use serde_json::Value;
use serde_json::value::RawValue;

use super::Rows;
use super::guesses::Topic;
use super::json_fields::FieldReader;
use super::json_lists::{LineVisitor, ListReader};
use super::text::{Lines, decode};
use crate::audit::recording::plan::party_named;
use crate::audit::recording::{AuditError, Halt, Result};

pub(super) fn is_object(line: &[u8]) -> bool {
    decode(line).trim_start().starts_with('{')
}

/// Whether a line is a comment. A line with a `{` never is, so that no step is silently skipped.
fn is_comment(line: &[u8]) -> bool {
    matches!(line.trim_ascii_start(), [b'#', ..] | [b'/', b'/', ..]) && !line.contains(&b'{')
}

/// Skips a line that is not an object. Unless it is a comment, it gets a note, since it may be a panic.
pub(super) fn skip(text: &[u8], line: u64, rows: &mut Rows<'_, '_>) -> Result<()> {
    if text.windows(2).any(|pair| pair == b"{\"") {
        let message =
            "this line has other text before a JSON object, which may be a step: remove that text";
        return Err(AuditError::at(line, 1, message));
    } else if !is_comment(text) {
        let note = || format!("line {line} is not a JSON object, and such lines are skipped.");
        rows.stepper.auditor.note(note);
    }
    Ok(())
}

/// Moves to the next line that is an object.
fn next_step(lines: &mut Lines<'_>, rows: &mut Rows<'_, '_>) -> Result<bool> {
    while lines.next_content()? {
        let text = lines.current();
        if text.starts_with(b"{") || is_object(text) {
            return Ok(true);
        }
        skip(text, lines.number(), rows)?;
        if is_comment(text) {
            lines.count_comment();
        }
    }
    Ok(false)
}

/// The message of a serde_json error, without its position, which is relative to a part of the
/// line.
pub(super) fn without_place(error: &serde_json::Error) -> String {
    let message = error.to_string();
    message.rsplit_once(" at line ").map_or(&*message, |parts| parts.0).into()
}

/// Reads a string, and borrows it if it has no escape.
pub(super) struct CowString;

impl<'de> DeserializeSeed<'de> for CowString {
    type Value = Cow<'de, str>;

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<Self::Value, D::Error> {
        deserializer.deserialize_str(self)
    }
}

impl<'de> Visitor<'de> for CowString {
    type Value = Cow<'de, str>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a string")
    }

    fn visit_borrowed_str<E>(self, text: &'de str) -> Result<Self::Value, E> {
        Ok(text.into())
    }

    fn visit_str<E>(self, text: &str) -> Result<Self::Value, E> {
        Ok(text.to_owned().into())
    }
}

/// The text of a JSON value, as a table's cell would hold it: unquoted, and empty for `null`.
pub(super) fn text_of(raw: &RawValue) -> Result<Cow<'_, str>, String> {
    match raw.get() {
        text if text.starts_with('"') && text.contains('\\') => {
            CowString.deserialize(raw).map_err(|error| without_place(&error))
        }
        text => Ok(plain_text_of(text).into()),
    }
}

/// Like [`text_of`], for a value without escapes.
#[inline]
pub(super) fn plain_text_of(value: &str) -> &str {
    match value.as_bytes() {
        b"null" => "",
        [b'"', ..] => &value[1..value.len() - 1],
        _ => value,
    }
}

/// Parses a line with a visitor, which unlike a `Value` sees duplicate keys and reports columns.
pub(super) fn parse<T>(
    text: &str,
    line: u64,
    visitor: impl for<'de> Visitor<'de, Value = T>,
) -> Result<T> {
    let mut parser = serde_json::Deserializer::from_str(text);
    parser.deserialize_map(visitor).and_then(|step| parser.end().map(|()| step)).map_err(|error| {
        let cut_off =
            "this line is cut off: in JSON Lines, each object must be complete on one line";
        let message = if error.is_eof() { cut_off.into() } else { without_place(&error) };
        AuditError::at(line, error.column().max(1), message)
    })
}

pub(super) fn read(lines: &mut Lines<'_>, rows: &mut Rows<'_, '_>) -> Result<(), Halt> {
    let plan = rows.plan;
    let first: serde_json::Map<String, Value> =
        serde_json::from_str(&decode(lines.current())).unwrap_or_default();
    let has_lists = plan.event.is_none()
        && first.iter().any(|(key, value)| {
            value.is_array() && party_named(plan.automaton, key.trim()).is_some()
        });
    let named_count = plan.lookups.iter().filter(|lookup| lookup.name.is_some()).count();
    if has_lists && named_count > usize::from(plan.time.is_some()) {
        let message = "this log lists each party's actions, so `--map`, `--when` and `--clock` cannot be used with it";
        return Err(AuditError::at(lines.number(), 1, message).into());
    } else if has_lists {
        rows.stepper
            .auditor
            .guess_that(Topic::Format, "JSON with a list of actions for each party");
    }
    let lists = ListReader::new(plan);
    let mut fields = FieldReader::new(plan);
    loop {
        let text = decode(lines.current());
        if has_lists {
            let time = parse(&text, lines.number(), LineVisitor { lists: &lists, rows })?;
            rows.add_read(lines.number(), &time.key, &time.text)?;
        } else {
            fields.read_line(&text, lines.number(), &mut rows.cells)?;
            fields.finish_line(lines.number(), rows)?;
        }
        if !next_step(lines, rows)? {
            if lines.is_in_array() {
                rows.stepper.auditor.note(|| {
                    "the JSON array has no closing `]`, so the end of the file may be missing."
                        .into()
                });
            }
            return Ok(if has_lists { Ok(()) } else { fields.finish_file(rows) }?);
        }
    }
}
