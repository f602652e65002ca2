//! Opaque scalars: values that can only be compared for equality, such as the words and wide bit
//! vectors of a recording.
//!
//! The top byte of an opaque scalar is a tag, and the other 120 bits hold the contents or their hash.
//! The monitor can therefore store and compare them as it does numbers. [`bytes`] has four more tags.

use core::fmt;

use super::bytes;

pub(super) const TAG_SHIFT: u32 = 120;
/// The tag of a text of up to 15 bytes, which is stored in full.
const TEXT: i128 = 0x5c;
/// The tag of a variant's name: up to 20 letters and digits, in six bits each.
const WORD: i128 = 0x5d;
/// The tag of a hash of anything longer.
const DIGEST: i128 = 0x5e;
/// The tag of a value from a waveform that has `x` or `z` bits.
const UNKNOWN: i128 = 0x5f;

/// The result of a calculation on a value that has `x` or `z` bits.
pub const UNKNOWN_LEVEL: i128 = UNKNOWN << TAG_SHIFT;

/// A number with at most this many bits cannot be mistaken for an opaque scalar.
pub const MAX_NUMBER_BITS: u32 = 126;

/// Whether the scalar is opaque, as opposed to a number.
pub const fn is_opaque(value: i128) -> bool {
    matches!(value >> TAG_SHIFT, bytes::TAG..=UNKNOWN)
}

/// Whether the scalar is [`UNKNOWN_LEVEL`], or a pattern of bits of which some are `x` or `z`.
pub const fn is_unknown(value: i128) -> bool {
    value >> TAG_SHIFT == UNKNOWN
}

/// The scalar for a bit pattern that contains `x` or `z`. It equals only the same pattern.
#[cfg(feature = "compiler")]
pub fn unknown_pattern(bits: &[u8]) -> i128 {
    digest(bits) | UNKNOWN_LEVEL | 1
}

/// The scalar for a text. It equals only the same text.
#[cfg(feature = "compiler")]
pub fn text(text: &str) -> i128 {
    if text.len() > 15 || text.contains('\0') {
        return digest(text.as_bytes());
    }
    TEXT << TAG_SHIFT | text.bytes().fold(0, |code, byte| code << 8 | i128::from(byte))
}

/// Whether the scalar alone is enough to print the value as the recording spelled it.
pub const fn is_self_describing(value: i128) -> bool {
    let is_inline = bytes::is_bytes(value) && !bytes::is_hashed(value);
    !is_opaque(value) || value >> TAG_SHIFT == TEXT || is_inline
}

/// The scalar for a word that may name a variant. Case and underscores are ignored.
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

/// The scalar for long contents: a 120-bit hash, so that memory does not grow with the recording.
#[cfg(feature = "compiler")]
pub fn digest(bytes: &[u8]) -> i128 {
    use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
    let half = |salt: u8| {
        i128::from(BuildHasherDefault::<DefaultHasher>::new().hash_one((salt, bytes)) >> 4)
    };
    DIGEST << TAG_SHIFT | half(0) << 60 | half(1)
}

/// A 120-bit hash of a list of scalars. Unlike `digest`, it works without `std`.
pub(super) fn digest_scalars(numbers: impl Iterator<Item = i128>) -> i128 {
    const ODD: u128 = 0x9e37_79b9_7f4a_7c15_f39c_c060_5ced_c835;
    let round = |state: u128| (state ^ state >> 61).wrapping_mul(ODD);
    let hash = numbers.fold(ODD, |state, number| round(round(round(state ^ number as u128))));
    DIGEST << TAG_SHIFT | (round(hash) >> (128 - TAG_SHIFT)) as i128
}

/// Writes an opaque scalar other than text or bytes. A hash is shown by its last eight hexadecimal digits.
pub(super) fn show(value: i128, f: &mut fmt::Formatter<'_>) -> fmt::Result {
    match value >> TAG_SHIFT {
        WORD => {
            let digit = |place: u32| ((value >> (6 * place)) as u32 & 63).checked_sub(1);
            let mut letters = (0..20).rev().filter_map(|place| char::from_digit(digit(place)?, 36));
            letters.try_for_each(|letter| write!(f, "{letter}"))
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

#[cfg(test)]
#[cfg(feature = "compiler")]
mod tests {
    use super::*;
    use crate::values::types::ValueType;

    fn shown(value: i128) -> String {
        ValueType::ANY.show(value).to_string()
    }

    #[test]
    fn different_texts_have_different_scalars() {
        let long = "x".repeat(15);
        let texts =
            ["", "\0", "a", "A", "\0a", "a\0", &long, &format!("{long}x"), &format!("{long}y")];
        let scalars: std::collections::BTreeSet<i128> = texts.into_iter().map(text).collect();
        assert_eq!(scalars.len(), texts.len());
        assert!(scalars.into_iter().all(|scalar| is_opaque(scalar) && !is_unknown(scalar)));
    }

    #[test]
    fn short_texts_and_words_can_be_shown_again() {
        assert_eq!(shown(text("fifteen bytés!")), "fifteen bytés!");
        assert_eq!(shown(word("Wrap_0")), "wrap0");
        assert_eq!(shown(word(&"z".repeat(20))), "z".repeat(20));
        assert!(shown(word(&"z".repeat(21))).starts_with('#'));
    }

    #[test]
    fn numbers_are_not_opaque_and_patterns_are_unknown() {
        assert!(!is_opaque((1 << MAX_NUMBER_BITS) - 1) && !is_opaque(-1));
        assert!(is_unknown(unknown_pattern(b"1x")));
        assert_ne!(unknown_pattern(b"1x"), unknown_pattern(b"x1"));
        assert_ne!(digest_scalars([1, 2].into_iter()), digest_scalars([2, 1].into_iter()));
    }
}
