//! The command `cdl`: judges a waveform or a log against a contract, and says who is to blame.
//!
//! ```text
//! cdl audit axi_stream dump.vcd --prefix top.m_axis_ --clock top.clk --map 'reset=!top.resetn'
//! ```
//!
//! `cdl --help` lists the other commands. This crate only reads flags and prints; `cdl-test` does
//! the work. Start reading at `run`.

mod arguments;

use std::io::{self, ErrorKind, Write};
use std::path::Path;
use std::process::ExitCode;
use std::time::Duration;

use arguments::{Arguments, AuditArguments, CiArguments, Command, Format};
use cdl_test::__private::{ContractFile, Sanitized, protocol_list, protocol_text};
use cdl_test::{Recording, to_dot, to_mermaid};
use clap::Parser;
use indicatif::{ProgressBar, ProgressStyle};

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

/// The text for standard output, and the exit status.
type Output = (String, Status);

fn main() -> ExitCode {
    let printed = run(parse_arguments().command).and_then(|(text, status)| {
        match writeln!(io::stdout(), "{}", Sanitized(text.trim_end())) {
            Err(error) if error.kind() != ErrorKind::BrokenPipe => {
                Err(format!("cannot print: {error}"))
            }
            _ => Ok(status),
        }
    });
    let status = printed.unwrap_or_else(|error| {
        let _ = writeln!(io::stderr(), "error: {}", Sanitized(error));
        Status::Error
    });
    ExitCode::from(status as u8)
}

/// Parses the command line. clap's errors quote the offending argument, so their control characters
/// are escaped before printing.
fn parse_arguments() -> Arguments {
    Arguments::try_parse().unwrap_or_else(|error| {
        if !error.use_stderr() {
            error.exit();
        }
        let _ = write!(io::stderr(), "{}", Sanitized(&error));
        std::process::exit(error.exit_code())
    })
}

fn run(command: Command) -> Result<Output, String> {
    match command {
        Command::Audit(arguments) => audit(&arguments),
        Command::Scan(arguments) => {
            scan(&arguments.waveform, arguments.to_recording(), &arguments.ci)
        }
        Command::Check { contract } => {
            let (text, is_sound) = ContractFile::open(&contract)?.check()?;
            Ok((text, Status::of(is_sound)))
        }
        Command::Draw { contract, format } => {
            let file = ContractFile::open(&contract)?;
            let text = match format {
                Format::Dot => to_dot(file.contract()),
                Format::Mermaid => to_mermaid(file.contract()),
                Format::Text => file.contract().to_string(),
            };
            Ok((text, Status::Pass))
        }
        Command::Protocols { name: Some(name) } => Ok((protocol_text(&name)?.into(), Status::Pass)),
        Command::Protocols { name: None } => Ok((protocol_list(), Status::Pass)),
    }
}

/// Refuses to write a report over one of the `inputs`.
fn refuse_overwriting(option: &str, report: Option<&Path>, inputs: &[&Path]) -> Result<(), String> {
    let Some(report) = report else { return Ok(()) };
    let Ok(real) = report.canonicalize() else { return Ok(()) };
    if inputs.iter().any(|input| input.canonicalize().is_ok_and(|input| input == real)) {
        return Err(format!("`--{option}` would overwrite {}", report.display()));
    }
    Ok(())
}

fn write_report(path: Option<&Path>, text: impl FnOnce() -> String) -> Result<(), String> {
    let Some(path) = path else { return Ok(()) };
    std::fs::write(path, text())
        .map_err(|error| format!("{} cannot be written: {error}", path.display()))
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

fn audit(arguments: &AuditArguments) -> Result<Output, String> {
    let file = ContractFile::open(&arguments.contract)?;
    let inputs = [arguments.contract.as_path(), &arguments.recording];
    refuse_overwriting("html", arguments.html.as_deref(), &inputs)?;
    refuse_overwriting("junit", arguments.ci.junit.as_deref(), &inputs)?;
    let audit = with_progress(arguments.to_recording(), |recording| file.audit(recording))?;
    write_report(arguments.html.as_deref(), || audit.to_html())?;
    write_report(arguments.ci.junit.as_deref(), || audit.to_junit())?;
    let text = if arguments.ci.json { audit.to_json() } else { audit.to_string() };
    if let Some(error) = ContractFile::strict_error(&audit) {
        let _ = writeln!(io::stdout(), "{}", Sanitized(text));
        return Err(error);
    }
    Ok((text, Status::of(audit.is_pass())))
}

fn scan(waveform: &Path, recording: Recording, ci: &CiArguments) -> Result<Output, String> {
    refuse_overwriting("junit", ci.junit.as_deref(), &[waveform])?;
    let scan = with_progress(recording, Recording::scan);
    let scan = scan.map_err(|error| error.to_string())?;
    write_report(ci.junit.as_deref(), || scan.to_junit())?;
    let is_decided = scan.is_pass() || scan.is_failure();
    let status = if is_decided { Status::of(scan.is_pass()) } else { Status::Error };
    Ok((if ci.json { scan.to_json() } else { scan.to_string() }, status))
}
