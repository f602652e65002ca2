//! What an audit found, rule by rule, and its output as text, JSON and JUnit XML.
//!
//! Start at [`review`]. This folder sees only the judges' results, never the file.

mod cause;
#[cfg(feature = "logs")]
mod json;
mod junit;
mod rules;
mod text;

use std::any::Any;
use std::collections::BTreeSet;
use std::path::PathBuf;
use std::sync::Arc;

use cdl_core::__private::compiler::PROTOCOLS;
use cdl_core::__private::description::{Automaton, NormId};
use cdl_core::__private::monitor::{Fact, Facts, Overflow};
use cdl_core::{Blame, Party, Verdict};
#[cfg(all(feature = "logs", feature = "waveform"))]
pub(crate) use junit::error_junit;
#[cfg(feature = "waveform")]
pub(super) use junit::{TestCase, suite};
use rules::RuleCoverage;

use super::judge::{Judge, Judged, is_known_rule};
use super::{Guess, Plan, Result, refuse};
use crate::audit::Audit;
use crate::audit::recording::doubts::{about_recording, attempts_deciding, norm_reads};
use crate::doubts::{Doubt, about_times, word_findings};
use crate::trace::{BrokenNorm, Rule, Spelling, Trace, TraceView, rule_name};
use crate::util::text::counted;

const NOTHING_JUDGED: &str = "no rule ever applied to a step, so nothing was checked. If a signal is active low, put `!` before its name in `--map`.";

/// How much of a recording was read.
#[derive(Clone, Default)]
pub(crate) struct Extent {
    pub is_waveform: bool,
    pub steps: u64,
    /// The steps of `--warm-up`.
    pub warming: u64,
    /// The startup steps that were skipped because of an `x`.
    pub skipped: u64,
    /// A level that was unknown in the last skipped step.
    pub last_unknown: Option<Fact>,
    /// The rows that attempt nothing.
    pub other_rows: u64,
    /// For a scan: the number of bus transfers.
    pub transfers: u64,
    pub first_time: String,
    pub last_time: String,
    /// The last line of a log, if it may be cut short.
    pub cut_line: Option<u64>,
    /// Whether lines with no time follow the last step, since only a step's pattern finds its time.
    pub ends_without_times: bool,
    pub guesses: Vec<Guess>,
    /// The number of notes that `--strict` does not count.
    pub excused_notes: usize,
    /// A `--match` option whose pattern was found in no line.
    pub unmatched_pattern: Option<String>,
    /// The error for a name in `--map` that the log never had, and that is probably misspelt.
    pub name_error: Option<String>,
    /// The same for a name that may be right. A violation is then still reported, but a pass is not.
    pub name_error_if_pass: Option<String>,
}

/// A step, and the values that a rule had in it.
#[derive(Clone)]
#[cfg_attr(not(feature = "logs"), expect(dead_code, reason = "only JSON has all of it"))]
pub(crate) struct RuleEvent {
    /// An index into [`Review::rules`]. None for an overflow.
    pub rule: Option<usize>,
    pub step: u64,
    pub line: Option<u64>,
    pub time: String,
    pub values: Vec<ShownValue>,
}

/// A named value for the JSON output, with its text as the recording wrote it.
#[derive(Clone)]
#[cfg_attr(not(feature = "logs"), expect(dead_code, reason = "only JSON reads it"))]
pub(crate) struct ShownValue {
    pub name: String,
    pub value: i128,
    pub text: String,
}

#[derive(Clone)]
pub(crate) struct Violation {
    pub event: RuleEvent,
    pub blame: Blame,
    /// The run up to the violation, with a view of the signals that the rule reads.
    pub trace: Trace,
    /// The broken norms. Empty for an overflow.
    pub marks: Vec<BrokenNorm>,
}

/// A duty that is neither met nor broken when the recording ends.
#[derive(Clone)]
pub(crate) struct OpenDuty {
    pub event: RuleEvent,
    pub party: Party,
    /// The norm, as it was written.
    pub text: String,
}

pub(crate) struct Review {
    file: Option<PathBuf>,
    prefix: String,
    pub extent: Extent,
    rules: Vec<(Rule, RuleCoverage)>,
    pub violations: Vec<Violation>,
    pub open: Vec<OpenDuty>,
    /// Whether every rule was judged to the end.
    is_whole: bool,
    pub is_any_tested: bool,
    /// Why nothing was tested, if the recording or an option is the cause.
    pub vacuity: Option<String>,
    /// Whether an untested rule or an unreached cover fails the audit.
    pub must_be_covered: bool,
    /// The number of covers that no step reached.
    unreached_covers: usize,
    is_strict: bool,
    /// Under `--all`, each rule whose judging stopped early, with what stopped it. This only matters for a
    /// rule that is not among the `violations`.
    stopped: Vec<(usize, &'static str)>,
}

/// Builds the audit from the judges, of which the first is that of the whole contract.
pub(super) fn review(
    plan: &Plan<'_>,
    judges: Vec<Judge<'_>>,
    spelling: Spelling,
    extent: Extent,
    mut notes: Vec<String>,
) -> Result<Audit> {
    let least_gap = judges[0].recorder.least_gap();
    let spelling = Arc::new(spelling);
    let mut judged: Vec<Judged> = judges.into_iter().map(Judge::finish).collect();
    for Judged { trace, .. } in &mut judged {
        // Only a violated run is shown step by step, which needs the fields of its wide messages.
        let spelling = match trace.verdict {
            Verdict::Violated(_) => {
                let messages = trace.view.spelling.messages.clone();
                Arc::new(Spelling { messages, ..Spelling::clone(&spelling) })
            }
            Verdict::Pending | Verdict::Satisfied => spelling.clone(),
        };
        trace.view = TraceView { spelling, by_signal: extent.is_waveform, ..TraceView::default() };
        refuse_outgrown_queue(trace)?;
    }
    extent.name_error.as_ref().map_or(Ok(()), refuse)?;
    refuse_if_nothing_was_judged(plan, &extent)?;
    let review = Review::new(plan, &judged, extent);
    let Judged { trace, tested, covers } = judged.swap_remove(0);
    if trace.verdict == Verdict::Pending && !review.is_any_tested {
        notes.push(review.vacuity.clone().unwrap_or_else(|| NOTHING_JUDGED.into()));
    }
    if review.violations.is_empty() {
        review.extent.name_error_if_pass.as_ref().map_or(Ok(()), refuse)?;
        let automaton = plan.automaton;
        let mut findings =
            about_recording(automaton, &tested.norms, &tested.never_compared, plan.absent);
        findings.extend(about_times(automaton, least_gap, &[]));
        notes.extend(word_findings(automaton, &findings).0.into_iter().map(Doubt::without_waiver));
        let unreached = covers.counts().filter(|&(_, steps)| steps == 0);
        notes.extend(
            unreached
                .map(|(name, _)| format!("no step of the recording reaches the cover `{name}`.")),
        );
    }
    if review.extent.ends_without_times && plan.automaton.has_spans() && !review.open.is_empty() {
        notes.push("a deadline is still open, and the lines after the last step have no time, so it may have passed. To read the time of every line, use `--time-pattern`.".into());
    }
    let is_violated_on =
        |&line: &u64| review.violations.iter().any(|it| it.event.line == Some(line));
    notes.extend(review.extent.cut_line.filter(is_violated_on).map(cut_text));
    let audit = Audit::new(trace, review.extent.steps, notes);
    Ok(Audit {
        broken: review.violations.iter().map(|it| review.label(&it.event).into()).collect(),
        untested: review.untested().into_iter().map(String::from).collect(),
        is_unfair: review.vacuity.is_some() || review.fails_coverage(),
        covers: Some(covers),
        findings: Some(Arc::new(review)),
        ..audit
    })
}

/// The judges whose results are reported: those of the single rules under `--all`, and otherwise that
/// of the whole contract.
fn reported(judged: &[Judged]) -> &[Judged] {
    &judged[usize::from(judged.len() > 1)..]
}

/// The first violation of each rule, in the order of their steps.
fn first_violations(judged: &[Judged], rules: &[Rule]) -> Vec<Violation> {
    let mut violations: Vec<Violation> =
        reported(judged).iter().flat_map(|it| violations_of(&it.trace, rules)).collect();
    // Two rules in conflict are violated together, though neither is alone.
    let whole = &judged[0].trace;
    let last_step = whole.len().saturating_sub(1);
    if judged.len() > 1 && violations.iter().all(|violation| violation.event.step > last_step) {
        violations.extend(violations_of(whole, rules));
    }
    // Once a `known` rule has found an `x`, what other rules make of that step is noise.
    let found_unknown = |violation: &Violation| {
        let automaton = violation.trace.automaton();
        violation.trace.unknown_level.is_none()
            && violation.marks.iter().any(|mark| is_known_rule(&automaton, mark.norm))
    };
    let spoilt = BTreeSet::from_iter(
        violations.iter().filter(|it| found_unknown(it)).map(|it| it.event.step),
    );
    violations.retain(|it| found_unknown(it) || !spoilt.contains(&it.event.step));
    violations.sort_by_key(|violation| (violation.event.step, violation.event.rule));
    let mut seen = BTreeSet::new();
    violations.retain(|violation| seen.insert(violation.event.rule));
    violations
}

/// The duties that are still open at the end, oldest first.
fn open_duties(judged: &[Judged], rules: &[Rule]) -> Vec<OpenDuty> {
    let mut open = Vec::new();
    for (index, Judged { trace, .. }) in reported(judged).iter().enumerate() {
        if trace.verdict == Verdict::Pending {
            let is_own = |duty: &OpenDuty| judged.len() == 1 || duty.event.rule == Some(index);
            open.extend(cause::open_duties(trace, rules).filter(is_own));
        }
    }
    open.sort_by_key(|duty| (duty.event.step, duty.event.rule));
    open
}

pub(super) fn cut_text(line: u64) -> String {
    format!(
        "line {line} has no line end, so its last cell may be cut short. If the file was still being written, audit it again."
    )
}

fn refuse_if_nothing_was_judged(plan: &Plan<'_>, extent: &Extent) -> Result<()> {
    if extent.steps == 0 || extent.warming + extent.skipped < extent.steps {
        return Ok(());
    }
    refuse(match extent.last_unknown {
        Some(attempt) => format!(
            "no step was judged, because every step has an `x` or a `z` and no reset ends: `{0}` is still unknown in the last step. If the design lacks this signal, add `--absent {0}`.",
            plan.attempt_text(attempt)
        ),
        None if extent.warming == 0 => {
            "no step was judged, because every step has an `x` or a `z` and no reset ends".into()
        }
        None => {
            format!(
                "`--warm-up` covers all {}, so none was judged: make it shorter",
                counted(extent.steps, "step")
            )
        }
    })
}

/// Turns the overflow of a shipped protocol's queue into an error. The limit is the protocol
/// file's, so the design under test is not to blame.
fn refuse_outgrown_queue(trace: &Trace) -> Result<()> {
    let automaton = trace.automaton();
    let Some(Overflow::Queue(cell)) = trace.overflow else { return Ok(()) };
    let Some(queue) = automaton.memory().find(|memory| memory.cell == cell) else { return Ok(()) };
    let declaration = format!("queue {}[", queue.name.split('#').next().unwrap_or_default());
    let is_used = |name: &str| {
        automaton.source().contains(&format!("use {name};"))
            || automaton.clause_names().any(|clause| clause == name)
    };
    let shipped =
        PROTOCOLS.iter().find(|(name, text)| text.contains(&declaration) && is_used(name));
    let Some((file, _)) = shipped else { return Ok(()) };
    let larger = match automaton.clause_names().find_map(|name| name.strip_suffix("_up_to")) {
        Some(bus) => format!("audit a file with `use {bus}; {bus}_up_to({})`", 4 * queue.number),
        None => format!("give its clause a greater depth, such as {}", 4 * queue.number),
    };
    let (step, name, length) = (trace.len() - 1, queue.name, queue.number);
    refuse(format!(
        "in step {step} the recording outgrows `{file}`, whose queue `{name}` can track only {length} at once. This is a limit of the contract and not a bug in the design: {larger}."
    ))
}

/// The attempts that some norms read, with those of their triggers.
fn attempts_of(automaton: &Automaton<'_>, norms: impl Iterator<Item = NormId>) -> Facts {
    let reads = norm_reads(automaton);
    norms.fold(Facts::NONE, |all, id| {
        let named = automaton.norm(id).triggers.unwrap_or(0);
        let triggers =
            automaton.parties().fold(Facts::NONE, |all, party| all | Facts::of(party, named));
        all | ((reads[id.index()].ever | triggers) & automaton.attemptable())
    })
}

/// The attempts that could have ended a copy before it was broken, for example through its `until`.
fn attempts_ending(automaton: &Automaton<'_>, marks: &[BrokenNorm]) -> Facts {
    marks.iter().filter_map(|mark| mark.copy.as_ref()).fold(Facts::NONE, |all, copy| {
        let edges = automaton.transitions(automaton.template(copy.template).table, copy.state);
        all | (attempts_deciding(automaton, edges) & automaton.attemptable())
    })
}

fn rule_index(rules: &[Rule], automaton: Automaton<'_>, norm: NormId) -> Option<usize> {
    let name = rule_name(automaton, norm);
    rules.iter().position(|rule| rule.name == name)
}

/// A violation for each rule that the last step of a run violates.
fn violations_of(trace: &Trace, rules: &[Rule]) -> Vec<Violation> {
    let Verdict::Violated(blame) = trace.verdict else { return Vec::new() };
    let automaton = trace.automaton();
    let rule_of = |mark: &BrokenNorm| rule_index(rules, automaton, mark.norm);
    let mut marks = trace.culprits();
    marks.sort_by_key(rule_of);
    let mut groups: Vec<&[BrokenNorm]> = marks.chunk_by(|a, b| rule_of(a) == rule_of(b)).collect();
    if groups.is_empty() {
        groups.push(&[]);
    }
    let violation = |marks: &[BrokenNorm]| {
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
        let blame = if trace.is_given_verdict() { blame } else { own };
        Violation { event, blame, trace, marks: marks.to_vec() }
    };
    groups.into_iter().map(violation).collect()
}

impl Audit {
    /// The number of notes that keep the audit from passing under `--strict`.
    pub(crate) fn counted_notes(&self) -> usize {
        self.notes
            .len()
            .saturating_sub(self.review().map_or(0, |review| review.extent.excused_notes))
    }

    /// What was found in the recording. `None` for the audit of a `Watch`.
    pub(crate) fn review(&self) -> Option<&Review> {
        (self.findings.as_deref()? as &dyn Any).downcast_ref()
    }
}

impl Review {
    fn new(plan: &Plan<'_>, judged: &[Judged], extent: Extent) -> Self {
        let rules = &plan.contracts.rules;
        let violations = first_violations(judged, rules);
        let coverage = rules::measure(plan, judged, &violations);
        let is_vacuous = judged[0].trace.verdict == Verdict::Pending && !coverage.any_norm;
        let stop = |(rule, Judged { trace, .. }): (usize, &Judged)| match trace.verdict {
            _ if trace.overflow.is_some() => Some((rule, "its memory overflowed")),
            Verdict::Violated(_) => Some((rule, "an `x` or `z` that a `known` rule found")),
            Verdict::Pending | Verdict::Satisfied => None,
        };
        Self {
            file: plan.options.file.clone(),
            prefix: plan.options.prefix.clone(),
            extent,
            rules: rules.iter().cloned().zip(coverage.rules).collect(),
            is_whole: judged.len() > 1 || violations.is_empty(),
            violations,
            open: open_duties(judged, rules),
            is_any_tested: coverage.any_norm,
            vacuity: coverage.vacuity.filter(|_| is_vacuous),
            must_be_covered: plan.options.covered,
            is_strict: plan.options.strict,
            stopped: judged[1..].iter().enumerate().filter_map(stop).collect(),
            unreached_covers: judged[0].covers.counts().filter(|&(_, steps)| steps == 0).count(),
        }
    }

    pub fn untested(&self) -> Vec<&str> {
        let untested =
            self.rules.iter().filter(|(_, coverage)| *coverage == RuleCoverage::Untested);
        untested.map(|(rule, _)| rule.label.as_str()).collect()
    }

    /// Whether `--covered` was asked for, and a rule was never tested or a cover never reached.
    pub fn fails_coverage(&self) -> bool {
        self.must_be_covered && (!self.untested().is_empty() || self.unreached_covers > 0)
    }

    pub fn label(&self, event: &RuleEvent) -> &str {
        event.rule.map_or("the contract", |rule| &self.rules[rule].0.label)
    }
}
