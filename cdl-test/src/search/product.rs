//! The product of the given agents, whatever the missing parties do, and the contract.

use cdl_core::__private::description::{Automaton, MAX_PARTIES};
use cdl_core::__private::symbolic::Diagram;
use cdl_core::Party;
use rustc_hash::FxHashMap;

use crate::agent::{MAX_BRANCHES, Trouble};
use crate::ids::{ContractId, JointOutputId, NodeId};
use crate::limits::{Deadline, Limits, Stop};
use crate::question::Question;
use crate::search::agents::moves::Moves;
use crate::search::agents::schedule::Schedule;
use crate::search::agents::side::Side;
use crate::search::agents::{Agent, Origin};
use crate::search::frontier::Frontier;
use crate::search::joint_outputs::JointOutputs;
use crate::search::node::{Agents, Node, Tuples};
use crate::setup::Setup;
use crate::space::Space;
use crate::space::decisions::Decision;
use crate::space::expansion::Case;
use crate::space::missing::Missing;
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

/// Is told each transition, and returns whether to go on.
trait Visit: FnMut(Transition) -> bool {}
impl<F: FnMut(Transition) -> bool> Visit for F {}

pub(crate) struct Product<'a, 'm> {
    pub sides: Vec<Side<'m>>,
    pub question: Question,
    pub schedule: Schedule,
    pub missing: Missing,
    pub space: Space<'a>,
    pub joint_outputs: JointOutputs,
    pub tuples: Tuples,
    cases: Vec<Case>,
    max_agent_states: usize,
    /// The steps on which an agent misbehaved, once one has.
    pub fatal_steps: Diagram,
}

impl<'a, 'm> Product<'a, 'm> {
    pub fn new(
        automaton: Automaton<'a>,
        mut agents: Vec<Box<dyn Agent + 'm>>,
        question: Question,
        setup: &Setup,
        limits: Limits,
    ) -> Self {
        agents.sort_by_key(|agent| agent.party());
        let mut missing = Missing::new(automaton, question.given, setup, limits);
        missing.allow(limits.work());
        agents
            .iter_mut()
            .for_each(|agent| agent.environment().choices = Some(missing.choices.clone()));
        Self {
            schedule: Schedule::of(&mut agents),
            joint_outputs: JointOutputs::new(agents.len()),
            tuples: Tuples::new(agents.len()),
            sides: agents.into_iter().map(Side::new).collect(),
            question,
            space: Space::new(automaton, question.given, &missing),
            missing,
            cases: Vec::new(),
            // States that only a blamed party can cause are stored, but never searched.
            max_agent_states: limits.states.saturating_add(1 << 22).min(1 << 30),
            fatal_steps: Diagram::TRUE,
        }
    }

    pub fn automaton(&self) -> Automaton<'a> {
        self.space.reader.automaton
    }

    pub fn set_deadline(&mut self, deadline: Deadline) {
        self.sides.iter_mut().for_each(|side| side.agent.set_deadline(deadline));
    }

    fn bytes(&self) -> usize {
        self.sides.iter().map(Side::bytes).sum::<usize>()
            + self.missing.bytes()
            + self.space.bytes()
            + self.joint_outputs.bytes()
            + self.tuples.bytes()
    }

    /// Keeps within the limit on memory, of which `elsewhere` is taken.
    pub fn make_room(&mut self, elsewhere: usize, limits: Limits) -> Result<(), Stop> {
        if limits.has_room_for(elsewhere + self.bytes()) {
            return Ok(());
        }
        self.sides.iter_mut().for_each(|side| side.table.forget());
        self.missing.forget();
        self.space.forget();
        // With no margin it would forget again at once.
        if limits.has_room_for((elsewhere + self.bytes()) / 4 * 5) {
            Ok(())
        } else {
            Err(Stop::Memory)
        }
    }

    /// Checks that the agents' `Eq` did not merge states that go on differently.
    pub fn compare_twins(&mut self, frontier: &Frontier) -> Result<(), Stop> {
        const JOINT_OUTPUTS: usize = 16;
        for index in 0..self.sides.len() {
            let (mut met, mut anywhere) = (FxHashMap::<_, Vec<_>>::default(), Vec::new());
            // How many more nodes to look at, for each state.
            let mut looks = vec![0_u8; self.sides[index].table.state_count()];
            for id in self.sides[index].agent.twins() {
                looks.get_mut(id.0 as usize).into_iter().for_each(|looks| *looks = u8::MAX);
            }
            // Over so many nodes, an iterator is slow in an unoptimised build.
            let (looks, mut rest) = (looks.as_mut_slice(), frontier.nodes.as_slice());
            while let &[(node, _), ref later @ ..] = rest {
                rest = later;
                let id = self.tuples.agent(node, index);
                if looks[id.0 as usize] > 0 {
                    looks[id.0 as usize] -= 1;
                    let joint = self.joint(node);
                    for list in [met.entry(id).or_default(), &mut anywhere] {
                        list.extend(
                            Some(joint).filter(|joint| {
                                list.len() < JOINT_OUTPUTS && !list.contains(joint)
                            }),
                        );
                    }
                }
            }
            self.sides[index].compare_twins(
                &met,
                &anywhere,
                &self.joint_outputs.steps,
                &mut self.missing,
            )?;
        }
        Ok(())
    }

    /// Whether every party is given.
    #[inline(always)]
    pub fn is_closed(&self) -> bool {
        self.missing.parties.is_empty()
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
        self.missing.witness(&given, steps)
    }

    /// Each given party with its state at `node`, as text.
    pub fn describe(&self, node: Node) -> impl Iterator<Item = (Party, String)> {
        self.sides
            .iter()
            .zip(self.tuples.agents(node))
            .map(|(side, id)| (side.party, side.agent.describe(Origin::Stored(id))))
    }

    pub fn starts(&mut self) -> Result<Vec<Node>, Stop> {
        let mut starts = vec![Agents::default()];
        for (index, side) in self.sides.iter_mut().enumerate() {
            let own = side.starts()?;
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

    /// Judges the steps from `node`, and visits where they lead.
    #[inline(always)]
    pub fn expand(
        &mut self,
        node: Node,
        joint: JointOutputId,
        frontier: &mut Frontier,
    ) -> Result<(), Stop> {
        if self.is_closed() {
            match self.space.decide(node.contract, joint, &self.joint_outputs) {
                Decision::Pending(_) if frontier.is_full => return Ok(()),
                Decision::Pending(next) if self.sides.len() == 2 => {
                    return self.move_pair(node, joint, next, frontier);
                }
                Decision::Pending(next) => {
                    self.cases.clear();
                    self.cases.push(Case {
                        next: Some(next),
                        known: Diagram::TRUE,
                        steps: Diagram::TRUE,
                    });
                }
                Decision::Satisfied => return Ok(()),
                Decision::Violated(violation) => {
                    frontier.note_violation(violation);
                    return Ok(());
                }
            }
        } else {
            self.space.weigh(
                frontier.current,
                node.contract,
                joint,
                &self.joint_outputs,
                &mut self.missing,
            )?;
            self.space.violations(|violation| frontier.note_violation(violation));
            if frontier.is_full {
                return Ok(());
            }
            self.space.onward(&mut self.missing, &mut self.cases)?;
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

    /// [`Self::move_all`] for two agents and nobody missing, in plain loops, which are several
    /// times as fast in the unoptimised builds that tests run in.
    #[inline(always)]
    fn move_pair(
        &mut self,
        node: Node,
        joint: JointOutputId,
        contract: ContractId,
        frontier: &mut Frontier,
    ) -> Result<(), Stop> {
        let sides = self.sides.as_mut_slice();
        let first =
            sides[0].moves(node.agents[0], joint, &self.joint_outputs.steps, &mut self.missing)?;
        let second =
            sides[1].moves(node.agents[1], joint, &self.joint_outputs.steps, &mut self.missing)?;
        let (firsts, seconds) =
            (sides[0].table.successors.as_slice(), sides[1].table.successors.as_slice());
        let (mut i, mut next) = (first.start as usize, Node { agents: node.agents, contract });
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

    /// Judges the steps from a node that the search has stored, for the judge to tell about.
    pub fn weigh(&mut self, node: Node) -> Result<JointOutputId, Stop> {
        let joint = self.joint(node);
        self.space.weigh(
            NodeId(0),
            node.contract,
            joint,
            &self.joint_outputs,
            &mut self.missing,
        )?;
        Ok(joint)
    }

    /// Calls `visit` with each transition from `node`.
    pub fn transitions(
        &mut self,
        node: Node,
        mut visit: impl FnMut(Transition),
    ) -> Result<(), Stop> {
        let joint = self.weigh(node)?;
        self.space.onward(&mut self.missing, &mut self.cases)?;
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
        let (logic, mut steps) = (&mut self.missing.logic, Diagram::FALSE);
        for transition in found {
            let more = logic.and(transition.known, transition.steps)?;
            steps = logic.or(steps, more)?;
        }
        Ok(steps)
    }

    /// Takes every side through each of `self.cases`.
    #[inline]
    fn move_all(
        &mut self,
        node: Node,
        joint: JointOutputId,
        mut visit: impl Visit,
    ) -> Result<(), Stop> {
        let mut agents = self.tuples.agents(node);
        let mut moves = [Moves::default(); MAX_PARTIES];
        // An agent takes no step once the contract is decided.
        if let Some(case) = self.cases.iter().find(|case| case.next.is_some()) {
            self.fatal_steps = case.steps;
            for (index, side) in self.sides.iter_mut().enumerate() {
                moves[index] =
                    side.moves(agents[index], joint, &self.joint_outputs.steps, &mut self.missing)?;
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

    /// [`Self::combine`] as a call, so that the first side's needs none.
    #[inline(never)]
    fn combine_rest(
        &mut self,
        side: usize,
        agents: &mut Agents,
        moves: &[Moves; MAX_PARTIES],
        case: Case,
        visit: &mut impl Visit,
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
        visit: &mut impl Visit,
    ) -> Result<bool, Stop> {
        let Some(contract) = case.next else {
            return Ok(visit(Transition { next: None, known: case.known, steps: case.steps }));
        };
        let own = moves[side];
        let options = if self.is_closed() {
            0..(own.end - own.start) as usize
        } else {
            self.missing.meet(case.steps, self.sides[side].table.shape(own))?
        };
        for option in options {
            let (index, steps) = if self.is_closed() {
                (option as u32, Diagram::TRUE)
            } else {
                self.missing.meetings[option]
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
