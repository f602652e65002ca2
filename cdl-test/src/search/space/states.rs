//! The states of the whole contract: one for each table, and the memory.

use cdl_core::__private::description::{Automaton, Change, Operand, Update};
use cdl_core::__private::monitor::{Cell, StateId};

use crate::search::ids::{ContractId, TablesId};
use crate::search::space::packing::{as_bytes, copy_bytes, pack, tables_in, unpack};
use crate::util::interner::{Key, Probe, SliceInterner, Trails, bytes_of};

/// An update that is taken, by its index, and its value.
#[derive(Clone, Copy)]
pub(crate) struct Edit {
    pub update: usize,
    pub value: i128,
}

pub(crate) struct ContractStates {
    tables: SliceInterner<StateId>,
    /// A `TablesId`, and the cells packed. With no cells it is unused, and the two ids are one.
    packed: SliceInterner<u8>,
    updates: Vec<Update>,
    loaded: (ContractId, TablesId),
    /// The memory of the loaded state, if it `is_unpacked`.
    cells: Vec<i128>,
    is_unpacked: bool,
    edited: Vec<i128>,
    /// The states that wait for their numbers, end to end.
    waiting: Vec<u8>,
    /// For each, where it ends and the caller's place for it.
    ends: Vec<(usize, usize)>,
    probes: Vec<Probe>,
    trails: Trails,
    /// How many were added since a state was loaded.
    added: usize,
    /// With more states than this, look-ups are prefetched.
    cached_states: usize,
}

/// The cells of the memory, and with copies one more, for the number of their set.
pub(super) fn cells_in_state(automaton: &Automaton<'_>) -> usize {
    automaton.cell_count() + usize::from(automaton.has_copies())
}

impl ContractStates {
    pub fn new(automaton: Automaton<'_>, cached_states: usize) -> Self {
        // An edit past the contract's own updates replaces the set of copies.
        let copies = Update {
            change: Change::Set,
            group_len: 1,
            cell: automaton.cell_count(),
            size: 0,
            condition: Operand::NONE,
            value: Operand::NONE,
        };
        Self {
            tables: SliceInterner::new(),
            packed: SliceInterner::new(),
            updates: automaton.updates().chain(automaton.has_copies().then_some(copies)).collect(),
            loaded: Default::default(),
            cells: vec![0; cells_in_state(&automaton)],
            is_unpacked: false,
            edited: vec![0; cells_in_state(&automaton)],
            waiting: Vec::new(),
            ends: Vec::new(),
            probes: Vec::new(),
            trails: Trails::default(),
            added: 0,
            cached_states,
        }
    }

    pub fn bytes(&self) -> usize {
        self.tables.bytes() + self.packed.bytes() + bytes_of(&self.waiting)
    }

    /// Whether there is memory, with more states than the cache holds.
    pub fn is_large(&self) -> bool {
        self.packed.len() > self.cached_states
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
            _ => tables_in(self.packed.get(contract.0)),
        }
    }

    /// Makes it the state that is read and edited, and gives its tables.
    #[inline]
    pub fn load(&mut self, contract: ContractId) -> TablesId {
        self.added = 0;
        self.is_unpacked = self.cells.is_empty();
        self.loaded = (contract, self.tables_of(contract));
        self.loaded.1
    }

    pub fn loaded_tables(&self) -> TablesId {
        self.loaded.1
    }

    /// Most states are only edited, and so never unpacked.
    #[inline(always)]
    fn unpack_loaded(&mut self) {
        if !self.is_unpacked {
            unpack(self.packed.get(self.loaded.0.0), &mut self.cells);
            self.is_unpacked = true;
        }
    }

    /// The memory of the loaded state.
    #[inline(always)]
    pub fn cells(&mut self) -> &[i128] {
        self.unpack_loaded();
        &self.cells
    }

    /// The loaded state's tables, each in its state, and its memory.
    pub fn loaded(&mut self) -> (&[StateId], &[i128]) {
        self.unpack_loaded();
        (self.tables(self.loaded.1), &self.cells)
    }

    /// Appends some cells of the loaded state, which must have memory, to `values`.
    #[inline]
    pub fn read(&mut self, cells: &[usize], values: &mut Vec<i128>) {
        match as_bytes(self.packed.get(self.loaded.0.0), self.cells.len()) {
            Some(bytes) => values.extend(cells.iter().map(|&cell| i128::from(bytes[cell]))),
            None => {
                let all = self.cells();
                values.extend(cells.iter().map(|&cell| all[cell]));
            }
        }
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
        self.unpack_loaded();
        self.edited.copy_from_slice(&self.cells);
        apply(&self.updates, edits, &mut self.edited)?;
        Some(&self.edited)
    }

    /// Packs the loaded state, with other tables and these edits, after those that wait.
    #[inline(always)]
    fn pack_edited(&mut self, tables: TablesId, edits: &[Edit]) {
        let loaded = self.packed.get(self.loaded.0.0);
        let start = self.waiting.len();
        if as_bytes(loaded, self.cells.len()).is_none()
            || apply(&self.updates, edits, copy_bytes(tables, loaded, &mut self.waiting)).is_none()
        {
            self.waiting.truncate(start);
            self.edit(edits).expect("an overflow depends only on the deciding cells");
            pack(tables, &self.edited, &mut self.waiting);
        }
    }

    /// Adds the loaded state with other tables and these edits, which must fit. Its id holds unless
    /// [`Self::settle`] gives another for `place`.
    #[inline]
    pub fn add_edited(&mut self, tables: TablesId, edits: &[Edit], place: usize) -> ContractId {
        if edits.is_empty() && tables == self.loaded.1 {
            return self.loaded.0;
        } else if !self.cells.is_empty() {
            self.pack_edited(tables, edits);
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
            unpack(self.packed.get(contract.0), cells);
        }
    }
}

/// None if a result does not fit a cell.
#[inline(always)]
fn apply(updates: &[Update], edits: &[Edit], cells: &mut [impl Cell]) -> Option<()> {
    for edit in edits {
        updates[edit.update].apply(cells, edit.value, true)?;
    }
    Some(())
}

#[cfg(test)]
mod tests {
    use std::path::Path;

    use cdl_core::__private::compiler::compile_untyped;
    use cdl_core::__private::monitor::ABSENT;

    use super::*;

    /// Whether a state is edited in bytes or unpacked, it must get the one number of its cells.
    #[test]
    fn an_edited_state_is_the_state_of_the_edited_cells() {
        let values = [0, 1, 2, 255, 256, -1, ABSENT];
        let mut rng = fastrand::Rng::with_seed(1);
        let mut in_bytes = 0;
        for capacity in [4, 40] {
            let text = format!(
                "var n = 0; queue q[{capacity}];
                on a_0 {{ n += 1; n -= 1; n = 1; q.push(1); q.pop(); q.remove(1); q.clear() }}
                always(must_0(a_0 -> prev(n, 2) != 7 & q.len() < 9))"
            );
            let owned = compile_untyped(&text, Path::new("test.cdl")).unwrap();
            let mut states = ContractStates::new(owned.borrow(), 0);
            for _ in 0..400 {
                let mut cells = vec![0; states.cells.len()];
                let mut contract = states.intern(&[StateId::DONE], &cells);
                for _ in 0..4 {
                    let update = rng.usize(..states.updates.len());
                    let kinds = rng.usize(1..=7);
                    let edit = Edit { update, value: values[rng.usize(..kinds)] };
                    if states.updates[update].apply(&mut cells, edit.value, true).is_none() {
                        break;
                    }
                    let tables = vec![StateId::DONE; rng.usize(1..3)];
                    let id = states.intern_tables(&tables);
                    states.load(contract);
                    let packed = states.packed.get(contract.0);
                    in_bytes += usize::from(as_bytes(packed, cells.len()).is_some());
                    states.add_edited(id, &[edit], 0);
                    states.settle(|_, id| contract = id);
                    assert_eq!(contract, states.intern(&tables, &cells));
                    let all = Vec::from_iter(0..cells.len());
                    let mut read = Vec::new();
                    states.load(contract);
                    states.read(&all, &mut read);
                    assert_eq!(read, cells);
                    assert_eq!(states.loaded(), (&tables[..], &cells[..]));
                }
            }
        }
        assert!((800..1600).contains(&in_bytes), "{in_bytes} were edited in bytes");
    }
}
