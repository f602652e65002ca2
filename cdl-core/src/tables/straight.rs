//! The records of a contract's straight-line code, which evaluates all its expressions in a fixed order.
//!
//! The constants fill the first registers, once for a whole run. In each step, the attempts and the cells
//! that are read fill the next ones, and then each instruction fills one more. A contract may have no such code. The register of an unknown that only copies or
//! covers need is `u16::MAX`.

use super::encoding::{codes, record};
use super::{Automaton, Change, Header, Operation};

codes! {
    /// What an instruction does.
    Opcode {
        /// Reads the operand `first`, which is the value of an attempt or one of its fields.
        Value,
        /// Gives the operand `first` to the tree evaluator, as for a look-up in a map.
        Evaluate,
        /// Applies the instruction's `operation` to its registers.
        Operate,
        /// `Operate` for `==`. Each of the common operations has an opcode, which saves a second jump.
        Equal,
        /// `Operate` for `<`.
        Less,
        /// `Operate` for `>`.
        Greater,
        /// `Operate` for `-`.
        Subtract,
        /// `Operate` for `&`, if both operands are truth values, so that only their signs matter.
        And,
        /// The same for `|`.
        Or,
        /// The same for `!`.
        Not,
        /// `Operate` for `if`.
        If,
        /// `Operate` for `front`.
        Front,
    }
}

record! {
    /// One instruction. The arguments of an operation are the indices of registers.
    pub(crate) struct Instruction {
        pub opcode: Opcode,
        /// Whether the next instruction has the same opcode.
        pub is_repeated: bool,
        pub operation: Option<Operation>,
        pub first: u32,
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
        pub group_len: u16,
        /// If the update changes just one cell, that cell and how it changes. Such updates are the most
        /// common, and this saves reading their whole records.
        pub cell_change: Option<(usize, Change)>,
    }
}

impl Automaton<'_> {
    /// The number of registers that the straight-line code needs, or 0 if there is no such code.
    #[inline(always)]
    pub fn register_count(&self) -> usize {
        Header::register_count.of(self.header)
    }
}
