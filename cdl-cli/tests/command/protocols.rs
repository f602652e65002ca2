//! For each rule of each shipped protocol, a run that breaks it, beside legal corner cases.
//!
//! A run is steps apart by `/`. In a step, `awlen=3` gives a value, a bare name is 1, and all other
//! signals are 0.

use std::collections::BTreeSet;
use std::thread;

use crate::cdl;

/// A run, and unless it is legal the clause that its last step breaks, and who is to blame.
type Case = (&'static str, &'static str, &'static str);

fn assert_cases(contract: &str, signals: &str, absent: &str, cases: &[Case]) {
    let signals: Vec<&str> = signals.split_whitespace().collect();
    let assert_case = |&(run, clause, party): &Case| {
        let row = |step: &str| {
            let mut cells = vec!["0"; signals.len()];
            for (name, value) in
                step.split_whitespace().map(|word| word.split_once('=').unwrap_or((word, "1")))
            {
                cells[signals.iter().position(|&signal| signal == name).expect(name)] = value;
            }
            cells.join(",") + "\n"
        };
        let log = signals.join(",") + "\n" + &run.split('/').map(row).collect::<String>();
        let (name, absent) = (
            if contract.contains(';') { "rules.cdl" } else { contract },
            if absent.is_empty() { String::new() } else { format!("--absent {absent}") },
        );
        let ran = cdl(
            &[("rules.cdl", contract.as_bytes()), ("run.csv", log.as_bytes())],
            &format!("audit {name} run.csv {absent}"),
        );
        if clause.is_empty() {
            ran.says(0, "not violated");
        } else {
            ran.says(
                1,
                &format!("violated in step {}: {party} is to blame", run.matches('/').count()),
            );
            ran.says(1, &format!("in clause {clause}"));
        }
    };
    // Each run compiles the protocol anew, which is slow for a large one.
    thread::scope(|scope| {
        for some in cases.chunks(8) {
            scope.spawn(|| some.iter().for_each(assert_case));
        }
    });
    let file =
        contract.strip_prefix("use ").and_then(|rest| rest.split(';').next()).unwrap_or(contract);
    let (text, broken) = (
        cdl(&[], &format!("protocols {file}")).out,
        cases.iter().map(|case| case.1).collect::<BTreeSet<_>>(),
    );
    for (before, line) in text
        .lines()
        .zip(text.lines().skip(1))
        .filter(|pair| pair.0.starts_with("///") && !pair.1.starts_with("///"))
    {
        let rule = line["clause ".len()..].split([' ', '(']).next().unwrap();
        assert!(
            broken.contains(rule) || rule == "taken_eventually" || cases.len() < 5,
            "no run breaks {rule}: {before}"
        );
    }
}

#[test]
fn axi_stream() {
    assert_cases(
        "axi_stream",
        "tvalid tready tdata tlast reset",
        "tstrb,tkeep,tid,tdest,tuser",
        &[
            (
                "tvalid tdata=4 / tvalid tdata=4 tready / tvalid tdata=5 tlast tready / tdata=9 / tready / ",
                "",
                "",
            ),
            ("tvalid / tvalid tdata=3 reset / / tvalid", "", ""),
            ("tvalid / ", "tvalid_held", "source"),
            ("tvalid / tvalid tlast", "stream_payload_held", "source"),
            ("reset / tvalid", "idle_after_reset", "source"),
        ],
    );
}

#[test]
fn axi_lite() {
    let signals = "awvalid awready awaddr wvalid wready wdata bvalid bready bresp arvalid arready araddr rvalid rready rdata rresp reset";
    assert_cases(
        "axi_lite",
        signals,
        "awprot,arprot,wstrb",
        &[
            ("wvalid wready / / awvalid awready / bvalid bresp=2 / bvalid bresp=2 bready", "", ""),
            ("arvalid arready / arvalid arready / rvalid rready / rvalid rready / rready", "", ""),
            ("awvalid awaddr=4 / awvalid awaddr=8", "channel_held", "manager"),
            ("wvalid / ", "channel_held", "manager"),
            ("arvalid arready / rvalid rdata=1 / rvalid rdata=2", "channel_held", "subordinate"),
            ("awvalid awready / bvalid", "write_answer_follows", "subordinate"),
            ("awvalid awready wvalid wready bvalid", "write_answer_follows", "subordinate"),
            ("arvalid arready / rvalid rready / rvalid", "read_answer_follows", "subordinate"),
            ("arvalid arready / reset / / rvalid", "read_answer_follows", "subordinate"),
            ("arvalid arready / rvalid rresp=1", "never_exclusive", "subordinate"),
            ("reset / reset arvalid", "idle_after_reset", "manager"),
        ],
    );
}

const AXI4_ABSENT: &str = "awlock,awcache,awprot,awqos,awregion,awuser,wstrb,wuser,arlock,arcache,arprot,arqos,arregion,aruser,bresp,buser,rresp,ruser";

#[test]
fn axi4() {
    let signals = "awvalid awready awid awaddr awlen awsize awburst wvalid wready wdata wlast bvalid bready bid \
        arvalid arready arid araddr arlen arsize arburst rvalid rready rid rdata rlast reset";
    assert_cases(
        "axi4",
        signals,
        AXI4_ABSENT,
        &[
            (
                "awvalid awready awlen=1 awid=3 / wvalid wready / wvalid wready wlast / bvalid bid=3 bready",
                "",
                "",
            ),
            ("awvalid awready wvalid wready wlast awid=2 / bvalid bid=2 bready", "", ""),
            (
                "wvalid wready / wvalid wready wlast / wvalid wready wlast / awvalid awready awlen=1 awid=1 / awvalid awready awid=2 / bvalid bready bid=2 / bvalid bready bid=1",
                "",
                "",
            ),
            ("wvalid wready / awvalid awready awlen=1 wvalid wready wlast / bvalid bready", "", ""),
            (
                "wvalid wready wlast / awvalid awready awid=1 wvalid wready wlast / awvalid awready awid=2 bvalid bready bid=1 / bvalid bid=2",
                "",
                "",
            ),
            (
                "awvalid awready awid=1 / awvalid awready awid=2 awlen=1 wvalid wready wlast / wvalid wready bvalid bready bid=1 / wvalid wready wlast / bvalid bid=2",
                "",
                "",
            ),
            (
                "arvalid arready arid=1 arlen=1 / arvalid arready arid=2 / rvalid rready rid=1 / rvalid rready rid=2 rlast / rvalid rready rid=1 rlast",
                "",
                "",
            ),
            (
                "arvalid arready arid=1 arlen=1 / arvalid arready arid=17 / rvalid rready rid=17 rlast / rvalid rready rid=1 / rvalid rready rid=1 rlast",
                "",
                "",
            ),
            (
                "arvalid arready arburst=1 arsize=2 arlen=3 araddr=4081 / arvalid arready arburst=2 arsize=3 arlen=15 araddr=4088",
                "",
                "",
            ),
            ("awvalid awlen=1 / awvalid awlen=2", "channel_held", "manager"),
            (
                "arvalid arready / rvalid rlast rdata=1 / rvalid rlast",
                "channel_held",
                "subordinate",
            ),
            ("awvalid awburst=3", "burst_shape", "manager"),
            ("arvalid arburst=2 arlen=2", "burst_shape", "manager"),
            ("arvalid arlen=16", "burst_shape", "manager"),
            ("arvalid arburst=2 arlen=1 arsize=2 araddr=6", "burst_address", "manager"),
            ("awvalid awburst=1 awsize=2 awlen=3 awaddr=4084", "burst_address", "manager"),
            ("awvalid awready awlen=1 / wvalid wlast", "write_burst_length", "manager"),
            ("awvalid awready / wvalid", "write_burst_length", "manager"),
            ("wvalid wready wlast / awvalid awlen=1", "write_burst_length", "manager"),
            ("wvalid wready / wvalid wready / awvalid awlen=1", "write_burst_length", "manager"),
            (
                "awvalid awready awlen=1 wvalid wready / bvalid",
                "write_answer_matches",
                "subordinate",
            ),
            ("wvalid wready wlast / bvalid", "write_answer_matches", "subordinate"),
            (
                "awvalid awready wvalid wready wlast awid=2 / bvalid bid=1",
                "write_answer_matches",
                "subordinate",
            ),
            ("arvalid arready arid=1 / rvalid rlast rid=2", "read_data_matches", "subordinate"),
            ("arvalid arready arlen=1 / rvalid rlast", "read_burst_length", "subordinate"),
            (
                "arvalid arready arid=5 / arvalid arready arid=5 arlen=1 / rvalid rid=5",
                "read_burst_length",
                "subordinate",
            ),
            ("reset / awvalid", "idle_after_reset", "manager"),
        ],
    );
    let bare = format!(
        "{AXI4_ABSENT},awid,awaddr,awlen,awsize,awburst,wdata,bid,arid,araddr,arlen,arsize,arburst,rid,rdata,reset"
    );
    assert_cases(
        "axi4",
        "awvalid awready wvalid wready wlast bvalid bready arvalid arready rvalid rready rlast",
        &bare,
        &[
            (
                "awvalid awready wvalid wready wlast arvalid arready / bvalid bready rvalid rready rlast",
                "",
                "",
            ),
            ("arvalid arready / rvalid", "read_burst_length", "subordinate"),
        ],
    );
}

#[test]
fn apb() {
    assert_cases(
        "apb",
        "psel penable pwrite paddr pwdata pstrb pready reset",
        "pprot",
        &[
            (
                "psel pwrite pstrb=3 pready / psel penable pwrite pstrb=3 / psel penable pwrite pstrb=3 pready / psel paddr=4 pwdata=1 / psel penable paddr=4 pready",
                "",
                "",
            ),
            ("penable / / psel / reset / ", "", ""),
            ("psel / psel", "access_follows", "requester"),
            ("psel / psel penable / ", "access_follows", "requester"),
            (" / psel penable", "setup_first", "requester"),
            ("psel / psel penable pready / psel penable", "access_ends", "requester"),
            ("psel pwrite pwdata=1 / psel penable pwrite pwdata=2", "transfer_held", "requester"),
            ("psel pstrb=1", "no_strobe_in_read", "requester"),
        ],
    );
}

#[test]
fn wishbone() {
    assert_cases(
        "wishbone",
        "cyc stb we adr sel dat_w cti bte ack err rty reset",
        "",
        &[
            (
                "cyc stb ack / cyc stb adr=1 dat_w=3 / cyc stb adr=1 err / cyc / cyc stb rty / ",
                "",
                "",
            ),
            ("cyc stb / cyc stb reset / / cyc stb ack", "", ""),
            ("ack / cyc stb ack / ack", "", ""),
            (
                "cyc stb cti=1 adr=4 / cyc stb cti=1 adr=4 ack / cyc ack / cyc stb cti=7 adr=4 ack / ",
                "",
                "",
            ),
            (
                "cyc stb cti=2 bte=1 adr=3 ack / cyc stb cti=2 bte=1 adr=0 ack / cyc stb cti=2 bte=1 adr=1 err / ",
                "",
                "",
            ),
            ("stb", "strobe_in_cycle", "master"),
            ("cyc stb / ", "request_held", "master"),
            ("cyc stb / ack", "request_held", "master"),
            ("cyc stb we / cyc stb we dat_w=1", "request_held", "master"),
            ("cyc stb ack err", "one_answer", "slave"),
            ("cyc stb / cyc stb ack / ack", "answer_needs_request", "slave"),
            ("ack / ", "answer_needs_request", "slave"),
            ("cyc stb cti=2 ack / ", "burst_goes_on", "master"),
            ("cyc stb cti=1 ack / cyc stb cti=7 adr=1", "next_beat", "master"),
            ("cyc stb cti=2 ack / cyc stb cti=7", "next_beat", "master"),
            ("cyc stb cti=2 ack / cyc stb cti=7 adr=3", "next_beat", "master"),
            ("cyc stb cti=2 ack / cyc / cyc stb cti=7 adr=4 we", "next_beat", "master"),
            ("reset / cyc", "idle_after_reset", "master"),
        ],
    );
}

#[test]
fn general_clauses() {
    let handshake = "use handshake; parties a(valid, data, last), b(ready, reset);
        always(offer_held(a, valid, ready) & held_with(a, valid, ready, data) & taken_within(b, valid, ready, 3)
            & taken_eventually(b, valid, ready) & idle_after_reset(a, reset, valid) & channel_held(a, valid, ready, !valid | stable(last)))";
    assert_cases(
        handshake,
        "valid data last ready reset",
        "",
        &[
            ("valid / valid / valid ready / ", "", ""),
            ("valid / ", "offer_held", "a"),
            ("valid / valid data=2", "held_with", "a"),
            ("valid / valid last", "channel_held", "a"),
            ("valid / valid / valid", "taken_within", "b"),
            ("reset / valid", "idle_after_reset", "a"),
        ],
    );
    let order = "use order; parties a(put, x, flush), b(get, y, pick, z);
        always(first_in_first_out(b, put, x, get, y, flush, 4) & out_in_any_order(b, put, x, pick, z, false, 4))";
    assert_cases(
        order,
        "put x flush get y pick z",
        "",
        &[
            ("put x=1 / put x=2 get y=1 / get y=2 pick z=2 / pick z=1", "", ""),
            ("put x=1 / put x=2 / get y=2", "first_in_first_out", "b"),
            ("put / flush / get", "first_in_first_out", "b"),
            ("put x=1 / pick z=1 / pick z=1", "out_in_any_order", "b"),
            ("put pick", "out_in_any_order", "b"),
        ],
    );
    let outstanding = "use outstanding; parties a(req, flush), b(ack);
        always(only_when_asked(b, req, ack, flush) & at_most_open(a, req, ack, flush, 2) & next_answer_within(b, req, ack, flush, 3))";
    assert_cases(
        outstanding,
        "req ack flush",
        "",
        &[
            ("req / req / req ack / ack / / flush / / / ", "", ""),
            ("req ack", "only_when_asked", "b"),
            ("req / ack / ack", "only_when_asked", "b"),
            ("req / req / req", "at_most_open", "a"),
            ("req / req / ack / / / ", "next_answer_within", "b"),
        ],
    );
}
