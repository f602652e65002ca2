//! The inputs of each size, and the work on them. Making an input is not timed.

use std::fmt::Write;
use std::fs;

use cdl_test::Recording;
use cdl_test::prelude::*;

use crate::measure::{Answer, Sample, timed};

#[derive(Action, Clone, Copy)]
enum Message {
    Ask { id: u32 },
    Reply { id: u32 },
}

#[derive(Action, Clone, Copy)]
enum Wire {
    Put(u32),
    Get(u32),
    Done,
}

const ANSWERED: &str = "eventually must_server(reply.id == a.id)";

/// A workload that must be refused counts as passed if it is. Its faulty variant is small enough to accept.
pub fn run(work: &str, size: usize, faulty: bool) -> Sample {
    let folder = tempfile::tempdir().unwrap();
    let recording = |text: String| {
        let path = folder.path().join("recording");
        fs::write(&path, text).unwrap();
        Recording::new(path)
    };
    match work {
        "patience" => {
            let log = recording(conversation(size, faulty)).patience(2 * size + 1);
            audit_ids(log, ANSWERED, Audit::is_pass)
        }
        "within" => {
            let duty = "must_server(reply.id == a.id) within 16000";
            audit_ids(recording(conversation(size, faulty)), duty, Audit::is_pass)
        }
        "duties" => {
            let asks = (usize::from(faulty)..size).map(|id| format!("ask,{id}\n"));
            let log = recording(format!("type,id\n{}", String::from_iter(asks)));
            audit_ids(log, ANSWERED, |audit| audit.to_json().matches("\"party\"").count() == size)
        }
        "key" => {
            let (key, items) = ("k".repeat(20 * size), vec!["1"; size].join(","));
            let ask = format!(r#"{{"type":"ask","id":1,"{key}":[{items}]}}"#);
            let reply = format!(r#"{{"type":"reply","id":{}}}"#, 1 + usize::from(faulty));
            audit_ids(recording(format!("{ask}\n{reply}\n")).patience(1), ANSWERED, Audit::is_pass)
        }
        "scan" => {
            let dump = recording(streams(size, faulty));
            timed(|| {
                let scan = dump.scan().unwrap();
                assert_eq!(scan.buses().len(), size);
                Answer { passed: scan.is_pass(), count: scan.to_string().len() }
            })
        }
        "chain" => {
            let text = vec!["O_0(done)"; if faulty { 3 } else { size }].join(" |> ");
            timed(|| Answer { passed: compile::<Wire>(&text).is_err(), count: size })
        }
        "map" => map(recording(puts_and_gets(size, faulty)), size),
        _ => {
            let periods = if faulty { 1000 } else { size };
            gap(recording(format!("time [us],put,get,done\n0,1,1,0\n{periods},1,1,1\n")), work)
        }
    }
}

/// A log in which `open` ids are open at once, and each is answered in turn. The faulty log has no answer to
/// the first.
fn conversation(open: usize, faulty: bool) -> String {
    let (mut log, ids) = (String::from("type,id\n"), 40 * open);
    for id in 0..ids + open {
        if id < ids {
            writeln!(log, "ask,{id}").unwrap();
        }
        if id >= open + usize::from(faulty) {
            writeln!(log, "reply,{}", id - open).unwrap();
        }
    }
    log
}

/// Audits a log of messages in which each `ask` brings `duty`.
fn audit_ids(log: Recording, duty: &str, is_right: impl Fn(&Audit) -> bool) -> Sample {
    let text = format!("parties client(ask), server(reply); always(<ask as a> {duty})");
    let contract = compile::<Message>(&text).unwrap();
    timed(|| {
        let audit = log.event("type").audit(contract.as_contract()).unwrap();
        Answer { passed: is_right(&audit), count: audit.step_count() as usize }
    })
}

/// A dump of 100 cycles of many streams. In the faulty dump, the first stream changes its data in a stall.
fn streams(buses: usize, faulty: bool) -> String {
    let mut dump = String::from("$timescale 1ns $end\n$var wire 1 c clk $end\n");
    for bus in 0..buses {
        for (width, name) in [(1, "tvalid"), (1, "tready"), (8, "tdata")] {
            writeln!(dump, "$var wire {width} {name}{bus} bus{bus}_{name} $end").unwrap();
        }
    }
    dump += "$enddefinitions $end\n#0\n";
    for bus in 0..buses {
        writeln!(dump, "1tvalid{bus} {}tready{bus}", u8::from(!faulty || bus > 0)).unwrap();
    }
    for cycle in 0..100 {
        writeln!(dump, "#{} 0c", 10 * cycle).unwrap();
        (0..buses).for_each(|bus| writeln!(dump, "b{cycle:b} tdata{bus}").unwrap());
        writeln!(dump, "#{} 1c", 10 * cycle + 5).unwrap();
    }
    dump
}

/// A million rows, each of which writes one of `keys` keys and reads the one before.
fn puts_and_gets(keys: usize, faulty: bool) -> String {
    let (mut log, key) = (String::from("put,get\n0,\n"), |row: usize| row * 7919 % keys);
    (1..1_000_000).for_each(|row| writeln!(log, "{},{}", key(row), key(row - 1)).unwrap());
    log.extend(faulty.then(|| format!("0,{keys}\n")));
    log
}

fn map(log: Recording, keys: usize) -> Sample {
    let text = format!(
        "parties writer(put), reader(get); map counts[{keys}]; on put {{ counts[put] += 1 }}
        always(must_reader(get -> counts[get] > 0))"
    );
    let contract = compile::<Wire>(&text).unwrap();
    timed(|| {
        let audit = log.audit(contract.as_contract()).unwrap();
        Answer { passed: audit.is_pass(), count: audit.step_count() as usize }
    })
}

fn gap(log: Recording, work: &str) -> Sample {
    let rules = match work {
        "gap, counter" => "always(must_a(n >= 0))",
        "gap, span" => "always(must_a(n > 0 -> n > prev(n)) & <put> must_b(done) within 2000s)",
        "gap, queue" => {
            "queue seen[10000]; on n < 10000 { seen.push(n) } always(must_a(!seen.contains(n)))"
        }
        _ => panic!("unknown workload {work}"),
    };
    let text = format!("parties a(put), b(get, done); var n = 0; on true {{ n += 1 }} {rules}");
    let contract = compile::<Wire>(&text).unwrap();
    timed(|| {
        let result = log.period("1us").audit(contract.as_contract());
        let is_refused = result.is_err_and(|error| {
            assert!(error.to_string().contains("20000000"), "{error}");
            true
        });
        Answer { passed: is_refused, count: 0 }
    })
}
