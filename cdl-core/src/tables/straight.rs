//! The records of a contract's straight-line code: all its expressions, each worked out once and in a
//! fixed order. Each instruction fills the next register.
//!
//! The section holds a header, the registers of each unknown and of each update, the leaves, and
//! then runs of instructions. It is empty if the contract has no such code.

use super::{Automaton, Operand, Operation, word};

/// Two words, or four halves.
pub(crate) type Record = [u8; 8];

/// What all instructions of a run do. Its record holds this and their number.
#[derive(Clone, Copy)]
pub(crate) enum Code {
    /// Each loads the cell with the index in its first word.
    Cell,
    /// Each loads one of the contract's numbers, likewise.
    Number,
    /// Each has the registers of its operands. Those of `Front` hold a queue's length and first cell.
    Operate(Operation),
}

impl Code {
    #[cfg(feature = "compiler")]
    pub(crate) const fn encode(self) -> u32 {
        match self {
            Self::Cell => 0,
            Self::Number => 1,
            Self::Operate(operation) => 2 + operation as u32,
        }
    }

    #[inline(always)]
    const fn decode(code: u32) -> Self {
        match code {
            0 => Self::Cell,
            1 => Self::Number,
            _ => Self::Operate(Operation::decode((code - 2) as u8)),
        }
    }
}

/// One half-word of a record.
#[inline(always)]
pub(crate) const fn half(record: &Record, field: usize) -> usize {
    u16::from_le_bytes([record[2 * field], record[2 * field + 1]]) as usize
}

/// The operand that a leaf's record names.
#[inline(always)]
pub(crate) const fn leaf_in(record: &Record) -> Operand {
    Operand(word(record, 0))
}

/// The index in the record of a load.
#[inline(always)]
pub(crate) const fn index_in(record: &Record) -> usize {
    word(record, 0) as usize
}

/// Takes the first run off `runs`.
#[inline(always)]
pub(crate) fn next_run<'a>(runs: &mut &'a [Record]) -> Option<(Code, &'a [Record])> {
    let (head, rest) = runs.split_first()?;
    let (instructions, later) = rest.split_at(word(head, 1) as usize);
    *runs = later;
    Some((Code::decode(word(head, 0)), instructions))
}

/// The parts of the section.
pub(crate) struct StraightCode<'a> {
    /// For each unknown, the register of its truth. It is past the last if only copies need that.
    pub unknowns: &'a [Record],
    /// For each update, the registers of its condition and its value, and its `group_len`.
    pub updates: &'a [Record],
    /// The operands that ask about the step, or search a queue. They fill the first registers.
    pub leaves: &'a [Record],
    pub runs: &'a [Record],
}

impl<'a> Automaton<'a> {
    /// The registers that its straight-line code needs. It is 0 if there is no such code.
    #[inline(always)]
    pub fn register_count(&self) -> usize {
        self.straight.first().map_or(0, |header| word(header, 0) as usize)
    }

    #[inline(always)]
    pub(crate) fn straight_code(&self) -> Option<StraightCode<'a>> {
        let (header, rest) = self.straight.split_first()?;
        let (unknowns, rest) = rest.split_at(self.unknowns.len());
        let (updates, rest) = rest.split_at(self.updates.len());
        let (leaves, runs) = rest.split_at(word(header, 1) as usize);
        Some(StraightCode { unknowns, updates, leaves, runs })
    }
}
