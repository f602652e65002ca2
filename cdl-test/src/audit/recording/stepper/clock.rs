//! Makes a step for each active edge of a clock, from the values just before that edge.

use super::{END_MARK, Halt, Row, SavedRow, Stepper};
use crate::audit::recording::judge::Stretch;
use crate::audit::recording::plan::LookupId;
use crate::audit::recording::{AuditError, Reading, refuse};
use crate::util::text::counted;

impl Stepper<'_> {
    /// Takes a row under `--clock`. If the clock has an active edge, the previous row is a step.
    pub(super) fn tick(&mut self, row: &Row<'_>, clock: LookupId) -> Result<(), Halt> {
        let Some(last) = self.last.take() else {
            self.look_for_reset(row);
            return Ok(());
        };
        let active = self.plan.options.active_level();
        let name = self.plan.label(clock.0);
        let was_resetting = self.auditor.is_resetting(&last.readings);
        let result = match (&last.readings[clock.0], &row.readings[clock.0]) {
            (Reading::Bad(error), _) | (_, Reading::Bad(error)) => Err((**error).clone().into()),
            (&Reading::Value(before), &Reading::Value(after))
                if before != active && after == active =>
            {
                self.edge(&last, was_resetting, row)
            }
            (Reading::Value(_), level @ (Reading::Unknown(_) | Reading::Unfit(_))) => {
                let (level, place) = (level.describe(&self.auditor.spelling), self.place(row));
                let message =
                    format!("the clock `{name}` becomes {level} {place}, so cycles may be missing");
                Err(AuditError::on(row.line, message).into())
            }
            (level @ Reading::Unknown(_), &Reading::Value(after)) if after == active => {
                let place = self.place(row);
                let level = level.describe(&self.auditor.spelling);
                self.auditor.note(|| format!("the clock `{name}` goes from {level} to {active} {place}, which was not counted as an edge. To start the audit after that time, use `--from`."));
                Ok(())
            }
            _ => Ok(()),
        };
        if !was_resetting {
            self.look_for_reset(row);
        }
        self.last = Some(last);
        result
    }

    /// Saves a row in which a reset begins, in case the reset ends before the next edge.
    fn look_for_reset(&mut self, row: &Row<'_>) {
        if self.auditor.is_resetting(row.readings) {
            self.reset =
                Some(SavedRow { line: row.line, time: row.time, readings: row.readings.into() });
        }
    }

    /// Judges `last` as the step of the edge in `row`, after any reset pulse that no edge has
    /// sampled.
    fn edge(&mut self, last: &SavedRow, is_resetting: bool, row: &Row<'_>) -> Result<(), Halt> {
        if let Some(SavedRow { time: Some(time), readings, .. }) =
            self.reset.take().filter(|_| !is_resetting)
        {
            let unit = self.unit;
            let write_time = &|_, text: &mut String| unit.write(time, text);
            let time = self.has_spans.then(|| time.for_contract());
            self.auditor.pulse(&readings, Stretch::single(None, time, write_time))?;
        }
        self.auditor.prepare(&last.readings, last.line)?;
        self.step(last.line, row)
    }

    /// Notes that the clock had an edge and returned within one `time`, so that no row shows the
    /// edge.
    #[cfg(feature = "waveform")]
    pub fn note_pulse(&mut self, time: crate::audit::recording::time::Time) {
        if self.is_inside(Some(time)) {
            let time = self.unit.show(time);
            self.auditor.note(|| format!("the clock pulses within the one time {time}: it has an edge and returns with no time in between, so the edge was not counted. Dump with a finer timescale, or exclude that time with `--from` or `--to`."));
        }
    }

    /// Handles the values after the last edge, and refuses a clock that never had one.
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
            let clock = self.plan.label(clock.0);
            return refuse(format!("the clock `{clock}` never {edge}{details}"));
        } else if options.unfinished_cycle {
            self.auditor.prepare(&last.readings, last.line)?;
            let end = end.unwrap_or_default() + END_MARK;
            self.take(1, last.line, last.time, &|_, text| text.push_str(&end))?;
        } else if let Some(who) =
            self.auditor.would_blame(&last.readings).filter(|_| self.to.is_none())
        {
            self.auditor.note(|| format!(
                "the file ends inside step {steps}, after {}. The values after the last clock edge would violate the contract, blaming {who}. To judge them too, use `--unfinished-cycle` (in Rust, `unfinished_cycle(true)`).",
                counted(steps, "whole cycle")
            ));
        }
        Ok(())
    }
}
