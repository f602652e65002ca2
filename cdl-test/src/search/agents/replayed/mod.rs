//! An agent of any type. The search reaches one of its states by making it anew and replaying it.
//!
//! A state is all that the agent has asked, drawn and attempted since its last fingerprint, or since
//! it was made.

mod graph;
mod key_test;
mod player;

use cdl_core::__private::description::Automaton;
use cdl_core::__private::monitor::{bits_of, lost_of};
use cdl_core::{Action, Party};
use graph::Graph;
use player::Player;

use super::side::{AnyAgent, Side};
use super::{Agent, Batch, Branches, Found, Move, Origin, Way};
use crate::agent::{
    AgentError, AgentFailure, Answers, Event, Input, MAX_BRANCHES, Maker, Mode, Query, Turn,
};
use crate::judge::step::RawStep;
use crate::search::ids::AgentId;
use crate::search::limits::{Deadline, Stop};

pub(crate) fn side<'m, A: Action>(
    automaton: Automaton<'_>,
    party: Party,
    maker: Maker<'m, A>,
) -> Side<'m> {
    let turn = maker.turn;
    let attemptable = automaton.attemptable();
    let agent = ReplayedAgent {
        party,
        turn,
        owned: attemptable[party],
        input: Input::new(automaton, attemptable, party, Answers::Exhaustive),
        graph: Graph::new(),
        player: Player::new(automaton, party, maker),
    };
    Side::new(party, turn, AnyAgent::Local(Box::new(agent)))
}

struct ReplayedAgent<'m, A> {
    party: Party,
    turn: Turn,
    /// A bit for each variant that it may attempt.
    owned: u64,
    input: Input<A>,
    graph: Graph<A>,
    player: Player<'m, A>,
}

impl<A: Action> ReplayedAgent<'_, A> {
    fn fault(&self, trouble: AgentError) -> Stop {
        Stop::Agent(AgentFailure::new(self.party, trouble))
    }

    /// Takes the step from the live agent's state with the answers on the tape, and says where it leads.
    fn branch(&mut self, from: Option<AgentId>, found: &mut Found) -> Result<Move, AgentError> {
        self.input.environment().journal.begin(Mode::Recording, &[]);
        let output = self.player.try_step(&mut self.input);
        let output = output
            .and_then(|output| AgentError::trespass(bits_of(&output), self.owned).map(|()| output))
            .inspect_err(|_| self.player.lost())?;
        let edge = self.graph.add(from, &self.input.environment().journal, output);
        self.player.taken(edge, &self.graph);
        let to = self.graph.edge(edge).to;
        if !self.graph.is_merge(edge) {
            found.new_states.push(self.graph.output_id(to));
        }
        if found.outputs.len() < self.graph.outputs.len() {
            let mut step = RawStep::default();
            step.add_set(self.party, &output);
            found.outputs.push(step);
        }
        if lost_of(&output) != 0 {
            *found.lost.entry(to).or_default() |= lost_of(&output);
        }
        Ok(Move { next: to, output: self.graph.output_id(to) })
    }
}

impl<A: Action> Agent for ReplayedAgent<'_, A> {
    /// It does only the first job, and asks for no batches.
    fn step(&mut self, batch: Batch<'_>, found: &mut Found) -> Result<(), Stop> {
        let job = batch.jobs[0];
        let from = if let Origin::Stored(id) = job.from { Some(id) } else { None };
        let environment = self.input.environment();
        environment.show(batch.steps.get(job.joint.0), &batch.open);
        environment.choices.get_or_insert_with(|| batch.choices.clone());
        found.parts.resize_with(1, Branches::default);
        found.clear_parts();
        loop {
            batch.deadline.check()?;
            self.player.go_to(from, &self.graph).map_err(|trouble| self.fault(trouble))?;
            let to = self
                .branch(from, found)
                .or_else(|trouble| found.parts[0].add_panic(trouble, self.turn, &batch.open));
            let to = to.map_err(|trouble| self.fault(trouble))?;
            let environment = self.input.environment();
            let part = &mut found.parts[0];
            part.drawn.extend_from_slice(&environment.drawn);
            part.ways.push(Way { to, drawn_end: part.drawn.len() as u32 });
            if !environment.tape.next_combination() {
                part.done.push((job, 0..part.ways.len() as u32));
                found.asked = environment.asked;
                return Ok(());
            } else if part.ways.len() == MAX_BRANCHES {
                return Err(self.fault(AgentError::TooManyBranches));
            }
        }
    }

    fn test_fingerprints(&mut self, deadline: Deadline) -> Result<(), Stop> {
        key_test::run(&mut self.player, &self.graph, deadline)
            .map_err(|trouble| self.fault(trouble))?;
        deadline.check()
    }

    /// A state has one output here, which following an edge compares.
    fn retrace(
        &mut self,
        last: Option<&RawStep>,
        to: AgentId,
        _: &RawStep,
    ) -> Result<(), AgentError> {
        if last.is_none() {
            // The run that ends here was judged already.
            self.player.lost();
            self.player.restart()?;
        }
        let agrees = |&Event(query, answer): &Event| match (query, last) {
            (Query::Attempted(fact), Some(step)) => step.attempts.contains(fact) == (answer != 0),
            (Query::Value(fact), Some(step)) => step.get(fact) == answer,
            _ => true,
        };
        let graph = &self.graph;
        let edges = graph.edges_from(self.player.state(graph));
        let edge = edges
            .filter(|&edge| graph.edge(edge).to == to && graph.events(edge).iter().all(agrees))
            .last();
        self.player.follow(edge.ok_or(AgentError::Unrepeatable)?, graph, Mode::Comparing)
    }

    fn describe(&self, state: Origin) -> String {
        let Origin::Stored(id) = state else { return String::new() };
        let own = (self.player.state(&self.graph) == Some(id)).then(|| self.player.describe());
        own.flatten().or_else(|| Some(self.graph.key(id)?.text.clone())).unwrap_or_default()
    }

    fn bytes(&self) -> usize {
        self.graph.bytes()
    }
}
