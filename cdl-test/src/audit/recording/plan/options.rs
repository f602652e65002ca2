//! How to read a recording: which signal is which attempt, what a step is, and what is judged.

use std::path::PathBuf;

use crate::audit::recording::{Result, refuse};

/// The argument of an option such as `--map TARGET=TEXT`.
#[derive(Clone, Debug)]
pub(crate) struct Assignment {
    /// An attempt, or a field of one.
    pub target: String,
    pub text: String,
}

impl Assignment {
    pub fn new(target: &str, text: &str) -> Self {
        Self { target: target.into(), text: text.into() }
    }
}

/// The settings of a `Recording`, as the user wrote them. Most fields match a method of that type.
#[derive(Clone, Debug, Default)]
pub(crate) struct Options {
    /// The path for reports to name. `None` if the log comes from a reader.
    pub file: Option<PathBuf>,
    pub prefix: String,
    /// Each text is a name or a form, as `source.rs` describes.
    pub maps: Vec<Assignment>,
    pub whens: Vec<Assignment>,
    pub masks: Vec<Assignment>,
    pub absent: Vec<String>,
    pub radices: Vec<(String, u32)>,

    pub event: Option<String>,
    /// Each text is a regex.
    pub matches: Vec<Assignment>,
    pub clock: Option<String>,
    pub falling: bool,
    pub period: Option<String>,
    pub events: bool,
    pub unfinished_cycle: bool,

    pub time: Option<String>,
    pub time_unit: Option<String>,
    pub time_pattern: Option<String>,
    pub time_format: Option<String>,
    pub jitter: Option<String>,
    pub warm_up: Option<String>,
    pub from: Option<String>,
    pub to: Option<String>,

    pub waived: Vec<String>,
    pub all: bool,
    pub patience: Option<usize>,
    pub covered: bool,
    pub strict: bool,

    /// For a scan: the reset of every bus, and the prefixes of the buses to choose.
    pub reset: Option<String>,
    pub only: Vec<String>,
    pub skip: Vec<String>,

    /// For `Run::read`: read every attempt and field in the file, even if no rule needs it.
    pub reads_all: bool,
    /// For `Waveform`: the file must be a waveform, and no signal is found by its name.
    pub is_typed_waveform: bool,
    /// For a scan: an optional signal counts as absent while it has never been anything but `z`.
    #[cfg(feature = "waveform")]
    pub floats_are_absent: bool,
    /// For a scan: each list of attempts that make a transfer together.
    pub transfers: &'static [&'static [&'static str]],
}

impl Options {
    /// Whether each row names its own action.
    pub fn has_messages(&self) -> bool {
        self.event.is_some() || !self.matches.is_empty()
    }

    /// Whether a step attempts just what the rows of its period do.
    pub fn gathers(&self) -> bool {
        self.events || (self.has_messages() && self.period.is_some())
    }

    /// The level that the clock has just after an edge that counts.
    pub fn active_level(&self) -> i128 {
        (!self.falling).into()
    }

    /// The name of the first given option that needs times.
    pub fn timed_option(&self) -> Option<&'static str> {
        let options = [
            ("`--period`", &self.period),
            ("`--from`", &self.from),
            ("`--to`", &self.to),
            ("`--warm-up`", &self.warm_up),
        ];
        options.into_iter().find_map(|(name, value)| value.as_ref().map(|_| name))
    }

    pub fn check(&self) -> Result<()> {
        let has_clock = self.clock.is_some();
        let problems = [
            (
                has_clock && self.period.is_some(),
                "`--clock` and `--period` each say what a step is: use only one of them",
            ),
            (
                self.events && self.period.is_none(),
                "`--events` needs `--period`. For a column that names each row's action, write `--event COLUMN`.",
            ),
            (self.falling && !has_clock, "`--falling` needs `--clock`"),
            (self.unfinished_cycle && !has_clock, "`--unfinished-cycle` needs `--clock`"),
            (
                self.event.is_some() && !self.matches.is_empty(),
                "`--event` and `--match` each say what a row's action is: use only one of them",
            ),
            (
                self.has_messages() && has_clock,
                "`--clock` cannot be used with `--event` or `--match`, which make a step of each row",
            ),
            (
                self.clock.as_ref().is_some_and(|name| name.starts_with('!')),
                "the name of a clock cannot start with `!`: for falling edges, use `--falling`",
            ),
            (
                self.time_pattern.is_some() && self.matches.is_empty(),
                "`--time-pattern` needs `--match`: for a table or JSON, name the column with `--time`",
            ),
            (
                self.time_pattern.is_some() && self.time.is_some(),
                "`--time-pattern` and `--time` each say where the time is: use only one of them",
            ),
            (self.patience == Some(0), "`--patience` must be at least 1"),
            (
                self.radices.iter().any(|radix| ![2, 8, 10, 16].contains(&radix.1)),
                "`--radix` takes the base 2, 8, 10 or 16",
            ),
        ];
        problems.into_iter().find(|(applies, _)| *applies).map_or(Ok(()), |(_, text)| refuse(text))
    }

    /// Refuses the options that a scan works out for itself.
    #[cfg(feature = "waveform")]
    pub fn check_for_scan(&self) -> Result<()> {
        self.check()?;
        self.check_for_waveform()?;
        let has_signals =
            [&self.maps, &self.whens, &self.masks].iter().any(|list| !list.is_empty())
                || !self.prefix.is_empty()
                || !self.absent.is_empty();
        let timings = [&self.period, &self.time_unit];
        if has_signals || timings.iter().any(|option| option.is_some()) {
            return refuse("a scan finds its own signals and steps: to name them, use `audit`");
        }
        Ok(())
    }

    /// Refuses the options that mean nothing for a waveform.
    #[cfg(feature = "waveform")]
    pub fn check_for_waveform(&self) -> Result<()> {
        let given = [
            ("--event", self.event.is_some()),
            ("--match", !self.matches.is_empty()),
            ("--time", self.time.is_some()),
            ("--time-format", self.time_format.is_some()),
            ("--jitter", self.jitter.is_some()),
            ("--radix", !self.radices.is_empty()),
        ];
        let Some((option, _)) = given.into_iter().find(|(_, is_given)| *is_given) else {
            return Ok(());
        };
        refuse(format!("`{option}` is for logs, and this is a waveform"))
    }
}
