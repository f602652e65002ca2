//! A waveform whose signals are tied to the variants of an enum.

use std::fmt;
use std::marker::PhantomData;
use std::path::Path;

use cdl_core::__private::monitor::{position_made_by, position_of};
use cdl_core::{Action, Contract, Party, Payload};

use crate::audit::Audit;
use crate::audit::recording::{AuditError, Recording, refuse};

/// A VCD, FST or GHW file whose signals you connect to the variants of your action enum, one by one.
///
/// Use this in a test when you want rustc to check the names of the actions. [`Recording`] reads the same
/// files, finds the signals by the names of the actions, and has more options.
///
/// Each rising edge of the clock is one step, which has the values just before that edge. Name a signal by its
/// full path, such as `top.dut.valid`, and one bit of a vector as `top.flags[3]`.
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
    recording: Recording,
    /// An action that carries a value, but was passed to `signal`. `audit` reports it.
    misused: Option<&'static str>,
    actions: PhantomData<fn() -> A>,
}

impl<A: Action> Waveform<A> {
    /// Prepares to read the file at `path`, with a step for each rising edge of the signal `clock`.
    pub fn new(path: impl AsRef<Path>, clock: impl Into<String>) -> Self {
        let mut recording = Recording::new(path).clock(&clock.into());
        recording.options.is_typed_waveform = true;
        Self { recording, misused: None, actions: PhantomData }
    }

    fn attempt(party: Party, position: u8) -> String {
        format!("{}.{}", party.index(), A::__NAMES[usize::from(position)])
    }

    /// Makes `party` do `action` in each step in which the signal `name` is 1.
    ///
    /// For an action that carries a value, use [`value`](Self::value).
    pub fn signal(mut self, party: Party, action: A, name: impl Into<String>) -> Self {
        let position = usize::from(position_of(action));
        self.misused =
            self.misused.or((!A::__SLOTS[position].of.is_plain()).then_some(A::__NAMES[position]));
        let attempt = Self::attempt(party, position_of(action));
        Self { recording: self.recording.map(&attempt, &name.into()), ..self }
    }

    /// Makes `party` do `action` in each step in which the signal `name` is 0.
    pub fn active_low(self, party: Party, action: A, name: impl Into<String>) -> Self {
        self.signal(party, action, format!("!{}", name.into()))
    }

    /// Makes `party` do an action that carries the value of the signal `name`.
    ///
    /// `variant` is the constructor of the action, such as `Wire::Data`. If `when` names a signal, the party
    /// does the action only in the steps in which that signal is 1. Otherwise it does so in every step.
    pub fn value<V: Payload>(
        self,
        party: Party,
        variant: impl Fn(V) -> A,
        name: &str,
        when: Option<&str>,
    ) -> Self {
        let attempt = Self::attempt(party, position_made_by(variant));
        let mut recording = self.recording.map(&attempt, name);
        if let Some(when) = when {
            recording = recording.when(&attempt, when);
        }
        Self { recording, ..self }
    }

    /// Skips the start of the file, so that step 0 is the first rising edge at or after `time`.
    ///
    /// The time is in the unit that reports show. For a timescale of 10 ps, that unit is the picosecond.
    pub fn start_time(mut self, time: u64) -> Self {
        self.recording.options.from = (time > 0).then(|| time.to_string());
        self
    }

    /// Sets whether the values after the last clock edge are judged as one more step. By default they are not.
    /// See [`Recording::unfinished_cycle`].
    pub fn unfinished_cycle(self, judge: bool) -> Self {
        Self { recording: self.recording.unfinished_cycle(judge), ..self }
    }

    /// Reads the file, and checks each of its cycles against the contract.
    ///
    /// # Errors
    ///
    /// Returns an error if the file is damaged, if it has no signal of a name that you gave, if the contract
    /// reads an action that has no signal, or if the clock never rises. A violation is not an error: it is
    /// reported in the [`Audit`].
    pub fn audit(&self, contract: Contract<'_, A>) -> Result<Audit, AuditError> {
        match self.misused {
            Some(name) => refuse(format!(
                "`{name}` carries a value, so give its signal with `value` instead of `signal`"
            )),
            None => self.recording.audit(contract),
        }
    }
}

impl<A> Clone for Waveform<A> {
    fn clone(&self) -> Self {
        Self { recording: self.recording.clone(), ..*self }
    }
}

impl<A> fmt::Debug for Waveform<A> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Waveform").field(&self.recording).finish()
    }
}
