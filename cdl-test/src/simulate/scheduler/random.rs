//! A run that is drawn from a seed.

use fastrand::Rng;

use super::{RunPlan, Scheduler};
use crate::agent::{AnswerBias, AnswerSource};
use crate::judge::heap_monitor::HeapMonitor;
use crate::judge::step::RawStep;
use crate::simulate::extension::ExtensionPolicy;
use crate::simulate::generator::{AttemptGenerator, Bias, ValueContext, ValueHistory};

/// Draws every choice at random, with biases that are themselves drawn at the start of the run.
pub(in crate::simulate) struct RandomScheduler {
    seed: u64,
    steps: usize,
    extension: ExtensionPolicy,
    rng: Rng,
    /// One for each generated party.
    biases: Vec<Bias>,
    history: ValueHistory,
}

impl RandomScheduler {
    pub fn new(seed: u64, steps: usize, extension: ExtensionPolicy) -> Self {
        let (rng, history) = (Rng::with_seed(seed), ValueHistory::default());
        Self { seed, steps, extension, rng, biases: Vec::new(), history }
    }

    /// Draws all further choices from `seed`, with new biases. Returns the sources of the agents' answers.
    pub(super) fn reseed(
        &mut self,
        seed: u64,
        agents: usize,
        generator: Option<&AttemptGenerator<'_>>,
    ) -> Vec<AnswerSource> {
        self.rng = Rng::with_seed(seed);
        let rng = &mut self.rng;
        let bias = |draw| match draw {
            0 => AnswerBias::Low,
            1 => AnswerBias::High,
            _ => AnswerBias::None,
        };
        let answers =
            (0..agents).map(|_| AnswerSource::Random(rng.fork(), bias(rng.u8(..5)))).collect();
        self.biases = generator.map(|generator| generator.draw_biases(rng)).unwrap_or_default();
        answers
    }
}

impl Scheduler for RandomScheduler {
    fn start(&mut self, agents: usize, generator: Option<&AttemptGenerator<'_>>) -> RunPlan {
        let answers = self.reseed(self.seed, agents, generator);
        self.history =
            generator.map(|generator| generator.values.new_history()).unwrap_or_default();
        let fits_action_sets = generator.is_none_or(|generator| !generator.values.may_be_too_wide);
        RunPlan { steps: self.steps, extension: self.extension, answers, fits_action_sets }
    }

    #[inline]
    fn add_attempts(
        &mut self,
        generator: &AttemptGenerator<'_>,
        monitor: &HeapMonitor<'_>,
        last: &RawStep,
        step: &mut RawStep,
    ) {
        let context = ValueContext {
            cells: &monitor.cells,
            last_step: last,
            history: &self.history,
            bindings: Default::default(),
        };
        generator.draw(&mut self.biases, &mut self.rng, monitor, context, step);
    }

    #[inline]
    fn observe(&mut self, step: &RawStep) {
        self.history.remember(step);
    }
}
