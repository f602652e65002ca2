//! The product of the given agents, whatever the missing parties do, and the contract.
//!
//! The successors of a node are found in three stages.
//!
//! 1. The agents' outputs are joined.
//! 2. The contract is expanded under that joint output. That gives its violations, and some cases.
//!    A case is a next state of the contract, with a condition on what the missing parties do.
//! 3. Each agent's moves have such conditions too. A successor is a case and one move of each agent
//!    whose conditions can hold together.

use cdl_core::__private::description::{Automaton, MAX_PARTIES};
use cdl_core::__private::symbolic::Diagram;
use cdl_core::Party;

use super::agents::Origin;
use super::agents::moves::Moves;
use super::agents::side::{AnyAgent, Side};
use super::frontier::Frontier;
use super::joint_outputs::JointOutputs;
use super::node::{Agents, Node, Tuples};
use super::tuning::Tuning;
use crate::agent::{MAX_BRANCHES, Trouble};
use crate::ids::{ContractId, JointOutputId, NodeId};
use crate::limits::{Deadline, Limits, SearchBudget, Stop};
use crate::question::Question;
use crate::report::Exercised;
use crate::setup::Setup;
use crate::space::missing::Missing;
use crate::space::{Case, Decision, Departure, Expansion, Space};
use crate::step::RawStep;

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
    pub fatal_steps: Diagram,
    /// The cases of the node that is being expanded.
    cases: Vec<Case>,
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
        let mut missing = Missing::new(automaton, question.given, setup, limits);
        missing.allow(limits.work());
        let exercised = Exercised::new(automaton, question.given);
        Self {
            joint_outputs: JointOutputs::new(sides.len()),
            tuples: Tuples::new(sides.len()),
            sides,
            space: Space::new(automaton, missing, exercised, tuning.caches),
            question,
            budget: SearchBudget::start(limits),
            tuning,
            fatal_steps: Diagram::TRUE,
            cases: Vec::new(),
            // States that only a blamed party can cause are stored, but never searched.
            max_agent_states: limits.states.saturating_add(1 << 22).min(1 << 30),
        }
    }

    pub fn automaton(&self) -> Automaton<'a> {
        self.space.reader.automaton
    }

    /// Does some `work` in which even one step stops at the time limit. Outside it, steps have no
    /// limit, so that a run which was found in time can still be written out.
    pub fn in_time<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        self.space.missing.deadline = self.budget.deadline();
        let result = work(self);
        self.space.missing.deadline = Deadline::default();
        result
    }

    fn bytes(&self) -> usize {
        let sides: usize = self.sides.iter().map(Side::bytes).sum();
        sides + self.space.bytes() + self.joint_outputs.bytes() + self.tuples.bytes()
    }

    /// Keeps within the limits on time and on memory, of which the caller has `taken` some.
    pub fn keep_limits(&mut self, taken: usize) -> Result<(), Stop> {
        self.budget.check_time()?;
        let limits = self.budget.limits;
        if limits.has_room_for(taken + self.bytes()) {
            return Ok(());
        }
        self.sides.iter_mut().for_each(|side| side.table.forget());
        self.space.missing.forget();
        self.space.forget();
        // With no margin it would forget again at once.
        if limits.has_room_for((taken + self.bytes()) / 4 * 5) { Ok(()) } else { Err(Stop::Memory) }
    }

    pub fn is_threaded(&self) -> bool {
        self.sides.iter().all(|side| !matches!(side.agent, AnyAgent::Local(_)))
    }

    /// Whether every party is given.
    #[inline(always)]
    pub fn is_closed(&self) -> bool {
        self.space.missing.parties.is_empty()
    }

    #[inline(always)]
    pub fn joint(&mut self, node: Node) -> JointOutputId {
        self.joint_outputs.of(&self.sides, &self.tuples, node)
    }

    /// What the given parties attempt at `node`.
    pub fn attempts(&mut self, node: Node) -> &RawStep {
        let joint = self.joint(node);
        self.joint_outputs.get(joint)
    }

    /// One of `steps`, from `node`.
    pub fn witness(&mut self, node: Node, steps: Diagram) -> RawStep {
        let given = self.attempts(node).clone();
        self.space.missing.witness(&given, steps)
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
                return Err(side.fault(Trouble::TooManyBranches));
            }
            let with = |mut agents: Agents| {
                own.iter().map(move |&id| {
                    agents[index] = id;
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

    /// Judges the steps from `node`, and visits where they lead.
    #[inline(always)]
    pub fn expand(
        &mut self,
        node: Node,
        joint: JointOutputId,
        frontier: &mut Frontier,
    ) -> Result<(), Stop> {
        if self.is_closed() {
            // A monitor judges the one step. To expand it makes the unoptimised `counters` benchmark
            // take 3.5 times as long.
            let next = match self.decide(node, joint) {
                Decision::Pending(next) if !frontier.is_full => next,
                Decision::Pending(_) | Decision::Satisfied => return Ok(()),
                Decision::Violated(kind) => {
                    frontier.note_violation(kind);
                    return Ok(());
                }
            };
            if self.sides.len() == 2 {
                return self.move_pair(node, joint, next, frontier);
            }
            self.cases.clear();
            self.cases.push(Case { next: Some(next), known: Diagram::TRUE, steps: Diagram::TRUE });
        } else {
            let from = Departure { contract: node.contract, joint, condition: Diagram::TRUE };
            let expansion = self.space.expand(frontier.current, from, &self.joint_outputs.steps)?;
            expansion.violations(|kind| frontier.note_violation(kind));
            if frontier.is_full {
                return Ok(());
            }
            expansion.successors(&mut self.cases)?;
        }
        self.move_all(
            node,
            joint,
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

    /// The contract's side of the steps from a node that the search has stored.
    pub fn expansion(&mut self, node: Node) -> Result<Expansion<'_, 'a>, Stop> {
        let from = Departure {
            contract: node.contract,
            joint: self.joint(node),
            condition: Diagram::TRUE,
        };
        self.space.expand(NodeId(0), from, &self.joint_outputs.steps)
    }

    /// Calls `visit` with each transition from `node`.
    pub fn transitions(
        &mut self,
        node: Node,
        mut visit: impl FnMut(Transition),
    ) -> Result<(), Stop> {
        let joint = self.joint(node);
        let from = Departure { contract: node.contract, joint, condition: Diagram::TRUE };
        self.space
            .expand(NodeId(0), from, &self.joint_outputs.steps)?
            .successors(&mut self.cases)?;
        self.move_all(node, joint, |transition| {
            visit(transition);
            true
        })
    }

    /// The steps that lead from `node` to `next`.
    pub fn steps_between(&mut self, node: Node, next: Option<Node>) -> Result<Diagram, Stop> {
        let mut found = Vec::new();
        self.transitions(node, |transition| {
            found.extend(Some(transition).filter(|t| t.next == next))
        })?;
        let logic = &mut self.space.missing.logic;
        let mut steps = Diagram::FALSE;
        for transition in found {
            let more = logic.and(transition.known, transition.steps)?;
            steps = logic.or(steps, more)?;
        }
        Ok(steps)
    }

    /// Takes every side through each of `self.cases`, for as long as `visit` returns true.
    #[inline]
    fn move_all(
        &mut self,
        node: Node,
        joint: JointOutputId,
        mut visit: impl FnMut(Transition) -> bool,
    ) -> Result<(), Stop> {
        let mut agents = self.tuples.agents(node);
        let mut moves = [Moves::default(); MAX_PARTIES];
        // An agent takes no step once the contract is decided.
        if let Some(case) = self.cases.iter().find(|case| case.next.is_some()) {
            self.fatal_steps = case.steps;
            for (index, side) in self.sides.iter_mut().enumerate() {
                moves[index] = side.moves(
                    agents[index],
                    joint,
                    &self.joint_outputs.steps,
                    &mut self.space.missing,
                )?;
                if side.table.state_count() > self.max_agent_states {
                    return Err(Stop::States);
                }
            }
        }
        for index in 0..self.cases.len() {
            if !self.combine(0, &mut agents, &moves, self.cases[index], &mut visit)? {
                break;
            }
        }
        Ok(())
    }

    /// [`Self::combine`] for the later sides. It ends the recursion, so that the first call can be inlined.
    #[inline(never)]
    fn combine_rest(
        &mut self,
        side: usize,
        agents: &mut Agents,
        moves: &[Moves; MAX_PARTIES],
        case: Case,
        visit: &mut impl FnMut(Transition) -> bool,
    ) -> Result<bool, Stop> {
        self.combine(side, agents, moves, case, visit)
    }

    /// Tries each move of the sides from `side` on that some step of `case` allows.
    #[inline(always)]
    fn combine(
        &mut self,
        side: usize,
        agents: &mut Agents,
        moves: &[Moves; MAX_PARTIES],
        case: Case,
        visit: &mut impl FnMut(Transition) -> bool,
    ) -> Result<bool, Stop> {
        let Some(contract) = case.next else {
            return Ok(visit(Transition { next: None, known: case.known, steps: case.steps }));
        };
        let own = moves[side];
        let options = if self.is_closed() {
            0..(own.end - own.start) as usize
        } else {
            self.space.missing.meet(case.steps, self.sides[side].table.shape(own))?
        };
        for option in options {
            let (index, steps) = if self.is_closed() {
                (option as u32, Diagram::TRUE)
            } else {
                self.space.missing.meetings[option]
            };
            agents[side] = self.sides[side].table.successors[(own.start + index) as usize];
            if let Some(trouble) = self.sides[side].table.panic(agents[side]) {
                self.fatal_steps = steps;
                return Err(self.sides[side].fault(trouble.clone()));
            }
            let goes_on = if side + 1 == self.sides.len() {
                visit(Transition {
                    next: Some(self.tuples.node(agents, contract)),
                    known: case.known,
                    steps,
                })
            } else {
                self.combine_rest(side + 1, agents, moves, Case { steps, ..case }, visit)?
            };
            if !goes_on {
                return Ok(false);
            }
        }
        Ok(true)
    }
}
