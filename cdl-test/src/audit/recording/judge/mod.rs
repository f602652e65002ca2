//! Judges the steps of a recording by one contract. Under `--all`, each rule has a judge too.
//!
//! Start at [`Judge::repeat`]. A judge sees only finished steps, and knows nothing of files or
//! rows.

mod gap;
mod monitor;
mod tested;
mod tracing;
mod uncertain;

use cdl_core::__private::description::{Change, NormId};
use cdl_core::__private::monitor::{Fact, Facts, Time, UNKNOWN_LEVEL, is_unknown};
use cdl_core::{Blame, Verdict};
use gap::WorkBudget;
pub(super) use monitor::is_known_rule;
pub(super) use tested::TestedNorms;
use uncertain::Uncertainty;

use super::Options;
use crate::doubts::Covers;
use crate::judge::SharedAutomaton;
use crate::judge::copies::Duty;
use crate::judge::patience::Patience;
use crate::judge::step::RawStep;
use crate::trace::{KEPT_ROWS, Recorder, Row, Trace};

/// The limit on identical steps in a row, unless the monitor reaches a fixpoint during them.
pub(super) const MAX_GAP: u64 = 20_000_000;
/// The number of steps that are recorded at each end of a stretch of identical steps.
const MARGIN: u64 = KEPT_ROWS as u64 + 1;

/// The length and the place in the recording of some identical steps in a row.
#[derive(Clone, Copy)]
pub(super) struct Stretch<'p> {
    pub count: u64,
    /// The line of a log. `None` in a waveform.
    pub line: Option<u64>,
    /// The time of the first step, if the contract has a span.
    pub time: Option<Time>,
    /// The time from each step to the next.
    pub period: Time,
    pub write_time: WriteTime<'p>,
}

/// Appends the time of the nth step of a stretch, as a report shows it.
pub(super) type WriteTime<'p> = &'p dyn Fn(u64, &mut String);

impl<'p> Stretch<'p> {
    pub fn single(line: Option<u64>, time: Option<Time>, write_time: WriteTime<'p>) -> Self {
        Self { count: 1, line, time, period: Time::default(), write_time }
    }

    /// The time of the nth step, if the contract has a span.
    #[inline]
    fn time_of(&self, n: u64) -> Option<Time> {
        self.time.map(|first| Time(first.0 + i128::from(n) * self.period.0))
    }

    pub fn time_text(&self, n: u64) -> String {
        let mut text = String::new();
        (self.write_time)(n, &mut text);
        text
    }

    /// Fills the line and time cells of the nth step's row in the trace.
    fn describe(&self, n: u64, cells: &mut [String]) {
        if let Some(line) = self.line {
            cells[0].push_str(itoa::Buffer::new().format(line));
        }
        (self.write_time)(n, &mut cells[1]);
    }
}

pub(super) enum JudgeError {
    /// The judgement of the nth step depends on this attempt, whose value does not fit its type.
    Unfit(Fact, u64),
    /// There are more than [`MAX_GAP`] identical steps, and the monitor keeps changing.
    LongGap,
    /// The memory overflowed in a step that was not judged.
    Overflow,
}

/// When a step is kept as a row of the trace.
#[derive(Clone, Copy, PartialEq)]
enum Keep {
    Always,
    /// For the middle of a long stretch of identical steps, which no report shows.
    IfDecisive,
}

/// A monitor for one contract, with its trace, its coverage and its handling of `x`.
#[derive(Clone)]
pub(super) struct Judge<'a> {
    pub recorder: Recorder<'a>,
    pub tested: TestedNorms,
    covers: Covers,
    /// The first steps after the verdict, which a timing diagram shows.
    later_rows: Vec<Row>,
    max_later_rows: usize,
    patience: Patience,
    uncertainty: Uncertainty,
    forced_violation: Option<ForcedViolation>,
}

/// A violation that the audit declares although the contract's automaton has not.
#[derive(Clone)]
enum ForcedViolation {
    /// An `eventually` has waited for longer than `--patience` allows.
    Starved(Duty),
    /// The judgement of this norm depends on an `x` or a `z` in this attempt.
    Unknown(Fact, NormId),
}

pub(super) struct Judged {
    pub trace: Trace,
    pub tested: TestedNorms,
    pub covers: Covers,
}

impl<'a> Judge<'a> {
    pub fn new(contract: &'a SharedAutomaton, options: &Options) -> Self {
        let automaton = contract.borrow();
        let patience = options
            .patience
            .map(|rounds| Patience::new(automaton, automaton.parties().collect(), rounds));
        Self {
            recorder: Recorder::for_recording(contract),
            tested: TestedNorms::new(&automaton),
            covers: Covers::new(&automaton),
            later_rows: Vec::new(),
            max_later_rows: if options.clock.is_some() { 4 } else { 0 },
            patience: patience.unwrap_or_default(),
            uncertainty: Uncertainty::default(),
            forced_violation: None,
        }
    }

    pub fn is_pending(&self) -> bool {
        self.forced_violation.is_none() && self.recorder.monitor.verdict() == Verdict::Pending
    }

    /// The parties that would be blamed if this step came next. `None` if the step would not
    /// violate the contract, or if that depends on an `x`.
    pub fn would_blame(&self, step: &RawStep) -> Option<Blame> {
        self.uncertainty.check(&self.recorder.monitor, step).ok().filter(|_| self.is_pending())?;
        self.recorder.monitor.would_blame(step)
    }

    /// Whether this step would violate the contract or depend on an `x`, if it came next.
    pub fn would_fail(&self, step: &RawStep) -> bool {
        self.is_pending()
            && (self.uncertainty.check(&self.recorder.monitor, step).is_err()
                || self.recorder.monitor.would_blame(step).is_some())
    }

    #[inline]
    fn set_moment(&mut self, stretch: Stretch<'_>, n: u64) {
        let mut next = self.recorder.monitor.next_position();
        next.line = stretch.line;
        next.time = stretch.time_of(n).unwrap_or(next.time);
        self.recorder.monitor.set_next_position(next);
    }

    /// Judges each step of a stretch. `unfit` holds the attempts that have ever had an unfit value.
    ///
    /// A gap in a log can be billions of periods long. So now and then the monitor is compared
    /// before and after a step, and if it is unchanged, the steps up to the next deadline are only
    /// counted.
    #[inline]
    pub fn repeat(
        &mut self,
        step: &RawStep,
        stretch: Stretch<'_>,
        unfit: &Facts,
    ) -> Result<(), JudgeError> {
        let (mut n, count) = (0, stretch.count);
        let mut budget = (count > MAX_GAP + MARGIN).then(|| {
            WorkBudget::new(self.recorder.monitor.automaton(), self.uncertainty.is_needed(step))
        });
        while n < count && self.is_pending() {
            let is_inner = n >= MARGIN && count - n > MARGIN;
            let checks_fixpoint = is_inner && (n.is_power_of_two() || n.is_multiple_of(1 << 18));
            let before = checks_fixpoint.then(|| self.snapshot());
            let keep = if is_inner && !checks_fixpoint { Keep::IfDecisive } else { Keep::Always };
            self.step(step, stretch, n, keep, unfit)?;
            if before.is_some_and(|before| self.is_pending() && before == self.snapshot()) {
                let skipped =
                    self.steps_before_deadline(stretch, n + 1).min(count - MARGIN - n - 1);
                self.recorder.skip(skipped);
                self.covers.repeat_last(skipped);
                n += skipped;
                budget = None;
            } else if n == MAX_GAP && is_inner {
                return Err(JudgeError::LongGap);
            }
            n += 1;
            let monitor = &self.recorder.monitor;
            if let Some(spent) = budget.take_if(|budget| !budget.pay(monitor))
                && self.is_pending()
                && !gap::may_end(monitor, &self.patience, step, stretch, n, spent)
            {
                return Err(JudgeError::LongGap);
            }
        }
        while n < count && self.later_rows.len() < self.max_later_rows {
            let mut cells = vec![String::new(); 2];
            stretch.describe(n, &mut cells);
            let number = self.recorder.rows.next_number + self.later_rows.len() as u64;
            self.later_rows.push(Row { number, step: step.clone(), cells, ..Row::default() });
            n += 1;
        }
        Ok(())
    }

    /// Everything that a step can change. If a step leaves this equal, so will its repetitions.
    fn snapshot(&self) -> impl PartialEq + use<'a> {
        (self.recorder.monitor.snapshot(), Vec::from_iter(self.patience.waits()))
    }

    /// How many steps of the stretch, from the nth on, come before the earliest deadline.
    fn steps_before_deadline(&self, stretch: Stretch<'_>, n: u64) -> u64 {
        match (self.recorder.monitor.copies.first_due(), stretch.time, stretch.period) {
            (Some(due), Some(first), period) if period.0 > 0 => {
                let before_due = (due.0.saturating_sub(first.0) - 1) / period.0;
                u64::try_from(before_due.max(0)).unwrap_or(u64::MAX).saturating_sub(n)
            }
            _ => u64::MAX,
        }
    }

    /// Judges the nth step of a stretch, first checking whether the judgement would depend on an
    /// `x`.
    #[inline]
    fn step(
        &mut self,
        step: &RawStep,
        stretch: Stretch<'_>,
        n: u64,
        keep: Keep,
        unfit: &Facts,
    ) -> Result<(), JudgeError> {
        self.set_moment(stretch, n);
        if !self.uncertainty.is_needed(step) {
            self.covers.before_step(&self.recorder.monitor, step);
            self.judge(step, stretch, n, keep);
            return Ok(());
        }
        match self.uncertainty.check(&self.recorder.monitor, step) {
            Err(attempt) if unfit.contains(attempt) => return Err(JudgeError::Unfit(attempt, n)),
            Err(attempt) => {
                let monitor = &self.recorder.monitor;
                let known_rule = self.uncertainty.broken_known_rule(monitor, step);
                let (attempt, norm) = known_rule
                    .unwrap_or_else(|| (attempt, uncertain::reader_of(monitor, step, attempt)));
                self.forced_violation = Some(ForcedViolation::Unknown(attempt, norm));
                self.recorder.show(step, |cells| stretch.describe(n, cells));
            }
            Ok(taints) => {
                let step = &step.clone().into_uncertain();
                self.covers.before_step(&self.recorder.monitor, step);
                // A step reaches a cover only if it does so whatever its unknown bits are.
                for cover in self.covers.0.iter_mut().filter(|cover| cover.is_true) {
                    cover.is_true =
                        self.uncertainty.is_certain(&self.recorder.monitor, step, cover.condition);
                }
                self.clear_unknown_sums(&taints.unknown_cells);
                self.judge(step, stretch, n, keep);
                if self.is_pending() {
                    for &cell in &taints.unknown_cells {
                        self.recorder.monitor.cells[cell] = UNKNOWN_LEVEL;
                    }
                }
                self.uncertainty.note(taints, &self.recorder.monitor);
            }
        }
        Ok(())
    }

    /// Zeroes the accumulators that hold an unknown value, since adding to its encoding could
    /// overflow. No rule reads them in this step, and they are marked unknown again after it.
    fn clear_unknown_sums(&mut self, unknown_cells: &[usize]) {
        let monitor = &mut self.recorder.monitor;
        for update in monitor.automaton().updates() {
            let is_sum = matches!(update.change, Change::Add | Change::Subtract);
            if is_sum
                && unknown_cells.contains(&update.cell)
                && is_unknown(monitor.cells[update.cell])
            {
                monitor.cells[update.cell] = 0;
            }
        }
    }

    #[inline]
    fn judge(&mut self, step: &RawStep, stretch: Stretch<'_>, n: u64, keep: Keep) {
        let is_kept = keep == Keep::Always;
        if is_kept || self.tested.has_moved(&self.recorder.monitor) {
            self.tested.observe(&self.recorder.monitor, step);
        }
        let starved = self.patience.step(&self.recorder.monitor, step);
        if is_kept || starved.is_some() {
            self.recorder.record(step, |cells| stretch.describe(n, cells));
        } else {
            self.recorder.pass(step, |cells| stretch.describe(n, cells));
        }
        if self.is_pending() {
            self.forced_violation = starved.map(ForcedViolation::Starved);
        }
        self.covers.after_step(match self.forced_violation {
            Some(_) => Verdict::Violated(Blame::default()),
            None => self.recorder.monitor.verdict(),
        });
    }

    /// Updates the memory for steps that are not judged. The contract starts after them.
    pub fn warm_up(&mut self, step: &RawStep, stretch: Stretch<'_>) -> Result<(), JudgeError> {
        let count = stretch.count;
        if count > MAX_GAP {
            return Err(JudgeError::LongGap);
        }
        for n in 0..count {
            if count - n > MARGIN {
                self.recorder.skip(1);
            } else {
                self.recorder.show(step, |cells| stretch.describe(n, cells));
            }
            self.recorder.monitor.remember(step).map_err(|_| JudgeError::Overflow)?;
        }
        Ok(())
    }

    /// Skips startup steps that have an `x`. The contract restarts at each, and sees only `reset`.
    pub fn skip_and_restart(&mut self, step: &RawStep, reset: &RawStep, stretch: Stretch<'_>) {
        let count = stretch.count;
        let shown = count.min(MARGIN);
        self.patience.recheck_all();
        self.recorder.skip(count - shown);
        for n in count - shown..count {
            if !self.is_pending() {
                return;
            }
            self.set_moment(stretch, n);
            self.recorder.restart_with(step, reset, |cells| stretch.describe(n, cells));
        }
    }

    /// Judges a reset that pulsed between two edges, as a step with no number.
    pub fn pulse(
        &mut self,
        step: &RawStep,
        stretch: Stretch<'_>,
        unfit: &Facts,
    ) -> Result<(), JudgeError> {
        if self.is_pending() {
            self.step(step, stretch, 0, Keep::Always, unfit)?;
            self.recorder.unnumber();
        }
        Ok(())
    }

    /// Violates the deadlines that the end of the recording has passed. No other norm is judged.
    pub fn expire(&mut self, stretch: Stretch<'_>) {
        self.set_moment(stretch, 0);
        if self.is_pending() && self.recorder.monitor.keep_only_overdue() {
            // The end of the recording is no step, so it reaches no cover.
            let covers = self.covers.clone();
            self.patience.recheck_all();
            self.judge(&RawStep::default(), stretch, 0, Keep::Always);
            self.covers = covers;
        }
    }

    pub fn finish(self) -> Judged {
        let mut trace = self.recorder.finish();
        match self.forced_violation {
            Some(ForcedViolation::Starved(duty)) => trace.give_up_on(duty, self.patience.limit),
            Some(ForcedViolation::Unknown(attempt, norm)) => {
                trace.verdict = Verdict::Violated(attempt.party().into_iter().collect());
                trace.unknown_level = Some((attempt, norm));
                trace.owed.clear();
            }
            None => {}
        }
        if matches!(trace.verdict, Verdict::Violated(_)) {
            trace.later_rows = self.later_rows;
        }
        Judged { trace, tested: self.tested, covers: self.covers }
    }
}
