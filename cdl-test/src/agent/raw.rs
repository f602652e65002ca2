//! Agents with their action type erased, so that the engines that run them are compiled only once.
//!
//! Generic code and `#[inline]` functions are compiled into the user's crate, which `cargo test` does not
//! optimise. So the generic part of a turn is short, and the functions that it calls are inlined only in a
//! release build. A profile override for `cdl-test` then applies to those functions too.

use cdl_core::__private::description::Automaton;
use cdl_core::__private::monitor::{Facts, RawSet, overwritten_of};
use cdl_core::{Action, ActionSet, Party};

use super::guard::{drop_agent, guarded};
use super::input::View;
use super::{AgentError, AnswerSource, Environment, Input, Moore, Role, Turn};
use crate::judge::step::RawStep;

/// Which of its methods an agent is to run.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Phase {
    /// [`Moore::choose_start`], before step 0.
    Start,
    /// [`Moore::step`].
    Step,
}

/// Runs one turn of an agent, and returns what the agent attempts next. Every engine calls users' agents
/// through this function, under the panic guard.
#[inline(always)]
pub(crate) fn take_turn<M: Moore>(
    agent: &mut M,
    phase: Phase,
    input: &mut Input<M::Action>,
) -> ActionSet<M::Action> {
    match phase {
        Phase::Start => agent.choose_start(input),
        Phase::Step => agent.step(input),
    }
    agent.output()
}

/// An [`Input`] with no action type. The view is absent only while an agent's turn has borrowed it.
pub(crate) struct RawInput(Option<Box<View>>);

impl RawInput {
    /// The arguments are those of [`Input::new`].
    pub fn new(
        automaton: Automaton<'_>,
        attemptable: Facts,
        party: Party,
        answers: AnswerSource,
    ) -> Self {
        Self(Some(View::new(automaton, attemptable, party, answers)))
    }

    /// The step that the agent will be shown, and the source of its free choices.
    #[inline(always)]
    pub fn environment(&mut self) -> &mut Environment {
        match &mut self.0 {
            Some(view) => view.environment(),
            None => unreachable!("a turn gives the view back"),
        }
    }

    /// Lends the view for one turn.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn begin_turn(&mut self) -> Box<View> {
        let Some(mut view) = self.0.take() else { unreachable!("a turn gives the view back") };
        view.environment().rewind();
        view
    }

    /// Takes the view back. If the turn's `result` is good, adds the agent's `attempts` to `output`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn end_turn(
        &mut self,
        mut view: Box<View>,
        result: Result<(), AgentError>,
        attempts: &RawSet<'_>,
        output: &mut RawStep,
    ) -> Result<(), AgentError> {
        let (party, owned) = (view.party(), view.owned());
        let tape_result = view.environment().tape.finish();
        self.0 = Some(view);
        if !matches!((&tape_result, &result), (Ok(()), Ok(()))) {
            return tape_result.and(result);
        } else if attempts.bits & !owned != 0 {
            return AgentError::check_owned(attempts.bits, owned);
        }
        output.add_raw_set(party, attempts);
        Ok(())
    }
}

/// [`guarded`], for a caller that is generic.
#[cfg_attr(not(debug_assertions), inline(always))]
fn guard_turn(turn: &mut dyn FnMut()) -> Result<(), AgentError> {
    guarded(turn)
}

/// An agent of any type.
pub(crate) trait RawAgent {
    /// Runs [`take_turn`] under the panic guard, and adds the agent's next attempts to `output`.
    ///
    /// Returns a mask of the actions that the agent attempted with two values.
    fn take_turn(
        &mut self,
        phase: Phase,
        input: &mut RawInput,
        output: &mut RawStep,
    ) -> Result<u64, AgentError>;

    /// [`Moore::describe`]. The caller must guard against a panic.
    fn describe_state(&self) -> Option<String>;
}

impl<M: Moore> RawAgent for M {
    fn take_turn(
        &mut self,
        phase: Phase,
        input: &mut RawInput,
        output: &mut RawStep,
    ) -> Result<u64, AgentError> {
        let mut typed = Input::from_view(input.begin_turn());
        // An action set can be large, so it is written in place and not returned through the guard.
        let mut attempts = ActionSet::new();
        let result = guard_turn(&mut || attempts = take_turn(self, phase, &mut typed));
        match input.end_turn(typed.into_view(), result, &RawSet::of(&attempts), output) {
            Ok(()) => Ok(overwritten_of(&attempts)),
            Err(error) => Err(error),
        }
    }

    fn describe_state(&self) -> Option<String> {
        self.describe()
    }
}

/// An agent of any type, on the heap.
pub(crate) type BoxedAgent<'m> = Box<dyn RawAgent + 'm>;

/// Makes an agent in its initial state, once for each run.
pub(crate) struct AgentMaker<'m> {
    pub turn: Turn,
    /// Users' code, which the caller must guard against a panic.
    pub make: Box<dyn FnMut() -> BoxedAgent<'m> + 'm>,
    /// Formats what a party attempts in a step as the `Debug` of an [`ActionSet`] does.
    pub show_attempts: fn(&RawStep, Party) -> String,
}

impl<'m> AgentMaker<'m> {
    pub fn new<A: Action, K, M: Role<A, K, Held: 'm>>(mut make: impl FnMut() -> M + 'm) -> Self {
        Self {
            turn: M::TURN,
            make: Box::new(move || Box::new(make().hold())),
            show_attempts: |step, party| format!("{:?}", step.set_of::<A>(party, A::__SLOTS)),
        }
    }

    /// Whether the agent is a handler. To find out, this makes an agent, starts it and drops it. An error is
    /// ignored here, since the first run will meet it again.
    pub fn makes_handler(&mut self, automaton: Automaton<'_>, party: Party) -> bool {
        let mut input =
            RawInput::new(automaton, automaton.attemptable(), party, AnswerSource::Scripted);
        if let Ok(mut agent) = guarded(&mut self.make) {
            let _ = agent.take_turn(Phase::Start, &mut input, &mut RawStep::default());
            let _ = drop_agent(agent);
        }
        input.environment().is_handler
    }
}
