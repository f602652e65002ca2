//! Parses the cells of a log's rows into readings, and passes them to the stepper. The readers of
//! all log formats share this.

use std::rc::Rc;

use cdl_core::__private::monitor::is_opaque;

use super::cell::{Cell, Notation};
use super::events::Events;
use super::guesses::{DecimalMarks, Topic};
use super::level_words::LevelWords;
use super::times::{TimeCell, TimeReader};
use crate::audit::recording::reading::is_bare_hex;
use crate::audit::recording::{AuditError, Halt, Plan, Reading, Result, Row, Stepper, excerpt};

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
    pub decimal_marks: DecimalMarks,
    pub events: Events,
    /// The indices of the probes that are read in every row.
    levels: Vec<usize>,
    pub count: u64,
    /// Whether `-` is an empty cell in every column, as in Zeek's logs.
    pub is_zeek: bool,
    has_seen_dash: bool,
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
            decimal_marks: DecimalMarks::default(),
            events: Events::default(),
            levels: levels.collect(),
            count: 0,
            is_zeek: false,
            has_seen_dash: false,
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
        let time = self.times.read(
            TimeCell { heading, text: time_text, line },
            may_be_step,
            self.stepper,
        )?;
        if time.is_some() && plan.needs_times().is_some() && !time_text.contains(':') {
            let checked = self.decimal_marks.check(time_text, line, &mut self.stepper.auditor);
            checked.map_err(|message| AuditError::at(line, 1, message))?;
        }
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
        let time = self.times.read(
            TimeCell { heading: Some(heading), text: time_text, line },
            true,
            self.stepper,
        )?;
        self.count += 1;
        self.stepper.row(&Row { line: Some(line), time, time_text, readings: &self.readings })
    }

    /// Parses the cell of one lookup. `is_inside` says that the row is between `--from` and `--to`.
    fn reading(&mut self, index: usize, line: u64, is_inside: bool) -> Reading {
        let plan = self.plan;
        let lookup = &plan.lookups[index];
        let cell @ Cell { text, is_there, column, heading, radix, .. } = &self.cells[index];
        let is_level = lookup.of.is_plain() && cell.notation != Notation::Literal;
        if lookup.is_event {
            return Reading::Value(1);
        } else if !is_there && lookup.may_be_event_text {
            return match (self.events.text_named.contains(&index), lookup.own_column) {
                (is_named, None) => Reading::Value(is_named.into()),
                (true, Some(own)) => self.reading(own.0, line, is_inside),
                (false, Some(_)) => Reading::Missing,
            };
        } else if !is_there {
            return Reading::Missing;
        }
        let may_be_empty = !is_level || plan.options.events || plan.options.has_messages();
        let is_dash = text == "-" && (self.is_zeek || lookup.needs_number());
        if is_dash && !self.is_zeek && !std::mem::replace(&mut self.has_seen_dash, true) {
            let item = format!("`-` is an empty cell, as on line {line}");
            self.stepper.auditor.guess_that(Topic::Numbers, &item);
        }
        if is_dash || (may_be_empty && cell.is_empty()) {
            return Reading::Empty;
        }
        let name = if heading.is_empty() { &lookup.label } else { heading };
        let auditor = &mut self.stepper.auditor;
        let mut parsed = cell.value(lookup, auditor, &mut self.level_words);
        let is_word = cell.is_text || parsed.as_ref().is_ok_and(|&value| is_opaque(value));
        if !is_word && cell.notation != Notation::Number {
            parsed = self.decimal_marks.check(text, line, auditor).and(parsed);
        }
        match parsed {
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
                        "`{}` is `{}` on line {line}, which is read as decimal. If it is hexadecimal, add `--radix {2}=16`. If it is decimal, `--radix {2}=10` removes this note.",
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
        self.stepper.auditor.note(|| format!("`{}` is used as the time of each row, because no column has a clearer name. Use `--time` to confirm this or to choose another column.", excerpt(name)));
    }
}

/// Whether a text that was read as decimal has a leading zero, or an `e` with no sign after it.
fn looks_like_hex(text: &str) -> bool {
    is_bare_hex(text)
        && !text.starts_with("0b")
        && (text.starts_with('0') || text.contains(['e', 'E']))
}
