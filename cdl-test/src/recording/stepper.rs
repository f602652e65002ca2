//! From rows to steps: one for each row, for each edge of a clock, or for each period.

use super::auditor::{Auditor, Place};
use super::plan::Plan;
use super::reading::Reading;
use super::time::{Time, Unit};
use super::{AuditError, excerpt};
use crate::report::counted;

/// A row of a log, or a waveform's signals at the end of one time.
pub(super) struct Row<'r> {
    /// Zero in a waveform.
    pub line: u64,
    pub time: Option<Time>,
    /// As the log writes it.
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
struct Held {
    line: u64,
    time: Option<Time>,
    readings: Vec<Reading>,
}

pub(super) struct Stepper<'s, 'a> {
    plan: &'a Plan<'a>,
    pub auditor: &'s mut Auditor<'a>,
    /// Known from the first row on.
    unit: Option<Unit>,
    window: [Option<Time>; 2],
    period: Option<Time>,
    /// When the next period starts.
    next: Option<Time>,
    /// The times that steps are shown from: zero, unless they are dates.
    origin: Time,
    last: Option<Held>,
    /// The shortest and the longest time between rows.
    gaps: Option<[Time; 2]>,
    paused_at: Option<Time>,
}

impl<'s, 'a> Stepper<'s, 'a> {
    pub fn new(plan: &'a Plan<'a>, auditor: &'s mut Auditor<'a>) -> Self {
        let (unit, window, period, next, last, gaps, paused_at) = Default::default();
        Self { plan, auditor, unit, window, period, next, origin: Time(0), last, gaps, paused_at }
    }

    /// Says what the file's times count, before the first row.
    pub fn start(&mut self, unit: Unit) -> Result<(), AuditError> {
        let options = self.plan.options;
        let read = |option: &str, text: &Option<String>| {
            text.as_ref().map(|text| unit.option(option, text)).transpose()
        };
        (self.unit, self.window, self.period) = (
            Some(unit),
            [read("from", &options.from)?, read("to", &options.to)?],
            read("period", &options.period)?,
        );
        if self.period.is_some_and(|period| period.0 <= 0) {
            return Err(AuditError::new("`--period` must be above zero"));
        }
        Ok(())
    }

    fn unit(&self) -> Unit {
        self.unit.unwrap_or(Unit::UNSTATED)
    }

    /// Where a row is, for a message.
    fn place(&self, row: &Row<'_>) -> String {
        match row.time {
            Some(time) if row.line == 0 => format!("at {}", self.unit().show(time)),
            _ => format!("on line {}", row.line),
        }
    }

    fn error(&self, row: &Row<'_>, message: String) -> Halt {
        Halt::Error(if row.line == 0 {
            AuditError::new(message)
        } else {
            AuditError::at(row.line, 1, message)
        })
    }

    pub fn row(&mut self, row: &Row<'_>) -> Result<(), Halt> {
        if row.time.is_none() && (self.period.is_some() || self.window != [None; 2]) {
            let found = if row.time_text.is_empty() {
                "this row has no time".into()
            } else {
                format!("`{}` is no time", excerpt(row.time_text))
            };
            return Err(self.error(row, format!("{found}, which `--period`, `--from` and `--to` need: write a number or ISO 8601, in a column `time`")));
        }
        let is_early = row.time < self.window[0];
        let is_late = self.window[1].is_some() && row.time > self.window[1];
        self.look_at_time(row, is_early || is_late)?;
        match (self.plan.clock, self.period.zip(row.time)) {
            (_, Some((period, time))) => self.sample(row, time, period)?,
            _ if is_early || is_late => {}
            (Some(clock), _) => self.tick(row, clock)?,
            _ => self.step(row.readings, row.line, row)?,
        }
        // A log's times may go back into the window.
        if is_late && row.line == 0 {
            return Err(Halt::Done);
        } else if !is_late {
            let last = self.last.get_or_insert_default();
            (last.line, last.time) = (row.line, row.time);
            row.readings.clone_into(&mut last.readings);
        }
        Ok(())
    }

    fn look_at_time(&mut self, row: &Row<'_>, is_left_out: bool) -> Result<(), Halt> {
        let Some(gap) = self.last.as_ref().and_then(|last| Some(Time(row.time?.0 - last.time?.0)))
        else {
            if row.time.is_none() && !row.time_text.is_empty() {
                let place = self.place(row);
                let text = excerpt(row.time_text);
                self.auditor.note("time", || format!("`{text}` {place} is no time, so the order and spacing of rows are not checked. Write a number or ISO 8601."));
            }
            return Ok(());
        };
        if gap.0 < 0 {
            let message = format!("the time goes backwards {}", self.place(row));
            if self.period.is_some() {
                return Err(self.error(row, format!("{message}: sort the rows, oldest first")));
            }
            self.auditor.note("backwards", || format!("{message}, but rows are judged in the order of the file. Sort them, oldest first, or choose a stretch with `--from` and `--to`."));
        } else if self.period.is_none() && self.plan.clock.is_none() && !is_left_out {
            let [shortest, longest] = self
                .gaps
                .map_or([gap; 2], |[shortest, longest]| [shortest.min(gap), longest.max(gap)]);
            self.gaps = Some([shortest, longest]);
            // A logger's jitter is no news, but a dropped row is.
            if 2 * longest.0 > 3 * shortest.0 {
                let line = row.line;
                let unit = self.unit();
                self.auditor.note("uneven", || format!(
                    "the times are uneven from line {line} on, with rows {} and {} apart, but each row is one step. To count time, use `--period`, or `--clock`.",
                    unit.show(shortest), unit.show(longest)
                ));
            }
        }
        Ok(())
    }

    /// Judges `readings`, which are from `line`, at the time of `row`.
    fn step(&mut self, readings: &[Reading], line: u64, row: &Row<'_>) -> Result<(), Halt> {
        self.refuse_to_join()?;
        let unit = self.unit();
        let time = |_| match row.time {
            Some(time) if row.line == 0 => unit.show(time),
            _ => row.time_text.chars().take(100).collect(),
        };
        Ok(self.auditor.steps(readings, 1, Place { line, time: &time })?)
    }

    fn tick(&mut self, row: &Row<'_>, clock: usize) -> Result<(), Halt> {
        let Some(last) = self.last.take() else { return Ok(()) };
        let active = i128::from(!self.plan.options.falling);
        let plan = self.plan;
        let result = match (&last.readings[clock], &row.readings[clock]) {
            (&Reading::Value(before), &Reading::Value(after))
                if before != active && after == active =>
            {
                self.step(&last.readings, last.line, row)
            }
            (Reading::Value(_), Reading::Unknown(level)) => Err(self.error(
                row,
                format!(
                    "the clock `{}` becomes {level} {}, so cycles may be missing",
                    plan.label(clock),
                    self.place(row)
                ),
            )),
            (Reading::Unknown(level), &Reading::Value(after)) if after == active => {
                let place = self.place(row);
                self.auditor.note("edge", || format!("the clock `{}` goes from {level} to {active} {place}, which is not counted as an edge. To begin after that, use `--from`.", plan.label(clock)));
                Ok(())
            }
            _ => Ok(()),
        };
        self.last = Some(last);
        result
    }

    /// Takes the steps that are complete before `row`.
    fn sample(&mut self, row: &Row<'_>, time: Time, period: Time) -> Result<(), Halt> {
        if self.next.is_none() {
            let from = self.window[0].unwrap_or(time);
            // Periods before the first row have no values.
            self.next = Some(Time(
                from.0
                    + ((time.0 - from.0).max(0)
                        + if self.plan.options.events { 0 } else { period.0 - 1 })
                        / period.0
                        * period.0,
            ));
            self.origin = if row.time_text.contains(':') { time } else { Time(0) };
        }
        let is_inside = Some(time) >= self.window[0] && self.window[1].is_none_or(|to| time <= to);
        if self.plan.options.events {
            self.sample_through(Time(time.0 - period.0), period)?;
            return if is_inside {
                self.auditor
                    .gather(row.readings, &self.place(row))
                    .map_err(|message| self.error(row, message))
            } else {
                Ok(())
            };
        }
        self.sample_through(Time(time.0 - 1), period)?;
        if is_inside
            && Some(time) != self.next
            && self.last.as_ref().is_some_and(|last| last.readings != row.readings)
        {
            let place = self.place(row);
            self.auditor.note("between", || format!("the change {place} falls between two periods, so it is seen late or not at all. Use a shorter `--period`, or add `--events`."));
        }
        Ok(())
    }

    /// Takes the steps whose periods start no later than `end`.
    fn sample_through(&mut self, end: Time, period: Time) -> Result<(), Halt> {
        let end = self.window[1].map_or(end, |to| to.min(end));
        let Some(next) = self.next.filter(|&next| next <= end) else { return Ok(()) };
        let count = (end.0 - next.0) / period.0 + 1;
        self.next = Some(Time(next.0 + count * period.0));
        self.refuse_to_join()?;
        let Some(last) = &self.last else { return Ok(()) };
        let unit = self.unit();
        let origin = self.origin;
        let time = |n: u64| {
            format!(
                "{}{}",
                if origin.0 == 0 { "" } else { "+" },
                unit.show(Time(next.0 + i128::from(n) * period.0 - origin.0))
            )
        };
        let count = u64::try_from(count).unwrap_or(u64::MAX);
        let place = Place { line: last.line, time: &time };
        Ok(if self.plan.options.events {
            self.auditor.gathered_steps(count, place)
        } else {
            self.auditor.steps(&last.readings, count, place)
        }?)
    }

    /// The dump is switched off. Rows come again only once it is switched on.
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

    fn refuse_to_join(&mut self) -> Result<(), Halt> {
        let Some(time) = self.paused_at.map(|time| self.unit().show(time)) else { return Ok(()) };
        let message = format!(
            "the dump pauses at {time} and goes on later, so steps are missing. Judge each stretch alone, with `--from` and `--to`."
        );
        if self.auditor.is_pending() {
            return Err(AuditError::new(message).into());
        }
        self.auditor.note("pause", || message);
        Err(Halt::Done)
    }

    /// Notes that the clock had an edge that left no trace at the end of `time`.
    #[cfg(feature = "waveform")]
    pub fn note_pulse(&mut self, time: Time) {
        if Some(time) >= self.window[0] && self.window[1].is_none_or(|to| time <= to) {
            let time = self.unit().show(time);
            self.auditor.note("pulse", || format!("the clock pulses within the one time {time}, which is not counted as an edge. Dump with a finer timescale, or leave that out with `--from` or `--to`."));
        }
    }

    /// Takes the steps that the last row leaves open.
    pub fn finish(&mut self) -> Result<(), Halt> {
        let Some(Held { line, time: end, readings }) = &self.last else { return Ok(()) };
        let line = *line;
        let end = *end;
        let readings = readings.clone();
        let unit = self.unit();
        if let (Some((period, end)), None) = (self.period.zip(end), self.paused_at) {
            self.sample_through(
                Time(end.0 + if self.plan.options.events { 0 } else { period.0 - 1 }),
                period,
            )?;
        }
        let Some(clock) = self.plan.clock else { return Ok(()) };
        let steps = self.auditor.step_count();
        if steps == 0 {
            let options = self.plan.options;
            let window = [("from time", &options.from, " on"), ("up to time", &options.to, "")]
                .map(|(before, time, after)| {
                    time.iter().map(|time| format!(" {before} {time}{after}")).collect::<String>()
                });
            let end = end
                .filter(|_| options.to.is_none())
                .map(|end| format!(": the file ends at {}", unit.show(end)))
                .unwrap_or_default();
            return Err(AuditError::new(format!(
                "the clock `{}` never {}{}{end}",
                self.plan.label(clock),
                if options.falling { "falls" } else { "rises" },
                window.concat()
            ))
            .into());
        }
        let time = |_| format!("{} (end)", end.map(|end| unit.show(end)).unwrap_or_default());
        if self.plan.options.unfinished_cycle {
            self.auditor.steps(&readings, 1, Place { line, time: &time })?;
        } else if let Some(who) =
            self.auditor.would_blame(&readings).filter(|_| self.window[1].is_none())
        {
            self.auditor.note("end", || format!(
                "the file ends inside step {steps}, after {}. Its final values would violate the contract, blaming {who}. To judge them too, use `--unfinished-cycle`, or in Rust `unfinished_cycle(true)`.",
                counted(steps, "whole cycle")
            ));
        }
        Ok(())
    }
}
