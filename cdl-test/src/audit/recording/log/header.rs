//! Finds the header of a CSV or TSV log, its delimiter, and which columns the plan needs.

use std::borrow::Cow;

use super::cell::{Cell, Notation};
use super::guesses::Topic;
use super::json;
use super::json_stream::{is_stream, starts_with_object};
use super::rows::Rows;
use super::text::{Lines, decode};
use super::time_columns::TimeName;
use crate::audit::recording::auditor::Auditor;
use crate::audit::recording::{AuditError, Lookup, Plan, Result, excerpt};

const DELIMITERS: [u8; 4] = *b",;\t|";
/// The header must be among this many non-blank lines.
const MAX_TITLE_LINES: usize = 100;
/// The most line breaks in the quoted names of one header.
const MAX_NAME_BREAKS: usize = 64;

pub(super) struct TableHeader {
    pub delimiter: u8,
    pub names: Vec<String>,
    /// For each lookup, the columns that match it. An accepted header has at most one for each.
    pub columns: Vec<Vec<usize>>,
    /// The time column, and how sure its name makes that.
    pub time: Option<(usize, TimeName)>,
    /// Whether the header has spaces around a name, so that spaces around a text are padding too.
    is_padded: bool,
    /// Whether the header is Zeek's `#fields`. All other lines with a `#` are then comments, and `-` is empty.
    pub is_zeek: bool,
    line: u64,
}

/// Strips a cell's padding, and any quotes inside the padding.
pub(super) fn clean(cell: &[u8]) -> Cow<'_, str> {
    fn trim(text: &str) -> &str {
        let text = text.trim();
        text.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')).map_or(text, str::trim)
    }
    match decode(cell) {
        Cow::Borrowed(text) => trim(text).into(),
        Cow::Owned(text) => trim(&text).to_owned().into(),
    }
}

/// The text after the comment marker, if the line starts with one.
fn comment(line: &[u8], delimiter: u8) -> Option<&[u8]> {
    match line.trim_ascii_start() {
        [b'/', b'/', rest @ ..] => Some(rest),
        [sign @ (b'#' | b';' | b'%'), rest @ ..] if *sign != delimiter => Some(rest),
        _ => None,
    }
}

/// Whether a line opens a quoted cell after a delimiter or at its start, and does not close it.
fn ends_in_quoted_cell(line: &[u8]) -> bool {
    let mut quotes = (0..line.len()).filter(|&at| line[at] == b'"');
    let opens_cell = |at: usize| at == 0 || DELIMITERS.contains(&line[at - 1]);
    quotes.clone().count() % 2 == 1 && quotes.next_back().is_some_and(opens_cell)
}

fn record(line: &[u8], delimiter: u8) -> csv::ByteRecord {
    let mut reader =
        csv::ReaderBuilder::new().has_headers(false).delimiter(delimiter).from_reader(line);
    reader.byte_records().next().and_then(Result::ok).unwrap_or_default()
}

fn split(line: &[u8], delimiter: u8) -> Vec<String> {
    record(line, delimiter).iter().map(|cell| clean(cell).into_owned()).collect()
}

impl TableHeader {
    fn new(plan: &Plan<'_>, lines: &Lines<'_>, delimiter: u8) -> Self {
        let line =
            comment(lines.current(), delimiter).map_or(lines.current(), <[u8]>::trim_ascii_start);
        let zeek =
            lines.current().strip_prefix(b"#fields").and_then(|it| it.strip_prefix(&[delimiter]));
        let (line, is_zeek) = (zeek.unwrap_or(line), zeek.is_some());
        let names = split(line, delimiter);
        let is_padded = record(line, delimiter).iter().any(|name| name != name.trim_ascii());
        let mut columns = plan.locate(&names.iter().map(String::as_str).collect::<Vec<_>>());
        // An option may name the first column with its comment mark, as in `%time`.
        for (found, lookup) in columns.iter_mut().zip(&plan.lookups).filter(|it| it.0.is_empty()) {
            let bare = lookup.name.as_ref().and_then(|name| comment(name.as_bytes(), delimiter));
            found.extend(
                bare.zip(names.first()).filter(|(bare, first)| clean(bare) == **first).map(|_| 0),
            );
        }
        let is_free = |at: &usize| !columns.iter().flatten().any(|column| column == at);
        let least = if plan.needs_times().is_some() { TimeName::Perhaps } else { TimeName::Surely };
        let clocks =
            (0..names.len()).rev().filter(is_free).map(|at| (at, TimeName::of(&names[at])));
        let time = match plan.time {
            Some(given) => columns[given.0].first().map(|&column| (column, TimeName::Surely)),
            None => clocks.filter(|clock| clock.1 >= least).max_by_key(|clock| clock.1),
        };
        Self { delimiter, names, columns, time, is_padded, is_zeek, line: lines.number() }
    }

    /// The text of a row's `raw` cell. Text is taken exactly as written, unless the table is padded.
    #[inline]
    pub fn text_of<'r>(&self, raw: &'r [u8], cell: &Cell) -> Cow<'r, str> {
        match raw.trim_ascii() {
            literal if cell.notation == Notation::Literal => decode(literal),
            _ if !cell.is_text => clean(raw),
            _ if !self.is_padded => decode(raw),
            // The csv crate takes a quote after padding as part of the cell.
            [b'"', text @ .., b'"'] if raw[0] != b'"' => decode(text),
            text => decode(text),
        }
    }

    /// Parses the current line as a header, with the delimiter that finds the most lookups.
    fn best(plan: &Plan<'_>, lines: &Lines<'_>) -> Self {
        let [first, others @ ..] = DELIMITERS.map(|delimiter| Self::new(plan, lines, delimiter));
        let merit = |header: &Self| (header.found(), header.names.len());
        others
            .into_iter()
            .fold(first, |best, other| if merit(&other) > merit(&best) { other } else { best })
    }

    fn found(&self) -> usize {
        self.columns.iter().filter(|columns| !columns.is_empty()).count()
    }

    fn missing(&self, plan: &Plan<'_>) -> Vec<usize> {
        plan.missing(|lookup| !self.columns[lookup].is_empty())
    }

    /// Reads up to the first line that names every required column. Returns `None` if the file
    /// turns out to be JSON Lines after some other lines.
    pub fn find(lines: &mut Lines<'_>, rows: &mut Rows<'_, '_>) -> Result<Option<Self>> {
        let plan = rows.plan;
        let mut titles = Vec::<(u64, Vec<u8>)>::new();
        let mut closest = Self::best(plan, lines);
        loop {
            for _ in 0..MAX_NAME_BREAKS {
                if !ends_in_quoted_cell(lines.current()) || !lines.join_next()? {
                    break;
                }
            }
            let header = Self::best(plan, lines);
            if header.missing(plan).is_empty() {
                return header.past_comments(plan, lines)?.accept(plan, &titles).map(Some);
            } else if header.found() > closest.found()
                || (closest.found() == 0 && header.names.len() > closest.names.len())
            {
                closest = header;
            }
            let text = lines.current();
            if starts_with_object(text) {
                titles.iter().try_for_each(|(line, text)| json::skip(text, *line, rows))?;
                let item = format!("JSON Lines, starting on line {}", lines.number());
                rows.stepper.auditor.guess_that(Topic::Format, &item);
                return Ok(None);
            } else if text.trim_ascii() == b"[" || is_stream(text) {
                let message = "this looks like a JSON array of objects, which must be the whole file: remove any text before it";
                return Err(AuditError::at(lines.number(), 1, message));
            }
            titles.push((lines.number(), lines.current().to_vec()));
            if titles.len() == MAX_TITLE_LINES || !lines.next_content()? {
                return Err(closest.incomplete(plan));
            }
        }
    }

    /// Tells the auditor how the table was understood.
    pub fn record_guesses(&self, auditor: &mut Auditor<'_>) {
        let separator = match self.delimiter {
            b'\t' => "tabs".into(),
            other => format!("`{}`", char::from(other)),
        };
        let kind = if self.is_zeek { "a Zeek log" } else { "a table" };
        let has_text = auditor.plan.lookups.iter().any(|lookup| lookup.of.is_bytes());
        let items = [
            (self.delimiter != b',' || self.line > 1).then(|| {
                format!("{kind} separated by {separator}, with its header on line {}", self.line)
            }),
            (self.is_padded && has_text).then(|| "spaces around a cell are padding".into()),
        ];
        items.iter().flatten().for_each(|item| auditor.guess_that(Topic::Format, item));
        for (lookup, columns) in self.columns.iter().enumerate() {
            columns.iter().for_each(|&column| auditor.guess_column(lookup, &self.names[column]));
        }
    }

    /// The names of the columns, with an empty name for each column that the audit reads.
    pub fn unread_names(&self) -> Vec<&str> {
        let is_read = |column: usize| self.columns.iter().flatten().any(|&read| read == column);
        self.names
            .iter()
            .enumerate()
            .map(|(at, name)| if is_read(at) { "" } else { name })
            .collect()
    }

    /// Skips the comments after a candidate header, and prefers a later line that is also a header.
    /// Some tools write the header as a comment, and others list the columns in a comment above it.
    fn past_comments(mut self, plan: &Plan<'_>, lines: &mut Lines<'_>) -> Result<Self> {
        while comment(lines.current(), self.delimiter).is_some() && lines.next_content()? {
            let next = Self::best(plan, lines);
            if next.missing(plan).is_empty() && next.found() > 0 {
                self = next;
            } else if !self.is_comment(plan, lines.current()) {
                lines.put_back();
                break;
            } else {
                lines.count_comment();
            }
        }
        Ok(self)
    }

    /// Refuses a header with a duplicate column, or one that comes after `titles` that look like
    /// data.
    fn accept(self, plan: &Plan<'_>, titles: &[(u64, Vec<u8>)]) -> Result<Self> {
        if let Some((lookup, columns)) =
            self.columns.iter().enumerate().find(|found| found.1.len() > 1)
        {
            let (label, first) = (plan.label(lookup), columns[0] + 1);
            let message = format!(
                "`{label}` has a second column here, and its first is column {first}: remove or rename one"
            );
            return Err(AuditError::at(self.line, columns[1] + 1, message));
        }
        // Any text could be an id or a time, but a message also names its action.
        let names_action = |text: &[u8]| {
            let Some(event) = plan.event else { return true };
            let cells = split(text, self.delimiter);
            let cell = self.columns[event.0].first().and_then(|&column| cells.get(column));
            cell.is_some_and(|cell| {
                plan.automaton.attemptable().iter().any(|attempt| plan.is_event_of(cell, attempt))
            })
        };
        let is_step = |text: &[u8]| {
            self.found() > 0
                && names_action(text)
                && self.readable_cells(plan, &split(text, self.delimiter)) == self.found()
                && comment(text, self.delimiter).is_none()
        };
        if let Some((line, _)) = titles.iter().find(|(_, text)| is_step(text)) {
            let message = format!(
                "this line looks like a step, but it is above the header on line {}: move or remove it",
                self.line
            );
            return Err(AuditError::at(*line, 1, message));
        }
        Ok(self)
    }

    /// The number of lookups whose cells in this row can be parsed.
    fn readable_cells(&self, plan: &Plan<'_>, cells: &[String]) -> usize {
        let is_readable = |(columns, lookup): &(&Vec<usize>, &Lookup)| {
            let cell = columns.first().and_then(|&column| cells.get(column));
            cell.is_some_and(|cell| lookup.parse(cell, None, &plan.automaton).is_ok())
        };
        self.columns.iter().zip(&plan.lookups).filter(is_readable).count()
    }

    /// Whether a line is a comment. A data row may also start with a comment marker, as in `#12`.
    pub fn is_comment(&self, plan: &Plan<'_>, line: &[u8]) -> bool {
        if comment(line, self.delimiter).is_none() {
            return false;
        }
        let cells = split(line, self.delimiter);
        if self.is_zeek && line.starts_with(b"#") {
            // A header with other columns is read as a row, which the table reader then refuses.
            return !line.starts_with(b"#fields") || cells[1..] == self.names;
        }
        cells.len() < self.named() || self.readable_cells(plan, &cells) == 0
    }

    /// The number of columns, not counting unnamed ones at the end.
    pub fn named(&self) -> usize {
        self.names.iter().rposition(|name| !name.is_empty()).map_or(0, |last| last + 1)
    }

    fn incomplete(&self, plan: &Plan<'_>) -> AuditError {
        let others = self.unread_names();
        let missing = self.missing(plan);
        let labels = plan.labels(&missing);
        let mut message = format!("the audit reads `{labels}`, but the header has no such column");
        let column = plan.nearest(missing[0], &others).first().copied();
        if let Some(column) = column {
            message += &format!(": is `{}` meant?", excerpt(others[column]));
        } else if self.found() == 0 {
            message += &format!(", and neither has any other of the first {MAX_TITLE_LINES} lines");
        }
        AuditError::at(self.line, column.unwrap_or(0) + 1, message + &plan.fixes(&missing, &others))
    }
}
