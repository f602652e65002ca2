//! Passes the changes from one reading of a file to the samplers of all buses.
//!
//! The changes are passed on in batches, one bus after another, so that a bus's state stays in the
//! processor's cache for many cycles. That takes two fifths off a scan of 4,096 buses.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::ops::Range;

use rustc_hash::FxHashMap;

use super::activity::Watcher;
use super::signals::Signal;
use crate::audit::recording::waveform::bits::plain_level;
use crate::audit::recording::waveform::sampler::Sampler;
use crate::audit::recording::waveform::{DumpState, Handles, Listener};
use crate::audit::recording::{Halt, Result};

/// A batch ends when it has this many changes for each bus, or this many bytes of values in all.
const CHANGES_PER_BUS: usize = 128;
const MAX_BATCH_BYTES: usize = 1 << 24;

/// A change that has not been passed on yet.
struct Change {
    time: u64,
    handle: usize,
    /// Where the value is in [`Batch::values`].
    value: Range<usize>,
}

struct Batch {
    /// The changes for each listener.
    changes: Vec<Vec<Change>>,
    change_count: usize,
    values: Vec<u8>,
}

#[derive(Default)]
struct SignalHistory {
    /// The indices of the listeners that follow the signal.
    listeners: Vec<usize>,
    value: Vec<u8>,
    /// A hash of all its changes, to recognise one wire that is dumped under several handles.
    digest: DefaultHasher,
    /// Whether some bit was ever 0 or 1.
    was_driven: bool,
}

/// The sampler of one bus. Once `result` is an error, the sampler gets no more changes.
pub(super) struct BusListener<'r, 'a> {
    pub sampler: Result<Sampler<'r, 'a>>,
    pub result: Result<(), Halt>,
    pub watcher: Watcher,
}

pub(super) struct FanOut<'r, 'a> {
    pub listeners: Vec<BusListener<'r, 'a>>,
    pub histories: Histories,
    batch: Batch,
}

/// The history of each followed signal, by handle.
#[derive(Default)]
pub(super) struct Histories(FxHashMap<usize, SignalHistory>);

impl Histories {
    /// A hash that is equal for two signals if they had the same values at all times.
    pub fn digest(&self, signal: &Signal<'_>) -> u64 {
        let mut all = DefaultHasher::new();
        for handle in &signal.handles {
            self.0.get(handle).map(|history| history.digest.finish()).hash(&mut all);
        }
        all.finish()
    }

    /// Whether two signals had the same values at all times.
    pub fn are_alike(&self, first: &Signal<'_>, second: &Signal<'_>) -> bool {
        first.width == second.width && self.digest(first) == self.digest(second)
    }

    /// Whether the signal was ever anything but `x` or `z`.
    pub fn was_driven(&self, signal: &Signal<'_>) -> bool {
        signal.handles.iter().filter_map(|handle| self.0.get(handle)).any(|it| it.was_driven)
    }
}

impl<'r, 'a> FanOut<'r, 'a> {
    /// Also keeps the histories of the `followed` signals, even if no sampler needs them.
    pub fn new<'s>(
        listeners: Vec<BusListener<'r, 'a>>,
        followed: impl Iterator<Item = &'s Signal<'s>>,
    ) -> Self {
        let mut histories: FxHashMap<usize, SignalHistory> = FxHashMap::default();
        for (index, listener) in listeners.iter().enumerate() {
            for handle in listener.sampler.iter().flat_map(Sampler::handles) {
                histories.entry(handle).or_default().listeners.push(index);
            }
        }
        for &handle in followed.flat_map(|signal| &signal.handles) {
            histories.entry(handle).or_default();
        }
        let changes = listeners.iter().map(|_| Vec::new()).collect();
        let batch = Batch { changes, change_count: 0, values: Vec::new() };
        Self { listeners, histories: Histories(histories), batch }
    }

    /// Passes on the changes of the batch.
    pub fn flush(&mut self) {
        for (listener, changes) in self.listeners.iter_mut().zip(&mut self.batch.changes) {
            for Change { time, handle, value } in changes.drain(..) {
                let value = &self.batch.values[value];
                listener.watcher.change(time, handle, value);
                listener.tell(|sampler| sampler.change(time, handle, value));
            }
            // A bus that was busy in one batch must not keep that much room.
            changes.shrink_to(4 * CHANGES_PER_BUS);
        }
        self.batch.values.clear();
        self.batch.change_count = 0;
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
            history.was_driven =
                history.was_driven || value.iter().any(|&bit| plain_level(bit).is_ascii_digit());
        }
        let batch = &mut self.batch;
        let start = batch.values.len();
        batch.values.extend_from_slice(value);
        for &index in &history.listeners {
            batch.changes[index].push(Change { time, handle, value: start..batch.values.len() });
        }
        batch.change_count += history.listeners.len();
        if batch.change_count >= CHANGES_PER_BUS * self.listeners.len()
            || batch.values.len() >= MAX_BATCH_BYTES
        {
            self.flush();
        }
        Ok(())
    }

    fn switch(&mut self, time: u64, state: DumpState) -> Result<(), Halt> {
        self.flush();
        self.listeners
            .iter_mut()
            .for_each(|listener| listener.tell(|sampler| sampler.switch(time, state)));
        Ok(())
    }

    fn note(&mut self, text: &str) {
        self.flush();
        self.listeners.iter_mut().flat_map(|it| &mut it.sampler).for_each(|it| it.note(text));
    }

    fn finish(&mut self, time: u64) -> Result<(), Halt> {
        self.flush();
        self.listeners
            .iter_mut()
            .for_each(|listener| listener.tell(|sampler| sampler.finish(time)));
        Ok(())
    }
}
