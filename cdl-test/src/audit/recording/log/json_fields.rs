//! A line whose fields are like a table's cells. A nested one is named by its path, as in `bus.req`.

use std::borrow::Cow;
use std::collections::BTreeSet;
use std::fmt::{self, Write};
use std::ops::Range;
use std::rc::Rc;

use rustc_hash::FxHashMap;
use serde_core::de::{Deserializer, Error, MapAccess, SeqAccess, Visitor};
use serde_json::value::RawValue;

use super::json::{Text, parse, plain_text_of, text_of};
use super::json_shapes::Shapes;
use super::rows::{Cell, Rows};
use super::times::ClockName;
use crate::audit::recording::plan::Plan;
use crate::audit::recording::stepper::Halt;
use crate::audit::recording::{AuditError, excerpt};

/// The most paths that are remembered.
const MAX_PATHS: usize = 10_000;
/// The most objects and lists inside one another.
const MAX_DEPTH: usize = 128;

/// What the value at one path is.
struct Meaning {
    path: String,
    wanted: Vec<usize>,
    /// The greatest is the line's time: a sure name before a doubtful one, and then the least nested.
    clock: (ClockName, isize),
}

/// What a line has, besides its cells.
#[derive(Default)]
struct Found {
    /// The meaning of the value that is its time, and that value.
    clock: Option<Rc<Meaning>>,
    time: String,
    has_content: bool,
}

impl Found {
    /// Whether a value with this meaning would be the time, in place of the one so far.
    #[inline]
    fn is_better_clock(&self, meaning: &Meaning) -> bool {
        meaning.clock > self.clock.as_ref().map_or(NO_CLOCK, |best| best.clock)
    }

    /// Takes a value as it is `written`. Its text is asked for only if it is wanted.
    #[inline(always)]
    fn take<'t>(
        &mut self,
        meaning: &Rc<Meaning>,
        written: &str,
        text: impl FnOnce() -> Result<Cow<'t, str>, String>,
        cells: &mut [Cell],
    ) -> Result<(), String> {
        self.has_content |= !matches!(written, "null" | "\"\"");
        let is_time = self.is_better_clock(meaning);
        if meaning.wanted.is_empty() && !is_time {
            return Ok(());
        }
        let text = text()?;
        let text = trimmed(&text);
        meaning.wanted.iter().for_each(|&wanted| cells[wanted].set(text));
        if is_time {
            self.clock = Some(meaning.clone());
            self.time.clear();
            self.time.push_str(text);
        }
        Ok(())
    }
}

pub(super) struct Fields<'p> {
    plan: &'p Plan<'p>,
    /// The path of the value being read.
    path: String,
    depth: usize,
    meanings: FxHashMap<String, Rc<Meaning>>,
    was_ever_seen: Vec<bool>,
    found: Found,
    shapes: Shapes<Rc<Meaning>>,
    /// The addresses of each value that serde_json has given of this line.
    values: Vec<(Range<usize>, Rc<Meaning>)>,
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
            found: Found::default(),
            shapes: Shapes::new(),
            values: Vec::new(),
        }
    }

    /// Reads one line into the cells.
    pub fn read_line(
        &mut self,
        text: &str,
        line: u64,
        cells: &mut [Cell],
    ) -> Result<(), AuditError> {
        cells.iter_mut().for_each(|cell| cell.is_there = false);
        self.found.clock = None;
        self.found.time.clear();
        self.found.has_content = false;
        if let Some(mut values) = self.shapes.split(text) {
            let taken = values.try_for_each(|(value, meaning)| {
                self.found.take(meaning, value, || Ok(plain_text_of(value).into()), cells)
            });
            return taken.map_err(|problem| AuditError::at(line, 1, problem));
        }
        self.values.clear();
        parse(text, line, Field(self, cells))?;
        if self.shapes.are_worthwhile() {
            // Each value is borrowed from the line, so its address gives its place.
            let start = text.as_ptr().addr();
            let values = self.values.drain(..);
            self.shapes.learn(
                text,
                values.map(|(at, meaning)| (at.start - start..at.end - start, meaning)),
            );
        }
        Ok(())
    }

    fn meaning(&self) -> Meaning {
        let plan = self.plan;
        let path = self.path.clone();
        let found = plan.locate(&[&path]);
        let wanted: Vec<usize> =
            (0..found.len()).filter(|&wanted| !found[wanted].is_empty()).collect();
        let name =
            match (plan.time, ClockName::of(self.path.rsplit('.').next().unwrap_or_default())) {
                (Some(time), _) if wanted.contains(&time.0) => ClockName::Surely,
                (None, ClockName::Surely) if wanted.is_empty() => ClockName::Surely,
                (None, ClockName::Perhaps) if wanted.is_empty() && plan.needs_times().is_some() => {
                    ClockName::Perhaps
                }
                _ => return Meaning { path, wanted, clock: NO_CLOCK },
            };
        Meaning { path, wanted, clock: (name, -(self.path.matches('.').count() as isize)) }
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
        let meaning = match self.meanings.get(&self.path) {
            Some(meaning) => meaning,
            None => {
                if self.meanings.len() == MAX_PATHS {
                    self.meanings.clear();
                }
                let meaning = Rc::new(self.meaning());
                self.meanings.entry(self.path.clone()).or_insert(meaning)
            }
        };
        for &wanted in &meaning.wanted {
            self.was_ever_seen[wanted] = true;
            if cells[wanted].is_there {
                return Err(format!("`{}` has a second key: remove one", self.plan.label(wanted)));
            }
        }
        let start = raw.get().as_ptr().addr();
        self.values.push((start..start + raw.get().len(), meaning.clone()));
        self.found.take(meaning, raw.get(), || text_of(raw), cells)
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
        if !self.found.has_content && plan.wanted.iter().any(|wanted| wanted.of.is_plain()) {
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
        let clock = self.found.clock.as_deref();
        if let Some(clock) = clock.filter(|clock| clock.clock.0 == ClockName::Perhaps) {
            rows.doubt_clock(&clock.path);
        }
        rows.add(line, Some(clock.map_or("", |clock| &clock.path)), &self.found.time)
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
struct Field<'f, 'p>(&'f mut Fields<'p>, &'f mut [Cell]);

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
