//! The rows of a CSV or TSV log.

use std::io::{self, Read};

use cdl_core::__private::description::Automaton;
use cdl_core::__private::monitor::Facts;
use csv::{ByteRecord, ReaderBuilder, Terminator};

use super::header::{Header, clean, truth};
use super::text::{Lines, MAX_LINE};
use super::{AuditError, Entry};
use crate::recording::excerpt;

/// Hands the csv crate one line at a time, so that the line of each row is known exactly.
struct Feed<'l, 'r> {
    lines: &'l mut Lines<'r>,
    /// How much of the current line and its newline has been handed over.
    sent: usize,
    /// The first line of the row being read, and its bytes so far.
    row: Option<(u64, usize)>,
    /// Why the feed stopped early.
    error: Option<AuditError>,
}

impl Feed<'_, '_> {
    fn next_line(&mut self) -> Result<bool, AuditError> {
        let Some((first, bytes)) = &mut self.row else {
            let found = self.lines.next_content()?;
            self.row = Some((self.lines.number(), self.lines.current().len()));
            return Ok(found);
        };
        // Only a quoted cell makes a row go on.
        let found = self.lines.next()?;
        *bytes += self.lines.current().len() + 1;
        if found && *bytes <= MAX_LINE {
            return Ok(true);
        }
        let within =
            if found { format!(" within the limit of {MAX_LINE} bytes") } else { String::new() };
        Err(AuditError::at(*first, 1, format!("a quote in this row is not closed{within}")))
    }
}

impl Read for Feed<'_, '_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.sent > self.lines.current().len() {
            match self.next_line() {
                Ok(true) => self.sent = 0,
                Ok(false) => return Ok(0),
                Err(error) => {
                    self.error = Some(error);
                    return Err(io::ErrorKind::InvalidData.into());
                }
            }
        }
        let mut len = (&self.lines.current()[self.sent..]).read(buffer)?;
        if let Some(end) = buffer.get_mut(len) {
            *end = b'\n';
            len += 1;
        }
        self.sent += len;
        Ok(len)
    }
}

pub(super) fn read(
    automaton: Automaton<'_>,
    lines: &mut Lines<'_>,
    wanted: Facts,
    visit: &mut dyn FnMut(Entry<'_>),
) -> Result<(), AuditError> {
    let header = Header::find(automaton, lines, wanted)?;
    let feed = Feed { lines, sent: usize::MAX, row: None, error: None };
    let mut builder = ReaderBuilder::new();
    builder
        .has_headers(false)
        .flexible(true)
        .delimiter(header.delimiter)
        .terminator(Terminator::Any(b'\n'));
    let (mut reader, mut record) = (builder.from_reader(feed), ByteRecord::new());
    loop {
        match reader.read_byte_record(&mut record) {
            Ok(true) => {}
            Ok(false) => return Ok(()),
            Err(error) => {
                return Err(reader
                    .get_mut()
                    .error
                    .take()
                    .unwrap_or(AuditError::new(error.to_string())));
            }
        }
        let feed = reader.get_mut();
        let line = feed.row.take().map_or(0, |row| row.0);
        if line != feed.lines.number() {
            refuse_swallowed_rows(&header, &record, line)?;
        }
        if !record.iter().all(|cell| clean(cell).is_empty()) {
            let time =
                header.time.and_then(|column| record.get(column)).map(clean).unwrap_or_default();
            visit(Entry { attempts: attempts(&header, &record, line)?, line, time: &time });
        }
    }
}

/// Two stray quotes would make one cell of the steps between them.
fn refuse_swallowed_rows(
    header: &Header,
    record: &ByteRecord,
    line: u64,
) -> Result<(), AuditError> {
    let holds_rows = |cell: &[u8]| {
        let delimiters = cell.iter().filter(|&&byte| byte == header.delimiter).count();
        let values = cell.split(|&byte| byte == header.delimiter || byte == b'\n');
        cell.contains(&b'\n')
            && delimiters + 1 >= header.names.len()
            && values.filter(|value| truth(&clean(value)).is_some()).count()
                >= header.attempts.len()
    };
    let message = "this quoted cell runs over lines that look like steps: check its quotes";
    record
        .iter()
        .position(holds_rows)
        .map_or(Ok(()), |column| Err(AuditError::at(line, column + 1, message)))
}

fn attempts(header: &Header, record: &ByteRecord, line: u64) -> Result<Facts, AuditError> {
    let (cells, columns) = (record.len(), header.names.len());
    let named = header.names.iter().rposition(|name| !name.is_empty()).map_or(0, |last| last + 1);
    if cells < named {
        let message = format!("this row is cut off: it has {cells} of the header's {named} cells");
        return Err(AuditError::at(line, cells + 1, message));
    } else if let Some(extra) = (columns..cells).find(|&column| !clean(&record[column]).is_empty())
    {
        let message = format!(
            "this row has {cells} cells, but the header only {columns}: quote a cell that holds the separator"
        );
        return Err(AuditError::at(line, extra + 1, message));
    }
    let mut attempts = Facts::NONE;
    for &(column, party, position) in &header.attempts {
        let cell = clean(&record[column]);
        let Some(attempted) = truth(&cell) else {
            let found =
                if cell.is_empty() { "empty".into() } else { format!("`{}`", excerpt(&cell)) };
            let message = format!(
                "`{}` is {found}: write 0/1, true/false, yes/no or high/low",
                header.names[column]
            );
            return Err(AuditError::at(line, column + 1, message));
        };
        attempts[party] |= u64::from(attempted) << position;
    }
    Ok(attempts)
}
