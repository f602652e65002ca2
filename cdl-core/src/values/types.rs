//! Describes the type of an action's value as a list of scalars, and prints values of that type.

use core::fmt;

use super::opaque;
use super::payload::ABSENT;
use crate::util::names::same_name;

/// The most scalars in one action.
pub const MAX_SCALARS: usize = 64;
/// A value with fields is packed into one number if it has no more bits than this.
const PACKED_BITS: u16 = 120;

/// The type of an action's value, or of a field.
#[derive(Clone, Copy, Debug)]
pub struct ValueType {
    /// The type's name in Rust. It is empty for a plain action: one with no value, which counts as 0.
    pub name: &'static str,
    /// The least value of a scalar.
    pub min: i128,
    /// The greatest value of a scalar.
    pub max: i128,
    /// The name of each value of an enum or a `bool`. It is empty for any other type.
    pub variants: &'static [&'static str],
    /// Whether the type is an enum whose discriminants differ from its variants' positions.
    pub has_own_numbers: bool,
    /// The fields, in order. A scalar type has none.
    pub fields: &'static [Field],
    /// The number of scalars in a value.
    pub count: usize,
    /// The number of bits that all the scalars take together.
    pub width: u16,
}

/// A field of a struct or of a variant.
#[derive(Clone, Copy, Debug)]
pub struct Field {
    /// The field's name, or its position if it has no name.
    pub name: &'static str,
    /// The field's type.
    pub of: ValueType,
}

impl ValueType {
    /// The type of a plain action.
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

    /// The type of a value in a contract that has no enum. It can be any number, word or bit vector.
    pub const ANY: Self = Self { name: "value", min: ABSENT + 1, max: i128::MAX, ..Self::PLAIN };
    /// Like [`Self::ANY`], for a value that the contract compares with a number.
    pub const NUMBER: Self = Self { name: "number", ..Self::ANY };
    /// Like [`Self::ANY`], for a value that the contract compares with a variant.
    pub const WORD: Self = Self { name: "word", ..Self::ANY };

    /// An integer type.
    pub const fn range(name: &'static str, min: i128, max: i128) -> Self {
        let width = ((max - min) | 1).ilog2() as u16 + 1;
        Self { name, min, max, width, ..Self::PLAIN }
    }

    /// A type whose values have names.
    pub const fn listing(name: &'static str, variants: &'static [&'static str]) -> Self {
        Self { variants, ..Self::range(name, 0, variants.len().saturating_sub(1) as i128) }
    }

    /// A type with fields.
    #[track_caller]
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

    /// Whether the type is a struct, or a variant with a named field or with several.
    pub const fn has_fields(&self) -> bool {
        !self.fields.is_empty()
    }

    /// Whether a scalar of this type can be `value`.
    pub const fn holds(&self, value: i128) -> bool {
        self.min <= value && value <= self.max
    }

    /// For the field with this name, the index of its first scalar and its type.
    pub const fn field(&self, name: &str) -> Option<(usize, &'static ValueType)> {
        let mut first = 0;
        let mut rest = self.fields;
        while let [field, later @ ..] = rest {
            if same_name(name, field.name) {
                return Some((first, &field.of));
            }
            first += field.of.count;
            rest = later;
        }
        None
    }

    /// The type of the scalar with this index.
    #[inline]
    pub const fn scalar_type(&self, index: usize) -> &ValueType {
        self.scalar(index).0
    }

    /// The type of the scalar with this index, and the number of bits that the earlier scalars take.
    pub const fn scalar(&self, mut index: usize) -> (&ValueType, u16) {
        let (mut of, mut offset, mut rest) = (self, 0, self.fields);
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

    /// The type of the field that consists of `count` scalars, starting at index `first`.
    pub fn part(&self, mut first: usize, count: usize) -> &ValueType {
        if count == 1 {
            return self.scalar_type(first);
        }
        for field in self.fields.iter().filter(|_| self.count > count) {
            if first < field.of.count {
                return field.of.part(first, count);
            }
            first -= field.of.count;
        }
        self
    }

    /// Combines the scalars of a value into one number, so that the value can be compared as a whole.
    /// A value of up to 120 bits is packed, and a wider one is hashed.
    pub fn whole(&self, mut scalar: impl FnMut(usize) -> i128) -> i128 {
        let first = scalar(0);
        // In a log, one field may be absent though the attempt is made.
        if self.count == 1
            || (first == ABSENT && (1..self.count).all(|index| scalar(index) == ABSENT))
        {
            return first;
        } else if self.width > PACKED_BITS
            || (0..self.count).any(|index| !self.scalar_type(index).holds(scalar(index)))
        {
            return opaque::digest_scalars((0..self.count).map(scalar));
        }
        (0..self.count).fold(0, |packed, index| {
            let (of, offset) = self.scalar(index);
            packed | (scalar(index) - of.min) << offset
        })
    }

    /// Displays a result of [`Self::whole`] in the style of Rust's `Debug`.
    pub fn show(&self, value: i128) -> impl fmt::Display + use<> {
        let of = if self.count == 1 { *self.scalar_type(0) } else { *self };
        let is_hashed = of.has_fields() && of.unpacked(value, 0).is_none();
        let scalar = move |index| of.unpacked(value, index).unwrap_or(value);
        Shown { of: if is_hashed { Self::PLAIN } else { of }, scalar, is_bare: false }
    }

    /// One scalar of a value that [`Self::whole`] has packed, or `None` if the value was not packed.
    pub fn unpacked(&self, value: i128, index: usize) -> Option<i128> {
        let (of, offset) = self.scalar(index);
        let is_packed = self.count > 1 && value != ABSENT && self.width <= PACKED_BITS;
        is_packed.then(|| of.min + (value >> offset & ((1 << of.width) - 1)))
    }

    /// Displays a value as it appears between the parentheses after the name of its action.
    pub fn show_scalars<S: Fn(usize) -> i128>(&self, scalar: S) -> impl fmt::Display + use<S> {
        Shown { of: *self, scalar, is_bare: true }
    }
}

/// Displays the value of type `of` whose scalars `scalar` gives by index.
struct Shown<S> {
    of: ValueType,
    scalar: S,
    /// Whether to leave out the parentheses around the outermost fields.
    is_bare: bool,
}

impl<S: Fn(usize) -> i128> fmt::Display for Shown<S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let write = if self.is_bare && self.of.has_fields() { write_fields } else { write_value };
        write(&self.of, &self.scalar, f)
    }
}

type Scalars<'s> = &'s dyn Fn(usize) -> i128;

fn write_value(of: &ValueType, scalar: Scalars<'_>, f: &mut fmt::Formatter<'_>) -> fmt::Result {
    if of.has_fields() {
        f.write_str("(")?;
        write_fields(of, scalar, f)?;
        return f.write_str(")");
    }
    let value = scalar(0);
    match usize::try_from(value).ok().and_then(|index| of.variants.get(index)) {
        Some(name) => f.write_str(name),
        None if value == ABSENT => f.write_str("absent"),
        None if opaque::is_opaque(value) => opaque::show(value, f),
        None => write!(f, "{value}"),
    }
}

fn write_fields(of: &ValueType, scalar: Scalars<'_>, f: &mut fmt::Formatter<'_>) -> fmt::Result {
    let mut first = 0;
    for field in of.fields {
        f.write_str(if first == 0 { "" } else { ", " })?;
        if !field.name.starts_with(|letter: char| letter.is_ascii_digit()) {
            write!(f, "{}: ", field.name)?;
        }
        write_value(&field.of, &|index| scalar(first + index), f)?;
        first += field.of.count;
    }
    Ok(())
}
