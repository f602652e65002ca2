//! Times, exactly: whole numbers of zeptoseconds.

use cdl_core::__private::monitor::Time as ContractTime;

use super::decimal::Decimal;
use super::plan::Options;
use super::{AuditError, excerpt};

pub(super) const SECOND: i128 = 10_i128.pow(21);

#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Time(pub i128);

/// What the plain numbers among a file's times count.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Unit {
    /// Empty if the file does not say.
    name: &'static str,
    length: i128,
}

const UNITS: [(&[&str], i128); 10] = [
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
    pub const UNSTATED: Self = Self { name: "", length: 10_i128.pow(15) };

    #[cfg(feature = "logs")]
    pub const SECONDS: Self = Self { name: "s", length: SECOND };

    /// The unit that `--time-unit` gives, if it does.
    pub fn of_option(options: &Options) -> Result<Option<Self>, AuditError> {
        let unit = |text: &String| {
            Self::named(text.trim()).ok_or_else(|| {
                AuditError::new(format!(
                    "`--time-unit` is `{}`: write `ns`, `us`, `ms`, `s`, `min` or `h`",
                    excerpt(text)
                ))
            })
        };
        options.time_unit.as_ref().map(unit).transpose()
    }

    pub fn named(word: &str) -> Option<Self> {
        let word = word.to_lowercase();
        UNITS
            .iter()
            .find(|unit| unit.0.contains(&word.as_str()))
            .map(|unit| Self { name: unit.0[0], length: unit.1 })
    }

    /// The largest from a second down of which `time` is a whole number.
    #[cfg(feature = "waveform")]
    pub fn dividing(time: Time) -> Self {
        UNITS[2..]
            .iter()
            .find(|unit| time.0 % unit.1 == 0)
            .map_or(Self::UNSTATED, |unit| Self { name: unit.0[0], length: unit.1 })
    }

    pub fn show(self, time: Time) -> String {
        let mut text = String::new();
        self.write(time, &mut text);
        text
    }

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

    /// A length of time as an option gives it.
    pub fn span(self, option: &str, text: &str) -> Result<Time, AuditError> {
        self.of_text(option, text, None).and_then(|span| match span.0 {
            ..0 if option != "period" => {
                Err(AuditError::new(format!("`--{option}` cannot be below zero")))
            }
            _ => Ok(span),
        })
    }

    /// A moment as an option gives it, for a file whose first day begins at `midnight`.
    pub fn moment(self, option: &str, text: &str, midnight: Time) -> Result<Time, AuditError> {
        self.of_text(option, text, Some(midnight))
    }

    fn of_text(self, option: &str, text: &str, midnight: Option<Time>) -> Result<Time, AuditError> {
        #[cfg(feature = "logs")]
        let dated = || {
            Some((
                super::calendar::Stamp::of_option(text.trim(), midnight.unwrap_or_default())?,
                Self::SECONDS,
            ))
        };
        #[cfg(not(feature = "logs"))]
        let dated = || midnight.and(None);
        let problem = match Time::parse(text, self).or_else(dated) {
            Some(_) if Decimal::has_doubtful_comma(text) => {
                "whose comma may part thousands or begin a fraction: write a point, or no separator"
            }
            Some((time, unit)) if self != Self::UNSTATED || unit == self => return Ok(time),
            Some(_) => {
                "but the file's times have no unit: give a plain number, or their unit, as in `--time-unit ms`"
            }
            None => "which is no time: write a number and a unit, as in `100ms`",
        };
        Err(AuditError::new(format!("`--{option}` is `{}`, {problem}", excerpt(text))))
    }
}

impl Time {
    /// A number, in `unit` unless it names its own. With the unit that it has.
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
        // Sums and differences of two then fit too.
        (time.unsigned_abs() < 1 << 124).then_some((Self(time), unit))
    }

    /// The same time, as contracts count it.
    pub fn for_contract(self) -> ContractTime {
        ContractTime(self.0 / 1_000_000)
    }
}
