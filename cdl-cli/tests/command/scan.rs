//! How `cdl scan` finds buses, their clocks and their resets.

use std::path::Path;

use crate::dump::Dump;
use crate::{Ran, cdl, cdl_in};

fn scan(dump: &Dump, options: &str) -> Ran {
    cdl(&[("run.vcd", dump.text().as_bytes())], &format!("scan run.vcd {options}"))
}

/// A file with just the scope `top`.
fn top(signals: &str, run: &str) -> Dump {
    Dump::default().scope("top", signals, run)
}

/// The command that repeats the audit of each bus.
fn commands(dump: &Dump) -> Vec<String> {
    let json = scan(dump, "--json").json();
    let buses = json["buses"].as_array().unwrap().iter();
    buses.map(|bus| bus["command"].as_str().unwrap().into()).collect()
}

#[test]
fn a_bus_has_the_clock_and_the_reset_that_begin_like_it() {
    let signals = "s_clk m_clk s_rst m_aresetn clk_en s_tvalid s_tready m_tvalid m_tready";
    let found = commands(&top(signals, "s_rst / m_aresetn"));
    assert!(found[0].contains("--clock top.m_clk --map 'reset=!top.m_aresetn'"), "{found:?}");
    assert!(found[1].contains("--clock top.s_clk --map reset=top.s_rst"), "{found:?}");
}

#[test]
fn a_reset_has_the_polarity_of_its_name() {
    for (name, sign) in
        [("rst", ""), ("i_reset", ""), ("rst_ni", "!"), ("nrst", "!"), ("RST_B", "!")]
    {
        let found = commands(&top(&format!("clk {name} tvalid tready"), &format!("{name} / ")));
        assert!(found[0].contains(&format!("reset={sign}top.{name}")), "{found:?}");
    }
}

#[test]
fn directions_in_names_are_known() {
    for signals in [
        "i_clk o_wb_cyc o_wb_stb o_wb_addr:8 i_wb_ack",
        "clk_i wb_cyc_o wb_stb_o wb_adr_o:8 wb_ack_i",
        "clk wb_m2s_ram_cyc wb_m2s_ram_stb wb_m2s_ram_adr:8 wb_s2m_ram_ack",
    ] {
        let names: Vec<&str> = signals.split([' ', ':']).collect();
        let request = format!("{} {} {}", names[1], names[2], names[3]);
        let ran = scan(&top(signals, &format!(" / {request}=1 / {request}=2")), "");
        ran.says(1, "violated: request_held");
    }
    let streams = top("clk m2s_tvalid m2s_tready s2m_tvalid s2m_tready", " / ");
    assert_eq!(commands(&streams).len(), 2);
}

#[test]
fn a_bus_with_several_names_is_one() {
    let run = " / tvalid tready / ";
    let renamed = run.replace(" t", " s_t");
    let nested = top("clk tvalid tready", run).scope("top.dut", "clk s_tvalid s_tready", &renamed);
    assert_eq!(scan(&nested, "--json").json()["buses"][0]["prefix"], "top.");
    assert_eq!(commands(&nested).len(), 1);
    let other = top("clk tvalid tready", run).scope("top.dut", "clk tvalid tready", " / tvalid / ");
    scan(&other, "").says(1, "top.dut.  violated: tvalid_held");
}

#[test]
fn an_optional_signal_that_floats_is_absent() {
    let floating = top("clk tvalid tready tlast", "tlast=z / tvalid tready tlast=z");
    scan(&floating, "").says(0, "not violated; 1 transfer");
    let driven_once = top("clk tvalid tready tlast", " / tvalid tready tlast=z");
    scan(&driven_once, "").says(1, "stream_controls_known");
}

#[test]
fn what_cannot_be_settled_is_listed_and_is_no_pass() {
    for (signals, reason) in [
        ("clk tvalid:4 tready:4", "packed into vectors"),
        ("clk arvalid arready rvalid", "it has no rready"),
        ("tvalid tready", "named like a clock"),
        ("a_clk b_clk tvalid tready", "could be top.a_clk or top.b_clk"),
    ] {
        let ran = scan(&top(signals, " / "), "");
        assert!(ran.status == 2 && ran.out.contains(reason), "{}{}", ran.out, ran.error);
    }
}

#[test]
fn the_printed_command_repeats_the_failure() {
    let signals = "aclk aresetn m_tvalid m_tready m_tdata:16 m_tkeep:2 m_tuser";
    let stalled = " / aresetn m_tvalid m_tkeep=1 m_tuser=z".repeat(9);
    let dump = top(signals, &format!("m_tuser=z / aresetn m_tuser=z {stalled}"));
    let bus = &scan(&dump, "--json --patience 5").json()["buses"][0];
    let command = bus["command"].as_str().unwrap().strip_prefix("cdl ").unwrap();
    let again = cdl(&[("run.vcd", dump.text().as_bytes())], &format!("{command} --json")).json();
    assert_eq!(again["violations"][0]["rule"], "word_taken");
    assert_eq!(again["violations"], bus["violations"]);
}

#[test]
fn a_waiver_must_name_a_clause_of_some_bus() {
    let dump = top("clk tvalid tready psel penable pwrite", " / tvalid / ");
    scan(&dump, "").says(1, "tvalid_held");
    scan(&dump, "--waive tvalid_held").says(0, "not violated");
    scan(&dump, "--waive tvalid_hold").says(2, "did you mean `tvalid_held`?");
}

#[test]
fn a_bus_may_be_a_thousand_bits_wide() {
    let all = u128::MAX;
    let stream =
        format!(" / tvalid tready tkeep={all} tstrb={all} / tvalid tready tkeep={all} tstrb=1");
    let signals = "clk tvalid tready tdata:1024 tkeep:128 tstrb:128";
    scan(&top(signals, &stream), "")
        .says(0, "not violated; 2 transfers; too wide for strobe_is_kept");
    let signals = "clk awvalid awready awaddr:64 awlen:8 awsize:3 wvalid wready wdata:1024 wstrb:128 \
        wlast bvalid bready arvalid arready rvalid rready";
    let write =
        format!(" / awvalid awready awsize=7 wvalid wready wlast wstrb={all} / bvalid bready");
    scan(&top(signals, &write), "").says(0, "not violated; 1 transfer");
}

#[test]
fn a_missing_signal_is_sought_in_its_own_scope_first() {
    let dump = top("clk tvalid treadi", " / ").scope("other", "tvalid tready", " / ");
    let arguments = "audit axi_stream run.vcd --clock top.clk --prefix top. \
        --absent tdata,tstrb,tkeep,tlast,tid,tdest,tuser,reset";
    cdl(&[("run.vcd", dump.text().as_bytes())], arguments).says(2, "--map tready=top.treadi");
}

/// `bridge.v` says how the two dumps are made.
#[test]
fn a_simulated_design_passes_and_its_fault_is_found() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/simulated");
    let right = cdl_in(&folder, "scan bridge.fst --patience 200");
    assert_eq!((right.status, right.out.lines().count()), (0, 6), "{}", right.out);
    right.says(0, "axi_lite_strict  bench.s_axi_  not violated; 24 transfers");
    right.says(0, "apb_strict       bench.        not violated; 24 transfers");
    right.says(0, "note for bench.s_axi_: skipped 1 step with `x` or `z` before the end");
    let faulty = cdl_in(&folder, "scan bridge_faulty.fst --patience 200");
    faulty.says(1, "bench.s_axi_  violated: r_held");
    faulty.says(1, "subordinate is to blame");
}

#[test]
fn many_half_buses_take_a_few_lines() {
    let half = "arvalid arready rvalid";
    let whole = top("clk tvalid tready", " / tvalid tready");
    let dump = (0..40).fold(whole, |dump, port| dump.scope(&format!("port{port}"), half, " / "));
    let ran = scan(&dump, "");
    ran.says(0, "37 more not audited, which `--json` lists: it has no rready");
    assert_eq!(ran.out.lines().count(), 6, "{}", ran.out);
    assert_eq!(scan(&dump, "--json").json()["unsettled"].as_array().unwrap().len(), 40);
}

#[test]
fn several_unknown_signals_are_named_as_the_cause() {
    let signals =
        "clk rst awvalid awready wvalid wready bvalid bready arvalid arready rvalid rready";
    let dump = top(signals, "rst bready=x rready=x / bready=x rready=x");
    scan(&dump, "").says(1, "\n  bready stayed x, rready stayed x\n");
}

#[test]
fn two_whole_buses_named_m2s_and_s2m_stay_apart() {
    let signals = "clk m2s_cyc m2s_stb m2s_ack s2m_cyc s2m_stb s2m_ack";
    let dump = top(signals, " / m2s_cyc m2s_stb m2s_ack / s2m_cyc s2m_stb s2m_ack / ");
    scan(&dump, "").says(0, "top.m2s_  not violated; 1 transfer");
    scan(&dump, "").says(0, "top.s2m_  not violated; 1 transfer");
}

fn prefixes(dump: &Dump, options: &str) -> Vec<String> {
    let json = scan(dump, &format!("--json {options}")).json();
    let buses = json["buses"].as_array().unwrap().iter();
    buses.map(|bus| bus["prefix"].as_str().unwrap().into()).collect()
}

#[test]
fn the_guesses_are_in_the_text_and_the_json() {
    let dump = top("clk rst_n s_tvalid s_tdata:8 s_tfoo other", " / rst_n / rst_n s_tvalid");
    let line =
        "clock: top.clk; reset: top.rst_n, active low; assumed: tready=1; unused: top.s_tfoo\n";
    scan(&dump, "").says(0, line);
    let bus = &scan(&dump, "--json").json()["buses"][0];
    assert_eq!(
        (&bus["guesses"][1]["option"], &bus["unused"][0]),
        (&"--reset".into(), &"top.s_tfoo".into())
    );
}

#[test]
fn a_given_clock_and_reset_are_no_guesses() {
    let dump = top("a_clk b_clk clear tvalid tready", "clear tvalid tready / ");
    assert!(scan(&dump, "").out.contains("choose with `--clock`"));
    scan(&dump, "--clock top.b_clk --reset top.clear").says(0, "reset: top.clear, active high");
    scan(&dump, "--clock top.b_clk --reset top.claer").says(2, "did you mean `top.clear`?");
}

#[test]
fn buses_are_chosen_by_their_outermost_names() {
    let stalled = " / b_tvalid / b_tvalid b_tready";
    let dump = top("clk a_tvalid a_tready b_tvalid b_tready", stalled).scope(
        "top.dut",
        "b_tvalid b_tready b_tlast",
        &format!("{stalled} b_tlast"),
    );
    assert_eq!(prefixes(&dump, "--skip top.b_"), ["top.a_"]);
    assert_eq!(prefixes(&dump, "--only top.a_ --only top.b"), ["top.a_", "top.b_"]);
    scan(&dump, "--only top.b_").says(1, "top.b_  violated: stream_payload_held");
    scan(&dump, "--skip top.c_").says(2, "`--skip` names `top.c_`");
}

#[test]
fn a_suffix_makes_a_bus_only_with_a_whole_handshake_and_no_plain_bus() {
    let found = |signals| prefixes(&top(signals, " / "), "");
    assert_eq!(found("clk tvalid_a tready_a tvalid_b tready_b"), ["top.*_a", "top.*_b"]);
    assert_eq!(found("clk tvalid tready tvalid_next tready_next"), ["top."]);
    assert!(found("clk tvalid_reg tdata_reg:8").is_empty());
}

#[test]
fn each_numbered_psel_has_its_own_pready() {
    let signals = "clk psel0 psel1 penable pwrite pready0 pready1";
    let waits = " / psel1 / psel1 penable pready0 / psel1 penable pready1 / ";
    scan(&top(signals, waits), "").says(0, "top.*1  not violated; 1 transfer");
}

#[test]
fn a_stream_in_two_records_is_not_taken_as_always_ready() {
    let dump = top("clk", " / / ")
        .scope("top.out_m2s", "tvalid tdata:8", " / tvalid tdata=1 / tvalid tdata=2")
        .scope("top.out_s2m", "tready", " / / tready");
    assert_eq!(prefixes(&dump, ""), ["top.out_"]);
    scan(&dump, "").says(1, "violated: stream_payload_held");
}

#[test]
fn records_may_be_nested_or_in_arrays_or_named_for_their_ports() {
    for (request, response, prefix) in [
        ("top.bus_m2s.read", "top.bus_s2m.read", "top.bus_"),
        ("top.mst_reqs_o[1]", "top.mst_resps_i[1]", "top.mst_1_"),
        ("top.mem_out", "top.mem_in", "top.mem_"),
    ] {
        let dump = top("clk", " / / ")
            .scope(&format!("{request}.ar"), "valid", " / valid / ")
            .scope(&format!("{request}.r"), "ready", " / / ")
            .scope(&format!("{response}.ar"), "ready", " / / ")
            .scope(&format!("{response}.r"), "valid", " / / ");
        scan(&dump, "").says(1, &format!("{prefix}  violated: ar_held"));
    }
}

#[test]
fn a_view_with_no_pready_is_no_second_bus_in_any_scope() {
    let run = " / psel / psel penable / psel penable pready / ";
    let dump = |other_run: &str| {
        let whole = top("clk", run.replace(char::is_alphabetic, "").as_str()).scope(
            "top.b",
            "psel penable pwrite pready",
            run,
        );
        whole.scope("top.a", "psel penable pwrite", other_run)
    };
    assert_eq!(prefixes(&dump(&run.replace("pready", "")), ""), ["top.b."]);
    assert_eq!(prefixes(&dump(" / psel / psel penable / / "), ""), ["top.a.", "top.b."]);
}

#[test]
fn a_wrong_polarity_blames_no_other_bus_with_that_reset() {
    let signals = "clk reset a_tvalid a_tready b_tvalid b_tready";
    let dump =
        top(signals, "b_tvalid / reset / reset a_tvalid a_tready / reset b_tvalid / b_tvalid");
    let ran = scan(&dump, "");
    assert_eq!(
        (ran.status, ran.out.matches("--reset '!top.reset'").count()),
        (2, 2),
        "{}",
        ran.out
    );
}

#[test]
fn an_inner_view_a_floating_signal_and_a_direction_are_printed_guesses() {
    let inner = "cyc_i stb_i ack_o dat_i:8 err_o";
    let dump = top("clk cyc stb ack", " / ").scope("top.ram", inner, "err_o=z / err_o=z");
    let line =
        "reset: none found; audited as: top.ram.; assumed: dat_w=top.ram.dat_i; always z: err\n";
    scan(&dump, "").says(0, line);
}

#[test]
fn a_write_only_port_is_audited() {
    let signals = "clk awvalid awready wvalid wready bvalid bready";
    let dump = top(signals, " / awvalid awready wvalid wready / bvalid bready / bvalid bready");
    scan(&dump, "").says(1, "violated: write_answer_follows");
    scan(&dump, "").says(1, "`--warm-up");
}

#[test]
fn a_strobe_outside_a_cycle_is_ignored_unless_it_is_unknown() {
    let wishbone = |run| scan(&top("clk rst cyc stb ack", run), "");
    wishbone("rst / / stb / cyc stb ack").says(0, "STB was high while CYC was low");
    wishbone("rst / / stb=x / cyc stb ack").says(1, "violated: strobes_known");
    wishbone("rst / / cyc stb / stb").says(1, "violated: request_held");
}

#[test]
fn extended_vcd_is_refused_by_name() {
    let dump = "$var port 1 <0 clk $end $enddefinitions $end #0 pD 6 0 <0\n";
    cdl(&[("run.vcd", dump.as_bytes())], "scan run.vcd").says(2, "extended VCD");
}

#[test]
fn a_page_has_every_bus_and_a_diagram_for_each_violation() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/simulated");
    let page = cdl_test::Recording::new(folder.join("bridge_faulty.fst")).scan().unwrap().to_html();
    for part in [
        "<td>apb_strict<td>bench.<td>not violated",
        "<h2>bench.s_axi_: violated: r_held",
        "0xf4007ae8",
    ] {
        assert!(page.contains(part), "{part}\n{page}");
    }
    assert_eq!(page.matches("<table").count(), 2);
}
