//! The command `cdl`: judges a waveform or a log against a contract, and says who is to blame.
//!
//! ```text
//! cdl audit axi_stream dump.vcd --prefix top.m_axis_ --clock top.clk --map 'reset=!top.resetn'
//! ```
//!
//! `cdl --help` lists the other commands. This crate only reads flags and prints; `cdl-test` does
//! the work. Start reading at `run`.

mod argument_files;
mod arguments;
mod output;

use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::time::Duration;

use argument_files::CommandLine;
use arguments::{Arguments, AuditArguments, Command, Format, ScanArguments};
use cdl_test::__private::{ContractFile, Sanitized, protocol_list, protocol_text};
use cdl_test::{Recording, to_dot, to_mermaid};
use clap::Parser;
use indicatif::{ProgressBar, ProgressStyle};
use output::{print, print_pieces, refuse_overwriting, write_error_junit, write_report};

/// The exit status.
#[derive(Clone, Copy)]
enum Status {
    Pass = 0,
    Failure = 1,
    Error = 2,
}

impl Status {
    fn of(is_pass: bool) -> Self {
        if is_pass { Self::Pass } else { Self::Failure }
    }
}

fn main() -> ExitCode {
    let mut line = CommandLine::default();
    // Every argument is kept, so that `--junit` is known even after an error.
    let expanded = std::env::args_os().map(|word| line.push(word)).fold(Ok(()), Result::and);
    let mut inputs = line.files.clone();
    let result = expanded.and_then(|()| run(parse_arguments(&line)?, &mut inputs));
    let status = result.unwrap_or_else(|error| {
        if let Some(path) = line.junit() {
            write_error_junit(path, &error, &inputs);
        }
        print_error(&error)
    });
    ExitCode::from(status as u8)
}

fn print_error(error: &str) -> Status {
    let _ = writeln!(io::stderr(), "error: {}", Sanitized(error));
    Status::Error
}

/// Parses the command line, and exits if it asks for help.
fn parse_arguments(line: &CommandLine) -> Result<Command, String> {
    Arguments::try_parse_from(&line.words).map(|arguments| arguments.command).map_err(|error| {
        // clap prints help and the version itself. An error may quote an argument, so it is sanitized later.
        let text = error.to_string();
        let Some(message) = text.strip_prefix("error: ") else { error.exit() };
        message.trim_end().into()
    })
}

/// Runs a command, and adds the files that it reads to `inputs`.
fn run(command: Command, inputs: &mut Vec<PathBuf>) -> Result<Status, String> {
    let text = match command {
        Command::Audit(arguments) => return audit(&arguments, inputs),
        Command::Scan(arguments) => return scan(&arguments, inputs),
        Command::Check { contract } => {
            let (text, is_sound) = ContractFile::open(&contract)?.check()?;
            return print(text).map(|()| Status::of(is_sound));
        }
        Command::Draw { contract, format } => {
            let file = ContractFile::open(&contract)?;
            match format {
                Format::Dot => to_dot(file.contract()),
                Format::Mermaid => {
                    let chart = to_mermaid(file.contract());
                    warn_of_comments(&chart);
                    chart
                }
                Format::Text => file.contract().to_string(),
            }
        }
        Command::Protocols { name: Some(name) } => protocol_text(&name)?.into(),
        Command::Protocols { name: None } => protocol_list(),
    };
    print(text).map(|()| Status::Pass)
}

/// The files that are read for a recording. An unfinished FST file has its names in a second file.
fn files_of(recording: &Path) -> [PathBuf; 2] {
    let main = if recording == Path::new("-") { Path::new("/dev/stdin") } else { recording };
    let mut names = main.as_os_str().to_owned();
    names.push(".hier");
    [main.into(), names.into()]
}

/// Repeats the comments of a Mermaid chart on standard error. They say that the chart is too large for
/// Mermaid, and nobody would see them in a chart that is redirected to a file.
fn warn_of_comments(chart: &str) {
    let comments: Vec<&str> = chart.lines().filter_map(|line| line.strip_prefix("%% ")).collect();
    if !comments.is_empty() {
        let _ = writeln!(io::stderr(), "warning: {}", comments.join(" "));
    }
}

/// Calls `read`, and meanwhile shows a progress bar if standard error is a terminal.
fn with_progress<T>(recording: Recording, read: impl FnOnce(&Recording) -> T) -> T {
    let style = |template| {
        ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar())
    };
    let bar = ProgressBar::no_length().with_style(style("{spinner} {bytes} read"));
    let shown = bar.clone();
    let result = read(&recording.__on_progress(move |done, total| {
        if shown.elapsed() > Duration::from_millis(300) {
            // Standard input has no length.
            if total > 0 && shown.length().is_none() {
                shown.set_style(style("{wide_bar} {percent:>3}% {eta}"));
                shown.set_length(total);
            }
            shown.set_position(done);
        }
    }));
    bar.finish_and_clear();
    result
}

fn audit(arguments: &AuditArguments, inputs: &mut Vec<PathBuf>) -> Result<Status, String> {
    let (html, junit) = (arguments.html.as_deref(), arguments.ci.junit.as_deref());
    inputs.push(arguments.contract.clone());
    inputs.extend(files_of(&arguments.recording));
    let file = ContractFile::open(&arguments.contract)?;
    inputs.extend_from_slice(&file.used_files);
    refuse_overwriting("html", html, inputs)?;
    refuse_overwriting("junit", junit, inputs)?;
    let audit = with_progress(arguments.to_recording(), |recording| file.audit(recording))?;
    // The verdict is printed first, in case a file cannot be written.
    if arguments.ci.json {
        print_pieces(|write| ContractFile::write_json(&audit, write))?;
    } else {
        print(&audit)?;
    }
    write_report(html, || audit.to_html())?;
    write_report(junit, || audit.to_junit())?;
    Ok(ContractFile::strict_error(&audit)
        .map_or(Status::of(audit.is_pass()), |it| print_error(&it)))
}

fn scan(arguments: &ScanArguments, inputs: &mut Vec<PathBuf>) -> Result<Status, String> {
    let (html, junit) = (arguments.html.as_deref(), arguments.ci.junit.as_deref());
    inputs.extend(files_of(&arguments.waveform));
    refuse_overwriting("html", html, inputs)?;
    refuse_overwriting("junit", junit, inputs)?;
    let scan = with_progress(arguments.to_recording(), Recording::scan);
    let scan = scan.map_err(|error| error.to_string())?;
    if arguments.ci.json {
        print_pieces(|write| ContractFile::write_scan_json(&scan, write))?;
    } else {
        print(&scan)?;
    }
    write_report(html, || scan.to_html())?;
    write_report(junit, || scan.to_junit())?;
    let is_decided = scan.is_pass() || scan.is_failure();
    Ok(if is_decided { Status::of(scan.is_pass()) } else { Status::Error })
}
