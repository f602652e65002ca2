//! Gives the steps of a recording to its judges, and keeps the notes on them.

use cdl_core::__private::description::{OperandKind, ValueType};
use cdl_core::__private::monitor::{ABSENT, Fact, Facts, Time};

use super::attempts::{Attempter, Refusal};
use super::judge::{Hitch, Judge, MAX_GAP, Place};
use super::opening::Opening;
use super::plan::{Plan, Probe};
use super::reading::Reading;
use super::review::{Extent, review};
use super::{Audit, AuditError};
use crate::judge::step::RawStep;
use crate::trace::Spelling;
use crate::util::text::counted;

pub(super) struct Auditor<'a> {
    plan: &'a Plan<'a>,
    /// That of the whole contract, and under `--all` one more for each rule.
    judges: Vec<Judge<'a>>,
    /// The same, as they would be had no step been passed over since all levels were first known. They
    /// count if the reset never comes.
    strict: Option<(Vec<Judge<'a>>, u64)>,
    /// None for a log.
    opening: Option<Opening>,
    attempter: Attempter,
    pub spelling: Spelling,
    pub extent: Extent,
    /// The variants of a contract with no enum that no value has matched.
    unseen: Vec<i128>,
    /// The columns that a condition compares with a word, and that have never had it.
    unmatched: Vec<usize>,
    step: RawStep,
    /// What the rows of the current period attempt.
    gathered: RawStep,
    /// The attempts that make a transfer together, for a scan.
    transfers: Vec<Facts>,
    /// One of each kind.
    notes: Vec<(&'static str, String)>,
    /// All steps, if they are wanted.
    pub kept: Option<Vec<(RawStep, Option<Time>)>>,
}

impl<'a> Auditor<'a> {
    pub fn new(plan: &'a Plan<'a>, is_waveform: bool) -> Self {
        let contracts = [&plan.contracts.whole].into_iter().chain(&plan.contracts.alone);
        let attempts =
            |names: &&[&str]| names.iter().filter_map(|name| plan.attempt_named(name)).collect();
        Self {
            plan,
            judges: contracts.map(|contract| Judge::new(contract, plan.options)).collect(),
            strict: None,
            opening: is_waveform.then(|| Opening::new(plan)),
            attempter: Attempter::default(),
            spelling: Spelling::new(is_waveform, plan.unread_scalars()),
            extent: Extent { is_waveform, ..Extent::default() },
            unseen: plan.automaton.binding.words.into(),
            unmatched: (0..plan.wanted.len())
                .filter(|&index| {
                    plan.wanted[index].word.as_ref().is_some_and(|word| !word.is_empty())
                        && plan.wanted[index].parts.is_none()
                })
                .collect(),
            step: RawStep::default(),
            gathered: RawStep::default(),
            transfers: plan.options.transfers.iter().map(attempts).collect(),
            notes: Vec::new(),
            kept: None,
        }
    }

    pub fn step_count(&self) -> u64 {
        self.extent.steps
    }

    pub fn is_pending(&self) -> bool {
        self.judges.iter().any(Judge::is_pending)
    }

    pub fn notes_text(&self) -> String {
        self.notes.iter().map(|note| format!("note: {}", note.1)).collect::<Vec<_>>().join("\n")
    }

    /// Keeps the first note of each kind.
    pub fn note(&mut self, kind: &'static str, text: impl FnOnce() -> String) {
        if self.notes.iter().all(|note| note.0 != kind) {
            self.notes.push((kind, text()));
        }
    }

    /// Makes the step of these readings the next, and says whether it attempts anything.
    pub fn prepare(&mut self, readings: &[Reading], line: Option<u64>) -> Result<bool, AuditError> {
        self.attempter.fill(self.plan, readings, &mut self.step).map_err(
            |refusal| match refusal {
                Refusal::Placed(error) => error,
                Refusal::Unplaced(message) => AuditError::on(line, message),
            },
        )?;
        if !self.unseen.is_empty() {
            self.unseen.retain(|word| self.step.values().iter().all(|value| value.1 != *word));
        }
        self.unmatched.retain(|&index| !matches!(readings[index], Reading::Value(value) if Some(value) == self.plan.wanted[index].word_value));
        if self.spelling.is_crowded() {
            let mut values: Vec<i128> = self
                .step
                .values()
                .iter()
                .chain(self.gathered.values())
                .map(|value| value.1)
                .collect();
            self.judges.iter().for_each(|judge| judge.recorder.add_values(&mut values));
            self.spelling.keep_only(&values);
        }
        Ok(!self.step.attempts.is_empty())
    }

    /// Whether these readings have a reset, in a waveform.
    pub fn is_resetting(&self, readings: &[Reading]) -> bool {
        self.opening.as_ref().is_some_and(|opening| opening.is_resetting(self.plan, readings))
    }

    /// Adds the prepared step to those of its period.
    pub fn gather(&mut self, place: &str) -> Result<(), String> {
        if let Some(attempt) = self.step.unknown_attempts().next() {
            let name = self.plan.attempt_text(attempt);
            return Err(format!(
                "`{name}` is unknown {place}, so its period cannot be judged: to begin after a reset, use `--from`"
            ));
        }
        for attempt in (self.step.attempts & self.gathered.attempts).iter() {
            let name = self.plan.attempt_text(attempt);
            let [first, second] = [&self.gathered, &self.step]
                .map(|step| step.part([attempt].into_iter().collect(), Facts::ALL));
            if first != second {
                let [first, second] = [first, second]
                    .map(|step| self.spelling.show_attempt(&self.plan.automaton, &step, attempt));
                return Err(format!(
                    "`{name}` is {first} and then {second} in one period, {place}: use a shorter `--period`"
                ));
            }
            self.note("twice", || format!("`{name}` comes twice in one period, {place}, and counts once. Use a shorter `--period`."));
        }
        if self.opening.is_none()
            && !(self.step.attempts & !self.gathered.attempts).is_empty()
            && !self.gathered.attempts.is_empty()
        {
            self.note("together", || format!("two rows fall in one period, {place}, so their order is lost. Use a shorter `--period`, or none, with a deadline such as `within 30ms`."));
        }
        self.gathered.add(&self.step);
        Ok(())
    }

    /// Makes what was gathered the next step. After that, nothing is.
    pub fn take_gathered(&mut self) {
        self.step = std::mem::take(&mut self.gathered);
    }

    fn count(&mut self, count: u64, place: Place<'_>) -> Result<(), AuditError> {
        let steps = self.extent.steps.checked_add(count).filter(|&steps| steps < 1 << 62);
        if self.extent.steps == 0 {
            self.extent.first_time = place.time_text(0);
        }
        self.extent.steps = steps.ok_or_else(|| {
            AuditError::on(place.line, "there are over 2^62 steps: use a longer `--period`")
        })?;
        Ok(())
    }

    /// Takes the memory through `count` steps like the prepared one, and does not judge them.
    pub fn warm_up(&mut self, count: u64, place: Place<'_>) -> Result<(), AuditError> {
        self.count(count, place)?;
        self.extent.warming += count;
        let result =
            self.judges.iter_mut().try_for_each(|judge| judge.warm_up(&self.step, count, place));
        result.map_err(|hitch| self.explain(hitch, place))
    }

    /// Judges `count` steps like the prepared one.
    pub fn judge(&mut self, count: u64, place: Place<'_>) -> Result<(), AuditError> {
        self.count(count, place)?;
        if let Some(kept) = &mut self.kept {
            if self.step.values().iter().any(|value| value.1 == ABSENT) {
                return Err(AuditError::on(
                    place.line,
                    "a field is empty, but a run holds whole actions",
                ));
            }
            kept.push((self.step.clone(), place.times.map(|times| times[0])));
        }
        self.refuse_absent_bound_values(place.line)?;
        let is_passed_over = self.is_passed_over();
        let Self { judges, strict, step, attempter, .. } = self;
        let unfit = |attempt| attempter.unfit.contains(attempt);
        let mut result = strict
            .iter_mut()
            .flat_map(|strict| &mut strict.0)
            .try_for_each(|judge| judge.repeat(step, count, place, &unfit));
        if is_passed_over {
            let resets = self.opening.as_ref().map_or(Facts::NONE, |opening| opening.resets);
            let reset = RawStep::from(step.attempts & resets);
            judges.iter_mut().for_each(|judge| judge.pass_over(step, &reset, count, place));
            self.extent.passed_over += count;
            self.extent.last_unknown =
                step.unknown_attempts().find(|&attempt| step.is_unknown_level(attempt));
        } else {
            result = result.and_then(|()| {
                judges.iter_mut().try_for_each(|judge| judge.repeat(step, count, place, &unfit))
            });
            let made = self.transfers.iter().filter(|&&all| step.attempts & all == all);
            self.extent.transfers += count * made.count() as u64;
        }
        result.map_err(|hitch| self.explain(hitch, place))
    }

    /// Whether the prepared step has an `x` that matters, and is early enough to be let go.
    fn is_passed_over(&mut self) -> bool {
        let Some(opening) = &mut self.opening else { return false };
        let had_been_known = opening.has_been_known;
        let is_opening = opening.takes(&self.step);
        if opening.has_seen_reset() {
            self.strict = None;
        }
        let is_passed_over = is_opening
            && self.step.is_uncertain
            && (self.step.has_unknown_level() || self.judges[0].would_fail(&self.step));
        if is_passed_over
            && (had_been_known || !self.step.has_unknown_level())
            && !opening.has_seen_reset()
            && self.strict.is_none()
        {
            self.strict = Some((self.judges.clone(), self.extent.passed_over));
        }
        is_passed_over
    }

    /// Judges a reset that has come and gone between two edges. `readings` are from while it lasted.
    pub fn pulse(&mut self, readings: &[Reading], place: Place<'_>) -> Result<(), AuditError> {
        self.prepare(readings, None)?;
        self.is_passed_over();
        self.note("reset pulse", || format!("the reset pulses between two clock edges, at {}, which counts as one more step, with no number.", place.time_text(0)));
        let resets = self.opening.as_ref().map_or(Facts::NONE, |opening| opening.resets);
        let reset = RawStep::from(self.step.attempts & resets);
        // The other signals are not sampled then, unless some rule cannot do without them.
        let step = if self.judges[0].would_fail(&reset) { &self.step } else { &reset };
        let unfit = |attempt| self.attempter.unfit.contains(attempt);
        let result = self.judges.iter_mut().try_for_each(|judge| judge.pulse(step, place, &unfit));
        result.map_err(|hitch| self.explain(hitch, place))
    }

    /// As absent equals absent, any row with no such field would answer a copy that has none.
    fn refuse_absent_bound_values(&mut self, line: Option<u64>) -> Result<(), AuditError> {
        let automaton = &self.plan.automaton;
        if !automaton.has_copies() || self.step.values().iter().all(|value| value.1 != ABSENT) {
            return Ok(());
        }
        let cells = &self.judges[0].recorder.watch.cells;
        let is_absent =
            |operand| automaton.value_of(operand, &mut &self.step, cells) == Some(ABSENT);
        let is_empty = |operand| {
            automaton.part_of(operand).is_some_and(|(attempt, first, of)| {
                self.step.attempts.contains(attempt)
                    && (first..first + of.count)
                        .any(|index| self.step.get(attempt.scalar(index)) == ABSENT)
            })
        };
        let mut unmatched = None;
        for id in automaton.templates() {
            let formula = automaton.trigger_match(id);
            let template = automaton.template(id);
            if is_absent(formula) {
                automaton.leaves_under(formula, &mut |leaf| {
                    unmatched = unmatched.or((leaf.kind() == OperandKind::Field && is_empty(leaf))
                        .then_some(template.trigger));
                });
            } else if let Some(bound) =
                automaton.bound_values(&template).find(|bound| is_empty(bound.source))
            {
                return Err(AuditError::on(
                    line,
                    format!(
                        "this row has no value for `{}`, which the contract binds with `{}`: fill it in, or leave such rows out with `--when`",
                        bound.name,
                        automaton.norm_text(template.trigger)
                    ),
                ));
            }
        }
        if let Some((trigger, line)) = unmatched.map(|norm| automaton.norm_text(norm)).zip(line) {
            self.note("unmatched", || {
                format!("line {line} lacks a field that `{trigger}` reads, and did not match it.")
            });
        }
        Ok(())
    }

    fn explain(&self, hitch: Hitch, place: Place<'_>) -> AuditError {
        AuditError::on(
            place.line,
            match hitch {
                Hitch::LongGap => format!(
                    "this row lasts for more than the limit of {MAX_GAP} periods: use a longer `--period`"
                ),
                Hitch::Overflow => {
                    "the contract's memory overflows during `--warm-up`: make its queues longer"
                        .into()
                }
                Hitch::Unfit(attempt, n) => self.unfit_text(attempt, &place.time_text(n)),
            },
        )
    }

    fn unfit_text(&self, attempt: Fact, time: &str) -> String {
        let name = self.plan.attempt_text(attempt);
        let found = self
            .attempter
            .last_unfit
            .iter()
            .find(|known| known.0 == attempt)
            .map_or("", |known| &known.1);
        let when = if self.step.unknown_attempts().any(|unknown| unknown == attempt) {
            "just before"
        } else {
            "some steps before"
        };
        match self.opening {
            Some(_) => format!(
                "{found} {when} {time}, where the contract reads it as `{name}`: to begin after a reset, use `--from`, or in Rust `start_time`"
            ),
            None => format!("{found}, where the contract reads it as `{name}`"),
        }
    }

    /// Who would be to blame, if one more step with these readings violated the contract.
    pub fn would_blame(&mut self, readings: &[Reading]) -> Option<String> {
        self.prepare(readings, None).ok()?;
        Some(self.plan.automaton.blame_label(self.judges[0].would_blame(&self.step)?))
    }

    /// The recording ends at this place, which may be past some deadline.
    pub fn expire(&mut self, place: Place<'_>) {
        let strict = self.strict.iter_mut().flat_map(|strict| &mut strict.0);
        self.judges.iter_mut().chain(strict).for_each(|judge| judge.expire(place));
    }

    fn note_what_never_came(&mut self) {
        let plan = self.plan;
        let is_blank = |probe: &&Probe| {
            probe.level.is_none()
                && probe.when.is_none()
                && !self.attempter.made.contains(probe.attempt)
                && probe.scalars.iter().any(|scalar| plan.wanted[scalar.1.whole.0].is_required)
        };
        if let Some(probe) = plan.probes.iter().find(is_blank).filter(|_| self.opening.is_none()) {
            let column = plan.label(probe.scalars[0].1.whole.0);
            let name = plan.attempt_text(probe.attempt);
            self.note("blank", || format!("`{column}` never has a value. If that is as meant, say `--absent {name}`, and if it is the wrong column, use `--map`."));
        }
        if let Some(wanted) = self.unmatched.first().map(|&index| &plan.wanted[index]) {
            let word = wanted.word.as_deref().unwrap_or_default();
            self.note("condition", || format!("`{}` is never `{word}` where a condition asks. Is it spelt as in the recording?", wanted.label));
        }
        if let Some(&word) = self.unseen.first() {
            self.note("word", || format!("no value is ever `{}`, which the contract names as a variant. Is it spelt as in the recording?", ValueType::WORD.show(word)));
        }
    }

    /// The attempts that were ever made.
    #[cfg(feature = "logs")]
    pub fn made(&self) -> Facts {
        self.attempter.made
    }

    pub fn finish(mut self) -> Result<Audit, AuditError> {
        if let Some((judges, passed_over)) = self.strict.take() {
            (self.judges, self.extent.passed_over) = (judges, passed_over);
        }
        if self.is_pending() {
            self.note_what_never_came();
        }
        let Extent { passed_over, .. } = self.extent;
        if passed_over > 0 {
            let end = if self.opening.as_ref().is_some_and(Opening::ends_with_reset) {
                "the first reset ends"
            } else {
                "all levels are known"
            };
            self.note("unknown", || {
                format!(
                    "`x` or `z` before {end} kept {} from being judged.",
                    counted(passed_over, "step")
                )
            });
        }
        review(
            self.plan,
            self.judges,
            self.spelling,
            self.extent,
            self.notes.into_iter().map(|note| note.1).collect(),
        )
    }
}
