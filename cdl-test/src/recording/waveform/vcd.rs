//! A VCD file, as a stream.

use std::io::Read;

use rustc_hash::FxHashMap;
use wellen::stream::{self, Filter, StreamError};
use wellen::{LoadOptions, SignalValueRef};

use super::variables::Variable;
use super::vcd_header::{Codes, Header};
use super::vcd_sieve::{DUMP_ON, END, Sieve};
use super::vcd_words::Words;
use super::{Dump, Listener, undecodable, write_value};
use crate::recording::AuditError;
use crate::recording::stepper::Halt;

pub(super) fn open(bytes: Box<dyn Read + Send + Sync>) -> Result<Dump<'static>, AuditError> {
    let mut words = Words::new(bytes);
    let Header { variables, codes, timescale } = Header::read(&mut words)?;
    let play = |variables: &[Variable], handles: &[usize], listener: &mut dyn Listener| {
        play(words, codes, variables, handles, listener)
    };
    Ok(Dump { variables, timescale, is_unfinished: false, play: Box::new(play) })
}

fn play(
    words: Words,
    codes: Codes,
    variables: &[Variable],
    handles: &[usize],
    listener: &mut dyn Listener,
) -> Result<(), Halt> {
    let mut bytes = Vec::new();
    let wanted: Vec<&Variable> = handles
        .iter()
        .filter_map(|&handle| variables.iter().find(|variable| variable.handle == handle))
        .collect();
    let sieve = Sieve::new(words, codes, &wanted);
    let failure = sieve.failure.clone();
    let mut wave =
        stream::read(sieve, &LoadOptions { multi_thread: false, ..LoadOptions::default() })
            .map_err(undecodable)?;
    let hierarchy = wave.hierarchy();
    let handles: FxHashMap<_, _> = hierarchy
        .all_vars()
        .map(|id| hierarchy[id].signal_ref())
        .zip(handles.iter().copied())
        .collect();
    let streamed = wave.stream_changes(Filter::all(), |time, signal, value| {
        match (handles.get(&signal), value) {
            (Some(&handle), value) => {
                write_value(value, &mut bytes);
                listener.change(time, handle, &bytes)
            }
            (None, SignalValueRef::String(END)) => listener.finish(time),
            (None, marker) => {
                listener.switch(time, matches!(marker, SignalValueRef::String(DUMP_ON)))
            }
        }
    });
    match (streamed, failure.get()) {
        (Err(StreamError::Callback(halt)), _) => Err(halt),
        (_, Some(error)) => Err(error.clone().into()),
        (streamed, None) => streamed.map_err(|_| undecodable("a change cannot be read").into()),
    }
}
