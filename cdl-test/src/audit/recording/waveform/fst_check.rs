//! Checks an FST file for damage that would make `fst-reader` lose cycles or run out of memory, and
//! extracts what that crate does not report.
//!
//! The file is a sequence of blocks, each with a kind, a length and big-endian fields. It has no
//! checksum.

use std::io::{self, Read, Seek, SeekFrom};

use super::DumpState;
use crate::audit::recording::Result;

const HEADER: u8 = 0;
const VALUES: [u8; 3] = [1, 5, 8];
const PAUSES: u8 = 2;
/// The block that a writer was in when it stopped.
const UNFINISHED: u8 = 255;
/// A block that holds all the other blocks, compressed.
pub(super) const WRAPPER: u8 = 254;
const GEOMETRY: u8 = 3;
const HIERARCHY: [u8; 2] = [4, 6];
const HIERARCHY_PACKED_TWICE: u8 = 7;
/// The greatest ratio by which any of the format's compressions can expand its input.
const MAX_EXPANSION: u64 = 1100;

#[derive(Default)]
pub(super) struct Blocks {
    /// Whether the file has no hierarchy block. The variables may then be in a `.hier` file beside
    /// it.
    pub is_unfinished: bool,
    pub has_values: bool,
    pub end_time: u64,
    pub time_zero: i64,
    pub switches: Vec<(u64, DumpState)>,
}

pub(super) fn check(file: &mut (impl Read + Seek), may_be_unfinished: bool) -> Result<Blocks> {
    let mut block = 0;
    let mut blocks = Blocks { is_unfinished: true, ..Blocks::default() };
    let problem = first_problem(file, may_be_unfinished, &mut block, &mut blocks);
    match problem.unwrap_or(Some("is cut off")) {
        Some(problem) => Err(super::damaged(format!("the block at byte {block} {problem}"))),
        None => Ok(blocks),
    }
}

fn word_at(file: &mut (impl Read + Seek), offset: u64) -> io::Result<u64> {
    let mut bytes = [0; 8];
    file.seek(SeekFrom::Start(offset))?;
    file.read_exact(&mut bytes).map(|()| u64::from_be_bytes(bytes))
}

/// Parses the block of pauses: a count, and for each switch its direction and the time since the
/// last.
fn switches(block: &[u8]) -> Option<Vec<(u64, DumpState)>> {
    let mut bytes = block.iter();
    let mut time = 0_u64;
    let mut number = || {
        let len = 1 + bytes.as_slice().iter().take(10).position(|byte| byte & 0x80 == 0)?;
        let groups = (&mut bytes).take(len).zip((0..).step_by(7));
        Some(groups.map(|(byte, shift)| u64::from(byte & 0x7f) << shift).sum::<u64>())
    };
    let mut switches = Vec::new();
    for _ in 0..number()? {
        let state = if number()? != 0 { DumpState::On } else { DumpState::Off };
        time = time.checked_add(number()?)?;
        switches.push((time, state));
    }
    Some(switches)
}

/// Walks the blocks and fills in `blocks`. On a problem, `block` is the offset of the bad block.
fn first_problem(
    file: &mut (impl Read + Seek),
    may_be_unfinished: bool,
    block: &mut u64,
    blocks: &mut Blocks,
) -> io::Result<Option<&'static str>> {
    let size = file.seek(SeekFrom::End(0))?;
    let mut last_time = 0;
    while *block < size {
        let kind = word_at(file, *block)?.to_be_bytes()[0];
        let start = *block + 1;
        let len = word_at(file, start)?;
        if kind == WRAPPER {
            return Ok(Some("is a wrapper for the whole file, but is not the only block"));
        } else if kind == UNFINISHED && len == 0 {
            break;
        } else if len < 8 || len > size - start {
            return Ok(Some("is cut off"));
        }
        // The offsets of the sizes and counts for which `fst-reader` allocates memory.
        let counts = match kind {
            GEOMETRY => vec![8, 16],
            _ if HIERARCHY.contains(&kind) => vec![8],
            _ if VALUES.contains(&kind) => vec![len.saturating_sub(24), len - 8],
            _ => Vec::new(),
        };
        for offset in counts {
            if word_at(file, start + offset)? / MAX_EXPANSION > len {
                return Ok(Some("claims more than it can hold"));
            }
        }
        blocks.is_unfinished &= kind != HIERARCHY_PACKED_TWICE && !HIERARCHY.contains(&kind);
        if kind == HEADER {
            (last_time, blocks.time_zero) =
                (word_at(file, start + 16)?, word_at(file, start + len - 8)? as i64);
        } else if VALUES.contains(&kind) {
            blocks.has_values = true;
            blocks.end_time = word_at(file, start + 16)?;
            // A writer fills in the header last.
            if blocks.end_time > last_time && !may_be_unfinished && last_time > 0 {
                return Ok(Some("goes on past the last time in the header"));
            }
        } else if kind == PAUSES {
            let mut bytes = Vec::new();
            file.by_ref().take(len - 8).read_to_end(&mut bytes)?;
            let Some(found) = switches(&bytes) else {
                return Ok(Some("claims more than it can hold"));
            };
            blocks.switches = found;
        }
        *block = start + len;
    }
    Ok(None)
}
