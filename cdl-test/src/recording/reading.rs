//! From the text of a cell, or the bits of a signal, to a level or a value.

use std::rc::Rc;

use cdl_core::__private::description::{ValueType, action_key};
use cdl_core::__private::monitor::{MAX_NUMBER_BITS, digest, word};

use super::excerpt;

/// What a signal or a column holds.
#[derive(Clone, PartialEq)]
pub(super) enum Reading {
    /// A level is 0 or 1.
    Value(i128),
    Empty,
    /// What it is instead, as in "`x`". That is an error only where the contract reads it.
    #[cfg_attr(not(feature = "waveform"), expect(dead_code, reason = "a log has no `x`"))]
    Unknown(Rc<str>),
    /// A piece of a vector that has no value, though another piece has.
    #[cfg_attr(not(feature = "waveform"), expect(dead_code, reason = "a log has no pieces"))]
    Lost,
}

fn truth(text: &str) -> Option<bool> {
    let is_one_of = |words: [&str; 4]| words.iter().any(|word| text.eq_ignore_ascii_case(word));
    if is_one_of(["true", "yes", "high", "on"]) {
        Some(true)
    } else {
        is_one_of(["false", "no", "low", "off"]).then_some(false)
    }
}

/// Digits, most significant first, as a number, or as a digest if there are too many.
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

/// A whole number, as in `31`, `31.0`, `0x1f`, `1Fh` or `8'h1f`. Plain digits are in `radix`.
fn number(text: &str, radix: u32) -> Option<i128> {
    let (is_negative, text) = text
        .strip_prefix('-')
        .map_or((false, text.strip_prefix('+').unwrap_or(text)), |rest| (true, rest));
    let base = |letter: u8| {
        [(b'x', 16), (b'h', 16), (b'b', 2), (b'o', 8), (b'd', 10)]
            .into_iter()
            .find(|base| base.0 == letter.to_ascii_lowercase())
            .map(|base| base.1)
    };
    let (radix, digits) = match (text.as_bytes(), text.split_once('\'')) {
        (_, Some((width, rest))) if width.bytes().all(|byte| byte.is_ascii_digit()) => {
            (base(*rest.as_bytes().first()?)?, &rest[1..])
        }
        ([b'0', b'x' | b'X', ..], _) => (16, &text[2..]),
        ([b'0', letter @ (b'b' | b'o'), ..], _) if radix != 16 => (base(*letter)?, &text[2..]),
        ([b'0'..=b'9', .., b'h' | b'H'], _) => (16, &text[..text.len() - 1]),
        // Three zeros could follow a thousands separator.
        _ => (
            radix,
            text.split_once(['.', ','])
                .filter(|(whole, zeros)| {
                    zeros.bytes().all(|byte| byte == b'0')
                        && (zeros.len() != 3 || *whole == "0" || text.contains('.'))
                })
                .map_or(text, |parts| parts.0),
        ),
    };
    if digits.is_empty()
        || digits.len() > 1 << 14
        || !digits.chars().all(|digit| digit.is_digit(radix))
    {
        return None;
    }
    let value = from_digits(digits.chars().filter_map(|digit| digit.to_digit(radix)), radix);
    if is_negative { (value >> MAX_NUMBER_BITS == 0).then_some(-value) } else { Some(value) }
}

/// Whether a value of this type goes by its name, where a waveform has both a name and bits.
pub(super) fn goes_by_name(of: ValueType) -> bool {
    of.name == ValueType::WORD.name || (!of.variants.is_empty() && of.name != "bool")
}

/// `value`, if the type takes it as a number. Else what to write.
pub(super) fn checked(value: i128, of: ValueType) -> Result<i128, String> {
    match of.name {
        "" if matches!(value, 0 | 1) => Ok(value),
        "" => Err("write 0/1, true/false, yes/no, on/off or high/low".into()),
        name if name == ValueType::WORD.name => Err("the contract compares it with a variant, whose number is not known: compare it with a number".into()),
        _ if of.holds(value) => Ok(value),
        name => Err(format!("that does not fit a `{name}`")),
    }
}

/// The level, if the type is plain, or else the value. An error says what to write.
pub(super) fn parse(text: &str, of: ValueType, radix: u32) -> Result<i128, String> {
    let is_untyped = of.max == ValueType::ANY.max;
    if let [digit @ (b'0' | b'1')] = text.as_bytes() {
        return checked((digit - b'0').into(), of);
    } else if let Some(variant) =
        of.variants.iter().position(|name| action_key(name) == action_key(text))
    {
        return Ok(variant as i128);
    } else if let Some(value) =
        number(text, radix).or(truth(text).filter(|_| !goes_by_name(of)).map(i128::from))
    {
        return checked(value, of);
    }
    match of.name {
        "" => checked(-1, of),
        _ if text.parse::<f64>().is_ok() => {
            Err("only whole numbers can be judged: scale it, or leave the cell empty".into())
        }
        name if is_untyped && name != ValueType::NUMBER.name => Ok(word(text)),
        name if !of.variants.is_empty() => Err(format!(
            "that is no `{name}`{}",
            crate::suggest::suggestion(&excerpt(text), of.variants)
        )),
        _ => Err("write a whole number, as in 31 or 0x1f".into()),
    }
}
