//! The states of a contract, and their successors. [`Space::expand`] is the one way from a state to
//! the next, whoever is given and whoever is missing.

mod cache;
mod copy_sets;
mod decisions;
mod expansion;
mod judgements;
pub(crate) mod missing;
mod packing;
mod prefetch;
mod sightings;
mod states;
mod valuation;

use cache::{Expansions, SharedExpansion};
use cdl_core::__private::description::Automaton;
use cdl_core::__private::monitor::StateId;
use cdl_core::__private::symbolic::{Diagram, Reader, TableId};
pub(crate) use decisions::Decision;
use decisions::Decisions;
pub(crate) use expansion::{Case, Expansion};
use judgements::Judgements;
use missing::Missing;
use prefetch::PrefetchedCases;
use rustc_hash::FxHashMap;
use states::{ContractStates, cells_in_state};
use valuation::Valuations;

use crate::doubts::{CoverageGoal, CoverageTracker};
use crate::judge::heap_monitor::HeapMonitor;
use crate::judge::step::RawStep;
use crate::search::ids::{ContractId, ExpansionId, JointOutputId, NodeId};
use crate::search::limits::Stop;
use crate::util::interner::Interner;

/// The sizes of the caches. They change the speed of a search, and no result.
#[derive(Clone, Copy, Debug)]
pub(crate) struct CacheSizes {
    /// So many states fit in the processor's cache. With more, look-ups are prefetched.
    pub states: usize,
    /// The slots for steps that a monitor has judged. It is a power of two.
    pub decisions: usize,
    /// Expansions are dropped when they take so many bytes, since then few are met twice.
    pub expansion_bytes: usize,
    /// So many prefetched states wait to be numbered together.
    pub prefetched_cases: usize,
}

/// The steps to take from a state of the contract.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Departure {
    pub contract: ContractId,
    /// What the given parties attempt.
    pub joint: JointOutputId,
    /// What the missing parties may do.
    pub condition: Diagram,
}

pub(crate) struct Space<'a> {
    pub reader: Reader<'a>,
    pub missing: Missing,
    pub contracts: ContractStates,

    /// What the steps that [`Self::decide`] has judged show of the contract.
    pub exercised: CoverageTracker,
    /// The tables that are searched. All others are ignored.
    pub focus: Vec<TableId>,
    /// What the expanded steps show: the first node at which each thing can be seen, and in which steps.
    pub sightings: FxHashMap<CoverageGoal, (NodeId, Diagram)>,
    judgements: Judgements,
    decisions: Decisions,
    valuations: Valuations,
    expansions: Expansions,
    prefetched: PrefetchedCases,
    sizes: CacheSizes,
}

impl<'a> Space<'a> {
    pub fn new(
        automaton: Automaton<'a>,
        missing: Missing,
        exercised: CoverageTracker,
        sizes: CacheSizes,
    ) -> Self {
        Self {
            focus: automaton.tables().collect(),
            reader: Reader::new(automaton),
            contracts: ContractStates::new(automaton, sizes.states),
            judgements: Judgements::new(automaton, &missing),
            exercised,
            sightings: FxHashMap::default(),
            decisions: Decisions::new(sizes.decisions),
            valuations: Valuations::new(automaton, &missing),
            expansions: Expansions::new(automaton),
            prefetched: PrefetchedCases::default(),
            missing,
            sizes,
        }
    }

    pub fn bytes(&self) -> usize {
        self.missing.bytes()
            + self.contracts.bytes()
            + self.judgements.bytes()
            + self.valuations.bytes()
            + self.expansions.bytes()
            + self.prefetched.bytes()
    }

    /// Drops what can be worked out again.
    pub fn forget(&mut self) {
        self.judgements.forget();
        self.forget_expansions();
    }

    fn forget_expansions(&mut self) {
        self.expansions.forget();
        self.prefetched = PrefetchedCases::default();
    }

    /// Makes the next search ignore all other tables. If it `is_narrow`, it follows only the plainest
    /// of the steps that comply.
    pub fn focus(&mut self, tables: &[TableId], is_narrow: bool) {
        self.focus = tables.into();
        self.judgements.is_narrow = is_narrow;
        self.sightings.clear();
        self.forget();
    }

    pub fn has_all_in_focus(&self) -> bool {
        self.focus.len() == self.reader.automaton.table_count()
    }

    pub fn start(&mut self) -> ContractId {
        let states = self.reader.start_of(&self.focus);
        let mut cells = HeapMonitor::new(self.reader.automaton).cells;
        cells.resize(cells_in_state(&self.reader.automaton), 0);
        self.contracts.intern(&states, &cells)
    }

    /// The state of each table.
    pub fn states(&self, contract: ContractId) -> &[StateId] {
        self.contracts.tables(self.contracts.tables_of(contract))
    }

    /// Judges all the steps `from` a state, which is that of the node `at`.
    #[inline]
    pub fn expand(
        &mut self,
        at: NodeId,
        from: Departure,
        joint_outputs: &Interner<RawStep>,
    ) -> Result<Expansion<'_, 'a>, Stop> {
        if let Some((id, cases)) = self.prefetched.take(at, from) {
            return Ok(Expansion::new(self, id, Some(cases)));
        }
        let id = match self.expansions.find(from, &mut self.contracts) {
            Some(id) => id,
            None => self.add_expansion(at, from, joint_outputs.get(from.joint.0))?,
        };
        Ok(Expansion::new(self, id, None))
    }

    /// Takes the one step of a system with no missing party and no copies. It agrees with [`Self::expand`].
    #[inline(always)]
    pub fn decide(
        &mut self,
        contract: ContractId,
        joint: JointOutputId,
        joint_outputs: &Interner<RawStep>,
    ) -> Decision {
        match self.decisions.get(contract, joint) {
            Some(decision) => decision,
            None => self.add_decision(contract, joint, joint_outputs.get(joint.0)),
        }
    }

    /// A task that works out the successors of some departures from nodes, as far as their expansions
    /// are known. It leaves the conditions alone, so the caller may use those meanwhile.
    pub fn prefetch_task(
        &mut self,
        departures: impl Iterator<Item = (NodeId, Departure)> + Send,
    ) -> (impl FnOnce() + Send, &mut Missing) {
        let Self { prefetched, expansions, contracts, missing, sizes, .. } = self;
        let task = move || {
            if contracts.is_large() {
                prefetched.fill(departures, expansions, contracts, sizes.prefetched_cases);
            }
        };
        (task, missing)
    }

    fn add_expansion(
        &mut self,
        at: NodeId,
        from: Departure,
        given: &RawStep,
    ) -> Result<ExpansionId, Stop> {
        if self.expansions.bytes() > self.sizes.expansion_bytes {
            self.forget_expansions();
        }
        let key = self.expansions.key(from, &mut self.contracts);
        if self.reader.automaton.has_unknowns() {
            self.valuations.find(
                &self.reader.automaton,
                &mut self.contracts,
                given,
                &mut self.expansions.edits,
                &mut self.missing,
            )?;
        }
        let tables = self.contracts.tables_of(from.contract);
        let own = self.judgements.own_steps(from.joint, given, &mut self.missing.logic);
        let start = self.expansions.valuations.len();
        let mut can_violate = false;
        for index in 0..self.valuations.found.len() {
            let mut valuation = self.valuations.found[index].clone();
            let known = valuation.narrow(own, from.condition, &mut self.missing.logic)?;
            if known.is_possible() {
                let id = self.judgement(at, tables, known, valuation.effects)?;
                can_violate |= !self.judgements.get(id).violations.is_empty();
                self.expansions.valuations.push((valuation, id));
            }
        }
        let valuations = start..self.expansions.valuations.len();
        self.sight_by_values(at, given, valuations.clone())?;
        Ok(self.expansions.add(key, SharedExpansion { valuations, cases: None, can_violate }))
    }
}
