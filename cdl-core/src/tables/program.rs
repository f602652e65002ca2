//! The records of a contract's unknowns and updates, which `memory` runs.
//!
//! A formula is a number here: absent if it is false, and 0 if it is true. So `stable` and `prev`
//! need not know which of the two they are given.

use crate::runtime::memory::Ring;
use core::ops::Range;

use super::{Automaton, Change, Operation, word};
use crate::tables::facts::{Fact, Facts};
use crate::values::payload::ABSENT;

/// The most updates in a contract, counting one for each expression whose past is kept.
pub const MAX_UPDATES: usize = 1024;

/// What an [`Operand`]'s index is into.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum OperandKind {
    /// The operations.
    Operation,
    /// The remembered values.
    Cell,
    /// The facts: whether that attempt is made.
    Attempt,
    /// The facts: the value of that attempt.
    Value,
    /// The contract's numbers.
    Number,
    /// The contract's variants.
    Variant,
    /// The facts, with the index of one of the contract's fields above them: that field of the attempt.
    Field,
    /// The values of a copy, by their [`BoundId`](super::BoundId).
    Bound,
}

/// Where a number comes from.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Operand(pub(crate) u32);

impl Operand {
    /// Fills the places that an operation does not use.
    pub const NONE: Self = Self(u32::MAX);

    /// The operand with this source and index.
    pub const fn new(source: OperandKind, index: u32) -> Self {
        Self(index << 3 | source as u32)
    }

    /// What its index is into.
    #[inline(always)]
    pub const fn kind(self) -> OperandKind {
        match self.0 & 7 {
            0 => OperandKind::Operation,
            1 => OperandKind::Cell,
            2 => OperandKind::Attempt,
            3 => OperandKind::Value,
            4 => OperandKind::Number,
            5 => OperandKind::Variant,
            6 => OperandKind::Field,
            _ => OperandKind::Bound,
        }
    }

    /// Its index.
    #[inline(always)]
    pub const fn index(self) -> usize {
        (self.0 >> 3) as usize
    }
}

/// A formula that the tables take as a fact.
#[derive(Clone, Copy)]
pub struct Unknown<'a> {
    /// Its truth.
    pub operand: Operand,
    /// It must be worked out in every step, since an overflow violates the contract.
    pub may_overflow: bool,
    /// The sign, if it is written as a comparison.
    pub comparison: Option<Operation>,
    /// Its sides are formulas.
    pub is_about_formulas: bool,
    /// With actions as in [`super::Norm::operand`].
    pub text: &'a str,
    /// What it compares, as far as the texts are not empty.
    pub sides: [(Operand, &'a str); 2],
}

/// One update of one `on`.
#[derive(Clone, Copy)]
pub struct Update {
    /// What it does.
    pub change: Change,
    /// For the first of an `on`, how many updates that has. For the others, which share its condition, 0.
    pub group_len: usize,
    /// The first cell that it changes.
    pub cell: usize,
    /// A queue's capacity, or how many steps a `Shift` keeps.
    pub size: usize,
    /// Whether it is taken.
    pub condition: Operand,
    /// What it is given.
    pub value: Operand,
}

/// A `var` or a `queue`.
#[derive(Clone, Copy)]
pub struct Memory<'a> {
    /// Its name.
    pub name: &'a str,
    /// Its value, or a queue's length, after which come its items, oldest first.
    pub cell: usize,
    /// Which of the two it is.
    pub is_queue: bool,
    /// It is a `var` that holds a formula.
    pub is_flag: bool,
    /// A `var`'s first value, or a queue's capacity.
    pub number: i128,
}

/// The number with which a record begins.
#[inline(always)]
pub(super) const fn number_in<const N: usize>(record: &[u8; N]) -> i128 {
    match record.first_chunk() {
        Some(bytes) => i128::from_le_bytes(*bytes),
        None => 0,
    }
}

impl Update {
    #[inline(always)]
    pub(crate) fn read(record: &[u8; 48]) -> Self {
        Self {
            change: Change::decode(record[0]),
            group_len: word(record, 0) as usize >> 16,
            cell: word(record, 1) as usize,
            size: word(record, 2) as usize,
            condition: Operand(word(record, 3)),
            value: Operand(word(record, 4)),
        }
    }
}

impl<'a> Automaton<'a> {
    /// Whether the tables read more than attempts.
    #[inline(always)]
    pub const fn has_unknowns(&self) -> bool {
        !self.unknowns.is_empty()
    }

    /// The facts that are no attempts.
    #[inline(always)]
    pub fn unknowns(&self) -> impl ExactSizeIterator<Item = Fact> + use<> {
        (0..self.unknowns.len()).map(Fact::unknown)
    }

    /// One of [`Self::unknowns`].
    pub fn unknown(&self, fact: Fact) -> Unknown<'a> {
        let record = &self.unknowns[fact.unknown_index()];
        Unknown {
            operand: Operand(word(record, 0)),
            may_overflow: record[4] != 0,
            comparison: (record[5] != u8::MAX).then(|| Operation::decode(record[5])),
            is_about_formulas: record[6] != 0,
            text: self.text_at(record, 2),
            sides: [4, 7]
                .map(|field| (Operand(word(record, field)), self.text_at(record, field + 1))),
        }
    }

    /// The truth of an unknown.
    #[inline(always)]
    pub fn truth_of(&self, fact: Fact) -> Operand {
        self.unknown_operand(fact.unknown_index())
    }

    /// Whether a result in an unknown may not fit.
    #[inline(always)]
    pub fn may_overflow(&self, fact: Fact) -> bool {
        self.unknowns[fact.unknown_index()][4] != 0
    }

    /// Whether only copies need an unknown, so that a step does not work it out for the tables.
    #[inline(always)]
    pub fn is_for_copies(&self, fact: Fact) -> bool {
        self.unknowns[fact.unknown_index()][7] != 0
    }

    #[inline(always)]
    pub(crate) fn unknown_operand(&self, index: usize) -> Operand {
        Operand(word(&self.unknowns[index], 0))
    }

    /// The updates, in the order in which they are applied.
    #[inline(always)]
    pub fn updates(&self) -> impl ExactSizeIterator<Item = Update> + use<'a> {
        self.updates.iter().map(Update::read)
    }

    #[inline(always)]
    pub(crate) fn update_at(&self, index: usize) -> Update {
        Update::read(&self.updates[index])
    }

    /// The ring of the queue or the past that an update changes, if it has one.
    #[inline(always)]
    pub(crate) fn ring_at(&self, index: usize) -> Option<Ring> {
        let record = &self.updates[index];
        let len = word(record, 10) as usize;
        if len == 0 {
            return None;
        }
        Some(Ring { start: word(record, 9) as usize, len, head_cell: word(record, 11) as usize })
    }

    /// An update as written, and the formula after its `on`.
    pub fn update_text(&self, index: usize) -> [&'a str; 2] {
        [5, 7].map(|field| self.text_at(&self.updates[index], field))
    }

    /// Each `var` and `queue`.
    pub fn memory(&self) -> impl Iterator<Item = Memory<'a>> {
        self.memory.iter().map(|record| Memory {
            name: self.text_at(record, 6),
            cell: word(record, 4) as usize,
            is_queue: word(record, 5) == 1,
            is_flag: word(record, 5) == 2,
            number: number_in(record),
        })
    }

    /// How many values a monitor must remember.
    pub fn cell_count(&self) -> usize {
        self.summary(1) as usize
    }

    /// The numbers and variants that the contract's expressions name.
    pub fn numbers(&self) -> impl Iterator<Item = i128> {
        let variants = self.binding.variants[..self.binding.variant_room()]
            .iter()
            .map(|&number| i128::from(number))
            .filter(|&number| number != 0);
        self.numbers.iter().map(number_in).filter(|&number| number != ABSENT).chain(variants)
    }

    #[inline(always)]
    pub(crate) fn number(&self, index: usize) -> i128 {
        number_in(&self.numbers[index])
    }

    /// The operation at an operand's index, and its own operands.
    #[inline(always)]
    pub fn operation(&self, index: usize) -> (Operation, [Operand; 3]) {
        let record = &self.operations[index];
        (
            Operation::decode(record[0]),
            [Operand(word(record, 1)), Operand(word(record, 2)), Operand(word(record, 3))],
        )
    }

    /// Calls `visit` with each operand under `root` that is no operation.
    pub fn leaves_under(&self, root: Operand, visit: &mut dyn FnMut(Operand)) {
        match root.kind() {
            _ if root == Operand::NONE => {}
            OperandKind::Operation => self
                .operation(root.index())
                .1
                .into_iter()
                .for_each(|part| self.leaves_under(part, visit)),
            _ => visit(root),
        }
    }

    /// The attempts of the current step that an expression reads.
    pub fn attempts_under(&self, root: Operand) -> AttemptsRead {
        self.attempts_read_by([root])
    }

    fn attempts_read_by(&self, roots: impl IntoIterator<Item = Operand>) -> AttemptsRead {
        let mut read = AttemptsRead::default();
        for root in roots {
            self.leaves_under(root, &mut |leaf| {
                let Some(fact) = self.attempt_of(leaf) else { return };
                read.all.set(fact, true);
                if leaf.kind() != OperandKind::Attempt {
                    read.with_value.set(fact, true);
                }
            });
        }
        read
    }

    /// What the unknowns and updates evaluate.
    pub fn expressions(&self) -> impl Iterator<Item = Operand> {
        let unknowns = (0..self.unknowns.len()).map(|index| self.unknown_operand(index));
        unknowns.chain(self.updates().flat_map(|update| [update.condition, update.value]))
    }

    /// Calls `mark` with all cells on which the unknowns, the updates' values or an overflow depend.
    /// The other cells are only moved about.
    pub fn deciding_cells(&self, mut mark: impl FnMut(Range<usize>)) {
        let whole = |queue: usize| {
            let memory = self.memory().find(|memory| memory.cell == queue);
            queue..queue + 1 + memory.map_or(0, |memory| memory.number as usize)
        };
        let operations = (0..self.operations.len()).map(|index| self.operation(index));
        for operand in
            self.expressions().chain(operations.clone().flat_map(|operation| operation.1))
        {
            if operand.kind() == OperandKind::Cell {
                mark(operand.index()..operand.index() + 1);
            }
        }
        for (operation, [queue, ..]) in operations {
            match operation {
                Operation::Front => mark(queue.index() + 1..queue.index() + 2),
                Operation::Contains => mark(whole(queue.index())),
                _ => {}
            }
        }
        for update in self.updates() {
            match update.change {
                Change::Add | Change::Subtract | Change::Push => mark(update.cell..update.cell + 1),
                // Whether it finds its value decides whether a push fits.
                Change::Remove => mark(whole(update.cell)),
                Change::Set | Change::Pop | Change::Clear | Change::Shift => {}
            }
        }
    }

    /// [`Self::attempts_under`] all of [`Self::expressions`].
    pub fn attempts_in_expressions(&self) -> AttemptsRead {
        self.attempts_read_by(self.expressions())
    }
}

/// The attempts that some expressions read.
#[derive(Clone, Copy, Default)]
pub struct AttemptsRead {
    /// Every attempt that is read.
    pub all: Facts,
    /// The attempts whose value is read, and not only whether they are made.
    pub with_value: Facts,
}
