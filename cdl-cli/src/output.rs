//! Writes to standard output and to report files.

use std::fmt::Display;
use std::fs::{self, File};
use std::io::{self, BufWriter, ErrorKind, Read, Write};
use std::path::{Path, PathBuf};

use cdl_test::__private::{ContractFile, Sanitized};

/// Prints the pieces that `produce` gives, and a newline. A closed pipe is no error.
pub fn print_pieces(produce: impl FnOnce(&mut dyn FnMut(&str))) -> Result<(), String> {
    let mut out = BufWriter::new(io::stdout().lock());
    let mut result = Ok(());
    produce(&mut |piece| {
        if result.is_ok() {
            result = write!(out, "{}", Sanitized(piece));
        }
    });
    match result.and_then(|()| writeln!(out)).and_then(|()| out.flush()) {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => {
            Err(format!("cannot print: {error}"))
        }
        _ => Ok(()),
    }
}

pub fn print(text: impl Display) -> Result<(), String> {
    print_pieces(|write| write(text.to_string().trim_end()))
}

/// Whether two paths lead to one existing file, through links too.
fn is_same_file(first: &Path, second: &Path) -> bool {
    #[cfg(unix)]
    let identity = |path: &Path| {
        use std::os::unix::fs::MetadataExt;
        path.metadata().ok().filter(|it| it.is_file()).map(|it| (it.dev(), it.ino()))
    };
    #[cfg(not(unix))]
    let identity = |path: &Path| path.canonicalize().ok();
    identity(first).is_some_and(|first| Some(first) == identity(second))
}

/// Refuses to write a report over one of the `inputs`.
pub fn refuse_overwriting(
    option: &str,
    report: Option<&Path>,
    inputs: &[PathBuf],
) -> Result<(), String> {
    match report.filter(|report| inputs.iter().any(|input| is_same_file(input, report))) {
        Some(report) => Err(format!(
            "`--{option}` would overwrite {}, which is an input: choose another path",
            report.display()
        )),
        None => Ok(()),
    }
}

pub fn write_report(path: Option<&Path>, text: impl FnOnce() -> String) -> Result<(), String> {
    let Some(path) = path else { return Ok(()) };
    fs::write(path, text())
        .map_err(|error| format!("{} cannot be written: {error}", path.display()))
}

/// Writes an error as a JUnit file, so that the results of an earlier run cannot pass for this one's.
/// After an error some inputs may still be unknown, so only a file that is empty or JUnit XML is replaced.
pub fn write_error_junit(path: &Path, error: &str, inputs: &[PathBuf]) {
    let mut start = Vec::new();
    let is_unreadable = path.is_file()
        && File::open(path).and_then(|file| file.take(256).read_to_end(&mut start)).is_err();
    let is_junit =
        start.trim_ascii().is_empty() || String::from_utf8_lossy(&start).contains("<testsuite");
    if is_junit && !is_unreadable && refuse_overwriting("junit", Some(path), inputs).is_ok() {
        // The error itself is printed in any case.
        let _ = fs::write(path, ContractFile::error_junit("cdl", error));
    }
}
