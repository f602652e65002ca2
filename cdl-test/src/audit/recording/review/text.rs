//! An audit in words. A pass takes a few lines, and a failure's first three say what matters most.

use std::path::Path;

use cdl_core::__private::description::NormKind;

use super::rules::Testing;
use super::{Breach, Event, Review, cause};
use crate::trace::{Mark, Sequel, Trace, cite_at, written};
use crate::util::text::{counted, indented, listed, printable};

/// The open duties that are listed. `--json` has all.
const MAX_OPEN: usize = 3;
/// The rules that are named in a list.
const MAX_NAMES: usize = 12;
/// Characters in a line that says what a comparison's sides were.
const MAX_SIDES: usize = 100;

/// As in `, at 35 ns, on line 4`.
fn place_text(event: &Event) -> String {
    let time = Some(&event.time)
        .filter(|time| !time.is_empty())
        .map(|time| format!(", at {}", printable(time, 100, ' ')));
    time.into_iter().chain(event.line.map(|line| format!(", on line {line}"))).collect()
}

impl Review {
    /// The verdict, the rule and the cause, a line each.
    pub fn lead(&self, breach: &Breach) -> [String; 3] {
        let Breach { trace, event, .. } = breach;
        let automaton = trace.contract.borrow();
        let headline = trace.headline_blaming(breach.blame) + &place_text(event);
        let Some(mark) = breach.marks.first() else {
            return [headline, trace.overflow_text().unwrap_or_default(), String::new()];
        };
        let clauses =
            || automaton.clauses_around(mark.norm).filter(|clause| !clause.description.is_empty());
        let own = clauses().find(|clause| clause.name == self.label(event));
        let rule = match own.or_else(|| clauses().next()) {
            Some(clause) => format!("{}: \"{}\"", self.label(event), clause.description),
            None => self.label(event).into(),
        };
        [headline, rule, self.cause(trace, mark)]
    }

    fn cause(&self, trace: &Trace, mark: &Mark) -> String {
        let automaton = trace.contract.borrow();
        let has_fields = trace
            .view
            .attempts
            .is_some_and(|read| read.iter().any(|it| automaton.has_fields(it.position())));
        match &trace.sequel {
            Sequel::Unknown(..) => format!(
                "{}, and the rule's verdict rests on that",
                cause::changes_text(trace, mark)
            ),
            Sequel::Impatience(duty, _) => trace.wait_line(duty),
            _ if mark.party.is_none() => mark.reason(automaton),
            _ if mark.copy.is_some() || has_fields => Some(trace.details(mark).join("; "))
                .filter(|text| !text.is_empty())
                .unwrap_or(mark.reason(automaton)),
            _ => cause::changes_text(trace, mark),
        }
    }

    pub(super) fn breach_text(&self, breach: &Breach) -> String {
        let trace = &breach.trace;
        let automaton = trace.contract.borrow();
        let [headline, rule, cause] = self.lead(breach);
        let cite = |mark: &Mark| {
            let place = automaton.norm(mark.norm).place;
            let cited = cite_at(automaton, &written(automaton, place, 400), place);
            let mut lines: Vec<String> = cited.lines().take(1).map(String::from).collect();
            let details = trace.details(mark).into_iter();
            lines.extend(details.filter(|line| {
                !cause.contains(line) && (mark.copy.is_some() || line.len() <= MAX_SIDES)
            }));
            lines.join("\n")
        };
        let mut cited: Vec<String> = breach.marks.iter().map(cite).collect();
        cited.dedup();
        let label = match breach.marks.first() {
            Some(_) if trace.is_given_verdict() => "rule",
            Some(mark) if mark.party.is_some() => "broken",
            Some(mark) if automaton.norm(mark.norm).kind == NormKind::Bottom => "reached",
            _ => "in conflict",
        };
        let lead = indented(format!("{rule}\n{cause}").trim_end());
        let footer = if cited.is_empty() {
            String::new()
        } else {
            indented(&listed(label, cited.into_iter()))
        };
        format!("{headline}\n{lead}\n\n{}\n\n{footer}", trace.table()).trim_end().into()
    }

    /// Each violation, or else the first line of a pass.
    pub fn verdict_text(&self, trace: &Trace) -> String {
        if !self.breaches.is_empty() {
            return self
                .breaches
                .iter()
                .map(|breach| self.breach_text(breach))
                .collect::<Vec<_>>()
                .join("\n\n");
        }
        let untested = self.untested().len();
        let remarks = [
            (!self.is_any_tested).then(|| "no rule was tested".into()),
            (self.is_any_tested && self.must_be_covered && untested > 0).then(|| {
                format!("`--covered` fails on {} never tested", counted(untested, "rule"))
            }),
            (self.open.len() == 1).then(|| "1 duty is still open".into()),
            (self.open.len() > 1).then(|| format!("{} duties are still open", self.open.len())),
        ];
        let remarks: Vec<String> = remarks.into_iter().flatten().collect();
        if remarks.is_empty() {
            trace.headline()
        } else {
            format!("{}, but {}", trace.headline(), remarks.join(", and "))
        }
    }

    /// What was read, what was tested and what is open.
    pub fn summary(&self, trace: &Trace, file: Option<&Path>) -> Vec<String> {
        let extent = &self.extent;
        let mut recording = format!("recording: {}", counted(extent.steps, "step"));
        recording.extend(file.map(|file| format!(" in {}", file.display())));
        if !extent.first_time.is_empty() && !extent.last_time.is_empty() {
            recording += &format!(
                ", from {} to {}",
                printable(&extent.first_time, 100, ' '),
                extent.last_time
            );
        }
        recording.extend(
            (extent.warming > 0)
                .then(|| format!("; the first {} only filled the memory", extent.warming)),
        );
        recording.extend(
            (extent.other_rows > 0).then(|| {
                format!("; {} attempted nothing", counted(extent.other_rows, "other row"))
            }),
        );
        let mut lines = vec![recording];
        // The verdict does not show the mistakes that were repaired.
        let shown: usize = self.breaches.iter().map(|breach| breach.marks.len()).sum();
        if trace.scores.iter().sum::<u64>() > shown as u64 {
            lines.push(trace.scores_text());
        }
        if self.is_whole {
            let count = |testing| self.rules.iter().filter(|rule| rule.1 == testing).count();
            let mut untested = self.untested();
            let mut line = format!(
                "rules tested: {} of {}",
                count(Testing::Tested),
                count(Testing::Tested) + untested.len()
            );
            let left_out = untested.split_off(untested.len().min(MAX_NAMES)).len();
            line.extend(
                (!untested.is_empty()).then(|| format!("; never tested: {}", untested.join(", "))),
            );
            line.extend((left_out > 0).then(|| format!(", and {left_out} more")));
            lines.push(line);
        }
        for duty in self.open.iter().take(MAX_OPEN) {
            let who = trace.contract.borrow().party_label(duty.party);
            let rule = Some(self.label(&duty.event))
                .filter(|label| !duty.text.starts_with(label.trim_end_matches('.')));
            let rule = rule.map(|label| format!("{label}: ")).unwrap_or_default();
            lines.push(format!(
                "still open: {rule}{who} owes {}, since step {}{}",
                duty.text,
                duty.event.step,
                place_text(&duty.event)
            ));
        }
        lines.extend(
            (self.open.len() > MAX_OPEN)
                .then(|| format!("and {} more, which `--json` lists", self.open.len() - MAX_OPEN)),
        );
        lines
    }
}
