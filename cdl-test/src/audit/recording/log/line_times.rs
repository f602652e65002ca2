//! Finds the time in a line of text: at its start, or by `--time-pattern`.
//!
//! A line such as `4096 bytes were read` only looks as if it started with a time. So a leading time
//! counts only if it has the same format as the times of the lines that are steps.

use regex::Regex;

use crate::audit::recording::calendar::{Style, Timestamp, Written};
use crate::audit::recording::{AuditError, Options, Result, Stepper, Unit, excerpt, refuse};

/// Matches a fraction, an offset or AM/PM that was left over after a timestamp.
const LEFT_OVER: &str = r"(?x-u) ^(?:
    [.:]\d+ | ,\d+(?u:[^,0-9]|$)
    | (?u:[+\-−])\d[\d:]*
    | \ (?:UTC|GMT)? (?: (?u:[+\-−])(?:0\d|1[0-4]:?\d\d) | \+1[0-4] ) (?::?\d\d)?\b
    | \s*(?i:[ap]\.?m)\b\.?
)";
/// Matches what follows a time or a number if it is only the first part of a timestamp.
const MORE_TIME: &str = r"(?-u)^(?::\d| ?[AaPp][Mm]\b| \d{6}\b| \d\d?:\d\d| (?:Jan|Feb|Mar|Apr|May|Jun|Jul|Aug|Sep|Oct|Nov|Dec)\b)";
/// A whole number with fewer digits than this cannot be a recent time in seconds since 1970.
const EPOCH_DIGITS: usize = 9;
/// Leading numbers get a note if this many lines show them to count lines or to stay the same.
const SUSPICIOUS_LINES: u64 = 5;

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
    left_over: Regex,
    more_time: Regex,
    counter: Counter,
    /// The format of the times so far.
    format: Option<TimeFormat>,
    /// Whether a step has had that format, after which the format no longer changes.
    is_settled: bool,
}

/// Watches whether the numbers at the starts of lines behave like row numbers or like a process id.
#[derive(Default)]
struct Counter {
    lines: u64,
    last: u64,
    /// How much each number so far was above the one before. `None` once that has varied.
    increase: Option<u64>,
}

impl Counter {
    fn add(&mut self, time: &str) {
        let number = time.parse::<u64>().ok().filter(|_| time.len() < EPOCH_DIGITS);
        let increase = number.and_then(|number| number.checked_sub(self.last));
        self.increase = increase.filter(|_| self.lines < 2 || increase == self.increase);
        (self.last, self.lines) = (number.unwrap_or(u64::MAX), self.lines + 1);
    }
}

fn leading_digits(text: &str) -> usize {
    text.bytes().take_while(u8::is_ascii_digit).count()
}

/// The length of the unit that follows a number, as in `12ms` or `12 us`, or 0 if there is none. After a
/// space, a word such as `as` or `D` is more likely the start of a message.
fn unit_len(text: &str) -> usize {
    let unit = text.strip_prefix(' ').unwrap_or(text);
    let word = unit.split(|it: char| !it.is_alphanumeric()).next().unwrap_or_default();
    match text.len() - unit.len() {
        0 if !word.is_empty() && Unit::named(word).is_some() => word.len(),
        1 if matches!(word, "ms" | "us" | "µs" | "ns" | "ps") => 1 + word.len(),
        _ => 0,
    }
}

/// Strips syslog's priority, as in `<34>` or `<34>1 `.
fn without_priority(line: &str) -> &str {
    let rest =
        line.strip_prefix('<').and_then(|rest| rest[leading_digits(rest)..].strip_prefix('>'));
    rest.map_or(line, |rest| rest.strip_prefix("1 ").unwrap_or(rest))
}

/// Whether a whole number that is followed by `rest` is a row number or a process id.
fn is_counter(number: &str, rest: &str) -> bool {
    let next = rest.trim_start_matches([' ', '\t', ']', '[', ':', ',', ';', '|']);
    // Redis writes `7:M 06 May 2031 08:00:00`, so the timestamp may be a few words away.
    let mut words = next.split([' ', '\t', '[']).take(6);
    number.len() < EPOCH_DIGITS
        && leading_digits(number) == number.len()
        && (rest.starts_with(')')
            || leading_digits(next) >= EPOCH_DIGITS
            || (next.contains(':')
                && (Written::scan(next).is_some() || words.any(|it| Written::scan(it).is_some()))))
}

/// The timestamp of an access log, which follows the client's address and the user's name.
fn in_access_log(line: &str) -> Option<((Written, usize), &str)> {
    let start = &line[line.find('[')? + 1..];
    let scanned = Written::scan(start).filter(|(written, _)| written.style == Style::WebServer);
    Some((scanned?, start))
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
        let (left_over, more_time) = (compile(LEFT_OVER)?, compile(MORE_TIME)?);
        let counter = Counter::default();
        Ok(Self { pattern, left_over, more_time, counter, format: None, is_settled: false })
    }

    /// Notes leading numbers that were taken as times, but never behaved like times.
    pub fn finish(&self, stepper: &mut Stepper<'_>) {
        let behaviour = match self.counter.increase {
            _ if self.counter.lines < SUSPICIOUS_LINES => return,
            Some(0) => "never changes, so it may be a process id",
            Some(1) => "goes up by one in each line, so it may be a row number",
            _ => return,
        };
        if stepper.plan.needs_times().is_some() && stepper.plan.options.time_unit.is_none() {
            stepper.auditor.note(|| format!(
                "the number at the start of each line is read as seconds, but it {behaviour}. Say where the time is with `--time-pattern`, or confirm this with `--time-unit s`."
            ));
        }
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
            None => Written::scan(start).map(|it| (it, start)).or_else(|| in_access_log(line)),
        };
        if let Some(((written, len), start)) = scanned {
            // What is left over stays with the timestamp, which is then refused as a whole.
            let left_over = self.left_over.find(start.get(len..)?).map_or(0, |it| it.len());
            let (time, rest) = start.split_at(len + left_over);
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
        let fraction = match start[whole..].split_at_checked(1) {
            Some((".", after)) => leading_digits(after),
            // In `12,5,ask`, the comma separates cells.
            Some((",", after)) => Some(leading_digits(after))
                .filter(|&len| after[len..].starts_with([' ', '\t', ']', ')', ';', '|']))
                .unwrap_or(0),
            _ => 0,
        };
        let len = if fraction > 0 { whole + 1 + fraction } else { whole };
        let (number, rest) = start.split_at(len + unit_len(&start[len..]));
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
                "`{}` looks like a row number or a process id rather than a time: say where the time is with `--time-pattern` or with a group `(?P<time>...)`",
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
        if self.format != Some(format) {
            return Ok("");
        }
        self.counter.add(time);
        Ok(time)
    }
}
