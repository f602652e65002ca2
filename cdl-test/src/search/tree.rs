//! The nodes that a breadth-first search has reached, and the violations that it has found.

use crate::judge::question::ViolationKind;
use crate::search::{Node, NodeId, Stop, Visited};
use crate::util::interner::bytes_of;

#[derive(Clone, Copy)]
pub(crate) struct TreeNode {
    pub node: Node,
    /// The node from which this one was first reached. An initial node is its own parent.
    pub parent: NodeId,
}

#[derive(Default)]
pub(crate) struct SearchTree {
    /// In the order of discovery, which is by rising depth.
    pub nodes: Vec<TreeNode>,
    pub visited: Visited,
    max_states: usize,
    /// The node being expanded.
    pub current: NodeId,
    /// The number of nodes that the breadth-first loop has passed.
    pub queue_head: usize,
    /// The immediate nodes of the current level, which are expanded before the loop reaches them.
    pub expanded_early: Vec<NodeId>,
    /// After [`Stop::EndlessMessages`], a path that ends in those immediate steps.
    pub endless: Vec<Node>,
    /// The number of ordinary steps that lead to the current level.
    pub depth: usize,
    /// The depth of the first node that was dropped because of the limit on states.
    full_depth: Option<usize>,
    /// The number of transitions from the node that was expanded last.
    pub effort: usize,
    /// The first node with a violating step, for each kind of violation.
    pub violations: Vec<(ViolationKind, NodeId)>,
    /// Whether new nodes are dropped. The stored nodes are still judged.
    pub is_full: bool,
    pub stop: Option<Stop>,
}

impl SearchTree {
    pub fn new(max_states: usize, visited: Visited) -> Self {
        Self { visited, max_states: max_states.min(u32::MAX as usize / 2), ..Self::default() }
    }

    /// Adds a successor of the current node, unless it was seen before.
    #[inline(always)]
    pub fn visit(&mut self, node: &Node) {
        self.effort += 1;
        if self.visited.insert(node) {
            if self.nodes.len() < self.max_states {
                self.nodes.push(TreeNode { node: *node, parent: self.current });
            } else {
                self.full_depth.get_or_insert(self.depth + 1);
                self.stop = Some(Stop::States);
                self.is_full = true;
            }
        }
    }

    /// The length up to which every run was judged.
    pub fn complete_depth(&self) -> usize {
        self.depth.min(self.full_depth.unwrap_or(usize::MAX))
    }

    /// Beside a handler, a dropped node may have had messages to send. Then not even the runs that lead
    /// to that node were judged to their end.
    pub fn allow_for_dropped_messages(&mut self) {
        self.full_depth = self.full_depth.map(|depth| depth.saturating_sub(1));
    }

    /// The nodes whose steps were judged, by rising depth.
    pub fn judged(&self) -> impl Iterator<Item = (NodeId, Node)> {
        let has_judged_all = matches!(self.stop, None | Some(Stop::States));
        let end = if has_judged_all { self.nodes.len() } else { self.queue_head };
        let early = self.expanded_early.iter().filter(move |id| id.0 as usize >= end);
        self.iter().take(end).chain(early.map(|&id| (id, self.node(id))))
    }

    pub fn bytes(&self) -> usize {
        bytes_of(&self.nodes) + self.visited.bytes()
    }

    pub fn node(&self, id: NodeId) -> Node {
        self.nodes[id.0 as usize].node
    }

    pub fn iter(&self) -> impl Iterator<Item = (NodeId, Node)> {
        self.nodes.iter().zip(0..).map(|(stored, id)| (NodeId(id), stored.node))
    }

    pub fn note_violation(&mut self, violation: ViolationKind) {
        if self.violations.iter().all(|known| known.0 != violation) {
            self.violations.push((violation, self.current));
        }
    }

    /// The nearest node with a violation that `accept` takes.
    pub fn violation(&self, accept: impl Fn(ViolationKind) -> bool) -> Option<NodeId> {
        self.violations.iter().find(|known| accept(known.0)).map(|known| known.1)
    }

    /// A path with the fewest ordinary steps from an initial node to `id`.
    pub fn path(&self, id: NodeId) -> Vec<Node> {
        let parent = |&id: &NodeId| Some(self.nodes[id.0 as usize].parent).filter(|&up| up != id);
        let ids = std::iter::successors(Some(id), parent);
        let mut path: Vec<Node> = ids.map(|id| self.node(id)).collect();
        path.reverse();
        path
    }
}
