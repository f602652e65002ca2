//! Prints values in the style of Rust's `Debug`.

use core::fmt::{self, Formatter};

use super::payload::ABSENT;
use super::types::ValueType;
use super::{bytes, opaque};

impl ValueType {
    /// Displays a result of [`Self::whole`]. As in a contract, an `Option` is its contents, or `absent`.
    pub fn show(&self, value: i128) -> impl fmt::Display + use<> {
        let of = *self.unmarked();
        FromFn(move |f: &mut Formatter<'_>| {
            if of.unpacked(value, 0).is_none() {
                return write_scalar(of.as_scalar().unwrap_or(&Self::PLAIN), value, f);
            }
            let scalar = |index| of.unpacked(value, index).unwrap_or(ABSENT);
            Printer { scalar: &scalar, write_scalar: &write_scalar }.contents(&of, 0, f)
        })
    }

    /// Displays a value as it appears between the parentheses after the name of its action.
    pub fn show_scalars<S: Fn(usize) -> i128>(&self, scalar: S) -> impl fmt::Display + use<S> {
        let of = *self;
        FromFn(move |f: &mut Formatter<'_>| {
            Printer { scalar: &scalar, write_scalar: &write_scalar }.argument(&of, f)
        })
    }

    /// Like [`Self::show_scalars`], but `spell` may give the text for a scalar, from its type and value.
    #[cfg(feature = "compiler")]
    pub fn show_with(
        &self,
        scalar: impl Fn(usize) -> i128,
        spell: &dyn Fn(&ValueType, i128) -> Option<String>,
    ) -> String {
        let write = |of: &ValueType, value, f: &mut Formatter<'_>| match spell(of, value) {
            Some(text) => f.write_str(&text),
            None => write_scalar(of, value, f),
        };
        let printer = Printer { scalar: &scalar, write_scalar: &write };
        FromFn(|f: &mut Formatter<'_>| printer.argument(self, f)).to_string()
    }
}

/// Displays whatever its closure writes.
pub(super) struct FromFn<F>(pub F);

impl<F: Fn(&mut Formatter<'_>) -> fmt::Result> fmt::Display for FromFn<F> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        self.0(f)
    }
}

/// Writes the parts of one value. Each method takes a part's type and the index of its first scalar.
struct Printer<'p> {
    scalar: &'p dyn Fn(usize) -> i128,
    write_scalar: &'p dyn Fn(&ValueType, i128, &mut Formatter<'_>) -> fmt::Result,
}

impl Printer<'_> {
    /// The whole value, without parentheses of its own around the fields of a struct or a variant.
    fn argument(&self, of: &ValueType, f: &mut Formatter<'_>) -> fmt::Result {
        let is_record = of.has_fields() && !of.is_array && !of.is_optional;
        if is_record { self.fields(of, 0, f) } else { self.value(of, 0, f) }
    }

    fn value(&self, of: &ValueType, first: usize, f: &mut Formatter<'_>) -> fmt::Result {
        if !of.is_optional {
            return self.contents(of, first, f);
        } else if (self.scalar)(first) == ABSENT {
            return f.write_str("None");
        }
        f.write_str("Some(")?;
        match of.marked_contents() {
            Some(contents) => self.contents(contents, first + 1, f)?,
            None => self.contents(of, first, f)?,
        }
        f.write_str(")")
    }

    /// A value without the `Some` that its type may have.
    fn contents(&self, of: &ValueType, first: usize, f: &mut Formatter<'_>) -> fmt::Result {
        if !of.has_fields() {
            return (self.write_scalar)(of, (self.scalar)(first), f);
        }
        f.write_str(if of.is_array { "[" } else { "(" })?;
        self.fields(of, first, f)?;
        f.write_str(if of.is_array { "]" } else { ")" })
    }

    fn fields(&self, of: &ValueType, mut first: usize, f: &mut Formatter<'_>) -> fmt::Result {
        for (index, field) in of.fields.iter().enumerate() {
            f.write_str(if index == 0 { "" } else { ", " })?;
            if !field.name.starts_with(|letter: char| letter.is_ascii_digit()) {
                write!(f, "{}: ", field.name)?;
            }
            self.value(&field.of, first, f)?;
            first += field.of.count;
        }
        Ok(())
    }
}

fn write_scalar(of: &ValueType, value: i128, f: &mut Formatter<'_>) -> fmt::Result {
    #[cfg(feature = "compiler")]
    if let Some(contents) = super::text::contents(value) {
        return write!(f, "{}", super::literal::Literal::new(&contents, of.kind).around(0));
    }
    match usize::try_from(value).ok().and_then(|index| of.variants.get(index)) {
        Some(name) => f.write_str(name),
        None if value == ABSENT => f.write_str("absent"),
        None if bytes::is_bytes(value) => write!(f, "{}", bytes::hashed_text(value)),
        None if opaque::is_opaque(value) => opaque::show(value, f),
        None => write!(f, "{value}"),
    }
}
