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
    /// How many answers the agent has drawn since it saw the last ordinary step, that turn included.
    answers_used: usize,
}

impl<'m> RunningAgent<'m> {
    pub fn new(party: Party, turn: Turn, agent: BoxedAgent<'m>, input: RawInput) -> Self {
        Self { party, turn, agent, input, answers_used: 0 }
    }

    /// Runs the agent on the step in its input, and adds its next attempts to `step`.
    ///
    /// `seen` is the number of ordinary steps that the agent has seen, that one included. If it is 0, the
    /// agent chooses its initial state.
    #[inline(always)]
    pub fn take_turn(
        &mut self,
        seen: usize,
        step: &mut RawStep,
        scheduler: &impl Scheduler,
        record: &mut Record<'_, '_>,
    ) -> Result<(), AgentFailure> {
        let party = self.party;
        let environment = self.input.environment();
        let is_immediate = environment.step.is_immediate;
        environment.is_first = seen <= 1 && !is_immediate;
        // An immediate step has no entry in a script. Its answers follow those of the ordinary step before.
        if !is_immediate {
            self.answers_used = 0;
        }
        if !environment.tape.draws.is_empty() {
            environment.tape.draws.clear();
        }
        if let answers @ [_, ..] = scheduler.answers(seen, party) {
            let unused = answers.iter().skip(self.answers_used);
            environment.tape.draws.extend(unused.map(|&answer| Draw { answer, options: 0 }));
        }
        let phase = if seen == 0 { Phase::Start } else { Phase::Step };
        let lost_values = self.agent.take_turn(phase, &mut self.input, step);
        let environment = self.input.environment();
        self.answers_used += environment.tape.draws.len();
        match record {
            Record::Script(script) => {
                let answers = environment.tape.draws.iter().map(|draw| draw.answer);
                script.answers_before_mut(seen)[party.index()].extend(answers);
            }
            Record::Coverage(coverage) => {
                if let Ok(lost @ 1..) = lost_values {
                    coverage.lost[party] |= lost;
                }
                coverage.unlisted[party] |= environment.asked.unlisted;
            }
            Record::Steps | Record::States { .. } => {}
        }
        match lost_values {
            Ok(_) => Ok(()),
            Err(error) => Err(AgentFailure { party, error, is_in_step: self.turn == Turn::Mealy }),
        }
    }
}
