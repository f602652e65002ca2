//! Times, exactly: whole numbers of zeptoseconds.

use super::{AuditError, excerpt};

const SECOND: i128 = 10_i128.pow(21);

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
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
        let size = time.0.unsigned_abs();
        let length = self.length as u128;
        let mut text = format!("{}{}", if time.0 < 0 { "-" } else { "" }, size / length);
        if !size.is_multiple_of(length) {
            text +=
                format!(".{:012}", size % length * 10_u128.pow(12) / length).trim_end_matches('0');
        }
        if !self.name.is_empty() {
            text.extend([" ", self.name]);
        }
        text
    }

    /// A time as an option gives it.
    pub fn option(self, option: &str, text: &str) -> Result<Time, AuditError> {
        let problem = match Time::parse(text, self) {
            Some((time, unit)) if self != Self::UNSTATED || unit == self => return Ok(time),
            Some(_) => {
                "but the file's times have no unit: give a plain number, or put the unit in the header, as in `time [ms]`"
            }
            None => "which is no time: write a number and a unit, as in `100ms`",
        };
        Err(AuditError::new(format!("`--{option}` is `{}`, {problem}", excerpt(text))))
    }
}

impl Time {
    /// A number, in `unit` unless it names its own, or a time in ISO 8601. With the unit that it has.
    pub fn parse(text: &str, unit: Unit) -> Option<(Self, Unit)> {
        let text = text.trim();
        let number = text.trim_end_matches(char::is_alphabetic);
        let own = if number.len() == text.len() {
            Some(unit)
        } else {
            Unit::named(&text[number.len()..])
        };
        let counted =
            own.and_then(|unit| Some((Self(scaled(number.trim_end(), unit.length)?), unit)));
        #[cfg(feature = "logs")]
        let counted = counted.or_else(|| {
            Some((Self(calendar(text)?.checked_mul(SECOND / 1_000_000_000)?), Unit::named("s")?))
        });
        // Sums and differences of two then fit too.
        counted.filter(|(time, _)| time.0.unsigned_abs() < 1 << 124)
    }
}

/// A decimal number times `factor`, rounded towards zero.
fn scaled(text: &str, factor: i128) -> Option<i128> {
    let (digits, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    let (whole, fraction) = digits.split_once(['.', ',']).unwrap_or((digits, ""));
    if !fraction.bytes().all(|byte| byte.is_ascii_digit())
        || digits.trim_matches(['.', ',', '-', '+']).is_empty()
    {
        return None;
    }
    let fraction = fraction[..fraction.len().min(24)].trim_end_matches('0');
    let mut value = format!("{whole}{fraction}0").parse::<i128>().ok()?;
    let mut factor = factor;
    let exponent = i32::from(exponent.parse::<i8>().ok()?) - fraction.len() as i32 - 1;
    for _ in exponent..0 {
        if factor % 10 == 0 { factor /= 10 } else { value /= 10 }
    }
    value.checked_mul(factor)?.checked_mul(10_i128.checked_pow(exponent.max(0) as u32)?)
}

/// Nanoseconds since 1970, or for a time of day since midnight. With no offset it is taken as UTC.
#[cfg(feature = "logs")]
fn calendar(text: &str) -> Option<i128> {
    use jiff::civil::{DateTime, Time};
    let since_epoch = |local: DateTime| {
        local.duration_since(DateTime::constant(1970, 1, 1, 0, 0, 0, 0)).as_nanos()
    };
    let instant = text.parse::<jiff::Timestamp>().map(|instant| instant.as_nanosecond());
    let of_day =
        |_| text.parse::<Time>().map(|time| time.duration_since(Time::midnight()).as_nanos());
    instant.or_else(|_| text.parse().map(since_epoch)).or_else(of_day).ok()
}
