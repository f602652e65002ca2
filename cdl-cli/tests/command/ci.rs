//! The options and the files that a CI job uses.

use std::fs;

use serde_json::{Value, json};

use crate::dump::Dump;
use crate::{audit, cdl_in};

const RULES: [&str; 4] = ["answered", "asked_first", "bounded", "quiet"];
const CONTRACT: &str = "parties client(ask), server(reply);
    clause answered { <ask as a> must_server(reply.id == a.id) within 3 }
    clause asked_first {
        queue open[99];
        on ask { open.push(ask.id) }
        must_server(reply -> open.contains(reply.id))
    }
    clause bounded { must_client(!(ask.id > 4)) }
    clause quiet { <reply> <reply> must_server(!reply) }
    always(answered & asked_first & bounded & quiet)";

#[test]
fn with_all_each_rule_breaks_where_it_would_alone() {
    let mut most = 0;
    for seed in 0..8 {
        let mut random = fastrand::Rng::with_seed(seed);
        let rows: String = (0..20)
            .map(|_| format!("{},{}\n", ["ask", "reply"][random.usize(..2)], random.u8(..6)))
            .collect();
        let violations = |options: &str| -> Vec<Value> {
            let ran =
                audit(CONTRACT, format!("type,id\n{rows}"), &format!("--event type {options}"));
            let place = |it: &Value| json!({ "rule": it["rule"], "step": it["step"], "blame": it["blame"] });
            ran.json()["violations"].as_array().unwrap().iter().map(place).collect()
        };
        let all = violations("--all");
        most = most.max(all.len());
        for rule in RULES {
            let others: Vec<&str> = RULES.into_iter().filter(|&other| other != rule).collect();
            let own: Vec<Value> = all.iter().filter(|it| it["rule"] == rule).cloned().collect();
            assert_eq!(own, violations(&format!("--waive {}", others.join(","))), "seed {seed}");
        }
    }
    assert_eq!(most, RULES.len());
}

/// The name of each test case, with the name of its result's element.
fn cases(xml: &str) -> Vec<(String, String)> {
    let document = roxmltree::Document::parse(xml).unwrap();
    let cases = document.descendants().filter(|node| node.has_tag_name("testcase"));
    let case = |node: roxmltree::Node<'_, '_>| {
        let result = node.first_element_child().map_or("", |child| child.tag_name().name());
        (node.attribute("name").unwrap().to_owned(), result.to_owned())
    };
    cases.map(case).collect()
}

#[test]
fn what_users_wrote_stays_text_in_junit_and_html() {
    const NOISE: &str = "]]><script>&\u{1}'";
    let folder = tempfile::tempdir().unwrap();
    let path = |name: &str| folder.path().join(name);
    let contract = format!(
        "parties client(ask), server(reply);
        /// Say \"{NOISE}\".
        clause answered {{ <ask as a> must_server(reply.id == a.id) }}
        clause unused {{ <reply> must_client(!ask) }}
        always(answered & unused)"
    );
    fs::write(path("rules.cdl"), contract).unwrap();
    fs::write(path("a&b.csv"), format!("type,id\nask,{NOISE}\nask,2\n")).unwrap();
    let arguments = "audit rules.cdl a&b.csv --event type --all --junit out.xml --html out.html";
    cdl_in(folder.path(), arguments).says(1, "server is to blame");
    let xml = fs::read_to_string(path("out.xml")).unwrap();
    let expected = [("answered", "failure"), ("unused", "skipped")];
    assert_eq!(cases(&xml), expected.map(|case| (case.0.into(), case.1.into())));
    let page = fs::read_to_string(path("out.html")).unwrap();
    for text in [xml, page] {
        assert!(
            text.contains("&#60;script") && !text.contains("<script") && !text.contains('\u{1}')
        );
    }
}

#[test]
fn a_scan_has_a_test_case_for_each_bus() {
    let folder = tempfile::tempdir().unwrap();
    let dump = Dump::default()
        .scope("a<b", "clk tvalid tready", "tvalid tready / ")
        .scope("broken", "clk tvalid tready", "tvalid / ")
        .scope("packed", "clk tvalid:2 tready:2", " / ");
    fs::write(folder.path().join("run.vcd"), dump.text()).unwrap();
    cdl_in(folder.path(), "scan run.vcd --junit out.xml").says(1, "tvalid_held");
    let expected = [
        ("axi_stream_strict a<b.", ""),
        ("axi_stream_strict broken.", "failure"),
        ("AXI4-Stream packed.", "skipped"),
    ];
    let xml = fs::read_to_string(folder.path().join("out.xml")).unwrap();
    assert_eq!(cases(&xml), expected.map(|case| (case.0.into(), case.1.into())));
}

#[test]
fn an_error_replaces_an_earlier_junit_file_but_no_other_file() {
    let folder = tempfile::tempdir().unwrap();
    let path = |name| folder.path().join(name);
    std::fs::write(path("rules.cdl"), crate::HOLD).unwrap();
    std::fs::write(path("log"), "req,ack\n1,0\n1,1\n").unwrap();
    std::fs::write(path("args"), "# For CI.\r\n--junit=out\r\n\r\n--all\r\n").unwrap();
    let run = |line: &str| crate::cdl_in(folder.path(), line);
    for failing in ["lost @args", "log --wrong @args", "log @lost @args"] {
        run("audit rules.cdl log @args").says(0, "not violated");
        assert_eq!(run(&format!("audit rules.cdl {failing}")).status, 2);
        assert!(std::fs::read_to_string(path("out")).unwrap().contains("<error"), "{failing}");
    }
    run("audit rules.cdl log --junit log").says(2, "would overwrite");
    run("audit rules.cdl log @args --html args").says(2, "would overwrite");
    run("audit rules.cdl log --time @args").says(2, "`@args`");
    std::fs::write(path("outer.cdl"), "use \"inner.cdl\"; always(held)").unwrap();
    std::fs::write(path("inner.cdl"), "parties c(req), s(ack); clause held { <req> must_c(req) }")
        .unwrap();
    run("audit outer.cdl log --junit inner.cdl").says(2, "would overwrite");
    let unwritable = run("audit rules.cdl log --junit no/folder");
    assert!(unwritable.status == 2 && unwritable.out.contains("not violated"));
}

#[test]
fn strict_fails_a_pass_that_has_a_note() {
    let status = |log, options| crate::audit(crate::HOLD, log, options).status;
    let uneven = "time,req,ack\n0,1,0\n1,1,0\n9,1,1\n";
    assert_eq!([status(uneven, ""), status(uneven, "--strict")], [0, 2]);
    assert_eq!(status("req,ack\n1,0\n1,1\n", "--strict"), 0);
    assert_eq!(status("req,ack\n1,0\n0,0\n", "--strict"), 1);
}

#[test]
fn a_scan_writes_a_page() {
    let folder = tempfile::tempdir().unwrap();
    let dump = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/recordings/buses/stream.vcd");
    std::fs::copy(dump, folder.path().join("dump.vcd")).unwrap();
    crate::cdl_in(folder.path(), "scan dump.vcd --html page.html");
    let page = std::fs::read_to_string(folder.path().join("page.html")).unwrap();
    assert!(page.contains("axi_stream_strict"), "{page}");
}

/// Runs `cdl audit rules.cdl log` with these options, and returns the file `out` that it writes.
fn written(contract: &str, recording: &str, options: &str) -> String {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("rules.cdl"), contract).unwrap();
    fs::write(folder.path().join("log"), recording).unwrap();
    cdl_in(folder.path(), &format!("audit rules.cdl log {options}"));
    fs::read_to_string(folder.path().join("out")).unwrap()
}

#[test]
fn the_prefix_tells_the_tests_of_two_audits_apart() {
    let log = "a_req,a_ack,b_req,b_ack\n1,0,1,0\n1,1,1,1\n";
    for prefix in ["a_", "b_"] {
        let xml = written(crate::HOLD, log, &format!("--prefix {prefix} --junit out"));
        assert!(xml.contains(&format!("<testcase classname=\"log {prefix}\"")), "{xml}");
    }
}

#[test]
fn a_rule_whose_memory_overflowed_has_not_passed() {
    let contract = CONTRACT.replace("open[99]", "open[1]");
    let log = "type,id\nask,1\nreply,1\nask,2\nreply,2\n";
    for options in ["", "--all"] {
        let found = cases(&written(&contract, log, &format!("--event type --junit out {options}")));
        assert!(found.contains(&("the contract".into(), "failure".into())), "{found:?}");
        assert!(found.contains(&("asked_first".into(), "skipped".into())), "{found:?}");
    }
}

#[test]
fn an_error_never_replaces_a_recording_that_looks_like_junit() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("log"), "<testsuite/>").unwrap();
    assert_eq!(cdl_in(folder.path(), "audit apb log --junit log").status, 2);
    assert_eq!(fs::read_to_string(folder.path().join("log")).unwrap(), "<testsuite/>");
}

#[test]
fn a_page_shows_cycles_after_a_violation_and_the_lines_of_a_log() {
    let signals = "$var wire 1 r req $end $var wire 1 a ack $end";
    let dump = crate::data::vcd(signals, &["1r 0a", "0r", "1a", "0a"]);
    let diagram =
        |page: String| page[page.find("<thead>").unwrap()..page.find("<h2>").unwrap()].to_owned();
    let cycles = diagram(written(crate::HOLD, &dump, "--clock clk --html out"));
    assert!(cycles.contains(">15<") && cycles.contains(">35<"), "{cycles}");
    let log = "Title\n\n\n\n\n\ntime,req,ack\n08:00:01,1,0\n08:00:02,0,0\n";
    let rows = diagram(written(crate::HOLD, log, "--html out"));
    assert!(rows.contains(">08:00:02<") && rows.contains(">9<"), "{rows}");
}

#[test]
fn a_rule_that_stops_at_an_unknown_bit_has_not_passed() {
    let contract = "parties client(req), server(ack);
        clause clean { must_client(known(req)) }
        clause held { <req & !ack> must_client(req) }
        always(clean & held)";
    let dump = crate::data::vcd("$var wire 1 r req $end $var wire 1 a ack $end", &["1r 0a", "xr"]);
    let expected = [("clean", "failure"), ("held", "skipped")];
    let xml = written(contract, &dump, "--clock clk --all --junit out");
    assert_eq!(cases(&xml), expected.map(|case| (case.0.into(), case.1.into())));
}
