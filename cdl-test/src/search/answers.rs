//! The first half of a step that has Mealy agents: each answers in turn, before the contract judges.

use cdl_core::__private::symbolic::Diagram;

use super::node::{Agents, Node};
use super::product::Product;
use crate::agent::{Fault, MAX_BRANCHES, Trouble};
use crate::ids::JointOutputId;
use crate::limits::Stop;
use crate::question::ViolationKind;
use crate::space::{Departure, Expansion};

/// One way in which all Mealy agents can answer at a node. With none, there is one such way.
#[derive(Clone, Copy)]
pub(crate) struct Answers {
    /// The Mealy agents' states after the step, or their panics, and the Moore agents' before it.
    pub agents: Agents,
    /// All that the given parties attempt, and what the missing ones do to get these answers.
    pub from: Departure,
}

/// The steps in which an agent misbehaved.
#[derive(Clone, Copy)]
pub(crate) struct FatalSteps {
    pub answers: Answers,
    pub steps: Diagram,
}

impl<'a> Product<'a, '_> {
    /// A node as it stands before any Mealy agent has answered, so with their answers to the last step.
    #[inline(always)]
    pub fn unanswered(&self, node: Node, joint: JointOutputId) -> Answers {
        let from =
            Departure { contract: node.contract, joint, condition: self.space.missing.allowed };
        Answers { agents: self.tuples.agents(node), from }
    }

    /// Every way in which the Mealy agents can answer at `node`.
    pub fn answers(&mut self, node: Node) -> Result<Vec<Answers>, Stop> {
        let joint = self.joint(node);
        let mut all = vec![self.unanswered(node, joint)];
        for index in 0..self.sides.len() {
            if self.sides[index].is_mealy() {
                for before in std::mem::take(&mut all) {
                    self.add_answers(index, before, &mut all)?;
                }
            }
        }
        Ok(all)
    }

    /// Adds each answer of one side that can follow those `before` it.
    fn add_answers(
        &mut self,
        index: usize,
        before: Answers,
        all: &mut Vec<Answers>,
    ) -> Result<(), Stop> {
        let Departure { joint, condition, .. } = before.from;
        let moves = self.moves(index, before.agents[index], joint)?;
        for option in self.options(index, moves, condition)? {
            let (next, condition) = self.option(index, moves, option);
            let side = &self.sides[index];
            let answer = side.table.panic(next).is_none().then(|| side.table.output(next));
            let joint = self.joint_outputs.with_answer(joint, side, answer);
            let mut after =
                Answers { from: Departure { joint, condition, ..before.from }, ..before };
            after.agents[index] = next;
            all.push(after);
        }
        if all.len() > MAX_BRANCHES {
            Err(self.sides[index].fault(Trouble::TooManyBranches))
        } else {
            Ok(())
        }
    }

    /// Whether the Mealy agents' states in `next` are those that these answers lead to.
    pub fn lead_to(&self, answers: &Answers, next: Node) -> bool {
        let mut sides = self.sides.iter().zip(self.tuples.agents(next)).zip(answers.agents);
        sides.all(|((side, id), answered)| !side.is_mealy() || id == answered)
    }

    /// What the given parties attempt in a step from `node` to `next`.
    pub fn joint_towards(&mut self, node: Node, next: Node) -> JointOutputId {
        let mut joint = self.joint(node);
        for (side, id) in self.sides.iter().zip(self.tuples.agents(next)) {
            if side.is_mealy() {
                joint = self.joint_outputs.with_answer(joint, side, Some(side.table.output(id)));
            }
        }
        joint
    }

    /// The first Mealy agent that panicked instead of answering, if one did.
    pub fn panic_in(&self, answers: &Answers) -> Option<Fault> {
        self.sides.iter().zip(answers.agents).find_map(|(side, id)| {
            let trouble = side.table.panic(id)?.clone();
            Some(Fault { party: side.party, trouble, is_in_step: true })
        })
    }

    /// The contract's side of the steps with these answers.
    pub fn expansion(&mut self, answers: &Answers) -> Result<Expansion<'_, 'a>, Stop> {
        self.space.expand(Default::default(), answers.from, &self.joint_outputs.steps)
    }

    /// Lets a panic off in the steps that blame a missing party. In any other step it is the error.
    pub fn excuse(&mut self, answers: &Answers, fault: Fault) -> Result<(), Stop> {
        let question = self.question;
        let states = self.space.states(answers.from.contract).to_vec();
        let mut expansion = self.expansion(answers)?;
        let possible = expansion.possible()?;
        let excused = expansion
            .violating(&states, |kind: ViolationKind| question.blames_missing(kind.blame))?;
        let steps = self.space.missing.logic.without(possible, excused)?;
        if !steps.is_possible() {
            return Ok(());
        }
        self.fatal_steps = Some(FatalSteps { answers: *answers, steps });
        Err(Stop::Agent(fault))
    }
}
