//! Counts how long each `eventually` has waited, for checks that cannot search for loops.
//!
//! Waiting is counted in rounds. A round is the fewest steps, at least one, in which each of the duty's
//! `assuming` formulas has been true.

use cdl_core::__private::description::{Automaton, NormId, Parties};

use crate::judge::copies::Duty;
use crate::judge::heap_monitor::HeapMonitor;
use crate::judge::step::RawStep;
use crate::judge::waiting::all_assumed;

/// The most rounds that a simulation waits for.
pub(crate) const MAX_PATIENCE: usize = 1_000_000;
/// After the planned end of a run, a wait is abandoned once a single round has taken this many steps.
const MAX_ROUND: usize = 1000;

#[derive(Clone, Default)]
pub(crate) struct Patience {
    /// The number of rounds after which a duty counts as starved.
    pub limit: usize,
    /// The norms that are counted.
    norms: Vec<NormId>,
    /// The duties that waited in the last step, in order.
    waits: Vec<(Duty, Wait)>,
    /// Buffers for the next step.
    waiting: Vec<(Duty, u32)>,
    earlier: Vec<(Duty, Wait)>,
}

/// How long one duty has waited.
#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) struct Wait {
    rounds: usize,
    /// A bit for each assumption that was true in this round.
    seen: u32,
    /// If the run is being extended for this wait, the steps that its current round may still take.
    /// Otherwise 0.
    extension: usize,
}

impl Patience {
    pub fn new(automaton: Automaton<'_>, given: Parties, limit: usize) -> Self {
        let norms =
            automaton.eventualities().filter(|&norm| given.contains(automaton.norm(norm).subject));
        Self { limit, norms: norms.collect(), ..Self::default() }
    }

    /// Asks for the run to be extended until each duty that is now in force stops waiting.
    pub fn extend_run(&mut self, monitor: &HeapMonitor<'_>) {
        if self.norms.is_empty() || self.limit > MAX_PATIENCE {
            return;
        }
        let mut duties = monitor.eventualities();
        duties.retain(|duty| self.norms.contains(&duty.norm));
        duties.sort_unstable();
        duties.dedup();
        let prolonged = |duty| {
            let wait = Wait { extension: MAX_ROUND, ..wait_of(&self.waits, &duty) };
            (duty, wait)
        };
        self.waits = duties.into_iter().map(prolonged).collect();
    }

    /// The progress of each duty that waited in the last step.
    pub fn waits(&self) -> impl Iterator<Item = Wait> {
        self.waits.iter().map(|&(_, wait)| wait)
    }

    /// Whether some wait still needs the run to go on.
    pub fn needs_more_steps(&self) -> bool {
        self.waits().any(|wait| wait.extension > 0)
    }

    /// Counts `step`, which the monitor is about to judge. Returns a duty that has run out of patience, if
    /// any has.
    #[inline]
    pub fn step(&mut self, monitor: &HeapMonitor<'_>, step: &RawStep) -> Option<Duty> {
        if self.norms.is_empty() {
            return None;
        }
        monitor.find_waiting(step, &mut self.waiting);
        std::mem::swap(&mut self.waits, &mut self.earlier);
        self.waits.clear();
        for (duty, assumed) in self.waiting.drain(..).filter(|it| self.norms.contains(&it.0.norm)) {
            let mut wait = wait_of(&self.earlier, &duty);
            wait.seen |= assumed;
            if step.is_immediate {
                // Only an ordinary step can end a round.
            } else if wait.seen == all_assumed(monitor.automaton(), duty.norm) {
                let extension = if wait.extension > 0 { MAX_ROUND } else { 0 };
                wait = Wait { rounds: wait.rounds + 1, seen: 0, extension };
            } else {
                wait.extension = wait.extension.saturating_sub(1);
            }
            self.waits.push((duty, wait));
        }
        self.waits.iter().find(|wait| wait.1.rounds >= self.limit).map(|wait| wait.0.clone())
    }
}

fn wait_of(waits: &[(Duty, Wait)], duty: &Duty) -> Wait {
    waits.binary_search_by(|known| known.0.cmp(duty)).map_or(Wait::default(), |at| waits[at].1)
}
