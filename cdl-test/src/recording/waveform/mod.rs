//! Judging the clock cycles of a VCD or FST file.

mod dump;
mod fst_check;
mod vcd_check;

use std::fmt;
use std::marker::PhantomData;
use std::path::{Path, PathBuf};

use cdl_core::__private::description::{Automaton, automaton_of};
use cdl_core::__private::monitor::{Facts, StateId};
use cdl_core::__private::symbolic::{Budget, Exhausted, Logic, Reader};
use cdl_core::{Action, Contract, Party, Verdict};
use dump::{Dump, Wire};

use super::{Audit, AuditError};
use crate::recording::PARTIES;
use crate::report::{Recorder, counted, share};

/// A VCD or FST file, and which of its signals are which attempts.
///
/// A step is the values just before a rising edge of the clock. A signal has its full dotted name,
/// and `name[3]` is one bit of a vector.
///
/// ```
/// # use cdl_test::prelude::*;
/// #[derive(Action, Clone, Copy)]
/// enum Wire { Xfer }
///
/// # let path = std::env::temp_dir().join(format!("cdl-example-{}.vcd", std::process::id()));
/// # std::fs::write(&path, "$timescale 1ns $end\n$scope module top $end\n$var wire 1 c clk $end\n\
/// #     $var wire 1 v valid $end\n$var wire 1 r ready $end\n$upscope $end\n$enddefinitions $end\n\
/// #     #0\n0c\n1v\n0r\n#5\n1c\n0v\n#10\n0c\n#15\n1c\n")?;
/// let audit = Waveform::new(&path, "top.clk")
///     .signal(Party::P0, Wire::Xfer, "top.valid")
///     .signal(Party::P1, Wire::Xfer, "top.ready")
///     .audit(cdl! { always(<xfer_0 & !xfer_1> must_0(xfer_0)) })?;
/// assert_eq!(audit.verdict(), Verdict::Violated(Party::P0.into()));
/// # std::fs::remove_file(path)?;
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[must_use = "a waveform is not read until `audit` is called"]
pub struct Waveform<A> {
    settings: Settings,
    actions: PhantomData<fn() -> A>,
}

#[derive(Clone, Debug)]
struct Settings {
    path: PathBuf,
    clock: String,
    signals: Vec<Mapping>,
    start_time: u64,
    unfinished_cycle: bool,
}

#[derive(Clone, Debug)]
struct Mapping {
    party: Party,
    position: u8,
    name: String,
    /// The level at which the action is attempted.
    active: bool,
}

impl<A: Action> Waveform<A> {
    /// The file at `path`, stepped by the signal `clock`.
    pub fn new(path: impl AsRef<Path>, clock: impl Into<String>) -> Self {
        let (path, clock) = (path.as_ref().into(), clock.into());
        Self {
            settings: Settings {
                path,
                clock,
                signals: Vec::new(),
                start_time: 0,
                unfinished_cycle: false,
            },
            actions: PhantomData,
        }
    }

    /// `party` attempts `action` when the signal `name` is 1.
    pub fn signal(self, party: Party, action: A, name: impl Into<String>) -> Self {
        self.map(party, action, name.into(), true)
    }

    /// `party` attempts `action` when the signal `name` is 0.
    pub fn active_low(self, party: Party, action: A, name: impl Into<String>) -> Self {
        self.map(party, action, name.into(), false)
    }

    fn map(mut self, party: Party, action: A, name: String, active: bool) -> Self {
        self.settings.signals.push(Mapping {
            party,
            position: action.__mask().trailing_zeros() as u8,
            name,
            active,
        });
        self
    }

    /// Makes step 0 the first rising edge at or after `time`, in the unit that reports show: with a
    /// timescale of 10 ps, picoseconds.
    pub fn start_time(mut self, time: u64) -> Self {
        self.settings.start_time = time;
        self
    }

    /// Whether the final values are judged as one more step, since a dump often ends inside the
    /// failing cycle. If not, the report still says when they would violate the contract.
    pub fn unfinished_cycle(mut self, judge: bool) -> Self {
        self.settings.unfinished_cycle = judge;
        self
    }

    /// Reads the file and judges its cycles.
    ///
    /// # Errors
    ///
    /// If the file is damaged, a signal is unknown, an attempt that the contract reads has no
    /// signal, the clock never rises, or an `x` or `z` could change a step's judgement.
    pub fn audit(&self, contract: Contract<'_, A>) -> Result<Audit, AuditError> {
        self.settings
            .audit(automaton_of(contract))
            .map_err(|error| error.in_file(&self.settings.path))
    }
}

impl<A> Clone for Waveform<A> {
    fn clone(&self) -> Self {
        Self { settings: self.settings.clone(), actions: PhantomData }
    }
}

impl<A> fmt::Debug for Waveform<A> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Waveform").field(&self.settings).finish()
    }
}

/// Samples the signals, and hands the steps to a recorder.
struct Sampler<'s, 'a> {
    wires: Vec<(&'s Mapping, Wire)>,
    logic: Logic,
    reader: Reader<'a>,
}

impl Settings {
    fn check_mappings(&self, automaton: Automaton<'_>) -> Result<(), AuditError> {
        let mut mapped: Facts = Facts::NONE;
        for &Mapping { party, position, .. } in &self.signals {
            if mapped[party] >> position & 1 != 0 {
                return Err(AuditError::new(format!(
                    "`{}` is given two signals: remove one",
                    automaton.attempt_text(party, position)
                )));
            }
            mapped[party] |= 1 << position;
        }
        let reads = automaton.reads();
        let unmapped =
            PARTIES.into_iter().flat_map(|party| (0..64).map(move |position| (party, position)));
        let unmapped = unmapped
            .filter(|&(party, position)| (reads[party] & !mapped[party]) >> position & 1 != 0);
        let names: Vec<String> =
            unmapped.map(|(party, position)| automaton.attempt_text(party, position)).collect();
        if names.is_empty() {
            return Ok(());
        }
        Err(AuditError::new(format!(
            "the contract reads `{}`, but no signal is given: add one with `signal`",
            names.join("`, `")
        )))
    }

    fn audit(&self, automaton: Automaton<'_>) -> Result<Audit, AuditError> {
        self.check_mappings(automaton)?;
        let names: Vec<&str> = self
            .signals
            .iter()
            .map(|signal| signal.name.as_str())
            .chain([self.clock.as_str()])
            .collect();
        let mut dump = Dump::read(&self.path, &names)?;
        let edges = self.rising_edges(&dump)?;
        let wires = self.signals.iter().zip(std::mem::take(&mut dump.wires)).collect();
        let mut sampler = Sampler {
            wires,
            logic: Logic::new(&[automaton], Budget(u64::MAX)),
            reader: Reader::new(automaton),
        };
        let contract = share(automaton);
        let mut recorder = Recorder::new(&contract, vec!["time".into()]);
        for &edge in &edges {
            sampler.step(&mut recorder, Some(edge), &dump.time_text(edge))?;
        }
        let (mut note, end) = (None, format!("{} (end)", dump.time_text(dump.end)));
        if self.unfinished_cycle {
            sampler.step(&mut recorder, None, &end)?;
        } else if recorder.watch.verdict() == Verdict::Pending {
            let mut further = recorder.clone();
            if let Ok(Verdict::Violated(blame)) = sampler.step(&mut further, None, &end) {
                note = Some(format!(
                    "note: the file ends inside step {}, after {}. Its final values would violate the contract, \
                     blaming {}. To judge them too, use `unfinished_cycle(true)`.",
                    edges.len(),
                    counted(edges.len(), "whole cycle"),
                    automaton.blame_label(blame),
                ));
            }
        }
        let steps = edges.len() as u64 + u64::from(self.unfinished_cycle);
        let trace = recorder.finish();
        Ok(Audit { trace, file: Some(self.path.clone()), steps, note })
    }

    /// The times at which the clock, which is the last wire, goes from 0 to 1.
    fn rising_edges(&self, dump: &Dump) -> Result<Vec<u64>, AuditError> {
        let (mut edges, clock) = (Vec::new(), &self.clock);
        let changes = dump.wires[self.signals.len()].changes.windows(2);
        for pair in changes.filter(|pair| dump.scaled(pair[1].0) >= u128::from(self.start_time)) {
            match (pair[0].1, pair[1]) {
                (Ok(false), (time, Ok(true))) => edges.push(time),
                (Ok(_), (time, Err(level))) => {
                    let time = dump.time_text(time);
                    return Err(AuditError::new(format!(
                        "the clock `{clock}` becomes `{level}` at {time}, so cycles may be missing"
                    )));
                }
                _ => {}
            }
        }
        if edges.is_empty() {
            let from = if self.start_time == 0 {
                String::new()
            } else {
                format!(" from time {} on", self.start_time)
            };
            return Err(AuditError::new(format!(
                "the clock `{clock}` never rises{from}: the file ends at {}",
                dump.time_text(dump.end)
            )));
        }
        Ok(edges)
    }
}

impl Sampler<'_, '_> {
    /// Judges the values just before `edge`, or with `None` the final ones.
    fn step(
        &mut self,
        recorder: &mut Recorder<'_>,
        edge: Option<u64>,
        time: &str,
    ) -> Result<Verdict, AuditError> {
        let (mut attempts, mut known, mut unknown) = (Facts::NONE, Facts::ALL, Vec::new());
        for (mapping, wire) in &self.wires {
            match wire.before(edge) {
                Ok(level) => {
                    attempts[mapping.party] |=
                        u64::from(level == mapping.active) << mapping.position
                }
                Err(level) => {
                    known[mapping.party] &= !(1 << mapping.position);
                    unknown.push((*mapping, level));
                }
            }
        }
        if !unknown.is_empty() && recorder.watch.verdict() == Verdict::Pending {
            let read =
                self.still_read(recorder.watch.states(), known, attempts).unwrap_or(Facts::ALL);
            if let Some((mapping, level)) =
                unknown.iter().find(|(m, _)| read[m.party] >> m.position & 1 != 0)
            {
                let attempt = self.reader.automaton.attempt_text(mapping.party, mapping.position);
                return Err(AuditError::new(format!(
                    "`{}` is `{level}` just before {time}, where the contract reads it as `{attempt}`: \
                     to begin after a reset, use `start_time`",
                    mapping.name
                )));
            }
        }
        Ok(recorder.record(&attempts.into(), |cells| cells[0] += time))
    }

    /// The attempts that are not `known` and could change the next states or a score.
    fn still_read(
        &mut self,
        states: &[StateId],
        known: Facts,
        attempts: Facts,
    ) -> Result<Facts, Exhausted> {
        let (Self { logic, reader, .. }, mut diagrams) = (self, Vec::new());
        for (table, state) in reader.automaton.pending(states) {
            diagrams.push(reader.condition(logic, reader.automaton.transitions(table, state))?);
        }
        for (live, party) in
            reader.live(states).into_iter().flat_map(|live| PARTIES.map(|party| (live, party)))
        {
            diagrams.push(reader.mistake(logic, live, party)?);
        }
        let mut read = Facts::NONE;
        for diagram in diagrams {
            let rest = logic.given(diagram, &known, &attempts)?;
            if rest.leaf().is_none() {
                read |= logic.reads(rest);
            }
        }
        Ok(read)
    }
}
