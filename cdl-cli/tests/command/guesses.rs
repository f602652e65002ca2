//! What an audit guesses about a log: each guess is printed, and is checked against the data.

use serde_json::json;

use crate::messages::{ANSWERED, PATTERNS};
use crate::{HOLD, Ran, audit, cdl};

const LEVEL: &str = "parties tank(level), user(); always(must_tank(level <= 20))";

/// Audits a request and its reply, on lines that start with these texts.
fn exchange(first: &str, second: &str, options: &str) -> Ran {
    audit(ANSWERED, format!("{first} ask 1\n{second} reply 1\n"), &format!("{PATTERNS} {options}"))
}

#[test]
fn a_plain_file_needs_no_guess() {
    for log in ["Req,ACK\n1,0\n1,1\n", "{\"req\": true, \"ack\": false}\n"] {
        assert_eq!(audit(HOLD, log, "").json()["guesses"], json!([]));
    }
}

#[test]
fn each_guess_is_in_the_text_and_in_the_json() {
    let utf16: Vec<u8> = "level\n1\n".encode_utf16().flat_map(u16::to_le_bytes).collect();
    for (log, options, line, option) in [
        (
            &b"Run 7\nn;level\n0;1\n"[..],
            "",
            "format: a table separated by `;`, with its header on line 2",
            "--match",
        ),
        (
            b"level\n1\n# paused\n# again\n",
            "",
            "format: 2 comments skipped, starting on line 3",
            "--match",
        ),
        (
            b"[\n  {\n    \"level\": 1\n  }\n]",
            "",
            "format: a JSON array or sequence, with a row in each object",
            "--match",
        ),
        (b"Starting\n{\"level\": 1}\n", "", "format: JSON Lines, starting on line 2", "--match"),
        (
            b"level,x\n1,caf\xe9\n",
            "",
            "encoding: Windows-1252 for bytes that are not UTF-8, as on line 2",
            "",
        ),
        (&utf16, "", "encoding: UTF-16 without a byte-order mark", ""),
        (b"level[7:0]\n1\n", "", "columns: `level[7:0]` holds level", "--map"),
        (b"{\"tank\": {\"level\": 1}}", "", "columns: `tank.level` holds level", "--map"),
        (b"type,level\n[LEVEL],1\n", "--event type", "actions: `[LEVEL]` names level", "--map"),
        (b"level\nON\noff\non\n", "", "levels: `ON` is 1; `off` is 0", "--map"),
        (
            b"n,level\nRadix - UNSIGNED,HEX\n0,10\n",
            "",
            "radix: line 2 gives the base of each column",
            "--radix",
        ),
        (b"level\n\"3,0\"\n", "", "numbers: `3,0` on line 2 has a decimal comma", ""),
        (b"n,level\n0,1\n1,-\n", "", "numbers: `-` is an empty cell, as on line 3", ""),
    ] {
        let (topic, text) = line.split_once(": ").unwrap();
        let expected = json!([{ "topic": topic, "text": text, "option": option }]);
        assert_eq!(audit(LEVEL, log, options).json()["guesses"], expected);
        let files = [("rules.cdl", LEVEL.as_bytes()), ("log", log)];
        let report = cdl(&files, &format!("audit rules.cdl log {options}")).out;
        assert!(report.contains(line), "{report}");
    }
}

#[test]
fn an_error_gives_the_guesses_that_may_have_caused_it() {
    audit(LEVEL, "n|level\n0|x\n", "").says(2, "cdl guessed the format: a table separated by `|`");
}

#[test]
fn a_point_is_refused_where_it_may_separate_thousands() {
    audit(LEVEL, "n;level\n0;3,0\n1;1.200\n", "").says(2, "`1.200` on line 3 may separate");
    audit(LEVEL, "time_s;level\n0,5;1.000\n", "--from 0").says(2, "`0,5` on line 2");
    assert_eq!(audit(LEVEL, "n;level\n0;1.000\n", "").steps(), (None, 1));
}

#[test]
fn the_times_of_common_programs_need_no_option() {
    for form in [
        "10.0.0.9 - bob [06/May/2031:08:00:SS +0200]",
        "2001:db8::1 - - [06/May/2031:08:00:SS +0200]",
        "[Tue May 06 08:00:SS.123456 2031] [core:error] [pid 35708]",
        "E20310506 08:00:SS.000123 140000 a.cc:1]",
        "<34>Oct  1 22:14:SS host su:",
        "[100:00:SS.000,100] <inf> main:",
        "2031-05-06 08:00:SS GMT+2",
        "8:00:SS\u{202f}PM",
        "16:00:SS pm_runtime",
        "[SS000 ms]",
        "SS000000us",
    ] {
        let after = |seconds| exchange(&form.replace("SS", "10"), &form.replace("SS", seconds), "");
        assert_eq!([after("40").status, after("41").status], [0, 1], "{form}");
    }
    assert_eq!(exchange("1936000000,25", "1936000030,5", "").status, 1);
}

#[test]
fn no_part_of_a_timestamp_is_dropped() {
    let format = "--time-format '%d.%m.%Y %H:%M:%S'";
    for end in [".950", ",950", " PM", " +02", " -0500"] {
        let time = format!("06.05.2031 08:00:00{end}");
        exchange(&time, &time, format).says(2, "goes on after the end of `--time-format`");
    }
    exchange("06.05.2031 08:00:00 CEST", "06.05.2031 08:00:01 CET", format).says(2, "zone changes");
    assert_eq!(exchange("30.06.2015 23:59:29", "30.06.2015 23:59:60", format).status, 1);
    exchange("8:00:00 p.m.", "8:00:01 p.m.", "").says(2, "`8:00:00 p.m.`");
}

#[test]
fn a_format_may_count_seconds_since_1970_or_lack_hours() {
    for (format, first, in_time, late) in [
        ("%s%.f", "1936000000.25", "1936000030.25", "1936000030.5"),
        ("%M:%S", "05:40", "06:10", "06:11"),
    ] {
        let status = |time| exchange(first, time, &format!("--time-format {format}")).status;
        assert_eq!([status(in_time), status(late)], [0, 1], "{format}");
    }
}

#[test]
fn a_leading_number_that_is_no_time_is_refused_or_noted() {
    let redis = "7:M 06 May 2031 08:00:00.123 *";
    exchange(redis, redis, "").says(2, "a row number or a process id");
    let log = "1 ask 1\n2 idle\n3 idle\n4 idle\n5 reply 1\n";
    audit(ANSWERED, log, PATTERNS).says(0, "may be a row number");
    assert_eq!(audit(ANSWERED, log, &format!("{PATTERNS} --time-unit s --strict")).status, 0);
}

#[test]
fn times_that_count_from_different_starts_are_refused() {
    exchange("2031-05-06 08:00:00 -12 dB", "2031-05-06 08:00:01", "").says(2, "cannot be compared");
    let table = |first, second| {
        audit(
            ANSWERED,
            format!("time_s,type,id\n{first},ask,1\n{second},reply,1\n"),
            "--event type",
        )
    };
    table("08:00:00", "2031-05-06 08:00:01").says(2, "cannot be compared");
    assert_eq!(table("1000000000", "2001-09-09T01:46:41Z").steps(), (None, 2));
    let keys = r#"{"ts": "0s", "type": "ask", "id": 1}
        {"time": "2ms", "ts": "99s", "type": "reply", "id": 1}"#;
    audit(ANSWERED, keys, "--event type").says(0, "line 2 has its time in `time`");
}

#[test]
fn a_date_in_a_column_of_its_own_belongs_to_the_time() {
    let run = |first, second, options| {
        let log = format!("Date,Time,type,id\n{first},08:00:00,ask,1\n{second},08:00:01,reply,1\n");
        audit(ANSWERED, log, &format!("--event type {options}"))
    };
    run("2031-05-06", "2031-05-07", "").says(1, "`Date` holds the date");
    run("06.05.2031", "07.05.2031", "").says(0, "`Date` changes on line 3");
    run("06.05.2031", "07.05.2031", "--time-format '%d.%m.%Y %T'").says(1, "violated");
}

#[test]
fn a_heading_gives_the_time_column_and_its_unit() {
    let run = |heading, options| {
        audit(
            ANSWERED,
            format!("{heading},type,id\n0,ask,1\n31000,reply,1\n"),
            &format!("--event type {options}"),
        )
    };
    for name in ["%time", "time"] {
        assert_eq!(run("%time", format!("--time {name} --time-unit ms")).steps(), (Some(1), 2));
    }
    assert_eq!(run("time as ms", String::new()).steps(), (Some(1), 2));
    run("time_us", "--time-unit ms".into()).says(0, "`--time-unit` is ignored");
}

#[test]
fn a_zeek_log_has_no_quotes_and_one_header() {
    let start = "#fields\tts\ttype\tid\tagent\n1.0\task\t1\t\"odd\n";
    let run = |rest| audit(ANSWERED, format!("{start}{rest}"), "--event type --time-unit s");
    assert_eq!(run("#fields\tts\ttype\tid\tagent\n40\treply\t1\t-\n").steps(), (Some(1), 2));
    run("#fields\tts\tid\ttype\tagent\n40\t1\treply\t-\n").says(2, "other columns");
}

#[test]
fn a_text_may_name_an_action_with_one_value() {
    let csv = "type,level,depth\nDepth is,21,3\nlevel,1,1\n";
    let json = r#"{"type": "depth is", "level": 21}
        {"type": "level", "level": 22, "depth": 1}"#;
    for log in [csv, json] {
        let run = |name| audit(LEVEL, log, &format!("--event type --map 'level={name}'"));
        assert_eq!(run("depth is").steps().0, Some(0));
        assert_eq!(run("depth").steps(), (None, 1));
        run("dpeth").says(2, "is `depth` meant?");
        run("unheard").says(2, "finds nothing");
    }
}

#[test]
fn a_name_that_is_neither_a_column_nor_a_text_never_passes() {
    let run = |time, name| {
        let log = format!("time_s,type,id,valid\n0,ask,1,0\n{time},finished,1,1\n");
        audit(ANSWERED, log, &format!("--event type --map reply={name}"))
    };
    assert_eq!(run(1, "finished").steps(), (None, 2));
    for time in [1, 99] {
        run(time, "finsihed").says(2, "is `finished` meant?");
        run(time, "vaild").says(2, "is `valid` meant?");
    }
    run(1, "refused").says(2, "`--map 'reply=type==refused'`");
    assert_eq!([run(1, "type==refused").status, run(99, "refused").status], [0, 1]);
}

#[test]
fn an_array_that_is_not_closed_gets_a_note() {
    audit(LEVEL, "[{\"level\": 1},\n", "").says(0, "no closing `]`");
    assert_eq!(audit(LEVEL, "[{\"level\": 1, \"a\": [\"[\"]}]\n", "--strict").status, 0);
}
