//! Writes the straight-line code that `tables::straight` reads.

use std::collections::BTreeMap;

use super::program::Program;
use crate::tables::{
    Change, Encoder, ExtraInput, Instruction, Opcode, Operand, OperandKind, Operation,
    OperationRecord, UpdateRegisters,
};

/// A contract that needs more registers gets no such code, since most steps need few of its expressions.
const MAX_REGISTERS: usize = 4096;
/// A contract that searches a longer queue gets none either, so that it searches only when it must.
const MAX_SEARCHED: usize = 256;

/// How an operand gets into its register.
struct Computation {
    /// None for a constant.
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
    // The constants come first. Equal opcodes are kept together, which the processor predicts best.
    let mut sorted = Vec::from_iter(builder.computations);
    sorted.sort_by_key(|(_, it)| (it.level, it.opcode));
    let registers: BTreeMap<Operand, u16> = sorted.iter().map(|entry| entry.0).zip(0..).collect();
    for unknown in &program.unknowns {
        out.add_unknown_registers(&[unknown.map_or(u16::MAX, |formula| registers[&formula])]);
    }
    for update in &program.updates {
        let (condition, value) = (registers[&update.condition], registers[&update.value]);
        let change = match update.change {
            Change::Set | Change::Add | Change::Subtract => Some(update.change),
            Change::Shift if update.size == 1 => Some(Change::Set),
            _ => None,
        };
        out.add_update_registers(&[UpdateRegisters {
            condition,
            value,
            group_len: update.group_len as u16,
            cell_change: change.map(|change| (update.cell, change)),
        }]);
    }
    for (operand, Computation { opcode, inputs, .. }) in &sorted {
        let Some(opcode) = *opcode else {
            out.add_constants(&[*operand]);
            continue;
        };
        let input = |index: usize| inputs.get(index).map_or(0, |input| registers[input]);
        let operation = (!inputs.is_empty()).then(|| program.operations[operand.index()].operation);
        let first = match opcode {
            Opcode::Cell | Opcode::Attempt => operand.index() as u32,
            Opcode::Value | Opcode::Evaluate => operand.0,
            _ => input(0).into(),
        };
        let (second, third) = (input(1), input(2));
        out.add_instructions(&[Instruction { opcode, operation, first, second, third }]);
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
        let leaf = |opcode| (Some(opcode), Vec::new());
        let OperationRecord { operation, first, second, third } = match operand.kind() {
            Number | Variant => return (None, Vec::new()),
            Cell | Attempt if operand.heeds_none() => return leaf(Opcode::Evaluate),
            Cell => return leaf(Opcode::Cell),
            Attempt => return leaf(Opcode::Attempt),
            Value | Field => return leaf(Opcode::Value),
            Bound => return leaf(Opcode::Evaluate),
            Operation => self.program.operations[operand.index()],
        };
        let inputs = match operation.extra_input() {
            ExtraInput::None => {
                [first, second, third].into_iter().filter(|&it| it != Operand::NONE).collect()
            }
            ExtraInput::QueueFront => vec![first, Operand::new(Cell, first.index() as u32 + 1)],
            ExtraInput::Contents | ExtraInput::Step => return leaf(Opcode::Evaluate),
        };
        (Some(opcode_for(operation)), inputs)
    }
}

fn opcode_for(operation: Operation) -> Opcode {
    match operation {
        Operation::Equal => Opcode::Equal,
        Operation::Less => Opcode::Less,
        Operation::Greater => Opcode::Greater,
        Operation::Subtract => Opcode::Subtract,
        Operation::And | Operation::EagerAnd => Opcode::And,
        Operation::Or | Operation::EagerOr => Opcode::Or,
        Operation::Not => Opcode::Not,
        Operation::If => Opcode::If,
        Operation::Front => Opcode::Front,
        _ => Opcode::Operate,
    }
}
