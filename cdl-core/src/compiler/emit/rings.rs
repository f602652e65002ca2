//! Marks the long queues and pasts that a step may keep as rings. That changes no result.

use std::collections::{BTreeMap, BTreeSet};

use super::program::{Program, UPDATE_WORDS};
use crate::tables::{Change, Update};

/// The last words of an update: where its ring starts, its length, and the cell of its head.
pub(super) const NO_RING: [u32; 3] = [0; 3];

/// Moving up to so many cells is as quick as a ring.
const MIN_RING: u32 = 300;

impl Program {
    /// Gives a ring to each long queue that is never searched, and to each long past.
    pub(super) fn add_rings(&mut self, read_cells: &BTreeSet<u32>) {
        let updates: Vec<Update> = self.updates().collect();
        let mut head_cells = BTreeMap::new();
        for (record, update) in self.updates.chunks_mut(UPDATE_WORDS).zip(&updates) {
            let unread = match update.change {
                _ if update.size < MIN_RING as usize => None,
                Change::Shift => longest_gap(update, read_cells),
                _ => behind_front(update, &updates, read_cells),
            };
            if let Some((start, len)) = unread.filter(|unread| unread.1 >= MIN_RING) {
                let next = (self.cells + head_cells.len()) as u32;
                let head_cell = *head_cells.entry(update.cell).or_insert(next);
                record[UPDATE_WORDS - NO_RING.len()..].copy_from_slice(&[start, len, head_cell]);
            }
        }
    }
}

/// The start and the length of the longest stretch of a past that is not read.
fn longest_gap(past: &Update, read_cells: &BTreeSet<u32>) -> Option<(u32, u32)> {
    // The newest value keeps its cell, where an audit can mark it as unknown.
    let mut start = past.cell as u32 + 1;
    let taps = read_cells.range(start..(past.cell + past.size) as u32);
    let gap = |&tap: &u32| {
        let gap = (start, tap - start);
        start = tap + 1;
        gap
    };
    taps.map(gap).max_by_key(|gap| gap.1)
}

/// The start and the length of the room behind a queue's front, unless something looks at those items.
fn behind_front(queue: &Update, all: &[Update], read_cells: &BTreeSet<u32>) -> Option<(u32, u32)> {
    let count =
        |change| all.iter().filter(|it| it.cell == queue.cell && it.change == change).count();
    let is_queue = matches!(queue.change, Change::Push | Change::Pop | Change::Clear);
    let is_searched = read_cells.contains(&(queue.cell as u32)) || count(Change::Remove) > 0;
    let room = queue.size + count(Change::Push) - 1;
    (is_queue && !is_searched).then_some((queue.cell as u32 + 2, room as u32))
}
