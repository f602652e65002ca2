//! What the contract makes of all steps from a node. Nodes share that if they agree on the tables,
//! the given attempts and the cells that decide, however the rest of their memory differs.

use std::ops::Range;

use cdl_core::__private::description::Automaton;
use cdl_core::__private::symbolic::{Diagram, TripleMap};

use crate::ids::{ContractId, ExpansionId, JointOutputId, JudgementId, TablesId};
use crate::interner::{SliceInterner, bytes_of};
use crate::space::states::{ContractStates, Edit};
use crate::space::valuation::Valuation;

/// Expansions are dropped when they take this much, since then few are met twice.
const MAX_BYTES: usize = 4 << 20;

/// Some steps that do not violate the contract, and that it does not tell apart.
#[derive(Clone, Copy)]
pub(crate) struct Case {
    /// None if they satisfy it.
    pub next: Option<ContractId>,
    /// What is settled in them.
    pub known: Diagram,
    /// What the missing parties do in them.
    pub steps: Diagram,
}

/// A [`Case`] of any node with the same expansion.
pub(crate) struct SharedCase {
    pub tables: Option<TablesId>,
    /// A range of [`Expansions::edits`].
    pub edits: Range<usize>,
    pub known: Diagram,
    pub steps: Diagram,
}

#[derive(Clone)]
pub(crate) struct SharedExpansion {
    /// A range of [`Expansions::valuations`].
    pub valuations: Range<usize>,
    /// A range of [`Expansions::leads`], once it is asked for.
    pub leads: Option<Range<usize>>,
    pub can_violate: bool,
}

/// What nodes with the same expansion agree on.
#[derive(Clone, Copy)]
pub(crate) struct ExpansionKey {
    pub tables: TablesId,
    pub joint: JointOutputId,
    /// The number of the deciding cells' values.
    deciding_values: u32,
}

pub(crate) struct Expansions {
    deciding_cells: Vec<usize>,
    deciding_values: Vec<i128>,
    deciding_ids: SliceInterner<i128>,
    ids: TripleMap,
    pub all: Vec<SharedExpansion>,
    pub valuations: Vec<(Valuation, JudgementId)>,
    pub edits: Vec<Edit>,
    pub leads: Vec<SharedCase>,
}

impl Expansions {
    pub fn new(automaton: Automaton<'_>) -> Self {
        let mut decides = vec![false; automaton.cell_count()];
        automaton.deciding_cells(|cells| decides[cells].fill(true));
        Self::empty((0..decides.len()).filter(|&cell| decides[cell]).collect())
    }

    fn empty(deciding_cells: Vec<usize>) -> Self {
        let (deciding_values, ids, all, valuations, edits, leads) = Default::default();
        let deciding_ids = SliceInterner::new();
        Self { deciding_cells, deciding_values, deciding_ids, ids, all, valuations, edits, leads }
    }

    pub fn bytes(&self) -> usize {
        self.deciding_ids.bytes()
            + self.ids.bytes()
            + bytes_of(&self.all)
            + bytes_of(&self.valuations)
            + bytes_of(&self.edits)
            + bytes_of(&self.leads)
    }

    pub fn is_full(&self) -> bool {
        self.bytes() > MAX_BYTES
    }

    pub fn forget(&mut self) {
        *self = Self::empty(std::mem::take(&mut self.deciding_cells));
    }

    /// Loads `contract`, and finds the expansion of a node with it.
    #[inline]
    pub fn find(
        &mut self,
        contract: ContractId,
        joint: JointOutputId,
        contracts: &mut ContractStates,
    ) -> Result<ExpansionId, ExpansionKey> {
        let (tables, mut deciding_values) = (contracts.load(contract), 0);
        if !self.deciding_cells.is_empty() {
            self.deciding_values.clear();
            contracts.read(&self.deciding_cells, &mut self.deciding_values);
            deciding_values = self.deciding_ids.intern(&self.deciding_values);
        }
        let id = self.ids.get(tables.0, joint.0, deciding_values);
        id.map(ExpansionId).ok_or(ExpansionKey { tables, joint, deciding_values })
    }

    pub fn add(&mut self, key: ExpansionKey, expansion: SharedExpansion) -> ExpansionId {
        let id = self.all.len() as u32;
        self.ids.insert(key.tables.0, key.joint.0, key.deciding_values, id);
        self.all.push(expansion);
        ExpansionId(id)
    }

    #[inline]
    pub fn valuations_of(&self, id: ExpansionId) -> &[(Valuation, JudgementId)] {
        &self.valuations[self.all[id.0 as usize].valuations.clone()]
    }

    /// Adds the cases of the loaded state. They hold once `contracts` has settled them.
    #[inline]
    pub fn follow(
        &self,
        leads: Range<usize>,
        contracts: &mut ContractStates,
        cases: &mut Vec<Case>,
    ) {
        for &SharedCase { tables, ref edits, known, steps } in &self.leads[leads] {
            let edits = &self.edits[edits.clone()];
            let next = tables.map(|tables| contracts.add_edited(tables, edits, cases.len()));
            cases.push(Case { next, known, steps });
        }
    }
}
