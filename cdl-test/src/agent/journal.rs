//! A record of what an agent asked in one step, with the answers. To bring an agent that cannot be cloned
//! back to a state, the search makes it again and gives it the same answers.

use std::fmt::{Debug, Write};
use std::hash::{Hash, Hasher};
use std::ops::Range;
use std::panic::Location;

use cdl_core::__private::monitor::Fact;

/// One question that an agent asks its input.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Query {
    Attempted(Fact),
    Value(Fact),
    /// A free choice among this number of options.
    Choice(usize),
    /// Whether the step is immediate.
    IsImmediate,
    /// Whether the step is step 0, or the start before it.
    IsFirst,
}

impl Query {
    /// The same as `==`, in a third of the instructions in an unoptimised build.
    #[inline(always)]
    fn is(self, other: Self) -> bool {
        match (self, other) {
            (Self::Attempted(own), Self::Attempted(other))
            | (Self::Value(own), Self::Value(other)) => own == other,
            _ => self == other,
        }
    }
}

/// A query and its answer. False and true are 0 and 1.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct JournalEntry(pub Query, pub i128);

impl JournalEntry {
    /// A number that is the same for equal entries, and seldom for others.
    #[inline(always)]
    pub fn digest(&self) -> u64 {
        let subject = match self.0 {
            Query::Attempted(fact) | Query::Value(fact) => fact.position() as u64,
            Query::Choice(options) => options as u64,
            Query::IsImmediate | Query::IsFirst => 0,
        };
        subject << 48 ^ self.1 as u64
    }
}

/// The key that an agent passed to `fingerprint`, which stands for its whole state.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub(crate) struct Fingerprint {
    /// The place of the call. None for a script that has returned.
    pub place: Option<&'static Location<'static>>,
    /// Everything that the key's `Hash` writes. Either `Hash` or `Debug` may leave something out, so both
    /// are compared.
    bytes: Vec<u8>,
    /// The key's `Debug` text.
    pub text: String,
}

/// Whether a journal records an agent's queries or answers them.
#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) enum JournalMode {
    /// The agent is cloned or simulated, so nothing is recorded.
    #[default]
    Off,
    Recording,
    /// The recorded events supply the answers.
    Replaying,
    /// As `Replaying`, and the fingerprint is recorded too, for comparison with the first.
    Comparing,
}

#[derive(Default)]
pub(crate) struct Journal {
    pub mode: JournalMode,
    /// The events of the step that is being recorded, or of all the steps that can be replayed.
    pub events: Vec<JournalEntry>,
    /// The index of the next event.
    at: usize,
    /// Where the events of the current step end.
    end: usize,
    /// A replayed step asked a query that it did not ask the first time.
    has_strayed: bool,
    pub fingerprint: Fingerprint,
    /// The index of the first event after the step's last fingerprint, if it had one.
    fingerprinted_at: Option<usize>,
}

impl Journal {
    /// Starts to record a step.
    #[inline(always)]
    pub fn begin_recording(&mut self) {
        self.events.clear();
        self.begin(JournalMode::Recording, 0..0);
    }

    /// Starts a step in which the agent must ask exactly the queries in this range of `events`.
    #[inline(always)]
    pub fn begin(&mut self, mode: JournalMode, events: Range<usize>) {
        self.mode = mode;
        (self.at, self.end) = (events.start, events.end);
        self.has_strayed = false;
        self.fingerprinted_at = None;
    }

    #[inline(always)]
    pub fn has_strayed(&self) -> bool {
        self.has_strayed
    }

    /// Whether the step asked exactly the expected queries.
    #[inline(always)]
    pub fn was_followed(&self) -> bool {
        !self.has_strayed && self.at == self.end
    }

    /// The events since the step's last fingerprint, if it had one.
    #[inline(always)]
    pub fn since_fingerprint(&self) -> Option<&[JournalEntry]> {
        match self.fingerprinted_at {
            Some(start) => Some(&self.events[start..self.at]),
            None => None,
        }
    }

    #[inline(always)]
    pub fn record(&mut self, query: Query, answer: i128) {
        self.events.push(JournalEntry(query, answer));
        self.at += 1;
    }

    /// The answer that this query had the first time, or None if another query was asked at this point.
    #[inline(always)]
    pub fn replay(&mut self, query: Query) -> Option<i128> {
        if self.at < self.end {
            let event = &self.events.as_slice()[self.at];
            if event.0.is(query) {
                self.at += 1;
                return Some(event.1);
            }
        }
        self.has_strayed = true;
        None
    }

    /// Records a fingerprint, if the mode has a use for one.
    pub fn note_key(
        &mut self,
        place: Option<&'static Location<'static>>,
        key: &(impl Hash + Debug),
    ) {
        if matches!(self.mode, JournalMode::Off | JournalMode::Replaying) {
            return;
        }
        let Fingerprint { bytes, text, .. } = &mut self.fingerprint;
        bytes.clear();
        text.clear();
        key.hash(&mut RecordingHasher(bytes));
        // If `Debug` fails, the text that it wrote so far still serves as a key.
        let _ = write!(text, "{key:?}");
        self.fingerprint.place = place;
        self.fingerprinted_at = Some(self.at);
    }

    /// Adds state that the user's key need not hold to this step's fingerprint, if the step has one.
    pub fn extend_key(&mut self, state: impl Iterator<Item = i128>) {
        if self.fingerprinted_at.is_some() {
            let bytes = &mut self.fingerprint.bytes;
            let key_length = bytes.len();
            bytes.extend(state.flat_map(i128::to_le_bytes));
            bytes.extend(key_length.to_le_bytes());
        }
    }
}

impl Fingerprint {
    pub fn bytes(&self) -> usize {
        self.bytes.len() + self.text.len()
    }
}

/// A hasher that keeps every byte that it is given, so that no two keys collide.
struct RecordingHasher<'b>(&'b mut Vec<u8>);

impl Hasher for RecordingHasher<'_> {
    fn write(&mut self, bytes: &[u8]) {
        self.0.extend_from_slice(bytes);
    }

    fn finish(&self) -> u64 {
        0
    }
}
