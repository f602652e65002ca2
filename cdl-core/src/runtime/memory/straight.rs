//! Runs a contract's straight-line code, for a caller that has room for its registers.
//!
//! It works out more than [`Evaluator`] would, but with no call and few branches on the data. That takes
//! half off the `axi4` benchmark. An overflow counts only in a part that is needed, so a step
//! with one is left to the evaluator.

use super::evaluate::Evaluator;
use super::{Attempts, Overflow};
use crate::tables::facts::Facts;
use crate::tables::{
    Automaton, Code, Operation, Record, StraightCode, half, index_in, leaf_in, next_run,
};
use crate::values::payload::ABSENT;

/// The results of all expressions in one step.
pub(crate) struct Results<'r> {
    code: StraightCode<'r>,
    registers: &'r [i128],
}

impl<'a> Automaton<'a> {
    /// None if the contract has no such code, or there are no `registers`, or a result does not fit.
    #[inline(always)]
    pub(crate) fn run_straight<'r>(
        &self,
        step: &mut impl Attempts,
        cells: &[i128],
        registers: &'r mut [i128],
    ) -> Option<Results<'r>>
    where
        'a: 'r,
    {
        if registers.is_empty() {
            return None;
        }
        let code = self.straight_code()?;
        let mut evaluator = Evaluator::new(self, step, cells);
        for (register, leaf) in registers.iter_mut().zip(code.leaves) {
            *register = evaluator.get(leaf_in(leaf));
        }
        let fits = !evaluator.overflowed && self.run_all(&code, cells, registers);
        fits.then_some(Results { code, registers })
    }

    /// [`Self::add_unknowns`], from the step's `results` if there are any.
    #[inline(always)]
    pub(crate) fn add_unknowns_by<const IS_UNROLLED: bool>(
        &self,
        results: &Option<Results<'_>>,
        facts: &mut Facts,
        step: &mut impl Attempts,
        cells: &[i128],
    ) -> Result<(), Overflow> {
        let Some(Results { code, registers }) = results else {
            return self.add_unknowns::<IS_UNROLLED>(facts, step, cells);
        };
        let is_true = |record| registers.get(half(record, 0)).is_some_and(|&truth| truth != ABSENT);
        for (word, records) in code.unknowns.chunks(64).enumerate() {
            let truths =
                records.iter().rfold(0, |later, record| later << 1 | u64::from(is_true(record)));
            facts.set_unknowns(word, truths);
        }
        Ok(())
    }

    /// [`Self::update`], from the step's `results` if there are any.
    #[inline(always)]
    pub(crate) fn update_by<const IS_UNROLLED: bool>(
        &self,
        results: &Option<Results<'_>>,
        step: &mut impl Attempts,
        cells: &mut [i128],
    ) -> Result<(), Overflow> {
        let Some(Results { code, registers }) = results else {
            return self.update::<IS_UNROLLED>(step, cells);
        };
        let mut may_be_overfull = false;
        let mut index = 0;
        while let Some(record) = code.updates.get(index) {
            let group = index..index + half(record, 2);
            index = group.end;
            if registers[half(record, 0)] == ABSENT {
                continue;
            }
            for index in group {
                let value = registers[half(&code.updates[index], 1)];
                may_be_overfull |= self.apply_update(index, cells, value, true)?;
            }
        }
        if may_be_overfull { self.check_queues(cells) } else { Ok(()) }
    }

    /// Fills the registers after the leaves. Returns whether each result fits.
    fn run_all(&self, code: &StraightCode<'_>, cells: &[i128], registers: &mut [i128]) -> bool {
        let mut filled = code.leaves.len();
        let mut runs = code.runs;
        let mut fits = true;
        while let Some((code, instructions)) = next_run(&mut runs) {
            let (known, open) = registers.split_at_mut(filled);
            filled += instructions.len();
            let run = Run { instructions, known, open };
            fits &= match code {
                Code::Cell => run.fill(|record, _| Some(cells[index_in(record)])),
                Code::Number => run.fill(|record, _| Some(self.number(index_in(record)))),
                Code::Operate(operation) => run.operate(operation),
            };
        }
        fits
    }
}

/// Instructions that all do the same, and read only registers that are filled before them.
struct Run<'r> {
    instructions: &'r [Record],
    known: &'r [i128],
    open: &'r mut [i128],
}

impl Run<'_> {
    /// Returns whether each result fits.
    #[inline(always)]
    fn fill(self, result: impl Fn(&Record, &[i128]) -> Option<i128>) -> bool {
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
                let operand = |field| known[half(record, field)];
                operation.apply_to_all(operand(0), || operand(1), || operand(2))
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
