//! The values that actions carry.

use super::types::ValueType;

/// The scalar that means "no value". No payload's range includes it, and no arithmetic produces it.
pub const ABSENT: i128 = i128::MIN;

/// What a variant of an [`Action`](crate::Action) can carry: a `bool`, an integer of up to 64 bits,
/// or a fieldless enum or a struct of payloads that derives this trait. It cannot be implemented by
/// hand. A struct with one unnamed field stands for that field.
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
    note = "a value is a `bool`, an integer of up to 64 bits, or a fieldless enum or a struct of such with `derive(Payload)`"
)]
pub trait Payload: Copy + 'static {
    /// The description of this type.
    #[doc(hidden)]
    const __TYPE: ValueType;
    /// The scalar of this value that has the given index.
    #[doc(hidden)]
    fn __scalar(self, index: Index) -> Number;
    /// Builds a value from its scalars, calling `next` once for each.
    #[doc(hidden)]
    fn __make(next: &mut impl FnMut() -> Number) -> Self;
}

/// A scalar. Generated code uses this alias, because users may shadow `i128`.
pub type Number = i128;

/// The index of a scalar within a value.
pub type Index = usize;

impl Payload for bool {
    const __TYPE: ValueType = ValueType::listing("bool", &["false", "true"]);

    fn __scalar(self, _: usize) -> i128 {
        self.into()
    }

    fn __make(next: &mut impl FnMut() -> i128) -> Self {
        next() != 0
    }
}

macro_rules! integers {
    ($($name:ident)*) => {$(
        impl Payload for $name {
            const __TYPE: ValueType = ValueType::range(stringify!($name), Self::MIN as i128, Self::MAX as i128);

            #[inline(always)]
            fn __scalar(self, _: usize) -> i128 {
                self as i128
            }

            #[inline(always)]
            fn __make(next: &mut impl FnMut() -> i128) -> Self {
                next() as Self
            }
        }
    )*};
}

integers!(u8 u16 u32 u64 usize i8 i16 i32 i64 isize);
