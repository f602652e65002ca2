//! [`Recording`], the public builder that names a file and how to read it.

use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use cdl_core::__private::description::{Automaton, automaton_of};
use cdl_core::Contract;

use super::input::{Input, Medium, Progress};
use super::{Assignment, AuditError, Contracts, Options, Plan, feed};
use crate::audit::Audit;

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
    /// The file at `path`, or standard input for `-`. The format is detected from the content.
    pub fn new(path: impl AsRef<Path>) -> Self {
        let path = path.as_ref();
        let options = Options { file: Some(path.into()), ..Options::default() };
        Self { path: path.into(), options, progress: None }
    }

    /// An attempt's signal or column is this text and then its name, in any case.
    pub fn prefix(mut self, text: &str) -> Self {
        self.options.prefix = text.into();
        self
    }

    /// The signal or column of one attempt, or of one field, as in `publish.id`.
    ///
    /// In place of a name it takes a constant, some bits as in `word[7:4]`, a scaled number as in
    /// `metres*1000`, or a condition: `NAME`, `!NAME`, `NAME==WORD` and `NAME!=WORD`, joined by `&`.
    pub fn map(mut self, attempt: &str, name: &str) -> Self {
        self.options.maps.push(Assignment::new(attempt, name));
        self
    }

    /// The attempt is made only while the signal `name` is high, or a condition as for [`map`](Self::map) holds.
    pub fn when(mut self, attempt: &str, name: &str) -> Self {
        self.options.whens.push(Assignment::new(attempt, name));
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

    /// Leaves out the steps before this time, which is written as a period is, in ISO 8601, or as a time of
    /// the file's first day.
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

    /// Zeroes each byte of an attempt's value whose bit in `name` is low, as for TDATA and TKEEP.
    pub fn mask(mut self, attempt: &str, name: &str) -> Self {
        self.options.masks.push(Assignment::new(attempt, name));
        self
    }

    /// This column or key of a log names each row's action. Each field, or a single value, is in the
    /// column of its name. A row that attempts nothing is no step.
    pub fn event(mut self, column: &str) -> Self {
        self.options.event = Some(column.into());
        self
    }

    /// A line of text in which the regex is found attempts the action. Named groups give its fields, and a
    /// lone group its value. The command calls this `--match`.
    pub fn matching(mut self, attempt: &str, regex: &str) -> Self {
        self.options.matches.push(Assignment::new(attempt, regex));
        self
    }

    /// The cells of this column, key or group are in base 2, 8, 10 or 16, with no prefix.
    pub fn radix(mut self, name: &str, base: u32) -> Self {
        self.options.radices.push((name.into(), base));
        self
    }

    /// The column, key or group of a log that has the times.
    pub fn time(mut self, column: &str) -> Self {
        self.options.time = Some(column.into());
        self
    }

    /// The one group of this regex is the time of each line of text, whether or not the line is a step.
    pub fn time_pattern(mut self, regex: &str) -> Self {
        self.options.time_pattern = Some(regex.into());
        self
    }

    /// How a log's times are written, in the syntax of jiff's `strptime`, as in `%d.%m.%Y %H:%M:%S`.
    pub fn time_format(mut self, format: &str) -> Self {
        self.options.time_format = Some(format.into());
        self
    }

    /// The unit of times that are bare numbers, such as `ms`, where the file gives none.
    pub fn time_unit(mut self, unit: &str) -> Self {
        self.options.time_unit = Some(unit.into());
        self
    }

    /// A step whose time goes back by no more than this has the time of the step before.
    pub fn jitter(mut self, span: &str) -> Self {
        self.options.jitter = Some(span.into());
        self
    }

    /// The steps in this first stretch only fill the memory, and the contract starts after them.
    pub fn warm_up(mut self, span: &str) -> Self {
        self.options.warm_up = Some(span.into());
        self
    }

    /// Leaves a clause out, as `waive` in the contract does.
    pub fn waive(mut self, clause: &str) -> Self {
        self.options.waived.push(clause.into());
        self
    }

    /// Whether the audit continues after a violation, to find the first violation of each rule as
    /// if the other rules were not there.
    pub fn all(mut self, all: bool) -> Self {
        self.options.all = all;
        self
    }

    /// An `eventually` that has waited this many rounds is violated, as in a simulation.
    pub fn patience(mut self, rounds: usize) -> Self {
        self.options.patience = Some(rounds);
        self
    }

    /// Whether a rule that was never tested, or a `cover` that was never reached, keeps the audit
    /// from being a [pass](Audit::is_pass).
    pub fn covered(mut self, covered: bool) -> Self {
        self.options.covered = covered;
        self
    }

    /// Whether a recording that complies is still no [pass](Audit::is_pass) if it tested no rule, had no
    /// bus transfer, never matched some pattern, or got a note. The note on `x` before the first reset
    /// ends does not count.
    pub fn strict(mut self, strict: bool) -> Self {
        self.options.strict = strict;
        self
    }

    /// For a scan: the reset of every bus. A `!` before the name makes it active low.
    pub fn reset(mut self, name: &str) -> Self {
        self.options.reset = Some(name.into());
        self
    }

    /// For a scan: audits the buses whose prefix starts with this text, and no others. It may be repeated.
    pub fn only(mut self, prefix: &str) -> Self {
        self.options.only.push(prefix.into());
        self
    }

    /// For a scan: leaves out the buses whose prefix starts with this text. It may be repeated.
    pub fn skip(mut self, prefix: &str) -> Self {
        self.options.skip.push(prefix.into());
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
    /// If the file cannot be read, has no steps, lacks a signal, or has content that is ambiguous.
    pub fn audit<A>(&self, contract: Contract<'_, A>) -> Result<Audit, AuditError> {
        self.read(automaton_of(contract)).map_err(|error| error.in_file(&self.path))
    }

    /// The body of [`Self::audit`], which is compiled once for all action types.
    fn read(&self, automaton: Automaton<'_>) -> Result<Audit, AuditError> {
        let Options { reset, only, skip, .. } = &self.options;
        if reset.is_some() || !only.is_empty() || !skip.is_empty() {
            return super::refuse(
                "`reset`, `only` and `skip` are for a scan: in an audit, use `map` and `prefix`",
            );
        }
        let contracts = Contracts::new(automaton, &self.options)?;
        let plan = Plan::new(&contracts, &self.options)?;
        if self.options.is_typed_waveform {
            plan.require_maps()?;
        }
        let input = Input::open(&self.path, self.progress.clone())?;
        // A `Waveform` that is given a log gets the waveform reader's error.
        let medium =
            if self.options.is_typed_waveform { Medium::Waveform } else { input.format.medium() };
        feed::audit(&plan, medium, |stepper| match medium {
            #[cfg(feature = "logs")]
            Medium::Log => super::log::read(input.bytes, stepper),
            #[cfg(not(feature = "logs"))]
            Medium::Log => super::refuse("this is no waveform, and a log needs the feature `logs`"),
            #[cfg(feature = "waveform")]
            Medium::Waveform => super::waveform::read(self, input, stepper),
            #[cfg(not(feature = "waveform"))]
            Medium::Waveform => {
                super::refuse("this is a waveform, which needs the feature `waveform`")
            }
        })
    }
}

impl fmt::Debug for Recording {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Recording").field(&self.path).field(&self.options).finish()
    }
}
