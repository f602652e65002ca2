//! Handlers, links beside them, and elapsed time.
