//! The game graph of a group of tables: their product, with a condition on each edge.

use std::hash::Hash;

use cdl_core::__private::symbolic::{Diagram, Logic, Reader, States, TableId};
use cdl_core::Blame;

use super::error::{Budgeted, Limit, MAX_STATES};
use crate::util::interner::Interner;

/// An edge to or from `node`, with the condition that a step must meet to take it.
#[derive(Clone, Copy)]
pub(super) struct ArenaEdge {
    pub node: usize,
    pub steps: Diagram,
}

/// The nodes that a breadth-first search has found, each with a shortest path. The start is node 0.
pub(super) struct BfsTree<K> {
    keys: Interner<K>,
    /// For each node, the edge from its parent.
    parents: Vec<ArenaEdge>,
    depths: Vec<usize>,
}

impl<K: Hash + Eq> BfsTree<K> {
    pub fn new(start: K) -> Self {
        let mut keys = Interner::new();
        keys.intern(start);
        Self { keys, parents: vec![ArenaEdge { node: 0, steps: Diagram::TRUE }], depths: vec![0] }
    }

    pub fn len(&self) -> usize {
        self.depths.len()
    }

    pub fn key(&self, node: usize) -> &K {
        self.keys.get(node as u32)
    }

    pub fn depth(&self, node: usize) -> usize {
        self.depths[node]
    }

    /// The node with this key. If it is new, it becomes a child of `parent`.
    pub fn add(&mut self, key: K, parent: usize, steps: Diagram) -> Result<usize, Limit> {
        let node = self.keys.intern(key) as usize;
        if node == self.len() {
            self.parents.push(ArenaEdge { node: parent, steps });
            self.depths.push(self.depth(parent) + 1);
        }
        if node < MAX_STATES { Ok(node) } else { Err(Limit::States) }
    }

    /// The condition on each step of the path to `node`.
    pub fn path_to(&self, mut node: usize) -> Vec<Diagram> {
        let mut path = vec![Diagram::TRUE; self.depth(node)];
        for steps in path.iter_mut().rev() {
            ArenaEdge { node, steps: *steps } = self.parents[node];
        }
        path
    }
}

/// The reachable states of a group of tables. Violating steps are not edges, and are listed separately.
/// A node whose tables are all satisfied has one edge, to itself.
pub(super) struct Arena {
    pub tables: Vec<TableId>,
    pub tree: BfsTree<States>,
    pub edges: Vec<Vec<ArenaEdge>>,
    violations: Vec<Vec<(Blame, Diagram)>>,
    predecessors: Vec<Vec<ArenaEdge>>,
}

/// The nodes from which some event, such as a violation, cannot be avoided.
pub(super) struct Attractor {
    /// For each node, the number of steps by which the event can be delayed, or `None` if it can be avoided.
    pub ranks: Vec<Option<usize>>,
    /// For each node, the steps in which the event happens or after which it cannot be avoided.
    pub steps: Vec<Diagram>,
}

impl Arena {
    pub fn new(
        logic: &mut Logic,
        reader: &mut Reader<'_>,
        tables: Vec<TableId>,
    ) -> Result<Self, Limit> {
        let mut tree = BfsTree::new(reader.start_of(&tables));
        let mut edges = Vec::new();
        let mut violations = Vec::new();
        let mut predecessors = vec![Vec::new()];
        while edges.len() < tree.len() {
            let node = edges.len();
            let mut own = Vec::new();
            violations.push(reader.violations(logic, tree.key(node), Diagram::TRUE)?);
            for (states, steps) in reader.successors(logic, tree.key(node), Diagram::TRUE)? {
                let next = tree.add(states, node, steps)?;
                predecessors.resize(tree.len(), Vec::new());
                predecessors[next].push(ArenaEdge { node, steps });
                own.push(ArenaEdge { node: next, steps });
            }
            edges.push(own);
        }
        Ok(Self { tables, tree, edges, violations, predecessors })
    }

    pub fn nodes(&self) -> std::ops::Range<usize> {
        0..self.edges.len()
    }

    /// For each node, the violating steps whose blame satisfies `accept`.
    pub fn violating(
        &self,
        logic: &mut Logic,
        accept: impl Fn(Blame) -> bool,
    ) -> Budgeted<Vec<Diagram>> {
        let steps = |cases: &Vec<(Blame, Diagram)>| {
            cases.iter().filter(|case| accept(case.0)).map(|case| case.1).collect()
        };
        self.violations.iter().map(|cases| logic.any(steps(cases))).collect()
    }

    /// For each node, the steps in which a conflict or a `bottom` is judged, repaired or not.
    pub fn clashing(&self, logic: &mut Logic, reader: &mut Reader<'_>) -> Budgeted<Vec<Diagram>> {
        let mut clashing = self.violating(logic, |blame| blame.is_empty())?;
        let automaton = reader.automaton;
        for (node, steps) in clashing.iter_mut().enumerate() {
            for live in automaton.live_norms(self.tree.key(node)) {
                let clashes = reader.condition(logic, live.clashes)?;
                *steps = logic.or(*steps, clashes)?;
            }
        }
        Ok(clashing)
    }

    /// The steps that lead from `node` to a node that satisfies `accept`.
    pub fn steps_to(
        &self,
        logic: &mut Logic,
        node: usize,
        accept: impl Fn(usize) -> bool,
    ) -> Budgeted<Diagram> {
        logic.budget.spend(self.edges[node].len())?;
        let edges = self.edges[node].iter().filter(|edge| accept(edge.node));
        logic.any(edges.map(|edge| edge.steps).collect())
    }

    /// The attractor of an event. `steps` gives, for each node, the steps in which the event happens
    /// immediately. `is_forced` says whether the next step can be forced to meet a condition.
    pub fn attract(
        &self,
        logic: &mut Logic,
        mut steps: Vec<Diagram>,
        is_forced: impl Fn(&mut Logic, Diagram) -> Budgeted<bool>,
    ) -> Budgeted<Attractor> {
        let mut ranks = vec![None; steps.len()];
        let mut candidates = self.nodes().collect::<Vec<_>>();
        for rank in 0.. {
            let mut attracted = Vec::new();
            for node in candidates.drain(..) {
                logic.budget.spend(1)?;
                if ranks[node].is_none() && is_forced(logic, steps[node])? {
                    ranks[node] = Some(rank);
                    attracted.push(node);
                }
            }
            for edge in attracted.iter().flat_map(|&node| &self.predecessors[node]) {
                steps[edge.node] = logic.or(steps[edge.node], edge.steps)?;
                candidates.push(edge.node);
            }
            if candidates.is_empty() {
                break;
            }
            candidates.sort_unstable();
            candidates.dedup();
        }
        Ok(Attractor { ranks, steps })
    }

    /// The nodes from which one of `steps` will be taken even if the parties cooperate.
    pub fn inevitable(&self, logic: &mut Logic, steps: Vec<Diagram>) -> Budgeted<Attractor> {
        self.attract(logic, steps, |_, steps| Ok(steps == Diagram::TRUE))
    }

    /// The nodes from which every run ends in a violation.
    pub fn doomed(&self, logic: &mut Logic) -> Budgeted<Attractor> {
        let violating = self.violating(logic, |_| true)?;
        self.inevitable(logic, violating)
    }
}
