//! Writes the straight-line code that `tables::straight` reads.

use std::collections::BTreeMap;

use super::program::Program;
use crate::tables::{
    Batch, Encoder, ExtraInput, Instruction, Opcode, Operand, OperandKind, OperationRecord,
    UpdateRegisters,
};

/// A contract that needs more registers gets no such code, since most steps need few of its expressions.
const MAX_REGISTERS: usize = 4096;
/// A contract that searches a longer queue gets none either, so that it searches only when it must.
const MAX_SEARCHED: usize = 256;

/// How an operand gets into its register.
struct Computation {
    /// None for a leaf, which the tree evaluator computes.
    opcode: Option<Opcode>,
    inputs: Vec<Operand>,
    /// One more than the greatest level of the inputs, or 0 if there are none.
    level: usize,
}

struct Builder<'p> {
    program: &'p Program,
    /// A sorted map, so that the order of the code is the same on every machine.
    computations: BTreeMap<Operand, Computation>,
}

/// Writes the code, if it would pay, and returns the number of registers that it needs.
pub(super) fn write(program: &Program, out: &mut Encoder) -> usize {
    let mut builder = Builder { program, computations: BTreeMap::new() };
    let in_updates = program.updates.iter().flat_map(|update| [update.condition, update.value]);
    for root in program.unknowns.iter().flatten().copied().chain(in_updates) {
        builder.add(root);
    }
    if builder.computations.len() > MAX_REGISTERS || program.longest_searched > MAX_SEARCHED {
        return 0;
    }
    let mut sorted = Vec::from_iter(builder.computations);
    sorted.sort_by_key(|(operand, it)| (it.level, it.opcode, operand.kind() as u8));
    let registers: BTreeMap<Operand, u16> = sorted.iter().map(|entry| entry.0).zip(0..).collect();
    for unknown in &program.unknowns {
        out.add_unknown_registers(&[unknown.map_or(u16::MAX, |formula| registers[&formula])]);
    }
    for update in &program.updates {
        let (condition, value) = (registers[&update.condition], registers[&update.value]);
        out.add_update_registers(&[UpdateRegisters {
            condition,
            value,
            group_len: update.group_len,
        }]);
    }
    for batch in sorted.chunk_by(|(_, a), (_, b)| (a.level, a.opcode) == (b.level, b.opcode)) {
        let Some(opcode) = batch[0].1.opcode else {
            out.add_leaves(&Vec::from_iter(batch.iter().map(|entry| entry.0)));
            continue;
        };
        out.add_batches(&[Batch { opcode, len: batch.len() }]);
        for (operand, Computation { inputs, .. }) in batch {
            let input = |index: usize| inputs.get(index).map_or(0, |input| registers[input]);
            let first = match opcode {
                Opcode::Cell | Opcode::Number => operand.index(),
                Opcode::Operate(_) => input(0).into(),
            };
            out.add_instructions(&[Instruction { first, second: input(1), third: input(2) }]);
        }
    }
    sorted.len()
}

impl Builder<'_> {
    /// Adds an operand and everything that it needs, and returns its level.
    fn add(&mut self, operand: Operand) -> usize {
        if let Some(known) = self.computations.get(&operand) {
            return known.level;
        }
        let (opcode, inputs) = self.opcode_and_inputs(operand);
        let level = inputs.iter().map(|&input| 1 + self.add(input)).max().unwrap_or(0);
        self.computations.insert(operand, Computation { opcode, inputs, level });
        level
    }

    fn opcode_and_inputs(&self, operand: Operand) -> (Option<Opcode>, Vec<Operand>) {
        use OperandKind::*;
        let OperationRecord { operation, first, second, third } = match operand.kind() {
            Cell if operand.heeds_none() => return (None, Vec::new()),
            Cell => return (Some(Opcode::Cell), Vec::new()),
            Number => return (Some(Opcode::Number), Vec::new()),
            Attempt | Value | Variant | Field | Bound => return (None, Vec::new()),
            Operation => self.program.operations[operand.index()],
        };
        let inputs = match operation.extra_input() {
            ExtraInput::None => {
                [first, second, third].into_iter().filter(|&it| it != Operand::NONE).collect()
            }
            ExtraInput::QueueFront => vec![first, Operand::new(Cell, first.index() as u32 + 1)],
            ExtraInput::Contents | ExtraInput::Step => return (None, Vec::new()),
        };
        (Some(Opcode::Operate(operation)), inputs)
    }
}
