//! The syntax of covers.
