//! Chooses the values that edits try: those seen in the runs, and their neighbours.
//!
//! A wide type can have thousands of such values, so one edit tries only a few. The values of the latest
//! steps come first, since a stale or misdirected value is the likeliest bug. The others take turns.

use std::collections::{BTreeMap, BTreeSet};

use cdl_core::__private::description::{Automaton, ValueType};
use cdl_core::__private::monitor::{ABSENT, Fact, contents, intern};

use crate::judge::step::RawStep;

/// The most values that one kind of edit tries in one step.
const MAX_TRIED: usize = 12;
/// The number of those that may come from the latest steps.
const MAX_RECENT: usize = 6;
/// The number of steps that count as the latest.
const RECENT_STEPS: usize = 8;

/// The scalars of an attempt's value.
type Value = Vec<i128>;

pub(super) fn value_in(automaton: Automaton<'_>, step: &RawStep, attempt: Fact) -> Value {
    let count = automaton.value_type(attempt.position()).count;
    (0..count).map(|index| step.get(attempt.scalar(index))).collect()
}

/// The values that were attempted in some run.
pub(super) struct SeenValues<'a> {
    pub automaton: Automaton<'a>,
    by_attempt: BTreeMap<Fact, Vec<Value>>,
    /// Counts the choices so far, so that each starts at another place in `by_attempt`.
    turn: usize,
}

impl<'a> SeenValues<'a> {
    pub fn new(automaton: Automaton<'a>, runs: &[Vec<RawStep>]) -> Self {
        let (mut by_attempt, mut known) = (BTreeMap::<Fact, Vec<Value>>::new(), BTreeSet::new());
        for step in runs.iter().flatten() {
            for attempt in step.attempts.iter() {
                let value = value_in(automaton, step, attempt);
                if known.insert((attempt, value.clone())) {
                    by_attempt.entry(attempt).or_default().push(value);
                }
            }
        }
        Self { automaton, by_attempt, turn: 0 }
    }

    /// Every attempt that was made in some run.
    pub fn attempts(&self) -> impl Iterator<Item = Fact> {
        self.by_attempt.keys().copied()
    }

    /// Values with which to add `attempt` to the last of `steps`.
    pub fn values_for(&mut self, attempt: Fact, steps: &[RawStep]) -> Vec<Value> {
        let of = self.automaton.value_type(attempt.position());
        if of.is_plain() {
            return vec![vec![0]];
        }
        let mut found = Candidates::default();
        found.extend(self.recent(steps).filter(|value| of.accepts(value)), MAX_RECENT);
        let seen = self.next_seen(attempt);
        found.extend(seen.iter().cloned(), (MAX_RECENT + MAX_TRIED) / 2);
        // Each choice varies another field, so that all of them get a turn.
        let scalar = self.turn % of.count;
        for value in found.0.clone() {
            let near =
                neighbours(value[scalar]).filter_map(|near| with_scalar(&of, &value, scalar, near));
            found.extend(near, MAX_TRIED);
        }
        found.extend(seen.into_iter(), MAX_TRIED);
        found.0
    }

    /// Values that differ from `value` in the scalar with this index, for `attempt` in the last of `steps`.
    pub fn changes(
        &mut self,
        attempt: Fact,
        value: &[i128],
        index: usize,
        steps: &[RawStep],
    ) -> Vec<Value> {
        let of = self.automaton.value_type(attempt.position());
        if of.is_plain() {
            return Vec::new();
        }
        let changed =
            |scalar| with_scalar(&of, value, index, scalar).filter(|changed| changed != value);
        let mut found = Candidates::default();
        let recent = neighbours(value[index]).chain(self.recent(steps).flatten());
        found.extend(recent.filter_map(changed), MAX_RECENT);
        let seen: Vec<i128> = self.next_seen(attempt).iter().map(|seen| seen[index]).collect();
        let near = seen.iter().flat_map(|&scalar| [scalar].into_iter().chain(neighbours(scalar)));
        found.extend(near.filter_map(changed), MAX_TRIED);
        found.0
    }

    /// The values that any party attempted in the latest of `steps`, newest first.
    fn recent(&self, steps: &[RawStep]) -> impl Iterator<Item = Value> {
        let (automaton, valued) = (self.automaton, self.automaton.valued());
        steps.iter().rev().take(RECENT_STEPS).flat_map(move |step| {
            let attempts = step.attempts.iter().filter(move |it| valued >> it.position() & 1 != 0);
            attempts.map(move |attempt| value_in(automaton, step, attempt))
        })
    }

    /// Some of the values that were seen for `attempt`. Each call starts at another one.
    fn next_seen(&mut self, attempt: Fact) -> Vec<Value> {
        let seen = &self.by_attempt[&attempt];
        // The start is scrambled, so that it cannot fall into step with the order of the calls.
        self.turn += 1;
        let start = (self.turn as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 33;
        let (before, after) = seen.split_at(start as usize % seen.len());
        after.iter().chain(before).take(MAX_TRIED).cloned().collect()
    }
}

/// A list of different values.
#[derive(Default)]
struct Candidates(Vec<Value>);

impl Candidates {
    /// Adds the `values` that are new, until the list has `limit` of them.
    fn extend(&mut self, mut values: impl Iterator<Item = Value>, limit: usize) {
        while self.0.len() < limit
            && let Some(value) = values.next()
        {
            if !self.0.contains(&value) {
                self.0.push(value);
            }
        }
    }
}

/// A number plus and minus 1, or bytes without their last one. Text loses its whole last character.
fn neighbours(scalar: i128) -> impl Iterator<Item = i128> {
    let near = match contents(scalar) {
        Some(bytes) => {
            let last_character = str::from_utf8(&bytes).ok().and_then(|text| text.chars().last());
            [1, last_character.map_or(1, char::len_utf8)]
                .map(|cut| Some(intern(&bytes[..bytes.len().checked_sub(cut)?])))
        }
        None if scalar == ABSENT => [None; 2],
        None => [scalar.checked_add(1), scalar.checked_sub(1)],
    };
    near.into_iter().flatten()
}

/// `value` with one scalar replaced, if that is a value of its type.
fn with_scalar(of: &ValueType, value: &[i128], index: usize, scalar: i128) -> Option<Value> {
    let mut value = value.to_vec();
    value[index] = scalar;
    of.normalize(&mut value);
    (value[index] == scalar && of.accepts(&value)).then_some(value)
}
