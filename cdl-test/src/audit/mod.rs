//! Judges steps that cdl did not produce: those of a log, a waveform or a `Watch`.
//!
//! This file has the result, [`Audit`], which exists without any feature. The code that reads files is in
//! `recording`, where `Recording::audit` is the place to start. An audit runs no agents, so this folder
//! must not know about the search or the simulator.

#[cfg(any(feature = "logs", feature = "waveform"))]
pub(crate) mod recording;

use std::any::Any;
use std::fmt;
use std::panic::RefUnwindSafe;
use std::sync::Arc;

use cdl_core::__private::description::{NormKind, Sanitized};
use cdl_core::{Blame, Party, Verdict};

use crate::doubts::Covers;
use crate::trace::{Trace, waivers};
use crate::util::text::{counted, indented};

/// The result of checking a log, a waveform or a [`Watch`](crate::Watch) against a contract.
///
/// An audit does not fail a test by itself. Assert [`is_pass`](Self::is_pass), and print the audit to get
/// the report, as in `assert!(audit.is_pass(), "{audit}")`.
#[must_use = "an audit does not fail a test by itself: assert `is_pass()`"]
#[derive(Clone)]
pub struct Audit {
    /// The run under the whole contract, with its first and last steps.
    pub(crate) trace: Trace,
    pub(crate) steps: u64,
    /// The parties with a duty that is still open at the end.
    pub(crate) owing: Blame,
    /// Why the step after the last could not be judged. That counts as a violation that blames nobody.
    pub(crate) refusal: Option<String>,
    pub(crate) notes: Vec<String>,
    /// The labels of the rules that were violated.
    pub(crate) broken: Vec<String>,
    /// The labels of the rules that were never tested.
    pub(crate) untested: Vec<String>,
    /// In how many steps each `cover` was reached, if that was counted.
    pub(crate) covers: Option<Covers>,
    /// Whether the recording tested nothing, or missed a rule or a cover under `covered`. The audit then
    /// does not pass.
    pub(crate) is_unfair: bool,
    /// What was found in a recording, rule by rule. `None` for the audit of a `Watch`.
    pub(crate) findings: Option<Arc<dyn Findings>>,
}

/// The part of an [`Audit`] that only a recording has. It is a trait so that `Audit` compiles
/// without the features `logs` and `waveform`. Its one implementation is `recording::Review`.
pub(crate) trait Findings: Any + Send + Sync + RefUnwindSafe {
    /// The text of the whole report on `audit`.
    fn report(&self, audit: &Audit) -> String;

    /// The HTML page on `audit`.
    fn page(&self, audit: &Audit) -> String;

    /// Why `audit` does not pass under `--strict`, although the contract was not violated.
    fn strict_objection(&self, audit: &Audit) -> Option<String>;
}

impl Audit {
    pub(crate) fn new(trace: Trace, steps: u64, notes: Vec<String>) -> Self {
        let automaton = trace.contract.borrow();
        let open = trace.owed.iter().map(|owed| automaton.norm(owed.norm));
        let owing =
            open.filter(|norm| norm.kind == NormKind::Duty).map(|norm| norm.subject).collect();
        Self {
            trace,
            steps,
            owing,
            refusal: None,
            notes,
            broken: Vec::new(),
            untested: Vec::new(),
            covers: None,
            is_unfair: false,
            findings: None,
        }
    }

    /// The verdict on the whole recording.
    #[must_use]
    pub fn verdict(&self) -> Verdict {
        if self.refusal.is_some() {
            Verdict::Violated(Blame::default())
        } else {
            self.trace.verdict
        }
    }

    /// The step, counted from 0, in which the contract was satisfied or violated.
    #[must_use]
    pub fn decided_at(&self) -> Option<u64> {
        (self.verdict() != Verdict::Pending)
            .then(|| if self.refusal.is_some() { self.steps } else { self.trace.len() - 1 })
    }

    /// The number of mistakes that `party` made, including those that were repaired.
    #[must_use]
    pub fn score(&self, party: Party) -> u64 {
        self.trace.scores[party.index()]
    }

    /// The number of steps in the recording, including those after the contract was decided.
    #[must_use]
    pub fn step_count(&self) -> u64 {
        self.steps
    }

    /// The parties that still owe something at the end: a `must` under `within` or `eventually` that was
    /// neither met nor broken.
    #[must_use]
    pub fn owing(&self) -> Blame {
        self.owing
    }

    /// Warnings that the verdict may be misleading, for example because the rows are unevenly spaced. Each
    /// note says where the problem is and how to fix it.
    #[must_use]
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    /// The report as one self-contained HTML page, like that of
    /// [`Report::to_html`](crate::Report::to_html).
    #[must_use]
    pub fn to_html(&self) -> String {
        match &self.findings {
            Some(findings) => findings.page(self),
            None => self.trace.page(&self.to_string()),
        }
    }

    /// Whether the contract was not violated, and the recording really tested it.
    ///
    /// This is also false if every step was in reset, or if nothing was tested because a required action
    /// was declared absent. The options `covered` and `strict` of a recording add further conditions.
    #[must_use]
    pub fn is_pass(&self) -> bool {
        !self.is_unfair && !self.is_violated() && self.strict_objection().is_none()
    }

    /// Why the audit does not pass, if `--strict` is the only cause.
    pub(crate) fn strict_objection(&self) -> Option<String> {
        let findings = self.findings.as_ref().filter(|_| !self.is_unfair && !self.is_violated())?;
        findings.strict_objection(self)
    }

    pub(crate) fn cover_lines(&self) -> Vec<String> {
        self.covers.as_ref().map(Covers::step_lines).unwrap_or_default()
    }

    pub(crate) fn is_violated(&self) -> bool {
        matches!(self.verdict(), Verdict::Violated(_))
    }

    /// The names of the rules that were violated, in the order of their violations. A rule is a named
    /// clause, or a single `must` or other norm that is outside every clause.
    #[must_use]
    pub fn broken_rules(&self) -> Vec<&str> {
        self.broken.iter().map(String::as_str).collect()
    }

    /// The names of the rules that the recording never tested in full, because some part of the rule never
    /// applied to any step.
    #[must_use]
    pub fn untested_rules(&self) -> Vec<&str> {
        self.untested.iter().map(String::as_str).collect()
    }
}

impl fmt::Display for Audit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(findings) = &self.findings {
            return Sanitized(findings.report(self)).fmt(f);
        }
        let headline = self.refusal.clone().unwrap_or_else(|| self.trace.headline());
        f.write_str(&self.trace.text_under(&headline))?;
        if let Some(owed) = self.trace.owed_text() {
            write!(f, "\n{}", Sanitized(indented(&owed)))?;
        }
        write!(f, "\n  recording: {}", counted(self.steps, "step"))?;
        self.cover_lines().iter().try_for_each(|line| write!(f, "\n  {line}"))?;
        self.notes.iter().try_for_each(|note| write!(f, "\n\nnote: {}", Sanitized(note)))?;
        f.write_str(&waivers(self.trace.contract.borrow()))
    }
}

debug_as_display!(Audit);
