//! Writes out every edge of a small table, in one of the forms that `tables::dense` describes.

use super::Writer;
use crate::compiler::automaton::Table;
use crate::diagram::Variables;
use crate::party::Party;
use crate::tables::facts::Facts;
use crate::tables::{DenseLayout, MAX_DENSE_ACTIONS, NOT_NARROW};

/// The most words in one dense table, which is 16 KiB.
const MAX_TABLE_WORDS: usize = 1 << 12;
/// The most words in all dense tables, which is 128 KiB. It must stay below four times `StateId::DONE`.
const MAX_TOTAL_WORDS: usize = NOT_NARROW as usize;
const MAX_LISTED_FACTS: usize = 8;

const NOT_DENSE: DenseLayout = DenseLayout {
    start: 0,
    actions: 0,
    action_count: 0,
    listed_count: 0,
    narrow_start: NOT_NARROW,
};

impl Writer<'_> {
    /// Writes the dense form of `table`, if it is small enough to have one.
    pub(super) fn dense(&mut self, table: &Table) -> DenseLayout {
        let start = self.out.add_dense(&[]).start;
        let room = MAX_TABLE_WORDS.min(MAX_TOTAL_WORDS - start);
        if 4 * table.len() > room {
            return NOT_DENSE;
        }
        let diagrams = &self.expanded.terms.diagrams;
        let support =
            table.iter().fold(Variables::NONE, |all, it| all | diagrams.support(it.edges));
        let reads: Facts = support.iter().map(|variable| self.fact(variable)).collect();
        if reads == Facts::pair(reads[Party::P0], reads[Party::P1]) {
            self.paired(table, reads[Party::P0] | reads[Party::P1], room)
        } else {
            self.listed(table, &Vec::from_iter(support.iter()), room)
        }
    }

    /// Writes a table that reads only the attempts of parties 0 and 1, of the actions in `read`.
    fn paired(&mut self, table: &Table, read: u64, room: usize) -> DenseLayout {
        // A table that reads nothing is written as if it read action 0.
        let read = read.max(1);
        let count = read.count_ones() as usize;
        if count > MAX_DENSE_ACTIONS || table.len() << (2 * count) > room {
            return NOT_DENSE;
        }
        let edges = self.edges(table, 2 * count, |variable| {
            let fact = self.fact(variable);
            let slot = (read & ((1 << fact.position()) - 1)).count_ones() as usize;
            2 * slot + usize::from(fact.party() == Some(Party::P1))
        });
        let start = self.out.add_dense(&edges).start;
        let actions = (0..64).rev().filter(|action| read >> action & 1 != 0);
        DenseLayout {
            start,
            actions: actions.fold(0, |word, action| word << 8 | action),
            action_count: count as u8,
            listed_count: 0,
            narrow_start: if count == 1 { start as u16 } else { NOT_NARROW },
        }
    }

    /// Writes a table on any `variables`, which are sorted. The first is the highest bit of the index.
    fn listed(&mut self, table: &Table, variables: &[u32], room: usize) -> DenseLayout {
        let count = variables.len();
        if count > MAX_LISTED_FACTS || count + (table.len() << count) > room {
            return NOT_DENSE;
        }
        let mut words = Vec::from_iter(variables.iter().map(|&it| u32::from(self.fact(it).0)));
        let later = |variable| variables.iter().filter(|&&other| other > variable).count();
        words.extend(self.edges(table, count, later));
        DenseLayout {
            start: self.out.add_dense(&words).start,
            listed_count: count as u8,
            ..NOT_DENSE
        }
    }

    /// The edge of each state for each index of `bits` bits. `bit_of` gives the bit of a variable.
    fn edges(&self, table: &Table, bits: usize, bit_of: impl Fn(u32) -> usize) -> Vec<u32> {
        let mut edges = Vec::new();
        for state in table {
            for index in 0..1_u32 << bits {
                let is_set = |variable| index >> bit_of(variable) & 1 != 0;
                edges.push(self.expanded.terms.diagrams.evaluate(state.edges, is_set));
            }
        }
        edges
    }
}
