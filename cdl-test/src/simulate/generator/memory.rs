//! Picks values out of the contract's memory, in a time that does not grow with the size of a map.

use cdl_core::__private::description::{Automaton, Memory, MemoryKind, Operand, OperandKind};
use fastrand::Rng;

/// The most values of one kind that are tried for one scalar.
const MAX_SAMPLE: usize = 24;

/// Where a contract's memory has maps, and where it has plain values.
pub(super) struct MemorySampler<'a> {
    automaton: Automaton<'a>,
    maps: Vec<Memory<'a>>,
    /// If there are maps, the cells that belong to none.
    other_cells: Vec<usize>,
}

impl<'a> MemorySampler<'a> {
    pub fn new(automaton: Automaton<'a>) -> Self {
        let maps: Vec<_> =
            automaton.memory().filter(|memory| memory.kind == MemoryKind::Map).collect();
        let is_in_map = |cell: &usize| {
            maps.iter().any(|map| (map.cell..map.cell + map.cell_count).contains(cell))
        };
        let cells = 0..if maps.is_empty() { 0 } else { automaton.cell_count() };
        Self { automaton, other_cells: cells.filter(|cell| !is_in_map(cell)).collect(), maps }
    }

    #[inline]
    pub fn has_maps(&self) -> bool {
        !self.maps.is_empty()
    }

    /// A key that is in one of the maps.
    pub fn key(&self, cells: &[i128], rng: &mut Rng) -> Option<i128> {
        Some(self.entry(cells, rng)?[0])
    }

    fn entry(&self, cells: &[i128], rng: &mut Rng) -> Option<[i128; 2]> {
        let map = rng.choice(&self.maps)?;
        rng.choice(map.entries(cells)).copied()
    }

    /// Any remembered value.
    pub fn one(&self, cells: &[i128], rng: &mut Rng) -> Option<i128> {
        if !self.has_maps() {
            rng.choice(cells).copied()
        } else if self.other_cells.is_empty() || rng.bool() {
            Some(self.entry(cells, rng)?[rng.usize(..2)])
        } else {
            rng.choice(&self.other_cells).map(|&cell| cells[cell])
        }
    }

    /// Some remembered values, including some keys and values of each map that `expression` reads.
    pub fn some(&self, expression: Operand, cells: &[i128], rng: &mut Rng) -> Vec<i128> {
        if !self.has_maps() {
            return sample(cells.iter().copied().filter(|&value| value != 0).collect(), rng);
        }
        let others = self.other_cells.iter().map(|&cell| cells[cell]);
        let mut found = sample(others.filter(|&value| value != 0).collect(), rng);
        self.automaton.leaves_under(expression, &mut |leaf| {
            let is_read =
                |map: &&Memory<'_>| leaf.kind() == OperandKind::Cell && leaf.index() == map.cell;
            let entries = self.maps.iter().find(is_read).map_or(&[][..], |map| map.entries(cells));
            if entries.len() <= MAX_SAMPLE {
                found.extend(entries.as_flattened());
            } else {
                found.extend((0..MAX_SAMPLE).flat_map(|_| entries[rng.usize(..entries.len())]));
            }
        });
        found
    }
}

/// Up to [`MAX_SAMPLE`] of the values, in random order.
pub(super) fn sample(mut values: Vec<i128>, rng: &mut Rng) -> Vec<i128> {
    rng.shuffle(&mut values);
    values.truncate(MAX_SAMPLE);
    values
}
