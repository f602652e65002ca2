//! Evaluates expressions. [`Automaton::add_unknowns`] turns a step and the memory into facts before the
//! tables move, and [`Automaton::update`] computes the next memory afterwards.
//!
//! The memory is a slice of cells that the caller owns. This folder must not know about states or norms.

mod change;
mod evaluate;
mod map;
mod payload;
mod ring;
mod straight;

use core::convert::Infallible;

pub use change::Cell;
use evaluate::Evaluator;
pub use map::map_entries;

use crate::runtime::verdict::OverflowStage;
use crate::tables::facts::{Fact, Facts};
use crate::tables::{
    Automaton, BoundId, Change, MAX_UPDATES, MemoryKind, Operand, OperandKind, TemplateId,
};
use crate::values::payload::ABSENT;

/// The most unknowns, and the most updates, of a contract that is unrolled.
pub(crate) const MAX_UNROLLED: usize = 8;

/// A step, as expressions query it. A search uses this to branch only on what is actually read.
pub trait Attempts {
    /// True if queries have no side effects. An unneeded query is then cheaper than a branch to avoid it.
    const IS_SETTLED: bool = false;

    /// Whether the attempt is made.
    fn attempted(&mut self, fact: Fact) -> bool;
    /// A [scalar](Fact::scalar) of the attempt's value. It is absent if the attempt is not made, and 0
    /// if the action carries no value.
    fn value(&mut self, fact: Fact) -> i128;
    /// Whether the attempt, or its value, is free of any `x` or `z` in a recording.
    #[inline(always)]
    fn is_known(&self, _: Fact) -> bool {
        true
    }

    /// Whether some value stands for an `x` or a `z`, so that an overflow means nothing.
    #[inline(always)]
    fn is_uncertain(&self) -> bool {
        false
    }

    /// A value of the copy that is judged, or its age. Outside a copy it is absent.
    #[inline(always)]
    fn bound(&self, _: BoundId) -> i128 {
        ABSENT
    }
}

/// A step in which nothing is attempted.
pub(super) struct Silence;

impl Attempts for Silence {
    fn attempted(&mut self, _: Fact) -> bool {
        false
    }

    fn value(&mut self, _: Fact) -> i128 {
        ABSENT
    }
}

/// Something that does not fit. It violates the contract, and nobody is blamed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Overflow {
    /// A result in this unknown does not fit.
    Unknown(Fact),
    /// A result in the update with this index, or in its condition, does not fit.
    Update(usize),
    /// The queue or the map at this cell holds more than its capacity.
    Queue(usize),
    /// There is no room for another copy of this template.
    Copies(TemplateId),
}

impl Overflow {
    /// The stage of the step in which the overflow happens.
    pub const fn stage(self) -> OverflowStage {
        match self {
            Self::Unknown(_) => OverflowStage::Unknowns,
            Self::Update(_) | Self::Queue(_) | Self::Copies(_) => OverflowStage::Updates,
        }
    }
}

impl Automaton<'_> {
    /// The number of cells that the memory takes with its rings and hash indexes. With this many, no step
    /// takes longer as queues, histories and maps grow.
    pub fn cell_count_with_rings(&self) -> usize {
        self.rings_end() + self.memory().map(|memory| memory.index_cells()).sum::<usize>()
    }

    /// Puts the memory in the form that it has without rings and hash indexes, to be read in order.
    pub fn straighten(&self, cells: &mut [i128]) {
        self.unwind_rings(cells);
        for memory in self.memory().filter(|memory| memory.kind == MemoryKind::Map) {
            map::sort(&mut cells[memory.cell..]);
        }
    }

    /// Writes the memory before step 0. There must be at least [`Self::cell_count`] cells, all zero. Any
    /// more are used for rings and hash indexes.
    pub fn start_memory(&self, cells: &mut [i128]) {
        for memory in self.memory() {
            match memory.kind {
                MemoryKind::Var | MemoryKind::Flag => cells[memory.cell] = memory.number,
                MemoryKind::Queue => {}
                MemoryKind::Map => self.start_map(&memory, cells),
            }
        }
        for history in self.updates().filter(|update| update.change == Change::Shift) {
            cells[history.cell..][..history.size].fill(ABSENT);
        }
    }

    /// The value of an operand in a step, or None if a result in it does not fit.
    #[inline]
    pub fn value_of(
        &self,
        operand: Operand,
        step: &mut impl Attempts,
        cells: &[i128],
    ) -> Option<i128> {
        let mut evaluator = Evaluator::new(self, step, cells);
        let value = evaluator.root(operand);
        (!evaluator.overflowed).then_some(value)
    }

    /// Adds to `facts` the unknowns that are true. Returns the first overflow, if there is one.
    #[inline(always)]
    pub fn add_unknowns<const IS_UNROLLED: bool>(
        &self,
        facts: &mut Facts,
        step: &mut impl Attempts,
        cells: &[i128],
    ) -> Result<(), Overflow> {
        let mut evaluator = Evaluator::new(self, step, cells);
        let mut result = Ok(());
        let Ok(()) = each::<IS_UNROLLED, Infallible>(
            self.unknowns().len(),
            #[cfg_attr(not(debug_assertions), inline(always))]
            |index| {
                let fact = Fact::unknown(index);
                if self.is_for_copies(fact) {
                    return Ok(1);
                }
                facts.set(
                    fact,
                    evaluator.reading(self).root_holds::<IS_UNROLLED>(self.truth_of(fact)),
                );
                if evaluator.overflowed && result.is_ok() {
                    result = Err(Overflow::Unknown(fact));
                }
                Ok(1)
            },
        );
        result
    }

    /// Takes the memory through a step.
    #[inline(always)]
    pub fn update<const IS_UNROLLED: bool>(
        &self,
        step: &mut impl Attempts,
        cells: &mut [i128],
    ) -> Result<(), Overflow> {
        match self.updates().len() {
            0 => Ok(()),
            _ if IS_UNROLLED => self.update_with::<_, true>(
                step,
                cells,
                &mut [0; MAX_UNROLLED],
                &mut [false; MAX_UNROLLED],
            ),
            1..=4 => self.update_with::<_, false>(step, cells, &mut [0; 4], &mut [false; 4]),
            5..=32 => self.update_out_of_line::<32>(step, cells),
            33..=384 => self.update_out_of_line::<384>(step, cells),
            _ => self.update_out_of_line::<MAX_UPDATES>(step, cells),
        }
    }

    /// A separate function, so that a small contract does not pay for the large buffers on its stack.
    #[inline(never)]
    fn update_out_of_line<const N: usize>(
        &self,
        step: &mut impl Attempts,
        cells: &mut [i128],
    ) -> Result<(), Overflow> {
        self.update_with::<_, false>(step, cells, &mut [0; N], &mut [false; N])
    }

    /// Evaluates all updates before applying any, since each expression sees the memory before the step.
    #[inline(always)]
    fn update_with<S: Attempts, const IS_UNROLLED: bool>(
        &self,
        step: &mut S,
        cells: &mut [i128],
        values: &mut [i128],
        taken: &mut [bool],
    ) -> Result<(), Overflow> {
        self.evaluate_updates::<S, IS_UNROLLED>(step, cells, values, taken)?;
        let is_sparse = is_sparse(values);
        let mut may_be_overfull = false;
        each::<IS_UNROLLED, _>(
            self.updates().len(),
            #[cfg_attr(not(debug_assertions), inline(always))]
            |index| {
                if is_sparse && !taken[index] {
                    return Ok(taken[index..].iter().take_while(|&&it| !it).count());
                }
                may_be_overfull |= self.apply_update(index, cells, values[index], taken[index])?;
                Ok(1)
            },
        )?;
        if may_be_overfull { self.check_queues(cells) } else { Ok(()) }
    }

    /// Applies one update, and returns whether its queue or map now holds too much.
    #[inline(always)]
    fn apply_update(
        &self,
        index: usize,
        cells: &mut [i128],
        value: i128,
        is_taken: bool,
    ) -> Result<bool, Overflow> {
        let update = self.update_at(index);
        match self.ring_at(index).and_then(|ring| ring.within(cells)) {
            Some(ring) if is_taken => ring.apply(&update, cells, value),
            _ => update.apply(cells, value, is_taken).ok_or(Overflow::Update(index))?,
        }
        Ok(update.is_overfull(cells))
    }

    /// The first half of [`Self::update`]: which updates are taken, and with what values.
    /// `taken` must be all false.
    #[inline(always)]
    pub fn evaluate_updates<S: Attempts, const IS_UNROLLED: bool>(
        &self,
        step: &mut S,
        cells: &[i128],
        values: &mut [i128],
        taken: &mut [bool],
    ) -> Result<(), Overflow> {
        let mut evaluator = Evaluator::new(self, step, cells);
        let mut is_taken = false;
        each::<IS_UNROLLED, _>(
            self.updates().len(),
            #[cfg_attr(not(debug_assertions), inline(always))]
            |index| {
                let update = self.update_at(index);
                if update.group_len > 0 {
                    is_taken = evaluator.reading(self).root_holds::<IS_UNROLLED>(update.condition);
                    if is_sparse(values) && !is_taken && !evaluator.overflowed {
                        return Ok(update.group_len);
                    }
                }
                taken[index] = is_taken;
                if S::IS_SETTLED
                    && !is_sparse(values)
                    && update.value.kind() != OperandKind::Operation
                {
                    values[index] = evaluator.reading(self).get(update.value);
                } else if is_taken {
                    values[index] = evaluator.reading(self).root(update.value);
                }
                if evaluator.overflowed { Err(Overflow::Update(index)) } else { Ok(1) }
            },
        )
    }

    /// A queue or a map may hold too much between the updates of a step, but not after them.
    #[inline(always)]
    pub fn check_queues(&self, cells: &[i128]) -> Result<(), Overflow> {
        let full = self.updates().find(|update| update.is_overfull(cells));
        full.map_or(Ok(()), |full| Err(Overflow::Queue(full.cell)))
    }
}

/// Whether there are so many updates that it pays to skip those that are not taken.
#[inline(always)]
fn is_sparse(values: &[i128]) -> bool {
    values.len() > MAX_UNROLLED
}

/// Calls `body` with each index below `count`, up to its first error. Unless the loop is unrolled,
/// `body` returns how many indices to advance.
#[inline(always)]
fn each<const IS_UNROLLED: bool, E>(
    count: usize,
    mut body: impl FnMut(usize) -> Result<usize, E>,
) -> Result<(), E> {
    macro_rules! unroll {
        ($($index:literal)*) => {{
            const { assert!([$($index),*].len() == MAX_UNROLLED) };
            $(if $index < count { body($index)?; })*
        }};
    }
    if IS_UNROLLED {
        unroll!(0 1 2 3 4 5 6 7);
    } else {
        let mut index = 0;
        while index < count {
            index += body(index)?;
        }
    }
    Ok(())
}
