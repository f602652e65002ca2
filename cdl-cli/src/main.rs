//! The command `cdl`: judges a waveform or a log against a contract, and says who is to blame.
//!
//! ```text
//! cdl audit axi_stream dump.vcd --prefix top.m_axis_ --clock top.clk --map 'reset=!top.resetn'
//! ```
//!
//! `cdl --help` tells the rest. It only reads flags and prints: the work is done in `cdl-test`.

mod arguments;

use std::io::{self, ErrorKind, Write};
use std::process::ExitCode;
use std::time::Duration;

use arguments::{Arguments, AuditArguments, Command, Format};
use cdl_test::__private::{ContractFile, Inert, protocol_list, protocol_text};
use cdl_test::{Verdict, to_dot, to_mermaid};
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

fn audit(arguments: &AuditArguments) -> Result<Answer, String> {
    let file = ContractFile::open(&arguments.contract)?;
    let is_input = |page: &std::path::Path| {
        page.canonicalize().is_ok_and(|page| {
            [&arguments.contract, &arguments.recording]
                .iter()
                .any(|input| input.canonicalize().is_ok_and(|input| input == page))
        })
    };
    if let Some(page) = arguments.html.as_deref().filter(|page| is_input(page)) {
        return Err(format!("`--html` would overwrite {}", page.display()));
    }
    // It draws only on a terminal.
    let style = ProgressStyle::with_template("{wide_bar} {percent:>3}% {eta}")
        .unwrap_or_else(|_| ProgressStyle::default_bar());
    let bar = ProgressBar::no_length().with_style(style);
    let shown = bar.clone();
    let recording = arguments.to_recording().__on_progress(move |done, total| {
        if shown.elapsed() > Duration::from_millis(300) {
            shown.set_length(total);
            shown.set_position(done);
        }
    });
    let audit = file.audit(&recording);
    bar.finish_and_clear();
    let audit = audit.map_err(|error| error.to_string())?;
    if let Some(page) = &arguments.html {
        std::fs::write(page, audit.to_html())
            .map_err(|error| format!("{} cannot be written: {error}", page.display()))?;
    }
    let text = if arguments.json { file.json(&audit) } else { audit.to_string() };
    Ok((text, !matches!(audit.verdict(), Verdict::Violated(_))))
}
