//! Logs as people save them, and logs that must be refused.

use std::io::{self, Read};

use cdl_test::prelude::*;

use crate::support::{Act, agent, assert_says, idle};

#[derive(Action, Clone, Copy, Debug, PartialEq, Eq)]
enum Job {
    Lift,
    Prüfen,
    Unread,
}

const SHIFT: Contract<Job> =
    cdl! { parties lifter, helper; rec X. O_lifter(lift) |> must_helper(prüfen_helper) ; X };

const CSV: &str = "time,lift_lifter,lift_1,prüfen_helper,note\n0.5,1,1,0,fine\n1.0,1,0,0,late\n1.5,0,0,0,\n2.0,0,0,1,after\n";
const JSON: &str = "{\"lifter\":[\"lift\"],\"1\":[\"Lift\"]}\n{\"time\":1.5,\"0\":[\"lift\"],\"helper\":[],\"x\":{}}\n{\"0\":[],\"1\":[]}\n{\"0\":[],\"1\":[\"prüfen\"]}\n";

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes).collect()
}

/// Ways to save any text.
fn encodings(text: &str) -> Vec<Vec<u8>> {
    let marked = format!("\u{feff}{text}");
    let mut forms = vec![
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(text, u16::to_le_bytes),
    ];
    forms.push(text.chars().map(|c| u8::try_from(c).unwrap()).collect());
    let endings =
        ["\n", "\r\n", "\r", "\n\n", "\n \t\r\n"].map(|ending| text.replace('\n', ending));
    let others = [marked, text.trim_end().into(), text.to_uppercase(), format!("\n\n{text}")];
    forms.extend(endings.into_iter().chain(others).map(String::into_bytes));
    forms
}

/// Gives one byte at a time.
struct Trickle<'b>(&'b [u8]);

impl Read for Trickle<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        (&mut self.0).take(1).read(buffer)
    }
}

#[test]
fn every_form_of_a_log_gives_the_same_result() {
    let tables = [
        CSV.into(),
        CSV.replace(',', "\t"),
        CSV.replace(',', ";").replace('.', ","),
        CSV.replace(',', " , "),
        CSV.replace(',', "\u{a0}| "),
        CSV.replace('\n', ",\n"),
        CSV.lines().map(|line| format!("\"{}\"\n", line.replace(',', "\", \""))).collect(),
        CSV.replace(",1", ",true").replace(",0", ",False"),
        CSV.replace(",1", ",Yes").replace(",0", ",low"),
        CSV.replace("late\n", "\"late,\nand \"\"sorry\"\"\"\n,,,,\n"),
        format!("sep=,\nRun 7; \"lift_0\" was fitted, 1\n\n{CSV}"),
        format!("# exported\n{{bench 3}}\n{CSV}"),
        JSON.into(),
    ];
    for bytes in tables.iter().flat_map(|text| encodings(text)) {
        for audit in [audit_reader(SHIFT, &bytes[..]), audit_reader(SHIFT, Trickle(&bytes))] {
            let audit = audit
                .unwrap_or_else(|error| panic!("{error}\n{}", String::from_utf8_lossy(&bytes)));
            let found =
                (audit.verdict(), audit.decided_at(), audit.score(Party::P1), audit.step_count());
            assert_eq!(found, (Verdict::Violated(Party::P1.into()), Some(2), 2, 4));
        }
    }
}

#[test]
fn the_report_gives_lines_and_times() {
    let contract = compile::<Job>("O_0(lift) ; O_0(lift) |> O_0(lift)").unwrap();
    let log = "Title\r\n\r\nTime (s),lift_0,lift_1,note\r\n0.5,1,1,\"two\r\nlines\"\r\n\r\n1.0,1,0,\r\n1.5,1,0,\r\n";
    insta::assert_snapshot!(audit_reader(contract.as_contract(), log.as_bytes()).unwrap(), @r"
    contract violated in step 2: party 1 is to blame, at 1.5, on line 8
      O_0(lift)
      lift_1 stayed 0

      step  line  time  party 0  party 1
         0  4     0.5   lift     lift
         1  7     1.0   lift     -        mistake: party 1 did not join in lift
         2  8     1.5   lift     -

      broken: O_0(lift), line 1
      recording: 3 steps, from 0.5 to 1.5
      format: a table separated by `,`, with its header on line 3
      mistakes: party 0 made 0, party 1 made 2
");
}

#[test]
fn nothing_is_guessed() {
    let header = "lift_0,lift_1,prüfen_1,note\n";
    let row = |row: &str| format!("{header}1,1,0,\n{row}");
    let json = |line: &str| format!("{{\"0\":[\"lift\"],\"1\":[\"lift\"]}}\n{line}");
    for (log, place, cause) in [
        (String::new(), (1, 1), "no steps"),
        (format!("{header},,,\n"), (2, 1), "no steps"),
        (
            "title\nlift_0,lfit_helper,prüfen_1\n1,1,0\n".into(),
            (2, 2),
            "`lift_helper`, but the header has no such column: is `lfit_helper` meant?",
        ),
        ("1,1,0\n".into(), (1, 1), "no such column"),
        ("lift_0,lift_1,prüfen_1,LIFT_lifter\n".into(), (1, 4), "second column"),
        (format!("1,0,0,\n{}", row("")), (1, 1), "looks like a step"),
        (row("1,,0,\n"), (3, 2), "`lift_1` is empty"),
        (row("1,2,0,\n"), (3, 2), "`lift_1` is `2`"),
        (row("1,1,0"), (3, 4), "cut off"),
        (row("1,1,0,a,b\n"), (3, 5), "5 cells"),
        (row(header), (3, 1), "is `lift_0`"),
        (row("1,1,0,\"open\n0,0,0,\n"), (3, 1), "not closed"),
        (row("1,1,0,\"stray\n0,0,0,\n0,0,0,stray\"\n"), (3, 4), "look like steps"),
        (
            row(&format!("1,1,0,\"open\n{}", "0,0,0,\n".repeat(200_000))),
            (3, 1),
            "not closed within the limit",
        ),
        (row(&"1".repeat(2_000_000)), (3, 1), "limit of 1048576 bytes"),
        ("PK\u{3}\u{4}".into(), (1, 1), "workbook"),
        (
            json("{\"0\":[\"lfit\"],\"1\":[]}"),
            (2, 13),
            "unknown action `lfit`: did you mean `lift`?",
        ),
        (json("{\"0\":[],\"hepler\":[]}"), (2, 20), "\"helper\" is missing"),
        (json("{\"0\":[],\"lifter\":[],\"1\":[]}"), (2, 16), "second list"),
        (format!("Run 7 {}", json("{\"0\":[]}")), (1, 1), "other text before a JSON object"),
        (format!("Run 7\n[{}", json("")), (2, 1), "looks like a JSON array"),
        (json("{\"0\":[],\"1\":null}"), (2, 16), "a list of actions"),
        (json("{\"0\":[],\"1\":[\"li"), (2, 16), "cut off"),
        (json("{\"0\":[],\"1\":[]} {}"), (2, 17), "trailing"),
        (json(&format!("{{\"time\":{}", "[".repeat(100_000))), (2, 100_008), "cut off"),
    ] {
        let error = audit_reader(SHIFT, log.as_bytes()).unwrap_err();
        assert_says(&error, &[cause]);
        assert_eq!((error.line(), error.column()), (Some(place.0), Some(place.1)), "{error}");
    }
}

#[test]
fn an_error_names_the_file_and_keeps_an_earlier_violation() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("shift.csv");
    assert_says(audit(SHIFT, &path).unwrap_err(), &["shift.csv: cannot be opened"]);
    assert_says(audit(SHIFT, folder.path()).unwrap_err(), &["cannot be "]);
    std::fs::write(&path, format!("{CSV}2.5,1")).unwrap();
    assert_says(
        audit(SHIFT, &path).unwrap_err(),
        &["shift.csv: line 6, column 3: ", "helper is to blame"],
    );
}

#[test]
fn a_long_log_is_judged_to_its_end() {
    let log = format!("lift_0,lift_1,prüfen_1\n{}1,0,0\n1,0,0\n", "1,1,0\n".repeat(50_000));
    assert_says(audit_reader(SHIFT, log.as_bytes()).unwrap(), &["violated in step 50001", "50003"]);
}

/// Users keep these files, so both forms must stay readable.
#[test]
fn a_run_reads_back_the_same_from_both_forms() {
    let contract = cdl! { parties left, right; top ; O_left(a) };
    let report = check(contract, agent(|_| [Act::A, Act::C].into(), |_, _| 0), idle());
    let (run, mut csv, mut json) = (report.counterexample().unwrap(), Vec::new(), Vec::new());
    run.write_csv(&mut csv).unwrap();
    run.write_json_lines(&mut json).unwrap();
    assert_eq!(
        csv,
        b"step,a_left,b_left,c_left,a_right,b_right,c_right\n0,1,0,1,0,0,0\n1,1,0,1,0,0,0\n"
    );
    assert_eq!(json, "{\"left\":[\"a\",\"c\"],\"right\":[]}\n".repeat(2).as_bytes());
    for bytes in [csv, json] {
        let back = Run::read(contract, &bytes[..]).unwrap();
        assert_eq!((back.steps(), back.verdict()), (run.steps(), run.verdict()));
        assert_eq!(audit_reader(contract, &bytes[..]).unwrap().verdict(), run.verdict());
    }
}

#[test]
fn an_audit_names_the_rules_that_it_never_tested() {
    let contract = compile::<Job>(
        "clause lifts { <lift_0> must_1(lift_1) } clause checks { <prüfen_0> must_1(lift_1) }
        always(lifts & checks)",
    );
    let log = "lift_0,lift_1,prüfen_0\n1,0,0\n0,1,0\n";
    let contract = contract.unwrap();
    let audit = audit_reader(contract.as_contract(), log.as_bytes()).unwrap();
    assert_eq!((audit.is_pass(), audit.untested_rules()), (true, vec!["checks"]));
}
