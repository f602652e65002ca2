//! `replies`: a JSON Lines log of 5 million rows, each an `ask` or a `reply` with an id and a time.

use std::collections::{HashMap, VecDeque};
use std::fs::File;
use std::io::{BufRead, BufReader, BufWriter, Write};
use std::path::{Path, PathBuf};

use cdl_test::Recording;
use cdl_test::prelude::*;
use serde::Deserialize;

use super::{answer, path};
use crate::measure::Answer;

const ROWS: u64 = 5_000_000;
const MICROSECONDS_APART: u64 = 100;
const DEADLINE_IN_MICROSECONDS: u64 = 30_000_000;

fn file(folder: &Path, open: &str, faulty: bool) -> PathBuf {
    path(folder, &format!("replies-{open}.jsonl"), faulty)
}

/// Answers come a little out of order. In the faulty log, which is short, one never comes.
pub fn write(folder: &Path) {
    for (most, faulty) in [(10, false), (10, true), (100_000, false), (100_000, true)] {
        let mut log =
            BufWriter::new(File::create(file(folder, &most.to_string(), faulty)).unwrap());
        let mut rng = fastrand::Rng::with_seed(1);
        let mut open = VecDeque::new();
        for row in 0..if faulty { ROWS / 10 } else { ROWS } {
            let (kind, id) = if open.len() < most {
                let id = rng.u64(..1 << 48);
                open.extend((!faulty || row > 0).then_some(id));
                ("ask", id)
            } else {
                ("reply", open.remove(rng.usize(..4)).unwrap())
            };
            let time = row * MICROSECONDS_APART;
            writeln!(log, r#"{{"time_us":{time},"type":"{kind}","id":{id}}}"#).unwrap();
        }
    }
}

#[derive(Action, Clone, Copy)]
enum Message {
    Ask { id: u64 },
    Reply { id: u64 },
}

pub fn audit(folder: &Path, open: &str, faulty: bool) -> Answer {
    const ANSWERED: Contract<Message> = cdl! {
        parties client(ask), server(reply);
        always(<ask as a> must_server(reply.id == a.id) within 30s)
    };
    answer(&Recording::new(file(folder, open, faulty)).event("type").audit(ANSWERED).unwrap())
}

#[derive(Deserialize)]
struct Row<'r> {
    time_us: u64,
    r#type: &'r str,
    id: u64,
}

pub fn by_hand(folder: &Path, open: &str, faulty: bool) -> Answer {
    let mut log =
        BufReader::with_capacity(1 << 16, File::open(file(folder, open, faulty)).unwrap());
    let mut line = String::new();
    let mut asked_at: HashMap<u64, u64> = HashMap::new();
    // The requests in order, of which the first is the oldest that is open.
    let mut asked: VecDeque<(u64, u64)> = VecDeque::new();
    let mut count = 0;
    while log.read_line(&mut line).unwrap() > 0 {
        let row: Row<'_> = serde_json::from_str(&line).unwrap();
        if asked.front().is_some_and(|(_, time)| row.time_us - time > DEADLINE_IN_MICROSECONDS) {
            return Answer { passed: false, count };
        }
        if row.r#type == "ask" {
            asked_at.entry(row.id).or_insert(row.time_us);
            asked.push_back((row.id, row.time_us));
        } else {
            asked_at.remove(&row.id);
            while asked.front().is_some_and(|(id, time)| asked_at.get(id) != Some(time)) {
                asked.pop_front();
            }
        }
        count += 1;
        line.clear();
    }
    Answer { passed: true, count }
}
