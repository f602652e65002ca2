//! How records are laid out as bytes. [`record!`] declares a record once, for reader and writer alike.
//!
//! The fields of a record follow each other without padding, and integers are little-endian. A string
//! is stored as a range of the contract's text.

use core::marker::PhantomData;

use super::facts::Fact;
use super::{NodeRef, Operand};
use crate::party::{Blame, Party};
use crate::time::Time;

/// A value that takes a fixed number of bytes in the tables. It may borrow from the text for `'a`.
pub(crate) trait Stored<'a>: Sized {
    /// The number of bytes.
    const SIZE: usize;

    /// Reads the value that starts at `bytes[at]`.
    fn read(bytes: &[u8], at: usize, text: &'a str) -> Self;

    /// Appends the value to `bytes`.
    #[cfg(feature = "compiler")]
    fn write(&self, bytes: &mut Vec<u8>, text: &mut TextPool);
}

/// The strings of a contract that is being written. Equal strings are stored once.
#[cfg(feature = "compiler")]
#[derive(Default)]
pub(crate) struct TextPool {
    pub text: String,
    starts: rustc_hash::FxHashMap<String, usize>,
}

/// A field of type `T` in a record of `N` bytes. It lets a step read one field without the others.
pub(crate) struct Field<T, const N: usize>(pub usize, pub PhantomData<T>);

impl<T, const N: usize> Field<T, N> {
    /// The value of this field in `record`. The bound rules out fields that hold text.
    #[inline(always)]
    pub fn of(self, record: &[u8; N]) -> T
    where
        T: for<'any> Stored<'any>,
    {
        T::read(record, self.0, "")
    }

    /// A field of the record that this field holds.
    pub const fn inner<U, const M: usize>(&self, field: &Field<U, M>) -> Field<U, N> {
        Field(self.0 + field.0, PhantomData)
    }
}

/// The sum of the first `count` sizes.
pub(super) const fn offset(sizes: &[usize], count: usize) -> usize {
    if count == 0 { 0 } else { offset(sizes, count - 1) + sizes[count - 1] }
}

/// Declares a struct, implements [`Stored`] for it, and gives it a [`Field`] constant named after each
/// field, as in `StateRecord::edges.of(record)`. The `impl` form is for a struct declared elsewhere.
macro_rules! record {
    ($(#[$doc:meta])* $vis:vis struct $name:ident $(<$life:lifetime>)? {
        $($(#[$field_doc:meta])* $field_vis:vis $field:ident: $type:ty,)*
    }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, PartialEq, Eq)]
        $vis struct $name $(<$life>)? { $($(#[$field_doc])* $field_vis $field: $type,)* }

        record! { impl $name $(<$life>)? { $($field: $type,)* } }
    };
    (impl $name:ident $(<$life:lifetime>)? { $($field:ident: $type:ty,)* }) => {
        #[allow(non_camel_case_types, non_upper_case_globals)]
        const _: () = {
            use $crate::tables::encoding::{self, Field, Stored};

            enum Position { $($field,)* }

            impl $(<$life>)? $name $(<$life>)? {
                const SIZES: &'static [usize] = &[$(<$type as Stored>::SIZE,)*];
                $(pub(crate) const $field: Field<$type, { <$name as Stored>::SIZE }> = Field(
                    encoding::offset(Self::SIZES, Position::$field as usize),
                    core::marker::PhantomData,
                );)*
            }

            impl<'a> Stored<'a> for $name $(<$life>)? {
                const SIZE: usize = encoding::offset(Self::SIZES, Self::SIZES.len());

                #[inline(always)]
                fn read(bytes: &[u8], at: usize, text: &'a str) -> Self {
                    Self { $($field: Stored::read(bytes, at + Self::$field.0, text),)* }
                }

                #[cfg(feature = "compiler")]
                fn write(&self, bytes: &mut Vec<u8>, text: &mut encoding::TextPool) {
                    $(self.$field.write(bytes, text);)*
                }
            }
        };
    };
}

/// Implements [`Stored`] for a type by converting it from and to another stored type.
macro_rules! stored_as {
    ($type:ty as $raw:ty: $decode:expr, |$value:ident| $encode:expr) => {
        impl<'a> $crate::tables::encoding::Stored<'a> for $type {
            const SIZE: usize = <$raw as $crate::tables::encoding::Stored>::SIZE;

            #[inline(always)]
            fn read(bytes: &[u8], at: usize, text: &'a str) -> Self {
                let $value: $raw = $crate::tables::encoding::Stored::read(bytes, at, text);
                $decode
            }

            #[cfg(feature = "compiler")]
            fn write(&self, bytes: &mut Vec<u8>, text: &mut $crate::tables::encoding::TextPool) {
                let $value = *self;
                <$raw as $crate::tables::encoding::Stored>::write(&$encode, bytes, text);
            }
        }
    };
}

/// Declares an enum that is stored in one byte. Variants may be given their spelling in a contract.
macro_rules! codes {
    ($(#[$doc:meta])* $name:ident { $($(#[$variant_doc:meta])* $variant:ident,)* }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub enum $name { $($(#[$variant_doc])* $variant,)* }

        $crate::tables::encoding::stored_as! {
            $name as u8:
            // The optimiser reduces the comparisons to one, and then needs no table. Unoptimised, they are slow.
            match code {
                _ if cfg!(debug_assertions) => (const { &[$($name::$variant),*] })[code as usize],
                $(_ if code == $name::$variant as u8 => $name::$variant,)*
                _ => unreachable!(),
            },
            |code| code as u8
        }
    };
    ($(#[$doc:meta])* $name:ident { $($variant:ident $text:literal,)* }) => {
        codes! { $(#[$doc])* $name { $(#[doc = concat!("`", $text, "`")] $variant,)* } }

        impl $name {
            /// How a contract writes it.
            pub const fn sign(self) -> &'static str {
                match self { $(Self::$variant => $text,)* }
            }
        }
    };
}
pub(super) use {codes, record, stored_as};

#[inline(always)]
pub(super) const fn word_at(bytes: &[u8], at: usize) -> u32 {
    // An unoptimised build is slow to call `first_chunk` and `from_le_bytes`. An optimised one needs them,
    // or it often loads the four bytes one by one.
    if cfg!(debug_assertions) {
        let high = (bytes[at + 3] as u32) << 24 | (bytes[at + 2] as u32) << 16;
        high | (bytes[at + 1] as u32) << 8 | bytes[at] as u32
    } else {
        u32::from_le_bytes(
            *bytes.split_at(at).1.first_chunk().expect("a record holds all its fields"),
        )
    }
}

#[inline(always)]
const fn half_word_at(bytes: &[u8], at: usize) -> u16 {
    if cfg!(debug_assertions) {
        (bytes[at + 1] as u16) << 8 | bytes[at] as u16
    } else {
        u16::from_le_bytes(
            *bytes.split_at(at).1.first_chunk().expect("a record holds all its fields"),
        )
    }
}

#[inline(always)]
pub(super) const fn number_at(bytes: &[u8], at: usize) -> i128 {
    i128::from_le_bytes(*bytes.split_at(at).1.first_chunk().expect("a record holds all its fields"))
}

macro_rules! integers {
    ($($type:ty: |$bytes:ident, $at:ident| $read:expr;)*) => {$(
        impl Stored<'_> for $type {
            const SIZE: usize = size_of::<$type>();

            #[inline(always)]
            fn read($bytes: &[u8], $at: usize, _: &str) -> Self {
                $read
            }

            #[cfg(feature = "compiler")]
            fn write(&self, bytes: &mut Vec<u8>, _: &mut TextPool) {
                bytes.extend_from_slice(&self.to_le_bytes());
            }
        }
    )*};
}

integers! {
    u8: |bytes, at| bytes[at];
    u16: |bytes, at| half_word_at(bytes, at);
    u32: |bytes, at| word_at(bytes, at);
    u64: |bytes, at| word_at(bytes, at) as u64 | (word_at(bytes, at + 4) as u64) << 32;
    i128: |bytes, at| number_at(bytes, at);
}

stored_as! { bool as u8: it != 0, |it| it.into() }
// The compiler and the monitor may run on machines with different pointer widths.
stored_as! { usize as u32: it as usize, |it| it as u32 }
stored_as! { Party as u8: Party(it), |it| it.0 }
stored_as! { Blame as u8: Blame(it), |it| it.0 }
stored_as! { Fact as u16: Fact(it), |it| it.0 }
stored_as! { NodeRef as u32: NodeRef(it), |it| it.0 }
stored_as! { Operand as u32: Operand(it), |it| it.0 }
stored_as! { Time as i128: Time(it), |it| it.0 }
stored_as! { [NodeRef; 2] as (NodeRef, NodeRef): [it.0, it.1], |it| it.into() }
stored_as! { [&'a str; 2] as (&'a str, &'a str): it.into(), |it| it.into() }
stored_as! { [(Operand, &'a str); 2] as ((Operand, &'a str), (Operand, &'a str)): it.into(), |it| it.into() }

pub(super) const fn text_at<'a>(bytes: &[u8], at: usize, text: &'a str) -> &'a str {
    text.split_at(word_at(bytes, at + 4) as usize).0.split_at(word_at(bytes, at) as usize).1
}

impl<'a> Stored<'a> for &'a str {
    const SIZE: usize = 8;

    #[inline]
    fn read(bytes: &[u8], at: usize, text: &'a str) -> Self {
        text_at(bytes, at, text)
    }

    #[cfg(feature = "compiler")]
    fn write(&self, bytes: &mut Vec<u8>, pool: &mut TextPool) {
        let start = *pool.starts.entry((*self).to_owned()).or_insert_with(|| {
            pool.text += self;
            pool.text.len() - self.len()
        });
        (start, start + self.len()).write(bytes, pool);
    }
}

impl<'a, A: Stored<'a>, B: Stored<'a>> Stored<'a> for (A, B) {
    const SIZE: usize = A::SIZE + B::SIZE;

    #[inline(always)]
    fn read(bytes: &[u8], at: usize, text: &'a str) -> Self {
        (A::read(bytes, at, text), B::read(bytes, at + A::SIZE, text))
    }

    #[cfg(feature = "compiler")]
    fn write(&self, bytes: &mut Vec<u8>, text: &mut TextPool) {
        self.0.write(bytes, text);
        self.1.write(bytes, text);
    }
}

impl<'a, T: Stored<'a>> Stored<'a> for Option<T> {
    const SIZE: usize = 1 + T::SIZE;

    #[inline(always)]
    fn read(bytes: &[u8], at: usize, text: &'a str) -> Self {
        if bytes[at] == 0 { None } else { Some(T::read(bytes, at + 1, text)) }
    }

    #[cfg(feature = "compiler")]
    fn write(&self, bytes: &mut Vec<u8>, text: &mut TextPool) {
        match self {
            Some(value) => {
                bytes.push(1);
                value.write(bytes, text);
            }
            None => bytes.resize(bytes.len() + Self::SIZE, 0),
        }
    }
}

#[cfg(all(test, feature = "compiler"))]
mod tests {
    use super::*;

    record! {
        #[derive(Debug)]
        struct Sample<'a> {
            flag: bool,
            name: &'a str,
            missing: Option<u64>,
            pair: (u16, Option<i128>),
            again: &'a str,
            last: u64,
        }
    }

    #[test]
    fn a_record_reads_back_whole_and_by_field() {
        let pair = (0x1234, Some(-5));
        let sample =
            Sample {
                flag: true, name: "né", missing: None, pair, again: "né", last: u64::MAX - 1
            };
        let (mut bytes, mut pool) = (vec![0xff], TextPool::default());
        sample.write(&mut bytes, &mut pool);
        assert_eq!(pool.text, "né", "equal strings are stored once");
        assert_eq!(Sample::read(&bytes, 1, &pool.text), sample);
        let record = bytes[1..].try_into().expect("a record takes exactly its size");
        assert_eq!(Sample::pair.of(record), pair);
        assert_eq!(Sample::last.of(record), u64::MAX - 1);
    }
}
