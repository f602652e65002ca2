//! The steps of a trace, as a table.

use super::values::{attempts_text, memory_text};
use super::{Row, Trace, printable};

/// A longer run shows only its first and last steps.
const MAX_ROWS: usize = 40;
const FIRST_ROWS: usize = 5;
const LAST_ROWS: usize = 25;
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

    fn width(&self) -> usize {
        self.0.iter().map(|cell| cell.chars().count()).max().unwrap_or(0)
    }
}

impl Trace {
    /// The steps, indented, under their headings.
    pub fn table(&self) -> String {
        let automaton = self.contract.borrow();
        let hidden =
            if self.rows.len() > MAX_ROWS { FIRST_ROWS..self.rows.len() - LAST_ROWS } else { 0..0 };
        let rows: Vec<&Row> =
            self.rows[..hidden.start].iter().chain(&self.rows[hidden.end..]).collect();
        let cell = |text: &str| printable(text, MAX_CELL, ' ');
        let attempts = |party| {
            Column::new(automaton.party_label(party), &rows, |row| {
                attempts_text(automaton, &row.step, party)
            })
        };
        let mut columns: Vec<Column> = automaton.parties().map(attempts).collect();
        if automaton.has_spans() && !self.headings.iter().any(|heading| heading == "time") {
            columns.insert(0, Column::new("time", &rows, |row| row.time.to_string()));
        }
        if automaton.memory().next().is_some() {
            columns.push(Column::new("memory before", &rows, |row| {
                cell(&memory_text(automaton, &row.memory))
            }));
        }
        let own_columns = columns.len();
        let is_folded = columns.len() > 2;
        columns.extend(self.columns().into_iter().map(|index| {
            Column::new(&cell(&self.headings[index]), &rows, |row| cell(&row.cells[index]))
        }));
        let numbers = Column::new("step", &rows, |row| row.number.to_string());
        let page = if is_folded { PAGE_WIDTH } else { usize::MAX };
        let room = page - 2 - numbers.width();
        let all_fit = columns.iter().map(|column| 2 + column.width()).sum::<usize>() <= room;
        let (mut bands, mut used): (Vec<Vec<&Column>>, _) = (Vec::new(), 0);
        for (index, column) in columns.iter().enumerate() {
            if bands.is_empty()
                || used + 2 + column.width() > room
                || (index == own_columns && !all_fit)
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
            if at == FIRST_ROWS + 1 && rows.len() < self.rows.len() {
                lines.push(format!(
                    "  {:>margin$}  {} steps left out",
                    "...",
                    self.len() - rows.len() as u64
                ));
            }
            if row.is_some_and(|row| Some(row.number) == loop_start) {
                lines.push(format!("  {:>margin$}  the steps below repeat for ever", "loop"));
            }
            let mut line = format!("  {:>margin$}", numbers.0[at]);
            for (column, &width) in columns.iter().zip(&widths) {
                line += &format!("  {:width$}", column.0[at]);
            }
            let remark = row.zip(page).map(|(row, _)| self.remark(row)).unwrap_or_default();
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
