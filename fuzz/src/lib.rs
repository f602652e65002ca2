//! The contracts and checks that the fuzz targets share.
//!
//! Every target uses only the public API. An input may be accepted or refused, but it must not cause
//! a panic, a hang or a stack overflow, and every report on it must be well formed.
//!
//! The contracts are constants. No target uses `Recording::all` or `Recording::waive`, since those would
//! compile a contract again for every input.

use std::io::Write;

use cdl_test::prelude::*;
use cdl_test::{Blob, Text};
use tempfile::NamedTempFile;

/// An enum payload, which logs and replay strings give by name.
#[derive(Payload, Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mode {
    Slow,
    Fast,
}

/// One action of each shape: plain, with each kind of value, and with fields.
#[derive(Action, Clone, Copy, Debug, PartialEq, Eq)]
pub enum Wire {
    Valid,
    Ready,
    Reset,
    Data(u8),
    Level(i16),
    Pick(Mode),
    Name(Text),
    Body(Blob),
    Found(Option<u8>),
    Row([u8; 2]),
    Ask { id: u32, word: u64 },
    Reply { id: u32, word: u64 },
}

/// A contract for recordings that have a signal or a column for each action.
pub const SIGNALS: Contract<Wire> = cdl! {
    parties source(valid, data), sink(ready), board(reset);
    clause held { <valid & !ready> must_source(valid & stable(data)) }
    clause small { must_source(valid -> data < 200) }
    clause prompt { <valid & !ready> must_sink(ready) within 4 }
    always((held & small & prompt) unless reset)
};

/// A contract for logs that have a message and a time in each row.
pub const MESSAGES: Contract<Wire> = cdl! {
    parties client(ask, pick), server(reply);
    clause answered { <ask as a> must_server(reply.id == a.id) within 30s }
    clause slow { must_client(pick -> pick == Mode::Slow) }
    always(answered & slow)
};

/// A contract for logs with text, bytes, options and arrays.
pub const DATA: Contract<Wire> = cdl! {
    parties client(name, body, row), server(found);
    map model[4];
    on name & row { model[name] = row[1] }
    clause latest { must_server(found -> found == model[name]) }
    clause short { must_client(body -> body.len() < 9 & !(body in ["no", b"\xff"])) }
    always(latest & short)
};

/// Writes `bytes` to a temporary file, since a `Recording` takes a path.
pub fn file_with(bytes: &[u8]) -> NamedTempFile {
    let mut file = NamedTempFile::new().unwrap();
    file.write_all(bytes).unwrap();
    file
}

/// Renders the result of an audit in every format, and checks that the JSON and the XML parse.
pub fn check_reports(result: Result<Audit, AuditError>) {
    match result {
        Ok(audit) => {
            assert!(!audit.to_string().is_empty());
            assert!(!audit.to_html().contains("<script"));
            check_well_formed(&audit.to_json(), &audit.to_junit());
        }
        Err(error) => assert!(!error.to_string().is_empty()),
    }
}

/// Checks that a report's JSON and JUnit XML can be parsed.
pub fn check_well_formed(json: &str, junit: &str) {
    serde_json::from_str::<serde_json::Value>(json).unwrap();
    roxmltree::Document::parse(junit).unwrap();
}
