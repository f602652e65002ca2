//! The command line.

use std::path::{Path, PathBuf};

use cdl_test::Recording;
use clap::{Args, Parser, Subcommand, ValueEnum};

const EXAMPLES: &str = "\
Examples:
  cdl scan dump.fst --patience 200
  cdl audit axi_stream dump.vcd --prefix top.m_axis_ --clock top.clk \\
      --map 'reset=!top.resetn' --absent tstrb,tid,tdest,tuser
  cdl audit rules.cdl log.csv --period 100ms
  cdl audit rules.cdl messages.jsonl --event type --all --junit results.xml
  cdl audit rules.cdl app.log --match 'ask=ASK id=(?P<id>\\w+)' --match 'reply=REPLY id=(?P<id>\\w+)'
  cdl check rules.cdl
  cdl draw rules.cdl | dot -Tsvg >rules.svg

An argument @FILE stands for the arguments in that file, one to a line.

The status is 0 if the recording complies or the contract has no problem, 1 if not, and 2 for an error.";

/// Judges a waveform or a log against a contract, and says who is to blame.
#[derive(Parser)]
#[command(name = "cdl", version, after_help = EXAMPLES)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    /// Judge a recording: VCD, FST, GHW, CSV, TSV, JSON Lines or text, plain or gzipped
    #[command(after_help = EXAMPLES)]
    Audit(Box<AuditArguments>),
    /// Find the AXI, APB and Wishbone buses of a waveform, and audit them all
    #[command(
        after_help = "The status is 1 if a bus fails, else 2 if none was tested or for an error, else 0."
    )]
    Scan(Box<ScanArguments>),
    /// Compile a contract, and print its review and its doubts
    Check {
        /// A file, or the name of a shipped protocol
        contract: PathBuf,
    },
    /// Print a contract's automaton
    Draw {
        /// A file, or the name of a shipped protocol
        contract: PathBuf,
        /// The form in which to print it
        #[arg(long, value_enum, default_value = "dot")]
        format: Format,
    },
    /// List the shipped protocols, or print one
    Protocols {
        /// The one to print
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
    /// A file, or the name of a shipped protocol
    pub contract: PathBuf,
    /// The waveform or the log, or - for standard input
    pub recording: PathBuf,
    /// Also write a page with a timing diagram
    #[arg(long, value_name = "FILE")]
    pub html: Option<PathBuf>,

    /// An attempt's signal or column is TEXT and then its name, in any case
    #[arg(long, value_name = "TEXT", help_heading = "Signals")]
    prefix: Option<String>,
    /// The signal or column of an attempt or a field. In place of NAME: `1`, `NAME[7:4]`, `NAME*1000`,
    /// or a condition such as `!NAME` or `dir==in&ok`
    #[arg(long, value_name = "ATTEMPT=NAME", value_parser = parse_pair, help_heading = "Signals")]
    map: Vec<(String, String)>,
    /// It is attempted only while this signal is high, or this condition holds
    #[arg(long, value_name = "ATTEMPT=NAME", value_parser = parse_pair, help_heading = "Signals")]
    when: Vec<(String, String)>,
    /// Never attempted: optional signals that this design lacks
    #[arg(long, value_name = "ATTEMPT,...", value_delimiter = ',', help_heading = "Signals")]
    absent: Vec<String>,

    /// Zero each byte of a value whose bit in this signal is low
    #[arg(long, value_name = "ATTEMPT=NAME", value_parser = parse_pair, help_heading = "Signals")]
    mask: Vec<(String, String)>,
    /// These columns or groups are in base 2, 8 or 16, with no prefix
    #[arg(long, value_name = "NAME=BASE,...", value_delimiter = ',', value_parser = parse_radix, help_heading = "Signals")]
    radix: Vec<(String, u32)>,

    /// This column or key names each row's action
    #[arg(long, value_name = "COLUMN", help_heading = "Messages")]
    event: Option<String>,
    /// A line of text in which this is found attempts the action; named groups give its fields
    #[arg(long = "match", value_name = "ACTION=REGEX", value_parser = parse_pair, help_heading = "Messages")]
    matches: Vec<(String, String)>,

    /// A step for each rising edge, of the values just before it
    #[arg(long, value_name = "NAME", help_heading = "Steps")]
    clock: Option<String>,
    /// Use the clock's falling edges
    #[arg(long, help_heading = "Steps")]
    falling: bool,
    /// Judge the values after the clock's last edge as one more step
    #[arg(long, help_heading = "Steps")]
    unfinished_cycle: bool,
    /// A step for each period, such as 1us, holding the last values
    #[arg(long, value_name = "TIME", help_heading = "Steps")]
    period: Option<String>,
    /// With --period: a step attempts just what the rows in its period do
    #[arg(long, help_heading = "Steps")]
    events: bool,
    /// Leave out the steps before this time: a number with a unit, or ISO 8601
    #[arg(long, value_name = "TIME", allow_hyphen_values = true, help_heading = "Steps")]
    from: Option<String>,
    /// Leave out the steps after this time
    #[arg(long, value_name = "TIME", allow_hyphen_values = true, help_heading = "Steps")]
    to: Option<String>,
    /// The column, key or group that has the times
    #[arg(long, value_name = "COLUMN", help_heading = "Times")]
    time: Option<String>,
    /// With --match: its one group is the time of every line
    #[arg(long, value_name = "REGEX", help_heading = "Times")]
    time_pattern: Option<String>,
    /// How the times are written, as in '%d.%m.%Y %H:%M:%S'
    #[arg(long, value_name = "FORMAT", help_heading = "Times")]
    time_format: Option<String>,
    /// The unit of times that are bare numbers, such as ms
    #[arg(long, value_name = "UNIT", help_heading = "Times")]
    time_unit: Option<String>,
    /// A step whose time goes back by no more than this has the time of the step before
    #[arg(long, value_name = "SPAN", help_heading = "Times")]
    jitter: Option<String>,
    /// The steps in this first stretch only fill the memory
    #[arg(long, value_name = "SPAN", help_heading = "Times")]
    warm_up: Option<String>,

    #[command(flatten)]
    pub ci: CiArguments,
}

#[derive(Args)]
pub struct ScanArguments {
    /// A VCD, FST or GHW file, or - for standard input
    pub waveform: PathBuf,
    /// Also write a page with a table of the buses, and a timing diagram for each violation
    #[arg(long, value_name = "FILE")]
    pub html: Option<PathBuf>,
    /// The clock of every bus
    #[arg(long, value_name = "NAME")]
    clock: Option<String>,
    /// The reset of every bus, after a `!` if it is active low
    #[arg(long, value_name = "[!]NAME")]
    reset: Option<String>,
    /// Audit only the buses with this prefix; may be repeated
    #[arg(long, value_name = "PREFIX")]
    only: Vec<String>,
    /// Leave out the buses with this prefix; may be repeated
    #[arg(long, value_name = "PREFIX")]
    skip: Vec<String>,
    /// The steps in this first stretch only fill the memory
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
    /// Print one JSON object
    #[arg(long)]
    pub json: bool,
    /// Also write JUnit XML
    #[arg(long, value_name = "FILE")]
    pub junit: Option<PathBuf>,
    /// Leave these clauses out
    #[arg(long, value_name = "CLAUSE,...", value_delimiter = ',')]
    waive: Vec<String>,
    /// Go on after a violation, and give the first of each rule
    #[arg(long)]
    all: bool,
    /// An `eventually` that has waited N rounds is violated
    #[arg(long, value_name = "N")]
    patience: Option<usize>,
    /// Fail if some rule was never tested, or some `cover` was never reached
    #[arg(long)]
    covered: bool,
    /// The status is 2, not 0, if nothing was tested, a pattern never matched, or there is a note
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
    parsed.ok_or("write it as in `id=16`")
}

fn parse_pair(text: &str) -> Result<(String, String), &'static str> {
    let (attempt, name) = text.split_once('=').ok_or("write it as in `req=top.req`")?;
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
