//! Text, maps and options in audits and saved runs.
