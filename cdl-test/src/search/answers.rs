//! The first half of a step that has Mealy agents: each answers in turn, before the contract judges.

use cdl_core::__private::symbolic::Diagram;

use super::frontier::Frontier;
use super::node::{Agents, Node};
use super::product::Product;
use crate::agent::{AgentError, AgentFailure, MAX_BRANCHES};
use crate::judge::question::ViolationKind;
use crate::search::ids::JointOutputId;
use crate::search::limits::Stop;
use crate::search::space::{Departure, Expansion};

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
    /// A node as it stands before any Mealy agent has answered, so with what they remember of
    /// their answers to the last step.
    #[inline(always)]
    pub fn unanswered(&self, node: Node, joint: JointOutputId) -> Answers {
        let from =
            Departure { contract: node.contract, joint, condition: self.space.missing.allowed };
        Answers { agents: self.tuples.agents(node), from }
    }

    /// [`Self::expand`], where some agents are Mealy agents.
    #[inline(never)]
    pub(super) fn expand_with_mealy(
        &mut self,
        node: Node,
        joint: JointOutputId,
        frontier: &mut Frontier,
    ) -> Result<(), Stop> {
        let mut all = std::mem::take(&mut self.answers);
        all.clear();
        self.add_answers(self.unanswered(node, joint), self.sides.len(), &mut all)?;
        self.expand_each(&all, frontier)?;
        self.answers = all;
        Ok(())
    }

    /// [`Self::expand`], for a node at which the Mealy agents answer in `all` these ways.
    #[inline(never)]
    pub fn expand_each(&mut self, all: &[Answers], frontier: &mut Frontier) -> Result<(), Stop> {
        for answers in all {
            let Some(fault) = self.panic_in(answers) else {
                self.expand_answered(answers, frontier)?;
                continue;
            };
            // The step is judged with no answer. If it blames only that, the panic is the better report.
            let expansion =
                self.space.expand(frontier.current, answers.from, &self.joint_outputs.steps)?;
            expansion.violations(|kind| {
                if kind.blame.iter().any(|party| party != fault.party) {
                    frontier.note_violation(kind);
                }
            });
            self.excuse(answers, fault)?;
        }
        Ok(())
    }

    /// Every way in which the Mealy agents can answer at `node`.
    pub fn answers(&mut self, node: Node) -> Result<Vec<Answers>, Stop> {
        self.answers_before(node, self.sides.len())
    }

    /// The same for those that come before the side `end`.
    fn answers_before(&mut self, node: Node, end: usize) -> Result<Vec<Answers>, Stop> {
        let joint = self.joint(node);
        let mut all = Vec::new();
        self.add_answers(self.unanswered(node, joint), end, &mut all)?;
        Ok(all)
    }

    /// Adds to `all` every way in which the Mealy sides before `end` can answer.
    #[inline]
    pub fn add_answers(
        &mut self,
        unanswered: Answers,
        end: usize,
        all: &mut Vec<Answers>,
    ) -> Result<(), Stop> {
        let start = all.len();
        all.push(unanswered);
        for index in 0..end {
            if !self.sides[index].is_mealy() {
                continue;
            }
            let earlier = start..all.len();
            for before in earlier.clone() {
                self.add_answers_of(index, all[before], all)?;
                if all.len() - earlier.end > MAX_BRANCHES {
                    return Err(self.sides[index].fault(AgentError::TooManyBranches));
                }
            }
            all.drain(earlier);
        }
        Ok(())
    }

    /// Adds each answer of one side that can follow those `before` it.
    #[inline]
    fn add_answers_of(
        &mut self,
        index: usize,
        before: Answers,
        all: &mut Vec<Answers>,
    ) -> Result<(), Stop> {
        let shown = self.joint_outputs.with_answer(before.from.joint, &self.sides[index], None);
        let moves = self.moves(index, before.agents[index], shown)?;
        for option in self.options(index, moves, before.from.condition)? {
            let (successor, condition) = self.option(moves, option);
            let side = &self.sides[index];
            let joint = self.joint_outputs.with_answer(shown, side, side.table.answer(successor));
            let mut after =
                Answers { from: Departure { joint, condition, ..before.from }, ..before };
            after.agents[index] = side.table.successors[successor];
            all.push(after);
        }
        Ok(())
    }

    /// The joint outputs that a side's agent can be shown at `node`.
    pub fn shown(&mut self, node: Node, index: usize) -> Result<Vec<JointOutputId>, Stop> {
        let is_mealy = self.sides[index].is_mealy();
        let answers = self.answers_before(node, if is_mealy { index } else { self.sides.len() })?;
        let shown = |answers: Answers| match is_mealy {
            true => self.joint_outputs.with_answer(answers.from.joint, &self.sides[index], None),
            false => answers.from.joint,
        };
        Ok(answers.into_iter().map(shown).collect())
    }

    /// The ways to answer at `node` that take the Mealy agents to their states in `next`.
    pub fn answers_towards(&mut self, node: Node, next: Node) -> Result<Vec<Answers>, Stop> {
        let mut all = self.answers(node)?;
        all.retain(|answers| {
            let mut sides = self.sides.iter().zip(self.tuples.agents(next)).zip(answers.agents);
            sides.all(|((side, id), answered)| !side.is_mealy() || id == answered)
        });
        Ok(all)
    }

    /// The first Mealy agent that panicked instead of answering, if one did.
    #[inline]
    pub fn panic_in(&self, answers: &Answers) -> Option<AgentFailure> {
        self.sides.iter().zip(answers.agents).find_map(|(side, id)| {
            let trouble = side.table.panic(id)?.clone();
            Some(AgentFailure { party: side.party, trouble, is_in_step: true })
        })
    }

    /// The contract's side of the steps with these answers.
    pub fn expansion(&mut self, answers: &Answers) -> Result<Expansion<'_, 'a>, Stop> {
        self.space.expand(Default::default(), answers.from, &self.joint_outputs.steps)
    }

    /// Lets a panic off in the steps that blame a missing party. In any other step it is the error.
    pub fn excuse(&mut self, answers: &Answers, fault: AgentFailure) -> Result<(), Stop> {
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
