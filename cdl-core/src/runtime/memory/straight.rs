//! Runs a contract's straight-line code, for a caller that has room for its registers.
//!
//! The code computes more than [`Evaluator`] would, but makes few calls and rarely branches on the data.
//! That halves the time of the `axi4` benchmark, and takes a third off `values`. An overflow counts only in
//! a part that is needed, so a step with any overflow is evaluated again by the evaluator.
//!
//! The loops here use no iterators, which are slow in an unoptimised build.

use super::evaluate::Evaluator;
use super::{Attempts, MAX_UNROLLED, Overflow, Silence};
use crate::tables::facts::{Fact, Facts};
use crate::tables::{
    Automaton, Instruction, Opcode, Operand, Operation, Stored, UpdateRegisters, truth,
};
use crate::util::select;
use crate::values::payload::ABSENT;

/// The registers after the code has run, which hold the results of all expressions in one step.
pub(crate) struct Results<'r>(&'r [i128]);

impl Automaton<'_> {
    /// Prepares [`Self::register_count`] registers for a run, by loading the constants.
    pub fn start_registers(&self, registers: &mut [i128]) {
        for (register, constant) in registers.iter_mut().zip(self.constants) {
            *register = Evaluator::new(self, &mut Silence, &[]).get(Operand::read(constant, 0, ""));
        }
    }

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
        if self.fill_registers(step, cells, registers).is_some() {
            Some(Results(registers))
        } else {
            None
        }
    }

    /// Each stage of a step is a function of its own, so that its loop has the processor's registers to itself.
    #[inline(never)]
    fn fill_registers(
        &self,
        step: &mut impl Attempts,
        cells: &[i128],
        registers: &mut [i128],
    ) -> Option<()> {
        let (mut attempts, mut loaded) = (self.loaded_attempts, self.loaded_cells);
        let (mut code, mut next) = (self.instructions, self.constants.len());
        while let [record, later @ ..] = attempts {
            registers[next] = truth(step.attempted(self.bind_attempt(Fact::read(record, 0, ""))));
            (attempts, next) = (later, next + 1);
        }
        while let [record, later @ ..] = loaded {
            registers[next] = cells[usize::read(record, 0, "")];
            (loaded, next) = (later, next + 1);
        }
        while let [record, later @ ..] = code {
            let mut record = record;
            code = later;
            // Runs this instruction and those after it that have the same opcode. Not jumping on each
            // opcode takes a tenth off the `axi4` benchmark.
            macro_rules! run {
                ($result:expr) => {
                    loop {
                        registers[next] = $result;
                        next += 1;
                        match code {
                            [following, later @ ..] if Instruction::is_repeated.of(record) => {
                                (record, code) = (following, later)
                            }
                            _ => break,
                        }
                    }
                };
            }
            macro_rules! register {
                ($field:ident) => {
                    registers[Instruction::$field.of(record) as usize]
                };
            }
            macro_rules! apply {
                ($operation:ident) => {
                    run!(Operation::$operation.apply(register!(first), register!(second))?)
                };
            }
            let leaf = |record| Operand(Instruction::first.of(record));
            match Instruction::opcode.of(record) {
                Opcode::Value => run!(match self.lone_scalar(leaf(record)) {
                    Some(scalar) => step.value(scalar),
                    None => self.evaluate_leaf(leaf(record), step, cells)?,
                }),
                Opcode::Evaluate => run!(self.evaluate_leaf(leaf(record), step, cells)?),
                Opcode::Operate => run!(operate(record, registers)?),
                Opcode::Equal => run!(truth(register!(first) == register!(second))),
                Opcode::Less => apply!(Less),
                Opcode::Greater => apply!(Greater),
                Opcode::Subtract => apply!(Subtract),
                // False is the sign bit, and true is 0.
                Opcode::And => run!(register!(first) | register!(second)),
                Opcode::Or => run!(register!(first) & register!(second)),
                Opcode::Not => run!(register!(first) ^ ABSENT),
                Opcode::If => {
                    run!(select(register!(first) != ABSENT, register!(second), register!(third)))
                }
                Opcode::Front => run!(select(register!(first) == 0, ABSENT, register!(second))),
            }
        }
        Some(())
    }

    #[inline(never)]
    fn evaluate_leaf(
        &self,
        leaf: Operand,
        step: &mut impl Attempts,
        cells: &[i128],
    ) -> Option<i128> {
        self.value_of(leaf, step, cells)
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
        let (mut unknowns, mut truths) = (self.unknown_registers, 0);
        while let [earlier @ .., record] = unknowns {
            let register = u16::read(record, 0, "") as usize;
            truths =
                truths << 1 | (register < registers.len() && registers[register] != ABSENT) as u64;
            if earlier.len() % 64 == 0 {
                facts.set_unknowns(earlier.len() / 64, truths);
            }
            unknowns = earlier;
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
        self.update_from(registers, cells)
    }

    #[inline(never)]
    fn update_from(&self, registers: &[i128], cells: &mut [i128]) -> Result<(), Overflow> {
        let updates = self.update_registers;
        // With few updates, an optimised build does better not to branch on whether each is taken.
        let skips = updates.len() > MAX_UNROLLED || cfg!(debug_assertions);
        let (mut index, mut may_be_overfull) = (0, false);
        while index < updates.len() {
            let record = &updates[index];
            let is_taken = registers[UpdateRegisters::condition.of(record) as usize] != ABSENT;
            if skips && !is_taken {
                index += UpdateRegisters::group_len.of(record) as usize;
                continue;
            }
            let value = registers[UpdateRegisters::value.of(record) as usize];
            if let Some((cell, change)) = UpdateRegisters::cell_change.of(record) {
                let Some(new) = change.of_var(cells[cell], value, is_taken) else {
                    return Err(Overflow::Update(index));
                };
                cells[cell] = new;
            } else if is_taken {
                may_be_overfull |= self.apply_taken(index, cells, value)?;
            }
            index += 1;
        }
        if may_be_overfull { self.check_queues(cells) } else { Ok(()) }
    }

    #[inline(never)]
    fn apply_taken(&self, index: usize, cells: &mut [i128], value: i128) -> Result<bool, Overflow> {
        self.apply_update(index, cells, value, true)
    }
}

/// The result of an `Operate` instruction, or None if it overflows.
#[inline(never)]
fn operate(record: &[u8; Instruction::SIZE], registers: &[i128]) -> Option<i128> {
    let Instruction { operation, first, second, third, .. } = Instruction::read(record, 0, "");
    let register = |index: u16| move || registers[index as usize];
    operation?.apply_to_all(registers[first as usize], register(second), register(third))
}
