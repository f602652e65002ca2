//! Text, bytes, options, arrays, maps and handlers.
mod handlers;
mod language;
mod maps;
mod payloads;
mod recorded;
mod reports;
mod searched;
mod simulated;
