//! Remembers the fields of wide messages, so that a report can show them.
//!
//! A contract compares and stores a whole message as one number. A small message is packed into that
//! number and can be read back from it. A wide one, or one that holds text, becomes a digest.

use cdl_core::__private::description::{Automaton, ValueType};
use cdl_core::__private::monitor::{ABSENT, Fact};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::judge::step::RawStep;

#[derive(Clone)]
pub(super) struct Message {
    pub of: ValueType,
    pub scalars: Box<[i128]>,
}

/// The message behind each digest that a report may have to show.
#[derive(Clone, Default)]
pub(crate) struct Messages {
    by_digest: FxHashMap<i128, Message>,
    /// The number of values that the last pruning had to look through.
    pruning_cost: usize,
}

/// Whether a value of this type becomes a digest.
fn is_digested(of: &ValueType) -> bool {
    of.as_scalar().is_none() && !of.is_packed()
}

impl Messages {
    pub(super) fn get(&self, digest: i128) -> Option<&Message> {
        self.by_digest.get(&digest)
    }

    /// Whether a contract can hold on to a wide message after its step, in memory or in a copy.
    pub(super) fn can_be_remembered(automaton: &Automaton<'_>) -> bool {
        let stored = automaton.memory().map(|memory| automaton.memory_types(&memory));
        let bound =
            automaton.templates().flat_map(|id| automaton.bound_values(&automaton.template(id)));
        let types = stored.flat_map(|types| [types.keys, types.values]);
        types.chain(bound.map(|bound| automaton.type_of(bound.source))).flatten().any(is_digested)
    }

    /// Whether enough messages have come to pay for a call of [`Self::keep_only`].
    pub(super) fn is_crowded(&self) -> bool {
        self.by_digest.len() > 4096 + 2 * self.pruning_cost
    }

    /// Remembers each wide message in a step, whether it is an action's value or a field of one.
    pub(super) fn note(&mut self, automaton: &Automaton<'_>, step: &RawStep) {
        for attempt in step.attempts.iter().filter(|fact| fact.party().is_some()) {
            self.note_part(&automaton.value_type(attempt.position()), step, attempt, 0);
        }
    }

    /// Remembers the part of an attempt's value that has the type `of` and starts at the scalar `first`.
    fn note_part(&mut self, of: &ValueType, step: &RawStep, attempt: Fact, mut first: usize) {
        if !is_digested(of) {
            return;
        }
        let scalars: Box<[i128]> =
            (0..of.count).map(|at| step.get(attempt.scalar(first + at))).collect();
        let digest = of.whole(|index| scalars[index]);
        if digest != ABSENT {
            self.by_digest.insert(digest, Message { of: *of, scalars });
        }
        for field in of.fields {
            self.note_part(&field.of, step, attempt, first);
            first += field.of.count;
        }
    }

    /// Forgets the messages whose digests are not among `values`.
    pub(super) fn keep_only(&mut self, values: &[i128]) {
        self.pruning_cost = values.len();
        let values: FxHashSet<i128> = values.iter().copied().collect();
        self.by_digest.retain(|digest, _| values.contains(digest));
    }

    /// The scalars of all the messages. Some may be the digests of texts.
    pub(super) fn scalars(&self) -> impl Iterator<Item = &i128> {
        self.by_digest.values().flat_map(|message| &message.scalars)
    }
}
