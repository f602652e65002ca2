//! What the readers guess about a log, apart from its times, which are in `times`.
//!
//! A reader records a guess only if the file is not in the plainest form. So a UTF-8 file with commas,
//! whose first line names the columns as the contract does, adds no line to the report.

use crate::audit::recording::auditor::Auditor;
use crate::audit::recording::plan::without_literal_mark;
use crate::audit::recording::{AuditError, Decimal, Guess, excerpt};

/// A guess lists no further items once its text has this many bytes.
const MAX_TEXT: usize = 240;
const MORE: &str = "; and more";

/// What a guess is about. The report has one line for each topic.
#[derive(Clone, Copy)]
pub(super) enum Topic {
    Format,
    Encoding,
    Columns,
    Actions,
    Levels,
    Radix,
    Numbers,
}

impl Topic {
    /// The topic's name, and the option that overrides a guess about it.
    fn name_and_option(self) -> (&'static str, &'static str) {
        match self {
            Self::Format => ("format", "--match"),
            Self::Encoding => ("encoding", ""),
            Self::Columns => ("columns", "--map"),
            Self::Actions => ("actions", "--map"),
            Self::Levels => ("levels", "--map"),
            Self::Radix => ("radix", "--radix"),
            Self::Numbers => ("numbers", ""),
        }
    }
}

impl Auditor<'_> {
    /// Adds an item to the guess about `topic`, unless the guess has that item already.
    pub(super) fn guess_that(&mut self, topic: Topic, item: &str) {
        let (topic, option) = topic.name_and_option();
        match self.extent.guesses.iter_mut().find(|guess| guess.topic == topic) {
            None => self.guess(Guess { topic, text: item.into(), option }),
            Some(Guess { text, .. }) if text.ends_with(MORE) || text.contains(item) => {}
            Some(Guess { text, .. }) if text.len() > MAX_TEXT => text.push_str(MORE),
            Some(Guess { text, .. }) => text.extend(["; ", item]),
        }
    }

    /// Records that a lookup is read from the column or key `name`, if more than letter case tells that
    /// name from the one in the contract or the option.
    pub(super) fn guess_column(&mut self, lookup: usize, name: &str) {
        let (lookup, prefix) = (&self.plan.lookups[lookup], &self.plan.options.prefix);
        let target = lookup.target.as_ref().unwrap_or(&lookup.label);
        let bare = without_literal_mark(name).to_lowercase();
        let mut expected = [&lookup.label, target]
            .into_iter()
            .flat_map(|it| [it.clone(), format!("{prefix}{it}")]);
        if !expected
            .any(|it| it.trim_start_matches(['%', '#']).to_lowercase() == bare || it == name)
        {
            self.guess_that(Topic::Columns, &format!("`{}` holds {target}", excerpt(name)));
        }
    }

    /// Adds the guesses to a reader's error, since a wrong guess may have caused it. An error about times
    /// already has the guess about them.
    pub(super) fn with_guesses(&self, error: AuditError) -> AuditError {
        let guesses = self.extent.guesses.iter().filter(|guess| guess.topic != "times");
        guesses.fold(error, |error, guess| error.and(&guess.advice()))
    }
}

/// Checks that the numbers of a log agree on what a point means. Where `0,5` is a half, `1.000` is
/// probably a thousand.
#[derive(Default)]
pub(super) struct DecimalMarks {
    /// Whether the log is a table with semicolons, which suggests decimal commas.
    pub expects_commas: bool,
    /// The first number with a decimal comma, and its line.
    comma: Option<String>,
    /// The first number with a point that could separate thousands, and its line.
    point: Option<String>,
}

impl DecimalMarks {
    /// Takes the text of a cell that was read as a number. An error says how it contradicts an earlier cell.
    #[inline]
    pub fn check(
        &mut self,
        text: &str,
        line: u64,
        auditor: &mut Auditor<'_>,
    ) -> Result<(), String> {
        let has_comma = match text.bytes().find(|byte| matches!(byte, b',' | b'.')) {
            Some(b',') => true,
            Some(_) if Decimal::may_separate_thousands(text, '.') => false,
            _ => return Ok(()),
        };
        let first = if has_comma { &mut self.comma } else { &mut self.point };
        if first.is_none() && Decimal::parse(text).is_some() {
            let number = first.insert(format!("`{}` on line {line}", excerpt(text)));
            if has_comma || self.expects_commas {
                let mark = if has_comma { "comma" } else { "point" };
                auditor.guess_that(Topic::Numbers, &format!("{number} has a decimal {mark}"));
            }
        }
        let (Some(comma), Some(point)) = (&self.comma, &self.point) else { return Ok(()) };
        Err(format!(
            "{comma} has a decimal comma, so the point of {point} may separate thousands. Write numbers without a thousands separator"
        ))
    }
}
