//! Chooses the long queues and histories that a step may keep as ring buffers. This changes no result.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use crate::tables::{Change, Ring, Update};

/// Moving up to this many cells is as fast as using a ring.
const MIN_RING: usize = 300;

/// The ring of each update: that of a long queue that is never searched, or of a long history.
pub(super) fn rings_for(
    updates: &[Update],
    read_cells: &BTreeSet<usize>,
    cell_count: usize,
) -> Vec<Option<Ring>> {
    let mut head_cells = BTreeMap::new();
    let ring_for = |update: &Update| {
        let unread = match update.change {
            _ if update.size < MIN_RING => None,
            Change::Shift => longest_gap(update, read_cells),
            Change::Push | Change::Pop | Change::Clear => behind_front(update, updates, read_cells),
            Change::Set | Change::Add | Change::Subtract | Change::Remove => None,
            Change::MapKey
            | Change::MapSet
            | Change::MapAdd
            | Change::MapSubtract
            | Change::MapClear => None,
        };
        let unread = unread.filter(|unread| unread.len() >= MIN_RING)?;
        let next = cell_count + head_cells.len();
        let head_cell = *head_cells.entry(update.cell).or_insert(next);
        Some(Ring { start: unread.start, len: unread.len(), head_cell })
    };
    updates.iter().map(ring_for).collect()
}

/// The longest stretch of a history that no expression reads.
fn longest_gap(history: &Update, read_cells: &BTreeSet<usize>) -> Option<Range<usize>> {
    // The newest value keeps its cell, where an audit can mark it as unknown.
    let mut start = history.cell + 1;
    let read = read_cells.range(start..history.cell + history.size);
    read.map(|&cell| std::mem::replace(&mut start, cell + 1)..cell).max_by_key(|gap| gap.len())
}

/// The cells behind a queue's front, unless `contains` or `remove` looks at them.
fn behind_front(
    queue: &Update,
    all: &[Update],
    read_cells: &BTreeSet<usize>,
) -> Option<Range<usize>> {
    let count =
        |change| all.iter().filter(|it| it.cell == queue.cell && it.change == change).count();
    let is_searched = read_cells.contains(&queue.cell) || count(Change::Remove) > 0;
    (!is_searched).then(|| queue.cell + 2..queue.cell + 1 + queue.size + count(Change::Push))
}
