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
