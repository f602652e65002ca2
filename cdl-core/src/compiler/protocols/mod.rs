//! The files that ship with cdl, for `use name;`. Their clause names are public, and must stay.

/// Each file's name and text. The first line of the text describes the file.
pub const PROTOCOLS: &[(&str, &str)] = &[
    ("apb", include_str!("apb.cdl")),
    ("axi4", include_str!("axi4.cdl")),
    ("axi_lite", include_str!("axi_lite.cdl")),
    ("axi_stream", include_str!("axi_stream.cdl")),
    ("wishbone", include_str!("wishbone.cdl")),
    ("apb_strict", include_str!("apb_strict.cdl")),
    ("axi4_strict", include_str!("axi4_strict.cdl")),
    ("axi_lite_strict", include_str!("axi_lite_strict.cdl")),
    ("axi_stream_strict", include_str!("axi_stream_strict.cdl")),
    ("wishbone_strict", include_str!("wishbone_strict.cdl")),
    ("wishbone_pipelined", include_str!("wishbone_pipelined.cdl")),
    ("axi_channels", include_str!("axi_channels.cdl")),
    ("handshake", include_str!("handshake.cdl")),
    ("order", include_str!("order.cdl")),
    ("outstanding", include_str!("outstanding.cdl")),
];

/// The files that describe no particular bus, and hold building blocks for any protocol.
const GENERAL: [&str; 3] = ["handshake", "order", "outstanding"];

/// Whether one of the general files declares a clause with this name.
pub(crate) fn is_general_clause(name: &str) -> bool {
    let declaration = format!("clause {name}(");
    PROTOCOLS.iter().any(|file| GENERAL.contains(&file.0) && file.1.contains(&declaration))
}
