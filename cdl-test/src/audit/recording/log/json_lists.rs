//! Reads JSON lines that map each party to a list of its actions, as in `{"source": ["last",
//! {"push": 7}]}`. Fields go in an object: `{"ask": {"id": 1, "word": 7}}`.

use std::collections::BTreeMap;
use std::fmt;

use cdl_core::__private::description::{MAX_PARTIES, action_key};
use cdl_core::__private::monitor::{ABSENT, Fact, Facts};
use cdl_core::Party;
use serde_core::de::{
    DeserializeSeed, Deserializer, Error, IgnoredAny, MapAccess, SeqAccess, Visitor,
};
use serde_json::value::RawValue;

use super::cell::{Cell, Notation};
use super::json::{text_of, without_place};
use super::rows::Rows;
use super::time_columns::TimeName;
use crate::audit::recording::plan::{party_named, without_literal_mark};
use crate::audit::recording::{Plan, Reading, excerpt};
use crate::util::suggest::suggestion;

pub(super) struct ListReader<'p> {
    plan: &'p Plan<'p>,
    required: Facts,
    attemptable: Facts,
}

fn members(raw: &RawValue) -> Result<BTreeMap<String, &RawValue>, String> {
    serde_json::from_str(raw.get()).map_err(|error| without_place(&error))
}

/// The value at a path such as `header.id` or `row.2`, and its notation. The path may be one key or
/// several. Every field of `null` is `null`.
fn field<'r>(raw: &'r RawValue, path: &str) -> Option<(&'r RawValue, Notation)> {
    let inside = |key: &str, value: &'r RawValue| {
        let rest =
            action_key(path).strip_prefix(&action_key(without_literal_mark(key)))?.to_owned();
        if rest.is_empty() {
            Some((value, Notation::of_name(key)))
        } else {
            field(value, rest.strip_prefix('.')?)
        }
    };
    match raw.get().as_bytes()[0] {
        b'n' => Some((raw, Notation::Plain)),
        b'[' => {
            let items: Vec<&RawValue> = serde_json::from_str(raw.get()).ok()?;
            items.into_iter().enumerate().find_map(|(index, item)| inside(&index.to_string(), item))
        }
        _ => members(raw).ok()?.into_iter().find_map(|(key, value)| inside(&key, value)),
    }
}

impl<'p> ListReader<'p> {
    pub fn new(plan: &'p Plan<'p>) -> Self {
        let required = plan.lookups.iter().filter(|lookup| lookup.is_required);
        let required = required.filter_map(|lookup| lookup.attempt).collect();
        Self { plan, required, attemptable: plan.automaton.attemptable() }
    }

    /// Sets the readings for one item of a party's list.
    fn add(
        &self,
        party: Party,
        key: &str,
        value: Option<&RawValue>,
        rows: &mut Rows<'_, '_>,
    ) -> Result<(), String> {
        let automaton = self.plan.automaton;
        let name = without_literal_mark(key);
        let shown = excerpt(name);
        let position = self.plan.position_named(name.trim()).ok_or_else(|| {
            format!("unknown action `{shown}`{}", suggestion(name, automaton.binding.names))
        })?;
        let attempt = Fact::attempt(party, position);
        let of = automaton.value_type(position);
        let may_be_empty = match value.map(RawValue::get) {
            Some("null") => of.is_optional,
            _ => of.as_scalar().is_some_and(|scalar| scalar.is_bytes()),
        };
        match value.map(text_of).transpose()? {
            _ if !self.attemptable.contains(attempt) => {
                return Err(format!("{} does not own `{shown}`", automaton.party_label(party)));
            }
            None if !of.is_plain() => {
                return Err(format!("`{shown}` carries a value: write {{\"{shown}\": value}}"));
            }
            // A contract without an enum takes an action as plain if it never reads the value.
            Some(text)
                if (text.is_empty() && !may_be_empty) || (of.is_plain() && text == "false") =>
            {
                return Err(format!(
                    "`{shown}` is listed with no value: give it one, or leave it out if it does not happen"
                ));
            }
            _ => {}
        }
        let Some(probe) = self.plan.probes.iter().find(|probe| probe.attempt == attempt) else {
            return Ok(());
        };
        probe.level.iter().for_each(|level| rows.readings[level.whole.0] = Reading::Value(1));
        let Some(raw) = value else { return Ok(()) };
        for (_, source) in &probe.scalars {
            let lookup = self.plan.lookup(source);
            let (raw, notation) = match lookup.field.as_deref().map(|path| (path, field(raw, path)))
            {
                None => (raw, Notation::of_name(key)),
                Some((_, Some(found))) => found,
                Some((_, None)) if lookup.is_marker => continue,
                Some((path, None)) => return Err(format!("`{shown}` has no field `{path}`")),
            };
            let mut cell = Cell::new(lookup);
            cell.set_json(raw.get(), &text_of(raw)?, notation);
            let value = match raw.get() {
                "null" if lookup.may_be_none => Ok(ABSENT),
                "null" if cell.is_text => Err("write a string".into()),
                _ => cell.value(lookup, &mut rows.stepper.auditor, &mut rows.level_words),
            };
            let value = value
                .map_err(|fix| format!("`{}` is `{}`: {fix}", lookup.label, excerpt(&cell.text)))?;
            let before =
                std::mem::replace(&mut rows.readings[source.whole.0], Reading::Value(value));
            if before != Reading::Empty && before != Reading::Value(value) {
                return Err(format!("`{shown}` has two values in one step: remove one"));
            }
        }
        Ok(())
    }
}

/// The entry of a line that holds its time. Both texts are empty if there is none.
#[derive(Default)]
pub(super) struct LineTime {
    pub key: String,
    pub text: String,
}

/// Reads one line into the readings of `rows`, and returns its time.
pub(super) struct LineVisitor<'l, 'r, 'a> {
    pub lists: &'l ListReader<'l>,
    pub rows: &'l mut Rows<'r, 'a>,
}

impl<'de> Visitor<'de> for LineVisitor<'_, '_, '_> {
    type Value = LineTime;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an object from party to a list of actions")
    }

    fn visit_map<M: MapAccess<'de>>(self, mut map: M) -> Result<LineTime, M::Error> {
        let Self { lists, rows } = self;
        let plan = lists.plan;
        let automaton = plan.automaton;
        let mut is_listed = [false; MAX_PARTIES];
        let mut time = LineTime::default();
        let mut surest =
            if plan.needs_times().is_some() { TimeName::No } else { TimeName::Perhaps };
        rows.readings.fill(Reading::Empty);
        while let Some(key) = map.next_key::<String>()? {
            let clock = match &plan.options.time {
                Some(given) if *given == key => TimeName::Surely,
                Some(_) => TimeName::No,
                None => TimeName::of(&key),
            };
            match party_named(automaton, key.trim()) {
                Some(party) if std::mem::replace(&mut is_listed[party.index()], true) => {
                    let party = automaton.party_label(party);
                    return Err(Error::custom(format!("{party} has a second list: remove one")));
                }
                Some(party) => map.next_value_seed(ActionsVisitor { lists, party, rows })?,
                None if clock > surest => {
                    surest = clock;
                    let text = text_of(map.next_value()?).map_err(Error::custom)?.into();
                    time = LineTime { key, text };
                }
                None => drop(map.next_value::<IgnoredAny>()?),
            }
        }
        let is_missing = |&party: &Party| !is_listed[party.index()] && lists.required[party] != 0;
        if let Some(party) = automaton.parties().find(is_missing) {
            let key = automaton.party_suffix(party);
            return Err(Error::custom(format!(
                "the key \"{key}\" is missing: if that party does nothing, write \"{key}\": []"
            )));
        }

        if surest == TimeName::Perhaps && !time.key.is_empty() {
            rows.note_guessed_time(&time.key);
        }
        Ok(time)
    }
}

struct ActionsVisitor<'l, 'r, 'a> {
    lists: &'l ListReader<'l>,
    party: Party,
    rows: &'l mut Rows<'r, 'a>,
}

impl<'de> DeserializeSeed<'de> for ActionsVisitor<'_, '_, '_> {
    type Value = ();

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<(), D::Error> {
        deserializer.deserialize_seq(self)
    }
}

impl<'de> Visitor<'de> for ActionsVisitor<'_, '_, '_> {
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
                        .iter()
                        .try_for_each(|(name, raw)| lists.add(party, name, Some(raw), rows))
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
