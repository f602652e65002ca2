//! The product of the given agents, whatever the missing parties do, and the contract.
//!
//! The successors of a node are found in three stages.
//!
//! 1. The agents' outputs are joined. If there are Mealy agents, they answer, and the two stages
//!    below are taken for each way in which they can.
//! 2. The contract is expanded under that joint output. That gives its violations, and some cases.
//!    A case is a next state of the contract, with a condition on what the missing parties do.
//! 3. Each Moore agent's moves have such conditions too. A successor is a case and one move of each agent
//!    whose conditions can hold together.

use std::ops::Range;

use cdl_core::__private::description::{Automaton, MAX_PARTIES};
use cdl_core::__private::symbolic::Diagram;
use cdl_core::Party;

use super::agents::Origin;
use super::agents::moves::Moves;
use super::agents::side::{AnyAgent, Side};
use super::answers::{Answers, FatalSteps};
use super::frontier::Frontier;
use super::joint_outputs::JointOutputs;
use super::node::{Agents, Node, Tuples};
use super::tuning::Tuning;
use crate::agent::{AgentError, MAX_BRANCHES};
use crate::doubts::CoverageTracker;
use crate::judge::question::Question;
use crate::judge::setup::Setup;
use crate::judge::step::RawStep;
use crate::search::ids::{AgentId, ContractId, JointOutputId, NodeId};
use crate::search::limits::{Limits, SearchBudget, Stop};
use crate::search::space::missing::Missing;
use crate::search::space::{Case, Decision, Space};

/// Some steps from a node that do not violate the contract.
#[derive(Clone, Copy)]
pub(crate) struct Transition {
    /// None if they satisfy it.
    pub next: Option<Node>,
    /// What is settled in them.
    pub known: Diagram,
    /// What the missing parties do in them.
    pub steps: Diagram,
}

pub(crate) struct Product<'a, 'm> {
    /// In the order of their parties.
    pub sides: Vec<Side<'m>>,
    pub space: Space<'a>,
    pub joint_outputs: JointOutputs,
    pub tuples: Tuples,
    pub question: Question,
    pub budget: SearchBudget,
    pub tuning: Tuning,
    /// The steps on which an agent misbehaved, once one has.
    pub fatal_steps: Option<FatalSteps>,
    /// The cases of the node that is being expanded.
    cases: Vec<Case>,
    /// The ways in which its Mealy agents answer.
    pub(super) answers: Vec<Answers>,
    max_agent_states: usize,
}

impl<'a, 'm> Product<'a, 'm> {
    pub fn new(
        automaton: Automaton<'a>,
        mut sides: Vec<Side<'m>>,
        question: Question,
        setup: &Setup,
        limits: Limits,
        tuning: Tuning,
    ) -> Self {
        sides.sort_by_key(|side| side.party);
        // Only an earlier Mealy agent is shown the last answer of another.
        if let Some(first) = sides.iter_mut().find(|side| side.is_mealy()) {
            first.agent.get_mut().forget_answers();
        }
        let mut missing = Missing::new(automaton, question.given, setup, limits);
        missing.allow(limits.work());
        let exercised = CoverageTracker::new(automaton, question.given);
        Self {
            joint_outputs: JointOutputs::new(sides.len()),
            tuples: Tuples::new(sides.len()),
            sides,
            space: Space::new(automaton, missing, exercised, tuning.caches),
            question,
            budget: SearchBudget::start(limits),
            tuning,
            fatal_steps: None,
            cases: Vec::new(),
            answers: Vec::new(),
            // States that only a blamed party can cause are stored, but never searched.
            max_agent_states: limits.states.saturating_add(1 << 22).min(1 << 30),
        }
    }

    pub fn automaton(&self) -> Automaton<'a> {
        self.space.reader.automaton
    }

    pub fn is_threaded(&self) -> bool {
        self.sides.iter().all(|side| !matches!(side.agent, AnyAgent::Local(_)))
    }

    /// Whether every party is given.
    #[inline(always)]
    pub fn is_closed(&self) -> bool {
        self.space.missing.parties.is_empty()
    }

    /// Whether a monitor takes the one step from each node. It has no place for a search's copies.
    #[inline(always)]
    pub fn is_decided(&self) -> bool {
        self.is_closed() && !self.space.reader.automaton.has_copies()
    }

    #[inline(always)]
    pub fn joint(&mut self, node: Node) -> JointOutputId {
        self.joint_outputs.of(&self.sides, &self.tuples, node)
    }

    /// One of `steps`, in which the given parties attempt `joint`.
    pub fn witness(&self, joint: JointOutputId, steps: Diagram) -> RawStep {
        self.space.missing.witness(self.joint_outputs.get(joint), steps)
    }

    /// Each given party with its state at `node`, as text.
    pub fn describe(&self, node: Node) -> impl Iterator<Item = (Party, String)> {
        self.sides
            .iter()
            .zip(self.tuples.agents(node))
            .map(|(side, id)| (side.party, side.agent().describe(Origin::Stored(id))))
    }

    pub fn starts(&mut self) -> Result<Vec<Node>, Stop> {
        let mut starts = vec![Agents::default()];
        for (index, side) in self.sides.iter_mut().enumerate() {
            let own = side.successors(Origin::Start, &RawStep::default(), &self.space.missing)?;
            if starts.len().saturating_mul(own.len()) > MAX_BRANCHES {
                return Err(side.fault(AgentError::TooManyBranches));
            }
            let with = |mut agents: Agents| {
                own.iter().map(move |start| {
                    agents[index] = start.next;
                    agents
                })
            };
            starts = starts.into_iter().flat_map(with).collect();
        }
        let contract = self.space.start();
        Ok(starts.iter().map(|agents| self.tuples.node(agents, contract)).collect())
    }

    /// The one step from a node of a system in which no party is missing.
    #[inline(always)]
    pub fn decide(&mut self, node: Node, joint: JointOutputId) -> Decision {
        self.space.decide(node.contract, joint, &self.joint_outputs.steps)
    }

    /// Judges the steps from `node`, whose joint output is `joint`, and visits where they lead.
    #[inline(always)]
    pub fn expand(
        &mut self,
        node: Node,
        joint: JointOutputId,
        frontier: &mut Frontier,
    ) -> Result<(), Stop> {
        if !self.question.answering.is_empty() {
            return self.expand_with_mealy(node, joint, frontier);
        }
        if self.sides.len() == 2
            && self.is_decided()
            && !frontier.is_full
            && let Decision::Pending(next) = self.decide(node, joint)
        {
            return self.move_pair(node, joint, next, frontier);
        }
        self.expand_answered(&self.unanswered(node, joint), frontier)
    }

    #[inline(always)]
    pub(super) fn expand_answered(
        &mut self,
        answers: &Answers,
        frontier: &mut Frontier,
    ) -> Result<(), Stop> {
        let from = answers.from;
        if self.is_decided() {
            // A monitor judges the one step. To expand it makes the unoptimised `counters` benchmark
            // take 3.5 times as long.
            let next = match self.space.decide(from.contract, from.joint, &self.joint_outputs.steps)
            {
                Decision::Pending(next) if !frontier.is_full => next,
                Decision::Pending(_) | Decision::Satisfied => return Ok(()),
                Decision::Violated(kind) => {
                    frontier.note_violation(kind);
                    return Ok(());
                }
            };
            self.cases.clear();
            self.cases.push(Case { next: Some(next), known: Diagram::TRUE, steps: Diagram::TRUE });
        } else {
            let expansion = self.space.expand(frontier.current, from, &self.joint_outputs.steps)?;
            expansion.violations(|kind| frontier.note_violation(kind));
            if frontier.is_full {
                return Ok(());
            }
            expansion.successors(&mut self.cases)?;
        }
        self.move_all(
            answers,
            #[inline(always)]
            |transition| {
                if let Some(next) = transition.next {
                    frontier.visit(&next);
                }
                !frontier.is_full
            },
        )
    }

    /// [`Self::move_all`] for two agents and nobody missing, in plain loops. Without it, the `counters`
    /// benchmark takes twice as long in the unoptimised builds that tests run in.
    #[inline(always)]
    fn move_pair(
        &mut self,
        node: Node,
        joint: JointOutputId,
        contract: ContractId,
        frontier: &mut Frontier,
    ) -> Result<(), Stop> {
        let sides = self.sides.as_mut_slice();
        let first = sides[0].moves(
            node.agents[0],
            joint,
            &self.joint_outputs.steps,
            &mut self.space.missing,
        )?;
        let second = sides[1].moves(
            node.agents[1],
            joint,
            &self.joint_outputs.steps,
            &mut self.space.missing,
        )?;
        let firsts = sides[0].table.successors.as_slice();
        let seconds = sides[1].table.successors.as_slice();
        let mut next = Node { agents: node.agents, contract };
        let mut i = first.start as usize;
        while i < first.end as usize && !frontier.is_full {
            let mut j = second.start as usize;
            next.agents[0] = firsts[i];
            while j < second.end as usize && !frontier.is_full {
                next.agents[1] = seconds[j];
                frontier.visit(&next);
                j += 1;
            }
            i += 1;
        }
        Ok(())
    }

    /// Calls `visit` with each transition from `node`, and what the given parties attempt in it.
    pub fn transitions(
        &mut self,
        node: Node,
        mut visit: impl FnMut(JointOutputId, Transition),
    ) -> Result<(), Stop> {
        for answers in self.answers(node)? {
            self.transitions_with(&answers, |transition| visit(answers.from.joint, transition))?;
        }
        Ok(())
    }

    /// Calls `visit` with each transition in which the Mealy agents give these answers.
    pub(super) fn transitions_with(
        &mut self,
        answers: &Answers,
        mut visit: impl FnMut(Transition),
    ) -> Result<(), Stop> {
        if self.panic_in(answers).is_some() {
            return Ok(());
        }
        self.space
            .expand(NodeId(0), answers.from, &self.joint_outputs.steps)?
            .successors(&mut self.cases)?;
        self.move_all(answers, |transition| {
            visit(transition);
            true
        })
    }

    /// The moves of a side from one of its states.
    #[inline(always)]
    pub(super) fn moves(
        &mut self,
        side: usize,
        from: AgentId,
        joint: JointOutputId,
    ) -> Result<Moves, Stop> {
        let side = &mut self.sides[side];
        let moves = side.moves(from, joint, &self.joint_outputs.steps, &mut self.space.missing)?;
        if side.table.state_count() > self.max_agent_states { Err(Stop::States) } else { Ok(moves) }
    }

    /// Numbers those of a side's `moves` that some of `steps` allow, for [`Self::option`].
    #[inline(always)]
    pub(super) fn options(
        &mut self,
        side: usize,
        moves: Moves,
        steps: Diagram,
    ) -> Result<Range<usize>, Stop> {
        if self.is_closed() {
            return Ok(0..(moves.end - moves.start) as usize);
        }
        Ok(self.space.missing.meet(steps, self.sides[side].table.shape(moves))?)
    }

    /// The index of one of those moves among the side's successors, and the steps in which it is taken.
    #[inline(always)]
    pub(super) fn option(&self, moves: Moves, option: usize) -> (usize, Diagram) {
        let (index, steps) = if self.is_closed() {
            (option as u32, Diagram::TRUE)
        } else {
            self.space.missing.meetings[option]
        };
        ((moves.start + index) as usize, steps)
    }

    /// Takes every Moore side through each of `self.cases`, for as long as `visit` returns true.
    #[inline]
    fn move_all(
        &mut self,
        answers: &Answers,
        mut visit: impl FnMut(Transition) -> bool,
    ) -> Result<(), Stop> {
        let mut agents = answers.agents;
        let mut moves = [Moves::default(); MAX_PARTIES];
        let mut fatal = Diagram::TRUE;
        let result = (|| {
            // An agent takes no step once the contract is decided.
            if let Some(case) = self.cases.iter().find(|case| case.next.is_some()) {
                fatal = case.steps;
                for side in 0..self.sides.len() {
                    if !self.sides[side].is_mealy() {
                        moves[side] = self.moves(side, agents[side], answers.from.joint)?;
                    }
                }
            }
            for index in 0..self.cases.len() {
                if !self.combine(
                    0,
                    &mut agents,
                    &moves,
                    self.cases[index],
                    &mut fatal,
                    &mut visit,
                )? {
                    break;
                }
            }
            Ok(())
        })();
        if result.is_err() {
            self.fatal_steps = Some(FatalSteps { answers: *answers, steps: fatal });
        }
        result
    }

    /// [`Self::combine`] for the later sides. It ends the recursion, so that the first call can be inlined.
    #[inline(never)]
    fn combine_rest(
        &mut self,
        side: usize,
        agents: &mut Agents,
        moves: &[Moves; MAX_PARTIES],
        case: Case,
        fatal: &mut Diagram,
        visit: &mut impl FnMut(Transition) -> bool,
    ) -> Result<bool, Stop> {
        self.combine(side, agents, moves, case, fatal, visit)
    }

    /// Tries each move of the sides from `side` on that some step of `case` allows. If one is a panic,
    /// its steps are put in `fatal`.
    #[inline(always)]
    fn combine(
        &mut self,
        side: usize,
        agents: &mut Agents,
        moves: &[Moves; MAX_PARTIES],
        case: Case,
        fatal: &mut Diagram,
        visit: &mut impl FnMut(Transition) -> bool,
    ) -> Result<bool, Stop> {
        let Some(contract) = case.next else {
            return Ok(visit(Transition { next: None, known: case.known, steps: case.steps }));
        };
        // A Mealy side has moved already.
        let has_moved = self.sides[side].is_mealy();
        for option in if has_moved { 0..1 } else { self.options(side, moves[side], case.steps)? } {
            let mut steps = case.steps;
            if !has_moved {
                let index;
                (index, steps) = self.option(moves[side], option);
                agents[side] = self.sides[side].table.successors[index];
            }
            if let Some(trouble) = self.sides[side].table.panic(agents[side]) {
                *fatal = steps;
                return Err(self.sides[side].fault(trouble.clone()));
            }
            let goes_on = if side + 1 == self.sides.len() {
                let next = Some(self.tuples.node(agents, contract));
                visit(Transition { next, known: case.known, steps })
            } else {
                self.combine_rest(side + 1, agents, moves, Case { steps, ..case }, fatal, visit)?
            };
            if !goes_on {
                return Ok(false);
            }
        }
        Ok(true)
    }
}
