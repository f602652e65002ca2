//! A product written out, with a label on each edge.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;

use crate::util::interner::bytes_of;

/// Stands for the end of a run, after the contract is decided.
pub(crate) const END: u32 = u32::MAX;

/// Each node's edges, as their targets and labels.
pub(crate) struct Graph<L> {
    /// Node `n` has the edges from `ends[n]` up to `ends[n + 1]`.
    pub ends: Vec<usize>,
    pub edges: Vec<(u32, L)>,
}

/// The memory for each node that the methods of a graph take while they work.
pub(crate) const WORKING_BYTES: usize = 48;

impl<L: Copy> Graph<L> {
    pub fn bytes(&self) -> usize {
        bytes_of(&self.ends) + bytes_of(&self.edges)
    }

    pub fn from(&self, node: u32) -> &[(u32, L)] {
        if node as usize >= self.ends.len() - 1 {
            &[]
        } else {
            &self.edges[self.ends[node as usize]..self.ends[node as usize + 1]]
        }
    }

    /// The nodes of a shortest way along `allowed` edges from one of `starts` to a `goal`.
    pub fn shortest(
        &self,
        starts: Vec<u32>,
        allowed: impl Fn(u32, (u32, L)) -> bool,
        goal: impl Fn(u32) -> bool,
    ) -> Vec<u32> {
        let mut parents: FxHashMap<u32, Option<u32>> =
            starts.iter().map(|&id| (id, None)).collect();
        let mut queue = VecDeque::from(starts);
        while let Some(node) = queue.pop_front() {
            if goal(node) {
                let mut way: Vec<u32> =
                    std::iter::successors(Some(node), |id| parents[id]).collect();
                way.reverse();
                return way;
            }
            for &edge in self.from(node).iter().filter(|&&edge| allowed(node, edge)) {
                parents.entry(edge.0).or_insert_with(|| {
                    queue.push_back(edge.0);
                    Some(node)
                });
            }
        }
        Vec::new()
    }

    /// Each node's strongly connected component, named by a member, and the nodes in the order in
    /// which their components are completed. This is Tarjan's method, with a stack of its own.
    pub fn components(&self, allowed: impl Fn(L) -> bool) -> (Vec<u32>, Vec<u32>) {
        const NONE: u32 = u32::MAX;
        let count = self.ends.len() - 1;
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
                    calls.push((node, self.ends[node], open.len()));
                    open.push(node as u32);
                }
                let Some(&mut (node, ref mut edge, height)) = calls.last_mut() else { break };
                if *edge == self.ends[node + 1] {
                    calls.pop();
                    if lowest[node] as usize == height {
                        open[height..]
                            .iter()
                            .for_each(|&member| components[member as usize] = node as u32);
                        order.extend(open.drain(height..));
                    }
                    continue;
                }
                match self.edges[*edge].0 as usize {
                    _ if !allowed(self.edges[*edge].1) => *edge += 1,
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
        (components, order)
    }
}
