//! Maps. Each function is given the cells from the map's first one on.
//!
//! A map is a header and then its entries, each a key and a value. Free cells are zero. The entries are
//! normally sorted by key, so that equal maps have equal cells, as a search needs. If the caller provides
//! cells after the memory, a large map gets a hash index there instead. Its entries are then in no
//! particular order, and an operation takes the same time however many there are.

use super::Cell;
use crate::tables::{Automaton, MAP_HEADER, Memory, MemoryKind, Operation};
use crate::values::payload::ABSENT;

/// The cell that holds the number of entries.
const LEN: usize = 0;
/// The cell that holds a key from `Change::MapKey` until the next update uses it.
const KEY: usize = 1;
/// The cell that says where the hash index is. It is 0 if there is none.
const INDEX: usize = 2;

/// Up to this capacity, keeping the entries sorted is as fast as hashing.
const MAX_UNINDEXED: i128 = 32;
const SLOTS_PER_CELL: usize = 8;

/// The `[key, value]` entries of the map whose first cell is `cell`.
#[inline]
pub fn map_entries<C: Cell>(cells: &[C], cell: usize) -> &[[C; 2]] {
    let len = cells[cell + LEN].number() as usize;
    cells[cell + MAP_HEADER..][..2 * len].as_chunks().0
}

/// The cell of the key of the entry at `position`. The value follows it.
const fn key_cell(position: usize) -> usize {
    MAP_HEADER + 2 * position
}

/// A hash table with linear probing. Each slot has 16 bits, and holds 0 or one more than the position of
/// an entry. At most half of the slots are ever in use.
#[derive(Clone, Copy)]
struct HashIndex {
    /// The first cell, counted from the map's.
    start: usize,
    /// The number of slots, which is a power of two.
    slots: usize,
}

impl HashIndex {
    #[inline]
    fn of(map: &[impl Cell]) -> Option<Self> {
        let packed = map[INDEX].number() as u64;
        (packed != 0)
            .then_some(Self { start: (packed >> 32) as usize, slots: packed as u32 as usize })
    }

    /// The slot at which the search for `key` begins.
    fn home(self, key: i128) -> usize {
        let mix = |word: u64| {
            let product = u128::from(word) * 0x9e37_79b9_7f4a_7c15;
            product as u64 ^ (product >> 64) as u64
        };
        mix(mix(key as u64) ^ (key >> 64) as u64) as usize & (self.slots - 1)
    }

    fn next(self, slot: usize) -> usize {
        (slot + 1) & (self.slots - 1)
    }

    /// The position of the entry in `slot`, unless the slot is empty.
    fn get(self, map: &[impl Cell], slot: usize) -> Option<usize> {
        let cell = map[self.start + slot / SLOTS_PER_CELL].number();
        usize::from((cell >> (16 * (slot % SLOTS_PER_CELL))) as u16).checked_sub(1)
    }

    fn set<C: Cell>(self, map: &mut [C], slot: usize, position: Option<usize>) -> Option<()> {
        let (cell, shift) =
            (&mut map[self.start + slot / SLOTS_PER_CELL], 16 * (slot % SLOTS_PER_CELL));
        let stored = position.map_or(0, |position| position as i128 + 1);
        *cell = C::holding(cell.number() & !(0xffff << shift) | stored << shift)?;
        Some(())
    }

    /// The slot of `key`, or else the empty slot where it belongs.
    fn slot_of(self, map: &[impl Cell], key: i128) -> usize {
        let mut slot = self.home(key);
        while self.get(map, slot).is_some_and(|position| map[key_cell(position)].number() != key) {
            slot = self.next(slot);
        }
        slot
    }

    /// Empties the slot `hole`, and moves later keys back so that no search stops there too early.
    fn vacate(self, map: &mut [impl Cell], mut hole: usize) -> Option<()> {
        let distance = |from: usize, to: usize| to.wrapping_sub(from) & (self.slots - 1);
        let mut slot = self.next(hole);
        while let Some(position) = self.get(map, slot) {
            if distance(self.home(map[key_cell(position)].number()), slot) >= distance(hole, slot) {
                self.set(map, hole, Some(position))?;
                hole = slot;
            }
            slot = self.next(slot);
        }
        self.set(map, hole, None)
    }
}

/// The position of the entry for `key`, or else the position that a new entry should get.
#[inline]
fn find(map: &[impl Cell], key: i128) -> Result<usize, usize> {
    match HashIndex::of(map) {
        Some(index) => index.get(map, index.slot_of(map, key)).ok_or(map[LEN].number() as usize),
        None => map_entries(map, 0).binary_search_by_key(&key, |entry| entry[0].number()),
    }
}

/// The value for `key`, or absent.
pub(super) fn lookup(map: &[i128], key: i128) -> i128 {
    find(map, key).map_or(ABSENT, |position| map[key_cell(position) + 1])
}

/// Notes the key for the next call of [`store`].
pub(super) fn select<C: Cell>(map: &mut [C], key: i128) -> Option<()> {
    map[KEY] = C::holding(key)?;
    Some(())
}

/// Gives the selected key a new value, or removes it if that is absent. With an `operation`, the new value
/// is its result on the old value and `value`, where a missing key counts as 0.
pub(super) fn store<C: Cell>(
    map: &mut [C],
    operation: Option<Operation>,
    value: i128,
) -> Option<()> {
    let key = core::mem::replace(&mut map[KEY], C::ZERO).number();
    if key == ABSENT {
        return Some(());
    }
    let found = find(map, key);
    let old = found.map_or(0, |position| map[key_cell(position) + 1].number());
    let new = operation.map_or(Some(value), |operation| operation.apply(old, value))?;
    match (found, new) {
        (Ok(position), ABSENT) => remove(map, position)?,
        (Ok(position), _) => map[key_cell(position) + 1] = C::holding(new)?,
        (Err(_), ABSENT) => {}
        (Err(position), _) => insert(map, position, [C::holding(key)?, C::holding(new)?])?,
    }
    Some(())
}

fn insert<C: Cell>(map: &mut [C], position: usize, entry: [C; 2]) -> Option<()> {
    let len = map[LEN].number() as usize;
    match HashIndex::of(map) {
        Some(index) => index.set(map, index.slot_of(map, entry[0].number()), Some(position))?,
        None => map.copy_within(key_cell(position)..key_cell(len), key_cell(position + 1)),
    }
    map[key_cell(position)..][..2].copy_from_slice(&entry);
    map[LEN] = C::holding(len as i128 + 1)?;
    Some(())
}

fn remove<C: Cell>(map: &mut [C], position: usize) -> Option<()> {
    let last = map[LEN].number() as usize - 1;
    if let Some(index) = HashIndex::of(map) {
        // The last entry takes the place of the removed one.
        let slot_at = |position| index.slot_of(map, map[key_cell(position)].number());
        let (removed, moved) = (slot_at(position), slot_at(last));
        index.set(map, moved, Some(position))?;
        map.copy_within(key_cell(last)..key_cell(last + 1), key_cell(position));
        index.vacate(map, removed)?;
    } else {
        map.copy_within(key_cell(position + 1)..key_cell(last + 1), key_cell(position));
    }
    map[key_cell(last)..][..2].fill(C::ZERO);
    map[LEN] = C::holding(last as i128)?;
    Some(())
}

/// Removes the entries one by one, so that the time does not depend on the map's capacity.
pub(super) fn clear(map: &mut [impl Cell]) -> Option<()> {
    (0..map[LEN].number() as usize).rev().try_for_each(|position| remove(map, position))
}

/// Sorts the entries, and stops using the hash index.
pub(super) fn sort(map: &mut [i128]) {
    let end = key_cell(map[LEN] as usize);
    map[MAP_HEADER..end].as_chunks_mut::<2>().0.sort_unstable();
    map[INDEX] = 0;
}

impl Memory<'_> {
    /// The `[key, value]` entries of a map. They are sorted in a search and after [`Automaton::straighten`].
    pub fn entries<'c>(&self, cells: &'c [i128]) -> &'c [[i128; 2]] {
        debug_assert_eq!(self.kind, MemoryKind::Map);
        map_entries(cells, self.cell)
    }

    /// The number of cells that a hash index needs, or 0 if this is not a large map.
    pub(super) fn index_cells(&self) -> usize {
        let is_large_map = self.kind == MemoryKind::Map && self.number > MAX_UNINDEXED;
        if is_large_map { self.cell_count.next_power_of_two() / SLOTS_PER_CELL } else { 0 }
    }
}

impl Automaton<'_> {
    /// Gives `map` a hash index, if it is large and there is room. The indexes follow the rings, in order.
    pub(super) fn start_map(&self, map: &Memory<'_>, cells: &mut [i128]) {
        let len @ 1.. = map.index_cells() else { return };
        let earlier = self.memory().take_while(|memory| memory.cell < map.cell);
        let start = self.rings_end() + earlier.map(|memory| memory.index_cells()).sum::<usize>();
        if start + len <= cells.len() {
            cells[map.cell + INDEX] =
                ((start - map.cell) as i128) << 32 | (len * SLOTS_PER_CELL) as i128;
        }
    }
}

#[cfg(all(test, feature = "compiler"))]
mod tests {
    use std::collections::BTreeMap;

    use super::*;

    const ROOM: usize = 30;
    const END: usize = key_cell(ROOM);

    fn put<C: Cell>(
        map: &mut [C],
        key: i128,
        operation: Option<Operation>,
        value: i128,
    ) -> Option<()> {
        select(map, key)?;
        store(map, operation, value)
    }

    #[test]
    fn sorted_and_hashed_maps_agree_with_a_btree_map() {
        let (mut sorted, mut hashed, mut model) = ([0; END], [0; END + 8], BTreeMap::new());
        hashed[INDEX] = (END as i128) << 32 | 64;
        let mut seed = 1_u64;
        let mut draw = |bound: u64| {
            seed = seed.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
            i128::from((seed >> 33) % bound)
        };
        for turn in 0..20_000 {
            let key = (draw(40) - 20) << (turn / 5000 * 40);
            let value = if draw(4) == 0 || model.len() == ROOM { ABSENT } else { draw(9) };
            let operation = (draw(2) == 0).then_some(Operation::Subtract);
            let old = model.remove(&key).unwrap_or(0);
            if value != ABSENT {
                model.insert(key, if operation.is_some() { old - value } else { value });
            }
            if turn % 1000 == 999 {
                model.clear();
            }
            for map in [&mut sorted[..], &mut hashed[..]] {
                put(map, key, operation, value).unwrap();
                if turn % 1000 == 999 {
                    clear(map).unwrap();
                    assert!(map[MAP_HEADER..].iter().all(|&cell| cell == 0));
                }
                assert_eq!(map[LEN], model.len() as i128);
                assert_eq!(lookup(map, key), model.get(&key).copied().unwrap_or(ABSENT));
                assert!(model.iter().all(|(&key, &value)| lookup(map, key) == value));
            }
            let mut straight = hashed;
            sort(&mut straight);
            assert_eq!(straight[..END], sorted, "equal maps have equal cells");
        }
    }

    #[test]
    fn an_absent_key_changes_nothing_and_a_sum_can_overflow() {
        let mut map = [0; END];
        put(&mut map, ABSENT, None, 1).unwrap();
        assert_eq!((map, lookup(&map, ABSENT)), ([0; END], ABSENT));
        put(&mut map, 0, Some(Operation::Add), i128::MAX).unwrap();
        assert_eq!(put(&mut map, 0, Some(Operation::Add), 1), None);
    }

    #[test]
    fn a_map_of_bytes_refuses_what_does_not_fit() {
        let mut map = [0_u8; END];
        put(&mut map, 7, None, 255).unwrap();
        assert_eq!(map_entries(&map, 0), [[7, 255]]);
        assert_eq!(put(&mut map, 7, Some(Operation::Add), 1), None);
        assert_eq!(put(&mut map, 256, None, 1), None);
    }
}
