//! Writes out the part of the product in which some `eventually` is in force.

use std::collections::BTreeSet;

use cdl_core::__private::description::Timing;
use cdl_core::__private::symbolic::{Diagram, TripleMap};

use super::graph::{END, Graph, WORKING_BYTES};
use crate::judge::copies::Duty;
use crate::search::frontier::Frontier;
use crate::search::ids::{ContractId, JointOutputId, NodeId};
use crate::search::limits::Stop;
use crate::search::node::Node;
use crate::search::product::{Product, Transition};
use crate::util::interner::{Interner, Key, Probe, SliceInterner, Trails, bytes_of};

/// What one duty can do in the steps of an edge. Each low bit says that it can wait while that
/// assumption is true.
pub(super) type Conduct = u32;
pub(super) const CAN_WAIT: Conduct = 1 << 31;
/// It can be free of waiting, with no `unless` above it ending.
pub(super) const CAN_BE_FREE: Conduct = 1 << 30;

/// The target of an edge that leaves what the search has seen. Anything may happen there.
pub(super) const UNSEEN: u32 = END - 1;
/// So many of the nearest nodes and edges are written out even when a limit is reached, so that an
/// endless agent hides no early deadlock. That takes a few milliseconds.
const ALWAYS_WRITTEN: usize = 1 << 13;

pub(super) struct Waits {
    pub duties: Vec<Duty>,
    /// The nodes at which some duty is in force, nearest first.
    pub nodes: Interner<Node>,
    pub ids: Vec<NodeId>,
    /// Its labels number the lists of `conducts`, which have an entry for each duty.
    pub graph: Graph<u32>,
    conducts: SliceInterner<Conduct>,
    /// The limit that kept it from being whole, if one did.
    pub stop: Option<Stop>,
}

/// What a duty can do in some `steps` from a state, in which the given parties attempt `joint`.
fn conduct(
    product: &mut Product<'_, '_>,
    (contract, joint): (ContractId, JointOutputId),
    duty: &Duty,
    steps: Diagram,
) -> Result<Conduct, Stop> {
    let automaton = product.automaton();
    let given = product.joint_outputs.get(joint);
    let space = &mut product.space;
    let waiting = space.waiting(contract, given, duty)?;
    let escape = space.steps_meeting(contract, given, duty, automaton.escape(duty.norm))?;
    let logic = &mut space.missing.logic;
    let waits = logic.and(steps, waiting)?;
    let not_free = logic.or(waiting, escape)?;
    let mut conduct = if waits.is_possible() { CAN_WAIT } else { 0 }
        | if logic.implies(steps, not_free)? { 0 } else { CAN_BE_FREE };
    for (index, (formula, _)) in
        automaton.assumptions(duty.norm).enumerate().filter(|_| waits.is_possible())
    {
        let assumed = space.steps_meeting(contract, given, duty, formula)?;
        conduct |= u32::from(space.missing.logic.overlap(waits, assumed)?) << index;
    }
    Ok(conduct)
}

/// The labels that are known.
#[derive(Default)]
struct Labels {
    ids: TripleMap,
    /// With copies, a label depends on the whole state and on the values that are attempted.
    departures: Interner<(ContractId, JointOutputId)>,
}

/// A node that waits to be looked up, for the edge that leads to it.
struct Target {
    node: Node,
    probe: Probe,
    edge: usize,
}

impl Target {
    fn new(node: Node, edge: usize, trail: usize) -> Self {
        Self { node, probe: Probe::new(Key::of(&node), trail), edge }
    }
}

impl Waits {
    /// It goes as far as the limits allow.
    pub fn new(product: &mut Product<'_, '_>, frontier: &Frontier) -> Self {
        let automaton = product.automaton();
        let own = automaton.eventualities().filter(|&norm| automaton.template_of(norm).is_none());
        let mut waits = Self {
            duties: own.map(|norm| Duty::new(norm, None)).collect(),
            nodes: Interner::new(),
            ids: Vec::new(),
            graph: Graph { ends: vec![0], edges: Vec::new() },
            conducts: SliceInterner::new(),
            stop: frontier.stop.clone(),
        };
        waits.choose_nodes(product, frontier);
        let mut targets = Vec::new();
        let mut trails = Trails::default();
        for ids in waits.ids.chunks(product.tuning.edge_batch) {
            targets.extend(ids.iter().map(|&id| Target::new(frontier.node(id), 0, 0)));
            waits.nodes.prepare(
                &mut targets,
                |it| &mut it.probe,
                &mut trails,
                |node| node.contract.0,
            );
            for Target { node, probe, .. } in targets.drain(..) {
                if let Err(vacancy) = waits.nodes.probe(probe, &node) {
                    waits.nodes.fill(vacancy, node);
                }
            }
        }
        let result = product
            .in_time(|product| waits.add_edges(product, frontier, &mut targets, &mut trails));
        waits.connect(&mut targets, &mut trails);
        if let Err(stop) = result {
            waits.stop.get_or_insert(stop);
            waits.drop_unfinished();
        }
        waits
    }

    /// Lists the nodes that the search has judged, and at which some duty is in force. It adds the
    /// duties of their copies.
    fn choose_nodes(&mut self, product: &mut Product<'_, '_>, frontier: &Frontier) {
        let judged = match frontier.stop {
            None | Some(Stop::States) => frontier.nodes.len(),
            Some(_) => frontier.current.0 as usize,
        };
        // For each state of the tables, whether a duty is in force there.
        let mut is_owed: Vec<Option<bool>> = Vec::new();
        let space = &product.space;
        let automaton = product.automaton();
        let is_duty = |norm| automaton.timing(norm) == Timing::Eventually;
        let mut copied = BTreeSet::new();
        for (&(node, _), id) in frontier.nodes[..judged].iter().zip(0..) {
            let tables = space.contracts.tables_of(node.contract).0 as usize;
            is_owed.resize(is_owed.len().max(tables + 1), None);
            let live = || space.reader.live(space.states(node.contract));
            let mut is_listed = *is_owed[tables]
                .get_or_insert_with(|| live().iter().any(|live| is_duty(live.norm)));
            for (norm, copy) in space.copied_norms(node.contract).filter(|it| is_duty(it.0)) {
                copied.insert(Duty { norm, copy: Some((copy.template, copy.values.into())) });
                is_listed = true;
            }
            self.ids.extend(is_listed.then_some(NodeId(id)));
        }
        self.duties.extend(copied);
        if self.ids.len() > ALWAYS_WRITTEN
            && let Err(stop) = product.keep_limits(frontier.bytes() + self.bytes())
        {
            self.stop.get_or_insert(stop);
            self.ids.truncate(ALWAYS_WRITTEN);
        }
    }

    fn add_edges(
        &mut self,
        product: &mut Product<'_, '_>,
        frontier: &Frontier,
        targets: &mut Vec<Target>,
        trails: &mut Trails,
    ) -> Result<(), Stop> {
        let mut labels = Labels::default();
        let mut transitions = Vec::new();
        for index in 0..self.ids.len() {
            let node = frontier.node(self.ids[index]);
            transitions.clear();
            product.transitions(node, |joint, transition| transitions.push((joint, transition)))?;
            for (trail, &(joint, transition)) in transitions.iter().enumerate() {
                let label = self.label(product, &mut labels, (node.contract, joint), transition)?;
                let can_wait =
                    self.conducts.get(label).iter().any(|conduct| conduct & CAN_WAIT != 0);
                if let Some(next) = transition.next.filter(|_| can_wait) {
                    targets.push(Target::new(next, self.graph.edges.len(), trail));
                }
                self.graph.edges.push((END, label));
            }
            self.graph.ends.push(self.graph.edges.len());
            if targets.len() >= product.tuning.edge_batch {
                self.connect(targets, trails);
            }
            if product.budget.is_due(1 + transitions.len() * self.duties.len())
                && self.graph.edges.len() * self.duties.len() > ALWAYS_WRITTEN
            {
                product.keep_limits(
                    frontier.bytes()
                        + self.bytes()
                        + labels.ids.bytes()
                        + labels.departures.bytes(),
                )?;
            }
        }
        Ok(())
    }

    /// The number of the duties' conducts in a transition. `labels` holds those that are known.
    #[inline]
    fn label(
        &mut self,
        product: &mut Product<'_, '_>,
        labels: &mut Labels,
        from: (ContractId, JointOutputId),
        Transition { known, steps, .. }: Transition,
    ) -> Result<u32, Stop> {
        let place = match product.space.reader.automaton.has_copies() {
            true => labels.departures.intern(from),
            false => product.space.contracts.tables_of(from.0).0,
        };
        if let Some(label) = labels.ids.get(place, known.number(), steps.number()) {
            return Ok(label);
        }
        let both = product.space.missing.logic.and(known, steps)?;
        let conducts = self.duties.iter().map(|duty| conduct(product, from, duty, both));
        let label = self.conducts.intern(&conducts.collect::<Result<Vec<_>, _>>()?);
        labels.ids.insert(place, known.number(), steps.number(), label);
        Ok(label)
    }

    /// Gives edges their targets. Together, the look-ups overlap.
    fn connect(&mut self, targets: &mut Vec<Target>, trails: &mut Trails) {
        // In a whole product, a target that is not among the nodes has no duty in force.
        let elsewhere = if self.stop.is_some() { UNSEEN } else { END };
        self.nodes.prepare(targets, |target| &mut target.probe, trails, |node| node.contract.0);
        for Target { node, probe, edge } in targets.drain(..) {
            self.graph.edges[edge].0 = self.nodes.probe(probe, &node).unwrap_or(elsewhere);
        }
    }

    /// Makes the nodes whose edges were not written out count as unseen.
    fn drop_unfinished(&mut self) {
        let finished = self.graph.ends.len() as u32 - 1;
        for (target, _) in &mut self.graph.edges {
            if (finished..UNSEEN).contains(target) {
                *target = UNSEEN;
            }
        }
    }

    fn bytes(&self) -> usize {
        let nodes = self.nodes.bytes().max(self.ids.len() * 2 * size_of::<Node>());
        nodes
            + bytes_of(&self.ids)
            + self.conducts.bytes()
            + self.graph.bytes()
            + WORKING_BYTES / 2 * self.ids.len()
    }

    #[inline]
    pub fn conduct(&self, label: u32, duty: usize) -> Conduct {
        self.conducts.get(label)[duty]
    }
}
