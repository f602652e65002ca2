//! The values that actions carry.

use super::types::{Field, ValueType};

/// The scalar that means "no value". No payload's range includes it, and no arithmetic produces it.
pub const ABSENT: i128 = i128::MIN;

/// A type that a variant of an [`Action`](crate::Action) can carry.
///
/// The payloads are `bool`, integers of up to 64 bits, `Text` and `Blob` from `cdl_test`, and `Option`s
/// and arrays of payloads. You can also derive this trait for a struct of payloads, or for an enum whose
/// variants have no fields. It cannot be implemented by hand.
///
/// In a contract, `Mode::Fast` stands for the position of that variant, counted from 0. A struct with one
/// unnamed field is treated as that field.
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
    note = "an action can carry a `bool`, an integer of up to 64 bits, an `Option`, an array, or a struct or fieldless enum that has `#[derive(Payload)]`",
    note = "for a `String` or a `&str` use `cdl_test::Text`, and for a `Vec<u8>` or a `&[u8]` use `cdl_test::Blob`"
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

impl<T: Payload> Payload for Option<T> {
    const __TYPE: ValueType = T::__TYPE.optional(const { &Field::marked(T::__TYPE) });

    #[inline]
    fn __scalar(self, index: usize) -> i128 {
        let Some(contents) = self else { return ABSENT };
        let markers = const { Self::__TYPE.count.saturating_sub(T::__TYPE.count) };
        index.checked_sub(markers).map_or(0, |index| contents.__scalar(index))
    }

    #[inline]
    fn __make(next: &mut impl FnMut() -> i128) -> Self {
        let first = next();
        if first == ABSENT {
            (1..const { Self::__TYPE.count }).for_each(|_| _ = next());
            return None;
        }
        // Unless the first scalar was a marker, it belongs to the contents.
        let mut unread = const { Self::__TYPE.count == T::__TYPE.count }.then_some(first);
        Some(T::__make(&mut || unread.take().unwrap_or_else(&mut *next)))
    }
}

impl<T: Payload, const N: usize> Payload for [T; N] {
    const __TYPE: ValueType = ValueType::array(const { &Field::elements::<N>(T::__TYPE) });

    #[inline]
    fn __scalar(self, index: usize) -> i128 {
        let stride = const { T::__TYPE.count };
        self[index / stride].__scalar(index % stride)
    }

    #[inline]
    fn __make(next: &mut impl FnMut() -> i128) -> Self {
        core::array::from_fn(|_| T::__make(next))
    }
}
