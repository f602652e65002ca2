//! The values that actions carry, and where a set of actions keeps them.

/// Stands for no value. It is outside every payload's range, and no arithmetic yields it.
pub const ABSENT: i128 = i128::MIN;

/// The words in which an [`ActionSet`](crate::ActionSet) keeps its values.
pub(crate) const VALUE_WORDS: usize = 8;

/// What a variant of an [`Action`](crate::Action) can carry: a `bool`, an integer of up to 64 bits,
/// or a fieldless enum that derives this trait. It cannot be implemented by hand.
///
/// A contract numbers such an enum's variants in order, and writes them as `Mode::Fast`.
///
/// ```
/// # use cdl_core::ActionSet;
/// # use cdl_macros::{Action, Payload};
/// #[derive(Payload, Clone, Copy, Debug, PartialEq)]
/// enum Mode { Slow, Fast }
///
/// #[derive(Action, Clone, Copy)]
/// enum Plug { Select(Mode), Draw(i16) }
///
/// let attempts = ActionSet::from([Plug::Select(Mode::Fast)]);
/// assert_eq!(attempts.value(Plug::Select), Some(Mode::Fast));
/// assert_eq!(attempts.value(Plug::Draw), None);
/// ```
#[diagnostic::on_unimplemented(
    message = "an action cannot carry a `{Self}`",
    note = "a value is a `bool`, an integer of up to 64 bits, or a fieldless enum with `derive(Payload)`"
)]
pub trait Payload: Copy + 'static {
    /// Its name and range.
    #[doc(hidden)]
    const __TYPE: ValueType;
    /// The value as a contract sees it.
    #[doc(hidden)]
    fn __number(self) -> Number;
    /// The inverse of `__number`.
    #[doc(hidden)]
    fn __numbered(number: Number) -> Self;
}

/// A value. Generated code uses an alias, since users may shadow `i128`.
pub type Number = i128;

/// The type of an action's value.
#[derive(Clone, Copy, Debug)]
pub struct ValueType {
    /// As in Rust. Empty for a plain action, which counts as carrying 0.
    pub name: &'static str,
    /// The least value.
    pub min: i128,
    /// The greatest value.
    pub max: i128,
    /// The name of each value, unless it is an integer.
    pub variants: &'static [&'static str],
    /// It is an enum whose discriminants are not its positions.
    pub has_own_numbers: bool,
}

impl ValueType {
    /// For an action with no value.
    pub const PLAIN: Self =
        Self { name: "", min: 0, max: 0, variants: &[], has_own_numbers: false };

    /// For a contract with no enum: any number, word or vector.
    pub const ANY: Self = Self { name: "value", min: ABSENT + 1, max: i128::MAX, ..Self::PLAIN };
    /// The same, where the contract compares it with a number.
    pub const NUMBER: Self = Self { name: "number", ..Self::ANY };
    /// The same, where the contract compares it with a variant.
    pub const WORD: Self = Self { name: "word", ..Self::ANY };

    /// A type whose values have names.
    pub const fn listing(name: &'static str, variants: &'static [&'static str]) -> Self {
        Self {
            name,
            min: 0,
            max: variants.len().saturating_sub(1) as i128,
            variants,
            has_own_numbers: false,
        }
    }

    /// Whether the action has no value.
    pub const fn is_plain(&self) -> bool {
        self.name.is_empty()
    }

    /// Whether it can hold `value`.
    pub const fn holds(&self, value: i128) -> bool {
        self.min <= value && value <= self.max
    }

    /// Writes a value as Rust's `Debug` would.
    pub fn show(&self, value: i128) -> impl core::fmt::Display + use<> {
        Shown(
            usize::try_from(value).ok().and_then(|index| self.variants.get(index).copied()),
            value,
        )
    }
}

struct Shown(Option<&'static str>, i128);

impl core::fmt::Display for Shown {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        match *self {
            Self(Some(name), _) => f.write_str(name),
            Self(None, ABSENT) => f.write_str("absent"),
            Self(None, value) if crate::values::opaque::is_opaque(value) => {
                crate::values::opaque::show(value, f)
            }
            Self(None, value) => value.fmt(f),
        }
    }
}

impl Payload for bool {
    const __TYPE: ValueType = ValueType::listing("bool", &["false", "true"]);

    fn __number(self) -> i128 {
        self.into()
    }

    fn __numbered(number: i128) -> Self {
        number != 0
    }
}

macro_rules! integers {
    ($($name:ident)*) => {$(
        impl Payload for $name {
            const __TYPE: ValueType = ValueType {
                name: stringify!($name),
                min: Self::MIN as i128,
                max: Self::MAX as i128,
                ..ValueType::PLAIN
            };

            #[inline(always)]
            fn __number(self) -> i128 {
                self as i128
            }

            #[inline(always)]
            fn __numbered(number: i128) -> Self {
                number as Self
            }
        }
    )*};
}

integers!(u8 u16 u32 u64 usize i8 i16 i32 i64 isize);

/// A variant's type of value, and its bits in a set. They hold the distance from the least value.
#[derive(Clone, Copy, Debug)]
pub struct Slot {
    /// The type.
    pub of: ValueType,
    word: u8,
    shift: u8,
    mask: u64,
}

impl Slot {
    /// For a value that no `ActionSet` will hold.
    pub const fn unplaced(of: ValueType) -> Self {
        Self { of, word: 0, shift: 0, mask: 0 }
    }

    #[inline(always)]
    pub(crate) fn read(&self, words: &[u64; VALUE_WORDS]) -> i128 {
        self.of.min
            + (words[self.word as usize % VALUE_WORDS] >> (self.shift % 64) & self.mask) as i128
    }

    #[inline(always)]
    pub(crate) fn write(&self, words: &mut [u64; VALUE_WORDS], value: i128) {
        let word = &mut words[self.word as usize];
        *word = *word & !(self.mask << self.shift)
            | ((value - self.of.min) as u64 & self.mask) << self.shift;
    }
}

/// Places the widest values first. Each takes a power of two of bits, so none straddles a word.
pub const fn lay_out<const N: usize>(types: [ValueType; N]) -> [Slot; N] {
    let (mut slots, mut width, mut used) = ([Slot::unplaced(ValueType::PLAIN); N], 64, 0);
    while width > 0 {
        let mut index = 0;
        while index < N {
            let of = types[index];
            if !of.is_plain()
                && (128 - ((of.max - of.min) | 1).leading_zeros()).next_power_of_two() == width
            {
                let (word, shift) = ((used / 64) as u8, (used % 64) as u8);
                slots[index] = Slot { of, word, shift, mask: u64::MAX >> (64 - width) };
                used += width;
            }
            index += 1;
        }
        width /= 2;
    }
    assert!(
        used <= 64 * VALUE_WORDS as u32,
        "the values of this enum pass the limit of 512 bits in all: use narrower types"
    );
    slots
}

/// How many of the first words hold these slots.
pub(crate) const fn words_used(mut slots: &[Slot]) -> usize {
    let mut count = 0;
    while let [slot, rest @ ..] = slots {
        if slot.mask != 0 && slot.word as usize >= count {
            count = slot.word as usize + 1;
        }
        slots = rest;
    }
    count
}
