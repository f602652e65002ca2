//! A step for each edge of a clock, of the values just before it.

use super::{Halt, Held, Row, Stepper};
use crate::audit::recording::AuditError;
use crate::audit::recording::judge::Place;
use crate::audit::recording::plan::WantedId;
use crate::audit::recording::reading::Reading;
use crate::util::text::counted;

impl Stepper<'_> {
    pub(super) fn tick(&mut self, row: &Row<'_>, clock: WantedId) -> Result<(), Halt> {
        let Some(last) = self.last.take() else {
            self.look_for_reset(row, false);
            return Ok(());
        };
        let active = i128::from(!self.plan.options.falling);
        let plan = self.plan;
        let was_resetting = self.auditor.is_resetting(&last.readings);
        let result = match (&last.readings[clock.0], &row.readings[clock.0]) {
            (Reading::Bad(error), _) | (_, Reading::Bad(error)) => Err((**error).clone().into()),
            (&Reading::Value(before), &Reading::Value(after))
                if before != active && after == active =>
            {
                self.edge(&last, was_resetting, row)
            }
            (Reading::Value(_), level @ (Reading::Unknown(_) | Reading::Unfit(_))) => {
                let message = format!(
                    "the clock `{}` becomes {} {}, so cycles may be missing",
                    plan.label(clock.0),
                    level.describe(&self.auditor.spelling),
                    self.place(row)
                );
                Err(AuditError::on(row.line, message).into())
            }
            (level @ Reading::Unknown(_), &Reading::Value(after)) if after == active => {
                let place = self.place(row);
                let level = level.describe(&self.auditor.spelling);
                self.auditor.note("edge", || format!("the clock `{}` goes from {level} to {active} {place}, which is not counted as an edge. To begin after that, use `--from`.", plan.label(clock.0)));
                Ok(())
            }
            _ => Ok(()),
        };
        self.look_for_reset(row, was_resetting);
        self.last = Some(last);
        result
    }

    fn look_for_reset(&mut self, row: &Row<'_>, was_resetting: bool) {
        if !was_resetting && self.auditor.is_resetting(row.readings) {
            self.reset =
                Some(Held { line: row.line, time: row.time, readings: row.readings.into() });
        }
    }

    /// Takes the step of an edge in `row`, after any reset that no edge has seen.
    fn edge(&mut self, last: &Held, is_resetting: bool, row: &Row<'_>) -> Result<(), Halt> {
        if let Some(Held { time: Some(time), readings, .. }) =
            self.reset.take().filter(|_| !is_resetting)
        {
            let unit = self.unit;
            let times = self.has_spans.then(|| [time.for_contract(), Default::default()]);
            self.auditor.pulse(
                &readings,
                Place { line: None, times, write_time: &|_, text| unit.write(time, text) },
            )?;
        }
        self.auditor.prepare(&last.readings, last.line)?;
        self.step(last.line, row)
    }

    /// Notes that the clock had an edge that left no trace at the end of `time`.
    #[cfg(feature = "waveform")]
    pub fn note_pulse(&mut self, time: crate::audit::recording::time::Time) {
        if self.is_inside(Some(time)) {
            let time = self.unit.show(time);
            self.auditor.note("pulse", || format!("the clock pulses within the one time {time}, which is not counted as an edge. Dump with a finer timescale, or leave that out with `--from` or `--to`."));
        }
    }

    /// Deals with the values after the last edge.
    pub(super) fn finish_cycles(&mut self) -> Result<(), Halt> {
        let (Some(clock), Some(last)) = (self.plan.clock, self.last.take()) else { return Ok(()) };
        let steps = self.auditor.step_count();
        let options = self.plan.options;
        let end = last.time.map(|end| self.unit.show(end));
        if steps == 0 {
            let from = options.from.as_ref().map(|time| format!(" from time {time} on"));
            let to = options.to.as_ref().map(|time| format!(" up to time {time}"));
            let end = end.filter(|_| to.is_none()).map(|end| format!(": the file ends at {end}"));
            let edge = if options.falling { "falls" } else { "rises" };
            let details: String = [from, to, end].into_iter().flatten().collect();
            return Err(AuditError::new(format!(
                "the clock `{}` never {edge}{details}",
                self.plan.label(clock.0)
            ))
            .into());
        } else if options.unfinished_cycle {
            self.auditor.prepare(&last.readings, last.line)?;
            let end = format!("{} (end)", end.unwrap_or_default());
            self.take(1, last.line, last.time, &|_, text| text.push_str(&end))?;
        } else if let Some(who) =
            self.auditor.would_blame(&last.readings).filter(|_| self.window[1].is_none())
        {
            self.auditor.note("end", || format!(
                "the file ends inside step {steps}, after {}. Its final values would violate the contract, blaming {who}. To judge them too, use `--unfinished-cycle`, or in Rust `unfinished_cycle(true)`.",
                counted(steps, "whole cycle")
            ));
        }
        Ok(())
    }
}
