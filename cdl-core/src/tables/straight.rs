//! The records of a contract's straight-line code, which evaluates all its expressions in a fixed order.
//!
//! The leaves fill the first registers. They are the operands that ask about the step or search a queue.
//! After that, each instruction fills the next register. A contract may have no such code.
//! The register of an unknown that only copies or covers need is `u16::MAX`.

use super::encoding::{record, stored_as};
use super::{Automaton, Header, Operation};

/// What an instruction does.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Opcode {
    /// Loads the cell whose index is `first`.
    Cell,
    /// Loads the contract's number whose index is `first`.
    Number,
    /// Applies an operation to up to three registers.
    Operate(Operation),
}

stored_as! {
    Opcode as u8:
    match code { 0 => Self::Cell, 1 => Self::Number, _ => Self::Operate(super::Stored::read(&[code - 2], 0, "")) },
    |code| match code { Self::Cell => 0, Self::Number => 1, Self::Operate(it) => 2 + it as u8 }
}

record! {
    /// A run of instructions that have the same opcode, and read only registers filled before the run.
    pub(crate) struct Batch {
        pub opcode: Opcode,
        pub len: usize,
    }
}

record! {
    /// The arguments of an instruction.
    pub(crate) struct Instruction {
        pub first: usize,
        pub second: u16,
        pub third: u16,
    }
}

record! {
    /// The registers that hold the condition and the value of an update.
    pub(crate) struct UpdateRegisters {
        pub condition: u16,
        pub value: u16,
        /// A copy of `Update::group_len`, so that skipping an `on` reads nothing but this record.
        pub group_len: usize,
    }
}

impl Automaton<'_> {
    /// The number of registers that the straight-line code needs, or 0 if there is no such code.
    #[inline(always)]
    pub fn register_count(&self) -> usize {
        Header::register_count.of(self.header)
    }
}
