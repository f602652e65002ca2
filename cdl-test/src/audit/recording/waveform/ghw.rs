//! Reads a GHW file with wellen, which needs the whole file in memory.

use std::io::Read;

use wellen::{Hierarchy, SignalEncoding, SignalRef, SignalValueRef, Var, VarType};

use super::sampler::Timescale;
use super::variables::{VarKind, Variable};
use super::{Dump, Handles, Listener, NO_VALUES, damaged, in_memory, undecodable};
use crate::agent::guarded;
use crate::audit::recording::{Halt, Result, excerpt, refuse};

pub(super) fn open(bytes: impl Read) -> Result<Dump<'static>> {
    let file = in_memory(bytes)?;
    check_counts(file.get_ref())?;
    // The values start with a snapshot, right after the end of the header.
    let has = |marker: &[u8]| file.get_ref().windows(marker.len()).any(|bytes| bytes == marker);
    if has(b"EOH\0") && !has(b"SNP\0") {
        return refuse(NO_VALUES);
    }
    let wave = wellen::simple::read_from_reader(file).map_err(undecodable)?;
    let hierarchy = wave.hierarchy();
    let vars = || hierarchy.all_vars().map(|id| &hierarchy[id]);
    let signals: Vec<SignalRef> = vars().map(Var::signal_ref).collect();
    let variables = vars().enumerate().map(|(at, var)| variable(hierarchy, var, at)).collect();
    let scale = hierarchy
        .timescale()
        .and_then(|scale| Some(format!("{}e{} s", scale.factor, scale.unit.to_exponent()?)));
    let timescale = Timescale::new(&scale.unwrap_or_default())
        .ok_or_else(|| damaged("its timescale is out of range"))?;
    let play = move |variables: &[Variable], handles: &Handles, listener: &mut dyn Listener| {
        play(wave, &signals, variables, handles, listener)
    };
    Ok(Dump { variables, timescale, is_unfinished: false, play: Box::new(play) })
}

/// Refuses a section that counts more items than the file has bytes, since wellen would allocate for them.
fn check_counts(file: &[u8]) -> Result<()> {
    const BYTE_ORDER: usize = 12;
    // Each section's marker, and how many counts follow it.
    const SECTIONS: [(&[u8], usize); 3] =
        [(b"STR\0\0\0\0\0", 1), (b"TYP\0\0\0\0\0", 1), (b"HIE\0\0\0\0\0", 3)];
    let number =
        if file.get(BYTE_ORDER) == Some(&2) { u32::from_be_bytes } else { u32::from_le_bytes };
    for (mark, counts) in SECTIONS {
        let Some(at) = file.windows(mark.len()).position(|bytes| bytes == mark) else { continue };
        let (words, _) = file[at + mark.len()..].as_chunks();
        if words.iter().take(counts).any(|&word| number(word) as usize > file.len()) {
            return Err(damaged(format!("the section at byte {at} claims more than it can hold")));
        }
    }
    Ok(())
}

fn play(
    mut wave: wellen::simple::Waveform,
    signals: &[SignalRef],
    variables: &[Variable],
    handles: &Handles,
    listener: &mut dyn Listener,
) -> Result<(), Halt> {
    let unreadable = |handle: usize| {
        undecodable(format!("the signal `{}` cannot be read", excerpt(&variables[handle].name)))
    };
    // Signals are loaded one at a time, so that an error can name the signal, and so that wellen
    // starts no thread whose panic we could not catch.
    for &handle in handles {
        guarded(|| wave.load_signals(&[signals[handle]])).map_err(|_| unreadable(handle))?;
    }
    let mut changes = Vec::new();
    for &handle in handles {
        let signal = wave.get_signal(signals[handle]).ok_or_else(|| unreadable(handle))?;
        let own = signal
            .iter_changes()
            .map(|(index, value)| (wave.time_table()[index as usize], handle, value));
        guarded(|| changes.extend(own)).map_err(|_| unreadable(handle))?;
    }
    changes.sort_by_key(|change| change.0);
    let mut bytes = Vec::new();
    for (time, handle, value) in changes {
        write_value(value, &mut bytes);
        listener.change(time, handle, &bytes)?;
    }
    listener.finish(wave.time_table().last().copied().unwrap_or(0))
}

fn variable(hierarchy: &Hierarchy, var: &Var, handle: usize) -> Variable {
    let (kind, width) = match var.signal_encoding(hierarchy) {
        SignalEncoding::BitVector(0) => (VarKind::Event, 1),
        SignalEncoding::BitVector(width) if var.var_type() == VarType::Integer => {
            (VarKind::SignedBits, width as usize)
        }
        SignalEncoding::BitVector(width) => (VarKind::Bits, width as usize),
        SignalEncoding::Real => (VarKind::Real, 1),
        SignalEncoding::String => (VarKind::Text, 1),
    };
    let index = var.index().filter(|index| index.width() as usize == width);
    let range = index.map(|index| (index.msb(), index.lsb()));
    let words = var.enum_type(hierarchy).map(|(_, values)| {
        values.into_iter().map(|(bits, name)| (bits.into(), name.into())).collect()
    });
    Variable { range, words, ..Variable::new(&[], &var.full_name(hierarchy), kind, width, handle) }
}

/// Replaces `bytes` with a value of wellen's, as a [`Listener`] takes it.
fn write_value(value: SignalValueRef<'_>, bytes: &mut Vec<u8>) {
    bytes.clear();
    match value {
        SignalValueRef::BitVec(bits) => {
            bytes.extend(bits.iter_msb_to_lsb().map(|bit| bit.as_ascii() as u8))
        }
        SignalValueRef::String(text) => bytes.extend(text.bytes()),
        SignalValueRef::Real(number) => bytes.extend(number.to_string().bytes()),
        SignalValueRef::Event => {}
    }
}
