//! Exact times and their units.

use cdl_core::__private::monitor::Time as ContractTime;

use super::{AuditError, Decimal, Options, Result, excerpt, refuse};

pub(super) const SECOND: i128 = 10_i128.pow(21);

/// A time in zeptoseconds, the finest unit of a waveform. A contract's own `Time` is coarser.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Time(pub i128);

/// The unit of the bare numbers among a file's times.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Unit {
    /// Empty if the file does not say.
    name: &'static str,
    length: i128,
}

/// The first day of a file, against which the times in options are read.
#[derive(Clone, Copy, Default)]
pub(super) struct FirstDay {
    pub midnight: Time,
    /// How far the file's clock is ahead of UTC.
    pub offset: Time,
}

const UNITS: [(&[&str], i128); 11] = [
    (&["d", "days"], 86_400 * SECOND),
    (&["h", "hours"], 3600 * SECOND),
    (&["min", "minutes"], 60 * SECOND),
    (&["s", "sec", "secs", "second", "seconds"], SECOND),
    (&["ms", "msec", "millis", "milliseconds"], 10_i128.pow(18)),
    (&["us", "µs", "μs", "usec", "micros", "microseconds"], 10_i128.pow(15)),
    (&["ns", "nsec", "nanos", "nanoseconds"], 10_i128.pow(12)),
    (&["ps"], 10_i128.pow(9)),
    (&["fs"], 10_i128.pow(6)),
    (&["as"], 1000),
    (&["zs"], 1),
];

impl Unit {
    /// The unit of a file that states none. Its length is arbitrary, and leaves room for fractions.
    pub const UNSTATED: Self = Self { name: "", length: 10_i128.pow(15) };

    #[cfg(feature = "logs")]
    pub const SECONDS: Self = Self { name: "s", length: SECOND };

    /// The unit that `--time-unit` gives, if it does.
    pub fn of_option(options: &Options) -> Result<Option<Self>> {
        let Some(text) = &options.time_unit else { return Ok(None) };
        let choices = "write `ns`, `us`, `ms`, `s`, `min` or `h`";
        let unknown =
            || AuditError::new(format!("`--time-unit` is `{}`: {choices}", excerpt(text)));
        Self::named(text.trim()).map(Some).ok_or_else(unknown)
    }

    pub fn named(word: &str) -> Option<Self> {
        let word = word.to_lowercase();
        let (names, length) = UNITS.iter().find(|(names, _)| names.contains(&word.as_str()))?;
        Some(Self { name: names[0], length: *length })
    }

    /// The largest unit, up to a second, of which `time` is a whole multiple.
    #[cfg(feature = "waveform")]
    pub fn dividing(time: Time) -> Self {
        let found = UNITS[3..].iter().find(|(_, length)| time.0 % length == 0);
        found.map_or(Self::UNSTATED, |&(names, length)| Self { name: names[0], length })
    }

    pub fn show(self, time: Time) -> String {
        let mut text = String::new();
        self.write(time, &mut text);
        text
    }

    /// Appends `time` in this unit, with at most 12 decimal places.
    pub fn write(self, time: Time, text: &mut String) {
        let size = time.0.unsigned_abs();
        let length = self.length as u128;
        let whole = size / length;
        if time.0 < 0 {
            text.push('-');
        }
        text.push_str(itoa::Buffer::new().format(whole));
        if whole * length != size {
            *text +=
                format!(".{:012}", size % length * 10_u128.pow(12) / length).trim_end_matches('0');
        }
        if !self.name.is_empty() {
            text.push(' ');
            text.push_str(self.name);
        }
    }

    /// Parses the length of time that `--option` gives, if it was given.
    pub fn span(self, option: &str, text: &Option<String>) -> Result<Option<Time>> {
        match self.option_time(option, text, FirstDay::default())? {
            Some(Time(..0)) => refuse(format!("`--{option}` cannot be below zero")),
            span => Ok(span),
        }
    }

    /// Parses the time that `--option` gives, if it was given. A time of day is on `day`.
    pub fn option_time(
        self,
        option: &str,
        text: &Option<String>,
        day: FirstDay,
    ) -> Result<Option<Time>> {
        let Some(text) = text else { return Ok(None) };
        #[cfg(feature = "logs")]
        let dated = || {
            Some((
                super::calendar::Timestamp::of_option(text.trim(), day.midnight, day.offset)?,
                Self::SECONDS,
            ))
        };
        #[cfg(not(feature = "logs"))]
        let dated = || Some((day.midnight, day.offset)).and(None);
        let problem = match Time::parse(text, self).or_else(dated) {
            Some(_) if Decimal::may_separate_thousands(text, ',') => {
                &format!("which is ambiguous: {}", Decimal::AMBIGUOUS_COMMA)
            }
            Some((time, unit)) if self != Self::UNSTATED || unit == self => return Ok(Some(time)),
            Some(_) => {
                "but the file's times have no unit: give a plain number, or give their unit, as in `--time-unit ms`"
            }
            None => "which is not a time: write a number and a unit, as in `100ms`",
        };
        refuse(format!("`--{option}` is `{}`, {problem}", excerpt(text)))
    }
}

impl Time {
    /// Parses a number with an optional unit, which defaults to `unit`. Also returns the unit used.
    pub fn parse(text: &str, unit: Unit) -> Option<(Self, Unit)> {
        // Most times are plain digits.
        if let Ok(number) = text.parse::<u64>() {
            return Self::checked(unit.length.checked_mul(number.into())?, unit);
        }
        let text = text.trim();
        let number = text.trim_end_matches(char::is_alphabetic);
        let decimal = Decimal::parse(number.trim_end())?;
        let unit =
            if number.len() == text.len() { unit } else { Unit::named(&text[number.len()..])? };
        let time = match unit.length {
            length if length > SECOND => decimal.shifted(21)?.checked_mul(length / SECOND)?,
            // Ten to the n has n factors of two.
            length => decimal.shifted(length.trailing_zeros() as i32)?,
        };
        Self::checked(time, unit)
    }

    fn checked(time: i128, unit: Unit) -> Option<(Self, Unit)> {
        // The limit keeps the sum or difference of two times from overflowing.
        (time.unsigned_abs() < 1 << 124).then_some((Self(time), unit))
    }

    /// Converts to the femtoseconds in which contracts count.
    pub fn for_contract(self) -> ContractTime {
        ContractTime(self.0 / 1_000_000)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn unit(name: &str) -> Unit {
        Unit::named(name).unwrap()
    }

    fn converted(text: &str, from: &str, to: &str) -> Option<String> {
        Time::parse(text, unit(from)).map(|(time, _)| unit(to).show(time))
    }

    #[test]
    fn a_time_converts_exactly() {
        for (text, from, to, shown) in [
            ("1500", "ms", "s", "1.5 s"),
            ("0.1", "s", "ns", "100000000 ns"),
            ("-2.5 µs", "s", "ns", "-2500 ns"),
            ("1.5h", "ms", "min", "90 min"),
            ("1e-3", "ps", "fs", "1 fs"),
        ] {
            assert_eq!(converted(text, from, to).unwrap(), shown);
        }
    }

    #[test]
    fn a_time_that_is_malformed_or_too_large_is_refused() {
        for text in ["", "ms", "3 weeks", "1e30", "18446744073709551615"] {
            assert_eq!(converted(text, "h", "s"), None, "{text}");
        }
    }

    #[test]
    fn an_option_needs_a_unit_only_if_the_file_has_one() {
        let span = |unit: Unit, text: &str| {
            unit.span("jitter", &Some(text.into())).map(drop).map_err(|error| error.to_string())
        };
        assert_eq!(span(Unit::UNSTATED, "5"), Ok(()));
        assert!(span(Unit::UNSTATED, "5ms").unwrap_err().contains("have no unit"));
        assert!(span(unit("s"), "-5ms").unwrap_err().contains("below zero"));
    }
}
