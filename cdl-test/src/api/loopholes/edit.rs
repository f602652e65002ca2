//! The ways in which one party's side of a run can be edited, and their names.

use std::borrow::Cow;

use cdl_core::__private::description::Automaton;
use cdl_core::__private::monitor::{ABSENT, Fact, Facts};

use super::values::{SeenValues, value_in};
use crate::judge::step::RawStep;

/// The number of ordinary steps by which `delay` moves an attempt.
const DELAY: usize = 3;
/// The most bits of values that a party can attempt in one step.
const MAX_BITS: u16 = 512;

/// What an edit does to which attempt. All edits of one kind share a name in the report.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum EditKind {
    Add(Fact),
    Omit(Fact),
    Stop(Fact),
    Delay(Fact),
    Change { attempt: Fact, scalar: usize },
    Replace { old: Fact, new: Fact },
}

impl EditKind {
    /// The attempt that is added, removed, moved or changed.
    pub fn attempt(self) -> Fact {
        match self {
            Self::Add(attempt)
            | Self::Omit(attempt)
            | Self::Stop(attempt)
            | Self::Delay(attempt) => attempt,
            Self::Change { attempt, .. } | Self::Replace { old: attempt, .. } => attempt,
        }
    }

    /// The name of the edit, such as `omit ack`, and a phrase that completes "The contract lets the party".
    pub fn wording(self, automaton: Automaton<'_>) -> (String, String) {
        let action = automaton.action_name(self.attempt().position());
        match self {
            Self::Add(_) => (
                format!("add {action}"),
                format!("do `{action}` in a step where your agent did not"),
            ),
            Self::Omit(_) => (format!("omit {action}"), format!("leave out `{action}` once")),
            Self::Stop(_) => {
                (format!("stop {action}"), format!("stop doing `{action}` for the rest of the run"))
            }
            Self::Delay(_) => (
                format!("delay {action}"),
                format!("do `{action}` {DELAY} steps later than your agent did"),
            ),
            Self::Change { attempt, scalar } => {
                let path = automaton.value_type(attempt.position()).scalar_path(scalar);
                let target =
                    if path.is_empty() { action.into() } else { format!("{action}.{path}") };
                (
                    format!("change {target}"),
                    format!("give `{target}` a different value than your agent did"),
                )
            }
            Self::Replace { new, .. } => {
                let new = automaton.action_name(new.position());
                (
                    format!("{new} for {action}"),
                    format!("do `{new}` where your agent did `{action}`"),
                )
            }
        }
    }
}

/// One change to a run.
#[derive(Clone)]
pub(super) struct Edit {
    pub kind: EditKind,
    /// The first step that is changed.
    pub first: usize,
    /// The last step that is changed, or `None` if the edit goes on to the end of the run.
    pub last: Option<usize>,
    /// The scalars of the attempt that the edit puts in, if it puts one in.
    value: Vec<i128>,
}

impl Edit {
    /// The edited form of `step`, which is step `number` of the run.
    pub fn apply<'s>(&self, number: usize, step: &'s RawStep) -> Cow<'s, RawStep> {
        let is_in_range = number >= self.first && self.last.is_none_or(|last| number <= last);
        let attempt = self.kind.attempt();
        let (removed, added) = match self.kind {
            _ if !is_in_range => (None, None),
            EditKind::Add(_) => (None, Some(attempt)),
            EditKind::Delay(_) if Some(number) == self.last => (None, Some(attempt)),
            _ if !step.attempts.contains(attempt) => (None, None),
            EditKind::Omit(_) | EditKind::Stop(_) | EditKind::Delay(_) => (Some(attempt), None),
            EditKind::Change { .. } => (Some(attempt), Some(attempt)),
            EditKind::Replace { new, .. } => {
                (Some(attempt), Some(new).filter(|&new| !step.attempts.contains(new)))
            }
        };
        let mut step = Cow::Borrowed(step);
        if let Some(attempt) = removed {
            step.to_mut().set(attempt, ABSENT);
        }
        if let Some(attempt) = added {
            step.to_mut().set_value(attempt, self.value.iter().copied());
        }
        step
    }
}

/// Whether an `ActionSet` can hold each party's attempts in `step`, as it must for a user to read the run.
pub(super) fn fits_action_sets(automaton: Automaton<'_>, step: &RawStep) -> bool {
    automaton.parties().all(|party| {
        let own = step.attempts & Facts::by(party.into());
        own.iter().map(|attempt| automaton.value_type(attempt.position()).width).sum::<u16>()
            <= MAX_BITS
    })
}

/// Every edit that fits step `at` of `steps`. `attempts` are those that one party made in some run.
pub(super) fn edits_at(
    steps: &[RawStep],
    at: usize,
    attempts: &[Fact],
    seen: &mut SeenValues<'_>,
) -> Vec<Edit> {
    let (mut edits, step) = (Vec::new(), &steps[at]);
    let (made, missing): (Vec<Fact>, Vec<Fact>) =
        attempts.iter().partition(|&&attempt| step.attempts.contains(attempt));
    let mut add = |kind, last, value| edits.push(Edit { kind, first: at, last, value });
    for new in missing {
        for value in seen.values_for(new, &steps[..=at]) {
            for &old in &made {
                add(EditKind::Replace { old, new }, Some(at), value.clone());
                add(EditKind::Replace { old, new }, None, value.clone());
            }
            add(EditKind::Add(new), Some(at), value);
        }
    }
    for attempt in made {
        let value = value_in(seen.automaton, step, attempt);
        add(EditKind::Omit(attempt), Some(at), Vec::new());
        add(EditKind::Stop(attempt), None, Vec::new());
        for scalar in 0..value.len() {
            for changed in seen.changes(attempt, &value, scalar, &steps[..=at]) {
                add(EditKind::Change { attempt, scalar }, Some(at), changed);
            }
        }
        let mut ordinary = (at + 1..steps.len()).filter(|&later| !steps[later].is_immediate);
        if let Some(target) = ordinary.nth(DELAY - 1)
            && !steps[at + 1..=target].iter().any(|later| later.attempts.contains(attempt))
        {
            add(EditKind::Delay(attempt), Some(target), value);
        }
    }
    edits
}
