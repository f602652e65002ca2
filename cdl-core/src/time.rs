//! Times and spans of time.

use core::fmt;
use core::time::Duration;

/// A time or a span, in femtoseconds, since the clocks of a waveform need not tick in whole nanoseconds.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Time(pub i128);

impl Time {
    /// One nanosecond.
    pub const NANOSECOND: Self = Self(1_000_000);
}

impl From<Duration> for Time {
    fn from(duration: Duration) -> Self {
        Self(duration.as_nanos() as i128 * Self::NANOSECOND.0)
    }
}

/// Prints as a contract writes a span, in the largest of `s`, `ms`, `us` and `ns` that gives at least 1.
impl fmt::Display for Time {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let size = self.0.unsigned_abs();
        let units = [("s", 15), ("ms", 12), ("us", 9)];
        let reached = units.into_iter().find(|unit| size >= 10_u128.pow(unit.1) || size == 0);
        let (unit, mut digits) = reached.unwrap_or(("ns", 6));
        let mut fraction = size % 10_u128.pow(digits);
        write!(f, "{}{}", if self.0 < 0 { "-" } else { "" }, size / 10_u128.pow(digits))?;
        if fraction > 0 {
            while fraction.is_multiple_of(10) {
                fraction /= 10;
                digits -= 1;
            }
            write!(f, ".{fraction:00$}", digits as usize)?;
        }
        f.write_str(unit)
    }
}

#[cfg(all(test, feature = "compiler"))]
mod tests {
    use super::Time;

    #[test]
    fn a_time_prints_exactly_in_the_largest_unit_it_reaches() {
        let printed = [0, 1, 999_000_000, 1_050_000_000, -2_000_000_000_000_000]
            .map(|it| Time(it).to_string());
        assert_eq!(printed, ["0s", "0.000001ns", "999ns", "1.05us", "-2s"]);
    }
}
