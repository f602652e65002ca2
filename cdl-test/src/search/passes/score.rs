//! The greatest score over all runs: a heaviest path in the product, or a cycle that costs.

use std::collections::hash_map::Entry;

use cdl_core::__private::symbolic::Diagram;
use cdl_core::Party;
use rustc_hash::FxHashMap;

use crate::agent::AgentError;
use crate::analysis::cost::Costs;
use crate::search::bfs::search;
use crate::search::driver;
use crate::search::findings::Path;
use crate::search::frontier::Frontier;
use crate::search::ids::{ContractId, NodeId};
use crate::search::limits::Stop;
use crate::search::node::Node;
use crate::search::passes::eq_test::compare_twins;
use crate::search::passes::graph::{END, Graph, WORKING_BYTES};
use crate::search::product::Product;
use crate::search::space::Space;
use crate::search::space::missing::Missing;

/// The greatest score, or the step at which a loop that raises it starts.
pub(crate) type Score = Result<u64, usize>;

/// The worst score of `party` with its run, or why it is not known.
pub(crate) fn worst(
    product: &mut Product<'_, '_>,
    party: Party,
    costs: Costs,
) -> Result<(Score, Path), String> {
    let automaton = product.automaton();
    let limits = product.budget.limits;
    // Where nothing can be repaired, a blameless agent scores 0, and that needs no product.
    if !product.is_closed() && automaton.table_count() > 1 && !automaton.can_repair(party) {
        if driver::check(product).may_pass() {
            return Ok((Ok(0), Path::default()));
        }
        product.space.focus(&automaton.tables().collect::<Vec<_>>(), false);
        product.space.missing.allow(limits.work());
    }
    let frontier = search(product, limits, &|_| false);
    let stop = frontier.stop.clone().or_else(|| compare_twins(product, &frontier).err());
    let mut scorer = Scorer {
        product,
        frontier: &frontier,
        party,
        costs,
        ids: FxHashMap::default(),
        levels: FxHashMap::default(),
    };
    stop.map_or_else(|| scorer.worst(), Err).map_err(|stop| scorer.excuse(&stop))
}

/// The steps that cost most, of those that lead to one node or end the run.
struct Dearest {
    next: Option<Node>,
    steps: Diagram,
    cost: u64,
}

struct Scorer<'p, 'a, 'm> {
    product: &'p mut Product<'a, 'm>,
    frontier: &'p Frontier,
    party: Party,
    costs: Costs,
    ids: FxHashMap<Node, u32>,
    /// For a state of the contract and the steps that can happen, those steps by their cost.
    levels: FxHashMap<(ContractId, Diagram), Vec<(u64, Diagram)>>,
}

impl Scorer<'_, '_, '_> {
    fn dearest(&mut self, node: Node) -> Result<Vec<Dearest>, Stop> {
        let mut cases = Vec::new();
        self.product.in_time(|product| {
            product
                .transitions(node, |_, transition| cases.push((transition.next, transition.steps)))
        })?;
        let joint = self.product.joint(node);
        let possible = self.product.expansion(&self.product.unanswered(node, joint))?.possible()?;
        let states = self.product.space.states(node.contract).to_vec();
        let Space { reader, missing: Missing { logic, .. }, .. } = &mut self.product.space;
        cases.push((None, reader.violating(logic, &states)?));
        let levels = match self.levels.entry((node.contract, possible)) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(place) => {
                place.insert(self.costs.of_steps(logic, reader, &states, possible, self.party)?)
            }
        };
        let mut dearest = Vec::new();
        for (next, steps) in cases {
            for &(cost, level) in levels.iter().rev() {
                let steps = logic.and(steps, level)?;
                if steps.is_possible() {
                    dearest.push(Dearest { next, steps, cost });
                    break;
                }
            }
        }
        Ok(dearest)
    }

    fn excuse(&mut self, stop: &Stop) -> String {
        let automaton = self.product.automaton();
        let Stop::Agent(fault) = stop else {
            return format!(
                "the worst score is not known: {}",
                self.product.budget.limits.explain(automaton, stop)
            );
        };
        if self.frontier.nodes.is_empty() || matches!(fault.trouble, AgentError::Blurred(_)) {
            return fault.message(automaton, 0);
        }
        let nodes = self.frontier.path(self.frontier.current);
        let message = fault.message(automaton, nodes.len());
        let mut states = self.product.describe(nodes[nodes.len() - 1]);
        let state =
            states.find(|state| state.0 == fault.party).map(|state| state.1).unwrap_or_default();
        format!("{message}\nIts state was {state}. A check shows the steps that led there.")
    }

    /// Writes the product out, with the cost of each edge.
    fn graph(&mut self) -> Result<Graph<u64>, Stop> {
        let nodes = &self.frontier.nodes;
        let per_node = WORKING_BYTES + 2 * size_of::<(Node, u32)>();
        let fixed = self.frontier.bytes() + per_node * nodes.len();
        self.product.keep_limits(fixed)?;
        self.ids = nodes.iter().map(|node| node.0).zip(0..).collect();
        let mut graph = Graph { ends: vec![0], edges: Vec::new() };
        for &(node, _) in nodes {
            let transitions = self.dearest(node)?;
            let edge = |way: &Dearest| (way.next.map_or(END, |next| self.ids[&next]), way.cost);
            graph.edges.extend(transitions.iter().map(edge));
            graph.ends.push(graph.edges.len());
            if self.product.budget.is_due(1 + transitions.len()) {
                // A list of levels is short, so it counts as one more entry.
                let levels = 2 * self.levels.capacity() * size_of::<(u64, Vec<u64>)>();
                self.product.keep_limits(fixed + graph.bytes() + levels)?;
            }
        }
        Ok(graph)
    }

    fn worst(&mut self) -> Result<(Score, Path), Stop> {
        let graph = self.graph()?;
        let nodes = &self.frontier.nodes;
        let (components, order) = graph.components(|_| true);
        self.product.budget.check_time()?;
        let component = |node: u32| components.get(node as usize).copied();
        for node in 0..nodes.len() as u32 {
            if let Some(edge) =
                graph.from(node).iter().find(|e| e.1 > 0 && component(e.0) == component(node))
            {
                let lead = self.frontier.path(NodeId(node));
                let mut ids: Vec<u32> = lead.iter().map(|node| self.ids[node]).collect();
                ids.extend(graph.shortest(vec![edge.0], |_, _| true, |at| at == node));
                return Ok((Err(lead.len() - 1), self.path(&ids)?));
            }
        }
        // Components come after all that they lead to, and moving within one is free.
        let mut gains = vec![0_u64; nodes.len()];
        let gain = |gains: &[u64], node: u32| component(node).map_or(0, |id| gains[id as usize]);
        for node in order {
            let best = graph
                .from(node)
                .iter()
                .map(|&(to, cost)| cost.saturating_add(gain(&gains, to)))
                .max();
            gains[components[node as usize] as usize] = gain(&gains, node).max(best.unwrap_or(0));
        }
        let starts = (0..nodes.len() as u32).take_while(|&id| nodes[id as usize].1 == NodeId(id));
        let score = starts.clone().map(|id| gain(&gains, id)).max().unwrap_or(0);
        let ids = graph.shortest(
            starts.filter(|&id| gain(&gains, id) == score).collect(),
            |from, (to, cost)| cost.saturating_add(gain(&gains, to)) == gain(&gains, from),
            |at| gain(&gains, at) == 0,
        );
        Ok((Ok(score), self.path(&ids)?))
    }

    fn path(&mut self, ids: &[u32]) -> Result<Path, Stop> {
        let node = |id: u32| self.frontier.nodes.get(id as usize).map(|known| known.0);
        let mut path = Path::default();
        for (from, to) in ids.windows(2).filter_map(|pair| Some((node(pair[0])?, node(pair[1])))) {
            let found =
                self.dearest(from)?.into_iter().filter(|t| t.next == to).max_by_key(|t| t.cost);
            path.nodes.push(from);
            let joint = self.product.joint(from);
            path.steps.extend(found.map(|t| self.product.witness(joint, t.steps)));
        }
        Ok(path)
    }
}
