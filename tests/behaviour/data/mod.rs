//! Text, bytes, options, arrays, maps and handlers.

mod framing;
mod handlers;
mod immediate_steps;
mod language;
mod maps;
mod payloads;
mod recorded;
mod reports;
mod searched;
mod simulated;
mod store;
mod text;
