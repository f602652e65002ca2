//! One agent in a simulated run.

use cdl_core::__private::monitor::{Facts, bits_of, lost_of};
use cdl_core::{Action, ActionSet, Party};

use super::replay::Script;
use super::stage::Keep;
use crate::agent::{Boxed, Draw, Fault, Input, Trouble, Turn};
use crate::step::RawStep;

pub(super) struct Actor<'m, A> {
    pub party: Party,
    pub turn: Turn,
    pub agent: Boxed<'m, A>,
    pub input: Input<A>,
    /// A bit for each variant that it may attempt.
    pub owned: u64,
}

impl<A: Action> Actor<'_, A> {
    /// Shows it a step, or has it make its first choices, and gives its next output. It has then
    /// `seen` so many steps.
    pub fn take_turn(
        &mut self,
        seen: usize,
        step: Option<&RawStep>,
        script: Option<&Script>,
        keep: &mut Keep<'_, '_>,
    ) -> Result<ActionSet<A>, Fault> {
        let party = self.party;
        let answers = script.map_or(&[][..], |script| &script.answers_before(seen)[party.index()]);
        let output = self.advance(step, answers);
        let environment = self.input.environment();
        match keep {
            Keep::Script(kept) => {
                let draws = environment.tape.draws.iter();
                kept.answers_before_mut(seen)[party.index()] =
                    draws.map(|draw| draw.answer).collect();
            }
            Keep::Coverage(exercised) => {
                exercised.lost[party] |= output.as_ref().map_or(0, lost_of);
                exercised.unlisted[party] |= environment.asked.unlisted;
            }
            Keep::Steps | Keep::States(..) => {}
        }
        output.map_err(|trouble| Fault { party, trouble, is_in_step: self.turn == Turn::Mealy })
    }

    fn advance(
        &mut self,
        step: Option<&RawStep>,
        answers: &[usize],
    ) -> Result<ActionSet<A>, Trouble> {
        let environment = self.input.environment();
        environment.show(step.unwrap_or(&RawStep::default()), &Facts::NONE);
        environment.tape.draws.extend(answers.iter().map(|&answer| Draw { answer, options: 0 }));
        let output = self.input.run(|input| {
            if step.is_some() {
                self.agent.step(input)
            } else {
                self.agent.choose_start(input)
            }
            self.agent.output()
        })?;
        Trouble::trespass(bits_of(&output), self.owned).map(|()| output)
    }
}
