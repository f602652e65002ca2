//! What the contract makes of all steps from a node. Nodes share that if they agree on the tables,
//! the given attempts and the cells that decide, however the rest of their memory differs.

use std::ops::Range;

use cdl_core::__private::description::Automaton;
use cdl_core::__private::symbolic::{Diagram, TripleMap};

use crate::ids::{ContextId, ContractId, JudgementId, SurveyId, TablesId};
use crate::interner::{SliceInterner, bytes_of};
use crate::space::states::{ContractStates, Edit};
use crate::space::valuation::Situation;

/// Surveys are dropped when they take this much, since then few are met twice.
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

/// A [`Case`] of any node with the same survey.
pub(crate) struct Lead {
    pub tables: Option<TablesId>,
    /// A range of [`Surveys::edits`].
    pub edits: Range<usize>,
    pub known: Diagram,
    pub steps: Diagram,
}

#[derive(Clone)]
pub(crate) struct Survey {
    /// A range of [`Surveys::situations`].
    pub situations: Range<usize>,
    /// A range of [`Surveys::leads`], once it is asked for.
    pub leads: Option<Range<usize>>,
    pub can_violate: bool,
}

/// What nodes with the same survey agree on.
#[derive(Clone, Copy)]
pub(crate) struct Agreement {
    pub tables: TablesId,
    pub context: ContextId,
    /// The number of the deciding cells' values.
    glimpse: u32,
}

pub(crate) struct Surveys {
    deciding_cells: Vec<usize>,
    glimpse: Vec<i128>,
    glimpses: SliceInterner<i128>,
    ids: TripleMap,
    pub all: Vec<Survey>,
    pub situations: Vec<(Situation, JudgementId)>,
    pub edits: Vec<Edit>,
    pub leads: Vec<Lead>,
}

impl Surveys {
    pub fn new(automaton: Automaton<'_>) -> Self {
        let mut decides = vec![false; automaton.cell_count()];
        automaton.deciding_cells(|cells| decides[cells].fill(true));
        Self::empty((0..decides.len()).filter(|&cell| decides[cell]).collect())
    }

    fn empty(deciding_cells: Vec<usize>) -> Self {
        let (glimpse, ids, all, situations, edits, leads) = Default::default();
        let glimpses = SliceInterner::new();
        Self { deciding_cells, glimpse, glimpses, ids, all, situations, edits, leads }
    }

    pub fn bytes(&self) -> usize {
        self.glimpses.bytes()
            + self.ids.bytes()
            + bytes_of(&self.all)
            + bytes_of(&self.situations)
            + bytes_of(&self.edits)
            + bytes_of(&self.leads)
    }

    pub fn is_full(&self) -> bool {
        self.bytes() > MAX_BYTES
    }

    pub fn forget(&mut self) {
        *self = Self::empty(std::mem::take(&mut self.deciding_cells));
    }

    /// Loads `contract`, and finds the survey of a node with it.
    #[inline]
    pub fn find(
        &mut self,
        contract: ContractId,
        context: ContextId,
        contracts: &mut ContractStates,
    ) -> Result<SurveyId, Agreement> {
        let (tables, mut glimpse) = (contracts.load(contract), 0);
        if !self.deciding_cells.is_empty() {
            self.glimpse.clear();
            contracts.read(&self.deciding_cells, &mut self.glimpse);
            glimpse = self.glimpses.intern(&self.glimpse);
        }
        let id = self.ids.get(tables.0, context.0, glimpse);
        id.map(SurveyId).ok_or(Agreement { tables, context, glimpse })
    }

    pub fn add(&mut self, agreement: Agreement, survey: Survey) -> SurveyId {
        let id = self.all.len() as u32;
        self.ids.insert(agreement.tables.0, agreement.context.0, agreement.glimpse, id);
        self.all.push(survey);
        SurveyId(id)
    }

    #[inline]
    pub fn situations_of(&self, id: SurveyId) -> &[(Situation, JudgementId)] {
        &self.situations[self.all[id.0 as usize].situations.clone()]
    }

    /// Adds the cases of the loaded state. They hold once `contracts` has settled them.
    #[inline]
    pub fn follow(
        &self,
        leads: Range<usize>,
        contracts: &mut ContractStates,
        cases: &mut Vec<Case>,
    ) {
        for &Lead { tables, ref edits, known, steps } in &self.leads[leads] {
            let edits = &self.edits[edits.clone()];
            let next = tables.map(|tables| contracts.add_edited(tables, edits, cases.len()));
            cases.push(Case { next, known, steps });
        }
    }
}
