//! The product of one agent, every partner, and some of a contract's tables.
//!
//! The partner's attempts stay a condition, which is cut only where the agent's next state or the
//! contract's differs.

use std::rc::Rc;

use cdl_core::__private::description::{Automaton, NormId, partner_of};
use cdl_core::__private::monitor::{Facts, StateId};
use cdl_core::__private::symbolic::{Budget, Diagram, Exhausted, Logic, Reader, States, TableId};
use cdl_core::{Blame, Party};
use rustc_hash::FxHashMap;

use super::machine::{Agent, AgentId};
use super::search::{ContractId, Frontier, Node, NodeId, Space, Stop, Transition};
use crate::agent::{Fault, Trouble};
use crate::cost::Costs;
use crate::interner::Interner;

/// Where the agent can go from a state, with the partner's attempts that allow it.
#[derive(Clone, Copy)]
struct Move {
    /// The index of a panic in [`Alone::panics`], if that is what happens.
    next: Result<AgentId, u32>,
    partner: Diagram,
}

/// What the contract makes of one output of the agent.
#[derive(Clone)]
struct Judgement {
    /// The steps in which the agent has that output.
    steps: Diagram,
    violations: Rc<[Blame]>,
}

/// Pending states of the contract, with the steps that lead there.
type Successors = Rc<[(ContractId, Diagram)]>;

pub(super) struct Alone<'a, 'm> {
    pub party: Party,
    pub logic: Logic,
    pub reader: Reader<'a>,
    agent: &'m mut dyn Agent,
    reads: Facts,
    /// For each state of the agent, its range in `moves`. An empty one is not known yet.
    move_ranges: Vec<(u32, u32)>,
    moves: Vec<Move>,
    panics: Vec<Trouble>,
    /// For conditions on the agent's moves, which do not depend on the tables in focus.
    agent_work: Budget,
    max_agent_states: usize,
    start: States,
    contracts: Interner<States>,
    judgements: FxHashMap<(ContractId, u64), Judgement>,
    successors: FxHashMap<(ContractId, Diagram, Diagram), Successors>,
    /// For each norm, the first node at which it can be judged, and in which steps.
    pub sightings: FxHashMap<NormId, (NodeId, Diagram)>,
    /// The steps on which the agent misbehaved, once it has.
    pub fatal_steps: Diagram,
}

impl<'a, 'm> Alone<'a, 'm> {
    pub fn new(
        automaton: Automaton<'a>,
        party: Party,
        agent: &'m mut dyn Agent,
        max_states: usize,
    ) -> Self {
        let reader = Reader::new(automaton);
        Self {
            party,
            logic: Logic::new(&[automaton], work_for(max_states)),
            start: reader.start(),
            reader,
            agent,
            reads: automaton.reads(),
            move_ranges: Vec::new(),
            moves: Vec::new(),
            panics: Vec::new(),
            agent_work: work_for(max_states),
            // States that only a blamed partner can cause are stored, but never searched.
            max_agent_states: max_states.saturating_add(1 << 22),
            contracts: Interner::new(),
            judgements: FxHashMap::default(),
            successors: FxHashMap::default(),
            sightings: FxHashMap::default(),
            fatal_steps: Diagram::TRUE,
        }
    }

    /// Makes the next search ignore all other tables.
    pub fn focus(&mut self, tables: &[TableId], work: Budget) {
        (self.start, self.logic.budget) = (self.reader.start_of(tables), work);
        self.judgements.clear();
        self.sightings.clear();
    }

    pub fn agent_states(&self) -> usize {
        self.agent.len()
    }

    pub fn states(&self, node: Node) -> States {
        self.contracts.get(node.contract.0).clone()
    }

    fn node(&self, agent: AgentId, contract: ContractId) -> Node {
        let mut agents = [AgentId::default(); 2];
        agents[self.party.index()] = agent;
        Node { agents, contract }
    }

    fn output(&self, node: Node) -> u64 {
        self.agent.output(node.agents[self.party.index()])
    }

    /// The steps in which the agent attempts what it does at `node`.
    pub fn own_steps(&mut self, node: Node) -> Diagram {
        let output = self.output(node);
        self.logic
            .exactly(&Facts::of(self.party, self.reads[self.party]), &Facts::of(self.party, output))
    }

    /// One of `steps`, with all of the agent's output, read by the contract or not.
    pub fn witness(&self, node: Node, steps: Diagram) -> Facts {
        let mut attempts = self.logic.witness(steps);
        attempts[self.party] = self.output(node);
        attempts
    }

    fn fault(&self, trouble: Trouble) -> Stop {
        Stop::Agent(Fault { party: self.party, trouble })
    }

    fn moves_from(&mut self, id: AgentId) -> Result<std::ops::Range<usize>, Stop> {
        self.move_ranges.resize(self.agent.len(), (0, 0));
        if self.move_ranges[id.index()].1 == 0 {
            let start = self.moves.len() as u32;
            std::mem::swap(&mut self.logic.budget, &mut self.agent_work);
            let added = self.add_moves(id);
            std::mem::swap(&mut self.logic.budget, &mut self.agent_work);
            added?;
            self.move_ranges[id.index()] =
                (start, u32::try_from(self.moves.len()).or(Err(Stop::States))?);
        }
        let (start, end) = self.move_ranges[id.index()];
        Ok(start as usize..end as usize)
    }

    fn add_moves(&mut self, id: AgentId) -> Result<(), Stop> {
        let (party, mut moves) = (self.party, Vec::new());
        let branches = self.agent.branches(Some(id), None);
        for branch in branches.map_err(|trouble| Stop::Agent(Fault { party, trouble }))? {
            let nodes = self.logic.size();
            let partner = self.logic.exactly(
                &Facts::of(partner_of(party), branch.asked),
                &Facts::of(partner_of(party), branch.attempts),
            );
            let added = self.logic.size() - nodes;
            self.logic.budget.spend(added)?;
            let next = branch.next.as_ref().copied().map_err(|trouble| {
                if self.panics.last() != Some(trouble) {
                    self.panics.push(Trouble::clone(trouble));
                }
                self.panics.len() as u32 - 1
            });
            moves.push(Move { next, partner });
        }
        moves.sort_by_key(|known| known.next);
        for alike in moves.chunk_by(|a, b| a.next == b.next) {
            let partner = match alike {
                [only] => only.partner,
                _ => self.logic.any(alike.iter().map(|known| known.partner).collect())?,
            };
            self.moves.push(Move { next: alike[0].next, partner });
        }
        if self.agent.len() > self.max_agent_states { Err(Stop::States) } else { Ok(()) }
    }

    fn judge(&mut self, node: Node, id: NodeId) -> Result<Judgement, Exhausted> {
        let key = (node.contract, self.output(node) & self.reads[self.party]);
        if let Some(known) = self.judgements.get(&key) {
            return Ok(known.clone());
        }
        let (states, steps) = (self.states(node), self.own_steps(node));
        self.logic.budget.spend(4 + states.len() / 4)?;
        for live in self.reader.live(&states) {
            let judged = self.reader.condition(&mut self.logic, live.judged)?;
            if !self.sightings.contains_key(&live.norm) && self.logic.overlap(steps, judged)? {
                self.sightings.insert(live.norm, (id, judged));
            }
        }
        let violations = self.reader.violations(&mut self.logic, &states, steps)?;
        let judgement =
            Judgement { steps, violations: violations.iter().map(|case| case.0).collect() };
        self.judgements.insert(key, judgement.clone());
        Ok(judgement)
    }

    fn successors(
        &mut self,
        node: Node,
        own: Diagram,
        partner: Diagram,
    ) -> Result<Successors, Exhausted> {
        if let Some(known) = self.successors.get(&(node.contract, own, partner)) {
            return Ok(known.clone());
        }
        let (states, steps) = (self.states(node), self.logic.and(own, partner)?);
        let mut cases = self.reader.successors(&mut self.logic, &states, steps)?;
        cases.retain(|case| case.0.iter().any(|&state| state != StateId::DONE));
        let number = |(states, steps)| (ContractId(self.contracts.intern(states)), steps);
        let successors: Successors = cases.into_iter().map(number).collect();
        self.successors.insert((node.contract, own, partner), successors.clone());
        Ok(successors)
    }

    /// Calls `visit` with each node that `node` leads to, and the steps that lead there.
    fn advance(
        &mut self,
        node: Node,
        own: Diagram,
        mut visit: impl FnMut(Node, Diagram),
    ) -> Result<(), Stop> {
        let onward = self.successors(node, own, Diagram::TRUE)?;
        if onward.is_empty() {
            return Ok(());
        }
        self.fatal_steps = onward[0].1;
        let mut panic = None;
        for index in self.moves_from(node.agents[self.party.index()])? {
            let Move { next, partner } = self.moves[index];
            for &(contract, steps) in self.successors(node, own, partner)?.iter() {
                match next {
                    Ok(agent) => visit(self.node(agent, contract), steps),
                    Err(index) => panic = panic.or(Some((index, steps))),
                }
            }
        }
        let Some((index, steps)) = panic else { return Ok(()) };
        self.fatal_steps = steps;
        Err(self.fault(self.panics[index as usize].clone()))
    }

    /// The steps that lead from `node` to `next`.
    pub fn steps_between(&mut self, node: Node, next: Node) -> Result<Diagram, Stop> {
        let (own, mut found) = (self.own_steps(node), Diagram::FALSE);
        self.advance(node, own, |to, steps| found = if to == next { steps } else { found })?;
        Ok(found)
    }
}

/// The work allowed on conditions. It grows with the limit on states, so one setting raises both.
pub(super) fn work_for(max_states: usize) -> Budget {
    Budget((max_states as u64).saturating_mul(2).max(12_000_000))
}

impl Space for Alone<'_, '_> {
    fn agent(&mut self, party: Party) -> Option<&mut dyn Agent> {
        if party == self.party { Some(self.agent) } else { None }
    }

    fn starts(&mut self) -> Result<Vec<Node>, Stop> {
        let contract = ContractId(self.contracts.intern(self.start.clone()));
        let starts = self.agent.starts().map_err(|trouble| self.fault(trouble))?;
        Ok(starts.into_iter().map(|agent| self.node(agent, contract)).collect())
    }

    fn expand(&mut self, node: Node, frontier: &mut Frontier) -> Result<(), Stop> {
        let judgement = self.judge(node, frontier.current)?;
        for &blame in judgement.violations.iter() {
            frontier.note_violation(blame);
        }
        if frontier.is_full() {
            return Ok(());
        }
        self.advance(node, judgement.steps, |next, _| frontier.visit(next))
    }

    fn transitions(
        &mut self,
        node: Node,
        party: Party,
        costs: &Costs,
    ) -> Result<Vec<Transition>, Stop> {
        let (own, mut cases) = (self.own_steps(node), Vec::new());
        self.advance(node, own, |next, steps| cases.push((Some(next), steps)))?;
        let onward = self.logic.any(cases.iter().map(|case| case.1).collect())?;
        cases.push((None, self.logic.without(own, onward)?));
        let states = self.states(node);
        let levels = costs.of_steps(&mut self.logic, &mut self.reader, &states, party)?;
        let mut transitions = Vec::new();
        for (next, steps) in cases {
            for &(cost, level) in levels.iter().rev() {
                let dearest = self.logic.and(steps, level)?;
                if dearest.is_possible() {
                    transitions.push(Transition {
                        next,
                        attempts: self.witness(node, dearest),
                        cost,
                    });
                    break;
                }
            }
        }
        Ok(transitions)
    }
}
