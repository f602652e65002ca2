//! Text, maps and options in audits and saved runs.

use std::time::Duration;

use cdl_test::prelude::*;
use cdl_test::{Blob, Text, handler, script};

#[derive(Payload, Clone, Copy, Debug, PartialEq)]
struct Pair {
    left: Option<i8>,
    right: u8,
}

#[derive(Payload, Clone, Copy, Debug, PartialEq)]
struct Span {
    start: u8,
    end: u8,
}

#[derive(Action, Clone, Copy, Debug, PartialEq)]
enum Io {
    Say(Text),
    Echo(Text),
    Send(Blob),
    Found(Option<u8>),
    Named(Option<Text>),
    Row([Option<u8>; 2]),
    Marked(Option<Pair>),
    Range(Option<Span>),
    Done,
}

fn contract(rule: &str) -> OwnedContract<Io> {
    let parties = "parties user(say, send, found, named, row, marked, range, done), other(echo);";
    compile(&format!("{parties} {rule}")).unwrap()
}

/// The step in which a log violates a rule.
#[track_caller]
fn violated_at(rule: &str, log: &str) -> Option<u64> {
    audit_reader(contract(rule).as_contract(), log.as_bytes()).unwrap().decided_at()
}

#[track_caller]
fn refusal(rule: &str, log: &str) -> String {
    audit_reader(contract(rule).as_contract(), log.as_bytes()).unwrap_err().to_string()
}

fn saved<A>(run: &Run<A>) -> [String; 2] {
    let (mut csv, mut json) = (Vec::new(), Vec::new());
    run.write_csv(&mut csv).unwrap();
    run.write_json_lines(&mut json).unwrap();
    [csv, json].map(|file| String::from_utf8(file).unwrap())
}

/// A run that has these actions, one in each step, and then breaks the contract with `Done`.
fn run_of(rules: Contract<'_, Io>, actions: &[Io]) -> Run<Io> {
    let user = || {
        let actions = actions.to_vec();
        script(async move |port| {
            for action in actions.into_iter().chain([Io::Done]) {
                port.step([action]).await;
            }
        })
    };
    let report = Simulator::new(rules).runs(1).with("user", user).run();
    report.blaming(Party::P0).unwrap().clone()
}

#[test]
fn every_kind_of_value_is_saved_whole() {
    let rules = contract("always(must_user(!done) & must_other(!echo))");
    let texts =
        ["", " ", "007", "None", "Some(1)", "=1+1", "a,\"b\"\r\n\\", "#é\u{202e}\0", "null"];
    let mut actions: Vec<Io> = texts.map(|text| Io::Say(Text::new(text))).into();
    actions.extend(texts.map(|text| Io::Named(Some(Text::new(text)))));
    actions.extend([
        Io::Named(None),
        Io::Send(Blob::new(&Vec::from_iter(0..=255))),
        Io::Send(Blob::new(&[0xff; 300_000])),
        Io::Found(None),
        Io::Found(Some(0)),
        Io::Row([None, None]),
        Io::Row([None, Some(3)]),
        Io::Marked(None),
        Io::Marked(Some(Pair { left: None, right: 0 })),
        Io::Marked(Some(Pair { left: Some(-1), right: 2 })),
        Io::Range(None),
        Io::Range(Some(Span { start: 0, end: 9 })),
    ]);
    let run = run_of(rules.as_contract(), &actions);
    assert_eq!(run.steps().len(), actions.len() + 1);
    for file in saved(&run) {
        assert_eq!(Run::read(rules.as_contract(), file.as_bytes()).unwrap().steps(), run.steps());
        let audit = audit_reader(rules.as_contract(), file.as_bytes()).unwrap();
        assert_eq!(audit.decided_at(), Some(actions.len() as u64));
    }
}

/// Users keep such files, so later versions must read these very texts.
#[test]
fn the_saved_forms_stay_as_they_are() {
    #[derive(Action, Clone, Copy, Debug, PartialEq)]
    enum Kv {
        Put { key: Text, word: u8 },
        Got(Option<Blob>),
    }
    let rules: Contract<Kv> = cdl! { parties user(put), store(got); always(must_user(!put)) };
    let csv = r#"step,put.key [literal],put.word,got [literal]
0,,,None
1,"""a\n""",7,"Some(b""\xff"")"
"#;
    let json = r#"{"store":[{"got [literal]":"None"}],"user":[]}
{"store":[{"got [literal]":"Some(b\"\\xff\")"}],"user":[{"put":{"key [literal]":"\"a\\n\"","word":7}}]}
"#;
    for file in [csv, json] {
        let run = Run::read(rules, file.as_bytes()).unwrap();
        let got = run.steps().iter().map(|step| step.attempts(Party::P1).value(Kv::Got));
        assert_eq!(Vec::from_iter(got), [Some(None), Some(Some(Blob::new(&[0xff])))]);
        assert_eq!(saved(&run), [csv, json]);
    }
}

const ECHOES: &str = "always(must_other(echo == say))";

#[test]
fn a_text_column_is_read_exactly_as_written() {
    for (say, echo) in [("007", "7"), ("on", "ON"), ("a ", "a"), ("1.0", "1"), (r"\x41", "A")] {
        let csv = format!("say,echo\n{say},{say}\n{say},{echo}\n");
        assert_eq!(violated_at(ECHOES, &csv), Some(1), "{csv}");
        let json =
            format!("{{\"say\":{say:?},\"echo\":{say:?}}}\n{{\"say\":{say:?},\"echo\":{echo:?}}}");
        assert_eq!(violated_at(ECHOES, &json), Some(1), "{json}");
    }
    assert_eq!(violated_at(ECHOES, "say,echo\n\"\"\"a\"\"\",a\n"), Some(0));
}

#[test]
fn spaces_are_padding_if_the_header_has_them() {
    assert_eq!(violated_at(ECHOES, "say , echo\nabc , abc\n\"b\", \"b\"\n"), None);
    assert_eq!(violated_at(ECHOES, "say , echo\nabc , \"abc \"\n"), Some(0));
}

#[test]
fn an_empty_text_is_not_an_empty_cell() {
    let silent = "always(must_user(!say))";
    assert_eq!(violated_at(silent, "n,say [literal]\n0,\n,\"\"\"\"\"\"\n"), Some(1));
    assert_eq!(violated_at(silent, "{\"say\":null}\n{\"say\":\"\"}"), Some(1));
    assert_eq!(violated_at(silent, "{\"user\":[]}\n{\"user\":[{\"say\":\"\"}]}"), Some(1));
    assert_eq!(violated_at(silent, "n,say\n0,\n"), None);
}

#[test]
fn a_literal_column_equals_a_plain_one() {
    let log = "SAY [LITERAL],echo\n\"\"\"\\x41\"\"\",A\nb\"A\",A\n\"\"\"A\"\"\",B\n";
    assert_eq!(violated_at(ECHOES, log), Some(2));
}

#[test]
fn a_malformed_literal_is_refused_with_its_place() {
    for (cell, cause) in
        [("abc", "must begin and end with a quote"), (r#"b"\q""#, "unknown escape")]
    {
        let error = refusal(ECHOES, &format!("echo,say [literal]\na,{cell}\n"));
        assert!(error.starts_with("line 2, column 2") && error.contains(cause), "{error}");
    }
    let error = refusal("always(must_user(found == 1))", "found [literal]\nSome(b\"1\")\n");
    assert!(error.contains("that is text"), "{error}");
}

#[test]
fn a_run_cannot_hold_invalid_text_or_half_an_option() {
    let rules = contract("always(must_user(!done))");
    for (log, cause) in [
        ("done,say [literal]\n0,b\"\\xff\"\n", "its type cannot hold"),
        ("done,range.start,range.end\n0,1,\n", "a field is empty"),
    ] {
        let error = Run::read(rules.as_contract(), log.as_bytes()).unwrap_err().to_string();
        assert!(error.contains(cause), "{error}");
    }
}

#[test]
fn none_is_an_attempt_but_an_empty_cell_is_not() {
    let never = "always(must_user(!found))";
    for log in [
        "n,found\n0,\n1,None\n",
        "n,found\n0,\n1,Some(4)\n",
        "{\"found\":null}\n{\"found [literal]\":\"None\"}",
        "{\"user\":[]}\n{\"user\":[{\"found\":null}]}",
    ] {
        assert_eq!(violated_at(never, log), Some(1), "{log}");
    }
}

#[test]
fn the_fields_of_an_option_must_agree() {
    let steady = "always(must_user(stable(range)))";
    let error = refusal(steady, "range.start,range.end\nNone,3\n");
    assert!(error.starts_with("line 2") && error.contains("fill in both"), "{error}");
}

#[test]
fn a_log_needs_no_column_for_a_marker() {
    let rules = contract("always(must_user(!marked))");
    let expected = [None, Some(Pair { left: None, right: 4 })];
    for log in [
        "marked.left,marked.right\nNone,None\n,4\n",
        "{\"user\":[{\"marked\":null}]}\n{\"user\":[{\"marked\":{\"left\":null,\"right\":4}}]}",
    ] {
        let run = Run::read(rules.as_contract(), log.as_bytes()).unwrap();
        let values = run.steps().iter().map(|step| step.attempts(Party::P0).value(Io::Marked));
        assert_eq!(Vec::from_iter(values), expected.map(Some), "{log}");
    }
}

#[test]
fn an_array_has_a_column_for_each_element() {
    let rules = contract("always(must_user(!row))");
    for log in [
        "row.0,row.1\n,3\n",
        "row[0],row[1]\n,3\n",
        "{\"row\":[null,3]}",
        "{\"user\":[{\"row\":[null,3]}]}",
    ] {
        let run = Run::read(rules.as_contract(), log.as_bytes()).unwrap();
        assert_eq!(
            run.steps()[0].attempts(Party::P0).value(Io::Row),
            Some([None, Some(3)]),
            "{log}"
        );
    }
}

#[test]
fn a_report_shows_where_long_texts_differ() {
    let long = "x".repeat(5000);
    let log = format!("say,echo\n{long}sent,{long}lost\n");
    let report = audit_reader(contract(ECHOES).as_contract(), log.as_bytes()).unwrap().to_string();
    assert!(
        report.len() < 3000 && report.contains("xlost") && report.contains("xsent"),
        "{report}"
    );
}

#[test]
fn no_time_passes_in_a_saved_immediate_step() {
    #[derive(Action, Clone, Copy, Debug, PartialEq)]
    enum Net {
        Ask,
        Part,
        Done,
    }
    let server =
        || handler(|input| if input.attempted(Net::Ask) { vec![Net::Part; 2] } else { Vec::new() });
    for deadline in ["1s", "3"] {
        let rule = format!("always(<ask> must_server(done) within {deadline})");
        let rules = compile(&format!("parties client(ask), server(part, done); {rule}")).unwrap();
        let simulator = Simulator::new(rules.as_contract()).period(Duration::from_secs(2));
        let report = simulator.with("server", server).run();
        let run = report.blaming(Party::P1).unwrap();
        let [csv, json] = saved(run);
        let times: Vec<&str> = csv.lines().filter_map(|line| line.split(',').nth(1)).collect();
        assert_eq!(times, ["time", "0s", "0s", "0s", "2s"], "{csv}");
        for file in [csv, json] {
            let read = Run::read(rules.as_contract(), file.as_bytes()).unwrap();
            assert_eq!((read.steps(), read.verdict()), (run.steps(), run.verdict()));
        }
    }
}
