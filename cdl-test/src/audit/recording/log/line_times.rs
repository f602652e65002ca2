//! Finds the time in a line of text: at its start, or by `--time-pattern`.
//!
//! A line such as `4096 bytes were read` only looks as if it started with a time. So a leading time
//! counts only if it has the same format as the times of the lines that are steps.

use regex::Regex;

use crate::audit::recording::calendar::{Style, Timestamp, Written};
use crate::audit::recording::{AuditError, Options, Result, Stepper, excerpt, refuse};

/// Matches what may follow a time or a number if it is only the first part of a timestamp.
const MORE_TIME: &str = r"^(?::\d| ?[AaPp][Mm]\b| \d{6}\b| \d\d?:\d\d| (?:Jan|Feb|Mar|Apr|May|Jun|Jul|Aug|Sep|Oct|Nov|Dec)\b)";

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
    pattern: Option<Regex>,
    more_time: Regex,
    /// The format of the times so far.
    format: Option<TimeFormat>,
    /// Whether a step has had that format, after which the format no longer changes.
    is_settled: bool,
}

fn leading_digits(text: &str) -> usize {
    text.bytes().take_while(u8::is_ascii_digit).count()
}

/// Strips syslog's priority, as in `<34>` or `<34>1 `.
fn without_priority(line: &str) -> &str {
    let rest =
        line.strip_prefix('<').and_then(|rest| rest[leading_digits(rest)..].strip_prefix('>'));
    rest.map_or(line, |rest| rest.strip_prefix("1 ").unwrap_or(rest))
}

/// Whether a whole number that is followed by `rest` is a row number or a process id.
fn is_counter(number: &str, rest: &str) -> bool {
    const EPOCH_DIGITS: usize = 9;
    let next = rest.trim_start_matches([' ', '\t', ']', '[', ':', ',', ';', '|']);
    let is_time_next = || leading_digits(next) >= EPOCH_DIGITS || Written::scan(next).is_some();
    number.len() < EPOCH_DIGITS
        && !number.contains('.')
        && (rest.starts_with(')') || is_time_next())
}

impl LineTimes {
    pub fn new(options: &Options) -> Result<Self> {
        let compile = |text: &str| {
            Regex::new(text).map_err(|error| AuditError::new(format!("`--time-pattern`: {error}")))
        };
        let pattern = options.time_pattern.as_deref().map(compile).transpose()?;
        if pattern.as_ref().is_some_and(|pattern| pattern.captures_len() != 2) {
            return refuse(
                "`--time-pattern` needs exactly one group, around the time, as in `t=(\\S+)`",
            );
        }
        Ok(Self { pattern, more_time: compile(MORE_TIME)?, format: None, is_settled: false })
    }

    /// The time at the start of a line, and the text after it.
    fn find<'t>(
        &self,
        line: &'t str,
        custom: Option<&str>,
    ) -> Option<(&'t str, &'t str, TimeFormat)> {
        let line = without_priority(line.trim_start());
        let start = line.strip_prefix(['[', '(']).map_or(line, str::trim_start);
        let scanned = match custom {
            Some(format) => Some(
                Written::scan_as(format, line)
                    .map(|it| (it, line))
                    .or_else(|_| Written::scan_as(format, start).map(|it| (it, start)))
                    .ok()?,
            ),
            None => Written::scan(start).map(|it| (it, start)),
        };
        if let Some(((written, len), start)) = scanned {
            let (time, rest) = start.split_at_checked(len)?;
            let format = match written.stamp {
                Timestamp::Instant { .. } => TimeFormat::Date,
                Timestamp::OfYear(..) => TimeFormat::DayWithNoYear,
                Timestamp::OfDay(_) => TimeFormat::Clock,
            };
            // glog's time is followed by a thread id, which may have six digits.
            let is_whole = matches!(written.style, Style::Glog | Style::Custom)
                || !self.more_time.is_match(rest);
            return is_whole.then_some((time, rest, format));
        }
        let whole = Some(leading_digits(start)).filter(|&len| len > 0)?;
        let fraction = start[whole..].strip_prefix('.').map_or(0, leading_digits);
        let (number, rest) =
            start.split_at(if fraction > 0 { whole + 1 + fraction } else { whole });
        let is_ended =
            rest.chars().next().is_none_or(|it| it.is_whitespace() || "])|;,:".contains(it));
        let format = if start.len() < line.len() {
            TimeFormat::NumberInBrackets
        } else {
            TimeFormat::Number
        };
        (is_ended && (is_counter(number, rest) || !self.more_time.is_match(rest)))
            .then_some((number, rest, format))
    }

    /// The time of a line, or the empty text if it has none.
    pub fn read<'t>(
        &mut self,
        line: &'t str,
        is_step: bool,
        stepper: &mut Stepper<'_>,
    ) -> Result<&'t str> {
        if let Some(pattern) = &self.pattern {
            let group = pattern.captures(line).and_then(|found| found.get(1));
            return Ok(group.map_or("", |time| time.as_str().trim()));
        }
        let Some((time, rest, format)) =
            self.find(line, stepper.plan.options.time_format.as_deref())
        else {
            return Ok("");
        };
        if matches!(format, TimeFormat::Number | TimeFormat::NumberInBrackets)
            && is_counter(time, rest)
        {
            if !is_step || stepper.plan.needs_times().is_none() {
                return Ok("");
            }
            return refuse(format!(
                "`{}` looks like a row number or a process id, and not a time: say where the time is with `--time-pattern`, or a group `(?P<time>...)`",
                excerpt(time)
            ));
        }
        if !self.is_settled && is_step {
            // Earlier lines may have been a title, with a date in another format.
            if self.format.replace(format).is_some_and(|before| before != format) {
                stepper.forget_end();
            }
            self.is_settled = true;
        } else if !self.is_settled && format != TimeFormat::Number {
            self.format.get_or_insert(format);
        }
        Ok(if self.format == Some(format) { time } else { "" })
    }
}
