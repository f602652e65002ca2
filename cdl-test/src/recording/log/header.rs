//! Finds a table's header, and what its columns hold.

use std::borrow::Cow;

use cdl_core::__private::description::{Automaton, action_key, nearest};
use cdl_core::__private::monitor::Facts;
use cdl_core::Party;

use super::text::{Lines, decode};
use super::{AuditError, is_time};
use crate::recording::PARTIES;
use crate::recording::excerpt;

const DELIMITERS: [u8; 4] = *b",;\t|";
/// Lines that are not blank in which the header is looked for.
const MAX_TITLE_LINES: usize = 100;

pub(super) struct Header {
    pub delimiter: u8,
    pub names: Vec<String>,
    /// The column of each wanted attempt.
    pub attempts: Vec<(usize, Party, u8)>,
    pub time: Option<usize>,
    line: u64,
}

/// A cell without its padding, or the quotes inside that.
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

pub(super) fn truth(cell: &str) -> Option<bool> {
    let is_one_of = |words: [&str; 3]| words.iter().any(|word| cell.eq_ignore_ascii_case(word));
    match cell {
        "0" | "1" => Some(cell == "1"),
        _ if is_one_of(["true", "yes", "high"]) => Some(true),
        _ => is_one_of(["false", "no", "low"]).then_some(false),
    }
}

/// The party that `word` names. Case matters only where it alone tells the two apart.
pub(super) fn party_named(automaton: Automaton<'_>, word: &str) -> Option<Party> {
    let exact =
        |party: &Party| word == ["0", "1"][party.index()] || word == automaton.party_suffix(*party);
    let loose =
        |party: &Party| word.to_lowercase() == automaton.party_suffix(*party).to_lowercase();
    PARTIES
        .into_iter()
        .find(exact)
        .or_else(|| PARTIES.into_iter().find(loose).filter(|_| !PARTIES.iter().all(loose)))
}

fn split(line: &[u8], delimiter: u8) -> Vec<String> {
    let mut reader =
        csv::ReaderBuilder::new().has_headers(false).delimiter(delimiter).from_reader(line);
    let record = reader.byte_records().next().and_then(Result::ok).unwrap_or_default();
    record.iter().map(|cell| clean(cell).into_owned()).collect()
}

impl Header {
    fn new(automaton: Automaton<'_>, lines: &Lines<'_>, delimiter: u8) -> Self {
        let keys: Vec<String> =
            automaton.binding.names.iter().map(|name| action_key(name)).collect();
        let attempt = |(column, name): (usize, &String)| {
            // No name of an attempt is longer, and each underscore costs a pass over it.
            let mut underscores = name.match_indices('_').filter(|_| name.len() < 1024);
            underscores.find_map(|(at, _)| {
                let (party, key) =
                    (party_named(automaton, &name[at + 1..])?, action_key(&name[..at]));
                Some((column, party, keys.iter().position(|known| *known == key)? as u8))
            })
        };
        let names = split(lines.current(), delimiter);
        let attempts: Vec<_> = names.iter().enumerate().filter_map(attempt).collect();
        let time = (0..names.len())
            .find(|&at| is_time(&names[at]) && attempts.iter().all(|known| known.0 != at));
        Self { delimiter, names, attempts, time, line: lines.number() }
    }

    /// The attempts that the contract reads and that have no column.
    fn missing(&self, automaton: Automaton<'_>) -> Vec<(Party, u8)> {
        let all = (0..64).flat_map(|position| PARTIES.map(|party| (party, position)));
        let reads = automaton.reads();
        let is_read = |&(party, position): &(Party, u8)| reads[party] >> position & 1 != 0;
        all.filter(is_read)
            .filter(|&attempt| self.attempts.iter().all(|known| (known.1, known.2) != attempt))
            .collect()
    }

    /// Reads up to the first line that names every attempt that the contract reads.
    pub fn find(
        automaton: Automaton<'_>,
        lines: &mut Lines<'_>,
        wanted: Facts,
    ) -> Result<Self, AuditError> {
        let (mut titles, mut closest) = (Vec::new(), Self::new(automaton, lines, DELIMITERS[0]));
        let merit = |header: &Self| (header.attempts.len(), header.names.len());
        loop {
            for header in DELIMITERS.map(|delimiter| Self::new(automaton, lines, delimiter)) {
                let is_rival =
                    header.line == closest.line || header.attempts.len() > closest.attempts.len();
                if is_rival && merit(&header) > merit(&closest) {
                    closest = header;
                }
            }
            if closest.missing(automaton).is_empty() {
                return closest.accept(automaton, wanted, &titles);
            }
            let text = decode(lines.current());
            if text.trim() == "[" || text.trim_start_matches(['[', ' ']).starts_with("{\"") {
                let message = "this looks like JSON Lines, where every line is one step's object: \
                               remove any title, comment or brackets around them";
                return Err(AuditError::at(lines.number(), 1, message));
            }
            titles.push((lines.number(), lines.current().to_vec()));
            if titles.len() == MAX_TITLE_LINES || !lines.next_content()? {
                return Err(closest.incomplete(automaton));
            }
        }
    }

    fn accept(
        mut self,
        automaton: Automaton<'_>,
        wanted: Facts,
        titles: &[(u64, Vec<u8>)],
    ) -> Result<Self, AuditError> {
        self.attempts.retain(|&(_, party, position)| wanted[party] >> position & 1 != 0);
        for (index, &(column, party, position)) in self.attempts.iter().enumerate() {
            if let Some(first) =
                self.attempts[..index].iter().find(|known| (known.1, known.2) == (party, position))
            {
                let name = automaton.attempt_text(party, position);
                let message = format!(
                    "`{name}` has a second column, after column {}: remove one",
                    first.0 + 1
                );
                return Err(AuditError::at(self.line, column + 1, message));
            }
        }
        if let Some((line, _)) = titles.iter().find(|(_, text)| self.looks_like_a_step(text)) {
            let message =
                format!("this looks like a step, but the header is only on line {}", self.line);
            return Err(AuditError::at(*line, 1, message));
        }
        Ok(self)
    }

    fn looks_like_a_step(&self, line: &[u8]) -> bool {
        let cells = split(line, self.delimiter);
        let is_truth = |&(column, ..): &(usize, Party, u8)| {
            cells.get(column).is_some_and(|cell| truth(cell).is_some())
        };
        self.attempts.iter().all(is_truth)
    }

    fn incomplete(&self, automaton: Automaton<'_>) -> AuditError {
        let missing: Vec<String> = self
            .missing(automaton)
            .into_iter()
            .map(|(party, at)| automaton.attempt_text(party, at))
            .collect();
        let is_other = |column: usize| self.attempts.iter().all(|known| known.0 != column);
        let others: Vec<&str> = self
            .names
            .iter()
            .enumerate()
            .map(|(at, name)| if is_other(at) { name } else { "" })
            .collect();
        let mut message = format!(
            "the contract reads `{}`, but the header has no such column",
            missing.join("`, `")
        );
        let column = nearest(&missing[0], &others);
        if let Some(column) = column {
            message += &format!(": is `{}` meant?", excerpt(others[column]));
        } else if self.attempts.is_empty() {
            message += &format!(", and no other of the first {MAX_TITLE_LINES} lines has");
        }
        AuditError::at(self.line, column.unwrap_or(0) + 1, message)
    }
}
