//! Gives the steps of a recording to its judges, and keeps the notes on them.

use std::panic::Location;

use cdl_core::__private::description::{OperandKind, ValueType};
use cdl_core::__private::monitor::{ABSENT, Fact, Facts, Time};

use super::input::Medium;
use super::judge::{Judge, JudgeError, MAX_GAP, Stretch};
use super::review::{Extent, review};
use super::startup::Startup;
use super::step_builder::StepBuilder;
use super::{AuditError, Lookup, Plan, Probe, Reading, Result, refuse};
use crate::audit::Audit;
use crate::judge::step::RawStep;
use crate::trace::Spelling;
use crate::util::text::counted;

/// Texts are kept whole for the report, so a few long ones must also lead to pruning.
const PRUNE_AFTER_BYTES: usize = 16 << 20;

/// Copies of the judges, made when a step is first skipped for an `x` although no reset has come.
/// They judge every step, and replace the real judges if no reset ever comes.
struct StrictJudges<'a> {
    judges: Vec<Judge<'a>>,
    /// How many steps had been skipped when the copies were made.
    skipped: u64,
}

pub(super) struct Auditor<'a> {
    pub plan: &'a Plan<'a>,
    /// The judge of the whole contract, and under `--all` one more for each rule.
    judges: Vec<Judge<'a>>,
    strict: Option<StrictJudges<'a>>,
    /// Tracks the start of a waveform, where `x` is tolerated. `None` for a log.
    startup: Option<Startup>,
    builder: StepBuilder<'a>,
    pub spelling: Spelling,
    /// The number of texts in `spelling` above which they are pruned.
    prune_above: usize,
    /// The total length of the texts that were read since `spelling` was last pruned.
    pub new_bytes: usize,
    pub extent: Extent,
    /// The variant names in a contract without an enum that no value has had yet.
    unseen_variants: Vec<i128>,
    /// The lookups that a condition compares with a word, and that have not had that word yet.
    unmatched_words: Vec<usize>,
    /// The prepared step, which is judged next.
    step: RawStep,
    /// What the rows of the current period attempt.
    gathered: RawStep,
    /// For a scan: each set of attempts that together make a bus transfer.
    transfers: Vec<Facts>,
    /// The notes for the report, each with the place in the source that made it.
    notes: Vec<(&'static Location<'static>, String)>,
    /// Every step with its time. Only `Run::read` asks for these, by setting this to `Some`.
    pub kept: Option<Vec<(RawStep, Option<Time>)>>,
}

fn resets_of(startup: Option<&Startup>, step: &RawStep) -> RawStep {
    startup.map_or(Facts::NONE, |startup| step.attempts & startup.resets).into()
}

fn has_absent_value(step: &RawStep) -> bool {
    step.values().iter().any(|&(_, value)| value == ABSENT)
}

impl<'a> Auditor<'a> {
    pub fn new(plan: &'a Plan<'a>, medium: Medium) -> Self {
        let is_waveform = medium == Medium::Waveform;
        let is_compared = |&index: &usize| {
            let Lookup { word, parts, .. } = &plan.lookups[index];
            word.as_ref().is_some_and(|word| !word.is_empty()) && parts.is_none()
        };
        let contracts = [&plan.contracts.whole].into_iter().chain(&plan.contracts.alone);
        let attempts =
            |names: &&[&str]| names.iter().filter_map(|name| plan.attempt_named(name)).collect();
        Self {
            plan,
            judges: contracts.map(|contract| Judge::new(contract, plan.options)).collect(),
            strict: None,
            startup: is_waveform.then(|| Startup::new(plan)),
            builder: StepBuilder::new(plan),
            spelling: Spelling::new(is_waveform, plan.unread_scalars()),
            prune_above: Spelling::FIRST_PRUNING,
            new_bytes: 0,
            extent: Extent { is_waveform, ..Extent::default() },
            unseen_variants: plan.automaton.binding.words.into(),
            unmatched_words: (0..plan.lookups.len()).filter(is_compared).collect(),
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

    /// Adds a note for the report. Only the first note from each call site is kept, so a problem
    /// that recurs in every row is reported once, and `text` is called once.
    #[track_caller]
    pub fn note(&mut self, text: impl FnOnce() -> String) {
        let caller = Location::caller();
        if self.notes.iter().all(|(known, _)| *known != caller) {
            self.notes.push((caller, text()));
        }
    }

    /// Records a guess for the report. Only the first on each topic is kept.
    #[cfg(feature = "logs")]
    pub fn guess(&mut self, guess: super::Guess) {
        if self.extent.guesses.iter().all(|known| known.topic != guess.topic) {
            self.extent.guesses.push(guess);
        }
    }

    /// Adds the advice on a guess about `topic`, if there was one, to an error that it may have caused.
    pub fn blame_guess(&self, topic: &str, error: AuditError) -> AuditError {
        match self.extent.guesses.iter().find(|guess| guess.topic == topic) {
            Some(guess) => error.and(&guess.advice()),
            None => error,
        }
    }

    /// Builds the next step from a row's readings, and returns whether it attempts anything.
    pub fn prepare(&mut self, readings: &[Reading], line: Option<u64>) -> Result<bool> {
        self.builder.fill(readings, &mut self.step).map_err(|it| it.or_on(line))?;
        if !self.unseen_variants.is_empty() {
            self.unseen_variants
                .retain(|word| self.step.values().iter().all(|value| value.1 != *word));
        }
        self.unmatched_words.retain(|&index| {
            let word = self.plan.lookups[index].word_value;
            !matches!(readings[index], Reading::Value(value) if Some(value) == word)
        });
        if self.spelling.count() > self.prune_above || self.new_bytes > PRUNE_AFTER_BYTES {
            self.new_bytes = 0;
            let scalars = self.step.values().iter().chain(self.gathered.values());
            let mut values: Vec<i128> = scalars.map(|&(_, value)| value).collect();
            values.extend(self.judges.iter().flat_map(|judge| judge.recorder.kept_values()));
            self.prune_above = self.spelling.keep_only(&values);
        }
        Ok(!self.step.attempts.is_empty())
    }

    /// Whether a reset is asserted in these readings. Always false for a log.
    pub fn is_resetting(&self, readings: &[Reading]) -> bool {
        self.startup.as_ref().is_some_and(|startup| startup.is_resetting(self.plan, readings))
    }

    /// Merges the prepared step into the step of its period. `place` locates the row in messages.
    pub fn gather(&mut self, place: &str) -> Result<()> {
        if let Some(attempt) = self.step.unknown_attempts().next() {
            let name = self.plan.attempt_text(attempt);
            return refuse(format!(
                "`{name}` is unknown {place}, so its period cannot be judged. To start the audit after the reset, use `--from`"
            ));
        }
        for attempt in (self.step.attempts & self.gathered.attempts).iter() {
            let name = self.plan.attempt_text(attempt);
            let [first, second] = [&self.gathered, &self.step]
                .map(|step| step.part([attempt].into_iter().collect(), Facts::ALL));
            if first != second {
                let [first, second] = [first, second]
                    .map(|step| self.spelling.show_attempt(&self.plan.automaton, &step, attempt));
                return refuse(format!(
                    "`{name}` is {first} and then {second} in one period, {place}: use a shorter `--period`"
                ));
            }
            self.note(|| format!("`{name}` comes twice in one period, {place}, and was counted only once. Use a shorter `--period`."));
        }
        if self.startup.is_none()
            && !(self.step.attempts & !self.gathered.attempts).is_empty()
            && !self.gathered.attempts.is_empty()
        {
            self.note(|| format!("two rows fall in one period, {place}, so their order is lost. Use a shorter `--period`, or leave `--period` out and write deadlines in time, as in `within 30ms`."));
        }
        self.gathered.add(&self.step);
        Ok(())
    }

    /// Makes the gathered attempts the prepared step, and starts an empty period.
    pub fn take_gathered(&mut self) {
        self.step = std::mem::take(&mut self.gathered);
    }

    fn count(&mut self, stretch: Stretch<'_>) -> Result<()> {
        let steps = self.extent.steps.checked_add(stretch.count).filter(|&steps| steps < 1 << 62);
        if self.extent.steps == 0 {
            self.extent.first_time = stretch.time_text(0);
        }
        self.extent.steps = steps.ok_or_else(|| {
            AuditError::on(
                stretch.line,
                "the recording has over 2^62 steps: use a longer `--period`",
            )
        })?;
        Ok(())
    }

    /// Updates the memory for a stretch of repetitions of the prepared step, without judging them.
    pub fn warm_up(&mut self, stretch: Stretch<'_>) -> Result<()> {
        self.count(stretch)?;
        self.extent.warming += stretch.count;
        let result =
            self.judges.iter_mut().try_for_each(|judge| judge.warm_up(&self.step, stretch));
        result.map_err(|error| self.explain(error, stretch))
    }

    /// Judges a stretch of repetitions of the prepared step.
    pub fn judge(&mut self, stretch: Stretch<'_>) -> Result<()> {
        self.count(stretch)?;
        if self.kept.is_some() {
            self.refuse_partial_values().map_err(|error| error.or_on(stretch.line))?;
        }
        if let Some(kept) = &mut self.kept {
            kept.push((self.step.clone(), stretch.time));
        }
        self.refuse_absent_bound_values(stretch.line).map_err(|error| error.or_on(stretch.line))?;
        let should_skip = self.should_skip();
        let Self { judges, strict, step, builder, .. } = self;
        let unfit = &builder.unfit;
        let mut result = strict
            .iter_mut()
            .flat_map(|strict| &mut strict.judges)
            .try_for_each(|judge| judge.repeat(step, stretch, unfit));
        if should_skip {
            let reset = resets_of(self.startup.as_ref(), step);
            judges.iter_mut().for_each(|judge| judge.skip_and_restart(step, &reset, stretch));
            self.extent.skipped += stretch.count;
            self.extent.last_unknown =
                step.unknown_attempts().find(|&attempt| step.is_unknown_level(attempt));
        } else {
            result = result.and_then(|()| {
                judges.iter_mut().try_for_each(|judge| judge.repeat(step, stretch, unfit))
            });
            let made = self.transfers.iter().filter(|&&all| step.attempts & all == all);
            self.extent.transfers += stretch.count * made.count() as u64;
        }
        result.map_err(|error| self.explain(error, stretch))
    }

    /// Advances the startup phase, and returns whether to skip the prepared step. A step is skipped
    /// if it is part of the startup and has an `x` that matters.
    fn should_skip(&mut self) -> bool {
        let Some(startup) = &mut self.startup else { return false };
        let had_been_known = startup.has_been_known;
        let is_startup = startup.takes(&self.step);
        if startup.has_seen_reset() {
            self.strict = None;
        }
        let should_skip = is_startup
            && self.step.is_uncertain
            && (self.step.has_unknown_level() || self.judges[0].would_fail(&self.step))
            && !startup.relapse(&self.step).is_some_and(|step| self.judges[0].would_fail(&step));
        if should_skip
            && (had_been_known || !self.step.has_unknown_level())
            && !startup.has_seen_reset()
            && self.strict.is_none()
        {
            self.strict =
                Some(StrictJudges { judges: self.judges.clone(), skipped: self.extent.skipped });
        }
        should_skip
    }

    /// Judges a reset that was asserted and released between two clock edges. `readings` were taken
    /// while it was asserted.
    pub fn pulse(&mut self, readings: &[Reading], stretch: Stretch<'_>) -> Result<()> {
        self.prepare(readings, None)?;
        self.should_skip();
        self.note(|| format!("the reset pulses between two clock edges, at {}. The pulse was judged as an extra step, which has no number.", stretch.time_text(0)));
        let reset = resets_of(self.startup.as_ref(), &self.step);
        // No edge samples the other signals, so they are left out unless a rule then fails.
        let step = if self.judges[0].would_fail(&reset) { &self.step } else { &reset };
        let unfit = &self.builder.unfit;
        let result = self.judges.iter_mut().try_for_each(|judge| judge.pulse(step, stretch, unfit));
        result.map_err(|error| self.explain(error, stretch))
    }

    /// Refuses a step that cannot become typed actions.
    fn refuse_partial_values(&self) -> Result<()> {
        for attempt in self.step.attempts.iter() {
            let of = self.plan.automaton.value_type(attempt.position());
            let scalars: Vec<i128> =
                (0..of.count).map(|index| self.step.get(attempt.scalar(index))).collect();
            if of.accepts(&scalars) {
                continue;
            }
            let is_gap = |index: usize| scalars[index] == ABSENT && !of.starts_option(index);
            return if (0..of.count).any(is_gap) {
                refuse("a field is empty, but every action in a `Run` needs all its fields")
            } else {
                refuse(format!(
                    "`{}` has a value that its type cannot hold",
                    self.plan.attempt_text(attempt)
                ))
            };
        }
        Ok(())
    }

    /// Refuses a row that would bind a name to an absent value. Absent equals absent, so any later
    /// row that lacks the field would count as the answer.
    fn refuse_absent_bound_values(&mut self, line: Option<u64>) -> Result<()> {
        let automaton = &self.plan.automaton;
        if !automaton.has_copies() || !has_absent_value(&self.step) {
            return Ok(());
        }
        let cells = &self.judges[0].recorder.monitor.cells;
        let is_absent =
            |operand| automaton.value_of(operand, &mut &self.step, cells) == Some(ABSENT);
        let is_empty = |operand| {
            automaton.part_of(operand).is_some_and(|(attempt, first, of)| {
                self.step.attempts.contains(attempt)
                    && (first..first + of.count).map(|index| attempt.scalar(index)).any(|scalar| {
                        self.step.get(scalar) == ABSENT && !self.builder.may_be_none(scalar)
                    })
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
                let (name, trigger) = (bound.name, automaton.norm_text(template.trigger));
                return refuse(format!(
                    "this row has no value for `{name}`, which the contract binds with `{trigger}`: add the value, or skip such rows with `--when`"
                ));
            }
        }
        if let Some((trigger, line)) = unmatched.map(|norm| automaton.norm_text(norm)).zip(line) {
            self.note(|| {
                format!("line {line} lacks a field that `{trigger}` reads, so the line did not match that trigger.")
            });
        }
        Ok(())
    }

    fn explain(&self, error: JudgeError, stretch: Stretch<'_>) -> AuditError {
        let message = match error {
            JudgeError::LongGap => format!(
                "the gap after this row is longer than the limit of {MAX_GAP} periods: use a longer `--period`"
            ),
            JudgeError::Overflow => {
                "the contract's memory overflows during `--warm-up`: give its queues and maps a larger capacity".into()
            }
            JudgeError::Unfit(attempt, n) => self.unfit_text(attempt, &stretch.time_text(n)),
        };
        AuditError::on(stretch.line, message)
    }

    fn unfit_text(&self, attempt: Fact, time: &str) -> String {
        let name = self.plan.attempt_text(attempt);
        let found = self.builder.last_unfit.get(&attempt).map_or("", String::as_str);
        let is_current = self.step.unknown_attempts().any(|unknown| unknown == attempt);
        let when = if is_current { "just before" } else { "some steps before" };
        match self.startup {
            Some(_) => format!(
                "{found} {when} {time}, where the contract reads it as `{name}`. To start the audit after the reset, use `--from` (in Rust, `from` or `start_time`)"
            ),
            None => format!("{found}, where the contract reads it as `{name}`"),
        }
    }

    /// The label of the parties that would be blamed if these readings were one more step.
    pub fn would_blame(&mut self, readings: &[Reading]) -> Option<String> {
        self.prepare(readings, None).ok()?;
        Some(self.plan.automaton.blame_label(self.judges[0].would_blame(&self.step)?))
    }

    /// Violates any deadline that has passed when the recording ends with this stretch.
    pub fn expire(&mut self, stretch: Stretch<'_>) {
        let strict = self.strict.iter_mut().flat_map(|strict| &mut strict.judges);
        self.judges.iter_mut().chain(strict).for_each(|judge| judge.expire(stretch));
    }

    /// Notes columns and words that never occurred, since those are often misspelled.
    fn note_unseen_values(&mut self) {
        let plan = self.plan;
        let is_blank = |probe: &&Probe| {
            probe.level.is_none()
                && probe.when.is_none()
                && !self.builder.made.contains(probe.attempt)
                && probe.scalars.iter().any(|(_, source)| plan.lookup(source).is_required)
        };
        if let Some(probe) = plan.probes.iter().find(is_blank).filter(|_| self.startup.is_none()) {
            let column = &plan.lookup(&probe.scalars[0].1).label;
            let name = plan.attempt_text(probe.attempt);
            self.note(|| format!("`{column}` never has a value. If that is expected, add `--absent {name}`. If it is the wrong column, name the right one with `--map`."));
        }
        if let Some(lookup) = self.unmatched_words.first().map(|&index| &plan.lookups[index]) {
            let word = lookup.word.as_deref().unwrap_or_default();
            self.note(|| format!("`{}` is never `{word}`, although a condition compares it with that word. Check that the recording spells it the same way.", lookup.label));
        }
        if let Some(&word) = self.unseen_variants.first() {
            self.note(|| format!("no value is ever `{}`, although the contract names that variant. Check that the recording spells it the same way.", ValueType::WORD.show(word)));
        }
    }

    #[cfg(feature = "logs")]
    pub fn made(&self) -> Facts {
        self.builder.made
    }

    pub fn finish(mut self) -> Result<Audit> {
        if let Some(StrictJudges { judges, skipped }) = self.strict.take() {
            (self.judges, self.extent.skipped) = (judges, skipped);
        }
        if self.is_pending() {
            self.note_unseen_values();
        }
        if self.extent.skipped > 0 {
            let has_reset = self.startup.as_ref().is_some_and(Startup::ends_with_reset);
            let end = if has_reset {
                "the end of the first reset"
            } else {
                "all control signals were known"
            };
            self.extent.excused_notes += usize::from(has_reset);
            let steps = counted(self.extent.skipped, "step");
            self.note(|| format!("skipped {steps} with `x` or `z` before {end}."));
        }
        let notes = self.notes.into_iter().map(|(_, text)| text).collect();
        let mut audit = review(self.plan, self.judges, self.spelling, self.extent, notes)?;
        if let (Some(startup), Some(step)) = (&self.startup, audit.decided_at())
            && self.plan.options.warm_up.is_none()
            && audit.broken.first().is_some_and(|rule| startup.may_have_missed_start(rule, step))
        {
            audit.notes.push("no reset comes before this violation, so the dump may start in the middle of a transaction. If it does, use an option such as `--warm-up 1us`, so that the first cycles are read but not judged.".into());
        }
        Ok(audit)
    }
}
