//! The times of a log's rows: which column has them, and what each text means.

use crate::audit::recording::calendar::{DAY, Timestamp};
use crate::audit::recording::{AuditError, Decimal, Result, Stepper, Time, Unit, excerpt};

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
        if text.is_empty() {
            return Ok(None);
        }
        let unit = self.unit.map_or_else(|| Self::stated_unit(heading, stepper), Ok)?;
        let is_needed = may_be_step && stepper.plan.needs_times().is_some();
        let refuse = |why: &str| {
            let error = AuditError::at(line, 1, format!("the time `{}` {why}", excerpt(text)));
            if is_needed { Err(error) } else { Ok(None) }
        };
        let (time, own_unit, midnight) = if let Some((time, own)) = Time::parse(text, unit) {
            let has_comma = text.contains(',');
            if has_comma && !self.has_decimal_comma && Decimal::has_doubtful_comma(text) {
                return refuse(
                    "may have a comma that parts thousands, or one that begins a fraction: write a point, or no separator",
                );
            }
            self.has_decimal_comma |= has_comma;
            (time, own, None)
        } else if let Some(stamp) = Timestamp::parse(text) {
            let (time, midnight) = self.place(stamp, line, may_be_step, stepper);
            (time, Unit::SECONDS, Some(midnight))
        } else if text.matches(':').count() == 1 && text.len() <= 12 {
            return refuse(
                "may be hours and minutes, or minutes and seconds: write all three, as in `00:05:30`",
            );
        } else {
            return Ok(None);
        };
        if self.unit.is_none() {
            if is_needed && heading.is_none() && midnight.is_none() {
                note_if_not_seconds(text, time, stepper);
            }
            let unit = *self.unit.insert(if unit == Unit::UNSTATED { own_unit } else { unit });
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
