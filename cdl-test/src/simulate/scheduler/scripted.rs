//! A run that follows a script, for replay and shrinking.

use cdl_core::Party;

use super::{RunPlan, Scheduler};
use crate::agent::Answers;
use crate::judge::heap_monitor::HeapMonitor;
use crate::judge::step::RawStep;
use crate::simulate::extension::ExtensionPolicy;
use crate::simulate::generator::AttemptGenerator;
use crate::simulate::script::Script;

/// Takes every choice from a script. An answer that the script lacks is 0.
pub(in crate::simulate) struct ScriptedScheduler<'s>(pub &'s Script);

impl Scheduler for ScriptedScheduler<'_> {
    fn start(&mut self, agents: usize, _: Option<&AttemptGenerator<'_>>) -> RunPlan {
        RunPlan {
            steps: self.0.steps.len(),
            extension: ExtensionPolicy::Never,
            answers: (0..agents).map(|_| Answers::Scripted).collect(),
            // A replay string may hold more values in one step than an action set can.
            fits_action_sets: false,
        }
    }

    fn answers(&self, seen: usize, party: Party) -> &[usize] {
        &self.0.answers_before(seen)[party.index()]
    }

    fn add_attempts(
        &mut self,
        _: &AttemptGenerator<'_>,
        monitor: &HeapMonitor<'_>,
        _: &RawStep,
        step: &mut RawStep,
    ) {
        step.add(&self.0.steps[monitor.next_moment().step as usize].generated);
    }
}
