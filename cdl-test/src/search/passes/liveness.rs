//! Endless runs: loops in which a duty starves, and states from which it waits whatever is chosen.
//!
//! The part of the product in which some `eventually` is in force is written out once. Each duty
//! then takes one pass over the edges on which it can wait.

use cdl_core::__private::description::NormId;
use cdl_core::__private::symbolic::{Diagram, Exhausted, TripleMap};

use crate::ids::{ContractId, NodeId};
use crate::interner::{Interner, Key, Probe, SliceInterner, Trails, bytes_of};
use crate::limits::Stop;
use crate::question::{Aim, Kind};
use crate::report::all_assumed;
use crate::search::findings::{Cycle, Findings, Path};
use crate::search::frontier::Frontier;
use crate::search::node::Node;
use crate::search::passes::graph::{END, Graph};
use crate::search::product::{Product, Transition};
use crate::search::witness::{Ending, Setback};

/// What one duty can do in the steps of an edge. Each low bit says that it can wait while that
/// assumption is true.
type Conduct = u32;
const CAN_WAIT: Conduct = 1 << 31;
/// It can be free of waiting, with no `unless` above it ending.
const CAN_BE_FREE: Conduct = 1 << 30;

/// The part of the product in which some duty is in force.
struct Waits {
    duties: Vec<NormId>,
    /// The nodes at which some duty is in force, nearest first.
    nodes: Interner<Node>,
    ids: Vec<NodeId>,
    /// Its labels number the lists of `conducts`, which have an entry for each duty.
    graph: Graph<u32>,
    conducts: SliceInterner<Conduct>,
}

/// A set of nodes among which a duty can wait for ever.
#[derive(Clone, Copy)]
struct Trap {
    /// The nearest of them.
    entry: u32,
    is_deadlock: bool,
}

pub(crate) fn find(
    product: &mut Product<'_, '_>,
    frontier: &Frontier,

    findings: &mut Findings,
) -> Result<(), Setback> {
    let (automaton, question) = (product.automaton(), product.question);
    let duties: Vec<NormId> = automaton.eventualities().collect();
    if duties.is_empty() {
        return Ok(());
    }
    let waits = Waits::new(product, frontier, duties)?;
    let mut found = Vec::new();
    for (duty, &norm) in waits.duties.iter().enumerate() {
        product.budget.check_time()?;
        let (subject, [starving, deadlock]) =
            (automaton.norm(norm).subject, waits.traps(duty, all_assumed(&automaton, norm)));
        found.extend(
            starving
                .filter(|_| question.given.contains(subject))
                .map(|trap| (Some(subject), duty, trap)),
        );
        found.extend(
            deadlock.filter(|_| question.kind != Kind::Blameless).map(|trap| (None, duty, trap)),
        );
    }
    found.sort_by_key(|&(blamed, _, trap)| (blamed.is_none(), trap.entry));
    for (blamed, duty, trap) in found {
        let aims: Vec<Aim> = [Aim::Failure]
            .into_iter()
            .chain(blamed.map(Aim::Blames))
            .filter(|&aim| findings.path(aim).is_none())
            .collect();
        if !aims.is_empty() {
            let path = waits.lasso(product, frontier, duty, trap, blamed.is_some())?;
            aims.into_iter().for_each(|aim| findings.offer(aim, path.clone()));
        }
    }
    Ok(())
}

/// The steps in which `duty` waits, from a state of the contract.
fn waiting(
    product: &mut Product<'_, '_>,
    contract: ContractId,
    duty: NormId,
) -> Result<Diagram, Exhausted> {
    let space = &mut product.space;
    let copies =
        space.reader.live(space.states(contract)).into_iter().filter(|live| live.norm == duty);
    let steps = copies
        .map(|live| space.reader.waiting(&mut space.missing.logic, live))
        .collect::<Result<_, _>>()?;
    space.missing.logic.any(steps)
}

fn conduct(
    product: &mut Product<'_, '_>,
    contract: ContractId,
    duty: NormId,
    steps: Diagram,
) -> Result<Conduct, Exhausted> {
    let (automaton, waiting) = (product.automaton(), waiting(product, contract, duty)?);
    let (reader, logic) = (&mut product.space.reader, &mut product.space.missing.logic);
    let (waits, escape) =
        (logic.and(steps, waiting)?, reader.condition(logic, automaton.escape(duty))?);
    let not_free = logic.or(waiting, escape)?;
    let mut conduct = if waits.is_possible() { CAN_WAIT } else { 0 }
        | if logic.implies(steps, not_free)? { 0 } else { CAN_BE_FREE };
    for (index, (formula, _)) in automaton.assumptions(duty).enumerate() {
        let assumed = reader.condition(logic, formula)?;
        conduct |= u32::from(logic.overlap(waits, assumed)?) << index;
    }
    Ok(conduct)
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
    fn new(
        product: &mut Product<'_, '_>,
        frontier: &Frontier,
        duties: Vec<NormId>,
    ) -> Result<Self, Stop> {
        let graph = Graph { ends: vec![0], edges: Vec::new() };
        let mut waits = Self {
            duties,
            nodes: Interner::new(),
            ids: Vec::new(),
            graph,
            conducts: SliceInterner::new(),
        };
        // By the state of the tables.
        let mut is_owed: Vec<Option<bool>> = Vec::new();
        for (&(node, _), id) in frontier.nodes.iter().zip(0..) {
            let (space, tables) =
                (&product.space, product.space.contracts.tables_of(node.contract).0 as usize);
            is_owed.resize(is_owed.len().max(tables + 1), None);
            if *is_owed[tables].get_or_insert_with(|| {
                space
                    .reader
                    .live(space.states(node.contract))
                    .iter()
                    .any(|live| waits.duties.contains(&live.norm))
            }) {
                waits.ids.push(NodeId(id));
            }
        }
        let (mut targets, mut trails) = (Vec::new(), Trails::default());
        for ids in waits.ids.chunks(product.tuning.edge_batch) {
            let nodes = ids.iter().map(|&id| frontier.node(id));
            targets.extend(nodes.map(|node| Target::new(node, 0, 0)));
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
        let (mut labels, mut transitions) = (TripleMap::default(), Vec::new());
        for index in 0..waits.ids.len() {
            if index % 256 == 0 {
                product.keep_limits(frontier.bytes() + waits.bytes() + labels.bytes())?;
            }
            let node = frontier.node(waits.ids[index]);
            let tables = product.space.contracts.tables_of(node.contract);
            product.transitions(node, |transition| transitions.push(transition))?;
            for (trail, Transition { next, known, steps }) in transitions.drain(..).enumerate() {
                let label = match labels.get(tables.0, known.number(), steps.number()) {
                    Some(label) => label,
                    None => {
                        let both = product.space.missing.logic.and(known, steps)?;
                        let conducts = waits
                            .duties
                            .iter()
                            .map(|&duty| conduct(product, node.contract, duty, both));
                        let label =
                            waits.conducts.intern(&conducts.collect::<Result<Vec<_>, _>>()?);
                        labels.insert(tables.0, known.number(), steps.number(), label);
                        label
                    }
                };
                let can_wait =
                    waits.conducts.get(label).iter().any(|conduct| conduct & CAN_WAIT != 0);
                if let Some(next) = next.filter(|_| can_wait) {
                    targets.push(Target::new(next, waits.graph.edges.len(), trail));
                }
                waits.graph.edges.push((END, label));
            }
            waits.graph.ends.push(waits.graph.edges.len());
            if targets.len() >= product.tuning.edge_batch {
                waits.connect(&mut targets, &mut trails);
            }
        }
        waits.connect(&mut targets, &mut trails);
        Ok(waits)
    }

    /// Gives edges their targets. Together, the look-ups overlap.
    fn connect(&mut self, targets: &mut Vec<Target>, trails: &mut Trails) {
        self.nodes.prepare(targets, |target| &mut target.probe, trails, |node| node.contract.0);
        for Target { node, probe, edge } in targets.drain(..) {
            self.graph.edges[edge].0 = self.nodes.probe(probe, &node).unwrap_or(END);
        }
    }

    fn bytes(&self) -> usize {
        // The last part is for finding components.
        self.nodes.bytes()
            + bytes_of(&self.ids)
            + bytes_of(&self.graph.ends)
            + bytes_of(&self.graph.edges)
            + 24 * self.ids.len()
    }

    #[inline]
    fn conduct(&self, label: u32, duty: usize) -> Conduct {
        self.conducts.get(label)[duty]
    }

    fn components(&self, duty: usize) -> (Vec<u32>, Vec<u32>) {
        self.graph.components(|label| self.conduct(label, duty) & CAN_WAIT != 0)
    }

    /// The nearest trap in which the duty starves, and the nearest that is a deadlock.
    fn traps(&self, duty: usize, assumptions: u32) -> [Option<Trap>; 2] {
        let (components, order) = self.components(duty);
        // For each component, its inner edges' conducts, and whether a free step can be reached.
        let mut summaries: Vec<Conduct> = vec![0; components.len()];
        for node in order {
            let own = components[node as usize] as usize;
            for &(target, label) in self.graph.from(node) {
                let conduct = self.conduct(label, duty);
                summaries[own] |= match components.get(target as usize) {
                    Some(&other) if other as usize == own => conduct,
                    Some(&other) if conduct & CAN_WAIT != 0 => {
                        (conduct | summaries[other as usize]) & CAN_BE_FREE
                    }
                    _ => conduct & CAN_BE_FREE,
                };
            }
        }
        let nearest = |wanted: Conduct, unwanted: Conduct| {
            let (summary, entry) = components
                .iter()
                .map(|&id| summaries[id as usize])
                .zip(0..)
                .find(|found| found.0 & (wanted | unwanted) == wanted)?;
            Some(Trap { entry, is_deadlock: summary & CAN_BE_FREE == 0 })
        };
        [nearest(CAN_WAIT | assumptions, 0), nearest(CAN_WAIT, CAN_BE_FREE)]
    }

    /// A shortest way into the trap, and a loop in it, with a leg for each assumption if it `starves`.
    fn lasso(
        &self,
        product: &mut Product<'_, '_>,
        frontier: &Frontier,
        duty: usize,
        trap: Trap,
        starves: bool,
    ) -> Result<Path, Setback> {
        let mut path = product.run_along(
            frontier.path(self.ids[trap.entry as usize]),
            Ending::Judging(Diagram::TRUE),
        )?;
        path.nodes.pop();
        path.steps.pop();
        let (start, components) = (path.steps.len(), self.components(duty).0);
        let is_inner = |(target, label): (u32, u32)| {
            self.conduct(label, duty) & CAN_WAIT != 0
                && components.get(target as usize) == components.get(trap.entry as usize)
        };
        let mut unmet =
            if starves { all_assumed(&product.automaton(), self.duties[duty]) } else { 0 };
        let mut at = trap.entry;
        while unmet != 0 || at != trap.entry || path.steps.len() == start {
            let ends_leg = |&&edge: &&(u32, u32)| {
                is_inner(edge)
                    && if unmet == 0 {
                        edge.0 == trap.entry
                    } else {
                        self.conduct(edge.1, duty) & unmet != 0
                    }
            };
            let last_edge = |node: u32| {
                self.graph
                    .from(node)
                    .iter()
                    .filter(ends_leg)
                    .min_by_key(|edge| edge.0 != trap.entry)
            };
            let mut leg = self.graph.shortest(
                vec![at],
                |_, edge| is_inner(edge),
                |node| last_edge(node).is_some(),
            );
            leg.extend(leg.last().and_then(|&node| last_edge(node)).map(|edge| edge.0));
            assert!(leg.len() > 1, "a component joins each of its nodes to each of its edges");
            let unmet_before = unmet;
            for pair in leg.windows(2) {
                let (from, to) = (*self.nodes.get(pair[0]), *self.nodes.get(pair[1]));
                let steps = self.loop_steps(product, [from, to], self.duties[duty], &mut unmet)?;
                path.steps.push(product.witness(from, steps));
                path.nodes.push(from);
                at = pair[1];
            }
            assert!(unmet == 0 || unmet != unmet_before, "each leg makes one more assumption true");
        }
        Ok(Path { cycle: Some(Cycle { start, is_deadlock: trap.is_deadlock }), ..path })
    }

    /// Steps in which the duty waits, with as many of the `unmet` assumptions true as can be.
    fn loop_steps(
        &self,
        product: &mut Product<'_, '_>,
        [from, to]: [Node; 2],
        duty: NormId,
        unmet: &mut u32,
    ) -> Result<Diagram, Stop> {
        let (automaton, between, waits) = (
            product.automaton(),
            product.steps_between(from, Some(to))?,
            waiting(product, from.contract, duty)?,
        );
        let mut steps = product.space.missing.logic.and(between, waits)?;
        for (index, (formula, _)) in automaton.assumptions(duty).enumerate() {
            let assumed =
                product.space.reader.condition(&mut product.space.missing.logic, formula)?;
            if *unmet >> index & 1 != 0 && product.space.missing.logic.overlap(steps, assumed)? {
                (steps, *unmet) =
                    (product.space.missing.logic.and(steps, assumed)?, *unmet ^ 1 << index);
            }
        }
        // A report is clearest where the missing parties keep their own duties.
        for &other in &self.duties {
            if product.space.missing.parties.contains(automaton.norm(other).subject) {
                let stalls = waiting(product, from.contract, other)?;
                let serves = product.space.missing.logic.not(stalls)?;
                steps = product.space.missing.logic.narrowed(steps, serves)?;
            }
        }
        Ok(steps)
    }
}
