//! Text, bytes, options, arrays, maps and handlers.
