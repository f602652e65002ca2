//! Handlers, maps and text in the searches.
