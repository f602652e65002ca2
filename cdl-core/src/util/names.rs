//! Looks up names, suggests corrections, and builds the resulting error messages.
//!
//! These functions are `const` because `cdl!` cannot see the enum of actions. It leaves the look-up
//! to rustc's constant evaluation, where there is no allocator and no `format!`.

/// The position of `name` among `names`.
pub const fn find_name(name: &str, names: &[&str]) -> Option<u8> {
    let (mut index, count) = (0, names.len());
    while index < count {
        if same_name(name, names[index]) {
            return Some(index as u8);
        }
        index += 1;
    }
    None
}

/// Whether two names are equal. It uses patterns because calls are slow in constant evaluation, and
/// starts from the end, where names differ most often.
pub const fn same_name(left: &str, right: &str) -> bool {
    let (mut left, mut right) = (left.as_bytes(), right.as_bytes());
    while let ([left_rest @ .., a], [right_rest @ .., b]) = (left, right)
        && *a == *b
    {
        (left, right) = (left_rest, right_rest);
    }
    matches!((left, right), ([], []))
}

/// The position of the candidate that `word` most likely misspells, if one is close.
pub const fn nearest(word: &str, candidates: &[&str]) -> Option<usize> {
    let mut best = None;
    let mut bound = smaller(word.len().div_ceil(3) + 1, word.len());
    let mut index = 0;
    while index < candidates.len() {
        let candidate = candidates[index].as_bytes();
        if candidate.len().abs_diff(word.len()) < bound {
            let distance = edit_distance(word.as_bytes(), candidate);
            if distance < bound {
                (best, bound) = (Some(index), distance);
            }
        }
        index += 1;
    }
    best
}

const fn smaller(a: usize, b: usize) -> usize {
    if a < b { a } else { b }
}

/// The edit distance between the last 40 bytes of two words, ignoring case. Swapping two adjacent
/// bytes counts as one edit.
const fn edit_distance(left: &[u8], right: &[u8]) -> usize {
    const COMPARED: usize = 40;
    let left = left.split_at(left.len().saturating_sub(COMPARED)).1;
    let right = right.split_at(right.len().saturating_sub(COMPARED)).1;
    let mut rows = [[0; COMPARED + 1]; 3];
    let mut i = 0;
    while i <= left.len() {
        let (row, above, two_above) = (i % 3, (i + 2) % 3, (i + 1) % 3);
        let mut j = 0;
        while j <= right.len() {
            let mut cost = i + j;
            if i > 0 && j > 0 {
                let differs = (left[i - 1] | 0x20 != right[j - 1] | 0x20) as usize;
                cost = smaller(rows[above][j], rows[row][j - 1]) + 1;
                cost = smaller(cost, rows[above][j - 1] + differs);
            }
            if i > 1 && j > 1 && left[i - 1] == right[j - 2] && left[i - 2] == right[j - 1] {
                cost = smaller(cost, rows[two_above][j - 2] + 1);
            }
            rows[row][j] = cost;
            j += 1;
        }
        i += 1;
    }
    rows[left.len() % 3][right.len()]
}

/// An error message that is built without an allocator.
pub struct Message {
    bytes: [u8; 8192],
    len: usize,
}

impl Message {
    /// The `template` with each `{}` replaced by the next of the `arguments`.
    pub const fn format(template: &str, arguments: &[&str]) -> Self {
        let mut message = Self { bytes: [0; 8192], len: 0 };
        message.append(template, arguments);
        message
    }

    /// Appends what [`Self::format`] would give.
    pub const fn append(&mut self, mut template: &str, mut arguments: &[&str]) {
        while let [argument, rest @ ..] = arguments {
            let mut at = 0;
            while template.as_bytes()[at] != b'{' || template.as_bytes()[at + 1] != b'}' {
                at += 1;
            }
            self.push(template.split_at(at).0);
            self.push(argument);
            (template, arguments) = (template.split_at(at + 2).1, rest);
        }
        self.push(template);
    }

    /// Appends `lead` and then the `items`, separated by commas. Appends nothing if there are no items.
    pub const fn push_list(&mut self, lead: &str, items: &[&str]) {
        let mut index = 0;
        while index < items.len() {
            self.push(if index == 0 { lead } else { ", " });
            self.push(items[index]);
            index += 1;
        }
    }

    /// Appends `part`. A part that does not fit is dropped whole, so that the text stays valid UTF-8.
    const fn push(&mut self, part: &str) {
        let free = self.bytes.split_at_mut(self.len).1;
        if part.len() <= free.len() {
            free.split_at_mut(part.len()).0.copy_from_slice(part.as_bytes());
            self.len += part.len();
        }
    }

    /// The text so far.
    pub const fn as_str(&self) -> &str {
        match core::str::from_utf8(self.bytes.split_at(self.len).0) {
            Ok(text) => text,
            Err(_) => "unknown action",
        }
    }
}

/// The error that lists the `actions` which are missing from an enum with these `names` and `keys`.
/// Each action is given as its spelling in the contract and its key.
pub const fn unknown_actions(mut actions: &[[&str; 2]], names: &[&str], keys: &[&str]) -> Message {
    const MAX_NAMED: usize = 8;
    let (mut message, mut named) = (Message::format("", &[]), 0);
    while let [[spelling, key], rest @ ..] = actions {
        if named < MAX_NAMED && find_name(key, keys).is_none() {
            let separator = if named == 0 { "" } else { ", and " };
            message.append("{}unknown action `{}`", &[separator, spelling]);
            if let Some(index) = nearest(key, keys) {
                message.append(" (did you mean `{}`?)", &[names[index]]);
            }
            named += 1;
        }
        actions = rest;
    }
    message.push_list(": the enum's actions are ", names);
    message
}

/// The key by which an action is looked up: its name in lower case, without underscores.
#[cfg(feature = "compiler")]
pub fn action_key(name: &str) -> std::string::String {
    name.chars().filter(|&c| c != '_').flat_map(char::to_lowercase).collect()
}

#[cfg(test)]
#[cfg(feature = "compiler")]
mod tests {
    use super::*;

    #[test]
    fn a_prefix_or_suffix_of_a_name_is_not_that_name() {
        let names = ["valid", "invalid", "id"];
        assert_eq!(names.map(|name| find_name(name, &names)), [Some(0), Some(1), Some(2)]);
        assert_eq!(["lid", "val", ""].map(|name| find_name(name, &names)), [None; 3]);
    }

    #[test]
    fn edit_distance_counts_a_swap_once_and_ignores_case() {
        assert_eq!(edit_distance(b"kitten", b"sitting"), 3);
        assert_eq!(edit_distance(b"lfit", b"lift"), 1);
        assert_eq!(edit_distance(b"LIFT", b"lift"), 0);
        assert_eq!(edit_distance(&[b'a'; 500], b""), 40);
    }

    #[test]
    fn only_the_closest_of_the_close_names_is_suggested() {
        let names = ["reading", "ready", "valid"];
        assert_eq!(nearest("raedy", &names), Some(1));
        assert_eq!(nearest("reset", &names), None);
        assert_eq!(nearest("a", &["b"]), None);
    }

    #[test]
    fn arguments_are_not_read_as_templates() {
        assert_eq!(Message::format("{ a } {}é{}!", &["{}", "b"]).as_str(), "{ a } {}éb!");
        assert_eq!(Message::format("<{}>", &[&"é".repeat(5000)]).as_str(), "<>");
    }
}
