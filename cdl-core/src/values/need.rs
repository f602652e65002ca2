//! Checks a contract's use of values against the enum. All `const`, like the look-up of names.

use crate::util::names::{Message, find_action, nearest};
use crate::values::layout::Slot;
use crate::values::types::{MAX_SCALARS, ValueType};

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
    /// It is one scalar, and so a number.
    Scalar,
    /// If either has several scalars, it has the type of the action with this key, at that path.
    Like(T, T),
}

/// The enum's variants, as the look-ups need them.
#[derive(Clone, Copy)]
pub struct Variants<'v> {
    /// Their keys.
    pub keys: &'v [&'v str],
    /// Their names.
    pub names: &'v [&'v str],
    /// Their values.
    pub slots: &'v [Slot],
}

impl<'v> Variants<'v> {
    /// The first scalar and the type of a field, whose `path` is empty or such as `.header.id`. It is
    /// None if the enum lacks the action, which has its own error unless it is optional.
    #[expect(clippy::result_large_err, reason = "a constant cannot box its error")]
    pub const fn field(
        self,
        key: &str,
        path: &str,
    ) -> Result<Option<(usize, &'v ValueType)>, Message> {
        let Some(position) = find_action(key, self.keys) else { return Ok(None) };
        let action = self.names[position as usize];
        let mut found = (0, &self.slots[position as usize].of);
        let mut start = 0;
        while start < path.len() {
            let mut end = start + 1;
            while end < path.len() && path.as_bytes()[end] != b'.' {
                end += 1;
            }
            let (before, name) = path.split_at(end).0.split_at(start);
            let name = name.split_at(1).1;
            found = match found.1.field(name) {
                Some((first, of)) => (found.0 + first, of),
                None => return Err(unknown_field(action, before, name, found.1)),
            };
            start = end;
        }
        Ok(Some(found))
    }

    /// The error, if an action or its field does not meet the need.
    pub const fn unmet(self, key: &str, path: &str, need: Need<&str>) -> Option<Message> {
        let (Some(position), Ok(Some((_, of)))) =
            (find_action(key, self.keys), self.field(key, path))
        else {
            return None;
        };
        let mut name = Message::of(&[self.names[position as usize], path]);
        if let Need::Like(key, path) = need
            && let Ok(Some((_, other))) = self.field(key, path)
            && (of.count > 1 || other.count > 1)
            && !is_alike(of, other)
        {
            name = Message::of(&[
                "`",
                name.as_str(),
                "` is a `",
                of.name,
                "`, so it cannot be compared with a `",
                other.name,
                "`: compare their fields",
            ]);
            return Some(name);
        }
        unmet(need, name.as_str(), of)
    }
}

const fn is_alike(one: &ValueType, other: &ValueType) -> bool {
    find_action(one.name, &[other.name]).is_some()
        && one.count == other.count
        && one.width == other.width
}

const fn unknown_field(action: &str, path: &str, name: &str, of: &ValueType) -> Message {
    let mut names = [""; MAX_SCALARS];
    let mut count = 0;
    while count < of.fields.len() {
        names[count] = of.fields[count].name;
        count += 1;
    }
    let names = names.split_at(count).0;
    let mut message = Message::of(&["`", action, path, "` has no field `", name, "`"]);
    match nearest(name, names) {
        _ if of.is_plain() => Message::of(&[
            message.as_str(),
            ", since it carries no value: give its variant fields, as in `Put { id: u8 }`",
        ]),
        _ if count == 0 => Message::of(&[
            message.as_str(),
            ", since it is one `",
            of.name,
            "`: write `",
            action,
            path,
            "` alone",
        ]),
        Some(index) => Message::of(&[message.as_str(), ": did you mean `", names[index], "`?"]),
        None => {
            message.push_list(": its fields are ", names);
            message
        }
    }
}

/// The error, if the action does not meet the need.
const fn unmet(need: Need<&str>, action: &str, of: &ValueType) -> Option<Message> {
    let of = if of.count == 1 { of.scalar(0).0 } else { of };
    Some(match need {
        Need::Scalar if of.count > 1 => Message::of(&[
            "`",
            action,
            "` has several fields, so it is no number: name one, as in `",
            action,
            ".",
            of.fields[0].name,
            "`",
        ]),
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
        Need::Holds(number, text) if !of.is_plain() && of.count == 1 && !of.holds(number) => {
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
        let mut index = 0;
        while index < slot.of.count {
            let of = slot.of.scalar(index).0;
            if find_action(name, &[of.name]).is_some() {
                return Some(of);
            }
            index += 1;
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
