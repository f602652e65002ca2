//! Logs in CSV, TSV and JSON Lines. They are read as a stream.

mod header;
mod json;
mod json_fields;
mod json_lists;
mod json_object;
mod table;
mod text;
mod write;

use std::io::Read;
use std::path::Path;

use cdl_core::__private::description::automaton_of;
use cdl_core::__private::monitor::Facts;
use cdl_core::{Action, Contract};

use super::auditor::Auditor;
use super::options::Options;
use super::plan::Plan;
use super::reading::Reading;
use super::stepper::{Halt, Row, Stepper};
use super::time::{Time, Unit};
use super::{Audit, AuditError, Recording, feed};
use crate::report::{Run, share};

/// Judges the run in a log file: CSV, TSV or JSON Lines, told apart by their content.
///
/// A table has a row for each step and a column for each attempt that the contract reads, such as
/// `lift_0`. JSON Lines have an object for each step, with such keys or from party to a list of
/// actions. The whole file is read, in constant memory. [`Recording`] has options.
///
/// # Errors
///
/// If the file cannot be read, has no steps, or has anything whose meaning would be a guess.
pub fn audit<A: Action>(
    contract: Contract<'_, A>,
    path: impl AsRef<Path>,
) -> Result<Audit, AuditError> {
    Recording::new(path).audit(contract)
}

/// [`audit`], from any reader.
///
/// ```
/// # use cdl_test::prelude::*;
/// # #[derive(Action, Clone, Copy)]
/// # enum Act { Lift }
/// let log = "time,lift_0,lift_1\n0.0,1,0\n0.5,1,0\n";
/// let audit = audit_reader::<Act>(cdl! { O_0(lift) |> O_0(lift) }, log.as_bytes())?;
/// assert_eq!(audit.verdict(), Verdict::Violated(Party::P1.into()));
/// assert_eq!(audit.decided_at(), Some(1));
/// # Ok::<(), AuditError>(())
/// ```
///
/// # Errors
///
/// As for [`audit`].
pub fn audit_reader<A: Action>(
    contract: Contract<'_, A>,
    reader: impl Read,
) -> Result<Audit, AuditError> {
    let automaton = automaton_of(contract);
    let options = Options::default();
    let plan = Plan::new(automaton, &options, automaton.reads(), true)?;
    feed::audit(&plan, true, |stepper| read(&plan, reader, stepper))
}

impl<A: Action> Run<A> {
    /// Reads a whole log into memory, in any form that [`audit`] takes, and judges it.
    ///
    /// # Errors
    ///
    /// As for [`audit`].
    pub fn read(contract: Contract<'_, A>, reader: impl Read) -> Result<Self, AuditError> {
        let automaton = automaton_of(contract);
        let options = Options::default();
        let plan = Plan::new(automaton, &options, Facts::ALL, true)?;
        let contract = share(automaton);
        let mut auditor = Auditor::new(&plan, &contract, true);
        auditor.kept = Some(Vec::new());
        feed::feed(&plan, &mut auditor, |stepper| read(&plan, reader, stepper))?;
        Ok(Self::judge(&contract, &auditor.kept.unwrap_or_default()))
    }
}

/// Hands a log's rows to the stepper, with their times read.
struct Rows<'r, 's, 'a> {
    stepper: &'r mut Stepper<'s, 'a>,
    /// Known from the first row on.
    unit: Option<Unit>,
}

impl Rows<'_, '_, '_> {
    /// `time` is the name of the column and the text of the cell.
    fn add(
        &mut self,
        line: u64,
        [heading, time_text]: [&str; 2],
        readings: &[Reading],
    ) -> Result<(), Halt> {
        let unit = match self.unit {
            Some(unit) => unit,
            None => {
                let stated = heading
                    .split(|c: char| !c.is_alphabetic())
                    .skip(1)
                    .find_map(Unit::named)
                    .unwrap_or(Unit::UNSTATED);
                let unit = Time::parse(time_text, stated)
                    .map(|time| time.1)
                    .filter(|_| stated == Unit::UNSTATED)
                    .unwrap_or(stated);
                self.stepper.start(unit)?;
                *self.unit.insert(unit)
            }
        };
        self.stepper.row(&Row {
            line,
            time: Time::parse(time_text, unit).map(|time| time.0),
            time_text,
            readings,
        })
    }

    fn skip_empty(&mut self, line: u64) {
        self.stepper.auditor.note("empty", || format!("line {line} has only empty cells, and such rows are not steps. If they stand for lost samples, fill them in, or use `--period` to count time."));
    }
}

pub(super) fn read(
    plan: &Plan<'_>,
    mut reader: impl Read,
    stepper: &mut Stepper<'_, '_>,
) -> Result<(), Halt> {
    let mut lines = text::Lines::new(&mut reader)?;
    let mut rows = Rows { stepper, unit: None };
    if lines.next_content()? {
        let header = match json::is_object(lines.current()) {
            true => None,
            false => header::Header::find(plan, &mut lines)?,
        };
        match header {
            Some(header) => table::read(plan, &header, &mut lines, &mut rows)?,
            None => json::read(plan, &mut lines, &mut rows)?,
        }
    }
    rows.unit
        .map(drop)
        .ok_or_else(|| AuditError::at(lines.number().max(1), 1, "the log has no steps").into())
}

/// Whether a column or a key holds the time.
fn is_time(name: &str) -> bool {
    let name = name.trim().to_lowercase();
    let words: Vec<&str> =
        name.split(|c: char| !c.is_alphabetic()).filter(|word| !word.is_empty()).collect();
    match words[..] {
        ["t" | "ts"] => !name.contains(|c: char| c.is_ascii_digit()),
        ["t" | "ts", unit] => Unit::named(unit).is_some(),
        _ => words.iter().any(|word| matches!(*word, "time" | "timestamp" | "datetime")),
    }
}

/// The reading of one cell, or what is wrong with it.
fn cell(
    plan: &Plan<'_>,
    wanted: usize,
    [name, text]: [&str; 2],
    radix: u32,
) -> Result<Reading, String> {
    let of = plan.wanted[wanted].of;
    if text.is_empty() && (!of.is_plain() || plan.options.events) {
        return Ok(Reading::Empty);
    }
    super::reading::parse(text, of, radix).map(Reading::Value).map_err(|mend| {
        let found =
            if text.is_empty() { "empty".into() } else { format!("`{}`", super::excerpt(text)) };
        format!("`{}` is {found}: {mend}", super::excerpt(name))
    })
}
