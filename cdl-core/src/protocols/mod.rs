//! The files that ship with cdl, for `use name;`.

/// Each file's name and text.
pub const PROTOCOLS: &[(&str, &str)] = &[("handshake", include_str!("handshake.cdl"))];
