//! The edges and norms of one contract, as conditions in a [`Logic`].

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::Logic;
use crate::diagram::{Budgeted, Diagram, connected};
use crate::party::{Blame, Parties, Party};
use crate::tables::facts::{Fact, Facts};
use crate::tables::{
    Automaton, Edge, LiveNorm, NodeRef, NormId, NormKind, StateId, TableId, Target,
};

/// The state of each table. Every method here ignores the tables whose state is `DONE`.
pub type States = Box<[StateId]>;

type Edges = Arc<[(Target, Diagram)]>;

/// Converts the tables of one automaton to conditions, and caches them. Because of the cache, every call
/// must be given the same [`Logic`].
pub struct Reader<'a> {
    /// The automaton that is read.
    pub automaton: Automaton<'a>,
    conditions: FxHashMap<NodeRef, Diagram>,
    edges: FxHashMap<NodeRef, Edges>,
}

impl<'a> Reader<'a> {
    /// A reader with an empty cache.
    pub fn new(automaton: Automaton<'a>) -> Self {
        Self { automaton, conditions: FxHashMap::default(), edges: FxHashMap::default() }
    }

    /// The initial states of all tables.
    pub fn start(&self) -> States {
        vec![StateId::START; self.automaton.table_count()].into()
    }

    /// The initial states of `tables`, with every other table `DONE`.
    pub fn start_of(&self, tables: &[TableId]) -> States {
        let state = |table| if tables.contains(&table) { StateId::START } else { StateId::DONE };
        self.automaton.tables().map(state).collect()
    }

    /// The topics of the facts on which a table's edges or norms depend.
    pub fn topics(&self, table: TableId) -> Facts {
        let (automaton, mut roots) = (self.automaton, Vec::new());
        for state in automaton.states(table) {
            roots.push(automaton.transitions(table, state));
            for live in automaton.live(table, state) {
                roots.extend([live.judged, live.counts, live.fatal, live.clashes]);
                roots.extend(automaton.parties().map(|party| automaton.blames(live.norm, party)));
            }
        }
        automaton.facts_under(roots).iter().map(Fact::topic).collect()
    }

    /// The tables, in groups that share no action.
    pub fn components(&self) -> Vec<Vec<TableId>> {
        let topics: Vec<Facts> = self.automaton.tables().map(|table| self.topics(table)).collect();
        let ids = |group: Vec<usize>| group.into_iter().map(|index| TableId(index as u8)).collect();
        connected(&topics).into_iter().map(ids).collect()
    }

    fn is_true(&self, logic: &mut Logic, fact: Fact) -> Diagram {
        if self.automaton.is_left_out(fact) { Diagram::FALSE } else { logic.is_true(fact) }
    }

    /// Converts a diagram that is stored in the tables.
    pub fn condition(&mut self, logic: &mut Logic, root: NodeRef) -> Budgeted<Diagram> {
        if let Some(value) = root.leaf() {
            return Ok(Diagram::constant(value));
        } else if let Some(&known) = self.conditions.get(&root) {
            return Ok(known);
        }
        let node = self.automaton.node(root);
        let without = self.condition(logic, node.branches[0])?;
        let with = self.condition(logic, node.branches[1])?;
        let tested = self.is_true(logic, node.fact);
        let condition = logic.choose(tested, with, without)?;
        self.conditions.insert(root, condition);
        Ok(condition)
    }

    /// Each target of a state, with the steps that lead there. States come before verdicts.
    pub fn edges(&mut self, logic: &mut Logic, table: TableId, state: StateId) -> Budgeted<Edges> {
        self.edges_under(logic, self.automaton.transitions(table, state))
    }

    fn edges_under(&mut self, logic: &mut Logic, root: NodeRef) -> Budgeted<Edges> {
        if let Some(edge) = root.leaf() {
            return Ok(Arc::new([(Edge(edge).target(), Diagram::TRUE)]));
        } else if let Some(known) = self.edges.get(&root) {
            return Ok(known.clone());
        }
        let node = self.automaton.node(root);
        let mut branches = std::collections::BTreeMap::new();
        for (side, branch) in node.branches.into_iter().enumerate() {
            for &(target, condition) in self.edges_under(logic, branch)?.iter() {
                branches.entry(Edge::to(target).0).or_insert([Diagram::FALSE; 2])[side] = condition;
            }
        }
        let tested = self.is_true(logic, node.fact);
        let mut edges = Vec::new();
        for (edge, [without, with]) in branches {
            let steps = logic.choose(tested, with, without)?;
            edges.extend(steps.is_possible().then_some((Edge(edge).target(), steps)));
        }
        let edges: Edges = edges.into();
        self.edges.insert(root, edges.clone());
        Ok(edges)
    }

    /// The steps on which some pending table goes to a target that `accept` takes.
    pub fn steps_where(
        &mut self,
        logic: &mut Logic,
        states: &[StateId],
        accept: impl Fn(TableId, Target) -> bool,
    ) -> Budgeted<Diagram> {
        let mut conditions = Vec::new();
        for (table, state) in self.automaton.pending(states) {
            let edges = self.edges(logic, table, state)?;
            conditions.extend(edges.iter().filter(|edge| accept(table, edge.0)).map(|edge| edge.1));
        }
        logic.any(conditions)
    }

    /// The steps that violate the contract.
    pub fn violating(&mut self, logic: &mut Logic, states: &[StateId]) -> Budgeted<Diagram> {
        self.steps_where(logic, states, |_, target| matches!(target, Target::Violated(_)))
    }

    /// The steps that violate the contract and blame `party`.
    pub fn blaming(
        &mut self,
        logic: &mut Logic,
        states: &[StateId],
        party: Party,
    ) -> Budgeted<Diagram> {
        if self.automaton.in_conflict(states) {
            return Ok(Diagram::FALSE);
        }
        self.steps_where(logic, states, |_, target| target.blames(party))
    }

    /// The `allowed` steps that violate the contract, grouped by the parties that they blame.
    pub fn violations(
        &mut self,
        logic: &mut Logic,
        states: &[StateId],
        allowed: Diagram,
    ) -> Budgeted<Vec<(Blame, Diagram)>> {
        let violating = self.violating(logic, states)?;
        let mut cases = vec![(Blame::default(), logic.and(allowed, violating)?)];
        for party in self.automaton.parties() {
            let blaming = self.blaming(logic, states, party)?;
            for index in 0..cases.len() {
                let (blame, steps) = cases[index];
                cases[index].1 = logic.without(steps, blaming)?;
                cases.push((blame.iter().chain([party]).collect(), logic.and(steps, blaming)?));
            }
            cases.retain(|case| case.1.is_possible());
        }
        Ok(cases)
    }

    /// The `allowed` steps that do not violate the contract, grouped by the states that they lead to.
    /// If a step satisfies the contract, all of its states are `DONE`.
    pub fn successors(
        &mut self,
        logic: &mut Logic,
        states: &[StateId],
        allowed: Diagram,
    ) -> Budgeted<Vec<(States, Diagram)>> {
        let violating = self.violating(logic, states)?;
        let complying = logic.without(allowed, violating)?;
        let mut cases = vec![(States::from(states), complying)];
        cases.retain(|case| case.1.is_possible());
        for (table, state) in self.automaton.pending(states) {
            let edges = self.edges(logic, table, state)?;
            for (before, steps) in std::mem::take(&mut cases) {
                for &(target, condition) in edges.iter() {
                    let steps = logic.and(steps, condition)?;
                    if steps.is_possible() {
                        logic.budget.spend(4 + states.len() / 4)?;
                        let mut after = before.clone();
                        after[table.index()] = Edge::to(target).next();
                        cases.push((after, steps));
                    }
                }
            }
        }
        Ok(cases)
    }

    /// The steps in which a norm in force counts as a mistake of `party`. Ignores conflicts across tables.
    pub fn mistake(
        &mut self,
        logic: &mut Logic,
        live: LiveNorm,
        party: Party,
    ) -> Budgeted<Diagram> {
        let blamed = self.condition(logic, self.automaton.blames(live.norm, party))?;
        let counts = self.condition(logic, live.counts)?;
        logic.and(blamed, counts)
    }

    /// The steps that would blame one of `parties` if a conflict did not cancel all blame.
    pub fn blaming_despite_conflict(
        &mut self,
        logic: &mut Logic,
        states: &[StateId],
        parties: Parties,
    ) -> Budgeted<Diagram> {
        let (automaton, mut conditions) = (self.automaton, Vec::new());
        for live in automaton.live_norms(states) {
            let fatal = self.condition(logic, live.fatal)?;
            for party in parties.iter() {
                let blamed = self.condition(logic, self.automaton.blames(live.norm, party))?;
                conditions.push(logic.and(fatal, blamed)?);
            }
        }
        logic.any(conditions)
    }

    /// The steps in which a norm in force is judged and not met.
    pub fn waiting(&mut self, logic: &mut Logic, live: LiveNorm) -> Budgeted<Diagram> {
        let judged = self.condition(logic, live.judged)?;
        let broken = self.broken(logic, live.norm)?;
        logic.and(judged, broken)
    }

    /// The steps that break a norm.
    pub fn broken(&mut self, logic: &mut Logic, id: NormId) -> Budgeted<Diagram> {
        let norm = self.automaton.norm(id);
        let mut broken = Diagram::truth(norm.kind == NormKind::Bottom);
        for party in self.automaton.parties() {
            let blamed = self.condition(logic, self.automaton.blames(id, party))?;
            broken = logic.or(broken, blamed)?;
        }
        Ok(broken)
    }

    /// If every step would violate the contract, a minimal set of norms that cannot be met together.
    pub fn clash(
        &mut self,
        logic: &mut Logic,
        states: &[StateId],
    ) -> Budgeted<Option<Vec<NormId>>> {
        let mut live: Vec<_> = self.automaton.live_norms(states).collect();
        live.sort_by_key(|live| live.norm);
        let mut violations = Vec::new();
        for live in &live {
            let broken = self.broken(logic, live.norm)?;
            let fatal = self.condition(logic, live.fatal)?;
            violations.push(logic.and(broken, fatal)?);
        }
        let cover = logic.minimal_cover(&violations)?;
        Ok(cover.map(|indices| indices.into_iter().map(|index| live[index].norm).collect()))
    }
}

impl Automaton<'_> {
    /// The facts on which one of the diagrams depends.
    pub fn facts_under(&self, mut roots: Vec<NodeRef>) -> Facts {
        let (mut facts, mut seen) = (Facts::NONE, FxHashSet::default());
        while let Some(root) = roots.pop() {
            if root.leaf().is_none() && seen.insert(root) {
                let node = self.node(root);
                facts.set(node.fact, true);
                roots.extend(node.branches);
            }
        }
        facts
    }

    /// The facts that can matter in a step from `states`, to a verdict, a score or a doubt.
    pub fn facts_in(&self, states: &[StateId]) -> Facts {
        let transitions = |(table, state)| self.transitions(table, state);
        let mut roots: Vec<_> = self.pending(states).map(transitions).collect();
        for LiveNorm { norm, judged, counts, fatal, .. } in self.live_norms(states) {
            roots.extend([judged, counts, fatal, self.premise(norm), self.escape(norm)]);
            roots.extend(self.parties().map(|party| self.blames(norm, party)));
            roots.extend(self.assumptions(norm).map(|assumed| assumed.0));
            roots.extend(self.inner_premises(norm).map(|premise| premise.0));
        }
        self.facts_under(roots)
    }

    /// The facts that decide whether a norm is broken.
    pub fn facts_of(&self, norm: NormId) -> Facts {
        self.facts_under(self.parties().map(|party| self.blames(norm, party)).collect())
    }
}
