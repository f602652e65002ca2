//! Builds the part of the product in which some `eventually` is in force, as an explicit graph.

use std::collections::BTreeSet;

use cdl_core::__private::description::Timing;
use cdl_core::__private::symbolic::{Diagram, TripleMap};

use super::graph::{END, LabelledEdge, LabelledGraph, WORKING_BYTES};
use crate::judge::copies::Duty;
use crate::search::{
    ContractId, JointOutputId, Node, NodeId, Product, SearchTree, Stop, Transition,
};
use crate::util::interner::{Interner, Key, Probe, SliceInterner, Trails, bytes_of};

/// What one duty can do in the steps of an edge. Bit `n` says that the duty can wait in a step in
/// which its assumption `n` is true. The two top bits follow.
pub(super) type WaitFlags = u32;
/// The duty is judged and not met in some step.
pub(super) const CAN_WAIT: WaitFlags = 1 << 31;
/// The duty does not wait in some step, other than because an enclosing `unless` ends it.
pub(super) const CAN_BE_FREE: WaitFlags = 1 << 30;

/// The target of an edge that leaves the explored part of the product. Anything may happen there.
pub(super) const UNSEEN: u32 = END - 1;
/// This many of the nearest nodes and edges are added even after a limit is reached, so that an
/// agent with endless states cannot hide an early deadlock. That takes a few milliseconds.
const ALWAYS_ADDED: usize = 1 << 13;

#[derive(Default)]
pub(super) struct WaitGraph {
    pub duties: Vec<Duty>,
    /// The nodes at which some duty is in force, nearest first.
    pub nodes: Interner<Node>,
    /// The id of each of those nodes in the search tree.
    pub ids: Vec<NodeId>,
    /// An edge's label is the id of a list in `flags`, which has an entry for each duty.
    pub graph: LabelledGraph<u32>,
    flags: SliceInterner<WaitFlags>,
    /// The limit that left the graph incomplete, if any.
    pub stop: Option<Stop>,
    targets: Vec<PendingTarget>,
    trails: Trails,
}

/// The flags of a duty in some `steps` from a state, in which the given parties attempt `joint`.
fn wait_flags(
    product: &mut Product<'_, '_>,
    (contract, joint): (ContractId, JointOutputId),
    duty: &Duty,
    steps: Diagram,
) -> Result<WaitFlags, Stop> {
    let automaton = product.automaton();
    let given = product.joint_outputs.get(joint);
    let space = &mut product.space;
    let waiting = space.waiting(contract, given, duty)?;
    let escape = space.steps_meeting(contract, given, duty, automaton.escape(duty.norm))?;
    let logic = &mut space.generated.logic;
    let waits = logic.and(steps, waiting)?;
    let not_free = logic.or(waiting, escape)?;
    let mut wait_flags = if waits.is_possible() { CAN_WAIT } else { 0 }
        | if logic.implies(steps, not_free)? { 0 } else { CAN_BE_FREE };
    for (index, (formula, _)) in
        automaton.assumptions(duty.norm).enumerate().filter(|_| waits.is_possible())
    {
        let assumed = space.steps_meeting(contract, given, duty, formula)?;
        wait_flags |= u32::from(space.generated.logic.overlap(waits, assumed)?) << index;
    }
    Ok(wait_flags)
}

#[derive(Default)]
struct Labels {
    ids: TripleMap,
    /// With copies, a label depends on the whole state and on the attempted values.
    queries: Interner<(ContractId, JointOutputId)>,
}

/// The target of an edge, queued so that a batch of targets can be looked up together.
struct PendingTarget {
    node: Node,
    probe: Probe,
    edge: usize,
}

impl PendingTarget {
    fn new(node: Node, edge: usize, trail: usize) -> Self {
        Self { node, probe: Probe::new(Key::of(&node), trail), edge }
    }
}

impl WaitGraph {
    /// Builds as much of the graph as the limits allow.
    pub fn new(product: &mut Product<'_, '_>, tree: &SearchTree) -> Self {
        let automaton = product.automaton();
        let own = automaton.eventualities().filter(|&norm| automaton.template_of(norm).is_none());
        let duties = own.map(|norm| Duty::new(norm, None)).collect();
        let mut waits = Self { duties, stop: tree.stop.clone(), ..Self::default() };
        waits.choose_nodes(product, tree);
        waits.intern_nodes(tree, product.tuning.edge_batch);
        let result = product.in_time(|product| waits.add_edges(product, tree));
        waits.connect();
        if let Err(stop) = result {
            waits.stop.get_or_insert(stop);
            waits.drop_unfinished();
        }
        waits
    }

    /// Lists the expanded nodes at which some duty is in force, and adds their copies' duties.
    fn choose_nodes(&mut self, product: &mut Product<'_, '_>, tree: &SearchTree) {
        // For each state of the tables, whether a duty is in force there.
        let mut is_owed: Vec<Option<bool>> = Vec::new();
        let space = &product.space;
        let automaton = product.automaton();
        let is_duty = |norm| automaton.timing(norm) == Timing::Eventually;
        let mut copied = BTreeSet::new();
        for (id, node) in tree.judged() {
            let tables = space.contracts.tables_of(node.contract).0 as usize;
            is_owed.resize(is_owed.len().max(tables + 1), None);
            let live = || automaton.live_norms(space.states(node.contract));
            let mut is_listed =
                *is_owed[tables].get_or_insert_with(|| live().any(|live| is_duty(live.norm)));
            for (norm, copy) in space.copied_norms(node.contract).filter(|it| is_duty(it.0)) {
                copied.insert(Duty { norm, copy: Some((copy.template, copy.values.into())) });
                is_listed = true;
            }
            self.ids.extend(is_listed.then_some(id));
        }
        self.duties.extend(copied);
        if self.ids.len() > ALWAYS_ADDED
            && let Err(stop) = product.check_limits(tree.bytes() + self.bytes())
        {
            self.stop.get_or_insert(stop);
            self.ids.truncate(ALWAYS_ADDED);
        }
    }

    fn intern_nodes(&mut self, tree: &SearchTree, batch: usize) {
        let Self { ids, nodes, targets, trails, .. } = self;
        for ids in ids.chunks(batch) {
            targets.extend(ids.iter().map(|&id| PendingTarget::new(tree.node(id), 0, 0)));
            nodes.prepare(targets, |target| &mut target.probe, trails, |node| node.contract.0);
            for PendingTarget { node, probe, .. } in targets.drain(..) {
                if let Err(vacancy) = nodes.probe(probe, &node) {
                    nodes.fill(vacancy, node);
                }
            }
        }
    }

    fn add_edges(&mut self, product: &mut Product<'_, '_>, tree: &SearchTree) -> Result<(), Stop> {
        let mut labels = Labels::default();
        let mut transitions = Vec::new();
        for index in 0..self.ids.len() {
            let node = tree.node(self.ids[index]);
            transitions.clear();
            product.transitions(node, |joint, transition| transitions.push((joint, transition)))?;
            for (trail, &(joint, transition)) in transitions.iter().enumerate() {
                let label = self.label(product, &mut labels, (node.contract, joint), transition)?;
                let can_wait =
                    self.flags.get(label).iter().any(|wait_flags| wait_flags & CAN_WAIT != 0);
                if let Some(next) = transition.next.filter(|_| can_wait) {
                    self.targets.push(PendingTarget::new(next, self.graph.edges.len(), trail));
                }
                self.graph.edges.push(LabelledEdge { target: END, label });
            }
            self.graph.finish_node();
            if self.targets.len() >= product.tuning.edge_batch {
                self.connect();
            }
            if product.budget.is_due(1 + transitions.len() * self.duties.len())
                && self.graph.edges.len() * self.duties.len() > ALWAYS_ADDED
            {
                let label_bytes = labels.ids.bytes() + labels.queries.bytes();
                product.check_limits(tree.bytes() + self.bytes() + label_bytes)?;
            }
        }
        Ok(())
    }

    /// The label of a transition: the id of the list of each duty's flags.
    #[inline]
    fn label(
        &mut self,
        product: &mut Product<'_, '_>,
        labels: &mut Labels,
        from: (ContractId, JointOutputId),
        Transition { known, steps, .. }: Transition,
    ) -> Result<u32, Stop> {
        let place = match product.automaton().has_copies() {
            true => labels.queries.intern(from),
            false => product.space.contracts.tables_of(from.0).0,
        };
        if let Some(label) = labels.ids.get(place, known.number(), steps.number()) {
            return Ok(label);
        }
        let both = product.logic().and(known, steps)?;
        let flags = self.duties.iter().map(|duty| wait_flags(product, from, duty, both));
        let label = self.flags.intern(&flags.collect::<Result<Vec<_>, _>>()?);
        labels.ids.insert(place, known.number(), steps.number(), label);
        Ok(label)
    }

    /// Resolves the queued targets, in a batch so that their cache misses overlap.
    fn connect(&mut self) {
        let Self { targets, trails, .. } = self;
        // If the search was complete, a target that is not among the nodes has no duty in force.
        let elsewhere = if self.stop.is_some() { UNSEEN } else { END };
        self.nodes.prepare(targets, |target| &mut target.probe, trails, |node| node.contract.0);
        for PendingTarget { node, probe, edge } in targets.drain(..) {
            self.graph.edges[edge].target = self.nodes.probe(probe, &node).unwrap_or(elsewhere);
        }
    }

    /// After a limit, treats the nodes whose edges were not added as unexplored.
    fn drop_unfinished(&mut self) {
        let finished = self.graph.node_count() as u32;
        for LabelledEdge { target, .. } in &mut self.graph.edges {
            if (finished..UNSEEN).contains(target) {
                *target = UNSEEN;
            }
        }
    }

    fn bytes(&self) -> usize {
        let nodes = self.nodes.bytes().max(self.ids.len() * 2 * size_of::<Node>());
        nodes
            + bytes_of(&self.ids)
            + self.flags.bytes()
            + self.graph.bytes()
            + WORKING_BYTES / 2 * self.ids.len()
    }

    #[inline]
    pub fn wait_flags(&self, label: u32, duty: usize) -> WaitFlags {
        self.flags.get(label)[duty]
    }
}
