//! A trace as text: the headline, the table of steps, and the broken norms.

use std::fmt;

use cdl_core::__private::description::{Automaton, NormKind, PARTIES};
use cdl_core::Verdict;

use super::{Mark, Row, Trace, cite, marks};

/// A longer run shows only its first and last steps.
const MAX_ROWS: usize = 40;
const FIRST_ROWS: usize = 5;
const LAST_ROWS: usize = 25;
/// Characters in a cell.
const MAX_CELL: usize = 200;
/// Items in a list.
const MAX_ITEMS: usize = 10;

/// `1 step`, `2 steps`.
pub(crate) fn counted(count: impl fmt::Display, noun: &str) -> String {
    let count = count.to_string();
    format!("{count} {noun}{}", if count == "1" { "" } else { "s" })
}

pub(crate) fn indented(text: &str) -> String {
    let line = |line: &str| if line.is_empty() { String::new() } else { format!("  {line}") };
    text.lines().map(line).collect::<Vec<_>>().join("\n")
}

/// The items under one another, after a label.
pub(crate) fn listed(label: &str, items: impl ExactSizeIterator<Item = String>) -> String {
    let left_out = items.len().saturating_sub(MAX_ITEMS);
    let mut items: Vec<String> = items.take(MAX_ITEMS).collect();
    items.extend((left_out > 0).then(|| format!("and {left_out} more")));
    let margin = format!("\n{}", " ".repeat(label.chars().count() + 2));
    format!("{label}: {}", items.join("\n").replace('\n', &margin))
}

/// The names of the actions in `bits`.
pub(crate) fn attempts_text(automaton: Automaton<'_>, bits: u64, separator: &str) -> String {
    let names = automaton.binding.names.iter().enumerate();
    let names = names.filter(|(position, _)| bits >> position & 1 != 0).map(|(_, name)| *name);
    names.collect::<Vec<_>>().join(separator)
}

/// Users' text on one line, cut at `limit` characters, with `filler` for each control character,
/// which a terminal would obey.
pub(crate) fn printable(text: &str, limit: usize, filler: char) -> String {
    let shown = text.chars().take(limit).map(|c| if c.is_control() { filler } else { c });
    shown.chain(text.chars().nth(limit).map_or("", |_| "...").chars()).collect()
}

fn cell(text: &str) -> String {
    printable(text, MAX_CELL, ' ')
}

impl Trace {
    pub fn headline(&self) -> String {
        let last = self.len().saturating_sub(1);
        match self.verdict {
            Verdict::Pending => {
                format!("contract not violated after {}", counted(self.len(), "step"))
            }
            Verdict::Satisfied => format!("contract satisfied in step {last}"),
            Verdict::Violated(blame) => {
                let who = self.contract.borrow().blame_label(blame);
                let verb = if blame.iter().count() > 1 { "are" } else { "is" };
                format!("contract violated in step {last}: {who} {verb} to blame")
            }
        }
    }

    /// What went wrong in a step, if anything did.
    pub fn remark(&self, row: &Row) -> String {
        let automaton = self.contract.borrow();
        let marks = marks(automaton, row);
        let part = |marks: &[Mark]| {
            let mut reasons: Vec<String> =
                marks.iter().map(|mark| mark.reason(automaton)).collect();
            reasons.dedup();
            let left_out = reasons.split_off(reasons.len().min(3)).len();
            reasons.extend((left_out > 0).then(|| format!("and {left_out} more")));
            format!(
                "{}: {}",
                if marks[0].fatal { "violation" } else { "mistake" },
                reasons.join("; ")
            )
        };
        marks.chunk_by(|a, b| a.fatal == b.fatal).map(part).collect::<Vec<_>>().join("; ")
    }

    /// The steps, indented, under their headings.
    pub fn table(&self) -> String {
        let (automaton, columns) = (self.contract.borrow(), self.columns());
        let mut heading = vec!["step".to_owned()];
        heading.extend(PARTIES.map(|party| automaton.party_label(party).to_owned()));
        heading.extend(columns.iter().map(|&index| cell(&self.headings[index])));
        let hidden =
            if self.rows.len() > MAX_ROWS { FIRST_ROWS..self.rows.len() - LAST_ROWS } else { 0..0 };
        let mut lines = vec![(heading, String::new())];
        for row in self.rows[..hidden.start].iter().chain(&self.rows[hidden.end..]) {
            let attempts =
                |bits| if bits == 0 { "-".into() } else { attempts_text(automaton, bits, " ") };
            let mut cells = vec![row.number.to_string()];
            cells.extend(automaton.parties().map(|party| attempts(row.attempts[party])));
            cells.extend(columns.iter().map(|&index| cell(&row.cells[index])));
            lines.push((cells, self.remark(row)));
        }
        let width = |column: usize| lines.iter().map(|line| line.0[column].chars().count()).max();
        let widths: Vec<usize> = (0..3 + columns.len()).filter_map(width).collect();
        let render = |(cells, remark): &(Vec<String>, String)| {
            let mut line = format!("  {:>1$}", cells[0], widths[0]);
            for (cell, &width) in cells.iter().zip(&widths).skip(1) {
                line += &format!("  {cell:width$}");
            }
            format!("{line}  {remark}").trim_end().to_owned()
        };
        let mut lines: Vec<String> = lines.iter().map(render).collect();
        if !hidden.is_empty() {
            let left_out = self.len() - (FIRST_ROWS + LAST_ROWS) as u64;
            lines.insert(
                1 + FIRST_ROWS,
                format!("  {:>1$}  {left_out} steps left out", "...", widths[0]),
            );
        }
        lines.join("\n")
    }

    /// The norms that violated the contract.
    pub fn culprits(&self) -> Vec<Mark> {
        let marks = self.rows.last().map(|row| marks(self.contract.borrow(), row));
        marks.into_iter().flatten().filter(|mark| mark.fatal).collect()
    }

    /// The text under another headline.
    pub fn told_as(&self, headline: &str) -> String {
        if self.rows.is_empty() {
            return headline.into();
        }
        let (automaton, culprits) = (self.contract.borrow(), self.culprits());
        let mut footer = Vec::new();
        if let Some(first) = culprits.first() {
            let label = match automaton.norm(first.norm).kind {
                _ if first.party.is_some() => "broken",
                NormKind::Bottom => "reached",
                _ => "in conflict",
            };
            footer.push(listed(label, culprits.iter().map(|mark| cite(automaton, mark.norm))));
        }
        let scores = PARTIES.map(|party| {
            let separator = if automaton.party_name(party).is_some() { "" } else { " made" };
            format!("{}{separator} {}", automaton.party_label(party), self.scores[party.index()])
        });
        footer.push(format!("mistakes: {}", scores.join(", ")));
        format!("{headline}\n\n{}\n\n{}", self.table(), indented(&footer.join("\n")))
    }
}

impl fmt::Display for Trace {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.told_as(&self.headline()))
    }
}
