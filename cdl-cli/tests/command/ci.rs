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
