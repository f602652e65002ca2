//! Where a set of actions keeps their values. A scalar is kept as its distance from the least value.
//!
//! If an enum has no fields and all its values fit at once, each has a fixed place. Otherwise the
//! values that a set holds lie end to end, in the order of the enum.

use super::types::ValueType;

/// The words in which an [`ActionSet`](crate::ActionSet) keeps its values.
pub(crate) const VALUE_WORDS: usize = 8;
pub(crate) const VALUE_BITS: usize = 64 * VALUE_WORDS;

pub(crate) type Words = [u64; VALUE_WORDS];

/// A variant's type of value, and its bits in a set.
#[derive(Clone, Copy, Debug)]
pub struct Slot {
    /// The type.
    pub of: ValueType,
    /// The enum's values have no fixed places.
    pub(crate) is_floating: bool,
    word: u8,
    shift: u8,
    mask: u64,
}

impl Slot {
    /// For a value that no `ActionSet` will hold.
    pub const fn unplaced(of: ValueType) -> Self {
        Self { of, is_floating: false, word: 0, shift: 0, mask: 0 }
    }

    #[inline(always)]
    pub(crate) fn read(&self, words: &Words) -> i128 {
        self.of.min
            + (words[self.word as usize % VALUE_WORDS] >> (self.shift % 64) & self.mask) as i128
    }

    #[inline(always)]
    pub(crate) fn write(&self, words: &mut Words, value: i128) {
        let word = &mut words[self.word as usize];
        *word = *word & !(self.mask << self.shift)
            | ((value - self.of.min) as u64 & self.mask) << self.shift;
    }
}

/// Places the widest values first. Each takes a power of two of bits, so none straddles a word.
pub const fn lay_out<const N: usize>(types: [ValueType; N]) -> [Slot; N] {
    let mut slots = [Slot::unplaced(ValueType::PLAIN); N];
    let mut width = 64;
    let mut used = 0;
    while width > 0 {
        let mut index = 0;
        while index < N {
            let of = types[index];
            if of.has_fields() {
                return floating(types);
            } else if !of.is_plain() && of.width.next_power_of_two() == width {
                let word = (used / 64) as u8;
                let shift = (used % 64) as u8;
                slots[index] =
                    Slot { word, shift, mask: u64::MAX >> (64 - width), ..Slot::unplaced(of) };
                used += width as usize;
            }
            index += 1;
        }
        width /= 2;
    }
    if used <= VALUE_BITS { slots } else { floating(types) }
}

const fn floating<const N: usize>(types: [ValueType; N]) -> [Slot; N] {
    let mut slots = [Slot::unplaced(ValueType::PLAIN); N];
    let mut index = 0;
    while index < N {
        slots[index] = Slot { is_floating: true, ..Slot::unplaced(types[index]) };
        index += 1;
    }
    slots
}

#[inline(always)]
pub(crate) const fn is_floating(slots: &[Slot]) -> bool {
    matches!(slots, [Slot { is_floating: true, .. }, ..])
}

/// How many of the first words hold these slots.
pub(crate) const fn words_used(mut slots: &[Slot]) -> usize {
    let mut count = if is_floating(slots) { VALUE_WORDS } else { 0 };
    while let [slot, rest @ ..] = slots {
        if slot.mask != 0 && slot.word as usize >= count {
            count = slot.word as usize + 1;
        }
        slots = rest;
    }
    count
}

#[inline]
pub(crate) fn positions(mut bits: u64) -> impl Iterator<Item = usize> {
    core::iter::from_fn(move || {
        let position = (bits != 0).then(|| bits.trailing_zeros() as usize)?;
        bits &= bits - 1;
        Some(position)
    })
}

/// One scalar of the variant at `position`, in a set of floating values that has the variants `bits`.
pub(crate) fn read_floating(
    words: &Words,
    bits: u64,
    slots: &[Slot],
    position: u8,
    index: usize,
) -> i128 {
    let earlier: u16 =
        positions(bits & ((1 << position) - 1)).map(|earlier| slots[earlier].of.width).sum();
    let (of, offset) = slots[usize::from(position)].of.scalar(index);
    let at = usize::from(earlier + offset);
    let word = |index: usize| u128::from(words.get(index).copied().unwrap_or(0));
    let pair = word(at / 64) | word(at / 64 + 1) << 64;
    of.min + (pair >> (at % 64) & ((1 << of.width) - 1)) as i128
}

/// The words of a set of floating values, with the scalars that `value` gives by position and index.
#[track_caller]
pub(crate) fn write_floating(
    bits: u64,
    slots: &[Slot],
    value: impl Fn(u8, usize) -> i128,
) -> Words {
    let mut words = [0; VALUE_WORDS];
    let mut at = 0;
    for position in positions(bits).filter(|&position| !slots[position].of.is_plain()) {
        let whole = &slots[position].of;
        assert!(
            at + usize::from(whole.width) <= VALUE_BITS,
            "these actions pass the limit of {VALUE_BITS} bits of values in one set: attempt them in different steps"
        );
        for index in 0..whole.count {
            let of = whole.scalar(index).0;
            let pair = ((value(position as u8, index) - of.min) as u128) << (at % 64);
            words[at / 64] |= pair as u64;
            words[(at / 64 + 1) % VALUE_WORDS] |= (pair >> 64) as u64;
            at += usize::from(of.width);
        }
    }
    words
}
