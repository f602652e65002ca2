//! Maps and whole messages in memory.
