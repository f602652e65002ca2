//! What an audit found, rule by rule. The other files here put that in words, JSON and XML.

mod cause;
#[cfg(feature = "logs")]
mod json;
mod junit;
mod rules;
mod text;

use std::collections::BTreeSet;
use std::sync::Arc;

use cdl_core::__private::description::{Automaton, NormId};
use cdl_core::__private::monitor::{Fact, Facts, Overflow};
use cdl_core::{Blame, Party, Verdict};
#[cfg(feature = "waveform")]
pub(super) use junit::{Case, suite};
use rules::Testing;

use super::judge::{Judge, Tested};
use super::plan::Plan;
use super::{Audit, AuditError};
use crate::doubts::{about_recording, about_times, attempts_deciding, attempts_read, worded};
use crate::trace::{Mark, Rule, Spelling, Trace, View, rule_name};
use crate::util::text::counted;

/// How much of a recording was read.
#[derive(Clone, Default)]
pub(crate) struct Extent {
    pub is_waveform: bool,
    pub steps: u64,
    /// The steps of `--warm-up`.
    pub warming: u64,
    /// The steps that were let go for an early `x`.
    pub passed_over: u64,
    /// A level that was unknown in the last of them.
    pub last_unknown: Option<Fact>,
    /// The rows that attempt nothing.
    pub other_rows: u64,
    pub transfers: u64,
    pub first_time: String,
    pub last_time: String,
    /// The last line of a log, if it may be cut short.
    pub cut_line: Option<u64>,
}

/// A step, and the values that a rule had in it.
#[derive(Clone)]
#[cfg_attr(not(feature = "logs"), expect(dead_code, reason = "only JSON has all of it"))]
pub(crate) struct Event {
    /// An index into [`Review::rules`]. None for an overflow.
    pub rule: Option<usize>,
    pub step: u64,
    pub line: Option<u64>,
    pub time: String,
    pub values: Vec<(String, Shown)>,
}

/// A value, and how it was written.
#[derive(Clone)]
#[cfg_attr(not(feature = "logs"), expect(dead_code, reason = "only JSON reads it"))]
pub(crate) struct Shown(pub i128, pub String);

#[derive(Clone)]
pub(crate) struct Breach {
    pub event: Event,
    pub blame: Blame,
    /// The run up to it, with a view of what the rule reads.
    pub trace: Trace,
    pub marks: Vec<Mark>,
}

#[derive(Clone)]
pub(crate) struct OpenDuty {
    pub event: Event,
    pub party: Party,
    /// The norm, as it was written.
    pub text: String,
}

pub(crate) struct Review {
    pub extent: Extent,
    rules: Vec<(Rule, Testing)>,
    pub breaches: Vec<Breach>,
    pub open: Vec<OpenDuty>,
    /// Whether every rule was judged to the end.
    is_whole: bool,
    /// Whether some norm was put to the test.
    pub is_any_tested: bool,
    /// Why nothing could be tested, if that is a fault of the recording or of the options.
    pub void: Option<String>,
    /// Whether a rule that was never tested fails the audit.
    pub must_be_covered: bool,
}

/// What the judges found. The first is that of the whole contract.
pub(super) fn review(
    plan: &Plan<'_>,
    judges: Vec<Judge<'_>>,
    spelling: Spelling,
    extent: Extent,
    mut notes: Vec<String>,
) -> Result<Audit, AuditError> {
    let automaton = plan.automaton;
    let rules = &plan.contracts.rules;
    let gap = judges[0].recorder.least_gap;
    let spelling = Arc::new(spelling);
    let mut judged: Vec<(Trace, Tested)> = judges.into_iter().map(Judge::finish).collect();
    for (trace, _) in &mut judged {
        trace.view =
            View { spelling: spelling.clone(), by_signal: extent.is_waveform, ..View::default() };
        refuse_outgrown_queue(trace)?;
    }
    refuse_if_nothing_was_judged(plan, &extent)?;
    let is_apart = judged.len() > 1;
    let counting = &judged[usize::from(is_apart)..];
    let mut breaches: Vec<Breach> =
        counting.iter().flat_map(|(trace, _)| breaches_of(trace, rules)).collect();
    // Two rules in conflict are violated together, though neither is alone.
    let first = judged[0].0.len().saturating_sub(1);
    if is_apart && breaches.iter().all(|breach| breach.event.step > first) {
        breaches.extend(breaches_of(&judged[0].0, rules));
    }
    breaches.sort_by_key(|breach| (breach.event.step, breach.event.rule));
    let mut seen = BTreeSet::new();
    breaches.retain(|breach| seen.insert(breach.event.rule));
    let mut open: Vec<OpenDuty> = Vec::new();
    for (index, (trace, _)) in
        counting.iter().enumerate().filter(|(_, judged)| judged.0.verdict == Verdict::Pending)
    {
        open.extend(
            cause::open_duties(trace, rules)
                .filter(|duty| !is_apart || duty.event.rule == Some(index)),
        );
    }
    open.sort_by_key(|duty| (duty.event.step, duty.event.rule));
    let testing = rules::test(plan, &judged, &breaches);
    let is_any_tested = testing.any_norm;
    let is_pending = judged[0].0.verdict == Verdict::Pending;
    let void = testing.void.filter(|_| is_pending && !is_any_tested);
    if is_pending && !is_any_tested {
        notes.push(void.clone().unwrap_or_else(|| "no norm was ever in force with its premise true, so nothing was judged. Is a signal mapped the wrong way round? `--map` takes a `!` for active low.".into()));
    }
    if breaches.is_empty() {
        let Tested { norms, valueless, .. } = &judged[0].1;
        let mut findings = about_recording(automaton, norms, valueless, plan.absent);
        findings.extend(about_times(automaton, gap, &[]));
        let doubts = worded(automaton, &findings).0;
        notes.extend(doubts.into_iter().map(|doubt| doubt.without_waiver()));
    }
    if let Some(line) = extent
        .cut_line
        .filter(|&line| breaches.iter().any(|breach| breach.event.line == Some(line)))
    {
        notes.push(cut_text(line));
    }
    let steps = extent.steps;
    let review = Review {
        extent,
        rules: rules.iter().cloned().zip(testing.rules).collect(),
        is_whole: is_apart || breaches.is_empty(),
        breaches,
        open,
        is_any_tested,
        void,
        must_be_covered: plan.options.covered,
    };
    Ok(Audit {
        broken: review.breaches.iter().map(|breach| review.label(&breach.event).into()).collect(),
        untested: review.untested().into_iter().map(String::from).collect(),
        is_unfair: review.void.is_some() || review.fails_coverage(),
        review: Some(Arc::new(review)),
        ..Audit::new(judged.swap_remove(0).0, steps, notes)
    })
}

pub(super) fn cut_text(line: u64) -> String {
    format!(
        "line {line} has no line end, so its last cell may be cut short. If the file was still being written, audit it again."
    )
}

fn refuse_if_nothing_was_judged(plan: &Plan<'_>, extent: &Extent) -> Result<(), AuditError> {
    if extent.steps == 0 || extent.warming + extent.passed_over < extent.steps {
        return Ok(());
    }
    Err(AuditError::new(match extent.last_unknown {
        Some(attempt) => format!(
            "no step was judged, since each has an `x` or a `z` and no reset ends: `{0}` is still unknown in the last. If the design lacks it, say `--absent {0}`.",
            plan.attempt_text(attempt)
        ),
        None if extent.warming == 0 => {
            "no step was judged, since each has an `x` or a `z` and no reset ends".into()
        }
        None => {
            format!("`--warm-up` takes all {}, so none was judged", counted(extent.steps, "step"))
        }
    }))
}

/// A shipped file's queue is too short by no fault of the design.
fn refuse_outgrown_queue(trace: &Trace) -> Result<(), AuditError> {
    let automaton = trace.contract.borrow();
    let Some(Overflow::Queue(cell)) = trace.overflow else { return Ok(()) };
    let Some(queue) = automaton.memory().find(|memory| memory.cell == cell) else { return Ok(()) };
    let declaration = format!("queue {}[", queue.name.split('#').next().unwrap_or_default());
    let protocols = cdl_core::__private::compiler::PROTOCOLS.iter();
    let is_used = |name: &str| {
        automaton.source().contains(&format!("use {name};"))
            || automaton.clause_names().any(|clause| clause == name)
    };
    let Some((file, _)) =
        protocols.clone().find(|(name, text)| text.contains(&declaration) && is_used(name))
    else {
        return Ok(());
    };
    let larger = match automaton.clause_names().find_map(|name| name.strip_suffix("_up_to")) {
        Some(bus) => format!("audit a file with `use {bus}; {bus}_up_to({})`", 4 * queue.number),
        None => format!("give its clause a greater depth, such as {}", 4 * queue.number),
    };
    Err(AuditError::new(format!(
        "in step {} the recording outgrows `{file}`, whose queue `{}` follows {} at once. That is no violation: {larger}.",
        trace.len() - 1,
        queue.name,
        queue.number
    )))
}

/// The attempts that some norms read, with those of their triggers.
fn attempts_of(automaton: &Automaton<'_>, norms: impl Iterator<Item = NormId>) -> Facts {
    let reads = attempts_read(automaton);
    norms.fold(Facts::NONE, |all, id| {
        let named = automaton.norm(id).triggers.unwrap_or(0);
        let triggers =
            automaton.parties().fold(Facts::NONE, |all, party| all | Facts::of(party, named));
        all | ((reads[id.index()][1] | triggers) & automaton.attemptable())
    })
}

/// The attempts that could have ended a copy before it was broken, as by its `until`.
fn attempts_ending(automaton: &Automaton<'_>, marks: &[Mark]) -> Facts {
    marks.iter().filter_map(|mark| mark.copy.as_ref()).fold(Facts::NONE, |all, copy| {
        let edges = automaton.transitions(automaton.template(copy.template).table, copy.state);
        all | (attempts_deciding(automaton, edges) & automaton.attemptable())
    })
}

/// One for each rule that a run's last step violates.
fn breaches_of(trace: &Trace, rules: &[Rule]) -> Vec<Breach> {
    let Verdict::Violated(blame) = trace.verdict else { return Vec::new() };
    let automaton = trace.contract.borrow();
    let rule_of =
        |mark: &Mark| rules.iter().position(|rule| rule.name == rule_name(automaton, mark.norm));
    let mut marks = trace.culprits();
    marks.sort_by_key(rule_of);
    let mut groups: Vec<&[Mark]> = marks.chunk_by(|a, b| rule_of(a) == rule_of(b)).collect();
    if groups.is_empty() {
        groups.push(&[]);
    }
    let breach = |marks: &[Mark]| {
        let own: Blame = marks.iter().filter_map(|mark| mark.party).collect();
        let mut trace = trace.clone();
        if !marks.is_empty() {
            trace.view.attempts = Some(
                attempts_of(&automaton, marks.iter().map(|mark| mark.norm))
                    | attempts_ending(&automaton, marks)
                    | cause::unknown_of(&trace),
            );
        }
        trace.view.is_short = true;
        let event = cause::event_of(&trace, marks.first(), marks.first().and_then(rule_of));
        let is_overridden = trace.is_given_verdict();
        Breach {
            event,
            blame: if is_overridden { blame } else { own },
            trace,
            marks: marks.to_vec(),
        }
    };
    groups.into_iter().map(breach).collect()
}

impl Review {
    /// The label of each rule that was never tested.
    pub fn untested(&self) -> Vec<&str> {
        let untested = self.rules.iter().filter(|rule| rule.1 == Testing::Untested);
        untested.map(|rule| rule.0.label.as_str()).collect()
    }

    /// Whether `--covered` was asked for, and some rule was never tested.
    pub fn fails_coverage(&self) -> bool {
        self.must_be_covered && !self.untested().is_empty()
    }

    /// The label of the rule of an event.
    pub fn label(&self, event: &Event) -> &str {
        event.rule.map_or("the contract", |rule| &self.rules[rule].0.label)
    }
}
