//! An explicit graph with labelled edges, for the passes that need cycles or paths in the product.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;

use crate::util::interner::bytes_of;

/// The target of an edge that ends the run, because the contract is satisfied or violated.
pub(crate) const END: u32 = u32::MAX;

/// The bytes per node that the methods of a graph allocate while they run.
pub(crate) const WORKING_BYTES: usize = 48;

#[derive(Clone, Copy)]
pub(crate) struct LabelledEdge<L> {
    /// A node, or a marker such as [`END`] that is greater than every node.
    pub target: u32,
    pub label: L,
}

pub(crate) struct Components {
    /// Each node's component, identified by one of its members.
    pub of: Vec<u32>,
    /// All nodes, with each component after the components that it leads to.
    pub order: Vec<u32>,
}

/// Adjacency lists, stored end to end. Nodes are numbered in the order in which they are finished.
#[derive(Default)]
pub(crate) struct LabelledGraph<L> {
    /// Where each node's edges end. They start where those of the previous node end.
    ends: Vec<usize>,
    pub edges: Vec<LabelledEdge<L>>,
}

impl<L: Copy> LabelledGraph<L> {
    pub fn node_count(&self) -> usize {
        self.ends.len()
    }

    /// Adds a node that owns the edges added since the previous node.
    pub fn finish_node(&mut self) {
        self.ends.push(self.edges.len());
    }

    fn first_edge(&self, node: usize) -> usize {
        if node == 0 { 0 } else { self.ends[node - 1] }
    }
    pub fn bytes(&self) -> usize {
        bytes_of(&self.ends) + bytes_of(&self.edges)
    }

    /// The edges that leave `node`. A marker has none.
    pub fn from(&self, node: u32) -> &[LabelledEdge<L>] {
        let node = node as usize;
        self.ends.get(node).map_or(&[], |&end| &self.edges[self.first_edge(node)..end])
    }

    /// The nodes of a shortest path along `allowed` edges from one of `starts` to a `goal`, if any.
    pub fn shortest(
        &self,
        starts: Vec<u32>,
        allowed: impl Fn(u32, LabelledEdge<L>) -> bool,
        goal: impl Fn(u32) -> bool,
    ) -> Vec<u32> {
        let mut parents: FxHashMap<u32, Option<u32>> =
            starts.iter().map(|&id| (id, None)).collect();
        let mut queue = VecDeque::from(starts);
        while let Some(node) = queue.pop_front() {
            if goal(node) {
                let mut path = Vec::from_iter(std::iter::successors(Some(node), |id| parents[id]));
                path.reverse();
                return path;
            }
            for &edge in self.from(node).iter().filter(|&&edge| allowed(node, edge)) {
                parents.entry(edge.target).or_insert_with(|| {
                    queue.push_back(edge.target);
                    Some(node)
                });
            }
        }
        Vec::new()
    }

    /// The components under the edges with an `allowed` label. This is Tarjan's algorithm with an
    /// explicit stack, since a product can be too deep for recursion.
    pub fn components(&self, allowed: impl Fn(L) -> bool) -> Components {
        const NONE: u32 = u32::MAX;
        let count = self.node_count();
        let mut components = vec![NONE; count];
        let mut lowest = vec![NONE; count];
        let mut order = Vec::new();
        let mut open = Vec::new();
        let mut calls = Vec::new();
        for root in 0..count {
            let mut entering = Some(root).filter(|&root| lowest[root] == NONE);
            loop {
                if let Some(node) = entering.take() {
                    lowest[node] = open.len() as u32;
                    calls.push((node, self.first_edge(node), open.len()));
                    open.push(node as u32);
                }
                let Some(&mut (node, ref mut edge, height)) = calls.last_mut() else { break };
                if *edge == self.ends[node] {
                    calls.pop();
                    if lowest[node] as usize == height {
                        open[height..]
                            .iter()
                            .for_each(|&member| components[member as usize] = node as u32);
                        order.extend(open.drain(height..));
                    }
                    continue;
                }
                match self.edges[*edge].target as usize {
                    _ if !allowed(self.edges[*edge].label) => *edge += 1,
                    next if next < count && lowest[next] == NONE => entering = Some(next),
                    next => {
                        *edge += 1;
                        if next < count && components[next] == NONE {
                            lowest[node] = lowest[node].min(lowest[next]);
                        }
                    }
                }
            }
        }
        Components { of: components, order }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// 0 → 1 ⇄ 2 → 3 → END, and a shortcut from 0 to 3. Only the edge from 2 to 1 is labelled false.
    fn graph() -> LabelledGraph<bool> {
        let mut graph = LabelledGraph::default();
        for (node, targets) in [&[1, 3][..], &[2], &[1, 3], &[END]].into_iter().enumerate() {
            let edge = |&target| LabelledEdge { target, label: (node, target) != (2, 1) };
            graph.edges.extend(targets.iter().map(edge));
            graph.finish_node();
        }
        graph
    }

    #[test]
    fn components_come_after_those_that_they_lead_to() {
        let Components { of, order } = graph().components(|_| true);
        assert_eq!(of, [0, 1, 1, 3]);
        assert_eq!(order, [3, 1, 2, 0]);
        assert_eq!(graph().components(|label| label).of, [0, 1, 2, 3]);
    }

    #[test]
    fn a_shortest_path_uses_only_allowed_edges() {
        let path = |shortcut| {
            graph().shortest(
                vec![0],
                |from, to| shortcut || (from, to.target) != (0, 3),
                |at| at == 3,
            )
        };
        assert_eq!(path(true), [0, 3]);
        assert_eq!(path(false), [0, 1, 2, 3]);
        assert!(graph().shortest(vec![3], |_, _| true, |at| at == 0).is_empty());
    }
}
