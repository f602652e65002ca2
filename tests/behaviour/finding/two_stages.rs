//! The assertion that searches and then simulates.
