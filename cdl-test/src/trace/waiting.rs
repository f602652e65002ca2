//! Duties that wait: since when, and what it means if they wait for ever.

use cdl_core::__private::description::{NormId, Parties};
use cdl_core::{Blame, Verdict};

use super::copies::{birth_text, slips};
use super::{Trace, cite};
use crate::judge::copies::{Duty, KeptCopy};
use crate::judge::heap_monitor::HeapMonitor;
use crate::judge::step::RawStep;
use crate::judge::waiting::all_assumed;
use crate::util::text::{counted, listed};

/// A norm under `within` or `eventually` that is in force and not met yet.
#[derive(Clone)]
pub(crate) struct Owed {
    pub norm: NormId,
    /// The first step in which it waited, or else the next one.
    pub since: u64,
    /// The cells of that step's row.
    pub cells: Vec<String>,
    /// Those of the step that began it: its trigger's, if it has one.
    pub first_cells: Vec<String>,
    /// The copy in which it stands. Then it counts from the step that started that.
    pub copy: Option<KeptCopy>,
}

impl Owed {
    /// Whether a trigger has begun it, or it has waited a step.
    pub fn has_begun(&self, trace: &Trace) -> bool {
        self.since < trace.len() || trace.contract.borrow().norm(self.norm).triggers.is_some()
    }

    pub fn duty(&self) -> Duty {
        Duty::new(self.norm, self.copy.as_ref())
    }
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
        waiting: Vec<(Duty, Option<usize>)>,
    },
    /// A simulation gave up on the duty after this many rounds.
    Impatience(Duty, usize),
    /// The judgement of this norm rested on an `x` or a `z` in this attempt.
    #[cfg(any(feature = "logs", feature = "waveform"))]
    Unknown(cdl_core::__private::monitor::Fact, NormId),
}

impl Trace {
    /// Judges the run as one whose `steps` repeat from `start` on.
    pub fn repeat_from(&mut self, steps: &[RawStep], start: usize, is_deadlock: bool) {
        let automaton = self.contract.borrow();
        let mut watch = HeapMonitor::new(automaton);
        let mut duties = Vec::new();
        let mut waiting = Vec::new();
        for (index, step) in steps.iter().enumerate() {
            if index == start {
                watch.find_waiting(step, &mut duties);
            } else if index > start {
                watch.find_waiting(step, &mut waiting);
                duties.retain_mut(|(duty, seen)| {
                    let still = waiting.iter().find(|still| still.0 == *duty);
                    still.inspect(|still| *seen |= still.1).is_some()
                });
            }
            watch.step(step);
        }
        let excuse = |(duty, seen): (Duty, u32)| {
            let is_excused = seen != all_assumed(&automaton, duty.norm);
            (duty, is_excused.then(|| seen.trailing_ones() as usize))
        };
        let waiting: Vec<_> = duties.into_iter().map(excuse).collect();
        let blame: Blame = waiting
            .iter()
            .filter(|duty| duty.1.is_none())
            .map(|duty| automaton.norm(duty.0.norm).subject)
            .collect();
        (self.verdict, self.sequel) =
            (Verdict::Violated(blame), Sequel::Loop { start, is_deadlock, waiting });
    }

    pub fn give_up_on(&mut self, duty: Duty, rounds: usize) {
        self.verdict = Verdict::Violated(self.contract.borrow().norm(duty.norm).subject.into());
        self.sequel = Sequel::Impatience(duty, rounds);
    }

    pub fn loop_start(&self) -> Option<usize> {
        if let Sequel::Loop { start, .. } = self.sequel { Some(start) } else { None }
    }

    /// The duties on which the verdict rests, if it rests on waiting.
    pub fn starved(&self) -> Vec<(Duty, Option<usize>)> {
        match &self.sequel {
            Sequel::Loop { waiting, .. } => waiting.clone(),
            Sequel::Impatience(duty, _) => vec![(duty.clone(), None)],
            _ => Vec::new(),
        }
    }

    /// The parties with a duty that waits for ever, whether or not the wait is excused.
    pub fn stalling_parties(&self) -> Parties {
        self.starved().iter().map(|(duty, _)| self.automaton().norm(duty.norm).subject).collect()
    }

    pub(super) fn waiting_headline(&self, verdict: &str) -> Option<String> {
        match self.sequel {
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
            _ => None,
        }
    }

    fn since(&self, owed: &Owed) -> String {
        if let Some(copy) = &owed.copy {
            return format!(" since {}", birth_text(self.contract.borrow(), copy));
        }
        let time = self
            .headings
            .iter()
            .zip(&owed.cells)
            .find(|(heading, cell)| *heading == "time" && !cell.is_empty());
        match time {
            _ if owed.since == self.len() => " from the next step on".into(),
            Some((_, time)) => {
                format!(
                    " since step {}, at {}",
                    owed.since,
                    crate::util::text::printable(time, 100, ' ')
                )
            }
            None => format!(" since step {}", owed.since),
        }
    }

    fn wait_text(&self, duty: &Duty, excuse: Option<usize>) -> String {
        let norm = duty.norm;
        let owed = self.owed.iter().find(|owed| owed.duty() == *duty);
        let automaton = self.contract.borrow();
        let who = automaton.party_label(automaton.norm(norm).subject);
        let mut what = crate::util::text::printable(
            &automaton.with_names(automaton.norm(norm).operand),
            200,
            ' ',
        );
        if let Some((template, values)) = duty.copy.as_ref().filter(|copy| !copy.1.is_empty()) {
            what += &format!(", {},", self.view.spelling.values_text(automaton, *template, values));
        }
        let copy = owed.and_then(|owed| owed.copy.as_ref());
        let slips = copy.map(|copy| slips(automaton, copy, norm)).unwrap_or_default();
        let excuse = excuse.and_then(|index| automaton.assumptions(norm).nth(index));
        let excuse = excuse.map(|assumed| {
            format!(", and is excused, since {} is never true", automaton.with_names(assumed.1))
        });
        format!(
            "{who} owes {what}{}{}\n{}",
            owed.map(|owed| self.since(owed)).unwrap_or_default(),
            excuse.unwrap_or_default(),
            [vec![cite(automaton, norm)], slips].concat().join("\n")
        )
    }

    /// Who owes a duty, and since when.
    #[cfg(any(feature = "logs", feature = "waveform"))]
    pub fn wait_line(&self, duty: &Duty) -> String {
        self.wait_text(duty, None).lines().next().unwrap_or_default().into()
    }

    /// Who waits for what in the loop, and since when.
    pub(super) fn starved_text(&self) -> Option<String> {
        let starved = self.starved();
        (!starved.is_empty()).then(|| {
            listed(
                "waiting",
                starved.into_iter().map(|(duty, excuse)| self.wait_text(&duty, excuse)),
            )
        })
    }

    /// What is still open after the last step.
    pub fn owed_text(&self) -> Option<String> {
        (!self.owed.is_empty()).then(|| {
            listed("still open", self.owed.iter().map(|owed| self.wait_text(&owed.duty(), None)))
        })
    }
}
