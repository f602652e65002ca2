//! Duties that wait: since when, and what it means if they wait for ever.

use cdl_core::__private::description::{Automaton, NormId};
use cdl_core::__private::monitor::{Facts, StateId};
use cdl_core::{Blame, Verdict};

use super::{Trace, cite, counted, listed};
use crate::step::{HeapMonitor, RawStep};

/// A norm under `within` or `eventually` that is in force and not met yet.
#[derive(Clone)]
pub(crate) struct Owed {
    pub norm: NormId,
    /// The first step in which it waited, or else the next one.
    pub since: u64,
    /// The cells of that step's row.
    pub cells: Vec<String>,
}

/// What comes after a run's last step.
#[derive(Clone, Default)]
pub(crate) enum Sequel {
    #[default]
    Nothing,
    /// The steps from `start` on repeat for ever.
    Loop {
        start: usize,
        is_deadlock: bool,
        /// The duties that wait in all of them, each with an assumption that is true in none.
        waiting: Vec<(NormId, Option<usize>)>,
    },
    /// A simulation gave up on the duty after this many rounds.
    Impatience(NormId, usize),
}

/// Whether the norm is in force in `states`, and a step with these facts leaves it unmet.
pub(crate) fn waits(
    automaton: &Automaton<'_>,
    states: &[StateId],
    norm: NormId,
    facts: &Facts,
) -> bool {
    let mut live =
        automaton.pending(states).flat_map(|(table, state)| automaton.live(table, state));
    automaton.is_broken(norm, facts)
        && live.any(|live| live.norm == norm && automaton.holds(live.judged, facts))
}

/// A bit for each of a norm's assumptions that is true.
pub(crate) fn assumed(automaton: &Automaton<'_>, norm: NormId, facts: &Facts) -> u32 {
    automaton
        .assumptions(norm)
        .enumerate()
        .map(|(index, assumed)| u32::from(automaton.holds(assumed.0, facts)) << index)
        .sum()
}

/// A bit for each of a norm's assumptions.
pub(crate) fn all_assumed(automaton: &Automaton<'_>, norm: NormId) -> u32 {
    (1 << automaton.assumptions(norm).len()) - 1
}

impl Trace {
    /// Judges the run as one whose `steps` repeat from `start` on.
    pub fn repeat_from(&mut self, steps: &[RawStep], start: usize, is_deadlock: bool) {
        let automaton = self.contract.borrow();
        let (mut watch, mut duties): (_, Vec<(NormId, u32)>) = (
            HeapMonitor::new(automaton),
            automaton.eventualities().map(|norm| (norm, 0)).collect(),
        );
        for (index, step) in steps.iter().enumerate() {
            if index >= start {
                let facts = watch.facts_of(step);
                duties.retain(|duty| waits(&automaton, watch.states(), duty.0, &facts));
                duties.iter_mut().for_each(|duty| duty.1 |= assumed(&automaton, duty.0, &facts));
            }
            watch.step(step);
        }
        let excuse = |(norm, seen): (NormId, u32)| {
            (norm, (seen != all_assumed(&automaton, norm)).then(|| seen.trailing_ones() as usize))
        };
        let waiting: Vec<_> = duties.into_iter().map(excuse).collect();
        let blame: Blame = waiting
            .iter()
            .filter(|duty| duty.1.is_none())
            .map(|duty| automaton.norm(duty.0).subject)
            .collect();
        (self.verdict, self.sequel) =
            (Verdict::Violated(blame), Sequel::Loop { start, is_deadlock, waiting });
    }

    pub fn give_up_on(&mut self, norm: NormId, rounds: usize) {
        self.verdict = Verdict::Violated(self.contract.borrow().norm(norm).subject.into());
        self.sequel = Sequel::Impatience(norm, rounds);
    }

    pub fn loop_start(&self) -> Option<usize> {
        if let Sequel::Loop { start, .. } = self.sequel { Some(start) } else { None }
    }

    /// The duties on which the verdict rests, if it rests on waiting.
    pub fn starved(&self) -> Vec<(NormId, Option<usize>)> {
        match &self.sequel {
            Sequel::Nothing => Vec::new(),
            Sequel::Loop { waiting, .. } => waiting.clone(),
            Sequel::Impatience(norm, _) => vec![(*norm, None)],
        }
    }

    pub(super) fn waiting_headline(&self, verdict: &str) -> Option<String> {
        match self.sequel {
            Sequel::Nothing => None,
            Sequel::Loop { start, is_deadlock: true, .. } => {
                Some(format!("deadlock from step {start} on, whatever is chosen: {verdict}"))
            }
            Sequel::Loop { start, .. } => Some(format!(
                "a duty starves, since the steps from step {start} on can repeat for ever: {verdict}"
            )),
            Sequel::Impatience(_, rounds) => Some(format!(
                "a duty is taken as starved in step {}, after {}: {verdict}",
                self.len() - 1,
                counted(rounds, "round")
            )),
        }
    }

    fn since(&self, norm: NormId) -> String {
        let Some(owed) = self.owed.iter().find(|owed| owed.norm == norm) else {
            return String::new();
        };
        let time = self
            .headings
            .iter()
            .zip(&owed.cells)
            .find(|(heading, cell)| *heading == "time" && !cell.is_empty());
        match time {
            _ if owed.since == self.len() => " from the next step on".into(),
            Some((_, time)) => {
                format!(" since step {}, at {}", owed.since, super::printable(time, 100, ' '))
            }
            None => format!(" since step {}", owed.since),
        }
    }

    fn wait_text(&self, norm: NormId, excuse: Option<usize>) -> String {
        let automaton = self.contract.borrow();
        let who = automaton.party_label(automaton.norm(norm).subject);
        let what = automaton.with_names(automaton.norm(norm).operand);
        let excuse = excuse.and_then(|index| automaton.assumptions(norm).nth(index));
        let excuse = excuse.map(|assumed| {
            format!(", and is excused, since {} is never true", automaton.with_names(assumed.1))
        });
        format!(
            "{who} owes {what}{}{}\n{}",
            self.since(norm),
            excuse.unwrap_or_default(),
            cite(automaton, norm)
        )
    }

    /// Who waits for what in the loop, and since when.
    pub(super) fn starved_text(&self) -> Option<String> {
        let starved = self.starved();
        (!starved.is_empty()).then(|| {
            listed(
                "waiting",
                starved.into_iter().map(|(norm, excuse)| self.wait_text(norm, excuse)),
            )
        })
    }

    /// What is still open after the last step.
    pub fn owed_text(&self) -> Option<String> {
        (!self.owed.is_empty()).then(|| {
            listed("still open", self.owed.iter().map(|owed| self.wait_text(owed.norm, None)))
        })
    }
}
