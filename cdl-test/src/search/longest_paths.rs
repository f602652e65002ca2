//! A depth-first search for the longest path, or else a cycle, in a graph that the caller explores.

use rustc_hash::FxHashMap;

use crate::search::Node;
use crate::util::interner::bytes_of;

/// The longest path from a node: its number of edges, and the next node on it.
#[derive(Clone, Copy, Default)]
pub(crate) struct Height {
    pub edges: usize,
    next: Option<Node>,
}

struct Frame {
    /// `None` in the bottom frame, whose successors are the roots.
    node: Option<Node>,
    /// The successors that are still to be explored, last first.
    successors: Vec<Node>,
    height: Height,
}

/// What [`LongestPaths::next`] needs from its caller, or has found.
pub(crate) enum Visit {
    /// The caller must pass this node's successors to [`LongestPaths::enter`].
    New(Node),
    /// An edge leads back to this node on the stack.
    Cycle(Node),
    /// All that the roots reach is explored. The height counts the nodes of the longest path.
    Done(Height),
}

#[derive(Default)]
pub(crate) struct LongestPaths {
    /// A node's height is `None` while the node is on the stack.
    heights: FxHashMap<Node, Option<Height>>,
    stack: Vec<Frame>,
    successor_bytes: usize,
}

impl LongestPaths {
    /// Starts a search from `roots`. The heights that earlier searches found are kept.
    pub fn start(&mut self, roots: Vec<Node>) {
        debug_assert!(self.stack.is_empty());
        self.push(None, roots);
    }

    pub fn enter(&mut self, node: Node, mut successors: Vec<Node>) {
        self.heights.insert(node, None);
        successors.reverse();
        self.push(Some(node), successors);
    }

    fn push(&mut self, node: Option<Node>, successors: Vec<Node>) {
        self.successor_bytes += bytes_of(&successors);
        self.stack.push(Frame { node, successors, height: Height::default() });
    }

    pub fn next(&mut self) -> Visit {
        loop {
            let frame = self.stack.last_mut().expect("a search was started");
            let Some(&next) = frame.successors.last() else {
                let Frame { node, height, .. } = *frame;
                self.successor_bytes -= bytes_of(&frame.successors);
                self.stack.pop();
                let Some(node) = node else { return Visit::Done(height) };
                self.heights.insert(node, Some(height));
                continue;
            };
            match self.heights.get(&next) {
                None => return Visit::New(next),
                Some(None) => return Visit::Cycle(next),
                Some(Some(below)) if below.edges + 1 >= frame.height.edges => {
                    frame.height = Height { edges: below.edges + 1, next: Some(next) };
                }
                Some(Some(_)) => {}
            }
            frame.successors.pop();
        }
    }

    /// The number of nodes that were entered.
    pub fn len(&self) -> usize {
        self.heights.len()
    }

    pub fn is_on_stack(&self, node: Node) -> bool {
        matches!(self.heights.get(&node), Some(None))
    }

    /// The path from a root to the node that was entered last.
    pub fn stack(&self) -> impl ExactSizeIterator<Item = Node> {
        self.stack[1..].iter().map(|frame| frame.node.expect("only the bottom frame has no node"))
    }

    /// The nodes of the path that has this height.
    pub fn path(&self, height: Height) -> Vec<Node> {
        std::iter::successors(height.next, |node| self.heights[node]?.next).collect()
    }

    pub fn bytes(&self) -> usize {
        let heights = self.heights.capacity() * (1 + size_of::<(Node, Option<Height>)>());
        heights + bytes_of(&self.stack) + self.successor_bytes
    }
}
