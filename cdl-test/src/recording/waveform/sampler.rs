//! Follows the wanted signals through their changes, and makes a row at the end of each time.

use cdl_core::__private::description::ValueType;
use rustc_hash::FxHashMap;
use wellen::SignalValueRef;

use super::variables::{Kind, Variable, Wire, wires};
use crate::recording::plan::Plan;
use crate::recording::reading::{Reading, checked, from_digits, goes_by_name, parse};
use crate::recording::stepper::{Halt, Row, Stepper};
use crate::recording::time::{Time, Unit};
use crate::recording::{AuditError, excerpt};

/// What a file's times count.
#[derive(Clone, Copy)]
pub(super) struct Timescale {
    pub tick: Time,
    pub unit: Unit,
    /// In ticks, and added to every time.
    pub zero: i128,
}

impl Timescale {
    /// From a text such as `10 ps`. With none, times are plain numbers.
    pub fn new(text: &str) -> Option<Self> {
        let (tick, unit) = Time::parse(if text.is_empty() { "1" } else { text }, Unit::UNSTATED)
            .filter(|(tick, _)| tick.0 > 0)?;
        Some(Self {
            tick,
            unit: if unit == Unit::UNSTATED { unit } else { Unit::dividing(tick) },
            zero: 0,
        })
    }

    fn time(self, ticks: u64) -> Time {
        Time(
            (i128::from(ticks) + self.zero)
                .saturating_mul(self.tick.0)
                .clamp(-(1 << 124), 1 << 124),
        )
    }
}

pub(super) struct Sampler<'r, 's, 'a> {
    plan: &'r Plan<'r>,
    stepper: &'r mut Stepper<'s, 'a>,
    timescale: Timescale,
    wires: Vec<Wire>,
    /// For each handle, its bits or its text, and the wires that it feeds.
    signals: FxHashMap<usize, (Vec<u8>, Vec<usize>)>,
    readings: Vec<Reading>,
    /// The time whose changes are coming in, unless its row is made.
    open: Option<u64>,
    has_changed: Vec<bool>,
    /// The clock's level at the last row, and its edges since.
    clock: (Reading, usize),
    is_paused: bool,
    bits: Vec<u8>,
}

impl<'r, 's, 'a> Sampler<'r, 's, 'a> {
    pub fn new(
        plan: &'r Plan<'r>,
        variables: &[Variable],
        timescale: Timescale,
        stepper: &'r mut Stepper<'s, 'a>,
    ) -> Result<Self, AuditError> {
        if plan.clock.is_none() && plan.options.period.is_none() {
            let clocks = variables.iter().filter(|variable| {
                ["clk", "clock"].iter().any(|word| {
                    variable
                        .name
                        .rsplit('.')
                        .next()
                        .unwrap_or_default()
                        .to_lowercase()
                        .contains(word)
                })
            });
            let name = clocks
                .min_by_key(|variable| variable.name.len())
                .map_or("NAME".into(), |variable| {
                    crate::report::printable(&variable.name, 200, '?')
                });
            return Err(AuditError::new(format!(
                "a waveform needs `--clock {name}` or `--period`, to say what a step is"
            )));
        }
        let (wires, formulas, mut signals) = (
            wires(plan, variables)?,
            plan.automaton.reads_as_formulas(),
            FxHashMap::<_, (_, Vec<_>)>::default(),
        );
        if let Some(probe) = plan.probes.iter().find(|probe| {
            probe.when.is_none()
                && !plan.wanted[probe.signal.index].of.is_plain()
                && formulas.contains(probe.attempt)
        }) {
            let name = plan.attempt_text(probe.attempt);
            return Err(AuditError::new(format!(
                "the contract asks whether `{name}` is attempted as well as for its value, but a signal always has a value: add `--when {name}=NAME`, with the signal that makes it valid"
            )));
        }
        for (index, wire) in wires.iter().enumerate() {
            wire.pieces.iter().for_each(|&handle| signals.entry(handle).or_default().1.push(index));
        }
        stepper.start(timescale.unit)?;
        let readings = vec![Reading::Unknown("`x`".into()); wires.len()];
        let has_changed = vec![false; wires.len()];
        Ok(Self {
            plan,
            stepper,
            timescale,
            wires,
            signals,
            readings,
            open: None,
            has_changed,
            clock: (Reading::Empty, 0),
            is_paused: false,
            bits: Vec::new(),
        })
    }

    /// In rising order.
    pub fn handles(&self) -> Vec<usize> {
        let mut handles: Vec<usize> = self.signals.keys().copied().collect();
        handles.sort_unstable();
        handles
    }

    /// `value` is a text, or a letter for each bit.
    pub fn change(&mut self, time: u64, handle: usize, value: &[u8]) -> Result<(), Halt> {
        self.advance(time)?;
        let Some((held, wires)) = self.signals.get_mut(&handle) else { return Ok(()) };
        value.clone_into(held);
        wires.iter().for_each(|&wire| self.has_changed[wire] = true);
        if let Some(clock) =
            self.plan.clock.filter(|&clock| std::mem::take(&mut self.has_changed[clock]))
        {
            let level = self.read(clock);
            let active = i128::from(!self.plan.options.falling);
            self.clock.1 += usize::from(
                level == Reading::Value(active)
                    && self.readings[clock] == Reading::Value(1 - active),
            );
            self.readings[clock] = level;
        }
        Ok(())
    }

    /// [`Self::change`], as wellen gives it.
    pub fn change_to(
        &mut self,
        time: u64,
        handle: usize,
        value: SignalValueRef<'_>,
    ) -> Result<(), Halt> {
        let mut bytes = std::mem::take(&mut self.bits);
        bytes.clear();
        match value {
            SignalValueRef::BitVec(bits) => {
                bytes.extend(bits.iter_msb_to_lsb().map(|bit| bit.as_ascii() as u8))
            }
            SignalValueRef::String(text) => bytes.extend(text.bytes()),
            SignalValueRef::Real(number) => bytes.extend(number.to_string().bytes()),
            SignalValueRef::Event => {}
        }
        let result = self.change(time, handle, &bytes);
        self.bits = bytes;
        result
    }

    fn read(&self, index: usize) -> Reading {
        let Wire { kind, parts, pieces, words } = &self.wires[index];
        let of = self.plan.wanted[index].of;
        let from_text = |text: &str| match parse(text.trim().trim_matches(['\'', '"']), of, 10) {
            _ if text.is_empty() => Reading::Unknown("`x`".into()),
            Ok(value) => Reading::Value(value),
            Err(mend) => Reading::Unknown(format!("`{}` ({mend})", excerpt(text)).into()),
        };
        if matches!(kind, Kind::Text | Kind::Real) {
            return from_text(&String::from_utf8_lossy(&self.signals[&parts[0].0].0));
        }
        let is_dumped = |handle: &usize| !self.signals[handle].0.is_empty();
        if !parts.iter().all(|part| is_dumped(&part.0)) && pieces.iter().any(is_dumped) {
            return Reading::Lost;
        }
        // A signal with no value yet has no bits.
        let bits = parts
            .iter()
            .flat_map(|(handle, range)| self.signals[handle].0.get(range.clone()).unwrap_or(b"x"))
            .map(|bit| match bit.to_ascii_lowercase() {
                b'l' => b'0',
                b'h' => b'1',
                other => other,
            });
        if let Some(level) = bits.clone().find(|bit| !matches!(bit, b'0' | b'1')) {
            return Reading::Unknown(format!("`{}`", level.escape_ascii()).into());
        }
        let value = from_digits(bits.clone().map(|bit| u32::from(bit - b'0')), 2);
        let width = parts.iter().map(|part| part.1.len()).sum::<usize>();
        let is_named = |word: &&(String, String)| {
            from_digits(word.0.bytes().map(|bit| u32::from(bit == b'1')), 2) == value
        };
        if let Some((_, word)) =
            words.iter().flat_map(|words| words.iter()).filter(|_| goes_by_name(of)).find(is_named)
        {
            return from_text(word);
        }
        let is_signed = match of.max == ValueType::ANY.max {
            true => *kind == Kind::SignedBits,
            false => of.min < 0,
        };
        let value = if is_signed && (2..=64).contains(&width) && value >> (width - 1) == 1 {
            value - (1 << width)
        } else {
            value
        };
        checked(value, of).map_or_else(
            |mend| Reading::Unknown(format!("{} ({mend})", ValueType::ANY.show(value)).into()),
            Reading::Value,
        )
    }

    /// Makes the row of an earlier time.
    fn advance(&mut self, time: u64) -> Result<(), Halt> {
        if self.open.is_some_and(|open| open > time) {
            return Err(super::damaged("its times go backwards").into());
        } else if self.open != Some(time) {
            self.flush()?;
        }
        self.open = Some(time);
        Ok(())
    }

    fn flush(&mut self) -> Result<(), Halt> {
        let Some(time) =
            self.open.take().filter(|_| !self.is_paused).map(|ticks| self.timescale.time(ticks))
        else {
            return Ok(());
        };
        for index in 0..self.wires.len() {
            if std::mem::take(&mut self.has_changed[index]) {
                self.readings[index] = self.read(index);
            }
        }
        if let Some(clock) = self.plan.clock {
            let (before, edges) =
                std::mem::replace(&mut self.clock, (self.readings[clock].clone(), 0));
            // A clock's first value is no edge, and the rows before it make no step.
            if self.signals[&self.wires[clock].parts[0].0].0.is_empty() {
                return Ok(());
            } else if matches!(before, Reading::Value(_))
                && edges
                    > usize::from(
                        before != self.clock.0
                            && self.clock.0
                                == Reading::Value(i128::from(!self.plan.options.falling)),
                    )
            {
                self.stepper.note_pulse(time);
            }
        }
        self.stepper.row(&Row {
            line: 0,
            time: Some(time),
            time_text: "",
            readings: &self.readings,
        })
    }

    /// The dump is switched on or off.
    pub fn switch(&mut self, time: u64, is_on: bool) -> Result<(), Halt> {
        self.advance(time)?;
        if is_on && self.is_paused {
            self.stepper.resume();
            self.clock.0 = Reading::Empty;
        } else if !is_on && !self.is_paused {
            self.flush()?;
            self.stepper.pause(self.timescale.time(time))?;
        }
        self.is_paused = !is_on;
        Ok(())
    }

    /// The file ends at `time`.
    pub fn finish(&mut self, time: u64) -> Result<(), Halt> {
        self.advance(self.open.map_or(time, |open| open.max(time)))?;
        self.flush()
    }
}
