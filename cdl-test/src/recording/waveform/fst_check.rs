//! Refuses the damage in an FST file on which wellen would lose cycles, or abort for lack of memory.
//!
//! The file is blocks, each a kind, a length and big-endian fields. It has no checksum.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};

use super::AuditError;

const HEADER: u8 = 0;
const VALUES: [u8; 3] = [1, 5, 8];
const GEOMETRY: u8 = 3;
const HIERARCHY: [u8; 2] = [4, 6];
/// No compression in the format expands its input by more.
const MAX_EXPANSION: u64 = 1100;

pub(super) fn check(file: &File) -> Result<(), AuditError> {
    let mut block = 0;
    let problem = first_problem(file, &mut block).unwrap_or(Some("is cut off"));
    problem.map_or(Ok(()), |problem| {
        Err(AuditError::new(format!("the file is damaged: the block at byte {block} {problem}")))
    })
}

fn first_problem(mut file: &File, block: &mut u64) -> io::Result<Option<&'static str>> {
    let (size, mut last_time) = (file.metadata()?.len(), 0);
    let mut word_at = |offset: u64| {
        let mut bytes = [0; 8];
        file.seek(SeekFrom::Start(offset))?;
        file.read_exact(&mut bytes).map(|()| u64::from_be_bytes(bytes))
    };
    while *block < size {
        let (kind, start) = (word_at(*block)?.to_be_bytes()[0], *block + 1);
        let len = word_at(start)?;
        if len < 8 || len > size - start {
            return Ok(Some("is cut off"));
        }
        // Where the block has sizes and counts that a reader allocates for.
        let counts = match kind {
            GEOMETRY => vec![8, 16],
            _ if HIERARCHY.contains(&kind) => vec![8],
            _ if VALUES.contains(&kind) => vec![len.saturating_sub(24), len - 8],
            _ => Vec::new(),
        };
        for offset in counts {
            if word_at(start + offset)? / MAX_EXPANSION > len {
                return Ok(Some("claims more than it can hold"));
            }
        }
        if kind == HEADER {
            last_time = word_at(start + 16)?;
        } else if VALUES.contains(&kind) && word_at(start + 16)? > last_time {
            return Ok(Some("goes on past the last time in the header"));
        }
        *block = start + len;
    }
    Ok(None)
}
