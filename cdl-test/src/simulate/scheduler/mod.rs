//! The sources of a run's free choices, with one file for each strategy. Start at [`Scheduler`].
//!
//! A scheduler never calls an agent and never judges a step.

mod guided;
mod random;
mod scripted;

use cdl_core::Party;
pub(super) use guided::{GuidedScheduler, Recipe, Segment};
pub(super) use random::RandomScheduler;
pub(super) use scripted::{PartyAnswers, Script, ScriptedScheduler, ScriptedStep};

use super::extension::ExtensionPolicy;
use super::generator::AttemptGenerator;
use crate::agent::AnswerSource;
use crate::judge::heap_monitor::HeapMonitor;
use crate::judge::step::RawStep;

/// Decides everything that is free in one run: the generated parties' attempts, and the answers to the
/// agents' `flip` and `choose`. The runner is compiled for each scheduler, so no call is dynamic.
pub(super) trait Scheduler {
    /// Goes back to the start of the run, which has this many `agents`. The same choices must follow each time.
    fn start(&mut self, agents: usize, generator: Option<&AttemptGenerator<'_>>) -> RunPlan;

    /// The answers for the turn after which the agent of `party` has `seen` this many ordinary steps,
    /// and for its turns on the immediate steps that follow. Any further answers come from [`RunPlan::answers`].
    fn answers(&self, _seen: usize, _party: Party) -> &[usize] {
        &[]
    }

    /// Called before the ordinary step with this `number`. It may return new sources for the agents' answers.
    fn begin_step(
        &mut self,
        _number: usize,
        _agents: usize,
        _generator: Option<&AttemptGenerator<'_>>,
    ) -> Option<Vec<AnswerSource>> {
        None
    }

    /// Adds the generated parties' attempts to an ordinary `step`, which holds the Moore agents' attempts. `monitor`
    /// has judged the steps up to `last`.
    fn add_attempts(
        &mut self,
        generator: &AttemptGenerator<'_>,
        monitor: &HeapMonitor<'_>,
        last: &RawStep,
        step: &mut RawStep,
    );

    /// Sees each complete step after which the run goes on.
    fn observe(&mut self, _step: &RawStep) {}
}

/// What a scheduler fixes at the start of a run.
pub(super) struct RunPlan {
    /// The number of ordinary steps in the run, before any extension.
    pub steps: usize,
    pub extension: ExtensionPolicy,
    /// For each agent in the order of the parties, the source of its answers.
    pub answers: Vec<AnswerSource>,
    /// Whether each value is sure to fit an `ActionSet`, as a contract's specialised step requires.
    pub fits_action_sets: bool,
}
