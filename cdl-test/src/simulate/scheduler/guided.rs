//! A run that repeats the start of an earlier run, and then goes on with fresh random choices.

use std::rc::Rc;

use super::{RandomScheduler, RunPlan, Scheduler};
use crate::agent::AnswerSource;
use crate::judge::heap_monitor::HeapMonitor;
use crate::judge::step::RawStep;
use crate::simulate::extension::ExtensionPolicy;
use crate::simulate::generator::AttemptGenerator;

/// From the ordinary step `start` on, a run's choices are drawn from `seed`.
#[derive(Clone, Copy)]
pub(in crate::simulate) struct Segment {
    pub start: usize,
    pub seed: u64,
}

/// The segments of a run, in order. The first starts at step 0. They determine the run, so a prefix of a
/// run can be repeated without ever recording its steps.
pub(in crate::simulate) type Recipe = Rc<[Segment]>;

/// A random run that takes a new seed, and with it new biases, at the start of each segment.
pub(in crate::simulate) struct GuidedScheduler {
    recipe: Recipe,
    /// The index of the first segment that has not begun.
    next: usize,
    random: RandomScheduler,
}

impl GuidedScheduler {
    pub fn new(recipe: Recipe, steps: usize, extension: ExtensionPolicy) -> Self {
        Self { random: RandomScheduler::new(recipe[0].seed, steps, extension), next: 1, recipe }
    }
}

impl Scheduler for GuidedScheduler {
    fn start(&mut self, agents: usize, generator: Option<&AttemptGenerator<'_>>) -> RunPlan {
        self.next = 1;
        self.random.start(agents, generator)
    }

    #[inline]
    fn begin_step(
        &mut self,
        number: usize,
        agents: usize,
        generator: Option<&AttemptGenerator<'_>>,
    ) -> Option<Vec<AnswerSource>> {
        let segment = self.recipe.get(self.next).filter(|segment| segment.start == number)?;
        self.next += 1;
        Some(self.random.reseed(segment.seed, agents, generator))
    }

    #[inline]
    fn add_attempts(
        &mut self,
        generator: &AttemptGenerator<'_>,
        monitor: &HeapMonitor<'_>,
        last: &RawStep,
        step: &mut RawStep,
    ) {
        self.random.add_attempts(generator, monitor, last, step);
    }

    #[inline]
    fn observe(&mut self, step: &RawStep) {
        self.random.observe(step);
    }
}
