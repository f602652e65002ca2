//! An FST file, as a stream. It is read with the crate that wellen uses, since wellen itself prints
//! on meeting some VHDL types, and panics on some enumerations.

use std::fs::File;
use std::io::{BufRead, BufReader, Read, Seek};

use fst_reader::{
    FstFilter, FstHierarchyEntry, FstReader, FstSignalHandle, FstSignalValue, FstVarType,
    ReadSignalsError, ReaderError,
};
use rustc_hash::FxHashMap;

use super::sampler::{Sampler, Timescale};
use super::variables::{Kind, Variable, Words};
use super::{damaged, fst_check, in_memory, undecodable};
use crate::recording::input::{is_gzip, peek, unreadable};
use crate::recording::plan::Plan;
use crate::recording::stepper::{Halt, Stepper};
use crate::recording::{AuditError, Recording};

pub(super) fn read(
    plan: &Plan<'_>,
    recording: &Recording,
    bytes: impl Read,
    stepper: &mut Stepper<'_, '_>,
) -> Result<(), Halt> {
    let plain = recording.path.is_file().then(|| File::open(&recording.path).ok()).flatten();
    match plain.filter(|file| peek(file).is_ok_and(|(start, _)| !is_gzip(&start))) {
        Some(file) => read_from(plan, recording, BufReader::new(file), stepper),
        None => read_from(plan, recording, in_memory(bytes)?, stepper),
    }
}

fn read_from(
    plan: &Plan<'_>,
    recording: &Recording,
    mut file: impl BufRead + Seek,
    stepper: &mut Stepper<'_, '_>,
) -> Result<(), Halt> {
    let mut hierarchy_path = recording.path.clone().into_os_string();
    hierarchy_path.push(".hier");
    let hierarchy = File::open(&hierarchy_path).ok();
    let blocks = fst_check::check(&mut file, hierarchy.is_some())?;
    file.rewind().map_err(unreadable)?;
    let opened = match hierarchy.filter(|_| blocks.is_unfinished) {
        Some(hierarchy) => {
            stepper.auditor.note("unfinished", || {
                "the simulator did not finish this file, so its last cycles may be missing.".into()
            });
            FstReader::open_incomplete(file, BufReader::new(hierarchy))
        }
        None => FstReader::open(file),
    };
    let mut reader = opened.map_err(|error| match error {
        ReaderError::MissingGeometry() | ReaderError::MissingHierarchy() => {
            AuditError::new(format!("the file is cut off, or its simulator did not finish: then it can be read with `{}` beside it", hierarchy_path.display()))
        }
        other => undecodable(other),
    })?;
    let header = reader.get_header();
    let variables = variables(&mut reader)?;
    let timescale = Timescale::new(&format!("1e{} s", header.timescale_exponent))
        .ok_or_else(|| damaged("its timescale is out of range"))?;
    let mut sampler = Sampler::new(
        plan,
        &variables,
        Timescale { zero: blocks.time_zero.into(), ..timescale },
        stepper,
    )?;
    let end = header.end_time.max(blocks.end_time);
    let mut switches = blocks.switches.into_iter().peekable();
    let filter = FstFilter::new(
        0,
        end,
        sampler.handles().into_iter().map(FstSignalHandle::from_index).collect(),
    );
    let mut changes = 0_u64;
    let streamed = reader.read_signals(&filter, |time, handle, value| {
        // The `x` that a pause writes comes after it, and the other changes of its time before it.
        let is_blank =
            matches!(value, FstSignalValue::String(bits) if bits.iter().all(|&bit| bit == b'x'));
        while let Some((at, is_on)) =
            switches.next_if(|&(at, is_on)| at < time || (at == time && (is_on || is_blank)))
        {
            sampler.switch(at, is_on)?;
        }
        changes += 1;
        recording
            .progress
            .iter()
            .filter(|_| changes.is_multiple_of(1 << 16))
            .for_each(|report| report(time, end));
        match value {
            FstSignalValue::String(bits) => sampler.change(time, handle.get_index(), bits),
            FstSignalValue::Real(number) => {
                sampler.change(time, handle.get_index(), number.to_string().as_bytes())
            }
        }
    });
    streamed.map_err(|error| match error {
        ReadSignalsError::CallbackError(halt) => halt,
        ReadSignalsError::ReadError(error) => undecodable(error).into(),
    })?;
    switches.try_for_each(|(at, is_on)| sampler.switch(at, is_on))?;
    sampler.finish(end)
}

fn variables(reader: &mut FstReader<impl BufRead + Seek>) -> Result<Vec<Variable>, AuditError> {
    let (mut variables, mut scopes, mut tables, mut words) =
        (Vec::new(), Vec::new(), FxHashMap::<u64, Words>::default(), None);
    let read = reader.read_hierarchy(|entry| match entry {
        FstHierarchyEntry::Scope { name, .. } => scopes.push(name),
        FstHierarchyEntry::UpScope => drop(scopes.pop()),
        FstHierarchyEntry::EnumTable { handle, mapping, .. } => {
            drop(tables.insert(handle, mapping.into()))
        }
        FstHierarchyEntry::EnumTableRef { handle } => words = tables.get(&handle).cloned(),
        FstHierarchyEntry::Var { tpe, name, length, handle, .. } => {
            let kind = match tpe {
                FstVarType::GenericString => Kind::Text,
                FstVarType::Real
                | FstVarType::RealTime
                | FstVarType::RealParameter
                | FstVarType::ShortReal => Kind::Real,
                FstVarType::Event | FstVarType::Port => Kind::Event,
                _ if length == 0 => Kind::Event,
                FstVarType::Integer
                | FstVarType::Int
                | FstVarType::ShortInt
                | FstVarType::LongInt
                | FstVarType::Byte => Kind::SignedBits,
                _ => Kind::Bits,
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
