//! Looking up a name, and suggesting one. All `const`, since `cdl!` cannot see the enum of actions
//! and leaves the look-up to constant evaluation.

/// The position of `key` among `keys`.
pub const fn find_action(key: &str, keys: &[&str]) -> Option<u8> {
    let (key, count) = (key.as_bytes(), keys.len());
    let mut index = 0;
    while index < count {
        if same(key, keys[index].as_bytes()) {
            return Some(index as u8);
        }
        index += 1;
    }
    None
}

// Patterns, because calls are slow in constant evaluation. From the end, where names differ most.
const fn same(mut left: &[u8], mut right: &[u8]) -> bool {
    loop {
        match (left, right) {
            ([], []) => return true,
            ([left_rest @ .., a], [right_rest @ .., b]) if *a == *b => {
                (left, right) = (left_rest, right_rest);
            }
            _ => return false,
        }
    }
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

/// Edits between the words' last bytes, ignoring case. Swapping two neighbours is one edit.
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

/// Text put together without an allocator.
pub struct Message {
    bytes: [u8; 8192],
    len: usize,
}

impl Message {
    /// The parts, one after another.
    pub const fn of(mut parts: &[&str]) -> Self {
        let mut message = Self { bytes: [0; 8192], len: 0 };
        while let [part, rest @ ..] = parts {
            message.push(part);
            parts = rest;
        }
        message
    }

    /// Adds `items` with commas between, after `lead` if there are any.
    pub const fn push_list(&mut self, lead: &str, items: &[&str]) {
        let mut index = 0;
        while index < items.len() {
            self.push(if index == 0 { lead } else { ", " });
            self.push(items[index]);
            index += 1;
        }
    }

    /// Leaves out a part that does not fit, so the text stays valid UTF-8.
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

/// The error for those `actions`, each a spelling and a key, that the enum lacks.
pub const fn unknown_actions(mut actions: &[[&str; 2]], names: &[&str], keys: &[&str]) -> Message {
    const MAX_NAMED: usize = 8;
    let (mut message, mut named) = (Message::of(&[]), 0);
    while let [[spelling, key], rest @ ..] = actions {
        if named < MAX_NAMED && find_action(key, keys).is_none() {
            message.push(if named == 0 { "unknown action `" } else { ", and unknown action `" });
            message.push(spelling);
            message.push("`");
            if let Some(index) = nearest(key, keys) {
                message.push(" (did you mean `");
                message.push(names[index]);
                message.push("`?)");
            }
            named += 1;
        }
        actions = rest;
    }
    message.push_list(": the enum's actions are ", names);
    message
}

/// What two spellings of one action have in common.
#[cfg(feature = "compiler")]
pub fn action_key(name: &str) -> std::string::String {
    name.chars().filter(|&c| c != '_').flat_map(char::to_lowercase).collect()
}
