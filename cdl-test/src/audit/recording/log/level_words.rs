//! Words such as `off` and `low`, in cells that are only compared with other cells.
//!
//! Such a word usually stands for a level, and then equals 0 or 1. But a fan that is `off` is not
//! `low`. So only the first word seen for each level becomes that level, and any other stays text.

use cdl_core::__private::monitor::{ABSENT, is_opaque, is_self_describing, text as text_value};

use super::guesses::Topic;
use crate::audit::recording::auditor::Auditor;
use crate::audit::recording::reading::{is_level_word, is_read_by_name};
use crate::audit::recording::{Lookup, excerpt};

#[derive(Default)]
pub(super) struct LevelWords {
    /// The first word seen for each level, indexed by the level.
    words: [Option<String>; 2],
    /// The words that the report already lists as levels.
    reported: Vec<String>,
    /// Recent numbers from JSON strings with their spellings, indexed by their low bits.
    spellings: Vec<(i128, String)>,
}

impl LevelWords {
    /// The value that counts for a cell whose `text` was parsed as `value`. A second word for a level
    /// becomes text, with a note. The auditor learns how to print any value that is not a number.
    #[inline]
    pub fn admit(
        &mut self,
        auditor: &mut Auditor<'_>,
        lookup: &Lookup,
        text: &str,
        mut value: i128,
    ) -> i128 {
        if let Some(first) = self.conflicting_word(lookup, text, value) {
            auditor.note(|| format!(
            "`{text}` and `{first}` are different texts, so they are not equal. If both mean the same, use a condition, as in `--map '{0}={1}=={text}'`.",
            lookup.target.as_deref().unwrap_or("ACTION"), lookup.label
        ));
            value = text_value(text);
        } else if matches!(value, 0 | 1)
            && text.len() > 1
            && lookup.word.is_none()
            && !is_read_by_name(lookup.of)
            && !self.reported.iter().any(|word| word.eq_ignore_ascii_case(text))
            && is_level_word(text)
        {
            self.reported.push(text.into());
            auditor.guess_that(Topic::Levels, &format!("`{text}` is {value}"));
        }
        if !is_self_describing(value) {
            auditor.spelling.note(value, text);
        }
        value
    }

    /// Notes two JSON strings that count as equal only because they are equal as numbers.
    pub fn compare_spelling(
        &mut self,
        auditor: &mut Auditor<'_>,
        lookup: &Lookup,
        text: &str,
        value: i128,
    ) {
        const SLOTS: usize = 1024;
        let is_number = !is_opaque(value) && !text.starts_with(char::is_alphabetic);
        if !is_number || !lookup.is_only_matched() || lookup.radix.is_some() {
            return;
        }
        self.spellings.resize(SLOTS, (ABSENT, String::new()));
        let (known, spelling) = &mut self.spellings[value as usize % SLOTS];
        if *known == value && spelling != text {
            auditor.note(|| format!(
                "the strings `{}` and `{}` are both read as {value}, so they are equal. If they are digits in another base, add `--radix {}=16`.", excerpt(spelling), excerpt(text), lookup.label
            ));
        }
        *known = value;
        text.clone_into(spelling);
    }

    /// Returns the earlier word for the level `value`, if `text` is a different word for that
    /// level.
    #[inline]
    fn conflicting_word(&mut self, lookup: &Lookup, text: &str, value: i128) -> Option<&str> {
        let first = self.words.get_mut(usize::try_from(value).ok()?)?;
        if !lookup.is_only_matched() || !is_level_word(text) {
            return None;
        }
        let first = first.get_or_insert_with(|| text.into());
        (!first.eq_ignore_ascii_case(text)).then_some(first)
    }
}
