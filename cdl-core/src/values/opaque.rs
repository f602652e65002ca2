//! Values that can only be compared for equality: the words and wide vectors of a recording.
//!
//! They are numbers of 127 bits with a tag on top, so the monitor needs no other kind of value.

use core::fmt;

const TAG_SHIFT: u32 = 120;
/// Up to 15 bytes of text.
const TEXT: i128 = 0x5c;
/// A variant's name: up to 20 letters and digits, of six bits each.
const WORD: i128 = 0x5d;
const DIGEST: i128 = 0x5e;
const UNKNOWN: i128 = 0x5f;

/// Stands for what was worked out from a level such as `x`.
pub const UNKNOWN_LEVEL: i128 = UNKNOWN << TAG_SHIFT;

/// The most bits of a number that is sure not to be opaque.
pub const MAX_NUMBER_BITS: u32 = 126;

/// Whether the value stands for something that is no number.
pub const fn is_opaque(value: i128) -> bool {
    matches!(value >> TAG_SHIFT, TEXT..=UNKNOWN)
}

/// Whether it is [`UNKNOWN_LEVEL`], or a pattern of bits of which some are `x` or `z`.
pub const fn is_unknown(value: i128) -> bool {
    value >> TAG_SHIFT == UNKNOWN
}

/// The value of such a pattern. It equals the same pattern, and nothing else.
#[cfg(feature = "compiler")]
pub fn unknown_pattern(bits: &[u8]) -> i128 {
    digest(bits) | UNKNOWN_LEVEL | 1
}

/// The value of a text. It equals the same text, and nothing else.
#[cfg(feature = "compiler")]
pub fn text(text: &str) -> i128 {
    if text.len() > 15 || text.contains('\0') {
        return digest(text.as_bytes());
    }
    TEXT << TAG_SHIFT | text.bytes().fold(0, |code, byte| code << 8 | i128::from(byte))
}

/// Whether a value shows as it was written, with no help.
pub const fn shows_itself(value: i128) -> bool {
    !is_opaque(value) || value >> TAG_SHIFT == TEXT
}

/// The value of a word, whatever its case and underscores.
#[cfg(feature = "compiler")]
pub fn word(text: &str) -> i128 {
    let key = crate::util::names::action_key(text);
    let digits = key
        .chars()
        .try_fold(0, |code: i128, letter| Some(code << 6 | i128::from(letter.to_digit(36)? + 1)));
    match digits {
        Some(code) if key.len() <= 20 => WORD << TAG_SHIFT | code,
        _ => digest(key.as_bytes()),
    }
}

/// A hash of 120 bits, so that memory does not grow with the recording.
#[cfg(feature = "compiler")]
pub fn digest(bytes: &[u8]) -> i128 {
    use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
    let half = |salt: u8| {
        i128::from(BuildHasherDefault::<DefaultHasher>::new().hash_one((salt, bytes)) >> 4)
    };
    DIGEST << TAG_SHIFT | half(0) << 60 | half(1)
}

/// A hash of 120 bits of some numbers. It needs no `std`.
pub(crate) fn mixed(numbers: impl Iterator<Item = i128>) -> i128 {
    const ODD: u128 = 0x9e37_79b9_7f4a_7c15_f39c_c060_5ced_c835;
    let round = |state: u128| (state ^ state >> 61).wrapping_mul(ODD);
    let hash = numbers.fold(ODD, |state, number| round(round(round(state ^ number as u128))));
    DIGEST << TAG_SHIFT | (round(hash) >> (128 - TAG_SHIFT)) as i128
}

pub(crate) fn show(value: i128, f: &mut fmt::Formatter<'_>) -> fmt::Result {
    match value >> TAG_SHIFT {
        WORD => {
            let digits = (0..20)
                .rev()
                .filter_map(|place| ((value >> (6 * place)) as u32 & 63).checked_sub(1));
            digits
                .filter_map(|digit| char::from_digit(digit, 36))
                .try_for_each(|letter| write!(f, "{letter}"))
        }
        TEXT => {
            let bytes = &value.to_be_bytes()[1..];
            let start = bytes.iter().take_while(|&&byte| byte == 0).count();
            f.write_str(core::str::from_utf8(&bytes[start..]).unwrap_or("?"))
        }
        DIGEST => write!(f, "#{:08x}", value as u32),
        _ => f.write_str("x"),
    }
}
