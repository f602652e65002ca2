//! Loopholes in contracts.
