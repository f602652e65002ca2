//! The explorer for an agent of any type. It reaches a state by making a new agent and replaying
//! the steps.
//!
//! A state is identified by all that the agent has asked, drawn and attempted since its last
//! fingerprint, or since it was made. Start with [`ReplayedExplorer::step`].

mod fingerprint_test;
mod graph;
mod replayer;

use std::cell::RefCell;
use std::rc::Rc;

use cdl_core::__private::description::Automaton;
use cdl_core::Party;
use fingerprint_test::FingerprintTest;
use graph::{Edge, StepGraph};
use replayer::Replayer;

use super::{
    AgentContext, Batch, BatchResults, BoxedExplorer, Discoveries, Explorer, Move, SourceState,
};
use crate::agent::{
    AgentError, AgentFailure, AgentMaker, AnswerSource, JournalEntry, Query, RawInput, Turn,
};
use crate::judge::step::RawStep;
use crate::search::{
    AgentFactory, AgentStateId, BranchCursor, GivenAgent, JointOutput, StepMeter, Stop, TimeLimit,
};

/// The factory for an agent that `maker` makes. All searches of a system share the user's function.
pub(crate) fn factory(maker: AgentMaker<'_>, meter: Option<Rc<StepMeter>>) -> AgentFactory<'_> {
    let AgentMaker { turn, make, show_attempts } = maker;
    let make = Rc::new(RefCell::new(make));
    Box::new(move |AgentContext { automaton, party, period, .. }| {
        let make = make.clone();
        let maker = AgentMaker { turn, make: Box::new(move || make.borrow_mut()()), show_attempts };
        let input = |answers| {
            let mut input = RawInput::new(automaton, automaton.attemptable(), party, answers);
            input.environment().period = period;
            input
        };
        let explorer = ReplayedExplorer {
            party,
            turn,
            input: input(AnswerSource::Exhaustive),
            meter: meter.clone(),
            failed_turns: Vec::new(),
            graph: StepGraph::new(party),
            replayer: Replayer::new(party, maker, input(AnswerSource::Scripted)),
        };
        GivenAgent::new(party, turn, BoxedExplorer::Local(Box::new(explorer)))
    })
}

struct ReplayedExplorer<'m> {
    party: Party,
    turn: Turn,
    /// The input of the step that is being explored.
    input: RawInput,
    graph: StepGraph,
    replayer: Replayer<'m>,
    meter: Option<Rc<StepMeter>>,
    /// With a meter, the turns in which the agent failed: the state before each, and what the agent asked.
    failed_turns: Vec<(Option<AgentStateId>, Vec<JournalEntry>)>,
}

/// Whether the answers of a turn are those that the `last` step gives, or any if the turn is the start.
fn agrees(events: &[JournalEntry], last: Option<&JointOutput>) -> bool {
    let Some(JointOutput { step, is_first, .. }) = last else { return true };
    events.iter().all(|&JournalEntry(query, answer)| match query {
        Query::Attempted(fact) => step.attempts.contains(fact) == (answer != 0),
        Query::Value(fact) => step.get(fact) == answer,
        Query::IsImmediate => step.is_immediate == (answer != 0),
        Query::IsFirst => *is_first == (answer != 0),
        Query::Choice(_) => true,
    })
}

fn free_choices(events: &[JournalEntry]) -> Vec<usize> {
    let choices = events.iter().filter(|event| matches!(event.0, Query::Choice(_)));
    choices.map(|event| event.1 as usize).collect()
}

impl ReplayedExplorer<'_> {
    fn failure(&self, error: AgentError) -> Stop {
        Stop::Agent(AgentFailure::new(self.party, error))
    }

    /// Steps the live agent, which is in the state `from`, with the answers on the tape.
    fn run_branch(
        &mut self,
        from: Option<AgentStateId>,
        found: &mut Discoveries,
    ) -> Result<Move, AgentError> {
        self.input.environment().journal.begin_recording();
        let lost = self.replayer.try_step(&mut self.input).inspect_err(|_| {
            let events = || (from, self.input.environment().journal.events.clone());
            self.failed_turns.extend(self.meter.is_some().then(events));
        })?;
        let known_states = self.graph.state_count();
        let edge = self.graph.add(from, &self.input.environment().journal, &self.replayer.output);
        self.replayer.add_taken(edge, &self.graph);
        let Edge { to: next, output, .. } = *self.graph.edge(edge);
        if self.graph.state_count() > known_states {
            found.new_states.push(output);
        }
        if found.outputs.len() < self.graph.outputs.len() {
            found.outputs.push(self.replayer.output.clone());
        }
        if lost != 0 {
            *found.lost.entry(next).or_default() |= lost;
        }
        Ok(Move { next, output })
    }
}

impl Explorer for ReplayedExplorer<'_> {
    /// Does only the first job, and never asks for batches.
    fn step(&mut self, batch: Batch<'_>, found: &mut Discoveries) -> Result<(), Stop> {
        let job = batch.jobs[0];
        let from = if let SourceState::Stored(id) = job.from { Some(id) } else { None };
        batch.begin(self.input.environment());
        batch.show(job.joint, self.input.environment());
        found.parts.resize_with(1, BatchResults::default);
        found.clear_parts();
        let mut cursor = BranchCursor::default();
        let result = loop {
            match cursor.next(self.input.environment()) {
                Ok(true) => batch.time_limit.check()?,
                Ok(false) => break Ok(()),
                Err(error) => break Err(error),
            }
            let replayed = match self.replayer.go_to(from, &self.graph) {
                Ok(replayed) => replayed,
                Err(error) => break Err(error),
            };
            if let Some(meter) = &self.meter {
                // A replay includes the start, which makes up for the step that is about to be taken.
                meter.charge(if from.is_some() { replayed.max(1) } else { 0 })?;
            }
            let result = self.run_branch(from, found);
            let environment = &*self.input.environment();
            found.asked = environment.asked;
            (found.is_handler, found.deliveries) = (environment.is_handler, environment.deliveries);
            if let Err(error) = found.parts.as_mut_slice()[0].add(result, self.turn, environment) {
                break Err(error);
            }
        };
        result.map_err(|error| self.failure(error))?;
        let part = &mut found.parts[0];
        part.done.push((job, 0..part.branches.len() as u32));
        Ok(())
    }

    fn is_handler(&mut self, automaton: Automaton<'_>) -> bool {
        self.replayer.maker.makes_handler(automaton, self.party)
    }

    fn test_fingerprints(&mut self, time_limit: TimeLimit) -> Result<(), Stop> {
        let Self { replayer, graph, .. } = self;
        let result = FingerprintTest { replayer, graph, time_limit }.run();
        result.map_err(|error| self.failure(error))?;
        time_limit.check()
    }

    /// A state has only one output, and following an edge compares it.
    fn retrace(
        &mut self,
        last: Option<&JointOutput>,
        to: AgentStateId,
        _: &RawStep,
    ) -> Result<(), AgentError> {
        if last.is_none() {
            // The previous run is judged already, so an error in its `Drop` does not count.
            self.replayer.abandon();
            self.replayer.restart()?;
        }

        let graph = &self.graph;
        let fits = |&edge: &_| graph.edge(edge).to == to && agrees(graph.events(edge), last);
        let edge = graph.edges_from(self.replayer.state(graph)).filter(fits).last();
        self.replayer.follow(edge.ok_or(AgentError::Unrepeatable)?, graph)
    }

    fn retraced_choices(&self) -> Vec<Vec<usize>> {
        self.replayer.path().iter().map(|&edge| free_choices(self.graph.events(edge))).collect()
    }

    fn failed_choices(&self, last: Option<&JointOutput>) -> Vec<usize> {
        let state = self.replayer.state(&self.graph);
        let mut turns = self.failed_turns.iter();
        let turn = turns.find(|(from, events)| *from == state && agrees(events, last));
        turn.map(|(_, events)| free_choices(events)).unwrap_or_default()
    }

    fn describe(&self, state: SourceState) -> String {
        let SourceState::Stored(id) = state else { return String::new() };
        let own = (self.replayer.state(&self.graph) == Some(id)).then(|| self.replayer.describe());
        own.flatten().or_else(|| Some(self.graph.key(id)?.text.clone())).unwrap_or_default()
    }

    fn bytes(&self) -> usize {
        self.graph.bytes()
    }
}
