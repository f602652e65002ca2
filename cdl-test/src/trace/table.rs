//! The steps of a trace, as a table.

use cdl_core::__private::monitor::Facts;

use super::values::{attempts_text, memory_text};
use super::{Row, Trace};
use crate::util::text::printable;

/// A longer run shows only its first and last steps.
const MAX_ROWS: usize = 40;
const FIRST_ROWS: usize = 5;
const LAST_ROWS: usize = 25;
/// The last steps of a short view.
const SHORT_ROWS: usize = 8;
/// Characters in a cell.
const MAX_CELL: usize = 200;
/// With more than two parties or with memory, the columns past this width go in a further table.
const PAGE_WIDTH: usize = 100;

/// A heading, and a cell for each row that is shown.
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
        self.0.iter().map(|cell| cell.chars().count()).max().unwrap_or(0)
    }
}

impl Trace {
    /// The rows that are shown. A short view has the last few, and those that began the copies they broke.
    pub fn shown_rows(&self, last: usize) -> Vec<&Row> {
        let len = self.rows.len();
        let births: Vec<u64> = self
            .culprits()
            .iter()
            .filter_map(|mark| Some(mark.copy.as_ref()?.born.step))
            .take(FIRST_ROWS)
            .collect();
        let is_shown = |&(index, row): &(usize, &Row)| match self.view.is_short {
            true => index + last >= len || births.contains(&row.number),
            false => len <= MAX_ROWS || index < FIRST_ROWS || index + LAST_ROWS >= len,
        };
        self.rows.iter().enumerate().filter(is_shown).map(|found| found.1).collect()
    }

    /// The steps, indented, under their headings.
    pub fn table(&self) -> String {
        let automaton = self.contract.borrow();
        let rows = self.shown_rows(SHORT_ROWS);
        let spelling = &self.view.spelling;
        let shown = self.view.attempts.unwrap_or(if self.view.by_signal {
            automaton.reads()
        } else {
            Facts::ALL
        });
        let cell = |text: &str| printable(text, MAX_CELL, ' ');
        let attempts = |party| {
            Column::new(automaton.party_label(party), &rows, |row| {
                attempts_text(automaton, spelling, &row.step.part(shown, shown), party)
            })
        };
        let signal = |attempt| {
            Column::new(&automaton.fact_text(attempt), &rows, |row| {
                spelling.show_level(&automaton, &row.step, attempt)
            })
        };
        let mut columns: Vec<Column> = match self.view.by_signal {
            true => shown.iter().map(signal).filter(|column| !column.is_blank()).collect(),
            false => automaton.parties().filter(|&party| shown[party] != 0).map(attempts).collect(),
        };
        if automaton.has_spans() && !self.headings.iter().any(|heading| heading == "time") {
            columns.insert(0, Column::new("time", &rows, |row| row.time.to_string()));
        }
        if automaton.memory().next().is_some()
            && !self.view.by_signal
            && rows.iter().all(|row| !row.memory.is_empty())
        {
            columns.push(Column::new("memory before", &rows, |row| {
                cell(&memory_text(automaton, spelling, &row.memory))
            }));
        }
        let own_columns = columns.len();
        let is_folded = columns.len() > 2;
        let described = self.columns().into_iter().map(|index| {
            Column::new(&cell(&self.headings[index]), &rows, |row| cell(&row.cells[index]))
        });
        // In a recording, the line and the time say where a step is, so they come first.
        let at = if self.view.is_short { 0 } else { columns.len() };
        columns.splice(at..at, described);
        let numbers = Column::new("step", &rows, |row| {
            if row.is_extra { "-".into() } else { row.number.to_string() }
        });
        let page = if is_folded { PAGE_WIDTH } else { usize::MAX };
        let room = page - 2 - numbers.width();
        let all_fit = columns.iter().map(|column| 2 + column.width()).sum::<usize>() <= room;
        let (mut bands, mut used): (Vec<Vec<&Column>>, _) = (Vec::new(), 0);
        for (index, column) in columns.iter().enumerate() {
            if bands.is_empty()
                || used + 2 + column.width() > room
                || (index == own_columns && !all_fit && !self.view.is_short)
            {
                bands.push(Vec::new());
                used = 0;
            }
            used += 2 + column.width();
            bands.last_mut().into_iter().for_each(|band| band.push(column));
        }
        let band = |(index, band): (usize, &Vec<&Column>)| {
            self.band(&rows, &numbers, band, (index == 0).then_some(page))
        };
        bands.iter().enumerate().map(band).collect::<Vec<_>>().join("\n\n")
    }

    /// Some columns. With a page's width, the remarks too.
    fn band(
        &self,
        rows: &[&Row],
        numbers: &Column,
        columns: &[&Column],
        page: Option<usize>,
    ) -> String {
        let margin = numbers.width();
        let widths = columns.iter().map(|column| column.width()).collect::<Vec<_>>();
        let mut lines = Vec::new();
        let loop_start = self.loop_start().map(|start| start as u64);
        for at in 0..=rows.len() {
            let row = at.checked_sub(1).map(|index| rows[index]);
            let left_out = if at < 2 {
                0
            } else {
                rows[at - 1].number.saturating_sub(rows[at - 2].number + 1)
            };
            if left_out > 0 {
                lines.push(format!(
                    "  {:>margin$}  {} left out",
                    "...",
                    crate::util::text::counted(left_out, "step")
                ));
            }
            if row.is_some_and(|row| Some(row.number) == loop_start) {
                lines.push(format!("  {:>margin$}  the steps below repeat for ever", "loop"));
            }
            let mut line = format!("  {:>margin$}", numbers.0[at]);
            for (column, &width) in columns.iter().zip(&widths) {
                line += &format!("  {:width$}", column.0[at]);
            }
            // In a short view, the lines above the table tell of the violation.
            let is_told = self.view.is_short && at == rows.len();
            let remark = row
                .zip(page)
                .filter(|_| !is_told)
                .map(|(row, _)| self.remark(row))
                .unwrap_or_default();
            if !remark.is_empty()
                && page.is_some_and(|page| line.chars().count() + 2 + remark.chars().count() > page)
            {
                lines.push(line.trim_end().into());
                lines.extend(
                    remark
                        .split_inclusive("; ")
                        .map(|part| format!("  {:margin$}  ^ {}", "", part.trim_end())),
                );
            } else {
                lines.push(format!("{line}  {remark}").trim_end().into());
            }
        }
        lines.join("\n")
    }
}
