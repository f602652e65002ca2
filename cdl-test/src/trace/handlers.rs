//! Explains verdicts that come from the way in which handlers take their turns.
//!
//! A handler sends each of its messages in an immediate step, in which generated parties attempt
//! nothing. In an ordinary step it is the handler that attempts nothing.

use cdl_core::__private::description::{Ageing, Timing};
use cdl_core::__private::monitor::Facts;

use super::values::attempts_read_by;
use super::{BrokenNorm, Row, Trace};

impl Trace {
    /// Whether every step that could have met a violated norm was immediate.
    pub fn had_only_immediate_steps(&self, culprit: &BrokenNorm) -> bool {
        let is_immediate = |row: &Row| row.step.is_immediate;
        let (norm, latest_first) = (self.automaton().norm(culprit.norm), self.rows.iter().rev());
        match &culprit.copy {
            // A deadline in time is violated by the first step that comes too late to meet it.
            Some(copy) if self.is_late(culprit) => {
                latest_first.skip(1).take_while(|row| row.number > copy.born.step).all(is_immediate)
            }
            _ if norm.timing == Timing::Within => latest_first.take(norm.steps).all(is_immediate),
            _ => latest_first.take(1).all(is_immediate),
        }
    }

    /// Whether a norm was violated because its deadline in time had passed.
    pub(super) fn is_late(&self, culprit: &BrokenNorm) -> bool {
        let template = culprit.copy.as_ref().map(|copy| self.automaton().template(copy.template));
        template.is_some_and(|template| template.ageing == Ageing::Deadline)
    }

    /// The note for a handler that is blamed for not answering a call in the step of the call.
    pub(super) fn same_step_note(&self) -> Option<String> {
        let automaton = self.automaton();
        let last = self.rows.last().filter(|row| !row.step.is_immediate)?;
        self.culprits().iter().filter(|culprit| !self.is_late(culprit)).find_map(|culprit| {
            let handler = culprit.party.filter(|&party| self.handlers.contains(party))?;
            let calls = last.step.attempts & !Facts::by(handler.into());
            let call = (calls & attempts_read_by(automaton, culprit.norm)).iter().next()?;
            Some(format!(
                "note: {} is a handler, so it sends its messages in the steps after a call, and \
                 cannot answer `{}` in the same step\n\
                 If each call has exactly one result, write the agent with `mealy`. Otherwise \
                 require the answer after the call, as in `<call> must_p(answer) within 0s`.",
                automaton.party_label(handler),
                automaton.fact_text(call)
            ))
        })
    }
}
