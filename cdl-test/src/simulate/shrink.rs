//! Makes a failing run shorter and simpler, for as long as it fails in the same way.

use std::ops::Range;
use std::time::{Duration, Instant};

use cdl_core::__private::description::common;
use cdl_core::__private::monitor::{ABSENT, Fact, Facts};

use super::extension::ExtensionPolicy;
use super::result::{RunEnd, RunResult};
use super::runner::Runner;
use super::scheduler::{RandomScheduler, Scheduler, Script, ScriptedScheduler};

/// Shrinking stops after executing this many steps, plus 20 times the length of the failing run.
const MAX_STEPS: usize = 1_000_000;
/// Shrinking also stops after this time, which matters for slow agents.
const MAX_TIME: Duration = Duration::from_secs(30);
/// In a run of up to this many steps, every range of steps is tried for removal.
const SHORT_RUN: usize = 48;
/// How many random runs look for a shorter failure of another shape, once no edit helps.
const FRESH_RUNS: u64 = 200;

/// Returns the simplest run that it finds that fails as `result` does.
pub(super) fn shrink(
    runner: &mut Runner<'_, '_>,
    script: Script,
    result: RunResult,
) -> (Script, RunResult) {
    let (steps_left, original_end) = (MAX_STEPS + 20 * script.steps.len(), result.end.clone());
    let mut shrinker =
        Shrinker { runner, script, result, original_end, steps_left, started: Instant::now() };
    loop {
        let before = shrinker.script.clone();
        shrinker.drop_steps();
        shrinker.merge_steps();
        shrinker.clear_attempts_and_lower_answers();
        shrinker.lower_values();
        if shrinker.script == before {
            let steps = before.steps.len().saturating_sub(1);
            for seed in 0..FRESH_RUNS {
                shrinker.try_run(&mut RandomScheduler::new(seed, steps, ExtensionPolicy::Never));
            }
        }
        if shrinker.script == before {
            return (shrinker.script, shrinker.result);
        }
    }
}

/// Orders runs by their fields in turn. Each accepted change lowers it, so shrinking terminates.
#[derive(PartialEq, PartialOrd)]
struct Complexity {
    steps: usize,
    blamed_parties: usize,
    attempts: usize,
    /// The sum of all answers and of the magnitudes of all values.
    magnitude: u128,
}

impl Complexity {
    fn of(script: &Script, result: &RunResult) -> Self {
        let blame = if let RunEnd::Violated { kind, .. } = result.end {
            kind.blame
        } else {
            Default::default()
        };
        let generated = script.steps.iter().map(|step| &step.generated);
        let answers =
            (0..=script.steps.len()).flat_map(|step| script.answers_before(step)).flatten();
        let values =
            generated.clone().flat_map(|step| step.values()).map(|(_, value)| value.unsigned_abs());
        Self {
            steps: script.steps.len(),
            blamed_parties: blame.iter().count(),
            attempts: generated.map(|step| step.attempts.len()).sum(),
            magnitude: answers.map(|&answer| answer as u128).chain(values).sum(),
        }
    }
}

struct Shrinker<'r, 'a, 'm> {
    runner: &'r mut Runner<'a, 'm>,
    /// The simplest failing run so far.
    script: Script,
    result: RunResult,
    original_end: RunEnd,
    steps_left: usize,
    started: Instant,
}

impl Shrinker<'_, '_, '_> {
    fn len(&self) -> usize {
        self.script.steps.len()
    }

    fn is_out_of_budget(&self) -> bool {
        self.steps_left == 0 || self.started.elapsed() > MAX_TIME
    }

    /// Executes a run, and adopts it if it is simpler and fails alike. Returns whether it was adopted.
    fn try_run(&mut self, scheduler: &mut impl Scheduler) -> bool {
        if self.is_out_of_budget() {
            return false;
        }
        let (script, result) = self.runner.run_to_script(scheduler);
        if let Some(generator) = &self.runner.generator
            && !result.steps.iter().all(|step| generator.is_one_at_a_time(step))
        {
            return false;
        }
        // Copying the script takes time too, even if the run then ends early.
        self.steps_left = self.steps_left.saturating_sub(1 + result.len().max(self.len() / 4));
        let is_better = self.fails_alike(&result)
            && Complexity::of(&script, &result) < Complexity::of(&self.script, &self.result);
        if is_better {
            (self.script, self.result) = (script, result);
        }
        is_better
    }

    /// Whether `result` shows the same bug as the run that was first found.
    fn fails_alike(&self, result: &RunResult) -> bool {
        match (&result.end, &self.original_end) {
            (RunEnd::AgentFailed(new), RunEnd::AgentFailed(old)) => {
                new.party == old.party && new.error.is_like(&old.error)
            }
            (
                RunEnd::Violated { kind, broken_norms: new },
                RunEnd::Violated { kind: old_kind, broken_norms: old },
            ) => {
                let given = self.runner.question.given;
                self.runner.fails(result)
                    && (new == old || new.iter().any(|norm| old.contains(norm)))
                    && common(kind.blame, given) == common(old_kind.blame, given)
            }
            (RunEnd::Starved(new), RunEnd::Starved(old)) => new == old,
            (
                RunEnd::Complied
                | RunEnd::AgentFailed(_)
                | RunEnd::Violated { .. }
                | RunEnd::Starved(_)
                | RunEnd::EndlessImmediateSteps,
                _,
            ) => false,
        }
    }

    /// [`Self::try_run`] on a changed copy of the script.
    fn try_edit(&mut self, change: impl FnOnce(&mut Script)) -> bool {
        if self.is_out_of_budget() {
            return false;
        }
        let mut candidate = self.script.clone();
        change(&mut candidate);
        candidate != self.script && self.try_run(&mut ScriptedScheduler::new(&candidate))
    }

    /// Removes ranges of steps, the longest first.
    fn drop_steps(&mut self) {
        let mut width = self.len();
        while width > 0 {
            let mut start = 0;
            while start + width <= self.len() && !self.is_out_of_budget() {
                if !self.try_edit(|script| drop(script.steps.drain(start..start + width))) {
                    start += if self.len() <= SHORT_RUN { 1 } else { width.div_ceil(2) };
                }
            }
            width = (if width <= SHORT_RUN { width - 1 } else { width / 2 }).min(self.len());
        }
    }

    /// Replaces two neighbouring steps with one that has the attempts of both, and their answers' sums.
    fn merge_steps(&mut self) {
        let mut step = 1;
        while step < self.len() && !self.is_out_of_budget() {
            let is_merged = self.try_edit(|script| {
                let later = script.steps.remove(step);
                let earlier = script.step_mut(step - 1);
                // A later value replaces the earlier one whole, since a mix of fields may not be allowed.
                let kept = !later.generated.attempts;
                earlier.generated = earlier.generated.part(kept, kept);
                earlier.generated.add(&later.generated);
                for (answers, more) in earlier.answers.iter_mut().zip(&later.answers) {
                    for (answer, &more) in answers.iter_mut().zip(more) {
                        *answer = answer.saturating_add(more);
                    }
                }
            });
            step += usize::from(!is_merged);
        }
    }

    /// Removes each action from the whole run. Then, step by step, removes attempts and lowers answers.
    fn clear_attempts_and_lower_answers(&mut self) {
        let all =
            self.script.steps.iter().fold(Facts::NONE, |all, step| all | step.generated.attempts);
        for fact in all.iter() {
            self.try_setting(0..self.len(), fact, ABSENT);
        }
        let mut step = 0;
        while step <= self.len() && !self.is_out_of_budget() {
            for fact in all.iter() {
                if self.value(step, fact).is_some() {
                    self.try_setting([step], fact, ABSENT);
                }
            }
            for party in 0..self.script.start.len() {
                let mut index = 0;
                while self.lower_answer(step, party, index).is_some() {
                    index += 1;
                }
            }
            step += 1;
        }
    }

    /// A scalar of a generated attempt, if the script has that step and that attempt.
    fn value(&self, step: usize, scalar: Fact) -> Option<i128> {
        Some(self.script.steps.get(step)?.generated.get(scalar)).filter(|&value| value != ABSENT)
    }

    /// Tries the script with a scalar set to `value` in each of these `steps`.
    fn try_setting(
        &mut self,
        steps: impl IntoIterator<Item = usize>,
        scalar: Fact,
        value: i128,
    ) -> bool {
        self.try_edit(|script| {
            steps.into_iter().for_each(|step| script.step_mut(step).generated.set(scalar, value))
        })
    }

    /// Lowers each value in all the steps that have it, since it may have to stay equal, and then alone.
    fn lower_values(&mut self) {
        let mut step = 0;
        while step < self.len() && !self.is_out_of_budget() {
            for &(scalar, _) in self.script.steps[step].clone().generated.values() {
                self.lower_value(step, scalar, 0..usize::MAX);
                self.lower_value(step, scalar, step..step + 1);
            }
            step += 1;
        }
    }

    /// Moves a scalar of `step` toward zero, together with its equals in the steps of `scope`. Tries 0 to 3,
    /// and then bisects. Returns None if a shorter run has lost that scalar.
    fn lower_value(&mut self, step: usize, scalar: Fact, scope: Range<usize>) -> Option<()> {
        let try_replacing = |shrinker: &mut Self, from: i128, to: i128| {
            let steps = scope.start..scope.end.min(shrinker.len());
            let steps: Vec<usize> =
                steps.filter(|&at| shrinker.value(at, scalar) == Some(from)).collect();
            let is_allowed = shrinker.runner.generator.as_ref().is_some_and(|generator| {
                steps.iter().all(|&at| {
                    generator.values.allows(scalar, to, &shrinker.script.steps[at].generated)
                })
            });
            is_allowed && shrinker.try_setting(steps, scalar, to)
        };
        for small in 0..4 {
            let from = self.value(step, scalar)?;
            if from.abs() <= small || try_replacing(self, from, small) {
                return Some(());
            }
        }
        let mut decrement = self.value(step, scalar)? / 2;
        while decrement != 0 {
            let from = self.value(step, scalar)?;
            if !try_replacing(self, from, from - decrement) {
                decrement /= 2;
            }
        }
        Some(())
    }

    /// Tries 0 for one answer, and then bisects. Returns None if there is no such answer.
    fn lower_answer(&mut self, step: usize, party: usize, index: usize) -> Option<()> {
        let answer = |script: &Script| {
            (step <= script.steps.len())
                .then(|| script.answers_before(step)[party].get(index).copied())?
        };
        let mut decrement = answer(&self.script)?;
        while decrement > 0 {
            let lower = answer(&self.script)?.saturating_sub(decrement);
            if !self.try_edit(|script| script.answers_before_mut(step)[party][index] = lower) {
                decrement /= 2;
            }
        }
        Some(())
    }
}
