//! Reads and writes logs in CSV, TSV, JSON Lines and plain text, as streams.
//!
//! Start at [`read`], which picks the reader for the format. Each reader splits lines into cells, and
//! `rows` parses the cells for the stepper. Whatever a reader decides without being told goes through
//! `guesses`, so that the report shows it. Readers do not know how rows become steps or are judged.

mod cell;
mod events;
mod guesses;
mod header;
mod json;
mod json_fields;
mod json_lists;
mod json_shapes;
mod json_stream;
mod level_words;
mod line_times;
mod matches;
mod rows;
mod table;
mod text;
mod time_columns;
mod times;
mod write;

use std::io::Read;
use std::path::Path;

use cdl_core::__private::description::{Automaton, automaton_of};
use cdl_core::__private::monitor::Time;
use cdl_core::{Action, Contract};
use rows::Rows;

use super::input::Medium;
use super::{AuditError, Contracts, Halt, Options, Plan, Recording, Stepper, feed};
use crate::audit::Audit;
use crate::trace::{RawRun, Recorder, Run};

/// Checks a log file against a contract. The file may be CSV, TSV or JSON, and its format is detected from
/// its content.
///
/// A table has a row for each step, and a column for each action that the contract reads, such as `lift` or
/// `lift_0`. JSON has an object for each step. Its keys are either like those columns, or name parties and
/// hold lists of their actions. The file is read as a stream. For a log in any other form, use
/// [`Recording`].
///
/// # Errors
///
/// Returns an error if the file cannot be read, has no steps, or contains something ambiguous.
pub fn audit<A: Action>(
    contract: Contract<'_, A>,
    path: impl AsRef<Path>,
) -> Result<Audit, AuditError> {
    Recording::new(path).audit(contract)
}

/// Like [`audit`], but reads the log from any reader.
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
    let options = Options::default();
    let contracts = Contracts::new(automaton_of(contract), &options)?;
    feed::audit(&Plan::new(&contracts, &options)?, Medium::Log, |stepper| read(reader, stepper))
}

impl<A: Action> Run<A> {
    /// Reads a whole log into memory as a run of the contract. The log may be in any format that [`audit`]
    /// accepts, such as the one that [`write_csv`](Self::write_csv) saves.
    ///
    /// # Errors
    ///
    /// As for [`audit`].
    pub fn read(contract: Contract<'_, A>, mut reader: impl Read) -> Result<Self, AuditError> {
        let (run, times) = read_run(automaton_of(contract), &mut reader)?;
        let mut run = Self::from_raw(run);
        run.times = times.into();
        Ok(run)
    }
}

/// The body of [`Run::read`], which is compiled once for all action types.
fn read_run(
    automaton: Automaton<'_>,
    reader: &mut dyn Read,
) -> Result<(RawRun, Vec<Time>), AuditError> {
    let options = Options { reads_all: true, ..Options::default() };
    let contracts = Contracts::new(automaton, &options)?;
    let plan = Plan::new(&contracts, &options)?;
    let mut stepper = Stepper::new(&plan, Medium::Log);
    stepper.auditor.kept = Some(Vec::new());
    let result = read(reader, &mut stepper);
    stepper.finish(result)?;
    let (steps, times): (Vec<_>, Vec<_>) = stepper.auditor.kept.into_iter().flatten().unzip();
    let mut recorder = Recorder::new(&contracts.whole, Vec::new());
    for (step, time) in steps.iter().zip(&times) {
        recorder.monitor.set_time(time.unwrap_or_default());
        recorder.record(step, |_| {});
    }
    let times = times.into_iter().flatten().collect();
    Ok((RawRun::new(&steps, recorder.finish()), times))
}

/// Reads a whole log, and gives its rows to the stepper.
pub(super) fn read(mut reader: impl Read, stepper: &mut Stepper<'_>) -> Result<(), Halt> {
    let mut lines = text::Lines::new(&mut reader, stepper.plan)?;
    let result = read_rows(&mut lines, &mut Rows::new(stepper));
    lines.record_guesses(&mut stepper.auditor);
    result.map_err(|halt| match halt {
        Halt::Error(error) => stepper.auditor.with_guesses(error).into(),
        Halt::Done => halt,
    })
}

fn read_rows(lines: &mut text::Lines<'_>, rows: &mut Rows<'_, '_>) -> Result<(), Halt> {
    if lines.next_content()? {
        if !rows.plan.options.matches.is_empty() {
            matches::read(lines, rows)?;
        } else if !json::is_object(lines.current())
            && let Some(header) = header::TableHeader::find(lines, rows)?
        {
            table::read(&header, lines, rows)?;
        } else {
            json::read(lines, rows)?;
        }
    }
    if rows.count == 0 {
        return Err(AuditError::at(lines.number().max(1), 1, "the log has no steps").into());
    }
    rows.note_unseen_actions();
    Ok(())
}
