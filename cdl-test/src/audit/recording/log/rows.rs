//! From the cells of a log's rows to their readings. Every form of log ends here.

use std::collections::BTreeSet;
use std::rc::Rc;

use cdl_core::__private::description::nearest;
use cdl_core::__private::monitor::{shows_itself, text as text_value};
use rustc_hash::FxHashMap;

use super::level_words::LevelWords;
use super::text::without_colours;
use super::times::Times;
use crate::audit::recording::auditor::Auditor;
use crate::audit::recording::plan::{Plan, Probe, Wanted};
use crate::audit::recording::reading::{Reading, is_bare_hex, loose_key};
use crate::audit::recording::stepper::{Halt, Row, Stepper};
use crate::audit::recording::{AuditError, excerpt};

/// The most different events that are remembered.
const MAX_EVENTS: usize = 1000;

/// What a row has for one thing that is wanted.
#[derive(Clone, Default)]
pub(super) struct Cell {
    pub text: String,
    pub is_there: bool,
    /// Counted from 0.
    pub column: usize,
    /// The name of its column, if it has one.
    pub heading: String,
    /// The base that the file gives for it.
    pub radix: Option<u32>,
}

impl Cell {
    #[inline]
    pub fn set(&mut self, text: &str) {
        self.text.clear();
        self.text.push_str(text);
        self.is_there = true;
    }
}

pub(super) struct Rows<'r, 'a> {
    pub plan: &'a Plan<'a>,
    pub stepper: &'r mut Stepper<'a>,
    /// For each that is wanted.
    pub cells: Vec<Cell>,
    pub readings: Vec<Reading>,
    /// The indices of the probes whose actions the row names.
    pub named: Vec<usize>,
    pub times: Times,
    pub level_words: LevelWords,
    /// The same for each text of the event column that was seen.
    events: FxHashMap<String, Vec<usize>>,
    /// The probes that are read in every row.
    levels: Vec<usize>,
    pub count: u64,
}

impl<'r, 'a> Rows<'r, 'a> {
    pub fn new(stepper: &'r mut Stepper<'a>) -> Self {
        let plan = stepper.plan;
        let is_level = |probe: &Probe| {
            probe.level.as_ref().is_none_or(|level| !plan.wanted[level.whole.0].is_event)
        };
        Self {
            plan,
            stepper,
            cells: vec![Cell::default(); plan.wanted.len()],
            readings: vec![Reading::Missing; plan.wanted.len()],
            named: Vec::new(),
            times: Times::default(),
            level_words: LevelWords::default(),
            events: FxHashMap::default(),
            levels: (0..plan.probes.len()).filter(|&index| is_level(&plan.probes[index])).collect(),
            count: 0,
        }
    }

    /// Takes the row that is in the cells. `heading` is that of the time's column, if it has one.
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
            let probe = &plan.probes
                [*self.named.get(at).unwrap_or_else(|| &self.levels[at - self.named.len()])];
            for index in probe.wanted.clone() {
                self.readings[index] = self.reading(index, line, is_inside);
                // With `--when`, a cell may hold anything in the rows that are left out.
                if let Reading::Bad(error) = &self.readings[index]
                    && is_inside
                    && !has_messages
                    && probe.when.is_none()
                    && plan.wanted[index].attempt.is_some()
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
            self.readings[probe.wanted.clone()].fill(Reading::Missing);
        }
        result
    }

    /// Takes a row whose readings are set already.
    pub fn add_read(&mut self, line: u64, heading: &str, time_text: &str) -> Result<(), Halt> {
        let time = self.times.read(Some(heading), time_text, line, true, self.stepper)?;
        self.count += 1;
        self.stepper.row(&Row { line: Some(line), time, time_text, readings: &self.readings })
    }

    /// Finds the probes of the action that the row's event column names.
    fn name_event(&mut self, column: usize, line: u64) -> Result<(), AuditError> {
        let cell = &self.cells[column];
        let text = if cell.is_there { cell.text.as_str() } else { "" };
        if let Some(known) = self.events.get(text) {
            self.named.clone_from(known);
            return Ok(());
        }
        let plan = self.plan;
        let plain = without_colours(text);
        let is_named = |probe: &Probe| plan.is_event_of(&plain, probe.attempt);
        self.named = (0..plan.probes.len())
            .filter(|index| is_named(&plan.probes[*index]) && !self.levels.contains(index))
            .collect();
        if self.named.len() > 1 && self.named.iter().any(|&index| plan.probes[index].when.is_none())
        {
            let attempt = plan.attempt_text(plan.probes[self.named[0]].attempt);
            return Err(AuditError::at(
                line,
                cell.column + 1,
                format!(
                    "`{}` does not say whose attempt it is: give each owner a condition, as in `--when '{attempt}=dir==out'`",
                    excerpt(text)
                ),
            ));
        }
        if self.events.len() < MAX_EVENTS && text.len() <= 200 {
            self.events.insert(text.into(), self.named.clone());
        }
        Ok(())
    }

    fn reading(&mut self, index: usize, line: u64, is_inside: bool) -> Reading {
        let plan = self.plan;
        let wanted = &plan.wanted[index];
        let Cell { text, is_there, column, heading, radix } = &self.cells[index];
        if wanted.is_event {
            return Reading::Value(1);
        } else if !is_there {
            return Reading::Missing;
        } else if text.is_empty()
            && (!wanted.of.is_plain() || plan.options.events || plan.options.has_messages())
        {
            return Reading::Empty;
        }
        let name = if heading.is_empty() { &wanted.label } else { heading };
        let auditor = &mut self.stepper.auditor;
        match wanted.parse(text, *radix, &plan.automaton) {
            Ok(value) => {
                let value = take_value(auditor, &mut self.level_words, wanted, text, value);
                if shows_itself(value)
                    && wanted.is_numbered
                    && is_inside
                    && wanted.radix.or(*radix).is_none()
                    && value > 7
                    && looks_like_hex(text)
                {
                    auditor.note("radix", || format!(
                        "`{}` is `{}` on line {line}, which is read as decimal. For a column in hexadecimal, add `--radix {}=16`, and to say that it is decimal, `=10`.",
                        excerpt(name), excerpt(text), wanted.label
                    ));
                }
                Reading::Value(value)
            }
            Err(mend) => {
                let found =
                    if text.is_empty() { "empty".into() } else { format!("`{}`", excerpt(text)) };
                Reading::Bad(Rc::new(AuditError::at(
                    line,
                    column + 1,
                    format!("`{}` is {found}: {mend}", excerpt(name)),
                )))
            }
        }
    }

    pub fn skip_empty(&mut self, line: u64) {
        if self.plan.options.has_messages() {
            return self.stepper.ignore(&Row {
                line: Some(line),
                time: None,
                time_text: "",
                readings: &[],
            });
        }
        self.stepper.auditor.note("empty", || format!("line {line} has only empty cells, and such rows are not steps. If they stand for lost samples, fill them in, or use `--period` to count time."));
    }

    /// Notes that a column is taken as the clock, though its name says more.
    pub fn doubt_clock(&mut self, name: &str) {
        self.stepper.auditor.note("clock", || format!("`{}` is taken as the time of each row, since no other column is. To say so, or to name another, use `--time`.", excerpt(name)));
    }

    /// Notes each action that the contract reads and no row has attempted.
    pub fn note_unseen_actions(&mut self) {
        let plan = self.plan;
        let strangers: BTreeSet<&str> = self
            .events
            .iter()
            .filter(|event| event.1.is_empty() && !event.0.is_empty())
            .map(|event| event.0.as_str())
            .collect();
        let strangers = Vec::from_iter(strangers);
        let keys: Vec<String> = strangers.iter().map(|name| loose_key(name)).collect();
        let keys: Vec<&str> = keys.iter().map(String::as_str).collect();
        let unseen = plan.automaton.reads() & !plan.absent & !self.stepper.auditor.made();
        let describe = |attempt| {
            let name = plan.attempt_text(attempt);
            match nearest(&loose_key(&name), &keys) {
                Some(near) => format!("`{name}` (is `{}` meant?)", excerpt(strangers[near])),
                None => format!("`{name}`"),
            }
        };
        let names: Vec<String> = unseen
            .iter()
            .filter(|it| !plan.automaton.is_optional(it.position()))
            .map(describe)
            .collect();
        let others: Vec<String> =
            strangers.iter().take(8).map(|name| format!("`{}`", excerpt(name))).collect();
        let others = if others.is_empty() {
            String::new()
        } else {
            format!(" Other rows have {}.", others.join(", "))
        };
        if !names.is_empty() && plan.options.has_messages() {
            self.stepper
                .auditor
                .note("unseen", || format!("no row attempts {}.{others}", names.join(", or ")));
        }
    }
}

/// What counts of a cell whose `text` was read as `value`. The auditor is told how that is written.
#[inline]
pub(super) fn take_value(
    auditor: &mut Auditor<'_>,
    level_words: &mut LevelWords,
    wanted: &Wanted,
    text: &str,
    mut value: i128,
) -> i128 {
    if let Some(first) = level_words.rival(wanted, text, value) {
        auditor.note("levels", || format!(
            "`{text}` and `{first}` are different texts, so they are not equal. If they mean one level, read it with a condition, as in `--map '{0}={1}=={text}'`.",
            wanted.target.as_deref().unwrap_or("ATTEMPT"), wanted.label
        ));
        value = text_value(text);
    }
    if !shows_itself(value) {
        auditor.spelling.note(value, text);
    }
    value
}

/// Whether a text that was read as decimal has a leading zero, or an `e` with no sign after it.
fn looks_like_hex(text: &str) -> bool {
    is_bare_hex(text)
        && !text.starts_with("0b")
        && (text.starts_with('0') || text.contains(['e', 'E']))
}
