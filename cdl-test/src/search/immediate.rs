//! Takes the immediate steps between two levels of the breadth-first search.
//!
//! A node is **immediate** if some handler has a message queued in it. The search counts only ordinary
//! steps, so the successors of an immediate node belong to the node's own level. They must all be found
//! before that level takes its ordinary steps.
//!
//! They are explored depth first. That finds endless chains, and it lets a replayed agent follow a long
//! chain without being made again for each step.

use rustc_hash::FxHashMap;

use super::longest_paths::{LongestPaths, Visit};
use crate::agent::MAX_IMMEDIATE_STEPS;
use crate::search::{Node, NodeId, Product, SearchTree, Stop};

/// A cycle of immediate steps is unrolled to at least this many steps, for the report to show.
const UNROLLED_STEPS: usize = 8;

/// How the immediate steps of a level ended.
#[derive(PartialEq)]
pub(super) enum Drained {
    /// Every queue was emptied, or the contract was decided.
    Fully,
    /// The violations found are enough to end the search.
    Answered,
}

#[derive(Default)]
pub(super) struct ImmediateNodes {
    ids: FxHashMap<Node, NodeId>,
    /// The number of the tree's nodes that were tested for being immediate.
    scanned: usize,
    /// The immediate nodes of the current level, in the order of the tree.
    pub level: Vec<NodeId>,
    chains: LongestPaths,
}

impl ImmediateNodes {
    pub fn contains(&self, node: Node) -> bool {
        self.ids.contains_key(&node)
    }

    pub fn bytes(&self) -> usize {
        self.ids.capacity() * (1 + size_of::<(Node, NodeId)>()) + self.chains.bytes()
    }

    /// Picks out the immediate nodes among those that the tree has gained.
    fn scan(&mut self, product: &mut Product<'_, '_>, tree: &SearchTree) {
        for id in (self.scanned as u32..tree.nodes.len() as u32).map(NodeId) {
            if product.is_immediate(tree.node(id)) {
                self.ids.insert(tree.node(id), id);
                self.level.push(id);
            }
        }
        self.scanned = tree.nodes.len();
    }

    /// Expands the immediate nodes of a new level, and all immediate nodes that they lead to.
    pub fn drain(
        &mut self,
        product: &mut Product<'_, '_>,
        tree: &mut SearchTree,
        enough: &dyn Fn(&SearchTree) -> bool,
    ) -> Result<Drained, Stop> {
        self.level.clear();
        self.scan(product, tree);
        self.chains.start(self.level.iter().rev().map(|&id| tree.node(id)).collect());
        let chain = loop {
            let node = match self.chains.next() {
                Visit::New(node) if self.chains.stack().len() < MAX_IMMEDIATE_STEPS => node,
                Visit::New(node) => break self.chains.stack().chain([node]).collect(),
                Visit::Cycle(node) => break self.unrolled(node),
                Visit::Done(height) if height.edges > MAX_IMMEDIATE_STEPS => {
                    break self.chains.path(height);
                }
                Visit::Done(_) => {
                    tree.expanded_early.clone_from(&self.level);
                    return Ok(Drained::Fully);
                }
            };
            if product.budget.is_due(1 + std::mem::take(&mut tree.effort)) {
                product.check_limits(tree.bytes() + self.bytes())?;
            }
            tree.current = self.ids[&node];
            let known_violations = tree.violations.len();
            let joint = product.joint(node);
            let expanded = product.expand(node, joint, tree);
            self.scan(product, tree);
            if tree.violations.len() > known_violations && enough(tree) {
                return Ok(Drained::Answered);
            }
            expanded?;
            let mut successors = Vec::new();
            product.transitions(node, |_, transition| {
                successors.extend(transition.next.filter(|&next| self.contains(next)));
            })?;
            self.chains.enter(node, successors);
        };
        tree.endless = tree.path(self.ids[&chain[0]]);
        tree.endless.extend(&chain[1..]);
        Err(Stop::EndlessMessages)
    }

    /// The current chain, followed by some rounds of the cycle that starts at `entry`.
    fn unrolled(&self, entry: Node) -> Vec<Node> {
        let cycle: Vec<Node> = self.chains.stack().skip_while(|&node| node != entry).collect();
        let rounds = cycle.into_iter().cycle().take(UNROLLED_STEPS + 1);
        self.chains.stack().chain(rounds).collect()
    }
}
