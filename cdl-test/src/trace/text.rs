//! Assembles the text of a trace: a headline, the table of steps, and the norms that were broken.

use std::fmt;

use cdl_core::__private::description::{NormKind, Sanitized};
use cdl_core::{Blame, Verdict};

use super::values::{comparison_texts, overflow_text};
use super::{BrokenNorm, Row, Trace, cite};
use crate::util::text::{counted, indented, listed};

/// The most reasons of one kind in the remark on a step.
const MAX_REASONS: usize = 3;

impl Trace {
    /// The whole text of the trace, under a headline of the caller's choice.
    pub fn text_under(&self, headline: &str) -> String {
        if self.rows.is_empty() {
            return Sanitized(headline).to_string();
        }
        let cause = self.starved_text().or_else(|| self.culprits_text());
        let footer = [self.overflow_text(), cause, Some(self.scores_text())];
        let footer = indented(&footer.into_iter().flatten().collect::<Vec<_>>().join("\n"));
        let note = self.same_step_note().map(|note| format!("\n\n{note}")).unwrap_or_default();
        Sanitized(format_args!("{headline}\n\n{}\n\n{footer}{note}", self.table())).to_string()
    }

    /// [`Self::text_under`] for a run whose last step an agent failed to complete. That step lacks the
    /// agent's attempts, so it is shown without the norms that it would break.
    pub fn text_before_verdict(&self, headline: &str) -> String {
        let mut trace = Self { overflow: None, ..self.clone() };
        if let Some(last) = trace.rows.last_mut() {
            for party in last.broken_norms(self.automaton()).iter().filter_map(|it| it.party) {
                trace.scores[party.index()] = trace.scores[party.index()].saturating_sub(1);
            }
            last.states.clear();
        }
        trace.text_under(headline)
    }

    /// One line that gives the verdict.
    pub fn headline(&self) -> String {
        self.headline_blaming(self.blame())
    }

    /// The headline for the violation of one rule, whose `blame` may be only a part of the verdict's.
    pub fn headline_blaming(&self, blame: Blame) -> String {
        let last = self.len().saturating_sub(1);
        match self.verdict {
            Verdict::Pending => {
                format!("contract not violated after {}", counted(self.len(), "step"))
            }
            Verdict::Satisfied => format!("contract satisfied in step {last}"),
            Verdict::Violated(_) => {
                let who = self.automaton().blame_label(blame);
                let verb = if blame.iter().count() > 1 { "are" } else { "is" };
                format!("{}: {who} {verb} to blame", self.basis.violation_text(last))
            }
        }
    }

    /// The time of a step, if the run has times, and whether the step is immediate.
    pub(super) fn time_text(&self, row: &Row) -> String {
        match (self.has_times(), row.step.is_immediate) {
            (true, true) => format!("{}, immediate", row.time),
            (true, false) => row.time.to_string(),
            (false, true) => "immediate".into(),
            (false, false) => String::new(),
        }
    }

    /// Whether the steps' times matter, and are not already in one of their cells.
    fn has_times(&self) -> bool {
        let has_spans = self.automaton().has_spans() && self.time_cell.is_none();
        if self.handlers.is_empty() { has_spans } else { self.period.is_some() }
    }

    /// What went wrong in a step. The text is empty if the step broke no norm.
    pub(super) fn remark(&self, row: &Row) -> String {
        let automaton = self.automaton();
        let part = |alike: &[BrokenNorm]| {
            let mut reasons: Vec<_> = alike.iter().map(|broken| broken.reason(automaton)).collect();
            reasons.dedup();
            let left_out = reasons.split_off(reasons.len().min(MAX_REASONS)).len();
            reasons.extend((left_out > 0).then(|| format!("and {left_out} more")));
            let kind = if alike[0].fatal { "violation" } else { "mistake" };
            format!("{kind}: {}", reasons.join("; "))
        };
        let broken = row.broken_norms(automaton);
        broken.chunk_by(|a, b| a.fatal == b.fatal).map(part).collect::<Vec<_>>().join("; ")
    }

    /// The norms that violated the contract.
    pub fn culprits(&self) -> Vec<BrokenNorm> {
        if let Some((_, norm)) = self.unknown_level {
            return vec![BrokenNorm::unblamed(norm, None)];
        }
        let last = self.rows.last().filter(|_| self.overflow.is_none());
        let mut culprits = last.map(|row| row.broken_norms(self.automaton())).unwrap_or_default();
        culprits.retain(|broken| broken.fatal);
        for starved in self.starved_duties() {
            let copy = self.find_owed(&starved.duty).and_then(|owed| owed.copy.clone());
            culprits.push(BrokenNorm::unblamed(starved.duty.norm, copy));
        }
        culprits
    }

    /// Cites each of the culprits with its details.
    fn culprits_text(&self) -> Option<String> {
        let (automaton, culprits) = (self.automaton(), self.culprits());
        let first = culprits.first()?;
        let label = match first.party {
            Some(_) => "broken",
            None if automaton.norm(first.norm).kind == NormKind::Bottom => "reached",
            None => "in conflict",
        };
        let text = |culprit: &BrokenNorm| {
            [vec![cite(automaton, culprit.norm)], self.details(culprit)].concat().join("\n")
        };
        let mut cited: Vec<String> = culprits.iter().map(text).collect();
        if automaton.parties().len() > 2 {
            // A norm that blames several parties is a culprit once for each of them.
            cited.dedup();
        }
        Some(listed(label, cited.into_iter()))
    }

    /// Lines that say in which copy, and with which values, the last step broke a norm.
    pub fn details(&self, broken: &BrokenNorm) -> Vec<String> {
        let (automaton, spelling) = (self.automaton(), &self.view.spelling);
        let copy = broken.copy.as_ref();
        let mut lines = Vec::from_iter(copy.map(|copy| self.copy_text(copy)));
        if let Some(row) = self.rows.last().filter(|_| broken.party.is_some()) {
            lines.extend(match copy.filter(|_| self.is_late(broken)) {
                Some(copy) => vec![self.lateness_text(row, copy)],
                None => comparison_texts(automaton, spelling, row, broken),
            });
        }
        lines.extend(copy.iter().flat_map(|copy| self.contract_hints(copy, broken.norm)));
        lines
    }

    /// Explains the overflow that ended the run, if one did.
    pub fn overflow_text(&self) -> Option<String> {
        Some(listed("overflow", [overflow_text(self.automaton(), self.overflow?)].into_iter()))
    }

    /// Says how many norms each party broke, repaired or not. Of more than two parties, only those that
    /// broke one are listed.
    pub fn scores_text(&self) -> String {
        let automaton = self.automaton();
        let scores: Vec<String> = (automaton.parties().zip(self.scores))
            .filter(|&(_, score)| score > 0 || automaton.parties().len() <= 2)
            .map(|(party, score)| format!("{} made {score}", automaton.party_label(party)))
            .collect();
        format!("mistakes: {}", if scores.is_empty() { "none".into() } else { scores.join(", ") })
    }
}

impl fmt::Display for Trace {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text_under(&self.headline()))
    }
}
