//! Reads waveforms in VCD, FST and GHW.
//!
//! Start at [`read`]. Each format's reader returns a [`Dump`], which lists the variables and then
//! plays the changes of chosen ones to a [`Listener`]. The readers know nothing of contracts:
//! `sampler` is the listener that makes rows for the plan.

mod bits;
mod fst;
mod fst_check;
mod ghw;
mod sampler;
mod scan;
mod typed;
mod variables;
mod vcd;
mod vcd_header;
mod vcd_words;

use std::collections::BTreeSet;
use std::fmt::Display;
use std::io::{Cursor, Read};

use sampler::{Sampler, Timescale};
pub use scan::{Scan, ScannedBus};
pub use typed::Waveform;
use variables::Variable;

use super::input::{Format, Input, unreadable};
use super::{AuditError, Halt, Recording, Result, Stepper, refuse};
use crate::agent::{AgentError, guarded};

const NO_VALUES: &str = "this dump has declarations but no values: check that the simulation calls `$dumpvars` and then runs";

fn damaged(detail: impl Display) -> AuditError {
    AuditError::new(format!("the file is damaged: {detail}").replace('\n', " "))
}

/// The error for a file that a reader refuses, but that may be valid.
fn undecodable(detail: impl Display) -> AuditError {
    AuditError::new(format!("the file cannot be decoded. It is damaged, or it uses a feature of its format that cdl does not support: {detail}").replace('\n', " "))
}

/// Whether the simulator is dumping, as `$dumpon` and `$dumpoff` set it.
#[derive(Clone, Copy, PartialEq)]
enum DumpState {
    On,
    Off,
}

/// Takes the changes of a waveform, in the order of their times.
trait Listener {
    /// The signal `handle` changes to `value`, which is a text or has a letter for each bit.
    fn change(&mut self, time: u64, handle: usize, value: &[u8]) -> Result<(), Halt>;
    fn switch(&mut self, time: u64, state: DumpState) -> Result<(), Halt>;
    /// The file itself says that something is missing from it.
    fn note(&mut self, text: &str);
    /// The file ends at `time`.
    fn finish(&mut self, time: u64) -> Result<(), Halt>;
}

/// The handles of the signals that a listener follows.
type Handles = BTreeSet<usize>;

/// Reads the rest of a file, and reports the changes of the signals with these handles.
type Play<'p> = Box<dyn FnOnce(&[Variable], &Handles, &mut dyn Listener) -> Result<(), Halt> + 'p>;

/// A waveform whose declarations have been read.
struct Dump<'p> {
    variables: Vec<Variable>,
    timescale: Timescale,
    /// Whether the simulator stopped before it finished the file.
    is_unfinished: bool,
    play: Play<'p>,
}

impl<'p> Dump<'p> {
    fn open(recording: &'p Recording, input: Input) -> Result<Self> {
        match input.format {
            Format::Vcd => vcd::open(input.bytes),
            Format::Fst => fst::open(recording, input.bytes),
            Format::Ghw => ghw::open(input.bytes),
            Format::Text => refuse(
                "this is not a VCD or FST file, nor a GHW file, or its first bytes are missing or damaged",
            ),
        }
    }
}

/// Runs `work`, and turns a panic into an error. The third-party readers panic on some files.
fn with_no_panic<T, E: From<AuditError>>(work: impl FnOnce() -> Result<T, E>) -> Result<T, E> {
    guarded(work).unwrap_or_else(|error| match error {
        AgentError::Panic { message, .. } => Err(undecodable(message).into()),
        _ => Err(undecodable("its reader failed").into()),
    })
}

pub(super) fn read(
    recording: &Recording,
    input: Input,
    stepper: &mut Stepper<'_>,
) -> Result<(), Halt> {
    with_no_panic(|| {
        let dump = Dump::open(recording, input)?;
        let mut sampler = Sampler::new(&dump, &dump.variables, stepper)?;
        (dump.play)(&dump.variables, &sampler.handles().collect(), &mut sampler)
    })
}

/// Reads a whole stream into memory, for a format that needs seeking.
fn in_memory(bytes: impl Read) -> Result<Cursor<Vec<u8>>> {
    const LIMIT: u64 = 1 << 31;
    let mut all = Vec::new();
    bytes.take(LIMIT).read_to_end(&mut all).map_err(unreadable)?;
    if all.len() as u64 == LIMIT {
        return refuse(
            "GHW files and packed FST files are read into memory, and this one is larger than the limit of 2 GiB: dump as VCD or as FST without packing",
        );
    }
    Ok(Cursor::new(all))
}
