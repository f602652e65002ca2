//! Covers under the options of the command.

use std::fs;

use serde_json::json;

use crate::data::vcd;
use crate::{audit, cdl_in};

const RULES: &str = "parties client(req, urgent), server(ack);
    cover asked { req }
    cover hurried { req & urgent }
    clause prompt { <req> must_server(ack) }
    clause eager { <req> must_server(ack) within 2 }
    always(prompt & eager)";
const LOG: &str = "time,req,urgent,ack\n0,1,0,0\n1,1,0,1\n2,0,1,1\n";

#[test]
fn an_unreached_cover_fails_only_under_covered() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("rules.cdl"), RULES).unwrap();
    fs::write(folder.path().join("log"), LOG).unwrap();
    let run =
        |options| cdl_in(folder.path(), &format!("audit rules.cdl log --junit out {options}"));
    let junit = || fs::read_to_string(folder.path().join("out")).unwrap();
    run("--all").says(0, "cover asked: reached in 2 steps");
    assert!(junit().contains(r#"name="cover hurried" time="0"><skipped"#), "{}", junit());
    run("--covered").says(1, "`--covered` fails on 1 cover never reached");
    assert!(junit().contains(r#"name="cover hurried" time="0"><failure"#), "{}", junit());
    assert!(junit().contains(r#"name="cover asked" time="0"></testcase>"#), "{}", junit());
    assert_eq!(audit(RULES, format!("{LOG}3,1,1,0\n"), "--covered").status, 0);
}

#[test]
fn a_cover_survives_a_waiver_and_skips_the_warm_up() {
    let covers = |options| audit(RULES, LOG, options).json()["covers"].clone();
    assert_eq!(covers("--waive prompt"), json!({"asked": 2, "hurried": 0}));
    assert_eq!(covers("--warm-up 1"), json!({"asked": 1, "hurried": 0}));
}

#[test]
fn every_period_of_a_long_gap_counts() {
    let log = "time,req,urgent,ack\n0,1,0,1\n5000000000,0,0,1\n";
    assert_eq!(audit(RULES, log, "--period 1").json()["covers"]["asked"], 5_000_000_000_u64);
}

#[test]
fn an_unknown_bit_reaches_no_cover() {
    let rules = RULES.replace("cover asked", "cover calm { req & !urgent } cover asked");
    let signals = "$var wire 1 r req $end $var wire 1 u urgent $end $var wire 1 a ack $end";
    let dump = vcd(signals, &["0r 0u 1a", "1r xu", "1u"]);
    let covers = audit(&rules, dump, "--clock clk").json()["covers"].clone();
    assert_eq!(covers, json!({"asked": 2, "hurried": 1, "calm": 0}));
}
