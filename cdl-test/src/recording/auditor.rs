//! From readings to attempts, and their judgement.

use std::fmt::Write;

use cdl_core::__private::description::ValueType;
use cdl_core::__private::monitor::{ABSENT, Fact, Facts, UNKNOWN_LEVEL, is_opaque};
use cdl_core::Verdict;

use super::plan::{Plan, Probe, Tap};
use super::reading::Reading;
use super::uncertain::{Uncertainty, counted_with};
use super::{Audit, AuditError};
use crate::report::{KEPT_ROWS, Recorder, Shared};
use crate::step::RawStep;

/// The most steps between two rows, unless the contract comes to rest in them.
const MAX_GAP: u64 = 20_000_000;

/// Where some steps come from.
#[derive(Clone, Copy)]
pub(super) struct Place<'p> {
    pub line: u64,
    /// The time of the nth of them.
    pub time: &'p dyn Fn(u64) -> String,
}

pub(super) struct Auditor<'a> {
    plan: &'a Plan<'a>,
    recorder: Recorder<'a>,
    has_lines: bool,
    uncertainty: Uncertainty<'a>,
    /// The attempts whose values are used as numbers.
    numeric: Facts,
    /// The variants of a contract with no enum that no value has matched.
    unseen: Vec<i128>,
    step: RawStep,
    /// What the rows of the current period attempt.
    gathered: RawStep,
    steps: u64,
    was_any_in_force: bool,
    /// The attempts that were ever made.
    made: Facts,
    /// One of each kind.
    notes: Vec<(&'static str, String)>,
    /// All steps, if they are wanted.
    pub kept: Option<Vec<RawStep>>,
}

impl<'a> Auditor<'a> {
    pub fn new(plan: &'a Plan<'a>, contract: &'a Shared, has_lines: bool) -> Self {
        let automaton = plan.automaton;
        let (step, gathered, notes) = Default::default();
        let recorder = Recorder::new(contract, vec!["line".into(), "time".into()]);
        let uncertainty = Uncertainty::new(automaton);
        let numeric = counted_with(automaton);
        let unseen = automaton.binding.words.into();
        Self {
            plan,
            recorder,
            has_lines,
            uncertainty,
            numeric,
            unseen,
            step,
            gathered,
            steps: 0,
            was_any_in_force: false,
            made: Facts::NONE,
            notes,
            kept: None,
        }
    }

    pub fn step_count(&self) -> u64 {
        self.steps
    }

    pub fn is_pending(&self) -> bool {
        self.recorder.watch.verdict() == Verdict::Pending
    }

    /// Keeps the first note of each kind.
    pub fn note(&mut self, kind: &'static str, text: impl FnOnce() -> String) {
        if self.notes.iter().all(|note| note.0 != kind) {
            self.notes.push((kind, text()));
        }
    }

    /// Sets `self.step`. An attempt that rests on an unknown reading gets [`UNKNOWN_LEVEL`].
    fn attempts(&mut self, readings: &[Reading]) -> Result<(), String> {
        let value = |tap: Tap| match readings[tap.index] {
            Reading::Value(level @ (0 | 1)) if tap.is_inverted => Ok(1 - level),
            Reading::Value(_) if tap.is_inverted => Err(format!(
                "`{}` has more than one bit, so it takes no `!`",
                self.plan.label(tap.index)
            )),
            Reading::Value(value) => Ok(value),
            Reading::Empty => Ok(ABSENT),
            Reading::Unknown(_) => Ok(UNKNOWN_LEVEL),
            Reading::Lost => Err(format!(
                "`{}` has no first value, though other bits of its vector have: to begin once it has, use `--from`, or in Rust `start_time`",
                self.plan.label(tap.index)
            )),
        };
        self.uncertainty.forget_step();
        for &Probe { attempt, signal, when } in &self.plan.probes {
            let own = value(signal)?;
            let when = when.map_or(Ok(1), value)?;
            let is_level = self.plan.wanted[signal.index].of.is_plain();
            let value = match (own, when) {
                (ABSENT, _) | (_, 0 | ABSENT) => ABSENT,
                (0, _) if is_level => ABSENT,
                (UNKNOWN_LEVEL, _) | (_, UNKNOWN_LEVEL) => {
                    self.uncertainty.add(attempt, is_level || when == UNKNOWN_LEVEL);
                    if is_level { ABSENT } else { UNKNOWN_LEVEL }
                }
                _ if is_level => 0,
                _ if is_opaque(own) && self.numeric.contains(attempt) => {
                    return Err(format!(
                        "`{}` is a word or has over 126 bits, so it can be compared for equality, but the contract counts with it",
                        self.plan.label(signal.index)
                    ));
                }
                _ => own,
            };
            self.unseen.retain(|&word| word != value);
            self.step.set(attempt, value);
        }
        self.made |= self.step.attempts;
        Ok(())
    }

    /// Adds a row's attempts to those of its period.
    pub fn gather(&mut self, readings: &[Reading], place: &str) -> Result<(), String> {
        self.attempts(readings)?;
        if let Some(attempt) = self.uncertainty.attempts().iter().next() {
            return Err(self.unknown_text(attempt, readings, place));
        }
        for attempt in (self.step.attempts & self.gathered.attempts).iter() {
            let name = self.plan.attempt_text(attempt);
            let of = self.plan.automaton.value_type(attempt.position());
            match [&self.gathered, &self.step].map(|step| step.get(attempt)) {
                [first, second] if first != second => return Err(format!("`{name}` is {} and then {} in one period, {place}: use a shorter `--period`", of.show(first), of.show(second))),
                _ => self.note("twice", || format!("`{name}` comes twice in one period, {place}, and counts once. Use a shorter `--period`.")),
            }
        }
        self.gathered.add(&self.step);
        Ok(())
    }

    /// Judges what was gathered, and then empty steps.
    pub fn gathered_steps(&mut self, count: u64, place: Place<'_>) -> Result<(), AuditError> {
        self.step = std::mem::take(&mut self.gathered);
        self.repeat(&[], 1, place)?;
        self.step = RawStep::default();
        self.repeat(&[], count - 1, Place { time: &|n| (place.time)(n + 1), ..place })
    }

    /// Judges `count` steps that are alike.
    pub fn steps(
        &mut self,
        readings: &[Reading],
        count: u64,
        place: Place<'_>,
    ) -> Result<(), AuditError> {
        self.attempts(readings).map_err(|problem| self.error(place, problem))?;
        self.kept.iter_mut().for_each(|kept| kept.push(self.step.clone()));
        self.repeat(readings, count, place)
    }

    fn error(&self, place: Place<'_>, message: String) -> AuditError {
        if self.has_lines {
            AuditError::at(place.line, 1, message)
        } else {
            AuditError::new(message)
        }
    }

    fn repeat(
        &mut self,
        readings: &[Reading],
        count: u64,
        place: Place<'_>,
    ) -> Result<(), AuditError> {
        self.steps =
            self.steps.checked_add(count).filter(|&steps| steps < 1 << 62).ok_or_else(|| {
                self.error(place, "there are over 2^62 steps: use a longer `--period`".into())
            })?;
        let mut n = 0;
        let margin = KEPT_ROWS as u64 + 1;
        while n < count && self.is_pending() {
            let before = (n % margin == margin - 1 && count - n > 2 * margin)
                .then(|| self.recorder.watch.clone());
            self.judge(readings, n, place)?;
            let after = &self.recorder.watch;
            if before.is_some_and(|before| {
                (before.states(), &before.cells, before.monitor.scores)
                    == (after.states(), &after.cells, after.monitor.scores)
            }) {
                self.recorder.skip(count - margin - n);
                n = count - margin;
            } else if n == MAX_GAP && count - n > margin {
                return Err(self.error(place, format!("this row lasts for more than the limit of {MAX_GAP} periods: use a longer `--period`")));
            }
            n += 1;
        }
        Ok(())
    }

    fn judge(&mut self, readings: &[Reading], n: u64, place: Place<'_>) -> Result<(), AuditError> {
        let automaton = self.plan.automaton;
        let watch = &self.recorder.watch;
        if !self.was_any_in_force {
            let facts = watch.facts_of(&self.step);
            let mut live = automaton
                .pending(watch.states())
                .flat_map(|(table, state)| automaton.live(table, state));
            self.was_any_in_force = live.any(|live| automaton.holds(live.judged, &facts));
        }
        let spoilt = self.uncertainty.check(watch, &self.step).map_err(|culprit| {
            let time = format!("just before {}", (place.time)(n));
            AuditError::new(self.unknown_text(culprit, readings, &time))
        })?;
        self.recorder.record(&self.step, |cells| {
            if self.has_lines {
                let _ = write!(cells[0], "{}", place.line);
            }
            cells[1] = (place.time)(n);
        });
        spoilt.into_iter().for_each(|cell| self.recorder.watch.cells[cell] = UNKNOWN_LEVEL);
        Ok(())
    }

    fn unknown_text(&self, attempt: Fact, readings: &[Reading], time: &str) -> String {
        let taps = self
            .plan
            .probes
            .iter()
            .filter(|probe| probe.attempt == attempt)
            .flat_map(|probe| probe.when.into_iter().chain([probe.signal]));
        let mut levels = taps.filter_map(|tap| match readings.get(tap.index)? {
            Reading::Unknown(level) => Some(format!(
                "`{}` is {level} {time}, where the contract reads it as `{}`",
                self.plan.label(tap.index),
                self.plan.attempt_text(attempt)
            )),
            _ => None,
        });
        let found = levels.next().unwrap_or_else(|| {
            format!(
                "`{}` was unknown in an earlier step, and the contract looks back on that {time}",
                self.plan.attempt_text(attempt)
            )
        });
        format!("{found}: to begin after a reset, use `--from`, or in Rust `start_time`")
    }

    /// Who would be to blame, if one more step with these readings violated the contract.
    pub fn would_blame(&mut self, readings: &[Reading]) -> Option<String> {
        self.attempts(readings).ok().filter(|()| self.is_pending())?;
        self.uncertainty.check(&self.recorder.watch, &self.step).ok()?;
        let Verdict::Violated(blame) = self.recorder.watch.clone().step(&self.step) else {
            return None;
        };
        Some(self.plan.automaton.blame_label(blame))
    }

    pub fn finish(mut self) -> Audit {
        if self.is_pending() && !self.was_any_in_force {
            self.note("idle", || "no norm was ever in force, so nothing was judged. Is a signal mapped the wrong way round? `--map` takes a `!` for active low.".into());
        }
        let is_blank = |probe: &&Probe| {
            let wanted = &self.plan.wanted[probe.signal.index];
            wanted.is_required
                && !wanted.of.is_plain()
                && probe.when.is_none()
                && !self.made.contains(probe.attempt)
        };
        if let Some(probe) =
            self.plan.probes.iter().find(is_blank).filter(|_| self.is_pending() && self.has_lines)
        {
            let column = self.plan.label(probe.signal.index);
            let name = self.plan.attempt_text(probe.attempt);
            self.note("blank", || format!("`{column}` never has a value. If that is as meant, say `--absent {name}`, and if it is the wrong column, use `--map`."));
        }
        if let Some(&word) = self.unseen.first() {
            self.note("word", || format!("no value is ever `{}`, which the contract names as a variant. Is it spelt as in the recording?", ValueType::WORD.show(word)));
        }
        Audit::new(self.recorder, self.steps, self.notes.into_iter().map(|note| note.1).collect())
    }
}
