//! Parses the cells of a log's rows into readings, and passes them to the stepper. The readers of
//! all log formats share this.

use std::rc::Rc;

use cdl_core::__private::description::nearest;
use cdl_core::__private::monitor::is_opaque;
use rustc_hash::FxHashMap;

use super::cell::{Cell, Notation};
use super::level_words::LevelWords;
use super::text::without_colours;
use super::times::TimeReader;
use crate::audit::recording::{
    AuditError, Halt, Plan, Probe, Reading, Result, Row, Stepper, excerpt,
};

use crate::audit::recording::reading::{is_bare_hex, loose_key};

/// The number of distinct texts of the event column that are cached.
const MAX_EVENTS: usize = 1000;

pub(super) struct Rows<'r, 'a> {
    pub plan: &'a Plan<'a>,
    pub stepper: &'r mut Stepper<'a>,
    /// The cell of each lookup, which the format's reader fills. `readings` has the same indices.
    pub cells: Vec<Cell>,
    pub readings: Vec<Reading>,
    /// The indices of the probes whose actions the row names.
    pub named: Vec<usize>,
    pub times: TimeReader,
    pub level_words: LevelWords,
    /// Caches `named` for each text of the event column.
    events: FxHashMap<String, Vec<usize>>,
    /// The indices of the probes that are read in every row.
    levels: Vec<usize>,
    pub count: u64,
    /// Whether `-` is an empty cell in every column, as in Zeek's logs.
    pub is_zeek: bool,
}

impl<'r, 'a> Rows<'r, 'a> {
    pub fn new(stepper: &'r mut Stepper<'a>) -> Self {
        let plan = stepper.plan;
        let levels = (0..plan.probes.len()).filter(|&at| !plan.is_event(&plan.probes[at]));

        Self {
            plan,
            stepper,
            cells: plan.lookups.iter().map(Cell::new).collect(),
            readings: vec![Reading::Missing; plan.lookups.len()],
            named: Vec::new(),
            times: TimeReader::default(),
            level_words: LevelWords::default(),
            events: FxHashMap::default(),
            levels: levels.collect(),
            count: 0,
            is_zeek: false,
        }
    }

    /// Parses the row that is in `cells`, and passes it on. `heading` names the time column, and is
    /// `None` for a time at the start of a line of text.
    pub fn add(&mut self, line: u64, heading: Option<&str>, time_text: &str) -> Result<(), Halt> {
        let plan = self.plan;
        if let Some(event) = plan.event {
            self.name_event(event.0, line)?;
        }
        let has_messages = plan.options.has_messages();
        let may_be_step = !has_messages || !self.named.is_empty() || !self.levels.is_empty();
        let time = self.times.read(heading, time_text, line, may_be_step, self.stepper)?;
        self.count += 1;
        if !may_be_step {
            self.stepper.ignore(&Row { line: Some(line), time, time_text, readings: &[] });
            return Ok(());
        }
        let is_inside = time.is_none() || self.stepper.is_inside(time);
        for at in 0..self.named.len() + self.levels.len() {
            let index = self.named.get(at).unwrap_or_else(|| &self.levels[at - self.named.len()]);
            let probe = &plan.probes[*index];
            for index in probe.lookups.clone() {
                self.readings[index] = self.reading(index, line, is_inside);
                // With `--when`, a cell may hold anything in the rows that are left out.
                if let Reading::Bad(error) = &self.readings[index]
                    && is_inside
                    && !has_messages
                    && probe.when.is_none()
                    && plan.lookups[index].attempt.is_some()
                {
                    return Err((**error).clone().into());
                }
            }
        }
        if let Some(clock) = plan.clock {
            self.readings[clock.0] = self.reading(clock.0, line, is_inside);
        }
        let result =
            self.stepper.row(&Row { line: Some(line), time, time_text, readings: &self.readings });
        for probe in self.named.iter().map(|&index| &plan.probes[index]) {
            self.readings[probe.lookups.clone()].fill(Reading::Missing);
        }
        result
    }

    /// Passes on a row whose `readings` the caller has already set.
    pub fn add_read(&mut self, line: u64, heading: &str, time_text: &str) -> Result<(), Halt> {
        let time = self.times.read(Some(heading), time_text, line, true, self.stepper)?;
        self.count += 1;
        self.stepper.row(&Row { line: Some(line), time, time_text, readings: &self.readings })
    }

    /// Finds the probes of the action that the row's event column names.
    fn name_event(&mut self, column: usize, line: u64) -> Result<()> {
        let cell = &self.cells[column];
        let text = if cell.is_there { cell.text.as_str() } else { "" };
        if let Some(known) = self.events.get(text) {
            self.named.clone_from(known);
            return Ok(());
        }
        let plan = self.plan;
        let plain = without_colours(text);
        let is_named =
            |probe: &Probe| plan.is_event(probe) && plan.is_event_of(&plain, probe.attempt);
        self.named =
            (0..plan.probes.len()).filter(|index| is_named(&plan.probes[*index])).collect();
        if self.named.len() > 1 && self.named.iter().any(|&index| plan.probes[index].when.is_none())
        {
            let attempt = plan.attempt_text(plan.probes[self.named[0]].attempt);
            let text = excerpt(text);
            let message = format!(
                "`{text}` does not say whose attempt it is: give each owner a condition, as in `--when '{attempt}=dir==out'`"
            );
            return Err(AuditError::at(line, cell.column + 1, message));
        }
        if self.events.len() < MAX_EVENTS && text.len() <= 200 {
            self.events.insert(text.into(), self.named.clone());
        }
        Ok(())
    }

    /// Parses the cell of one lookup. `is_inside` says that the row is between `--from` and `--to`.
    fn reading(&mut self, index: usize, line: u64, is_inside: bool) -> Reading {
        let plan = self.plan;
        let lookup = &plan.lookups[index];
        let cell @ Cell { text, is_there, column, heading, radix, .. } = &self.cells[index];
        let is_level = lookup.of.is_plain() && cell.notation != Notation::Literal;
        if lookup.is_event {
            return Reading::Value(1);
        } else if !is_there && let (true, Some(event)) = (lookup.may_be_event_text, plan.event) {
            let event = &self.cells[event.0];
            let is_named = event.is_there
                && without_colours(&event.text).eq_ignore_ascii_case(lookup.label.trim());
            return Reading::Value(is_named.into());
        } else if !is_there {
            return Reading::Missing;
        }
        let may_be_empty = !is_level || plan.options.events || plan.options.has_messages();
        let is_dash = text == "-" && (self.is_zeek || lookup.needs_number());
        if is_dash || (may_be_empty && cell.is_empty()) {
            return Reading::Empty;
        }
        let name = if heading.is_empty() { &lookup.label } else { heading };
        let auditor = &mut self.stepper.auditor;
        match cell.value(lookup, auditor, &mut self.level_words) {
            Ok(value) => {
                if !is_opaque(value)
                    && lookup.is_numbered
                    && is_inside
                    && lookup.radix.or(*radix).is_none()
                    && value > 7
                    && cell.notation != Notation::Number
                    && (looks_like_hex(text)
                        || (lookup.is_hex
                            && value > 9
                            && text.bytes().all(|it| it.is_ascii_digit())))
                {
                    auditor.note(|| format!(
                        "`{}` is `{}` on line {line}, which is read as decimal. For a column in hexadecimal, add `--radix {}=16`, and to say that it is decimal, `=10`.",
                        excerpt(name), excerpt(text), lookup.label
                    ));
                }
                Reading::Value(value)
            }
            Err(fix) => {
                let found =
                    if text.is_empty() { "empty".into() } else { format!("`{}`", excerpt(text)) };
                let message = format!("`{}` is {found}: {fix}", excerpt(name));
                Reading::Bad(Rc::new(AuditError::at(line, column + 1, message)))
            }
        }
    }

    pub fn skip_empty(&mut self, line: u64) {
        if self.plan.options.has_messages() {
            let row = Row { line: Some(line), time: None, time_text: "", readings: &[] };
            return self.stepper.ignore(&row);
        }
        self.stepper.auditor.note(|| format!("line {line} has only empty cells, and such rows are not steps. If they stand for lost samples, fill them in, or use `--period` to count time."));
    }

    /// Notes that a column such as `response_time` was taken as the time for lack of a better one.
    pub fn note_guessed_time(&mut self, name: &str) {
        self.stepper.auditor.note(|| format!("`{}` is taken as the time of each row, since no other column is. To say so, or to name another, use `--time`.", excerpt(name)));
    }

    /// Notes each action that the contract reads and no row has attempted.
    pub fn note_unseen_actions(&mut self) {
        let plan = self.plan;
        if !plan.options.has_messages() {
            return;
        }
        let unknown =
            self.events.iter().filter(|(text, probes)| probes.is_empty() && !text.is_empty());
        let mut unknown_events: Vec<&str> = unknown.map(|(text, _)| text.as_str()).collect();
        unknown_events.sort_unstable();
        let keys: Vec<String> = unknown_events.iter().map(|name| loose_key(name)).collect();
        let keys: Vec<&str> = keys.iter().map(String::as_str).collect();
        let unseen = plan.automaton.reads() & !plan.absent & !self.stepper.auditor.made();
        let describe = |attempt| {
            let name = plan.attempt_text(attempt);
            match nearest(&loose_key(&name), &keys) {
                Some(near) => format!("`{name}` (is `{}` meant?)", excerpt(unknown_events[near])),
                None => format!("`{name}`"),
            }
        };
        let needed = unseen.iter().filter(|it| !plan.automaton.is_optional(it.position()));
        let names: Vec<String> = needed.map(describe).collect();
        let others: Vec<String> = unknown_events.iter().take(8).map(|name| excerpt(name)).collect();
        if !names.is_empty() {
            let mut note = format!("no row attempts {}.", names.join(", or "));
            note.extend(
                (!others.is_empty())
                    .then(|| format!(" Other rows have `{}`.", others.join("`, `"))),
            );
            self.stepper.auditor.note(|| note);
        }
    }
}

/// Whether a text that was read as decimal has a leading zero, or an `e` with no sign after it.
fn looks_like_hex(text: &str) -> bool {
    is_bare_hex(text)
        && !text.starts_with("0b")
        && (text.starts_with('0') || text.contains(['e', 'E']))
}
