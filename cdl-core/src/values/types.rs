//! Describes the type of an action's value as a list of scalars.
//!
//! An `Option` has the scalars of its contents, and all of them are absent for `None`. It is `None`
//! exactly if its first scalar is absent. If the contents could begin with an absent scalar themselves,
//! a **marker** comes before them: an extra scalar that is 0 in every `Some`.

use super::bytes;
use super::payload::ABSENT;
use crate::util::names::same_name;

/// The most scalars in one action.
pub const MAX_SCALARS: usize = 64;

/// What the scalar of a type with no fields stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ScalarKind {
    /// An integer, or the position of a variant.
    Number,
    /// Bytes that are valid UTF-8.
    Text,
    /// Any bytes.
    Blob,
}

/// The type of an action's value, or of a field.
#[derive(Clone, Copy, Debug)]
pub struct ValueType {
    /// The type's name in Rust. It is empty for a plain action: one with no value, which counts as 0.
    pub name: &'static str,
    /// What a scalar stands for.
    pub kind: ScalarKind,
    /// The least value of a scalar.
    pub min: i128,
    /// The greatest value of a scalar.
    pub max: i128,
    /// The name of each value of an enum or a `bool`. It is empty for any other type.
    pub variants: &'static [&'static str],
    /// Whether the type is an enum whose discriminants differ from its variants' positions.
    pub has_own_numbers: bool,
    /// Whether the type is an `Option`. The other members then describe its contents.
    pub is_optional: bool,
    /// Whether the type is an array. Its elements are the fields `0`, `1` and so on.
    pub is_array: bool,
    /// The fields, in order. A scalar type has none.
    pub fields: &'static [Field],
    /// The number of scalars in a value.
    pub count: usize,
    /// The number of bits that all the scalars take together, with one more for each `Option`.
    pub width: u16,
    /// Why an action cannot carry this type, if it cannot. [`Self::checked`] reports it.
    pub flaw: Option<Flaw>,
}

/// Why a type is refused. The error is put off until a derive uses the type, so that rustc reports it in the
/// user's code.
#[derive(Clone, Copy, Debug)]
pub enum Flaw {
    /// An `Option` is directly inside another.
    NestedOption,
    /// An array has no elements.
    EmptyArray,
    /// There are more than [`MAX_SCALARS`] scalars.
    TooManyScalars,
    /// The value would not fit in an `ActionSet`.
    TooWide,
}

/// A field of a struct or of a variant.
#[derive(Clone, Copy, Debug)]
pub struct Field {
    /// The field's name, or its position if it has no name.
    pub name: &'static str,
    /// The field's type.
    pub of: ValueType,
}

impl Field {
    /// The fields of an `Option` that needs a marker. Paths pass through the second, which has no name.
    pub(super) const fn marked(contents: ValueType) -> [Self; 2] {
        let marker = ValueType { name: "marker", ..ValueType::PLAIN };
        [Self { name: "some", of: marker }, Self { name: "", of: contents }]
    }

    /// The fields of an array.
    pub(super) const fn elements<const N: usize>(of: ValueType) -> [Self; N] {
        const DIGITS: &str = "0123456789101112131415161718192021222324252627282930313233343536373839\
                              404142434445464748495051525354555657585960616263";
        let (mut fields, mut digits, mut index) = ([Self { name: "", of }; N], DIGITS, 0);
        while index < N && index < MAX_SCALARS {
            (fields[index].name, digits) = digits.split_at(if index < 10 { 1 } else { 2 });
            index += 1;
        }
        fields
    }
}

/// Where one scalar is within a value.
#[derive(Clone, Copy)]
pub(super) struct ScalarPlace<'t> {
    pub of: &'t ValueType,
    /// The number of bits before the scalar's own.
    pub offset: u16,
    /// The innermost `Option` that contains the scalar.
    pub option: Option<OptionPlace>,
}

/// Where an `Option` is within a value.
#[derive(Clone, Copy)]
pub(super) struct OptionPlace {
    /// The index of its first scalar.
    pub first: usize,
    /// The offset of the bit that is set for `Some`.
    pub bit: u16,
}

impl ScalarPlace<'_> {
    /// The number of the scalar's own bits.
    #[inline]
    pub const fn width(&self) -> u16 {
        self.of.width - self.of.is_optional as u16
    }
}

impl ValueType {
    /// The type of a plain action.
    pub const PLAIN: Self = Self {
        name: "",
        kind: ScalarKind::Number,
        min: 0,
        max: 0,
        variants: &[],
        has_own_numbers: false,
        is_optional: false,
        is_array: false,
        fields: &[],
        count: 1,
        width: 0,
        flaw: None,
    };

    /// The type of a value in a contract that has no enum. It can be any number, word or bit vector.
    pub const ANY: Self = Self { name: "value", min: ABSENT + 1, max: i128::MAX, ..Self::PLAIN };
    /// Like [`Self::ANY`], for a value that the contract compares with a number.
    pub const NUMBER: Self = Self { name: "number", ..Self::ANY };
    /// Like [`Self::ANY`], for a value that the contract compares with a variant.
    pub const WORD: Self = Self { name: "word", ..Self::ANY };

    /// The type of a `Text`, and of a column that a contract with no enum uses as text.
    pub const TEXT: Self =
        Self { name: "Text", kind: ScalarKind::Text, min: bytes::EMPTY, ..Self::BLOB };
    /// The type of a `Blob`.
    pub const BLOB: Self = Self {
        name: "Blob",
        kind: ScalarKind::Blob,
        min: bytes::MIN,
        max: bytes::MAX,
        width: 64,
        ..Self::PLAIN
    };

    /// An integer type.
    pub const fn range(name: &'static str, min: i128, max: i128) -> Self {
        let width = ((max - min) | 1).ilog2() as u16 + 1;
        Self { name, min, max, width, ..Self::PLAIN }
    }

    /// A type whose values have names.
    pub const fn listing(name: &'static str, variants: &'static [&'static str]) -> Self {
        Self { variants, ..Self::range(name, 0, variants.len().saturating_sub(1) as i128) }
    }

    /// A struct, or a variant with fields.
    #[track_caller]
    pub const fn record(name: &'static str, fields: &'static [Field]) -> Self {
        Self::with_fields(name, fields).checked()
    }

    /// An array. `elements` must come from [`Field::elements`].
    pub(super) const fn array(elements: &'static [Field]) -> Self {
        let of = Self { is_array: true, ..Self::with_fields("array", elements) };
        if elements.is_empty() { Self { flaw: Some(Flaw::EmptyArray), ..of } } else { of }
    }

    /// `Option<Self>`. `marked` must be [`Field::marked`] of this type.
    pub(super) const fn optional(self, marked: &'static [Field]) -> Self {
        if self.is_optional {
            return Self { flaw: Some(Flaw::NestedOption), ..self };
        }
        let of = if self.may_be_absent(0) { Self::with_fields(self.name, marked) } else { self };
        Self { is_optional: true, width: of.width + 1, ..of }.limited()
    }

    const fn with_fields(name: &'static str, fields: &'static [Field]) -> Self {
        let (mut of, mut rest) = (Self { name, fields, count: 0, ..Self::PLAIN }, fields);
        while let [field, later @ ..] = rest
            && of.flaw.is_none()
            && of.count <= MAX_SCALARS
        {
            (of.count, of.width) = (of.count + field.of.count, of.width + field.of.width);
            (of.flaw, rest) = (field.of.flaw, later);
        }
        of.limited()
    }

    /// This type, with a flaw if it exceeds a limit.
    const fn limited(mut self) -> Self {
        if self.flaw.is_none() && self.count > MAX_SCALARS {
            self.flaw = Some(Flaw::TooManyScalars);
        } else if self.flaw.is_none() && self.width > 512 {
            self.flaw = Some(Flaw::TooWide);
        }
        self
    }

    /// This type, unchanged. If it has a flaw, this panics, which in a constant is a compile error.
    #[track_caller]
    pub const fn checked(self) -> Self {
        let Some(flaw) = self.flaw else { return self };
        let message = match flaw {
            Flaw::NestedOption => {
                "an action cannot carry an `Option` directly inside another, since a contract could not \
                 tell `None` from `Some(None)`: use an enum, or a `bool` beside one `Option`"
            }
            Flaw::EmptyArray => "an action cannot carry an empty array: remove this field",
            Flaw::TooManyScalars if self.is_array => {
                "this exceeds the limit of 64 fields in one action, where each element counts as a field: \
                 for many bytes, use a `Blob`"
            }
            Flaw::TooManyScalars => {
                "this exceeds the limit of 64 fields in one action, counting the fields of its structs"
            }
            Flaw::TooWide if self.is_extended() => {
                "this exceeds the limit of 512 bits in one action, where a `Text` or a `Blob` counts as 64 \
                 and an `Option` adds 1: use fewer or narrower fields"
            }
            Flaw::TooWide => "this exceeds the limit of 512 bits in one action: use narrower types",
        };
        panic!("{}", message)
    }

    /// Whether the action has no value.
    #[inline(always)]
    pub const fn is_plain(&self) -> bool {
        matches!(self.name.as_bytes(), [])
    }

    /// Whether the type is a struct, an array, or a variant with a named field or with several.
    pub const fn has_fields(&self) -> bool {
        !self.fields.is_empty()
    }

    /// Whether the type is text or bytes.
    pub const fn is_bytes(&self) -> bool {
        !matches!(self.kind, ScalarKind::Number)
    }

    /// Whether the type is or contains an `Option`, text or bytes.
    pub const fn is_extended(&self) -> bool {
        let (mut found, mut rest) = (self.is_optional || self.is_bytes(), self.fields);
        while let [field, later @ ..] = rest {
            (found, rest) = (found || field.of.is_extended(), later);
        }
        found
    }

    /// Whether a scalar of this type can be `value`.
    pub const fn holds(&self, value: i128) -> bool {
        (self.min <= value && value <= self.max) || (self.is_optional && value == ABSENT)
    }

    /// The type of the only scalar, if a contract uses a value of this type as that scalar. Any other
    /// value is a **message**, which can only be compared as a whole. An array is always a message.
    #[inline]
    pub const fn as_scalar(&self) -> Option<&Self> {
        match self.fields {
            [] => Some(self),
            [only] if !self.is_array => only.of.as_scalar(),
            _ => None,
        }
    }

    /// For an `Option` with a marker, the type of its contents, whose scalars begin at index 1.
    pub(super) const fn marked_contents(&self) -> Option<&'static Self> {
        match self.fields {
            [_, contents] if contents.name.is_empty() => Some(&contents.of),
            _ => None,
        }
    }

    /// This type without its marker, if it has one.
    pub(super) const fn unmarked(&self) -> &Self {
        let Some(contents) = self.marked_contents() else { return self };
        contents
    }

    /// For the field with this name, the index of its first scalar and its type.
    pub const fn field(&self, name: &str) -> Option<(usize, &'static ValueType)> {
        let (mut first, mut rest) = (0, self.fields);
        while let [field, later @ ..] = rest {
            if same_name(name, field.name) {
                return Some((first, &field.of));
            }
            (first, rest) = (first + field.of.count, later);
        }
        None
    }

    /// The number of scalars from element 0 of an array to the element `index`, if there is such an element.
    #[inline]
    pub fn element_offset(&self, index: i128) -> Option<usize> {
        let index = usize::try_from(index).ok()?;
        Some(index * self.unmarked().fields.get(index)?.of.count)
    }

    /// The type of the scalar with this index.
    #[inline]
    pub const fn scalar_type(&self, index: usize) -> &ValueType {
        self.locate(index).of
    }

    /// Whether the scalar with this index is inside some `Option`.
    pub const fn may_be_absent(&self, index: usize) -> bool {
        self.locate(index).option.is_some()
    }

    /// Whether the scalar with this index is the first of an `Option`, and so decides if that is `None`.
    pub const fn starts_option(&self, index: usize) -> bool {
        matches!(self.locate(index).option, Some(option) if option.first == index)
    }

    /// Whether the scalar with this index is the marker of an `Option`. No other scalar takes no bits.
    pub const fn is_marker(&self, index: usize) -> bool {
        self.may_be_absent(index) && self.scalar_type(index).width == 0
    }

    #[inline]
    pub(super) const fn locate(&self, index: usize) -> ScalarPlace<'_> {
        let (mut place, mut first) = (ScalarPlace { of: self, offset: 0, option: None }, 0);
        loop {
            if place.of.is_optional {
                place.option = Some(OptionPlace { first, bit: place.offset });
                place.offset += 1;
            }
            let mut rest = place.of.fields;
            while let [field, later @ ..] = rest
                && index >= first + field.of.count
            {
                (first, rest) = (first + field.of.count, later);
                place.offset += field.of.width;
            }
            let [field, ..] = rest else { return place };
            place.of = &field.of;
        }
    }

    /// The field that contains the scalar with this index, and the scalar's index within that field.
    #[inline]
    pub(super) fn field_around(&self, mut index: usize) -> Option<(&'static Field, usize)> {
        for field in self.fields {
            if index < field.of.count {
                return Some((field, index));
            }
            index -= field.of.count;
        }
        None
    }

    /// The path of the scalar with this index, such as `header.id` or `row.2`. It is empty if the type
    /// has no fields.
    #[cfg(feature = "compiler")]
    pub fn scalar_path(&self, index: usize) -> String {
        let inwards = |&(field, index): &(&Field, usize)| field.of.field_around(index);
        let fields = std::iter::successors(self.field_around(index), inwards);
        let names = fields.map(|(field, _)| field.name).filter(|name| !name.is_empty());
        names.collect::<Vec<_>>().join(".")
    }
}
