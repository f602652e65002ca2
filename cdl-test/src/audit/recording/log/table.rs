//! The rows of a CSV or TSV log.

use std::io::{self, Read};

use csv::{ByteRecord, Reader, ReaderBuilder, Terminator};

use super::Rows;
use super::cell::{Cell, Notation};
use super::guesses::Topic;
use super::header::{TableHeader, clean};
use super::text::Lines;
use super::time_columns::{DateColumn, TimeName};
use crate::audit::recording::reading::whole_number;
use crate::audit::recording::review::cut_text;
use crate::audit::recording::{AuditError, Halt, Result, excerpt};

/// Hands the csv crate one line at a time, so that the line of each row is known exactly.
struct CsvFeed<'l, 'r> {
    lines: &'l mut Lines<'r>,
    is_comment: &'l dyn Fn(&[u8]) -> bool,
    /// How much of the current line and its newline has been handed over.
    sent: usize,
    /// The first line of the row being read, and its bytes so far.
    row: Option<(u64, usize)>,
    error: Option<AuditError>,
}

impl CsvFeed<'_, '_> {
    /// Moves to the next line of the current row, or to the first line of the next row.
    fn next_line(&mut self) -> Result<bool> {
        let Some((first, bytes)) = &mut self.row else {
            let mut found = self.lines.next_content()?;
            while found && (self.is_comment)(self.lines.current()) {
                self.lines.count_comment();
                found = self.lines.next_content()?;
            }
            self.row = Some((self.lines.number(), self.lines.current().len()));
            return Ok(found);
        };
        // Only a quoted cell makes a row go on.
        let found = self.lines.next()?;
        *bytes += self.lines.current().len() + 1;
        let limit = self.lines.max_line;
        if found && *bytes <= limit {
            return Ok(true);
        }
        let within =
            if found { format!(" within the limit of {limit} bytes") } else { String::new() };
        Err(AuditError::at(*first, 1, format!("a quote in this row is not closed{within}")))
    }
}

impl Read for CsvFeed<'_, '_> {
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
    header: &TableHeader,
    lines: &mut Lines<'_>,
    rows: &mut Rows<'_, '_>,
) -> Result<(), Halt> {
    let plan = rows.plan;
    for (cell, columns) in rows.cells.iter_mut().zip(&header.columns) {
        cell.column = columns.first().copied().unwrap_or(0);
        cell.heading =
            columns.first().map(|&column| header.names[column].clone()).unwrap_or_default();
        cell.notation = Notation::of_name(&cell.heading);
    }
    header.record_guesses(&mut rows.stepper.auditor);
    rows.is_zeek = header.is_zeek;
    // Files with decimal commas separate their cells by semicolons.
    rows.times.has_decimal_comma = header.delimiter == b';';
    rows.decimal_marks.expects_commas = header.delimiter == b';';
    let mut dates =
        DateColumn::find(&header.unread_names()).filter(|_| plan.needs_times().is_some());
    if let Some((column, TimeName::Perhaps)) = header.time {
        rows.note_guessed_time(&header.names[column]);
    }
    let is_comment = &|line: &[u8]| header.is_comment(plan, line);
    let feed = CsvFeed { lines, is_comment, sent: usize::MAX, row: None, error: None };
    let mut is_first = true;
    let mut builder = ReaderBuilder::new();
    builder.has_headers(false).flexible(true).terminator(Terminator::Any(b'\n'));
    let mut reader = builder.delimiter(header.delimiter).quoting(!header.is_zeek).from_reader(feed);
    let mut record = ByteRecord::new();
    while next_record(&mut reader, &mut record)? {
        let feed = reader.get_mut();
        let line = feed.row.take().map_or(0, |row| row.0);
        let is_unfinished = feed.lines.is_unfinished;
        if line != feed.lines.number() {
            refuse_swallowed_rows(header, &record, line)?;
        } else if header.is_zeek && &record[0] == b"#fields" {
            let message =
                "this header has other columns than the first one: audit each Zeek log separately";
            return Err(AuditError::at(line, 1, message).into());
        }
        let has_value = |cell: &Cell| {
            let raw = record.get(cell.column).filter(|_| !cell.heading.is_empty());
            raw.is_some_and(|raw| !header.text_of(raw, cell).is_empty())
        };
        if record.iter().all(|cell| clean(cell).is_empty()) && !rows.cells.iter().any(has_value) {
            rows.skip_empty(line);
        } else if std::mem::take(&mut is_first)
            && clean(&record[0]).to_lowercase().starts_with("radix")
            && let Some(found) = radix_row(header, &record, line)?
        {
            rows.cells.iter_mut().for_each(|cell| cell.radix = found.get(cell.column).copied());
            let item = format!("line {line} gives the base of each column");
            rows.stepper.auditor.guess_that(Topic::Radix, &item);
        } else {
            check_width(header, &record, line)?;
            if is_unfinished {
                check_last_cell(header, &record, line, rows);
            }
            for (cell, _) in
                rows.cells.iter_mut().zip(&header.columns).filter(|found| !found.1.is_empty())
            {
                cell.set(&header.text_of(&record[cell.column], cell));
            }
            let time = header
                .time
                .map(|(column, _)| (header.names[column].as_str(), clean(&record[column])));
            let (heading, time) = time.unwrap_or_default();
            let dated = dates.as_mut().and_then(|dates| {
                dates.join(&clean(&record[dates.column]), &time, line, &mut rows.stepper.auditor)
            });
            rows.add(line, Some(heading), dated.as_deref().unwrap_or(&time))?;
        }
    }
    let is_found = |lookup: usize| !header.columns[lookup].is_empty();
    rows.check_event_texts(is_found, |_| false, &header.unread_names());
    Ok(())
}

#[inline]
fn next_record(reader: &mut Reader<CsvFeed<'_, '_>>, record: &mut ByteRecord) -> Result<bool> {
    let read = reader.read_byte_record(record);
    read.map_err(|error| {
        reader.get_mut().error.take().unwrap_or(AuditError::new(error.to_string()))
    })
}

/// Notes a file without a final newline that may have been cut inside its last cell, which would
/// turn `1234` into `12`.
fn check_last_cell(header: &TableHeader, record: &ByteRecord, line: u64, rows: &mut Rows<'_, '_>) {
    let last = record.len() - 1;
    let text = clean(&record[last]);
    let cells = rows.cells.iter().zip(&rows.plan.lookups).filter(|(cell, lookup)| {
        cell.column == last
            && !cell.heading.is_empty()
            && !lookup.of.is_plain()
            && cell.notation != Notation::Literal
    });
    let longest_before = cells.map(|(cell, _)| cell.text.len()).max();
    let auditor = &mut rows.stepper.auditor;
    if longest_before.is_some_and(|before| before > text.len()) {
        auditor.note(|| cut_text(line));
    } else if longest_before.is_some() || header.time.is_some_and(|time| time.0 == last) {
        auditor.extent.cut_line = Some(line);
    }
}

/// The base of each column, from a row such as `Radix - UNSIGNED,HEX,BINARY`.
fn radix_row(header: &TableHeader, record: &ByteRecord, line: u64) -> Result<Option<Vec<u32>>> {
    let radix = |cell: &[u8]| match clean(cell).to_lowercase().rsplit([' ', '-', ':']).next()? {
        "hex" | "hexadecimal" => Some(16),
        "binary" | "bin" => Some(2),
        "octal" | "oct" => Some(8),
        "unsigned" | "signed" | "decimal" | "dec" => Some(10),
        _ => None,
    };
    let radices: Vec<Option<u32>> = record.iter().map(radix).collect();
    if radices.iter().all(Option::is_none) {
        return Ok(None);
    }
    let lacks_radix = |&&column: &&usize| radices.get(column).is_none_or(Option::is_none);
    if let Some(&column) = header.columns.iter().flatten().find(lacks_radix) {
        let name = excerpt(&header.names[column]);
        let message =
            format!("the radix of `{name}` is not HEX, BINARY, OCTAL, UNSIGNED or SIGNED");
        return Err(AuditError::at(line, column + 1, message));
    }
    Ok(Some(radices.into_iter().map(|radix| radix.unwrap_or(10)).collect()))
}

/// Refuses a quoted cell that seems to contain whole rows, as two stray quotes would produce.
fn refuse_swallowed_rows(header: &TableHeader, record: &ByteRecord, line: u64) -> Result<()> {
    let holds_rows = |cell: &[u8]| {
        let delimiters = cell.iter().filter(|&&byte| byte == header.delimiter).count();
        let values = cell.split(|&byte| byte == header.delimiter || byte == b'\n');
        cell.contains(&b'\n')
            && delimiters + 1 >= header.names.len()
            && values.filter(|value| whole_number(&clean(value), 10).is_some()).count()
                >= header.columns.iter().flatten().count()
    };
    let message = "this quoted cell spans lines that look like steps: check its quotes";
    let found = record.iter().position(holds_rows);
    found.map_or(Ok(()), |column| Err(AuditError::at(line, column + 1, message)))
}

fn check_width(header: &TableHeader, record: &ByteRecord, line: u64) -> Result<()> {
    let cells = record.len();
    let columns = header.names.len();
    let named = header.named();
    if cells < named {
        let message = format!("this row is cut off: it has {cells} of the header's {named} cells");
        return Err(AuditError::at(line, cells + 1, message));
    } else if let Some(extra) = (columns..cells).find(|&column| !clean(&record[column]).is_empty())
    {
        let message = format!(
            "this row has {cells} cells, but the header has only {columns}: put quotes around a cell that contains the separator"
        );
        return Err(AuditError::at(line, extra + 1, message));
    }
    Ok(())
}
