//! Makes a failing run shorter and simpler, for as long as it fails in the same way.
//!
//! Start at [`shrink`]. Each change is an edit of the run's script, which is kept only if executing the
//! edited script confirms it. Shrinking never draws on the contract's rules.

mod steps;
mod values;

use std::ops::Range;
use std::time::{Duration, Instant};

use cdl_core::__private::description::{Automaton, common};
use cdl_core::__private::monitor::{ABSENT, Fact, Facts};

use super::extension::ExtensionPolicy;
use super::result::{RunEnd, RunResult};
use super::runner::Runner;
use super::scheduler::{RandomScheduler, Scheduler, Script, ScriptedScheduler};

/// Shrinking stops after executing this many steps, plus 20 times the length of the failing run.
const MAX_STEPS: usize = 1_000_000;
/// Shrinking also stops after this time, which matters for slow agents.
const MAX_TIME: Duration = Duration::from_secs(30);
/// The most bytes of text that shrinking tries, since all of them stay interned.
const MAX_BYTES: usize = 1 << 24;
/// How many random runs look for a shorter failure of another shape, once no edit helps.
const FRESH_RUNS: u64 = 200;

/// Returns the simplest run that it finds that fails as `result` does.
pub(super) fn shrink(
    runner: &mut Runner<'_, '_>,
    script: Script,
    result: RunResult,
) -> (Script, RunResult) {
    let (steps_left, original_end) = (MAX_STEPS + 20 * script.steps.len(), result.end.clone());
    let mut shrinker = Shrinker {
        runner,
        script,
        result,
        original_end,
        steps_left,
        bytes_left: MAX_BYTES,
        started: Instant::now(),
    };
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
    /// Only the ordinary steps.
    steps: usize,
    blamed_parties: usize,
    attempts: usize,
    /// The sum of all answers and of the weights of all values.
    magnitude: u128,
}

impl Complexity {
    fn of(automaton: &Automaton<'_>, script: &Script, result: &RunResult) -> Self {
        let blame = if let RunEnd::Violated { kind, .. } = result.end {
            kind.blame
        } else {
            Default::default()
        };
        let generated = script.steps.iter().map(|step| &step.generated);
        let answers =
            (0..=script.steps.len()).flat_map(|step| script.answers_before(step)).flatten();
        let values = generated.clone().flat_map(|step| {
            step.attempts.iter().map(move |attempt| {
                values::weight(&automaton.value_type(attempt.position()), step, attempt)
            })
        });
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
    bytes_left: usize,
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
            && Complexity::of(&self.runner.automaton, &script, &result)
                < Complexity::of(&self.runner.automaton, &self.script, &self.result);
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
        self.try_script(&candidate)
    }

    fn try_script(&mut self, candidate: &Script) -> bool {
        *candidate != self.script && self.try_run(&mut ScriptedScheduler::new(candidate))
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
            self.try_clearing(0..self.len(), fact);
        }
        let mut step = 0;
        while step <= self.len() && !self.is_out_of_budget() {
            for fact in all.iter() {
                if self
                    .script
                    .steps
                    .get(step)
                    .is_some_and(|step| step.generated.attempts.contains(fact))
                {
                    self.try_clearing(step..step + 1, fact);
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

    /// Tries the script without `attempt` in these `steps`.
    fn try_clearing(&mut self, steps: Range<usize>, attempt: Fact) -> bool {
        self.try_edit(|script| {
            steps.for_each(|step| script.step_mut(step).generated.set(attempt, ABSENT))
        })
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
