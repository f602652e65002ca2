//! A line from each party to a list of its actions, as in `{"source": ["last", {"push": 7}]}`. An action
//! with fields has an object of those, as in `{"ask": {"id": 1, "word": 7}}`.

use std::collections::BTreeMap;
use std::fmt;

use cdl_core::__private::description::{MAX_PARTIES, action_key};
use cdl_core::__private::monitor::{Fact, Facts};
use cdl_core::Party;
use serde_core::de::{
    DeserializeSeed, Deserializer, Error, IgnoredAny, MapAccess, SeqAccess, Visitor,
};
use serde_json::value::RawValue;

use super::json::{text_of, without_place};
use super::rows::{Rows, take_value};
use super::times::ClockName;
use crate::audit::recording::excerpt;
use crate::audit::recording::plan::{Plan, party_named};
use crate::audit::recording::reading::Reading;
use crate::util::suggest::suggestion;

pub(super) struct Lists<'p> {
    plan: &'p Plan<'p>,
    required: Facts,
    attemptable: Facts,
}

fn members(raw: &RawValue) -> Result<BTreeMap<String, &RawValue>, String> {
    serde_json::from_str(raw.get()).map_err(|error| without_place(&error))
}

/// The value at a path, such as `header.id`, which may be one key or several.
fn field<'r>(raw: &'r RawValue, path: &str) -> Option<&'r RawValue> {
    members(raw).ok()?.into_iter().find_map(|(key, value)| {
        let rest = action_key(path).strip_prefix(&action_key(&key))?.to_owned();
        if rest.is_empty() { Some(value) } else { field(value, rest.strip_prefix('.')?) }
    })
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
        value: Option<&RawValue>,
        rows: &mut Rows<'_, '_>,
    ) -> Result<(), String> {
        let automaton = self.plan.automaton;
        let shown = excerpt(name);
        let position = self.plan.position_named(name.trim()).ok_or_else(|| {
            format!("unknown action `{shown}`{}", suggestion(name, automaton.binding.names))
        })?;
        let attempt = Fact::attempt(party, position);
        let of = automaton.value_type(position);
        match value.map(text_of).transpose()? {
            _ if !self.attemptable.contains(attempt) => {
                return Err(format!("{} does not own `{shown}`", automaton.party_label(party)));
            }
            None if !of.is_plain() => {
                return Err(format!("`{shown}` carries a value: write {{\"{shown}\": value}}"));
            }
            // A contract with no enum takes an action as plain where it never asks for the value.
            Some(text) if text.is_empty() || (of.is_plain() && text == "false") => {
                return Err(format!(
                    "`{shown}` is listed with no value to give: leave it out if it is not attempted"
                ));
            }
            _ => {}
        }
        let Some(probe) = self.plan.probes.iter().find(|probe| probe.attempt == attempt) else {
            return Ok(());
        };
        probe.level.iter().for_each(|level| rows.readings[level.whole.0] = Reading::Value(1));
        for (source, raw) in
            probe.scalars.iter().map(|scalar| &scalar.1).zip(value.into_iter().cycle())
        {
            let wanted = &self.plan.wanted[source.whole.0];
            let raw = match &wanted.field {
                Some(path) => {
                    field(raw, path).ok_or_else(|| format!("`{shown}` has no field `{path}`"))?
                }
                None => raw,
            };
            let text = text_of(raw)?;
            let value = wanted
                .parse(&text, None, &automaton)
                .map_err(|mend| format!("`{}` is `{}`: {mend}", wanted.label, excerpt(&text)))?;
            let value =
                take_value(&mut rows.stepper.auditor, &mut rows.level_words, wanted, &text, value);
            let before =
                std::mem::replace(&mut rows.readings[source.whole.0], Reading::Value(value));
            if before != Reading::Empty && before != Reading::Value(value) {
                return Err(format!("`{shown}` has two values in one step: remove one"));
            }
        }
        Ok(())
    }
}

/// Reads one line into the readings, and gives the key and the text of its time.
pub(super) struct Line<'l, 'r, 'a> {
    pub lists: &'l Lists<'l>,
    pub rows: &'l mut Rows<'r, 'a>,
}

impl<'de> Visitor<'de> for Line<'_, '_, '_> {
    type Value = [String; 2];

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an object from party to a list of actions")
    }

    fn visit_map<M: MapAccess<'de>>(self, mut map: M) -> Result<[String; 2], M::Error> {
        let Self { lists, rows } = self;
        let plan = lists.plan;
        let automaton = plan.automaton;
        let mut is_listed = [false; MAX_PARTIES];
        let mut time = Default::default();
        let mut surest =
            if plan.needs_times().is_some() { ClockName::No } else { ClockName::Perhaps };
        rows.readings.fill(Reading::Empty);
        while let Some(key) = map.next_key::<String>()? {
            let clock = match &plan.options.time {
                Some(given) if *given == key => ClockName::Surely,
                Some(_) => ClockName::No,
                None => ClockName::of(&key),
            };
            match party_named(automaton, key.trim()) {
                Some(party) if std::mem::replace(&mut is_listed[party.index()], true) => {
                    return Err(Error::custom(format!(
                        "{} has a second list: remove one",
                        automaton.party_label(party)
                    )));
                }
                Some(party) => map.next_value_seed(Actions { lists, party, rows })?,
                None if clock > surest => {
                    surest = clock;
                    time = [key, text_of(map.next_value()?).map_err(Error::custom)?.into()];
                }
                None => drop(map.next_value::<IgnoredAny>()?),
            }
        }
        if let Some(party) = automaton
            .parties()
            .find(|&party| !is_listed[party.index()] && lists.required[party] != 0)
        {
            let key = automaton.party_suffix(party);
            return Err(Error::custom(format!(
                "the key \"{key}\" is missing: for no attempts, write \"{key}\": []"
            )));
        }
        let time: [String; 2] = time;
        if surest == ClockName::Perhaps && !time[0].is_empty() {
            rows.doubt_clock(&time[0]);
        }
        Ok(time)
    }
}

struct Actions<'l, 'r, 'a> {
    lists: &'l Lists<'l>,
    party: Party,
    rows: &'l mut Rows<'r, 'a>,
}

impl<'de> DeserializeSeed<'de> for Actions<'_, '_, '_> {
    type Value = ();

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<(), D::Error> {
        deserializer.deserialize_seq(self)
    }
}

impl<'de> Visitor<'de> for Actions<'_, '_, '_> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a list of actions")
    }

    fn visit_seq<S: SeqAccess<'de>>(self, mut list: S) -> Result<(), S::Error> {
        let Self { lists, party, rows } = self;
        while let Some(item) = list.next_element::<&RawValue>()? {
            let added = match item.get().as_bytes()[0] {
                b'"' => text_of(item).and_then(|name| lists.add(party, &name, None, rows)),
                b'{' => members(item).and_then(|valued| {
                    valued
                        .into_iter()
                        .try_for_each(|(name, value)| lists.add(party, &name, Some(value), rows))
                }),
                _ => {
                    Err(format!("expected the name of an action, found `{}`", excerpt(item.get())))
                }
            };
            added.map_err(Error::custom)?;
        }
        Ok(())
    }
}
