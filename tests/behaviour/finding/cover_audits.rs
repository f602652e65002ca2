//! Covers in audits.
