//! The expansions that are known. States share one if they agree on the tables and on the cells that
//! decide, however the rest of their memory differs.

use std::ops::Range;

use cdl_core::__private::description::Automaton;
use cdl_core::__private::symbolic::{Diagram, TripleMap};

use super::states::{ContractStates, Edit};
use super::valuation::Valuation;
use super::{Case, Departure};
use crate::search::ids::{ExpansionId, JointOutputId, JudgementId, TablesId};
use crate::util::interner::{Interner, SliceInterner, bytes_of};

/// Set in a key's second word if that numbers a joint output together with a condition.
const CONDITIONED: u32 = 1 << 31;

/// A [`Case`] of any state that shares the expansion.
pub(super) struct SharedCase {
    pub tables: Option<TablesId>,
    /// A range of [`Expansions::edits`].
    pub edits: Range<usize>,
    pub known: Diagram,
    pub steps: Diagram,
}

pub(super) struct SharedExpansion {
    /// A range of [`Expansions::valuations`].
    pub valuations: Range<usize>,
    /// A range of [`Expansions::cases`], once it is asked for.
    pub cases: Option<Range<usize>>,
    pub can_violate: bool,
}

#[derive(Default)]
pub(super) struct Expansions {
    deciding_cells: Vec<usize>,
    /// A buffer for the values of those cells.
    deciding_values: Vec<i128>,
    deciding_ids: SliceInterner<i128>,
    conditioned: Interner<(JointOutputId, Diagram)>,
    ids: TripleMap,
    all: Vec<SharedExpansion>,
    pub valuations: Vec<(Valuation, JudgementId)>,
    pub edits: Vec<Edit>,
    pub cases: Vec<SharedCase>,
}

impl Expansions {
    pub fn new(automaton: Automaton<'_>) -> Self {
        let mut decides = vec![false; automaton.cell_count()];
        automaton.deciding_cells(|cells| decides[cells].fill(true));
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
    }

    pub fn forget(&mut self) {
        let deciding_cells = std::mem::take(&mut self.deciding_cells);
        *self = Self { deciding_cells, ..Self::default() };
    }

    /// Loads the state, and gives the numbers of its tables, its steps and its deciding cells.
    #[inline]
    pub fn key(&mut self, from: Departure, contracts: &mut ContractStates) -> [u32; 3] {
        let tables = contracts.load(from.contract);
        let mut steps = from.joint.0;
        if from.condition != Diagram::TRUE {
            steps = CONDITIONED | self.conditioned.intern((from.joint, from.condition));
        }
        if self.deciding_cells.is_empty() {
            return [tables.0, steps, 0];
        }
        self.deciding_values.clear();
        contracts.read(&self.deciding_cells, &mut self.deciding_values);
        [tables.0, steps, self.deciding_ids.intern(&self.deciding_values)]
    }

    /// Loads the state, and finds its expansion.
    #[inline]
    pub fn find(&mut self, from: Departure, contracts: &mut ContractStates) -> Option<ExpansionId> {
        let [tables, steps, cells] = self.key(from, contracts);
        self.ids.get(tables, steps, cells).map(ExpansionId)
    }

    pub fn add(&mut self, key: [u32; 3], expansion: SharedExpansion) -> ExpansionId {
        let id = self.all.len() as u32;
        self.ids.insert(key[0], key[1], key[2], id);
        self.all.push(expansion);
        ExpansionId(id)
    }

    #[inline(always)]
    pub fn get(&self, id: ExpansionId) -> &SharedExpansion {
        &self.all[id.0 as usize]
    }

    #[inline]
    pub fn valuations_of(&self, id: ExpansionId) -> &[(Valuation, JudgementId)] {
        &self.valuations[self.get(id).valuations.clone()]
    }

    /// Gives an expansion the cases from `start` on.
    pub fn set_cases(&mut self, id: ExpansionId, start: usize) -> Range<usize> {
        self.all[id.0 as usize].cases.insert(start..self.cases.len()).clone()
    }

    /// Adds the cases of the loaded state. Their ids hold once `contracts` has settled them.
    #[inline]
    pub fn follow(
        &self,
        shared: Range<usize>,
        contracts: &mut ContractStates,
        cases: &mut Vec<Case>,
    ) {
        for &SharedCase { tables, ref edits, known, steps } in &self.cases[shared] {
            let edits = &self.edits[edits.clone()];
            let next = tables.map(|tables| contracts.add_edited(tables, edits, cases.len()));
            cases.push(Case { next, known, steps });
        }
    }
}
