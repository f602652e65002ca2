//! The times of a log's rows: which column has them, and what each text means.

use crate::audit::recording::calendar::{DAY, Timestamp, Written};
use crate::audit::recording::time::SECOND;
use crate::audit::recording::{AuditError, Decimal, Guess, Result, Stepper, Time, Unit, excerpt};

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

/// Reads the times of one log, in order.
#[derive(Default)]
pub(super) struct TimeReader {
    /// The unit of bare numbers. It is fixed by the first time that is read.
    unit: Option<Unit>,
    jitter: Option<Time>,
    pub has_decimal_comma: bool,
    /// The start of the current day or year, for timestamps that leave it out.
    base: Time,
    is_leap_year: bool,
    /// The time of the last row that may be a step.
    last: Option<Time>,
    /// The zone name of the timestamps so far.
    zone: Option<&'static str>,
    /// The start of each leap second so far, as a time that counts no leap seconds.
    leap_seconds: Vec<Time>,
}

/// Where the times of a log are, as a guess that does not say yet how they are read.
fn source(heading: Option<&str>, stepper: &Stepper<'_>) -> Guess {
    let options = stepper.plan.options;
    let (text, option) = match heading.map(excerpt) {
        None if options.time_pattern.is_some() => {
            ("in the group of `--time-pattern`".into(), "--time-format")
        }
        None => ("at the start of each line".into(), "--time-pattern"),
        Some(_) if !options.matches.is_empty() => (
            format!("in the group `{}`", options.time.as_deref().unwrap_or("time")),
            "--time-format",
        ),
        Some(name) => (
            format!("in the column `{name}`"),
            if options.time.is_some() { "--time-format" } else { "--time" },
        ),
    };
    Guess { topic: "times", text, option }
}

impl TimeReader {
    /// The unit from the column's heading or from `--time-unit`. A time at the start of a line has
    /// no heading, and defaults to seconds.
    fn stated_unit(heading: Option<&str>, stepper: &Stepper<'_>) -> Result<Unit> {
        let own = heading
            .and_then(|heading| words(heading).iter().skip(1).find_map(|word| Unit::named(word)));
        let given = Unit::of_option(stepper.plan.options)?;
        Ok(own.or(given).unwrap_or(if heading.is_none() { Unit::SECONDS } else { Unit::UNSTATED }))
    }

    /// Parses a row's time, or returns `None` if the text is not one. Only a row that `may_be_step`
    /// moves the reference for jitter and for rolling over to the next day or year.
    pub fn read(
        &mut self,
        heading: Option<&str>,
        text: &str,
        line: u64,
        may_be_step: bool,
        stepper: &mut Stepper<'_>,
    ) -> Result<Option<Time>> {
        let is_needed = may_be_step && stepper.plan.needs_times().is_some();
        let time = if text.is_empty() {
            Ok(None)
        } else {
            self.parse(heading, text, line, may_be_step, stepper)
        };
        if is_needed && !matches!(time, Ok(Some(_))) && heading.is_some_and(|name| !name.is_empty())
        {
            // The error that follows then names the column.
            stepper.auditor.guess(source(heading, stepper));
        }
        time.map_err(|error| stepper.auditor.blame_guess("times", error))
    }

    fn parse(
        &mut self,
        heading: Option<&str>,
        text: &str,
        line: u64,
        may_be_step: bool,
        stepper: &mut Stepper<'_>,
    ) -> Result<Option<Time>> {
        let unit = self.unit.map_or_else(|| Self::stated_unit(heading, stepper), Ok)?;
        let needs_times = stepper.plan.needs_times().is_some();
        let is_needed = may_be_step && needs_times;
        let refuse = |why: &str| {
            let error = AuditError::at(line, 1, format!("the time `{}` {why}", excerpt(text)));
            if is_needed { Err(error) } else { Ok(None) }
        };
        let format = stepper.plan.options.time_format.as_deref();
        let number = format.is_none().then(|| Time::parse(text, unit)).flatten();
        let written = match format.map(|format| Written::scan_as(format, text)) {
            Some(Ok((written, len))) if len == text.len() => Some(written),
            Some(Ok(_)) => return refuse("goes on after the end of `--time-format`"),
            Some(Err(why)) => return refuse(&format!("does not fit `--time-format`: {why}")),
            None if number.is_some() => None,
            None => Written::parse(text),
        };
        let (time, own_unit, midnight) = if let Some((time, own)) = number {
            let has_comma = text.contains(',');
            if has_comma && !self.has_decimal_comma && Decimal::has_doubtful_comma(text) {
                return refuse(
                    "may have a comma that parts thousands, or one that begins a fraction: write a point, or no separator",
                );
            }
            self.has_decimal_comma |= has_comma;
            (time, own, None)
        } else if let Some(written) = written {
            if let Some(zone) = written.zone
                && let Some(before) = self.zone.replace(zone)
                && before != zone
                && needs_times
            {
                let message = format!(
                    "the time zone changes from {before} to {zone}, and a name does not say by how much: log the offset from UTC, or audit each part of the file alone"
                );
                return Err(AuditError::at(line, 1, message));
            }
            let (time, midnight) = self.place(written.stamp, line, may_be_step, stepper);
            (self.after_leap_seconds(time, written.is_leap_second), Unit::SECONDS, Some(midnight))
        } else if text.matches(':').count() == 1 && text.len() <= 12 {
            return refuse(
                "may be hours and minutes, or minutes and seconds: write all three, as in `00:05:30`",
            );
        } else {
            return Ok(None);
        };
        if is_needed && self.last.is_none() {
            let mut guess = source(heading, stepper);
            let (form, meaning) = written.map_or_else(
                || ("a number", own_unit.show(time)),
                |it| (it.style.name(), it.meaning()),
            );
            guess.text += &format!(", as {form}; `{}` is {meaning}", excerpt(text));
            stepper.auditor.guess(guess);
        }
        if self.unit.is_none() {
            if is_needed && heading.is_none() && midnight.is_none() {
                note_if_not_seconds(text, time, stepper);
            }
            let unit = *self.unit.insert(if unit == Unit::UNSTATED { own_unit } else { unit });
            stepper.utc_offset = written.and_then(|written| written.offset).unwrap_or_default();
            stepper.start(unit, midnight.unwrap_or(Time(time.0.div_euclid(DAY) * DAY)))?;
            self.jitter = unit.span("jitter", &stepper.plan.options.jitter)?;
        }
        let time = match (self.last, self.jitter) {
            (Some(last), Some(jitter)) if time < last && last.0 - time.0 <= jitter.0 => last,
            _ => time,
        };
        if may_be_step {
            self.last = Some(time);
        }
        Ok(Some(time))
    }

    /// Moves a time on by each leap second that the log has shown before it.
    fn after_leap_seconds(&mut self, time: Time, is_leap_second: bool) -> Time {
        if !is_leap_second && self.leap_seconds.is_empty() {
            return time;
        }
        let start = Time(time.0 - time.0.rem_euclid(SECOND));
        if is_leap_second && self.leap_seconds.last().is_none_or(|&last| last < start) {
            self.leap_seconds.push(start);
        }
        let passed = self
            .leap_seconds
            .partition_point(|&leap| leap < start || (leap == start && !is_leap_second));
        Time(time.0 + passed as i128 * SECOND)
    }

    /// Returns the time of a timestamp and the start of its day. A timestamp without a date or year
    /// is in the next day or year if it would otherwise go back by more than half of one.
    fn place(
        &mut self,
        stamp: Timestamp,
        line: u64,
        may_be_step: bool,
        stepper: &mut Stepper<'_>,
    ) -> (Time, Time) {
        let in_cycle = |is_leap| match stamp {
            Timestamp::OfYear(date, time) => Timestamp::days_before(date, is_leap) * DAY + time.0,
            Timestamp::OfDay(time) | Timestamp::Instant { time, .. } => time.0,
        };
        let cycle = match stamp {
            Timestamp::Instant { time, midnight } => return (time, midnight),
            Timestamp::OfDay(_) => DAY,
            Timestamp::OfYear(date, _) => {
                self.is_leap_year |= (date.month(), date.day()) == (2, 29);
                (365 + i128::from(self.is_leap_year)) * DAY
            }
        };
        let is_yearly = matches!(stamp, Timestamp::OfYear(..));
        let mut time = self.base.0 + in_cycle(self.is_leap_year);
        let last = self.last.map_or(time, |last| last.0);
        if time < last - cycle / 2 && may_be_step {
            self.base.0 += cycle;
            self.is_leap_year = false;
            time = self.base.0 + in_cycle(false);
            let (lacking, next) = if is_yearly { ("year", "year") } else { ("date", "day") };
            stepper.auditor.note(|| {
                format!(
                    "the times have no {lacking}, so line {line} is taken to be in the next {next}."
                )
            });
        } else if time > last + cycle / 2
            && self.base.0 > 0
            && time - cycle > last - self.jitter.map_or(0, |jitter| jitter.0) - 1
        {
            // A row from just before the rollover was logged just after it.
            time -= cycle;
        }
        let march = self.base.0 + 59 * DAY;
        if is_yearly && !self.is_leap_year && last < march && march <= time {
            stepper.auditor.note(|| format!("the times have no year, so line {line} is taken to follow a February of 28 days."));
        }
        (Time(time), Time(time.div_euclid(DAY) * DAY))
    }
}

/// Notes a leading number that is too large to be seconds. Many logs count milliseconds since 1970.
fn note_if_not_seconds(text: &str, time: Time, stepper: &mut Stepper<'_>) {
    const THOUSAND_YEARS: i128 = 365_000 * DAY;
    if time.0 > THOUSAND_YEARS && stepper.plan.options.time_unit.is_none() {
        stepper.auditor.note(|| format!(
            "the time `{}` is taken as seconds, which is over a thousand years. If it counts something else, give that, as in `--time-unit ms`.",
            excerpt(text)
        ));
    }
}
