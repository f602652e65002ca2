//! Computes the moves from a batch of nodes that will soon be expanded.
//!
//! This finds nothing that the search would not find anyway. It is faster because the cache misses
//! of a batch overlap, and because threads can share a batch.

use cdl_core::__private::description::MAX_PARTIES;

use super::agents::moves::MoveTable;
use super::agents::{Batch, Discoveries, Explorer};
use crate::agent::MAX_BRANCHES;
use crate::search::{
    Decision, GivenAgent, JointOutputId, MealyAnswers, Node, NodeId, Product, StepQuery, Stop,
    TreeNode, Visited,
};

#[derive(Default)]
pub(super) struct Prefetch {
    first: NodeId,
    /// The joint outputs of the nodes from `first` on.
    joint_outputs: Vec<JointOutputId>,
    /// The nodes of the batch from which the agents move.
    nodes: Vec<(Node, JointOutputId)>,
    /// If the contract has assumptions, the nodes with allowed steps, and what the agents are shown there.
    restricted: Vec<(Node, JointOutputId)>,
    /// The Mealy agents' answers at those nodes, end to end, and where each node's answers end.
    answers: Vec<MealyAnswers>,
    answers_ends: Vec<usize>,
    /// For each agent, whether it has work in the batch.
    is_batched: [bool; MAX_PARTIES],
    /// For each agent, the number of successors that it had stored before the last batch.
    stored: [usize; MAX_PARTIES],
}

impl Prefetch {
    /// Chooses the agents for the next batch, and returns the number of nodes that it should have.
    pub fn plan(&mut self, product: &Product<'_, '_>) -> usize {
        let is_threaded = product.is_threaded();
        // Other agents see the first Mealy agent's answer, so only that agent can work ahead.
        let first_mealy = product.agents.iter().position(GivenAgent::is_mealy);
        let mut size = None;
        for (index, agent) in product.agents.iter().enumerate() {
            let stored = agent.table.successors.len();
            let has_worked = std::mem::replace(&mut self.stored[index], stored) != stored;
            let is_large = agent.table.state_count() > product.tuning.caches.states;
            let own = agent.found.batch_size;
            self.is_batched[index] = has_worked
                && own > 0
                && first_mealy.is_none_or(|first| first == index)
                && (is_threaded || is_large);
            if self.is_batched[index] {
                size = Some(own.min(size.unwrap_or(own)));
            }
        }
        size.unwrap_or(product.tuning.plain_prefetch)
    }

    /// The joint output of a node, if it was in the last batch.
    #[inline(always)]
    pub fn joint(&self, id: NodeId) -> Option<JointOutputId> {
        let known = self.joint_outputs.as_slice();
        let index = id.0.wrapping_sub(self.first.0) as usize;
        if index < known.len() { Some(known[index]) } else { None }
    }

    /// The Mealy agents' possible answers at a node, if the last batch computed them.
    #[inline]
    pub fn answers(&self, id: NodeId) -> Option<&[MealyAnswers]> {
        let index = id.0.wrapping_sub(self.first.0) as usize;
        let end = *self.answers_ends.get(index)?;
        let start = index.checked_sub(1).map_or(0, |last| self.answers_ends[last]);
        Some(&self.answers[start..end])
    }

    /// Works ahead for `nodes`, whose ids start at `first`.
    pub fn run(
        &mut self,
        product: &mut Product<'_, '_>,
        first: NodeId,
        nodes: &[TreeNode],
        visited: &Visited,
    ) -> Result<(), Stop> {
        let is_closed = product.is_closed();
        let has_mealy = !product.question.mealy_parties.is_empty();
        // A replayed agent takes no batches, and must not be run past the bound.
        let can_answer_early =
            product.agents.iter().all(|agent| !agent.is_mealy() || agent.found.batch_size > 0);
        let has_contract_work =
            !is_closed && can_answer_early && product.space.contracts.is_large();
        if !has_contract_work && !self.is_batched.contains(&true) {
            return Ok(());
        }
        self.list(product, first, nodes);
        self.restricted.clear();
        if product.has_assumptions && self.is_batched.contains(&true) {
            for (&(node, joint), id) in self.nodes.iter().zip(first.0..) {
                let shown = product.shown_first(NodeId(id), node, joint)?;
                self.restricted.extend(shown.map(|joint| (node, joint)));
            }
        }
        let shown = if product.has_assumptions { &self.restricted } else { &self.nodes };
        let in_parallel = product.is_threaded() && nodes.len() >= product.tuning.fewest_shared;
        let Product { agents, space, joint_outputs, tuples, .. } = product;
        let steps = &joint_outputs.steps;
        let known = agents[0].table.successors.len();

        // With a Mealy agent, the contract's work must wait for the answers.
        let works_beside = has_contract_work && !has_mealy;
        let listed = self.nodes.iter().filter(|_| works_beside);
        let queries = listed.zip(first.0..).map(|(&(node, joint), id)| {
            let condition = space.generated.allowed_in(&steps.get(joint.0).step);
            (
                NodeId(id),
                StepQuery { contract: node.contract, joint, condition, is_forbidden: false },
            )
        });
        let queries = Vec::from_iter(queries).into_iter();
        let (contract_work, generated) = space.prefetch_task(queries);
        beside(in_parallel && works_beside, contract_work, || {
            let empty = Batch::new(&[], steps, generated);
            for_each_agent(in_parallel, agents, |index, agent, table, found| {
                let nodes = if self.is_batched[index] { &shown[..] } else { &[] };
                let wanted = nodes.iter().map(|&(node, joint)| (tuples.agent(node, index), joint));
                let jobs = table.unknown(wanted, steps);
                if jobs.is_empty() {
                    found.clear_parts();
                    return Ok(());
                }
                let result = agent.step(Batch { jobs, ..empty }, found);
                table.catch_up(found);
                result?;
                if is_closed { table.collect(found, steps, None).map(drop) } else { Ok(()) }
            })?;
            // The agents share the diagrams of their guards, so they store their moves in turn.
            for agent in agents.iter_mut().filter(|_| !is_closed) {
                agent.table.collect(&agent.found, steps, Some(generated))?;
            }
            Ok::<(), Stop>(())
        })?;
        visited.warm(&agents[0].table.successors[known..]);
        if has_contract_work && has_mealy {
            self.follow_answers(product)?;
        }
        Ok(())
    }

    /// Finds the Mealy agents' answers at the listed nodes, and where the contract goes with each.
    fn follow_answers(&mut self, product: &mut Product<'_, '_>) -> Result<(), Stop> {
        for &(node, joint) in &self.nodes {
            let unanswered = product.unanswered(node, joint);
            product.add_answers(unanswered, product.agents.len(), &mut self.answers)?;
            self.answers_ends.push(self.answers.len());
            if self.answers.len() > MAX_BRANCHES {
                break;
            }
        }
        let ids = (self.first.0..).take(self.answers_ends.len()).map(NodeId);
        let queries = ids.flat_map(|id| {
            self.answers(id).into_iter().flatten().map(move |answers| (id, answers.from))
        });
        product.space.prefetch_task(queries).0();
        Ok(())
    }

    /// Computes each node's joint output, and lists the nodes from which the agents move.
    fn list(&mut self, product: &mut Product<'_, '_>, first: NodeId, nodes: &[TreeNode]) {
        self.first = first;
        self.joint_outputs.clear();
        self.nodes.clear();
        self.answers.clear();
        self.answers_ends.clear();
        for &TreeNode { node, .. } in nodes {
            let joint = product.joint(node);
            self.joint_outputs.push(joint);
            // An agent takes no step once the contract is decided.
            if !product.uses_monitor
                || !product.question.mealy_parties.is_empty()
                || matches!(product.decide(node, joint), Decision::Pending(_))
            {
                self.nodes.push((node, joint));
            }
        }
    }
}

/// Calls `work` for each agent, with its index, and returns the first agent's error. The agents
/// share nothing mutable, so they can run in parallel. On two cores, that makes the `mirror`
/// benchmark 1.4 times as fast.
#[cfg_attr(not(feature = "threads"), expect(unused_variables))]
fn for_each_agent(
    in_parallel: bool,
    agents: &mut [GivenAgent<'_>],
    work: impl Fn(usize, &mut dyn Explorer, &mut MoveTable, &mut Discoveries) -> Result<(), Stop> + Sync,
) -> Result<(), Stop> {
    #[cfg(feature = "threads")]
    if in_parallel {
        use rayon::prelude::*;
        let shared =
            agents.iter_mut().filter_map(|GivenAgent { explorer, table, found, .. }| {
                Some((explorer.shared()?, table, found))
            });
        let shared = shared.collect::<Vec<_>>().into_par_iter().enumerate();
        let results = shared.map(|(index, (agent, table, found))| work(index, agent, table, found));
        return results.reduce(|| Ok(()), Result::and);
    }
    let results = agents.iter_mut().enumerate().map(|(index, agent)| {
        work(index, agent.explorer.get_mut(), &mut agent.table, &mut agent.found)
    });
    results.fold(Ok(()), Result::and)
}

/// Runs both closures: `here` on this thread, and `apart` on another if `in_parallel`. On two
/// cores, that makes the `fifo` benchmark 1.2 times as fast.
#[cfg_attr(not(feature = "threads"), expect(unused_variables))]
fn beside<T>(in_parallel: bool, apart: impl FnOnce() + Send, here: impl FnOnce() -> T) -> T {
    #[cfg(feature = "threads")]
    if in_parallel {
        return rayon::in_place_scope(|scope| {
            scope.spawn(|_| apart());
            here()
        });
    }
    apart();
    here()
}
