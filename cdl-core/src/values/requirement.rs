//! Checks a contract's use of values against the types in the user's enum.
//!
//! These functions are `const`, because `cdl!` leaves the checks to rustc's constant evaluation.

use super::layout::Slot;
use super::types::{MAX_SCALARS, ValueType};
use super::whole::{LEAF, OUT_OF_RANGE};
use crate::util::names::{Message, find_name, nearest, same_name};

/// What a contract requires of an action's value, or of one of its fields. `T` is a string type.
/// `Debug` writes the variant as Rust source, which `cdl!` relies on.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Requirement<T> {
    /// The action carries a value.
    Value,
    /// The action carries no value.
    NoValue,
    /// The value's type includes this number. The string is the number as the error should show it.
    Holds(i128, T),
    /// The value's type has this name.
    OfType(T),
    /// The value is one number, as opposed to a message, text or bytes.
    Scalar,
    /// The value is text or bytes.
    Bytes,
    /// The value is a message whose scalars can be recovered from the number that is remembered for it.
    Packed,
    /// The value can be compared with the field that has this action key and path. Both are numbers, or
    /// both are text or bytes, or both are the same type of message. `Option` makes no difference.
    Like(T, T),
}

impl<T: AsRef<str>> Requirement<T> {
    /// The same requirement, with borrowed strings.
    pub fn as_deref(&self) -> Requirement<&str> {
        match self {
            Self::Value => Requirement::Value,
            Self::NoValue => Requirement::NoValue,
            Self::Holds(number, text) => Requirement::Holds(*number, text.as_ref()),
            Self::OfType(name) => Requirement::OfType(name.as_ref()),
            Self::Scalar => Requirement::Scalar,
            Self::Bytes => Requirement::Bytes,
            Self::Packed => Requirement::Packed,
            Self::Like(key, path) => Requirement::Like(key.as_ref(), path.as_ref()),
        }
    }
}

/// The variants of the user's enum of actions, as three lists in the order of the enum.
#[derive(Clone, Copy)]
pub struct EnumVariants<'v> {
    /// The key of each variant, by which a contract finds it.
    pub keys: &'v [&'v str],
    /// The name of each variant, as errors show it.
    pub names: &'v [&'v str],
    /// The type of each variant's value.
    pub slots: &'v [Slot],
}

/// Where a field is within the value of its action.
#[derive(Clone, Copy)]
pub struct FieldPlace<'v> {
    /// The index of the field's first scalar.
    pub first: usize,
    /// The number of fields and elements through which the path to it leads.
    depth: u8,
    /// Whether some index in the path is out of range. The place is then that of element 0.
    is_out_of_range: bool,
    /// The field's type.
    pub of: &'v ValueType,
}

impl FieldPlace<'_> {
    /// With `first`, this identifies the field for [`ValueType::part`].
    pub const fn selector(&self) -> u8 {
        let depth = if self.of.has_fields() { self.depth } else { LEAF };
        depth | if self.is_out_of_range { OUT_OF_RANGE } else { 0 }
    }

    const fn enter(self, offset: usize, of: &'static ValueType) -> Self {
        assert!(self.depth + 1 < LEAF, "this field exceeds the limit of 126 levels of nesting");
        Self { first: self.first + offset, depth: self.depth + 1, of, ..self }
    }

    /// The element of an array whose index is written as `digits`. No digits mean element 0.
    const fn element(self, digits: &str) -> Self {
        match self.of.field(digits) {
            Some((offset, element)) => self.enter(offset, element),
            None => {
                let is_out_of_range = self.is_out_of_range || !digits.is_empty();
                Self { is_out_of_range, ..self.enter(0, &self.of.fields[0].of) }
            }
        }
    }
}

impl<'v> EnumVariants<'v> {
    /// Finds a field. `path` is empty for the whole value, or such as `.rows[2].id`. An empty `[]` stands
    /// for element 0. Gives `None` if the enum lacks the action, which is checked elsewhere.
    #[expect(clippy::result_large_err, reason = "a constant cannot box its error")]
    pub const fn place(self, key: &str, path: &str) -> Result<Option<FieldPlace<'v>>, Message> {
        let Some(position) = find_name(key, self.keys) else { return Ok(None) };
        let action = self.names[position as usize];
        let of = &self.slots[position as usize].of;
        let mut place = FieldPlace { first: 0, depth: 0, is_out_of_range: false, of };
        let mut start = 0;
        while start < path.len() {
            let mut end = start + 1;
            while end < path.len() && !matches!(path.as_bytes()[end], b'.' | b'[') {
                end += 1;
            }
            let (parent, segment) = path.split_at(end).0.split_at(start);
            if let Some(contents) = place.of.marked_contents() {
                place = place.enter(1, contents);
            }
            let (is_index, name) = (segment.as_bytes()[0] == b'[', segment.split_at(1).1);
            place = match place.of.field(name) {
                _ if is_index && place.of.is_array => {
                    place.element(name.split_at(name.len() - 1).0)
                }
                _ if is_index => return Err(not_an_array(action, parent, place.of)),
                Some((offset, field)) => place.enter(offset, field),
                None => return Err(unknown_field(action, parent, name, place.of)),
            };
            start = end;
        }
        Ok(Some(place))
    }

    /// The error to report if the action with this key, or its field at `path`, fails the requirement.
    pub const fn unmet(
        self,
        key: &str,
        path: &str,
        requirement: Requirement<&str>,
    ) -> Option<Message> {
        let Some(position) = find_name(key, self.keys) else { return None };
        let Ok(Some(place)) = self.place(key, path) else { return None };
        let (action, of) = (self.names[position as usize], as_used(place.of));
        let is_number = !of.is_plain() && !of.has_fields() && !of.is_bytes();
        let (problem, arguments): (&str, &[&str]) = match requirement {
            Requirement::Scalar if of.is_array => (
                "is an array, so it is not a number: name an element, as in `{}{}[0]`",
                &[action, path],
            ),
            Requirement::Scalar if of.has_fields() => (
                "has several fields, so it is not a number: name one, as in `{}{}.{}`",
                &[action, path, of.fields[0].name],
            ),
            Requirement::Scalar if of.is_bytes() => (
                "is a `{}`, so it is not a number: compare it with text using `==`, `!=` or `in`, or use its `len()`. A `var` that holds text must start as `none` or as a string",
                &[of.name],
            ),
            Requirement::Bytes if of.is_plain() => (
                "carries no value, so it is not text: give its variant a field, as in `Say(Text)`",
                &[],
            ),
            Requirement::Bytes if !of.is_bytes() => (
                "is {} `{}`, but only a `Text` or a `Blob` has a `len()` or can equal text",
                &[article(of), of.name],
            ),
            Requirement::Packed if of.has_fields() && !of.is_packed() => (
                "has text or more than 120 bits, so it cannot be indexed by a variable after `prev` or `as`: remember the element instead",
                &[],
            ),
            Requirement::Value if of.is_plain() => (
                "carries no value, so it is not a number: give its variant a field, as in `Push(u8)`",
                &[],
            ),
            Requirement::NoValue if !of.is_plain() => (
                "carries a value, so it cannot be used with `O`, `F`, `P` or `both`: write a `must` instead",
                &[],
            ),
            Requirement::Holds(number, text) if is_number && !of.holds(number) => {
                ("carries a `{}`, which cannot be {}", &[of.name, text])
            }
            Requirement::OfType(name) if !of.is_plain() && !same_name(name, of.name) => {
                ("carries {} `{}`, not a `{}`", &[article(of), of.name, name])
            }
            Requirement::Like(key, other_path) => {
                let Ok(Some(other)) = self.place(key, other_path) else { return None };
                let (one, other) = (place.of.unmarked(), other.of.unmarked());
                let hint = match (one.as_scalar(), other.as_scalar()) {
                    _ if are_comparable(as_used(one), as_used(other)) => return None,
                    (Some(_), Some(_)) => "text and bytes are never equal to a number",
                    _ if one.is_array && other.is_array => "their lengths or elements differ",
                    _ => "compare their fields",
                };
                (
                    "is {} `{}`, so it cannot be compared with {} `{}`: {}",
                    &[article(one), one.name, article(other), other.name, hint],
                )
            }
            Requirement::Scalar
            | Requirement::Bytes
            | Requirement::Packed
            | Requirement::Value
            | Requirement::NoValue
            | Requirement::Holds(..)
            | Requirement::OfType(_) => return None,
        };
        let mut message = Message::format("`{}{}` ", &[action, path]);
        message.append(problem, arguments);
        Some(message)
    }
}

/// The type as a contract uses it: that of its only scalar, or else that of the message.
const fn as_used(of: &ValueType) -> &ValueType {
    let Some(scalar) = of.unmarked().as_scalar() else { return of.unmarked() };
    scalar
}

const fn article(of: &ValueType) -> &'static str {
    if of.is_array { "an" } else { "a" }
}

/// Whether equal numbers mean equal values, for two results of [`as_used`].
const fn are_comparable(one: &ValueType, other: &ValueType) -> bool {
    if !one.has_fields() && !other.has_fields() {
        return one.is_bytes() == other.is_bytes();
    }
    is_same_message(one, other)
}

/// Whether two types are the same, apart from an outermost `Option`.
const fn is_same_message(one: &ValueType, other: &ValueType) -> bool {
    let is_same = same_name(one.name, other.name)
        && one.count == other.count
        && one.width - one.is_optional as u16 == other.width - other.is_optional as u16;
    match (one.fields, other.fields) {
        // All arrays have the same name, so their elements must be compared.
        ([own, ..], [others, ..]) if one.is_array => {
            is_same && is_same_message(own.of.unmarked(), others.of.unmarked())
        }
        _ => is_same,
    }
}

/// The error for an index on `of`, which is the type at `path` in `action`.
const fn not_an_array(action: &str, path: &str, of: &ValueType) -> Message {
    let mut message = Message::format("`{}{}` cannot be indexed, since it ", &[action, path]);
    if of.is_plain() {
        message.append("carries no value: give its variant an array, as in `Row([u8; 4])`", &[]);
    } else {
        message.append("is a `{}` and not an array", &[of.name]);
    }
    message
}

/// The error for a field `name` that is missing from `of`, which is the type at `path` in `action`.
const fn unknown_field(action: &str, path: &str, name: &str, of: &ValueType) -> Message {
    let mut message = Message::format("`{}{}` has no field `{}`", &[action, path, name]);
    if of.is_plain() {
        let hint = ", since it carries no value: give its variant fields, as in `Put { id: u8 }`";
        message.append(hint, &[]);
    } else if of.is_array {
        message.append(", since it is an array: name an element, as in `{}{}[0]`", &[action, path]);
    } else if !of.has_fields() {
        message.append(", since it is a single `{}`: write just `{}{}`", &[of.name, action, path]);
    } else {
        let (mut names, mut count) = ([""; MAX_SCALARS], 0);
        while count < of.fields.len() {
            names[count] = of.fields[count].name;
            count += 1;
        }
        suggest(&mut message, name, ": its fields are ", names.split_at(count).0);
    }
    message
}

/// Appends the candidate that is closest to `name`. If none is close, appends `lead` and all of them.
const fn suggest(message: &mut Message, name: &str, lead: &str, candidates: &[&str]) {
    match nearest(name, candidates) {
        Some(index) => message.append(": did you mean `{}`?", &[candidates[index]]),
        None => message.push_list(lead, candidates),
    }
}

/// The position of the variant `of::name`, where `of` is an enum that some action carries.
pub const fn find_variant(of: &str, name: &str, slots: &[Slot]) -> Option<u8> {
    let Some(found) = find_type(of, slots) else { return None };
    find_name(name, found.variants)
}

/// The scalar type with this name, if some action carries it.
const fn find_type<'s>(name: &str, mut slots: &'s [Slot]) -> Option<&'s ValueType> {
    while let [slot, rest @ ..] = slots {
        let mut index = 0;
        while index < slot.of.count {
            if same_name(name, slot.of.scalar_type(index).name) {
                return Some(slot.of.scalar_type(index));
            }
            index += 1;
        }
        slots = rest;
    }
    None
}

/// The error to report if [`find_variant`] found nothing.
pub const fn unknown_variant(of: &str, name: &str, slots: &[Slot]) -> Message {
    let Some(found) = find_type(of, slots) else {
        let template =
            "no action carries a `{}`: use the name in the enum's declaration, and not an alias";
        return Message::format(template, &[of]);
    };
    let mut message = Message::format("`{}` has no variant `{}`", &[of, name]);
    suggest(&mut message, name, ": its variants are ", found.variants);
    message
}

#[cfg(test)]
#[cfg(feature = "compiler")]
mod tests {
    use super::*;
    use crate::values::layout::lay_out;
    use crate::values::payload::{ABSENT, Payload};
    use crate::values::text::{Blob, Text};

    type Grid = Option<[Option<[Option<u8>; 1]>; 2]>;
    const NAMES: &[&str] = &["say", "send", "found", "row", "maybe", "signed", "grid"];
    const SLOTS: &[Slot] = &lay_out([
        Text::__TYPE,
        <Option<Blob>>::__TYPE,
        <Option<u8>>::__TYPE,
        <[u8; 3]>::__TYPE,
        <Option<[u8; 3]>>::__TYPE,
        <[i8; 3]>::__TYPE,
        Grid::__TYPE,
    ]);
    const VARIANTS: EnumVariants<'_> = EnumVariants { keys: NAMES, names: NAMES, slots: SLOTS };

    fn error(key: &str, path: &str, requirement: Requirement<&str>) -> String {
        VARIANTS.unmet(key, path, requirement).map_or(String::new(), |error| error.as_str().into())
    }

    #[test]
    fn text_and_numbers_are_kept_apart() {
        assert!(
            error("say", "", Requirement::Scalar)
                .starts_with("`say` is a `Text`, so it is not a number")
        );
        assert!(error("found", "", Requirement::Bytes).starts_with("`found` is a `u8`, but only"));
        assert!(
            error("say", "", Requirement::Like("found", "")).ends_with("never equal to a number")
        );
        assert_eq!(error("say", "", Requirement::Like("send", "")), "");
        assert_eq!(error("found", "", Requirement::Like("row", "[]")), "");
    }

    #[test]
    fn arrays_compare_only_with_the_same_elements() {
        assert_eq!(error("row", "", Requirement::Like("maybe", "")), "");
        assert!(error("row", "", Requirement::Like("signed", "")).ends_with("elements differ"));
        assert!(error("grid", "[]", Requirement::Scalar).starts_with("`grid[]` is an array"));
        let refusal = VARIANTS.place("row", "[][]").err().unwrap();
        assert_eq!(
            refusal.as_str(),
            "`row[]` cannot be indexed, since it is a `u8` and not an array"
        );
    }

    #[test]
    fn a_part_is_absent_exactly_inside_none() {
        let place = |path| VARIANTS.place("grid", path).ok().flatten().unwrap();
        let read = |grid: Grid, path, index| {
            let first = place(path).first + place("").of.element_offset(index)?;
            let scalar = |index| grid.__scalar(index);
            Some(Grid::__TYPE.read_part(first, place(path).selector().into(), true, scalar))
                .filter(|&value| value != ABSENT)
        };
        let grid = Some([Some([None]), Some([Some(7)])]);
        assert_eq!(
            [0, 1, 2, -1].map(|index| read(grid, "[][]", index)),
            [None, Some(7), None, None]
        );
        assert_eq!(
            ["[1][0]", "[1][1]", "[-1][0]", "[2][]"].map(|path| read(grid, path, 0)),
            [Some(7), None, None, None]
        );
        assert!(read(grid, "[]", 0).is_some(), "an array of `None` is present");
        assert_eq!((read(Some([None; 2]), "[]", 0), read(None, "[]", 0)), (None, None));
    }
}
