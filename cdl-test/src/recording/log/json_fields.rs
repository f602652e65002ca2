//! A line whose fields are like a table's cells. A nested one is named by its path, as in `bus.req`.

use std::borrow::Cow;
use std::collections::BTreeSet;
use std::fmt::{self, Write};

use rustc_hash::FxHashMap;
use serde_core::de::{Deserializer, Error, MapAccess, SeqAccess, Visitor};
use serde_json::value::RawValue;

use super::json::{Text, text_of};
use super::rows::{Cell, Rows};
use super::times::ClockName;
use crate::recording::plan::Plan;
use crate::recording::stepper::Halt;
use crate::recording::{AuditError, excerpt};

/// The most paths that are remembered.
const MAX_PATHS: usize = 10_000;
/// The most objects and lists inside one another.
const MAX_DEPTH: usize = 128;

/// What the value at one path is.
struct Meaning {
    wanted: Vec<usize>,
    /// The greatest is the line's time: a sure name before a doubtful one, and then the least nested.
    clock: (ClockName, isize),
}

pub(super) struct Fields<'p> {
    plan: &'p Plan<'p>,
    /// The path of the value being read.
    path: String,
    depth: usize,
    meanings: FxHashMap<String, Meaning>,
    was_ever_seen: Vec<bool>,
    /// The path and the text of this line's time, and how surely it is that.
    time: [String; 2],
    clock: (ClockName, isize),
    has_content: bool,
}

const NO_CLOCK: (ClockName, isize) = (ClockName::No, 0);

/// `str::trim`, which is slow to find that there is nothing to do.
#[inline(always)]
fn trimmed(text: &str) -> &str {
    match text.as_bytes() {
        [first, .., last] if first.is_ascii_graphic() && last.is_ascii_graphic() => text,
        _ => text.trim(),
    }
}

impl<'p> Fields<'p> {
    pub fn new(plan: &'p Plan<'p>) -> Self {
        Self {
            plan,
            path: String::new(),
            depth: 0,
            meanings: FxHashMap::default(),
            was_ever_seen: vec![false; plan.wanted.len()],
            time: Default::default(),
            clock: NO_CLOCK,
            has_content: false,
        }
    }

    /// Reads one line into the cells.
    pub fn visitor<'f>(&'f mut self, cells: &'f mut [Cell]) -> Field<'f, 'p> {
        cells.iter_mut().for_each(|cell| cell.is_there = false);
        self.clock = NO_CLOCK;
        self.time[1].clear();
        self.has_content = false;
        Field(self, cells)
    }

    fn meaning(&self) -> Meaning {
        let plan = self.plan;
        let found = plan.locate(&[&self.path]);
        let wanted: Vec<usize> =
            (0..found.len()).filter(|&wanted| !found[wanted].is_empty()).collect();
        let name =
            match (plan.time, ClockName::of(self.path.rsplit('.').next().unwrap_or_default())) {
                (Some(time), _) if wanted.contains(&time.0) => ClockName::Surely,
                (None, ClockName::Surely) if wanted.is_empty() => ClockName::Surely,
                (None, ClockName::Perhaps) if wanted.is_empty() && plan.needs_times().is_some() => {
                    ClockName::Perhaps
                }
                _ => return Meaning { wanted, clock: NO_CLOCK },
            };
        Meaning { wanted, clock: (name, -(self.path.matches('.').count() as isize)) }
    }

    fn add(&mut self, raw: &RawValue, cells: &mut [Cell]) -> Result<(), String> {
        if raw.get().starts_with(['{', '[']) {
            self.depth += 1;
            if self.depth > MAX_DEPTH {
                return Err(format!(
                    "this passes the limit of {MAX_DEPTH} objects and lists inside one another"
                ));
            }
            let read = raw.deserialize_any(Field(self, cells));
            self.depth -= 1;
            return read.map_err(|error| super::json::without_place(&error));
        }
        self.has_content |= !matches!(raw.get(), "null" | "\"\"");
        let meaning = match self.meanings.get(&self.path) {
            Some(meaning) => meaning,
            None => {
                if self.meanings.len() == MAX_PATHS {
                    self.meanings.clear();
                }
                let meaning = self.meaning();
                self.meanings.entry(self.path.clone()).or_insert(meaning)
            }
        };
        if meaning.wanted.is_empty() && meaning.clock <= self.clock {
            return Ok(());
        }
        let text = text_of(raw)?;
        let text = trimmed(&text);
        for &wanted in &meaning.wanted {
            self.was_ever_seen[wanted] = true;
            if cells[wanted].is_there {
                return Err(format!("`{}` has a second key: remove one", self.plan.label(wanted)));
            }
            cells[wanted].set(text);
        }
        if meaning.clock > self.clock {
            self.clock = meaning.clock;
            self.time[0].clone_from(&self.path);
            text.clone_into(&mut self.time[1]);
        }
        Ok(())
    }

    fn lacks(&self, missing: &[usize], place: &str) -> String {
        let labels: Vec<String> = missing.iter().map(|&wanted| self.plan.label(wanted)).collect();
        let others: BTreeSet<&str> = self
            .meanings
            .iter()
            .filter(|path| path.1.wanted.is_empty())
            .map(|path| path.0.as_str())
            .collect();
        let never_seen: Vec<usize> =
            missing.iter().copied().filter(|&wanted| !self.was_ever_seen[wanted]).collect();
        let others = Vec::from_iter(others);
        // The mends are for attempts. A key that an option names may be misspelt there.
        let named = never_seen.iter().find(|&&wanted| self.plan.wanted[wanted].name.is_some());
        let near = named.and_then(|&wanted| self.plan.nearest(wanted, &others).first().copied());
        format!(
            "the audit reads `{}`, but {place} such key{}{}",
            labels.join("`, `"),
            near.map(|at| format!(": is `{}` meant?", excerpt(others[at]))).unwrap_or_default(),
            self.plan.mends(&never_seen, &others)
        )
    }

    /// Hands on the line that was read, unless it has only nulls.
    pub fn finish_line(&mut self, line: u64, rows: &mut Rows<'_, '_>) -> Result<(), Halt> {
        let plan = self.plan;
        if !self.has_content && plan.wanted.iter().any(|wanted| wanted.of.is_plain()) {
            rows.skip_empty(line);
            return Ok(());
        }
        let lists_all = !plan.options.events && !plan.options.has_messages();
        // A value may be left out of a line, but a level may not, nor anything that one is made of.
        let is_found = |wanted: usize| {
            rows.cells[wanted].is_there
                || (!plan.wanted[wanted].of.is_plain() && plan.wanted[wanted].parts.is_none())
        };
        let missing = if lists_all { plan.missing(is_found) } else { Vec::new() };
        if !missing.is_empty() {
            let mend = "If each line names its action, use `--event`. If lines hold only what happens, use `--period` with `--events`.";
            return Err(AuditError::at(line, 1, self.lacks(&missing, "this line has no"))
                .and(mend)
                .into());
        }
        if self.clock.0 == ClockName::Perhaps {
            rows.doubt_clock(&self.time[0]);
        }
        rows.add(line, Some(&self.time[0]), &self.time[1])
    }

    /// A value may be missing from any line, but a key that no line has is misspelt. That cannot be told
    /// of the fields of a message that never came.
    pub fn finish_file(&self, rows: &Rows<'_, '_>) -> Result<(), AuditError> {
        let plan = self.plan;
        let made = rows.stepper.auditor.made();
        let is_excused = |wanted: usize| {
            plan.options.has_messages()
                && plan.wanted[wanted].attempt.is_some_and(|attempt| !made.contains(attempt))
        };
        let missing = plan.missing(|wanted| self.was_ever_seen[wanted] || is_excused(wanted));
        if missing.is_empty() {
            Ok(())
        } else {
            Err(AuditError::new(self.lacks(&missing, "no line has any")))
        }
    }
}

/// An object or a list. Its values are taken as they are written, so that no number is rounded.
pub(super) struct Field<'f, 'p>(&'f mut Fields<'p>, &'f mut [Cell]);

impl<'de> Visitor<'de> for Field<'_, '_> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an object")
    }

    fn visit_seq<S: SeqAccess<'de>>(self, mut list: S) -> Result<(), S::Error> {
        let len = self.0.path.len();
        for index in 0_usize.. {
            let Some(item) = list.next_element()? else { break };
            let _ = write!(self.0.path, "[{index}]");
            self.0.add(item, self.1).map_err(Error::custom)?;
            self.0.path.truncate(len);
        }
        Ok(())
    }

    fn visit_map<M: MapAccess<'de>>(self, mut map: M) -> Result<(), M::Error> {
        let len = self.0.path.len();
        while let Some(key) = map.next_key_seed(Text)? {
            let key: Cow<'_, str> = key;
            if len > 0 {
                self.0.path.push('.');
            }
            self.0.path.push_str(trimmed(&key));
            self.0.add(map.next_value()?, self.1).map_err(Error::custom)?;
            self.0.path.truncate(len);
        }
        Ok(())
    }
}
