//! The values that a run has seen, from which the generated parties take some of their own.

use std::rc::Rc;

use cdl_core::__private::description::{Automaton, ValueType};
use cdl_core::__private::monitor::{ABSENT, Fact};
use rustc_hash::FxHashMap;

use crate::judge::setup::Value;
use crate::judge::step::RawStep;

/// How many of a run's latest scalars are kept.
const MAX_RECENT: usize = 24;
/// How many hashed messages are kept. Past this, all are forgotten, so that a long run takes bounded memory.
const MAX_MESSAGES: usize = 1 << 17;

/// A value with several fields, at its place in an attempt. It may be the attempt's whole value.
#[derive(Clone, Copy)]
pub(super) struct MessagePlace {
    pub attempt: Fact,
    /// The index of the message's first scalar.
    pub first: usize,
    pub of: &'static ValueType,
}

impl MessagePlace {
    /// The places of all messages that a contract sees only as a hash, because they are wide or have text.
    pub fn all_hashed(automaton: Automaton<'_>) -> Rc<[Self]> {
        let slots = automaton.binding.slots;
        let whole = |attempt: Fact| {
            Some(Self { attempt, first: 0, of: &slots.get(usize::from(attempt.position()))?.of })
        };
        let mut unvisited: Vec<Self> = automaton.attemptable().iter().filter_map(whole).collect();
        let mut hashed = Vec::new();
        while let Some(place) = unvisited.pop() {
            if place.of.as_scalar().is_none() && !place.of.is_packed() {
                hashed.push(place);
                let mut first = place.first;
                for field in place.of.fields {
                    unvisited.push(Self { first, of: &field.of, ..place });
                    first += field.of.count;
                }
            }
        }
        hashed.into()
    }

    fn scalars(self, step: &RawStep) -> impl Iterator<Item = i128> {
        (0..self.of.count).map(move |index| step.get(self.attempt.scalar(self.first + index)))
    }

    /// The number by which the contract compares and remembers the message, if `step` has the message.
    fn whole(self, step: &RawStep) -> Option<i128> {
        let whole = || self.of.whole(|index| step.get(self.attempt.scalar(self.first + index)));
        step.attempts.contains(self.attempt).then(whole).filter(|&whole| whole != ABSENT)
    }
}

/// What any party has attempted so far in one run.
#[derive(Default)]
pub(in crate::simulate) struct ValueHistory {
    /// A ring of the latest non-zero scalars.
    recent: [i128; MAX_RECENT],
    /// How many scalars have been added in all.
    count: usize,
    /// The messages to keep, if a generated party may have to repeat one.
    places: Option<Rc<[MessagePlace]>>,
    /// The scalars of each such message, by its hash.
    messages: FxHashMap<i128, Value>,
}

impl ValueHistory {
    pub(super) fn new(places: Option<Rc<[MessagePlace]>>) -> Self {
        Self { places, ..Self::default() }
    }

    /// Adds the values of a step.
    #[inline]
    pub fn remember(&mut self, step: &RawStep) {
        let mut values = step.values();
        while let &[(_, value), ref later @ ..] = values {
            self.recent[self.count % MAX_RECENT] = value;
            (self.count, values) = (self.count + 1, later);
        }
        if let Some(places) = &self.places {
            self.remember_messages(&places.clone(), step);
        }
    }

    /// The latest non-zero scalars, in no particular order.
    pub(super) fn recent(&self) -> &[i128] {
        &self.recent[..self.count.min(MAX_RECENT)]
    }

    fn remember_messages(&mut self, places: &[MessagePlace], step: &RawStep) {
        for &place in places {
            let Some(whole) = place.whole(step) else { continue };
            if self.messages.len() == MAX_MESSAGES {
                self.messages.clear();
            }
            self.messages.entry(whole).or_insert_with(|| place.scalars(step).collect());
        }
    }

    /// The scalars of a message of type `of` that the contract sees as `whole`. A hashed message is found
    /// only if an earlier step or the current `step` has it.
    pub(super) fn unpack(&self, of: &ValueType, whole: i128, step: &RawStep) -> Option<Vec<i128>> {
        if of.is_packed() {
            return (0..of.count).map(|index| of.unpacked(whole, index)).collect();
        }
        let in_step = || {
            let mut places = self.places.as_ref()?.iter();
            Some(places.find(|place| place.whole(step) == Some(whole))?.scalars(step).collect())
        };
        let seen: Value = self.messages.get(&whole).cloned().or_else(in_step)?;
        // An `Option` may have one more scalar than its contents, which comes first and is 0.
        let padded = [&[0], &seen[..]].concat();
        Some(padded[padded.len().checked_sub(of.count)?..].into())
    }
}
