//! Long queues and long histories, as ring buffers.
//!
//! Shifting every item by one cell takes time in proportion to the length. So the cells that no expression
//! reads are used as a ring, if the caller provides a cell after the memory for its head. A search provides
//! no such cell, since it needs equal memories to have equal cells.

use core::mem::{replace, take};

use crate::tables::{Automaton, Change, Ring, Update};

impl Ring {
    /// The ring, if these cells have room for its head.
    #[inline(always)]
    pub(super) fn within(self, cells: &[i128]) -> Option<Self> {
        (self.head_cell < cells.len()).then_some(self)
    }

    /// The position in the ring of the item with this index. The index is at most the ring's length.
    fn place(&self, cells: &[i128], index: usize) -> usize {
        let place = cells[self.head_cell] as usize + index;
        if place >= self.len { place - self.len } else { place }
    }

    /// Like [`Update::apply`], for an update that is taken.
    #[inline(never)]
    pub(super) fn apply(&self, update: &Update, cells: &mut [i128], value: i128) {
        match update.change {
            Change::Shift => self.shift(update, cells, value),
            Change::Push => self.push(update.cell, cells, value),
            Change::Pop => self.pop(update.cell, cells),
            Change::Clear => (0..cells[update.cell]).for_each(|_| self.pop(update.cell, cells)),
            Change::Set
            | Change::Add
            | Change::Subtract
            | Change::Remove
            | Change::MapKey
            | Change::MapSet
            | Change::MapAdd
            | Change::MapSubtract
            | Change::MapClear => {
                unreachable!("the compiler gives this update no ring")
            }
        }
    }

    /// The cells before and after the ring are shifted in the ordinary way.
    fn shift(&self, history: &Update, cells: &mut [i128], value: i128) {
        let head = self.place(cells, self.len - 1);
        cells[self.head_cell] = head as i128;
        let entering = shift_in(&mut cells[history.cell..self.start], value);
        let leaving = replace(&mut cells[self.start + head], entering);
        shift_in(&mut cells[self.start + self.len..history.cell + history.size], leaving);
    }

    /// A queue's front keeps its cell, and the other items are in the ring.
    fn push(&self, queue: usize, cells: &mut [i128], value: i128) {
        match cells[queue] as usize {
            0 => cells[queue + 1] = value,
            len => cells[self.start + self.place(cells, len - 1)] = value,
        }
        cells[queue] += 1;
    }

    fn pop(&self, queue: usize, cells: &mut [i128]) {
        cells[queue + 1] = take(&mut cells[self.start + self.place(cells, 0)]);
        cells[self.head_cell] = self.place(cells, 1) as i128;
        cells[queue] = (cells[queue] - 1).max(0);
    }
}

/// Inserts a value at the front, and returns the value that falls out at the end.
fn shift_in(cells: &mut [i128], value: i128) -> i128 {
    cells.iter_mut().fold(value, |value, cell| replace(cell, value))
}

impl Automaton<'_> {
    fn rings(&self) -> impl Iterator<Item = Ring> {
        (0..self.updates().len()).filter_map(|index| self.ring_at(index))
    }

    /// The number of cells that the memory and the heads of its rings take.
    pub(super) fn rings_end(&self) -> usize {
        self.rings().map(|ring| ring.head_cell + 1).fold(self.cell_count(), usize::max)
    }

    /// Rotates each ring so that its items are in the cells where they would be without a ring.
    pub(super) fn unwind_rings(&self, cells: &mut [i128]) {
        for ring in self.rings() {
            let head = cells.get_mut(ring.head_cell).map_or(0, take);
            cells[ring.start..][..ring.len].rotate_left(head as usize);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::tables::Operand;

    /// Applies each change both with `ring` and without, and compares the cells after each.
    fn assert_same(ring: Ring, size: usize, changes: impl Iterator<Item = Change>) {
        let (mut plain, mut ringed) = ([0_i128; 10], [0; 10]);
        for (change, value) in changes.zip(1..) {
            let update = Update {
                change,
                group_len: 1,
                cell: 0,
                size,
                condition: Operand::NONE,
                value: Operand::NONE,
            };
            update.apply(&mut plain, value, true).unwrap();
            ring.apply(&update, &mut ringed, value);
            let mut straight = ringed;
            let head = take(&mut straight[ring.head_cell]);
            straight[ring.start..][..ring.len].rotate_left(head as usize);
            assert_eq!(straight, plain, "after change {value}");
        }
    }

    #[test]
    fn a_queue_in_a_ring_wraps_around_like_a_plain_queue() {
        use Change::{Clear, Pop, Push};
        let round = [Pop, Push, Push, Push, Push, Pop, Push, Pop, Pop, Push, Clear, Push, Pop];
        assert_same(Ring { start: 2, len: 3, head_cell: 9 }, 4, round.into_iter().cycle().take(65));
    }

    #[test]
    fn a_history_flows_through_a_ring_in_its_middle() {
        assert_same(
            Ring { start: 2, len: 4, head_cell: 9 },
            8,
            core::iter::repeat_n(Change::Shift, 20),
        );
    }
}
