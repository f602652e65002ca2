//! Small VCD and FST files, written here.

use std::path::Path;

use cdl_test::prelude::*;
use fst_writer::{
    FstFileType, FstInfo, FstScopeType, FstSignalType, FstVarDirection, FstVarType, open_fst,
};
use tempfile::NamedTempFile;

use crate::support::{Act, assert_says};

const HELD: Contract<Act> = cdl! { always(<a_0 & !a_1> must_0(a_0)) };
const SOURCE_BLAMED: Option<Party> = Some(Party::P0);

const HEADER: &str = "$timescale 10ps $end
$scope module top $end
$var wire 1 c clk $end
$var wire 1 v valid $end
$var wire 1 r ready $end
$var wire 4 # bus [7:4] $end
$var wire 4 #2 rising [0:3] $end
$var real 64 f level $end
$upscope $end
$enddefinitions $end
";

/// Each cycle's changes come with the clock edge that ends the cycle before, as a flip-flop's do.
fn vcd(cycles: &[&str]) -> String {
    let cycle = |(n, changes): (usize, &&str)| match n {
        0 => format!("#0\n0c\n{changes}\n"),
        _ => format!("#{}\n1c\n{changes}\n#{}\n0c\n", 10 * n, 10 * n + 5),
    };
    HEADER.to_owned() + &cycles.iter().enumerate().map(cycle).collect::<String>()
}

fn file(bytes: impl AsRef<[u8]>) -> NamedTempFile {
    let file = NamedTempFile::new().unwrap();
    std::fs::write(&file, bytes).unwrap();
    file
}

fn handshake(path: impl AsRef<Path>) -> Waveform<Act> {
    Waveform::new(path, "top.clk").signal(Party::P0, Act::A, "top.valid").signal(
        Party::P1,
        Act::A,
        "top.ready",
    )
}

fn result(audit: Result<Audit, AuditError>) -> (Option<Party>, Option<u64>) {
    let audit = audit.unwrap();
    let blamed =
        if let Verdict::Violated(blame) = audit.verdict() { blame.iter().next() } else { None };
    (blamed, audit.decided_at())
}

#[test]
fn a_step_is_the_values_just_before_a_rising_edge() {
    let file = file(vcd(&["0v 0r", "1v", "0v", ""]));
    assert_eq!(result(handshake(&file).audit(HELD)), (SOURCE_BLAMED, Some(2)));
    assert_says(handshake(&file).audit(HELD).unwrap(), &["at 300 ps", "recording: 3 steps"]);
    assert_eq!(result(handshake(&file).start_time(200).audit(HELD)), (SOURCE_BLAMED, Some(1)));
    assert_eq!(result(handshake(&file).start_time(201).audit(HELD)), (None, None));
}

#[test]
fn the_unfinished_cycle_is_judged_on_request_and_mentioned_otherwise() {
    let file = file(vcd(&["1v 0r", "0v"]));
    assert_eq!(result(handshake(&file).audit(HELD)), (None, None));
    assert_says(
        handshake(&file).audit(HELD).unwrap(),
        &["inside step 1", "would violate the contract, blaming party 0"],
    );
    assert_eq!(
        result(handshake(&file).unfinished_cycle(true).audit(HELD)),
        (SOURCE_BLAMED, Some(1))
    );
}

#[test]
fn signals_can_be_active_low_or_one_bit_of_a_vector() {
    let file = file(vcd(&["1r b1000 # b1000 #2", "b1 # b1 #2", ""]));
    let source = |name| {
        Waveform::new(&file, "top.clk").signal(Party::P0, Act::A, name).active_low(
            Party::P1,
            Act::A,
            "top.ready",
        )
    };
    for (name, blamed) in [
        ("top.bus[7]", SOURCE_BLAMED),
        ("top.bus[4]", None),
        ("top.rising[0]", SOURCE_BLAMED),
        ("top.rising[3]", None),
    ] {
        assert_eq!(result(source(name).audit(HELD)).0, blamed, "{name}");
    }
    for (name, cause) in [
        ("top.bus", "has the bits [7:4]"),
        ("top.bus[3]", "has the bits [7:4]"),
        ("top.level", "not made of bits"),
        ("top.vaild", "did you mean `top.valid`?"),
        ("valid", "did you mean `top.valid`?"),
        ("nothing_like_it", "expected one of top.valid"),
    ] {
        assert_says(source(name).audit(HELD).unwrap_err(), &[cause]);
    }
}

#[test]
fn an_unknown_level_is_a_violation_only_where_the_contract_reads_it() {
    assert_eq!(
        result(handshake(file(vcd(&["0v zr", "1v 1r", ""])).path()).audit(HELD)),
        (None, None)
    );
    let file = file(vcd(&["xv 0r", "1v zr", "1r", ""]));
    assert_says(
        handshake(&file).audit(HELD).unwrap(),
        &["skipped 2 steps with `x` or `z` before all control signals were known"],
    );
    let late = self::file(vcd(&["0v 0r", "1v zr", "0v 1r", ""]));
    assert_eq!(result(handshake(&late).audit(HELD)).0, Some(Party::P1));
    assert_eq!(result(handshake(&file).start_time(300).audit(HELD)), (None, None));
}

#[test]
fn a_wrong_mapping_or_a_damaged_file_is_an_error() {
    let good = vcd(&["1v 1r", "", ""]);
    for (text, cause) in [
        (vcd(&["1v 1r"]), "never rises"),
        (format!("{good}#30\nxc\n"), "becomes `x` at 300 ps"),
        (format!("{good}#3\n0v\n"), "line 24, column 1: the file is damaged: `#3` is earlier"),
        (format!("{good}0q\n"), "no declared signal"),
        (format!("{good}b10"), "cut off"),
        (format!("{good}b10 #"), "may be cut off"),
        (format!("{good}$comment\n#30\n"), "cut off"),
        (format!("{good}#30\n7v\n"), "damaged"),
        (good[..90].into(), "damaged"),
        ("time,valid\n".into(), "not a VCD or FST file"),
        (String::new(), "not a VCD or FST file"),
    ] {
        assert_says(handshake(file(text).path()).audit(HELD).unwrap_err(), &[cause]);
    }
    let file = file(good);
    assert_says(
        Waveform::new(&file, "top.clk").audit(HELD).unwrap_err(),
        &["reads `a_0`, `a_1`, but no signal"],
    );
    assert_says(
        handshake(&file).signal(Party::P0, Act::A, "top.ready").audit(HELD).unwrap_err(),
        &["two signals"],
    );
    assert_says(
        handshake("missing.vcd").audit(HELD).unwrap_err(),
        &["missing.vcd: cannot be opened"],
    );
}

#[test]
fn fst_is_read_like_vcd_and_refused_when_cut_off() {
    let whole = file("");
    let info = FstInfo {
        start_time: 0,
        timescale_exponent: -9,
        version: "test".into(),
        date: "none".into(),
        file_type: FstFileType::Verilog,
    };
    let mut header = open_fst(whole.path(), &info).unwrap();
    header.scope("top", "", FstScopeType::Module).unwrap();
    let [clock, valid, ready] = ["clk", "valid", "ready"].map(|name| {
        header
            .var(name, FstSignalType::bit_vec(1), FstVarType::Wire, FstVarDirection::Implicit, None)
            .unwrap()
    });
    header.up_scope().unwrap();
    let mut body = header.finish().unwrap();
    for time in 0..8 {
        body.time_change(5 * time).unwrap();
        for (signal, level) in [(clock, time % 2 == 1), (valid, time < 3), (ready, false)] {
            body.signal_change(signal, if level { b"1" } else { b"0" }).unwrap();
        }
    }
    body.finish().unwrap();
    assert_eq!(result(handshake(&whole).audit(HELD)), (SOURCE_BLAMED, Some(2)));
    assert_says(handshake(&whole).audit(HELD).unwrap(), &["at 25 ns"]);
    let bytes = std::fs::read(&whole).unwrap();
    for len in 0..bytes.len() {
        assert!(handshake(file(&bytes[..len]).path()).audit(HELD).is_err(), "cut off at {len}");
    }
    let altered = |at: usize, byte: u8| {
        let mut copy = bytes.clone();
        copy[at] = byte;
        handshake(file(copy).path()).audit(HELD).unwrap_err()
    };
    assert_says(altered(24, 10), &["past the last time in the header"]);
    assert_says(altered(bytes.len() - 6, 0xff), &["claims more than it can hold"]);

    // A packed file is a plain one in a wrapper, and gets the same checks and time offset.
    let packed = |bytes: &[u8]| handshake(file(packed_fst(bytes)).path()).audit(HELD);
    assert_says(packed(&bytes).unwrap(), &["at 25 ns"]);
    assert_says(packed(&bytes[..bytes.len() - 9]).unwrap_err(), &["cut off"]);
    const END_OF_TIME_ZERO: usize = 329;
    let mut shifted = bytes.clone();
    shifted[END_OF_TIME_ZERO] = 100;
    assert_says(packed(&shifted).unwrap(), &["at 125 ns"]);
}

fn packed_fst(plain: &[u8]) -> Vec<u8> {
    const WRAPPER: u8 = 254;
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::default());
    std::io::Write::write_all(&mut encoder, plain).unwrap();
    let stream = encoder.finish().unwrap();
    let [length, unpacked] = [16 + stream.len(), plain.len()].map(|it| (it as u64).to_be_bytes());
    [&[WRAPPER][..], &length, &unpacked, &stream].concat()
}
