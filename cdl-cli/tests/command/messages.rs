//! Logs of messages, and cells that must not be read by a guess.

use std::io::Write;
use std::process::{Command, Stdio};

use crate::audit;

pub const ANSWERED: &str = "parties client(ask), server(reply);
    always(<ask as a> must_server(reply.id == a.id) within 30s)";
pub const PATTERNS: &str = r"--match 'ask=ask (?P<id>\d+)' --match 'reply=reply (?P<id>\d+)'";
const BELOW: &str = "parties meter(x), user(); always(must_meter(x <= 2000))";

#[test]
fn a_last_cell_that_may_be_cut_gets_a_note() {
    let steady = "parties meter(x), user(); always(<true> must_meter(stable(x)))";
    let notes = |log| audit(steady, log, "").json()["notes"].to_string();
    assert!(notes("x\n1234\n12").contains("no line end"), "{}", notes("x\n1234\n12"));
    assert_eq!(notes("x\n1234\n12\n"), "[]");
}

#[test]
fn a_cell_that_is_no_number_is_named_with_its_place() {
    for cell in ["n/a", "1,600"] {
        let ran = audit(BELOW, format!("n;x\n0;1\n1;{cell}\n"), "");
        ran.says(2, &format!("line 3, column 2: `x` is `{cell}`"));
        assert!(!ran.error.contains("126 bits"), "{}", ran.error);
    }
}

#[test]
fn a_date_in_another_order_is_refused_as_a_date() {
    let log = "time,type,id\n03/04/2026 10:00:00,ask,1\n";
    audit(ANSWERED, log, "--event type").says(2, "a date as in `2031-05-06 08:00:00`");
}

#[test]
fn a_level_may_be_written_with_an_exponent() {
    let log = "req,ack\n1E+00,0E+00\n0.000e+00,0\n";
    assert_eq!(audit(crate::HOLD, log, "").steps(), (Some(1), 2));
}

#[test]
fn a_gap_of_too_many_periods_is_refused() {
    let counting = "parties a(x), b(); var n = 0; on true { n += 1 } always(must_a(x -> n > 0))";
    audit(counting, "time [s],x\n0,0\n1000,0\n", "--period 1us").says(2, "20000000");
}

#[test]
fn a_warm_up_fills_the_memory_and_judges_nothing() {
    let asked = "parties client(ask), server(reply); queue open[9];
        on ask { open.push(ask.id) } always(must_server(reply -> open.contains(reply.id)))";
    let log = "time [s],type,id\n0,reply,1\n1,ask,2\n5,reply,2\n6,reply,3\n";
    let line = |options| audit(asked, log, options).json()["violations"][0]["line"].clone();
    assert_eq!([line("--event type"), line("--event type --warm-up 2s")], [2, 5]);
}

#[test]
fn a_log_can_come_on_standard_input() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("rules.cdl"), ANSWERED).unwrap();
    let mut child = Command::new(env!("CARGO_BIN_EXE_cdl"))
        .current_dir(&folder)
        .args(["audit", "rules.cdl", "-", "--event", "type"])
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()
        .unwrap();
    child.stdin.take().unwrap().write_all(b"time_s,type,id\n0,ask,1\n31,reply,1\n").unwrap();
    let output = child.wait_with_output().unwrap();
    assert_eq!(output.status.code(), Some(1));
    assert!(String::from_utf8(output.stdout).unwrap().contains("server is to blame"));
}

#[test]
fn a_field_that_was_not_read_is_not_shown_with_a_value() {
    let contract = "parties client(ask), server(reply);
        clause named { must_server(reply.id != 0) }
        clause quiet { <ask> must_server(!reply) }
        always(named & quiet)";
    let files: [(&str, &[u8]); 2] =
        [("rules.cdl", contract.as_bytes()), ("run.csv", b"type,id\nask,7\nreply,7\n")];
    let arguments = "audit rules.cdl run.csv --event type --waive named";
    crate::cdl(&files, arguments).says(1, "reply(..)");
    assert!(!crate::cdl(&files, &format!("{arguments} --json")).out.contains("reply.id"));
}

#[test]
fn a_title_above_messages_is_skipped_unless_it_names_an_action() {
    let log = |title| format!("{title}\ntime_s,type,id\n0,ask,1\n31,reply,1\n");
    assert_eq!(audit(ANSWERED, log("Report,,"), "--event type").steps(), (Some(1), 2));
    for step in ["0,ask,2", "0,[ASK],2", "0,client.ask,2"] {
        audit(ANSWERED, log(step), "--event type").says(2, "looks like a step");
    }
}

#[test]
fn an_action_in_letters_of_full_width_is_that_action() {
    let log = "time_s,type,id\n0,ａｓｋ,1\n31,reply,1\n";
    assert_eq!(audit(ANSWERED, log, "--event type").steps(), (Some(1), 2));
}

#[test]
fn two_words_for_one_level_are_different_texts() {
    let obeys = "parties user(set), fan(mode); always(must_fan(mode == set))";
    let wrong = audit(obeys, "set,mode\noff,OFF\nlow,low\nlow,off\n", "");
    assert_eq!(wrong.steps(), (Some(2), 3));
    wrong.says(1, "`low` and `off` are different texts");
    let lists = r#"{"user": [{"set": "high"}], "fan": [{"mode": "on"}]}"#;
    assert_eq!(audit(obeys, lists, "").steps(), (Some(0), 1));

    // One word for each level is still that level, and so are all where a number is compared.
    assert_eq!(audit(obeys, "set,mode\non,1\noff,false\n", "").steps(), (None, 2));
    let runs = "parties user(), fan(mode); always(must_fan(mode == 1))";
    assert_eq!(audit(runs, "mode\non\nhigh\n", "").steps(), (None, 2));
}

#[test]
fn a_condition_on_one_word_for_a_level_takes_no_other() {
    let never_slow = "parties fan(slow), user(); always(must_fan(!slow))";
    let log = "mode\noff\nhigh\nLow\n";
    assert_eq!(audit(never_slow, log, "--map slow=mode==low").steps(), (Some(2), 3));
}

#[test]
fn a_line_that_starts_with_milliseconds_gets_a_note() {
    let log = "1609459210000 ask 1\n1609459210500 reply 1\n";
    audit(ANSWERED, log, PATTERNS).says(1, "`--time-unit ms`");
    let fixed = audit(ANSWERED, log, &format!("{PATTERNS} --time-unit ms"));
    assert_eq!((fixed.steps(), fixed.json()["notes"].to_string()), ((None, 2), "[]".into()));
    let seconds = audit(ANSWERED, "1609459210 ask 1\n1609459211 reply 1\n", PATTERNS);
    assert_eq!(seconds.json()["notes"].to_string(), "[]");
}

#[test]
fn a_report_shows_the_messages_that_could_have_ended_a_copy() {
    let contract = "parties client(ask), server(reply);
        always(<ask as a> must_client(ask.id != a.id) until reply.id == a.id)";
    let files: [(&str, &[u8]); 2] =
        [("rules.cdl", contract.as_bytes()), ("run.csv", b"type,id\nask,7\nreply,8\nask,7\n")];
    crate::cdl(&files, "audit rules.cdl run.csv --event type").says(1, "reply(id: 8)");
}

#[test]
fn a_misspelt_key_in_an_option_gets_the_nearest() {
    let log = r#"{"time_s": 0, "type": "ask", "id": 1}"#;
    audit(ANSWERED, log, "--event typ").says(2, "is `type` meant?");
}

/// A line is read by its shape if an earlier one had that, and else by serde_json.
#[test]
fn a_json_value_means_the_same_in_a_line_of_a_known_shape() {
    let is_seven = "parties meter(x), user(); always(must_meter(x == 7))";
    let line = |value: &str| format!("{{\"a\": [0, {value}], \"x\": {value}}}\n");
    let outcome = |log: String| {
        let ran = audit(is_seven, log, "");
        let cause = ran.error.split_once(", column").map(|parts| parts.1.to_owned());
        let values = (ran.status < 2).then(|| ran.json()["violations"][0]["values"].clone());
        (ran.status, cause, values)
    };
    let well_formed = r#"7 -7 0 -0 7.0 7.5 7e0 70E-1 "7" "" "é" "\u0037" "a\"b" true null [7] {}"#;
    let malformed = "07 -07 - 7. .7 +7 7x 7,7 tru nulls \"7 \"\t\" \"\\x\" 7}";
    for value in well_formed.split(' ').chain(malformed.split(' ')) {
        // The same line with other spaces has another shape.
        let [known, unknown] = [line("7"), line("7").replace(' ', "")];
        let found = outcome(known + &line(value));
        assert_eq!(found, outcome(unknown + &line(value)), "{value}");
        assert!(found.0 == 2 || well_formed.split(' ').any(|it| it == value), "{value}");
    }
}

#[test]
fn what_only_looks_like_the_time_of_a_line_passes_no_deadline() {
    for log in [
        "10:00:00 ask 1\n100000 rows were read\n10:00:02 idle\n",
        "100000 rows\nJun 15 10:00:00 ask 1\n2031-05-06 08:00:00 is the due date\n",
        "2031-05-06 08:00:00 started\n[ 1.5] ask 1\n4096 bytes\n[ 2.5] idle\n",
    ] {
        let ran = audit(ANSWERED, log, PATTERNS);
        assert_eq!((ran.status, &ran.json()["open"][0]["values"]["a.id"]), (0, &1.into()), "{log}");
    }
    for log in ["10:00:00 ask 1\n10:00:31 idle\n", "0 idle\n1.5 ask 1\n32 idle\n"] {
        assert_eq!(audit(ANSWERED, log, PATTERNS).steps(), (Some(1), 1), "{log}");
    }
    let mixed = audit(ANSWERED, "10:00:00 ask 1\n100000 bytes in reply 1\n", PATTERNS);
    mixed.says(2, "line 2, column 1: this line does not start with a time");
}

#[test]
fn the_codes_for_colours_hide_no_message() {
    let text = "\x1b[2m10:00:00\x1b[0m \x1b[1;32mask\x1b[0m 1\n10:00:31 reply \x1b[m1\n";
    assert_eq!(audit(ANSWERED, text, PATTERNS).steps(), (Some(1), 2));
    let table = "time_s,type,id\n0,\x1b[32mask\x1b[0m,1\n31,reply,1\n";
    assert_eq!(audit(ANSWERED, table, "--event type").steps(), (Some(1), 2));
}

#[test]
fn the_near_misses_of_a_bound_name_get_a_note() {
    let notes = |rule: &str, log: &str, options: &str| {
        let contract = format!("parties client(ask), server(reply); always({rule})");
        let ran = audit(&contract, log, options);
        assert_eq!(ran.status, 0, "{}{}", ran.out, ran.error);
        ran.json()["notes"].to_string()
    };
    let signals = "n,ask,reply\n0,1,\n1,,\n2,,9\n";
    let unbound = notes("<ask> must_server(reply == ask) within 3", signals, "");
    assert!(
        unbound.contains("two absent sides are equal") && unbound.contains("`as`"),
        "{unbound}"
    );
    let in_a_copy = "<ask> must_server(reply == ask) within 3s";
    let timed = "time_s,ask,reply\n0,1,\n1,,\n9,,9\n";
    assert!(notes(in_a_copy, timed, "").contains("two absent sides are equal"));
    let messages = "type,id\nask,1\nask,2\nreply,3\n";
    let ended = "<ask as a> must_server(reply.id > 5) until reply.id != a.id";
    let differs = notes(ended, messages, "--event type");
    assert!(differs.contains("silence ends it"), "{differs}");

    // An answer in the step of its request is compared so.
    assert_eq!(notes("must_server(reply == ask)", "n,ask,reply\n0,,\n1,1,1\n", ""), "[]");
    assert_eq!(notes(in_a_copy, "time_s,ask,reply\n0,1,\n1,2,2\n2,,\n", ""), "[]");
}
