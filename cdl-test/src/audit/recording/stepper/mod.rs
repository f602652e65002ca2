//! Turns rows into steps: one for each row, for each edge of a clock, or for each period.
//!
//! Start at [`Stepper::row`]. This folder owns the options about time, such as `--from`, and does
//! not know what format the rows came from.

mod clock;
mod periods;

use std::ops::RangeInclusive;

use cdl_core::__private::description::Timing;

use super::auditor::Auditor;
use super::input::Medium;
use super::judge::{Stretch, WriteTime};
use super::time::FirstDay;
use super::{AuditError, Plan, Reading, Result, Time, Unit, excerpt, refuse};

/// Follows the time of a step that only stands for the end of the file.
pub(super) const END_MARK: &str = " (end)";

/// A row of a log, or a waveform's signals at the end of one time.
pub(super) struct Row<'r> {
    /// The line of a log. `None` in a waveform.
    pub line: Option<u64>,
    pub time: Option<Time>,
    /// The time as the log writes it. Empty in a waveform.
    pub time_text: &'r str,
    pub readings: &'r [Reading],
}

/// Why reading ends before the file does.
pub(super) enum Halt {
    /// No later row matters.
    Done,
    Error(AuditError),
}

impl From<AuditError> for Halt {
    fn from(error: AuditError) -> Self {
        Self::Error(error)
    }
}

#[derive(Default)]
struct SavedRow {
    line: Option<u64>,
    time: Option<Time>,
    readings: Vec<Reading>,
}

impl SavedRow {
    /// Copies `readings`. Nearly all are plain values, and assigning those in place is faster than
    /// cloning.
    #[inline]
    fn keep(&mut self, readings: &[Reading]) {
        self.readings.resize(readings.len(), Reading::Missing);
        for pair in self.readings.iter_mut().zip(readings) {
            match pair {
                (Reading::Value(kept), Reading::Value(value)) => *kept = *value,
                (Reading::Missing, Reading::Missing) => {}
                (kept, reading) => kept.clone_from(reading),
            }
        }
    }
}

/// The latest time up to `--to`, whether or not its row is a step.
#[derive(Default)]
struct LatestTime {
    line: Option<u64>,
    time: Option<Time>,
    text: String,
}

pub(super) struct Stepper<'a> {
    pub plan: &'a Plan<'a>,
    pub auditor: Auditor<'a>,
    /// How far a log's clock is ahead of UTC. Its reader sets this before [`Self::start`].
    pub utc_offset: Time,
    has_spans: bool,
    /// Whether some `within` or `during` counts steps.
    has_counts: bool,
    unit: Unit,
    from: Option<Time>,
    to: Option<Time>,
    period: Option<Time>,
    /// The length of `--warm-up`, and its end, which is known from the first step on.
    warm_up: Option<Time>,
    warm_up_end: Option<Time>,
    /// When the next period starts.
    next: Option<Time>,
    /// The time from which the times of periods are shown: zero, or the first row's if they are
    /// dates.
    origin: Time,
    /// The previous row. Its readings are kept only under `--clock` or `--period`.
    last: Option<SavedRow>,
    end: LatestTime,
    /// The shortest and the longest time between rows.
    gaps: Option<RangeInclusive<Time>>,
    /// When a waveform's dump was first switched off after a step.
    paused_at: Option<Time>,
    /// A row since the last edge of the clock in which a reset began.
    reset: Option<SavedRow>,
}

impl<'a> Stepper<'a> {
    pub fn new(plan: &'a Plan<'a>, medium: Medium) -> Self {
        let automaton = &plan.automaton;
        let counts = |id| {
            matches!(automaton.timing(id), Timing::Within | Timing::During)
                && automaton.norm(id).steps > 0
        };
        Self {
            plan,
            auditor: Auditor::new(plan, medium),
            utc_offset: Time(0),
            has_spans: automaton.has_spans(),
            has_counts: automaton.norms().any(counts),
            unit: Unit::UNSTATED,
            from: None,
            to: None,
            period: None,
            warm_up: None,
            warm_up_end: None,
            next: None,
            origin: Time(0),
            last: None,
            end: LatestTime::default(),
            gaps: None,
            paused_at: None,
            reset: None,
        }
    }

    /// Parses the options about time, given the file's unit and the start of its first day. A
    /// reader calls this before the first row that has a time.
    pub fn start(&mut self, unit: Unit, midnight: Time) -> Result<()> {
        let options = self.plan.options;
        if self.has_spans && unit == Unit::UNSTATED {
            return refuse(
                "the contract measures time, but the file's times have no unit: give the unit, as in `--time-unit ms`",
            );
        }
        self.unit = unit;
        let day = FirstDay { midnight, offset: self.utc_offset };
        self.from = unit.option_time("from", &options.from, day)?;
        self.to = unit.option_time("to", &options.to, day)?;
        self.period = unit.option_time("period", &options.period, FirstDay::default())?;
        self.warm_up = unit.span("warm-up", &options.warm_up)?;
        if self.period.is_some_and(|period| period.0 <= 0) {
            return refuse("`--period` must be above zero");
        }
        Ok(())
    }

    /// Where a row is, for a message.
    fn place(&self, row: &Row<'_>) -> String {
        match row.line {
            Some(line) => format!("on line {line}"),
            None => format!("at {}", self.unit.show(row.time.unwrap_or(Time(0)))),
        }
    }

    fn is_late(&self, time: Option<Time>) -> bool {
        self.to.is_some() && time > self.to
    }

    /// Whether a row at this time lies between `--from` and `--to`.
    pub fn is_inside(&self, time: Option<Time>) -> bool {
        time >= self.from && !self.is_late(time)
    }

    /// Extends the recording's end to the time of a row, which need not be a step.
    pub fn pass_time(&mut self, row: &Row<'_>) {
        let is_late = self.is_late(row.time);
        let time = if is_late { self.to } else { row.time };
        if time > self.end.time {
            self.end.time = time;
            self.end.line = row.line.filter(|_| !is_late);
            let to = self.plan.options.to.as_deref().filter(|_| is_late);
            to.unwrap_or(row.time_text).clone_into(&mut self.end.text);
        }
    }

    /// Forgets the times that were passed before the first step.
    #[cfg(feature = "logs")]
    pub fn forget_end(&mut self) {
        self.end = LatestTime::default();
    }

    /// Counts a row of messages that attempts nothing.
    pub fn ignore(&mut self, row: &Row<'_>) {
        self.auditor.extent.other_rows += u64::from(row.time.is_none() || self.is_inside(row.time));
        self.pass_time(row);
    }

    /// Takes the next row, and judges any steps that it completes.
    pub fn row(&mut self, row: &Row<'_>) -> Result<(), Halt> {
        let is_inside = self.is_inside(row.time);
        let has_messages = self.plan.options.has_messages();
        let is_outside = row.time.is_some() && !is_inside;
        if has_messages && (is_outside || !self.auditor.prepare(row.readings, row.line)?) {
            self.ignore(row);
            return Ok(());
        }
        if row.time.is_none()
            && let Some(need) = self.plan.needs_times()
        {
            let error = AuditError::on(row.line, self.no_time(row.time_text, need));
            return Err(self.auditor.blame_guess("times", error).into());
        }
        self.check_order(row)?;
        self.pass_time(row);
        match (self.plan.clock, self.period.zip(row.time)) {
            (_, Some((period, time))) => self.sample(row, time, period)?,
            _ if !is_inside => {}
            (Some(clock), _) => self.tick(row, clock)?,
            _ if has_messages => self.step(row.line, row)?,
            _ => {
                self.auditor.prepare(row.readings, row.line)?;
                self.step(row.line, row)?;
            }
        }
        // A waveform can stop at `--to`, but a log's times may go back into the window.
        let is_late = self.is_late(row.time);
        if is_late && row.line.is_none() {
            return Err(Halt::Done);
        } else if !is_late {
            let last = self.last.get_or_insert_default();
            (last.line, last.time) = (row.line, row.time);
            if self.plan.clock.is_some() || self.period.is_some() {
                last.keep(row.readings);
            }
        }
        Ok(())
    }

    /// The error for a row without a time. `need` says what needs one.
    fn no_time(&self, text: &str, need: &str) -> String {
        let forms = "a number, or a date as in `2031-05-06 08:00:00`, or describe its form with `--time-format`";
        match (text, self.plan.options.matches.is_empty()) {
            ("", true) => {
                format!(
                    "this row has no time, but {need} needs one: name the column of times with `--time`"
                )
            }
            ("", false) if self.plan.options.time_pattern.is_some() => {
                format!("`--time-pattern` finds no time in this line, but {need} needs one")
            }
            ("", false) => format!(
                "this line does not start with a time, but {need} needs one. If the time is elsewhere in the line, use `--time-pattern` or a group `(?P<time>...)`. If it has an unusual form, use `--time-format`"
            ),
            _ => format!(
                "`{}` cannot be read as a time, but {need} needs one: write {forms}",
                excerpt(text)
            ),
        }
    }

    /// Notes or refuses a time that goes backwards or cannot be parsed.
    fn check_order(&mut self, row: &Row<'_>) -> Result<(), Halt> {
        let is_left_out = !self.is_inside(row.time);
        let Some(gap) = self.last.as_ref().and_then(|last| Some(Time(row.time?.0 - last.time?.0)))
        else {
            if row.time.is_none() && !row.time_text.is_empty() {
                let place = self.place(row);
                let text = excerpt(row.time_text);
                self.auditor.note(|| format!("`{text}` {place} cannot be read as a time, so the order and spacing of the rows were not checked. Write times as numbers or in ISO 8601, or use `--time-format`."));
            }
            return Ok(());
        };
        if gap.0 < 0 {
            let (place, amount) = (self.place(row), self.unit.show(Time(-gap.0)));
            let message = format!("the time goes backwards {place}, by {amount}");
            if self.period.is_some() || (self.has_spans && !is_left_out) {
                let fix = "sort the rows with the oldest first, or allow small steps back with `--jitter`. If the program restarted, audit each part of the file separately with `--from` and `--to`";
                let error = AuditError::on(row.line, format!("{message}: {fix}"));
                return Err(self.auditor.blame_guess("times", error).into());
            }
            self.auditor.note(|| format!("{message}, but the rows were judged in the order of the file. Sort them with the oldest first, or choose a range with `--from` and `--to`."));
        } else if self.period.is_none() && self.plan.clock.is_none() && !is_left_out {
            self.check_spacing(row, gap);
        }
        Ok(())
    }

    /// Notes unevenly spaced rows, if steps stand for time: where a deadline counts steps, or in a
    /// table of samples whose contract has no span.
    fn check_spacing(&mut self, row: &Row<'_>, gap: Time) {
        if !self.has_counts && (self.has_spans || self.plan.options.has_messages()) {
            return;
        }
        let known = self.gaps.take().unwrap_or(gap..=gap);
        let (shortest, longest) = (gap.min(*known.start()), gap.max(*known.end()));
        self.gaps = Some(shortest..=longest);
        // A ratio of 1.5 tolerates a logger's jitter, but catches a dropped row.
        if 2 * longest.0 > 3 * shortest.0 {
            let Self { unit, plan, .. } = *self;
            self.auditor.note(|| {
                let count = plan.automaton.norms().map(|id| plan.automaton.norm(id)).find(|norm| norm.steps > 0);
                let span = count.map(|norm| format!("write a span such as `{} {}s`, or ", norm.timing.sign(), norm.steps));
                format!(
                    "the times are uneven from line {} on, with rows {} and {} apart, but each row counts as one step. To measure time instead, {}use `--period` or `--clock`.",
                    row.line.unwrap_or(0), unit.show(shortest), unit.show(longest), span.unwrap_or_default()
                )
            });
        }
    }

    /// Judges the prepared step, which is from `line`, at the time of `row`.
    fn step(&mut self, line: Option<u64>, row: &Row<'_>) -> Result<(), Halt> {
        self.refuse_after_pause()?;
        let unit = self.unit;
        let write_time = |_, text: &mut String| match row.time {
            Some(time) if row.line.is_none() => unit.write(time, text),
            _ if row.time_text.len() <= 100 => text.push_str(row.time_text),
            _ => text.extend(row.time_text.chars().take(100)),
        };
        self.take(1, line, row.time, &write_time)
    }

    /// Takes `count` repetitions of the prepared step, a period apart from the time `first` on.
    /// Those within `--warm-up` only fill the memory.
    fn take(
        &mut self,
        count: u64,
        line: Option<u64>,
        first: Option<Time>,
        write_time: WriteTime<'_>,
    ) -> Result<(), Halt> {
        let period = self.period.unwrap_or(Time(0));
        if self.auditor.step_count() == 0 {
            self.warm_up_end =
                self.warm_up.zip(first).map(|(length, first)| Time(first.0 + length.0));
        }
        let early = match self.warm_up_end.zip(first).map(|(end, first)| end.0 - first.0) {
            Some(left) if left > 0 && period.0 > 0 => {
                u64::try_from((left - 1) / period.0 + 1).unwrap_or(count).min(count)
            }
            Some(left) if left > 0 => count,
            _ => 0,
        };
        let stretch =
            Stretch { count: early, line, time: None, period: period.for_contract(), write_time };
        if early > 0 {
            self.auditor.warm_up(stretch)?;
        }
        if early < count {
            let first = first.filter(|_| self.has_spans);
            let time =
                first.map(|first| Time(first.0 + i128::from(early) * period.0).for_contract());
            let write_time = &|n, text: &mut String| write_time(n + early, text);
            self.auditor.judge(Stretch { count: count - early, time, write_time, ..stretch })?;
        }
        Ok(())
    }

    /// Handles `$dumpoff`. No rows come until the dump is switched on again.
    #[cfg(feature = "waveform")]
    pub fn pause(&mut self, time: Time) -> Result<(), Halt> {
        if let Some(period) = self.period {
            self.sample_through(Time(time.0 - 1), period)?;
        }
        self.paused_at = self.paused_at.or(Some(time).filter(|_| self.auditor.step_count() > 0));
        Ok(())
    }

    #[cfg(feature = "waveform")]
    pub fn resume(&mut self) {
        (self.last, self.next) = (None, None);
    }

    /// Stops at a step after a pause in the dump, since the steps in between are missing.
    fn refuse_after_pause(&mut self) -> Result<(), Halt> {
        let Some(time) = self.paused_at.map(|time| self.unit.show(time)) else { return Ok(()) };
        let message = format!(
            "the dump pauses at {time} and resumes later, so steps are missing. Audit each part separately, with `--from` and `--to`."
        );
        if self.auditor.is_pending() {
            return refuse(message);
        }
        self.auditor.note(|| message);
        Err(Halt::Done)
    }

    /// Takes the steps that the last row leaves open, after the reader has returned `result`.
    pub fn finish(&mut self, result: Result<(), Halt>) -> Result<()> {
        let ended = match result {
            Ok(()) | Err(Halt::Done) => self.finish_periods().and_then(|()| self.finish_cycles()),
            error => error,
        };
        let LatestTime { line, time, text } = &self.end;
        let text = match time {
            Some(time) if text.is_empty() => self.unit.show(*time),
            // The times of periods have the file's unit, which a bare number lacks.
            Some(time) if self.period.is_some() && self.origin.0 == 0 => self.unit.show(*time),
            _ => excerpt(text),
        };
        self.auditor.extent.last_time.clone_from(&text);
        if let Err(Halt::Error(error)) = ended {
            return Err(error);
        }
        if let Some(time) = time.filter(|_| self.has_spans && self.paused_at.is_none()) {
            let write_time = &|_, cell: &mut String| *cell = format!("{text}{END_MARK}");
            let (line, time) = (*line, Some(time.for_contract()));
            self.auditor.expire(Stretch::single(line, time, write_time));
        }
        match self.auditor.step_count() {
            0 if self.auditor.extent.other_rows > 0 => Err(AuditError::new(
                "no row has any action of the contract, so there is no step to judge",
            )
            .and(&self.auditor.notes_text())),
            0 => refuse("the recording has no steps between `--from` and `--to`"),
            _ => Ok(()),
        }
    }
}
