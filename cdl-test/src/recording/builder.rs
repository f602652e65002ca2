//! A file and its options, as users give them.

use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use cdl_core::__private::description::{Automaton, automaton_of};
use cdl_core::Contract;

use super::input::{Format, Input, Progress};
use super::options::Options;
use super::plan::Plan;
use super::{Audit, AuditError, feed};

/// A log or a waveform, and how to read it. The command `cdl audit` has an option for each method.
///
/// An attempt is named as in the contract. Its signal or column has that name, unless
/// [`prefix`](Self::prefix) or [`map`](Self::map) says otherwise. A step is a row of a log, unless
/// there is a [`clock`](Self::clock) or a [`period`](Self::period). Logs need the feature `logs`,
/// and waveforms the feature `waveform`.
///
/// ```
/// # #[cfg(feature = "logs")] {
/// use cdl_test::Recording;
/// use cdl_test::prelude::*;
///
/// #[derive(Action, Clone, Copy)]
/// enum Wire { Req, Ack }
///
/// const PROMPT: Contract<Wire> =
///     cdl! { parties client(req), server(ack); always(<req> must_server(ack) within 3) };
///
/// # let path = std::env::temp_dir().join(format!("cdl-example-{}.csv", std::process::id()));
/// std::fs::write(&path, "Time [ms],req,nACK\n0,1,1\n1,0,1\n9,0,0\n")?;
/// let audit = Recording::new(&path).map("ack", "!nACK").period("1ms").audit(PROMPT)?;
/// assert_eq!(audit.decided_at(), Some(3));
/// # std::fs::remove_file(path)?; }
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[must_use = "a recording is not read until `audit` is called"]
#[derive(Clone)]
pub struct Recording {
    pub(super) path: PathBuf,
    pub(super) options: Options,
    pub(super) progress: Option<Progress>,
}

impl Recording {
    /// The file at `path`. Its content tells its format.
    pub fn new(path: impl AsRef<Path>) -> Self {
        Self { path: path.as_ref().into(), options: Options::default(), progress: None }
    }

    /// An attempt's signal or column is this text and then its name, in any case.
    pub fn prefix(mut self, text: &str) -> Self {
        self.options.prefix = text.into();
        self
    }

    /// The signal or column of one attempt. With `!` before the name, it is active low.
    pub fn map(mut self, attempt: &str, name: &str) -> Self {
        self.options.maps.push([attempt.into(), name.into()]);
        self
    }

    /// The attempt is made only while the signal `name` is high, or with `!` before it, low.
    pub fn when(mut self, attempt: &str, name: &str) -> Self {
        self.options.whens.push([attempt.into(), name.into()]);
        self
    }

    /// The attempt is never made, as for an optional signal that the design lacks.
    pub fn absent(mut self, attempt: &str) -> Self {
        self.options.absent.push(attempt.into());
        self
    }

    /// Makes a step of the values just before each rising edge of this signal or column.
    pub fn clock(mut self, name: &str) -> Self {
        self.options.clock = Some(name.into());
        self
    }

    /// Whether the clock's falling edges count, in place of its rising ones.
    pub fn falling(mut self, falling: bool) -> Self {
        self.options.falling = falling;
        self
    }

    /// Makes a step for each period, such as `100ms`, of the last values up to its start. A number
    /// with no unit is in the unit of the file's times.
    pub fn period(mut self, length: &str) -> Self {
        self.options.period = Some(length.into());
        self
    }

    /// Whether, with a period, a step attempts just what the rows in that period do.
    pub fn events(mut self, events: bool) -> Self {
        self.options.events = events;
        self
    }

    /// Leaves out the steps before this time, which is written as a period is, or in ISO 8601.
    pub fn from(mut self, time: &str) -> Self {
        self.options.from = Some(time.into());
        self
    }

    /// Leaves out the steps after this time.
    pub fn to(mut self, time: &str) -> Self {
        self.options.to = Some(time.into());
        self
    }

    /// Whether the values after the clock's last edge are judged as one more step, since a dump
    /// often ends inside the failing cycle. If not, a note says when they would violate the contract.
    pub fn unfinished_cycle(mut self, judge: bool) -> Self {
        self.options.unfinished_cycle = judge;
        self
    }

    /// For the command's progress bar.
    #[doc(hidden)]
    pub fn __on_progress(mut self, report: impl Fn(u64, u64) + Send + Sync + 'static) -> Self {
        self.progress = Some(Arc::new(report));
        self
    }

    /// Reads the file as a stream, and judges its steps.
    ///
    /// # Errors
    ///
    /// If the file cannot be read or has no steps, a signal is missing, or anything's meaning would
    /// be a guess.
    pub fn audit<A>(&self, contract: Contract<'_, A>) -> Result<Audit, AuditError> {
        self.audit_as(automaton_of(contract), true)
    }

    /// Unless it `finds_by_name`, each attempt must be mapped and the file must be a waveform.
    pub(super) fn audit_as(
        &self,
        automaton: Automaton<'_>,
        finds_by_name: bool,
    ) -> Result<Audit, AuditError> {
        let audit = || {
            let plan = Plan::new(automaton, &self.options, automaton.reads(), finds_by_name)?;
            let input = Input::open(&self.path, self.progress.clone())?;
            match input.format {
                #[cfg(feature = "logs")]
                Format::Text if finds_by_name => feed::audit(&plan, true, |stepper| {
                    super::log::read(&plan, input.bytes, stepper)
                }),
                #[cfg(not(feature = "logs"))]
                Format::Text if finds_by_name => {
                    Err(AuditError::new("this is no waveform, and a log needs the feature `logs`"))
                }
                #[cfg(feature = "waveform")]
                _ => feed::audit(&plan, false, |stepper| {
                    super::waveform::read(&plan, self, input, stepper)
                }),
                #[cfg(not(feature = "waveform"))]
                _ => Err(AuditError::new("this is a waveform, which needs the feature `waveform`")),
            }
        };
        audit()
            .map(|audit| Audit { file: Some(self.path.clone()), ..audit })
            .map_err(|error| error.in_file(&self.path))
    }
}

impl fmt::Debug for Recording {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Recording").field(&self.path).field(&self.options).finish()
    }
}
