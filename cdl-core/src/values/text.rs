//! `Text` and `Blob`: strings and bytes that are `Copy`, so that an action can carry them.

use std::cmp::Ordering;
use std::fmt;
use std::hash::{Hash, Hasher};
use std::ops::Deref;

use super::bytes::{MAX_INLINE, bytes_scalar, handle, is_bytes};
use super::interner::{self, Entry};
use super::literal::Literal;
use super::payload::Payload;
use super::types::{ScalarKind, ValueType};

/// Bytes of any length that an action can carry. It is a `Copy` handle, and dereferences to `[u8]`.
///
/// A contract can compare it with `==`, `!=` and `in`, remember it, and read its `len()`. It equals a
/// [`Text`] or a literal that has the same bytes. The bytes are stored once, until the process ends.
///
/// ```
/// # use cdl_core::__private::description::Blob;
/// let frame = Blob::new(b"\x00\x02hi");
/// assert_eq!((frame.len(), &frame[2..]), (4, &b"hi"[..]));
/// assert_eq!(format!("{frame:?}"), r#"b"\x00\x02hi""#);
/// ```
#[derive(Clone, Copy)]
pub struct Blob(Contents);

/// A string of any length that an action can carry. It is a `Copy` handle, and dereferences to `str`.
///
/// A contract can compare it with `==`, `!=` and `in`, remember it, and read its `len()` in bytes. It
/// equals a [`Blob`] or a literal that has the same bytes. The text is stored once, until the
/// process ends.
///
/// ```
/// # use cdl_core::__private::description::Text;
/// assert!(Text::new("NotSupported").starts_with("Not"));
/// assert_eq!(Text::debug(&Some(7)), Text::new("Some(7)"));
/// ```
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Text(Blob);

#[derive(Clone, Copy)]
enum Contents {
    /// The bytes, padded with zeros, and then their number. These need neither a lock nor the heap.
    Inline([u8; MAX_INLINE + 1]),
    Interned(&'static Entry),
}

impl Blob {
    /// A handle to a copy of `bytes`.
    ///
    /// # Panics
    ///
    /// If the different contents of all `Blob` and [`Text`] values in the process would exceed 1 GiB.
    #[must_use]
    #[track_caller]
    pub fn new(bytes: &[u8]) -> Self {
        if bytes.len() > MAX_INLINE {
            return Self(Contents::Interned(interner::find_or_add(bytes)));
        }
        Self(Contents::Inline(handle(bytes_scalar(bytes)).to_le_bytes()))
    }

    /// The inverse of [`handle`], for contents that are short or have been interned.
    fn with_handle(handle: u64) -> Option<Self> {
        let inline = handle.to_le_bytes();
        if usize::from(inline[MAX_INLINE]) <= MAX_INLINE {
            return Some(Self(Contents::Inline(inline)));
        }
        interner::find(handle).map(|entry| Self(Contents::Interned(entry)))
    }

    fn scalar(self) -> i128 {
        match self.0 {
            Contents::Inline(_) => bytes_scalar(&self),
            Contents::Interned(entry) => entry.scalar,
        }
    }
}

impl Text {
    /// A handle to a copy of `text`.
    ///
    /// # Panics
    ///
    /// If the different contents of all `Text` and [`Blob`] values in the process would exceed 1 GiB.
    #[must_use]
    #[track_caller]
    pub fn new(text: &str) -> Self {
        Self(Blob::new(text.as_bytes()))
    }

    /// The `Debug` text of any value. Use it to show and compare a type that is not a payload, such as
    /// another crate's error.
    ///
    /// # Panics
    ///
    /// As for [`Text::new`].
    #[must_use]
    #[track_caller]
    pub fn debug<T: fmt::Debug + ?Sized>(value: &T) -> Self {
        Self::new(&format!("{value:?}"))
    }
}

/// The scalar for these bytes. Unlike `bytes_scalar`, it keeps them, so that an agent can be given them.
#[track_caller]
pub fn intern(bytes: &[u8]) -> i128 {
    Blob::new(bytes).scalar()
}

/// The bytes that a scalar stands for, if they are short or have been interned.
///
/// Do not use it for a recording, whose values are not interned: the answer would depend on other tests.
pub fn contents(scalar: i128) -> Option<Blob> {
    let blob = is_bytes(scalar).then(|| Blob::with_handle(handle(scalar)))??;
    (blob.scalar() == scalar).then_some(blob)
}

const NOT_INTERNED: &str = "text and bytes are interned before they are put in an action";

/// The scalar whose handle an `ActionSet` has stored.
pub(super) fn scalar_with_handle(handle: u64) -> i128 {
    Blob::with_handle(handle).expect(NOT_INTERNED).scalar()
}

impl Payload for Blob {
    const __TYPE: ValueType = ValueType::BLOB;

    fn __scalar(self, _: usize) -> i128 {
        self.scalar()
    }

    fn __make(next: &mut impl FnMut() -> i128) -> Self {
        // The scalar 0, which builds a placeholder of any type, has the handle of no bytes.
        Self::with_handle(handle(next())).expect(NOT_INTERNED)
    }
}

impl Payload for Text {
    const __TYPE: ValueType = ValueType::TEXT;

    fn __scalar(self, _: usize) -> i128 {
        self.0.scalar()
    }

    fn __make(next: &mut impl FnMut() -> i128) -> Self {
        Self(Blob::__make(next))
    }
}

impl Deref for Blob {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        match &self.0 {
            Contents::Inline(inline) => &inline[..usize::from(inline[MAX_INLINE])],
            Contents::Interned(entry) => entry.bytes,
        }
    }
}

impl Deref for Text {
    type Target = str;

    fn deref(&self) -> &str {
        let text = match self.0.0 {
            Contents::Inline(_) => str::from_utf8(&self.0).ok(),
            Contents::Interned(entry) => entry.text,
        };
        text.expect("a `Text` is made only from valid UTF-8")
    }
}

impl Default for Blob {
    fn default() -> Self {
        Self::new(&[])
    }
}

impl PartialEq for Blob {
    fn eq(&self, other: &Self) -> bool {
        match (self.0, other.0) {
            (Contents::Interned(left), Contents::Interned(right)) => std::ptr::eq(left, right),
            (Contents::Inline(_), _) | (_, Contents::Inline(_)) => **self == **other,
        }
    }
}

impl Eq for Blob {}

impl PartialOrd for Blob {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Ord for Blob {
    fn cmp(&self, other: &Self) -> Ordering {
        (**self).cmp(other)
    }
}

impl fmt::Debug for Blob {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", Literal::new(self, ScalarKind::Blob))
    }
}

impl fmt::Debug for Text {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Debug::fmt(&**self, f)
    }
}

impl fmt::Display for Text {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self)
    }
}

/// Makes a handle hash like its `$contents`, and convert from each `$source` of such contents.
macro_rules! handle_to {
    ($handle:ty, $contents:ty: $($(<$size:ident>)? from $source:ty),*) => {
        impl Hash for $handle {
            fn hash<H: Hasher>(&self, state: &mut H) {
                (**self).hash(state);
            }
        }

        impl AsRef<$contents> for $handle {
            fn as_ref(&self) -> &$contents {
                self
            }
        }

        $(impl$(<const $size: usize>)? From<$source> for $handle {
            #[track_caller]
            fn from(contents: $source) -> Self {
                Self::new(contents.as_ref())
            }
        })*
    };
}

handle_to!(Text, str: from &str, from String, from &String, from Box<str>, from std::borrow::Cow<'_, str>);
handle_to!(Blob, [u8]: from &[u8], from Vec<u8>, from &Vec<u8>, from Box<[u8]>, from &str, from String,
    <N> from [u8; N], <N> from &[u8; N]);

impl From<Text> for Blob {
    fn from(text: Text) -> Self {
        text.0
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn contents_survive_the_round_trip_through_a_scalar() {
        for text in ["", "\0", "seven b", "eight by", "é\0é\0é\0é", &"x".repeat(1000)] {
            let scalar = Text::new(text).__scalar(0);
            assert_eq!(scalar, bytes_scalar(text.as_bytes()));
            assert_eq!(&*Text::__make(&mut || scalar), text);
            assert_eq!(scalar_with_handle(handle(scalar)), scalar);
            assert_eq!(contents(scalar), Some(Blob::from(text)));
        }
    }

    #[test]
    fn computing_a_scalar_interns_nothing() {
        assert_eq!(contents(bytes_scalar(b"no other test has these bytes")), None);
        assert_eq!(contents(5), None);
    }

    #[test]
    fn order_is_by_content_and_not_by_arrival() {
        let mut texts = ["zzzzzzzzzz", "b", "aaaaaaaaaa", "", "ab"].map(Text::new);
        texts.sort();
        assert_eq!(texts, ["", "aaaaaaaaaa", "ab", "b", "zzzzzzzzzz"].map(Text::from));
    }
}
