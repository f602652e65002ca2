//! The command, run as users run it.

mod cases;
mod ci;
mod covers;
mod data;
mod dump;
mod growth;
mod guesses;
mod logs;
mod manual;
mod messages;
mod protocols;
mod scan;
mod strict;
mod waveforms;

use std::fs;
use std::path::Path;
use std::process::{Command, Stdio};

use serde_json::Value;

/// The status, and all that was printed on each stream.
struct Ran {
    status: i32,
    out: String,
    error: String,
}

/// The arguments that a shell would make of a line. Only single quotes are known.
fn words(line: &str) -> Vec<String> {
    let mut words = vec![String::new()];
    let mut is_quoted = false;
    for c in line.chars() {
        match c {
            '\'' => is_quoted = !is_quoted,
            ' ' if !is_quoted => words.push(String::new()),
            c => words.last_mut().unwrap().push(c),
        }
    }
    words.retain(|word| !word.is_empty());
    words
}

fn cdl_in(folder: &Path, arguments: &str) -> Ran {
    let output = Command::new(env!("CARGO_BIN_EXE_cdl"))
        .current_dir(folder)
        .args(words(arguments))
        .output()
        .unwrap();
    let text = |bytes| String::from_utf8(bytes).unwrap();
    Ran {
        status: output.status.code().unwrap(),
        out: text(output.stdout),
        error: text(output.stderr),
    }
}

/// Runs it in a folder that has just these files.
fn cdl(files: &[(&str, &[u8])], arguments: &str) -> Ran {
    let folder = tempfile::tempdir().unwrap();
    files.iter().for_each(|(name, bytes)| fs::write(folder.path().join(name), bytes).unwrap());
    cdl_in(folder.path(), arguments)
}

fn audit(contract: &str, recording: impl AsRef<[u8]>, options: &str) -> Ran {
    cdl(
        &[("rules.cdl", contract.as_bytes()), ("run", recording.as_ref())],
        &format!("audit rules.cdl run --json {options}"),
    )
}

impl Ran {
    #[track_caller]
    fn json(&self) -> Value {
        serde_json::from_str(&self.out).unwrap_or_else(|_| panic!("{}{}", self.out, self.error))
    }

    /// The step of the violation, if there is one, and how many steps there are.
    #[track_caller]
    fn steps(&self) -> (Option<u64>, u64) {
        let json = self.json();
        assert_eq!(self.status, i32::from(json["verdict"] == "violated"));
        (json["step"].as_u64(), json["steps"].as_u64().unwrap())
    }

    #[track_caller]
    fn says(&self, status: i32, part: &str) {
        let text = if status == 2 { &self.error } else { &self.out };
        assert!(
            self.status == status && text.contains(part),
            "status {}, and no `{part}` in:\n{}{}",
            self.status,
            self.out,
            self.error
        );
    }
}

const HOLD: &str = "parties client(req), server(ack); always(<req & !ack> must_client(req))";

#[test]
fn check_prints_the_review_and_the_doubts() {
    let check = |text: &str| cdl(&[("rules.cdl", text.as_bytes())], "check rules.cdl");
    check(HOLD).says(0, "the contract is sound");
    check("must_0(a_0)").says(1, "once(");
    check("always(O_0(a) & F_0(a))").says(1, "conflict");
    check("always(must_0(a_0 == 1))").says(0, "not reviewed");
    check("always(\nmust_0(a_0) &)").says(2, "line 2");
    cdl(&[], "check axi_strem").says(2, "did you mean `axi_stream`?");
    cdl(&[], "check missing.cdl").says(2, "missing.cdl cannot be read");
}

#[test]
fn a_contract_can_use_files_beside_it() {
    let files: [(&str, &[u8]); 2] = [
        ("rules.cdl", b"use \"shared.cdl\"; always(held)"),
        ("shared.cdl", b"parties c(req), s(ack);\nclause held { <req & !ack> must_c(req) }"),
    ];
    cdl(&[files[0], files[1], ("run.csv", b"req,ack\n1,0\n0,0\n")], "audit rules.cdl run.csv")
        .says(1, "shared.cdl:2");
}

#[test]
fn a_review_that_is_cut_short_is_an_error() {
    let counters = [100, 102, 106].map(|n| format!("(rec X{n}. F_0(a) ; <true{{{n}}}> X{n})"));
    let text = counters.join(" & ");
    cdl(&[("rules.cdl", text.as_bytes())], "check rules.cdl").says(2, "is not reviewed");
}

#[test]
fn any_line_end_ends_a_comment() {
    for end in ["\r", "\r\n", "\n"] {
        let shared = ["// Shared.", "parties c(req), s(ack);", "clause held { <req> must_c(req) }"];
        let shared = shared.join(end);
        let rules = ["// Ours.", "use \"shared.cdl\";", "always(held)"].join(end);
        let wrong = ["// Ours.", "always(", "must_0(a_0) &)"].join(end);
        let files = [
            ("shared.cdl", shared.as_bytes()),
            ("rules.cdl", rules.as_bytes()),
            ("wrong.cdl", wrong.as_bytes()),
            ("run.csv", b"req,ack\n1,0\n0,0\n"),
        ];
        cdl(&files, "audit rules.cdl run.csv").says(1, "shared.cdl:3");
        cdl(&files, "check wrong.cdl").says(2, "line 3, column 14");
    }
}

#[cfg(unix)]
#[test]
fn a_file_that_is_also_reached_by_a_link_is_taken_once() {
    let folder = tempfile::tempdir().unwrap();
    let path = |name| folder.path().join(name);
    fs::write(path("shared.cdl"), "parties c(req), s(ack); clause held { <req> must_c(req) }")
        .unwrap();
    fs::write(path("rules.cdl"), "use \"link.cdl\"; use \"shared.cdl\"; always(held)").unwrap();
    std::os::unix::fs::symlink(path("shared.cdl"), path("link.cdl")).unwrap();
    cdl_in(folder.path(), "check rules.cdl").says(0, "1 norm");
}

#[cfg(unix)]
#[test]
fn control_characters_stay_text() {
    const NOISE: &str = "\u{1b}[2J\u{202e}\u{9b}\u{7}";
    let shared =
        format!("parties c(req), s(ack);\n/// Held{NOISE}.\nclause held {{ <req> must_c(req) }}");
    let rules = format!("use \"{NOISE}.cdl\"; always(held)");
    let lost = format!("use \"no{NOISE}.cdl\"; top");
    let bad_cell = format!("req,ack,{NOISE}\n{NOISE},0,0\n");
    let names = [format!("{NOISE}.cdl"), format!("{NOISE}.csv")];
    let files = [
        (names[0].as_str(), shared.as_bytes()),
        (names[1].as_str(), b"req,ack\n1,0\n0,0\n"),
        ("rules.cdl", rules.as_bytes()),
        ("lost.cdl", lost.as_bytes()),
        ("bad.csv", bad_cell.as_bytes()),
    ];
    for (arguments, status, part) in [
        (format!("audit rules.cdl {NOISE}.csv"), 1, "Held"),
        (format!("audit rules.cdl no{NOISE}.csv"), 2, "\\u202e"),
        (format!("check no{NOISE}"), 2, "\\u001b"),
        ("check lost.cdl".into(), 2, "cannot read"),
        ("audit rules.cdl bad.csv".into(), 2, "line 2"),
        (format!("audit rules.cdl bad.csv --{NOISE}"), 2, "unexpected"),
    ] {
        let ran = cdl(&files, &arguments);
        ran.says(status, part);
        let printed = ran.out + &ran.error;
        assert!(!printed.contains(['\u{1b}', '\u{202e}', '\u{9b}', '\u{7}']), "{printed:?}");
    }
}

#[test]
fn it_draws_and_lists() {
    for (format, part) in [("dot", "digraph"), ("mermaid", "flowchart"), ("text", "stable(tdata")] {
        cdl(&[], &format!("draw axi_stream --format {format}")).says(0, part);
    }
    cdl(&[], "protocols").says(0, "wishbone            Wishbone");
    cdl(&[], "protocols apb").says(0, "clause apb");
    cdl(&[], "audit --help").says(0, "Examples:");
}

#[test]
fn a_chart_that_is_too_large_for_mermaid_gets_a_warning() {
    assert_eq!(cdl(&[], "draw axi_stream --format mermaid").error, "");
    let large = cdl(&[], "draw axi4 --format mermaid");
    assert!(large.status == 0 && large.error.contains("--format dot"), "{}", large.error);
}

#[test]
fn a_page_is_written_but_never_over_an_input() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("rules.cdl"), HOLD).unwrap();
    fs::write(folder.path().join("run.csv"), "time,req,ack\n<odd>,1,0\n1,0,0\n").unwrap();
    cdl_in(folder.path(), "audit rules.cdl run.csv --html run.csv").says(2, "would overwrite");
    cdl_in(folder.path(), "audit rules.cdl run.csv --html page.html").says(1, "client is to blame");
    let page = fs::read_to_string(folder.path().join("page.html")).unwrap();
    assert!(page.contains("client is to blame") && page.contains("odd") && !page.contains("<odd>"));
}

#[test]
fn a_closed_pipe_is_a_clean_end() {
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let output = Command::new(env!("CARGO_BIN_EXE_cdl"))
        .args(["protocols", "axi4"])
        .stdout(writer)
        .stderr(Stdio::piped())
        .output()
        .unwrap();
    assert_eq!((output.status.code(), output.stderr), (Some(0), Vec::new()));
}
