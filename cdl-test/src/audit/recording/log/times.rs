//! Reads the time of each row of a log, and checks it against the times of the rows before it.

use std::mem::discriminant;

use super::time_columns::stated_unit;
use crate::audit::recording::calendar::{DAY, Style, Timestamp, Written};
use crate::audit::recording::time::SECOND;
use crate::audit::recording::{AuditError, Decimal, Guess, Result, Stepper, Time, Unit, excerpt};

/// The text of a row's time, and where it was found.
#[derive(Clone, Copy)]
pub(super) struct TimeCell<'t> {
    /// The name of its column, key or group. `None` if it was found in a line of text without a group.
    pub heading: Option<&'t str>,
    pub text: &'t str,
    pub line: u64,
}

/// A time as its text alone gives it.
#[derive(Clone, Copy)]
enum Parsed {
    Number(Time, Unit),
    Stamp(Written),
}

impl Parsed {
    /// Whether both count from the same start. A time of day and a date do not, and a timestamp without
    /// an offset from UTC may be hours away from one that has an offset.
    fn is_comparable(self, other: Self) -> bool {
        /// A number this large is taken to count from 1970, as a date does.
        const EPOCH_TIME: Time = Time(100_000_000 * SECOND);
        match (self, other) {
            (Self::Number(..), Self::Number(..)) => true,
            (Self::Number(time, _), Self::Stamp(it)) | (Self::Stamp(it), Self::Number(time, _)) => {
                time > EPOCH_TIME && matches!(it.stamp, Timestamp::Instant { .. })
            }
            (Self::Stamp(own), Self::Stamp(other)) => {
                discriminant(&own.stamp) == discriminant(&other.stamp)
                    && (own.offset.is_some() == other.offset.is_some()
                        || own.offset.or(other.offset) == Some(Time(0)))
            }
        }
    }
}

/// The time of the first step, with which every later time must be comparable.
struct FirstTime {
    parsed: Parsed,
    heading: Option<String>,
    text: String,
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
    /// Only kept if the audit needs times.
    first: Option<FirstTime>,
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
    /// Parses a row's time, or returns `None` if the text is not one. Only a row that `may_be_step`
    /// moves the reference for jitter and for rolling over to the next day or year.
    pub fn read(
        &mut self,
        cell: TimeCell<'_>,
        may_be_step: bool,
        stepper: &mut Stepper<'_>,
    ) -> Result<Option<Time>> {
        let is_needed = may_be_step && stepper.plan.needs_times().is_some();
        let TimeCell { heading, text, line } = cell;
        let unit = match self.unit {
            None if !text.is_empty() => stated_unit(heading, &mut stepper.auditor)?,
            unit => unit.unwrap_or(Unit::UNSTATED),
        };
        let time = match self.parse(text, unit, stepper.plan.options.time_format.as_deref()) {
            Ok(Some(parsed)) => {
                if is_needed {
                    self.compare_with_first(cell, parsed, stepper);
                }
                self.advance(parsed, unit, line, may_be_step, stepper).map(Some)
            }
            Err(why) if is_needed => {
                Err(AuditError::at(line, 1, format!("the time `{}` {why}", excerpt(text))))
            }
            Ok(None) | Err(_) => Ok(None),
        };
        if is_needed && !matches!(time, Ok(Some(_))) && heading.is_some_and(|name| !name.is_empty())
        {
            // The error that follows then names the column.
            stepper.auditor.guess(source(heading, stepper));
        }
        time.map_err(|error| stepper.auditor.blame_guess("times", error))
    }

    /// Parses a text in the `format` of `--time-format`, or in any known form. An error continues the
    /// sentence "the time ...".
    #[inline]
    fn parse(
        &mut self,
        text: &str,
        unit: Unit,
        format: Option<&str>,
    ) -> Result<Option<Parsed>, String> {
        let parsed = if text.is_empty() {
            return Ok(None);
        } else if let Some(format) = format {
            match Written::scan_as(format, text) {
                Ok((written, len)) if len == text.len() => Parsed::Stamp(written),
                Ok(_) => return Err("goes on after the end of `--time-format`".into()),
                Err(why) => return Err(format!("does not fit `--time-format`: {why}")),
            }
        } else if let Some((time, unit)) = Time::parse(text, unit) {
            let has_comma = text.contains(',');
            if has_comma && !self.has_decimal_comma && Decimal::may_separate_thousands(text, ',') {
                return Err(format!("is ambiguous: {}", Decimal::AMBIGUOUS_COMMA));
            }
            self.has_decimal_comma |= has_comma;
            Parsed::Number(time, unit)
        } else if let Some(written) = Written::parse(text) {
            Parsed::Stamp(written)
        } else if text.matches(':').count() == 1 && text.len() <= 12 {
            return Err("may be hours and minutes, or minutes and seconds: write all three, as in `00:05:30`, or say which with `--time-format`".into());
        } else {
            return Ok(None);
        };
        match &self.first {
            Some(first) if !first.parsed.is_comparable(parsed) => Err(format!(
                "cannot be compared with the first step's time, `{}`, because only one of them has a date, a year or an offset from UTC",
                first.text
            )),
            _ => Ok(Some(parsed)),
        }
    }

    /// Records how the first step's time was read, and notes a later step whose time is under another key.
    fn compare_with_first(
        &mut self,
        cell: TimeCell<'_>,
        parsed: Parsed,
        stepper: &mut Stepper<'_>,
    ) {
        let TimeCell { heading, text, line } = cell;
        let Some(first) = &self.first else {
            let (text, mut guess) = (excerpt(text), source(heading, stepper));
            let (form, meaning) = match parsed {
                Parsed::Number(time, unit) => ("a number", unit.show(time)),
                Parsed::Stamp(written) => (written.style.name(), written.meaning()),
            };
            if heading.is_none()
                && stepper.plan.options.time_pattern.is_none()
                && matches!(parsed, Parsed::Stamp(Written { style: Style::WebServer, .. }))
            {
                guess.text = "in the first brackets of each line".into();
            }
            guess.text += &format!(", as {form}; `{text}` is {meaning}");
            stepper.auditor.guess(guess);
            if let (Parsed::Number(time, _), None) = (parsed, heading) {
                note_if_not_seconds(&text, time, stepper);
            }
            self.first = Some(FirstTime { parsed, heading: heading.map(String::from), text });
            return;
        };
        if let Some((first, own)) = first.heading.as_deref().zip(heading).filter(|it| it.0 != it.1)
        {
            stepper.auditor.note(|| format!(
                "line {line} has its time in `{}`, but the first step has it in `{}`. Choose one key with `--time`.",
                excerpt(own), excerpt(first)
            ));
        }
    }

    /// Turns a parsed time into one that can be compared with the times of the rows before it.
    fn advance(
        &mut self,
        parsed: Parsed,
        unit: Unit,
        line: u64,
        may_be_step: bool,
        stepper: &mut Stepper<'_>,
    ) -> Result<Time> {
        let (time, own_unit, midnight, offset) = match parsed {
            Parsed::Number(time, unit) => (time, unit, None, None),
            Parsed::Stamp(written) => {
                if let Some(zone) = written.zone
                    && let Some(before) = self.zone.replace(zone)
                    && before != zone
                    && stepper.plan.needs_times().is_some()
                {
                    let message = format!(
                        "the time zone changes from {before} to {zone}, and a zone's name does not give its offset: log the offset from UTC, or audit each part of the file separately"
                    );
                    return Err(AuditError::at(line, 1, message));
                }
                let (time, midnight) = self.place(written.stamp, line, may_be_step, stepper);
                let time = self.after_leap_seconds(time, written.is_leap_second);
                (time, Unit::SECONDS, Some(midnight), written.offset)
            }
        };
        if self.unit.is_none() {
            let unit = *self.unit.insert(if unit == Unit::UNSTATED { own_unit } else { unit });
            stepper.utc_offset = offset.unwrap_or_default();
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
        Ok(time)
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
                    "the times have no {lacking}, so line {line} is assumed to be in the next {next}."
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
            stepper.auditor.note(|| format!("the times have no year, so line {line} is assumed to follow a February of 28 days."));
        }
        (Time(time), Time(time.div_euclid(DAY) * DAY))
    }
}

/// Notes a leading number that is too large to be seconds. Many logs count milliseconds since 1970.
fn note_if_not_seconds(text: &str, time: Time, stepper: &mut Stepper<'_>) {
    const THOUSAND_YEARS: i128 = 365_000 * DAY;
    if time.0 > THOUSAND_YEARS && stepper.plan.options.time_unit.is_none() {
        stepper.auditor.note(|| format!(
            "the time `{}` is read as seconds, which makes it over a thousand years. If it has another unit, give that unit, as in `--time-unit ms`.",
            excerpt(text)
        ));
    }
}
