//! Readings, and how the text of a cell is parsed into a level or a value.

use std::rc::Rc;

use cdl_core::__private::description::{Automaton, ValueType};
use cdl_core::__private::monitor::{
    MAX_NUMBER_BITS, bytes_scalar, digest, text as text_value, word,
};

use super::{AuditError, Decimal, Lookup, excerpt, suggest};
use crate::trace::Spelling;

/// What a signal or a column holds in one row.
#[derive(Clone, PartialEq)]
#[cfg_attr(
    not(all(feature = "logs", feature = "waveform")),
    expect(dead_code, reason = "each format has only some")
)]
pub(super) enum Reading {
    /// A value. A level, which is the reading of a plain action or a condition, is 0 or 1. A cell that
    /// says `None` has the value `ABSENT`, and unlike an empty cell still makes its attempt.
    Value(i128),
    /// An empty cell, or an optional signal that is not driven.
    Empty,
    /// The file, or this row of it, has no such signal or column.
    Missing,
    /// Some bits are `x` or `z`. The number identifies the pattern of bits.
    Unknown(i128),
    /// A value that does not fit its type, described with the reason. This is an error only if a
    /// judgement depends on the value.
    Unfit(Rc<str>),
    /// A cell that cannot be parsed. The error is raised once a step needs the cell.
    Bad(Rc<AuditError>),
    /// A vector is dumped in pieces, and a needed piece has no value although another has one.
    Lost,
}

impl Reading {
    /// `value` if it fits the type `of`, and otherwise an unfit reading.
    #[inline]
    pub fn checked(value: i128, of: ValueType) -> Self {
        checked(value, of).map_or_else(|fix| Self::unfit(value, &fix), Self::Value)
    }

    pub fn unfit(value: i128, fix: &str) -> Self {
        Self::Unfit(format!("{} ({fix})", ValueType::ANY.show(value)).into())
    }

    /// Describes an unknown or unfit reading for a message. Empty for any other reading.
    pub fn describe(&self, spelling: &Spelling) -> String {
        match self {
            Self::Unknown(pattern) => format!("`{}`", spelling.show(&ValueType::ANY, *pattern)),
            Self::Unfit(what) => what.to_string(),
            Self::Value(_) | Self::Empty | Self::Missing | Self::Bad(_) | Self::Lost => {
                String::new()
            }
        }
    }
}

/// The key by which a cell is matched with the name of an action or a variant: its letters and
/// digits, in lower case.
pub(super) fn loose_key(text: &str) -> String {
    // East Asian keyboards type ASCII in full width.
    const WIDE_OFFSET: u32 = 0xfee0;
    let narrow = |c: char| match c {
        '\u{ff01}'..='\u{ff5e}' => char::from((u32::from(c) - WIDE_OFFSET) as u8),
        _ => c,
    };
    text.chars().map(narrow).filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

/// The words for each level, besides `false` and `true`.
const LEVEL_WORDS: [[&str; 3]; 2] = [["no", "low", "off"], ["yes", "high", "on"]];

fn is_among(text: &str, words: &[&str]) -> bool {
    words.iter().any(|word| text.eq_ignore_ascii_case(word))
}

/// Whether a text such as `off` could be a level, but could also be one of several states.
pub(super) fn is_level_word(text: &str) -> bool {
    is_among(text, LEVEL_WORDS.as_flattened())
}

fn truth(text: &str) -> Option<bool> {
    [(false, "false"), (true, "true")].into_iter().find_map(|(level, name)| {
        let is_it =
            text.eq_ignore_ascii_case(name) || is_among(text, &LEVEL_WORDS[usize::from(level)]);
        is_it.then_some(level)
    })
}

/// The number with these digits, most significant first. A number of over 126 bits is replaced by a
/// digest, which is only good for equality.
pub(super) fn from_digits(digits: impl Iterator<Item = u32>, radix: u32) -> i128 {
    let mut low = 0_u128;
    let mut high = Vec::<u8>::new();
    for digit in digits {
        const LOW_BITS: u32 = 120;
        low = low * u128::from(radix) + u128::from(digit);
        let mut carry = (low >> LOW_BITS) as u32;
        low &= (1 << LOW_BITS) - 1;
        for byte in &mut high {
            carry += u32::from(*byte) * radix;
            (*byte, carry) = (carry as u8, carry >> 8);
        }
        high.extend((carry > 0).then_some(carry as u8));
    }
    match high[..] {
        [] => low as i128,
        [top] if u32::from(top) >> (MAX_NUMBER_BITS - 120) == 0 => {
            i128::from(top) << 120 | low as i128
        }
        _ => digest(&[&low.to_le_bytes()[..15], &high].concat()),
    }
}

/// Strips a fraction such as `.0`. `1,000` stays as it is, since its comma may separate thousands.
fn without_zero_fraction(text: &str) -> &str {
    let Some((whole, fraction)) = text.split_once(['.', ',']) else { return text };
    let may_be_thousands = fraction.len() == 3 && whole != "0" && !text.contains('.');
    if fraction.bytes().all(|byte| byte == b'0') && !may_be_thousands { whole } else { text }
}

/// Parses a whole number such as `31`, `31.0`, `0x1f`, `1Fh` or `8'h1f`. Digits without a prefix or
/// suffix are in base `radix`.
pub(super) fn whole_number(text: &str, radix: u32) -> Option<i128> {
    let is_negative = text.starts_with('-');
    let text = text.strip_prefix(['-', '+']).unwrap_or(text);
    let base = |letter: u8| match letter.to_ascii_lowercase() {
        b'x' | b'h' => Some(16),
        b'd' => Some(10),
        b'o' => Some(8),
        b'b' => Some(2),
        _ => None,
    };
    let (radix, digits) = match (text.as_bytes(), text.split_once('\'')) {
        (_, Some((width, rest))) if width.bytes().all(|byte| byte.is_ascii_digit()) => {
            (base(*rest.as_bytes().first()?)?, &rest[1..])
        }
        ([b'0', b'x' | b'X', ..], _) => (16, &text[2..]),
        ([b'0', letter @ (b'b' | b'o'), ..], _) if radix != 16 => (base(*letter)?, &text[2..]),
        ([b'0'..=b'9', .., b'h' | b'H'], _) => (16, &text[..text.len() - 1]),

        _ => (radix, without_zero_fraction(text)),
    };
    if !(1..=1 << 14).contains(&digits.len()) || !digits.chars().all(|digit| digit.is_digit(radix))
    {
        return None;
    }
    let value = from_digits(digits.chars().filter_map(|digit| digit.to_digit(radix)), radix);
    if is_negative { (value >> MAX_NUMBER_BITS == 0).then_some(-value) } else { Some(value) }
}

/// Whether to read this type from the name of a value, where a waveform has both names and bits.
pub(super) fn is_read_by_name(of: ValueType) -> bool {
    of.name == ValueType::WORD.name || (!of.variants.is_empty() && of.name != "bool")
}

/// Returns `value` if it is valid for the type `of`, and otherwise advice on what to write.
fn checked(value: i128, of: ValueType) -> Result<i128, String> {
    match of.name {
        _ if of.is_plain() && matches!(value, 0 | 1) => Ok(value),
        _ if of.is_plain() => Err("write 0/1, true/false, yes/no, on/off or high/low".into()),
        name if name == ValueType::WORD.name => Err("the contract compares it with an enum variant, whose number is not known. Compare it with a number instead".into()),
        _ if of.is_bytes() => Err("the contract uses it as text".into()),
        _ if of.holds(value) => Ok(value),
        name => Err(format!("that does not fit a `{name}`")),
    }
}

/// Whether a text could be a number in base 16, with no prefix.
pub(super) fn is_bare_hex(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_hexdigit())
}

impl Lookup {
    fn takes_text(&self) -> bool {
        self.of.max == ValueType::ANY.max && self.of.name != ValueType::NUMBER.name
    }

    /// Whether only a number can be the value.
    #[cfg(feature = "logs")]
    pub fn needs_number(&self) -> bool {
        !self.of.is_plain() && !self.of.is_bytes() && (self.is_numbered || !self.takes_text())
    }

    /// Whether this is an attempt's value that the contract only tests for equality with other
    /// cells.
    #[cfg(feature = "logs")]
    pub fn is_only_matched(&self) -> bool {
        self.attempt.is_some() && self.takes_text() && !self.is_numbered
    }

    /// Parses a cell into a level or a value. An error is advice on what to write. `radix` is the
    /// base that the file declares, which `--radix` overrides.
    pub fn parse(
        &self,
        text: &str,
        radix: Option<u32>,
        automaton: &Automaton<'_>,
    ) -> Result<i128, String> {
        let of = self.of;
        let radix = self.radix.or(radix).unwrap_or(10);
        if let Some(scale) = self.scale {
            return scaled(text, radix, scale);
        } else if of.is_bytes() {
            return Ok(bytes_scalar(text.as_bytes()));
        }
        // Most cells are short decimal numbers.
        if radix == 10
            && of.variants.is_empty()
            && let Ok(number) = text.parse::<u64>()
        {
            return checked(number.into(), of);
        }
        let key = || loose_key(text);
        if let Some(variant) = of.variants.iter().position(|name| loose_key(name) == key()) {
            return Ok(variant as i128);
        }
        // In the condition `mode==low`, a cell that is `off` does not count.
        let is_other_word = |word: &String| {
            is_level_word(word) && is_level_word(text) && !word.eq_ignore_ascii_case(text)
        };
        let may_be_level =
            || !is_read_by_name(of) && !self.word.as_ref().is_some_and(is_other_word);
        let named = || truth(text).filter(|_| may_be_level()).map(i128::from);
        if let Some(value) = whole_number(text, radix).or_else(named) {
            return checked(value, of);
        }
        let takes_text = self.takes_text();
        let is_for_numbers = !takes_text || self.is_numbered;
        // An id such as `78e51061` has neither a point nor a sign in it.
        let is_decimal =
            !text.contains(',') && radix == 10 && (is_for_numbers || !is_bare_hex(text));
        let decimal = Decimal::parse(text).filter(|_| is_decimal);
        if let Some(value) = decimal.and_then(Decimal::whole) {
            return checked(value, of);
        }
        let words = automaton.binding.words;
        let variant = (!words.is_empty()).then(|| word(&key())).filter(|word| words.contains(word));
        match decimal {
            _ if of.is_plain() => checked(-1, of),
            _ if self.word.is_some() => Ok(text_value(text)),
            _ if takes_text && variant.is_some() => Ok(variant.unwrap_or_default()),
            _ if radix != 10 => Err(format!("that is not a number in base {radix}")),
            _ if is_for_numbers && of.variants.is_empty() && is_bare_hex(text) => {
                Err(format!("that is not a decimal number. If the column is hexadecimal, add `--radix {}=16`", self.label))
            }
            Some(decimal) if decimal.places() > 0 => Err(self.scale_offer(decimal)),
            _ if !is_bare_hex(text) && text.parse::<f64>().is_ok() => {
                Err("only whole numbers are supported. Scale it with `--map`, or leave the cell empty".into())
            }
            _ if takes_text => Ok(text_value(text)),
            _ if !of.variants.is_empty() => {
                Err(format!("that is not a variant of `{}`{}", of.name, suggest(&excerpt(text), of.variants)))
            }
            _ => Err("write a whole number with no separators, as in 31 or 0x1f, or leave the cell empty".into()),
        }
    }

    /// The advice to scale a column that has fractions.
    fn scale_offer(&self, decimal: Decimal) -> String {
        let zeros = "0".repeat(decimal.places().min(18) as usize);
        let target = self.target.as_deref().unwrap_or("ACTION");
        format!(
            "only whole numbers are supported. Scale it, as in `--map '{target}={}*1{zeros}'`",
            self.label
        )
    }
}

/// Parses a number, multiplies it by `scale`, and rounds it.
fn scaled(text: &str, radix: u32, scale: Decimal) -> Result<i128, String> {
    if Decimal::may_separate_thousands(text, ',') {
        return Err(Decimal::AMBIGUOUS_COMMA.into());
    }
    let number = Decimal::parse(text)
        .filter(|_| radix == 10)
        .or_else(|| whole_number(text, radix).map(Decimal::from));
    let product =
        number.ok_or("write a number, as in 0.5")?.times(scale).and_then(Decimal::rounded);
    product
        .filter(|product| product.unsigned_abs() >> MAX_NUMBER_BITS == 0)
        .ok_or_else(|| "after scaling, it has over 126 bits".into())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_whole_number_has_many_spellings() {
        for text in
            ["31", "+31", "31.0", "31,00", "0x1f", "1Fh", "8'h1f", "0b11111", "0o37", "'d31"]
        {
            assert_eq!(whole_number(text, 10), Some(31), "{text}");
        }
        assert_eq!(whole_number("0b1", 16), Some(0xb1));
        for text in ["", "-", "0x", "31,000", "31.5", "1f", "8'é1"] {
            assert_eq!(whole_number(text, 10), None, "{text}");
        }
    }

    #[test]
    fn a_number_too_wide_to_hold_still_equals_itself_in_any_base() {
        let widest = format!("3{}", "f".repeat(31));
        assert_eq!(whole_number(&widest, 16), Some((1 << 126) - 1));
        let wide = whole_number(&"f".repeat(40), 16);
        assert_eq!(wide, whole_number(&"1".repeat(160), 2));
        assert_ne!(wide, whole_number(&"1".repeat(161), 2));
    }
}
