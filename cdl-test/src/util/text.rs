//! Helpers for the wording of reports.

use std::fmt;

use cdl_core::__private::description::is_display_control;

/// The most items that [`listed`] prints.
const MAX_ITEMS: usize = 10;

/// A count with its noun, as in `1 step` and `2 steps`.
pub(crate) fn counted(count: impl fmt::Display, noun: &str) -> String {
    let count = count.to_string();
    format!("{count} {noun}{}", if count == "1" { "" } else { "s" })
}

/// Indents each line that is not empty by two spaces.
pub(crate) fn indented(text: &str) -> String {
    let line = |line: &str| if line.is_empty() { String::new() } else { format!("  {line}") };
    text.lines().map(line).collect::<Vec<_>>().join("\n")
}

/// A label followed by the items, one below the other.
pub(crate) fn listed(label: &str, items: impl ExactSizeIterator<Item = String>) -> String {
    let left_out = items.len().saturating_sub(MAX_ITEMS);
    let mut items: Vec<String> = items.take(MAX_ITEMS).collect();
    items.extend((left_out > 0).then(|| format!("and {left_out} more")));
    let margin = format!("\n{}", " ".repeat(label.chars().count() + 2));
    format!("{label}: {}", items.join("\n").replace('\n', &margin))
}

/// Makes a user's text safe to print on one line. It is cut at `limit` characters, and each character that
/// a terminal would obey becomes `filler`.
pub(crate) fn printable(text: &str, limit: usize, filler: char) -> String {
    let shown = text.chars().take(limit).map(|c| if is_display_control(c) { filler } else { c });
    shown.chain(text.chars().nth(limit).map_or("", |_| "...").chars()).collect()
}

/// The name of the running test. The test harness names each test's thread after it.
pub(crate) fn test_name() -> Option<String> {
    std::thread::current().name().filter(|&name| name != "main").map(String::from)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_long_list_is_aligned_and_cut() {
        let text = listed("seen", (0..12).map(|number| number.to_string()));
        assert!(
            text.starts_with("seen: 0\n      1\n") && text.ends_with("9\n      and 2 more"),
            "{text}"
        );
    }

    #[test]
    fn printable_text_is_cut_by_characters_and_has_no_controls() {
        assert_eq!(printable("é\u{1b}[2J\nrest", 6, ' '), "é [2J ...");
        assert_eq!(printable("abc", 3, ' '), "abc");
    }
}
