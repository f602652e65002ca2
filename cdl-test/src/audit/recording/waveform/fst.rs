//! Reads an FST file as a stream. It uses `fst-reader` directly, since wellen, which wraps that
//! crate, prints on some VHDL types and panics on some enumerations.

use std::fs::File;
use std::io::{BufRead, BufReader, Read, Seek};

use fst_reader::{
    FstFilter, FstHierarchyEntry, FstReader, FstSignalHandle, FstSignalValue, FstVarType as Type,
    ReadSignalsError, ReaderError,
};
use rustc_hash::FxHashMap;

use super::sampler::Timescale;
use super::variables::{EnumNames, VarKind, Variable};
use super::{
    Dump, DumpState, Handles, Listener, NO_VALUES, damaged, fst_check, in_memory, undecodable,
};
use crate::audit::recording::input::{is_gzip, peek, unreadable};
use crate::audit::recording::{AuditError, Halt, Recording, Result, refuse};

pub(super) fn open(recording: &Recording, bytes: impl Read) -> Result<Dump<'_>> {
    /// The kind of a wrapper, its length and its unpacked length come before its gzip stream.
    const WRAPPER_HEAD: usize = 17;
    let (start, mut bytes) = peek(bytes)?;
    // `fst-reader` would unpack a wrapped file itself, with no size limit and before our checks.
    if start.first() == Some(&fst_check::WRAPPER) {
        bytes.read_exact(&mut [0; WRAPPER_HEAD]).map_err(unreadable)?;
        return open_from(recording, in_memory(flate2::read::GzDecoder::new(bytes))?);
    }
    let plain = recording.path.is_file().then(|| File::open(&recording.path).ok()).flatten();
    match plain.filter(|file| peek(file).is_ok_and(|(start, _)| !is_gzip(&start))) {
        Some(file) => open_from(recording, BufReader::new(file)),
        None => open_from(recording, in_memory(bytes)?),
    }
}

fn open_from<'p>(recording: &'p Recording, mut file: impl BufRead + Seek + 'p) -> Result<Dump<'p>> {
    let mut hierarchy_path = recording.path.clone().into_os_string();
    hierarchy_path.push(".hier");
    let hierarchy = File::open(&hierarchy_path).ok();
    let blocks = fst_check::check(&mut file, hierarchy.is_some())?;
    file.rewind().map_err(unreadable)?;
    if !blocks.has_values && !blocks.is_unfinished {
        return refuse(NO_VALUES);
    }
    let is_unfinished = blocks.is_unfinished && hierarchy.is_some();
    let opened = match hierarchy.filter(|_| is_unfinished) {
        Some(hierarchy) => FstReader::open_incomplete(file, BufReader::new(hierarchy)),
        None => FstReader::open(file),
    };
    let mut reader = opened.map_err(|error| match error {
        ReaderError::MissingGeometry() | ReaderError::MissingHierarchy() => {
            AuditError::new(format!("the file is cut off, or the simulator did not finish writing it. An unfinished file can be read if `{}` is beside it", hierarchy_path.display()))
        }
        other => undecodable(other),
    })?;
    let header = reader.get_header();
    let variables = variables(&mut reader)?;
    let timescale = Timescale::new(&format!("1e{} s", header.timescale_exponent))
        .ok_or_else(|| damaged("its timescale is out of range"))?;
    let timescale = Timescale { zero: blocks.time_zero.into(), ..timescale };
    let end = header.end_time.max(blocks.end_time);
    let play = move |_: &[Variable], handles: &Handles, listener: &mut dyn Listener| {
        play(recording, reader, blocks.switches, end, handles, listener)
    };
    Ok(Dump { variables, timescale, is_unfinished, play: Box::new(play) })
}

/// Streams the changes to the listener, merged with the `switches` of the dump, up to the time
/// `end`.
fn play(
    recording: &Recording,
    mut reader: FstReader<impl BufRead + Seek>,
    switches: Vec<(u64, DumpState)>,
    end: u64,
    handles: &Handles,
    listener: &mut dyn Listener,
) -> Result<(), Halt> {
    let mut switches = switches.into_iter().peekable();
    let filter =
        FstFilter::new(0, end, handles.iter().copied().map(FstSignalHandle::from_index).collect());
    let mut changes = 0_u64;
    let streamed = reader.read_signals(&filter, |time, handle, value| {
        // Within one time, a pause comes after the real changes and before the `x` values it
        // writes.
        let is_blank =
            matches!(value, FstSignalValue::String(bits) if bits.iter().all(|&bit| bit == b'x'));
        let is_due =
            |&(at, state): &_| at < time || (at == time && (state == DumpState::On || is_blank));
        while let Some((at, state)) = switches.next_if(is_due) {
            listener.switch(at, state)?;
        }
        changes += 1;
        if changes.is_multiple_of(1 << 16) {
            recording.progress.iter().for_each(|report| report(time, end));
        }
        match value {
            FstSignalValue::String(bits) => listener.change(time, handle.get_index(), bits),
            FstSignalValue::Real(number) => {
                listener.change(time, handle.get_index(), number.to_string().as_bytes())
            }
        }
    });
    streamed.map_err(|error| match error {
        ReadSignalsError::CallbackError(halt) => halt,
        ReadSignalsError::ReadError(error) => undecodable(error).into(),
    })?;
    if changes == 0 && !handles.is_empty() {
        return refuse(NO_VALUES);
    }
    switches.try_for_each(|(at, state)| listener.switch(at, state))?;
    listener.finish(end)
}

fn variables(reader: &mut FstReader<impl BufRead + Seek>) -> Result<Vec<Variable>> {
    let (mut variables, mut scopes, mut words) = (Vec::new(), Vec::new(), None);
    let mut tables = FxHashMap::<u64, EnumNames>::default();
    let read = reader.read_hierarchy(|entry| match entry {
        FstHierarchyEntry::Scope { name, .. } => scopes.push(name),
        FstHierarchyEntry::UpScope => drop(scopes.pop()),
        FstHierarchyEntry::EnumTable { handle, mapping, .. } => {
            drop(tables.insert(handle, mapping.into()))
        }
        FstHierarchyEntry::EnumTableRef { handle } => words = tables.get(&handle).cloned(),
        FstHierarchyEntry::Var { tpe, name, length, handle, .. } => {
            let kind = match tpe {
                Type::GenericString => VarKind::Text,
                Type::Real | Type::RealTime | Type::RealParameter | Type::ShortReal => {
                    VarKind::Real
                }
                Type::Event | Type::Port => VarKind::Event,
                _ if length == 0 => VarKind::Event,
                Type::Integer | Type::Int | Type::ShortInt | Type::LongInt | Type::Byte => {
                    VarKind::SignedBits
                }
                _ => VarKind::Bits,
            };
            variables.push(Variable {
                words: words.take(),
                ..Variable::new(&scopes, &name, kind, length.max(1) as usize, handle.get_index())
            });
        }
        _ => {}
    });
    read.map(|()| variables).map_err(undecodable)
}
