//! Makes a step for each period. The step has the latest values, or with `--events` the actions of all the
//! rows in the period.

use super::{Halt, Row, Stepper};
use crate::audit::recording::Time;

impl Stepper<'_> {
    /// Takes the steps that are complete before `row`.
    pub(super) fn sample(&mut self, row: &Row<'_>, time: Time, period: Time) -> Result<(), Halt> {
        let gathers = self.plan.options.gathers();
        if self.next.is_none() {
            let from = self.from.unwrap_or(time);
            // Periods before the first row have no values.
            let periods =
                ((time.0 - from.0).max(0) + if gathers { 0 } else { period.0 - 1 }) / period.0;
            self.next = Some(Time(from.0 + periods * period.0));
            self.origin = if row.time_text.contains(':') { time } else { Time(0) };
        }
        let is_inside = self.is_inside(Some(time));
        if gathers {
            self.sample_through(Time(time.0 - period.0), period)?;
            if is_inside {
                self.auditor.prepare(row.readings, row.line)?;
                self.auditor.gather(&self.place(row)).map_err(|error| error.or_on(row.line))?;
            }
            return Ok(());
        }
        self.sample_through(Time(time.0 - 1), period)?;
        if is_inside
            && Some(time) != self.next
            && self.last.as_ref().is_some_and(|last| last.readings != row.readings)
        {
            let place = self.place(row);
            self.auditor.note(|| format!("the change {place} falls between two periods, so the audit sees it late or not at all. Use a shorter `--period`, or add `--events`."));
        }
        Ok(())
    }

    /// Takes the steps whose periods start no later than `end`.
    pub(super) fn sample_through(&mut self, end: Time, period: Time) -> Result<(), Halt> {
        let end = self.to.map_or(end, |to| to.min(end));
        let Some(next) = self.next.filter(|&next| next <= end) else { return Ok(()) };
        let count = (end.0 - next.0) / period.0 + 1;
        self.next = Some(Time(next.0 + count * period.0));
        self.refuse_after_pause()?;
        let Some(last) = &self.last else { return Ok(()) };
        let Self { unit, origin, .. } = *self;
        let line = last.line;
        let write_time = |n: u64, text: &mut String| {
            text.push_str(if origin.0 == 0 { "" } else { "+" });
            unit.write(Time(next.0 + i128::from(n) * period.0 - origin.0), text);
        };
        let count = u64::try_from(count).unwrap_or(u64::MAX);
        if !self.plan.options.gathers() {
            self.auditor.prepare(&last.readings, line)?;
            return self.take(count, line, Some(next), &write_time);
        }
        self.auditor.take_gathered();
        self.take(1, line, Some(next), &write_time)?;
        self.auditor.take_gathered();
        self.take(count - 1, line, Some(Time(next.0 + period.0)), &|n, text| {
            write_time(n + 1, text)
        })
    }

    /// Takes the periods up to the end of the file.
    pub(super) fn finish_periods(&mut self) -> Result<(), Halt> {
        let last = self.last.as_ref().and_then(|last| last.time);
        let end = if self.plan.options.has_messages() { self.end.time } else { last };
        let (Some((period, end)), None) = (self.period.zip(end), self.paused_at) else {
            return Ok(());
        };
        let rounding = if self.plan.options.gathers() { 0 } else { period.0 - 1 };
        self.sample_through(Time(end.0 + rounding), period)
    }
}
