//! The scalars that stand for text and bytes.
//!
//! A scalar is a function of the bytes alone. A literal in a contract, a cell of a log, a `Text` and a
//! `Blob` therefore have equal scalars if their bytes are equal, whether or not anything was interned.
//! Short contents are stored in the scalar. For longer ones it holds their length and an 88-bit hash.

use core::fmt;

use super::opaque::TAG_SHIFT;
use super::payload::ABSENT;
use super::show::FromFn;

/// The first of the four tags of bytes. The flags [`HASHED`] and [`UTF8`] give the others.
pub(super) const TAG: i128 = 0x58;
const HASHED: i128 = 1 << TAG_SHIFT;
/// The higher flag, so that the scalars of valid text form one range.
const UTF8: i128 = 2 << TAG_SHIFT;
const HASH_BITS: u32 = 88;

/// The most bytes that are stored in the scalar itself.
pub(super) const MAX_INLINE: usize = 7;
/// The least scalar of any bytes.
pub(super) const MIN: i128 = TAG << TAG_SHIFT;
/// The scalar of no bytes, which is also the least scalar of valid text.
pub(super) const EMPTY: i128 = MIN | UTF8;
/// The greatest scalar of text or bytes.
pub(super) const MAX: i128 = EMPTY + 2 * HASHED - 1;

/// Whether the scalar stands for text or bytes.
pub const fn is_bytes(scalar: i128) -> bool {
    MIN <= scalar && scalar <= MAX
}

/// Whether the scalar stands for bytes that are too long to be stored in it.
pub(super) const fn is_hashed(scalar: i128) -> bool {
    is_bytes(scalar) && scalar & HASHED != 0
}

/// The number of bytes that a scalar stands for. It is absent if the scalar is not text or bytes.
#[inline]
pub const fn byte_len(scalar: i128) -> i128 {
    if !is_bytes(scalar) {
        ABSENT
    } else if is_hashed(scalar) {
        (scalar >> HASH_BITS) as u32 as i128
    } else {
        (scalar >> (8 * MAX_INLINE)) as u8 as i128
    }
}

/// The scalar for some text or bytes. It interns nothing.
#[cfg(feature = "compiler")]
pub fn bytes_scalar(bytes: &[u8]) -> i128 {
    use std::hash::{DefaultHasher, Hasher};
    let tag = if str::from_utf8(bytes).is_ok() { MIN | UTF8 } else { MIN };
    if bytes.len() <= MAX_INLINE {
        let mut inline = [0; MAX_INLINE + 1];
        inline[..bytes.len()].copy_from_slice(bytes);
        inline[MAX_INLINE] = bytes.len() as u8;
        return tag | i128::from(u64::from_le_bytes(inline));
    }
    // `write` and not `hash`, which would add a `usize`: `cdl!` may run on a host of another word size.
    let half = |salt: u8| {
        let mut hasher = DefaultHasher::new();
        hasher.write_u8(salt);
        hasher.write(bytes);
        i128::from(hasher.finish() >> (64 - HASH_BITS / 2))
    };
    let len = i128::from(u32::try_from(bytes.len()).unwrap_or(u32::MAX));
    tag | HASHED | len << HASH_BITS | half(0) << (HASH_BITS / 2) | half(1)
}

/// The 64 bits by which an `ActionSet` stores a scalar. For short contents they are the bytes, followed
/// by their number. For long contents they are a part of the hash, with the top bit set.
#[inline]
pub(super) const fn handle(scalar: i128) -> u64 {
    scalar as u64 | (is_hashed(scalar) as u64) << 63
}

/// Displays bytes whose contents are not known, as in `#1a2b3c4d (300 bytes)`.
pub fn hashed_text(scalar: i128) -> impl fmt::Display {
    FromFn(move |f: &mut fmt::Formatter<'_>| {
        write!(f, "#{:08x} ({} bytes)", scalar as u32, byte_len(scalar))
    })
}

#[cfg(test)]
#[cfg(feature = "compiler")]
mod tests {
    use super::*;
    use crate::values::opaque::{is_opaque, is_unknown};
    use crate::values::types::ValueType;

    #[test]
    fn scalars_differ_and_keep_their_length() {
        let mut scalars = std::collections::BTreeSet::new();
        for (len, byte) in (1..20).flat_map(|len| [(len, 0), (len, b'a'), (len, 0xff)]) {
            let scalar = bytes_scalar(&vec![byte; len]);
            assert_eq!(byte_len(scalar), len as i128);
            assert_eq!(ValueType::TEXT.holds(scalar), byte != 0xff);
            assert!(ValueType::BLOB.holds(scalar) && is_opaque(scalar) && !is_unknown(scalar));
            assert!(scalars.insert(scalar));
        }
        assert_eq!((bytes_scalar(b""), byte_len(EMPTY), handle(EMPTY)), (EMPTY, 0, 0));
    }

    #[test]
    fn only_bytes_have_a_length() {
        assert_eq!([0, 7, -1, ABSENT, MIN - 1, MAX + 1].map(byte_len), [ABSENT; 6]);
    }
}
