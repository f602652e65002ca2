//! A contract in an ordinary test, which makes the steps itself.

use std::fmt;
use std::marker::PhantomData;
use std::time::Duration;

use cdl_core::__private::description::{Automaton, NormId, Sanitized, automaton_of};
use cdl_core::__private::monitor::{Time, bits_of, position_of};
use cdl_core::{Action, ActionSet, Blame, Contract, Party, Verdict};

use crate::agent::{AgentError, AgentFailure};
use crate::audit::Audit;
use crate::doubts::{CoverageTracker, Finding, about_pass, about_times, word_findings};
use crate::judge::setup::Setup;
use crate::judge::step::RawStep;
use crate::trace::{Recorder, rule_labels, waivers};
use crate::util::text::counted;

/// Checks the steps of an ordinary test against a contract. Use it when the test drives the code itself,
/// for example in a tokio runtime, and no agent is needed.
///
/// Pass each step to [`step`](Self::step), and call [`finish`](Self::finish) at the end to learn which
/// duties are still open. A watch keeps only the first and the latest steps, so a long test does not make
/// it grow.
///
/// ```
/// use cdl_test::Watch;
/// use cdl_test::prelude::*;
///
/// #[derive(Action, Clone, Copy)]
/// enum Wire { Req(u8), Ack(u8) }
///
/// let mut watch = Watch::new(cdl! {
///     parties client(req), server(ack);
///     always(<req> must_server(ack) within 2)
/// });
/// watch.step([Wire::Req(7)])?;
/// watch.step([Wire::Ack(7), Wire::Req(8)])?;
/// assert_eq!(watch.finish().owing(), Party::P1.into());
/// # Ok::<(), cdl_test::Violation>(())
/// ```
#[must_use = "a watch checks nothing until it is given steps"]
pub struct Watch<'a, A> {
    automaton: Automaton<'a>,
    recorder: Recorder<'a>,
    coverage: CoverageTracker,
    steps: u64,
    /// Whether `at` has given a time.
    has_time: bool,
    /// Why a step could not be judged. No later step is judged either.
    refusal: Option<String>,
    violation: Option<Violation>,
    actions: PhantomData<fn(A)>,
}

/// The error of a [`Watch`]: the contract was violated, or a step could not be checked. Both `Display` and
/// `Debug` print the report with the last steps, so `unwrap` gives a readable failure.
#[derive(Clone, PartialEq, Eq)]
pub struct Violation(String);

impl fmt::Display for Violation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        Sanitized(&self.0).fmt(f)
    }
}

debug_as_display!(Violation);

impl std::error::Error for Violation {}

impl<'a, A: Action> Watch<'a, A> {
    /// Creates a watch that has seen no steps.
    pub fn new(contract: Contract<'a, A>) -> Self {
        let automaton = automaton_of(contract);
        Self {
            automaton,
            recorder: Recorder::of(automaton),
            coverage: CoverageTracker::new(automaton, automaton.parties().collect()),
            steps: 0,
            has_time: false,
            refusal: None,
            violation: None,
            actions: PhantomData,
        }
    }

    /// Sets the time of the following steps, measured from any start that you choose, as in
    /// `watch.at(time).step(...)`.
    ///
    /// Only a contract with a span of time, such as `within 2s`, uses the time. For such a contract, a time
    /// that is earlier than the previous one makes the next step return an error.
    pub fn at(&mut self, time: Duration) -> &mut Self {
        let last = self.recorder.monitor.time();
        self.recorder.monitor.set_time(time.into());
        self.has_time = true;
        if self.automaton.has_spans() && Time::from(time) < last {
            let _ = self.refuse(format!(
                "the time goes back before step {}, from {last} to {}: each time that you pass \
                 to `at` must be at least the one before",
                self.steps,
                Time::from(time)
            ));
        }
        self
    }

    /// Checks one step, which consists of these actions. Each action is done by the party that has it in
    /// its list in the contract's `parties`.
    ///
    /// # Errors
    ///
    /// Returns an error if this step or an earlier one violates the contract. It also does so if a step has
    /// two values of one action, has an action that belongs to no party or to several, or lacks a time that
    /// the contract needs.
    pub fn step(&mut self, actions: impl IntoIterator<Item = A>) -> Result<(), Violation> {
        let actions: Vec<A> = actions.into_iter().collect();
        let owners = |action: A| self.automaton.owners(position_of(action));
        if let Some(&action) = actions.iter().find(|&&action| owners(action).iter().count() != 1) {
            let name = self.automaton.action_name(position_of(action));
            return self.refuse(if owners(action).is_empty() {
                format!(
                    "step {} has `{name}`, which is in no party's list: add it to a party in \
                     the contract's `parties`",
                    self.steps
                )
            } else {
                format!(
                    "step {} has `{name}`, which has several owners: use `step_all` to say \
                     which party attempts it",
                    self.steps
                )
            });
        }
        let own = |party| {
            actions.iter().copied().filter(|&action| owners(action).contains(party)).collect()
        };
        let sets: Vec<ActionSet<A>> = self.automaton.parties().map(own).collect();
        self.step_all(&sets)
    }

    /// Checks one step, given as one set of actions for each party, in the order of the contract's
    /// `parties`. Use it if several parties can do the same action.
    ///
    /// # Errors
    ///
    /// As for [`step`](Self::step). It also returns an error if there is not exactly one set for each
    /// party, or if a set has an action that is not in its party's list.
    pub fn step_all(&mut self, attempts: &[ActionSet<A>]) -> Result<(), Violation> {
        if let Some(violation) = &self.violation {
            return Err(violation.clone());
        }
        let step = match self.raw_step(attempts) {
            Ok(step) => step,
            Err(problem) => return self.refuse(problem),
        };
        self.steps += 1;
        self.coverage.observe(&self.recorder.monitor, &step);
        let verdict = self.recorder.record(&step, |_| {});
        self.coverage.covers.after_step(verdict);
        if let Verdict::Violated(_) = verdict {
            let report = self.recorder.clone().finish().to_string() + &waivers(self.automaton);
            return Err(self.violation.insert(Violation(report)).clone());
        }
        Ok(())
    }

    fn raw_step(&self, attempts: &[ActionSet<A>]) -> Result<RawStep, String> {
        let parties = self.automaton.parties().len();
        if !self.has_time && self.automaton.has_spans() {
            return Err(
                "the contract has a span of time, such as `within 2s`, so each step needs a \
                 time: write `watch.at(time).step(...)`"
                    .into(),
            );
        } else if attempts.len() != parties {
            let sets = counted(attempts.len(), "set");
            return Err(format!(
                "step {} has {sets} of attempts, but the contract has {parties} parties: pass \
                 `step_all` one set for each party",
                self.steps
            ));
        }
        let mut step = RawStep::default();
        for (index, set) in attempts.iter().enumerate() {
            let party = Party::nth(index);
            AgentError::check_single_values(set)
                .and_then(|()| {
                    AgentError::check_owned(bits_of(set), self.automaton.owned_by(party))
                })
                .map_err(|error| {
                    AgentFailure::new(party, error).cause(self.automaton, self.steps as usize)
                })?;
            step.add_set(party, set);
        }
        Ok(step)
    }

    /// Ends the watch at a step that cannot be judged, unless it has ended already.
    fn refuse(&mut self, problem: String) -> Result<(), Violation> {
        let violation = self.violation.get_or_insert_with(|| {
            let report = self.recorder.clone().finish().text_under(&problem);
            self.refusal = Some(problem);
            Violation(report)
        });
        Err(violation.clone())
    }

    /// Ends the watch, and returns the verdict on all its steps. The notes of the [`Audit`] say what was
    /// left untested, such as a rule that was never in force.
    ///
    /// If the last time that you passed to [`at`](Self::at) is past a deadline, that deadline is violated,
    /// even if no step was made at that time.
    pub fn finish(mut self) -> Audit {
        let automaton = self.automaton;
        let least_gap = self.recorder.least_gap();
        if self.violation.is_none() && self.recorder.monitor.keep_only_overdue() {
            self.recorder.record(&RawStep::default(), |_| {});
        }
        let trace = self.recorder.finish();
        let everyone: Blame = automaton.parties().collect();
        let mut findings = about_pass(automaton, everyone, &Setup::default(), &self.coverage);
        findings.extend(about_times(automaton, least_gap, &[]));

        // A duty that the last step began is in force, though no step has judged it yet.
        let is_open = |id| trace.owed.iter().any(|owed| owed.norm == id && owed.has_begun(&trace));
        findings.retain(|finding| !finding.untested_norm().is_some_and(is_open));

        let untested: Vec<NormId> = findings.iter().filter_map(Finding::untested_norm).collect();
        let mut broken = Vec::new();
        let mut notes = Vec::new();
        if let Verdict::Violated(_) = trace.verdict {
            broken.extend(trace.culprits().iter().map(|mark| mark.norm));
        } else if self.refusal.is_none() {
            let (doubts, warnings) = word_findings(automaton, &findings);
            notes.extend(doubts.into_iter().chain(warnings).map(|doubt| doubt.without_waiver()));
        }
        Audit {
            refusal: self.refusal,
            covers: Some(self.coverage.covers),
            broken: rule_labels(automaton, &broken),
            untested: rule_labels(automaton, &untested),
            ..Audit::new(trace, self.steps, notes)
        }
    }
}

impl<A> fmt::Debug for Watch<'_, A> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Watch").field("steps", &self.steps).finish_non_exhaustive()
    }
}
