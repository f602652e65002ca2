//! The states of the whole contract: one for each table, and the memory.

use cdl_core::__private::description::Automaton;
use cdl_core::__private::monitor::{ABSENT, StateId};

use super::ids::{ContractId, TablesId};
use crate::interner::{Key, SliceInterner};

/// In packed memory, a byte below this is a cell's value.
const ZEROS: u8 = 250;
const NO_VALUE: u8 = 251;
const FOUR_BYTES: u8 = 252;
const SIXTEEN_BYTES: u8 = 253;

pub(super) struct ContractStates {
    tables: SliceInterner<StateId>,
    /// A `TablesId`, and the cells packed. With no cells it is unused, and the two ids are one.
    packed: SliceInterner<u8>,
    cell_count: usize,
    /// The states that wait for their numbers, end to end, with where each ends and its key.
    waiting: Vec<u8>,
    ends: Vec<usize>,
    keys: Vec<Key>,
}

impl ContractStates {
    pub fn new(automaton: Automaton<'_>) -> Self {
        Self {
            tables: SliceInterner::new(),
            packed: SliceInterner::new(),
            cell_count: automaton.cell_count(),
            waiting: Vec::new(),
            ends: Vec::new(),
            keys: Vec::new(),
        }
    }

    pub fn bytes(&self) -> usize {
        self.tables.bytes() + self.packed.bytes()
    }

    pub fn intern_tables(&mut self, states: &[StateId]) -> TablesId {
        TablesId(self.tables.intern(states))
    }

    pub fn tables(&self, id: TablesId) -> &[StateId] {
        self.tables.get(id.0)
    }

    #[inline]
    pub fn tables_of(&self, contract: ContractId) -> TablesId {
        match self.cell_count {
            0 => TablesId(contract.0),
            _ => TablesId(
                self.packed
                    .get(contract.0)
                    .first_chunk()
                    .map_or(0, |&bytes| u32::from_le_bytes(bytes)),
            ),
        }
    }

    /// Adds a state, whose id holds only once [`Self::settle`] has had it. `memory` is as [`pack`]
    /// writes it.
    #[inline]
    pub fn add(&mut self, tables: TablesId, memory: &[u8]) -> ContractId {
        if self.cell_count > 0 {
            let start = self.waiting.len();
            self.waiting.extend_from_slice(&tables.0.to_le_bytes());
            self.waiting.extend_from_slice(memory);
            self.ends.push(self.waiting.len());
            self.keys.push(Key::of(&self.waiting[start..]));
        }
        ContractId(tables.0)
    }

    /// Numbers the states that wait, in order. Together, their look-ups overlap.
    #[inline]
    pub fn settle<'i>(&mut self, ids: impl Iterator<Item = &'i mut ContractId>) {
        if self.keys.is_empty() {
            return;
        }
        self.packed.warm(&self.keys, |&byte| byte.into());
        let mut start = 0;
        for ((&end, &key), id) in self.ends.iter().zip(&self.keys).zip(ids) {
            *id = ContractId(self.packed.intern_as(key, &self.waiting[start..end]));
            start = end;
        }
        self.waiting.clear();
        self.ends.clear();
        self.keys.clear();
    }

    /// The newest states, if there is memory.
    pub fn newest(&self, count: usize) -> impl Iterator<Item = ContractId> {
        (0..self.packed.len() as u32).rev().take(count).map(ContractId)
    }

    #[inline]
    pub fn unpack(&self, contract: ContractId, cells: &mut Vec<i128>) {
        cells.clear();
        let mut bytes = if self.cell_count == 0 { &[] } else { &self.packed.get(contract.0)[4..] };
        while let [tag, rest @ ..] = bytes {
            let (value, len) = match *tag {
                ZEROS => {
                    cells.resize(cells.len() + usize::from(rest[0]), 0);
                    (0, 1)
                }
                NO_VALUE => (ABSENT, 0),
                FOUR_BYTES => {
                    (rest.first_chunk().map_or(0, |&bytes| u32::from_le_bytes(bytes)).into(), 4)
                }
                SIXTEEN_BYTES => {
                    (rest.first_chunk().map_or(0, |&bytes| i128::from_le_bytes(bytes)), 16)
                }
                small => (small.into(), 0),
            };
            cells.push(value);
            bytes = &rest[len..];
        }
    }
}

/// Appends the cells to `bytes`. Most are small, and a queue ends in zeros.
#[inline]
pub(super) fn pack(cells: &[i128], bytes: &mut Vec<u8>) {
    const STRETCH: usize = 32;
    for stretch in cells.chunks(STRETCH) {
        if stretch.iter().all(|&cell| cell == 0) {
            bytes.extend([ZEROS, stretch.len() as u8 - 1]);
        } else if stretch.iter().all(|&cell| (cell as u128) < u128::from(ZEROS)) {
            bytes.extend(stretch.iter().map(|&cell| cell as u8));
        } else {
            for &cell in stretch {
                match u32::try_from(cell) {
                    Ok(small) if small < u32::from(ZEROS) => bytes.push(small as u8),
                    Ok(word) => bytes.extend([FOUR_BYTES].into_iter().chain(word.to_le_bytes())),
                    Err(_) if cell == ABSENT => bytes.push(NO_VALUE),
                    Err(_) => bytes.extend([SIXTEEN_BYTES].into_iter().chain(cell.to_le_bytes())),
                }
            }
        }
    }
}
