//! Computes the successors of a node, in the stages that the parent module describes.

use std::ops::Range;

use cdl_core::__private::description::MAX_PARTIES;
use cdl_core::__private::symbolic::Diagram;

use super::mealy::FatalSteps;
use crate::search::agents::moves::Moves;
use crate::search::space::{Case, EnabledMove};
use crate::search::{
    AgentStateId, AgentStates, ContractCase, Decision, JointOutputId, MealyAnswers, Node, NodeId,
    Product, SearchTree, Stop,
};

pub(crate) type Transition = Case<Node>;

/// The state of the enumeration that picks one move for each agent.
struct Combination {
    /// The next state of each agent whose move is picked, and the current state of the others.
    states: AgentStates,
    moves: [Moves; MAX_PARTIES],
    /// If an agent fails, the steps in which it does.
    fatal: Diagram,
}

impl Product<'_, '_> {
    /// Judges the steps from `node`, whose joint output is `joint`, and adds their targets to the tree.
    #[inline(always)]
    pub fn expand(
        &mut self,
        node: Node,
        joint: JointOutputId,
        tree: &mut SearchTree,
    ) -> Result<(), Stop> {
        if !self.question.mealy_parties.is_empty() {
            return self.expand_with_mealy(node, joint, tree);
        }
        if self.agents.len() == 2
            && self.uses_monitor
            && !tree.is_full
            && let Decision::Pending(contract) = self.decide(node, joint)
        {
            return self.move_pair(Node { contract, ..node }, joint, tree);
        }
        self.expand_answered(&self.unanswered(node, joint), tree)
    }

    /// [`Self::expand`] for one combination of the Mealy agents' answers.
    #[inline(always)]
    pub(super) fn expand_answered(
        &mut self,
        answers: &MealyAnswers,
        tree: &mut SearchTree,
    ) -> Result<(), Stop> {
        let (from, steps) = (answers.from, &self.joint_outputs.steps);
        let mut allowed = None;
        if self.uses_monitor {
            // A monitor judges the only step. Expanding it symbolically would make the unoptimised
            // `counters` benchmark take 3.5 times as long.
            let next = match self.space.decide(from.contract, from.joint, steps) {
                Decision::Pending(next) if !tree.is_full => next,
                Decision::Pending(_) | Decision::Satisfied => return Ok(()),
                Decision::Violated(kind) => {
                    tree.note_violation(kind);
                    return Ok(());
                }
            };
            self.cases.clear();
            self.cases.push(Case { next: Some(next), known: Diagram::TRUE, steps: Diagram::TRUE });
        } else {
            let mut expansion = self.space.expand(tree.current, from, steps)?;
            expansion.violations(|kind| tree.note_violation(kind));
            if tree.is_full {
                return Ok(());
            }
            allowed = expansion.complying()?;
            expansion.successors(&mut self.cases)?;
        }
        self.move_all(
            answers,
            allowed,
            #[inline(always)]
            |transition| {
                if let Some(next) = transition.next {
                    tree.visit(&next);
                }
                !tree.is_full
            },
        )
    }

    /// [`Self::move_all`] in plain loops, for two agents and no generated party. The contract has
    /// already moved in `next`. This halves the time of the unoptimised `counters` benchmark.
    #[inline(always)]
    fn move_pair(
        &mut self,
        mut next: Node,
        joint: JointOutputId,
        tree: &mut SearchTree,
    ) -> Result<(), Stop> {
        let agents = self.agents.as_mut_slice();
        let (steps, generated) = (&self.joint_outputs.steps, &mut self.space.generated);
        let first = agents[0].moves(next.agents[0], joint, steps, generated)?;
        let second = agents[1].moves(next.agents[1], joint, steps, generated)?;
        let firsts = agents[0].table.successors.as_slice();
        let seconds = agents[1].table.successors.as_slice();
        let mut i = first.start as usize;
        while i < first.end as usize && !tree.is_full {
            let mut j = second.start as usize;
            next.agents[0] = firsts[i];
            while j < second.end as usize && !tree.is_full {
                next.agents[1] = seconds[j];
                tree.visit(&next);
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
        answers: &MealyAnswers,
        mut visit: impl FnMut(Transition),
    ) -> Result<(), Stop> {
        if self.panic_in(answers).is_some() {
            return Ok(());
        }
        let mut expansion =
            self.space.expand(NodeId(0), answers.from, &self.joint_outputs.steps)?;
        let allowed = expansion.complying()?;
        expansion.successors(&mut self.cases)?;
        self.move_all(answers, allowed, |transition| {
            visit(transition);
            true
        })
    }

    /// The moves of the agent with this index from one of its states, when it is shown `joint`.
    #[inline(always)]
    pub(super) fn moves(
        &mut self,
        index: usize,
        from: AgentStateId,
        joint: JointOutputId,
    ) -> Result<Moves, Stop> {
        let agent = &mut self.agents[index];
        let moves =
            agent.moves(from, joint, &self.joint_outputs.steps, &mut self.space.generated)?;
        if agent.table.state_count() > self.max_agent_states {
            Err(Stop::States)
        } else {
            Ok(moves)
        }
    }

    /// The `moves` of an agent that some of `steps` enable, as a range of arguments for [`Self::option`].
    #[inline(always)]
    pub(super) fn options(
        &mut self,
        index: usize,
        moves: Moves,
        steps: Diagram,
    ) -> Result<Range<usize>, Stop> {
        if self.is_closed() {
            return Ok(0..(moves.end - moves.start) as usize);
        }
        Ok(self.space.generated.enabled_moves(steps, self.agents[index].table.guards(moves))?)
    }

    /// One of the [`Self::options`]. The result's index is into the agent's table of successors.
    #[inline(always)]
    pub(super) fn option(&self, moves: Moves, option: usize) -> EnabledMove {
        if self.is_closed() {
            return EnabledMove { index: moves.start + option as u32, steps: Diagram::TRUE };
        }
        let EnabledMove { index, steps } = self.space.generated.enabled[option];
        EnabledMove { index: moves.start + index, steps }
    }

    /// Moves every Moore agent in each of `self.cases`, for as long as `visit` returns true. If
    /// only some steps are `allowed`, the agents are shown no others.
    #[inline]
    fn move_all(
        &mut self,
        answers: &MealyAnswers,
        allowed: Option<Diagram>,
        mut visit: impl FnMut(Transition) -> bool,
    ) -> Result<(), Stop> {
        let moves = [Moves::default(); MAX_PARTIES];
        let mut picked = Combination { states: answers.agents, moves, fatal: Diagram::TRUE };
        let result = (|| {
            // An agent takes no step once the contract is decided.
            if let Some(case) = self.cases.iter().find(|case| case.next.is_some()) {
                picked.fatal = case.steps;
                let joint = self.restricted(answers.from.joint, allowed);
                for index in 0..self.agents.len() {
                    if !self.agents[index].is_mealy() {
                        picked.moves[index] = self.moves(index, picked.states[index], joint)?;
                    }
                }
            }
            for index in 0..self.cases.len() {
                if !self.combine(0, &mut picked, self.cases[index], &mut visit)? {
                    break;
                }
            }
            Ok(())
        })();
        if result.is_err() {
            self.fatal_steps = Some(FatalSteps { answers: *answers, steps: picked.fatal });
        }
        result
    }

    /// The recursive call of [`Self::combine`]. It is separate so that the first call can be inlined.
    #[inline(never)]
    fn combine_rest(
        &mut self,
        index: usize,
        picked: &mut Combination,
        case: ContractCase,
        visit: &mut impl FnMut(Transition) -> bool,
    ) -> Result<bool, Stop> {
        self.combine(index, picked, case, visit)
    }

    /// Visits each combination of moves of the agents from `index` on that some step of `case` enables.
    /// Returns false as soon as `visit` does.
    #[inline(always)]
    fn combine(
        &mut self,
        index: usize,
        picked: &mut Combination,
        case: ContractCase,
        visit: &mut impl FnMut(Transition) -> bool,
    ) -> Result<bool, Stop> {
        let Some(contract) = case.next else {
            return Ok(visit(Transition { next: None, known: case.known, steps: case.steps }));
        };
        let has_moved = self.agents[index].is_mealy();
        let moves = picked.moves[index];
        for option in if has_moved { 0..1 } else { self.options(index, moves, case.steps)? } {
            let mut steps = case.steps;
            if !has_moved {
                let enabled = self.option(moves, option);
                steps = enabled.steps;
                picked.states[index] = self.agents[index].table.successors[enabled.index as usize];
            }
            if let Some(error) = self.agents[index].table.panic(picked.states[index]) {
                picked.fatal = steps;
                return Err(self.agents[index].failure(error.clone()));
            }
            let goes_on = if index + 1 == self.agents.len() {
                let next = Some(self.tuples.node(&picked.states, contract));
                visit(Transition { next, known: case.known, steps })
            } else {
                self.combine_rest(index + 1, picked, ContractCase { steps, ..case }, visit)?
            };
            if !goes_on {
                return Ok(false);
            }
        }
        Ok(true)
    }
}
