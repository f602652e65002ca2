//! The type of an action's value. A value is a list of **scalars**: integers, truths and variants.

use core::fmt;

use super::opaque;
use super::payload::ABSENT;
use crate::util::names::find_action;

/// The most scalars in one action.
pub const MAX_SCALARS: usize = 64;
/// A value with fields is packed into one number if it has no more bits than this.
const PACKED_BITS: u16 = 120;

/// The type of an action's value, or of a field.
#[derive(Clone, Copy, Debug)]
pub struct ValueType {
    /// As in Rust. Empty for a plain action, which counts as carrying 0.
    pub name: &'static str,
    /// The least value of a scalar.
    pub min: i128,
    /// The greatest value of a scalar.
    pub max: i128,
    /// The name of each value, unless it is an integer.
    pub variants: &'static [&'static str],
    /// It is an enum whose discriminants are not its positions.
    pub has_own_numbers: bool,
    /// A scalar has none.
    pub fields: &'static [Field],
    /// How many scalars it has.
    pub count: usize,
    /// The bits that those take.
    pub width: u16,
}

/// A field of a struct or of a variant.
#[derive(Clone, Copy, Debug)]
pub struct Field {
    /// Its name, or its number.
    pub name: &'static str,
    /// Its type.
    pub of: ValueType,
}

impl ValueType {
    /// For an action with no value.
    pub const PLAIN: Self = Self {
        name: "",
        min: 0,
        max: 0,
        variants: &[],
        has_own_numbers: false,
        fields: &[],
        count: 1,
        width: 0,
    };

    /// For a contract with no enum: any number, word or vector.
    pub const ANY: Self = Self { name: "value", min: ABSENT + 1, max: i128::MAX, ..Self::PLAIN };
    /// The same, where the contract compares it with a number.
    pub const NUMBER: Self = Self { name: "number", ..Self::ANY };
    /// The same, where the contract compares it with a variant.
    pub const WORD: Self = Self { name: "word", ..Self::ANY };

    /// An integer.
    pub const fn range(name: &'static str, min: i128, max: i128) -> Self {
        Self {
            name,
            min,
            max,
            width: (128 - ((max - min) | 1).leading_zeros()) as u16,
            ..Self::PLAIN
        }
    }

    /// A type whose values have names.
    pub const fn listing(name: &'static str, variants: &'static [&'static str]) -> Self {
        Self { variants, ..Self::range(name, 0, variants.len().saturating_sub(1) as i128) }
    }

    /// A type with fields.
    pub const fn record(name: &'static str, fields: &'static [Field]) -> Self {
        let mut of = Self { name, fields, count: 0, ..Self::PLAIN };
        let mut rest = fields;
        while let [field, later @ ..] = rest {
            of.count += field.of.count;
            of.width += field.of.width;
            rest = later;
        }
        assert!(
            of.count <= MAX_SCALARS,
            "this passes the limit of 64 fields in one action, with those of its structs"
        );
        assert!(
            of.width <= 512,
            "this passes the limit of 512 bits in one action: use narrower types"
        );
        of
    }

    /// Whether the action has no value.
    pub const fn is_plain(&self) -> bool {
        self.name.is_empty()
    }

    /// Whether it is a struct, or a variant with a named field or with several.
    pub const fn has_fields(&self) -> bool {
        !self.fields.is_empty()
    }

    /// Whether a scalar of this type can be `value`.
    pub const fn holds(&self, value: i128) -> bool {
        self.min <= value && value <= self.max
    }

    /// The field with this name, and the index of its first scalar.
    pub const fn field(&self, name: &str) -> Option<(usize, &'static ValueType)> {
        let mut first = 0;
        let mut rest = self.fields;
        while let [field, later @ ..] = rest {
            if find_action(name, &[field.name]).is_some() {
                return Some((first, &field.of));
            }
            first += field.of.count;
            rest = later;
        }
        None
    }

    /// The type of the scalar with this index, and the bits before it.
    pub const fn scalar(&self, mut index: usize) -> (&ValueType, u16) {
        let mut of = self;
        let mut offset = 0;
        let mut rest = self.fields;
        while let [field, later @ ..] = rest {
            if index < field.of.count {
                of = &field.of;
                rest = of.fields;
            } else {
                index -= field.of.count;
                offset += field.of.width;
                rest = later;
            }
        }
        (of, offset)
    }

    /// The type of the outermost field that is `count` scalars from the `first` on.
    pub fn part(&self, mut first: usize, count: usize) -> &ValueType {
        if count == 1 {
            return self.scalar(first).0;
        }
        for field in self.fields.iter().filter(|_| self.count > count) {
            if first < field.of.count {
                return field.of.part(first, count);
            }
            first -= field.of.count;
        }
        self
    }

    /// A value as one number, so that it can be compared and remembered. A narrow one is packed, and a
    /// wide one is hashed to 120 bits.
    pub fn whole(&self, mut scalar: impl FnMut(usize) -> i128) -> i128 {
        let first = scalar(0);
        // In a log, one field may be absent though the attempt is made.
        if self.count == 1
            || (first == ABSENT && (1..self.count).all(|index| scalar(index) == ABSENT))
        {
            return first;
        } else if self.width > PACKED_BITS
            || (0..self.count).any(|index| !self.scalar(index).0.holds(scalar(index)))
        {
            return opaque::mixed((0..self.count).map(scalar));
        }
        (0..self.count).fold(0, |packed, index| {
            let (of, offset) = self.scalar(index);
            packed | (scalar(index) - of.min) << offset
        })
    }

    /// Writes a number that [`Self::whole`] gave, as Rust's `Debug` would.
    pub fn show(&self, value: i128) -> impl fmt::Display + use<> {
        let of = if self.count == 1 { *self.scalar(0).0 } else { *self };
        let is_shown_whole = of.has_fields() && of.unpacked(value, 0).is_none();
        let scalar = move |index| of.unpacked(value, index).unwrap_or(value);
        Shown { of: if is_shown_whole { Self::PLAIN } else { of }, scalar, is_bare: false }
    }

    /// One scalar of a value that [`Self::whole`] has packed. None for any other number.
    pub fn unpacked(&self, value: i128, index: usize) -> Option<i128> {
        let (of, offset) = self.scalar(index);
        let is_packed = self.count > 1 && value != ABSENT && self.width <= PACKED_BITS;
        is_packed.then(|| of.min + (value >> offset & ((1 << of.width) - 1)))
    }

    /// Writes a value as it stands between the parentheses after its action.
    pub fn show_scalars<S: Fn(usize) -> i128>(&self, scalar: S) -> impl fmt::Display + use<S> {
        Shown { of: *self, scalar, is_bare: true }
    }
}

struct Shown<S> {
    of: ValueType,
    scalar: S,
    /// Its fields have no brackets around them.
    is_bare: bool,
}

impl<S: Fn(usize) -> i128> fmt::Display for Shown<S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write_value(&self.of, 0, &self.scalar, self.is_bare, f)
    }
}

fn write_value(
    of: &ValueType,
    mut first: usize,
    scalar: &dyn Fn(usize) -> i128,
    is_bare: bool,
    f: &mut fmt::Formatter<'_>,
) -> fmt::Result {
    if !of.has_fields() {
        let value = scalar(first);
        return match usize::try_from(value).ok().and_then(|index| of.variants.get(index)) {
            Some(name) => f.write_str(name),
            None if value == ABSENT => f.write_str("absent"),
            None if opaque::is_opaque(value) => opaque::show(value, f),
            None => write!(f, "{value}"),
        };
    }
    f.write_str(if is_bare { "" } else { "(" })?;
    for (index, field) in of.fields.iter().enumerate() {
        f.write_str(if index == 0 { "" } else { ", " })?;
        if !field.name.starts_with(|letter: char| letter.is_ascii_digit()) {
            write!(f, "{}: ", field.name)?;
        }
        write_value(&field.of, first, scalar, false, f)?;
        first += field.of.count;
    }
    f.write_str(if is_bare { "" } else { ")" })
}
