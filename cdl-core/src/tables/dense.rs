//! Small tables written out in full: an edge for each state and each combination of the facts that
//! the table reads. One on the attempts of parties 0 and 1 has two bits for each action. Any other
//! lists its facts before its edges.
//!
//! A step here is a few instructions, so each one counts. A table on one action, as most clauses
//! of a wide contract are, skips the work for the others.

use super::{Automaton, Edge, MAX_DENSE_ACTIONS, NOT_NARROW, StateId, TableId, word};
use crate::Party;
use crate::tables::facts::Facts;

/// One dense table with its actions looked up. The default has no edges.
#[derive(Clone, Copy, Default)]
pub(crate) struct Dense<'a> {
    edges: &'a [[u8; 4]],
    /// The bit of each action, and then zeros.
    masks: [u64; MAX_DENSE_ACTIONS],
    action_count: u32,
}

#[inline(always)]
fn pair(mask: u64, attempts: [u64; 2]) -> usize {
    (attempts[0] & mask != 0) as usize + 2 * (attempts[1] & mask != 0) as usize
}

/// Where a table on one action starts. It is past the end of all dense tables for any other.
#[inline(always)]
fn narrow_start(record: &[u8; 20]) -> u16 {
    u16::from_le_bytes([record[18], record[19]])
}

impl Dense<'_> {
    /// None if there is no such state, as for [`StateId::DONE`].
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
    #[inline(always)]
    fn mask(&self, record: &[u8; 20], slot: usize) -> u64 {
        1 << (self.binding.positions[record[12 + slot] as usize % 64] % 64)
    }

    /// The table, or the default if it is not dense.
    #[inline(always)]
    pub(crate) fn dense(&self, table: TableId) -> Dense<'a> {
        let record = &self.tables[table.index()];
        let action_count = u32::from(record[16]);
        if action_count == 0 {
            return Dense::default();
        }
        let mask = |slot| if slot < action_count as usize { self.mask(record, slot) } else { 0 };
        let masks = [mask(0), mask(1), mask(2), mask(3)];
        Dense { edges: &self.dense[word(record, 2) as usize..], masks, action_count }
    }

    /// Moves every table that is not `DONE`. Returns whether all their edges were plain.
    #[inline(always)]
    pub(crate) fn advance(&self, states: &mut [StateId], facts: &Facts) -> bool {
        let attempts = [facts[Party::P0], facts[Party::P1]];
        let (mut flags, mut starts) = (0, 0);
        // With no call in it, this loop keeps everything in registers.
        for (record, state) in self.tables.iter().zip(states.iter_mut()) {
            starts |= narrow_start(record);
            let position = self.binding.positions[record[12] as usize % 64] % 64;
            let step = (attempts[0] >> position & 1) + 2 * (attempts[1] >> position & 1);
            // For `DONE`, and for any other kind of table, this is past the end.
            let index = usize::from(narrow_start(record)) + 4 * state.index() + step as usize;
            if let Some(&bytes) = self.dense.get(index) {
                let edge = Edge(u32::from_le_bytes(bytes));
                (*state, flags) = (edge.next(), flags | edge.0);
            }
        }
        if starts & NOT_NARROW != 0 {
            for (table, state) in self.tables().zip(states) {
                if narrow_start(&self.tables[table.index()]) == NOT_NARROW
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
        if record[17] == 0 {
            return self.edge_without_list(table, state, facts);
        }
        let (listed, edges) = self.dense[word(record, 2) as usize..].split_at(record[17].into());
        let index = listed.iter().fold(state.index(), |index, fact| {
            2 * index + usize::from(facts.contains(self.bound(word(fact, 0))))
        });
        Edge(word(&edges[index], 0))
    }

    fn edge_without_list(&self, table: TableId, state: StateId, facts: &Facts) -> Edge {
        let dense = self.dense(table).edge(state, [facts[Party::P0], facts[Party::P1]]);
        dense.unwrap_or_else(|| Edge(self.evaluate(self.transitions(table, state), facts)))
    }
}
