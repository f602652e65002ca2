//! The states of the whole contract: one for each table, and the memory.

use cdl_core::__private::description::{Automaton, Update};
use cdl_core::__private::monitor::StateId;

use super::catalogue::CACHED_STATES;
use super::ids::{ContractId, TablesId};
use super::packing::{pack, unpack};
use crate::interner::{Key, Probe, SliceInterner, Trails, bytes_of};

/// An update that is taken, by its index, and its value.
#[derive(Clone, Copy)]
pub(super) struct Edit {
    pub update: usize,
    pub value: i128,
}

pub(super) struct ContractStates {
    tables: SliceInterner<StateId>,
    /// A `TablesId`, and the cells packed. With no cells it is unused, and the two ids are one.
    packed: SliceInterner<u8>,
    updates: Vec<Update>,
    loaded: (ContractId, TablesId),
    /// The memory of the loaded state.
    cells: Vec<i128>,
    edited: Vec<i128>,
    /// The states that wait for their numbers, end to end.
    waiting: Vec<u8>,
    /// For each, where it ends and the caller's place for it.
    ends: Vec<(usize, usize)>,
    probes: Vec<Probe>,
    trails: Trails,
    /// How many were added since a state was loaded.
    added: usize,
}

impl ContractStates {
    pub fn new(automaton: Automaton<'_>) -> Self {
        Self {
            tables: SliceInterner::new(),
            packed: SliceInterner::new(),
            updates: automaton.updates().collect(),
            loaded: Default::default(),
            cells: vec![0; automaton.cell_count()],
            edited: vec![0; automaton.cell_count()],
            waiting: Vec::new(),
            ends: Vec::new(),
            probes: Vec::new(),
            trails: Trails::default(),
            added: 0,
        }
    }

    pub fn bytes(&self) -> usize {
        self.tables.bytes() + self.packed.bytes() + bytes_of(&self.waiting)
    }

    /// Whether there is memory, with more states than the cache holds.
    pub fn is_large(&self) -> bool {
        self.packed.len() > CACHED_STATES
    }

    pub fn intern_tables(&mut self, states: &[StateId]) -> TablesId {
        TablesId(self.tables.intern(states))
    }

    pub fn tables(&self, id: TablesId) -> &[StateId] {
        self.tables.get(id.0)
    }

    #[inline]
    pub fn tables_of(&self, contract: ContractId) -> TablesId {
        match self.cells.len() {
            0 => TablesId(contract.0),
            _ => TablesId(
                self.packed
                    .get(contract.0)
                    .first_chunk()
                    .map_or(0, |&bytes| u32::from_le_bytes(bytes)),
            ),
        }
    }

    /// Makes it the state that is read and edited, and gives its tables.
    #[inline]
    pub fn load(&mut self, contract: ContractId) -> TablesId {
        if !self.cells.is_empty() {
            unpack(&self.packed.get(contract.0)[4..], &mut self.cells);
        }
        self.added = 0;
        self.loaded = (contract, self.tables_of(contract));
        self.loaded.1
    }

    /// The memory of the loaded state.
    #[inline(always)]
    pub fn cells(&self) -> &[i128] {
        &self.cells
    }

    pub fn intern(&mut self, states: &[StateId], cells: &[i128]) -> ContractId {
        let tables = self.intern_tables(states);
        if cells.is_empty() {
            return ContractId(tables.0);
        }
        let start = self.waiting.len();
        pack(tables, cells, &mut self.waiting);
        let id = self.packed.intern(&self.waiting[start..]);
        self.waiting.truncate(start);
        ContractId(id)
    }

    /// The memory of the loaded state after these edits, or None if a result does not fit.
    #[inline(always)]
    pub fn edit(&mut self, edits: &[Edit]) -> Option<&[i128]> {
        self.edited.copy_from_slice(&self.cells);
        for edit in edits {
            self.updates[edit.update].apply(&mut self.edited, edit.value, true)?;
        }
        Some(&self.edited)
    }

    /// Adds the loaded state with other tables and these edits, which must fit. Its id holds unless
    /// [`Self::settle`] gives another for `place`.
    #[inline]
    pub fn add_edited(&mut self, tables: TablesId, edits: &[Edit], place: usize) -> ContractId {
        if edits.is_empty() && tables == self.loaded.1 {
            return self.loaded.0;
        } else if !self.cells.is_empty() {
            self.edit(edits).expect("an overflow depends only on the deciding cells");
            pack(tables, &self.edited, &mut self.waiting);
            self.ends.push((self.waiting.len(), place));
            self.probes.push(Probe::new(Key::default(), self.added));
            self.added += 1;
        }
        ContractId(tables.0)
    }

    /// Numbers the states that wait, in order. Together, their look-ups overlap.
    #[inline]
    pub fn settle(&mut self, mut give: impl FnMut(usize, ContractId)) {
        if self.ends.is_empty() {
            return;
        }
        let states = self.ends.iter().scan(0, |start, &(end, place)| {
            Some((&self.waiting[std::mem::replace(start, end)..end], place))
        });
        states
            .clone()
            .zip(&mut self.probes)
            .for_each(|(state, probe)| probe.key = Key::of(state.0));
        if self.is_large() {
            self.packed.prepare(&mut self.probes, &mut self.trails, |&byte| byte.into());
        }
        for ((state, place), probe) in states.zip(self.probes.drain(..)) {
            give(place, ContractId(self.packed.intern_with(probe, state)));
        }
        self.waiting.clear();
        self.ends.clear();
    }

    /// The newest states, if there is memory.
    pub fn newest(&self, count: usize) -> impl Iterator<Item = ContractId> {
        (0..self.packed.len() as u32).rev().take(count).map(ContractId)
    }

    pub fn unpack(&self, contract: ContractId, cells: &mut Vec<i128>) {
        cells.resize(self.cells.len(), 0);
        if !cells.is_empty() {
            unpack(&self.packed.get(contract.0)[4..], cells);
        }
    }
}
