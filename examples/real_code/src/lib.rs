//! Checks of code on published crates. Each file in `tests` shows a bug, the blame and the fix.
