//! For each rule that a strict protocol adds, a run that breaks that rule alone, beside legal corner cases.

use serde_json::{Value, json};

use crate::cdl;
use crate::dump::Dump;

/// A run that follows a reset. Unless it is legal, the one rule that it breaks and who is to blame.
type Case<'a> = (&'a str, &'a str, &'a str);

/// A party that has waited for so many cycles is blamed.
const PATIENCE: usize = 4;

/// Some cycles, and then one that lasts for longer than the patience.
fn hang(start: &str, cycle: &str) -> String {
    format!("{start}{}", format!(" / {cycle}").repeat(PATIENCE + 3))
}

/// The clauses of a shipped file that have a description, which makes them rules.
fn rules_of(file: &str) -> Vec<String> {
    let text = cdl(&[], &format!("protocols {file}")).out;
    let pairs = text.lines().zip(text.lines().skip(1));
    let clauses = pairs.filter_map(|(before, line)| {
        line.strip_prefix("clause ").filter(|_| before.starts_with("///"))
    });
    clauses.map(|clause| clause.split([' ', '(']).next().unwrap().into()).collect()
}

/// Scans all the cases as the buses of one dump, so that the protocol is compiled once.
fn assert_cases(files: &[&str], signals: &str, cases: &[Case<'_>]) {
    let mut dump = Dump::default();
    for (index, case) in cases.iter().enumerate() {
        let run = format!("rst / {}", case.0);
        dump = dump.scope(&format!("case{index}"), &format!("clk rst {signals}"), &run);
    }
    let arguments = format!("scan run.vcd --all --json --patience {PATIENCE}");
    let json = cdl(&[("run.vcd", dump.text().as_bytes())], &arguments).json();
    let buses = json["buses"].as_array().unwrap();
    for (index, &(run, rule, party)) in cases.iter().enumerate() {
        let bus = buses.iter().find(|bus| bus["prefix"] == format!("case{index}."));
        let bus = bus.unwrap_or_else(|| panic!("{run}: {}", json["unsettled"]));
        assert_eq!(bus["protocol"], files[0]);
        let mut violations = bus["violations"].as_array().unwrap().clone();
        // An unknown bit also breaks each rule that reads it, with the same blame.
        if rule.ends_with("_known") {
            violations.retain(|it| it["rule"] == rule || it["blame"] != json!([party]));
        }
        let found: Value = violations.iter().map(|it| json!([it["rule"], it["blame"]])).collect();
        let expected = if rule.is_empty() { json!([]) } else { json!([[rule, [party]]]) };
        assert_eq!(found, expected, "{run}");
    }
    for rule in files.iter().flat_map(|file| rules_of(file)) {
        assert!(cases.iter().any(|case| case.1 == rule), "no run breaks {rule}");
    }
}

#[test]
fn axi_stream() {
    assert_cases(
        &["axi_stream_strict"],
        "tvalid tready tdata:16 tstrb:2 tkeep:2 tlast",
        &[
            (" / tdata=x tlast=x / tvalid tready tkeep=3 tstrb=1 tdata=x", "", ""),
            // A byte that is not kept may change in a stall.
            (" / tvalid tkeep=1 tdata=1 / tvalid tkeep=1 tdata=257 tready", "", ""),
            (
                " / tvalid tkeep=3 tdata=1 / tvalid tkeep=3 tdata=257",
                "stream_payload_held",
                "source",
            ),
            ("tvalid tready", "source_idle_after_reset", "source"),
            (" / tvalid=x tready", "tvalid_known", "source"),
            (" / tready=z", "tready_known", "sink"),
            (" / tvalid tready tlast=x", "stream_controls_known", "source"),
            (" / tvalid tready tkeep=1 tstrb=2", "strobe_is_kept", "source"),
            (&hang("", "tvalid"), "word_taken", "sink"),
        ],
    );
}

const WRITE: &str = "awvalid awready wvalid wready wlast";
const READ: &str = "arvalid arready";

/// Runs that mean the same on both kinds of AXI. For AXI4-Lite, each LAST is taken out of them.
fn channel_cases() -> Vec<(String, &'static str, &'static str)> {
    let case = |run: &str, rule, party| (run.to_owned(), rule, party);
    let (write, read) = (format!(" / {WRITE}"), format!(" / {READ}"));
    vec![
        case(&format!("{write} {READ} / bvalid bready rvalid rready rlast rdata=x"), "", ""),
        // A subordinate may wait for both halves of a write.
        case(&format!(" / awvalid / awvalid / {WRITE} / bvalid bready"), "", ""),
        // It may also wait while an answer of its own is not taken.
        case(&hang(&write, "bvalid arvalid"), "b_taken", "manager"),
        case(&hang(&read, "rvalid rlast awvalid wvalid wlast"), "r_taken", "manager"),
        case(READ, "manager_idle_after_reset", "manager"),
        case("rst bvalid", "subordinate_idle_after_reset", "subordinate"),
        case(" / bready=x", "manager_handshakes_known", "manager"),
        case(" / arready=x", "subordinate_handshakes_known", "subordinate"),
        case(&hang(" / wvalid wready wlast", "awvalid"), "aw_taken", "subordinate"),
        case(&hang(" / awvalid awready", "wvalid wlast"), "w_taken", "subordinate"),
        case(&hang("", "arvalid"), "ar_taken", "subordinate"),
        case(&hang("", "awvalid"), "write_data_offered", "manager"),
        case(&hang("", "wvalid wlast"), "write_address_offered", "manager"),
        case(&hang(&write, ""), "write_answered", "subordinate"),
        case(&hang(&read, ""), "read_answered", "subordinate"),
        case(" / awvalid awaddr=4 / awvalid awaddr=8", "aw_held", "manager"),
        case(" / wvalid wlast / ", "w_held", "manager"),
        case(" / arvalid / ", "ar_held", "manager"),
        case(&format!("{write} / bvalid / bvalid bresp=2"), "b_held", "subordinate"),
        case(&format!("{read} / rvalid rlast / rvalid rlast rdata=1"), "r_held", "subordinate"),
        case(&format!("{read} arprot=x"), "request_known", "manager"),
        case(&format!("{write} / bvalid bready bresp=1x"), "response_known", "subordinate"),
    ]
}

const CHANNELS: &str = "awvalid awready awaddr:32 wvalid wready wdata:32 wstrb:4 bvalid bready bresp:2 \
    arvalid arready araddr:32 arprot:3 rvalid rready rdata:32 rresp:2";

#[test]
fn axi_lite() {
    let mut cases = channel_cases();
    cases.iter_mut().for_each(|case| case.0 = case.0.replace("wlast", "").replace("rlast", ""));
    let cases: Vec<Case<'_>> = cases.iter().map(|case| (&*case.0, case.1, case.2)).collect();
    assert_cases(&["axi_lite_strict", "axi_channels"], CHANNELS, &cases);
}

#[test]
fn axi4() {
    let shared = channel_cases();
    let mut cases: Vec<Case<'_>> = shared.iter().map(|case| (&*case.0, case.1, case.2)).collect();
    cases.extend([
        (" / awaddr=x awlen=x awsize=x wstrb=x wlast=x arid=x rid=x / ", "", ""),
        (" / arvalid arready arsize=3", "size_fits", "manager"),
        (" / arvalid arready arcache=14", "", ""),
        (" / arvalid arready arcache=4", "cache_not_reserved", "manager"),
        (" / arvalid arready arlock arlen=2 arburst=1", "exclusive_shape", "manager"),
        (" / arvalid arready arlock arsize=2 arlen=1 araddr=4", "exclusive_shape", "manager"),
        (" / arvalid arready arlock arid=1 / rvalid rready rlast rid=1 rresp=1", "", ""),
        (
            " / arvalid arready arlock arid=1 / arvalid arready / rvalid rready rlast rresp=1",
            "exokay_is_exclusive",
            "subordinate",
        ),
        // Narrow beats move through the lanes, and a WRAP burst comes back.
        (
            " / awvalid awready awburst=2 awlen=1 awaddr=3 / wvalid wready wstrb=8 / wvalid wready wlast wstrb=4",
            "",
            "",
        ),
        (
            " / awvalid awready awburst=1 awlen=1 awsize=2 awaddr=1 wvalid wready wstrb=14 / wvalid wready wlast wstrb=15",
            "",
            "",
        ),
        (
            " / awvalid awready awburst=1 awlen=1 / wvalid wready wstrb=1 / wvalid wready wlast wstrb=1",
            "strobes_in_lanes",
            "manager",
        ),
        (
            " / awvalid awready awsize=2 awaddr=1 wvalid wready wlast wstrb=15",
            "strobes_in_lanes",
            "manager",
        ),
    ]);
    let signals = format!(
        "{CHANNELS} awlen:8 awsize:3 awburst:2 wlast arid:4 arlen:8 arsize:3 arburst:2 arlock arcache:4 rid:4 rlast"
    );
    assert_cases(&["axi4_strict", "axi_channels"], &signals, &cases);
}

#[test]
fn apb() {
    assert_cases(
        &["apb_strict"],
        "psel penable pwrite paddr:8 pready pslverr",
        &[
            (
                "paddr=x pready=x / psel pready=x / psel penable pslverr=x / psel penable pready",
                "",
                "",
            ),
            ("psel penable pready", "setup_after_reset", "requester"),
            (" / psel=x", "psel_known", "requester"),
            (" / psel paddr=x", "transfer_known", "requester"),
            (" / psel / psel penable pready pslverr=x", "completion_known", "completer"),
            (&hang(" / psel", "psel penable"), "access_answered", "completer"),
        ],
    );
}

#[test]
fn wishbone() {
    assert_cases(
        &["wishbone_strict"],
        "cyc stb we adr:8 ack err",
        &[
            ("adr=x we=x / cyc stb / cyc stb ack / ", "", ""),
            ("cyc", "master_idle_after_reset", "master"),
            (" / cyc=x", "strobes_known", "master"),
            (" / cyc stb err=x", "answers_known", "slave"),
            (" / cyc stb ack adr=x", "request_known", "master"),
            (&hang("", "cyc stb"), "request_answered", "slave"),
        ],
    );
}

#[test]
fn wishbone_pipelined() {
    assert_cases(
        &["wishbone_pipelined"],
        "cyc stb we adr:8 ack stall",
        &[
            (" / cyc stb ack / cyc stb adr=1 / cyc stb adr=2 / cyc ack / cyc ack / ", "", ""),
            (" / cyc stb stall / ack / ", "", ""),
            // Dropping CYC cancels what is open.
            (&hang(" / cyc stb / cyc stb stall", "stall=x"), "", ""),
            (" / cyc stb stall / cyc stb adr=1", "stalled_request_held", "master"),
            (" / cyc stb / cyc ack / cyc ack", "one_answer_each", "slave"),
            (" / cyc stb / / cyc ack", "one_answer_each", "slave"),
            (" / cyc stb stall=x", "stall_known", "slave"),
            (&hang("", "cyc stb stall"), "request_taken", "slave"),
            (&hang(" / cyc stb", "cyc"), "taken_request_answered", "slave"),
        ],
    );
}
