//! The contract's side of the search: its states, and the transitions between them.
//!
//! Start with [`ContractSpace::expand`]. It judges all steps from one state at once, keeping what
//! the generated parties attempt as a symbolic condition. It works in two stages: `valuation`
//! evaluates the contract's expressions, and `judgements` takes the tables through the resulting
//! facts. `cache` shares the result among states.
//!
//! This folder knows nothing about agents. It sees only what they attempt together.

mod cache;
mod copy_sets;
mod decisions;
mod expansion;
mod filter;
mod forbidden;
mod generated;
mod hits;
mod judgements;
mod packing;
mod prefetch;
mod states;
mod valuation;

pub(crate) use decisions::Decision;
pub(crate) use expansion::{Case, ContractCase, Expansion};
pub(crate) use filter::AllowedSteps;
pub(crate) use generated::{EnabledMove, GeneratedParties, one_at_a_time};
pub(crate) use hits::Hit;
pub(crate) use judgements::Breadth;
pub(crate) use states::InitialState;

use cache::{Expansions, JudgedValuation, SharedExpansion};
use cdl_core::__private::description::Automaton;
use cdl_core::__private::monitor::StateId;
use cdl_core::__private::symbolic::{Diagram, NodeRef, Reader, TableId};
use decisions::Decisions;
use forbidden::Roles;
use judgements::Judgements;
use prefetch::PrefetchedCases;
use rustc_hash::FxHashMap;
use states::{ContractStates, cells_in_state};
use valuation::Valuations;

use crate::doubts::{CoverageGoal, CoverageTracker};
use crate::judge::heap_monitor::HeapMonitor;
use crate::judge::question::Question;
use crate::judge::step::RawStep;
use crate::search::{ContractId, ExpansionId, JointOutput, JointOutputId, NodeId, Stop};
use crate::util::interner::Interner;

/// The sizes of the caches. They affect the speed of a search, and never its result.
#[derive(Clone, Copy, Debug)]
pub(crate) struct CacheSizes {
    /// The number of states that fit in the processor's cache. Beyond it, look-ups are prefetched.
    pub states: usize,
    /// The number of slots in the cache of monitor steps. It must be a power of two.
    pub decisions: usize,
    /// The cache of expansions is cleared at this size, because by then few entries are used twice.
    pub expansion_bytes: usize,
    /// The number of prefetched states that are interned in one batch.
    pub prefetched_cases: usize,
}

/// Describes a set of steps from one state of the contract.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct StepQuery {
    pub contract: ContractId,
    /// What the given parties attempt.
    pub joint: JointOutputId,
    /// The condition that the generated parties' attempts must meet.
    pub condition: Diagram,
    /// Whether the steps are forbidden, so that the Mealy agents were not run on them.
    pub is_forbidden: bool,
}

/// The states of a contract that a search has reached, with the caches of their transitions.
pub(crate) struct ContractSpace<'a> {
    pub reader: Reader<'a>,
    pub generated: GeneratedParties,
    pub contracts: ContractStates,
    /// The coverage of the steps that [`Self::decide`] has judged.
    pub coverage: CoverageTracker,
    /// The tables that are searched. All others are ignored.
    pub focus: Vec<TableId>,
    /// The coverage goals that expanded steps have hit.
    pub hits: FxHashMap<CoverageGoal, Hit>,
    roles: Roles,
    /// Whether the expansion that is being computed is of forbidden steps.
    is_judging_forbidden: bool,
    /// The condition of each `cover`.
    covers: Vec<NodeRef>,
    judgements: Judgements,
    decisions: Decisions,
    valuations: Valuations,
    expansions: Expansions,
    prefetched: PrefetchedCases,
    sizes: CacheSizes,
}

impl<'a> ContractSpace<'a> {
    pub fn new(
        automaton: Automaton<'a>,
        generated: GeneratedParties,
        question: Question,
        sizes: CacheSizes,
    ) -> Self {
        Self {
            focus: automaton.tables().collect(),
            reader: Reader::new(automaton),
            contracts: ContractStates::new(automaton, sizes.states),
            judgements: Judgements::new(automaton, &generated),
            coverage: CoverageTracker::new(automaton, question.given),
            roles: Roles::new(automaton, question),
            is_judging_forbidden: false,
            covers: automaton.covers().map(|cover| cover.condition).collect(),
            hits: FxHashMap::default(),
            decisions: Decisions::new(sizes.decisions),
            valuations: Valuations::new(automaton, &generated),
            expansions: Expansions::new(automaton),
            prefetched: PrefetchedCases::default(),
            generated,
            sizes,
        }
    }

    #[inline(always)]
    pub fn automaton(&self) -> Automaton<'a> {
        self.reader.automaton
    }

    pub fn bytes(&self) -> usize {
        self.generated.bytes()
            + self.contracts.bytes()
            + self.judgements.bytes()
            + self.valuations.bytes()
            + self.expansions.bytes()
            + self.prefetched.bytes()
    }

    /// Frees the memory of everything that can be computed again.
    pub fn clear_caches(&mut self) {
        self.judgements.clear_caches();
        self.clear_expansions();
    }

    fn clear_expansions(&mut self) {
        self.expansions.clear_caches();
        self.prefetched = PrefetchedCases::default();
    }

    /// Makes the next search consider only these tables, and follow only this `breadth` of steps.
    pub fn focus(&mut self, tables: &[TableId], breadth: Breadth) {
        self.focus = tables.into();
        self.judgements.breadth = breadth;
        self.hits.clear();
        self.clear_caches();
    }

    pub fn has_all_in_focus(&self) -> bool {
        self.focus.len() == self.reader.automaton.table_count()
    }

    /// The initial state of the tables in focus.
    pub fn start(&mut self, kind: InitialState) -> ContractId {
        let states = self.reader.start_of(&self.focus);
        let mut cells = HeapMonitor::new(self.reader.automaton).cells;
        cells.resize(cells_in_state(&self.reader.automaton), 0);
        self.contracts.intern_initial(states.into(), &cells, kind)
    }

    /// The state of each table.
    pub fn states(&self, contract: ContractId) -> &[StateId] {
        self.contracts.tables(self.contracts.tables_of(contract))
    }

    /// Judges all the steps that `from` describes. Coverage hits are attributed to the node `at`.
    #[inline]
    pub fn expand(
        &mut self,
        at: NodeId,
        from: StepQuery,
        joint_outputs: &Interner<JointOutput>,
    ) -> Result<Expansion<'_, 'a>, Stop> {
        if let Some((id, cases)) = self.prefetched.take(at, from) {
            return Ok(Expansion { space: self, from, id, prefetched: Some(cases) });
        }
        let id = match self.expansions.find(from, &mut self.contracts) {
            Some(id) => id,
            None => self.add_expansion(at, from, &joint_outputs.get(from.joint.0).step)?,
        };
        Ok(Expansion { space: self, from, id, prefetched: None })
    }

    /// Takes the single step of a system with no generated party and no copies. It is a fast path
    /// that agrees with [`Self::expand`].
    #[inline(always)]
    pub fn decide(
        &mut self,
        contract: ContractId,
        joint: JointOutputId,
        joint_outputs: &Interner<JointOutput>,
    ) -> Decision {
        match self.decisions.get(contract, joint) {
            Some(decision) => decision,
            None => self.add_decision(contract, joint, &joint_outputs.get(joint.0).step),
        }
    }

    /// Returns a task that computes the successors of upcoming nodes whose expansions are cached.
    /// The task does not touch the generated parties, so they are returned for the caller to use
    /// meanwhile.
    pub fn prefetch_task(
        &mut self,
        queries: impl Iterator<Item = (NodeId, StepQuery)> + Send,
    ) -> (impl FnOnce() + Send, &mut GeneratedParties) {
        let Self { prefetched, expansions, contracts, generated, sizes, .. } = self;
        let task = move || {
            if contracts.is_large() {
                prefetched.fill(queries, expansions, contracts, sizes.prefetched_cases);
            }
        };
        (task, generated)
    }

    /// Computes and caches an expansion. `given` is what the given parties attempt.
    fn add_expansion(
        &mut self,
        at: NodeId,
        from: StepQuery,
        given: &RawStep,
    ) -> Result<ExpansionId, Stop> {
        if self.expansions.bytes() > self.sizes.expansion_bytes {
            self.clear_expansions();
        }
        self.is_judging_forbidden = from.is_forbidden;
        let key = self.expansions.key(from, &mut self.contracts);
        let automaton = self.automaton();
        if automaton.has_unknowns() {
            let Self { valuations, contracts, expansions, generated, .. } = self;
            valuations.find(&automaton, contracts, given, &mut expansions.edits, generated)?;
        }
        let tables = self.contracts.tables_of(from.contract);
        let own = self.judgements.own_steps(from.joint, given, &mut self.generated.logic);
        let start = self.expansions.valuations.len();
        let mut can_violate = false;
        for index in 0..self.valuations.found.len() {
            let mut valuation = self.valuations.found[index].clone();
            let known = valuation.narrow(own, from.condition, &mut self.generated.logic)?;
            if known.is_possible() {
                let id = self.judgement(at, tables, known, valuation.effects)?;
                can_violate |= !self.judgements.get(id).violations.is_empty();
                self.expansions.valuations.push(JudgedValuation { valuation, judgement: id });
            }
        }
        let valuations = start..self.expansions.valuations.len();
        self.find_hits_by_values(at, given, valuations.clone())?;
        let expansion = SharedExpansion { valuations, cases: None, can_violate, complying: None };
        let id = self.expansions.add(key, expansion);
        self.find_covers(at, given, id)?;
        Ok(id)
    }
}
