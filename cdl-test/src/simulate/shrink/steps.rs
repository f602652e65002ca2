//! Removes whole steps from a failing run.
//!
//! Trying each step of a run of n steps costs n * n steps, which is all of the budget when n is 1,000. So a
//! long run first loses steps in bulk, by their kind. The **kind** of a step is the set of generated
//! attempts in it, without their values. Idle steps are the kind with no attempts.

use std::rc::Rc;

use cdl_core::__private::monitor::Facts;

use super::Shrinker;
use crate::judge::step::RawStep;
use crate::simulate::scheduler::ScriptedStep;

/// In a run of up to this many steps, every range of steps is tried for removal.
const SHORT_RUN: usize = 48;
/// Only this many kinds are removed in bulk, starting with the most frequent.
const MAX_KINDS: usize = 6;
/// The steps of one kind are cut into at most this many parts, each of which is tried for removal.
const MAX_PARTS: usize = 16;

impl Shrinker<'_, '_, '_> {
    pub(super) fn drop_steps(&mut self) {
        // Each stage costs more than the one before, so it waits until that one finds nothing.
        while self.len() > SHORT_RUN {
            let before = self.len();
            self.drop_in_bulk();
            if self.len() == before {
                self.drop_ranges(0);
            }
            if self.len() == before {
                break;
            }
        }
        self.drop_ranges(SHORT_RUN);
    }

    fn drop_in_bulk(&mut self) {
        self.drop_kind(Facts::NONE);
        let kinds = self.frequent_kinds();
        kinds.iter().for_each(|&kind| self.drop_kind(kind));
        for (index, &first) in kinds.iter().enumerate() {
            kinds[..index].iter().for_each(|&second| self.drop_pairs(first, second));
        }
    }

    /// The most frequent kinds of step, other than idle steps.
    fn frequent_kinds(&self) -> Vec<Facts> {
        let mut counts = rustc_hash::FxHashMap::default();
        for (index, step) in self.script.steps.iter().enumerate() {
            counts.entry(step.generated.attempts).or_insert((0, index)).0 += 1;
        }
        counts.remove(&Facts::NONE);
        let mut kinds = Vec::from_iter(counts);
        kinds.sort_by_key(|&(_, (count, first_step))| (std::cmp::Reverse(count), first_step));
        kinds.into_iter().take(MAX_KINDS).map(|(kind, _)| kind).collect()
    }

    /// The indices of the steps of one kind. The last step shows the failure, so it is left out.
    fn steps_of(&self, kind: Facts) -> Vec<usize> {
        let earlier = 0..self.len().saturating_sub(1);
        earlier.filter(|&index| self.script.steps[index].generated.attempts == kind).collect()
    }

    /// Removes all steps of one kind, or else halves of them, quarters, and so on.
    fn drop_kind(&mut self, kind: Facts) {
        let mut steps = self.steps_of(kind);
        let mut width = steps.len();
        while width > 0 && width * MAX_PARTS >= steps.len() {
            let mut start = 0;
            while start < steps.len() {
                if self.try_without(&steps[start..steps.len().min(start + width)]) {
                    steps = self.steps_of(kind);
                } else {
                    start += width;
                }
            }
            width = (width / 2).min(steps.len());
        }
    }

    /// Removes equally many of the earliest steps of two kinds, such as pushes and the pops that undo them.
    fn drop_pairs(&mut self, first: Facts, second: Facts) {
        // Powers of two keep the position in a ring buffer, and the value of a counter that wraps.
        let mut count = self.len().next_power_of_two();
        while count > 0 {
            let (firsts, seconds) = (self.steps_of(first), self.steps_of(second));
            let pairs = firsts.get(..count).zip(seconds.get(..count));
            if !pairs.is_some_and(|(firsts, seconds)| self.try_without(&[firsts, seconds].concat()))
            {
                count /= 2;
            }
        }
    }

    /// Tries the run without the steps at these indices. As many idle steps are added at its end, in case
    /// the failure is a deadline that has to pass. A run stops when it fails, so unneeded ones are not kept.
    fn try_without(&mut self, removed: &[usize]) -> bool {
        let answers = vec![Vec::new(); self.script.start.len()];
        let idle = Rc::new(ScriptedStep { generated: RawStep::default(), answers });
        self.try_edit(|script| {
            let len = script.steps.len();
            let mut is_removed = vec![false; len];
            removed.iter().for_each(|&index| is_removed[index] = true);
            let mut is_removed = is_removed.into_iter();
            script.steps.retain(|_| is_removed.next() == Some(false));
            script.steps.resize(len, idle);
        })
    }

    /// Removes ranges of consecutive steps, the longest first. Their width is halved until it is at most
    /// `thorough_width`, and from there every width is tried.
    fn drop_ranges(&mut self, thorough_width: usize) {
        let mut width = self.len();
        while width > 0 {
            let mut start = 0;
            while start + width <= self.len() && !self.is_out_of_budget() {
                if !self.try_edit(|script| drop(script.steps.drain(start..start + width))) {
                    start += if self.len() <= SHORT_RUN { 1 } else { width.div_ceil(2) };
                }
            }
            width = (if width <= thorough_width { width - 1 } else { width / 2 }).min(self.len());
        }
    }
}
