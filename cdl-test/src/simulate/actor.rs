//! One agent in a simulated run.

use cdl_core::__private::monitor::{bits_of, lost_of};
use cdl_core::{Action, ActionSet, Party};

use super::replay::Script;
use super::stage::Keep;
use crate::agent::{AgentError, AgentFailure, Boxed, Draw, Input, Turn};
use crate::judge::step::RawStep;

pub(super) struct Actor<'m, A> {
    pub party: Party,
    pub turn: Turn,
    pub agent: Boxed<'m, A>,
    pub input: Input<A>,
    /// A bit for each variant that it may attempt.
    pub owned: u64,
}

impl<A: Action> Actor<'_, A> {
    /// The step that it will be shown in its next turn.
    #[inline]
    pub fn view(&mut self) -> &mut RawStep {
        &mut self.input.environment().step
    }

    /// Has it take the step in its [view](Self::view), and adds its next output to `step`. It has then `seen`
    /// so many steps. With none, it makes its first choices.
    #[inline]
    pub fn take_turn(
        &mut self,
        seen: usize,
        step: &mut RawStep,
        script: Option<&Script>,
        keep: &mut Keep<'_, '_>,
    ) -> Result<(), AgentFailure> {
        let party = self.party;
        let answers = script.map_or(&[][..], |script| &script.answers_before(seen)[party.index()]);
        let lost = self.advance(seen == 0, answers, step);
        let environment = self.input.environment();
        match keep {
            Keep::Script(kept) => {
                let draws = environment.tape.draws.iter();
                kept.answers_before_mut(seen)[party.index()] =
                    draws.map(|draw| draw.answer).collect();
            }
            Keep::Coverage(exercised) => {
                exercised.lost[party] |= lost.as_ref().unwrap_or(&0);
                exercised.unlisted[party] |= environment.asked.unlisted;
            }
            Keep::Steps | Keep::States(..) => {}
        }
        lost.map(drop).map_err(|trouble| AgentFailure {
            party,
            trouble,
            is_in_step: self.turn == Turn::Mealy,
        })
    }

    /// Gives a bit for each action of which the output lost a value.
    #[inline]
    fn advance(
        &mut self,
        is_start: bool,
        answers: &[usize],
        step: &mut RawStep,
    ) -> Result<u64, AgentError> {
        let draws = &mut self.input.environment().tape.draws;
        draws.clear();
        draws.extend(answers.iter().map(|&answer| Draw { answer, options: 0 }));
        let mut output = ActionSet::new();
        self.input.run(|input| {
            if is_start {
                self.agent.choose_start(input)
            } else {
                self.agent.step(input)
            }
            output = self.agent.output();
        })?;
        AgentError::trespass(bits_of(&output), self.owned)?;
        step.add_set(self.party, &output);
        Ok(lost_of(&output))
    }
}
