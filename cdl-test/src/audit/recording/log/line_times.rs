//! The time at the start of a line of text.
//!
//! A line such as `4096 bytes were read` only looks as if it started with a time. So a time counts
//! only if it has the same format as the times of the lines that are steps.

use regex::Regex;

use crate::audit::recording::{AuditError, Result, Stepper};

/// Matches a time at the start of a line. The group `more` matches if the time seems to continue,
/// in which case it was not understood.
const LEADING_TIME: &str = r"(?x) ^\s* (?<bracket> [\[(] )? \s*
    (?<time>
        (?: (?<date> \d{4}[-/]\d\d[-/]\d\d[T\ ] ) | (?<day> [A-Z][a-z]{2}\ +\d\d?\ | \d\d-\d\d\ ) )?
            \d\d?:\d\d:\d\d (?:[.,]\d+)? (?: Z | \ ?[+-](?:0\d|1[0-4]):?[0-5]\d\b )?
        | \d+ (?:\.\d+)?
    )
    (?: (?<more> :\d | \ ?[AaPp][Mm]\b | \ \d{6}\b | \ \d\d?:\d\d | \ (?:Jan|Feb|Mar|Apr|May|Jun|Jul|Aug|Sep|Oct|Nov|Dec)\b )
        | [\s\])|;,:] | $ )";

/// How a time is written. Times in different formats cannot be compared.
#[derive(Clone, Copy, PartialEq)]
enum TimeFormat {
    Date,
    DayWithNoYear,
    Clock,
    Number,
    NumberInBrackets,
}

pub(super) struct LineTimes {
    regex: Regex,
    /// The format of the times so far.
    format: Option<TimeFormat>,
    /// Whether a step has had that format, after which the format no longer changes.
    is_settled: bool,
}

impl LineTimes {
    pub fn new() -> Result<Self> {
        let regex = Regex::new(LEADING_TIME).map_err(|error| AuditError::new(error.to_string()))?;
        Ok(Self { regex, format: None, is_settled: false })
    }

    fn find<'t>(&self, line: &'t str) -> Option<(&'t str, TimeFormat)> {
        let found = self.regex.captures(line).filter(|found| found.name("more").is_none())?;
        let time = found.name("time")?.as_str();
        let has = |group| found.name(group).is_some();
        let format = match time.contains(':') {
            true if has("date") => TimeFormat::Date,
            true if has("day") => TimeFormat::DayWithNoYear,
            true => TimeFormat::Clock,
            false if has("bracket") => TimeFormat::NumberInBrackets,
            false => TimeFormat::Number,
        };
        Some((time, format))
    }

    /// The time that a line starts with, if it has one.
    pub fn read<'t>(
        &mut self,
        line: &'t str,
        is_step: bool,
        stepper: &mut Stepper<'_>,
    ) -> Option<&'t str> {
        let (time, format) = self.find(line)?;
        if !self.is_settled && is_step {
            // Earlier lines may have been a title, with a date in another format.
            if self.format.replace(format).is_some_and(|before| before != format) {
                stepper.forget_end();
            }
            self.is_settled = true;
        } else if !self.is_settled && format != TimeFormat::Number {
            self.format.get_or_insert(format);
        }
        (self.format == Some(format)).then_some(time)
    }
}
