//! The product of two agents and a contract.
//!
//! Each factor remembers its moves, so a transition is a few lookups, and a user's `step` runs
//! once for each state and each input that it tells apart.

use cdl_core::__private::description::{Automaton, PARTIES};
use cdl_core::__private::monitor::{Facts, RawMonitor};
use cdl_core::__private::symbolic::{States, Target};
use cdl_core::{Party, Verdict};
use rustc_hash::FxHashMap;

use super::machine::{Agent, AgentId};
use super::search::{ContractId, Frontier, Node, Space, Stop, Transition};
use crate::agent::{Fault, MAX_BRANCHES, Trouble};
use crate::cost::Costs;
use crate::interner::Interner;
use crate::report::Exercised;

/// A range of [`Side::successors`]. An empty one is not known yet.
#[derive(Clone, Copy, Default)]
struct Moves {
    start: u32,
    end: u32,
}

#[derive(Clone, Copy)]
struct Record {
    output: u64,
    /// Every action that the state has asked about. When it grows, older keys stay right: they
    /// now match only inputs that they matched before.
    asked: u64,
    /// The moves for the first two inputs, keyed by the attempts within `asked`.
    first_inputs: [(u64, Moves); 2],
}

struct Side<'m> {
    party: Party,
    agent: &'m mut dyn Agent,
    records: Vec<Record>,
    further_inputs: FxHashMap<(AgentId, u64), Moves>,
    successors: Vec<AgentId>,
    scratch: Vec<AgentId>,
}

impl Side<'_> {
    fn fault(&self, trouble: Trouble) -> Stop {
        Stop::Agent(Fault { party: self.party, trouble })
    }

    fn add_records(&mut self) {
        while self.records.len() < self.agent.len() {
            let output = self.agent.output(AgentId(self.records.len() as u32));
            self.records.push(Record { output, asked: 0, first_inputs: Default::default() });
        }
    }

    fn starts(&mut self) -> Result<Vec<AgentId>, Stop> {
        let starts = self.agent.starts().map_err(|trouble| self.fault(trouble))?;
        self.add_records();
        Ok(starts)
    }

    #[inline(always)]
    fn moves(&mut self, id: AgentId, partner: u64) -> Result<Moves, Stop> {
        let Record { asked, first_inputs: [first, second], .. } = &self.records[id.index()];
        if first.0 == partner & asked && first.1.end != 0 {
            Ok(first.1)
        } else if second.0 == partner & asked && second.1.end != 0 {
            Ok(second.1)
        } else {
            self.further_moves(id, partner)
        }
    }

    fn further_moves(&mut self, id: AgentId, partner: u64) -> Result<Moves, Stop> {
        let mut record = self.records[id.index()];
        let free_slot = record.first_inputs.iter().position(|input| input.1.end == 0);
        if free_slot.is_none()
            && let Some(&known) = self.further_inputs.get(&(id, partner & record.asked))
        {
            return Ok(known);
        }
        self.scratch.clear();
        match self.agent.branches(Some(id), Some(partner)) {
            Ok(branches) => {
                for branch in branches {
                    record.asked |= branch.asked;
                    self.scratch.extend(branch.next.as_ref().ok());
                }
            }
            Err(trouble) => return Err(self.fault(trouble)),
        }
        self.scratch.sort_unstable();
        self.scratch.dedup();
        let start = self.successors.len() as u32;
        self.successors.extend_from_slice(&self.scratch);
        let moves =
            Moves { start, end: u32::try_from(self.successors.len()).or(Err(Stop::States))? };
        match free_slot {
            Some(slot) => record.first_inputs[slot] = (partner & record.asked, moves),
            None => drop(self.further_inputs.insert((id, partner & record.asked), moves)),
        }
        self.records[id.index()] = record;
        self.add_records();
        Ok(moves)
    }
}

/// Slots in the cache of the contract's moves. A move that is pushed out is judged again.
const CACHED_MOVES: usize = 1 << 12;

pub(super) struct Pair<'a, 'm> {
    automaton: Automaton<'a>,
    reads: Facts,
    sides: [Side<'m>; 2],
    contracts: Interner<States>,
    judged: Box<[(ContractId, [u64; 2], Target<ContractId>)]>,
    pub exercised: Exercised,
}

impl<'a, 'm> Pair<'a, 'm> {
    pub fn new(automaton: Automaton<'a>, [first, second]: [&'m mut dyn Agent; 2]) -> Self {
        let side = |party, agent| {
            let (records, further_inputs, successors, scratch) = Default::default();
            Side { party, agent, records, further_inputs, successors, scratch }
        };
        Self {
            automaton,
            reads: automaton.reads(),
            sides: [side(Party::P0, first), side(Party::P1, second)],
            contracts: Interner::new(),
            judged: vec![(ContractId(u32::MAX), [0; 2], Target::Satisfied); CACHED_MOVES].into(),
            exercised: Exercised::new(automaton),
        }
    }

    #[inline(always)]
    pub fn attempts(&self, node: Node) -> Facts {
        let [first, second] = &self.sides;
        Facts::pair(
            first.records[node.agents[0].index()].output,
            second.records[node.agents[1].index()].output,
        )
    }

    #[inline(always)]
    fn judge(&mut self, id: ContractId, attempts: Facts) -> Target<ContractId> {
        const ODD: u64 = 0x9e37_79b9_7f4a_7c15;
        let read = PARTIES.map(|party| attempts[party] & self.reads[party]);
        let mixed = (read[0].wrapping_mul(ODD).rotate_left(32) ^ read[1]).wrapping_mul(ODD);
        let slot = ((mixed >> 52) as usize ^ id.0 as usize) % CACHED_MOVES;
        let known = &self.judged[slot];
        if known.0.0 != id.0 || known.1[0] != read[0] || known.1[1] != read[1] {
            self.judged[slot] = (id, read, self.judge_afresh(id, Facts::pair(read[0], read[1])));
        }
        self.judged[slot].2
    }

    fn judge_afresh(&mut self, id: ContractId, attempts: Facts) -> Target<ContractId> {
        let states = self.contracts.get(id.0);
        self.exercised.observe(&self.automaton, states, &attempts);
        let mut monitor = RawMonitor::resume(self.automaton, states);
        match monitor.step(&attempts) {
            Verdict::Pending => {
                Target::State(ContractId(self.contracts.intern_copy(monitor.states())))
            }
            Verdict::Satisfied => Target::Satisfied,
            Verdict::Violated(blame) => Target::Violated(blame),
        }
    }

    /// Calls `visit` with each pair of next states, for as long as it returns true.
    #[inline(always)]
    fn move_agents(
        &mut self,
        node: Node,
        mut visit: impl FnMut([AgentId; 2]) -> bool,
    ) -> Result<(), Stop> {
        let attempts = self.attempts(node);
        let first = self.sides[0].moves(node.agents[0], attempts[Party::P1])?;
        let second = self.sides[1].moves(node.agents[1], attempts[Party::P0])?;
        // Plain indexing, since iterators are slow in the unoptimised builds that tests run in.
        let (firsts, seconds) =
            (self.sides[0].successors.as_slice(), self.sides[1].successors.as_slice());
        let mut i = first.start as usize;
        while i < first.end as usize {
            let mut j = second.start as usize;
            while j < second.end as usize {
                if !visit([firsts[i], seconds[j]]) {
                    return Ok(());
                }
                j += 1;
            }
            i += 1;
        }
        Ok(())
    }
}

impl Space for Pair<'_, '_> {
    fn agent(&mut self, party: Party) -> Option<&mut dyn Agent> {
        Some(self.sides[party.index()].agent)
    }

    fn starts(&mut self) -> Result<Vec<Node>, Stop> {
        let contract =
            ContractId(self.contracts.intern_copy(RawMonitor::new(self.automaton).states()));
        let (firsts, seconds) = (self.sides[0].starts()?, self.sides[1].starts()?);
        if firsts.len().saturating_mul(seconds.len()) > MAX_BRANCHES {
            let larger = PARTIES[usize::from(seconds.len() > firsts.len())];
            return Err(self.sides[larger.index()].fault(Trouble::TooManyBranches));
        }
        let with =
            |first| seconds.iter().map(move |&second| Node { agents: [first, second], contract });
        Ok(firsts.into_iter().flat_map(with).collect())
    }

    fn expand(&mut self, node: Node, frontier: &mut Frontier) -> Result<(), Stop> {
        match self.judge(node.contract, self.attempts(node)) {
            Target::State(contract) if !frontier.is_full() => self.move_agents(node, |agents| {
                frontier.visit(Node { agents, contract });
                !frontier.is_full()
            })?,
            Target::Violated(blame) => frontier.note_violation(blame),
            _ => {}
        }
        Ok(())
    }

    fn transitions(
        &mut self,
        node: Node,
        party: Party,
        costs: &Costs,
    ) -> Result<Vec<Transition>, Stop> {
        let attempts = self.attempts(node);
        let cost =
            costs.of_step(self.automaton, self.contracts.get(node.contract.0), &attempts, party);
        let Target::State(contract) = self.judge(node.contract, attempts) else {
            return Ok(vec![Transition { next: None, attempts, cost }]);
        };
        let mut transitions = Vec::new();
        self.move_agents(node, |agents| {
            transitions.push(Transition { next: Some(Node { agents, contract }), attempts, cost });
            true
        })?;
        Ok(transitions)
    }
}
