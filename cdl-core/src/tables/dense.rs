//! Small tables written out in full, with an edge for each state and each combination of the facts that
//! the table reads.
//!
//! There are three kinds. A **paired** table reads only attempts of parties 0 and 1, and its index has
//! two bits for each action. A **narrow** table is a paired table on one action, as most clauses of a
//! wide contract are. A **listed** table reads any facts, and stores them before its edges.
//!
//! A step here takes a few instructions, so each instruction counts.

use super::encoding::{Field, Stored, record, word_at};
use super::facts::{Fact, Facts};
use super::{Automaton, Edge, StateId, TableId, TableRecord};
use crate::party::Party;

/// The most actions that a paired table may read.
pub(crate) const MAX_DENSE_ACTIONS: usize = 4;

/// The `narrow_start` of a table that is not narrow. Every dense edge has a lower index.
pub(crate) const NOT_NARROW: u16 = 1 << 15;

record! {
    /// Where the dense form of a table is, and how to index it.
    pub(crate) struct DenseLayout {
        /// The index of the table's first word in the dense section.
        pub start: usize,
        /// The actions of a paired table, one in each byte, starting with the lowest.
        pub actions: u32,
        /// The number of actions of a paired table, and otherwise 0.
        pub action_count: u8,
        /// The number of facts of a listed table, and otherwise 0.
        pub listed_count: u8,
        /// The `start` of a narrow table, and otherwise [`NOT_NARROW`].
        pub narrow_start: u16,
    }
}

type TableField<T> = Field<T, { TableRecord::SIZE }>;
const START: TableField<usize> = TableRecord::dense.inner(&DenseLayout::start);
const ACTIONS: TableField<u32> = TableRecord::dense.inner(&DenseLayout::actions);
const ACTION_COUNT: TableField<u8> = TableRecord::dense.inner(&DenseLayout::action_count);
const LISTED_COUNT: TableField<u8> = TableRecord::dense.inner(&DenseLayout::listed_count);
const NARROW_START: TableField<u16> = TableRecord::dense.inner(&DenseLayout::narrow_start);

/// A paired table whose actions have been looked up in the binding. The default has no edges.
#[derive(Clone, Copy, Default)]
pub(crate) struct Dense<'a> {
    edges: &'a [[u8; 4]],
    /// The bit of each action, and then zeros.
    masks: [u64; MAX_DENSE_ACTIONS],
    action_count: u32,
}

/// The two bits of the index for the action in `mask`.
#[inline(always)]
fn pair(mask: u64, attempts: [u64; 2]) -> usize {
    (attempts[0] & mask != 0) as usize + 2 * (attempts[1] & mask != 0) as usize
}

impl Dense<'_> {
    /// The edge that a step takes, or None if there is no such state, as for [`StateId::DONE`].
    #[inline(always)]
    pub(crate) fn edge(&self, state: StateId, attempts: [u64; 2]) -> Option<Edge> {
        let [first, second, third, fourth] = self.masks;
        let index = if second == 0 {
            4 * state.index() + pair(first, attempts)
        } else {
            let step = pair(first, attempts) | pair(second, attempts) << 2;
            state.index() << (2 * self.action_count)
                | step
                | pair(third, attempts) << 4
                | pair(fourth, attempts) << 6
        };
        if index < self.edges.len() {
            Some(Edge(u32::from_le_bytes(self.edges[index])))
        } else {
            None
        }
    }
}

impl<'a> Automaton<'a> {
    /// The table, or the default if it is not paired.
    #[inline(always)]
    pub(crate) fn dense(&self, table: TableId) -> Dense<'a> {
        let record = &self.tables[table.index()];
        let action_count = ACTION_COUNT.of(record) as u32;
        if action_count == 0 {
            return Dense::default();
        }
        let actions = ACTIONS.of(record);
        let position =
            |slot: u32| self.binding.positions[(actions >> (8 * slot)) as usize % 64] % 64;
        let mask = |slot| if slot < action_count { 1 << position(slot) } else { 0 };
        let masks = [mask(0), mask(1), mask(2), mask(3)];
        Dense { edges: &self.dense[START.of(record)..], masks, action_count }
    }

    /// Moves every table that is not `DONE`. Returns whether all their edges were plain.
    #[inline(always)]
    pub(crate) fn advance(&self, states: &mut [StateId], facts: &Facts) -> bool {
        let attempts = [facts[Party::P0], facts[Party::P1]];
        let (mut flags, mut starts) = (0, 0);
        // This loop moves the narrow tables. With no call in it, it keeps everything in registers.
        for (record, state) in self.tables.iter().zip(states.iter_mut()) {
            let start = NARROW_START.of(record);
            starts |= start;
            let position = self.binding.positions[ACTIONS.of(record) as usize % 64] % 64;
            let step = (attempts[0] >> position & 1) + 2 * (attempts[1] >> position & 1);
            // For `DONE`, and for any other kind of table, this is past the end.
            let index = usize::from(start) + 4 * state.index() + step as usize;
            if let Some(&bytes) = self.dense.get(index) {
                let edge = Edge(u32::from_le_bytes(bytes));
                (*state, flags) = (edge.next(), flags | edge.0);
            }
        }
        if starts & NOT_NARROW != 0 {
            for (table, state) in self.tables().zip(states) {
                if NARROW_START.of(&self.tables[table.index()]) == NOT_NARROW
                    && *state != StateId::DONE
                {
                    let edge = self.edge(table, *state, facts);
                    (*state, flags) = (edge.next(), flags | edge.0);
                }
            }
        }
        Edge(flags).is_plain()
    }

    /// The edge that a step takes in one table.
    #[inline(always)]
    pub fn edge(&self, table: TableId, state: StateId, facts: &Facts) -> Edge {
        let record = &self.tables[table.index()];
        let listed_count = LISTED_COUNT.of(record);
        if listed_count == 0 {
            return self.edge_without_list(table, state, facts);
        }
        let start = START.of(record);
        let end = start + listed_count as usize;
        let (mut listed, mut index) = (&self.dense[start..end], state.index());
        while let [record, later @ ..] = listed {
            let fact = self.bind_fact(Fact::read(record, 0, ""));
            (listed, index) = (later, index << 1 | facts.contains(fact) as usize);
        }
        Edge(word_at(&self.dense[end + index], 0))
    }

    fn edge_without_list(&self, table: TableId, state: StateId, facts: &Facts) -> Edge {
        let dense = self.dense(table).edge(state, [facts[Party::P0], facts[Party::P1]]);
        dense.unwrap_or_else(|| Edge(self.evaluate(self.transitions(table, state), facts)))
    }
}
