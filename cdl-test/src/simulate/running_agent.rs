//! One agent during one run.

use cdl_core::Party;

use super::runner::Record;
use super::scheduler::Scheduler;
use crate::agent::{AgentFailure, BoxedAgent, Draw, Phase, RawInput, Turn};
use crate::judge::step::RawStep;

/// An agent, with the input through which it sees the run.
pub(super) struct RunningAgent<'m> {
    pub party: Party,
    pub turn: Turn,
    pub agent: BoxedAgent<'m>,
    pub input: RawInput,
}

impl RunningAgent<'_> {
    /// The step that the agent will be shown in its next turn.
    #[inline]
    pub fn view(&mut self) -> &mut RawStep {
        &mut self.input.environment().step
    }

    /// Runs the agent on its [view](Self::view), and adds its next attempts to `step`.
    ///
    /// `seen` is the number of steps that the agent has seen, the view included. If it is 0, the agent
    /// chooses its initial state.
    #[inline]
    pub fn take_turn(
        &mut self,
        seen: usize,
        step: &mut RawStep,
        scheduler: &impl Scheduler,
        record: &mut Record<'_, '_>,
    ) -> Result<(), AgentFailure> {
        let party = self.party;
        let draws = &mut self.input.environment().tape.draws;
        draws.clear();
        draws.extend(
            scheduler.answers(seen, party).iter().map(|&answer| Draw { answer, options: 0 }),
        );
        let phase = if seen == 0 { Phase::Start } else { Phase::Step };
        let lost_values = self.agent.take_turn(phase, &mut self.input, step);
        let environment = self.input.environment();
        match record {
            Record::Script(script) => {
                let answers = environment.tape.draws.iter().map(|draw| draw.answer);
                script.answers_before_mut(seen)[party.index()] = answers.collect();
            }
            Record::Coverage(coverage) => {
                coverage.lost[party] |= lost_values.as_ref().unwrap_or(&0);
                coverage.unlisted[party] |= environment.asked.unlisted;
            }
            Record::Steps | Record::States { .. } => {}
        }
        let is_in_step = self.turn == Turn::Mealy;
        lost_values.map(drop).map_err(|trouble| AgentFailure { party, trouble, is_in_step })
    }
}
