//! The text report of an audit. A pass takes a few lines. A failure starts with the verdict, the
//! rule and the cause, a line each.

use cdl_core::__private::description::{NormKind, ValueType};

use super::junit::TestCase;
use super::rules::RuleCoverage;
use super::{Extent, OpenDuty, Review, RuleEvent, Violation, cause};
use crate::audit::{Audit, Findings};
use crate::trace::picture::html::{Page, RuleResult};
use crate::trace::{BrokenNorm, Trace, VerdictBasis, cite_at, waivers, written};
use crate::util::text::{counted, indented, listed, printable};

/// The number of open duties that are listed. `--json` has all of them.
const MAX_OPEN: usize = 3;
/// The number of untested rules that are named.
const MAX_NAMES: usize = 12;
/// A line that shows the sides of a comparison is left out if it is longer than this.
const MAX_SIDES: usize = 100;

/// As in `, at 35 ns, on line 4`.
fn place_text(event: &RuleEvent) -> String {
    let time = Some(&event.time)
        .filter(|time| !time.is_empty())
        .map(|time| format!(", at {}", printable(time, 100, ' ')));
    time.into_iter().chain(event.line.map(|line| format!(", on line {line}"))).collect()
}

impl Violation {
    /// The first line of the report: the verdict, the blame and the place.
    pub(super) fn headline(&self) -> String {
        self.trace.headline_blaming(self.blame) + &place_text(&self.event)
    }
}

impl Findings for Review {
    fn report(&self, audit: &Audit) -> String {
        let mut lines = vec![self.verdict_text(&audit.trace)];
        lines.extend(self.summary(audit).iter().map(|line| indented(line)));
        let waivers = waivers(audit.trace.automaton());
        lines.extend((!waivers.is_empty()).then(|| indented(waivers.trim())));
        lines.extend(audit.notes.iter().map(|note| format!("note: {note}")));
        lines.join("\n")
    }

    fn strict_objection(&self, audit: &Audit) -> Option<String> {
        let reason = match &self.extent.unmatched_pattern {
            _ if !self.is_strict => return None,
            Some(option) => format!("no line matches `--match {option}`"),
            None if !self.is_any_tested => "no rule was tested".into(),
            None if audit.counted_notes() == 0 => return None,
            None => format!("the report has {}", counted(audit.counted_notes(), "note")),
        };
        Some(format!("`--strict` fails, because {reason}"))
    }

    fn page(&self, audit: &Audit) -> String {
        let result = |(label, case): (String, TestCase)| {
            let is_failure = matches!(case, TestCase::Failed(..) | TestCase::Error(_));
            let result = match case {
                TestCase::Passed => "passed".into(),
                TestCase::Skipped(text) | TestCase::Error(text) | TestCase::Failed(text, _) => text,
            };
            RuleResult { label, result, is_failure }
        };
        let file = self.file.iter().map(|file| format!("file: {}", file.display()));
        let bus = (!self.prefix.is_empty()).then(|| format!("bus: {}", self.prefix));
        let page = Page {
            automaton: audit.trace.automaton(),
            report: &audit.to_string(),
            trace: Some(self.violations.first().map_or(&audit.trace, |it| &it.trace)),
            sources: file.chain(bus).collect(),
            rules: self.test_cases(audit).into_iter().map(result).collect(),
        };
        page.to_html()
    }
}

impl Review {
    /// The label of the violated rule, with the description of its clause if that has one.
    fn rule_text(&self, violation: &Violation, mark: &BrokenNorm) -> String {
        let automaton = violation.trace.automaton();
        let label = self.label(&violation.event);
        let clauses =
            || automaton.clauses_around(mark.norm).filter(|clause| !clause.description.is_empty());
        match clauses().find(|clause| clause.name == label).or_else(|| clauses().next()) {
            Some(clause) => format!("{label}: \"{}\"", clause.description),
            None => label.into(),
        }
    }

    fn cause(&self, trace: &Trace, mark: &BrokenNorm) -> String {
        let automaton = trace.automaton();
        let read = trace.view.attempts.unwrap_or_default();
        // For these, the sides of the broken comparison say more than how a signal changed.
        let is_rich = |of: ValueType| of.has_fields() || of.is_extended();
        let has_messages = read.iter().any(|it| is_rich(automaton.value_type(it.position())));
        match &trace.basis {
            _ if trace.unknown_level.is_some() => format!(
                "{}, and the rule's result depends on that",
                cause::changes_text(trace, mark)
            ),
            VerdictBasis::Impatience(duty, _) => trace.wait_line(duty),
            _ if mark.party.is_none() => mark.reason(automaton),
            _ if mark.copy.is_some() || has_messages => Some(trace.details(mark).join("; "))
                .filter(|text| !text.is_empty())
                .unwrap_or(mark.reason(automaton)),
            _ => cause::changes_text(trace, mark),
        }
    }

    pub(super) fn violation_text(&self, violation: &Violation) -> String {
        let trace = &violation.trace;
        let automaton = trace.automaton();
        let (rule, cause) = match violation.marks.first() {
            Some(mark) => (self.rule_text(violation, mark), self.cause(trace, mark)),
            None => (trace.overflow_text().unwrap_or_default(), String::new()),
        };
        let cite = |mark: &BrokenNorm| {
            let place = automaton.norm(mark.norm).place;
            let cited = cite_at(automaton, &written(automaton, place, 400), place);
            let mut lines: Vec<String> = cited.lines().take(1).map(String::from).collect();
            let details = trace.details(mark).into_iter();
            lines.extend(details.filter(|line| {
                !cause.contains(line) && (mark.copy.is_some() || line.len() <= MAX_SIDES)
            }));
            lines.join("\n")
        };
        let mut cited: Vec<String> = violation.marks.iter().map(cite).collect();
        cited.dedup();
        let label = match violation.marks.first() {
            Some(_) if trace.is_given_verdict() => "rule",
            Some(mark) if mark.party.is_some() => "broken",
            Some(mark) if automaton.norm(mark.norm).kind == NormKind::Bottom => "reached",
            _ => "in conflict",
        };
        let lead = indented(format!("{rule}\n{cause}").trim_end());
        let mut text = format!("{}\n{lead}\n\n{}\n\n", violation.headline(), trace.table());
        text.extend((!cited.is_empty()).then(|| indented(&listed(label, cited.into_iter()))));
        text.trim_end().into()
    }

    /// The report on each violation, or the first line of a pass.
    pub fn verdict_text(&self, trace: &Trace) -> String {
        if !self.violations.is_empty() {
            let texts: Vec<String> =
                self.violations.iter().map(|it| self.violation_text(it)).collect();
            return texts.join("\n\n");
        }
        let untested = self.untested().len();
        let remarks = [
            (!self.is_any_tested).then(|| "no rule was tested".into()),
            (self.is_any_tested && self.must_be_covered && untested > 0).then(|| {
                format!("`--covered` fails on {} never tested", counted(untested, "rule"))
            }),
            (self.must_be_covered && self.unreached_covers > 0).then(|| {
                format!(
                    "`--covered` fails on {} never reached",
                    counted(self.unreached_covers, "cover")
                )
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
    fn summary(&self, audit: &Audit) -> Vec<String> {
        let trace = &audit.trace;
        let mut lines = vec![self.recording_line()];
        // The verdict does not show the mistakes that were repaired.
        let shown: usize = self.violations.iter().map(|violation| violation.marks.len()).sum();
        lines
            .extend((trace.scores.iter().sum::<u64>() > shown as u64).then(|| trace.scores_text()));
        lines.splice(1..1, self.extent.guesses.iter().map(ToString::to_string));
        lines.extend(self.is_whole.then(|| self.coverage_line()));
        lines.extend(audit.cover_lines());
        for OpenDuty { event, party, text } in self.open.iter().take(MAX_OPEN) {
            let who = trace.automaton().party_label(*party);
            let label =
                Some(self.label(event)).filter(|it| !text.starts_with(it.trim_end_matches('.')));
            let rule = label.map(|label| format!("{label}: ")).unwrap_or_default();
            let (step, place) = (event.step, place_text(event));
            lines.push(format!("still open: {rule}{who} owes {text}, since step {step}{place}"));
        }
        let left_out = self.open.len().saturating_sub(MAX_OPEN);
        lines.extend((left_out > 0).then(|| format!("and {left_out} more, which `--json` lists")));
        lines
    }

    fn recording_line(&self) -> String {
        let Extent { steps, warming, other_rows, ref first_time, ref last_time, .. } = self.extent;
        let mut line = format!("recording: {}", counted(steps, "step"));
        line.extend(self.file.as_ref().map(|file| format!(" in {}", file.display())));
        if !first_time.is_empty() && !last_time.is_empty() {
            line += &format!(", from {} to {last_time}", printable(first_time, 100, ' '));
        }
        line.extend((warming > 0).then(|| format!("; {warming} of the steps were warm-up")));
        if other_rows > 0 {
            line += &format!("; {} had no action", counted(other_rows, "other row"));
        }
        line
    }

    fn coverage_line(&self) -> String {
        let tested =
            self.rules.iter().filter(|(_, coverage)| *coverage == RuleCoverage::Tested).count();
        let mut untested = self.untested();
        let mut line = format!("rules tested: {tested} of {}", tested + untested.len());
        let left_out = untested.split_off(untested.len().min(MAX_NAMES)).len();
        if !untested.is_empty() {
            line += &format!("; never tested: {}", untested.join(", "));
        }
        line.extend((left_out > 0).then(|| format!(", and {left_out} more")));
        line
    }
}
