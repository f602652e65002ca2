//! The command `cdl`: judges a waveform or a log against a contract, and says who is to blame.
//!
//! ```text
//! cdl audit axi_stream dump.vcd --prefix top.m_axis_ --clock top.clk --map 'reset=!top.resetn'
//! ```
//!
//! `cdl --help` tells the rest. It only reads flags and prints: the work is done in `cdl-test`.

mod arguments;

use std::io::{self, ErrorKind, Write};
use std::path::Path;
use std::process::ExitCode;
use std::time::Duration;

use arguments::{Arguments, AuditArguments, Command, Format};
use cdl_test::__private::{ContractFile, Inert, protocol_list, protocol_text};
use cdl_test::{Recording, to_dot, to_mermaid};
use clap::Parser;
use indicatif::{ProgressBar, ProgressStyle};

/// What to print, and whether all is well.
type Answer = (String, bool);

fn main() -> ExitCode {
    let printed = run(arguments().command).and_then(|(text, is_well)| {
        match writeln!(io::stdout(), "{}", Inert(text.trim_end())) {
            Err(error) if error.kind() != ErrorKind::BrokenPipe => {
                Err(format!("cannot print: {error}"))
            }
            _ => Ok(is_well),
        }
    });
    ExitCode::from(printed.map_or_else(
        |error| {
            let _ = writeln!(io::stderr(), "error: {}", Inert(error));
            2
        },
        |is_well| u8::from(!is_well),
    ))
}

/// An error repeats the argument that caused it, so it must not be printed as it is.
fn arguments() -> Arguments {
    Arguments::try_parse().unwrap_or_else(|error| {
        if !error.use_stderr() {
            error.exit();
        }
        let _ = write!(io::stderr(), "{}", Inert(&error));
        std::process::exit(error.exit_code())
    })
}

fn run(command: Command) -> Result<Answer, String> {
    match command {
        Command::Audit(arguments) => audit(&arguments),
        Command::Check { contract } => ContractFile::open(&contract)?.check(),
        Command::Draw { contract, format } => {
            let file = ContractFile::open(&contract)?;
            let text = match format {
                Format::Dot => to_dot(file.contract()),
                Format::Mermaid => to_mermaid(file.contract()),
                Format::Text => file.contract().to_string(),
            };
            Ok((text, true))
        }
        Command::Protocols { name: Some(name) } => Ok((protocol_text(&name)?.into(), true)),
        Command::Protocols { name: None } => Ok((protocol_list(), true)),
    }
}

/// Refuses to write a report over one of the `inputs`.
fn refuse_overwriting(option: &str, report: Option<&Path>, inputs: &[&Path]) -> Result<(), String> {
    let Some((report, real)) = report.and_then(|path| Some((path, path.canonicalize().ok()?)))
    else {
        return Ok(());
    };
    match inputs.iter().any(|input| input.canonicalize().is_ok_and(|input| input == real)) {
        true => Err(format!("`--{option}` would overwrite {}", report.display())),
        false => Ok(()),
    }
}

fn write(path: Option<&Path>, text: impl FnOnce() -> String) -> Result<(), String> {
    let Some(path) = path else { return Ok(()) };
    std::fs::write(path, text())
        .map_err(|error| format!("{} cannot be written: {error}", path.display()))
}

/// Reads a recording, with a bar of its progress if standard error is a terminal.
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

fn audit(arguments: &AuditArguments) -> Result<Answer, String> {
    let file = ContractFile::open(&arguments.contract)?;
    let inputs = [arguments.contract.as_path(), &arguments.recording];
    refuse_overwriting("html", arguments.html.as_deref(), &inputs)?;
    refuse_overwriting("junit", arguments.ci.junit.as_deref(), &inputs)?;
    let audit = with_progress(arguments.to_recording(), |recording| file.audit(recording))?;
    write(arguments.html.as_deref(), || audit.to_html())?;
    write(arguments.ci.junit.as_deref(), || audit.to_junit())?;
    Ok((if arguments.ci.json { audit.to_json() } else { audit.to_string() }, audit.is_pass()))
}
