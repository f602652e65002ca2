//! A value, or one of its fields, as the single number that a contract compares and remembers.

use super::opaque::digest_scalars;
use super::payload::ABSENT;
use super::types::ValueType;

/// A message is packed into one number if it has no more bits than this.
const PACKED_BITS: u16 = 120;

/// The bit of a selector that marks a path with an index that is out of range. Such a field is always absent.
pub(super) const OUT_OF_RANGE: u8 = 128;
/// The selector of a field that is a single scalar. It is deeper than any path, and is read with no search.
pub(crate) const LEAF: u8 = OUT_OF_RANGE - 1;

impl ValueType {
    /// The type of a field, given by the index of its first scalar and its **selector**: the number of
    /// fields and elements on the path to it. The whole value has the selector 0.
    pub fn part(&self, first: usize, selector: usize) -> &ValueType {
        let part = self.descend(first, selector, |_| {});
        part.as_scalar().unwrap_or(part)
    }

    /// The value of the field that [`Self::part`] describes. `scalar` gives the scalars of the action.
    #[inline(always)]
    pub fn read_part(
        &self,
        first: usize,
        selector: usize,
        is_attempted: bool,
        mut scalar: impl FnMut(usize) -> i128,
    ) -> i128 {
        // A single scalar is already absent if the attempt is not made, or an enclosing option is `None`.
        if selector == usize::from(LEAF) || !self.has_fields() {
            return scalar(first);
        }
        self.read_message(first, selector, is_attempted, scalar)
    }

    #[inline(never)]
    fn read_message(
        &self,
        first: usize,
        selector: usize,
        is_attempted: bool,
        mut scalar: impl FnMut(usize) -> i128,
    ) -> i128 {
        let mut is_present = is_attempted && selector < usize::from(OUT_OF_RANGE);
        let part =
            self.descend(first, selector, |at| is_present = is_present && scalar(at) != ABSENT);
        if is_present { part.whole(|index| scalar(first + index)) } else { ABSENT }
    }

    /// Finds a field, and calls `on_option` with the first scalar of each `Option` around it.
    #[inline]
    fn descend(&self, first: usize, selector: usize, mut on_option: impl FnMut(usize)) -> &Self {
        let (mut of, mut index) = (self, first);
        let mut depth = selector % usize::from(OUT_OF_RANGE);
        while depth > 0
            && let Some((field, inner)) = of.field_around(index)
        {
            if of.is_optional {
                on_option(first - index);
            }
            (of, index, depth) = (&field.of, inner, depth - 1);
        }
        of
    }

    /// Whether [`Self::whole`] can be absent though the attempt is made. That needs an `Option`, which may
    /// be the only field of a struct or a variant.
    #[inline]
    pub const fn can_be_none(&self) -> bool {
        self.is_optional || (self.as_scalar().is_some() && self.may_be_absent(0))
    }

    /// Whether [`Self::whole`] packs a message of this type, so that its scalars can be recovered.
    pub const fn is_packed(&self) -> bool {
        let of = self.unmarked();
        of.as_scalar().is_none()
            && of.width - of.is_optional as u16 <= PACKED_BITS
            && !of.has_bytes()
    }

    const fn has_bytes(&self) -> bool {
        let (mut found, mut rest) = (self.is_bytes(), self.fields);
        while let [field, later @ ..] = rest {
            (found, rest) = (found || field.of.has_bytes(), later);
        }
        found
    }

    /// Combines the scalars of a value into one number. A message of up to 120 bits and with no text is
    /// packed, and any other is hashed. An `Option` gives the number of its contents, or is absent.
    pub fn whole(&self, mut scalar: impl FnMut(usize) -> i128) -> i128 {
        let first = scalar(0);
        if self.as_scalar().is_some() || (self.is_optional && first == ABSENT) {
            return first;
        }
        let (of, skipped) = (self.unmarked(), self.count - self.unmarked().count);
        let mut scalar = |index| scalar(skipped + index);
        if of.as_scalar().is_some() {
            return scalar(0);
        }
        // In a log, some fields may be absent though the attempt is made.
        if first == ABSENT
            && (1..of.count).all(|index| scalar(index) == ABSENT)
            && !(0..of.count).all(|index| of.may_be_absent(index))
        {
            return ABSENT;
        }
        let packed = if of.is_packed() { of.pack(&mut scalar) } else { None };
        packed.unwrap_or_else(|| digest_scalars((0..of.count).map(scalar)))
    }

    /// The bits of a message, or `None` if a scalar from a log is not of its type.
    fn pack(&self, mut scalar: impl FnMut(usize) -> i128) -> Option<i128> {
        let mut packed = 0;
        for index in 0..self.count {
            let (place, value) = (self.locate(index), scalar(index));
            if value == ABSENT && place.option.is_some() {
                continue;
            } else if !place.of.holds(value) {
                return None;
            }
            packed |= (value - place.of.min) << place.offset;
            packed |= place.option.map_or(0, |option| 1 << option.bit);
        }
        // Without the outermost option's bit, `Some(message)` equals the message.
        Some(packed >> u8::from(self.is_optional))
    }

    /// One scalar of a message that [`Self::whole`] has packed, or `None` if `value` is not such a message.
    pub fn unpacked(&self, value: i128, index: usize) -> Option<i128> {
        if !self.is_packed() || value >> PACKED_BITS != 0 {
            return None;
        } else if let Some(contents) = self.marked_contents() {
            return index.checked_sub(1).map_or(Some(0), |index| contents.unpacked(value, index));
        }
        let (place, bits) =
            (self.locate(index), if self.is_optional { value << 1 | 1 } else { value });
        if place.option.is_some_and(|option| bits >> option.bit & 1 == 0) {
            return Some(ABSENT);
        }
        Some(place.of.min + (bits >> place.offset & ((1 << place.width()) - 1)))
    }
}
