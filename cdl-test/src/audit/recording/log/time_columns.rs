//! What the name of a column or a key says about times: whether it holds them, and in which unit.

use super::guesses::Topic;
use crate::audit::recording::auditor::Auditor;
use crate::audit::recording::calendar::{Style, Written};
use crate::audit::recording::{Result, Unit, excerpt};

/// How sure it is, from its name alone, that a column or key holds the time of each row.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum TimeName {
    No,
    /// The name has `time` among other words, as `response_time_ms` does.
    Perhaps,
    Surely,
}

/// The words of a name in lower case, as `time` and `ms` of `timeMs` or `Time [ms]`.
fn words(name: &str) -> Vec<String> {
    let mut spaced = String::new();
    let mut was_lower = false;
    for letter in name.chars() {
        spaced.extend((was_lower && letter.is_uppercase()).then_some(' '));
        spaced.push(if letter.is_alphabetic() { letter } else { ' ' });
        was_lower = letter.is_lowercase();
    }
    spaced.split_whitespace().map(str::to_lowercase).collect()
}

impl TimeName {
    pub fn of(name: &str) -> Self {
        let all = words(name);
        let mut words: Vec<&str> = all.iter().map(String::as_str).collect();
        let has_time = words.iter().any(|word| matches!(*word, "time" | "timestamp" | "datetime"));
        let is_qualifier =
            |word: &&str| Unit::named(word).is_some() || matches!(*word, "utc" | "in");
        while words.len() > 1 && words.last().is_some_and(is_qualifier) {
            words.pop();
        }
        match words[..] {
            ["t" | "ts"] if name.contains(|c: char| c.is_ascii_digit()) => Self::No,
            ["t" | "ts" | "time" | "timestamp" | "datetime"]
            | ["time", "stamp"]
            | ["date", "time"] => Self::Surely,
            _ if has_time => Self::Perhaps,
            _ => Self::No,
        }
    }
}

/// A column called `date`. Without it, a time of day one day later would look like the same time.
pub(super) struct DateColumn {
    pub column: usize,
    name: String,
    /// The first row's date, and whether it could be joined with that row's time.
    first: Option<(String, bool)>,
}

impl DateColumn {
    pub fn find(names: &[&str]) -> Option<Self> {
        let is_date = |name: &&str| words(name).iter().filter(|it| *it != "utc").eq(["date"]);
        let column = names.iter().position(is_date)?;
        Some(Self { column, name: excerpt(names[column]), first: None })
    }

    /// A row's date and time as one timestamp. `None` if the two cells do not make one.
    pub fn join(
        &mut self,
        date: &str,
        time: &str,
        line: u64,
        auditor: &mut Auditor<'_>,
    ) -> Option<String> {
        Written::parse(time).filter(|written| written.style == Style::Clock)?;
        let (joined, name) = (format!("{date} {time}"), &self.name);
        let (first, is_joined) = self.first.get_or_insert_with(|| {
            let is_joined = match &auditor.plan.options.time_format {
                Some(format) => Written::scan_as(format, &joined).is_ok(),
                None => !date.is_empty() && Written::parse(&joined).is_some(),
            };
            if is_joined {
                auditor
                    .guess_that(Topic::Columns, &format!("`{name}` holds the date of each time"));
            }
            (date.into(), is_joined)
        });
        if !*is_joined && first != date {
            auditor.note(|| format!(
                "`{name}` changes on line {line}, but only the time of day is read, so whole days may be lost. Describe both columns with `--time-format`, as in '%d.%m.%Y %H:%M:%S'."
            ));
        }
        is_joined.then_some(joined)
    }
}

/// The unit from the column's heading or from `--time-unit`. A time at the start of a line has no
/// heading, and defaults to seconds.
pub(super) fn stated_unit(heading: Option<&str>, auditor: &mut Auditor<'_>) -> Result<Unit> {
    let words = words(heading.unwrap_or_default());
    // In `time as ms` and `time (d.m.y)`, the first of these words is no unit.
    let may_be_unit = |&at: &usize| at + 1 == words.len() || !matches!(&*words[at], "as" | "d");
    let own = (1..words.len()).filter(may_be_unit).find_map(|at| Unit::named(&words[at]));
    let given = Unit::of_option(auditor.plan.options)?;
    if own.zip(given).is_some_and(|(own, given)| own != given) {
        let name = excerpt(heading.unwrap_or_default());
        auditor.note(|| {
            format!("`--time-unit` is ignored, because the name `{name}` gives another unit.")
        });
    }
    Ok(own.or(given).unwrap_or(if heading.is_none() { Unit::SECONDS } else { Unit::UNSTATED }))
}
