//! Converts the bits or the text of a signal to a reading.

use cdl_core::__private::description::{Automaton, ValueType};
use cdl_core::__private::monitor::{bytes_scalar, is_opaque, is_self_describing, unknown_pattern};

use super::variables::{VarKind, Wire};
use crate::audit::recording::reading::{from_digits, is_read_by_name};
use crate::audit::recording::{Decimal, Lookup, Reading, excerpt};
use crate::trace::Spelling;

/// Normalises the letter of a bit to lower case. VHDL's weak levels `L` and `H` become 0 and 1.
#[inline]
pub(super) fn plain_level(letter: u8) -> u8 {
    match letter | 0x20 {
        b'l' => b'0',
        b'h' => b'1',
        lower => lower,
    }
}

/// Whether every letter is `0` or `1`. The loop has no early exit, so that it is vectorised.
#[inline]
pub(super) fn is_binary(letters: &[u8]) -> bool {
    letters.iter().fold(true, |all, letter| all & (letter | 1 == b'1'))
}

/// The value of up to 64 letters `0` and `1`, most significant first.
fn number(bits: &[u8]) -> u64 {
    // The product gathers the low bit of each of eight letters in its top byte.
    let byte = |letters: &[u8; 8]| {
        (u64::from_le_bytes(*letters) & 0x0101_0101_0101_0101).wrapping_mul(0x8040_2010_0804_0201)
            >> 56
    };
    let (bytes, rest) = bits.as_chunks();
    let high = bytes.iter().fold(0, |value, letters| value << 8 | byte(letters));
    rest.iter().fold(high, |value, bit| value << 1 | u64::from(bit & 1))
}

/// Zeroes each byte whose mask bit is low, and makes a byte unknown if its mask bit is unknown.
/// Both slices have their most significant bit first.
pub(super) fn apply_mask(bits: &mut [u8], mask: &[u8]) {
    for (byte, keep) in bits.rchunks_mut(8).zip(mask.iter().rev().chain([b'0'].iter().cycle())) {
        match keep {
            b'1' => {}
            b'0' => byte.fill(b'0'),
            _ => byte.fill(b'x'),
        }
    }
}

/// Writes bits in hexadecimal. A digit with an unknown bit is written as that bit's letter.
fn hex_text(bits: &[u8]) -> String {
    if let [first, rest @ ..] = bits
        && !first.is_ascii_digit()
        && rest.iter().all(|bit| bit == first)
    {
        return char::from(*first).into();
    }
    let digit = |nibble: &[u8]| match nibble.iter().find(|bit| !matches!(bit, b'0' | b'1')) {
        Some(&letter) => char::from(letter),
        None => char::from(
            b"0123456789abcdef"
                [nibble.iter().fold(0, |digit, bit| 2 * digit + usize::from(bit & 1))],
        ),
    };
    "0x".chars().chain(bits.rchunks(4).rev().map(digit)).collect()
}

fn unknown(bits: &[u8], spelling: &mut Spelling) -> Reading {
    let pattern = unknown_pattern(bits);
    spelling.note(pattern, &hex_text(bits));
    Reading::Unknown(pattern)
}

/// The name in a state as Amaranth writes it, such as `BUSY/1`.
fn amaranth_state(text: &str) -> Option<&str> {
    let (name, number) = text.split_once('/')?;
    let is_name = name.starts_with(|first: char| first.is_alphabetic() || first == '_');
    (is_name && number.parse::<i128>().is_ok()).then_some(name)
}

/// The reading of a signal that holds a text, a real number or the name of a value.
pub(super) fn of_text(
    text: &str,
    lookup: &Lookup,
    automaton: &Automaton<'_>,
    spelling: &mut Spelling,
) -> Reading {
    let is_meant = |name: &&str| {
        is_read_by_name(lookup.of)
            || lookup.word.as_deref().is_some_and(|word| !word.contains('/'))
            || automaton.literals().any(|literal| literal == name.as_bytes())
    };
    let text = amaranth_state(text).filter(is_meant).unwrap_or(text);
    if lookup.of.is_bytes() && !text.is_empty() {
        let value = bytes_scalar(text.as_bytes());
        spelling.note_literal(value, text.as_bytes(), lookup.of.kind);
        return Reading::Value(value);
    }
    let bare = text.trim().trim_matches(['\'', '"']);
    match lookup.parse(bare, None, automaton) {
        _ if text.is_empty() => unknown(b"x", spelling),
        Ok(value) => {
            if !is_self_describing(value) {
                spelling.note(value, bare);
            }
            Reading::Value(value)
        }
        Err(_) if bare.len() == 1 && "xzuwXZUW-".contains(bare) => {
            unknown(bare.to_lowercase().as_bytes(), spelling)
        }
        Err(fix) => Reading::Unfit(format!("`{}` ({fix})", excerpt(text)).into()),
    }
}

/// The reading of a wire with these bits, most significant first.
pub(super) fn of_bits(
    bits: &[u8],
    wire: &Wire,
    lookup: &Lookup,
    automaton: &Automaton<'_>,
    spelling: &mut Spelling,
) -> Reading {
    if !is_binary(bits) {
        return unknown(bits, spelling);
    }
    let of = lookup.of;
    let width = bits.len();
    let mut value = match width {
        ..=64 => number(bits).into(),
        _ => from_digits(bits.iter().map(|bit| u32::from(bit & 1)), 2),
    };
    let is_named = |word: &&(String, String)| {
        from_digits(word.0.bytes().map(|bit| u32::from(bit == b'1')), 2) == value
    };
    let has_names =
        is_read_by_name(of) || of.is_bytes() || lookup.word_value.is_some_and(is_opaque);
    if let Some((_, word)) =
        wire.words.iter().flat_map(|words| words.iter()).filter(|_| has_names).find(is_named)
    {
        return of_text(word, lookup, automaton, spelling);
    }
    let is_signed =
        if of.max == ValueType::ANY.max { wire.kind == VarKind::SignedBits } else { of.min < 0 };
    if is_signed && (2..=64).contains(&width) && value >> (width - 1) == 1 {
        value -= 1 << width;
    }
    if is_opaque(value) {
        spelling.note(value, &hex_text(bits));
    } else if let Some(scale) = lookup.scale {
        let Some(scaled) = Decimal::from(value).times(scale).and_then(Decimal::rounded) else {
            return Reading::unfit(value, "after scaling, it has over 126 bits");
        };
        value = scaled;
    }
    Reading::checked(value, of)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn bits_of_every_width_are_gathered_in_order() {
        const PATTERN: u64 = 0xd1b5_4a32_d192_ed03;
        let letters = format!("{PATTERN:064b}");
        for width in 1..=64 {
            assert_eq!(number(&letters.as_bytes()[..width]), PATTERN >> (64 - width));
        }
    }

    #[test]
    fn only_zero_and_one_are_binary() {
        let binary: Vec<u8> = (0..=255).filter(|&letter| is_binary(&[b'0', letter])).collect();
        assert_eq!(binary, b"01");
        assert_eq!(b"LHXz01".map(plain_level), *b"01xz01");
    }

    #[test]
    fn a_mask_applies_from_the_lowest_byte() {
        let mut bits = [b'1'; 28];
        apply_mask(&mut bits, b"x01");
        assert_eq!(hex_text(&bits), "0x0xx00ff");
    }

    #[test]
    fn a_vector_of_one_unknown_letter_is_shown_as_that_letter() {
        assert_eq!([&b"zzzzz"[..], b"z0001", b"11111"].map(hex_text), ["z", "0xz1", "0x1f"]);
    }
}
