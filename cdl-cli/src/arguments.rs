//! The command line.

use std::path::{Path, PathBuf};

use cdl_test::Recording;
use clap::{Args, Parser, Subcommand, ValueEnum};

const AUDIT_EXAMPLES: &str = "\
Examples:
  cdl audit rules.cdl messages.jsonl --event type --all --strict --junit results.xml
  cdl audit rules.cdl app.log --match 'ask=ASK id=(?P<id>\\w+)' --match 'reply=REPLY id=(?P<id>\\w+)'
  cdl audit rules.cdl samples.csv --period 100ms
  cdl audit axi_stream dump.vcd --prefix top.m_axis_ --clock top.clk \\
      --map 'reset=!top.resetn' --absent tstrb,tid,tdest,tuser";

const OTHER_EXAMPLES: &str = "  cdl scan dump.fst --patience 200
  cdl check rules.cdl
  cdl draw rules.cdl | dot -Tsvg >rules.svg";

const FOOTER: &str = "\
Write @FILE to read more arguments from a file, one on each line.

The exit status is 0 if the recording or the contract passes, 1 if it fails, and 2 after an error.";

/// Checks a log or a waveform against a contract, and says who is to blame for a violation.
#[derive(Parser)]
#[command(name = "cdl", version, after_help = format!("{AUDIT_EXAMPLES}\n{OTHER_EXAMPLES}\n\n{FOOTER}"))]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    /// Check a log (CSV, TSV, JSON or text) or a waveform (VCD, FST or GHW) against a contract
    #[command(after_help = format!("{AUDIT_EXAMPLES}\n\n{FOOTER}"))]
    Audit(Box<AuditArguments>),
    /// Find the AXI, APB and Wishbone buses in a waveform, and check each against its protocol
    #[command(
        after_help = "The exit status is 1 if a bus fails, 2 if no bus was tested or after an error, and 0 otherwise."
    )]
    Scan(Box<ScanArguments>),
    /// Compile a contract, and look for problems in it, such as rules that conflict
    Check {
        /// A contract's file, or the name of a built-in protocol
        contract: PathBuf,
    },
    /// Print a contract's automaton as a graph or as text
    Draw {
        /// A contract's file, or the name of a built-in protocol
        contract: PathBuf,
        /// The output format
        #[arg(long, value_enum, default_value = "dot")]
        format: Format,
    },
    /// List the built-in protocols, or print the contract of one
    Protocols {
        /// The protocol to print
        name: Option<String>,
    },
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Format {
    Dot,
    Mermaid,
    Text,
}

#[derive(Args)]
pub struct AuditArguments {
    /// A contract's file, or the name of a built-in protocol
    pub contract: PathBuf,
    /// The log or the waveform, which may be gzipped, or - for standard input
    pub recording: PathBuf,
    /// Also write the report as an HTML page with a timing diagram
    #[arg(long, value_name = "FILE")]
    pub html: Option<PathBuf>,

    /// Look for each action in the signal or column named TEXT plus the action's name
    #[arg(long, value_name = "TEXT", help_heading = "Signals and columns")]
    prefix: Option<String>,
    /// Read an action, or a field such as `ask.id`, from this signal or column. NAME may also be
    /// a constant, bits (`word[7:4]`), a scaled number (`metres*1000`), a condition (`!busy`,
    /// `dir==in&ok`), or with --event the text that names the action
    #[arg(long, value_name = "ACTION=NAME", value_parser = parse_pair, help_heading = "Signals and columns", verbatim_doc_comment)]
    map: Vec<(String, String)>,
    /// Count the action only while this signal is high or this condition holds
    #[arg(long, value_name = "ACTION=NAME", value_parser = parse_pair, help_heading = "Signals and columns")]
    when: Vec<(String, String)>,
    /// These actions never happen, for example because the design lacks their signals
    #[arg(
        long,
        value_name = "ACTION,...",
        value_delimiter = ',',
        help_heading = "Signals and columns"
    )]
    absent: Vec<String>,

    /// Set each byte of the action's value to zero if its bit in NAME, such as a write strobe, is low
    #[arg(long, value_name = "ACTION=NAME", value_parser = parse_pair, help_heading = "Signals and columns")]
    mask: Vec<(String, String)>,
    /// Read the numbers in these columns or regex groups in base 2, 8, 10 or 16
    #[arg(long, value_name = "NAME=BASE,...", value_delimiter = ',', value_parser = parse_radix, help_heading = "Signals and columns")]
    radix: Vec<(String, u32)>,

    /// Each row is one message, and this column or key names its action
    #[arg(long, value_name = "COLUMN", help_heading = "Messages")]
    event: Option<String>,
    /// Read the log as text: a line that matches REGEX is this action, and named groups give its fields
    #[arg(long = "match", value_name = "ACTION=REGEX", value_parser = parse_pair, help_heading = "Messages")]
    matches: Vec<(String, String)>,

    /// Make a step of the values just before each rising edge of this signal
    #[arg(long, value_name = "NAME", help_heading = "Steps")]
    clock: Option<String>,
    /// Use the clock's falling edges instead
    #[arg(long, help_heading = "Steps")]
    falling: bool,
    /// Also check the values after the clock's last edge, as one more step
    #[arg(long, help_heading = "Steps")]
    unfinished_cycle: bool,
    /// Make a step for each period, such as 1us. A value stays until the next row changes it
    #[arg(long, value_name = "TIME", help_heading = "Steps")]
    period: Option<String>,
    /// With --period: a value does not stay, but counts only in the period of its own row
    #[arg(long, help_heading = "Steps")]
    events: bool,
    /// Skip the steps before this time, such as 40ns, 12:00:00 or 2031-05-06T12:00:00
    #[arg(long, value_name = "TIME", allow_hyphen_values = true, help_heading = "Steps")]
    from: Option<String>,
    /// Skip the steps after this time
    #[arg(long, value_name = "TIME", allow_hyphen_values = true, help_heading = "Steps")]
    to: Option<String>,
    /// The column, key or regex group that holds the times
    #[arg(long, value_name = "COLUMN", help_heading = "Times")]
    time: Option<String>,
    /// With --match: find the time of every line with this regex, which must have one group
    #[arg(long, value_name = "REGEX", help_heading = "Times")]
    time_pattern: Option<String>,
    /// How the times are written, in strptime syntax such as '%d.%m.%Y %H:%M:%S'
    #[arg(long, value_name = "FORMAT", help_heading = "Times")]
    time_format: Option<String>,
    /// The unit of times that are plain numbers, such as ms
    #[arg(long, value_name = "UNIT", help_heading = "Times")]
    time_unit: Option<String>,
    /// Allow a time to go backwards by this much. Such a step gets the time of the step before it
    #[arg(long, value_name = "SPAN", help_heading = "Times")]
    jitter: Option<String>,
    /// For this long at the start, only record the history that the rules need, and check nothing
    #[arg(long, value_name = "SPAN", help_heading = "Times")]
    warm_up: Option<String>,

    #[command(flatten)]
    pub ci: CiArguments,
}

#[derive(Args)]
pub struct ScanArguments {
    /// A VCD, FST or GHW file, or - for standard input
    pub waveform: PathBuf,
    /// Also write an HTML page with a table of the buses, and a timing diagram for each violation
    #[arg(long, value_name = "FILE")]
    pub html: Option<PathBuf>,
    /// Use this signal as the clock of every bus
    #[arg(long, value_name = "NAME")]
    clock: Option<String>,
    /// Use this signal as the reset of every bus. Put `!` before the name if it is active low
    #[arg(long, value_name = "[!]NAME")]
    reset: Option<String>,
    /// Check only the buses whose names start with this. May be repeated
    #[arg(long, value_name = "PREFIX")]
    only: Vec<String>,
    /// Skip the buses whose names start with this. May be repeated
    #[arg(long, value_name = "PREFIX")]
    skip: Vec<String>,
    /// For this long at the start, only record the history that the rules need, and check nothing
    #[arg(long, value_name = "SPAN")]
    warm_up: Option<String>,

    #[command(flatten)]
    pub ci: CiArguments,
}

impl ScanArguments {
    pub fn to_recording(&self) -> Recording {
        let mut recording = self.ci.recording(&self.waveform);
        recording = self.clock.as_deref().into_iter().fold(recording, Recording::clock);
        recording = self.reset.as_deref().into_iter().fold(recording, Recording::reset);
        recording = self.warm_up.as_deref().into_iter().fold(recording, Recording::warm_up);
        recording = self.only.iter().map(String::as_str).fold(recording, Recording::only);
        self.skip.iter().map(String::as_str).fold(recording, Recording::skip)
    }
}

/// The options that `audit` and `scan` share.
#[derive(Args)]
#[command(next_help_heading = "For CI")]
pub struct CiArguments {
    /// Print the result as one JSON object instead of as text
    #[arg(long)]
    pub json: bool,
    /// Also write the result as JUnit XML
    #[arg(long, value_name = "FILE")]
    pub junit: Option<PathBuf>,
    /// Do not check these clauses
    #[arg(long, value_name = "CLAUSE,...", value_delimiter = ',')]
    waive: Vec<String>,
    /// Continue after a violation, and report the first violation of every rule
    #[arg(long)]
    all: bool,
    /// Treat an `eventually` as violated once it has waited N steps (with `assuming`, N rounds)
    #[arg(long, value_name = "N")]
    patience: Option<usize>,
    /// Fail if some rule was never tested, or some `cover` was never reached
    #[arg(long)]
    covered: bool,
    /// Exit with 2 instead of 0 if nothing was tested, a pattern never matched, or the report has a `note:`
    #[arg(long)]
    strict: bool,
}

impl CiArguments {
    /// The recording at `path`, with these options set.
    pub fn recording(&self, path: &Path) -> Recording {
        let recording =
            Recording::new(path).all(self.all).covered(self.covered).strict(self.strict);
        let recording = self.patience.into_iter().fold(recording, Recording::patience);
        self.waive.iter().map(String::as_str).fold(recording, Recording::waive)
    }
}

fn parse_radix(text: &str) -> Result<(String, u32), &'static str> {
    let parsed =
        text.rsplit_once('=').and_then(|(name, base)| Some((name.into(), base.parse().ok()?)));
    parsed.ok_or("expected a name and a base, as in `id=16`")
}

fn parse_pair(text: &str) -> Result<(String, String), &'static str> {
    let (attempt, name) =
        text.split_once('=').ok_or("expected an action, `=` and a text, as in `req=top.req`")?;
    Ok((attempt.into(), name.into()))
}

impl AuditArguments {
    pub fn to_recording(&self) -> Recording {
        type Single = fn(Recording, &str) -> Recording;
        type Pair = fn(Recording, &str, &str) -> Recording;
        let singles: [(&Option<String>, Single); 12] = [
            (&self.prefix, Recording::prefix),
            (&self.event, Recording::event),
            (&self.clock, Recording::clock),
            (&self.period, Recording::period),
            (&self.from, Recording::from),
            (&self.to, Recording::to),
            (&self.time, Recording::time),
            (&self.time_unit, Recording::time_unit),
            (&self.time_pattern, Recording::time_pattern),
            (&self.time_format, Recording::time_format),
            (&self.jitter, Recording::jitter),
            (&self.warm_up, Recording::warm_up),
        ];
        let pairs: [(&[(String, String)], Pair); 4] = [
            (&self.map, Recording::map),
            (&self.when, Recording::when),
            (&self.mask, Recording::mask),
            (&self.matches, Recording::matching),
        ];
        let mut recording = self.ci.recording(&self.recording).falling(self.falling);
        recording = recording.events(self.events).unfinished_cycle(self.unfinished_cycle);
        for (value, set) in singles {
            recording = value.as_deref().into_iter().fold(recording, set);
        }
        for (values, add) in pairs {
            for (attempt, text) in values {
                recording = add(recording, attempt, text);
            }
        }
        for (name, base) in &self.radix {
            recording = recording.radix(name, *base);
        }
        self.absent.iter().map(String::as_str).fold(recording, Recording::absent)
    }
}
