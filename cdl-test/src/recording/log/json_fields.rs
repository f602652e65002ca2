//! A line whose fields are like a table's cells. A nested one is named by its path, as in `bus.req`.

use std::collections::BTreeSet;
use std::fmt::{self, Write};

use rustc_hash::FxHashMap;
use serde_core::de::{DeserializeSeed, Deserializer, Error, MapAccess, SeqAccess, Visitor};

use super::json_object::Object;
use super::{cell, is_time};
use crate::recording::plan::Plan;
use crate::recording::reading::Reading;

/// The most paths that are remembered.
const MAX_PATHS: usize = 10_000;

pub(super) struct Fields<'p> {
    plan: &'p Plan<'p>,
    /// The path of the value being read.
    path: String,
    /// For each path, which of the wanted it is, and whether it is a time.
    meanings: FxHashMap<String, (Vec<usize>, bool)>,
    /// For each of the wanted, its text in this line.
    cells: Vec<Option<String>>,
    was_ever_seen: Vec<bool>,
    time: Option<[String; 2]>,
    has_content: bool,
}

impl<'p> Fields<'p> {
    pub fn new(plan: &'p Plan<'p>) -> Self {
        let path = String::new();
        let meanings = FxHashMap::default();
        let count = plan.wanted.len();
        Self {
            plan,
            path,
            meanings,
            cells: vec![None; count],
            was_ever_seen: vec![false; count],
            time: None,
            has_content: false,
        }
    }

    pub fn visitor(&mut self) -> Field<'_, 'p> {
        Field(self)
    }

    fn add<E: Error>(&mut self, text: impl fmt::Display) -> Result<(), E> {
        if !self.meanings.contains_key(&self.path) {
            if self.meanings.len() == MAX_PATHS {
                self.meanings.clear();
            }
            let found = self.plan.locate(&[&self.path]);
            let wanted: Vec<usize> =
                (0..found.len()).filter(|&wanted| !found[wanted].is_empty()).collect();
            let is_time =
                wanted.is_empty() && is_time(self.path.rsplit('.').next().unwrap_or_default());
            self.meanings.insert(self.path.clone(), (wanted, is_time));
        }
        let (wanted, is_time) = &self.meanings[&self.path];
        let text = text.to_string();
        self.has_content |= !text.is_empty();
        for &wanted in wanted {
            self.was_ever_seen[wanted] = true;
            if self.cells[wanted].replace(text.trim().into()).is_some() {
                return Err(E::custom(format!(
                    "`{}` has a second key: remove one",
                    self.plan.label(wanted)
                )));
            }
        }
        // The least nested time is the line's own.
        if *is_time
            && self
                .time
                .as_ref()
                .is_none_or(|known| known[0].matches('.').count() > self.path.matches('.').count())
        {
            self.time = Some([self.path.clone(), text]);
        }
        Ok(())
    }

    fn lacks(&self, missing: &[usize], place: &str) -> String {
        let labels: Vec<String> = missing.iter().map(|&wanted| self.plan.label(wanted)).collect();
        let others: BTreeSet<&str> = self
            .meanings
            .iter()
            .filter(|path| path.1.0.is_empty())
            .map(|path| path.0.as_str())
            .collect();
        let never_seen: Vec<usize> =
            missing.iter().copied().filter(|&wanted| !self.was_ever_seen[wanted]).collect();
        format!(
            "the audit reads `{}`, but {place} such key{}",
            labels.join("`, `"),
            self.plan.mends(&never_seen, &Vec::from_iter(others))
        )
    }

    /// The line's readings, unless it has only nulls.
    pub fn finish_line(&mut self) -> Result<Option<Object>, String> {
        let plan = self.plan;
        let time = self.time.take().unwrap_or_default();
        let cells = std::mem::replace(&mut self.cells, vec![None; plan.wanted.len()]);
        if !std::mem::take(&mut self.has_content)
            && plan.wanted.iter().any(|wanted| wanted.of.is_plain())
        {
            return Ok(None);
        }
        let missing = plan.missing(|wanted| {
            cells[wanted].is_some() || plan.options.events || !plan.wanted[wanted].of.is_plain()
        });
        if !missing.is_empty() {
            return Err(self.lacks(&missing, "this line has no")
                + "\nIf lines hold only what happens, use `--period` with `--events`.");
        }
        let reading = |(wanted, text): (usize, &Option<String>)| {
            text.as_ref().map_or(Ok(Reading::Empty), |text| {
                cell(plan, wanted, [&plan.label(wanted), text], 10)
            })
        };
        Ok(Some(Object {
            readings: cells.iter().enumerate().map(reading).collect::<Result<_, _>>()?,
            time,
        }))
    }

    /// A value may be missing from any line, but a key that no line has is misspelt.
    pub fn finish_file(&self) -> Result<(), String> {
        let missing = self.plan.missing(|wanted| self.was_ever_seen[wanted]);
        if missing.is_empty() { Ok(()) } else { Err(self.lacks(&missing, "no line has any")) }
    }
}

pub(super) struct Field<'f, 'p>(&'f mut Fields<'p>);

impl<'de> DeserializeSeed<'de> for Field<'_, '_> {
    type Value = ();

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<(), D::Error> {
        deserializer.deserialize_any(self)
    }
}

impl<'de> Visitor<'de> for Field<'_, '_> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an object")
    }

    fn visit_bool<E: Error>(self, value: bool) -> Result<(), E> {
        self.0.add(value)
    }

    fn visit_i64<E: Error>(self, value: i64) -> Result<(), E> {
        self.0.add(value)
    }

    fn visit_u64<E: Error>(self, value: u64) -> Result<(), E> {
        self.0.add(value)
    }

    fn visit_f64<E: Error>(self, value: f64) -> Result<(), E> {
        // A larger one has lost digits, and its exponent keeps it from being read as a whole number.
        if value.abs() < (1_u64 << 53) as f64 {
            self.0.add(value)
        } else {
            self.0.add(format_args!("{value:e}"))
        }
    }

    fn visit_str<E: Error>(self, value: &str) -> Result<(), E> {
        self.0.add(value)
    }

    fn visit_unit<E: Error>(self) -> Result<(), E> {
        self.0.add("")
    }

    fn visit_seq<S: SeqAccess<'de>>(self, mut list: S) -> Result<(), S::Error> {
        let len = self.0.path.len();
        for index in 0_usize.. {
            let _ = write!(self.0.path, "[{index}]");
            let item = list.next_element_seed(self.0.visitor())?;
            self.0.path.truncate(len);
            if item.is_none() {
                break;
            }
        }
        Ok(())
    }

    fn visit_map<M: MapAccess<'de>>(self, mut map: M) -> Result<(), M::Error> {
        let len = self.0.path.len();
        while let Some(key) = map.next_key::<String>()? {
            self.0.path.extend([if len == 0 { "" } else { "." }, key.trim()]);
            map.next_value_seed(self.0.visitor())?;
            self.0.path.truncate(len);
        }
        Ok(())
    }
}
