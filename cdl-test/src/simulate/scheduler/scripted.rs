//! A run that follows a script of recorded choices, for replay and shrinking.

use std::rc::Rc;

use cdl_core::__private::description::Parties;
use cdl_core::__private::monitor::Facts;
use cdl_core::Party;

use super::{RunPlan, Scheduler};
use crate::agent::AnswerSource;
use crate::judge::heap_monitor::HeapMonitor;
use crate::judge::step::RawStep;
use crate::simulate::extension::ExtensionPolicy;
use crate::simulate::generator::AttemptGenerator;

/// Takes every choice from a script. An answer that the script lacks is 0.
pub(in crate::simulate) struct ScriptedScheduler<'s> {
    script: &'s Script,
    /// The index of the script's next step.
    next: usize,
}

impl<'s> ScriptedScheduler<'s> {
    pub fn new(script: &'s Script) -> Self {
        Self { script, next: 0 }
    }
}

impl Scheduler for ScriptedScheduler<'_> {
    fn start(&mut self, agents: usize, _: Option<&AttemptGenerator<'_>>) -> RunPlan {
        self.next = 0;
        RunPlan {
            steps: self.script.steps.len(),
            extension: ExtensionPolicy::Never,
            answers: (0..agents).map(|_| AnswerSource::Scripted).collect(),
            // A replay string may hold more values in one step than an action set can.
            fits_action_sets: false,
        }
    }

    fn answers(&self, seen: usize, party: Party) -> &[usize] {
        &self.script.answers_before(seen)[party.index()]
    }

    fn add_attempts(
        &mut self,
        _: &AttemptGenerator<'_>,
        _: &HeapMonitor<'_>,
        _: &RawStep,
        step: &mut RawStep,
    ) {
        step.add(&self.script.steps[self.next].generated);
        self.next += 1;
    }
}

/// For each party, the answers to its agent's free choices in one turn.
pub(in crate::simulate) type PartyAnswers = Vec<Vec<usize>>;

/// The free choices of one ordinary step and of the immediate steps after it. The immediate steps are
/// left implicit, so that they come and go with their cause when a script is shrunk.
#[derive(Clone, PartialEq)]
pub(in crate::simulate) struct ScriptedStep {
    /// The generated parties' attempts.
    pub generated: RawStep,
    /// The answers in the turns in which the agents see these steps, in order.
    pub answers: PartyAnswers,
}

/// Every free choice of a run. Together with the agents, it determines the run.
#[derive(Clone, PartialEq)]
pub(in crate::simulate) struct Script {
    /// The answers to `choose_start`.
    pub start: PartyAnswers,
    /// The steps are shared, because shrinking clones the script for each change that it tries.
    pub steps: Vec<Rc<ScriptedStep>>,
}

impl Script {
    /// An empty script for a contract with this many parties.
    pub fn new(parties: usize) -> Self {
        Self { start: vec![Vec::new(); parties], steps: Vec::new() }
    }

    /// Appends what the `generated` parties attempt in `step`, with no answers yet.
    pub fn push(&mut self, step: &RawStep, generated: Parties) {
        let attempts = Facts::by(generated);
        let answers = vec![Vec::new(); self.start.len()];
        self.steps
            .push(Rc::new(ScriptedStep { generated: step.part(attempts, attempts), answers }));
    }

    /// The answers that lead to the agents' states at the start of `step`.
    pub fn answers_before(&self, step: usize) -> &PartyAnswers {
        if step == 0 { &self.start } else { &self.steps[step - 1].answers }
    }

    pub fn answers_before_mut(&mut self, step: usize) -> &mut PartyAnswers {
        if step == 0 { &mut self.start } else { &mut self.step_mut(step - 1).answers }
    }

    pub fn step_mut(&mut self, step: usize) -> &mut ScriptedStep {
        Rc::make_mut(&mut self.steps[step])
    }
}
