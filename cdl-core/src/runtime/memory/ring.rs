//! Long queues and long pasts, as ring buffers.
//!
//! Moving each item by one cell takes as long as the memory is large. So the cells that no expression
//! reads are used as a ring, if there is room after the memory for the index of its head. A search gives no
//! such room, since it needs equal memories to have equal cells.

use core::mem::{replace, take};

use crate::tables::{Automaton, Change, Ring, Update};

impl Ring {
    /// The ring, if these cells have room for its head.
    #[inline(always)]
    pub(super) fn within(self, cells: &[i128]) -> Option<Self> {
        (self.head_cell < cells.len()).then_some(self)
    }

    /// Where in the ring the item with this index is. The index is at most the ring's length.
    fn place(&self, cells: &[i128], index: usize) -> usize {
        let place = cells[self.head_cell] as usize + index;
        if place >= self.len { place - self.len } else { place }
    }

    /// [`Update::apply`], for an update that is taken.
    #[inline(never)]
    pub(super) fn apply(&self, update: &Update, cells: &mut [i128], value: i128) {
        match update.change {
            Change::Shift => self.shift(update, cells, value),
            Change::Push => self.push(update.cell, cells, value),
            Change::Pop => self.pop(update.cell, cells),
            Change::Clear => (0..cells[update.cell]).for_each(|_| self.pop(update.cell, cells)),
            Change::Set | Change::Add | Change::Subtract | Change::Remove => {
                unreachable!("the compiler gives this update no ring")
            }
        }
    }

    /// The cells before and after the ring move as ever.
    fn shift(&self, past: &Update, cells: &mut [i128], value: i128) {
        let head = self.place(cells, self.len - 1);
        cells[self.head_cell] = head as i128;
        let entering = push_in(&mut cells[past.cell..self.start], value);
        let leaving = replace(&mut cells[self.start + head], entering);
        push_in(&mut cells[self.start + self.len..past.cell + past.size], leaving);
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

/// Puts a value first, and gives back the one that falls out at the end.
fn push_in(cells: &mut [i128], value: i128) -> i128 {
    cells.iter_mut().fold(value, |value, cell| replace(cell, value))
}

impl Automaton<'_> {
    fn rings(&self) -> impl Iterator<Item = Ring> {
        (0..self.updates().len()).filter_map(|index| self.ring_at(index))
    }

    /// How many cells the memory takes with the heads of its rings.
    pub fn cell_count_with_rings(&self) -> usize {
        self.rings().map(|ring| ring.head_cell + 1).fold(self.cell_count(), usize::max)
    }

    /// Turns each ring so that its items are in their plain order, as they are without it.
    pub fn straighten(&self, cells: &mut [i128]) {
        for ring in self.rings() {
            let head = cells.get_mut(ring.head_cell).map_or(0, take);
            cells[ring.start..][..ring.len].rotate_left(head as usize);
        }
    }
}
