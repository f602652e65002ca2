//! Interns the states of the whole contract: a state for each table, and the memory.

use cdl_core::__private::description::{Automaton, Change, Operand, Update};
use cdl_core::__private::monitor::{Cell, StateId};

use crate::search::space::packing::{as_bytes, copy_bytes, pack, tables_in, unpack};
use crate::search::{ContractId, TablesId};
use crate::util::interner::{Key, Probe, SliceInterner, Trails, bytes_of};

/// One update of the memory that a step makes: the update's index, and its operand's value.
#[derive(Clone, Copy)]
pub(crate) struct Edit {
    pub update: usize,
    pub value: i128,
}

/// Whether a step that returns to the contract's initial state gets the id of that state.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum InitialState {
    Shared,
    Separate,
}

/// The contract's states. At any time one of them is **loaded**, and can be read and edited. Edited
/// states are **pending** until [`Self::intern_pending`] gives them their ids, in a batch.
#[derive(Default)]
pub(crate) struct ContractStates {
    tables: SliceInterner<StateId>,
    table_count: usize,
    /// Each state, packed. It is unused with no memory, when a `ContractId` is a `TablesId`.
    packed: SliceInterner<u8>,
    updates: Vec<Update>,
    loaded: ContractId,
    pub(super) loaded_tables: TablesId,
    /// The memory of the loaded state, if `is_unpacked`.
    cells: Vec<i128>,
    is_unpacked: bool,
    edited: Vec<i128>,
    /// The pending states, packed end to end.
    pending: Vec<u8>,
    /// For each pending state, where its bytes end, and the index that the caller gave it.
    ends: Vec<(usize, usize)>,
    probes: Vec<Probe>,
    trails: Trails,
    /// The number of states added since the last load. It selects a probe's trail.
    added: usize,
    /// With more states than this, look-ups are prefetched.
    cached_states: usize,
}

/// The cells of the contract's memory, and one more for the set of copies if it has any.
pub(super) fn cells_in_state(automaton: &Automaton<'_>) -> usize {
    automaton.cell_count() + usize::from(automaton.has_copies())
}

impl ContractStates {
    pub fn new(automaton: Automaton<'_>, cached_states: usize) -> Self {
        // An extra update, after the contract's own, replaces the set of copies.
        let copies = Update {
            change: Change::Set,
            group_len: 1,
            cell: automaton.cell_count(),
            size: 0,
            condition: Operand::NONE,
            value: Operand::NONE,
        };
        Self {
            updates: automaton.updates().chain(automaton.has_copies().then_some(copies)).collect(),
            cells: vec![0; cells_in_state(&automaton)],
            edited: vec![0; cells_in_state(&automaton)],
            cached_states,
            table_count: automaton.table_count(),
            ..Self::default()
        }
    }

    pub fn bytes(&self) -> usize {
        self.tables.bytes() + self.packed.bytes() + bytes_of(&self.pending)
    }

    /// Whether the packed states no longer fit in the processor's cache.
    pub fn is_large(&self) -> bool {
        self.packed.len() > self.cached_states
    }

    pub fn intern_tables(&mut self, states: &[StateId]) -> TablesId {
        TablesId(self.tables.intern(states))
    }

    pub fn tables(&self, id: TablesId) -> &[StateId] {
        &self.tables.get(id.0)[..self.table_count]
    }

    #[inline]
    pub fn tables_of(&self, contract: ContractId) -> TablesId {
        match self.cells.len() {
            0 => TablesId(contract.0),
            _ => tables_in(self.packed.get(contract.0)),
        }
    }

    /// Makes `contract` the loaded state, and returns the state of its tables.
    #[inline]
    pub fn load(&mut self, contract: ContractId) -> TablesId {
        self.added = 0;
        self.is_unpacked = self.cells.is_empty();
        self.loaded = contract;
        self.loaded_tables = self.tables_of(contract);
        self.loaded_tables
    }

    /// Unpacks lazily, because most states are edited in their packed form and never read.
    #[inline(always)]
    fn unpack_loaded(&mut self) {
        if !self.is_unpacked {
            unpack(self.packed.get(self.loaded.0), &mut self.cells);
            self.is_unpacked = true;
        }
    }

    /// The memory of the loaded state.
    #[inline(always)]
    pub fn cells(&mut self) -> &[i128] {
        self.unpack_loaded();
        &self.cells
    }

    /// The state of each table, and the memory, of the loaded state.
    pub fn loaded(&mut self) -> (&[StateId], &[i128]) {
        self.unpack_loaded();
        (self.tables(self.loaded_tables), &self.cells)
    }

    /// Appends some `cells` of the loaded state, which must have memory, to `values`.
    #[inline]
    pub fn read(&mut self, cells: &[usize], values: &mut Vec<i128>) {
        match as_bytes(self.packed.get(self.loaded.0), self.cells.len()) {
            Some(bytes) => values.extend(cells.iter().map(|&cell| i128::from(bytes[cell]))),
            None => {
                let all = self.cells();
                values.extend(cells.iter().map(|&cell| all[cell]));
            }
        }
    }

    pub fn intern_initial(
        &mut self,
        mut states: Vec<StateId>,
        cells: &[i128],
        kind: InitialState,
    ) -> ContractId {
        // One more entry, which `tables` hides, makes the list unlike any that a step leads to.
        states.extend((kind == InitialState::Separate).then_some(StateId::DONE));
        self.intern(&states, cells)
    }

    pub fn intern(&mut self, states: &[StateId], cells: &[i128]) -> ContractId {
        let tables = self.intern_tables(states);
        if cells.is_empty() {
            return ContractId(tables.0);
        }
        let start = self.pending.len();
        pack(tables, cells, &mut self.pending);
        let id = self.packed.intern(&self.pending[start..]);
        self.pending.truncate(start);
        ContractId(id)
    }

    /// The memory of the loaded state after these edits, or `None` if a result overflows.
    #[inline(always)]
    pub fn edit(&mut self, edits: &[Edit]) -> Option<&[i128]> {
        self.unpack_loaded();
        self.edited.copy_from_slice(&self.cells);
        apply(&self.updates, edits, &mut self.edited)?;
        Some(&self.edited)
    }

    /// Appends the loaded state, with other tables and these edits, to the pending bytes.
    #[inline(always)]
    fn pack_edited(&mut self, tables: TablesId, edits: &[Edit]) {
        let loaded = self.packed.get(self.loaded.0);
        let start = self.pending.len();
        if as_bytes(loaded, self.cells.len()).is_none()
            || apply(&self.updates, edits, copy_bytes(tables, loaded, &mut self.pending)).is_none()
        {
            self.pending.truncate(start);
            self.edit(edits).expect("an overflow depends only on the deciding cells");
            pack(tables, &self.edited, &mut self.pending);
        }
    }

    /// Adds the loaded state with other tables and these edits, which must not overflow. The
    /// returned id is final unless [`Self::intern_pending`] reports another for `index`.
    #[inline]
    pub fn add_edited(&mut self, tables: TablesId, edits: &[Edit], index: usize) -> ContractId {
        if edits.is_empty() && tables == self.loaded_tables {
            return self.loaded;
        } else if !self.cells.is_empty() {
            self.pack_edited(tables, edits);
            self.ends.push((self.pending.len(), index));
            self.probes.push(Probe::new(Key::default(), self.added));
            self.added += 1;
        }
        ContractId(tables.0)
    }

    /// Interns the pending states in order, and calls `give` with the index and the id of each.
    /// Doing so in a batch lets their cache misses overlap.
    #[inline]
    pub fn intern_pending(&mut self, mut give: impl FnMut(usize, ContractId)) {
        if self.ends.is_empty() {
            return;
        }
        let states = self.ends.iter().scan(0, |start, &(end, index)| {
            Some((&self.pending[std::mem::replace(start, end)..end], index))
        });
        states
            .clone()
            .zip(&mut self.probes)
            .for_each(|(state, probe)| probe.key = Key::of(state.0));
        if self.is_large() {
            self.packed.prepare(&mut self.probes, &mut self.trails, |&byte| byte.into());
        }
        for ((state, index), probe) in states.zip(self.probes.drain(..)) {
            give(index, ContractId(self.packed.intern_with(probe, state)));
        }
        self.pending.clear();
        self.ends.clear();
    }

    /// Up to `count` of the latest states. There are none if the contract has no memory.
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

/// Applies the edits to `cells`. Returns `None` if a result does not fit in a cell.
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
                    let tables = vec![[StateId::START, StateId::DONE][rng.usize(..2)]];
                    let id = states.intern_tables(&tables);
                    states.load(contract);
                    let packed = states.packed.get(contract.0);
                    in_bytes += usize::from(as_bytes(packed, cells.len()).is_some());
                    states.add_edited(id, &[edit], 0);
                    states.intern_pending(|_, id| contract = id);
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
