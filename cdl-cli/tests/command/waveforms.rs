//! Vectors, unknown levels, pauses and clocks. The files in `simulated` come from the sources there.

use std::path::Path;

use crate::{HOLD, audit, cdl_in};

const OPTIONS: &str = "--prefix t. --clock clk";
const STABLE: &str =
    "parties client(req, data), server(ack); always(<req & !ack> must_client(stable(data)))";

/// The clock rises at 5, 15 and so on, after each cycle's changes.
fn vcd(declarations: &str, cycles: &[&str]) -> String {
    let cycle =
        |(n, changes): (usize, &&str)| format!("#{}\n0c {changes}\n#{}\n1c\n", 10 * n, 10 * n + 5);
    let body: String = cycles.iter().enumerate().map(cycle).collect();
    format!(
        "$timescale 1 ns $end $scope module t $end $var wire 1 c clk $end $var wire 1 r req $end $var wire 1 a ack $end {declarations} $upscope $end $enddefinitions $end\n{body}"
    )
}

#[test]
fn a_vector_has_one_value_however_it_is_dumped() {
    let is_six = "parties client(data), server(); always(must_client(data != 6))";
    for (declarations, changes) in [
        ("$var wire 3 d data [2:0] $end", "b110 d"),
        ("$var wire 8 d data $end", "b110 d"),
        ("$var wire 3 d data[0:2] $end", "b110 d"),
        (
            "$var wire 1 d data [0] $end $var wire 1 e data [2] $end $var wire 1 f data [1] $end",
            "0d 1e 1f",
        ),
        ("$var wire 2 d data [2:1] $end $var wire 1 e data [0] $end", "b11 d 0e"),
        ("$var real 64 d data $end", "r6 d"),
        ("$var string 1 d data $end", "s6 d"),
    ] {
        assert_eq!(
            audit(is_six, vcd(declarations, &[changes]), OPTIONS).steps(),
            (Some(0), 1),
            "{declarations}"
        );
    }
    let packed = vcd("$var wire 8 d bus [7:0] $end", &["b1101001 d"]);
    assert_eq!(audit(is_six, packed, "--clock t.clk --map data=t.bus[6:4]").steps().0, Some(0));
    let gap = vcd("$var wire 1 d data [0] $end $var wire 1 e data [2] $end", &["0d 1e"]);
    audit(is_six, gap, OPTIONS).says(2, "some of the bits [2:0] are missing");
    let negative = vcd("$var integer 4 d data $end", &["b1111 d"]);
    assert_eq!(audit(&is_six.replace('6', "-1"), negative, OPTIONS).steps().0, Some(0));
}

#[test]
fn a_vector_of_any_width_is_compared() {
    let wide = |second: &str| {
        vcd(
            "$var wire 512 d data $end",
            &[&format!("1r 0a b1{} d", "0".repeat(511)), &format!("b{second:0<512} d")],
        )
    };
    assert_eq!(
        ["1", "11"].map(|second| audit(STABLE, wide(second), OPTIONS).steps().0),
        [None, Some(1)]
    );
}

#[test]
fn an_unknown_value_is_a_violation_only_where_it_is_read_or_was_remembered() {
    let run = |contract, cycles: &[&str]| {
        audit(contract, vcd("$var wire 4 d data $end", cycles), OPTIONS)
    };
    assert_eq!(run(STABLE, &["0r 0a bx d", "1r b1 d", "1a", "0r b1z d"]).steps(), (None, 4));
    let client = r#""blame":["client"]"#;
    run(STABLE, &["1r 0a b1 d", "bx d"]).says(1, client);
    run(STABLE, &["1r 0a bx d", "b1 d"]).says(1, client);
    let sum = "parties client(req, data), server(ack); var sum = 0; on req { sum += data } always(must_server(ack -> sum < 9))";
    assert_eq!(run(sum, &["1r 0a bx d", "b1 d"]).steps().0, None);
    run(sum, &["1r 0a bx d", "b1 d", "1a"]).says(1, client);
    let order = "parties client(req, data), server(ack); queue q[4]; on req { q.push(data) } on ack { q.pop() } always(must_server(ack -> q.front() == 1))";
    assert_eq!(run(order, &["1r 0a b1 d", "bx d", "0r 1a"]).steps().0, None);
    run(order, &["1r 0a b1 d", "bx d", "0r 1a", "b1 d"]).says(1, r#""blame":["server"]"#);
    run(order, &["xr 0a b1 d"]).says(2, "`req` is still unknown");
}

#[test]
fn a_step_that_spoils_the_memory_still_reads_it_as_it_was() {
    let counted = "parties client(req), server(ack); var open = 0; on req { open += 1 }
        always(must_server(ack -> open > 0))";
    let delayed = "parties client(req), server(ack); always(must_server(ack -> !prev(req)))";
    assert_eq!(audit(counted, vcd("", &["1r 0a", "xr 1a"]), OPTIONS).steps(), (None, 2));
    assert_eq!(audit(delayed, vcd("", &["0r 0a", "xr 1a"]), OPTIONS).steps(), (None, 2));
}

#[test]
fn a_signal_that_is_used_both_ways_needs_when() {
    let (both, dump) = (
        "parties client(data), server(); always(must_client(data -> data > 0))",
        vcd("$var wire 4 d data $end", &["0r b0 d", "1r"]),
    );
    audit(both, &dump, OPTIONS).says(2, "--when data=NAME");
    assert_eq!(audit(both, &dump, &format!("{OPTIONS} --when data=req")).steps().0, Some(1));
}

#[test]
fn a_pause_never_joins_two_stretches() {
    for blanks in ["xc xr xa", ""] {
        let dump = vcd("", &["1r 0a", ""])
            + &format!(
                "#18 $dumpoff {blanks} $end #40 $dumpon 0c 0r 0a $end #45 1c #50 0c #55 1c\n"
            );
        audit(HOLD, &dump, OPTIONS).says(2, "pauses at 18 ns");
        assert_eq!(
            ["--to 20", "--from 0.04us"].map(|window| audit(
                HOLD,
                &dump,
                &format!("{OPTIONS} {window}")
            )
            .steps()),
            [(None, 2); 2]
        );
    }
}

#[test]
fn a_doubtful_edge_gets_a_note() {
    let dump = |body: &str| vcd("", &[]) + "#0 1r 0a " + body + " #20 0c #25 1c\n";
    audit(HOLD, dump("xc #5 1c"), OPTIONS).says(0, "goes from `x` to 1 at 5 ns");
    audit(HOLD, dump("0c #5 1c 0c"), OPTIONS).says(0, "pulses within the one time 5 ns");
    audit(HOLD, dump("1c #10 0c #15 1c"), OPTIONS).says(0, "\"notes\":[]");
}

#[test]
fn steps_can_be_falling_edges_or_periods() {
    let dump = vcd("", &["1r 0a", "", "0r", ""]);
    assert_eq!(audit(HOLD, &dump, &format!("{OPTIONS} --falling")).steps(), (Some(2), 3));
    assert_eq!(audit(HOLD, &dump, "--prefix t. --period 5ns").steps(), (Some(4), 8));
    assert_eq!(
        audit(
            HOLD,
            dump.replace("$scope", "$timezero -10 $end $scope"),
            &format!("{OPTIONS} --from 0")
        )
        .steps(),
        (Some(1), 3)
    );
    audit(HOLD, &dump, "--prefix t.").says(2, "needs `--clock t.clk`");
    audit(HOLD, &dump, "--clock t.clk").says(2, "add `--map req=t.req`");
}

#[test]
fn what_simulators_write_is_read() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/simulated");
    let files = [
        "vhdl.ghw --prefix bench.",
        "vhdl.fst",
        "verilog.fst --prefix bench.",
        "unfinished.fst --prefix bench.",
    ];
    for file in files {
        let ran = cdl_in(&folder, &format!("audit rules.cdl {file} --clock clk --json"));
        assert_eq!((ran.steps().0, ran.out.lines().count()), (Some(3), 1), "{file}");
    }
    for file in &files[..2] {
        assert_eq!(
            cdl_in(&folder, &format!("audit states.cdl {file} --clock clk --json")).steps().0,
            Some(2),
            "{file}"
        );
    }
    cdl_in(&folder, "audit states.cdl verilog.fst --prefix bench. --clock clk")
        .says(2, "`--absent state`");
    cdl_in(&folder, "audit rules.cdl verilog.fst --prefix bench. --clock clk")
        .says(1, "pauses at 52 ns");
}

#[test]
fn a_damaged_ghw_file_is_an_error_and_never_a_panic() {
    let rules = include_str!("../simulated/rules.cdl");
    let whole = include_bytes!("../simulated/vhdl.ghw");
    let mut refused = 0;
    // The first three are in the counts of strings, types and signals.
    for at in [27, 205, 291].into_iter().chain((200..whole.len()).step_by(9)) {
        let mut bytes = whole.to_vec();
        bytes[at] ^= 0x1c;
        let ran = audit(rules, bytes, "--prefix bench. --clock clk");
        assert!(ran.status <= 2 && !ran.error.contains("panicked"), "byte {at}: {}", ran.error);
        refused += usize::from(ran.error.contains("cannot be decoded"));
    }
    assert!(refused > 0);
}

#[test]
fn an_operator_inside_a_sliced_name_is_part_of_the_name() {
    let dump = vcd("$var wire 2 d !r [1:0] $end", &["b01 d 0a", "b10 d"]);
    let mapped = |form: &str| audit(HOLD, &dump, &format!("{OPTIONS} --map req={form}"));
    assert_eq!(mapped("t.!r[0]").steps().0, Some(1));
    assert_eq!(mapped("!t.!r[1]").steps().0, Some(1));
    let deep = format!("{}t.req[0]", "!".repeat(30_000));
    for form in ["t.!s[0]", "!t.!s[0]", "t.!s[0]==1", "t.req&a!b[3:0]", &deep] {
        mapped(form).says(2, "there is no signal");
    }
}

#[test]
fn a_slice_of_a_column_can_be_negated_twice() {
    let log = "flags,ack\n1,0\n2,0\n";
    assert_eq!(audit(HOLD, log, "--map req=!!flags[0]").steps().0, Some(1));
    audit(HOLD, log, "--map req=fl!ags[0]").says(2, "no such column");
}

#[test]
fn a_dump_with_no_values_is_refused_by_that_name_in_each_format() {
    let ghw = include_bytes!("../simulated/vhdl.ghw");
    let header_len = 4 + ghw.windows(4).position(|marker| marker == b"EOH\0").unwrap();
    // The second block has the values.
    let fst = include_bytes!("../simulated/verilog.fst");
    let end_of = |at: usize| at + 1 + usize::from(u16::from_be_bytes([fst[at + 7], fst[at + 8]]));
    let without_values = [&fst[..end_of(0)], &fst[end_of(end_of(0))..]].concat();
    for dump in [vcd("", &[]).as_bytes(), &ghw[..header_len], &without_values] {
        audit(HOLD, dump, OPTIONS).says(2, "no values");
    }
}
