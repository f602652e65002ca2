//! Cells, times and the options that make steps of a log.

use std::io::Write;

use crate::{HOLD, audit};

const PROMPT: &str = "parties client(req), server(ack); always(<req> must_server(ack) within 3)";
const LIMIT: &str = "parties a(x), b(); always(must_a(x != 31))";

#[test]
fn a_number_has_many_spellings() {
    for cell in ["31", "31.0", "+31", "0x1F", "1Fh", "8'h1f", "0b11111", "0o37", "\"31,00\""] {
        assert_eq!(
            audit(LIMIT, format!("x,y\n30,\n{cell},\n"), "").steps(),
            (Some(1), 2),
            "{cell}"
        );
    }
    for (radix, cell) in [("HEX", "1f"), ("BINARY", "011111"), ("UNSIGNED", "31")] {
        assert_eq!(
            audit(LIMIT, format!("n,x\nRadix - UNSIGNED,{radix}\n0,1\n1,{cell}\n"), "").steps(),
            (Some(1), 2)
        );
    }
    audit(LIMIT, "x\n31.5\n", "").says(2, "line 2, column 1: `x` is `31.5`: only whole numbers");
    audit(LIMIT, "x\n1F\n", "").says(2, "`--radix x=16`");
    audit(LIMIT, "x;y\n31,000;\n", "").says(2, "`31,000`");
    audit(LIMIT, "x;y\n31.000;\n", "").says(1, "violated");
    audit(LIMIT, "n,x\nRadix - UNSIGNED,ASCII\n0,a\n", "").says(2, "the radix of `x`");
}

#[test]
fn words_and_wide_values_are_only_compared_for_equality() {
    let states = "parties a(s), b(); always(must_a(s != State::GaveUp))";
    assert_eq!(audit(states, "s\nIDLE\nGAVE_UP\n", "").steps(), (Some(1), 2));
    audit(states, "s\nIDLE\nGIVE_UP\n", "").says(0, "no value is ever `gaveup`");
    audit(states, "s\n2\n", "").says(2, "whose number is not known");
    let wide = |last: char| format!("x\n0x{0}1\n0x{0}{last}\n", "f".repeat(99));
    let steady = "parties a(x), b(); always(<true> must_a(stable(x)))";
    assert_eq!([wide('1'), wide('2')].map(|log| audit(steady, log, "").steps().0), [None, Some(1)]);
    audit("parties a(x), b(); always(<true> must_a(x >= prev(x)))", wide('2'), "")
        .says(2, "counts with it");
}

#[test]
fn comments_are_no_steps_but_a_row_may_begin_like_one() {
    for log in [
        "# req,ack\n1,0\n0,0\n",
        "# columns: n, req, ack\n# \"rate\nn,req,ack\n0,1,0\n// paused, \"then\n1,0,0\n",
        "id,req,ack\n#1,1,0\n#2,0,0\n",
    ] {
        assert_eq!(audit(HOLD, log, "").steps(), (Some(1), 2), "{log}");
    }
    audit(HOLD, "id,req,ack\n#1,1,0\n#2,7,0\n", "").says(2, "line 3");
}

#[test]
fn gzip_is_read_and_its_damage_refused() {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::default());
    encoder.write_all(b"req,ack\nON,OFF\nOFF,OFF\n").unwrap();
    let bytes = encoder.finish().unwrap();
    assert_eq!(audit(HOLD, &bytes, "").steps(), (Some(1), 2));
    audit(HOLD, &bytes[..bytes.len() - 6], "").says(2, "cannot be read");
}

#[test]
fn json_fields_may_be_nested_and_are_never_guessed() {
    let nested = "{\"client\":{\"req\":1},\"server\":{\"ack\":\"low\"}}\n{\"client\":{\"req\":0.0},\"server\":{\"ack\":false}}";
    assert_eq!(audit(HOLD, nested, "").steps(), (Some(1), 2));
    audit(HOLD, "{\"req\":true,\"ack\":false}\n{\"req\":true}", "").says(2, "line 2");
    audit(HOLD, "{\"req\":true,\"ack\":false,\"REQ\":false}", "").says(2, "second key");
    audit(HOLD, "{\"bus\":{\"req\":true,\"ack\":false}}", "").says(2, "--map req=bus.req");
    audit(LIMIT, "{\"y\":31}\n{\"y\":31}", "").says(2, "no line has any such key");
    assert_eq!(audit(LIMIT, "{\"y\":1}\n{\"x\":null}\n{\"x\":31}", "").steps().0, Some(2));
}

#[test]
fn columns_can_be_mapped_inverted_gated_or_absent() {
    let log = "bus.REQ,n_ack,valid,x\n1,1,0,31\n0,1,1,31\n";
    assert_eq!(audit(HOLD, log, "--prefix BUS. --map ack=!n_ack").steps().0, Some(1));
    assert_eq!(audit(HOLD, log, "--prefix bus. --map ack=n_ack").steps().0, None);
    assert_eq!(audit(HOLD, log, "--map req=bus.REQ --absent ack").steps().0, Some(1));
    assert_eq!(
        ["", "--when x=valid", "--when x=!valid"].map(|when| audit(LIMIT, log, when).steps().0),
        [Some(0), Some(1), Some(0)]
    );
    audit(HOLD, log, "--prefix bus.").says(2, "add `--map ack=n_ack`, or `--absent ack`");
    audit(HOLD, log, "--absent akc").says(2, "did you mean `ack`?");
    audit(HOLD, log, "--map ack=valid --absent ack").says(2, "remove one");
    audit(LIMIT, log, "--map x=!x").says(2, "`x` is `31`: write 0/1");
}

#[test]
fn a_period_counts_time_in_any_notation() {
    for (heading, times) in [
        ("time [ms]", ["0", "10", "20", "90"]),
        ("time_s", ["0", "1e-2", "0.02", ".09"]),
        ("time", ["0 s", "10ms", "20000us", "90 ms"]),
        (
            "timestamp",
            [
                "2026-03-29T00:59:59.990Z",
                "2026-03-29T01:00:00Z",
                "2026-03-29T03:00:00.010+02:00",
                "2026-03-29 01:00:00.080Z",
            ],
        ),
        ("time", ["10:00:00", "10:00:00.01", "10:00:00.02", "10:00:00.09"]),
    ] {
        let log = format!(
            "{heading},req,ack\n{},0,0\n{},1,0\n{},0,0\n{},0,1\n",
            times[0], times[1], times[2], times[3]
        );
        assert_eq!(audit(PROMPT, &log, "--period 10ms").steps(), (Some(4), 10), "{log}");
        audit(PROMPT, &log, "").says(0, "uneven from line 5");
    }
    let log = "time,req,ack\n0,0,0\n10,1,0\n15,0,0\n90,0,1\n";
    audit(PROMPT, log, "--period 10ms").says(2, "have no unit");
    audit(PROMPT, log, "--period 10").says(1, "on line 4 falls between two periods");
    audit(PROMPT, log, "--period 0").says(2, "above zero");
    assert_eq!(audit(PROMPT, log, "--period 10 --from 20").steps(), (None, 8));
    assert_eq!(audit(PROMPT, log, "--period 10 --to 30").steps(), (None, 4));
    assert_eq!(audit(PROMPT, log, "--period 10 --to 30").json()["owing"][0], "server");
    audit(PROMPT, log, "--from 100").says(2, "no steps between");
    audit(PROMPT, "time,req,ack\n5,0,0\n4,0,0\n", "--period 1")
        .says(2, "line 3, column 1: the time goes backwards");
    audit(PROMPT, "req,ack\n0,0\n", "--period 1").says(2, "has no time");
}

#[test]
fn a_long_silence_is_counted_and_not_stepped_through() {
    let log = "time [s],req,ack\n0,0,0\n1000,1,0\n1001,0,0\n";
    assert_eq!(
        audit(PROMPT, log, "--period 1ns").steps(),
        (Some(1_000_000_000_003), 1_001_000_000_001)
    );
}

#[test]
fn events_last_for_one_step() {
    let log = "{\"t\":0,\"req\":true}\n{\"t\":25,\"ack\":true}\n{\"t\":31,\"req\":true}\n{\"t\":70,\"ack\":true}";
    assert_eq!(audit(PROMPT, log, "--period 10 --events").steps(), (Some(6), 8));
    audit(PROMPT, log, "--period 10").says(2, "--events");
    audit(LIMIT, "t,x\n0,1\n5,2\n", "--period 10 --events")
        .says(2, "`x` is 1 and then 2 in one period");
    audit(LIMIT, "t,x\n0,1\n5,1\n", "--period 10 --events").says(0, "comes twice");
}

#[test]
fn a_pass_that_judged_nothing_says_so() {
    let excused = "parties a(x), b(reset); always(must_a(!x) unless reset)";
    audit(excused, "x,reset\n1,1\n1,1\n", "").says(2, "every step is in reset");
    audit("parties a(x), b(); always(<x> must_a(x))", "x\n0\n0\n", "")
        .says(0, "no rule ever applied");
    audit("parties a(x), b(); must_a(!x)", "x\n0\n1\n", "").says(0, "from then on checks nothing");
    assert_eq!(
        audit(HOLD, "time,req,ack\n0,1,0\n1.1,1,0\n2,1,1\n", "").json()["notes"],
        serde_json::json!([])
    );
}

#[test]
fn json_lines_may_have_comments_that_hide_no_step() {
    let log = "// exported, with x\n# again\n{\"x\": 1}\n# later\n{\"x\": 31}\n";
    assert_eq!(audit(LIMIT, log, "").steps(), (Some(1), 2));
    audit(LIMIT, "{\"x\": 1}\n# {\"x\": 31}\n", "").says(2, "line 2");
}

#[test]
fn a_value_that_never_comes_is_noted() {
    audit(LIMIT, "x,y\n,1\n,2\n", "").says(0, "`x` never has a value");
    audit(LIMIT, "{\"a\": [{\"x\": null}]}\n", "").says(2, "`x` is listed with no value");
}
