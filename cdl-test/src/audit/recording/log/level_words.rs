//! Words such as `off` and `low`, in cells that are only compared with other cells.
//!
//! Each may stand for a level, and then equals 0 or 1. But a fan that is `off` is not `low`. So only the
//! first word for each level is that level, and any other is text.

use crate::audit::recording::plan::Wanted;
use crate::audit::recording::reading::is_level_word;

/// The word for 0 and the word for 1, once they have come.
#[derive(Default)]
pub(super) struct LevelWords([Option<String>; 2]);

impl LevelWords {
    /// If a `text` that was read as this `value` is a second word for a level, the first word.
    #[inline]
    pub fn rival(&mut self, wanted: &Wanted, text: &str, value: i128) -> Option<&str> {
        let first = self.0.get_mut(usize::try_from(value).ok()?)?;
        if !wanted.is_only_matched() || !is_level_word(text) {
            return None;
        }
        let first = first.get_or_insert_with(|| text.into());
        (!first.eq_ignore_ascii_case(text)).then_some(first)
    }
}
