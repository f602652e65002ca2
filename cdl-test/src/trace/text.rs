//! A trace as text: the headline, the remarks on its steps, and the broken norms.

use std::fmt;

use cdl_core::__private::description::{Automaton, Inert, NormKind};
use cdl_core::{Blame, Verdict};

use super::copies::{copy_text, slips};
use super::values::{overflow_text, sides_text};
use super::{Mark, Row, Trace, cite, marks};
use crate::util::text::{counted, indented, listed};

/// The paragraph with which a report ends if clauses are waived, after a blank line. Otherwise nothing.
pub(crate) fn waivers(automaton: Automaton<'_>) -> String {
    let names: Vec<&str> = automaton.waived().collect();
    if names.is_empty() {
        String::new()
    } else {
        format!("\n\nwaived, and so not judged: {}", names.join(", "))
    }
}

impl Trace {
    pub fn headline(&self) -> String {
        self.headline_blaming(self.blame())
    }

    /// The same, where a violation is that of one rule, which has this `blame`.
    pub fn headline_blaming(&self, blame: Blame) -> String {
        let last = self.len().saturating_sub(1);
        match self.verdict {
            Verdict::Pending => {
                format!("contract not violated after {}", counted(self.len(), "step"))
            }
            Verdict::Satisfied => format!("contract satisfied in step {last}"),
            Verdict::Violated(_) => {
                let who = self.contract.borrow().blame_label(blame);
                let verb = if blame.iter().count() > 1 { "are" } else { "is" };
                let verdict = format!("{who} {verb} to blame");
                self.waiting_headline(&verdict)
                    .unwrap_or(format!("contract violated in step {last}: {verdict}"))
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

    /// The norms that violated the contract.
    pub fn culprits(&self) -> Vec<Mark> {
        let marks = self.rows.last().map(|row| marks(self.contract.borrow(), row));
        let given = |norm, copy| Mark { norm, party: None, fatal: true, copy };
        let starved = self.starved().into_iter().map(|(duty, _)| {
            given(
                duty.norm,
                self.owed
                    .iter()
                    .find(|owed| owed.duty() == duty)
                    .and_then(|owed| owed.copy.clone()),
            )
        });
        #[cfg(any(feature = "logs", feature = "waveform"))]
        if let super::Sequel::Unknown(_, norm) = self.sequel {
            return vec![given(norm, None)];
        }
        marks
            .into_iter()
            .flatten()
            .filter(|mark| mark.fatal && self.overflow.is_none())
            .chain(starved)
            .collect()
    }

    /// Whether the verdict rests on a wait or on an `x`, and not on a broken norm.
    #[cfg(any(feature = "logs", feature = "waveform"))]
    pub fn is_given_verdict(&self) -> bool {
        !matches!(self.sequel, super::Sequel::Nothing)
    }

    pub fn overflow_text(&self) -> Option<String> {
        let text = overflow_text(self.contract.borrow(), self.overflow?);
        Some(listed("overflow", [text].into_iter()))
    }

    /// The copy and the values with which the last step broke a norm, a line for each.
    pub fn details(&self, mark: &Mark) -> Vec<String> {
        let automaton = self.contract.borrow();
        let spelling = &self.view.spelling;
        let row = self.rows.last().filter(|_| mark.party.is_some());
        let sides = row.map(|row| sides_text(automaton, spelling, row, mark)).unwrap_or_default();
        match &mark.copy {
            Some(copy) => [
                vec![copy_text(automaton, spelling, copy)],
                sides,
                slips(automaton, copy, mark.norm),
            ]
            .concat(),
            None => sides,
        }
    }

    /// The text under another headline.
    pub fn told_as(&self, headline: &str) -> String {
        if self.rows.is_empty() {
            return Inert(headline).to_string();
        }
        let automaton = self.contract.borrow();
        let culprits = self.culprits();
        let mut footer = Vec::new();
        footer.extend(self.overflow_text());
        if let Some(starved) = self.starved_text() {
            footer.push(starved);
        } else if let Some(first) = culprits.first() {
            let label = match automaton.norm(first.norm).kind {
                _ if first.party.is_some() => "broken",
                NormKind::Bottom => "reached",
                _ => "in conflict",
            };
            let mut cited: Vec<String> = culprits
                .iter()
                .map(|mark| {
                    [vec![cite(automaton, mark.norm)], self.details(mark)].concat().join("\n")
                })
                .collect();
            if automaton.parties().len() > 2 {
                // One norm that blames several parties has a mark for each.
                cited.dedup();
            }
            footer.push(listed(label, cited.into_iter()));
        }
        footer.push(self.scores_text());
        let footer = indented(&footer.join("\n"));
        Inert(format_args!("{headline}\n\n{}\n\n{footer}", self.table())).to_string()
    }

    /// How many norms each party broke, repaired or not.
    pub(crate) fn scores_text(&self) -> String {
        let automaton = self.contract.borrow();
        let scores = automaton.parties().map(|party| {
            let separator = if automaton.party_name(party).is_some() { "" } else { " made" };
            format!("{}{separator} {}", automaton.party_label(party), self.scores[party.index()])
        });
        format!("mistakes: {}", scores.collect::<Vec<_>>().join(", "))
    }
}

impl fmt::Display for Trace {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.told_as(&self.headline()))
    }
}
