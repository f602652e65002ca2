//! The first half of a step with Mealy agents: each answers in turn, before the contract judges the
//! step.

use cdl_core::__private::symbolic::Diagram;

use crate::agent::{AgentError, AgentFailure, MAX_BRANCHES};
use crate::search::space::{EnabledMove, Expansion};
use crate::search::{
    AgentStates, JointOutputId, Node, NodeId, Product, SearchTree, StepQuery, Stop,
};

/// One combination of the Mealy agents' answers. With no such agent there is exactly one.
#[derive(Clone, Copy)]
pub(crate) struct MealyAnswers {
    /// Each Mealy agent's state (or panic) after the step, and each Moore agent's before it.
    pub agents: AgentStates,
    /// All that the given parties attempt, and the condition for these answers.
    pub from: StepQuery,
    /// The steps that the Mealy agents may be shown, if some are forbidden.
    allowed: Option<Diagram>,
}

/// The steps in which an agent failed.
#[derive(Clone, Copy)]
pub(crate) struct FatalSteps {
    pub answers: MealyAnswers,
    pub steps: Diagram,
}

impl<'a> Product<'a, '_> {
    /// A node before any Mealy agent has answered. `joint` still holds their last answers.
    #[inline(always)]
    pub fn unanswered(&self, node: Node, joint: JointOutputId) -> MealyAnswers {
        let condition = self.space.generated.allowed_in(self.joint_outputs.get(joint));
        let from = StepQuery { contract: node.contract, joint, condition, is_forbidden: false };
        MealyAnswers { agents: self.tuples.agents(node), from, allowed: None }
    }

    /// [`Self::expand`] for a system with Mealy agents.
    #[inline(never)]
    pub(super) fn expand_with_mealy(
        &mut self,
        node: Node,
        joint: JointOutputId,
        tree: &mut SearchTree,
    ) -> Result<(), Stop> {
        let mut all = std::mem::take(&mut self.answers);
        all.clear();
        self.add_answers(self.unanswered(node, joint), self.agents.len(), &mut all)?;
        self.expand_each(&all, tree)?;
        self.answers = all;
        Ok(())
    }

    /// [`Self::expand`] for a node whose combinations of answers are known.
    #[inline(never)]
    pub fn expand_each(&mut self, all: &[MealyAnswers], tree: &mut SearchTree) -> Result<(), Stop> {
        for answers in all {
            let Some(failure) = self.panic_in(answers) else {
                self.expand_answered(answers, tree)?;
                continue;
            };
            // The step is judged as if the agent had not answered. If that blames only the agent,
            // its panic makes the better report.
            let expansion =
                self.space.expand(tree.current, answers.from, &self.joint_outputs.steps)?;
            expansion.violations(|kind| {
                if kind.blame.iter().any(|party| party != failure.party) {
                    tree.note_violation(kind);
                }
            });
            self.excuse(answers, failure)?;
        }
        Ok(())
    }

    pub fn answers(&mut self, node: Node) -> Result<Vec<MealyAnswers>, Stop> {
        self.answers_before(node, self.agents.len())
    }

    /// Every combination of answers of the agents whose index is below `end`.
    fn answers_before(&mut self, node: Node, end: usize) -> Result<Vec<MealyAnswers>, Stop> {
        let joint = self.joint(node);
        let mut all = Vec::new();
        self.add_answers(self.unanswered(node, joint), end, &mut all)?;
        Ok(all)
    }

    /// Appends to `all` every combination of answers of the agents whose index is below `end`. If
    /// that is all of them, it also appends the forbidden steps, which have no answers.
    #[inline]
    pub fn add_answers(
        &mut self,
        unanswered: MealyAnswers,
        end: usize,
        all: &mut Vec<MealyAnswers>,
    ) -> Result<(), Stop> {
        let start = all.len();
        let (unanswered, forbidden) = self.without_forbidden(unanswered)?;
        all.extend(unanswered.from.condition.is_possible().then_some(unanswered));
        for index in 0..end {
            if !self.agents[index].is_mealy() {
                continue;
            }
            let earlier = start..all.len();
            for before in earlier.clone() {
                self.add_answers_of(index, all[before], all)?;
                if all.len() - earlier.end > MAX_BRANCHES {
                    return Err(self.agents[index].failure(AgentError::TooManyBranches));
                }
            }
            all.drain(earlier);
        }
        all.extend(forbidden.filter(|_| end == self.agents.len()));
        Ok(())
    }

    /// Narrows a node's steps to those that the Mealy agents are run on, and returns the rest separately.
    #[inline]
    fn without_forbidden(
        &mut self,
        unanswered: MealyAnswers,
    ) -> Result<(MealyAnswers, Option<MealyAnswers>), Stop> {
        if !self.has_assumptions || self.question.mealy_parties.is_empty() {
            return Ok((unanswered, None));
        }
        let mut silent = unanswered.from;
        for agent in self.agents.iter().filter(|agent| agent.is_mealy()) {
            silent.joint = self.joint_outputs.with_answer(silent.joint, agent, None);
        }
        let split = self.space.split_forbidden(silent, self.joint_outputs.get(silent.joint))?;
        if !split.forbidden.is_possible() {
            return Ok((unanswered, None));
        }
        let from = StepQuery { condition: split.allowed, ..unanswered.from };
        let rest = StepQuery { condition: split.forbidden, is_forbidden: true, ..silent };
        let allowed = MealyAnswers { from, allowed: Some(split.allowed), ..unanswered };
        Ok((allowed, Some(MealyAnswers { from: rest, ..unanswered })))
    }

    /// `joint` as an agent is shown it, if only the `allowed` steps may be shown.
    #[inline]
    pub(super) fn restricted(
        &mut self,
        joint: JointOutputId,
        allowed: Option<Diagram>,
    ) -> JointOutputId {
        self.joint_outputs.restricted(joint, allowed, &self.space.generated)
    }

    /// What the first agents to move are shown at a node, or `None` if the contract allows no step. Those
    /// are the first Mealy agent, or else all agents.
    pub fn shown_first(
        &mut self,
        id: NodeId,
        node: Node,
        joint: JointOutputId,
    ) -> Result<Option<JointOutputId>, Stop> {
        let unanswered = self.unanswered(node, joint);
        let allowed = if self.question.mealy_parties.is_empty() {
            self.space.expand(id, unanswered.from, &self.joint_outputs.steps)?.complying()?
        } else {
            self.without_forbidden(unanswered)?.0.allowed
        };
        Ok(allowed.is_none_or(Diagram::is_possible).then(|| self.restricted(joint, allowed)))
    }

    /// Appends to `all` each extension of `before` by an answer of the agent with this index.
    #[inline]
    fn add_answers_of(
        &mut self,
        index: usize,
        before: MealyAnswers,
        all: &mut Vec<MealyAnswers>,
    ) -> Result<(), Stop> {
        let shown = self.joint_outputs.with_answer(before.from.joint, &self.agents[index], None);
        let restricted = self.restricted(shown, before.allowed);
        let moves = self.moves(index, before.agents[index], restricted)?;
        for option in self.options(index, moves, before.from.condition)? {
            let EnabledMove { index: successor, steps: condition } = self.option(moves, option);
            let successor = successor as usize;
            let agent = &self.agents[index];
            let joint = self.joint_outputs.with_answer(shown, agent, agent.table.answer(successor));
            let mut after =
                MealyAnswers { from: StepQuery { joint, condition, ..before.from }, ..before };
            after.agents[index] = agent.table.successors[successor];
            all.push(after);
        }
        Ok(())
    }

    /// The joint outputs that the agent with this index can be shown at `node`.
    pub fn shown(&mut self, node: Node, index: usize) -> Result<Vec<JointOutputId>, Stop> {
        let is_mealy = self.agents[index].is_mealy();
        let end = if is_mealy { index } else { self.agents.len() };
        let mut shown = Vec::new();
        for answers in self.answers_before(node, end)? {
            let (mut joint, mut allowed) = (answers.from.joint, answers.allowed);
            if is_mealy {
                joint = self.joint_outputs.with_answer(joint, &self.agents[index], None);
            } else if self.has_assumptions {
                allowed = self.expansion(&answers)?.complying()?;
            }
            if allowed.is_none_or(Diagram::is_possible) {
                shown.push(self.restricted(joint, allowed));
            }
        }
        Ok(shown)
    }

    /// The combinations of answers at `node` that take the Mealy agents to their states in `next`.
    pub fn answers_towards(&mut self, node: Node, next: Node) -> Result<Vec<MealyAnswers>, Stop> {
        let mut all = self.answers(node)?;
        all.retain(|answers| {
            let mut agents = self.agents.iter().zip(self.tuples.agents(next)).zip(answers.agents);
            agents.all(|((agent, id), answered)| !agent.is_mealy() || id == answered)
        });
        Ok(all)
    }

    /// The first Mealy agent that panicked instead of answering, if one did.
    #[inline]
    pub fn panic_in(&self, answers: &MealyAnswers) -> Option<AgentFailure> {
        self.agents.iter().zip(answers.agents).find_map(|(agent, id)| {
            let error = agent.table.panic(id)?.clone();
            Some(AgentFailure { is_in_step: true, ..AgentFailure::new(agent.party, error) })
        })
    }

    /// The contract's verdicts on the steps with these answers.
    pub fn expansion(&mut self, answers: &MealyAnswers) -> Result<Expansion<'_, 'a>, Stop> {
        self.space.expand(Default::default(), answers.from, &self.joint_outputs.steps)
    }

    /// Returns a Mealy agent's panic as the error, unless all its steps blame a generated party.
    pub fn excuse(&mut self, answers: &MealyAnswers, failure: AgentFailure) -> Result<(), Stop> {
        let question = self.question;
        let states = self.space.states(answers.from.contract).to_vec();
        let mut expansion = self.expansion(answers)?;
        let possible = expansion.possible()?;
        let excused = expansion.violating(&states, |kind| question.blames_generated(kind.blame))?;
        let steps = self.logic().without(possible, excused)?;
        if !steps.is_possible() {
            return Ok(());
        }
        self.fatal_steps = Some(FatalSteps { answers: *answers, steps });
        Err(Stop::Agent(failure))
    }
}
