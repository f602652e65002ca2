//! Counts how long each `eventually` has waited, for checks that cannot search for loops.
//!
//! Waiting is counted in rounds. A round is the fewest steps, at least one, in which each of the duty's
//! `assuming` formulas has been true. Thousands of ids may be waiting, so the duties that a step does not
//! name are counted together, in cohorts.

use std::collections::BTreeSet;

use cdl_core::__private::description::{Automaton, NormId, Parties};
use rustc_hash::FxHashMap;

use crate::judge::copies::{Duty, WaitScan};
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
    /// The duties that waited in the last step and are in no cohort, in order.
    waits: Vec<(Duty, Wait)>,
    cohorts: Vec<Cohort>,
    scan: WaitScan,
    /// A buffer for the next step.
    earlier: Vec<(Duty, Wait)>,
}

/// How long one duty has waited.
#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) struct Wait {
    pub rounds: usize,
    /// A bit for each assumption that was true in this round.
    seen: u32,
    /// If the run is being extended for this wait, the steps that its current round may still take.
    /// Otherwise 0.
    extension: usize,
}

impl Wait {
    /// Counts a step in which a duty of `norm` waits, and the `assumed` assumptions are true.
    fn count(&mut self, automaton: &Automaton<'_>, norm: NormId, step: &RawStep, assumed: u32) {
        self.seen |= assumed;
        if step.is_immediate {
            // Only an ordinary step can end a round.
        } else if self.seen == all_assumed(automaton, norm) {
            let extension = if self.extension > 0 { MAX_ROUND } else { 0 };
            *self = Self { rounds: self.rounds + 1, seen: 0, extension };
        } else {
            self.extension = self.extension.saturating_sub(1);
        }
    }
}

/// Duties of one norm whose waits differ only in their numbers of rounds.
#[derive(Clone)]
struct Cohort {
    norm: NormId,
    /// The wait of a duty whose lead is 0.
    base: Wait,
    /// For each duty, how many more rounds than `base` it has waited.
    leads: FxHashMap<Duty, isize>,
    by_lead: BTreeSet<(isize, Duty)>,
}

impl Cohort {
    fn accepts(&self, norm: NormId, wait: Wait) -> bool {
        self.norm == norm && Wait { rounds: self.base.rounds, ..wait } == self.base
    }

    fn wait_with(&self, lead: isize) -> Wait {
        Wait { rounds: self.base.rounds.saturating_add_signed(lead), ..self.base }
    }

    /// The duties with their waits, the longest first.
    fn members(&self) -> impl Iterator<Item = (&Duty, Wait)> {
        self.by_lead.iter().rev().map(|(lead, duty)| (duty, self.wait_with(*lead)))
    }

    fn take(&mut self, duty: &Duty) -> Option<Wait> {
        let (duty, lead) = self.leads.remove_entry(duty)?;
        self.by_lead.remove(&(lead, duty));
        Some(self.wait_with(lead))
    }
}

/// Adds a duty to the first cohort that accepts it, or else to a new one.
fn enlist(cohorts: &mut Vec<Cohort>, duty: Duty, wait: Wait) {
    let at =
        cohorts.iter().position(|cohort| cohort.accepts(duty.norm, wait)).unwrap_or_else(|| {
            let (leads, by_lead) = Default::default();
            cohorts.push(Cohort { norm: duty.norm, base: wait, leads, by_lead });
            cohorts.len() - 1
        });
    let cohort = &mut cohorts[at];
    let lead = wait.rounds as isize - cohort.base.rounds as isize;
    cohort.leads.insert(duty.clone(), lead);
    cohort.by_lead.insert((lead, duty));
}

/// Drops the empty cohorts, and merges each into a larger one whose rounds now end in the same steps.
fn merge(cohorts: &mut Vec<Cohort>) {
    cohorts.retain(|cohort| !cohort.leads.is_empty());
    cohorts.sort_by_key(|cohort| std::cmp::Reverse(cohort.leads.len()));
    for at in (1..cohorts.len()).rev() {
        if cohorts[..at].iter().any(|larger| larger.accepts(cohorts[at].norm, cohorts[at].base)) {
            let smaller = cohorts.remove(at);
            smaller.members().for_each(|(duty, wait)| enlist(cohorts, duty.clone(), wait));
        }
    }
}

impl Patience {
    pub fn new(automaton: Automaton<'_>, given: Parties, limit: usize) -> Self {
        let norms =
            automaton.eventualities().filter(|&norm| given.contains(automaton.norm(norm).subject));
        Self { limit, norms: norms.collect(), ..Self::default() }
    }

    /// Makes the next step look at every duty. This is needed after copies were dropped outside a step.
    pub fn recheck_all(&mut self) {
        for cohort in self.cohorts.drain(..) {
            self.waits.extend(cohort.members().map(|(duty, wait)| (duty.clone(), wait)));
        }
        self.waits.sort_unstable_by(|first, second| first.0.cmp(&second.0));
        self.scan.needs_all = true;
    }

    /// Asks for the run to be extended until each duty that is now in force stops waiting.
    pub fn extend_run(&mut self, monitor: &HeapMonitor<'_>) {
        if self.norms.is_empty() || self.limit > MAX_PATIENCE {
            return;
        }
        self.recheck_all();
        let mut duties = monitor.eventualities();
        duties.retain(|duty| self.norms.contains(&duty.norm));
        duties.sort_unstable();
        duties.dedup();
        let prolonged = |duty| {
            let wait = wait_of(&self.waits, &duty).unwrap_or_default();
            (duty, Wait { extension: MAX_ROUND, ..wait })
        };
        self.waits = duties.into_iter().map(prolonged).collect();
    }

    /// The progress of the duties that waited in the last step. A cohort is represented by its longest wait.
    pub fn waits(&self) -> impl Iterator<Item = Wait> {
        let longest = self.cohorts.iter().filter_map(|cohort| Some(cohort.members().next()?.1));
        self.waits.iter().map(|&(_, wait)| wait).chain(longest)
    }

    /// Whether some wait still needs the run to go on.
    pub fn needs_more_steps(&self) -> bool {
        self.waits().any(|wait| wait.extension > 0)
    }

    /// Counts `step`, which the monitor is about to judge. Returns the first duty that has run out of
    /// patience, if any has.
    #[inline]
    pub fn step(&mut self, monitor: &HeapMonitor<'_>, step: &RawStep) -> Option<Duty> {
        if self.norms.is_empty() { None } else { self.count(monitor, step) }
    }

    fn count(&mut self, monitor: &HeapMonitor<'_>, step: &RawStep) -> Option<Duty> {
        let Self { limit, norms, waits, cohorts, scan, earlier } = self;
        let automaton = monitor.automaton();
        scan.run(monitor, step, norms);
        std::mem::swap(waits, earlier);
        waits.clear();
        let mut unnamed = Vec::new();
        for found in scan.found.drain(..) {
            let in_cohort = cohorts.iter_mut().find_map(|cohort| cohort.take(&found.duty));
            let Some(assumed) = found.assumed else { continue };
            let mut wait = in_cohort.or_else(|| wait_of(earlier, &found.duty)).unwrap_or_default();
            wait.count(automaton, found.duty.norm, step, assumed);
            if found.is_named { &mut *waits } else { &mut unnamed }.push((found.duty, wait));
        }
        for cohort in cohorts.iter_mut() {
            cohort.base.count(automaton, cohort.norm, step, scan.assumed_by_others(cohort.norm));
        }
        merge(cohorts);
        unnamed.into_iter().for_each(|(duty, wait)| enlist(cohorts, duty, wait));
        let is_starved = |(_, wait): &(&Duty, Wait)| wait.rounds >= *limit;
        let alone = waits.iter().map(|(duty, wait)| (duty, *wait)).find(is_starved);
        let in_cohorts = cohorts.iter().flat_map(|cohort| cohort.members().take_while(is_starved));
        in_cohorts.chain(alone).map(|(duty, _)| duty).min().cloned()
    }
}

fn wait_of(waits: &[(Duty, Wait)], duty: &Duty) -> Option<Wait> {
    waits.binary_search_by(|known| known.0.cmp(duty)).ok().map(|at| waits[at].1)
}
