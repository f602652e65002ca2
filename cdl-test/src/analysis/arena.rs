//! The product of some tables, written out with a condition on each edge.

use std::hash::Hash;

use cdl_core::__private::symbolic::{Diagram, Exhausted, Logic, Reader, States, TableId};
use cdl_core::Blame;

use super::error::{Limit, MAX_STATES};
use crate::util::interner::Interner;

/// Nodes in breadth-first order, each with a shortest way to it. The start is node 0.
pub(super) struct Tree<K> {
    keys: Interner<K>,
    /// The parent, the steps from there, and the depth.
    origins: Vec<(usize, Diagram, usize)>,
}

impl<K: Hash + Eq> Tree<K> {
    pub fn new(start: K) -> Self {
        let mut keys = Interner::new();
        keys.intern(start);
        Self { keys, origins: vec![(0, Diagram::TRUE, 0)] }
    }

    pub fn len(&self) -> usize {
        self.origins.len()
    }

    pub fn key(&self, node: usize) -> &K {
        self.keys.get(node as u32)
    }

    pub fn depth(&self, node: usize) -> usize {
        self.origins[node].2
    }

    pub fn add(&mut self, key: K, parent: usize, steps: Diagram) -> Result<usize, Limit> {
        let node = self.keys.intern(key) as usize;
        if node == self.len() {
            self.origins.push((parent, steps, self.depth(parent) + 1));
        }
        if node < MAX_STATES { Ok(node) } else { Err(Limit::States) }
    }

    /// The condition on each step of the way to `node`.
    pub fn way_to(&self, mut node: usize) -> Vec<Diagram> {
        let mut way = vec![Diagram::TRUE; self.depth(node)];
        for steps in way.iter_mut().rev() {
            (node, *steps, _) = self.origins[node];
        }
        way
    }
}

/// Once its tables are satisfied, a node loops on every step.
pub(super) struct Arena {
    pub tables: Vec<TableId>,
    pub tree: Tree<States>,
    pub edges: Vec<Vec<(usize, Diagram)>>,
    violations: Vec<Vec<(Blame, Diagram)>>,
    predecessors: Vec<Vec<(usize, Diagram)>>,
}

/// The nodes from which something cannot be avoided.
pub(super) struct Attractor {
    /// For each such node, for how many steps it can be put off.
    pub ranks: Vec<Option<usize>>,
    /// For every node, the steps in which it happens or that lead to such a node.
    pub steps: Vec<Diagram>,
}

impl Arena {
    pub fn new(
        logic: &mut Logic,
        reader: &mut Reader<'_>,
        tables: Vec<TableId>,
    ) -> Result<Self, Limit> {
        let mut tree = Tree::new(reader.start_of(&tables));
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
                predecessors[next].push((node, steps));
                own.push((next, steps));
            }
            edges.push(own);
        }
        Ok(Self { tables, tree, edges, violations, predecessors })
    }

    pub fn nodes(&self) -> std::ops::Range<usize> {
        0..self.edges.len()
    }

    /// For each node, the steps that violate with a blame that `accept` takes.
    pub fn violating(
        &self,
        logic: &mut Logic,
        accept: impl Fn(Blame) -> bool,
    ) -> Result<Vec<Diagram>, Exhausted> {
        let steps = |cases: &Vec<(Blame, Diagram)>| {
            cases.iter().filter(|case| accept(case.0)).map(|case| case.1).collect()
        };
        self.violations.iter().map(|cases| logic.any(steps(cases))).collect()
    }

    /// For each node, the steps in which a conflict or a `bottom` is judged, repaired or not.
    pub fn clashing(
        &self,
        logic: &mut Logic,
        reader: &mut Reader<'_>,
    ) -> Result<Vec<Diagram>, Exhausted> {
        let mut clashing = self.violating(logic, |blame| blame.is_empty())?;
        for (node, steps) in clashing.iter_mut().enumerate() {
            for live in reader.live(self.tree.key(node)) {
                let clashes = reader.condition(logic, live.clashes)?;
                *steps = logic.or(*steps, clashes)?;
            }
        }
        Ok(clashing)
    }

    /// The steps from `node` to the nodes that `accept` takes.
    pub fn steps_to(
        &self,
        logic: &mut Logic,
        node: usize,
        accept: impl Fn(usize) -> bool,
    ) -> Result<Diagram, Exhausted> {
        logic.budget.spend(self.edges[node].len())?;
        logic
            .any(self.edges[node].iter().filter(|edge| accept(edge.0)).map(|edge| edge.1).collect())
    }

    /// `steps` are, for each node, those in which the event happens at once. `is_forced` says
    /// whether one of a set of steps cannot be avoided.
    pub fn attract(
        &self,
        logic: &mut Logic,
        mut steps: Vec<Diagram>,
        is_forced: impl Fn(&mut Logic, Diagram) -> Result<bool, Exhausted>,
    ) -> Result<Attractor, Exhausted> {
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
            for &(before, edge) in attracted.iter().flat_map(|&node| &self.predecessors[node]) {
                steps[before] = logic.or(steps[before], edge)?;
                candidates.push(before);
            }
            if candidates.is_empty() {
                break;
            }
            candidates.sort_unstable();
            candidates.dedup();
        }
        Ok(Attractor { ranks, steps })
    }

    /// Where one of `steps` must come, even if the parties work together.
    pub fn inevitable(
        &self,
        logic: &mut Logic,
        steps: Vec<Diagram>,
    ) -> Result<Attractor, Exhausted> {
        self.attract(logic, steps, |_, steps| Ok(steps == Diagram::TRUE))
    }

    /// Where a violation must come.
    pub fn doomed(&self, logic: &mut Logic) -> Result<Attractor, Exhausted> {
        let violating = self.violating(logic, |_| true)?;
        self.inevitable(logic, violating)
    }
}
