//! Works out the moves from nodes that will soon be expanded. That finds nothing that the search
//! would not, but look-ups overlap, and threads can share the work.

use cdl_core::__private::description::MAX_PARTIES;

use super::agents::moves::MoveTable;
use super::agents::side::Side;
use super::agents::{Agent, Batch, Found};
use super::answers::Answers;
use super::node::Node;
use super::product::Product;
use super::visited::Visited;
use crate::agent::MAX_BRANCHES;
use crate::search::ids::{JointOutputId, NodeId};
use crate::search::limits::Stop;
use crate::search::space::{Decision, Departure};

#[derive(Default)]
pub(super) struct Prefetch {
    first: NodeId,
    /// The joint outputs of the nodes from `first` on.
    joint_outputs: Vec<JointOutputId>,
    /// Those nodes from which the agents move.
    nodes: Vec<(Node, JointOutputId)>,
    /// The ways in which the Mealy agents answer at those nodes, and where each node's end.
    answers: Vec<Answers>,
    answers_ends: Vec<usize>,
    /// For each side, whether it has work in the batch.
    is_batched: [bool; MAX_PARTIES],
    /// For each side, how many successors it had stored before the last batch.
    stored: [usize; MAX_PARTIES],
}

impl Prefetch {
    /// Chooses the sides for the next batch, and says how many nodes it should have.
    pub fn plan(&mut self, product: &Product<'_, '_>) -> usize {
        let is_threaded = product.is_threaded();
        // What later sides are shown depends on the first Mealy agent's answer.
        let first_mealy = product.sides.iter().position(Side::is_mealy);
        let mut size = None;
        for (index, side) in product.sides.iter().enumerate() {
            let stored = side.table.successors.len();
            let has_worked = std::mem::replace(&mut self.stored[index], stored) != stored;
            let is_large = side.table.state_count() > product.tuning.caches.states;
            let own = side.found.batch_size;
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

    /// The ways in which the Mealy agents answer at a node, if those were found in the last batch.
    #[inline]
    pub fn answers(&self, id: NodeId) -> Option<&[Answers]> {
        let index = id.0.wrapping_sub(self.first.0) as usize;
        let end = *self.answers_ends.get(index)?;
        let start = index.checked_sub(1).map_or(0, |last| self.answers_ends[last]);
        Some(&self.answers[start..end])
    }

    /// Prepares for `nodes`, of which the first is `first`.
    pub fn run(
        &mut self,
        product: &mut Product<'_, '_>,
        first: NodeId,
        nodes: &[(Node, NodeId)],
        visited: &Visited,
    ) -> Result<(), Stop> {
        let is_closed = product.is_closed();
        let has_mealy = !product.question.answering.is_empty();
        // A replayed agent takes no batches, and must not be run past the bound.
        let can_answer_early =
            product.sides.iter().all(|side| !side.is_mealy() || side.found.batch_size > 0);
        let has_contract_work =
            !is_closed && can_answer_early && product.space.contracts.is_large();
        if !has_contract_work && !self.is_batched.contains(&true) {
            return Ok(());
        }
        self.list(product, first, nodes);
        let in_parallel = product.is_threaded() && nodes.len() >= product.tuning.fewest_shared;
        let Product { sides, space, joint_outputs, tuples, .. } = product;
        let steps = &joint_outputs.steps;
        let known = sides[0].table.successors.len();
        let condition = space.missing.allowed;
        // With a Mealy agent, the contract's work must wait for the answers.
        let works_beside = has_contract_work && !has_mealy;
        let departures = self.nodes.iter().zip(first.0..).filter(|_| works_beside).map(
            |(&(node, joint), id)| {
                (NodeId(id), Departure { contract: node.contract, joint, condition })
            },
        );
        let (contract_work, missing) = space.prefetch_task(departures);
        beside(in_parallel && works_beside, contract_work, || {
            let empty = Batch::new(&[], steps, missing);
            each_side(in_parallel, sides, |index, agent, table, found| {
                let nodes = if self.is_batched[index] { &self.nodes[..] } else { &[] };
                let wanted = nodes.iter().map(|&(node, joint)| (tuples.agent(node, index), joint));
                let jobs = table.unknown(wanted, steps);
                if jobs.is_empty() {
                    found.clear_parts();
                    return Ok(());
                }
                let result = agent.step(Batch { jobs, ..empty }, found);
                table.take_in_news(found);
                result?;
                if is_closed { table.collect(found, steps, None).map(drop) } else { Ok(()) }
            })?;
            // The sides share the conditions on the missing parties, so they store those in turn.
            for side in sides.iter_mut().filter(|_| !is_closed) {
                side.table.collect(&side.found, steps, Some(missing))?;
            }
            Ok::<(), Stop>(())
        })?;
        visited.warm(&sides[0].table.successors[known..]);
        if has_contract_work && has_mealy {
            self.follow_answers(product)?;
        }
        Ok(())
    }

    /// Finds the Mealy agents' answers at the listed nodes, and where the contract goes with each.
    fn follow_answers(&mut self, product: &mut Product<'_, '_>) -> Result<(), Stop> {
        for &(node, joint) in &self.nodes {
            product.add_answers(
                product.unanswered(node, joint),
                product.sides.len(),
                &mut self.answers,
            )?;
            self.answers_ends.push(self.answers.len());
            if self.answers.len() > MAX_BRANCHES {
                break;
            }
        }
        let ids = (self.first.0..).take(self.answers_ends.len()).map(NodeId);
        let departures = ids.flat_map(|id| {
            self.answers(id).into_iter().flatten().map(move |answers| (id, answers.from))
        });
        product.space.prefetch_task(departures).0();
        Ok(())
    }

    fn list(&mut self, product: &mut Product<'_, '_>, first: NodeId, nodes: &[(Node, NodeId)]) {
        self.first = first;
        self.joint_outputs.clear();
        self.nodes.clear();
        self.answers.clear();
        self.answers_ends.clear();
        for &(node, _) in nodes {
            let joint = product.joint(node);
            self.joint_outputs.push(joint);
            // An agent takes no step once the contract is decided.
            if !product.is_decided()
                || !product.question.answering.is_empty()
                || matches!(product.decide(node, joint), Decision::Pending(_))
            {
                self.nodes.push((node, joint));
            }
        }
    }
}

/// Calls `work` for each side, with its index, and gives the first side's error. The sides share
/// nothing that changes, so the order has no effect.
#[cfg_attr(not(feature = "threads"), expect(unused_variables))]
fn each_side(
    in_parallel: bool,
    sides: &mut [Side<'_>],
    work: impl Fn(usize, &mut dyn Agent, &mut MoveTable, &mut Found) -> Result<(), Stop> + Sync,
) -> Result<(), Stop> {
    #[cfg(feature = "threads")]
    if in_parallel {
        use rayon::prelude::*;
        let shared = sides
            .iter_mut()
            .filter_map(|Side { agent, table, found, .. }| Some((agent.shared()?, table, found)));
        let shared = shared.collect::<Vec<_>>().into_par_iter().enumerate();
        let results = shared.map(|(index, (agent, table, found))| work(index, agent, table, found));
        return results.reduce(|| Ok(()), Result::and);
    }
    let results = sides
        .iter_mut()
        .enumerate()
        .map(|(index, side)| work(index, side.agent.get_mut(), &mut side.table, &mut side.found));
    results.fold(Ok(()), Result::and)
}

/// Runs both, and `here` on this thread.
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
