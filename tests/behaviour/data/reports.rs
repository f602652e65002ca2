//! How reports show text, maps and handlers.
