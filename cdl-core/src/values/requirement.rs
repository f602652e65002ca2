//! Checks a contract's use of values against the types in the user's enum.
//!
//! These functions are `const`, because `cdl!` leaves the checks to rustc's constant evaluation.

use super::layout::Slot;
use super::types::{MAX_SCALARS, ValueType};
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
    /// The value is a single scalar, so that it can be used as a number.
    Scalar,
    /// The value is compared with the field that has this action key and path. If either of the two has
    /// several scalars, they must have the same type.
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

impl<'v> EnumVariants<'v> {
    /// The index of a field's first scalar, and the field's type. `path` is such as `.header.id`, or
    /// empty for the whole value. Gives `None` if the enum lacks the action, which is checked elsewhere.
    #[expect(clippy::result_large_err, reason = "a constant cannot box its error")]
    pub const fn field(
        self,
        key: &str,
        path: &str,
    ) -> Result<Option<(usize, &'v ValueType)>, Message> {
        let Some(position) = find_name(key, self.keys) else { return Ok(None) };
        let action = self.names[position as usize];
        let (mut first, mut of) = (0, &self.slots[position as usize].of);
        let mut start = 0;
        while start < path.len() {
            let mut end = start + 1;
            while end < path.len() && path.as_bytes()[end] != b'.' {
                end += 1;
            }
            let (parent, name) = path.split_at(end).0.split_at(start);
            let name = name.split_at(1).1;
            (first, of) = match of.field(name) {
                Some((offset, field)) => (first + offset, field),
                None => return Err(unknown_field(action, parent, name, of)),
            };
            start = end;
        }
        Ok(Some((first, of)))
    }

    /// The error to report if the action with this key, or its field at `path`, fails the requirement.
    pub const fn unmet(
        self,
        key: &str,
        path: &str,
        requirement: Requirement<&str>,
    ) -> Option<Message> {
        let Some(position) = find_name(key, self.keys) else { return None };
        let Ok(Some((_, whole))) = self.field(key, path) else { return None };
        let of = if whole.count == 1 { whole.scalar_type(0) } else { whole };
        let action = self.names[position as usize];
        let (problem, arguments): (&str, &[&str]) = match requirement {
            Requirement::Scalar if of.count > 1 => (
                "has several fields, so it is no number: name one, as in `{}{}.{}`",
                &[action, path, of.fields[0].name],
            ),
            Requirement::Value if of.is_plain() => (
                "carries no value, so it is no number: give its variant a field, as in `Push(u8)`",
                &[],
            ),
            Requirement::NoValue if !of.is_plain() => {
                ("carries a value, so `O`, `F`, `P` and `both` do not take it: write a `must`", &[])
            }
            Requirement::Holds(number, text)
                if !of.is_plain() && of.count == 1 && !of.holds(number) =>
            {
                ("carries a `{}`, which cannot be {}", &[of.name, text])
            }
            Requirement::OfType(name) if !of.is_plain() && !same_name(name, of.name) => {
                ("carries a `{}`, not a `{}`", &[of.name, name])
            }
            Requirement::Like(key, path) => match self.field(key, path) {
                Ok(Some((_, other))) if !are_comparable(whole, other) => (
                    "is a `{}`, so it cannot be compared with a `{}`: compare their fields",
                    &[whole.name, other.name],
                ),
                Ok(_) | Err(_) => return None,
            },
            Requirement::Scalar
            | Requirement::Value
            | Requirement::NoValue
            | Requirement::Holds(..)
            | Requirement::OfType(_) => {
                return None;
            }
        };
        let mut message = Message::format("`{}{}` ", &[action, path]);
        message.append(problem, arguments);
        Some(message)
    }
}

/// Whether values of two types may be compared: both are single scalars, or the types are the same.
const fn are_comparable(one: &ValueType, other: &ValueType) -> bool {
    one.count == other.count
        && (one.count == 1 || (same_name(one.name, other.name) && one.width == other.width))
}

/// The error for a field `name` that is missing from `of`, which is the type at `path` in `action`.
const fn unknown_field(action: &str, path: &str, name: &str, of: &ValueType) -> Message {
    let mut message = Message::format("`{}{}` has no field `{}`", &[action, path, name]);
    if of.is_plain() {
        let hint = ", since it carries no value: give its variant fields, as in `Put { id: u8 }`";
        message.append(hint, &[]);
    } else if !of.has_fields() {
        message.append(", since it is one `{}`: write `{}{}` alone", &[of.name, action, path]);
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
        let template = "no action carries a `{}`: write the name with which that enum is declared";
        return Message::format(template, &[of]);
    };
    let mut message = Message::format("`{}` has no variant `{}`", &[of, name]);
    suggest(&mut message, name, ": its variants are ", found.variants);
    message
}
