//! Lays out the steps of a trace as a table of text.

use cdl_core::__private::monitor::{Fact, Facts};
use cdl_core::Party;

use super::values::{attempts_text, memory_text};
use super::{Row, Trace};
use crate::util::text::{counted, printable};

/// A run with more rows than this shows only its first and last rows.
const MAX_ROWS: usize = 40;
const FIRST_ROWS: usize = 5;
const LAST_ROWS: usize = 25;
/// The number of last rows that a short view shows.
const SHORT_ROWS: usize = 8;
/// The most characters in a cell.
const MAX_CELL: usize = 200;
/// A table with more than two columns about the contract is split into bands of this width.
const PAGE_WIDTH: usize = 100;

/// A heading, followed by a cell for each row that is shown. A cell may have several lines.
struct Column(Vec<String>);

impl Column {
    fn new(heading: &str, rows: &[&Row], cell: impl Fn(&Row) -> String) -> Self {
        Self([heading.into()].into_iter().chain(rows.iter().map(|row| cell(row))).collect())
    }

    /// Whether no row has a value, as for a signal that the design lacks.
    fn is_blank(&self) -> bool {
        self.0[1..].iter().all(|cell| cell == "-")
    }

    fn width(&self) -> usize {
        self.0
            .iter()
            .flat_map(|cell| cell.lines())
            .map(|line| line.chars().count())
            .max()
            .unwrap_or(0)
    }
}

/// The number of steps between `rows[index]` and the row before it.
pub(super) fn steps_left_out(rows: &[&Row], index: usize) -> u64 {
    let before = rows[..index].last();
    before.map_or(0, |before| rows[index].number.saturating_sub(before.number + 1))
}

/// Splits columns into bands that each fit into `room` characters, apart from a single column that
/// is too wide. If there are several bands, one starts at the index `preferred_break`.
fn bands(columns: &[Column], room: usize, preferred_break: Option<usize>) -> Vec<&[Column]> {
    let all_fit = columns.iter().map(|column| 2 + column.width()).sum::<usize>() <= room;
    let (mut bands, mut start, mut used) = (Vec::new(), 0, 0);
    for (index, column) in columns.iter().enumerate() {
        let width = 2 + column.width();
        if index > 0 && (used + width > room || (!all_fit && preferred_break == Some(index))) {
            bands.push(&columns[start..index]);
            (start, used) = (index, 0);
        }
        used += width;
    }
    bands.extend((!columns.is_empty()).then(|| &columns[start..]));
    bands
}

impl Trace {
    /// The rows of a short view: the `last` ones, and those that started the copies that were violated.
    pub(super) fn short_rows(&self, last: usize) -> Vec<&Row> {
        let copies = self.culprits().into_iter().filter_map(|culprit| culprit.copy);
        let starts: Vec<u64> = copies.map(|copy| copy.born.step).take(FIRST_ROWS).collect();
        let (earlier, last) = self.rows.split_at(self.rows.len().saturating_sub(last));
        earlier.iter().filter(|row| starts.contains(&row.number)).chain(last).collect()
    }

    /// The steps as an indented table, with a remark beside each step that broke a norm.
    pub fn table(&self) -> String {
        let rows: Vec<&Row> = match self.rows.len() {
            _ if self.view.is_short => self.short_rows(SHORT_ROWS),
            ..=MAX_ROWS => self.rows.iter().collect(),
            len => self.rows[..FIRST_ROWS].iter().chain(&self.rows[len - LAST_ROWS..]).collect(),
        };
        let mut columns = self.contract_columns(&rows);
        let is_wide =
            columns.len() > 2 || (self.is_list(&rows) && self.automaton().parties().len() > 2);
        let page = if is_wide { PAGE_WIDTH } else { usize::MAX };
        // In a short view the annotations are a line and a time. They locate a step, so they come first.
        let annotations_at = if self.view.is_short { 0 } else { columns.len() };
        let cell = |text: &str| printable(text, MAX_CELL, ' ');
        let annotations = self.used_cells().into_iter().map(|index| {
            Column::new(&cell(&self.headings[index]), &rows, |row| cell(&row.cells[index]))
        });
        columns.splice(annotations_at..annotations_at, annotations);
        let number = |row: &Row| if row.is_extra { "-".into() } else { row.number.to_string() };
        let numbers = Column::new("step", &rows, number);
        let bands = bands(&columns, page - 2 - numbers.width(), Some(annotations_at));
        let text = |(index, band)| self.band(&rows, &numbers, band, (index == 0).then_some(page));
        bands.into_iter().enumerate().map(text).collect::<Vec<_>>().join("\n\n")
    }

    /// The columns about what the contract sees: the time, the attempts and the memory.
    fn contract_columns(&self, rows: &[&Row]) -> Vec<Column> {
        let (automaton, spelling) = (self.automaton(), &self.view.spelling);
        let mut columns = Vec::new();
        if rows.iter().any(|row| !self.time_text(row).is_empty()) {
            columns.push(Column::new("time", rows, |row| self.time_text(row)));
        }
        if self.view.by_signal {
            for attempt in self.view.attempts.unwrap_or(automaton.reads()).iter() {
                let level = |row: &Row| spelling.show_level(&automaton, &row.step, attempt);
                let column = Column::new(&automaton.fact_text(attempt), rows, level);
                columns.extend((!column.is_blank()).then_some(column));
            }
            return columns;
        }
        let shown = self.shown_attempts();
        let attempts = |row: &Row, party| {
            attempts_text(automaton, spelling, &row.step.part(shown, shown), party)
        };
        if self.is_list(rows) {
            columns.push(self.message_column(rows, &attempts));
        } else {
            for party in automaton.parties().filter(|&party| shown[party] != 0) {
                columns.push(Column::new(automaton.party_label(party), rows, |row| {
                    attempts(row, party)
                }));
            }
        }
        // Only some rows hold a large memory. A recording then does without the column.
        let has_memory = self.time_cell.is_none() || rows.iter().all(|row| !row.memory.is_empty());
        if has_memory && automaton.memory().next().is_some() {
            columns.push(Column::new("memory before", rows, |row| {
                printable(&memory_text(automaton, spelling, &row.memory), MAX_CELL, ' ')
            }));
        }
        columns
    }

    fn shown_attempts(&self) -> Facts {
        self.view.attempts.unwrap_or(Facts::ALL)
    }

    /// Whether most steps have exactly one message, so that a list reads better than a column for each
    /// party. Beside handlers, many steps are idle, and those are not counted.
    fn is_list(&self, rows: &[&Row]) -> bool {
        let (automaton, has_handlers) = (self.automaton(), !self.handlers.is_empty());
        // An action that has several owners and no value is something that parties do together.
        let is_message = |attempt: Fact| {
            let is_shared = automaton.owners(attempt.position()).iter().count() > 1;
            has_handlers || !is_shared || !automaton.value_type(attempt.position()).is_plain()
        };
        let steps = rows.iter().map(|row| row.step.attempts & self.shown_attempts());
        let steps = steps.filter(|attempts| !(has_handlers && attempts.is_empty()));
        let single = steps.clone().filter(|it| it.len() == 1 && it.iter().all(is_message));
        let senders = automaton.parties().filter(|&party| self.shown_attempts()[party] != 0);
        !self.view.by_signal && senders.count() > 1 && 2 * single.count() > steps.count()
    }

    /// A line for each party that attempts something in a step. The senders and their messages are one
    /// column, so that they always stay in the same band.
    fn message_column(&self, rows: &[&Row], attempts: &dyn Fn(&Row, Party) -> String) -> Column {
        let automaton = self.automaton();
        let labels = automaton.parties().map(|party| automaton.party_label(party));
        let width = labels.chain(["sender"]).map(|label| label.chars().count()).max().unwrap_or(0);
        Column::new(&format!("{:width$}  message", "sender"), rows, |row| {
            let shown = row.step.attempts & self.shown_attempts();
            let line = |party| {
                format!("{:width$}  {}", automaton.party_label(party), attempts(row, party))
            };
            let lines: Vec<String> =
                automaton.parties().filter(|&it| shown[it] != 0).map(line).collect();
            if lines.is_empty() { "-".into() } else { lines.join("\n") }
        })
    }

    /// One band of the table. Only the band that is given the width of a `page` has remarks, and a
    /// remark that does not fit beside its step goes below the step.
    fn band(
        &self,
        rows: &[&Row],
        numbers: &Column,
        band: &[Column],
        page: Option<usize>,
    ) -> String {
        let margin = numbers.width();
        let widths: Vec<usize> = band.iter().map(Column::width).collect();
        let lines_at = |at: usize| {
            let height = band.iter().map(|column| column.0[at].lines().count()).max().unwrap_or(0);
            let line = |nth| {
                let part = |column: &Column| column.0[at].lines().nth(nth).unwrap_or("").to_owned();
                let cells =
                    band.iter().zip(&widths).map(|(it, &width)| format!("  {:width$}", part(it)));
                format!("  {:>margin$}{}", part(numbers), cells.collect::<String>())
            };
            (0..height.max(1)).map(line).collect::<Vec<_>>()
        };
        let mut lines = lines_at(0);
        for (index, row) in rows.iter().enumerate() {
            if let left_out @ 1.. = steps_left_out(rows, index) {
                lines.push(format!("  {:>margin$}  {} left out", "...", counted(left_out, "step")));
            }
            if self.loop_start().is_some_and(|start| start as u64 == row.number) {
                lines.push(format!("  {:>margin$}  the steps below repeat for ever", "loop"));
            }
            lines.extend(lines_at(index + 1));
            let line = lines.pop().unwrap_or_default();
            // A short view explains its last step above the table.
            let has_remark = page.is_some() && !(self.view.is_short && index + 1 == rows.len());
            let remark = if has_remark { self.remark(row) } else { String::new() };
            if page.is_some_and(|page| line.chars().count() + 2 + remark.chars().count() > page) {
                lines.push(line);
                let parts = remark.split_inclusive("; ");
                lines.extend(parts.map(|part| format!("  {:margin$}  ^ {part}", "")));
            } else {
                lines.push(format!("{line}  {remark}"));
            }
        }
        lines.iter().map(|line| line.trim_end()).collect::<Vec<_>>().join("\n")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn band_sizes(widths: &[usize], room: usize, preferred_break: Option<usize>) -> Vec<usize> {
        let columns: Vec<_> = widths.iter().map(|&width| Column(vec!["é".repeat(width)])).collect();
        bands(&columns, room, preferred_break).iter().map(|band| band.len()).collect()
    }

    #[test]
    fn a_band_ends_where_the_next_column_would_not_fit() {
        assert_eq!(band_sizes(&[8, 8, 8], 30, None), [3]);
        assert_eq!(band_sizes(&[8, 8, 8], 29, None), [2, 1]);
        assert_eq!(band_sizes(&[50, 8, 50], 30, None), [1, 1, 1]);
        assert!(band_sizes(&[], 30, None).is_empty());
    }

    #[test]
    fn the_preferred_break_is_used_only_if_some_break_is_needed() {
        assert_eq!(band_sizes(&[8, 8, 8], 30, Some(1)), [3]);
        assert_eq!(band_sizes(&[8, 8, 8], 29, Some(1)), [1, 2]);
    }

    #[test]
    fn an_extra_row_leaves_no_step_out() {
        let rows = [0, 1, 1, 5].map(|number| Row { number, ..Row::default() });
        let rows = rows.each_ref();
        assert_eq!([0, 1, 2, 3].map(|index| steps_left_out(&rows, index)), [0, 0, 0, 3]);
    }
}
