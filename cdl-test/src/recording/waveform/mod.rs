//! Waveforms. Each format's reader lists its variables, and then gives the changes of the wanted
//! ones to a `Sampler`.

mod fst;
mod fst_check;
mod ghw;
mod sampler;
mod typed;
mod variables;
mod vcd;
mod vcd_header;
mod vcd_sieve;
mod vcd_words;

pub use typed::Waveform;

use super::input::{Format, Input};
use super::plan::Plan;
use super::stepper::{Halt, Stepper};
use super::{AuditError, Recording};
use crate::agent::{Trouble, guarded};

fn damaged(detail: impl std::fmt::Display) -> AuditError {
    AuditError::new(format!("the file is damaged: {detail}").replace('\n', " "))
}

/// For what a reader refuses without a sure sign of damage.
fn undecodable(detail: impl std::fmt::Display) -> AuditError {
    AuditError::new(format!("the file cannot be decoded, so it is damaged or uses a part of its format that is not supported: {detail}").replace('\n', " "))
}

pub(super) fn read(
    plan: &Plan<'_>,
    recording: &Recording,
    input: Input,
    stepper: &mut Stepper<'_, '_>,
) -> Result<(), Halt> {
    let read = || match input.format {
        Format::Vcd => vcd::read(plan, input.bytes, stepper),
        Format::Fst => fst::read(plan, recording, input.bytes, stepper),
        Format::Ghw => ghw::read(plan, input.bytes, stepper),
        Format::Text => {
            Err(AuditError::new("this is not a VCD or FST file, nor GHW, or its start is damaged")
                .into())
        }
    };
    // The readers' crates panic on some files.
    guarded(read).unwrap_or_else(|trouble| match trouble {
        Trouble::Panic { message, .. } => Err(undecodable(message).into()),
        _ => Err(undecodable("its reader failed").into()),
    })
}

/// All of a file that can only be read with seeking.
fn in_memory(bytes: impl std::io::Read) -> Result<std::io::Cursor<Vec<u8>>, AuditError> {
    const LIMIT: u64 = 1 << 31;
    let mut all = Vec::new();
    std::io::Read::read_to_end(&mut bytes.take(LIMIT), &mut all)
        .map_err(super::input::unreadable)?;
    if all.len() as u64 == LIMIT {
        return Err(AuditError::new(
            "a GHW file, or a gzipped FST file, is read whole, and this passes the limit of 2 GiB: use plain FST, or VCD",
        ));
    }
    Ok(std::io::Cursor::new(all))
}
