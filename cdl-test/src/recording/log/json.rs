//! The lines of a JSON Lines log. A visitor, unlike a `Value`, sees doubled keys and knows columns.

use std::fmt;

use cdl_core::__private::description::{Automaton, action_key};
use cdl_core::__private::monitor::Facts;
use rustc_hash::FxHashMap;
use serde_core::de::{
    DeserializeSeed, Deserializer, Error, IgnoredAny, MapAccess, SeqAccess, Visitor,
};
use serde_json::Value;

use super::header::party_named;
use super::text::{Lines, decode};
use super::{AuditError, Entry, is_time};
use crate::recording::PARTIES;
use crate::recording::excerpt;
use crate::suggest::suggestion;

struct Schema<'a> {
    automaton: Automaton<'a>,
    reads: Facts,
    /// From each action's name, and from its key, to its bit.
    actions: FxHashMap<String, u64>,
}

pub(super) fn read(
    automaton: Automaton<'_>,
    lines: &mut Lines<'_>,
    visit: &mut dyn FnMut(Entry<'_>),
) -> Result<(), AuditError> {
    let names = automaton.binding.names.iter().zip(0..);
    let actions = names.flat_map(|(&name, position)| {
        [name.to_owned(), action_key(name)].map(|key| (key, 1 << position))
    });
    let schema = Schema { automaton, reads: automaton.reads(), actions: actions.collect() };
    loop {
        let (text, line) = (decode(lines.current()), lines.number());
        let mut parser = serde_json::Deserializer::from_str(&text);
        let step = parser.deserialize_map(&schema).and_then(|step| parser.end().map(|()| step));
        let (attempts, time) = step.map_err(|error| {
            let message = error.to_string();
            let message = message.rsplit_once(" at line ").map_or(&*message, |parts| parts.0);
            let message = if error.is_eof() {
                "this line is cut off: each step is one object on one line"
            } else {
                message
            };
            AuditError::at(line, error.column().max(1), message)
        })?;
        visit(Entry { attempts, line, time: &time });
        if !lines.next_content()? {
            return Ok(());
        }
    }
}

impl<'de> Visitor<'de> for &Schema<'_> {
    type Value = (Facts, String);

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an object from party to a list of actions")
    }

    fn visit_map<M: MapAccess<'de>>(self, mut map: M) -> Result<Self::Value, M::Error> {
        let (mut lists, mut time) = ([None; 2], String::new());
        while let Some(key) = map.next_key::<String>()? {
            match party_named(self.automaton, key.trim()) {
                Some(party) if lists[party.index()].is_some() => {
                    return Err(Error::custom(format!(
                        "{} has a second list: remove one",
                        self.automaton.party_label(party)
                    )));
                }
                Some(party) => lists[party.index()] = Some(map.next_value_seed(Actions(self))?),
                None if is_time(&key) => {
                    time = match map.next_value()? {
                        Value::String(text) => text,
                        other => other.to_string(),
                    };
                }
                None => drop(map.next_value::<IgnoredAny>()?),
            }
        }
        match PARTIES
            .into_iter()
            .find(|party| lists[party.index()].is_none() && self.reads[*party] != 0)
        {
            Some(party) => {
                let key = self.automaton.party_suffix(party);
                Err(Error::custom(format!(
                    "the key \"{key}\" is missing: for no attempts, write \"{key}\": []"
                )))
            }
            None => Ok((Facts::pair(lists[0].unwrap_or(0), lists[1].unwrap_or(0)), time)),
        }
    }
}

struct Actions<'s>(&'s Schema<'s>);

impl<'de> DeserializeSeed<'de> for Actions<'_> {
    type Value = u64;

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<u64, D::Error> {
        deserializer.deserialize_seq(self)
    }
}

impl<'de> Visitor<'de> for Actions<'_> {
    type Value = u64;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a list of actions")
    }

    fn visit_seq<S: SeqAccess<'de>>(self, mut list: S) -> Result<u64, S::Error> {
        let (Schema { automaton, actions, .. }, mut bits) = (self.0, 0);
        while let Some(name) = list.next_element::<String>()? {
            bits |= actions
                .get(&name)
                .or_else(|| actions.get(&action_key(name.trim())))
                .ok_or_else(|| {
                    Error::custom(format!(
                        "unknown action `{}`{}",
                        excerpt(&name),
                        suggestion(&name, automaton.binding.names)
                    ))
                })?;
        }
        Ok(bits)
    }
}
