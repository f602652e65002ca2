//! Finds a party's greatest score over all runs: either the costliest path in the product, or a
//! cycle with a positive cost.

use std::collections::hash_map::Entry;

use cdl_core::__private::symbolic::Diagram;
use cdl_core::Party;
use rustc_hash::FxHashMap;

use super::eq_test::compare_duplicates;
use super::graph::{Components, END, LabelledEdge, LabelledGraph, WORKING_BYTES};
use crate::agent::AgentError;
use crate::analysis::cost::Costs;
use crate::search::bfs::search;
use crate::search::{
    Breadth, ContractId, ContractSpace, GeneratedParties, Node, NodeId, Product, SearchTree, Stop,
    TreeNode, WitnessPath, driver,
};

#[derive(Clone, Copy)]
pub(crate) enum Score {
    Greatest(u64),
    /// The steps of the run from `loop_start` on can repeat for ever, and raise the score each time.
    Unbounded {
        loop_start: usize,
    },
}

/// The worst score of `party` and a run that shows it, or a message that says why it is not known.
pub(crate) fn worst(
    product: &mut Product<'_, '_>,
    party: Party,
    costs: Costs,
) -> Result<(Score, WitnessPath), String> {
    let automaton = product.automaton();
    let limits = product.budget.limits;
    // If the party has no reparation, any mistake is a violation. So an agent that is never blamed
    // scores 0, and a check can show that table by table.
    if !product.is_closed() && automaton.table_count() > 1 && !automaton.can_repair(party) {
        if driver::check(product).may_pass() {
            return Ok((Score::Greatest(0), WitnessPath::default()));
        }
        product.space.focus(&automaton.tables().collect::<Vec<_>>(), Breadth::AllSteps);
        product.space.generated.set_budget(limits.work());
    }
    let tree = search(product, limits, &|_| false);
    let stop = tree.stop.clone().or_else(|| compare_duplicates(product, &tree).err());
    let (ids, levels) = Default::default();
    let mut scorer = Scorer { product, tree: &tree, party, costs, ids, levels };
    stop.map_or_else(|| scorer.worst(), Err).map_err(|stop| scorer.explain(&stop))
}

/// The costliest of the steps that lead from one node to `next`, or that end the run.
struct CostliestSteps {
    next: Option<Node>,
    steps: Diagram,
    cost: u64,
}

struct Scorer<'p, 'a, 'm> {
    product: &'p mut Product<'a, 'm>,
    tree: &'p SearchTree,
    party: Party,
    costs: Costs,
    ids: FxHashMap<Node, u32>,
    /// For a state of the contract and a set of possible steps, those steps grouped by rising cost.
    levels: FxHashMap<(ContractId, Diagram), Vec<(u64, Diagram)>>,
}

impl Scorer<'_, '_, '_> {
    fn costliest(&mut self, node: Node) -> Result<Vec<CostliestSteps>, Stop> {
        let mut cases = Vec::new();
        self.product.in_time(|product| {
            product
                .transitions(node, |_, transition| cases.push((transition.next, transition.steps)))
        })?;
        let joint = self.product.joint(node);
        let possible = self.product.expansion(&self.product.unanswered(node, joint))?.possible()?;
        let states = self.product.space.states(node.contract).to_vec();
        let ContractSpace { reader, generated: GeneratedParties { logic, .. }, .. } =
            &mut self.product.space;
        cases.push((None, reader.violating(logic, &states)?));
        let levels = match self.levels.entry((node.contract, possible)) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(place) => {
                place.insert(self.costs.of_steps(logic, reader, &states, possible, self.party)?)
            }
        };
        let mut costliest = Vec::new();
        for (next, steps) in cases {
            for &(cost, level) in levels.iter().rev() {
                let steps = logic.and(steps, level)?;
                if steps.is_possible() {
                    costliest.push(CostliestSteps { next, steps, cost });
                    break;
                }
            }
        }
        Ok(costliest)
    }

    /// The message for a search that stopped before it had the score.
    fn explain(&mut self, stop: &Stop) -> String {
        let automaton = self.product.automaton();
        let Stop::Agent(failure) = stop else {
            let limit = self.product.budget.limits.explain(automaton, stop);
            return format!("the worst score is not known: {limit}");
        };
        if self.tree.nodes.is_empty() || matches!(failure.error, AgentError::EqIgnoresField(_)) {
            return failure.message(automaton, 0);
        }
        let nodes = self.tree.path(self.tree.current);
        let message = failure.message(automaton, nodes.len());
        let mut states = self.product.describe(nodes[nodes.len() - 1]);
        let state =
            states.find(|state| state.0 == failure.party).map(|state| state.1).unwrap_or_default();
        format!(
            "{message}\nThe agent's state was {state}. To see the steps that led there, check the \
             same agents with `check()`."
        )
    }

    /// Builds the product as an explicit graph, with each edge labelled by its cost.
    fn graph(&mut self) -> Result<LabelledGraph<u64>, Stop> {
        let nodes = &self.tree.nodes;
        let per_node = WORKING_BYTES + 2 * size_of::<(Node, u32)>();
        let fixed = self.tree.bytes() + per_node * nodes.len();
        self.product.check_limits(fixed)?;
        self.ids = self.tree.iter().map(|(id, node)| (node, id.0)).collect();
        let mut graph = LabelledGraph::default();
        for &TreeNode { node, .. } in nodes {
            let transitions = self.costliest(node)?;
            for &CostliestSteps { next, cost, .. } in &transitions {
                let target = next.map_or(END, |next| self.ids[&next]);
                graph.edges.push(LabelledEdge { target, label: cost });
            }
            graph.finish_node();
            if self.product.budget.is_due(1 + transitions.len()) {
                // A list of levels is short, so it is estimated at the size of one more entry.
                let levels = 2 * self.levels.capacity() * size_of::<(u64, Vec<u64>)>();
                self.product.check_limits(fixed + graph.bytes() + levels)?;
            }
        }
        Ok(graph)
    }

    fn worst(&mut self) -> Result<(Score, WitnessPath), Stop> {
        let graph = self.graph()?;
        let nodes = &self.tree.nodes;
        let Components { of: components, order } = graph.components(|_| true);
        self.product.budget.check_time()?;
        let component = |node: u32| components.get(node as usize).copied();
        for node in 0..nodes.len() as u32 {
            let mut edges = graph.from(node).iter().filter(|edge| edge.label > 0);
            if let Some(edge) = edges.find(|edge| component(edge.target) == component(node)) {
                let lead = self.tree.path(NodeId(node));
                let mut ids: Vec<u32> = lead.iter().map(|node| self.ids[node]).collect();
                ids.extend(graph.shortest(vec![edge.target], |_, _| true, |at| at == node));
                return Ok((Score::Unbounded { loop_start: lead.len() - 1 }, self.path(&ids)?));
            }
        }
        // Each component's greatest score from there on. Steps within a component cost nothing.
        let mut gains = vec![0_u64; nodes.len()];
        let gain = |gains: &[u64], node: u32| component(node).map_or(0, |id| gains[id as usize]);
        let gain_by = |gains: &[u64], edge: LabelledEdge<u64>| {
            edge.label.saturating_add(gain(gains, edge.target))
        };
        for node in order {
            let best = graph.from(node).iter().map(|&edge| gain_by(&gains, edge)).max();
            gains[components[node as usize] as usize] = gain(&gains, node).max(best.unwrap_or(0));
        }
        let starts =
            (0..nodes.len() as u32).take_while(|&id| nodes[id as usize].parent == NodeId(id));
        let score = starts.clone().map(|id| gain(&gains, id)).max().unwrap_or(0);
        let ids = graph.shortest(
            starts.filter(|&id| gain(&gains, id) == score).collect(),
            |from, edge| gain_by(&gains, edge) == gain(&gains, from),
            |at| gain(&gains, at) == 0,
        );
        Ok((Score::Greatest(score), self.path(&ids)?))
    }

    /// The costliest steps along the nodes with these ids.
    fn path(&mut self, ids: &[u32]) -> Result<WitnessPath, Stop> {
        let node = |id: u32| self.tree.nodes.get(id as usize).map(|known| known.node);
        let mut path = WitnessPath::default();
        for (from, to) in ids.windows(2).filter_map(|pair| Some((node(pair[0])?, node(pair[1])))) {
            let found =
                self.costliest(from)?.into_iter().filter(|t| t.next == to).max_by_key(|t| t.cost);
            path.nodes.push(from);
            let joint = self.product.joint(from);
            path.steps.extend(found.map(|t| self.product.witness(joint, t.steps)));
        }
        Ok(path)
    }
}
