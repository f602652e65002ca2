//! Checks of code on published crates. Each file in `tests` has a fault, its blame and its mend.
