//! Runs a contract's straight-line code, for a caller that has room for its registers.
//!
//! The code computes more than [`Evaluator`] would, but makes no calls and rarely branches on the data.
//! That halves the time of the `axi4` benchmark. An overflow counts only in a part that is needed, so a
//! step with any overflow is evaluated again by the evaluator.

use super::evaluate::Evaluator;
use super::{Attempts, Overflow};
use crate::tables::facts::Facts;
use crate::tables::{
    Automaton, Batch, Instruction, Opcode, Operand, Operation, Stored, UpdateRegisters,
};
use crate::values::payload::ABSENT;

/// The registers after the code has run, which hold the results of all expressions in one step.
pub(crate) struct Results<'r>(&'r [i128]);

impl Automaton<'_> {
    /// Runs the code. Returns None if there are no `registers`, or if a result overflows.
    #[inline(always)]
    pub(crate) fn run_straight<'r>(
        &self,
        step: &mut impl Attempts,
        cells: &[i128],
        registers: &'r mut [i128],
    ) -> Option<Results<'r>> {
        if registers.is_empty() {
            return None;
        }
        debug_assert_eq!(registers.len(), self.register_count());
        let mut evaluator = Evaluator::new(self, step, cells);
        for (register, leaf) in registers.iter_mut().zip(self.leaves) {
            *register = evaluator.get(Operand::read(leaf, 0, ""));
        }
        let fits = !evaluator.overflowed && self.run_batches(cells, registers);
        fits.then_some(Results(registers))
    }

    /// Like [`Self::add_unknowns`], but reads the step's `results` if there are any.
    #[inline(always)]
    pub(crate) fn add_unknowns_by<const IS_UNROLLED: bool>(
        &self,
        results: &Option<Results<'_>>,
        facts: &mut Facts,
        step: &mut impl Attempts,
        cells: &[i128],
    ) -> Result<(), Overflow> {
        let Some(Results(registers)) = results else {
            return self.add_unknowns::<IS_UNROLLED>(facts, step, cells);
        };
        let register = |record: &[u8; 2]| registers.get(u16::from_le_bytes(*record) as usize);
        let is_true = |record| register(record).is_some_and(|&truth| truth != ABSENT);
        for (word, records) in self.unknown_registers.chunks(64).enumerate() {
            let truths =
                records.iter().rfold(0, |later, record| later << 1 | u64::from(is_true(record)));
            facts.set_unknowns(word, truths);
        }
        Ok(())
    }

    /// Like [`Self::update`], but reads the step's `results` if there are any.
    #[inline(always)]
    pub(crate) fn update_by<const IS_UNROLLED: bool>(
        &self,
        results: &Option<Results<'_>>,
        step: &mut impl Attempts,
        cells: &mut [i128],
    ) -> Result<(), Overflow> {
        let Some(Results(registers)) = results else {
            return self.update::<IS_UNROLLED>(step, cells);
        };
        let mut may_be_overfull = false;
        let (updates, mut index) = (self.update_registers, 0);
        while let Some(record) = updates.get(index) {
            let group = index..index + UpdateRegisters::group_len.of(record);
            index = group.end;
            if registers[UpdateRegisters::condition.of(record) as usize] == ABSENT {
                continue;
            }
            for index in group {
                let value = registers[UpdateRegisters::value.of(&updates[index]) as usize];
                may_be_overfull |= self.apply_update(index, cells, value, true)?;
            }
        }
        if may_be_overfull { self.check_queues(cells) } else { Ok(()) }
    }

    /// Fills the registers after the leaves. Returns whether each result fits.
    fn run_batches(&self, cells: &[i128], registers: &mut [i128]) -> bool {
        let (mut filled, mut later) = (self.leaves.len(), self.instructions);
        let mut fits = true;
        for batch in self.batches {
            let Batch { opcode, len } = Batch::read(batch, 0, "");
            let (instructions, rest) = later.split_at(len);
            let (known, open) = registers.split_at_mut(filled);
            (filled, later) = (filled + len, rest);
            let run = BatchRun { instructions, known, open };
            fits &= match opcode {
                Opcode::Cell => run.fill(|it, _| Some(cells[Instruction::first.of(it)])),
                Opcode::Number => run.fill(|it, _| Some(self.number(Instruction::first.of(it)))),
                Opcode::Operate(operation) => run.operate(operation),
            };
        }
        fits
    }
}

/// The instructions of one batch, the registers that they may read, and the registers that they fill.
struct BatchRun<'r> {
    instructions: &'r [[u8; Instruction::SIZE]],
    known: &'r [i128],
    open: &'r mut [i128],
}

impl BatchRun<'_> {
    /// Returns whether each result fits.
    #[inline(always)]
    fn fill(self, result: impl Fn(&[u8; Instruction::SIZE], &[i128]) -> Option<i128>) -> bool {
        let mut fits = true;
        for (register, record) in self.open.iter_mut().zip(self.instructions) {
            let result = result(record, self.known);
            fits &= result.is_some();
            *register = result.unwrap_or(ABSENT);
        }
        fits
    }

    #[inline(always)]
    fn apply(self, operation: Operation) -> bool {
        self.fill(
            #[inline(always)]
            |record, known| {
                let second = || known[Instruction::second.of(record) as usize];
                let third = || known[Instruction::third.of(record) as usize];
                operation.apply_to_all(known[Instruction::first.of(record)], second, third)
            },
        )
    }

    /// The common operations each have a loop of their own, in which the operation is a constant.
    #[inline(always)]
    fn operate(self, operation: Operation) -> bool {
        match operation {
            Operation::Equal => self.apply(Operation::Equal),
            Operation::Greater => self.apply(Operation::Greater),
            Operation::Subtract => self.apply(Operation::Subtract),
            Operation::And => self.apply(Operation::And),
            Operation::Or => self.apply(Operation::Or),
            Operation::Not => self.apply(Operation::Not),
            Operation::If => self.apply(Operation::If),
            Operation::Front => self.apply(Operation::Front),
            _ => self.apply(operation),
        }
    }
}
