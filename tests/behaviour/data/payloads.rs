//! Text, bytes, options and arrays as payloads.
