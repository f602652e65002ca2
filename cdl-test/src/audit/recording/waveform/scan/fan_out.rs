//! Gives one reading of a file to the sampler of every bus.

use std::hash::{DefaultHasher, Hash, Hasher};

use rustc_hash::FxHashMap;

use super::signals::Signal;
use crate::audit::recording::AuditError;
use crate::audit::recording::stepper::Halt;
use crate::audit::recording::waveform::Listener;
use crate::audit::recording::waveform::sampler::Sampler;

/// One signal that is listened to.
#[derive(Default)]
struct Tap {
    /// The indices of the ears that want it.
    ears: Vec<usize>,
    value: Vec<u8>,
    /// Of all its changes. A simulator may dump one wire under several handles.
    digest: DefaultHasher,
}

/// A sampler, and why it wants no more, if it does not.
pub(super) struct Ear<'r, 'a> {
    pub sampler: Result<Sampler<'r, 'a>, AuditError>,
    pub result: Result<(), Halt>,
}

pub(super) struct FanOut<'r, 'a> {
    pub ears: Vec<Ear<'r, 'a>>,
    pub histories: Histories,
}

/// What each signal that was listened to has done.
#[derive(Default)]
pub(super) struct Histories(FxHashMap<usize, Tap>);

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
    /// It keeps the histories of the `followed` signals too.
    pub fn new<'s>(
        samplers: impl Iterator<Item = Result<Sampler<'r, 'a>, AuditError>>,
        followed: impl Iterator<Item = &'s Signal<'s>>,
    ) -> Self {
        let ears: Vec<Ear<'_, '_>> =
            samplers.map(|sampler| Ear { sampler, result: Ok(()) }).collect();
        let mut taps: FxHashMap<usize, Tap> = FxHashMap::default();
        for (index, ear) in ears.iter().enumerate() {
            for handle in ear.sampler.iter().flat_map(Sampler::handles) {
                taps.entry(handle).or_default().ears.push(index);
            }
        }
        for &handle in followed.flat_map(|signal| &signal.handles) {
            taps.entry(handle).or_default();
        }
        Self { ears, histories: Histories(taps) }
    }

    /// In rising order.
    pub fn handles(&self) -> Vec<usize> {
        let mut handles: Vec<usize> = self.histories.0.keys().copied().collect();
        handles.sort_unstable();
        handles
    }
}

impl Ear<'_, '_> {
    /// One bus's trouble does not stop the others.
    fn tell(&mut self, news: impl FnOnce(&mut dyn Listener) -> Result<(), Halt>) {
        if let (Ok(sampler), Ok(())) = (&mut self.sampler, &self.result) {
            self.result = news(sampler);
        }
    }
}

impl Listener for FanOut<'_, '_> {
    fn change(&mut self, time: u64, handle: usize, value: &[u8]) -> Result<(), Halt> {
        let Some(tap) = self.histories.0.get_mut(&handle) else { return Ok(()) };
        if tap.value != value {
            value.clone_into(&mut tap.value);
            (time, value).hash(&mut tap.digest);
        }
        for &index in &tap.ears {
            self.ears[index].tell(|sampler| sampler.change(time, handle, value));
        }
        Ok(())
    }

    fn switch(&mut self, time: u64, is_on: bool) -> Result<(), Halt> {
        self.ears.iter_mut().for_each(|ear| ear.tell(|sampler| sampler.switch(time, is_on)));
        Ok(())
    }

    fn finish(&mut self, time: u64) -> Result<(), Halt> {
        self.ears.iter_mut().for_each(|ear| ear.tell(|sampler| sampler.finish(time)));
        Ok(())
    }
}
