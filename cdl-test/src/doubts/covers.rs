//! Counts how often each `cover` of a contract is reached.

use cdl_core::__private::description::Automaton;
use cdl_core::__private::symbolic::NodeRef;
use cdl_core::Verdict;

use super::Finding;
use crate::judge::heap_monitor::HeapMonitor;
use crate::judge::step::RawStep;
use crate::util::text::counted;

/// One `cover`, and what has reached it so far.
#[derive(Clone)]
pub(crate) struct CoverCount {
    name: String,
    pub condition: NodeRef,
    /// Whether the formula is true of the step that is being judged, or was judged last. An audit
    /// clears this if the truth rests on an unknown level.
    pub is_true: bool,
    steps: u64,
    /// The number of finished runs that reached the cover, and the value of `steps` after the last one.
    runs: u64,
    steps_in_finished_runs: u64,
    /// The length of the shortest run by which a search reached the cover.
    fewest_steps: Option<usize>,
    /// Whether anything reached the cover. A search may know this before it knows `fewest_steps`.
    is_reached: bool,
}

/// The counts of all covers, in the order of [`Automaton::covers`].
#[derive(Clone)]
pub(crate) struct Covers(pub Vec<CoverCount>);

impl Covers {
    pub fn new(automaton: &Automaton<'_>) -> Self {
        let counts = automaton.covers().map(|cover| CoverCount {
            name: cover.name.into(),
            condition: cover.condition,
            is_true: false,
            steps: 0,
            runs: 0,
            steps_in_finished_runs: 0,
            fewest_steps: None,
            is_reached: false,
        });
        Self(counts.collect())
    }

    /// Evaluates the covers on a step that the monitor is about to judge.
    #[inline]
    pub fn before_step(&mut self, monitor: &HeapMonitor<'_>, mut step: &RawStep) {
        for cover in &mut self.0 {
            cover.is_true =
                monitor.automaton().follow(cover.condition, &mut step, &monitor.cells) != 0;
        }
    }

    /// Counts the step of [`Self::before_step`], unless it violated the contract.
    #[inline]
    pub fn after_step(&mut self, verdict: Verdict) {
        for cover in &mut self.0 {
            cover.is_true &= !matches!(verdict, Verdict::Violated(_));
        }
        self.repeat_last(1);
    }

    /// Counts further steps that are just like the last one.
    #[inline]
    pub fn repeat_last(&mut self, steps: u64) {
        for cover in self.0.iter_mut().filter(|cover| cover.is_true) {
            cover.steps += steps;
            cover.is_reached = true;
        }
    }

    /// Ends one run of a simulation.
    pub fn end_run(&mut self) {
        for cover in &mut self.0 {
            cover.runs += u64::from(cover.steps > cover.steps_in_finished_runs);
            cover.steps_in_finished_runs = cover.steps;
        }
    }

    /// Notes that a search has reached a cover by a run of this many steps.
    pub fn note_depth(&mut self, index: usize, steps: usize) {
        let fewest = &mut self.0[index].fewest_steps;
        *fewest = Some(fewest.map_or(steps, |fewest| fewest.min(steps)));
        self.reach(index);
    }

    pub(super) fn reach(&mut self, index: usize) {
        self.0[index].is_reached = true;
    }

    pub(super) fn is_reached(&self, index: usize) -> bool {
        self.0[index].is_reached
    }

    /// The name of each cover, and the number of steps that reached it.
    pub fn counts(&self) -> impl Iterator<Item = (&str, u64)> {
        self.0.iter().map(|cover| (cover.name.as_str(), cover.steps))
    }

    /// A finding for each cover that nothing reached.
    pub fn unreached(&self) -> Vec<Finding<'static>> {
        (0..self.0.len()).filter(|&index| !self.is_reached(index)).map(Finding::Uncovered).collect()
    }

    /// A line for each cover that says in how many steps of one run it was reached.
    pub fn step_lines(&self) -> Vec<String> {
        let line = |(name, steps)| match steps {
            0 => format!("cover {name}: never reached"),
            _ => format!("cover {name}: reached in {}", counted(steps, "step")),
        };
        self.counts().map(line).collect()
    }

    /// A line for each cover that says how soon a search reached it, and in how many random runs.
    pub(super) fn check_lines(&self) -> impl Iterator<Item = String> {
        self.0.iter().map(|CoverCount { name, fewest_steps, runs, is_reached, .. }| {
            let soonest = fewest_steps.map(|steps| format!(" after {}", counted(steps, "step")));
            let often = (*runs > 0).then(|| format!(" in {}", counted(runs, "run")));
            let how = soonest.into_iter().chain(often).collect::<Vec<_>>().join(", and");
            format!("cover {name}: {}reached{how}", if *is_reached { "" } else { "never " })
        })
    }
}
