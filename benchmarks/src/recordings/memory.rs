//! A log of 2 million rows, under a contract that remembers many of them.

use std::fs::File;
use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};

use cdl_test::prelude::*;

use super::{answer, path};
use crate::measure::Answer;

const ROWS: u32 = 2_000_000;

fn file(folder: &Path, size: &str, faulty: bool) -> PathBuf {
    path(folder, &format!("delay-{size}.csv"), faulty)
}

/// Each word comes out so many rows after it went in. In the faulty log, the last does not.
pub fn write(folder: &Path) {
    for (size, faulty) in [(600, false), (600, true), (60_000, false), (60_000, true)] {
        let mut log =
            BufWriter::new(File::create(file(folder, &size.to_string(), faulty)).unwrap());
        writeln!(log, "put,get").unwrap();
        for row in 0..ROWS {
            let word = row.checked_sub(size + u32::from(faulty && row == ROWS - 1));
            writeln!(log, "{row},{}", word.map_or(String::new(), |word| word.to_string())).unwrap();
        }
    }
}

#[derive(Action, Clone, Copy)]
enum Line {
    Put(u32),
    Get(u32),
}

pub fn audit(folder: &Path, form: &str, size: &str, faulty: bool) -> Answer {
    let rule = match form {
        "queue" => format!(
            "queue words[{size}]; on get {{ words.pop() }} on put {{ words.push(put) }}
            always(must_line(get -> get == words.front()))"
        ),
        _ => format!("always(must_line(get == prev(put, {size})))"),
    };
    let contract = compile::<Line>(&format!("parties source(put), line(get); {rule}")).unwrap();
    answer(&cdl_test::audit(contract.as_contract(), file(folder, size, faulty)).unwrap())
}
