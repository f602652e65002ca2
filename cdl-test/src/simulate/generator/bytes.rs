//! Random contents for `Text` and `Blob` values.
//!
//! Contents of more than a few bytes stay interned until the process ends. They are therefore drawn from
//! a fixed, finite set, which bounds the memory however many runs are made.

use std::cell::RefCell;

use cdl_core::__private::description::{Automaton, OperandKind, ScalarKind};
use cdl_core::__private::monitor::{intern, is_bytes};
use fastrand::Rng;
use rustc_hash::FxHashMap;

use crate::judge::step::RawStep;

/// Contents of up to this many bytes take no memory, so they need not come from the fixed set.
const MAX_INLINE: usize = 7;
/// The fixed set has about this many bytes for each length, and at least one value.
const BYTES_PER_LENGTH: usize = 1 << 14;
/// Any length up to this can be drawn. A greater one must be close to a length that the contract names.
const MAX_FREE_LENGTH: usize = 1024;
/// How close it must be, to leave room for a header in a sum such as `4 + body.len()`.
const LENGTH_MARGIN: usize = 16;
/// The greatest length that is drawn, even if the contract names a greater one.
const MAX_LENGTH: usize = 1 << 17;

/// Characters that parsers, escapes and case mappings often get wrong.
const SPECIAL_TEXT: [&str; 22] = [
    "\0", "\n", "\n", "\r", "\r\n", "\t", " ", " ", "\"", "'", "\\", ",", ":", "/", "%", "\x7f",
    "é", "ÿ", "İ", "€", "\u{feff}", "😀",
];
const SPECIAL_BYTES: &[u8] = b"\0\0\xff\xff\n\n\r\"'\\ \x01\x7f\x80";

/// Makes the scalars of text and bytes. Each is interned, so that an agent can be given it.
pub(super) struct BytesGenerator {
    /// The contract's literals.
    pub literals: Vec<i128>,
    /// The numbers that the contract compares with the length of an attempt's text or bytes.
    lengths: Vec<usize>,
    /// The members of the fixed set that have been made, by their seeds.
    made: RefCell<FxHashMap<u64, i128>>,
}

impl BytesGenerator {
    pub fn new(automaton: Automaton<'_>) -> Self {
        let mut lengths = Vec::new();
        for fact in automaton.unknowns() {
            let (mut numbers, mut reads_bytes) = (Vec::new(), false);
            automaton.leaves_under(automaton.unknown(fact).operand, &mut |leaf| {
                reads_bytes |= automaton.part_of(leaf).is_some_and(|(_, _, of)| of.is_bytes());
                if leaf.kind() == OperandKind::Number {
                    numbers.extend(automaton.value_of(leaf, &mut &RawStep::default(), &[]));
                }
            });
            let numbers = numbers.into_iter().filter(|&number| reads_bytes && !is_bytes(number));
            lengths.extend(numbers.filter_map(|number| usize::try_from(number).ok()));
        }
        Self {
            literals: automaton.literals().map(intern).collect(),
            lengths,
            made: RefCell::default(),
        }
    }

    /// Random contents: mostly short, and sometimes a few hundred bytes or about as long as a limit of
    /// the contract.
    pub fn random(&self, kind: ScalarKind, rng: &mut Rng) -> i128 {
        let len = match rng.u8(..32) {
            0..=17 => rng.usize(1..=4),
            18..=25 => rng.usize(5..=16),
            26..=28 => rng.usize(17..=64),
            29 => rng.usize(65..=400),
            _ => match rng.choice(&self.lengths) {
                Some(len) => len.saturating_add_signed(rng.isize(-1..=1)),
                None => (1usize << rng.u32(3..=8)).saturating_add_signed(rng.isize(-1..=1)),
            },
        };
        self.with_length(kind, len, rng).unwrap_or_else(|| intern(b""))
    }

    /// Random contents of exactly `len` bytes, unless that length is past the limits.
    pub fn with_length(&self, kind: ScalarKind, len: usize, rng: &mut Rng) -> Option<i128> {
        let is_named = || self.lengths.iter().any(|named| named.abs_diff(len) <= LENGTH_MARGIN);
        if len <= MAX_INLINE {
            return Some(intern(&contents(kind, len, rng)));
        } else if len > MAX_FREE_LENGTH && !(len <= MAX_LENGTH && is_named()) {
            return None;
        }
        let variant = rng.usize(..BYTES_PER_LENGTH.div_ceil(len));
        let seed = (len as u64) << 32 | (variant as u64) << 2 | kind as u64;
        let make = || intern(&contents(kind, len, &mut Rng::with_seed(seed)));
        Some(*self.made.borrow_mut().entry(seed).or_insert_with(make))
    }
}

/// Exactly `len` random bytes, which are valid UTF-8 for a `Text`.
fn contents(kind: ScalarKind, len: usize, rng: &mut Rng) -> Vec<u8> {
    // Some values have no special characters and some have nothing else, since either can matter.
    let special_quarters = [0, 1, 2, 4][rng.usize(..4)];
    let is_text = kind == ScalarKind::Text || rng.u8(..4) == 0;
    let (mut bytes, mut buffer) = (Vec::with_capacity(len), [0; 4]);
    while bytes.len() < len {
        let piece: &[u8] = match (is_text, rng.u8(..4) < special_quarters) {
            (false, true) => &[SPECIAL_BYTES[rng.usize(..SPECIAL_BYTES.len())]],
            (false, false) => &[rng.u8(..)],
            (true, true) => SPECIAL_TEXT[rng.usize(..SPECIAL_TEXT.len())].as_bytes(),
            (true, false) => {
                let character = match rng.u8(..16) {
                    _ if special_quarters == 0 => rng.alphanumeric(),
                    0 => rng.char(..),
                    _ => rng.char(' '..='~'),
                };
                character.encode_utf8(&mut buffer).as_bytes()
            }
        };
        if bytes.len() + piece.len() <= len {
            bytes.extend_from_slice(piece);
        }
    }
    bytes
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use cdl_core::__private::monitor::byte_len;

    use super::*;

    fn generator(lengths: &[usize]) -> BytesGenerator {
        BytesGenerator { literals: Vec::new(), lengths: lengths.into(), made: RefCell::default() }
    }

    #[test]
    fn text_is_valid_and_has_exactly_the_length_asked_for() {
        let rng = &mut Rng::with_seed(0);
        for len in (0..40).cycle().take(2000) {
            assert_eq!(String::from_utf8(contents(ScalarKind::Text, len, rng)).unwrap().len(), len);
        }
    }

    #[test]
    fn long_contents_come_from_a_small_set() {
        let (bytes, rng) = (generator(&[]), &mut Rng::with_seed(0));
        let drawn: BTreeSet<_> =
            (0..1000).map(|_| bytes.with_length(ScalarKind::Blob, 1024, rng)).collect();
        assert_eq!(drawn.len(), 16);
    }

    #[test]
    fn a_great_length_is_drawn_only_near_one_that_the_contract_names() {
        let (bytes, rng) = (generator(&[5000, 1 << 20]), &mut Rng::with_seed(0));
        let mut length = |len| bytes.with_length(ScalarKind::Text, len, rng).map(byte_len);
        assert_eq!([4996, 3000, 1 << 20].map(&mut length), [Some(4996), None, None]);
    }
}
