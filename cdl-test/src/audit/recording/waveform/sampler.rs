//! Follows the signals of a plan through their changes, and makes a row at the end of each time.

use rustc_hash::FxHashMap;

use super::bits::{apply_mask, of_bits, of_text, plain_level};
use super::variables::{Variable, Wire, wires};
use super::{Dump, DumpState, Listener};
use crate::audit::recording::plan::SourceForm;
use crate::audit::recording::{
    Halt, Plan, Probe, Reading, Result, Row, Stepper, Time, Unit, refuse,
};
use crate::util::text::printable;

/// How a file's times, which are in ticks, convert to real times.
#[derive(Clone, Copy)]
pub(super) struct Timescale {
    pub tick: Time,
    pub unit: Unit,
    /// An offset in ticks that is added to every time.
    pub zero: i128,
}

impl Timescale {
    /// Parses a text such as `10 ps`. With an empty text, times have no unit.
    pub fn new(text: &str) -> Option<Self> {
        let (tick, unit) = Time::parse(if text.is_empty() { "1" } else { text }, Unit::UNSTATED)?;
        let unit = if unit == Unit::UNSTATED { unit } else { Unit::dividing(tick) };
        (tick.0 > 0).then_some(Self { tick, unit, zero: 0 })
    }

    /// Gives a unit to a timescale that states none.
    fn with_unit(self, unit: Unit) -> Self {
        let tick =
            Time::parse(&self.unit.show(self.tick), unit).map_or(self.tick, |(tick, _)| tick);
        Self { tick, unit, ..self }
    }

    fn time(self, ticks: u64) -> Time {
        let time = (i128::from(ticks) + self.zero).saturating_mul(self.tick.0);
        Time(time.clamp(-(1 << 124), 1 << 124))
    }
}

/// The source of a wire's `--mask`: another wire, or a constant.
#[derive(Clone)]
enum Mask {
    Wire(usize),
    Bits(Vec<u8>),
}

/// A signal of the file that some wire is made of.
#[derive(Default)]
struct Followed {
    /// The latest bits or text. Empty until the signal is first dumped.
    value: Vec<u8>,
    /// The indices of the wires whose readings depend on the signal.
    wires: Vec<usize>,
}

pub(super) struct Sampler<'r, 'a> {
    plan: &'a Plan<'a>,
    stepper: &'r mut Stepper<'a>,
    timescale: Timescale,
    /// `wires`, `masks`, `readings` and `is_floating` have one entry for each lookup.
    wires: Vec<Option<Wire>>,
    masks: Vec<Option<Mask>>,
    readings: Vec<Reading>,
    /// Whether the wire is optional in a scan, and has never been anything but `z`.
    is_floating: Vec<bool>,
    /// The signals that are followed, by handle.
    signals: FxHashMap<usize, Followed>,
    /// The time whose changes are being read. `None` once its row has been made.
    open: Option<u64>,
    /// The wires that have changed since the last row.
    changed: Vec<usize>,
    last_clock: Reading,
    /// The clock's active edges since the last row.
    clock_edges: usize,
    is_paused: bool,
    /// Reused buffers for the bits of a wire and of its mask.
    bits: Vec<u8>,
    mask_bits: Vec<u8>,
}

fn refuse_missing_clock(plan: &Plan<'_>, variables: &[Variable]) -> Result<()> {
    if plan.clock.is_some() || plan.options.period.is_some() {
        return Ok(());
    }
    let is_clock = |variable: &&Variable| {
        let leaf = variable.name.rsplit('.').next().unwrap_or_default().to_lowercase();
        leaf.contains("clk") || leaf.contains("clock")
    };
    let clock = variables.iter().filter(is_clock).min_by_key(|variable| variable.name.len());
    let name = clock.map_or("NAME".into(), |variable| printable(&variable.name, 200, '?'));
    refuse(format!("a waveform needs `--clock {name}` or `--period`, to divide it into steps"))
}

fn refuse_values_as_formulas(plan: &Plan<'_>) -> Result<()> {
    let formulas = plan.automaton.reads_as_formulas();
    let is_unclear = |probe: &&Probe| {
        probe.when.is_none() && probe.level.is_none() && formulas.contains(probe.attempt)
    };
    let Some(probe) = plan.probes.iter().find(is_unclear) else { return Ok(()) };
    let name = plan.attempt_text(probe.attempt);
    refuse(format!(
        "the contract uses `{name}` both as a condition and as a value, but a signal has a value in every cycle: add `--when {name}=NAME`, where NAME is the signal that says when the value is valid"
    ))
}

fn masks(plan: &Plan<'_>, wires: &[Option<Wire>]) -> Result<Vec<Option<Mask>>> {
    let mut masks = vec![None; wires.len()];
    for probe in &plan.probes {
        let (Some(mask), Some(value)) = (&probe.mask, probe.single_value()) else { continue };
        let bytes = wires[value.whole.0].as_ref().map_or(0, |wire| wire.width().div_ceil(8));
        masks[value.whole.0] = match (&wires[mask.whole.0], &mask.form) {
            (Some(wire), _) if wire.width() < bytes => {
                let [mask, value] = [mask, value].map(|source| plan.label(source.whole.0));
                return refuse(format!(
                    "`--mask` needs a bit for each of the {bytes} bytes of `{value}`, but `{mask}` has {}",
                    wire.width()
                ));
            }
            (Some(_), _) => Some(Mask::Wire(mask.whole.0)),
            (_, Some(SourceForm::Constant(bits))) => Some(Mask::Bits(format!("{bits:b}").into())),
            _ => None,
        };
    }
    Ok(masks)
}

impl<'r, 'a> Sampler<'r, 'a> {
    /// The plan's signals are looked up in `variables`, which are some or all of the dump's.
    pub fn new(
        dump: &Dump<'_>,
        variables: &[Variable],
        stepper: &'r mut Stepper<'a>,
    ) -> Result<Self> {
        let plan = stepper.plan;
        plan.options.check_for_waveform()?;
        refuse_missing_clock(plan, variables)?;
        let wires = wires(plan, variables)?;
        refuse_values_as_formulas(plan)?;
        let masks = masks(plan, &wires)?;
        let mut signals = FxHashMap::<usize, Followed>::default();
        for (index, wire) in wires.iter().enumerate().filter(|wire| wire.1.is_some()) {
            let mask = if let Some(Mask::Wire(mask)) = masks[index] { &wires[mask] } else { &None };
            for &handle in wire.iter().chain(mask).flat_map(|wire| &wire.pieces) {
                signals.entry(handle).or_default().wires.push(index);
            }
        }
        let timescale = match Unit::of_option(plan.options)? {
            Some(unit) if dump.timescale.unit == Unit::UNSTATED => dump.timescale.with_unit(unit),
            _ => dump.timescale,
        };
        stepper.start(timescale.unit, Time(0))?;
        if dump.is_unfinished {
            stepper.auditor.note(|| {
                "the simulator did not finish writing this file, so its last cycles may be missing.".into()
            });
        }
        let width =
            |index: usize| Some(wires[plan.lookups[index].width_of?.0].as_ref()?.width() as i128);
        let may_float = |index: usize| {
            let probe = plan.probes.iter().find(|probe| probe.lookups.contains(&index));
            plan.options.floats_are_absent
                && probe.is_some_and(|probe| plan.automaton.is_optional(probe.attempt.position()))
        };
        Ok(Self {
            plan,
            stepper,
            timescale,
            readings: (0..wires.len())
                .map(|index| width(index).map_or(Reading::Missing, Reading::Value))
                .collect(),
            is_floating: (0..wires.len())
                .map(|index| wires[index].is_some() && may_float(index))
                .collect(),
            changed: (0..wires.len()).collect(),
            wires,
            masks,
            signals,
            open: None,
            last_clock: Reading::Empty,
            clock_edges: 0,
            is_paused: false,
            bits: Vec::new(),
            mask_bits: Vec::new(),
        })
    }

    pub fn handles(&self) -> impl Iterator<Item = usize> {
        self.signals.keys().copied()
    }

    /// The optional attempts whose signals have been nothing but `z`.
    pub fn floating_attempts(&self) -> Vec<String> {
        let floating = self.plan.lookups.iter().zip(&self.is_floating).filter(|lookup| *lookup.1);
        floating.filter_map(|lookup| Some(self.plan.attempt_text(lookup.0.attempt?))).collect()
    }

    /// Replaces `bits` with those of a wire. A signal with no value yet is `x`.
    fn collect(signals: &FxHashMap<usize, Followed>, wire: &Wire, bits: &mut Vec<u8>) {
        bits.clear();
        for (handle, range) in &wire.parts {
            match signals[handle].value.get(range.clone()) {
                Some(part) => bits.extend(part.iter().copied().map(plain_level)),
                None => bits.extend(range.clone().map(|_| b'x')),
            }
        }
    }

    /// Recomputes the reading of a wire from its signals.
    fn refresh(&mut self, index: usize) {
        let Some(wire) = &self.wires[index] else { return };
        let lookup = &self.plan.lookups[index];
        let spelling = &mut self.stepper.auditor.spelling;
        let is_dumped = |handle: &usize| !self.signals[handle].value.is_empty();
        let (bits, mask_bits) = (&mut self.bits, &mut self.mask_bits);
        self.readings[index] = if wire.kind.is_text() {
            self.is_floating[index] = false;
            let text = String::from_utf8_lossy(&self.signals[&wire.parts[0].0].value);
            of_text(&text, lookup, &self.plan.automaton, spelling)
        } else if wire.pieces.len() > 1
            && !wire.parts.iter().all(|part| is_dumped(&part.0))
            && wire.pieces.iter().any(is_dumped)
        {
            Reading::Lost
        } else {
            Self::collect(&self.signals, wire, bits);
            let floats = |bits: &[u8]| bits.iter().all(|&bit| bit == b'z');
            self.is_floating[index] &= floats(bits) || !is_dumped(&wire.parts[0].0);
            match self.masks[index].as_ref() {
                _ if self.is_floating[index] => return self.readings[index] = Reading::Empty,
                Some(Mask::Bits(mask)) => apply_mask(bits, mask),
                Some(&Mask::Wire(mask)) => {
                    self.wires[mask]
                        .iter()
                        .for_each(|wire| Self::collect(&self.signals, wire, mask_bits));
                    if !(self.is_floating[mask] && floats(mask_bits)) {
                        apply_mask(bits, mask_bits);
                    }
                }
                None => {}
            }
            of_bits(bits, wire, lookup, &self.plan.automaton, spelling)
        };
    }

    /// Moves on to `time`, after making the row of any earlier time.
    fn advance(&mut self, time: u64) -> Result<(), Halt> {
        if self.open.is_some_and(|open| open > time) {
            return Err(super::damaged("its times go backwards").into());
        } else if self.open != Some(time) {
            self.flush()?;
        }
        self.open = Some(time);
        Ok(())
    }

    /// Makes the row of the open time.
    fn flush(&mut self) -> Result<(), Halt> {
        let Some(ticks) = self.open.take().filter(|_| !self.is_paused) else { return Ok(()) };
        let time = self.timescale.time(ticks);
        while let Some(index) = self.changed.pop() {
            self.refresh(index);
        }
        if let Some(clock) = self.plan.clock.map(|clock| clock.0) {
            let before = std::mem::replace(&mut self.last_clock, self.readings[clock].clone());
            let edges = std::mem::take(&mut self.clock_edges);
            // A clock's first value is no edge, and the rows before it make no step.
            if self.wires[clock].iter().any(|wire| self.signals[&wire.parts[0].0].value.is_empty())
            {
                return Ok(());
            }
            let active = Reading::Value(self.plan.options.active_level());
            let visible_edges = usize::from(before != active && self.last_clock == active);
            if matches!(before, Reading::Value(_)) && edges > visible_edges {
                self.stepper.note_pulse(time);
            }
        }
        let readings = &self.readings;
        self.stepper.row(&Row { line: None, time: Some(time), time_text: "", readings })
    }
}

impl Listener for Sampler<'_, '_> {
    fn change(&mut self, time: u64, handle: usize, value: &[u8]) -> Result<(), Halt> {
        self.advance(time)?;
        let Some(Followed { value: held, wires }) = self.signals.get_mut(&handle) else {
            return Ok(());
        };
        value.clone_into(held);
        let clock = self.plan.clock.map(|clock| clock.0).filter(|clock| wires.contains(clock));
        // While the dump is paused no row is made, so the list must not grow with each change.
        if self.changed.len() > 4 * self.readings.len() {
            self.changed.sort_unstable();
            self.changed.dedup();
        }
        self.changed.extend(wires.iter().filter(|&&wire| Some(wire) != clock));
        if let Some(clock) = clock {
            let active = self.plan.options.active_level();
            let was_idle = self.readings[clock] == Reading::Value(1 - active);
            self.refresh(clock);
            self.clock_edges +=
                usize::from(was_idle && self.readings[clock] == Reading::Value(active));
        }
        Ok(())
    }

    fn switch(&mut self, time: u64, state: DumpState) -> Result<(), Halt> {
        let is_on = state == DumpState::On;
        self.advance(time)?;
        if is_on && self.is_paused {
            self.stepper.resume();
            self.last_clock = Reading::Empty;
        } else if !is_on && !self.is_paused {
            self.flush()?;
            self.stepper.pause(self.timescale.time(time))?;
        }
        self.is_paused = !is_on;
        Ok(())
    }

    fn note(&mut self, text: &str) {
        self.stepper.auditor.note(|| text.into());
    }

    fn finish(&mut self, time: u64) -> Result<(), Halt> {
        self.advance(self.open.map_or(time, |open| open.max(time)))?;
        self.flush()
    }
}
