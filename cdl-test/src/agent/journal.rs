//! What an agent asks in one step, with the answers. An agent that cannot be cloned is brought back to
//! a state by giving it the same answers again.

use std::fmt::{Debug, Write};
use std::hash::{Hash, Hasher};
use std::panic::Location;

use cdl_core::__private::monitor::Fact;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Query {
    Attempted(Fact),
    Value(Fact),
    /// A free choice among so many.
    Choice(usize),
}

/// A query and its answer. A truth is 0 or 1.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Event(pub Query, pub i128);

/// What an agent says is its whole state.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub(crate) struct Fingerprint {
    /// Where it said so. None for a script that has ended.
    pub place: Option<&'static Location<'static>>,
    /// All that the key gives a hasher, and its `Debug`. Either may leave something out, so both count.
    bytes: Vec<u8>,
    pub text: String,
}

#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) enum Mode {
    /// The agent is cloned or simulated, so nothing is noted.
    #[default]
    Off,
    Recording,
    /// The events give the answers.
    Replaying,
    /// The same, and fingerprints are noted too.
    Comparing,
}

#[derive(Default)]
pub(crate) struct Journal {
    pub mode: Mode,
    pub events: Vec<Event>,
    /// How many events have happened in this step.
    at: usize,
    /// A replayed step asked something else than it did at first.
    has_strayed: bool,
    pub fingerprint: Fingerprint,
    /// How many events came before the step's last fingerprint, if it had one.
    pub fingerprinted_at: Option<usize>,
}

impl Journal {
    /// Starts a step. Unless it is recorded, it must have these `events`.
    #[inline]
    pub fn begin(&mut self, mode: Mode, events: &[Event]) {
        self.mode = mode;
        self.events.clear();
        // There are so few that a call of `memcpy` would take longer.
        events.iter().for_each(|&event| self.events.push(event));
        self.at = 0;
        self.has_strayed = false;
        self.fingerprinted_at = None;
    }

    #[inline]
    pub fn has_strayed(&self) -> bool {
        self.has_strayed
    }

    /// Whether the step asked just what it was expected to.
    #[inline]
    pub fn was_followed(&self) -> bool {
        !self.has_strayed && self.at == self.events.len()
    }

    #[inline]
    pub fn record(&mut self, query: Query, answer: i128) {
        self.events.push(Event(query, answer));
        self.at += 1;
    }

    /// The answer that this query had at first, or None if it was not asked here.
    #[inline]
    pub fn replay(&mut self, query: Query) -> Option<i128> {
        let event = self.events.get(self.at).filter(|event| event.0 == query);
        self.has_strayed |= event.is_none();
        self.at += 1;
        event.map(|event| event.1)
    }

    pub fn note_key(
        &mut self,
        place: Option<&'static Location<'static>>,
        key: &(impl Hash + Debug),
    ) {
        if matches!(self.mode, Mode::Off | Mode::Replaying) {
            return;
        }
        let Fingerprint { bytes, text, .. } = &mut self.fingerprint;
        bytes.clear();
        text.clear();
        key.hash(&mut Bytes(bytes));
        // A `Debug` that fails leaves the text that it wrote, which serves as well.
        let _ = write!(text, "{key:?}");
        self.fingerprint.place = place;
        self.fingerprinted_at = Some(self.at);
    }
}

impl Fingerprint {
    pub fn bytes(&self) -> usize {
        self.bytes.len() + self.text.len()
    }
}

/// A hasher that keeps all that it is given, so that no two keys collide.
struct Bytes<'b>(&'b mut Vec<u8>);

impl Hasher for Bytes<'_> {
    fn write(&mut self, bytes: &[u8]) {
        self.0.extend_from_slice(bytes);
    }

    fn finish(&self) -> u64 {
        0
    }
}
