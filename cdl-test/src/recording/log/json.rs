//! The lines of a JSON Lines log, in either of its two forms.

use serde_core::de::{Deserializer, Visitor};
use serde_json::Value;

use super::json_fields::Fields;
use super::json_lists::Lists;
use super::json_object::Object;
use super::text::{Lines, decode};
use super::{AuditError, Rows};
use crate::recording::plan::{Plan, party_named};
use crate::recording::stepper::Halt;

pub(super) fn is_object(line: &[u8]) -> bool {
    decode(line).trim_start().starts_with('{')
}

/// A line that could hold a step is none, since that step would be skipped.
pub(super) fn is_comment(line: &[u8]) -> bool {
    matches!(line.trim_ascii_start(), [b'#', ..] | [b'/', b'/', ..]) && !line.contains(&b'{')
}

fn next_step(lines: &mut Lines<'_>) -> Result<bool, AuditError> {
    while lines.next_content()? {
        if !is_comment(lines.current()) {
            return Ok(true);
        }
    }
    Ok(false)
}

/// A visitor, unlike a `Value`, sees doubled keys and knows columns.
fn parse<T>(
    lines: &Lines<'_>,
    visitor: impl for<'de> Visitor<'de, Value = T>,
) -> Result<T, AuditError> {
    let text = decode(lines.current());
    let mut parser = serde_json::Deserializer::from_str(&text);
    parser.deserialize_map(visitor).and_then(|step| parser.end().map(|()| step)).map_err(|error| {
        let message = error.to_string();
        let message = message.rsplit_once(" at line ").map_or(&*message, |parts| parts.0);
        let message = if error.is_eof() {
            "this line is cut off: each step is one object on one line"
        } else {
            message
        };
        AuditError::at(lines.number(), error.column().max(1), message)
    })
}

pub(super) fn read(
    plan: &Plan<'_>,
    lines: &mut Lines<'_>,
    rows: &mut Rows<'_, '_, '_>,
) -> Result<(), Halt> {
    let first: serde_json::Map<String, Value> =
        serde_json::from_str(&decode(lines.current())).unwrap_or_default();
    let has_lists = first
        .iter()
        .any(|(key, value)| value.is_array() && party_named(plan.automaton, key.trim()).is_some());
    if has_lists && plan.wanted.iter().any(|wanted| wanted.name.is_some()) {
        return Err(AuditError::at(
            lines.number(),
            1,
            "this log lists each party's actions, so it takes no `--map`, `--when` or `--clock`",
        )
        .into());
    }
    let lists = Lists::new(plan);
    let mut fields = Fields::new(plan);
    loop {
        let object = match has_lists {
            true => Some(parse(lines, &lists)?),
            false => {
                parse(lines, fields.visitor())?;
                fields
                    .finish_line()
                    .map_err(|message| AuditError::at(lines.number(), 1, message))?
            }
        };
        match object {
            Some(Object { readings, time }) => {
                rows.add(lines.number(), [&time[0], &time[1]], &readings)?
            }
            None => rows.skip_empty(lines.number()),
        }
        if !next_step(lines)? {
            return Ok(if has_lists {
                Ok(())
            } else {
                fields.finish_file().map_err(AuditError::new)
            }?);
        }
    }
}
