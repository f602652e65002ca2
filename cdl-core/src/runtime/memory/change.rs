//! What one update does to the cells.

use super::map;
use crate::tables::{Change, Operation, Update};
use crate::util::select;

/// The storage for one number of the memory. A search uses bytes when all the numbers are small.
pub trait Cell: Copy {
    /// A cell that holds 0.
    const ZERO: Self;

    /// A cell that holds `number`, or None if the number does not fit.
    fn holding(number: i128) -> Option<Self>;
    /// The number in the cell.
    fn number(self) -> i128;
}

impl Cell for i128 {
    const ZERO: Self = 0;

    #[inline(always)]
    fn holding(number: i128) -> Option<Self> {
        Some(number)
    }

    #[inline(always)]
    fn number(self) -> i128 {
        self
    }
}

impl Cell for u8 {
    const ZERO: Self = 0;

    #[inline(always)]
    fn holding(number: i128) -> Option<Self> {
        if number >> 8 == 0 { Some(number as u8) } else { None }
    }

    #[inline(always)]
    fn number(self) -> i128 {
        self as i128
    }
}

impl Change {
    /// The next value of a `var`, or None if it overflows. The processor cannot predict whether an update
    /// is taken, so there is no branch on that.
    #[inline(always)]
    pub(super) fn of_var(self, old: i128, value: i128, is_taken: bool) -> Option<i128> {
        match self {
            Self::Add => Operation::Add.apply(old, select(is_taken, value, 0)),
            Self::Subtract => Operation::Subtract.apply(old, select(is_taken, value, 0)),
            Self::Set => Some(select(is_taken, value, old)),
            Self::Push
            | Self::Pop
            | Self::Remove
            | Self::Clear
            | Self::Shift
            | Self::MapKey
            | Self::MapSet
            | Self::MapAdd
            | Self::MapSubtract
            | Self::MapClear => unreachable!("this change is not made to a `var`"),
        }
    }
}

impl Update {
    /// Whether the update adds to a queue or a map that now holds more than its capacity.
    #[inline(always)]
    pub(super) fn is_overfull(&self, cells: &[i128]) -> bool {
        self.change.may_grow() && cells[self.cell] > self.size as i128
    }

    /// Applies the update if it `is_taken`. Returns None if the result does not fit.
    #[inline(always)]
    pub fn apply<C: Cell>(&self, cells: &mut [C], value: i128, is_taken: bool) -> Option<()> {
        let own = &mut cells[self.cell..];
        match self.change {
            Change::Set | Change::Add | Change::Subtract => {
                own[0] = C::holding(self.change.of_var(own[0].number(), value, is_taken)?)?
            }
            Change::Shift => {
                if self.size > 1 {
                    own.copy_within(..self.size - 1, 1);
                }
                own[0] = C::holding(value)?;
            }
            _ if !is_taken => {}
            Change::Push => push(own, value)?,
            Change::Pop => remove_at(own, 0)?,
            Change::Remove => remove(own, value)?,
            Change::Clear => clear(own),
            Change::MapKey => map::select(own, value)?,
            Change::MapSet => map::store(own, None, value)?,
            Change::MapAdd => map::store(own, Some(Operation::Add), value)?,
            Change::MapSubtract => map::store(own, Some(Operation::Subtract), value)?,
            Change::MapClear => map::clear(own)?,
        }
        Some(())
    }
}

// A queue is its length, and then its items. Free cells are zero, so that equal queues have equal cells.

#[inline]
fn push<C: Cell>(queue: &mut [C], value: i128) -> Option<()> {
    let len = queue[0].number() + 1;
    (queue[0], queue[len as usize]) = (C::holding(len)?, C::holding(value)?);
    Some(())
}

#[inline]
fn clear<C: Cell>(queue: &mut [C]) {
    let len = queue[0].number() as usize;
    queue[..=len].fill(C::ZERO);
}

/// Removes the oldest item that equals `value`, if there is one.
#[inline]
fn remove<C: Cell>(queue: &mut [C], value: i128) -> Option<()> {
    let items = &queue[1..=queue[0].number() as usize];
    items.iter().position(|item| item.number() == value).map_or(Some(()), |at| remove_at(queue, at))
}

#[inline]
fn remove_at<C: Cell>(queue: &mut [C], index: usize) -> Option<()> {
    let len = queue[0].number() as usize;
    if index < len {
        queue.copy_within(index + 2..len + 1, index + 1);
        (queue[0], queue[len]) = (C::holding(len as i128 - 1)?, C::ZERO);
    }
    Some(())
}
