//! Works out the moves from nodes that will soon be expanded. That finds nothing that the search
//! would not, but look-ups overlap, and threads can share the work.

use cdl_core::__private::description::MAX_PARTIES;

use crate::ids::{JointOutputId, NodeId};
use crate::limits::Stop;
use crate::search::agents::cloned::catalogue::CACHED_STATES;
use crate::search::agents::moves::MoveTable;
use crate::search::agents::schedule::Schedule;
use crate::search::agents::{Agent, Job};
use crate::search::node::Node;
use crate::search::product::Product;
use crate::search::visited::Visited;
use crate::space::decisions::Decision;

/// The nodes in a batch that no agent has work in.
const PLAIN_REACH: usize = 256;
/// Fewer nodes are not worth waking a thread for.
const FEWEST_SHARED: usize = 16;

#[derive(Default)]
pub(crate) struct Prefetch {
    first: NodeId,
    /// Of the nodes from `first` on.
    joint_outputs: Vec<JointOutputId>,
    /// The nodes of the batch from which the agents move.
    nodes: Vec<(Node, JointOutputId)>,
    /// For each side, whether it has work in the batch.
    is_batched: [bool; MAX_PARTIES],
    /// For each side, how many successors it had stored before the last batch.
    stored: [usize; MAX_PARTIES],
    /// For each side, how many it has stored since.
    loads: [usize; MAX_PARTIES],
}

impl Prefetch {
    /// Chooses the sides for the next batch, and says how many nodes it should have.
    pub fn plan(&mut self, product: &Product<'_, '_>) -> usize {
        let mut reach = None;
        for (index, side) in product.sides.iter().enumerate() {
            let (stored, own) = (side.table.successors.len(), side.agent.reach());
            self.loads[index] = std::mem::replace(&mut self.stored[index], stored).abs_diff(stored);
            self.is_batched[index] = self.loads[index] > 0
                && own > 0
                && (product.schedule != Schedule::InTurn
                    || side.table.state_count() > CACHED_STATES);
            if self.is_batched[index] {
                reach = Some(own.min(reach.unwrap_or(own)));
            }
        }
        reach.unwrap_or(PLAIN_REACH)
    }

    /// The joint output of a node, if it was in the last batch.
    #[inline(always)]
    pub fn joint(&self, id: NodeId) -> Option<JointOutputId> {
        let (joint_outputs, index) =
            (self.joint_outputs.as_slice(), id.0.wrapping_sub(self.first.0) as usize);
        if index < joint_outputs.len() { Some(joint_outputs[index]) } else { None }
    }

    /// Looks ahead to `nodes`, of which the first is `first`.
    pub fn look(
        &mut self,
        product: &mut Product<'_, '_>,
        first: NodeId,
        nodes: &[(Node, NodeId)],
        visited: &Visited,
    ) -> Result<(), Stop> {
        let is_closed = product.is_closed();
        let has_many_contract_states = !is_closed && product.space.contracts.is_large();
        if !has_many_contract_states && !self.is_batched.contains(&true) {
            return Ok(());
        }
        self.first = first;
        self.joint_outputs.clear();
        self.nodes.clear();
        for &(node, _) in nodes {
            let joint = product.joint(node);
            self.joint_outputs.push(joint);
            let Product { space, joint_outputs, .. } = product;
            if !is_closed
                || matches!(space.decide(node.contract, joint, joint_outputs), Decision::Pending(_))
            {
                self.nodes.push((node, joint));
            }
        }
        let schedule =
            if nodes.len() < FEWEST_SHARED { Schedule::InTurn } else { product.schedule };
        let Product { sides, space, joint_outputs, missing, tuples, .. } = product;
        let (known, steps) = (sides[0].table.successors.len(), &joint_outputs.steps);
        let open = missing.open;
        let order = |index: usize, table: &mut MoveTable, agent: &mut dyn Agent| {
            let job = |&(node, joint): &_| Job { from: tuples.agent(node, index), joint };
            let wanted = if self.is_batched[index] { &self.nodes[..] } else { &[] };
            table.order(agent, wanted.iter().map(job), steps, &open)
        };
        // While one thread numbers the busiest side's states, a side with much less work can do all of it.
        let most = self.loads.into_iter().fold(0, usize::max);
        let is_late = |index: usize| is_closed && 3 * self.loads[index] < 2 * most;
        schedule.each_side(sides, |index, table, agent| {
            if is_late(index) { Ok(()) } else { order(index, table, agent) }
        })?;
        if is_closed {
            schedule.each_side(sides, |index, table, agent| {
                if is_late(index) {
                    order(index, table, agent)?;
                }
                table.collect(agent, steps, None)
            })?;
        } else {
            // The sides share the conditions on the missing parties, so they take turns.
            let contracts = self.nodes.iter().map(|&(node, joint)| (node.contract, joint));
            schedule.beside(
                || {
                    if has_many_contract_states {
                        space.prefetch(first, contracts)
                    }
                },
                || {
                    sides.iter_mut().try_for_each(|side| {
                        side.table.collect(&mut *side.agent, steps, Some(missing))
                    })
                },
            )?;
        }
        visited.warm(&sides[0].table.successors[known..]);
        Ok(())
    }
}
