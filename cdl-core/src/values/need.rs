//! Checks a contract's use of values against the enum. All `const`, like the look-up of names.

use crate::names::{Message, find_action, nearest};
use crate::values::payload::{Slot, ValueType};

/// What a contract needs of an action's value. `T` is text.
#[derive(Clone, Copy, PartialEq)]
pub enum Need<T> {
    /// It has one.
    Value,
    /// It has none.
    NoValue,
    /// Its type holds this number, which is written so.
    Holds(i128, T),
    /// Its type has this name.
    OfType(T),
}

/// The error, if the action does not meet the need.
pub const fn unmet(need: Need<&str>, action: &str, of: &ValueType) -> Option<Message> {
    Some(match need {
        Need::Value if of.is_plain() => Message::of(&[
            "`",
            action,
            "` carries no value, so it is no number: give its variant a field, as in `Push(u8)`",
        ]),
        Need::NoValue if !of.is_plain() => Message::of(&[
            "`",
            action,
            "` carries a value, so `O`, `F`, `P` and `both` do not take it: write a `must`",
        ]),
        Need::Holds(number, text) if !of.is_plain() && !of.holds(number) => {
            Message::of(&["`", action, "` carries a `", of.name, "`, which cannot be ", text])
        }
        Need::OfType(name) if !of.is_plain() && find_action(name, &[of.name]).is_none() => {
            Message::of(&["`", action, "` carries a `", of.name, "`, not a `", name, "`"])
        }
        _ => return None,
    })
}

/// The number of `of::name`, among the types that actions carry.
pub const fn find_variant(of: &str, name: &str, slots: &[Slot]) -> Option<u8> {
    match find_type(of, slots) {
        Some(found) => find_action(name, found.variants),
        None => None,
    }
}

const fn find_type<'s>(name: &str, mut slots: &'s [Slot]) -> Option<&'s ValueType> {
    while let [slot, rest @ ..] = slots {
        if find_action(name, &[slot.of.name]).is_some() {
            return Some(&slot.of);
        }
        slots = rest;
    }
    None
}

/// Why [`find_variant`] found nothing.
pub const fn unknown_variant(of: &str, name: &str, slots: &[Slot]) -> Message {
    let Some(found) = find_type(of, slots) else {
        return Message::of(&[
            "no action carries a `",
            of,
            "`: write the name with which that enum is declared",
        ]);
    };
    match nearest(name, found.variants) {
        Some(index) => Message::of(&[
            "`",
            of,
            "` has no variant `",
            name,
            "`: did you mean `",
            found.variants[index],
            "`?",
        ]),
        None => {
            let mut message = Message::of(&["`", of, "` has no variant `", name, "`"]);
            message.push_list(": its variants are ", found.variants);
            message
        }
    }
}
