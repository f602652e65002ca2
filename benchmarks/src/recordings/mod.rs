//! Audits of logs and waveforms, beside readers of the same files.

mod axi;
mod memory;
mod replies;
mod sparse;

use std::path::Path;

use cdl_test::prelude::*;

use crate::measure::Answer;
use crate::race::{PAIR, assert_same_size, heading, own, race, race_correct, row};

fn answer(audit: &Audit) -> Answer {
    Answer { passed: audit.is_pass(), count: audit.step_count() as usize }
}

/// The file of a workload, or of its faulty variant.
fn path(folder: &Path, name: &str, faulty: bool) -> std::path::PathBuf {
    folder.join(if faulty { format!("faulty-{name}") } else { name.into() })
}

/// Judges nothing, and only counts the cycles of the first of these signals, which are in the scope `top`.
fn stream(file: &Path, names: &[&str]) -> Answer {
    let mut dump = wellen::stream::read_from_file(file, &wellen::LoadOptions::default()).unwrap();
    let hierarchy = dump.hierarchy();
    let signal = |name| hierarchy[hierarchy.lookup_var(&["top"], name).unwrap()].signal_ref();
    let signals: Vec<_> = names.iter().copied().map(signal).collect();
    let mut changes = 0;
    dump.stream_changes(wellen::stream::Filter::include_signals(&signals), |_, signal, _| {
        changes += usize::from(signal == signals[0]);
        Ok::<_, ()>(())
    })
    .unwrap();
    Answer { passed: true, count: changes / 2 }
}

pub fn run(work: &str, folder: &Path, faulty: bool) -> Answer {
    match work.split(' ').collect::<Vec<_>>()[..] {
        ["write"] => {
            sparse::write(folder);
            axi::write(folder);
            replies::write(folder);
            memory::write(folder);
            Answer { passed: true, count: 0 }
        }
        ["sparse"] => sparse::audit(folder, faulty),
        ["sparse", "wellen"] => stream(&path(folder, sparse::FILE, faulty), &sparse::NAMES),
        ["axi4"] => axi::audit(folder, faulty),
        ["axi4", "wellen"] => stream(&path(folder, axi::FILE, faulty), &axi::names()),
        ["replies", open] => replies::audit(folder, open, faulty),
        ["replies", open, "hand"] => replies::by_hand(folder, open, faulty),
        [form @ ("queue" | "prev"), size] => memory::audit(folder, form, size, faulty),
        _ => panic!("unknown workload {work}"),
    }
}

pub fn recordings() {
    let folder = tempfile::tempdir().unwrap();
    run("write", folder.path(), false);
    let folder = folder.path().to_str().unwrap();
    heading(PAIR);
    for (work, ours, name, peer) in [
        ("replies, 10 ids open", "replies 10", "the rule by hand", "replies 10 hand"),
        ("replies, 100,000 open", "replies 100000", "cdl with 10", "replies 10"),
        ("a full `queue` of 60,000", "queue 60000", "cdl with 600", "queue 600"),
        ("`prev(x, 60_000)`", "prev 60000", "cdl with 600", "prev 600"),
    ] {
        let sides = [["recording", ours, folder], ["recording", peer, folder]];
        row(work, name, assert_same_size(race([&own(&sides[0]), &own(&sides[1])])));
    }
    for (work, ours, peer) in
        [("sparse", "sparse", "sparse wellen"), ("axi4", "axi4", "axi4 wellen")]
    {
        let sides = [["recording", ours, folder], ["recording", peer, folder]];
        assert!(!own(&sides[0])(true).answer.passed, "the faulty dump passed");
        let samples = race_correct([&own(&sides[0]), &own(&sides[1])]);
        row(work, "`wellen::stream`", assert_same_size(samples));
    }
}
