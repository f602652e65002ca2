//! Helpers for the wording of reports.

use std::fmt;

use cdl_core::__private::description::is_obeyed;

/// Items in a list.
const MAX_ITEMS: usize = 10;

/// `1 step`, `2 steps`.
pub(crate) fn counted(count: impl fmt::Display, noun: &str) -> String {
    let count = count.to_string();
    format!("{count} {noun}{}", if count == "1" { "" } else { "s" })
}

pub(crate) fn indented(text: &str) -> String {
    let line = |line: &str| if line.is_empty() { String::new() } else { format!("  {line}") };
    text.lines().map(line).collect::<Vec<_>>().join("\n")
}

/// The items under one another, after a label.
pub(crate) fn listed(label: &str, items: impl ExactSizeIterator<Item = String>) -> String {
    let left_out = items.len().saturating_sub(MAX_ITEMS);
    let mut items: Vec<String> = items.take(MAX_ITEMS).collect();
    items.extend((left_out > 0).then(|| format!("and {left_out} more")));
    let margin = format!("\n{}", " ".repeat(label.chars().count() + 2));
    format!("{label}: {}", items.join("\n").replace('\n', &margin))
}

/// Users' text on one line, cut at `limit` characters, with `filler` for each control character,
/// which a terminal would obey.
pub(crate) fn printable(text: &str, limit: usize, filler: char) -> String {
    let shown = text.chars().take(limit).map(|c| if is_obeyed(c) { filler } else { c });
    shown.chain(text.chars().nth(limit).map_or("", |_| "...").chars()).collect()
}

/// The name of the running test. The test harness names each test's thread after it.
pub(crate) fn test_name() -> Option<String> {
    std::thread::current().name().filter(|&name| name != "main").map(String::from)
}
