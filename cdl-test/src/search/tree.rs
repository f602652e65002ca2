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

    /// A shortest path from an initial node to `id`.
    pub fn path(&self, id: NodeId) -> Vec<Node> {
        let parent = |&id: &NodeId| Some(self.nodes[id.0 as usize].parent).filter(|&up| up != id);
        let ids = std::iter::successors(Some(id), parent);
        let mut path: Vec<Node> = ids.map(|id| self.node(id)).collect();
        path.reverse();
        path
    }
}
