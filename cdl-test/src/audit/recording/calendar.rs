//! Dates and times of day, as logs write them.
//!
//! [`Written::scan`] is the one reader of timestamps, for cells, for the starts of lines and for
//! options. It takes every fraction, offset, zone and AM/PM that follows the seconds, so that no
//! reader can cut a timestamp short.

use jiff::civil::{self, Date};
use jiff::fmt::strtime::BrokenDownTime;
use jiff::fmt::temporal::Pieces;
use jiff::tz::Offset;

use super::Time;
use super::time::SECOND;

pub(super) const DAY: i128 = 86_400 * SECOND;
const NANOSECOND: i128 = SECOND / 1_000_000_000;
const MONTHS: [&str; 12] =
    ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"];
const WEEKDAYS: [&str; 7] = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"];
/// The abbreviations that the tz database uses for present times, and common ones that it used until 2017.
const ZONES: &str = "ACDT ACST ADT AEDT AEST AKDT AKST AST AWDT AWST BST CAT CDT CEST CET CST ChST EAT EDT \
    EEST EET EST GMT HDT HKT HST IDT IST JST KST MDT MEST MET MSD MSK MST NDT NST NZDT NZST PDT PKT PST \
    SAST SST UTC WAT WEST WET WIB WIT WITA ART BRST BRT CLST CLT ICT IRDT IRST PYST PYT SGT WGST WGT";

/// A date and a time of day. Logs often leave out the year or the whole date.
#[derive(Clone, Copy)]
pub(super) enum Timestamp {
    /// A time counted from 1970, and the start of its day at the timestamp's own UTC offset. A
    /// timestamp without an offset is taken as UTC.
    Instant {
        time: Time,
        midnight: Time,
    },
    /// A date without a year. It is stored in a leap year, so that 29 February is valid.
    OfYear(Date, Time),
    OfDay(Time),
}

/// The way in which a timestamp is written.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Style {
    Iso,
    WebServer,
    Ctime,
    Syslog,
    MonthAndDay,
    Glog,
    Clock,
    Custom,
}

impl Style {
    pub fn name(self) -> &'static str {
        match self {
            Self::Iso => "ISO 8601",
            Self::WebServer => "an access log's timestamp",
            Self::Ctime => "ctime",
            Self::Syslog => "a syslog timestamp",
            Self::MonthAndDay => "a month, a day and a time",
            Self::Glog => "a glog timestamp",
            Self::Clock => "a time of day",
            Self::Custom => "given by `--time-format`",
        }
    }
}

/// A timestamp, with what its text says besides the time.
#[derive(Clone, Copy)]
pub(super) struct Written {
    pub stamp: Timestamp,
    pub style: Style,
    /// How far the clock is ahead of UTC, if the text says so.
    pub offset: Option<Time>,
    /// The name of the time zone, if the text has one and no offset.
    pub zone: Option<&'static str>,
    /// Whether the second is 60. Its time is then that of the second after it.
    pub is_leap_second: bool,
}

/// The date in front of a time of day.
#[derive(Clone, Copy)]
struct Day {
    year: Option<i16>,
    month: i8,
    day: i8,
}

impl From<Date> for Day {
    fn from(date: Date) -> Self {
        Self { year: Some(date.year()), month: date.month(), day: date.day() }
    }
}

/// The part of a text that has not been read. A method that fails may have read some of it.
#[derive(Clone, Copy)]
struct Cursor<'t>(&'t [u8]);

impl<'t> Cursor<'t> {
    /// Runs `read`, and goes back if it fails.
    fn attempt<T>(&mut self, read: impl FnOnce(&mut Self) -> Option<T>) -> Option<T> {
        let mut copy = *self;
        read(&mut copy).inspect(|_| *self = copy)
    }

    fn one_of(&mut self, bytes: &[u8]) -> Option<u8> {
        let (&first, rest) = self.0.split_first().filter(|(first, _)| bytes.contains(first))?;
        self.0 = rest;
        Some(first)
    }

    fn take_while(&mut self, test: fn(&u8) -> bool) -> &'t [u8] {
        let taken;
        (taken, self.0) = self.0.split_at(self.0.iter().take_while(|byte| test(byte)).count());
        taken
    }

    fn spaces(&mut self) -> Option<()> {
        (!self.take_while(|&byte| byte == b' ').is_empty()).then_some(())
    }

    /// A number with from `least` to `most` digits, and no further digit after it.
    fn number(&mut self, least: usize, most: usize) -> Option<i32> {
        let digits = self.take_while(u8::is_ascii_digit);
        let value = || digits.iter().fold(0, |value, digit| 10 * value + i32::from(digit - b'0'));
        (least..=most).contains(&digits.len()).then(value)
    }

    /// The position of the next word among `names`, in any case.
    fn name(&mut self, names: &[&str]) -> Option<usize> {
        let word = self.take_while(u8::is_ascii_alphabetic);
        names.iter().position(|name| name.as_bytes().eq_ignore_ascii_case(word))
    }

    /// Succeeds unless a word or a number goes on here.
    fn boundary(&self) -> Option<()> {
        match self.0 {
            [next, ..] if next.is_ascii_alphanumeric() => None,
            [b'.' | b':', b'0'..=b'9', ..] => None,
            _ => Some(()),
        }
    }

    /// Reads the date in front of a time of day, with what separates them.
    fn date(&mut self) -> Option<(Day, Style)> {
        let day = |year: Option<i32>, month: i32, day: i32| Day {
            year: year.map(|year| year as i16),
            month: month as i8,
            day: day as i8,
        };
        let iso = |it: &mut Self| {
            let (year, sign) = (it.number(4, 4)?, it.one_of(b"-/")?);
            let (month, _, date) = (it.number(2, 2)?, it.one_of(&[sign])?, it.number(2, 2)?);
            it.one_of(b"Tt").map(drop).or_else(|| it.spaces())?;
            Some((day(Some(year), month, date), Style::Iso))
        };
        let web_server = |it: &mut Self| {
            let (date, _, month) = (it.number(1, 2)?, it.one_of(b"/")?, it.name(&MONTHS)?);
            let (_, year, _) = (it.one_of(b"/")?, it.number(4, 4)?, it.one_of(b": ")?);
            Some((day(Some(year), month as i32 + 1, date), Style::WebServer))
        };
        let named_month = |it: &mut Self| {
            let weekday = it.attempt(|it| it.name(&WEEKDAYS).and_then(|_| it.spaces()));
            let (month, _, date, _) =
                (it.name(&MONTHS)?, it.spaces()?, it.number(1, 2)?, it.spaces()?);
            Some((
                day(None, month as i32 + 1, date),
                weekday.map_or(Style::Syslog, |()| Style::Ctime),
            ))
        };
        let month_and_day = |it: &mut Self| {
            let (month, _, date, _) =
                (it.number(2, 2)?, it.one_of(b"-")?, it.number(2, 2)?, it.spaces()?);
            Some((day(None, month, date), Style::MonthAndDay))
        };
        let glog = |it: &mut Self| {
            let has_letter = it.one_of(b"IWEF").is_some();
            // A number without a letter or a leading zero may be a process id, so more must fit.
            let has_source = it.0.windows(2).any(|pair| matches!(pair, [b'0'..=b'9', b']']));
            let is_alone = it.0.len() <= "1231 23:59:59.999999".len();
            if !(has_letter || it.0.starts_with(b"0") || has_source || is_alone) {
                return None;
            }
            let digits = it.attempt(|it| it.number(4, 4)).or_else(|| it.number(8, 8))?;
            it.spaces()?;
            let year = (digits > 9999).then_some(digits / 10_000);
            Some((day(year, digits / 100 % 100, digits % 100), Style::Glog))
        };
        let usual = self
            .attempt(iso)
            .or_else(|| self.attempt(named_month))
            .or_else(|| self.attempt(month_and_day));
        usual.or_else(|| self.attempt(web_server)).or_else(|| self.attempt(glog))
    }

    /// The digits after a decimal point, as a time.
    fn fraction(&mut self) -> Option<i128> {
        let digits = self.take_while(u8::is_ascii_digit);
        let add = |(sum, unit), digit: &u8| (sum + unit / 10 * i128::from(digit - b'0'), unit / 10);
        (!digits.is_empty()).then(|| digits.iter().fold((0, SECOND), add).0)
    }

    /// Reads a time of day, and says whether it is in a leap second. The seconds are required, since
    /// `05:30` could be hours and minutes, or minutes and seconds.
    fn clock(&mut self) -> Option<(i128, bool)> {
        let (mut hour, _, minute) = (self.number(1, 4)?, self.one_of(b":")?, self.number(2, 2)?);
        let (_, second) = (self.one_of(b":")?, self.number(2, 2)?);
        // Zephyr writes `.123,456`, and counts the hours since it started.
        let zephyr = self.attempt(|it| {
            let (_, millis, _, micros) =
                (it.one_of(b".")?, it.number(3, 3)?, it.one_of(b",")?, it.number(3, 3)?);
            matches!(it.0, [] | [b']' | b' ', ..])
                .then(|| i128::from(1000 * millis + micros) * 1000 * NANOSECOND)
        });
        let fraction =
            zephyr.or_else(|| self.attempt(|it| it.one_of(b".,").and_then(|_| it.fraction())));
        let half = self.attempt(|it| {
            // Java and JavaScript put a narrow no-break space before AM and PM.
            it.0 = it.0.strip_prefix("\u{202f}".as_bytes()).unwrap_or(it.0);
            it.spaces();
            it.name(&["am", "pm"]).filter(|_| it.boundary().is_some() && !it.0.starts_with(b"_"))
        });
        match half {
            Some(half) if (1..=12).contains(&hour) => hour = hour % 12 + 12 * half as i32,
            Some(half) if half as i32 != hour / 12 => return None,
            _ => {}
        }
        let seconds = i128::from(3600 * hour + 60 * minute + second);
        let is_valid = (hour < 24 || zephyr.is_some()) && minute < 60 && second <= 60;
        is_valid.then_some((seconds * SECOND + fraction.unwrap_or(0), second == 60))
    }

    /// Reads `Z`, `+02`, `+0200`, `+02:00` or `GMT+2`. After a space, `-12` is more likely the start of a
    /// message unless the timestamp `has_year`.
    fn offset(&mut self, has_year: bool) -> Option<i128> {
        if self.one_of(b"Zz").is_some() {
            return self.boundary().map(|()| 0);
        }
        let is_apart = self.one_of(b" ").is_some();
        let least_digits = self.attempt(|it| it.name(&["utc", "gmt"])).map_or(2, |_| 1);
        let sign = if self.one_of(b"+-")? == b'-' { -1 } else { 1 };
        let (hours, minutes) = match self.attempt(|it| it.number(4, 4)) {
            Some(both) => (both / 100, Some(both % 100)),
            None => (
                self.number(least_digits, 2)?,
                self.attempt(|it| it.one_of(b":").and_then(|_| it.number(2, 2))),
            ),
        };
        self.boundary()?;
        let is_offset = hours <= 14
            && minutes
                .map_or(has_year || !is_apart || sign > 0 || hours < 10, |minutes| minutes < 60);
        is_offset.then(|| i128::from(sign * (3600 * hours + 60 * minutes.unwrap_or(0))) * SECOND)
    }

    fn zone(&mut self) -> Option<&'static str> {
        self.spaces()?;
        let word = self.take_while(u8::is_ascii_alphanumeric);
        // Most lines go on with some other word, which its last letter usually rules out.
        let may_be_zone = matches!(word, [.., b'T' | b'C' | b'K' | b'D' | b'B' | b'A']);
        may_be_zone.then(|| ZONES.split(' ').find(|zone| zone.as_bytes() == word))?
    }
}

fn since_midnight(time: civil::Time) -> i128 {
    time.duration_since(civil::Time::midnight()).as_nanos() * NANOSECOND
}

impl Timestamp {
    /// `None` if there is no such day.
    fn new(day: Option<Day>, time: i128, offset: Option<i128>) -> Option<Self> {
        let offset = offset.unwrap_or(0);
        let Some(Day { year, month, day }) = day else {
            return Some(Self::OfDay(Time(time - offset)));
        };
        let date = Date::new(year.unwrap_or(2000), month, day).ok()?;
        if year.is_none() {
            return Some(Self::OfYear(date, Time(time - offset)));
        }
        let midnight =
            i128::from(date.duration_since(Date::constant(1970, 1, 1)).as_secs()) * SECOND - offset;
        Some(Self::Instant { time: Time(midnight + time), midnight: Time(midnight) })
    }

    /// The number of days in the year before `date`.
    pub fn days_before(date: Date, is_leap: bool) -> i128 {
        i128::from(date.day_of_year() - 1) - i128::from(!is_leap && date.month() > 2)
    }

    /// Parses the time in an option such as `--from`. A time of day is on the day that begins at
    /// `midnight`, and a date without an offset has the log's `offset`.
    pub fn of_option(text: &str, midnight: Time, offset: Time) -> Option<Time> {
        // In an option, `12:00` is noon.
        let written = Written::parse(text).or_else(|| Written::parse(&format!("{text}:00")))?;
        Some(Time(match written.stamp {
            Self::Instant { time, .. }
                if written.offset.is_none() && written.zone != Some("UTC") =>
            {
                time.0 - offset.0
            }
            Self::Instant { time, .. } => time.0,
            Self::OfYear(date, time) => {
                Self::days_before(date, date.day_of_year() == 60) * DAY + time.0
            }
            Self::OfDay(time) => midnight.0 + time.0,
        }))
    }
}

impl Written {
    /// Reads the timestamp at the start of a text, and returns it with its length.
    pub fn scan(text: &str) -> Option<(Self, usize)> {
        let mut it = Cursor(text.as_bytes());
        let (mut day, style) =
            it.date().map_or((None, Style::Clock), |(day, style)| (Some(day), style));
        let (time, is_leap_second) = it.clock()?;
        let has_year = day.is_some_and(|day| day.year.is_some());
        let offset = it.attempt(|it| it.offset(has_year || style == Style::Ctime));
        let zone = day.and_then(|_| it.attempt(Cursor::zone)).filter(|_| offset.is_none());
        if let Some(day) = day.as_mut().filter(|_| style == Style::Ctime) {
            day.year =
                it.attempt(|it| it.spaces().and_then(|()| it.number(4, 4))).map(|it| it as i16);
        }
        it.boundary()?;
        let stamp = Timestamp::new(day, time, offset)?;
        Some((
            Self { stamp, style, offset: offset.map(Time), zone, is_leap_second },
            text.len() - it.0.len(),
        ))
    }

    /// Reads a text that is one whole timestamp. Beyond [`Self::scan`], it takes the rarer forms of ISO
    /// 8601, such as a date alone.
    pub fn parse(text: &str) -> Option<Self> {
        if let Some((written, _)) = Self::scan(text).filter(|&(_, len)| len == text.len()) {
            return Some(written);
        }
        let pieces = Pieces::parse(text).ok()?;
        let offset = pieces.to_numeric_offset().map(|it| i128::from(it.seconds()) * SECOND);
        Self::of_parts(
            Some(pieces.date().into()),
            pieces.time().map_or(0, since_midnight),
            offset,
            Style::Iso,
        )
    }

    /// Reads the start of a text in a `strptime` format, and returns the timestamp with its length.
    pub fn scan_as(format: &str, text: &str) -> Result<(Self, usize), String> {
        let (mut parts, len) =
            BrokenDownTime::parse_prefix(format, text).map_err(|it| it.to_string())?;
        let mut offset = parts.offset().map(|it| i128::from(it.seconds()) * SECOND);
        if parts.iana_time_zone().is_some() && offset.is_none() {
            return Err("a zone's name does not give its offset from UTC".into());
        }
        let (day, time) = match (parts.timestamp(), parts.to_date(), parts.month().zip(parts.day()))
        {
            // `%s` counts in UTC, whatever offset is written beside it.
            (Some(instant), ..) => {
                offset = Some(0);
                let utc = Offset::UTC.to_datetime(instant);
                let fraction = parts.subsec_nanosecond().unwrap_or(0);
                (Some(utc.date().into()), utc.time().with().subsec_nanosecond(fraction).build())
            }
            (_, Ok(date), _) => (Some(date.into()), parts.to_time()),
            (_, Err(error), _) if parts.year().is_some() => return Err(error.to_string()),
            (.., Some((month, day))) => (Some(Day { year: None, month, day }), parts.to_time()),
            _ if parts.day().is_some() => return Err("the format has a day but no month".into()),
            _ if parts.hour().or(parts.minute()).is_none() => {
                return Err("the format has neither hours nor minutes".into());
            }
            _ => {
                parts.set_hour(parts.hour().or(Some(0))).map_err(|error| error.to_string())?;
                (None, parts.to_time())
            }
        };
        // jiff reads a leap second as second 59.
        let is_leap_second = parts.second() == Some(59)
            && text.as_bytes()[..len].windows(5).any(|it| it == b"59:60");
        let time = since_midnight(time.map_err(|error| error.to_string())?);
        let time = time + i128::from(is_leap_second) * SECOND;
        let written =
            Self::of_parts(day, time, offset, Style::Custom).ok_or("there is no such day")?;
        let mut rest = Cursor(&text.as_bytes()[len..]);
        let zone = day.and_then(|_| rest.attempt(Cursor::zone)).filter(|_| offset.is_none());
        Ok((Self { zone, is_leap_second, ..written }, text.len() - rest.0.len()))
    }

    fn of_parts(day: Option<Day>, time: i128, offset: Option<i128>, style: Style) -> Option<Self> {
        let stamp = Timestamp::new(day, time, offset)?;
        Some(Self { stamp, style, offset: offset.map(Time), zone: None, is_leap_second: false })
    }

    /// How the timestamp was understood, as in `06:00:00.950 UTC`. The date is added unless the text has it in ISO's order.
    pub fn meaning(&self) -> String {
        let (time, date) = match self.stamp {
            Timestamp::Instant { time, .. } => {
                let days = jiff::Span::new().try_days(time.0.div_euclid(DAY) as i64);
                (
                    time,
                    days.and_then(|days| Date::constant(1970, 1, 1).checked_add(days))
                        .ok()
                        .map(|it| it.to_string()),
                )
            }
            Timestamp::OfYear(date, time) => (time, Some(date.strftime("%-d %B").to_string())),
            Timestamp::OfDay(time) => (time, None),
        };
        // Zephyr's uptime may be over 24 hours.
        let is_uptime = date.is_none() && self.offset.is_none();
        let nanoseconds = if is_uptime { time.0 } else { time.0.rem_euclid(DAY) } / NANOSECOND;
        let (seconds, fraction) = (nanoseconds / 1_000_000_000, nanoseconds % 1_000_000_000);
        let mut text = format!(
            "{:02}:{:02}:{:02}.{fraction:09}",
            seconds / 3600,
            seconds / 60 % 60,
            seconds % 60
        );
        while let Some(shorter) = text.strip_suffix("000").filter(|it| it.contains('.')) {
            text = shorter.trim_end_matches('.').into();
        }
        text.extend(self.offset.map(|_| " UTC"));
        text.extend(date.filter(|_| self.style != Style::Iso).map(|date| format!(" on {date}")));
        text
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn seconds(text: &str) -> Option<i128> {
        Timestamp::of_option(text, Time(10 * DAY), Time(0)).map(|time| time.0 / SECOND)
    }

    #[test]
    fn one_instant_has_many_spellings() {
        for text in [
            "2001-09-09T01:46:40Z",
            "2001-09-09 01:46:40",
            "2001/09/09 03:46:40 +0200",
            "2001-09-08T20:46:40-05:00",
            "2001-09-09 01:46:40 UTC",
            "2001-09-09t01:46:40z",
            "2001-09-09 03:46:40,0 +02",
            "2001-09-08 08:46:40 PM -0500",
            "2001-09-09 03:46:40 +0200 CEST",
            "09/Sep/2001:05:16:40 +0330",
            "Sun Sep  9 01:46:40 2001",
            "Sun Sep 9 01:46:40 UTC 2001",
            "I20010909 01:46:40.000000",
        ] {
            assert_eq!(seconds(text), Some(1_000_000_000), "{text}");
        }
    }

    #[test]
    fn a_day_starts_at_the_offset_of_its_timestamp() {
        let Some(Timestamp::Instant { time, midnight }) =
            Written::parse("1970-01-02T01:00:00+02:00").map(|it| it.stamp)
        else {
            panic!("not an instant")
        };
        assert_eq!([time.0, midnight.0], [23 * 3600 * SECOND, 22 * 3600 * SECOND]);
    }

    #[test]
    fn a_scan_takes_the_whole_timestamp_or_nothing() {
        let meaning =
            |text| Written::scan(text).map(|(written, len)| (written.meaning(), &text[len..]));
        for (text, time, rest) in [
            ("08:00:00,050-INFO", "08:00:00.050", "-INFO"),
            ("00:00:01.000,100] up", "00:00:01.000100", "] up"),
            ("12:30:00 AM x", "00:30:00", " x"),
            ("12:30:00pm", "12:30:00", ""),
            ("08:00:00 -12 dB", "08:00:00", " -12 dB"),
            ("08:00:00 amber", "08:00:00", " amber"),
            ("W0517 15:04:22.619632 7", "15:04:22.619632 on 17 May", " 7"),
        ] {
            assert_eq!(meaning(text), Some((time.into(), rest)));
        }
        for text in [
            "08:00:00:123",
            "24:00:00",
            "13:00:00 AM",
            "08:00:00.1.2",
            "1017 15:04:22.619632 read(3)",
        ] {
            assert_eq!(meaning(text), None, "{text}");
        }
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
        assert!(Written::parse("12:00").is_none());
        assert_eq!(seconds("12:00"), Some(10 * 86_400 + 12 * 3600));
    }
}
