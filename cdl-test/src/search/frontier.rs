//! What a search has seen.

use crate::judge::question::ViolationKind;
use crate::search::ids::NodeId;
use crate::search::limits::Stop;
use crate::search::node::Node;
use crate::search::visited::Visited;
use crate::util::interner::bytes_of;

pub(crate) struct Frontier {
    /// Each with its parent. A first node is its own.
    pub nodes: Vec<(Node, NodeId)>,
    pub visited: Visited,
    max_states: usize,
    /// The node being expanded.
    pub current: NodeId,
    pub depth: usize,
    /// The depth of the first node that there was no room for.
    full_depth: Option<usize>,
    /// The transitions from the node that was last expanded.
    pub effort: usize,
    /// The first node with a violating step, for each kind of violation.
    pub violations: Vec<(ViolationKind, NodeId)>,
    /// It takes no more nodes. Those that are stored are still judged.
    pub is_full: bool,
    pub stop: Option<Stop>,
}

impl Frontier {
    pub fn new(max_states: usize, visited: Visited) -> Self {
        Self {
            nodes: Vec::new(),
            visited,
            max_states: max_states.min(u32::MAX as usize / 2),
            current: NodeId(0),
            depth: 0,
            full_depth: None,
            effort: 0,
            violations: Vec::new(),
            is_full: false,
            stop: None,
        }
    }

    #[inline(always)]
    pub fn visit(&mut self, node: &Node) {
        self.effort += 1;
        if self.visited.insert(node) {
            if self.nodes.len() < self.max_states {
                self.nodes.push((*node, self.current));
            } else {
                self.full_depth.get_or_insert(self.depth + 1);
                self.stop = Some(Stop::States);
                self.is_full = true;
            }
        }
    }

    /// Every run of up to so many steps was judged.
    pub fn complete_depth(&self) -> usize {
        self.depth.min(self.full_depth.unwrap_or(usize::MAX))
    }

    pub fn bytes(&self) -> usize {
        bytes_of(&self.nodes) + self.visited.bytes()
    }

    pub fn node(&self, id: NodeId) -> Node {
        self.nodes[id.0 as usize].0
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

    /// The nodes from a first one to `id`.
    pub fn path(&self, id: NodeId) -> Vec<Node> {
        let parent =
            |&id: &NodeId| Some(self.nodes[id.0 as usize].1).filter(|&parent| parent != id);
        let ids = std::iter::successors(Some(id), parent);
        let mut path: Vec<Node> = ids.map(|id| self.nodes[id.0 as usize].0).collect();
        path.reverse();
        path
    }
}
