//! How an `ActionSet` stores its values. A number is stored as its distance from its type's least value,
//! and text or bytes as a 64-bit handle. An `Option` is one bit followed by its contents, all zero for `None`.
//!
//! The layout is **fixed** if each value is one number and all of them fit in a set at once: each value
//! then has bits of its own. Otherwise it is **sequential**: the values that are in the set are stored end
//! to end, in the order of the enum.

use super::bytes::handle;
use super::payload::ABSENT;
use super::types::ValueType;
use crate::util::select;

/// The number of words in which an [`ActionSet`](crate::ActionSet) stores its values.
pub(crate) const VALUE_WORDS: usize = 8;
const VALUE_BITS: usize = 64 * VALUE_WORDS;

pub(crate) type Words = [u64; VALUE_WORDS];

/// The type of one variant's value and, in a fixed layout, the bits of a set that store it.
#[derive(Clone, Copy, Debug)]
pub struct Slot {
    /// The type of the value.
    pub of: ValueType,
    /// Whether the layout is sequential. All slots of an enum agree on this.
    pub(crate) is_sequential: bool,
    word: u8,
    shift: u8,
    mask: u64,
}

impl Slot {
    /// A slot with no bits, for a value that is never stored in an `ActionSet`.
    pub const fn unplaced(of: ValueType) -> Self {
        Self { of, is_sequential: false, word: 0, shift: 0, mask: 0 }
    }

    #[inline(always)]
    pub(crate) fn read(&self, words: &Words) -> i128 {
        self.of.min
            + (words[self.word as usize % VALUE_WORDS] >> (self.shift % 64) & self.mask) as i128
    }

    #[inline(always)]
    pub(crate) const fn write(&self, words: &mut Words, value: i128) {
        let word = &mut words[self.word as usize];
        *word = *word & !(self.mask << self.shift)
            | ((value - self.of.min) as u64 & self.mask) << self.shift;
    }
}

/// Chooses the layout for an enum whose variants carry these types. A fixed layout rounds each width up
/// to a power of two and places the widest values first, so that no value crosses a word boundary.
pub const fn lay_out<const N: usize>(types: [ValueType; N]) -> [Slot; N] {
    let mut slots = [Slot::unplaced(ValueType::PLAIN); N];
    let (mut width, mut used) = (64, 0);
    while width > 0 {
        let mut index = 0;
        while index < N {
            let of = types[index];
            if of.has_fields() || of.is_extended() {
                return sequential(types);
            } else if !of.is_plain() && of.width.next_power_of_two() == width {
                let (word, shift) = ((used / 64) as u8, (used % 64) as u8);
                slots[index] =
                    Slot { word, shift, mask: u64::MAX >> (64 - width), ..Slot::unplaced(of) };
                used += width as usize;
            }
            index += 1;
        }
        width /= 2;
    }
    if used <= VALUE_BITS { slots } else { sequential(types) }
}

const fn sequential<const N: usize>(types: [ValueType; N]) -> [Slot; N] {
    let mut slots = [Slot::unplaced(ValueType::PLAIN); N];
    let mut index = 0;
    while index < N {
        slots[index] = Slot { is_sequential: true, ..Slot::unplaced(types[index]) };
        index += 1;
    }
    slots
}

#[inline(always)]
pub(crate) const fn is_sequential(slots: &[Slot]) -> bool {
    matches!(slots, [Slot { is_sequential: true, .. }, ..])
}

/// The number of leading words that an enum with these slots can use. The others are always zero.
pub(crate) const fn words_used(mut slots: &[Slot]) -> usize {
    let mut count = if is_sequential(slots) { VALUE_WORDS } else { 0 };
    while let [slot, rest @ ..] = slots {
        if slot.mask != 0 && slot.word as usize >= count {
            count = slot.word as usize + 1;
        }
        slots = rest;
    }
    count
}

/// The words of a fixed layout in which every value is 0.
pub(crate) const fn zeros(mut slots: &[Slot]) -> Words {
    let mut words = [0; VALUE_WORDS];
    while let [slot, rest @ ..] = slots {
        slot.write(&mut words, 0);
        slots = rest;
    }
    words
}

/// The positions of the bits that are set, in ascending order.
#[inline]
pub(crate) fn positions(mut bits: u64) -> impl Iterator<Item = usize> {
    core::iter::from_fn(move || {
        let position = (bits != 0).then(|| bits.trailing_zeros() as usize)?;
        bits &= bits - 1;
        Some(position)
    })
}

/// Reads one scalar of the variant at `position`, from a set that has the variants `bits`. The scalar is
/// absent if the set lacks that variant.
#[inline(always)]
pub(crate) fn read(words: &Words, bits: u64, slots: &[Slot], position: u8, index: usize) -> i128 {
    let is_absent = bits >> (position % 64) & 1 == 0;
    if position as usize >= slots.len() {
        ABSENT
    } else if !slots[position as usize].is_sequential {
        select(is_absent, ABSENT, slots[position as usize].read(words))
    } else if is_absent {
        ABSENT
    } else {
        read_sequential(words, bits, slots, position, index)
    }
}

/// The number of bits that the values of the variants `bits` take in a sequential set.
#[inline]
pub(crate) fn width_of(mut bits: u64, slots: &[Slot]) -> u16 {
    let mut width = 0;
    while bits != 0 {
        width += slots[bits.trailing_zeros() as usize].of.width;
        bits &= bits - 1;
    }
    width
}

/// [`read`] for a variant that is in a sequential set.
#[inline]
pub(super) fn read_sequential(
    words: &Words,
    bits: u64,
    slots: &[Slot],
    position: u8,
    index: usize,
) -> i128 {
    let earlier = width_of(bits & ((1 << position) - 1), slots);
    let bits_from = |offset: u16| {
        let at = usize::from(earlier + offset);
        let word = |index: usize| u128::from(words.get(index).copied().unwrap_or(0));
        (word(at / 64) | word(at / 64 + 1) << 64) >> (at % 64)
    };
    let place = slots[usize::from(position)].of.locate(index);
    if place.option.is_some_and(|option| bits_from(option.bit) & 1 == 0) {
        return ABSENT;
    }
    let code = bits_from(place.offset) & ((1 << place.width()) - 1);
    #[cfg(feature = "compiler")]
    if place.of.is_bytes() {
        return super::text::scalar_with_handle(code as u64);
    }
    place.of.min + code as i128
}

/// Builds the words of a sequential set that has the variants `bits`. `value` gives each scalar, from
/// its variant's position and its index.
#[track_caller]
pub(crate) fn write_sequential(
    bits: u64,
    slots: &[Slot],
    value: impl Fn(u8, usize) -> i128,
) -> Words {
    let mut words = [0; VALUE_WORDS];
    let mut at = 0;
    for position in positions(bits).filter(|&position| !slots[position].of.is_plain()) {
        append(&mut words, at, &slots[position].of, |index| value(position as u8, index));
        at += slots[position].of.width;
    }
    words
}

/// Writes a value of the type `whole` after the first `at` bits of a sequential set. The later bits must be zero.
#[track_caller]
#[inline]
pub(crate) fn append(
    words: &mut Words,
    at: u16,
    whole: &ValueType,
    scalar: impl Fn(usize) -> i128,
) {
    assert!(
        usize::from(at + whole.width) <= VALUE_BITS,
        "these actions pass the limit of {VALUE_BITS} bits of values in one set: attempt them in different steps"
    );
    let mut put = |offset: u16, code: u64| {
        let at = usize::from(at + offset);
        let pair = u128::from(code) << (at % 64);
        words[at / 64 % VALUE_WORDS] |= pair as u64;
        words[(at / 64 + 1) % VALUE_WORDS] |= (pair >> 64) as u64;
    };
    for index in 0..whole.count {
        let (place, scalar) = (whole.locate(index), scalar(index));
        if scalar == ABSENT {
            continue;
        } else if let Some(option) = place.option {
            put(option.bit, 1);
        }
        put(
            place.offset,
            if place.of.is_bytes() { handle(scalar) } else { (scalar - place.of.min) as u64 },
        );
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::values::payload::Payload;
    use crate::values::types::Field;

    #[test]
    fn fixed_slots_do_not_overlap() {
        let slots = lay_out([bool::__TYPE, i64::__TYPE, ValueType::PLAIN, i8::__TYPE, u32::__TYPE]);
        assert!(!is_sequential(&slots));
        assert_eq!(words_used(&slots), 2);
        let values = [1, i64::MAX.into(), 0, -128, u32::MAX.into()];
        let mut words = [0; VALUE_WORDS];
        slots.iter().zip(values).for_each(|(slot, value)| slot.write(&mut words, value));
        assert_eq!(slots.map(|slot| slot.read(&words)), values);
    }

    #[test]
    fn values_that_do_not_fit_at_once_are_sequential() {
        assert!(!is_sequential(&lay_out([u64::__TYPE; 8])));
        assert!(is_sequential(&lay_out([u64::__TYPE; 9])));
    }

    #[test]
    fn sequential_values_cross_word_boundaries() {
        const FIELDS: &[Field] =
            &[Field { name: "flag", of: bool::__TYPE }, Field { name: "wide", of: i64::__TYPE }];
        let slots = lay_out([ValueType::record("Pair", FIELDS); 3]);
        let value = |position, index| [1, i128::from(i64::MAX) - i128::from(position)][index];
        let words = write_sequential(0b101, &slots, value);
        for (position, index) in [(0, 0), (0, 1), (2, 0), (2, 1)] {
            let read = read_sequential(&words, 0b101, &slots, position, index);
            assert_eq!(read, value(position, index));
        }
    }

    #[test]
    #[should_panic(expected = "limit of 512 bits")]
    fn a_set_that_is_too_wide_is_refused() {
        write_sequential(0x1ff, &lay_out([u64::__TYPE; 9]), |_, _| 0);
    }
}
