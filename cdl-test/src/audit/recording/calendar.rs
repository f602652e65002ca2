//! Dates and times of day, as logs write them.

use jiff::civil::{self, Date};
use jiff::fmt::temporal::Pieces;

use super::Time;
use super::time::SECOND;

pub(super) const DAY: i128 = 86_400 * SECOND;
const MONTHS: [&str; 12] =
    ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"];

/// A parsed date or time of day. Logs often leave out the year or the whole date.
#[derive(Clone, Copy)]
pub(super) enum Timestamp {
    /// A full date and time, counted from 1970, and the start of that day at the timestamp's own
    /// UTC offset. A timestamp without an offset is taken as UTC.
    Instant {
        time: Time,
        midnight: Time,
    },
    /// A date without a year. It is stored in a leap year, so that 29 February is valid.
    OfYear(Date, Time),
    OfDay(Time),
}

fn since_midnight(time: civil::Time) -> Time {
    Time(time.duration_since(civil::Time::midnight()).as_nanos() * (SECOND / 1_000_000_000))
}

/// Parses `HH:MM:SS`. The seconds are required, since `05:30` could be hours and minutes, or
/// minutes and seconds.
fn of_day(text: &str) -> Option<Time> {
    let parse = |text: &str| text.parse().ok().map(since_midnight);
    match text.find(':') {
        _ if text.matches(':').count() != 2 || text.contains(['+', '-', 'Z', 'z']) => None,
        Some(1) => parse(&format!("0{text}")),
        _ => parse(text),
    }
}

fn instant(text: &str) -> Option<Timestamp> {
    let pieces = Pieces::parse(text).ok()?;
    let days = pieces.date().duration_since(Date::constant(1970, 1, 1)).as_secs();
    let offset = pieces.to_numeric_offset().map_or(0, |offset| offset.seconds());
    let midnight = Time((i128::from(days) - i128::from(offset)) * SECOND);
    let time = Time(midnight.0 + pieces.time().map_or(0, |time| since_midnight(time).0));
    Some(Timestamp::Instant { time, midnight })
}

impl Timestamp {
    /// ISO 8601, `2031/05/06 08:00:00 +0200`, `Jun 15 04:06:18`, `03-17 16:13:38.819` or `08:00:00`.
    pub fn parse(text: &str) -> Option<Self> {
        let mut words = text.split_whitespace();
        let words: [Option<&str>; 4] = std::array::from_fn(|_| words.next());
        let dated = |month: i8, day: &str, time: &str| {
            Some(Self::OfYear(Date::new(2000, month, day.parse().ok()?).ok()?, of_day(time)?))
        };
        match words {
            [Some(time), None, ..] if time.find(':').is_some_and(|at| at <= 2) => {
                of_day(time).map(Self::OfDay)
            }
            [Some(date), Some(time), None, _] if date.len() == 5 => {
                let (month, day) = date.split_once('-')?;
                dated(month.parse().ok()?, day, time)
            }
            [Some(month), Some(day), Some(time), None]
                if month.starts_with(char::is_alphabetic) =>
            {
                let index = MONTHS.iter().position(|name| name.eq_ignore_ascii_case(month))?;
                dated(1 + index as i8, day, time)
            }
            [Some(date), Some(time), offset, None] if date.contains('/') || offset.is_some() => {
                let offset = offset.map_or("", |offset| if offset == "UTC" { "Z" } else { offset });
                instant(&format!("{}T{time}{offset}", date.replace('/', "-")))
            }
            _ => instant(text),
        }
    }

    /// The number of days in the year before `date`.
    pub fn days_before(date: Date, is_leap: bool) -> i128 {
        i128::from(date.day_of_year() - 1) - i128::from(!is_leap && date.month() > 2)
    }

    /// Parses the time in an option such as `--from`. A time of day is on the day that begins at
    /// `midnight`.
    pub fn of_option(text: &str, midnight: Time) -> Option<Time> {
        // In an option, `12:00` is noon.
        let stamp = Self::parse(text).or_else(|| of_day(&format!("{text}:00")).map(Self::OfDay))?;
        Some(match stamp {
            Self::Instant { time, .. } => time,
            Self::OfYear(date, time) => {
                Time(Self::days_before(date, date.day_of_year() == 60) * DAY + time.0)
            }
            Self::OfDay(time) => Time(midnight.0 + time.0),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn seconds(text: &str) -> Option<i128> {
        Timestamp::of_option(text, Time(10 * DAY)).map(|time| time.0 / SECOND)
    }

    #[test]
    fn one_instant_has_many_spellings() {
        for text in [
            "2001-09-09T01:46:40Z",
            "2001-09-09 01:46:40",
            "2001/09/09 03:46:40 +0200",
            "2001-09-08T20:46:40-05:00",
            "2001-09-09 01:46:40 UTC",
        ] {
            assert_eq!(seconds(text), Some(1_000_000_000), "{text}");
        }
    }

    #[test]
    fn a_day_starts_at_the_offset_of_its_timestamp() {
        let Some(Timestamp::Instant { time, midnight }) =
            Timestamp::parse("1970-01-02T01:00:00+02:00")
        else {
            panic!("not an instant")
        };
        assert_eq!([time.0, midnight.0], [23 * 3600 * SECOND, 22 * 3600 * SECOND]);
    }

    #[test]
    fn a_date_may_lack_its_year() {
        assert_eq!(seconds("Feb 2 0:00:01"), Some(32 * 86_400 + 1));
        assert_eq!(seconds("02-02 00:00:01"), seconds("feb 2 00:00:01"));
        assert_eq!(seconds("Feb 30 00:00:00"), None);
        let march = Date::constant(2000, 3, 1);
        assert_eq!([false, true].map(|is_leap| Timestamp::days_before(march, is_leap)), [59, 60]);
    }

    #[test]
    fn only_an_option_may_leave_out_the_seconds() {
        assert!(Timestamp::parse("12:00").is_none());
        assert_eq!(seconds("12:00"), Some(10 * 86_400 + 12 * 3600));
    }
}
