//! What both forms of JSON Lines make of a line.

use serde_json::Value;

use crate::recording::reading::Reading;

/// What one line says.
pub(super) struct Object {
    pub readings: Vec<Reading>,
    /// The key of the time, and its text.
    pub time: [String; 2],
}

/// A scalar as a table's cell would hold it.
pub(super) fn text_of(value: Value) -> String {
    match value {
        Value::String(text) => text,
        Value::Null => String::new(),
        other => other.to_string(),
    }
}
