//! Turns the readings of a row into the attempts of a step.

use std::collections::{BTreeMap, BTreeSet};

use cdl_core::__private::monitor::{ABSENT, Fact, Facts, UNKNOWN_LEVEL, is_opaque, is_unknown};

use super::plan::SignalSource;
use super::{Lookup, Plan, Probe, Reading, Result, refuse};
use crate::judge::step::RawStep;

/// Builds steps, and remembers what it has seen for later notes and errors.
pub(super) struct StepBuilder<'a> {
    plan: &'a Plan<'a>,
    /// The attempts that were ever made.
    pub made: Facts,
    /// The attempts that have had a value that does not fit their type. A judgement that depends on
    /// such a value is an error, not a violation.
    pub unfit: Facts,
    /// A description of the latest unfit value of each attempt.
    pub last_unfit: BTreeMap<Fact, String>,
    /// The scalars that have been absent because an `Option` was `None`.
    optional: BTreeSet<Fact>,
}

impl<'a> StepBuilder<'a> {
    pub fn new(plan: &'a Plan<'a>) -> Self {
        Self {
            plan,
            made: Facts::NONE,
            unfit: Facts::NONE,
            last_unfit: BTreeMap::new(),
            optional: BTreeSet::new(),
        }
    }

    /// Whether a scalar is in an `Option`, by its type or by the cells so far. If it is not, an absent
    /// value in an attempt that is made is a gap in the recording.
    pub fn may_be_none(&self, scalar: Fact) -> bool {
        self.optional.contains(&scalar)
    }

    /// Replaces `step` with what these readings attempt.
    pub fn fill(&mut self, readings: &[Reading], step: &mut RawStep) -> Result<()> {
        step.clear();
        for probe in &self.plan.probes {
            let mut is_sure = true;
            let mut is_made = true;
            for source in [&probe.level, &probe.when].into_iter().flatten() {
                match self.value(probe.attempt, source, readings)? {
                    0 | ABSENT => {
                        is_made = false;
                        break;
                    }
                    1 => {}
                    _ => is_sure = false,
                }
            }
            // A mask holds a level low, but does not hide an `x` on it.
            if let Some(mask) = probe.mask.as_ref().filter(|_| is_sure && probe.scalars.is_empty())
            {
                is_made = is_made && self.value(probe.attempt, mask, readings)? != 0;
            }
            if is_made && !is_sure {
                step.set_unknown_level(probe.attempt);
            } else if is_made {
                self.fill_values(probe, readings, step)?;
            }
        }
        self.made |= step.attempts;
        Ok(())
    }

    /// Sets the values of an attempt whose level and `--when` condition hold.
    fn fill_values(
        &mut self,
        probe: &Probe,
        readings: &[Reading],
        step: &mut RawStep,
    ) -> Result<()> {
        let plan = self.plan;
        let has_fields = plan.automaton.has_fields(probe.attempt.position());
        let mut is_made = probe.level.is_some() || (has_fields && probe.when.is_some());
        for (index, source) in &probe.scalars {
            let lookup = plan.lookup(source);
            let mut value = self.value(probe.attempt, source, readings)?;
            if let Some(mask) = &probe.mask {
                let mask = self.value(probe.attempt, mask, readings)?;
                value = masked(plan, lookup, value, mask)?;
            }
            if is_opaque(value) && !is_unknown(value) && lookup.is_counted {
                let label = &lookup.label;
                return refuse(format!(
                    "`{label}` is a word or has over 126 bits, so it can only be compared for equality, but the contract counts with it or orders it"
                ));
            }
            is_made |= value != ABSENT;
            if value == ABSENT {
                let says_none = matches!(readings[source.whole.0], Reading::Value(_));
                is_made |= says_none;
                self.optional.extend(
                    (says_none || lookup.may_be_none).then_some(probe.attempt.scalar(*index)),
                );
            }
            step.set_scalar(probe.attempt.scalar(*index), value);
        }
        if !is_made {
            step.set(probe.attempt, ABSENT);
            return Ok(());
        }
        step.attempts.set(probe.attempt, true);
        if probe.options.is_empty() { Ok(()) } else { plan.settle_options(probe, readings, step) }
    }

    /// The value of a source as a step holds it. An unfit value is noted, and counts as unknown.
    #[inline]
    fn value(
        &mut self,
        attempt: Fact,
        source: &SignalSource,
        readings: &[Reading],
    ) -> Result<i128> {
        if let Reading::Value(value) = readings[source.whole.0] {
            return Ok(value);
        }
        let label = &self.plan.lookup(source).label;
        match self.plan.read(source, readings) {
            Reading::Value(value) | Reading::Unknown(value) => Ok(value),
            Reading::Missing | Reading::Empty => Ok(ABSENT),
            Reading::Bad(error) => Err((*error).clone()),
            Reading::Unfit(what) => {
                self.unfit.set(attempt, true);
                self.last_unfit.insert(attempt, format!("`{label}` is {what}"));
                Ok(UNKNOWN_LEVEL)
            }
            Reading::Lost => refuse(format!(
                "`{label}` has no first value, although other bits of its vector have one: to start later, use `--from` (`start_time` in Rust)"
            )),
        }
    }
}

/// Zeroes each byte of `value` whose bit in `mask` is low. For a vector that is too wide to be a
/// number or has unknown bits, the waveform reader has already done that.
fn masked(plan: &Plan<'_>, lookup: &Lookup, value: i128, mask: i128) -> Result<i128> {
    if is_opaque(value) && plan.clock.is_none() && plan.options.period.is_none() {
        let label = &lookup.label;
        return refuse(format!(
            "`{label}` is text or has over 126 bits, and `--mask` supports such values only in a waveform"
        ));
    } else if value == ABSENT || is_opaque(value) || is_opaque(mask) || mask == ABSENT {
        return Ok(value);
    }
    Ok((0..16)
        .filter(|byte| mask >> byte & 1 == 0)
        .fold(value, |value, byte| value & !(0xff << (8 * byte))))
}
