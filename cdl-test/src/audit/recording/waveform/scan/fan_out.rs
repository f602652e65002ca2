//! Passes the changes from one reading of a file to the samplers of all buses.

use std::hash::{DefaultHasher, Hash, Hasher};

use rustc_hash::FxHashMap;

use super::signals::Signal;
use crate::audit::recording::waveform::sampler::Sampler;
use crate::audit::recording::waveform::{DumpState, Handles, Listener};
use crate::audit::recording::{Halt, Result};

#[derive(Default)]
struct SignalHistory {
    /// The indices of the listeners that follow the signal.
    listeners: Vec<usize>,
    value: Vec<u8>,
    /// A hash of all its changes, to recognise one wire that is dumped under several handles.
    digest: DefaultHasher,
}

/// The sampler of one bus. Once `result` is an error, the sampler gets no more changes.
pub(super) struct BusListener<'r, 'a> {
    pub sampler: Result<Sampler<'r, 'a>>,
    pub result: Result<(), Halt>,
}

pub(super) struct FanOut<'r, 'a> {
    pub listeners: Vec<BusListener<'r, 'a>>,
    pub histories: Histories,
}

/// The history of each followed signal, by handle.
#[derive(Default)]
pub(super) struct Histories(FxHashMap<usize, SignalHistory>);

impl Histories {
    /// Whether two signals had the same values at all times.
    pub fn are_alike(&self, first: &Signal<'_>, second: &Signal<'_>) -> bool {
        let digests = |signal: &Signal<'_>| -> Vec<Option<u64>> {
            signal.handles.iter().map(|handle| Some(self.0.get(handle)?.digest.finish())).collect()
        };
        digests(first) == digests(second)
    }
}

impl<'r, 'a> FanOut<'r, 'a> {
    /// Also keeps the histories of the `followed` signals, even if no sampler needs them.
    pub fn new<'s>(
        samplers: impl Iterator<Item = Result<Sampler<'r, 'a>>>,
        followed: impl Iterator<Item = &'s Signal<'s>>,
    ) -> Self {
        let listeners: Vec<BusListener<'_, '_>> =
            samplers.map(|sampler| BusListener { sampler, result: Ok(()) }).collect();
        let mut histories: FxHashMap<usize, SignalHistory> = FxHashMap::default();
        for (index, listener) in listeners.iter().enumerate() {
            for handle in listener.sampler.iter().flat_map(Sampler::handles) {
                histories.entry(handle).or_default().listeners.push(index);
            }
        }
        for &handle in followed.flat_map(|signal| &signal.handles) {
            histories.entry(handle).or_default();
        }
        Self { listeners, histories: Histories(histories) }
    }

    pub fn handles(&self) -> Handles {
        self.histories.0.keys().copied().collect()
    }
}

impl BusListener<'_, '_> {
    /// Passes an event to the sampler. An error stops only this bus, not the scan.
    fn tell(&mut self, news: impl FnOnce(&mut dyn Listener) -> Result<(), Halt>) {
        if let (Ok(sampler), Ok(())) = (&mut self.sampler, &self.result) {
            self.result = news(sampler);
        }
    }
}

impl Listener for FanOut<'_, '_> {
    fn change(&mut self, time: u64, handle: usize, value: &[u8]) -> Result<(), Halt> {
        let Some(history) = self.histories.0.get_mut(&handle) else { return Ok(()) };
        if history.value != value {
            value.clone_into(&mut history.value);
            (time, value).hash(&mut history.digest);
        }
        for &index in &history.listeners {
            self.listeners[index].tell(|sampler| sampler.change(time, handle, value));
        }
        Ok(())
    }

    fn switch(&mut self, time: u64, state: DumpState) -> Result<(), Halt> {
        self.listeners
            .iter_mut()
            .for_each(|listener| listener.tell(|sampler| sampler.switch(time, state)));
        Ok(())
    }

    fn finish(&mut self, time: u64) -> Result<(), Halt> {
        self.listeners
            .iter_mut()
            .for_each(|listener| listener.tell(|sampler| sampler.finish(time)));
        Ok(())
    }
}
