//! Decimal numbers, read exactly.

/// `digits` times ten to the `exponent`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Decimal {
    digits: i128,
    exponent: i32,
    /// Whether non-zero digits were dropped because there were too many.
    is_cut: bool,
}

struct Split {
    whole: i128,
    has_fraction: bool,
    is_half_or_more: bool,
}

/// Parsing keeps no further digits once the number reaches this, so that it cannot overflow.
const MAX_DIGITS: i128 = 10_i128.pow(36);

/// Every power of ten that fits an `i128`.
const POWERS: [i128; 39] = {
    let mut powers = [1; 39];
    let mut exponent = 1;
    while exponent < powers.len() {
        powers[exponent] = 10 * powers[exponent - 1];
        exponent += 1;
    }
    powers
};

impl Decimal {
    /// The end of the error for a number such as `1,000`.
    pub const AMBIGUOUS_COMMA: &str = "its comma could separate thousands or start a fraction. Write a decimal point, or no separator";

    /// Parses a number such as `-12`, `0.5`, `0,5` or `1e+05`.
    pub fn parse(text: &str) -> Option<Self> {
        let (mantissa, exponent) = match text.bytes().position(|byte| byte | 0x20 == b'e') {
            Some(at) => (&text[..at], text[at + 1..].parse::<i16>().ok()?),
            None => (text, 0),
        };
        let unsigned = mantissa.strip_prefix(['-', '+']).unwrap_or(mantissa);
        let mut number = Self { digits: 0, exponent: exponent.into(), is_cut: false };
        let mut is_in_fraction = false;
        let mut has_digit = false;
        for byte in unsigned.bytes() {
            match byte {
                b'.' | b',' if !is_in_fraction => is_in_fraction = true,
                b'0'..=b'9' if number.digits < MAX_DIGITS => {
                    number.digits = number.digits * 10 + i128::from(byte - b'0');
                    number.exponent -= i32::from(is_in_fraction);
                    has_digit = true;
                }
                b'0'..=b'9' => {
                    number.exponent += i32::from(!is_in_fraction);
                    number.is_cut |= byte != b'0';
                }
                _ => return None,
            }
        }
        if mantissa.starts_with('-') {
            number.digits = -number.digits;
        }
        has_digit.then_some(number)
    }

    /// Whether `mark` could either separate thousands or start a fraction, as the comma of `1,000` could.
    pub fn may_separate_thousands(text: &str, mark: char) -> bool {
        let Some((whole, fraction)) = text.trim_start_matches(['-', '+']).split_once(mark) else {
            return false;
        };
        let digits = fraction.bytes().take_while(u8::is_ascii_digit).count();
        digits == 3 && (1..=3).contains(&whole.len()) && !whole.starts_with('0')
    }

    /// The same number, with no zeros at the end of its digits.
    fn trimmed(mut self) -> Self {
        while self.digits != 0 && self.digits % 10 == 0 {
            self.digits /= 10;
            self.exponent += 1;
        }
        self
    }

    /// The product, or None if it has too many digits.
    pub fn times(self, other: Self) -> Option<Self> {
        let (own, other) = (self.trimmed(), other.trimmed());
        let digits = own.digits.checked_mul(other.digits)?;
        let is_cut = own.is_cut || other.is_cut;
        Some(Self { digits, exponent: own.exponent + other.exponent, is_cut })
    }

    /// Splits the number times ten to the `shift`. `None` if the whole part overflows.
    fn split(self, shift: i32) -> Option<Split> {
        let exponent = self.exponent + shift;
        let power = POWERS.get(exponent.unsigned_abs() as usize).copied();
        let (whole, rest) = match power {
            _ if self.digits == 0 => (0, 0),
            _ if exponent >= 0 => (self.digits.checked_mul(power?)?, 0),
            None => (0, self.digits),
            Some(power) => (self.digits / power, (self.digits % power).abs()),
        };
        let is_half_or_more = power.is_some_and(|power| rest >= power - rest);
        Some(Split { whole, has_fraction: rest != 0, is_half_or_more })
    }

    pub fn whole(self) -> Option<i128> {
        self.split(0).filter(|split| !split.has_fraction && !self.is_cut).map(|split| split.whole)
    }

    /// The nearest whole number. A half is rounded away from zero.
    pub fn rounded(self) -> Option<i128> {
        let Split { whole, is_half_or_more, .. } = self.split(0)?;
        Some(whole + if is_half_or_more { self.digits.signum() } else { 0 })
    }

    /// The number times ten to the `shift`, rounded towards zero.
    pub fn shifted(self, shift: i32) -> Option<i128> {
        self.split(shift).map(|split| split.whole)
    }

    /// The number of significant digits after the decimal point.
    pub fn places(self) -> u32 {
        (-self.trimmed().exponent).max(0) as u32
    }
}

impl From<i128> for Decimal {
    fn from(digits: i128) -> Self {
        Self { digits, exponent: 0, is_cut: false }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn number(text: &str) -> Decimal {
        Decimal::parse(text).unwrap()
    }

    #[test]
    fn only_whole_numbers_are_whole() {
        for (text, whole) in
            [("-12", -12), ("+3.00", 3), ("1e+05", 100_000), ("2,5E1", 25), ("0e999", 0)]
        {
            assert_eq!(number(text).whole(), Some(whole), "{text}");
        }
        for text in ["0.5", "1e-99", "1e99", &format!("1.{}1", "0".repeat(50))] {
            assert_eq!(number(text).whole(), None, "{text}");
        }
    }

    #[test]
    fn malformed_numbers_are_refused() {
        for text in ["", "-", ".", "e5", "1e", "1.2.3", "1 000", "--1", "1e99999"] {
            assert_eq!(Decimal::parse(text), None, "{text}");
        }
    }

    #[test]
    fn a_half_is_rounded_away_from_zero() {
        let rounded = ["0.49", "0.5", "-0.5", "-2.49", "9e-99"].map(|text| number(text).rounded());
        assert_eq!(rounded, [0, 1, -1, -2, 0].map(Some));
    }

    #[test]
    fn products_are_exact() {
        // In binary floating point, this product is just below 100.5.
        assert_eq!(number("1.005").times(number("100")).unwrap().rounded(), Some(101));
        assert_eq!(number("-1.239").shifted(2), Some(-123));
        assert_eq!(number("1.2500").places(), 2);
        let large = number(&"7".repeat(30));
        assert_eq!(large.times(large), None);
    }

    #[test]
    fn a_comma_before_three_digits_may_separate_thousands() {
        let is_doubtful = |text| Decimal::may_separate_thousands(text, ',');
        assert!(["1,000", "-999,500ms"].into_iter().all(is_doubtful));
        assert!(!["0,125", "1,5", "1,0000", "1234,000", "1.000"].into_iter().any(is_doubtful));
    }
}
