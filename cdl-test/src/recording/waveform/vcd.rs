//! A VCD file, as a stream.

use std::io::Read;

use rustc_hash::FxHashMap;
use wellen::stream::{self, Filter, StreamError};
use wellen::{LoadOptions, SignalValueRef};

use super::sampler::Sampler;
use super::undecodable;
use super::variables::Variable;
use super::vcd_header::Header;
use super::vcd_sieve::{DUMP_ON, END, Sieve};
use super::vcd_words::Words;
use crate::recording::plan::Plan;
use crate::recording::stepper::{Halt, Stepper};

pub(super) fn read(
    plan: &Plan<'_>,
    bytes: Box<dyn Read + Send + Sync>,
    stepper: &mut Stepper<'_, '_>,
) -> Result<(), Halt> {
    let mut words = Words::new(bytes);
    let Header { variables, codes, timescale } = Header::read(&mut words)?;
    let mut sampler = Sampler::new(plan, &variables, timescale, stepper)?;
    let handles = sampler.handles();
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
    let handles: FxHashMap<_, _> =
        hierarchy.all_vars().map(|id| hierarchy[id].signal_ref()).zip(handles).collect();
    let streamed = wave.stream_changes(Filter::all(), |time, signal, value| {
        match (handles.get(&signal), value) {
            (Some(&handle), value) => sampler.change_to(time, handle, value),
            (None, SignalValueRef::String(END)) => sampler.finish(time),
            (None, marker) => {
                sampler.switch(time, matches!(marker, SignalValueRef::String(DUMP_ON)))
            }
        }
    });
    match (streamed, failure.get()) {
        (Err(StreamError::Callback(halt)), _) => Err(halt),
        (_, Some(error)) => Err(error.clone().into()),
        (streamed, None) => streamed.map_err(|_| undecodable("a change cannot be read").into()),
    }
}
