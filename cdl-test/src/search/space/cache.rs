//! The cache of expansions.
//!
//! The **deciding cells** are the cells of memory that some expression reads. Two states share an
//! expansion if they agree on the tables and on those cells, however the rest of their memory
//! differs.

use std::ops::Range;

use cdl_core::__private::description::Automaton;
use cdl_core::__private::symbolic::{Diagram, TripleMap};

use super::forbidden::StepSplit;
use super::states::{ContractStates, Edit};
use super::valuation::Valuation;
use crate::search::{ContractCase, ContractId, ExpansionId, JudgementId, StepQuery, TablesId};
use crate::util::interner::{Interner, SliceInterner, bytes_of};
use rustc_hash::FxHashMap;

/// Set in [`ExpansionKey::steps`] if that numbers a joint output together with a condition.
const CONDITIONED: u32 = 1 << 31;

/// A [`ContractCase`] in a form that applies to every state that shares the expansion.
pub(super) struct SharedCase {
    /// The tables' next state, or `None` if the contract is satisfied.
    pub tables: Option<TablesId>,
    /// A range of [`Expansions::edits`].
    pub edits: Range<usize>,
    pub known: Diagram,
    pub steps: Diagram,
}

/// A valuation of the expressions, with the tables' judgement of its steps.
#[derive(Clone)]
pub(super) struct JudgedValuation {
    pub valuation: Valuation,
    pub judgement: JudgementId,
}

/// Everything that an expansion depends on.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct ExpansionKey {
    tables: TablesId,
    /// The joint output, with the condition on the generated parties if there is one.
    steps: u32,
    /// The interned values of the deciding cells.
    cells: u32,
}

pub(super) struct SharedExpansion {
    /// A range of [`Expansions::valuations`].
    pub valuations: Range<usize>,
    /// A range of [`Expansions::cases`]. It is computed on first use.
    pub cases: Option<Range<usize>>,
    pub can_violate: bool,
    /// The steps of all cases together. It is computed on first use.
    pub complying: Option<Diagram>,
}

#[derive(Default)]
pub(super) struct Expansions {
    deciding_cells: Vec<usize>,
    deciding_values: Vec<i128>,
    deciding_ids: SliceInterner<i128>,
    conditioned: Interner<StepQuery>,
    ids: TripleMap,
    all: Vec<SharedExpansion>,
    pub valuations: Vec<JudgedValuation>,
    pub edits: Vec<Edit>,
    pub cases: Vec<SharedCase>,
    pub splits: FxHashMap<ExpansionKey, StepSplit>,
}

impl Expansions {
    pub fn new(automaton: Automaton<'_>) -> Self {
        let mut decides = vec![false; automaton.cell_count()];
        automaton.deciding_cells(|cells| decides[cells].fill(true));
        // The last cell holds the set of open copies.
        decides.extend(automaton.has_copies().then_some(true));
        let deciding_cells = (0..decides.len()).filter(|&cell| decides[cell]).collect();
        Self { deciding_cells, ..Self::default() }
    }

    pub fn bytes(&self) -> usize {
        self.deciding_ids.bytes()
            + self.conditioned.bytes()
            + self.ids.bytes()
            + bytes_of(&self.all)
            + bytes_of(&self.valuations)
            + bytes_of(&self.edits)
            + bytes_of(&self.cases)
            + self.splits.capacity() * size_of::<(ExpansionKey, StepSplit)>()
    }

    pub fn clear_caches(&mut self) {
        let deciding_cells = std::mem::take(&mut self.deciding_cells);
        *self = Self { deciding_cells, ..Self::default() };
    }

    /// Loads the state of `from` into `contracts`, and returns the key of its expansion.
    #[inline]
    pub fn key(&mut self, from: StepQuery, contracts: &mut ContractStates) -> ExpansionKey {
        let tables = contracts.load(from.contract);
        let mut steps = from.joint.0;
        if from.condition != Diagram::TRUE || from.is_forbidden {
            let from_any_state = StepQuery { contract: ContractId::default(), ..from };
            steps = CONDITIONED | self.conditioned.intern(from_any_state);
        }
        if self.deciding_cells.is_empty() {
            return ExpansionKey { tables, steps, cells: 0 };
        }
        self.deciding_values.clear();
        contracts.read(&self.deciding_cells, &mut self.deciding_values);
        ExpansionKey { tables, steps, cells: self.deciding_ids.intern(&self.deciding_values) }
    }

    /// Loads the state of `from` into `contracts`, and looks up its expansion.
    #[inline]
    pub fn find(&mut self, from: StepQuery, contracts: &mut ContractStates) -> Option<ExpansionId> {
        let ExpansionKey { tables, steps, cells } = self.key(from, contracts);
        self.ids.get(tables.0, steps, cells).map(ExpansionId)
    }

    pub fn add(&mut self, key: ExpansionKey, expansion: SharedExpansion) -> ExpansionId {
        let id = self.all.len() as u32;
        self.ids.insert(key.tables.0, key.steps, key.cells, id);
        self.all.push(expansion);
        ExpansionId(id)
    }

    #[inline(always)]
    pub fn get(&self, id: ExpansionId) -> &SharedExpansion {
        &self.all[id.0 as usize]
    }

    pub fn set_complying(&mut self, id: ExpansionId, steps: Diagram) {
        self.all[id.0 as usize].complying = Some(steps);
    }

    #[inline]
    pub fn valuations_of(&self, id: ExpansionId) -> &[JudgedValuation] {
        &self.valuations[self.get(id).valuations.clone()]
    }

    /// Records that the cases from `start` to the end of the list belong to the expansion `id`.
    pub fn set_cases(&mut self, id: ExpansionId, start: usize) -> Range<usize> {
        self.all[id.0 as usize].cases.insert(start..self.cases.len()).clone()
    }

    /// Applies the `shared` cases to the loaded state, and appends the results to `cases`. Their
    /// state ids are provisional until [`ContractStates::intern_pending`] has run.
    #[inline]
    pub fn follow(
        &self,
        shared: Range<usize>,
        contracts: &mut ContractStates,
        cases: &mut Vec<ContractCase>,
    ) {
        for &SharedCase { tables, ref edits, known, steps } in &self.cases[shared] {
            let edits = &self.edits[edits.clone()];
            let next = tables.map(|tables| contracts.add_edited(tables, edits, cases.len()));
            cases.push(ContractCase { next, known, steps });
        }
    }
}
