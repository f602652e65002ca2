//! The monitor, beside tables, plain Rust, R2U2 and RTLola.

pub mod monitors;
mod rtlola;
mod transfers;

use std::process::Command;

use crate::ROOT;
use crate::measure::succeed;
use crate::race::{Side, heading, own, race, ratio};

pub fn monitoring() {
    let folder = tempfile::tempdir().unwrap();
    let sources = ["peers/stream.c2po", "peers/stream.map"];
    succeed(
        Command::new("r2u2_cli")
            .arg("compile")
            .args(sources)
            .arg("--output")
            .arg(folder.path())
            .current_dir(ROOT),
    );
    let specification = folder.path().join("spec.bin");
    let (r2u2, rtlola) = (["r2u2", specification.to_str().unwrap()], rtlola::Program::build());
    heading("Work | Peer | cdl, a step | Peer, a step | cdl's time over the peer's");
    let races: [(&str, &str, Side<'_>); 8] = [
        ("one clause", "a bare table", &own(&["bare table"])),
        ("one clause, from `bool`s", "a bare table", &own(&["bare table"])),
        ("one clause", "R2U2", &own(&r2u2)),
        ("fifty clauses", "cdl on one clause", &own(&["one clause"])),
        ("values", "plain Rust", &own(&["by hand"])),
        ("values, from `compile`", "the same from `cdl!`", &own(&["values"])),
        ("values, in a field", "the same with no field", &own(&["values"])),
        ("values", "RTLola", &|faulty| rtlola.run(faulty)),
    ];
    for (work, name, peer) in races {
        assert_eq!(
            own(&[work])(true).answer,
            peer(true).answer,
            "the sides are violated in different steps"
        );
        let samples = race([&own(&[work]), peer]);
        let [ours, peer] = samples.map(|sample| 1e9 * sample.seconds / transfers::STEPS as f64);
        let ratio = ratio(samples[0], samples[1]);
        println!("| {work} | {name} | {ours:.1} ns | {peer:.1} ns | {ratio} |");
    }
}
