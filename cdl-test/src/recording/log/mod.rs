//! Logs in CSV, TSV and JSON Lines. They are read as a stream.

mod header;
mod json;
mod table;
mod text;
mod write;

use std::fmt::Write;
use std::fs::File;
use std::io::Read;
use std::path::Path;

use cdl_core::__private::description::{Automaton, automaton_of};
use cdl_core::__private::monitor::Facts;
use cdl_core::{Action, Contract, Verdict};

use super::{Audit, AuditError};
use crate::report::{Recorder, Run, share};

/// One step of a log.
struct Entry<'t> {
    attempts: Facts,
    line: u64,
    time: &'t str,
}

/// Judges the run in a log file: CSV, TSV or JSON Lines, told apart by their content.
///
/// A table has a row for each step and a column for each attempt that the contract reads, such as
/// `lift_0`. JSON Lines have an object for each step, from party to a list of actions. The whole
/// file is read, in constant memory.
///
/// # Errors
///
/// If the file cannot be read, has no steps, or has anything whose meaning would be a guess.
pub fn audit<A: Action>(
    contract: Contract<'_, A>,
    path: impl AsRef<Path>,
) -> Result<Audit, AuditError> {
    let path = path.as_ref();
    let file =
        File::open(path).map_err(|error| AuditError::new(format!("cannot be opened: {error}")));
    let audit =
        file.and_then(|file| audit_reader(contract, file)).map_err(|error| error.in_file(path))?;
    Ok(Audit { file: Some(path.into()), ..audit })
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
    mut reader: impl Read,
) -> Result<Audit, AuditError> {
    let automaton = automaton_of(contract);
    let contract = share(automaton);
    let (mut recorder, mut steps) =
        (Recorder::new(&contract, vec!["line".into(), "time".into()]), 0);
    let read = read_log(automaton, &mut reader, automaton.reads(), &mut |entry| {
        steps += 1;
        recorder.record(&entry.attempts.into(), |cells| {
            let _ = write!(cells[0], "{}", entry.line);
            cells[1].extend(entry.time.chars().take(100));
        });
    });
    let trace = recorder.finish();
    match read {
        Ok(()) => Ok(Audit { trace, file: None, steps, note: None }),
        Err(error) if trace.verdict == Verdict::Pending => Err(error),
        Err(error) => Err(AuditError {
            message: format!("{}\nThe lines before it say: {trace}", error.message),
            ..error
        }),
    }
}

impl<A: Action> Run<A> {
    /// Reads a whole log into memory, in any form that [`audit`] takes, and judges it.
    ///
    /// # Errors
    ///
    /// As for [`audit`].
    pub fn read(contract: Contract<'_, A>, mut reader: impl Read) -> Result<Self, AuditError> {
        let (automaton, mut steps) = (automaton_of(contract), Vec::new());
        read_log(automaton, &mut reader, Facts::ALL, &mut |entry| steps.push(entry.attempts))?;
        Ok(Self::judge(&share(automaton), &steps))
    }
}

/// In a table, only the columns of `wanted` attempts are looked at.
fn read_log(
    automaton: Automaton<'_>,
    reader: &mut dyn Read,
    wanted: Facts,
    visit: &mut dyn FnMut(Entry<'_>),
) -> Result<(), AuditError> {
    let mut lines = text::Lines::new(reader)?;
    let mut is_empty = true;
    let mut visit = |entry: Entry<'_>| {
        is_empty = false;
        visit(entry);
    };
    if lines.next_content()? {
        if text::decode(lines.current()).trim_start().starts_with('{') {
            json::read(automaton, &mut lines, &mut visit)?;
        } else {
            table::read(automaton, &mut lines, wanted, &mut visit)?;
        }
    }
    if is_empty {
        Err(AuditError::at(lines.number().max(1), 1, "the log has no steps"))
    } else {
        Ok(())
    }
}

/// Whether a column or a key holds the time to show in reports.
fn is_time(name: &str) -> bool {
    let name = name.trim().to_lowercase();
    let is_word = |word: &str| matches!(word, "time" | "timestamp" | "datetime");
    name == "t" || name.split(|c: char| !c.is_alphabetic()).any(is_word)
}
