//! Duties that are still open at the end of a trace, and verdicts that rest on an endless wait.

use cdl_core::__private::description::{NormId, Parties};
use cdl_core::Verdict;

use super::citation::operand_as_written;
use super::{Trace, cite};
use crate::judge::copies::{Duty, KeptCopy};
use crate::judge::heap_monitor::HeapMonitor;
use crate::judge::step::RawStep;
use crate::judge::waiting::all_assumed;
use crate::util::text::{counted, listed, printable};

/// A norm under `within` or `eventually` that is in force and has not been met yet.
#[derive(Clone)]
pub(crate) struct OwedDuty {
    pub norm: NormId,
    /// The first step in which the duty waited, or the next step if it has not waited yet. For a
    /// duty in a copy, the step that started the copy.
    pub since: u64,
    /// The cells of the row of step `since`.
    pub cells: Vec<String>,
    /// The cells of the row that triggered the duty. With no trigger, they equal `cells`.
    pub first_cells: Vec<String>,
    pub copy: Option<KeptCopy>,
}

impl OwedDuty {
    pub(super) fn new(norm: NormId, since: u64) -> Self {
        Self { norm, since, cells: Vec::new(), first_cells: Vec::new(), copy: None }
    }

    /// Whether a trigger has started the duty, or it has waited for at least one step.
    pub fn has_begun(&self, trace: &Trace) -> bool {
        self.since < trace.len() || trace.automaton().norm(self.norm).triggers.is_some()
    }

    fn duty(&self) -> Duty {
        Duty::new(self.norm, self.copy.as_ref())
    }
}

/// A duty that is taken to wait for ever.
#[derive(Clone)]
pub(crate) struct StarvedDuty {
    pub(super) duty: Duty,
    /// The index of an `assuming` formula that never holds during the wait, and so excuses it.
    excuse: Option<usize>,
}

/// What the verdict of a trace rests on.
#[derive(Clone)]
pub(crate) enum VerdictBasis {
    /// The monitor gave the verdict after the last step.
    LastStep,
    /// The steps from `start` on repeat for ever, and these duties wait in all of them.
    Loop { start: usize, is_deadlock: bool, starved: Vec<StarvedDuty> },
    /// This duty used up its patience of so many rounds.
    Impatience(Duty, usize),
}

impl VerdictBasis {
    /// The start of the headline of a violated trace, whose last step has the number `last`.
    pub(super) fn violation_text(&self, last: u64) -> String {
        match *self {
            Self::LastStep => format!("contract violated in step {last}"),
            Self::Loop { start, is_deadlock: true, .. } => {
                format!("deadlock from step {start} on, whatever the parties do")
            }
            Self::Loop { start, .. } => {
                format!(
                    "an `eventually` is never met, because the steps from step {start} on can \
                     repeat for ever"
                )
            }
            Self::Impatience(_, rounds) => {
                let rounds = counted(rounds, "round");
                format!(
                    "an `eventually` ran out of patience in step {last}, after waiting for \
                     {rounds}"
                )
            }
        }
    }
}

impl Trace {
    /// Judges the run as an endless one, in which `steps[start..]` repeat. It blames each party with
    /// a duty that waits throughout the loop while each of the duty's assumptions holds at some point.
    pub fn repeat_from(&mut self, steps: &[RawStep], start: usize, is_deadlock: bool) {
        let automaton = self.contract.borrow();
        let mut monitor = HeapMonitor::new(automaton);
        // Each duty is paired with a bit for each of its assumptions that has held.
        let (mut always_waiting, mut waiting) = (Vec::new(), Vec::new());
        for (index, step) in steps.iter().enumerate() {
            if index == start {
                monitor.find_waiting(step, &mut always_waiting);
            } else if index > start {
                monitor.find_waiting(step, &mut waiting);
                always_waiting.retain_mut(|(duty, held)| {
                    let still = waiting.iter().find(|(still, _)| still == duty);
                    still.inspect(|(_, holding)| *held |= holding).is_some()
                });
            }
            monitor.step(step);
        }
        let starve = |(duty, held): (Duty, u32)| {
            let is_excused = held != all_assumed(&automaton, duty.norm);
            StarvedDuty { duty, excuse: is_excused.then(|| held.trailing_ones() as usize) }
        };
        let starved: Vec<_> = always_waiting.into_iter().map(starve).collect();
        let unexcused = starved.iter().filter(|starved| starved.excuse.is_none());
        let blamed = unexcused.map(|starved| automaton.norm(starved.duty.norm).subject);
        self.verdict = Verdict::Violated(blamed.collect());
        self.basis = VerdictBasis::Loop { start, is_deadlock, starved };
    }

    /// Judges the run as violated, because `duty` has waited for `rounds` rounds.
    pub fn give_up_on(&mut self, duty: Duty, rounds: usize) {
        self.verdict = Verdict::Violated(self.automaton().norm(duty.norm).subject.into());
        self.basis = VerdictBasis::Impatience(duty, rounds);
    }

    pub fn loop_start(&self) -> Option<usize> {
        if let VerdictBasis::Loop { start, .. } = self.basis { Some(start) } else { None }
    }

    pub fn is_deadlock(&self) -> bool {
        matches!(self.basis, VerdictBasis::Loop { is_deadlock: true, .. })
    }

    /// The duties whose waiting the verdict rests on.
    pub(super) fn starved_duties(&self) -> Vec<StarvedDuty> {
        match self.basis.clone() {
            VerdictBasis::LastStep => Vec::new(),
            VerdictBasis::Loop { starved, .. } => starved,
            VerdictBasis::Impatience(duty, _) => vec![StarvedDuty { duty, excuse: None }],
        }
    }

    /// The parties with a duty that waits for ever, whether or not the wait is excused.
    pub fn stalling_parties(&self) -> Parties {
        let starved = self.starved_duties().into_iter();
        starved.map(|starved| self.automaton().norm(starved.duty.norm).subject).collect()
    }

    /// Whether every duty that starves has an `assuming`, which holds again and again in the loop.
    pub fn assumptions_hold(&self) -> bool {
        let mut starved = self.starved_duties();
        starved.retain(|starved| starved.excuse.is_none());
        let assumes = |it: &StarvedDuty| self.automaton().assumptions(it.duty.norm).len() > 0;
        !starved.is_empty() && starved.iter().all(assumes)
    }

    pub(super) fn find_owed(&self, duty: &Duty) -> Option<&OwedDuty> {
        self.owed.iter().find(|owed| owed.duty() == *duty)
    }

    /// Says since when a duty has waited, as in ` since step 3`.
    fn since_text(&self, owed: &OwedDuty) -> String {
        let time = self.time_cell.and_then(|index| owed.cells.get(index));
        match (&owed.copy, time.filter(|time| !time.is_empty())) {
            (Some(copy), _) => format!(" since {}", self.start_text(copy)),
            _ if owed.since == self.len() => " from the next step on".into(),
            (_, Some(at)) => format!(" since step {}, at {}", owed.since, printable(at, 100, ' ')),
            (_, None) => format!(" since step {}", owed.since),
        }
    }

    /// Says who owes a duty and since when, and cites the duty below that. `excuse` is the index of
    /// the assumption that excuses the wait.
    pub fn wait_text(&self, duty: &Duty, excuse: Option<usize>) -> String {
        let (automaton, owed) = (self.automaton(), self.find_owed(duty));
        let norm = automaton.norm(duty.norm);
        let what = printable(&operand_as_written(automaton, duty.norm), 200, ' ');
        let mut text = format!("{} owes `{what}`", automaton.party_label(norm.subject));
        if let Some((template, values)) = duty.copy.as_ref().filter(|copy| !copy.1.is_empty()) {
            text += &format!(", {},", self.view.spelling.values_text(automaton, *template, values));
        }
        text.extend(owed.map(|owed| self.since_text(owed)));
        if let Some((_, assumed)) = excuse.and_then(|at| automaton.assumptions(duty.norm).nth(at)) {
            let assumed = automaton.with_names(assumed);
            text += &format!(", but is excused because `{assumed}` is never true");
        }
        let copy = owed.and_then(|owed| owed.copy.as_ref());
        let hints = copy.map(|copy| self.contract_hints(copy, duty.norm)).unwrap_or_default();
        [vec![text, cite(automaton, duty.norm)], hints].concat().join("\n")
    }

    /// Lists the duties that wait for ever, if there are any.
    pub(super) fn starved_text(&self) -> Option<String> {
        let starved = self.starved_duties();
        let texts = starved.iter().map(|starved| self.wait_text(&starved.duty, starved.excuse));
        (!starved.is_empty()).then(|| listed("waiting", texts))
    }

    /// Lists the duties that are still open after the last step, if there are any.
    pub fn owed_text(&self) -> Option<String> {
        let texts = self.owed.iter().map(|owed| self.wait_text(&owed.duty(), None));
        (!self.owed.is_empty()).then(|| listed("still open", texts))
    }
}
