//! The records of a contract's expressions, unknowns, updates and memory.
//!
//! A formula evaluates to a number: absent if it is false, and 0 if it is true. So `stable` and `prev`
//! need not know whether they are given a formula or a term.

use core::ops::Range;

use super::encoding::{Stored, codes, record};
use super::facts::{Fact, Facts};
use super::{Automaton, Change, ExtraInput, Header, Operation};
use crate::values::payload::ABSENT;

/// The most updates in a contract, counting one for each expression whose history is kept.
pub const MAX_UPDATES: usize = 1024;

/// The number of cells before a map's entries.
pub(crate) const MAP_HEADER: usize = 3;

/// Stands for an attempt that is made with the value `None`, so that `stable` can tell it from no attempt.
pub(crate) const PRESENT_NONE: i128 = ABSENT + 1;

/// What the index of an [`Operand`] refers to.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum OperandKind {
    /// An operation, whose result is the operand.
    Operation,
    /// A cell of the memory.
    Cell,
    /// An attempt, as a formula.
    Attempt,
    /// An attempt, whose value is the operand.
    Value,
    /// One of the numbers that the contract names.
    Number,
    /// One of the `Type::Variant`s that the contract names.
    Variant,
    /// A field of an attempt. The low bits are the attempt, and the rest is the index of the field.
    Field,
    /// A value of the copy that is judged, by its [`BoundId`](super::BoundId).
    Bound,
}

/// A compiled expression: a leaf, or a reference to an operation.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Operand(pub(crate) u32);

impl Operand {
    /// Fills the places that an operation does not use.
    pub const NONE: Self = Self(u32::MAX);
    const HEEDS_NONE: u32 = 1 << 31;

    /// The operand with this kind and index.
    pub const fn new(kind: OperandKind, index: u32) -> Self {
        Self(index << 3 | kind as u32)
    }

    /// What the index refers to.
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

    /// The index, whose meaning depends on the kind.
    #[inline(always)]
    pub const fn index(self) -> usize {
        (self.0 << 1 >> 4) as usize
    }

    /// The same operand, with [`Self::heeds_none`] set.
    #[cfg(feature = "compiler")]
    pub(crate) const fn heeding_none(self) -> Self {
        Self(self.0 | Self::HEEDS_NONE)
    }

    /// Whether the operand treats an attempt of `None` specially, which the compiler cannot arrange in any
    /// other way since it does not know the types. An `Attempt` is then false for `None`, as `as` needs. A
    /// `Value` gives [`PRESENT_NONE`], as `stable` needs, and a `Cell` turns that back into absent.
    #[inline(always)]
    pub(crate) const fn heeds_none(self) -> bool {
        self.0 & Self::HEEDS_NONE != 0
    }

    /// The index of an operand that reads an attempt, as a fact that is not yet bound to the enum.
    #[inline(always)]
    pub(crate) const fn fact(self) -> Fact {
        Fact((self.0 >> 3) as u16)
    }
}

record! {
    #[derive(Hash)]
    pub(crate) struct OperationRecord {
        pub operation: Operation,
        pub first: Operand,
        pub second: Operand,
        pub third: Operand,
    }
}

record! {
    /// A formula that is evaluated before a step, and that the tables then read as a fact.
    pub struct Unknown<'a> {
        /// The formula.
        pub operand: Operand,
        /// Whether the formula may overflow. It must then be evaluated even in a state that does not read it.
        pub may_overflow: bool,
        pub(crate) is_for_copies: bool,
        /// The operator, if the formula is written as a comparison.
        pub comparison: Option<Operation>,
        /// Whether the sides are formulas, and not terms.
        pub is_about_formulas: bool,
        /// The formula as text, with actions as in `Norm::operand`.
        pub text: &'a str,
        /// The expressions that the formula compares, with their texts. An unused side has an empty text.
        pub sides: [(Operand, &'a str); 2],
    }
}

record! {
    /// One update of one `on`, or the `Shift` of one history.
    pub struct Update {
        /// What the update does.
        pub change: Change,
        /// The number of updates in the `on`, if this is its first. The others share its condition, and have 0.
        pub group_len: usize,
        /// The first cell of the memory that is changed.
        pub cell: usize,
        /// The capacity of a queue or a map, or how many steps a `Shift` keeps.
        pub size: usize,
        /// The formula that says whether the update is taken.
        pub condition: Operand,
        /// The argument of the update.
        pub value: Operand,
    }
}

record! {
    /// Cells of one queue or history that no expression reads, so that they can be a ring buffer.
    pub(crate) struct Ring {
        pub start: usize,
        pub len: usize,
        /// The cell, after all of the memory, that holds the position of the ring's first item.
        pub head_cell: usize,
    }
}

record! {
    pub(crate) struct UpdateRecord {
        pub update: Update,
        pub ring: Option<Ring>,
    }
}

codes! {
    /// How a piece of memory was declared.
    MemoryKind {
        /// A `var` that holds a term.
        Var,
        /// A `var` that holds a formula.
        Flag,
        /// A `queue`.
        Queue,
        /// A `map`.
        Map,
    }
}

record! {
    /// A `var`, a `queue` or a `map`.
    pub struct Memory<'a> {
        /// The name that `Display` shows. Later memory of the same name is numbered, as in `open#2`.
        pub name: &'a str,
        /// The name that reports show, such as `durable(2).maybe`, with actions as in `Norm::operand`.
        pub label: &'a str,
        /// How the memory was declared.
        pub kind: MemoryKind,
        /// The cell of a `var`'s value, or of the length of a queue or a map. A queue's items follow, oldest first.
        pub cell: usize,
        /// The number of cells that the memory takes.
        pub cell_count: usize,
        /// A `var`'s initial value, or the capacity of a queue or a map.
        pub number: i128,
        /// The `number` as `Display` shows it, such as `none`.
        pub initial_text: &'a str,
        /// Whether the values are compared with a hexadecimal constant.
        pub is_hex: bool,
        /// A value or a field of an action that has the type of the memory's values.
        pub(crate) values_like: Option<Operand>,
        /// The same for the keys of a map.
        pub(crate) keys_like: Option<Operand>,
    }
}

impl<'a> Automaton<'a> {
    /// Whether the tables read more than attempts.
    #[inline(always)]
    pub const fn has_unknowns(&self) -> bool {
        !self.unknowns.is_empty()
    }

    /// The facts that are not attempts.
    #[inline(always)]
    pub fn unknowns(&self) -> impl ExactSizeIterator<Item = Fact> + use<> {
        (0..self.unknowns.len()).map(Fact::unknown)
    }

    /// One of [`Self::unknowns`].
    pub fn unknown(&self, fact: Fact) -> Unknown<'a> {
        Unknown::read(&self.unknowns[fact.unknown_index()], 0, self.text)
    }

    /// The formula of an unknown.
    #[inline(always)]
    pub fn truth_of(&self, fact: Fact) -> Operand {
        Unknown::operand.of(&self.unknowns[fact.unknown_index()])
    }

    /// Reads only [`Unknown::may_overflow`].
    #[inline(always)]
    pub fn may_overflow(&self, fact: Fact) -> bool {
        Unknown::may_overflow.of(&self.unknowns[fact.unknown_index()])
    }

    /// Whether only copies or covers need an unknown, so that a step does not evaluate it for the tables.
    #[inline(always)]
    pub fn is_for_copies(&self, fact: Fact) -> bool {
        Unknown::is_for_copies.of(&self.unknowns[fact.unknown_index()])
    }

    /// The updates, in the order in which they are applied.
    #[inline(always)]
    pub fn updates(&self) -> impl ExactSizeIterator<Item = Update> + use<'a> {
        self.updates.iter().map(|record| UpdateRecord::update.of(record))
    }

    #[inline(always)]
    pub(crate) fn update_at(&self, index: usize) -> Update {
        UpdateRecord::update.of(&self.updates[index])
    }

    /// The ring of the queue or the history that an update changes, if it has one.
    #[inline(always)]
    pub(crate) fn ring_at(&self, index: usize) -> Option<Ring> {
        UpdateRecord::ring.of(&self.updates[index])
    }

    /// Each `var`, `queue` and `map`.
    pub fn memory(&self) -> impl Iterator<Item = Memory<'a>> + use<'a> {
        self.list(Header::memory.of(self.header))
    }

    /// The memory that starts at `cell`.
    pub(super) fn memory_at(&self, cell: usize) -> Option<Memory<'a>> {
        self.memory().find(|memory| memory.cell == cell)
    }

    /// How many values a monitor must remember.
    pub fn cell_count(&self) -> usize {
        Header::cell_count.of(self.header)
    }

    /// The numbers and variants that the contract's expressions name.
    pub fn numbers(&self) -> impl Iterator<Item = i128> {
        let variants = self.binding.variants[..self.binding.variant_room()]
            .iter()
            .map(|&number| i128::from(number))
            .filter(|&number| number != 0);
        self.numbers
            .iter()
            .map(|bytes| i128::from_le_bytes(*bytes))
            .filter(|&number| number != ABSENT)
            .chain(variants)
    }

    #[inline(always)]
    pub(crate) fn number(&self, index: usize) -> i128 {
        i128::from_le_bytes(self.numbers[index])
    }

    /// The operation at an operand's index, and its own operands.
    #[inline(always)]
    pub fn operation(&self, index: usize) -> (Operation, [Operand; 3]) {
        let OperationRecord { operation, first, second, third } =
            Stored::read(&self.operations[index], 0, "");
        (operation, [first, second, third])
    }

    /// Calls `visit` with each operand under `root` that is not an operation.
    pub fn leaves_under(&self, root: Operand, visit: &mut dyn FnMut(Operand)) {
        if root.kind() == OperandKind::Operation {
            let (_, parts) = self.operation(root.index());
            parts.into_iter().for_each(|part| self.leaves_under(part, visit));
        } else if root != Operand::NONE {
            visit(root);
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

    /// The formula of each unknown, and the condition and the value of each update.
    pub fn expressions(&self) -> impl Iterator<Item = Operand> {
        let unknowns = self.unknowns().map(|fact| self.truth_of(fact));
        unknowns.chain(self.updates().flat_map(|update| [update.condition, update.value]))
    }

    /// Calls `mark` with all cells on which the unknowns, the updates' values or an overflow depend.
    /// A step only copies the other cells from one place to another.
    pub fn deciding_cells(&self, mut mark: impl FnMut(Range<usize>)) {
        let whole = |cell: usize| cell..cell + self.memory_at(cell).map_or(0, |it| it.cell_count);
        let operations = (0..self.operations.len()).map(|index| self.operation(index));
        for operand in
            self.expressions().chain(operations.clone().flat_map(|operation| operation.1))
        {
            if operand.kind() == OperandKind::Cell {
                mark(operand.index()..operand.index() + 1);
            }
        }
        for (operation, [queue, ..]) in operations {
            match operation.extra_input() {
                ExtraInput::QueueFront => mark(queue.index() + 1..queue.index() + 2),
                ExtraInput::Contents => mark(whole(queue.index())),
                ExtraInput::None | ExtraInput::Step => {}
            }
        }
        for update in self.updates() {
            match update.change {
                Change::Add | Change::Subtract | Change::Push => mark(update.cell..update.cell + 1),
                // Whether `remove` finds its value decides whether a push fits.
                Change::Remove => mark(whole(update.cell)),
                // Whether a new key fits depends on the keys, and whether a sum fits on the values.
                Change::MapSet | Change::MapAdd | Change::MapSubtract => mark(whole(update.cell)),
                Change::Set | Change::Pop | Change::Clear | Change::Shift => {}
                Change::MapKey | Change::MapClear => {}
            }
        }
    }

    /// The attempts that any of [`Self::expressions`] reads.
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
