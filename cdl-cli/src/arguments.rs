//! The command line.

use std::path::PathBuf;

use cdl_test::Recording;
use clap::{Args, Parser, Subcommand, ValueEnum};

const EXAMPLES: &str = "\
Examples:
  cdl audit axi_stream dump.vcd --prefix top.m_axis_ --clock top.clk \\
      --map 'reset=!top.resetn' --absent tstrb,tid,tdest,tuser
  cdl audit rules.cdl log.csv --period 100ms
  cdl check rules.cdl
  cdl draw rules.cdl | dot -Tsvg >rules.svg

The status is 0 if the recording complies or the contract has no fault, 1 if not, and 2 for an error.";

/// Judges a waveform or a log against a contract, and says who is to blame.
#[derive(Parser)]
#[command(name = "cdl", version, after_help = EXAMPLES)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    /// Judge a recording: VCD, FST, GHW, CSV, TSV or JSON Lines, plain or gzipped
    #[command(after_help = EXAMPLES)]
    Audit(Box<AuditArguments>),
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
    /// The waveform or the log
    pub recording: PathBuf,
    /// Print one object, with verdict, step, steps, blame, owing and notes
    #[arg(long)]
    pub json: bool,
    /// Also write a page with a timing diagram
    #[arg(long, value_name = "FILE")]
    pub html: Option<PathBuf>,

    /// An attempt's signal or column is TEXT and then its name, in any case
    #[arg(long, value_name = "TEXT", help_heading = "Signals")]
    prefix: Option<String>,
    /// The signal or column of one attempt, with ! for active low
    #[arg(long, value_name = "ATTEMPT=[!]NAME", value_parser = pair, help_heading = "Signals")]
    map: Vec<(String, String)>,
    /// A value is attempted only while this signal is high, or with ! low
    #[arg(long, value_name = "ATTEMPT=[!]NAME", value_parser = pair, help_heading = "Signals")]
    when: Vec<(String, String)>,
    /// Never attempted: optional signals that this design lacks
    #[arg(long, value_name = "ATTEMPT,...", value_delimiter = ',', help_heading = "Signals")]
    absent: Vec<String>,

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
}

fn pair(text: &str) -> Result<(String, String), &'static str> {
    text.split_once('=')
        .map(|(attempt, name)| (attempt.into(), name.into()))
        .ok_or("write it as in `req=top.req`")
}

impl AuditArguments {
    pub fn to_recording(&self) -> Recording {
        let mut recording = Recording::new(&self.recording)
            .falling(self.falling)
            .events(self.events)
            .unfinished_cycle(self.unfinished_cycle);
        recording = self.prefix.as_deref().into_iter().fold(recording, Recording::prefix);
        recording = self.clock.as_deref().into_iter().fold(recording, Recording::clock);
        recording = self.period.as_deref().into_iter().fold(recording, Recording::period);
        recording = self.from.as_deref().into_iter().fold(recording, Recording::from);
        recording = self.to.as_deref().into_iter().fold(recording, Recording::to);
        recording = self.absent.iter().map(String::as_str).fold(recording, Recording::absent);
        recording = self
            .map
            .iter()
            .fold(recording, |recording, (attempt, name)| recording.map(attempt, name));
        self.when.iter().fold(recording, |recording, (attempt, name)| recording.when(attempt, name))
    }
}
