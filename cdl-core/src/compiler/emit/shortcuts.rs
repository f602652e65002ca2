//! Marks in a program what lets a step do less work. None of it changes a result.

use std::collections::{BTreeMap, BTreeSet};

use super::program::Program;
use crate::tables::{Change, Operand, Operation, Source, Update};

const OPERATION_WORDS: usize = 4;
const UNKNOWN_WORDS: usize = 10;
const UPDATE_WORDS: usize = 12;

/// The last words of an update: where its ring starts, its length, and the cell of its head.
pub(super) const NO_RING: [u32; 3] = [0; 3];

/// Moving up to so many cells is as quick as a ring.
const MIN_RING: u32 = 300;

fn update_of(words: &[u32]) -> Update {
    let mut record = [0; 4 * UPDATE_WORDS];
    for (bytes, word) in record.chunks_mut(4).zip(words) {
        bytes.copy_from_slice(&word.to_le_bytes());
    }
    Update::read(&record)
}

impl Program {
    /// Numbers the 64 formulas that it pays most to work out only once in a step.
    ///
    /// Clauses name a condition by `let`, and then use it in many `on`s, as `axi4` does for each id.
    pub(super) fn mark_shared_formulas(&mut self) {
        let operations = self.operations.chunks(OPERATION_WORDS);
        let index_of = |word: &u32| {
            Some(Operand(*word)).filter(|it| it.source() == Source::Operation).map(Operand::index)
        };
        // An operation comes after its operands.
        let mut sizes: Vec<usize> = Vec::new();
        for record in operations.clone() {
            let below = record[1..].iter().filter_map(index_of).map(|index| sizes[index]);
            sizes.push(below.fold(1, usize::saturating_add));
        }
        let updates = self.updates.chunks(UPDATE_WORDS).map(update_of);
        let conditions =
            updates.filter(|update| update.group_len > 0).map(|update| update.condition.0);
        let unknowns = self.unknowns.iter().step_by(UNKNOWN_WORDS).copied();
        let operands = operations.flat_map(|record| &record[1..]).copied();
        let mut uses = vec![0_usize; sizes.len()];
        for index in conditions.chain(unknowns).chain(operands).filter_map(|word| index_of(&word)) {
            uses[index] += 1;
        }
        let saving =
            |&index: &usize| uses[index].saturating_sub(1).saturating_mul(sizes[index] - 1);
        let is_formula = |&index: &usize| {
            let operation = Operation::decode(self.operations[OPERATION_WORDS * index] as u8);
            operation.compares()
                || matches!(operation, Operation::And | Operation::Or | Operation::Not)
        };
        let mut shared: Vec<usize> =
            (0..sizes.len()).filter(is_formula).filter(|index| saving(index) > 0).collect();
        shared.sort_by_key(|index| core::cmp::Reverse(saving(index)));
        for (index, bit) in shared.into_iter().zip(0..u64::BITS as u8) {
            self.operations[OPERATION_WORDS * index] |= u32::from_le_bytes([0, 1, bit, 0]);
        }
    }

    /// Gives a ring to each long queue that is never searched, and to each long past.
    pub(super) fn add_rings(&mut self, read_cells: &BTreeSet<u32>) {
        let updates: Vec<Update> = self.updates.chunks(UPDATE_WORDS).map(update_of).collect();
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
