//! [`Recording`], the public builder that names a file and how to read it.

use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use cdl_core::__private::description::{Automaton, automaton_of};
use cdl_core::Contract;

use super::input::{Input, Medium, Progress};
use super::{Assignment, AuditError, Contracts, Options, Plan, feed};
use crate::audit::Audit;

/// A log or a waveform, together with the options for reading it. Call [`audit`](Self::audit) to check it
/// against a contract.
///
/// The command `cdl audit` has an option for each method of this builder. Logs need the feature `logs`, and
/// waveforms need the feature `waveform`.
///
/// By default each row of a log is one step, and each action is read from the signal or column that has the
/// action's name. To change what a step is, use [`clock`](Self::clock) or [`period`](Self::period). To say
/// where the actions are, use [`prefix`](Self::prefix), [`map`](Self::map), [`event`](Self::event) or
/// [`matching`](Self::matching).
///
/// A parameter called `attempt` takes the name of an action as the contract writes it. If several parties
/// own the action, add the party, as in `lift_helper`.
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
    /// Starts with the file at `path`, or with standard input if `path` is `-`. The format is detected from
    /// the file's content.
    pub fn new(path: impl AsRef<Path>) -> Self {
        let path = path.as_ref();
        let options = Options { file: Some(path.into()), ..Options::default() };
        Self { path: path.into(), options, progress: None }
    }

    /// Looks for each action in the signal or column whose name is `text` followed by the action's name.
    /// Letter case is ignored.
    pub fn prefix(mut self, text: &str) -> Self {
        self.options.prefix = text.into();
        self
    }

    /// Reads an action, or one field such as `publish.id`, from the signal or column `name`.
    ///
    /// If the file has no such name, `name` may be a constant, some bits as in `word[7:4]`, a scaled number
    /// as in `metres*1000`, or a condition. A condition joins `NAME`, `!NAME`, `NAME==WORD` and
    /// `NAME!=WORD` with `&`. With [`event`](Self::event), `name` may also be the text by which the event
    /// column names the action.
    pub fn map(mut self, attempt: &str, name: &str) -> Self {
        self.options.maps.push(Assignment::new(attempt, name));
        self
    }

    /// Counts the action only while the signal `name` is high. `name` may also be a condition, as for
    /// [`map`](Self::map).
    pub fn when(mut self, attempt: &str, name: &str) -> Self {
        self.options.whens.push(Assignment::new(attempt, name));
        self
    }

    /// Declares that the action never happens, for example because the design lacks that optional signal.
    pub fn absent(mut self, attempt: &str) -> Self {
        self.options.absent.push(attempt.into());
        self
    }

    /// Makes a step of the values just before each rising edge of this signal or column.
    pub fn clock(mut self, name: &str) -> Self {
        self.options.clock = Some(name.into());
        self
    }

    /// Sets whether to use the clock's falling edges instead of its rising edges.
    pub fn falling(mut self, falling: bool) -> Self {
        self.options.falling = falling;
        self
    }

    /// Makes a step for each period of this length, such as `100ms`. The step has the latest values at the
    /// start of its period. A number without a unit is in the unit of the file's times.
    pub fn period(mut self, length: &str) -> Self {
        self.options.period = Some(length.into());
        self
    }

    /// With a [`period`](Self::period), sets whether a row's values count only in that row's own period. By
    /// default they stay until another row changes them.
    ///
    /// This is unrelated to [`event`](Self::event), which names a column.
    pub fn events(mut self, events: bool) -> Self {
        self.options.events = events;
        self
    }

    /// Skips the steps before this time. It may be a number with a unit such as `40ns`, a date and time in
    /// ISO 8601, or a time of day on the file's first day.
    pub fn from(mut self, time: &str) -> Self {
        self.options.from = Some(time.into());
        self
    }

    /// Skips the steps after this time, which is written as for [`from`](Self::from).
    pub fn to(mut self, time: &str) -> Self {
        self.options.to = Some(time.into());
        self
    }

    /// Sets whether to check the values after the clock's last edge as one more step. That helps because a
    /// dump often ends inside the failing cycle. By default, the report has a note if those values would
    /// violate the contract.
    pub fn unfinished_cycle(mut self, judge: bool) -> Self {
        self.options.unfinished_cycle = judge;
        self
    }

    /// Sets each byte of the action's value to zero if its bit in the signal `name` is low. Use it for
    /// pairs such as TDATA and TKEEP.
    pub fn mask(mut self, attempt: &str, name: &str) -> Self {
        self.options.masks.push(Assignment::new(attempt, name));
        self
    }

    /// Reads each row of a log as one message, whose action is named in this column or key.
    ///
    /// Each field is read from the column that has the field's name, and a single value from the column
    /// that has the action's name. A row that names no action of the contract is not a step. This is
    /// unrelated to [`events`](Self::events), which changes how a period is read.
    pub fn event(mut self, column: &str) -> Self {
        self.options.event = Some(column.into());
        self
    }

    /// Reads the log as plain text, in which each line that matches `regex` is this action. Named groups
    /// give the action's fields. If the action has a single value, the regex's only group gives it. The
    /// command calls this option `--match`.
    pub fn matching(mut self, attempt: &str, regex: &str) -> Self {
        self.options.matches.push(Assignment::new(attempt, regex));
        self
    }

    /// Reads the numbers in this column, key or regex group in base 2, 8, 10 or 16.
    pub fn radix(mut self, name: &str, base: u32) -> Self {
        self.options.radices.push((name.into(), base));
        self
    }

    /// Reads a log's times from this column, key or regex group.
    pub fn time(mut self, column: &str) -> Self {
        self.options.time = Some(column.into());
        self
    }

    /// With [`matching`](Self::matching), finds the time of every line with this regex, whether or not the
    /// line is a step. The regex must have exactly one group, around the time.
    pub fn time_pattern(mut self, regex: &str) -> Self {
        self.options.time_pattern = Some(regex.into());
        self
    }

    /// Reads a log's times in this format, such as `%d.%m.%Y %H:%M:%S`. The syntax is that of `strptime` in
    /// the crate `jiff`.
    pub fn time_format(mut self, format: &str) -> Self {
        self.options.time_format = Some(format.into());
        self
    }

    /// Sets the unit of times that are plain numbers, such as `ms`. It applies only if the file gives no
    /// unit.
    pub fn time_unit(mut self, unit: &str) -> Self {
        self.options.time_unit = Some(unit.into());
        self
    }

    /// Allows a time to go backwards by up to this span. Such a step gets the time of the step before it.
    pub fn jitter(mut self, span: &str) -> Self {
        self.options.jitter = Some(span.into());
        self
    }

    /// For this span at the start, only records the history that the rules need, and checks nothing. Use it
    /// for a recording that starts in the middle of a conversation.
    pub fn warm_up(mut self, span: &str) -> Self {
        self.options.warm_up = Some(span.into());
        self
    }

    /// Does not check this clause, as if the contract had a `waive` for it.
    pub fn waive(mut self, clause: &str) -> Self {
        self.options.waived.push(clause.into());
        self
    }

    /// Sets whether to continue after a violation. The audit then finds the first violation of each rule,
    /// as if the other rules were not there.
    pub fn all(mut self, all: bool) -> Self {
        self.options.all = all;
        self
    }

    /// Treats an `eventually` as violated once it has waited this many rounds, as a simulation does.
    pub fn patience(mut self, rounds: usize) -> Self {
        self.options.patience = Some(rounds);
        self
    }

    /// Sets whether the audit fails to [pass](Audit::is_pass) if some rule was never tested or some `cover`
    /// was never reached.
    pub fn covered(mut self, covered: bool) -> Self {
        self.options.covered = covered;
        self
    }

    /// Sets whether the audit fails to [pass](Audit::is_pass) if no rule was tested, no bus had a transfer,
    /// some pattern never matched, or the report has a note. The note about `x` before the end of the first
    /// reset does not count.
    pub fn strict(mut self, strict: bool) -> Self {
        self.options.strict = strict;
        self
    }

    /// In a scan, uses this signal as the reset of every bus. Put `!` before the name if it is active low.
    pub fn reset(mut self, name: &str) -> Self {
        self.options.reset = Some(name.into());
        self
    }

    /// In a scan, checks only the buses whose names start with `prefix`. Call it again to add more buses.
    pub fn only(mut self, prefix: &str) -> Self {
        self.options.only.push(prefix.into());
        self
    }

    /// In a scan, skips the buses whose names start with `prefix`. Call it again to skip more buses.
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

    /// Reads the file as a stream, and checks its steps against the contract.
    ///
    /// # Errors
    ///
    /// Returns an error if the file cannot be read, has no steps, lacks a signal or column, or contains
    /// something ambiguous. A violation is not an error: it is in the [`Audit`].
    pub fn audit<A>(&self, contract: Contract<'_, A>) -> Result<Audit, AuditError> {
        self.read(automaton_of(contract)).map_err(|error| error.in_file(&self.path))
    }

    /// The body of [`Self::audit`], which is compiled once for all action types.
    fn read(&self, automaton: Automaton<'_>) -> Result<Audit, AuditError> {
        let Options { reset, only, skip, .. } = &self.options;
        if reset.is_some() || !only.is_empty() || !skip.is_empty() {
            return super::refuse(
                "`reset`, `only` and `skip` apply only to a scan: in an audit, choose signals with `map` and `prefix`",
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
            Medium::Log => super::refuse(
                "this is not a waveform, and reading a log needs the feature `logs` of `cdl-test`",
            ),
            #[cfg(feature = "waveform")]
            Medium::Waveform => super::waveform::read(self, input, stepper),
            #[cfg(not(feature = "waveform"))]
            Medium::Waveform => super::refuse(
                "this is a waveform, and reading it needs the feature `waveform` of `cdl-test`",
            ),
        })
    }
}

impl fmt::Debug for Recording {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Recording").field(&self.path).field(&self.options).finish()
    }
}
