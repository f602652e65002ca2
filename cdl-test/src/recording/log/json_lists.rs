//! A line from each party to a list of its actions, as in `{"source": ["last", {"push": 7}]}`.

use std::fmt;

use cdl_core::__private::description::MAX_PARTIES;
use cdl_core::__private::monitor::{Fact, Facts};
use cdl_core::Party;
use serde_core::de::{
    DeserializeSeed, Deserializer, Error, IgnoredAny, MapAccess, SeqAccess, Visitor,
};
use serde_json::Value;

use super::is_time;
use super::json_object::{Object, text_of};
use crate::recording::excerpt;
use crate::recording::plan::{Plan, Wanted, party_named};
use crate::recording::reading::{Reading, parse};
use crate::step::RawStep;
use crate::suggest::suggestion;

pub(super) struct Lists<'p> {
    plan: &'p Plan<'p>,
    required: Facts,
    attemptable: Facts,
}

impl<'p> Lists<'p> {
    pub fn new(plan: &'p Plan<'p>) -> Self {
        let required = plan
            .wanted
            .iter()
            .filter(|wanted| wanted.is_required)
            .filter_map(|wanted| wanted.attempt)
            .collect();
        Self { plan, required, attemptable: plan.automaton.attemptable() }
    }

    fn add(
        &self,
        party: Party,
        name: &str,
        value: Option<Value>,
        step: &mut RawStep,
    ) -> Result<(), String> {
        let automaton = self.plan.automaton;
        let shown = excerpt(name);
        let position = self.plan.position_named(name.trim()).ok_or_else(|| {
            format!("unknown action `{shown}`{}", suggestion(name, automaton.binding.names))
        })?;
        let attempt = Fact::attempt(party, position);
        let of = automaton.value_type(position);
        let value = match value.map(text_of) {
            _ if !self.attemptable.contains(attempt) => {
                return Err(format!("{} does not own `{shown}`", automaton.party_label(party)));
            }
            None if of.is_plain() => 0,
            None => return Err(format!("`{shown}` carries a value: write {{\"{shown}\": value}}")),
            // A contract with no enum takes an action as plain where it never asks for the value.
            Some(text) if text.is_empty() || (of.is_plain() && text == "false") => {
                return Err(format!(
                    "`{shown}` is listed with no value to give: leave it out if it is not attempted"
                ));
            }
            Some(_) if of.is_plain() => 0,
            Some(text) => parse(&text, of, 10)
                .map_err(|mend| format!("`{shown}` is `{}`: {mend}", excerpt(&text)))?,
        };
        if step.attempts.contains(attempt) && step.get(attempt) != value {
            return Err(format!("`{shown}` has two values in one step: remove one"));
        }
        step.set(attempt, value);
        Ok(())
    }
}

impl<'de> Visitor<'de> for &Lists<'_> {
    type Value = Object;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an object from party to a list of actions")
    }

    fn visit_map<M: MapAccess<'de>>(self, mut map: M) -> Result<Object, M::Error> {
        let automaton = self.plan.automaton;
        let mut is_listed = [false; MAX_PARTIES];
        let mut step = RawStep::default();
        let mut time = Default::default();
        while let Some(key) = map.next_key::<String>()? {
            match party_named(automaton, key.trim()) {
                Some(party) if std::mem::replace(&mut is_listed[party.index()], true) => {
                    return Err(Error::custom(format!(
                        "{} has a second list: remove one",
                        automaton.party_label(party)
                    )));
                }
                Some(party) => {
                    map.next_value_seed(Actions { lists: self, party, step: &mut step })?
                }
                None if is_time(&key) => time = [key, text_of(map.next_value()?)],
                None => drop(map.next_value::<IgnoredAny>()?),
            }
        }
        if let Some(party) = automaton
            .parties()
            .find(|&party| !is_listed[party.index()] && self.required[party] != 0)
        {
            let key = automaton.party_suffix(party);
            return Err(Error::custom(format!(
                "the key \"{key}\" is missing: for no attempts, write \"{key}\": []"
            )));
        }
        let reading = |wanted: &Wanted| match wanted
            .attempt
            .filter(|&attempt| step.attempts.contains(attempt))
        {
            Some(attempt) => {
                Reading::Value(if wanted.of.is_plain() { 1 } else { step.get(attempt) })
            }
            None => Reading::Empty,
        };
        Ok(Object { readings: self.plan.wanted.iter().map(reading).collect(), time })
    }
}

struct Actions<'s> {
    lists: &'s Lists<'s>,
    party: Party,
    step: &'s mut RawStep,
}

impl<'de> DeserializeSeed<'de> for Actions<'_> {
    type Value = ();

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<(), D::Error> {
        deserializer.deserialize_seq(self)
    }
}

impl<'de> Visitor<'de> for Actions<'_> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a list of actions")
    }

    fn visit_seq<S: SeqAccess<'de>>(self, mut list: S) -> Result<(), S::Error> {
        while let Some(item) = list.next_element()? {
            match item {
                Value::String(name) => self.lists.add(self.party, &name, None, self.step),
                Value::Object(valued) => valued.into_iter().try_for_each(|(name, value)| {
                    self.lists.add(self.party, &name, Some(value), self.step)
                }),
                other => Err(format!(
                    "expected the name of an action, found `{}`",
                    excerpt(&other.to_string())
                )),
            }
            .map_err(Error::custom)?;
        }
        Ok(())
    }
}
