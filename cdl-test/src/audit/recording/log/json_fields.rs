//! Reads JSON lines whose keys are like a table's columns. A nested value is named by its path, as
//! in `bus.req`.

use std::borrow::Cow;
use std::fmt::{self, Write};
use std::ops::Range;
use std::rc::Rc;

use rustc_hash::FxHashMap;
use serde_core::de::{Deserializer, Error, MapAccess, SeqAccess, Visitor};
use serde_json::value::RawValue;

use super::cell::{Cell, Notation, trimmed};
use super::json::{CowString, parse, plain_text_of, text_of};
use super::json_shapes::Shapes;
use super::rows::Rows;
use super::time_columns::TimeName;
use crate::audit::recording::{AuditError, Halt, Plan, Result, excerpt, refuse};

/// The cache of paths is cleared at this size, so that keys made from data cannot fill the memory.
const MAX_PATHS: usize = 10_000;
/// The limit on nested objects and lists.
const MAX_DEPTH: usize = 128;

/// What the audit does with the value at one path.
struct PathInfo {
    path: String,
    lookups: Vec<usize>,
    notation: Notation,
    /// The path with the greatest rank holds the line's time. A sure name beats a doubtful one, and
    /// then the least nested wins, so the second member is the negated depth.
    rank: (TimeName, isize),
}

/// What is known about the current line, apart from its cells.
#[derive(Default)]
struct LineSummary {
    /// The best path for the time so far. `time` is its value.
    time_path: Option<Rc<PathInfo>>,
    time: String,
    has_content: bool,
}

impl LineSummary {
    /// Whether this path is a better choice for the time than the best so far.
    #[inline]
    fn is_better_time(&self, info: &PathInfo) -> bool {
        info.rank > self.time_path.as_ref().map_or(NO_TIME, |best| best.rank)
    }

    /// Stores a value in the cells that want it. `written` is its JSON source, and `text` unescapes
    /// it, which is only done if the value is needed.
    #[inline(always)]
    fn take<'t>(
        &mut self,
        info: &Rc<PathInfo>,
        written: &str,
        text: impl FnOnce() -> Result<Cow<'t, str>, String>,
        cells: &mut [Cell],
    ) -> Result<(), String> {
        self.has_content |= !matches!(written, "null" | "\"\"");
        let is_time = self.is_better_time(info);
        if info.lookups.is_empty() && !is_time {
            return Ok(());
        }
        let text = text()?;
        for &lookup in &info.lookups {
            cells[lookup].set_json(written, &text, info.notation);
            self.has_content |= !cells[lookup].is_empty();
        }
        if is_time {
            self.time_path = Some(info.clone());
            self.time.clear();
            self.time.push_str(trimmed(&text));
        }
        Ok(())
    }
}

pub(super) struct FieldReader<'p> {
    plan: &'p Plan<'p>,
    path: String,
    depth: usize,
    paths: FxHashMap<String, Rc<PathInfo>>,
    /// No lookup matches a longer path, so such paths are neither hashed nor stored. They all have the info `unread`.
    longest_path: usize,
    unread: Rc<PathInfo>,
    was_ever_seen: Vec<bool>,
    /// The paths that lookups first matched in this line.
    new_paths: Vec<Rc<PathInfo>>,
    found: LineSummary,
    shapes: Shapes<Rc<PathInfo>>,
    /// The address range of each value that serde_json has parsed in this line, for learning its
    /// shape.
    values: Vec<(Range<usize>, Rc<PathInfo>)>,
}

const NO_TIME: (TimeName, isize) = (TimeName::No, 0);

impl<'p> FieldReader<'p> {
    pub fn new(plan: &'p Plan<'p>) -> Self {
        Self {
            plan,
            path: String::new(),
            depth: 0,
            paths: FxHashMap::default(),
            longest_path: 256
                + plan.options.prefix.len()
                + plan.lookups.iter().map(|it| it.label.len()).sum::<usize>(),
            unread: Rc::new(PathInfo {
                path: String::new(),
                lookups: Vec::new(),
                notation: Notation::Plain,
                rank: NO_TIME,
            }),
            was_ever_seen: vec![false; plan.lookups.len()],
            new_paths: Vec::new(),
            found: LineSummary::default(),
            shapes: Shapes::new(),
            values: Vec::new(),
        }
    }

    pub fn read_line(&mut self, text: &str, line: u64, cells: &mut [Cell]) -> Result<()> {
        cells.iter_mut().for_each(|cell| cell.is_there = false);
        self.found.time_path = None;
        self.found.time.clear();
        self.found.has_content = false;
        if let Some(mut values) = self.shapes.split(text) {
            let taken = values.try_for_each(|(value, info)| {
                self.found.take(info, value, || Ok(plain_text_of(value).into()), cells)
            });
            return taken.map_err(|problem| AuditError::at(line, 1, problem));
        }
        self.values.clear();
        parse(text, line, NestedValue { reader: self, cells })?;
        if self.shapes.are_worthwhile() {
            // Each value is borrowed from the line, so its address gives its place.
            let start = text.as_ptr().addr();
            let in_line = |(at, info): (Range<usize>, _)| (at.start - start..at.end - start, info);
            self.shapes.learn(text, self.values.drain(..).map(in_line));
        }
        Ok(())
    }

    fn info(&self) -> PathInfo {
        let plan = self.plan;
        let path = self.path.clone();
        let notation = Notation::of_name(&path);
        let found = plan.locate(&[&path]);
        let lookups: Vec<usize> =
            (0..found.len()).filter(|&lookup| !found[lookup].is_empty()).collect();
        let name = match (plan.time, TimeName::of(self.path.rsplit('.').next().unwrap_or_default()))
        {
            (Some(time), _) if lookups.contains(&time.0) => TimeName::Surely,
            (None, TimeName::Surely) if lookups.is_empty() => TimeName::Surely,
            (None, TimeName::Perhaps) if lookups.is_empty() && plan.needs_times().is_some() => {
                TimeName::Perhaps
            }
            _ => return PathInfo { path, lookups, notation, rank: NO_TIME },
        };
        PathInfo {
            path,
            lookups,
            notation,
            rank: (name, -(self.path.matches('.').count() as isize)),
        }
    }

    /// Takes the value at the current path, descending into objects and lists.
    fn add(&mut self, raw: &RawValue, cells: &mut [Cell]) -> Result<(), String> {
        if raw.get().starts_with(['{', '[']) {
            self.depth += 1;
            if self.depth > MAX_DEPTH {
                return Err(format!(
                    "objects and lists are nested more deeply than the limit of {MAX_DEPTH}"
                ));
            }
            let read = raw.deserialize_any(NestedValue { reader: self, cells });
            self.depth -= 1;
            return read.map_err(|error| super::json::without_place(&error));
        }
        let info = match (self.path.len() <= self.longest_path).then(|| self.paths.get(&self.path))
        {
            None => &self.unread,
            Some(Some(info)) => info,
            Some(None) => {
                if self.paths.len() == MAX_PATHS {
                    self.paths.clear();
                }
                let info = Rc::new(self.info());
                self.new_paths.extend((!info.lookups.is_empty()).then(|| info.clone()));
                self.paths.entry(self.path.clone()).or_insert(info)
            }
        };
        for &lookup in &info.lookups {
            self.was_ever_seen[lookup] = true;
            if cells[lookup].is_there {
                return Err(format!(
                    "`{}` has a second key in this line: remove one, or choose one with `--map`",
                    self.plan.label(lookup)
                ));
            }
        }
        let start = raw.get().as_ptr().addr();
        self.values.push((start..start + raw.get().len(), info.clone()));
        self.found.take(info, raw.get(), || text_of(raw), cells)
    }

    /// The paths that the audit has seen and does not read, in order.
    fn unread_paths(&self) -> Vec<&str> {
        let unread = self.paths.values().filter(|info| info.lookups.is_empty());
        let mut paths: Vec<&str> = unread.map(|info| info.path.as_str()).collect();
        paths.sort_unstable();
        paths
    }

    /// The message for `missing` keys. `place` says where they are missing, as in "this line has
    /// no".
    fn lacks(&self, missing: &[usize], place: &str) -> String {
        let others = self.unread_paths();
        let never_seen: Vec<usize> =
            missing.iter().copied().filter(|&lookup| !self.was_ever_seen[lookup]).collect();
        // `fixes` covers keys found by attempt name. A key named in an option may be misspelt.
        let named = never_seen.iter().find(|&&lookup| self.plan.lookups[lookup].name.is_some());
        let near = named.and_then(|&lookup| self.plan.nearest(lookup, &others).first().copied());
        format!(
            "the audit reads `{}`, but {place} such key{}{}",
            self.plan.labels(missing),
            near.map(|at| format!(": is `{}` meant?", excerpt(others[at]))).unwrap_or_default(),
            self.plan.fixes(&never_seen, &others)
        )
    }

    /// Passes the line that was read to `rows`, unless all its values are null or empty.
    pub fn finish_line(&mut self, line: u64, rows: &mut Rows<'_, '_>) -> Result<(), Halt> {
        let plan = self.plan;
        for info in self.new_paths.drain(..) {
            info.lookups.iter().for_each(|&it| rows.stepper.auditor.guess_column(it, &info.path));
        }
        if !self.found.has_content && plan.lookups.iter().any(|lookup| lookup.of.is_plain()) {
            rows.skip_empty(line);
            return Ok(());
        }
        let lists_all = !plan.options.events && !plan.options.has_messages();
        // A line may leave out a value, but not a level or a form such as a condition.
        let is_found = |lookup: usize| {
            rows.cells[lookup].is_there
                || (!plan.lookups[lookup].of.is_plain() && plan.lookups[lookup].parts.is_none())
        };
        let missing = if lists_all { plan.missing(is_found) } else { Vec::new() };
        if !missing.is_empty() {
            let fix = "If a key names each line's action, use `--event KEY`. If a line leaves out the actions that do not happen, use `--period` with `--events`.";
            let error = AuditError::at(line, 1, self.lacks(&missing, "this line has no"));
            return Err(error.and(fix).into());
        }
        let info = self.found.time_path.as_deref();
        if let Some(info) = info.filter(|info| info.rank.0 == TimeName::Perhaps) {
            rows.note_guessed_time(&info.path);
        }
        rows.add(line, Some(info.map_or("", |info| &info.path)), &self.found.time)
    }

    /// Refuses a key that no line had, since it is probably misspelt. The fields of a message that
    /// never occurred are exempt.
    pub fn finish_file(&self, rows: &mut Rows<'_, '_>) -> Result<()> {
        let plan = self.plan;
        let made = rows.stepper.auditor.made();
        let is_excused = |lookup: usize| {
            plan.options.has_messages()
                && plan.lookups[lookup].attempt.is_some_and(|attempt| !made.contains(attempt))
        };
        let missing = plan.missing(|lookup| self.was_ever_seen[lookup] || is_excused(lookup));
        if !missing.is_empty() {
            return refuse(self.lacks(&missing, "no line has any"));
        }
        let is_optional =
            |lookup: usize| plan.lookups[lookup].own_column.is_some() && is_excused(lookup);
        rows.check_event_texts(
            |lookup| self.was_ever_seen[lookup],
            is_optional,
            &self.unread_paths(),
        );
        Ok(())
    }
}

/// Visits an object or a list. Values are taken as raw text, so that no number is rounded.
struct NestedValue<'f, 'p> {
    reader: &'f mut FieldReader<'p>,
    cells: &'f mut [Cell],
}

impl<'de> Visitor<'de> for NestedValue<'_, '_> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an object")
    }

    fn visit_seq<S: SeqAccess<'de>>(self, mut list: S) -> Result<(), S::Error> {
        let len = self.reader.path.len();
        for index in 0_usize.. {
            let Some(item) = list.next_element()? else { break };
            let _ = write!(self.reader.path, "[{index}]");
            self.reader.add(item, self.cells).map_err(Error::custom)?;
            self.reader.path.truncate(len);
        }
        Ok(())
    }

    fn visit_map<M: MapAccess<'de>>(self, mut map: M) -> Result<(), M::Error> {
        let len = self.reader.path.len();
        while let Some(key) = map.next_key_seed(CowString)? {
            if len > 0 {
                self.reader.path.push('.');
            }
            self.reader.path.push_str(trimmed(&key));
            self.reader.add(map.next_value()?, self.cells).map_err(Error::custom)?;
            self.reader.path.truncate(len);
        }
        Ok(())
    }
}
